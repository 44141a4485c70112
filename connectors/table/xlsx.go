package table

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

// maxUnpackedBytes bounds all parts of a workbook together.
const maxUnpackedBytes = 8 * maxFileBytes

// book is an .xlsx file, but for its worksheets. Those are read as streams, since excelize holds every cell that has a format.
type book struct {
	parts      map[string]*zip.File // by path, in lower case
	worksheets []worksheet
	texts      []string
	date1904   bool
	// neverCalculated is true if a program has written it, and asks for its formulas to be worked out.
	neverCalculated bool
	looks           *looks
}

type worksheet struct{ name, part string }

type relationships struct {
	List []struct {
		ID     string `xml:"Id,attr"`
		Type   string `xml:",attr"`
		Target string `xml:",attr"`
	} `xml:"Relationship"`
}

func openBook(data []byte) (*book, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, errors.New("it is no .xlsx file, or it has a password")
	}
	b, size := &book{parts: map[string]*zip.File{}}, uint64(0)
	for _, file := range archive.File {
		b.parts[partName("", file.Name)] = file
		if size += min(file.UncompressedSize64, maxUnpackedBytes+1); size > maxUnpackedBytes {
			return nil, fmt.Errorf("it unpacks to more than %d MiB", maxUnpackedBytes>>20)
		}
	}
	main := b.related("")["officeDocument"]
	var contents struct {
		Properties struct {
			Date1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Calculation struct {
			OnLoad bool `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
		Sheets []struct {
			Name string `xml:"name,attr"`
			ID   string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := b.decode(main, &contents); err != nil {
		return nil, err
	}
	b.date1904 = contents.Properties.Date1904
	b.neverCalculated = contents.Calculation.OnLoad
	related := b.related(main)
	for _, s := range contents.Sheets {
		b.worksheets = append(b.worksheets, worksheet{name: s.Name, part: related[s.ID]})
	}
	var styles styleSheet
	_ = b.decode(related["styles"], &styles) // without them, numbers look as they are stored
	b.looks = newLooks(data, styles, b.date1904)
	if part := related["sharedStrings"]; b.parts[part] != nil {
		err = b.stream(part, b.readText)
	}
	return b, err
}

func partName(dir, target string) string {
	target = strings.ToLower(strings.ReplaceAll(target, `\`, "/"))
	if path.IsAbs(target) {
		dir = ""
	}
	return path.Join("/", dir, target)
}

// related has the parts that one refers to, by their id and by the last word of their type. The package itself is "".
func (b *book) related(part string) map[string]string {
	dir, name := path.Split(part)
	var listed relationships
	_ = b.decode(partName(dir, "_rels/"+name+".rels"), &listed) // the part that is then missing says so
	parts := map[string]string{}
	for _, r := range listed.List {
		parts[r.ID] = partName(dir, r.Target)
		parts[path.Base(r.Type)] = parts[r.ID]
	}
	return parts
}

func (b *book) decode(part string, into any) error {
	return b.stream(part, func(d *xml.Decoder, root xml.StartElement) error { return d.DecodeElement(into, &root) })
}

// stream passes on each start tag of a part. visit may read on.
func (b *book) stream(part string, visit func(*xml.Decoder, xml.StartElement) error) error {
	if b.parts[part] == nil {
		return fmt.Errorf("its part %q is missing", part)
	}
	file, err := b.parts[part].Open()
	if err != nil {
		return err
	}
	defer file.Close()
	d := xml.NewDecoder(file)
	d.CharsetReader = func(name string, from io.Reader) (io.Reader, error) {
		encoding, err := htmlindex.Get(name)
		if err != nil {
			return nil, err
		}
		return encoding.NewDecoder().Reader(from), nil
	}
	for {
		token, err := d.Token()
		if start, ok := token.(xml.StartElement); ok {
			err = visit(d, start)
		} else if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (b *book) readText(d *xml.Decoder, start xml.StartElement) error {
	if start.Name.Local != "si" {
		return nil
	}
	inner, err := readInner(d)
	b.texts = append(b.texts, inner.text)
	return err
}

// inner is what a cell or a shared text holds.
type inner struct {
	value, text, formula string
	hasValue, hasFormula bool
}

// readInner reads to the end of the element that has just begun.
func readInner(d *xml.Decoder) (in inner, err error) {
	var into *string
	for depth := 1; depth > 0; {
		token, err := d.Token()
		if err != nil {
			return in, err
		}
		switch t := token.(type) {
		case xml.StartElement:
			switch t.Name.Local {
			case "rPh": // how it is pronounced
				if err := d.Skip(); err != nil {
					return in, err
				}
				continue
			case "t":
				into = &in.text
			case "v":
				into = &in.value
				in.hasValue = true
			case "f":
				into = &in.formula
				in.hasFormula = true
			}
			depth++
		case xml.CharData:
			if into != nil {
				*into += string(t)
			}
		case xml.EndElement:
			into = nil
			depth--
		}
	}
	in.text = unescaped(in.text)
	return in, nil
}

var escapedLetter = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// unescaped reads the letters that XML cannot hold. The marks of a cell must not come in that way.
func unescaped(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return strings.TrimLeft(escapedLetter.ReplaceAllStringFunc(text, func(escape string) string {
		letter, _ := strconv.ParseUint(escape[2:6], 16, 16) // the pattern has four digits
		return string(rune(letter))
	}), stored+faulty)
}

func attribute(start xml.StartElement, name string) string {
	for _, a := range start.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

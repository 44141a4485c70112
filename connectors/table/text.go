package table

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

func checkSize(path string) error {
	info, err := os.Stat(path)
	if err == nil && info.Size() > maxFileBytes {
		return fmt.Errorf("has %d MiB, and the limit is %d", info.Size()>>20, maxFileBytes>>20)
	}
	return err
}

func readText(path string) (string, error) {
	if err := checkSize(path); err != nil {
		return "", err
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	return decodeText(data)
}

// decodeText reads Unicode in any form, and anything else as Windows-1252.
func decodeText(data []byte) (string, error) {
	from := encoding.Nop
	switch head := string(data[:min(len(data), 4)]); {
	case head == "PK\x03\x04" || head == "\xd0\xcf\x11\xe0":
		return "", errors.New("is a workbook, not text; save it as CSV, or load it as an .xlsx file")
	case head == "\xff\xfe\x00\x00" || head == "\x00\x00\xfe\xff":
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(head, "\xff\xfe") || strings.HasPrefix(head, "\xfe\xff") || len(head) > 1 && head[1] == 0:
		from = utf16.UTF16(utf16.LittleEndian, utf16.UseBOM)
	case len(head) > 1 && head[0] == 0:
		from = utf16.UTF16(utf16.BigEndian, utf16.UseBOM)
	case !utf8.Valid(data):
		if line := strayByte(data); line > 0 {
			return "", fmt.Errorf("line %d has a byte that is not UTF-8, though other text in the file is; save it again in one encoding", line)
		}
		from, data = charmap.Windows1252, bytes.TrimPrefix(data, []byte("\xef\xbb\xbf"))
	}
	decoded, err := from.NewDecoder().Bytes(data)
	text := strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "").Replace(string(decoded))
	return norm.NFC.String(strings.TrimRight(text, "\x1a\x00")), err
}

// strayByte is the line of the first invalid byte in text that also has UTF-8
// letters, which Windows-1252 would garble; or 0.
func strayByte(data []byte) (line int) {
	letters, strays := 0, 0
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		if size > 1 && r != '\ufeff' {
			letters++
		} else if r == utf8.RuneError {
			if strays++; line == 0 {
				line = 1 + bytes.Count(data[:at], []byte{'\n'})
			}
		}
		at += size
	}
	if letters < strays {
		return 0
	}
	return line
}

// readCSV tries each separator, and takes the one under which the header makes most sense.
func (l *loader) readCSV(name, text string) (sheet, bool) {
	kind, best, most := kindOfTable(name), ',', 0
	for _, separator := range ",;\t|" {
		head, _ := splitCSV(name, text, separator, headerSearch)
		if _, named := findHeader(kind, head.rows); named > most {
			best, most = separator, named
		}
	}
	s, err := splitCSV(name, text, best, -1)
	var malformed *csv.ParseError
	if errors.As(err, &malformed) {
		l.fail(fmt.Sprintf("%s, row %d", name, malformed.StartLine), "%v", malformed.Err)
	}
	return s, err == nil
}

func splitCSV(name, text string, separator rune, limit int) (sheet, error) {
	s := sheet{name: name, separator: separator}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes, reader.TrimLeadingSpace = separator, -1, true, separator != '\t'
	for len(s.rows) != limit {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return s, err
		}
		line, _ := reader.FieldPos(0)
		s.add(line, cells)
	}
	return s, nil
}

// add keeps a row, trimmed, unless it is empty.
func (s *sheet) add(line int, cells []string) {
	last := -1
	for i, cell := range cells {
		cell = strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' })
		if inner, ok := strings.CutPrefix(cell, `="`); ok { // how exports keep Excel from dropping zeros
			cell = strings.TrimSuffix(inner, `"`)
		}
		if cells[i] = cell; cell != "" {
			last = i
		}
	}
	if last >= 0 {
		s.rows, s.lines = append(s.rows, cells[:last+1]), append(s.lines, line)
	}
}

// fold reduces a name to its letters and digits, in lower case.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

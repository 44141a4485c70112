package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

const encodingHint = "save it as UTF-8, or set encoding in plant.yaml, such as windows-1250, windows-1251, windows-1252, windows-874, gbk, shift_jis or euc-kr"

var (
	accentedWord = regexp.MustCompile(`\w{0,12}[^\x00-\x7f]\pL{0,12}`)
	// Western words hardly ever have so many accents in a row, and other scripts have little else.
	otherScript = regexp.MustCompile(`[^\x00-\x7f\xa0]{5}`)
)

// readText reads Unicode in any form, and anything else in the plant's encoding or as Windows-1252.
func (l *loader) readText(name string) (string, error) {
	data, err := l.read(name)
	if err != nil {
		return "", err
	}
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", errors.New("is a workbook, not text; save it as CSV, or load it as an .xlsx file")
	}
	form := unicodeForm(data)
	if isSettings(name) {
		if err := l.readEncoding(form, data); err != nil {
			return "", err
		}
	}
	if form != nil {
		return decode(form, data)
	}
	data = bytes.TrimPrefix(data, []byte("\xef\xbb\xbf"))
	if l.codePage == nil {
		return l.guessWestern(name, data)
	}
	text, err := decode(l.codePage, data)
	if before, _, bad := strings.Cut(text, "\ufffd"); bad {
		return "", fmt.Errorf("line %d is neither in Unicode nor in the encoding that plant.yaml names", 1+strings.Count(before, "\n"))
	}
	return text, err
}

// readEncoding takes that one key of plant.yaml early, as the rest of the file may need it.
func (l *loader) readEncoding(form encoding.Encoding, data []byte) error {
	text, err := decode(cmp.Or(form, encoding.Nop), data)
	if err != nil {
		return err
	}
	var settings struct{ Encoding string }
	if _ = yaml.Unmarshal([]byte(strings.ToValidUTF8(text, "x")), &settings); settings.Encoding == "" { // readYAML reports the faults
		return nil
	}
	if l.codePage, err = htmlindex.Get(settings.Encoding); err != nil {
		return fmt.Errorf("the encoding %q is not known; %s", settings.Encoding, encodingHint)
	}
	return nil
}

// unicodeForm is nil for text that is not Unicode.
func unicodeForm(data []byte) encoding.Encoding {
	switch head := string(data[:min(len(data), 4)]); {
	case head == "\xff\xfe\x00\x00" || head == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(head, "\xff\xfe") || strings.HasPrefix(head, "\xfe\xff") || len(head) > 1 && head[1] == 0:
		return utf16.UTF16(utf16.LittleEndian, utf16.UseBOM)
	case len(head) > 1 && head[0] == 0:
		return utf16.UTF16(utf16.BigEndian, utf16.UseBOM)
	case utf8.Valid(data):
		return encoding.Nop
	}
	return nil
}

func decode(from encoding.Encoding, data []byte) (string, error) {
	decoded, err := from.NewDecoder().Bytes(data)
	text := strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "").Replace(string(decoded))
	return norm.NFC.String(strings.TrimRight(text, "\x1a\x00")), err
}

// guessWestern shows a word of its result, as no byte tells one code page from another.
func (l *loader) guessWestern(name string, data []byte) (string, error) {
	text, err := decode(charmap.Windows1252, data)
	if line := strayByte(data); line > 0 {
		return "", fmt.Errorf("line %d has a byte that is not UTF-8, though other text in the file is; %s", line, encodingHint)
	}
	if at := otherScript.FindStringIndex(text); at != nil {
		return "", fmt.Errorf("line %d is neither Unicode nor Western text; %s", 1+strings.Count(text[:at[0]], "\n"), encodingHint)
	}
	l.warn(name, "is not Unicode, and is read as Windows-1252, as in %q; encoding in plant.yaml confirms or changes that", accentedWord.FindString(text))
	return text, err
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

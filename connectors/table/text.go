package table

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"
)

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

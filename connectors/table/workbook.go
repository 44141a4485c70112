package table

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/unicode/norm"
)

// maxColumns keeps a stray value at the far edge from making each row as wide as the worksheet.
const maxColumns = 500

// readWorkbook takes each worksheet that is named for a table. Numbers and
// dates are read as stored, so the author's regional settings play no part.
func (l *loader) readWorkbook(name string) (sheets []sheet) {
	data, err := l.read(name)
	if err != nil {
		l.failFile(name, err)
		return nil
	}
	b, err := openBook(data)
	if err != nil {
		l.failFile(name, fmt.Errorf("is not a workbook that can be read: %w", err))
		return nil
	}
	for _, w := range b.worksheets {
		p := &page{book: b, worksheet: w.name, sheet: sheet{name: name + ", sheet " + w.name, date1904: b.date1904}}
		if kindOfTable(p.name) == nil {
			l.warn(p.name, "is left out: it is not the name of a table")
			continue
		}
		if err := b.stream(w.part, p.visit); err != nil {
			l.failFile(p.name, err)
			continue
		}
		p.endRow()
		if p.isWider {
			l.warn(p.name, "only its first %d columns are read", maxColumns)
		}
		sheets = append(sheets, p.sheet)
	}
	return sheets
}

// page is a worksheet while it is read.
type page struct {
	sheet
	book      *book
	worksheet string
	// row and column are those of the last cell, from 1. cells has that row so far.
	row, column int
	cells       []string
	isWider     bool
}

func (p *page) visit(d *xml.Decoder, start xml.StartElement) error {
	switch start.Name.Local {
	case "row":
		p.endRow()
		number, _ := strconv.Atoi(attribute(start, "r")) // with none, it is the next
		p.row = cmp.Or(number, p.row+1)
	case "c":
		return p.readCell(d, start)
	case "mergeCell":
		p.endRow()
		p.fillDown(attribute(start, "ref"))
	}
	return nil
}

func (p *page) endRow() {
	p.add(p.row, p.cells)
	p.cells = nil
	p.column = 0
}

func (p *page) readCell(d *xml.Decoder, start xml.StartElement) error {
	p.column++
	if letters := strings.TrimRight(attribute(start, "r"), "0123456789"); letters != "" {
		column, err := excelize.ColumnNameToNumber(strings.ReplaceAll(letters, "$", ""))
		if err != nil {
			return fmt.Errorf("row %d: %w", p.row, err)
		}
		p.column = column
	}
	in, err := readInner(d)
	if err != nil {
		return err
	}
	style, _ := strconv.Atoi(attribute(start, "s")) // with none, it is plain
	cell := p.cell(attribute(start, "t"), style, in)
	switch {
	case cell == "":
	case p.column > maxColumns:
		p.isWider = true
	default:
		p.cells = append(p.cells, make([]string, max(0, p.column-len(p.cells)))...)
		p.cells[p.column-1] = cell
	}
	return nil
}

func (p *page) cell(kind string, style int, in inner) string {
	if fault := p.missingValue(kind, in); fault != "" {
		return fault
	}
	raw := cmp.Or(in.text, unescaped(in.value))
	if index, err := strconv.Atoi(strings.TrimSpace(raw)); kind == "s" && err == nil && index >= 0 && index < len(p.book.texts) {
		return norm.NFC.String(p.book.texts[index])
	}
	number, err := strconv.ParseFloat(raw, 64)
	if err != nil || kind != "" && kind != "n" {
		return norm.NFC.String(raw)
	}
	if strings.ContainsAny(raw, ".Ee") {
		raw = fmt.Sprintf("%.15g", number)
	}
	return storedCell(raw, p.book.looks.of(raw, style))
}

// missingValue marks a formula that no spreadsheet has calculated. Programs that write one store nothing or 0 for it.
func (p *page) missingValue(kind string, in inner) string {
	isCalculated := !p.book.neverCalculated && in.hasValue && (in.value != "" || kind == "str")
	if !in.hasFormula || isCalculated || in.text != "" || in.value != "" && in.value != "0" {
		return ""
	}
	address, _ := excelize.CoordinatesToCellName(p.column, p.row) // it is only for the message if it is out of range
	// Empty text and 0 can also be true results.
	if (in.value != "" || kind == "str") && p.book.looks.comesTo(p.worksheet, address, in.value) {
		return ""
	}
	return faulty + fmt.Sprintf("the formula =%s in %s has no stored value; open the workbook in a spreadsheet program and save it, or paste the values",
		cmp.Or(strings.TrimPrefix(in.formula, "="), "…"), address)
}

// fillDown gives a merged cell's value to each of its rows that holds anything else.
func (p *page) fillDown(merged string) {
	first, last, _ := strings.Cut(merged, ":")
	column, top, err := excelize.CellNameToCoordinates(first)
	_, bottom, _ := excelize.CellNameToCoordinates(last)
	at, isThere := slices.BinarySearch(p.lines, top)
	if err != nil || !isThere || column > len(p.rows[at]) {
		return
	}
	for r := at + 1; r < len(p.rows) && p.lines[r] <= bottom; r++ {
		p.rows[r] = append(p.rows[r], make([]string, max(0, column-len(p.rows[r])))...)
		p.rows[r][column-1] = p.rows[at][column-1]
	}
}

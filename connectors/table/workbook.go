package table

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/unicode/norm"
)

// readWorkbook takes each worksheet that is named for a table. Numbers and
// dates are read as stored, so the author's regional settings play no part.
func (l *loader) readWorkbook(path string) (sheets []sheet) {
	name := filepath.Base(path)
	if err := checkSize(path); err != nil {
		l.fail(name, "%v", err)
		return nil
	}
	book, err := excelize.OpenFile(path, excelize.Options{UnzipSizeLimit: 8 * maxFileBytes, RawCellValue: true})
	if err != nil {
		l.fail(name, "is not a workbook that can be read: %v", err)
		return nil
	}
	defer book.Close()
	properties, _ := book.GetWorkbookProps() // without them, dates count from 1900
	for _, worksheet := range book.GetSheetList() {
		s := sheet{name: name + ", sheet " + worksheet, date1904: properties.Date1904 != nil && *properties.Date1904}
		if kindOfTable(s.name) == nil {
			l.warn(s.name, "is left out: it is not the name of a table")
			continue
		}
		rows, err := book.GetRows(worksheet)
		if err != nil {
			l.fail(s.name, "%v", err)
		}
		for r, cells := range rows {
			for c, cell := range cells {
				cells[c] = workbookCell(book, worksheet, c+1, r+1, cell)
			}
			s.add(r+1, cells)
		}
		sheets = append(sheets, s)
	}
	if !slices.ContainsFunc(sheets, func(s sheet) bool { return kindOfTable(s.name).Type == "plant" }) {
		l.fail(name, "has no sheet named plant, with the columns plant and timezone")
	}
	return sheets
}

// workbookCell keeps the zeros that a number format puts before an id, and marks
// a stored number that could be taken for one with a thousands separator.
func workbookCell(book *excelize.File, worksheet string, column, row int, raw string) string {
	number, err := strconv.ParseFloat(raw, 64)
	if err != nil {
		return norm.NFC.String(raw)
	}
	cell, _ := excelize.CoordinatesToCellName(column, row)
	if kind, _ := book.GetCellType(worksheet, cell); kind == excelize.CellTypeSharedString || kind == excelize.CellTypeInlineString {
		return raw
	}
	if !strings.ContainsAny(raw, ".Ee") {
		if shown, _ := book.GetCellValue(worksheet, cell, excelize.Options{}); strings.TrimLeft(shown, "0") == raw {
			return shown
		}
		return raw
	}
	return stored + fmt.Sprintf("%.15g", number)
}

// stored marks a cell that holds a number, not someone's spelling of one.
const stored = "\x00"

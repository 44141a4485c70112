package table

import (
	"cmp"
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
		rows, err := page{book, worksheet}.rows()
		if err != nil {
			l.fail(s.name, "%v", err)
		}
		for r, cells := range rows {
			s.add(r+1, cells)
		}
		sheets = append(sheets, s)
	}
	if !slices.ContainsFunc(sheets, func(s sheet) bool { return kindOfTable(s.name).Type == "plant" }) {
		l.fail(name, "has no sheet named plant, with the columns plant and timezone")
	}
	return sheets
}

// page is one worksheet.
type page struct {
	book *excelize.File
	name string
}

func (p page) rows() ([][]string, error) {
	rows, err := p.book.GetRows(p.name)
	if err != nil {
		return nil, err
	}
	calculation, _ := p.book.GetCalcProps() // without them, stored values are trusted
	neverCalculated := calculation.FullCalcOnLoad != nil && *calculation.FullCalcOnLoad
	merges, err := p.book.GetMergeCells(p.name, true)
	if err == nil && len(merges) > 0 {
		// Only in memory: with merges, every look at a cell would go through all of them.
		err = p.book.UnmergeCell(p.name, "A1", "XFD1048576")
	}
	for r, cells := range rows {
		for c, raw := range cells {
			address, _ := excelize.CoordinatesToCellName(c+1, r+1)
			cells[c] = p.cell(address, raw)
			if raw == "" || raw == "0" && neverCalculated {
				cells[c] = cmp.Or(p.missingValue(address, raw), cells[c])
			}
		}
	}
	for _, merge := range merges {
		fillDown(rows, merge)
	}
	return rows, err
}

func (p page) cell(address, raw string) string {
	number, err := strconv.ParseFloat(raw, 64)
	if err != nil {
		return norm.NFC.String(raw)
	}
	if kind, _ := p.book.GetCellType(p.name, address); kind != excelize.CellTypeNumber && kind != excelize.CellTypeUnset {
		return raw // text that looks like a number
	}
	if strings.ContainsAny(raw, ".Ee") {
		raw = fmt.Sprintf("%.15g", number)
	}
	shown, _ := p.book.GetCellValue(p.name, address, excelize.Options{})
	// A long number is shown with an exponent or with thousands, which are no part of an id.
	if !p.hasFormat(address) || strings.ReplaceAll(shown, ",", "") == raw {
		shown = raw
	}
	return storedCell(raw, shown)
}

func (p page) hasFormat(address string) bool {
	index, _ := p.book.GetCellStyle(p.name, address)
	if index == 0 {
		return false
	}
	style, err := p.book.GetStyle(index)
	return err == nil && (style.NumFmt != 0 || style.CustomNumFmt != nil && !strings.EqualFold(*style.CustomNumFmt, "General"))
}

// missingValue marks a formula that no spreadsheet has calculated. Programs that write one store nothing or 0 for it.
func (p page) missingValue(address, raw string) string {
	formula, _ := p.book.GetCellFormula(p.name, address)
	if formula == "" {
		return ""
	}
	if kind, _ := p.book.GetCellType(p.name, address); raw != "" || kind == excelize.CellTypeFormula {
		// Empty text and 0 can also be true results.
		if result, err := p.book.CalcCellValue(p.name, address); err != nil || result == raw {
			return ""
		}
	}
	return faulty + fmt.Sprintf("the formula =%s in %s has no stored value; open the workbook in a spreadsheet program and save it, or paste the values",
		strings.TrimPrefix(formula, "="), address)
}

// fillDown gives a merged cell's value to each of its rows that holds anything else.
func fillDown(rows [][]string, merge excelize.MergeCell) {
	column, top, err := excelize.CellNameToCoordinates(merge.GetStartAxis())
	_, bottom, _ := excelize.CellNameToCoordinates(merge.GetEndAxis())
	if err != nil || top > len(rows) || column > len(rows[top-1]) {
		return
	}
	for r := top; r < min(bottom, len(rows)); r++ {
		if len(rows[r]) > 0 {
			rows[r] = append(rows[r], make([]string, max(0, column-len(rows[r])))...)
			rows[r][column-1] = rows[top-1][column-1]
		}
	}
}

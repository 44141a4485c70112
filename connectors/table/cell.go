package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A cell is text. A workbook's number or fault is written with a mark that no file's text has.
const (
	// stored is followed by a number, the mark again, and the number as the workbook shows it.
	stored = "\x00"
	// faulty is followed by the reason why the cell has no value.
	faulty = "\x01"
)

func storedCell(number, shown string) string { return stored + number + stored + shown }

// openCell returns the number that a workbook stores, if any, and what the user sees.
func openCell(cell string) (number, shown string) {
	if rest, ok := strings.CutPrefix(cell, stored); ok {
		number, shown, _ = strings.Cut(rest, stored)
		return number, shown
	}
	return "", cell
}

func shownIn(cell string) string {
	_, shown := openCell(cell)
	return shown
}

var spreadsheetErrors = []string{"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"}

func faultOf(cell string) error {
	if reason, ok := strings.CutPrefix(cell, faulty); ok {
		return errors.New(reason)
	}
	if slices.Contains(spreadsheetErrors, cell) {
		return fmt.Errorf("holds the spreadsheet's error %s", cell)
	}
	return nil
}

package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lotwise/lotwise/plant"
)

// Exports put rows among the records that are none: the units under the header, and totals.

const totalWords = `(grand |sub-?)?totals?|totale|totaal|sum|summe|gesamt\pL*|zwischensumme|ergebnis|somme|soma|suma|razem|celkem|итого|всего|合计|总计|合計|합계`

var (
	totalLabel = regexp.MustCompile(`(?i)^(` + totalWords + `)([ :].*)?$| (` + totalWords + `):?$`)
	// caption is what a row of units has under a column of names.
	caption        = regexp.MustCompile(`(?i)^([(\[].*[)\]]|[-–—#]*|text|string|id|code|name|no\.?|nr\.?|number|unit|uom)$`)
	notMinutes     = regexp.MustCompile(`(?i)^(h|hrs?|hours?|std|s|secs?|sek|seconds?|d|days?)\b`)
	startsAsNumber = regexp.MustCompile(`^[-+(]?[$€£]?\d`)
)

func isNumeric(c plant.Column) bool { return c.Type == "number" || c.Type == "integer" }

func isMinutes(c plant.Column) bool { return isNumeric(c) && strings.Contains(c.Name, "minutes") }

func (t *table) place(row int) string { return fmt.Sprintf("%s, row %d", t.name, t.lines[row]) }

// hasUnitsRow: the first row names nothing, and has words where numbers and dates belong.
func (t *table) hasUnitsRow() (has bool) {
	for _, c := range t.columns {
		cell := t.cell(0, c.Name)
		switch {
		case cell == "" || cell == t.header[t.at[c.Name]]:
		case strings.HasPrefix(cell, faulty) || startsAsNumber.MatchString(shownIn(cell)):
			return false
		case c.Type != "text":
			has = true
		case !caption.MatchString(cell):
			return false
		}
	}
	return has
}

// dropUnitsRow keeps only the unit of the quantities.
func (l *loader) dropUnitsRow(t *table) {
	if len(t.rows) == 0 || !t.hasUnitsRow() {
		return
	}
	unitOf := func(column string) string { return strings.Trim(t.cell(0, column), "()[] ") }
	for _, c := range t.columns {
		if isMinutes(c) && notMinutes.MatchString(unitOf(c.Name)) {
			l.fail(t.place(0)+", column "+c.Name, "gives the unit %q, but the column must be in minutes", unitOf(c.Name))
		}
	}
	l.warn(t.place(0), "is skipped: it is a row of units")
	t.quantityUnit = unitOf("quantity")
	t.rows = t.rows[1:]
	t.lines = t.lines[1:]
}

// isTotal: the row has numbers and at most a label. Where the label is missing or could be
// a record's name, it must also be the last row, and the sum of the others.
func (l *loader) isTotal(t *table, row int, s spelling) bool {
	var labels []string
	for _, c := range t.columns {
		if cell := t.cell(row, c.Name); cell != "" && c.Name != "unit" && (!isNumeric(c) || totalLabel.MatchString(cell)) {
			labels = append(labels, cell)
		}
		if len(labels) > 1 {
			return false
		}
	}
	if len(labels) == 1 && !totalLabel.MatchString(labels[0]) {
		return false
	}
	if len(labels) == 1 && t.kind.Type != "item" && t.kind.Type != "machine" {
		_, isItem := l.items[labels[0]]
		return !isItem
	}
	if row != len(t.rows)-1 {
		return false
	}
	isLabelledAside := slices.ContainsFunc(t.rows[row], totalLabel.MatchString) && len(labels) == 0
	return isLabelledAside || slices.ContainsFunc(t.columns, func(c plant.Column) bool { return isNumeric(c) && t.endsInSum(c, s) })
}

func (t *table) endsInSum(c plant.Column, s spelling) bool {
	const rounding = 0.005
	sum, last := 0.0, 0.0
	for r := range t.rows {
		sum += last
		text, _ := s.canonical(c, t.cell(r, c.Name)) // a faulty cell is reported with its own row
		last, _ = strconv.ParseFloat(text, 64)
	}
	return last != 0 && math.Abs(sum-last) <= rounding*float64(len(t.rows))
}

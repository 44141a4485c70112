package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/lotwise/lotwise/plant"
)

// headerSearch is how many rows of titles may stand above the header.
const headerSearch = 20

// aliases are other usual names for columns.
var aliases = map[string]string{
	"qty": "quantity", "duedate": "due", "sku": "item", "uom": "unit", "pos": "position", "warehouse": "location", "bin": "location",
	"colour": "item", "color": "item", "casting": "item", "vat": "machine", "oven": "machine", "lastcolour": "initial_item",
}

// columnsOf is a kind's columns, and those that only tables have.
func columnsOf(kind *plant.Kind) []plant.Column {
	columns := slices.Clone(kind.Columns)
	if kind.Type == "plant" {
		return append(columns, plant.Column{Name: "plant", Type: "text", Required: true}, plant.Column{Name: "decimal", Type: "text"}, plant.Column{Name: "date_order", Type: "text"},
			plant.Column{Name: "as_of", Type: "moment"})
	}
	if kind.Topic != "master" {
		columns = append(columns, plant.Column{Name: "time", Type: "moment"})
	}
	return columns
}

func matchColumn(columns []plant.Column, heading string) int {
	name := fold(heading)
	if name == "id" && columns[0].Key {
		return 0
	}
	if i := slices.IndexFunc(columns, func(c plant.Column) bool { return fold(c.Name) == name }); i >= 0 {
		return i
	}
	return slices.IndexFunc(columns, func(c plant.Column) bool { return c.Name == aliases[name] })
}

// findHeader returns the early row that names the most columns.
func findHeader(kind *plant.Kind, rows [][]string) (index, named int) {
	columns := columnsOf(kind)
	for r, cells := range rows[:min(len(rows), headerSearch)] {
		count := 0
		for _, cell := range cells {
			if matchColumn(columns, cell) >= 0 {
				count++
			}
		}
		if count > named {
			index, named = r, count
		}
	}
	return index, named
}

// table is a sheet whose header has been understood.
type table struct {
	sheet
	kind    *plant.Kind
	columns []plant.Column
	at      map[string]int // each column's index in a row
	header  []string
	// quantityUnit is what a row of units gives for the quantities.
	quantityUnit string
}

func (l *loader) readSheets(sheets []sheet) {
	var tables []*table
	for _, s := range sheets {
		failures := len(l.errs)
		if t := l.readHeader(s); t != nil {
			l.dropUnitsRow(t)
			tables = append(tables, t)
		} else if len(l.errs) > failures {
			l.leaveUnread(s.name)
		}
	}
	// The plant's own table comes first, as it says how to read the others.
	if i := slices.IndexFunc(tables, func(t *table) bool { return t.kind.Type == "plant" }); i >= 0 {
		t := tables[i]
		if tables = slices.Delete(tables, i, i+1); len(t.rows) != 1 || l.ID != "" {
			l.failFile(t.name, errors.New("the plant's settings must stand once, in one row"))
		} else {
			l.readSiteRow(t)
		}
	}
	l.consult(tables)
	// Then the items, whose names and units the other rows use.
	if i := slices.IndexFunc(tables, func(t *table) bool { return t.kind.Type == "item" }); i > 0 {
		tables = slices.Concat(tables[i:i+1], tables[:i], tables[i+1:])
	}
	for _, t := range tables {
		l.readRows(t, l.spellingOf(t, tables))
		l.addKind(t.kind)
	}
}

func (l *loader) readSiteRow(t *table) {
	for _, c := range t.columns {
		if err := faultOf(t.cell(0, c.Name)); err != nil {
			l.fail(t.place(0)+", column "+c.Name, "%v", err)
			l.leaveUnread(t.name)
			return
		}
	}
	l.settings.date1904 = t.date1904
	l.readSite(t.place(0), "column", func(name string) string {
		if name == "as_of" {
			return t.cell(0, name)
		}
		return shownIn(t.cell(0, name))
	})
}

func (l *loader) addKind(kind *plant.Kind) {
	if !slices.Contains(l.Kinds, kind) {
		l.Kinds = append(l.Kinds, kind)
	}
}

func (l *loader) readHeader(s sheet) *table {
	if len(s.rows) == 0 {
		if s.separator != 0 { // an export that failed must not pass for a plant with no orders
			l.fail(s.name, "is empty; a table with no rows still needs its header")
		}
		return nil
	}
	t := &table{sheet: s, kind: kindOfTable(s.name), at: map[string]int{}}
	t.columns = columnsOf(t.kind)
	index, _ := findHeader(t.kind, s.rows)
	t.header, t.rows, t.lines = s.rows[index], s.rows[index+1:], s.lines[index+1:]
	place, failures := fmt.Sprintf("%s, row %d", s.name, s.lines[index]), len(l.errs)
	for i, heading := range t.header {
		if c := matchColumn(t.columns, heading); c < 0 && heading != "" {
			l.warn(place, "the column %q is not known, and is left out", heading)
		} else if c >= 0 {
			if _, repeated := t.at[t.columns[c].Name]; repeated {
				l.fail(place, "the column %s stands twice", t.columns[c].Name)
			}
			t.at[t.columns[c].Name] = i
		}
	}
	for _, c := range t.columns {
		if _, ok := t.at[c.Name]; c.Required && !ok {
			l.fail(place, "the header has no column %s", c.Name)
		}
	}
	if len(t.at) == 0 && len(l.errs) == failures {
		l.fail(place, "the header names no column of this table")
	}
	if len(l.errs) > failures {
		return nil
	}
	return t
}

func (t *table) cell(row int, column string) string {
	if i, ok := t.at[column]; ok && i < len(t.rows[row]) {
		return t.rows[row][i]
	}
	return ""
}

// spellingOf learns how a table writes numbers and dates: from the settings, its
// own cells, or else those of the tables that were saved the same way.
func (l *loader) spellingOf(t *table, all []*table) spelling {
	s := spelling{decimal: l.settings.decimal, dateOrder: l.settings.dateOrder, date1904: t.date1904}
	own, kin := evidence{}, evidence{}
	for _, other := range all {
		if other == t {
			own.gather(t)
		} else if other.separator == t.separator && t.separator != ',' {
			kin.gather(other)
		}
	}
	s.decimal = cmp.Or(s.decimal, own.choose("point", "comma"), kin.choose("point", "comma"))
	s.dateOrder = cmp.Or(s.dateOrder, own.choose("dmy", "mdy"), kin.choose("dmy", "mdy"))
	if s.decimal == "" && t.separator != ';' && t.separator != 0 {
		s.decimal = likelyPoint
	}
	return s
}

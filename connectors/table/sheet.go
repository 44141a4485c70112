package table

import (
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"
	"slices"

	"github.com/lotwise/lotwise/plant"
)

// headerSearch is how many rows of titles may stand above the header.
const headerSearch = 20

// aliases are other usual names for columns.
var aliases = map[string]string{
	"qty": "quantity", "duedate": "due", "sku": "item", "uom": "unit",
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
}

func (l *loader) readSheets(sheets []sheet) {
	var tables []*table
	for _, s := range sheets {
		if t := l.readHeader(s); t != nil {
			tables = append(tables, t)
		}
	}
	// The plant's own table comes first, as it says how to read the others.
	if i := slices.IndexFunc(tables, func(t *table) bool { return t.kind.Type == "plant" }); i >= 0 {
		t := tables[i]
		if tables = slices.Delete(tables, i, i+1); len(t.rows) != 1 || l.ID != "" {
			l.fail(t.name, "the plant's settings must stand once, in one row")
		} else {
			l.readSite(fmt.Sprintf("%s, row %d", t.name, t.lines[0]), "column", func(name string) string { return t.cell(0, name) })
		}
	}
	for _, t := range tables {
		l.readRows(t, l.spellingOf(t, tables))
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

func (l *loader) readRows(t *table, spelling spelling) {
	repeats := map[uint64]int{}
	for r, cells := range t.rows {
		place := fmt.Sprintf("%s, row %d", t.name, t.lines[r])
		if slices.Equal(cells, t.header) { // repeated on each page of an export
			continue
		}
		if len(cells) > len(t.header) && t.separator != 0 {
			l.fail(place, "has %d cells under a header of %d; a value that holds %q needs quotes", len(cells), len(t.header), t.separator)
			continue
		}
		fields, unreadable, hash := map[string]string{}, map[string]bool{}, fnv.New64a()
		for _, c := range t.columns {
			text, err := spelling.canonical(c.Type, t.cell(r, c.Name))
			if fields[c.Name], unreadable[c.Name] = text, err != nil; err != nil {
				l.fail(place+", column "+c.Name, "%v", err)
			}
			hash.Write([]byte(text + "\n"))
		}
		record, err := t.kind.Parse(func(name string) string { return fields[name] }, false)
		l.failFields(place, "column", without(err, unreadable))
		// A row is known by its content, so that importing it again adds nothing.
		repeats[hash.Sum64()]++
		result := row{place: place, record: record, id: fmt.Sprintf("%x-%d", hash.Sum64(), repeats[hash.Sum64()])}
		var moment plant.Moment
		if text := fields["time"]; text != "" {
			if err := moment.UnmarshalText([]byte(text)); err != nil {
				l.fail(place+", column time", "%v", err)
			}
			result.time = moment.Start(l.Zone)
		}
		l.rows = append(l.rows, result)
	}
}

// without drops the errors of columns that have been reported.
func without(err error, reported map[string]bool) error {
	joined, ok := err.(interface{ Unwrap() []error })
	if !ok {
		return err
	}
	return errors.Join(slices.DeleteFunc(joined.Unwrap(), func(each error) bool {
		var field *plant.FieldError
		return errors.As(each, &field) && reported[field.Field]
	})...)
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

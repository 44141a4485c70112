package table

import (
	"errors"
	"fmt"
	"hash/fnv"
	"regexp"
	"slices"
	"strings"

	"github.com/lotwise/lotwise/plant"
)

const midnight = "T00:00:00"

func (l *loader) readRows(t *table, spelling spelling) {
	repeats, dateColumns := map[uint64]int{}, l.exportedDates(t)
	var readers []func(cell string) (string, error)
	for _, c := range t.columns {
		readers = append(readers, spelling.remembering(c))
	}
	fields, unreadable := map[string]string{}, map[string]bool{}
	for r, cells := range t.rows {
		place := t.place(r)
		switch {
		case slices.Equal(cells, t.header): // repeated on each page of an export
			continue
		case len(cells) > len(t.header) && t.separator != 0:
			l.fail(place, "has %d cells under a header of %d; a value that holds %q needs quotes", len(cells), len(t.header), t.separator)
			l.leaveUnread(t.name)
			continue
		case l.isTotal(t, r, spelling):
			l.warn(place, "is skipped: it is a total")
			continue
		}
		clear(fields)
		clear(unreadable)
		for i, c := range t.columns {
			text, err := readers[i](t.cell(r, c.Name))
			if err != nil {
				l.fail(place+", column "+c.Name, "%v", err)
				unreadable[c.Name] = true
			}
			if dateColumns[c.Name] {
				text = strings.TrimSuffix(text, midnight)
			}
			fields[c.Name] = text
		}
		content := t.contentOf(fields)
		repeats[content]++
		l.complete(t, fields)
		l.addRow(row{place: place, id: fmt.Sprintf("%x-%d", content, repeats[content])}, t.kind, fields, unreadable)
	}
}

// contentOf is what a row is known by, so that importing it again adds nothing.
// Stored events are named by it, so it must come out alike in every release.
func (t *table) contentOf(fields map[string]string) uint64 {
	hash := fnv.New64a()
	for _, c := range t.columns {
		if c.Name != "counted" {
			hash.Write([]byte(strings.TrimSuffix(fields[c.Name], midnight) + "\n"))
		}
	}
	return hash.Sum64()
}

// complete fills in what a row says by its place in a table.
func (l *loader) complete(t *table, fields map[string]string) {
	if t.kind.Type == "shipment" && fields["time"] == "" && fields["counted"] == "" {
		fields["counted"] = "true"
	}
	if item, known := l.items[fields[measured(t.kind)]]; known && fields["unit"] == "" {
		if factor, err := item.Convert(1, t.quantityUnit); err == nil && factor != 1 {
			fields["unit"] = t.quantityUnit
		}
	}
}

func (l *loader) addRow(r row, kind *plant.Kind, fields map[string]string, unreadable map[string]bool) {
	record, err := kind.Parse(func(name string) string { return fields[name] }, false)
	l.failFields(r.place, "column", without(err, unreadable))
	r.record = record
	r.isFaulty = err != nil || len(unreadable) > 0
	if text := fields["time"]; text != "" {
		var moment plant.Moment
		if err := moment.UnmarshalText([]byte(text)); err != nil {
			l.fail(r.place+", column time", "%v", err)
		}
		r.time = moment.Start(l.Zone)
	}
	if item, ok := record.(*plant.Item); ok {
		l.items[item.ID] = *item
	}
	l.rows = append(l.rows, r)
}

var exportedMidnight = regexp.MustCompile(`(?i) (0?0:00:00(\.0+)?|12:00:00 ?AM)$`)

// exportedDates finds the columns of days that a database has written with 00:00:00 after each.
// Midnight written in any other way, or only in some rows, is that instant.
func (l *loader) exportedDates(t *table) map[string]bool {
	columns := map[string]bool{}
	for _, name := range []string{"due", "date", "until"} {
		filled, atMidnight := 0, 0
		for r := range t.rows {
			if cell := shownIn(t.cell(r, name)); cell != "" && cell != t.header[t.at[name]] {
				filled++
				if exportedMidnight.MatchString(cell) {
					atMidnight++
				}
			}
		}
		if filled > 1 && atMidnight == filled {
			columns[name] = true
			l.warn(t.name+", column "+name, "every row has the time 00:00:00, so the column is read as whole days; write 00:00 if midnight is meant")
		}
	}
	return columns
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

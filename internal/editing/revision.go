package editing

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/lotwise/lotwise/plant"
)

// Revision is a record as it is stored before an edit and after it. A value with no body is no record.
type Revision struct {
	Key    string `json:"key"`
	Before string `json:"before,omitempty"`
	After  string `json:"after"`
}

func (r Revision) kind() *plant.Kind { return plant.KindOf(plant.Entry{Key: r.Key}.Type()) }

// Effects drops the events that would change nothing, and has a revision for each of the others.
// A count that repeats the last one changes something if it is not the stock, and a closing does if its order is open again.
func (d Editor) Effects(events []plant.Event) (effective []plant.Event, revisions []Revision) {
	before, sent := d.levelsOnDemand(), map[string]bool{}
	for _, e := range events {
		entry := e.Entry()
		was := d.State[entry.Key]
		isNews := bodyOf(was) != bodyOf(entry.Value)
		if !isNews && !e.Deleted {
			switch record := e.Record.(type) {
			case *plant.StockCount, *plant.UntestedCount:
				isNews = math.Abs(before().of(record)-before().counted(record)) > 1e-6
			case *plant.OrderClosed:
				isNews = sent[record.Order] || before().wouldClose(record)
			}
		}
		if order, ok := e.Record.(*plant.Order); ok && isNews {
			sent[order.ID] = true
		}
		if isNews && entry.Value > was {
			effective = append(effective, e)
			revisions = append(revisions, Revision{Key: entry.Key, Before: was, After: entry.Value})
		}
	}
	return effective, revisions
}

// After is the state with some revisions.
func (d Editor) After(revisions []Revision) plant.State {
	state := maps.Clone(d.State)
	if state == nil {
		state = plant.State{}
	}
	for _, r := range revisions {
		state.Apply(plant.Entry{Key: r.Key, Value: r.After})
	}
	return state
}

// levels are a plant's stocks and open orders.
type levels struct {
	items           map[string]plant.Item
	stock, untested map[string]float64
	open            map[[2]string]bool
	counts          map[string][]plant.StockCount // by item
}

func (d Editor) levels(state plant.State) *levels {
	l := &levels{items: map[string]plant.Item{}, stock: map[string]float64{}, untested: map[string]float64{}, open: map[[2]string]bool{}}
	records, err := state.Records()
	if err != nil {
		return l
	}
	for _, item := range records.Items {
		l.items[item.ID] = item
	}
	l.counts = map[string][]plant.StockCount{}
	for _, c := range records.Counts {
		l.counts[c.Item] = append(l.counts[c.Item], c)
	}
	for _, area := range records.Areas {
		s, _ := records.Snapshot(d.Plant, area.ID, d.Now) // the area is known
		maps.Copy(l.stock, s.Stock)
		maps.Copy(l.untested, s.Untested)
		for _, o := range s.Orders {
			l.open[[2]string{o.Order, o.Line}] = true
		}
	}
	return l
}

// levelsOnDemand spares most edits a snapshot of every area.
func (d Editor) levelsOnDemand() func() *levels {
	return sync.OnceValue(func() *levels { return d.levels(d.State) })
}

func (l *levels) wouldClose(closing *plant.OrderClosed) bool {
	for line := range l.open {
		if line[0] == closing.Order && cmp.Or(closing.Line, line[1]) == line[1] {
			return true
		}
	}
	return false
}

func isCount(record any) bool {
	switch record.(type) {
	case *plant.StockCount, *plant.UntestedCount:
		return true
	}
	return false
}

// of is what there is of the thing that a count is about. A location has the stock that the others' counts leave.
func (l *levels) of(count any) float64 {
	c, isStock := count.(*plant.StockCount)
	if !isStock {
		return l.untested[count.(*plant.UntestedCount).Item]
	}
	level := l.stock[c.Item]
	for _, other := range l.counts[c.Item] {
		if other.Location != c.Location {
			level -= l.counted(&other)
		}
	}
	return level
}

// counted is a count's quantity in its item's unit.
func (l *levels) counted(count any) float64 {
	if c, ok := count.(*plant.StockCount); ok {
		quantity, _ := l.items[c.Item].Convert(c.Quantity, c.Unit) // one that does not convert counts nothing
		return quantity
	}
	return count.(*plant.UntestedCount).Quantity
}

// Fields is a stored record's columns as text. It is nil for no record.
func Fields(value string) map[string]string {
	var stored map[string]any
	if json.Unmarshal([]byte(bodyOf(value)), &stored) != nil {
		return nil
	}
	fields := make(map[string]string, len(stored))
	for name, cell := range stored {
		fields[name] = fmt.Sprint(cell)
		if number, ok := cell.(float64); ok {
			fields[name] = plain(number)
		}
	}
	return fields
}

// plain writes a number with no exponent.
func plain(number float64) string { return strconv.FormatFloat(number, 'f', -1, 64) }

// Row is a revision in words.
type Row struct {
	Table string `json:"table"`
	// Change is added, changed or removed.
	Change string `json:"change"`
	Key    string `json:"key"`
	Detail string `json:"detail"`
}

// Rows describes revisions. A count is held against the stock, and not against the count before it.
func (d Editor) Rows(revisions []Revision) []Row {
	rows := make([]Row, len(revisions))
	now := d.levelsOnDemand()
	for n, r := range revisions {
		kind, before, after := r.kind(), Fields(r.Before), Fields(r.After)
		if record := recordOf(kind, r.After); isCount(record) && before != nil && after != nil {
			before["quantity"] = plain(now().of(record))
		}
		rows[n] = describe(kind, before, after)
	}
	return rows
}

func describe(kind *plant.Kind, before, after map[string]string) Row {
	row := Row{Table: cmp.Or(kind.Table, kind.Type), Change: "changed"}
	if before == nil {
		row.Change = "added"
	} else if after == nil {
		row.Change = "removed"
	}
	var keys, details []string
	for _, c := range kind.Columns {
		was, is := before[c.Name], after[c.Name]
		switch {
		case c.Key:
			keys = append(keys, cmp.Or(is, was))
		case was == is || after == nil || before == nil && (is == c.Default || is == "0"):
		case before == nil:
			details = append(details, words(c.Name)+" "+is)
		default:
			details = append(details, fmt.Sprintf("%s %s → %s", words(c.Name), cmp.Or(was, "empty"), cmp.Or(is, "empty")))
		}
	}
	row.Key = strings.Join(slices.DeleteFunc(keys, func(key string) bool { return key == "" }), " ")
	row.Detail = strings.Join(details, ", ")
	return row
}

// longestNote leaves room within the limit on an event's texts.
const longestNote = 200

// Note is what the log says of some rows.
func Note(rows []Row) string {
	first := rows[0]
	note := strings.TrimSuffix(fmt.Sprintf("%s %s %s: %s", words(first.Table), first.Key, first.Change, first.Detail), ": ")
	if len(rows) > 1 {
		return fmt.Sprintf("%s; and %d more", Short(note), len(rows)-1)
	}
	return Short(note)
}

// Short cuts a text to the length of a note.
func Short(text string) string {
	if len(text) <= longestNote {
		return text
	}
	return strings.ToValidUTF8(text[:longestNote], "") + "…"
}

// About names the record with a key, as in "order SO-7".
func About(key, value string) string {
	kind := Revision{Key: key}.kind()
	names, fields := []string{words(kind.Type)}, Fields(value)
	for _, c := range kind.Columns {
		if c.Key {
			names = append(names, fields[c.Name])
		}
	}
	if len(names) == 1 { // it is known by its event
		names = append(names, fields["order"], fields["item"])
	}
	return strings.Join(slices.DeleteFunc(names, func(name string) bool { return name == "" }), " ")
}

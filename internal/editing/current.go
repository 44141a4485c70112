package editing

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lotwise/lotwise/plant"
)

// Stored has each record that a table can hold as the event that brought it, in the order of their keys.
func (d Editor) Stored() (events []plant.Event) {
	for _, key := range slices.Sorted(maps.Keys(d.State)) {
		kind, value := Revision{Key: key}.kind(), d.State[key]
		if kind == nil || kind.Table == "" || bodyOf(value) == "" {
			continue
		}
		e := plant.Event{Plant: d.Plant, Time: TimeOf(value), Record: recordOf(kind, value)}
		if parts := strings.Split(key, "\x1f"); isKnownByEvent(e) {
			e.Source = parts[len(parts)-2]
			e.ID = parts[len(parts)-1]
		}
		events = append(events, e)
	}
	return events
}

// Current is Stored, with what the plant's other events have made of it: counts are the stock as it is now, and closed orders say so.
func (d Editor) Current() []plant.Event {
	events, now := d.Stored(), d.levels(d.State)
	closed, hasCount, hasUntested := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for key, value := range d.State {
		if (plant.Entry{Key: key}).Type() == "order_closed" {
			closed[Fields(value)["order"]] = true
		}
	}
	for _, e := range events {
		switch r := e.Record.(type) {
		case *plant.StockCount:
			// Nothing says where goods have gone since, so the item's first location takes the difference.
			if level := tidy(now.of(r)); !hasCount[r.Item] && level != tidy(now.counted(r)) && now.items[r.Item].ID != "" {
				r.Quantity = level
				r.Unit = ""
			}
			hasCount[r.Item] = true
		case *plant.UntestedCount:
			r.Quantity = max(0, tidy(now.of(r)))
			hasUntested[r.Item] = true
		case *plant.Order:
			if closed[r.ID] && !now.open[[2]string{r.ID, r.Line}] {
				r.Status = "closed"
			}
		}
	}
	for _, item := range slices.Sorted(maps.Keys(now.items)) {
		if level := tidy(now.stock[item]); level != 0 && !hasCount[item] {
			events = append(events, plant.Event{Plant: d.Plant, Record: &plant.StockCount{Item: item, Quantity: level}})
		}
		if level := tidy(now.untested[item]); level > 0 && !hasUntested[item] {
			events = append(events, plant.Event{Plant: d.Plant, Record: &plant.UntestedCount{Item: item, Quantity: level}})
		}
	}
	return events
}

func tidy(quantity float64) float64 { return math.Round(1e6*quantity) / 1e6 }

// Adopt gives a row that is known by its event, such as a shipment, the identity of a stored one that says the same of the same time.
func Adopt(rows, current []plant.Event) {
	type likeness struct {
		body   string
		second int64
	}
	stored := map[likeness][]plant.Event{}
	for _, e := range current {
		if e.ID != "" {
			like := likeness{body: bodyOf(e.Entry().Value), second: e.Time.Unix()}
			stored[like] = append(stored[like], e)
		}
	}
	for n := 0; n < len(rows) && len(stored) > 0; n++ {
		if like := (likeness{body: bodyOf(rows[n].Entry().Value), second: rows[n].Time.Unix()}); len(stored[like]) > 0 {
			rows[n] = stored[like][0]
			stored[like] = stored[like][1:]
		}
	}
}

// WithoutEchoes drops the rows of tables that say what is current. The counts of an item stand or fall together.
func WithoutEchoes(rows, current []plant.Event) []plant.Event {
	bodies := make(map[string]string, len(current))
	for _, e := range current {
		entry := e.Entry()
		bodies[entry.Key] = bodyOf(entry.Value)
	}
	groups, isNews := make([]string, len(rows)), map[string]bool{}
	for n, e := range rows {
		entry := e.Entry()
		// A table of counts has none of what it leaves out. That needs no row where there is none already.
		if e.ID == "none" && bodies[entry.Key] == "" {
			continue
		}
		groups[n] = entry.Key
		if count, ok := e.Record.(*plant.StockCount); ok {
			groups[n] = count.Item
		}
		isNews[groups[n]] = cmp.Or(isNews[groups[n]], bodies[entry.Key] != bodyOf(entry.Value))
	}
	kept := rows[:0]
	for n, e := range rows {
		if isNews[groups[n]] {
			kept = append(kept, e)
		}
	}
	return kept
}

package plant

import (
	"maps"
	"slices"
	"strings"
	"time"
)

// Replacing returns rows with the events that make them the whole truth, as of a time, for some kinds
// of record. What is newer than that time stays. An item or a location that a table of counts leaves out has none.
func (s State) Replacing(plantID string, kinds []*Kind, rows []Event, asOf time.Time) ([]Event, error) {
	records, keys, err := s.decode()
	if err != nil {
		return nil, err
	}
	events, listed, items := slices.Clone(rows), map[string]bool{}, map[string]bool{}
	for _, item := range records.Items {
		items[item.ID] = true
	}
	// A record of the same instant must lose, which two imports with one --as-of would leave to chance.
	overrule := func(e *Event) {
		if stored := (Entry{Value: s[e.Entry().Key]}); stored.Value != "" && stored.time().Equal(e.Time) {
			s.Supersede(e)
		}
	}
	for i := range events {
		listed[events[i].Entry().Key] = true
		if events[i].Time.Equal(asOf) && events[i].Kind().keyed == "" {
			overrule(&events[i])
		}
	}
	add := func(e Event) {
		e.Plant = plantID
		e.Time = asOf
		if !listed[e.Entry().Key] {
			overrule(&e)
			events = append(events, e)
		}
	}
	byKey := make(map[string]any, len(keys))
	for record, key := range keys {
		byKey[key] = record
	}
	for _, kind := range kinds {
		if none := noneOf(kind); none != nil {
			for _, item := range slices.Sorted(maps.Keys(items)) {
				add(Event{Source: "table", ID: "none", Record: none(item)})
			}
			for _, c := range records.Counts {
				if kind.Type == "stock_count" && c.Location != "" && !c.Time.After(asOf) {
					add(Event{Source: "table", ID: "none", Record: &StockCount{Item: c.Item, Location: c.Location}})
				}
			}
			continue
		}
		for _, key := range slices.Sorted(maps.Keys(byKey)) {
			if stored := (Entry{key, s[key]}); stored.Type() == kind.Type && !stored.time().After(asOf) {
				add(deletionOf(kind, key, byKey[key]))
			}
		}
	}
	return events, nil
}

// noneOf makes an item's count of zero, for a kind that counts. Deleting a count would bring back all that it had settled.
func noneOf(kind *Kind) func(item string) any {
	switch kind.Type {
	case "stock_count":
		return func(item string) any { return &StockCount{Item: item} }
	case "untested_count":
		return func(item string) any { return &UntestedCount{Item: item} }
	}
	return nil
}

func deletionOf(kind *Kind, key string, record any) Event {
	e := Event{Source: "table", ID: "gone", Deleted: true, Record: record}
	if kind.keyed == "event" { // it is known by the event that brought it
		parts := strings.Split(key, separator)
		e.Source = parts[len(parts)-2]
		e.ID = parts[len(parts)-1]
	}
	return e
}

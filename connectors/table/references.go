package table

import (
	"maps"
	"slices"
	"strings"

	"github.com/lotwise/lotwise/internal/parallel"
	"github.com/lotwise/lotwise/plant"
)

// checkReferences finds what a whole plant must not have, though events may on the way.
func (l *loader) checkReferences() {
	events := l.Events(l.Origin())
	l.entries = make([]plant.Entry, len(events))
	parallel.Each(len(events), func(i int) { l.entries[i] = events[i].Entry() })
	hadFaults := len(l.errs) > 0
	rowOf, known := make(map[string]int, len(events)), names{}
	for i, event := range events {
		entry, place := l.entries[i], l.rows[i].place
		known.add(entry.Key, event.Record)
		if l.rows[i].isFaulty || hadFaults && entry.Type() == "component" { // a bill's rows are joined only if all can be read
			continue
		}
		if other, repeated := rowOf[entry.Key]; repeated && l.entries[other].Value[plant.StampLength:] == entry.Value[plant.StampLength:] {
			l.warn(place, "repeats %s, and counts once", l.rows[other].place)
		} else if repeated {
			l.fail(place, "contradicts %s, which has the same %s", l.rows[other].place, keyNames(event.Kind()))
		}
		rowOf[entry.Key] = i
	}
	l.rest = slices.DeleteFunc(l.rest, func(record any) bool {
		key := (&plant.Event{Record: record}).Entry().Key
		known.add(key, record)
		_, isReplaced := rowOf[key]
		return isReplaced
	})
	areas := len(slices.DeleteFunc(slices.Collect(maps.Keys(known)), func(k [2]string) bool { return k[0] != "area" }))
	if areas == 0 && !l.unread["area"] {
		l.fail(l.ID, "the plant has no area")
	}
	for i, event := range events {
		l.checkRow(l.rows[i].place, event, known, areas)
	}
	l.checkStages()
}

// names has what there is, by its kind and its name.
type names map[[2]string]bool

func (known names) add(key string, record any) {
	if eventType, rest, ok := strings.Cut(key, "\x1f"); ok && refersTo[eventType] != "" {
		id, _, _ := strings.Cut(rest, "\x1f")
		known[[2]string{eventType, id}] = true
	}
	switch record := record.(type) {
	case *plant.Item:
		known[[2]string{"family", record.Family}] = true
	case *plant.Route:
		known[[2]string{"family", record.Family}] = true
	case *plant.Operation:
		known[[2]string{"family", record.Family}] = true
	case *plant.Machine:
		known[[2]string{"group", record.Group}] = true
	case *plant.WorkOrder:
		known[[2]string{"item", record.Item}] = true
	}
}

// refersTo gives the kind of record that a column names.
var refersTo = map[string]string{
	"item": "item", "machine": "machine", "calendar": "calendar", "area": "area", "work_order": "work_order",
	"from": itemOrFamily, "to": itemOrFamily, "initial_item": itemOrFamily,
}

const itemOrFamily = "item or family"

func (l *loader) checkRow(place string, event plant.Event, known names, areas int) {
	kind := event.Kind()
	if c, ok := event.Record.(*plant.Component); ok && c.Quantity == 0 { // it takes nothing, in whatever unit
		return
	}
	for _, column := range kind.Columns {
		target := refersTo[column.Name]
		if target == "" {
			continue
		}
		if kind.Type == "need" && target == "item" {
			target = itemOrFamily
		}
		value := column.Text(event.Record)
		switch at := place + ", column " + column.Name; {
		case target == "area" && value == "" && areas > 1 && !isBought(event.Record):
			l.fail(at, "is missing, and the plant has several areas")
		case value == "" || known[[2]string{target, value}]:
		case l.unread[target] || target == itemOrFamily && l.unread["item"]:
		case target == "machine" && (kind.Type == "route" || kind.Type == "operation") && known[[2]string{"group", value}]:
		case target == "work_order" && kind.Type == "pin":
		case target == itemOrFamily && (known[[2]string{"item", value}] || known[[2]string{"family", value}]):
		case target == "area" || target == "calendar":
			l.fail(at, "there is no %s %q", target, value)
		default:
			l.warn(at, "there is no %s %q", target, value)
		}
	}
	if c, ok := event.Record.(*plant.Changeover); ok && c.From == c.To && c.From != "" && !known[[2]string{"family", c.To}] && l.items[c.To].MinMinutes == 0 && (c.Minutes > 0 || c.Cost > 0) {
		l.warn(place, "has no effect: a machine that goes on with %s needs no changeover", c.To)
	}
	if item, ok := l.items[kind.Column(measured(kind)).Text(event.Record)]; ok && kind.Type != "item" {
		if _, err := item.Convert(1, kind.Column("unit").Text(event.Record)); err != nil {
			l.fail(place+", column unit", "%v", err)
		}
	}
}

func keyNames(kind *plant.Kind) string {
	var keys []string
	for _, column := range kind.Columns {
		if column.Key {
			keys = append(keys, column.Name)
		}
	}
	return strings.Join(keys, " and ")
}

// measured is the column that names the item in whose unit a row's quantity is.
func measured(kind *plant.Kind) string {
	if kind.Type == "component" {
		return "component"
	}
	return "item"
}

func isBought(record any) bool {
	item, ok := record.(*plant.Item)
	return ok && (item.LeadDays != nil || item.Phantom)
}

// checkStages refuses components, needs and steps that no plan could follow, and warns of what a bought item has no use for.
func (l *loader) checkStages() {
	records, warned := make([]any, len(l.rows)), map[string]bool{}
	for i, r := range l.rows {
		records[i] = r.record
		route, isRoute := r.record.(*plant.Route)
		if !isRoute || warned[route.Item] {
			continue
		}
		if lead := l.items[route.Item].LeadDays; lead != nil && *lead > 0 && l.items[route.Item].Price == nil {
			warned[route.Item] = true
			l.warn(r.place, "has no effect: %s has lead_days, so it is bought and not made; with a price it can be either", route.Item)
		}
	}
	if len(l.errs) > 0 {
		return
	}
	faults := plant.Impossible(append(records, l.rest...))
	for _, i := range slices.Sorted(maps.Keys(faults)) {
		if i < len(l.rows) {
			l.failFields(l.rows[i].place, "column", faults[i])
		}
	}
}

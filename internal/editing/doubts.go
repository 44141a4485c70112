package editing

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// mostOverMade is how many times its quantity a lot can make before that looks like a slip of the finger.
const mostOverMade = 1.5

// Doubts lists what is allowed but implausible about some events, and what each deletion takes away.
func (d Editor) Doubts(events []plant.Event) (doubts []string) {
	records, err := d.State.Records()
	if err != nil {
		return nil
	}
	j := judge{Editor: d, Records: records, events: events}
	for _, e := range events {
		if e.Deleted {
			doubts = append(doubts, j.deletion(e))
		} else {
			doubts = append(doubts, j.ofReport(e), j.ofNames(e.Record), j.ofSize(e.Record))
		}
	}
	return slices.Compact(slices.DeleteFunc(doubts, func(doubt string) bool { return doubt == "" }))
}

type judge struct {
	Editor
	*plant.Records
	events []plant.Event
}

func (j judge) clock(t time.Time) string { return t.In(j.Zone()).Format("Mon 2 Jan 15:04") }

func (j judge) ofReport(e plant.Event) string {
	happened := e.Time
	if at := atOf(e.Record); at != nil && *at != "" {
		happened = at.Start(time.UTC)
	}
	switch r := e.Record.(type) {
	case *plant.LotStarted:
		return j.ofOutput(r.Lot, "", r.Quantity)
	case *plant.LotProgress:
		return j.ofOutput(r.Lot, "", r.Good+r.Scrap)
	case *plant.LotFinished:
		return cmp.Or(j.ofOutput(r.Lot, "", *cmp.Or(r.Good, new(0.0))+r.Scrap), j.ofEnd(r.Lot, happened))
	case *plant.LoadFinished:
		return cmp.Or(j.ofOutput(r.Load, r.Item, *cmp.Or(r.Good, new(0.0))+r.Scrap), j.ofEnd(r.Load, happened))
	case *plant.MachineDown:
		if until := r.Until.End(j.Zone()); r.Until != "" && until.Before(happened) {
			return fmt.Sprintf("the stop of %s would end on %s, before it begins", r.Machine, j.clock(until))
		}
	}
	return ""
}

// ofOutput takes the item too for a load.
func (j judge) ofOutput(id, item string, quantity float64) string {
	planned := 0.0
	if n := slices.IndexFunc(j.Issued, func(lot plant.IssuedLot) bool { return lot.Lot == id }); n >= 0 {
		planned = j.Issued[n].Quantity
	}
	if n := slices.IndexFunc(j.IssuedLoads, func(load plant.IssuedLoad) bool { return load.Load == id }); n >= 0 {
		for _, c := range j.IssuedLoads[n].Contents {
			if c.Item == item {
				planned += c.Quantity
			}
		}
	}
	if planned > 0 && quantity > mostOverMade*planned {
		return fmt.Sprintf("the plan has %s for %s, and this reports %s", plain(planned), id, plain(quantity))
	}
	return ""
}

func (j judge) ofEnd(id string, end time.Time) string {
	var start time.Time
	if n := slices.IndexFunc(j.Starts, func(r plant.LotStarted) bool { return r.Lot == id }); n >= 0 {
		start = j.Starts[n].Time
	} else if n := slices.IndexFunc(j.LoadStarts, func(r plant.LoadStarted) bool { return r.Load == id }); n >= 0 {
		start = j.LoadStarts[n].Time
	}
	if end.Before(start.Truncate(time.Minute)) {
		return fmt.Sprintf("%s would end on %s, before its start on %s", id, j.clock(end), j.clock(start))
	}
	return ""
}

func (j judge) ofNames(record any) string {
	hasOrder := func(id string) bool {
		return id == "" || slices.ContainsFunc(j.Orders, func(o plant.Order) bool { return o.ID == id })
	}
	switch r := record.(type) {
	case *plant.Shipment:
		if !hasOrder(r.Order) {
			return fmt.Sprintf("there is no order %s, so no order gets this shipment", r.Order)
		}
	case *plant.OrderClosed:
		if !hasOrder(r.Order) {
			return fmt.Sprintf("there is no order %s to close", r.Order)
		}
	case *plant.StockMovement:
		isOrdered := slices.ContainsFunc(j.Receipts, func(own plant.Receipt) bool { return own.ID == r.Receipt && own.Item == r.Item }) ||
			slices.ContainsFunc(j.Releases, func(own plant.Release) bool { return own.ID == r.Receipt }) ||
			slices.ContainsFunc(j.events, func(e plant.Event) bool { return e.Kind().Type == "receipt" })
		if r.Receipt != "" && !isOrdered {
			return fmt.Sprintf("there is no receipt %s of %s, so what is on order would still be expected", r.Receipt, r.Item)
		}
	}
	return ""
}

func (j judge) ofSize(record any) string {
	var id string
	var quantity float64
	switch r := record.(type) {
	case *plant.Pin:
		id, quantity = r.Item, r.Quantity
	case *plant.WorkOrder:
		id, quantity = r.Item, r.Quantity
	}
	n := slices.IndexFunc(j.Items, func(item plant.Item) bool { return item.ID == id })
	if n < 0 || quantity == 0 || quantity >= j.Items[n].MinLot {
		return ""
	}
	return fmt.Sprintf("%s is below the least lot of %s, which is %s", plain(quantity), id, plain(j.Items[n].MinLot))
}

// deletion says nothing of a pin, or of a row that comes again under another key.
func (j judge) deletion(e plant.Event) string {
	kind, key := e.Kind(), e.Entry().Key
	if kind.Type == "pin" || slices.ContainsFunc(j.events, func(other plant.Event) bool { return !other.Deleted && other.Kind() == kind }) {
		return ""
	}
	text := "this deletes " + About(key, j.State[key])
	if route, ok := e.Record.(*plant.Route); ok {
		if !slices.ContainsFunc(j.Routes, func(r plant.Route) bool {
			return r.Item == route.Item && r.Step == route.Step && r.Machine != route.Machine
		}) {
			return fmt.Sprintf("%s, and no other machine does that for %s", text, route.Item)
		}
	}
	if shift, ok := e.Record.(*plant.Shift); ok && slices.ContainsFunc(j.Shifts, func(s plant.Shift) bool {
		return s.Calendar == shift.Calendar && (s.Days != shift.Days || s.Start != shift.Start)
	}) {
		return text
	}
	if users := j.users(kind.Type, kind.Column(kind.Type).Text(e.Record)); users != "" {
		return text + ", which is still named in " + users
	}
	return text
}

// users counts, by table, the rows that name something.
func (j judge) users(eventType, name string) string {
	if name == "" {
		return ""
	}
	counts := map[string]int{}
	for key, value := range j.State {
		kind := Revision{Key: key}.kind()
		if kind == nil || kind.Table == "" || kind.Type == eventType || bodyOf(value) == "" {
			continue
		}
		fields := sync.OnceValue(func() map[string]string { return Fields(value) })
		if slices.ContainsFunc(kind.Columns, func(c plant.Column) bool {
			target := cmp.Or(RefersTo(kind.Type, c.Name), c.Name)
			return (target == eventType || target == itemOrFamily && eventType == "item") && fields()[c.Name] == name
		}) {
			counts[words(kind.Table)]++
		}
	}
	var tables []string
	for _, table := range slices.Sorted(maps.Keys(counts)) {
		tables = append(tables, fmt.Sprintf("%s (%d)", table, counts[table]))
	}
	return strings.Join(tables, ", ")
}

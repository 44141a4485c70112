package editing

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

const workshop = `
-- plant.yaml --
plant: p
timezone: Europe/Berlin
areas: [{id: line, horizon: 6}]
-- items.csv --
item,unit
A,pcs
B,kg
-- machines.csv --
machine
M1
M2
-- routes.csv --
item,machine,minutes_per_unit
A,M1,1
B,M2,1
-- stock.csv --
item,quantity
A,40
-- orders.csv --
order,item,quantity,due
O1,A,100,2027-03-04
O2,B,50,2027-03-05
`

func newEditor(t *testing.T) *Editor {
	return &Editor{Plant: "p", State: testbed.Load(t, testbed.Folder(t, workshop)).State, Now: testbed.Time("2027-03-01T07:00:00Z")}
}

// apply takes the events of one edit, and lets a minute pass.
func (d *Editor) apply(events []plant.Event) []Revision {
	_, revisions := d.Effects(events)
	d.State = d.After(revisions)
	d.Now = d.Now.Add(time.Minute)
	d.ID = fmt.Sprint("edit", d.Now.Unix())
	return revisions
}

// facts is what a planner would be told.
func (d *Editor) facts(t *testing.T) []any {
	records, err := d.State.Records()
	testbed.Must(t, err)
	s, err := records.Snapshot("p", "line", testbed.Time("2027-03-01T12:00:00Z"))
	testbed.Must(t, err)
	for n := range s.Orders {
		s.Orders[n].Changed = time.Time{}
	}
	day := plant.Span{Start: s.Now, End: s.Now.AddDate(0, 0, 6)}
	return []any{s.Items, s.Routes, s.Orders, s.Stock["A"], s.Stock["B"], s.Pins, s.Lots, s.WorkingTime(s.Machines[0], day), s.WorkingTime(s.Machines[1], day)}
}

func randomChange(random *rand.Rand, lot int) plant.Change {
	pick := func(options ...string) string { return options[random.IntN(len(options))] }
	item, machine, order, quantity := pick("A", "B"), pick("M1", "M2"), pick("O1", "O2", "O3"), fmt.Sprint(1+random.IntN(60))
	changes := []plant.Change{
		{"type": "order", "order": order, "item": item, "quantity": quantity, "due": "2027-03-03"},
		{"type": "order", "order": order, "deleted": "true"},
		{"type": "order_closed", "order": order},
		{"type": "shipment", "order": order, "item": item, "quantity": "3"},
		{"type": "stock_count", "item": item, "quantity": quantity},
		{"type": "stock_movement", "item": item, "quantity": quantity},
		{"type": "item", "item": item, "holding_cost": quantity},
		{"type": "route", "item": item, "machine": machine, "minutes_per_unit": quantity},
		{"type": "route", "item": item, "machine": machine, "deleted": "true"},
		{"type": "downtime", "machine": machine, "start": "2027-03-02", "end": pick("2027-03-03", "2027-03-04")},
		{"type": "machine_down", "machine": machine},
		{"type": "machine_up", "machine": machine},
		{"type": "pin", "lot": "L", "item": item, "machine": machine, "start": "2027-03-02", "quantity": quantity},
		{"type": "lot_finished", "lot": fmt.Sprint("L", lot), "item": item, "machine": machine, "good": quantity},
	}
	return changes[random.IntN(len(changes))]
}

func TestUndoTakesBackAnyEdit(t *testing.T) {
	undone := 0
	for seed := range uint64(60) {
		random, d := rand.New(rand.NewPCG(seed, 0)), newEditor(t)
		d.apply(nil)
		for step := range 20 {
			change, before := randomChange(random, step), d.facts(t)
			events, err := d.Events([]plant.Change{change})
			if err != nil { // it deletes what is not there
				continue
			}
			revisions := d.apply(events)
			if random.IntN(2) == 0 {
				continue
			}
			if events, err = d.Undo(revisions); err != nil {
				t.Fatalf("seed %d: %v cannot be undone: %v", seed, change, err)
			}
			d.apply(events)
			undone++
			if after := d.facts(t); !reflect.DeepEqual(after, before) {
				t.Fatalf("seed %d: after undoing %v the plant is\n%+v, want\n%+v", seed, change, after, before)
			}
		}
	}
	if undone < 400 {
		t.Errorf("only %d edits were undone", undone)
	}
}

func TestUndoLeavesALaterChangeAlone(t *testing.T) {
	d := newEditor(t)
	var first []Revision
	for _, quantity := range []string{"7", "8"} {
		events, err := d.Events([]plant.Change{{"type": "order", "order": "O1", "quantity": quantity}})
		testbed.Must(t, err)
		revisions := d.apply(events)
		if first == nil {
			first = revisions
			testbed.Contains(t, Note(d.Rows(first)), "orders O1 changed: quantity 100 → 7")
		}
	}
	_, err := d.Undo(first)
	testbed.Contains(t, err, "order O1 has changed since")
}

func TestSlipsAreRefusedByName(t *testing.T) {
	for want, change := range map[string]plant.Change{
		`item: there is no item "Z"`:        {"type": "order", "order": "O1", "item": "Z"},
		`machine: there is no machine "M9"`: {"type": "machine_down", "machine": "M9"},
		"unit: ":                            {"type": "stock_count", "item": "A", "quantity": "1", "unit": "kg"},
		`"many" is not a number`:            {"type": "order", "order": "O1", "quantity": "many"},
		"has not come yet":                  {"type": "machine_down", "machine": "M1", "time": "2027-03-02T08:00"},
		"no such order":                     {"type": "order", "order": "O9", "deleted": "true"},
		"is not an event type":              {"type": "wish"},
	} {
		_, err := newEditor(t).Events([]plant.Change{change})
		testbed.Contains(t, err, want)
	}
}

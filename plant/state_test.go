package plant_test

import (
	"fmt"
	"maps"
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

const shop = `
-- plant.yaml --
plant: p
areas: [{id: line}]
-- items.csv --
item,unit
A,kg
B,kg
-- machines.csv --
machine
M1
`

var noon = testbed.Time("2027-03-01T12:00:00Z")

// eventLog draws few ids and times, so that events collide.
func eventLog(t *rapid.T) (events []plant.Event) {
	for i := range rapid.IntRange(1, 40).Draw(t, "events") {
		n, quantity := rapid.IntRange(0, 3).Draw(t, "id"), float64(rapid.IntRange(1, 9).Draw(t, "quantity"))
		item, order := string(rune('A'+n%2)), fmt.Sprint("O", n)
		lot := plant.LotReport{Lot: fmt.Sprint("L", n), Item: item, Machine: "M1"}
		records := []any{
			&plant.Order{ID: order, Item: item, Quantity: quantity, Due: "2027-03-05"}, &plant.OrderClosed{Order: order},
			&plant.Shipment{Order: order, Item: item, Quantity: quantity}, &plant.StockCount{Item: item, Quantity: quantity},
			&plant.StockMovement{Item: item, Quantity: quantity - 4}, &plant.StockMovement{Item: item, Quantity: quantity, Lot: lot.Lot},
			&plant.LotStarted{LotReport: lot, Quantity: quantity}, &plant.LotProgress{LotReport: lot, Good: quantity},
			&plant.LotFinished{LotReport: lot, Good: &quantity}, &plant.MachineDown{Machine: "M1"}, &plant.MachineUp{Machine: "M1"},
		}
		events = append(events, plant.Event{
			ID: fmt.Sprint("e", i), Plant: "p", Record: records[rapid.IntRange(0, len(records)-1).Draw(t, "kind")],
			Time: noon.Add(time.Duration(rapid.IntRange(0, 9).Draw(t, "hour")) * time.Hour), Deleted: rapid.IntRange(0, 15).Draw(t, "deleted") == 15,
		})
	}
	return events
}

func apply(base plant.State, events []plant.Event) plant.State {
	state := maps.Clone(base)
	for _, e := range events {
		state.Apply(e.Entry())
	}
	return state
}

func TestAnyShuffleAndRepeatGivesTheSameState(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		events := eventLog(t)
		repeated := append(rapid.SliceOf(rapid.SampledFrom(events)).Draw(t, "repeats"), events...)
		if a, b := apply(plant.State{}, events), apply(plant.State{}, rapid.Permutation(repeated).Draw(t, "order")); !maps.Equal(a, b) {
			t.Fatalf("%v\n%v", a, b)
		}
	})
}

func TestPruningChangesNoSnapshot(t *testing.T) {
	p := testbed.Load(t, testbed.Folder(t, shop))
	base, dropped := p.State, 0
	rapid.Check(t, func(t *rapid.T) {
		p.State = apply(base, eventLog(t))
		now := noon.Add(10 * time.Hour)
		before := p.Snapshot(now)
		folded, keys, err := p.State.Prune(noon.Add(time.Duration(rapid.IntRange(0, 9).Draw(t, "cutoff")) * time.Hour))
		for _, entry := range folded {
			p.State.Apply(entry)
		}
		for _, key := range keys {
			delete(p.State, key)
		}
		dropped += len(keys)
		facts := func(s *plant.Snapshot) []any {
			return []any{s.Stock, s.Orders, s.Unexplained, s.Down["M1"].Within(plant.Span{Start: now, End: plant.Forever})}
		}
		if after := p.Snapshot(now); err != nil || !reflect.DeepEqual(facts(before), facts(after)) {
			t.Fatalf("%v\nbefore %v\nafter  %v", err, facts(before), facts(after))
		}
	})
	if dropped == 0 {
		t.Error("nothing was ever pruned")
	}
}

func TestStock(t *testing.T) {
	const count, report = `"type": "stock_count", "item": "A", "quantity": 100`, `"type": "lot_progress", "lot": "L", "item": "A", "machine": "M1", "good": `
	for name, c := range map[string]struct {
		hourly []string
		want   float64
	}{
		"a count holds what came before": {[]string{`"type": "stock_movement", "item": "A", "quantity": 5`, count, `"type": "shipment", "item": "A", "quantity": 30`}, 70},
		"progress is cumulative":         {[]string{report + "10", report + "25"}, 25},
		"a count in the middle of a lot": {[]string{report + "10", count, report + "25"}, 115},
		"a receipt is the same output":   {[]string{report + "10", `"type": "stock_movement", "item": "A", "quantity": 10, "lot": "L"`}, 10},
		"units convert":                  {[]string{`"type": "stock_movement", "item": "A", "quantity": 2500, "unit": "g"`}, 2.5},
		"ids are text":                   {[]string{`"type": "stock_count", "item": "a", "quantity": 1`}, 0},
	} {
		p := testbed.Load(t, testbed.Folder(t, shop))
		for hour, fields := range c.hourly {
			p.Apply(noon.Add(time.Duration(hour)*time.Hour), "%s", fields)
		}
		if got := p.Snapshot(noon.AddDate(0, 0, 1)).Stock["A"]; got != c.want {
			t.Errorf("%s: stock %g, want %g", name, got, c.want)
		}
	}
}

package planner_test

import (
	"slices"
	"testing"
	"time"

	"github.com/lotwise/lotwise/plant"
)

const ovens = `
-- plant.yaml --
plant: p
timezone: Europe/Berlin
areas: [{id: test, planner: burnin, horizon: 5, iterations: 8, freeze: 2h}]
-- items.csv --
item,unit,space,holding_cost
A,pcs,1,1
B,pcs,2,1
huge,pcs,500,1
-- machines.csv --
machine,space,load_cost,load_minutes,calendar
M1,,,,day
small,100,10,300,day
large,200,30,300,day
-- calendars.csv --
calendar,days,start,end
day,Mon-Fri,08:00,16:00
-- oven_items.csv --
oven,item
small,A
-- routes.csv --
item,machine,minutes_per_unit,setup_cost
A,M1,1,5
B,M1,1,5
huge,M1,1,5
-- untested.csv --
item,quantity
A,60
`

func TestLoadsRollThroughEvents(t *testing.T) {
	r := roll(t, ovens, orders("O1,A,60,2027-03-01\nO2,B,50,2027-03-03"))
	loads := r.plan(monday).Loads
	if len(loads) != 2 || loads[0].Machine != "large" || loads[0].Fill != 0.5 || loads[1].Fill != 0.6 || len(r.last.LateOrders) > 0 {
		t.Fatalf("got %+v", loads)
	}
	at := loads[1].Start
	r.Apply(at, `"type": "load_started", "load": %q`, loads[1].ID)
	r.Apply(at, `"type": "order", "order": "O1", "item": "A", "quantity": 10, "due": "2027-03-01"`)
	if running := r.plan(at.Add(time.Hour)).Loads[1]; running.Status != plant.Running || running.Contents[0].Quantity != 60 || r.Snapshot(at).Untested["A"] != 0 {
		t.Errorf("got %+v", running)
	}
	r.Apply(loads[1].End, `"type": "load_finished", "load": %q, "item": "A", "good": 57`, loads[1].ID)
	if changes := r.plan(loads[1].End).Changes; !slices.Equal(changes.Finished, []string{loads[1].ID}) {
		t.Errorf("got %+v", changes)
	}
	if dropped, s := r.prune(loads[1].End), r.Snapshot(loads[1].End); dropped == 0 || s.Stock["A"] != 57 || s.Untested["A"] != 0 {
		t.Errorf("after dropping %d: stock %v, untested %v", dropped, s.Stock, s.Untested)
	}
}

func TestBurninShortfalls(t *testing.T) {
	r := roll(t, ovens, orders("O1,huge,1,2027-03-04\nO2,B,10,2027-03-01\nO3,B,150,2027-03-02"))
	r.plan(monday)
	r.wantLate("O1", plant.CauseNoRoute, "more than any oven")
	r.wantLate("O2", plant.CauseRule, "tested in a later one")
	r.wantLate("O3", plant.CauseCapacity, "loads of large")
	r.Apply(monday, `"type": "machine_down", "machine": "large"`)
	if loads := r.plan(monday).Loads; slices.ContainsFunc(loads, func(l plant.Load) bool { return l.Machine == "large" }) {
		t.Errorf("an oven that is down has %+v", loads)
	}
	r.wantLate("O3", plant.CauseDowntime, "large")
}

package planner_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/catalogue"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

func TestCatalogueIsOnTimeNearItsBoundAndCheaperThanTheRule(t *testing.T) {
	made := catalogue.New(240, 7)
	r := roll(t, made.Tables("iterations: 1"))
	first := r.plan(catalogue.FirstDay)
	r.wantLateOrders()
	if byRule, fits := made.ByRule(); !fits || first.Cost > byRule || *first.Gap > 0.05 {
		t.Errorf("it costs %g with a gap of %g, and the rule %g", first.Cost, *first.Gap, byRule)
	}
	for _, lot := range first.Lots {
		if lot.Quantity < 50 {
			t.Errorf("a crumb: %+v", lot)
		}
	}
	r.Apply(catalogue.FirstDay, `"type": "order", "order": "rush", "item": "I7", "quantity": 3000, "due": "2027-03-10"`)
	changes := r.plan(catalogue.FirstDay).Changes
	r.wantLateOrders()
	if moved := len(changes.Added) + len(changes.Changed) + len(changes.Removed); moved == 0 || moved > len(first.Lots)/20 {
		t.Errorf("a rush order moved %d of %d lots", moved, len(first.Lots))
	}
}

// manyItems gives a table a row for each of some hundred items. Its layout gets their number, and that of one of two machines.
func manyItems(table, layout string) string {
	rows := []string{table}
	for i := range 400 {
		rows = append(rows, fmt.Sprintf(layout, i, 1+i%2))
	}
	return strings.Join(rows, " | ")
}

func largeArea(name string) string {
	return fmt.Sprintf("-- plant.yaml --\nplant: p\ntimezone: Europe/Berlin\nareas: [{id: a, planner: %s, horizon: 28, iterations: 1}]\n", name) +
		tables(manyItems("orders: order,item,quantity,due", "O%d,I%[1]d,2%d,2027-03-2%[2]d"), "calendars: calendar,days,start,end | day,Mon-Fri,06:00,22:00")
}

var largePlants = map[string]string{
	"lots": largeArea("lots") + tables(manyItems("items: item,unit,holding_cost", "I%d,pcs,0.%d"), "machines: machine,calendar | M1,day | M2,day",
		manyItems("routes: item,machine,minutes_per_unit,setup_minutes", "I%d,M%d,1,10")),
	"burnin": largeArea("burnin") + tables(manyItems("items: item,unit,space", "I%d,pcs,%d"),
		"machines: machine,calendar,space,load_cost,load_minutes | M1,day | M2,day | V1,day,800,10,300 | V2,day,900,20,300",
		manyItems("routes: item,machine,minutes_per_unit,setup_minutes,setup_cost", "I%d,M%d,1,10,5")),
	"foundry": largeArea("foundry") + tables(manyItems("items: item,unit,weight", "I%d,pcs,%d"), manyItems("alloys: item,alloy", "I%d,A%d"),
		"machines: machine,calendar,kg_per_hour | M1,day | M2,day | F,day,100", manyItems("routes: item,machine,minutes_per_unit", "I%d,M%d,1")),
	"batches": largeArea("batches") + tables(manyItems("items: item,unit,family,min_minutes", "I%d,pcs,F%d,120"),
		"machines: machine,calendar,space,load_cost | V1,day,100,10 | V2,day,200,20"),
	"dyehouse": largeArea("dyehouse") + tables(manyItems("items: item,unit,shade", "I%d,kg,%d"), "machines: machine,calendar,group | V1,day,G1 | V2,day,G2",
		manyItems("recipes: item,group,kg,minutes,cost_per_kg", "I%d,G%d,25,30,1")),
}

func TestLargePlantIsPlannedAndReplannedWithNoTimeForASearch(t *testing.T) {
	for name, plantText := range largePlants {
		t.Run(name, func(t *testing.T) {
			r := roll(t, plantText)
			r.options.TimeLimit = plant.Duration(time.Nanosecond)
			r.plan(monday)
			r.wantLateOrders()
			r.Apply(monday, `"type": "order", "order": "rush", "item": "I3", "quantity": 20, "due": "2027-03-03"`)
			if orders := len(r.plan(monday).Orders); orders != 401 {
				t.Errorf("it has %d orders", orders)
			}
			r.wantLateOrders()
		})
	}
}

func TestMethodThatIsTooSlowForAnAreaGivesWayAndSaysSo(t *testing.T) {
	r := roll(t, catalogue.New(400, 1).Tables("method: paper-mip, time_limit: 1ms"))
	testbed.Contains(t, r.plan(catalogue.FirstDay).Problems, "auto ran instead")
	r = roll(t, largePlants["burnin"])
	r.options.Search = plant.Search{Method: "paper"}
	testbed.Contains(t, r.plan(monday).Problems, "auto ran instead")
}

func TestLargeBurninKeepsItsPlanAndItsPins(t *testing.T) {
	r := roll(t, largePlants["burnin"])
	first := r.plan(monday)
	lot, load := first.Lots[len(first.Lots)-1], first.Loads[len(first.Loads)-1]
	r.Apply(monday, `"type": "pin", "lot": %q`, lot.ID)
	r.Apply(monday, `"type": "pin", "lot": %q, "item": %q`, load.ID, load.Contents[0].Item)
	r.Apply(monday, `"type": "order", "order": "rush", "item": "I3", "quantity": 9, "due": "2027-03-22"`)
	next := r.plan(monday)
	r.wantLateOrders()
	if c := next.Changes; len(next.Problems) > 0 || !r.lot(lot.ID).Pinned || len(c.Added)+len(c.Removed) > len(first.Lots)/20 {
		t.Errorf("%d lots were added and %d removed; %v", len(c.Added), len(c.Removed), next.Problems)
	}
}

func TestPlantOfFiveLevelsIsOnTimeAndTakesARushOrderGently(t *testing.T) {
	t.Parallel()
	r := roll(t, catalogue.InLevels(100, 5, 3, "iterations: 1"))
	first := r.plan(catalogue.FirstDay)
	r.wantLateOrders()
	r.options.TimeLimit = plant.Duration(time.Nanosecond)
	r.Apply(catalogue.FirstDay, `"type": "order", "order": "rush", "item": "I7", "quantity": 200, "due": "2027-03-24"`)
	changes := r.plan(catalogue.FirstDay).Changes
	r.wantLateOrders()
	if moved := len(changes.Added) + len(changes.Changed) + len(changes.Removed); moved == 0 || moved > len(first.Lots)/5 {
		t.Errorf("a rush order moved %d of %d lots", moved, len(first.Lots))
	}
}

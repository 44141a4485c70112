package planner_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

const frozenWorkshop = "-- plant.yaml --\nplant: p\ntimezone: Europe/Berlin\nareas: [{id: line, horizon: 10, freeze: 12h, iterations: 4}]\n"

func TestHoursOfABreakdownStayLost(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,200,2027-03-01"))
	lot := r.plan(monday).Lots[0]
	r.Apply(lot.Start, `"type": "lot_started", "lot": %q`, lot.ID)
	r.Apply(lot.Start.Add(time.Hour), `"type": "machine_down", "machine": "M1"`)
	r.Apply(lot.Start.Add(3*time.Hour), `"type": "machine_up", "machine": "M1"`)
	r.plan(lot.Start.Add(3 * time.Hour))
	if got := r.lot(lot.ID).End.Sub(lot.End); got != 2*time.Hour {
		t.Errorf("two hours down delay the lot by %s", got)
	}
}

func TestLotOnAMistypedMachineIsMadeOnce(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,200,2027-03-01"))
	lot := r.plan(monday).Lots[0]
	r.Apply(lot.Start, `"type": "lot_started", "lot": %q, "machine": "M-1"`, lot.ID)
	testbed.Contains(t, r.plan(lot.Start).Problems, "unknown_machine", "M-1")
	r.wantToMake("A", 200)
}

func TestFrozenLotGetsTheChangeoverThatItNowNeeds(t *testing.T) {
	r := roll(t, workshop, frozenWorkshop, orders("O1,A,100,2027-03-01"), "-- machines.csv --\nmachine,calendar,initial_item\nM1,day,A\n")
	id := r.plan(monday).Lots[0].ID
	r.Apply(monday, `"type": "lot_finished", "lot": "trial", "item": "B", "machine": "M1", "good": 1`)
	r.plan(monday)
	if lot := r.lot(id); lot.Changeover == nil || lot.Changeover.From != "B" || lot.Ready().Sub(lot.End) != 10*time.Minute {
		t.Errorf("got %+v", lot)
	}
}

func TestFrozenLotFollowsAPinAndTellsOfItsLostOrder(t *testing.T) {
	r := roll(t, workshop, frozenWorkshop, orders("O1,A,100,2027-03-01"))
	id := r.plan(monday).Lots[0].ID
	r.Apply(monday, `"type": "order_closed", "order": "O1"`)
	testbed.Contains(t, r.plan(monday).Problems, "unneeded_lot", id)
	r.Apply(monday, `"type": "pin", "lot": %q, "start": "2027-03-03T10:00"`, id)
	r.plan(monday)
	if lot := r.lot(id); !lot.Start.Equal(testbed.Time("2027-03-03T10:00:00+01:00")) {
		t.Errorf("got %+v", lot)
	}
}

func TestLotWhoseOrderHasGoneIsDropped(t *testing.T) {
	// Dear changeovers make the default price of a change dear, while A costs nothing to make.
	r := roll(t, workshop, orders("O1,A,10,2027-03-09"), `
-- machines.csv --
machine,calendar,initial_item
M1,day,A
-- routes.csv --
item,machine,minutes_per_unit,setup_cost
A,M1,1,5000
B,M1,1,5000
`)
	r.plan(monday)
	r.Apply(monday, `"type": "order_closed", "order": "O1"`)
	r.plan(monday)
	r.wantToMake("A", 0)
}

func TestLaterSupplyDoesNotCoverAnEarlierOrder(t *testing.T) {
	const pin = "-- pins.csv --\nlot,item,machine,start,quantity\nfriday,%s,%s,2027-03-05,%d\n"
	const area = "-- plant.yaml --\nplant: p\ntimezone: Europe/Berlin\nareas: [{id: a, planner: %s, horizon: 5, iterations: 4}]\n"
	for name, c := range map[string]struct{ tables, order, pin string }{
		"lots":     {workshop, "A,40", fmt.Sprintf(pin, "A", "M1", 40)},
		"foundry":  {furnace, "A,40", fmt.Sprintf(pin, "A", "M1", 40)},
		"burnin":   {ovens, "A,30", fmt.Sprintf(pin, "A", "small", 30)},
		"dyehouse": {mill + "-- items.csv --\ncolour,unit\nwhite,kg\ngrey,kg\nblack,kg\n", "white,100", fmt.Sprintf(pin, "white", "V2", 100)},
	} {
		schedule := roll(t, c.tables, fmt.Sprintf(area, name), c.pin, orders("O1,"+c.order+",2027-03-02")).plan(monday)
		if !slices.ContainsFunc(schedule.Supply(), func(lot plant.Lot) bool { return lot.Pinned }) || len(schedule.LateOrders) > 0 {
			t.Errorf("%s: %+v\n%+v", name, schedule.LateOrders, schedule.Problems)
		}
	}
}

func TestLoadIsPinnedToAnOvenOnly(t *testing.T) {
	r := roll(t, ovens, orders("O1,A,60,2027-03-03"))
	r.Apply(monday, `"type": "pin", "lot": %q, "machine": "M1"`, r.plan(monday).Loads[0].ID)
	testbed.Contains(t, r.plan(monday).Problems, "broken_pin", "oven")
}

func TestCastingWaitsForTheFurnace(t *testing.T) {
	r := roll(t, furnace, orders("O1,A,100,2027-03-01"))
	var end time.Time
	for _, lot := range r.plan(monday).Lots {
		if lot.End.After(end) {
			end = lot.End
		}
	}
	if hours := end.Sub(monday.Add(time.Hour)).Hours(); hours < 6.99 || hours > 8 {
		t.Errorf("700 kg at 100 kg an hour are cast in %g hours", hours)
	}
	r = roll(t, furnace, orders("O1,B,3,2027-03-01"), "-- routes.csv --\nitem,machine,minutes_per_unit\nB,M1,0.001\n", "-- items.csv --\nitem,unit,weight\nA,pcs,1\nB,pcs,0.001\n")
	r.plan(monday)
	r.wantToMake("B", 3)
}

func TestColourWithNoStockLimitsIsDyedToOrder(t *testing.T) {
	r := roll(t, mill, "-- items.csv --\ncolour,unit,shade,max_stock\nwhite,kg,1\ngrey,kg,2,150\nblack,kg,3\n", orders("O1,white,150,2027-03-02\nO2,black,200,2027-04-02"))
	r.plan(monday)
	r.wantToMake("white", 200)
	r.wantToMake("black", 0)
}

func TestLateOrdersGetTheirTrueReason(t *testing.T) {
	r := roll(t, mill, "-- recipes.csv --\ncolour,group,kg,minutes,cost_per_kg\nwhite,small,100,600,1\n", orders("O1,white,100,2027-03-02"))
	testbed.Contains(t, r.plan(monday).LateOrders, "takes", "longest")
	r = roll(t, workshop, orders("O1,A,900,2027-02-26"))
	r.Apply(monday, `"type": "machine_down", "machine": "M1", "until": "2027-03-04T08:00:00+01:00"`)
	r.plan(monday)
	r.wantLate("O1", plant.CausePastDue, "M1")
}

func TestAnOrderCountsOnceHoweverManyLinesItHas(t *testing.T) {
	r := roll(t, workshop, "-- orders.csv --\norder,line,item,quantity,due\nO1,1,A,900,2027-03-01\nO1,2,B,2000,2027-03-01\nO2,1,A,1,2027-09-01\n")
	if got, want := r.plan(monday).CountOrders(), (plant.OrderCount{All: 2, InHorizon: 1, Late: 1}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestLotDoesNotResumeBesideAnotherAlloy(t *testing.T) {
	r := roll(t, furnace, orders("O1,B,30,2027-03-01\nO2,A,80,2027-03-02"), "-- routes.csv --\nitem,machine,minutes_per_unit\nA,M2,3\nB,M1,12\n")
	lots := r.plan(monday).Lots
	for _, lot := range lots {
		r.Apply(lot.Start, `"type": "lot_started", "lot": %q`, lot.ID)
	}
	testbed.Contains(t, r.plan(lots[1].Start.Add(time.Minute)).Problems, "lot "+lots[0].ID+" cannot go on, because the furnace now holds grey")
}

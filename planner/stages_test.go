package planner_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

var carts = lineWith("freeze: 2h") + tables(
	"calendars: calendar,days,start,end | day,Mon-Fri,08:00,16:00",
	"machines: machine,calendar | lathe,day | rig,day",
	"items: item,unit,lead_days,lot_multiple | cart,pcs,, | axle,pcs,, | bar,pcs,4,25",
	"routes: item,machine,minutes_per_unit | axle,lathe,2 | cart,rig,5",
	"components: item,component,quantity | cart,axle,2 | axle,bar,0.5",
	"stock: item,quantity | bar,40",
) + orders("O1,cart,40,2027-03-01")

func (r *rolling) wantToBuy(item string, want float64) {
	r.t.Helper()
	got := 0.0
	for _, p := range r.last.Purchases {
		if p.Item == item {
			got += p.Quantity
		}
	}
	if got != want {
		r.t.Errorf("it buys %g of %s, want %g: %+v", got, item, want, r.last.Purchases)
	}
}

func (r *rolling) firstOf(item string) (first plant.Lot) {
	for _, schedule := range r.all() {
		for _, lot := range schedule.Lots {
			if lot.Item == item && (first.ID == "" || lot.Start.Before(first.Start)) {
				first = lot
			}
		}
	}
	return first
}

func (r *rolling) disruption(now time.Time) (reason string) {
	for _, s := range r.snapshots(now) {
		reason += s.Disruption()
	}
	return reason
}

func TestPartsAreMadeBeforeTheirWholeAndPeggedToIt(t *testing.T) {
	r := roll(t, carts)
	r.plan(monday)
	r.wantLateOrders()
	r.wantToMake("axle", 80)
	r.wantToBuy("bar", 0)
	axles, cart := r.firstOf("axle"), r.firstOf("cart")
	if cart.Start.Before(axles.End) || cart.Components[0].Lots[0].Lot != axles.ID || axles.Components[0].Stock != axles.Quantity/2 {
		t.Errorf("got %+v and %+v", axles, cart)
	}
}

func TestLateOrderIsFollowedDownToThePurchase(t *testing.T) {
	r := roll(t, carts, tables("stock: item,quantity | bar,10"))
	purchase := r.plan(monday).Purchases[0]
	r.wantToBuy("bar", 50)
	r.wantLate("O1", plant.CauseMaterial, "O1 waits for 60 of axle; they wait for 30 of bar, which is bought and comes on Fri 5 Mar")
	if purchase.Due.Sub(purchase.OrderBy) != 4*24*time.Hour || purchase.OrderBy.Before(monday) {
		t.Errorf("got %+v", purchase)
	}
}

func TestEachOfThousandsOfLateOrdersIsFollowedDownToThePurchase(t *testing.T) {
	rows := make([]string, 2500)
	for n := range rows {
		rows[n] = fmt.Sprintf("O%d,cart,1,2027-03-02", n)
	}
	r := roll(t, carts, tables("stock: item,quantity | bar,0"), orders(strings.Join(rows, "\n")))
	late := r.plan(monday).LateOrders
	if len(late) != len(rows) {
		t.Fatalf("%d orders are late", len(late))
	}
	for _, line := range late {
		if line.Cause != plant.CauseMaterial || !strings.Contains(line.Reason, "of bar, which is bought") {
			t.Fatalf("got %+v", line)
		}
	}
}

func TestReceiptCountsUntilItComes(t *testing.T) {
	r := roll(t, carts, tables("stock: item,quantity | bar,0", "receipts: receipt,item,quantity,due | P1,bar,40,2027-02-26"), orders("O1,cart,40,2027-03-02"))
	testbed.Contains(t, r.plan(monday).Problems, "overdue_receipt", "P1")
	r.wantToBuy("bar", 0)
	r.wantLateOrders()
	if start := r.firstOf("axle").Start; start.Day() != 2 {
		t.Errorf("the axles start at %v, before tomorrow", start)
	}
	r.Apply(monday, `"type": "stock_movement", "item": "bar", "quantity": 15, "receipt": "P1"`)
	if s := r.Snapshot(monday); s.Stock["bar"] != 15 || len(s.Arrivals["bar"]) != 1 || s.Arrivals["bar"][0].Quantity != 25 {
		t.Errorf("after a part has come, there are %v and %+v", s.Stock, s.Arrivals)
	}
	r.Apply(monday, `"type": "receipt", "receipt": "P1", "deleted": true`)
	testbed.Contains(t, r.disruption(monday), "would lack bar")
	r.plan(monday)
	r.wantToBuy("bar", 25)
}

func TestOutputRestsAlsoAfterItsLotHasEnded(t *testing.T) {
	r := roll(t, carts, tables("routes: item,machine,minutes_per_unit,wait_minutes | axle,lathe,2,1500 | cart,rig,5,"), orders("O1,cart,10,2027-03-02"))
	r.plan(monday)
	r.wantLateOrders()
	axles := r.firstOf("axle")
	r.Apply(axles.End, `"type": "lot_finished", "lot": %q`, axles.ID)
	r.plan(axles.End)
	r.wantToMake("axle", 0)
	if rested := r.firstOf("cart").Start.Sub(axles.End); rested < 25*time.Hour {
		t.Errorf("the axles rest for %s", rested)
	}
}

func TestExpiredStockIsMadeAgain(t *testing.T) {
	r := roll(t, workshop, tables("items: item,unit,shelf_days | A,pcs,2 | B,kg,"), orders("O1,A,50,2027-03-02\nO2,A,50,2027-03-09"))
	r.Apply(monday.Add(-time.Hour), `"type": "lot_finished", "lot": "old", "item": "A", "machine": "M1", "good": 100`)
	r.plan(monday)
	r.wantLateOrders()
	r.wantToMake("A", 50)
	if lot := r.firstOf("A"); lot.End.Day() < 8 {
		t.Errorf("%+v is too old for O2", lot)
	}
	testbed.Contains(t, r.plan(monday.AddDate(0, 0, 3)).Problems, "expired_stock", "old")
}

func TestScarcePartGoesToTheHigherPriority(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,100,2027-03-02,,0\nO2,B,100,2027-03-05,,9"), tables("items: item,unit,lead_days | A,pcs, | B,kg, | chip,pcs,40",
		"components: item,component,quantity | A,chip,1 | B,chip,1", "stock: item,quantity | chip,100"))
	r.plan(monday)
	r.wantLateOrders("O1")
	r.wantToBuy("chip", 100)
}

func TestLotUsesItsComponentsOnceWhoeverTellsOfIt(t *testing.T) {
	const start, issue = `"type": "lot_started", "lot": %q`, `"type": "stock_movement", "item": "bar", "quantity": -10, "lot": %q`
	for _, told := range [][]string{{start}, {start, issue}, {issue, start}, {issue, start, `"type": "lot_finished", "lot": %q`}} {
		r := roll(t, carts, orders("O1,cart,10,2027-03-01"))
		r.plan(monday)
		axles := r.firstOf("axle")
		for n, event := range told {
			r.Apply(axles.Start.Add(time.Duration(n)*time.Second), event, axles.ID)
		}
		r.Apply(axles.End, `"type": "component", "item": "axle", "component": "bar", "quantity": 3`)
		later := monday.AddDate(0, 2, 0)
		before := r.Snapshot(axles.End).Stock["bar"]
		r.prune(later)
		if after := r.Snapshot(later).Stock["bar"]; before != 30 || after != 30 {
			t.Errorf("after %v there are %g bars, and %g once that is pruned", told, before, after)
		}
	}
}

func TestFaultyBillOrNeedFromAnEventIsNamedAndTheRestIsPlanned(t *testing.T) {
	for event, want := range map[string]string{
		`"type": "component", "item": "A", "component": "A", "quantity": 1`:   "circle: A takes A",
		`"type": "component", "item": "A", "component": "nut", "quantity": 1`: `"nut", and there is no such item`,
		`"type": "need", "resource": "crane", "item": "A"`:                    `there is no resource "crane"`,
	} {
		r := roll(t, workshop, orders("O1,A,10,2027-03-02\nO2,B,10,2027-03-02"))
		r.Apply(monday, "%s", event)
		testbed.Contains(t, r.plan(monday).Problems, want)
		r.wantLateOrders("O1")
	}
}

var twoPresses = lineWith("freeze: 2h") + tables(
	"calendars: calendar,days,start,end | day,Mon-Fri,08:00,16:00 | morning,Mon-Fri,08:00,10:00",
	"items: item,unit | A,pcs | B,pcs",
	"machines: machine,calendar | P1,day | P2,day",
	"routes: item,machine,minutes_per_unit,setup_minutes | A,P1,1,60 | B,P2,1,60",
)

func TestResourceIsHeldOnlyWhileItIsNeeded(t *testing.T) {
	for _, c := range []struct {
		resource, during string
		each             int
		late             bool
	}{
		{"crew,1,", "both", 180, false},
		{"crew,1,", "both", 181, true},
		{"crew,2,", "both", 420, false},
		{"crew,1,", "changeover", 360, false},
		{"crew,1,", "changeover", 361, true},
		{"crew,1,", "production", 210, false},
		{"crew,1,", "production", 211, true},
		{"crew,2,morning", "production", 60, false},
		{"crew,2,morning", "production", 61, true},
	} {
		r := roll(t, twoPresses, tables("resources: resource,count,calendar | "+c.resource, "needs: resource,during | crew,"+c.during),
			orders(fmt.Sprintf("O1,A,%d,2027-03-01\nO2,B,%[1]d,2027-03-01", c.each)))
		late := r.plan(monday).LateOrders
		if len(late) > 0 != c.late || c.late && (late[0].Cause != plant.CauseResource || !strings.Contains(late[0].Reason, "crew")) {
			t.Errorf("%+v: %+v", c, late)
		}
	}
}

func TestEveryPlannerSharesACrew(t *testing.T) {
	for name, c := range map[string]struct{ tables, orders string }{
		"dyehouse": {mill, "O1,white,200,2027-03-02\nO2,black,200,2027-03-02"},
		"burnin":   {ovens, "O1,A,60,2027-03-04\nO2,B,80,2027-03-04"},
		"foundry":  {furnace, "O1,A,80,2027-03-02"},
	} {
		r := roll(t, c.tables, orders(c.orders), tables("resources: resource | crew", "needs: resource,during | crew,production"))
		schedule := r.plan(monday)
		r.wantLateOrders()
		var busy []plant.Span
		for _, lot := range schedule.Lots {
			busy = append(busy, plant.Spans{lot.Span}.Without(lot.Pauses)...)
		}
		for _, load := range schedule.Loads {
			busy = append(busy, load.Span)
		}
		if sum, once := plant.Spans(busy).Length(), plant.Union(busy...).Length(); sum == 0 || sum != once {
			t.Errorf("%s: the crew does %s of work in %s", name, sum, once)
		}
	}
}

var dyeAndSew = "-- plant.yaml --\nplant: p\ntimezone: Europe/Berlin\nareas: [{id: cut, horizon: 5, iterations: 2}, {id: dye, planner: dyehouse, horizon: 5, iterations: 2}]\n" + tables(
	"calendars: calendar,days,start,end | day,Mon-Fri,08:00,16:00",
	"items: item,area,unit,shade | red,dye,kg,2 | scarf,cut,pcs,",
	"machines: machine,area,calendar | jet,dye,day | table,cut,day",
	"recipes: item,machine,kg,minutes,cost_per_kg | red,jet,60,200,1",
	"routes: item,machine,minutes_per_unit | scarf,table,1",
	"components: item,component,quantity,unit | scarf,red,150,g",
) + orders("O1,scarf,400,2027-03-03")

func TestSpoiltBatchReplansTheAreaThatItFeeds(t *testing.T) {
	r := roll(t, dyeAndSew)
	r.plan(monday)
	r.wantLateOrders()
	r.wantToMake("red", 60)
	batch := r.firstOf("red")
	r.Apply(batch.End, `"type": "lot_finished", "lot": %q, "good": 0`, batch.ID)
	testbed.Contains(t, r.disruption(batch.End), batch.ID)
	r.plan(batch.End)
	r.wantToMake("red", 60)
	if again, scarves := r.firstOf("red"), r.firstOf("scarf"); scarves.Start.Before(again.End) || r.last.Linked["dye"] != 2 {
		t.Errorf("got %+v, then %+v, linked with %v", again, scarves, r.last.Linked)
	}
}

func TestLinkedAreaIsNotPlannedAlone(t *testing.T) {
	_, err := planner.Plan(t.Context(), roll(t, dyeAndSew).Snapshot(monday), nil)
	testbed.Contains(t, err, "linked with area dye")
}

func TestPinnedLotGetsItsPartsAndFrozenLotWaitsForThem(t *testing.T) {
	r := roll(t, carts, lineWith("freeze: 24h"), tables("pins: lot,item,machine,start,quantity | show,cart,rig,2027-03-01T13:00,10"), orders(""))
	r.plan(monday)
	r.wantToMake("axle", 20)
	r = roll(t, carts, lineWith("freeze: 24h"))
	r.plan(monday)
	axles, cart := r.firstOf("axle"), r.firstOf("cart")
	r.Apply(axles.Start, `"type": "lot_started", "lot": %q`, axles.ID)
	r.Apply(axles.Start, `"type": "machine_down", "machine": "lathe", "until": "2027-03-01T15:00"`)
	r.plan(axles.Start.Add(time.Minute))
	if waits := r.lot(cart.ID); waits.Expected == nil || waits.Expected.Start.Before(r.lot(axles.ID).End) {
		t.Errorf("%+v does not wait for %+v", waits, r.lot(axles.ID))
	}
}

func TestPlanInStagesIsRepeatableAndStaysIfNothingChanges(t *testing.T) {
	var plans [2][]string
	for n := range plans {
		r := rollExample(t, "furniture")
		r.plan(exampleStart)
		plans[n] = spans(slices.Concat(r.last.Lots, r.linked[0].Lots))
		r.Apply(exampleStart, `"type": "stock_movement", "item": "varnish", "quantity": 1`)
		before := r.last.Cost + r.linked[0].Cost // a short search may still find a cheaper plan
		if c := r.plan(exampleStart).Changes; len(c.Added)+len(c.Changed)+len(c.Removed) > 0 && r.last.Cost+r.linked[0].Cost >= before {
			t.Errorf("a kg of varnish changes %+v", c)
		}
	}
	if !slices.Equal(plans[0], plans[1]) {
		t.Errorf("first %v, then %v", plans[0], plans[1])
	}
}

func TestAuditOfComponentsAndPurchases(t *testing.T) {
	fresh := roll(t, carts, orders("O1,cart,60,2027-03-10"), tables("routes: item,machine,minutes_per_unit,wait_minutes | axle,lathe,2,30 | cart,rig,5,")).planned(monday)
	wantRefusals(t, fresh,
		spoiling{"does not list the components", func(a audited) { a.lastOf("cart").Components = nil }},
		spoiling{"does not list the components", func(a audited) { a.plant.Components[0].Quantity *= 2 }},
		spoiling{"the wait of its route", func(a audited) { a.lastOf("axle").WaitMinutes = 0 }},
		spoiling{"short of axle", func(a audited) {
			a.plant.Waits[0].WaitMinutes = 3000
			for i := range a.Lots {
				a.Lots[i].WaitMinutes *= 100
			}
		}},
		spoiling{"more bar than there is", func(a audited) { a.plant.Stock["bar"] = 1 }},
		spoiling{"that has expired", func(a audited) { a.item("axle").ShelfDays = 0.001 }},
		spoiling{"before its lead time", func(a audited) { a.item("bar").LeadDays = new(20.0) }},
		spoiling{"no multiple", func(a audited) { a.item("bar").LotMultiple = 7 }},
		spoiling{"although a circle", func(a audited) { a.plant.Unmakeable = map[string]string{"cart": "a circle"} }},
	)
}

func TestAuditOfResources(t *testing.T) {
	r := roll(t, twoPresses, tables("resources: resource,count | crew,2", "needs: resource | crew"), orders("O1,A,400,2027-03-01\nO2,B,400,2027-03-01"))
	wantRefusals(t, r.planned(monday),
		spoiling{"2 of crew are needed at once", func(a audited) { a.plant.Resources[0].Count = 1 }},
		spoiling{"when that is not there", func(a audited) { a.plant.Resources[0].Calendar = "morning" }},
	)
}

func TestAuditHoldsLinkedSchedulesAgainstEachOther(t *testing.T) {
	r := roll(t, dyeAndSew)
	snapshots := r.snapshots(monday)
	r.plan(monday)
	r.linked[0].Lots = nil
	testbed.Contains(t, planner.CheckLinked(snapshots, r.all()), "breaks a rule", "red")
}

func TestSearchOnSeveralCoresReportsOnlyValidPlans(t *testing.T) {
	for name, plantText := range map[string]string{
		"by period": carts + strings.Replace(lineWith("setups: by-period, components: by-period"), "iterations: 4", "seed: 1", 1) +
			tables("routes: item,machine,minutes_per_unit,setup_minutes,setup_cost | axle,lathe,2,30,9 | cart,rig,5,30,9") + orders("O1,cart,30,2027-03-02\nO2,cart,90,2027-03-09"),
		"foundry": strings.Replace(furnace, "iterations: 5", "seed: 1", 1) + orders("O1,A,80,2027-03-02\nO2,B,20,2027-03-02") + tables("resources: resource | crew", "needs: resource | crew"),
	} {
		r := roll(t, plantText)
		r.options.Search = plant.Search{Threads: 3, TimeLimit: plant.Duration(time.Second)}
		snapshots := r.snapshots(monday)
		check := func(schedules []*plant.Schedule) {
			if err := planner.CheckLinked(snapshots, schedules); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
		schedules, err := planner.PlanLinked(t.Context(), snapshots, check)
		testbed.Must(t, err)
		check(schedules)
	}
}

// Ten millionths are owed, which one order of adding up once put just above what rounding explains and another just below.
func TestPlanAndAuditAgreeOnWhatRoundingExplains(t *testing.T) {
	for _, stock := range []string{"0.29999", "1234.29999", "77.69999"} {
		whole := strings.Split(stock, ".")[0]
		r := roll(t, workshop, tables("items: item,unit,backlog_cost | B,kg,100000", "routes: item,machine,minutes_per_unit", "stock: item,quantity | B,"+stock),
			orders("O1,B,"+whole+".1,2027-03-01\nO2,B,0."+map[bool]string{true: "6", false: "2"}[whole == "77"]+",2027-03-01"))
		if cost := r.plan(monday).Costs["backlog"]; cost != 0 {
			t.Errorf("a stock of %s owes %g", stock, cost)
		}
	}
}

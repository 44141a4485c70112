package planner_test

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

const dayShift = "calendars: calendar,days,start,end | day,Mon-Fri,08:00,16:00"

var hardening = lineWith("planner: batches, freeze: 2h") + tables(
	dayShift,
	"machines: machine,calendar,space,load_cost,run_cost,initial_item | oven,day,100,50,0.5,harden",
	"items: item,unit,family,space,min_minutes,max_minutes | gear,pcs,harden,1,120,200 | shaft,pcs,harden,2,180,240 | pin,pcs,harden,1,30,60 | spring,pcs,temper,1,90,",
	"changeovers: from,to,minutes,cost | harden,temper,30,20 | temper,harden,45,25",
)

func onMonday(clock string) time.Time { return testbed.Time("2027-03-01T" + clock + ":00+01:00") }

// loadOf is the first load that holds an order.
func (r *rolling) loadOf(order string) plant.Load {
	r.t.Helper()
	for _, schedule := range r.all() {
		for _, load := range schedule.Loads {
			if slices.ContainsFunc(load.Contents, func(c plant.Content) bool { return c.Order == order }) {
				return load
			}
		}
	}
	r.t.Fatalf("no load holds %s: %+v, %+v", order, r.last.Loads, r.last.LateOrders)
	return plant.Load{}
}

func (r *rolling) wantLoads(want int) {
	r.t.Helper()
	if len(r.last.Loads) != want {
		r.t.Errorf("want %d loads, got %+v", want, r.last.Loads)
	}
}

func TestOrdersShareALoadIfFamilyAndTimeAllow(t *testing.T) {
	r := roll(t, hardening, orders("G,gear,40,2027-03-01\nS,shaft,30,2027-03-01\nP,pin,5,2027-03-01\nT,spring,10,2027-03-01"))
	s := r.plan(monday)
	r.wantLateOrders()
	r.wantLoads(3)
	r.wantCost("loads", 150)
	r.wantCost("running", 0.5*(180+30+90))
	r.wantCost("setup", 20)
	shared, tempered := r.loadOf("G"), r.loadOf("T")
	if shared.ID != r.loadOf("S").ID || shared.Fill != 1 || !tempered.Changeover.End.Equal(tempered.Start) || *s.Gap != 0 {
		t.Errorf("got %+v with a gap of %g", s.Loads, *s.Gap)
	}
}

func TestItemsThatEachNeedTheOnlyRackDoNotShareALoad(t *testing.T) {
	r := roll(t, hardening, tables("resources: resource | rack", "needs: resource,item | rack,gear | rack,shaft"), orders("G,gear,40,2027-03-02\nS,shaft,30,2027-03-02"))
	r.plan(monday)
	r.wantLateOrders()
	r.wantLoads(2)
}

func TestLargeOrderIsSpreadSoThatEachLoadIsFullEnough(t *testing.T) {
	r := roll(t, hardening, tables("machines: machine,calendar,space,min_space | oven,day,100,70"), orders("O1,gear,220,2027-03-02"))
	r.plan(monday)
	r.wantLateOrders()
	r.wantLoads(3)
}

func TestChangeoverFromAFamilyToItselfIsMade(t *testing.T) {
	r := roll(t, hardening, tables("changeovers: from,to,minutes,cost | harden,harden,15,7"), orders("O1,gear,200,2027-03-01"))
	r.plan(monday)
	r.wantCost("setup", 14)
}

func TestOrderThatFitsNowhereIsNamedAndTheRestIsPlanned(t *testing.T) {
	r := roll(t, hardening, tables(
		"machines: machine,calendar,space,min_space | oven,day,100, | vat,day,400,300",
		"oven_items: machine,item | vat,yarn | oven,gear | oven,slow | oven,huge | oven,timeless",
		"items: item,unit,space,min_minutes | gear,pcs,1,120 | slow,pcs,1,600 | huge,pcs,101,60 | timeless,pcs,1, | stray,pcs,1,60 | yarn,kg,1,60",
		"orders: order,item,quantity,due,release,machine | fine,gear,1,2027-03-02 | slow,slow,1,2027-03-05 | huge,huge,1,2027-03-05 | timeless,timeless,1,2027-03-05"+
			" | stray,stray,1,2027-03-05 | bound,gear,1,2027-03-05,,vat | awaited,gear,1,2027-03-03T09:00,2027-03-03T08:00 | little,yarn,50,2027-03-05 | soon,gear,1,2027-03-01T09:00",
	))
	r.plan(monday)
	r.wantLateOrders("awaited", "bound", "huge", "little", "slow", "soon", "stray", "timeless")
	r.wantLate("slow", plant.CauseNoRoute, "the longest open time of oven has only 480")
	r.wantLate("huge", plant.CauseNoRoute, "takes a space of 101")
	r.wantLate("timeless", plant.CauseNoRoute, "has no min_minutes")
	r.wantLate("stray", plant.CauseNoRoute, "accepts item stray")
	r.wantLate("bound", plant.CauseNoRoute, "it must use vat")
	r.wantLate("awaited", plant.CauseMaterial, "its parts arrive on Wed 3 Mar 08:00")
	r.wantLate("little", plant.CauseRule, "must be filled to 300")
	r.wantLate("soon", plant.CauseCapacity, "no such stretch of open time")
	r.Apply(monday, `"type": "machine_down", "machine": "oven", "until": "2027-03-03T00:00"`)
	r.plan(monday)
	r.wantLate("fine", plant.CauseDowntime, "downtime on oven")
}

func TestUnattendedMachineRunsOnInEveryPlannerUntilItsNextStop(t *testing.T) {
	t.Parallel()
	const machines = "machines: machine,calendar,space,load_minutes,unattended | vat,day,100,2000,true"
	plants := map[string]string{
		"batches":  tables(machines, "items: item,unit,min_minutes | A,kg,2000"),
		"dyehouse": tables(machines, "items: item,unit | A,kg", "recipes: item,machine,kg,minutes,cost_per_kg | A,vat,100,2000,1"),
		"burnin":   tables(machines, "items: item,unit | A,pcs", "untested: item,quantity | A,200"),
	}
	for name, own := range plants {
		for variant, stages := range map[string]string{"alone": "", "with a frame": tables("resources: resource | frame", "needs: resource,during | frame,production")} {
			t.Run(name+" "+variant, func(t *testing.T) {
				r := roll(t, lineWith("freeze: 8h, planner: "+name)+tables(dayShift), own, stages, orders("O1,A,100,2027-03-02\nO2,A,100,2027-03-04"))
				first := r.plan(monday).Supply()[0]
				r.wantLateOrders()
				r.Apply(monday, `"type": "order", "order": "far", "item": "A", "quantity": 1, "due": "2027-09-01"`)
				if frozen := r.plan(monday).Supply()[0]; first.Length() != 2000*time.Minute || frozen.ID != first.ID || frozen.Status != plant.Frozen {
					t.Errorf("got %+v, and then %+v", first, frozen)
				}
				r.Apply(monday, `"type": "downtime", "machine": "vat", "start": "2027-03-02T02:00", "end": "2027-03-02T03:00"`)
				if start := r.plan(monday).Supply()[0].Start; start.Day() == 1 {
					t.Errorf("it starts at %v, and runs through a stop", start)
				}
			})
		}
	}
}

func TestFinishedLoadServesItsOwnOrderAndScrapIsLoadedAgain(t *testing.T) {
	r := roll(t, hardening, tables("orders: order,item,quantity,due,release | early,gear,10,2027-03-01 | last,gear,60,2027-03-03 | middle,gear,50,2027-03-02,2027-03-02T09:00"))
	r.Apply(monday, `"type": "pin", "lot": "mine", "item": "gear", "machine": "oven", "start": "2027-03-01T08:00", "quantity": 70`)
	r.plan(monday)
	if load := r.loadOf("last"); load.ID != "mine" {
		t.Fatalf("got %+v", r.last.Loads)
	}
	r.Apply(onMonday("08:00"), `"type": "load_started", "load": "mine"`)
	r.Apply(onMonday("10:00"), `"type": "load_finished", "load": "mine", "item": "gear", "good": 65`)
	if r.disruption(onMonday("10:00")) == "" {
		t.Error("scrap calls for no replan")
	}
	for range 2 {
		r.plan(onMonday("10:00"))
		r.wantLateOrders()
		want := []plant.Content{{Item: "gear", Quantity: 50, Order: "middle"}, {Item: "gear", Quantity: 5, Order: "last"}}
		if got := r.loadOf("middle").Contents; !slices.Equal(got, want) {
			t.Errorf("got %+v", got)
		}
		r.prune(onMonday("10:00"))
		r.last.Basis.Fingerprint = ""
	}
}

func TestRushOrderLeavesOtherLoadsAndTheirIDs(t *testing.T) {
	r := rollExample(t, "batches")
	first := r.plan(monday)
	r.wantLateOrders()
	r.Apply(monday, `"type": "order", "order": "rush", "item": "coil-spring", "quantity": 40, "due": "2027-03-03"`)
	c := r.plan(monday).Changes
	r.wantLateOrders()
	if moved := len(c.Added) + len(c.Changed) + len(c.Removed); moved == 0 || moved > len(first.Loads)/4 {
		t.Errorf("of %d loads: %+v", len(first.Loads), c)
	}
}

func TestFrozenLoadFollowsADelayAndLeavesWhenItsOrderForbidsIt(t *testing.T) {
	r := roll(t, hardening, lineWith("planner: batches, freeze: 8h"), orders("G,gear,100,2027-03-01T10:00\nT,spring,10,2027-03-01"))
	r.plan(monday)
	first, second := r.loadOf("G"), r.loadOf("T")
	r.Apply(onMonday("08:40"), `"type": "load_started", "load": %q`, first.ID)
	r.plan(onMonday("08:40"))
	if delayed := r.loadOf("T"); delayed.ID != second.ID || delayed.Expected == nil || !delayed.Expected.Start.Equal(onMonday("11:10")) {
		t.Errorf("got %+v", delayed)
	}
	r.Apply(onMonday("08:50"), `"type": "order", "order": "T", "item": "spring", "quantity": 10, "due": "2027-03-01", "release": "2027-03-01T13:00"`)
	testbed.Contains(t, r.disruption(onMonday("08:50")), "order T has changed")
	testbed.Contains(t, r.plan(onMonday("08:50")).Problems, "order T is not released until")
	if moved := r.loadOf("T"); !moved.Start.Equal(onMonday("13:00")) || moved.ID != second.ID {
		t.Errorf("got %+v", moved)
	}
}

func TestPinnedLoadKeepsItsMinuteAndItsOrders(t *testing.T) {
	r := roll(t, hardening, orders("G,gear,40,2027-03-03\nS,shaft,30,2027-03-03\nT,spring,10,2027-03-03"))
	r.plan(monday)
	was := r.loadOf("G")
	r.Apply(monday, `"type": "pin", "lot": %q, "start": "2027-03-02T09:17"`, was.ID)
	r.plan(monday)
	if is := r.loadOf("G"); is.ID != was.ID || !is.Pinned || is.Start.Format("2 15:04") != "2 09:17" || !slices.Equal(is.Contents, was.Contents) {
		t.Errorf("got %+v", is)
	}
	for pin, want := range map[string]string{
		`"item": "gear", "quantity": 101, "start": "2027-03-04T09:00"`: "it takes a space of 101",
		`"item": "gear", "quantity": 5, "start": "2027-03-04T15:00"`:   "starts on Fri 5 Mar 08:00",
		`"item": "gear", "quantity": 5, "start": "2027-03-10T15:00"`:   "has no time for it",
	} {
		r := roll(t, hardening, orders("G,gear,40,2027-03-03"))
		r.Apply(monday, `"type": "pin", "lot": "new", "machine": "oven", %s`, pin)
		testbed.Contains(t, r.plan(monday).Problems, want)
		r.loadOf("G")
	}
}

func TestLoadsAreRepeatableOnAnyNumberOfCores(t *testing.T) {
	var plans [][]plant.Load
	for _, threads := range []int{1, 3} {
		r := rollExample(t, "batches")
		r.options.Search = plant.Search{Iterations: 1, Seed: 5, Threads: threads, TimeLimit: plant.Duration(time.Hour)}
		plans = append(plans, r.plan(monday).Loads)
	}
	if !reflect.DeepEqual(plans[0], plans[1]) {
		t.Errorf("got %+v", plans)
	}
}

func TestLoadsShareAFrameAndSayWhoWaitsForIt(t *testing.T) {
	r := roll(t, hardening, tables(
		"machines: machine,calendar,space | one,day,100 | two,day,100", "resources: resource | frame", "needs: resource,during | frame,production",
	), orders("A,gear,100,2027-03-01T10:00\nB,gear,100,2027-03-01T10:30"))
	if s := r.plan(monday); len(s.LateOrders) != 1 || s.LateOrders[0].Cause != plant.CauseResource || s.Bound == nil {
		t.Errorf("got %+v", s.LateOrders)
	}
}

// gearbox turns blanks, hardens and then tempers them in one oven, and assembles them.
var gearbox = "-- plant.yaml --\nplant: p\ntimezone: Europe/Berlin\nareas: [{id: heat, planner: batches, horizon: 10, iterations: 1}, {id: shop, horizon: 10, iterations: 1}]\n" + tables(
	dayShift,
	"machines: machine,area,calendar,space,load_cost | oven,heat,day,100,50 | lathe,shop,day | bench,shop,day",
	"items: item,area,unit,min_minutes,lead_days | box,shop,pcs | gear,heat,pcs,60 | hard,heat,pcs,120 | blank,shop,pcs | salt,heat,kg,,2",
	"routes: item,machine,minutes_per_unit,wait_minutes | blank,lathe,1 | box,bench,2 | hard,oven,1,30",
	"components: item,component,quantity | box,gear,2 | gear,hard,1 | hard,blank,1 | hard,salt,0.1",
	"stock: item,quantity | salt,10",
)

func TestLoadsWaitForTheirPartsAndFeedAnAssembly(t *testing.T) {
	r := roll(t, gearbox, orders("B1,box,20,2027-03-02\nB2,box,10,2027-03-04\nG1,gear,30,2027-03-04"))
	r.plan(monday)
	r.wantLateOrders()
	r.wantLoads(2)
	r.wantToMake("blank", 90)
	hardened := r.last.Loads[0]
	if late := r.linked[0].LateOrders; len(late) > 0 || hardened.Components[0].Lots == nil || r.last.Loads[1].Start.Before(hardened.End.Add(30*time.Minute)) {
		t.Errorf("got %+v and %+v", late, r.last.Loads)
	}
	r.Apply(hardened.Start, `"type": "load_started", "load": %q`, hardened.ID)
	r.Apply(hardened.Start, `"type": "stock_movement", "item": "salt", "quantity": -9, "lot": %q`, hardened.ID)
	if salt := r.Snapshot(hardened.End).Stock["salt"]; salt != 1 {
		t.Errorf("%g of salt are left", salt)
	}
}

func TestLoadThatLacksAPurchaseSaysSoAndTheHigherPriorityGetsTheStock(t *testing.T) {
	r := roll(t, gearbox, tables("stock: item,quantity | salt,5 | blank,500", "orders: order,item,quantity,due,priority | plain,hard,50,2027-03-01 | urgent,hard,50,2027-03-02,3"))
	r.plan(monday)
	r.wantLateOrders("plain")
	r.wantLate("plain", plant.CauseMaterial, "5 of salt, which is bought")
	r.wantToBuy("salt", 5)
}

func TestAuditOfBatches(t *testing.T) {
	r := roll(t, hardening, orders("G,gear,40,2027-03-01T11:00\nS,shaft,25,2027-03-01T11:00\nT,spring,10,2027-03-01\nU,spring,100,2027-03-03"))
	fresh := r.planned(monday)
	wantRefusals(t, fresh,
		spoiling{"is not in a load", func(a audited) {
			a.Lots = []plant.Lot{{ID: "x", Item: "gear", Machine: "oven", Quantity: 1, Span: a.Loads[0].Span, Status: plant.Planned}}
		}},
		spoiling{"does not accept", func(a audited) { a.plant.OvenItems = []plant.OvenItem{{Machine: "oven", Item: "gear"}} }},
		spoiling{"mixes families", func(a audited) { a.item("shaft").Family = "other" }},
		spoiling{"too short or too long", func(a audited) { a.item("gear").MaxMinutes = 179 }},
		spoiling{"too short or too long", func(a audited) { a.item("shaft").MinMinutes = 181 }},
		spoiling{"longer than any of its items", func(a audited) { a.item("shaft").MinMinutes = 179 }},
		spoiling{"overfills", func(a audited) { a.machine("oven").Space = 89 }},
		spoiling{"below the least fill", func(a audited) { a.machine("oven").MinSpace = 91 }},
		spoiling{"as full as it says", func(a audited) { a.Loads[0].Fill = 1 }},
		spoiling{"before its machine is free", func(a audited) { move(&a.Loads[0].Span, time.Minute) }},
		spoiling{"before its machine is free", func(a audited) { a.plant.Now = a.Loads[0].End }},
		spoiling{"lacks the changeover", func(a audited) { a.Loads[1].Changeover = nil }},
		spoiling{"directly before it", func(a audited) { move(&a.Loads[1].Span, time.Minute) }},
		spoiling{"changeover priced at", func(a audited) { a.Loads[1].Changeover.Cost++ }},
		spoiling{"outside working time", func(a audited) { a.plant.Down["oven"] = plant.Spans{a.Loads[1].Changeover.Span} }},
		spoiling{"outside working time", func(a audited) { move(&a.Loads[2].Span, 7*time.Hour) }},
		spoiling{"outside working time", func(a audited) {
			a.machine("oven").Unattended = true
			move(&a.Loads[2].Span, 8*time.Hour)
		}},
		spoiling{"before its release", func(a audited) { a.plant.Orders[0].Release = a.Loads[0].End }},
		spoiling{"another machine than its own", func(a audited) { a.plant.Orders[0].Machine = "other" }},
		spoiling{"no order needs", func(a audited) { a.plant.Orders[0].Quantity-- }},
		spoiling{"no order needs", func(a audited) { a.Loads[0].Contents[0].Order = "" }},
		spoiling{"does not list the components", func(a audited) { a.plant.Components = []plant.Component{{Item: "gear", Component: "pin", Quantity: 1}} }},
		spoiling{"wait of its routes", func(a audited) { a.Loads[0].WaitMinutes = 5 }},
		spoiling{"its running cost", func(a audited) { a.machine("oven").RunCost++ }},
		spoiling{"its loads cost", func(a audited) { a.machine("oven").LoadCost++ }},
		spoiling{"its holding cost", func(a audited) { a.Costs["holding"]++ }},
	)
	r.Apply(monday, `"type": "pin", "lot": %q, "start": "2027-03-02T09:00"`, r.loadOf("U").ID)
	wantRefusals(t, r.planned(monday), spoiling{"is not held", func(a audited) { a.plant.Pins[0].Start = "2027-03-02T09:05" }})
}

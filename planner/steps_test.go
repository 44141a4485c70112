package planner_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

var machineShop = lineWith("finish: early") + tables(
	"calendars: calendar,days,start,end | day,Mon-Fri,08:00,16:00", "items: item,unit | shaft,pcs",
	"machines: machine,group,calendar,efficiency | saw,,day | L1,lathes,day | L2,lathes,day,50% | grinder,,day",
	"routes: item,step,machine,minutes_per_unit | shaft,10,saw,1 | shaft,20,lathes,2 | shaft,100,grinder,1",
	"work_orders: work_order,item,quantity,due | W1,shaft,60,2027-03-02",
)

// wantEnd takes a day of March and a time.
func (r *rolling) wantEnd(id, want string) {
	r.t.Helper()
	n := slices.IndexFunc(r.last.WorkOrders, func(w plant.PlannedWorkOrder) bool { return w.ID == id })
	if n < 0 || r.last.WorkOrders[n].End.Format("2 15:04") != want {
		r.t.Errorf("want %s to end on %s: %+v\n%v", id, want, r.last.WorkOrders, spans(figures.Work(r.last)))
	}
}

// Whichever work order leads a load, the changeovers before and after it must be those of its first content.
func TestLoadOfSeveralItemsHasTheChangeoversOfItsFirst(t *testing.T) {
	for _, ids := range [][]any{{"W1", "W2"}, {"W2", "W1"}} {
		r := roll(t, workshop, machineShop, tables("items: item | shaft | gear", "machines: machine,space,load_cost | oven,60,20",
			"routes: item,step,machine,minutes,setup_minutes,setup_cost,family | shaft,10,oven,90,15,5,hard | gear,10,oven,90,15,5,hard",
			fmt.Sprintf("work_orders: work_order,item,quantity | %s,shaft,20 | %s,gear,100", ids...)))
		r.plan(monday)
		r.wantLoads(2)
		r.wantCost("setup", 5)
	}
}

// Alone, each would end on Monday at 12:00, two hours late. On the one saw, the second ends an hour after that.
func TestBoundOfWorkOrdersHasTheirOwnDelaysAndOneChangeoverForEachStep(t *testing.T) {
	r := roll(t, workshop, machineShop, tables("routes: item,step,machine,minutes_per_unit,setup_cost,unit_cost | shaft,10,saw,1,7,0.5 | shaft,20,plater,3",
		"machines: machine,calendar,unlimited | saw,day | plater,,true",
		"work_orders: work_order,item,quantity,due,delay_cost | W1,shaft,60,2027-03-01T10:00,240 | W2,shaft,60,2027-03-01T10:00,240"))
	if s := r.plan(monday); s.Bound == nil || *s.Bound != 7+2*(30+20) || s.Cost != *s.Bound+10 {
		t.Errorf("the cost is %g, %v, and the bound %v", s.Cost, s.Costs, *cmp.Or(s.Bound, new(math.NaN())))
	}
}

// The receipt makes good the 50 pins that are missing, however soon W0 might have.
func TestStepGetsNoComponentUntilAStockBelowZeroIsMadeGood(t *testing.T) {
	r := roll(t, workshop, machineShop, tables("items: item,unit | shaft,pcs | pin,pcs", "components: item,component,quantity | shaft,pin,1",
		"routes: item,step,machine,minutes_per_unit | shaft,10,saw,1 | pin,,grinder,1", "downtime: machine,start,end | grinder,2027-03-01,2027-03-02",
		"stock: item,quantity | pin,-50", "receipts: receipt,item,quantity,due | PO,pin,60,2027-03-02T06:00",
		"work_orders: work_order,item,quantity | W0,pin,50 | W1,shaft,60"))
	r.plan(monday)
	r.wantEnd("W1", "3 09:50")
}

func TestWorkOrderEndsAsSoonAsItsRulesAllow(t *testing.T) {
	for name, c := range map[string]struct {
		end    string
		tables []string
	}{
		"steps by number":       {"1 12:00", nil},
		"a slow machine":        {"1 14:00", []string{"downtime: machine,start,end | L1,2027-03-01,2027-03-09"}},
		"batches":               {"1 10:20", []string{"routes: item,step,machine,minutes_per_unit,transfer | shaft,10,saw,1,10 | shaft,20,L1,2,10 | shaft,30,grinder,1"}},
		"batches over a night":  {"2 10:01", []string{"routes: item,step,machine,minutes_per_unit,transfer | shaft,10,saw,10,1 | shaft,20,grinder,1"}},
		"a setup ahead":         {"1 10:00", []string{"routes: item,step,machine,minutes_per_unit,setup_minutes | shaft,10,saw,1 | shaft,20,grinder,1,45"}},
		"a wait by the clock":   {"2 09:00", []string{"routes: item,step,machine,minutes,wait_minutes | shaft,10,saw,60,600 | shaft,20,grinder,60"}},
		"branches":              {"1 12:00", []string{"routes: item,step,machine,minutes,after | shaft,10,saw,120 | shaft,20,L1,180,- | shaft,30,grinder,60,10 20"}},
		"a branch that dangles": {"1 11:00", []string{"routes: item,step,machine,minutes,after | shaft,10,saw,180 | shaft,20,L1,60,-"}},
		"past the horizon":      {"26 16:00", []string{"routes: item,step,machine,minutes | shaft,10,saw,9540 | shaft,20,grinder,60"}},
		"a longest wait": {"1 15:00", []string{"routes: item,step,machine,minutes,max_wait_minutes | shaft,10,saw,60,20 | shaft,20,grinder,60",
			"downtime: machine,start,end | grinder,2027-03-01T08:00,2027-03-01T14:00"}},
		"three loads": {"1 15:00", []string{"machines: machine,calendar,space | oven,day,25 | grinder,day",
			"routes: item,step,machine,minutes | shaft,10,oven,120 | shaft,20,grinder,60"}},
		"what is done": {"1 08:40", []string{"operations: work_order,step,machine,minutes_per_unit,done | W1,0010,saw,1 | W1,0020,L1,2,60 | W1,0030,grinder,1,20"}},
		"a component at its step": {"1 16:00", []string{"items: item,unit,lead_days | shaft,pcs | bearing,pcs,30",
			"components: item,component,quantity,step,scrap | shaft,bearing,2,100,5%", "receipts: receipt,item,quantity,due | P1,bearing,126,2027-03-01T15:00"}},
	} {
		t.Run(name, func(t *testing.T) {
			r := roll(t, machineShop, tables(c.tables...))
			r.plan(monday)
			r.wantEnd("W1", c.end)
		})
	}
}

func TestJustInTimeHoldsAWorkOrderUntilTheDayOnWhichItIsNeeded(t *testing.T) {
	r := roll(t, machineShop, lineWith("freeze: 0s"), tables("work_orders: work_order,item,quantity,due | W1,shaft,60,2027-03-04"))
	r.plan(monday)
	r.wantEnd("W1", "4 12:00")
	r.wantCost("holding", 60*0.01*7) // as stock, from Thursday to the horizon's end
}

func TestLateWorkOrderIsPricedByTheMinuteAndNamesWhatHoldsItUp(t *testing.T) {
	r := roll(t, machineShop, tables("routes: item,step,machine,minutes | shaft,10,saw,60 | shaft,20,grinder,300",
		"work_orders: work_order,item,quantity,due,delay_cost,late_cost | W1,shaft,1,2027-03-01,48,7 | W2,shaft,1,2027-03-01,900"))
	r.plan(monday)
	r.wantLate("W1", plant.CauseCapacity, "step 20 waits 4.0 h on grinder behind W2")
	r.wantCost("delay", 22)
	r.wantCost("late", 7)
}

func TestProposalKeepsItsIDAndBecomesTheERPsWorkOrderOnce(t *testing.T) {
	r := roll(t, machineShop, orders("O1,shaft,100,2027-03-03"))
	proposal := r.plan(monday).WorkOrders[1]
	if proposal.Firm || proposal.Quantity != 40 {
		t.Fatalf("got %+v", r.last.WorkOrders)
	}
	r.Apply(monday, `"type": "order", "order": "O1", "item": "shaft", "quantity": 110, "due": "2027-03-03"`)
	if again := r.plan(monday).WorkOrders[1]; again.ID != proposal.ID || again.Quantity != 50 {
		t.Fatalf("first %+v, and then %+v", proposal, again)
	}
	if released := r.release(monday, time.Time{}, proposal.ID+"/20"); len(released) != 1 || len(released[0].Steps) != 3 || len(r.release(monday, plant.Forever)) > 0 {
		t.Fatalf("released %+v", released)
	}
	r.Apply(monday, `"type": "work_order", "work_order": "ERP-7", "replaces": %q, "item": "shaft", "quantity": 50`, proposal.ID)
	r.Apply(monday, `"type": "work_order_closed", "work_order": "W1"`)
	r.Apply(monday, `"type": "order", "order": "O1", "item": "shaft", "quantity": 20, "due": "2027-03-03"`)
	r.Apply(monday, `"type": "lot_finished", "work_order": "ERP-7", "step": "10", "good": 45, "scrap": 5`)
	s := r.plan(monday)
	if len(s.Lots) != 2 || r.lot(proposal.ID+"/20").Quantity != 45 || r.lot(proposal.ID+"/100").WorkOrder != "ERP-7" {
		t.Errorf("got %+v", s.Lots)
	}
	testbed.Contains(t, s.Problems, "ERP-7 ends short")
}

func TestPinOnAStepHoldsAndTheOthersGoAroundIt(t *testing.T) {
	r := roll(t, machineShop, tables("pins: work_order,step,machine,start | W1,20,L2,2027-03-02T09:00"))
	r.plan(monday)
	r.wantEnd("W1", "2 14:00")
	if lot := r.lot("W1/20"); !lot.Pinned || lot.Machine != "L2" {
		t.Errorf("got %+v", lot)
	}
}

func TestWorkOrderWhoseMachineIsDownForGoodSaysSo(t *testing.T) {
	r := roll(t, machineShop)
	r.Apply(monday, `"type": "machine_down", "machine": "grinder"`)
	r.plan(monday)
	r.wantLate("W1", plant.CauseRefused, "step 100 finds no time on grinder")
}

func TestLotThatNeverStartsLetsGoAndKeepsItsID(t *testing.T) {
	r := roll(t, workshop, lineWith("freeze: 8h, abandon_after: 4h"), orders("O1,A,100,2027-03-01"))
	id := r.plan(monday).Lots[0].ID
	if r.plan(monday.Add(4 * time.Hour)); r.lot(id).Status != plant.Frozen {
		t.Errorf("after three hours it is %+v", r.lot(id))
	}
	testbed.Contains(t, r.plan(monday.Add(6*time.Hour)).Problems, "released_lot", "has not in 4.0 h of working time")
	if r.lot(id).Status != plant.Planned {
		t.Errorf("after five hours it is %+v", r.lot(id))
	}
}

func TestWhatCanBeMadeOrBoughtGoesByCostAndTime(t *testing.T) {
	for price, bought := range map[float64]float64{0.5: 1500, 3: 560} { // two shifts make 940, after the setup
		r := roll(t, workshop, tables(fmt.Sprintf("items: item,unit,lead_days,price,backlog_cost,holding_cost | A,pcs,1,%g,50,0 | B,kg", price)), orders("O1,A,1500,2027-03-02"))
		r.plan(monday)
		r.wantLateOrders()
		if got := r.last.Costs["purchases"] / price; math.Abs(got-bought) > 10 {
			t.Errorf("at a price of %g it buys %g, want about %g", price, got, bought)
		}
	}
}

func TestEveryPlannerKeepsAReleasedQuantityAndMovesItOffABrokenMachine(t *testing.T) {
	inEveryPlanner(t, orders("O1,A,100,2027-03-02"), func(t *testing.T, r *rolling) {
		was := r.plan(monday).Supply()[0]
		r.release(monday, time.Time{}, was.ID)
		r.Apply(monday, `"type": "order_closed", "order": "O1"`)
		if !r.last.IsBuffered() { // there an oven's load waits for its oven
			r.Apply(monday, `"type": "machine_down", "machine": %q`, was.Machine)
		}
		now := r.plan(monday).Supply()
		if len(now) != 1 || now[0].ID != was.ID || now[0].Quantity != was.Quantity || !now[0].Released {
			t.Fatalf("first %+v, and then %+v with %+v", was, now, r.last.Problems)
		}
		r.Apply(monday, `"type": "lot_cancelled", "lot": %q`, was.ID)
		if left := r.plan(monday).Supply(); len(left) > 0 {
			t.Errorf("once cancelled, there is still %+v", left)
		}
	})
}

func TestEveryPlannerStartsMoreForAYield(t *testing.T) {
	inEveryPlanner(t, orders("O1,A,160,2027-03-04")+tables("untested: item,quantity | A,0"), func(t *testing.T, r *rolling) {
		for _, machine := range []string{"M1", "M2", "line"} {
			if r.Snapshot(monday).Area.Planner == "burnin" == (machine == "line") {
				r.Apply(monday, `"type": "route", "item": "A", "machine": %q, "minutes_per_unit": 1, "yield": "80%%"`, machine)
			}
		}
		s, started := r.plan(monday), 0.0
		r.wantLateOrders()
		for _, lot := range figures.Work(s) {
			if lot.Good > 0 {
				started += lot.Quantity
			}
		}
		if math.Abs(started-200) > 1e-3 {
			t.Errorf("it starts %g: %v", started, figures.Work(s))
		}
	})
}

func TestForbiddenSequenceIsNeverMade(t *testing.T) {
	for _, setups := range []string{"sequenced", "by-period"} {
		r := roll(t, workshop, lineWith("setups: "+setups), orders("O1,A,100,2027-03-01\nO2,B,100,2027-03-03"), tables("changeovers: from,to,forbidden | A,B,true"))
		fresh := r.planned(monday)
		if r.wantLateOrders(); r.last.Lots[0].Item != "B" {
			t.Errorf("got %v", spans(r.last.Lots))
		}
		wantRefusals(t, fresh, spoiling{"may not follow", func(a audited) {
			a.plant.Changeovers[0] = plant.Changeover{From: "B", To: "A", Minutes: 10, Cost: 20, Forbidden: true}
		}})
	}
}

func TestAuditRefusesWhatBreaksARuleOfSteps(t *testing.T) {
	r := roll(t, machineShop, tables(
		"machines: machine,group,calendar,space | saw,,day | L1,lathes,day | oven,,day,100 | grinder,,day",
		"routes: item,step,machine,minutes_per_unit,minutes,transfer,wait_minutes,max_wait_minutes,yield | shaft,10,saw,1,,10 | shaft,20,lathes,2,,,,,0.9 | shaft,30,oven,,60,,15,30 | shaft,40,grinder,1",
	))
	way := func(a audited, step int) *plant.Route { return &a.plant.Routings["shaft"][step].Ways[0] }
	wantRefusals(t, r.planned(monday),
		spoiling{"step 20 starts before step 10 has its parts ready", func(a audited) { way(a, 0).Transfer = 20 }},
		spoiling{"step 40 starts before step 30 has its parts ready", func(a audited) { way(a, 2).WaitMinutes = 25 }},
		spoiling{"step 40 waits too long", func(a audited) { way(a, 2).MaxWaitMinutes = new(5.0) }},
		spoiling{"more than its yield", func(a audited) { way(a, 1).Yield = 0.5 }},
		spoiling{"has no route", func(a audited) { a.machine("L1").Group = "mills" }},
		spoiling{"is not given the time", func(a audited) { a.machine("saw").Efficiency = 0.5 }},
		spoiling{"overfills its oven", func(a audited) { a.machine("oven").Space = 50 }},
		spoiling{"does not last the 90 minutes", func(a audited) { way(a, 2).Minutes = 90 }},
		spoiling{"before its release", func(a audited) { a.plant.WorkOrders[0].Release = monday.Add(2 * time.Hour) }},
		spoiling{"has 70 left to do", func(a audited) { a.plant.WorkOrders[0].Steps[3].Quantity = 70 }},
		spoiling{"does not end with its last step", func(a audited) { a.WorkOrders[0].End = monday }},
		spoiling{"is left out", func(a audited) { a.WorkOrders[0].End = time.Time{} }},
		spoiling{"is not listed", func(a audited) { a.WorkOrders = nil }},
		spoiling{"and the late orders disagree", func(a audited) { a.plant.WorkOrders[0].Due, a.WorkOrders[0].Due = monday, monday }},
	)
}

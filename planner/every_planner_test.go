package planner_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

// twins has a plant for each planner, in which either of the machines M1 and M2 makes 100 kg of A in five hours of a shift of eight.
// M1 is the cheaper.
var twins = map[string]string{
	"lots": tables("items: item,unit,backlog_cost | A,kg,50",
		"machines: machine,calendar,overtime_cost | M1,day,1 | M2,day,1",
		"routes: item,machine,minutes_per_unit,unit_cost | A,M1,3,1 | A,M2,3,2"),
	"batches": tables("items: item,unit,backlog_cost,min_minutes | A,kg,50,300",
		"machines: machine,calendar,overtime_cost,space,load_cost | M1,day,1,100,100 | M2,day,1,100,200"),
	"dyehouse": tables("items: item,unit,backlog_cost,shade | A,kg,50,1",
		"machines: machine,calendar,overtime_cost | M1,day,1 | M2,day,1",
		"recipes: item,machine,kg,minutes,cost_per_kg | A,M1,100,300,1 | A,M2,100,300,2"),
	"foundry": tables("items: item,unit,backlog_cost | A,kg,50", "alloys: item,alloy | A,grey",
		"machines: machine,calendar,overtime_cost,kg_per_hour,alloy | M1,day,1 | M2,day,1 | F,day,,1000,grey",
		"routes: item,machine,minutes_per_unit,unit_cost | A,M1,3,1 | A,M2,3,2"),
	"burnin": tables("items: item,unit,backlog_cost,holding_cost | A,kg,50,0", "untested: item,quantity | A,1000",
		"machines: machine,calendar,overtime_cost,space,load_cost,load_minutes | M1,day,1,100,100,300 | M2,day,1,100,200,300 | line,day",
		"routes: item,machine,minutes_per_unit | A,line,1"),
}

func inEveryPlanner(t *testing.T, more string, test func(*testing.T, *rolling)) {
	for name, machines := range twins {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, roll(t, fmt.Sprintf("-- plant.yaml --\nplant: p\ntimezone: Europe/Berlin\nareas: [{id: line, horizon: 5, iterations: 1, planner: %s}]\n", name), tables(dayShift), machines, more))
		})
	}
}

// The shift of an hour holds nothing. With the overtime, each machine makes its 100 kg.
var overtimeIsNeeded = tables("calendars: calendar,days,start,end | day,Mon-Fri,08:00,09:00 | strict,Mon-Fri,08:00,09:00",
	"overtime: calendar,days,start,end | day,Mon-Fri,09:00,14:00") + orders("O1,A,200,2027-03-01")

func TestEveryPlannerWorksOvertimeForAnOrderAndTheAuditHoldsItsCap(t *testing.T) {
	inEveryPlanner(t, overtimeIsNeeded, func(t *testing.T, r *rolling) {
		fresh := r.planned(monday)
		r.wantLateOrders()
		wantRefusals(t, fresh,
			spoiling{"above its cap", func(a audited) {
				a.machine("M1").MaxOvertime, a.machine("M2").MaxOvertime = new(30.0), new(30.0)
			}},
			spoiling{"breaks a rule", func(a audited) { a.plant.Overtime = nil }},
		)
	})
}

func TestCrewWorksOvertimeOnlyWhereItsCalendarHasSome(t *testing.T) {
	crew := overtimeIsNeeded + tables("needs: resource,during | crew,production")
	inEveryPlanner(t, crew+tables("resources: resource,count,calendar | crew,2,day"), func(_ *testing.T, r *rolling) {
		r.plan(monday)
		r.wantLateOrders()
		r.Apply(monday, `"type": "resource", "resource": "crew", "count": 2, "calendar": "strict"`)
		r.plan(monday)
		r.wantLateOrders("O1")
	})
}

func TestEveryPlannerKeepsAnOrdersReleaseAndMachine(t *testing.T) {
	tied := tables("orders: order,item,quantity,due,release,machine | O1,A,100,2027-03-03,2027-03-03T10:00,M2")
	release := testbed.Time("2027-03-03T10:00:00+01:00")
	inEveryPlanner(t, tied, func(t *testing.T, r *rolling) {
		fresh := r.planned(monday)
		r.wantLateOrders()
		work := figures.Work(r.last)
		if len(work) == 0 || slices.ContainsFunc(work, func(lot plant.Lot) bool { return lot.Machine != "M2" || lot.Start.Before(release) }) {
			t.Errorf("got %v", spans(work))
		}
		wantRefusals(t, fresh,
			spoiling{"release", func(a audited) { a.plant.Orders[0].Release = release.Add(5 * time.Hour) }},
			spoiling{"machine", func(a audited) { a.plant.Orders[0].Machine = "M1" }},
		)
	})
}

func TestEveryPlannerWaitsForWhatItBuys(t *testing.T) {
	inEveryPlanner(t, tables("untested: item,quantity")+orders("O1,A,100,2027-03-01\nO2,A,100,2027-03-05"), func(t *testing.T, r *rolling) {
		r.Apply(monday, `"type": "item", "item": "salt", "unit": "kg", "lead_days": 1`)
		r.Apply(monday, `"type": "component", "item": "A", "component": "salt", "quantity": 1`)
		r.plan(monday)
		r.wantToBuy("salt", 200)
		r.wantLateOrders("O1")
		if cause := r.last.LateOrders[0].Cause; cause == plant.CauseCheaper {
			t.Errorf("no price brings the salt sooner, and the cause is %s", cause)
		}
	})
}

func TestNoPlannerCallsAnOrderCheaperThatNoPriceBringsIn(t *testing.T) {
	inEveryPlanner(t, orders("O1,A,500,2027-03-01"), func(_ *testing.T, r *rolling) {
		r.plan(monday)
		r.wantLate("O1", plant.CauseCapacity, "")
	})
}

func TestEveryPlannerAnswersAnAbsurdOrder(t *testing.T) {
	inEveryPlanner(t, orders("O1,A,10000000,2027-03-05\nO2,A,100,2027-03-01"), func(_ *testing.T, r *rolling) {
		r.plan(monday)
		r.wantLateOrders("O1")
	})
	r := roll(t, workshop, tables("items: item,unit,max_lot | A,pcs,1 | B,kg"), orders("O1,A,10000000,2027-03-05\nO2,B,100,2027-03-01"))
	testbed.Contains(t, r.plan(monday).LateOrders, "more than 20000 lots")
	r.wantToMake("B", 100)
}

func TestMaterialInPlentyDoesNotFillTheWarehouse(t *testing.T) {
	r := roll(t, workshop, lineWith("warehouse: 1000"), orders("O1,A,900,2027-03-02"),
		tables("items: item,unit | A,pcs | B,kg | label,pcs", "components: item,component,quantity | B,label,1", "stock: item,quantity | label,1000000000"))
	r.plan(monday)
	r.wantLateOrders()
}

func TestStoppedPressIsTheCauseAndNotThePurchase(t *testing.T) {
	r := roll(t, carts, tables("stock: item,quantity"), orders("O1,cart,40,2027-03-10"))
	r.Apply(monday, `"type": "machine_down", "machine": "rig", "until": "2027-03-11T08:00"`)
	r.plan(monday)
	r.wantLate("O1", plant.CauseDowntime, "rig")
}

func TestLotPaysHoldingForWhatItHasMadeByAPeriodsEnd(t *testing.T) {
	r := roll(t, lineWith("freeze: 0s"), tables(dayShift, "machines: machine,calendar | M1,day", "items: item,unit,holding_cost,backlog_cost | A,pcs,1,50",
		"routes: item,machine,minutes_per_unit,setup_cost | A,M1,1,30"), orders("O1,A,1200,2027-03-03"))
	// Wednesday holds 480. The other 720 lie for a night, and 240 of them for two.
	if got, want := r.plan(monday).Costs["holding"], 720.0+240; got < want-1 || got > want+1 {
		t.Errorf("the holding cost is %g, want %g: %v", got, want, spans(r.last.Lots))
	}
}

func TestRiskFollowsFurnacesOvensAndCrewsAndGivesTheNewTime(t *testing.T) {
	crewed := lineWith("seed: 1") + tables(dayShift, "resources: resource | crew", "needs: resource,during | crew,production",
		"items: item,unit | A,pcs | B,pcs", "machines: machine,calendar | M1,day | M2,day", "routes: item,machine,minutes_per_unit | A,M1,1 | B,M2,1")
	for name, c := range map[string]struct{ plant, orders, stopped, until, expected string }{
		"furnace": {lineWith("planner: foundry") + tables(dayShift) + twins["foundry"], "O1,A,100,2027-03-01T13:00", "F", "2027-03-02T08:00", "2027-03-02T10:30"},
		"oven":    {gearbox, "O1,box,30,2027-03-01T13:30", "oven", "2027-03-02T08:00", "2027-03-02T12:30"},
		// O1 is on the other machine, and waits an hour for the crew.
		"crew": {crewed, "O0,A,240,2027-03-01T12:00\nO1,B,240,2027-03-01T16:00", "M1", "2027-03-01T09:00", "2027-03-02T09:00"},
	} {
		t.Run(name, func(t *testing.T) {
			r := roll(t, c.plant, orders(c.orders))
			r.plan(monday)
			r.wantSoundOnTheBoard(monday)
			r.Apply(monday, `"type": "machine_down", "machine": %q, "until": %q`, c.stopped, c.until)
			risks := r.standing(r.snapshots(monday.Add(time.Minute)), len(r.linked)).Risks
			n := slices.IndexFunc(risks, func(risk figures.Risk) bool { return risk.Order == "O1" })
			if n < 0 || risks[n].Expected == nil || !risks[n].Expected.Equal(testbed.Time(c.expected+":00+01:00")) {
				t.Fatalf("got %+v", risks)
			}
			testbed.Contains(t, risks[n].Reason, c.stopped+" is down")
		})
	}
}

package planner_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

// past is twelve lots of 100 A, which the tables give 100 minutes each.
func past(good, minutes int) string {
	rows := "history: item,machine,good,scrap,minutes,end"
	for day := 1; day <= 12; day++ {
		rows += fmt.Sprintf(" | A,M1,%d,%d,%d,2027-02-%02d", good+day%3-1, 100-good-day%3+1, minutes+day%3-1, day+10)
	}
	return tables(rows)
}

func (r *rolling) problem(kind string) string {
	n := slices.IndexFunc(r.last.Problems, func(p plant.Problem) bool { return p.Kind == kind })
	if n < 0 {
		return ""
	}
	return r.last.Problems[n].Message
}

func minutesAUnit(lot plant.Lot) float64 {
	return (lot.Length() - lot.Pauses.Length()).Minutes() / lot.Quantity
}

func TestMarginIsInWorkingTime(t *testing.T) {
	r := roll(t, workshop, lineWith("safety_time: 4h"), orders("O1,A,60,2027-03-08 10:00"))
	s := r.plan(monday)
	if friday := testbed.Time("2027-03-05T14:00:00+01:00"); s.Lots[0].End.After(friday) || *s.Orders[0].Slack < 240 {
		t.Errorf("the slack is %g minutes: %v", *s.Orders[0].Slack, spans(s.Lots))
	}
}

func TestMarginIsGivenUpBeforeAnOrderIsLate(t *testing.T) {
	r := roll(t, workshop, lineWith("safety_time: 4h"), orders("O1,A,220,2027-03-01 16:00\nO2,B,440,2027-03-01 16:00"))
	r.plan(monday)
	r.wantLateOrders()
}

func TestLearntStandardsFollowTheFloorAndStatedOnesAreQuestioned(t *testing.T) {
	for standards, want := range map[string]struct{ minutes, quantity float64 }{"stated": {1, 90}, "learnt": {1.3, 100}} {
		r := roll(t, workshop, lineWith("standards: "+standards), orders("O1,A,90,2027-03-03"), past(90, 130))
		lot := r.plan(monday).Lots[0]
		if math.Abs(minutesAUnit(lot)-want.minutes) > 0.04 || math.Abs(lot.Quantity-want.quantity) > 2 {
			t.Errorf("%s: %g units take %.2f minutes each", standards, lot.Quantity, minutesAUnit(lot))
		}
		testbed.Contains(t, r.problem("standard"), "A", "M1", "12 lots")
	}
}

func TestLotThatWasNotClockedOffTeachesNothing(t *testing.T) {
	r := roll(t, workshop, lineWith("standards: learnt"), orders("O1,A,90,2027-03-03"), past(99, 100))
	r.Apply(monday, `"type": "history", "item": "A", "machine": "M1", "good": 100, "minutes": 4000, "end": "2027-02-26"`)
	if lot := r.plan(monday).Lots[0]; math.Abs(minutesAUnit(lot)-1) > 0.03 || r.problem("standard") != "" {
		t.Errorf("a unit takes %.2f minutes. %s", minutesAUnit(lot), r.problem("standard"))
	}
}

func TestWhatIsLearntOutlastsPruning(t *testing.T) {
	r := roll(t, workshop, lineWith("standards: learnt"), orders("O1,A,900,2027-03-09"))
	for day := range 5 {
		start := monday.AddDate(0, 0, day-7).Add(2 * time.Hour)
		r.Apply(start, `"type": "lot_started", "lot": "old-%d", "item": "A", "machine": "M1", "quantity": 100`, day)
		r.Apply(start.Add(150*time.Minute), `"type": "lot_finished", "lot": "old-%d", "good": 100`, day)
	}
	before := minutesAUnit(r.plan(monday).Lots[0])
	if r.prune(monday) == 0 {
		t.Fatal("nothing was pruned")
	}
	r.last = nil
	if after := minutesAUnit(r.plan(monday).Lots[0]); before < 1.3 || math.Abs(after-before) > 1e-3 {
		t.Errorf("a unit took %.3f minutes, and now takes %.3f", before, after)
	}
}

func TestConfidenceBuysTheMarginThatAChanceTakes(t *testing.T) {
	chance := func(keys string) float64 {
		r := roll(t, workshop, lineWith("standards: learnt"+keys), orders("O1,A,360,2027-03-04 16:00"), past(95, 130))
		return *r.plan(monday).Orders[0].Chance
	}
	if without, with := chance(""), chance(", confidence: 0.9"); without > 0.8 || with < 0.85 {
		t.Errorf("the chance is %g with no confidence, and %g with 0.9", without, with)
	}
}

func TestAdviceNamesTheOvertimeThatSavesAnOrder(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,540,2027-03-01"))
	s := r.plan(monday)
	r.wantLateOrders("O1")
	if len(s.Advice) == 0 || s.Advice[0].Machine != "M1" || !slices.Equal(s.Advice[0].Saves, []string{"O1"}) {
		t.Fatalf("got %+v", s.Advice)
	}
}

func TestOrderThatHasItsPartOfARunningLotCallsForNoReplan(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,120,2027-03-01 11:00\nO2,A,300,2027-03-01"))
	start, now := onMonday("08:00"), onMonday("09:00")
	r.Apply(start, `"type": "lot_started", "lot": "long", "item": "A", "machine": "M1", "quantity": 420`)
	r.Apply(now, `"type": "lot_progress", "lot": "long", "good": 60`)
	r.plan(now)
	r.wantLateOrders()
	if reason := r.disruption(now); reason != "" {
		t.Error(reason)
	}
}

func TestSteadyPlanGivesANewOrderItsOwnLot(t *testing.T) {
	const cheapStock = "items: item,holding_cost,backlog_cost | A,0.01,5 | B,0.01,5"
	for keys, want := range map[string][]float64{"on_events: repair": {150, 80}, "confidence: 0.9": {100, 50, 80}} {
		r := roll(t, workshop, lineWith(keys), tables(cheapStock), orders("O1,A,100,2027-03-02\nO2,B,80,2027-03-03"))
		r.plan(monday)
		r.Apply(monday, `"type": "order", "order": "O3", "item": "A", "quantity": 50, "due": "2027-03-09"`)
		r.plan(monday)
		r.wantQuantities(want...)
	}
}

func TestSteadyPlanKeepsASmallSurplusAndDropsWhatIsCancelled(t *testing.T) {
	r := roll(t, workshop, lineWith("confidence: 0.9"), orders("O1,A,100,2027-03-02\nO2,B,80,2027-03-03"))
	r.plan(monday)
	r.Apply(monday, `"type": "stock_count", "item": "A", "quantity": 4`)
	r.Apply(monday, `"type": "order", "order": "O2", "deleted": true`)
	r.plan(monday)
	r.wantQuantities(100)
}

func TestRepairGivesANewOrderAWorkOrder(t *testing.T) {
	r := roll(t, workshop, machineShop)
	r.plan(monday)
	r.Apply(monday, `"type": "order", "order": "O1", "item": "shaft", "quantity": 100, "due": "2027-03-05"`)
	r.repair(monday)
	r.wantLateOrders()
	if w := r.last.WorkOrders; len(w) != 2 || w[1].Quantity != 40 {
		t.Errorf("want a proposal for the 40 that W1 leaves open: %+v", w)
	}
}

func TestRepairAddsANewOrderToTheLastProposal(t *testing.T) {
	r := roll(t, workshop, machineShop, lineWith("confidence: 0.9"), orders("O1,shaft,100,2027-03-05"))
	was := r.plan(monday).WorkOrders[1]
	r.Apply(monday, `"type": "order", "order": "O2", "item": "shaft", "quantity": 30, "due": "2027-03-05"`)
	r.repair(monday)
	if w := r.last.WorkOrders; len(w) != 2 || w[1].ID != was.ID || w[1].Quantity != 70 {
		t.Errorf("want %s to grow to 70: %+v", was.ID, w)
	}
}

func TestSteadyPlanKeepsAProposalThatANewWorkOrderIsTooLateToReplace(t *testing.T) {
	for release, want := range map[string]int{"2027-03-01": 2, "2027-03-05T15:00": 3} {
		r := roll(t, workshop, machineShop, lineWith("confidence: 0.9"), orders("O1,shaft,100,2027-03-05"))
		r.plan(monday)
		r.Apply(monday, `"type": "work_order", "work_order": "W2", "item": "shaft", "quantity": 40, "release": %q`, release)
		r.plan(monday)
		r.wantLateOrders()
		if w := r.last.WorkOrders; len(w) != want {
			t.Errorf("with W2 released on %s, want %d work orders: %+v", release, want, w)
		}
	}
}

func TestSteadyPlanCutsAProposalOnlyByMuch(t *testing.T) {
	for stock, want := range map[int]float64{10: 240, 200: 40} {
		r := roll(t, workshop, machineShop, lineWith("confidence: 0.9"), orders("O1,shaft,300,2027-03-10"))
		r.plan(monday)
		r.Apply(monday, `"type": "stock_count", "item": "shaft", "quantity": %d`, stock)
		if w := r.plan(monday).WorkOrders[1]; w.Quantity != want {
			t.Errorf("with %d more in stock, the proposal is for %g, and not %g", stock, w.Quantity, want)
		}
	}
}

// W2 is due first, but was published behind W1, and waits for the steel that comes on Wednesday.
func TestRepairLeavesEachStepItsOwnComponents(t *testing.T) {
	r := roll(t, workshop, machineShop, tables("items: item,unit,lead_days | shaft,pcs | steel,kg,9", "components: item,component,quantity | shaft,steel,1",
		"stock: item,quantity | steel,60", "receipts: receipt,item,quantity,due | PO,steel,120,2027-03-03T06:00"))
	r.plan(monday)
	r.Apply(monday, `"type": "work_order", "work_order": "W2", "item": "shaft", "quantity": 60, "due": "2027-03-04"`)
	r.plan(monday)
	r.Apply(monday, `"type": "work_order", "work_order": "W1", "item": "shaft", "quantity": 60, "due": "2027-03-10"`)
	r.Apply(monday, `"type": "work_order", "work_order": "W3", "item": "shaft", "quantity": 60, "due": "2027-03-11"`)
	r.repair(monday)
	r.wantEnd("W1", "1 12:00")
	r.wantEnd("W2", "3 12:00")
}

func TestLotThatIsOnlyShiftedKeepsItsID(t *testing.T) {
	r := roll(t, workshop, lineWith("confidence: 0.9"), tables("items: item,holding_cost,backlog_cost | A,5,50 | B,5,50"), orders("O1,A,400,2027-03-03"))
	was := r.plan(monday).Lots[0]
	r.Apply(monday, `"type": "machine_down", "machine": "M1", "until": "2027-03-02T08:00:00+01:00"`)
	r.Apply(monday, `"type": "order", "order": "O1", "item": "A", "quantity": 400, "due": "2027-03-05"`)
	r.Apply(monday, `"type": "order", "order": "O2", "item": "A", "quantity": 300, "due": "2027-03-03"`)
	r.plan(monday)
	r.wantQuantities(300, 400)
	if is := r.lot(was.ID); is.Quantity != 400 {
		t.Errorf("%s was 400, and is now %g", was.ID, is.Quantity)
	}
}

func TestPurchaseThatIsOrderedAsProposedCallsForNoSearch(t *testing.T) {
	for more, want := range map[float64]string{0: plant.Repair, 50: ""} {
		r := roll(t, takesBolts(2, "seed: 1"), orders("O1,A,100,2027-03-01"))
		p := r.plan(monday).Purchases[0]
		r.wantLateOrders("O1")
		r.Apply(monday, `"type": "receipt", "receipt": "PO-1", "item": "bolt", "quantity": %g, "due": %q`, p.Quantity+more, p.Due.Format(time.RFC3339))
		if scope := r.snapshots(monday)[0].TriggerScope(); scope != want {
			t.Errorf("with %g more than was proposed, the scope is %q, and not %q", more, scope, want)
		}
	}
}

func TestLearntYieldIsHeldUntilTheFloorShowsAnother(t *testing.T) {
	r := roll(t, workshop, lineWith("standards: learnt, confidence: 0.9"), past(95, 100), orders("O1,A,1000,2027-03-10"))
	yieldAfter := func(lots, good int) float64 {
		for n := range lots {
			r.Apply(monday, `"type": "history", "item": "A", "machine": "M1", "good": %d, "scrap": %d, "minutes": 100, "end": "2027-02-25T%02d:%02d"`, good, 100-good, n, good-50)
		}
		r.plan(monday)
		return r.snapshots(monday)[0].Routes[0].Yield
	}
	first := yieldAfter(0, 0)
	if held := yieldAfter(20, 96); held != first {
		t.Errorf("lots that were a point better have moved the yield from %g to %g", first, held)
	}
	if moved := yieldAfter(20, 88); moved > first-0.02 {
		t.Errorf("lots that were seven points worse have moved the yield only from %g to %g", first, moved)
	}
}

func TestHeldYieldIsPrunedWithItsMachine(t *testing.T) {
	r := roll(t, workshop, lineWith("standards: learnt, confidence: 0.9"), past(95, 100), orders("O1,A,1000,2027-03-10"))
	r.plan(monday)
	heldAfterPruning := func() int {
		r.prune(monday.Add(time.Hour))
		records, err := r.State.Records()
		testbed.Must(t, err)
		return len(records.HeldYields)
	}
	if heldAfterPruning() == 0 {
		t.Error("the yields of a machine that is still there were pruned")
	}
	r.Apply(monday.Add(time.Minute), `"type": "machine", "machine": "M1", "deleted": true`)
	if left := heldAfterPruning(); left > 0 {
		t.Errorf("%d yields are held of a machine that is gone", left)
	}
}

// The second work order would cost less by being late than it costs to alter the steps of the first.
func TestSteadyPlanAltersStepsBeforeAWorkOrderIsLate(t *testing.T) {
	r := roll(t, workshop, machineShop, lineWith("confidence: 0.9"), tables("machines: machine,calendar | saw,day | grinder,day",
		"routes: item,step,machine,minutes_per_unit,setup_cost | shaft,10,saw,5,100 | shaft,20,grinder,1,100", "work_orders: work_order,item,quantity | W1,shaft,60 | W3,shaft,60"))
	last := slices.MaxFunc(r.plan(monday).WorkOrders, func(a, b plant.PlannedWorkOrder) int { return a.End.Compare(b.End) })
	r.Apply(monday, `"type": "work_order", "work_order": %q, "item": "shaft", "quantity": 60, "due": "2027-03-01", "delay_cost": 1`, last.ID)
	r.plan(monday)
	r.wantLateOrders()
}

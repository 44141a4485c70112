package planner_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/connectors/table"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

// tables writes CSV files, each as "name: header | row | row".
func tables(files ...string) (archive string) {
	for _, file := range files {
		name, rows, _ := strings.Cut(file, ": ")
		archive += fmt.Sprintf("-- %s.csv --\n%s\n", name, strings.ReplaceAll(rows, " | ", "\n"))
	}
	return archive
}

func lineWith(keys string) string {
	return "-- plant.yaml --\nplant: p\ntimezone: Europe/Berlin\nareas: [{id: line, horizon: 10, iterations: 4, " + keys + "}]\n"
}

func (r *rolling) wantLateOrders(want ...string) {
	r.t.Helper()
	var got []string
	for _, line := range r.last.LateOrders {
		got = append(got, line.Order)
	}
	slices.Sort(got)
	if !slices.Equal(slices.Compact(got), want) {
		r.t.Errorf("want %v late, got %+v with %v", want, r.last.LateOrders, spans(r.last.Lots))
	}
}

func (r *rolling) wantQuantities(want ...float64) {
	r.t.Helper()
	var got []float64
	for _, lot := range r.last.Lots {
		got = append(got, lot.Quantity)
	}
	if !slices.Equal(got, want) {
		r.t.Errorf("the lots are of %v, want %v", got, want)
	}
}

func (r *rolling) wantCost(kind string, want float64) {
	r.t.Helper()
	if got := r.last.Costs[kind]; got != want {
		r.t.Errorf("the %s cost is %g, want %g: %v", kind, got, want, spans(r.last.Lots))
	}
}

func TestLotAndChangeoverRunOverNightsAndAWeekend(t *testing.T) {
	for _, setups := range []string{"sequenced", "by-period"} {
		r := roll(t, workshop, lineWith("setups: "+setups), orders("O1,A,1,2027-03-09"),
			tables("routes: item,machine,minutes_per_unit,setup_minutes | A,M1,2500,600"))
		r.plan(monday)
		r.wantLateOrders()
		r.wantQuantities(1)
		if lot := r.last.Lots[0]; len(lot.Pauses) != 5 || lot.Length()-lot.Pauses.Length() != 2500*time.Minute || lot.Changeover.Pauses == nil {
			t.Errorf("%s: got %+v after %+v", setups, lot, lot.Changeover)
		}
	}
}

func TestOrderDueAtNoonIsPlannedForNoon(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,200,2027-03-01\nO2,B,400,2027-03-01 12:00"))
	r.plan(monday)
	r.wantLateOrders()
	r.wantCost("holding", 0)
	r.wantQuantities(400, 200)
}

func TestMinLotHoldsOnEveryRunUnlessThePapersRuleIsAskedFor(t *testing.T) {
	for rule, want := range map[string]float64{"every-run": 200, "after-changeover": 10} {
		r := roll(t, workshop, lineWith("min_lot_rule: "+rule), orders("O1,A,10,2027-03-03"),
			tables("items: item,unit,min_lot | A,pcs,200 | B,kg,", "machines: machine,calendar,initial_item | M1,day,A"))
		r.plan(monday)
		r.wantQuantities(want)
	}
}

func TestNoLotIsAboveMaxLot(t *testing.T) {
	for name, c := range map[string]struct{ plant, items string }{
		"lots":    {workshop, "items: item,unit,max_lot | A,pcs,30 | B,kg,"},
		"burnin":  {ovens + tables("untested: item,quantity"), "items: item,unit,max_lot | A,pcs,30 | B,pcs, | huge,pcs,"},
		"foundry": {furnace, "items: item,unit,weight,max_lot | A,pcs,7,30 | B,pcs,10,"},
	} {
		t.Run(name, func(t *testing.T) {
			r := roll(t, c.plant, orders("O1,A,100,2027-03-02"), tables(c.items))
			fresh := r.planned(monday)
			r.wantLateOrders()
			r.wantToMake("A", 100)
			if len(r.last.Lots) < 4 || slices.ContainsFunc(r.last.Lots, func(lot plant.Lot) bool { return lot.Quantity > 30 }) {
				t.Errorf("got %v", spans(r.last.Lots))
			}
			wantRefusals(t, fresh, spoiling{"above the maximum lot", func(a audited) { a.item("A").MaxLot = 20 }})
		})
	}
	r := roll(t, mill, orders("O1,black,100,2027-03-02"), tables("items: colour,unit,shade,max_lot | white,kg,1, | grey,kg,2, | black,kg,3,110"))
	r.plan(monday)
	r.wantQuantities(100)
	r.Apply(monday, `"type": "item", "item": "black", "unit": "kg", "max_lot": 50`)
	r.plan(monday)
	r.wantLate("O1", plant.CauseNoRoute, "more than its max_lot of 50")
}

func TestItemWhoseLotsCannotBeRunIsExplained(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,10,2027-03-03\nO2,B,1,2027-03-03"),
		tables("items: item,unit,max_lot | A,pcs,30 | B,pcs,", "routes: item,machine,minutes_per_unit,min_lot | A,M1,1,50 | B,M1,9000,"))
	r.plan(monday)
	r.wantLate("O1", plant.CauseNoRoute, "min_lot above its max_lot of 30")
	r.wantLate("O2", plant.CauseNoRoute, "plan further ahead")
}

func TestMaxLotThatLeavesNoLotIsRefused(t *testing.T) {
	_, err := table.Load(testbed.Folder(t, workshop, tables("items: item,unit,min_lot,lot_multiple,max_lot | A,pcs,45,25,49 | B,kg,,,")))
	testbed.Contains(t, err, "items.csv, row 2, column max_lot", "which is 50")
}

func TestEndCostPricesWhatIsLeftOwed(t *testing.T) {
	for endCost, want := range map[int]float64{0: 0, 50: 100} {
		r := roll(t, workshop, orders("O1,A,100,2027-03-10"),
			tables(fmt.Sprintf("items: item,unit,backlog_cost,end_cost | A,pcs,0.5,%d | B,kg,,", endCost)))
		r.plan(monday)
		r.wantToMake("A", want)
	}
}

func TestFullDayIsOneLotWithNoCrumb(t *testing.T) {
	for _, minutes := range []float64{0.5, 0.47} {
		r := roll(t, workshop, orders("O1,B,1300,2027-03-01"), tables(fmt.Sprintf("routes: item,machine,minutes_per_unit,setup_minutes | B,M1,%v,10", minutes)))
		if lots := r.plan(monday).Lots; len(lots) != 2 || lots[0].Quantity < 470/minutes-0.1 || minutes == 0.5 && lots[0].Quantity != 940 {
			t.Errorf("at %v minutes: %+v", minutes, lots)
		}
	}
}

func TestMachineIsChangedOverAheadWithNoTokenLot(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,480,2027-03-03"), tables("routes: item,machine,minutes_per_unit,setup_minutes | A,M1,1,60"))
	lot := r.plan(monday).Lots[0]
	r.wantQuantities(480)
	r.wantLateOrders()
	if !lot.Changeover.End.Before(testbed.Time("2027-03-03T00:00:00+01:00")) {
		t.Errorf("got %+v", lot.Changeover)
	}
}

var sweets = workshop + tables(
	"items: item,unit,family | almond,pcs,nut | hazel,pcs,nut | plain,pcs,milk | cream,pcs,milk",
	"routes: item,machine,minutes_per_unit | almond,M1,1 | hazel,M1,1 | plain,M1,1 | cream,M1,1",
)

func TestChangeoverRowsAreTriedByToThenFromThenMachine(t *testing.T) {
	rows := []string{"M1,almond,plain,1", ",almond,plain,2", ",nut,plain,3", ",,plain,4", ",almond,milk,5", "M1,nut,milk,6", ",nut,milk,7", ",,milk,8", ",almond,,9", ",nut,,10"}
	for first := range rows {
		r := roll(t, sweets, orders("O1,plain,10,2027-03-01"),
			tables("machines: machine,calendar,initial_item | M1,day,almond", "changeovers: machine,from,to,minutes | "+strings.Join(rows[first:], " | ")))
		if got := r.plan(monday).Lots[0].Changeover.Length(); got != time.Duration(first+1)*time.Minute {
			t.Errorf("with %v, the changeover takes %v", rows[first:], got)
		}
	}
}

func TestFamiliesRunTogether(t *testing.T) {
	wanted := orders("O1,almond,50,2027-03-01\nO2,plain,50,2027-03-01\nO3,hazel,50,2027-03-01\nO4,cream,50,2027-03-01")
	r := roll(t, sweets, wanted, tables("machines: machine,calendar,initial_item | M1,day,milk",
		"changeovers: from,to,minutes,cost | milk,nut,10,10 | nut,milk,120,100 | nut,nut,5,1 | milk,milk,5,1"))
	fresh := r.planned(monday)
	r.wantCost("setup", 13)
	wantRefusals(t, fresh, spoiling{"lacks the changeover of 120", func(a audited) { a.machine("M1").InitialItem = "nut" }})

	r = roll(t, sweets, wanted, lineWith("setups: by-period"), tables("changeovers: to,minutes,cost | nut,20,7 | milk,30,4"))
	fresh = r.planned(monday)
	r.wantCost("setup", 11)
	wantRefusals(t, fresh, spoiling{"lacks the changeover", func(a audited) {
		a.item("hazel").Family = "praline"
		a.plant.Changeovers = append(slices.Clone(a.plant.Changeovers), plant.Changeover{To: "praline", Minutes: 60})
	}})
}

func TestCleaningsTakeFamilies(t *testing.T) {
	r := roll(t, mill, orders("O1,white,100,2027-03-01"), tables(
		"items: colour,unit,shade,family | white,kg,1,light | grey,kg,1,dark | black,kg,1,dark",
		"machines: vat,calendar,group,initial_item | V1,day,small,dark",
		"recipes: colour,group,kg,minutes,cost_per_kg | white,small,100,150,1",
		"cleanings: from,to,rule,minutes | dark,light,clean,45"))
	if cleaning := r.plan(monday).Lots[0].Changeover; cleaning == nil || cleaning.Length() != 45*time.Minute {
		t.Errorf("got %+v", cleaning)
	}
}

package planner_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

const workshop = `
-- plant.yaml --
plant: p
timezone: Europe/Berlin
areas:
  - {id: line, horizon: 10, freeze: 2h, iterations: 4}
-- items.csv --
item,unit,holding_cost,backlog_cost
A,pcs,0.1,5
B,kg,0.1,5
-- machines.csv --
machine,calendar
M1,day
-- calendars.csv --
calendar,days,start,end
day,Mon-Fri,08:00,16:00
-- routes.csv --
item,machine,minutes_per_unit,unit_cost,setup_minutes,setup_cost
A,M1,1,1,10,20
B,M1,0.5,1,10,20
`

var monday = testbed.Time("2027-03-01T07:00:00+01:00")

// rolling replans a plant as the daemon does.
type rolling struct {
	*testbed.Plant
	t       *testing.T
	options plant.Options
	// last is the first area's schedule, and linked are those that were planned with it.
	last   *plant.Schedule
	linked []*plant.Schedule
}

func roll(t *testing.T, archives ...string) *rolling {
	t.Helper()
	return &rolling{Plant: testbed.Load(t, testbed.Folder(t, archives...)), t: t}
}

func (r *rolling) plan(now time.Time) *plant.Schedule {
	r.t.Helper()
	snapshots := r.snapshots(now)
	schedules, err := planner.PlanLinked(r.t.Context(), snapshots, nil)
	testbed.Must(r.t, err)
	testbed.Must(r.t, planner.CheckLinked(snapshots, schedules))
	for _, schedule := range schedules {
		for _, entry := range schedule.Issues() {
			r.State.Apply(entry)
		}
	}
	r.last = schedules[0]
	r.linked = schedules[1:]
	return r.last
}

func (r *rolling) all() []*plant.Schedule { return append([]*plant.Schedule{r.last}, r.linked...) }

func (r *rolling) snapshots(now time.Time) []*plant.Snapshot {
	snapshots := r.Snapshots(now, r.all())
	for _, s := range snapshots {
		s.Options = r.options
	}
	return snapshots
}

func (r *rolling) wantToMake(item string, want float64) {
	r.t.Helper()
	got := 0.0
	for _, schedule := range r.all() {
		for _, lot := range schedule.Lots {
			if lot.Item == item {
				got += lot.Remaining
			}
		}
	}
	if math.Abs(got-want) > 1e-4 {
		r.t.Errorf("version %d makes %g of %s, want %g: %+v", r.last.Version, got, item, want, r.last.Lots)
	}
}

func (r *rolling) lot(id string) plant.Lot {
	r.t.Helper()
	i := slices.IndexFunc(r.last.Lots, func(l plant.Lot) bool { return l.ID == id })
	if i < 0 {
		r.t.Fatalf("version %d has no lot %s: %+v", r.last.Version, id, r.last.Lots)
	}
	return r.last.Lots[i]
}

func orders(rows string) string {
	return "-- orders.csv --\norder,item,quantity,due,unit,priority\n" + rows + "\n"
}

func TestReportedOutputIsNotPlannedTwice(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,34,2027-03-01"))
	lot := r.plan(monday).Lots[0]
	at := lot.Start.Add(14 * time.Minute)
	r.Apply(at, `"type": "lot_progress", "lot": %q, "good": 14`, lot.ID)
	r.Apply(at, `"type": "stock_movement", "item": "A", "quantity": 14, "lot": %q`, lot.ID)
	for _, later := range []time.Duration{0, time.Minute, time.Hour, 26 * time.Hour} {
		r.plan(at.Add(later))
		r.wantToMake("A", 20)
	}
	r.Apply(at.Add(27*time.Hour), `"type": "lot_finished", "lot": %q, "good": 30, "scrap": 4`, lot.ID)
	if changes := r.plan(at.Add(27 * time.Hour)).Changes; !slices.Equal(changes.Finished, []string{lot.ID}) {
		t.Errorf("changes: %+v", changes)
	}
	r.wantToMake("A", 4)
}

func TestBacklogAndSafetyStockAreMade(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,250,2027-03-03\nO2,A,1000,2027-03-09"),
		"-- items.csv --\nitem,unit,safety_stock\nA,pcs,100\nB,kg\n-- stock.csv --\nitem,quantity\nA,-20\n")
	r.plan(monday)
	r.wantToMake("A", 1370)
}

func TestLotMultipleLeavesStockForALaterOrder(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,60,2027-03-02"), "-- items.csv --\nitem,unit,lot_multiple\nA,pcs,50\nB,kg\n")
	r.plan(monday)
	r.wantToMake("A", 100)
	r.Apply(monday, `"type": "order", "order": "O2", "item": "A", "quantity": 30, "due": "2027-03-05"`)
	r.plan(monday)
	r.wantToMake("A", 100)
}

func TestUnits(t *testing.T) {
	r := roll(t, workshop, orders("O1,B,2,2027-03-05,t"), "-- stock.csv --\nitem,quantity\nB,500\n")
	r.Apply(monday, `"type": "order", "order": "O2", "item": "B", "quantity": 3, "unit": "l", "due": "2027-03-05"`)
	testbed.Contains(t, r.plan(monday).LateOrders, "O2", "l does not convert to kg")
	r.wantToMake("B", 1500)
}

func TestOrdersConsumeForecasts(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,60,2027-03-03\nO2,A,70,2027-03-09"), "-- forecasts.csv --\nitem,date,until,quantity\nA,2027-03-01,2027-03-05,100\n")
	r.plan(monday)
	r.wantToMake("A", 170)
}

func TestOverdueFrozenLotIsFlaggedAndKept(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,100,2027-03-01"))
	was := r.plan(monday).Lots[0]
	schedule := r.plan(monday.AddDate(0, 0, 1))
	if lot := r.lot(was.ID); !lot.Overdue || lot.Status != plant.Frozen || !lot.Start.Equal(was.Start) {
		t.Errorf("got %+v", lot)
	}
	testbed.Contains(t, schedule.Problems, "should have started")
	r.wantToMake("A", 100)
}

func TestLotsLieInLocalShifts(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,1500,2027-03-05\nO2,B,700,2027-03-04"), `
-- plant.yaml --
plant: p
timezone: Asia/Bangkok
areas: [{id: line, horizon: 10, iterations: 4}]
-- holidays.csv --
date
2027-03-03
`)
	for _, lot := range r.plan(testbed.Time("2027-02-28T20:00:00Z")).Lots {
		for _, part := range (plant.Spans{lot.Span}).Without(lot.Pauses) {
			start, end := part.Start.UTC().Add(7*time.Hour), part.End.UTC().Add(7*time.Hour)
			if start.Hour() < 8 || end.After(start.Truncate(24*time.Hour).Add(16*time.Hour)) || start.Day() == 3 || start.Weekday()%6 == 0 {
				t.Errorf("lot %s runs from %v to %v, Bangkok time", lot.ID, start, end)
			}
		}
	}
	r.wantToMake("A", 1500)
}

func TestOrdersThatCannotBeMadeAreReported(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,10,2027-03-02\nO2,C,5,2027-03-02\nO3,D,7,2027-03-02"), "-- items.csv --\nitem\nA\nB\nC\n")
	testbed.Contains(t, r.plan(monday).LateOrders, "no machine has a route for item C", "item D is not known yet")
	r.wantToMake("A", 10)
	r.Apply(monday, `"type": "item", "item": "D"`)
	r.Apply(monday, `"type": "route", "item": "D", "machine": "M1", "minutes_per_unit": 1`)
	r.plan(monday)
	r.wantToMake("D", 7)
}

func TestReplanOfAnUnchangedPlantChangesNoLot(t *testing.T) {
	t.Parallel()
	for _, example := range examples {
		t.Run(example, func(t *testing.T) {
			r := rollExample(t, example)
			first := r.plan(exampleStart)
			// A new search could find the same lots, but would not carry this on.
			first.Basis.Problems = append(first.Basis.Problems, plant.Problem{Message: "from the first search"})
			second := r.plan(exampleStart.Add(5 * time.Minute))
			testbed.Contains(t, second.Problems, "from the first search")
			if c := second.Changes; len(first.Lots) == 0 || len(c.Added)+len(c.Changed)+len(c.Removed) > 0 || second.Version != 2 {
				t.Errorf("%d lots, and then %+v", len(first.Lots), c)
			}
		})
	}
}

var (
	examples     = []string{"lots", "dyehouse", "burnin", "foundry"}
	exampleStart = testbed.Time("2027-03-01T05:30:00+01:00")
)

func rollExample(t *testing.T, name string) *rolling {
	t.Helper()
	return &rolling{Plant: testbed.Load(t, "../examples/"+name), t: t, options: plant.Options{Search: plant.Search{Iterations: 1, TimeLimit: plant.Duration(10 * time.Minute)}}}
}

func TestBreakdownMovesLotsAndKeepsTheirIDs(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,100,2027-03-01\nO2,B,100,2027-03-04"))
	first := r.plan(monday)
	r.Apply(monday, `"type": "machine_down", "machine": "M1", "until": "2027-03-02T12:00:00+01:00"`)
	second := r.plan(monday)
	if len(second.Changes.Added) > 0 || r.lot(first.Lots[0].ID).Start.Before(testbed.Time("2027-03-02T12:00:00+01:00")) {
		t.Errorf("got %+v", second.Lots)
	}
	if late := second.LateOrders; len(late) != 1 || late[0].Cause != plant.CauseDowntime {
		t.Errorf("late orders: %+v", late)
	}
}

func TestPriorityDecidesWhoIsLate(t *testing.T) {
	for late, rows := range map[string]string{"O1": "O1,A,400,2027-03-01\nO2,B,800,2027-03-01,,5", "O2": "O1,A,400,2027-03-01,,5\nO2,B,800,2027-03-01"} {
		if got := roll(t, workshop, orders(rows)).plan(monday).LateOrders; len(got) != 1 || got[0].Order != late || got[0].Cause != plant.CauseCapacity {
			t.Errorf("want only %s late, for capacity: %+v", late, got)
		}
	}
}

func TestOvertimeKeepsItsCaps(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,1100,2027-03-02"), `
-- machines.csv --
machine,calendar,initial_item,overtime_cost,max_overtime
M1,day,A,0.5,90
-- overtime.csv --
calendar,days,start,end
day,Mon-Fri,16:00,20:00
-- overtime_caps.csv --
machine,date,minutes
M1,2027-03-02,0
`)
	schedule := r.plan(monday)
	if schedule.Costs["overtime"] != 45 || len(schedule.LateOrders) != 1 || schedule.LateOrders[0].Short != 50 {
		t.Errorf("costs %v, late %+v", schedule.Costs, schedule.LateOrders)
	}
}

func TestUnavoidableForbiddenBacklogIsLeastAndReported(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,500,2027-03-01"), "-- items.csv --\nitem,unit,backlog,backlog_cost\nA,pcs,forbidden,0\nB,kg\n")
	testbed.Contains(t, r.plan(monday).Problems, "forbidden backlog could not be avoided", "with 30 units late")
}

func TestWarehouseAndByPeriodSetups(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,100,2027-03-01\nO2,A,100,2027-03-02"),
		"-- plant.yaml --\nplant: p\ntimezone: Europe/Berlin\nareas: [{id: line, horizon: 5, setups: by-period, warehouse: 99}]\n")
	schedule := r.plan(monday)
	if schedule.Costs["setup"] != 40 {
		t.Errorf("one lot of 200 would not fit the warehouse, yet the costs are %v", schedule.Costs)
	}
	if _, _, err := planner.Solver(); err != nil {
		t.Skip("the proof needs HiGHS:", err)
	}
	if *schedule.Gap != 0 {
		t.Errorf("the gap is %g", *schedule.Gap)
	}
}

func TestPins(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,100,2027-03-04"))
	id := r.plan(monday).Lots[0].ID
	r.Apply(monday, `"type": "pin", "lot": %q, "start": "2027-03-02T10:00", "quantity": 70`, id)
	r.Apply(monday, `"type": "pin", "lot": "extra", "item": "B", "machine": "M1", "start": "2027-03-06", "quantity": 5`)
	testbed.Contains(t, r.plan(monday).Problems, "the pin on lot extra cannot hold")
	if lot := r.lot(id); !lot.Pinned || lot.Quantity != 70 || !lot.Start.Equal(testbed.Time("2027-03-02T10:00:00+01:00")) {
		t.Errorf("got %+v", lot)
	}
	r.wantToMake("A", 100)
}

func TestRowOrderAndCoresDoNotChangeARepeatableRun(t *testing.T) {
	var rows []string
	for i := range 12 {
		rows = append(rows, fmt.Sprintf("O%d,%c,%d,2027-03-%02d", i, 'A'+i%2, 90+37*i%200, 1+i%9))
	}
	var plans [][]plant.Lot
	for _, threads := range []int{1, 4} {
		slices.Reverse(rows)
		text := ""
		for _, row := range rows {
			text += row + "\n"
		}
		r := roll(t, workshop, orders(text))
		r.options.Threads, r.options.Seed = threads, 7
		plans = append(plans, r.plan(monday).Lots)
	}
	if !slices.Equal(spans(plans[0]), spans(plans[1])) {
		t.Errorf("the plans differ:\n%v\n%v", spans(plans[0]), spans(plans[1]))
	}
}

func spans(lots []plant.Lot) (lines []string) {
	for _, lot := range lots {
		lines = append(lines, fmt.Sprint(lot.ID, lot.Item, lot.Machine, lot.Quantity, lot.Start.Unix(), lot.End.Unix()))
	}
	return lines
}

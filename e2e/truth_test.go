package e2e

import (
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

// suppose returns the id of a what-if with some changes.
func (d *single) suppose(area, changes string, args ...any) string {
	d.t.Helper()
	answer := d.ask(`, "area": %q, "action": "what_if", "changes": [%s]`, area, fmt.Sprintf(changes, args...))
	if answer.Status != plant.Simulated {
		d.t.Fatalf("got %+v", answer)
	}
	return answer.ID
}

// move tries a pin as the board does, and returns the trial.
func (d *single) move(area string, lot plant.Lot, machine string, start time.Time) *plant.Schedule {
	d.t.Helper()
	const trial = `, "area": %q, "action": "what_if", "trial": true, "scope": "on_events", "changes": [{"type": "pin", "lot": %q, "machine": %q, "start": %q}]`
	return d.schedule("%s&what_if=%s", area, d.ask(trial, area, lot.ID, machine, start.Format(time.RFC3339)).ID)
}

func workIn(s *plant.Schedule) (lines []string) {
	for _, lot := range figures.Work(s) {
		lines = append(lines, fmt.Sprint(lot.ID, " ", lot.Machine, " ", lot.Item, " ", lot.Quantity, " ", figures.Actual(lot).Start.UTC().Format(time.DateTime)))
	}
	slices.Sort(lines)
	return lines
}

func TestWhatIfIsPublishedAsShownOrRefused(t *testing.T) {
	// With no calendar, its first lot is to start the moment that it is planned.
	d := singleWith(t, workshop, "-- machines.csv --\nmachine\nM1\nM2\n")
	const rush = `{"type": "order", "item": "B", "quantity": 300}`
	first, second := d.suppose("line", rush), d.suppose("line", rush)
	shown := d.schedule("line&what_if=%s", first)
	time.Sleep(1100 * time.Millisecond)
	d.edit(`"area": "line", "what_if": %q`, first)
	equal(t, workIn(d.schedule("line")), workIn(shown))
	wantOrders(t, d.schedule("line"), "O1", "what-if-1")
	testbed.Contains(t, d.try(`"area": "line", "what_if": %q`, first).Error, "applied already")
	testbed.Contains(t, d.try(`"area": "line", "what_if": %q`, second).Error, "version 2 has been published since", "try it again")
	wantOrders(t, d.schedule("line&what_if=%s", d.suppose("line", rush)), "O1", "what-if-1", "what-if-2")

	inUse := d.suppose("line", `{"type": "order", "order": "O1", "item": "B", "quantity": 5}`)
	testbed.Contains(t, d.answer(inUse).Reason, "order O1 exists already, for 100 A")
	testbed.Contains(t, d.edit(`"area": "line", "ask": true, "what_if": %q`, inUse).Doubts, "O1 exists already")
	d.send(`"type": "order", "order": "O9", "item": "A", "quantity": 50, "due": "2027-03-03"`)
	testbed.Contains(t, d.try(`"area": "line", "what_if": %q`, inUse).Error, "order O9")
	equal(t, []any{d.schedule("line").Version, len(d.table("order").Rows)}, "[2 3]")
}

func TestUndoBringsBackAPlanOnlyIfNothingElseHasChanged(t *testing.T) {
	d := singleWith(t, workshop)
	const then = `"area": "line", "replan": true, "changes": [%s]`
	added := d.edit(then, `{"type": "order", "order": "BIG", "item": "B", "quantity": 900, "due": "2027-03-04"}`)
	stopped := d.edit(then, `{"type": "downtime", "machine": "M2", "start": "2027-03-05T08:00", "end": "2027-03-05T12:00"}`)
	d.edit(`"undo": %q`, added.Edit)
	d.edit(`"undo": %q`, stopped.Edit)
	equal(t, len(d.schedule("line").Lots), 1)
}

func TestDiscardedDraftTakesItsPinAlong(t *testing.T) {
	d := singleWith(t, workshop)
	d.edit(`"changes": [{"type": "area", "area": "line", "publish": "on-approval"}]`)
	lot := d.schedule("line").Lots[0]
	equal(t, d.edit(`"area": "line", "what_if": %q`, d.move("line", lot, "M2", lot.Start).Draft).Told.Status, plant.Drafted)
	equal(t, len(d.table("pin").Rows), 1)
	d.ask(`, "action": "discard"`)
	equal(t, d.table("pin").Rows, "[]")
}

func TestFrontSaysWhatIsPublishedAndOutlastsAMove(t *testing.T) {
	d := singleWith(t, exampleArchive(t, "burnin"))
	front := d.schedule("burn-in").Front
	for _, a := range front.Alternatives[:min(3, len(front.Alternatives))] {
		shown := d.schedule("burn-in&alternative=%d", a.ID)
		d.ask(`, "alternative": %d`, a.ID)
		equal(t, []any{workIn(d.schedule("burn-in")), d.schedule("burn-in").Costs}, []any{workIn(shown), shown.Front.Alternatives[a.ID-1].Values})
		equal(t, d.schedule("burn-in&alternative=1").Costs, shown.Front.Alternatives[0].Values)
	}
	lots := d.schedule("burn-in").Lots
	last := lots[len(lots)-1]
	d.edit(`"area": "burn-in", "what_if": %q`, d.move("burn-in", last, last.Machine, last.Start.Add(-time.Minute)).Draft)
	moved := d.schedule("burn-in")
	n := slices.IndexFunc(moved.Front.Alternatives, func(a plant.Alternative) bool { return a.ID == moved.Front.Chosen })
	equal(t, moved.Front.Alternatives[n].Values, moved.Costs)
	equal(t, d.ask(`, "alternative": 1`).Status, plant.Published)
}

func TestRefusedMoveNamesWhatIsInTheWay(t *testing.T) {
	const both = "-- orders.csv --\norder,item,quantity,due\nO1,A,100,2027-03-04\nO2,B,100,2027-03-04\n"
	for obstacle, tables := range map[string]string{
		"its part bolt":            "-- items.csv --\nitem,unit,lead_days\nA,pcs,\nB,kg,\nbolt,pcs,2\n-- components.csv --\nitem,component,quantity\nA,bolt,1\n",
		"in the way is the pin on": "-- pins.csv --\nlot,item,machine,start,quantity\nmine,B,M1,2027-03-02T09:00,600\n",
		"fitter, which is not":     "-- resources.csv --\nresource,calendar\nfitter,late\n-- needs.csv --\nresource,during\nfitter,production\n-- calendars.csv --\ncalendar,days,start,end\nday,Mon-Fri,08:00,16:00\nlate,Mon-Fri,12:00,16:00\n",
		"F is down then": "-- plant.yaml --\nplant: p\ntimezone: Europe/Berlin\nareas: [{id: line, planner: foundry, horizon: 6, iterations: 1}]\n-- alloys.csv --\nitem,alloy\nA,grey\nB,grey\n" +
			"-- items.csv --\nitem,unit,weight\nA,pcs,1\nB,pcs,1\n-- machines.csv --\nmachine,calendar,kg_per_hour,alloy\nM1,day\nM2,day\nF,day,500,grey\n-- downtime.csv --\nmachine,start,end\nF,2027-03-02,2027-03-02\n",
	} {
		t.Run(obstacle, func(t *testing.T) {
			d := singleWith(t, workshop, both, tables)
			testbed.Contains(t, d.move("line", lotOf(t, d.schedule("line"), "A"), "M1", testbed.Time("2027-03-02T10:00:00+01:00")).Problems, obstacle)
		})
	}
}

func TestFiguresCoverLinkedAreas(t *testing.T) {
	d := singleWith(t, exampleArchive(t, "furniture"))
	id := d.suppose("joinery", `{"type": "downtime", "machine": "frame-press", "start": "2027-03-01T06:00", "end": "2027-03-05T12:00"}`)
	late := d.schedule("fitting&what_if=%s", id).CountOrders().Late
	more := late - d.schedule("fitting").CountOrders().Late
	view := decoded[struct {
		Linked []struct {
			Standing   figures.Standing
			Difference plant.Difference
			Is         []plant.Lot
		}
		WhatIfs []struct {
			Late int `json:"late_orders"`
		} `json:"what_ifs"`
	}](t, d.text("area?area=joinery&what_if=%s", id))
	if more < 1 || len(view.Linked[0].Is) == 0 {
		t.Fatalf("%d more orders are late, and %d lots change", more, len(view.Linked[0].Is))
	}
	equal(t, []int{view.Linked[0].Standing.Late, view.Linked[0].Difference.LateOrders, view.WhatIfs[0].Late}, []int{late, more, late})
	testbed.Contains(t, d.answer(id).Reason, fmt.Sprintf("late orders in fitting %+d", more))
	trace := d.text("trace?area=fitting&what_if=%s&order=%s", id, view.Linked[0].Difference.Orders[0].After.Order)
	equal(t, strings.Count(trace, `"cause":true`), 1)
	testbed.Contains(t, d.text("search?for=F-10"), `"area":"fitting"`)
	testbed.Contains(t, d.text("search?for=varnish"), `"kind":"item"`, `"kind":"purchase"`)
	for _, row := range decoded[figures.Buying](t, d.text("purchases?only=proposed")).Rows {
		if day := row.OrderBy.Weekday(); day == time.Saturday || day == time.Sunday {
			t.Errorf("%+v is to be ordered on a %s", row, day)
		}
	}
}

func TestNobodysWorkIsLost(t *testing.T) {
	d := singleWith(t, workshop)
	const opened = `"was": [{"order": "O1", "item": "A", "quantity": "100", "due": "2027-03-04"}], "changes": [{"type": "order", "order": "O1", "item": "A", "quantity": %d, "due": "2027-03-04"}]`
	d.edit(opened, 120)
	testbed.Contains(t, d.try(opened, 90).Error, "changed since you opened it", "100 → 120")
	d.edit(`"changes": [{"type": "order", "order": "O1", "deleted": "true"}]`)
	testbed.Contains(t, d.try(opened, 90).Error, "order O1 has been deleted since")

	lot := d.schedule("line").Lots[0].ID
	const finish = `"changes": [{"type": "lot_finished", "lot": %q, "good": %d, "time": "2027-03-01T%s"}]`
	report := func() string {
		rows := d.table("lot_finished")
		return rows.Rows[0]["good"] + " " + testbed.Time(rows.Derived[0]["time"]).UTC().Format(time.TimeOnly)
	}
	d.edit(finish, lot, 90, "05:20")
	testbed.Contains(t, d.try(`"new": true, `+finish, lot, 80, "05:25").Error, "exists already")
	corrected := d.edit(finish, lot, 95, "05:10")
	equal(t, report(), "95 04:10:00")
	testbed.Contains(t, d.text("standing?area=line"), `"good":95`, `"end":"2027-03-01T04:10:00Z"`)
	d.edit(`"undo": %q`, corrected.Edit)
	equal(t, report(), "90 04:20:00")
	testbed.Contains(t, d.try(`"changes": [{"type": "area", "area": "line", "deleted": "true"}]`).Error, "only area")
}

func TestImplausibleEditsAndDeletionsAreQuestioned(t *testing.T) {
	d := singleWith(t, workshop, "-- items.csv --\nitem,unit,min_lot\nA,pcs,50\nB,kg,\n")
	lot := d.schedule("line").Lots[0].ID
	d.edit(`"changes": [{"type": "lot_started", "lot": %q, "time": "2027-03-01T05:20"}]`, lot)
	for change, doubt := range map[string]string{
		`"type": "lot_finished", "lot": "` + lot + `", "good": 1000`:               "the plan has 100 for " + lot + ", and this reports 1000",
		`"type": "lot_finished", "lot": "` + lot + `", "time": "2027-03-01T05:00"`: "before its start",
		`"type": "shipment", "order": "O7", "quantity": 1`:                         "there is no order O7",
		`"type": "stock_movement", "item": "A", "quantity": 1, "receipt": "P7"`:    "there is no receipt P7",
		`"type": "pin", "lot": "mine", "item": "A", "quantity": 10`:                "below the least lot",
		`"type": "item", "item": "A", "deleted": "true"`:                           "still named in orders (1), routes (2)",
		`"type": "route", "item": "B", "machine": "M1", "deleted": "true"`:         "no other machine",
	} {
		done := d.edit(`"ask": true, "changes": [{%s}]`, change)
		testbed.Contains(t, done.Doubts, doubt)
		equal(t, done.Edit, "")
	}
}

func TestProblemsTellOfWhatHasBeenDeleted(t *testing.T) {
	d := singleWith(t, workshop)
	for change, problem := range map[string]string{`"type": "route", "item": "A", "machine": "M1"`: "can no longer make A", `"type": "item", "item": "A"`: "which the area no longer has"} {
		done := d.edit(`"changes": [{%s, "deleted": "true"}]`, change)
		testbed.Contains(t, decoded[figures.Standing](t, d.text("standing?area=line")).Problems, problem)
		d.edit(`"undo": %q`, done.Edit)
	}
	d.edit(`"replan": true, "changes": [{"type": "route", "item": "A", "machine": "M1", "deleted": "true"}, {"type": "route", "item": "A", "machine": "M2", "deleted": "true"}]`)
	testbed.Contains(t, decoded[figures.Standing](t, d.text("standing?area=line")).Problems, "order O1 cannot be planned")
	d.edit(`"replan": true, "changes": [{"type": "item", "item": "A", "deleted": "true"}]`)
	testbed.Contains(t, decoded[figures.Standing](t, d.text("standing?area=line")).Problems, "order O1 cannot be planned")
}

func TestDispatchListAddsUpAndHasEverySheet(t *testing.T) {
	for name, cells := range map[string][]string{"furniture": {"chair-frame", ",changeover,"}, "foundry": {"furnace,", "grey-250"}, "batches": {"gear"}} {
		t.Run(name, func(t *testing.T) {
			d := singleWith(t, exampleArchive(t, name))
			area := d.table("area").Rows[0]["area"]
			text := d.text("export?area=%s&list=dispatch&day=all&format=csv", area)
			testbed.Contains(t, text, cells...)
			rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
			testbed.Must(t, err)
			left := 0.0
			for _, lot := range figures.Work(d.schedule("%s", area)) {
				left += lot.Quantity
			}
			for _, row := range rows[1:] {
				if quantity, _ := strconv.ParseFloat(row[slices.Index(rows[0], "quantity")], 64); row[slices.Index(rows[0], "id")] != "" {
					left -= quantity
				}
			}
			equal(t, math.Abs(math.Round(1000*left)), 0)
		})
	}
}

func TestLoadReportsScrap(t *testing.T) {
	d := singleWith(t, exampleArchive(t, "batches"))
	load := d.schedule("heat-treatment").Loads[0]
	d.edit(`"changes": [{"type": "load_finished", "load": %q, "item": %q, "scrap": 2}]`, load.ID, load.Contents[0].Item)
	actual := decoded[figures.Standing](t, d.text("standing?area=heat-treatment")).Actuals[0]
	equal(t, []float64{actual.Scrap, math.Round(actual.Planned - actual.Good)}, "[2 2]")
}

func TestAreasRouteSendsWhatIsInView(t *testing.T) {
	d := singleWith(t, madeUp("p", 1, "time_limit: 300ms"))
	type view struct {
		Schedule   plant.Schedule
		MoreOrders int `json:"more_orders"`
		Items      []struct{ Stock []float64 }
	}
	whole, part := decoded[view](t, d.text("area?area=line")), decoded[view](t, d.text("area?area=line&orders=10&stock=false"))
	equal(t, []int{len(part.Schedule.Orders), len(part.Items[0].Stock)}, []int{10 + len(whole.Schedule.LateOrders), 1})
	equal(t, len(part.Schedule.Orders)+part.MoreOrders, len(whole.Schedule.Orders))
	testbed.Contains(t, d.text("area?area=line&orders=10&find=o999"), `"order":"O999"`)
}

package e2e

import (
	"cmp"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/lotwise/lotwise/connectors/table"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

const lineArea = "#/area?plant=p&area=line"

func TestBoardTriesAppliesAndBringsBack(t *testing.T) {
	s := newSite(t)
	s.load(workshop)
	d := s.serve(monday)
	first := s.replan("first")
	lot := lotOf(t, first, "A")
	b := openBoard(t, d, lineArea)

	// By keyboard, the lot goes to the next machine.
	b.find(lot.ID)
	b.shows(".detail", lot.ID)
	b.press("ArrowDown", kb.ModifierShift)
	b.press("Enter", kb.ModifierNone)
	b.shows("#effects", "Cost +100")
	b.submit()
	b.sees("version 2")
	if moved := lotOf(t, s.wantVersion(2), "A"); moved.ID != lot.ID || moved.Machine != "M2" || !moved.Pinned || !moved.Start.Equal(lot.Start) {
		t.Errorf("got %+v", moved)
	}

	// A place past the due date is possible, and calls for another lot. One in the night is not.
	b.click("#pin")
	b.enter("start", "2027-03-05T09:00")
	b.shows("#effects", "added – 100 pcs A on M1")
	b.click("#cancel")
	b.lacks("dialog")
	b.click("#pin")
	b.enter("start", "2027-03-02T22:00")
	b.shows("#effects", "It cannot go there. M2 is closed then.")
	b.click("#cancel")
	b.lacks("dialog")

	// Nothing in a what-if touches the live plan, not even the release of its pin.
	b.click("#what-if")
	b.submit("name", "Small order", "order", "W1", "item", "B", "quantity", "10", "due", "2027-03-03")
	b.sees("What-if “Small order”")
	b.lacks("#replan, #new-order, #undo, .started")
	b.find(lot.ID)
	b.click("#release")
	b.shows("#content", "100 pcs A on M1")
	s.wantVersion(2)
	if _, pins := get(d, "/api/v1/table?plant=p&type=pin"); !strings.Contains(pins, lot.ID) {
		t.Errorf("the pin is gone: %s", pins)
	}

	b.click("#back")
	b.has("#replan")
	b.click("#what-if")
	b.submit("name", "Large order", "order", "W2", "item", "B", "quantity", "2000", "due", "2027-03-01")
	b.sees("What-if “Large order”")
	b.click("#tab-what-ifs")
	b.click("a.compare")
	b.sees("Against the what-if “Small order”: late orders +1")
	b.shoot("compared")
	b.click("#tab-what-ifs")
	b.until(`((a) => a && (a.click(), true))([...document.querySelectorAll("a.reopen")].find((a) => a.text === "Small order"))`)
	b.sees("What-if “Small order”")
	s.wantVersion(2)
	b.click("#apply")
	b.sees("version 3")
	applied := s.wantVersion(3)
	wantOrders(t, applied, "O1", "W1")
	if freed := lotOf(t, applied, "A"); freed.Pinned || freed.Machine != "M1" {
		t.Errorf("got %+v", freed)
	}

	// Version 2 still passes the audit, though it leaves the new order out.
	b.until("location.hash = %q", lineArea+"&version=2")
	b.click("#restore")
	b.sees("version 4")
	if back := s.wantVersion(4); len(back.Lots) != 1 || back.Lots[0].Machine != "M2" || len(back.LateOrders) != 1 {
		t.Errorf("got %q", placesOf(back))
	}

	// With a stop in its way it does not.
	b.click("#new-stop")
	b.click("#then-replan")
	b.submit("machine", "M1", "start", "2027-03-01", "end", "2027-03-05")
	b.sees("This plan is out of date", "1 event since")
	b.until("location.hash = %q", lineArea+"&version=1")
	b.click("#restore")
	b.shows("#toasts", "cannot be brought back")
	s.wantVersion(4)
}

func TestBoardFollowsTheFloor(t *testing.T) {
	s := newSite(t)
	s.load(workshop, "-- orders.csv --\norder,item,quantity,due\nO1,A,100,2027-03-01T10:00\nO2,B,600,2027-03-01T15:10\n-- stock.csv --\nitem,quantity\nA,0")
	d := s.serve(monday)
	first := s.replan("first")
	short, delayed := lotOf(t, first, "A"), lotOf(t, first, "B")
	d.Stop(os.Kill)
	d = s.serve("2027-03-01T11:30:00+01:00")
	b := openBoard(t, d, lineArea)

	b.find(short.ID)
	b.click(".started")
	b.submit("time", "2027-03-01T08:10")
	b.shows(".detail", "running")
	b.click(".finished")
	b.submit("good", "50", "time", "2027-03-01T09:50")
	b.shows(".detail", "ended short: 50 of 100")
	b.shows("#risks", "O1 is at risk")
	b.sees("This plan is out of date", "2 events since")
	b.shows(".figures", "Orders on time 0%")
	b.shows(".figures", "Made of planned 50%")
	b.shows(".figures", "Plan age 6 h")
	b.shoot("at-risk")
	b.onPhone("at-risk")
	b.do(chromedp.Focus(chromedp.CSS("canvas")), chromedp.KeyEvent(kb.Escape))
	b.click("#look-now")
	made, missing := b.colourAt(0, short.Start.Add(25*time.Minute), progressBelow), b.colourAt(0, short.Start.Add(75*time.Minute), progressBelow)
	if !isGreen(made) || isGreen(missing) {
		t.Errorf("the half that was made is %v, and the other is %v", made, missing)
	}
	b.click("#tab-actual")
	b.shows("#content", "50 short")

	// Once a frozen lot is delayed, its detail and the files have the times at which it will run.
	s.send("master", `{"type": "area", "time": "2027-03-01T10:00:00Z", "plant": "p", "id": "line", "area": "line", "horizon": 6, "iterations": 1, "freeze": "8h"}`)
	second := s.replan("second")
	i := slices.IndexFunc(second.Lots, func(lot plant.Lot) bool { return lot.ID == delayed.ID })
	if i < 0 || second.Lots[i].Expected == nil {
		t.Fatalf("got %+v", second.Lots)
	}
	start := second.Lots[i].Expected.Start.Format("15:04")
	b.sees("version 2")
	b.find(delayed.ID)
	b.shows(".detail", "on M1, Mon 1 Mar "+start)
	b.shows(".detail", "delayed from Mon 1 Mar "+delayed.Start.Format("15:04"))
	_, csv := get(d, "/api/v1/export?plant=p&area=line&format=csv")
	testbed.Contains(t, csv, start)
	b.click("#tab-lots")
	b.shows(".tabulator", delayed.ID+" M1 B 600 kg Mon 1 Mar "+start)
	testbed.Contains(t, b.download(d, "a.excel"), delayed.ID)

	// A count is an event like any other, and can be taken back.
	b.click("#new-count")
	b.enter("item", "Z", "quantity", "500")
	b.shows("dialog", `there is no item "Z"`)
	b.submit("item", "A")
	b.shows("#happened", "1 event since")
	testbed.Eventually(t, "the count", func() bool { return s.has("stock", `"quantity":500`) })
	b.click("#undo")
	b.sees("Undone: stock A")
	if after := s.replan("third"); len(after.LateOrders) != len(second.LateOrders) || !slices.ContainsFunc(after.Lots, func(lot plant.Lot) bool { return lot.Item == "A" && lot.Quantity == 50 }) {
		t.Errorf("got %q", placesOf(after))
	}
}

// progressBelow is how far a lot's progress is drawn below its lane's middle.
const progressBelow = 14

func isGreen(colour [3]int) bool { return colour[1] > colour[0]+20 && colour[1] > colour[2] }

func TestBoardFindsAnOrderThroughAllLevels(t *testing.T) {
	s := newSite(t)
	s.example("furniture")
	d := s.serve(monday)
	s.ask("first")
	b := openBoard(t, d, "#/area?plant=p&area=fitting")
	b.until(`document.querySelector("canvas")?.dataset.lanes === "bench-1 bench-2"`)
	b.until(`!document.querySelector("#solver .figures").checkVisibility()`)
	b.sees("Orders on time", "Busiest machine", "Changeovers", "Stock cover", "Made of planned")
	b.click("#solver summary")
	b.sees("Gap to the bound")
	b.click("#solver summary")

	b.find("F-108")
	b.shows("#trace", "F-108: 110 chair")
	b.shows("#trace", "on frame-press in joinery")
	b.shows("#trace", "leg: ")
	b.until(`((c) => c.lit >= 3 && c.lanes.includes("frame-press") && c.lanes.includes("saw-"))(document.querySelector("canvas").dataset)`)
	b.shoot("trace")
	b.click("#unlight")
	b.until(`document.querySelector("canvas").dataset.lit === ""`)

	b.until("location.hash = '#/area?plant=p&area=joinery&tab=load'")
	b.sees("Busiest crew", "Tools and crews")
	b.until(`document.querySelector("canvas").dataset.lanes === "frame-press saw-1 saw-2"`)
	b.find("leg")
	b.shows("#trace", "leg is in ")
	b.click("#unlight")
	b.fill("#machines", "saw")
	b.until(`document.querySelector("canvas").dataset.lanes === "saw-1 saw-2"`)
	b.fill("#machines", "")
	b.fill("#sort", "Busiest first")
	b.until(`((lanes, rows) => {
		const load = Object.fromEntries(rows.map((row) => [row.cells[0].innerText, parseFloat(row.cells[1].innerText)]));
		return lanes.length === 3 && load[lanes[0]] >= load[lanes[1]] && load[lanes[1]] >= load[lanes[2]] && load[lanes[0]] > load[lanes[2]];
	})(document.querySelector("canvas").dataset.lanes.split(" "), [...document.querySelector("#content tbody").rows])`)
	b.shoot("crews")

	b.click("#tab-purchases")
	b.shows(".tabulator", "beam")
	testbed.Contains(t, b.download(d, "a.excel"), "beam|")
	b.click("#theme")
	b.shoot("purchases-dark")
	b.click("#tab-lots")
	b.has(".tabulator-row .lot")
	b.shoot("lots-dark")
	b.onPhone("lots-dark")

	const span = `Number(document.querySelector("canvas").dataset.span)`
	before := b.number(span)
	b.spread(b.pointAt(1, testbed.Time("2027-03-03T12:00:00Z")))
	b.until("Math.abs(%s / %f - 0.5) < 0.02", span, before)
}

func TestBoardDrawsBatchesInTheirShade(t *testing.T) {
	s := newSite(t)
	area := s.example("dyehouse")
	d := s.serve(monday)
	schedule := s.replan("first")
	loaded, err := table.Load("../examples/dyehouse")
	testbed.Must(t, err)
	shades := map[string]float64{}
	for _, e := range loaded.Events(schedule.PlannedAt) {
		if item, ok := e.Record.(*plant.Item); ok {
			shades[item.ID] = float64(item.Shade)
		}
	}
	byShade := func(a, b plant.Lot) int { return cmp.Compare(shades[a.Item], shades[b.Item]) }
	b := openBoard(t, d, "#/area?plant=p&area="+area)
	brightness := func(lot plant.Lot) int {
		b.find(lot.ID)
		b.fill("#machines", lot.Machine)
		colour := b.colourAt(0, middleOf(lot.Span), -11)
		return colour[0] + colour[1] + colour[2]
	}
	if light, dark := brightness(slices.MinFunc(schedule.Lots, byShade)), brightness(slices.MaxFunc(schedule.Lots, byShade)); light < 2*dark {
		t.Errorf("the lightest batch has a brightness of %d, and the darkest %d", light, dark)
	}
}

func TestBoardEditsAnyTable(t *testing.T) {
	const markup = `<img src=x onerror=alert(1)>`
	s := newSite(t)
	s.load(workshop)
	d := s.serve(monday)
	s.replan("first")
	b := openBoard(t, d, lineArea)
	b.click("#to-data")
	b.shows(".tabulator", "O1 A 100 2027-03-04")
	b.click("#new-row")
	b.enter("order", "O1", "item", "A", "quantity", "5", "due", "2027-03-05")
	b.shows("dialog", "order O1 exists already")
	b.submit("order", markup)
	b.shows(".tabulator", markup)
	wantOrders(t, s.schedule(2), markup, "O1")
	b.lacks("main img")
	b.shoot("table")
	b.click(".change")
	b.click("#other")
	b.shows("#doubts", "This deletes order")
	b.click("#confirm")
	wantOrders(t, s.schedule(3), "O1")

	b.fill("#table", "route")
	b.shows(".tabulator", "B M1")
	b.click(".change")
	b.has("dialog [name=unit_cost]")
	b.shoot("row")
	b.submit("unit_cost", "9")
	if lot := lotOf(t, s.schedule(4), "A"); lot.Machine != "M2" {
		t.Errorf("with M1 dearer, got %+v", lot)
	}

	// A second workbook is held against the plant as it now is.
	b.click("#to-upload")
	b.click("#replace")
	b.choose(workbook(t, workshop, "-- orders.csv --\norder,item,quantity,due\nO7,B,10,2027-03-04"))
	b.sees("This changes the plant p.", "orders: 1 added, 1 removed", "unit cost 9 → 1")
	b.shoot("upload-changes")
	s.wantVersion(4)
	b.click("#apply-upload")
	wantOrders(t, s.schedule(5), "O7")
	b.click("#undo")
	wantOrders(t, s.schedule(6), "O1")
}

package e2e

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

const manyMachines, manyLots = 100, 20_000

// largeSchedule fills two weeks of each machine, and has a lot for each order as far as the lots go.
func largeSchedule(snapshot *plant.Snapshot) *plant.Schedule {
	now := snapshot.Now
	s := &plant.Schedule{
		Plant: "p", Area: "line", Planner: "lots", Version: 1, PlannedAt: now, HorizonEnd: now.AddDate(0, 0, 14),
		LateOrders: []plant.LateOrder{}, Problems: []plant.Problem{},
	}
	for n, o := range snapshot.Orders[:manyLots] {
		at := func(minutes int) time.Time { return now.Add(time.Duration(n/manyMachines*95+minutes) * time.Minute) }
		lot := plant.Lot{
			ID: fmt.Sprint("line-1-", n+1), Item: o.Item, Machine: fmt.Sprint("M", n%manyMachines), Quantity: o.Quantity, Status: plant.Planned,
			Span: plant.Span{Start: at(20), End: at(90)}, Changeover: &plant.Setup{Span: plant.Span{Start: at(0), End: at(20)}},
		}
		s.Lots = append(s.Lots, lot)
		s.Orders = append(s.Orders, plant.Pegging{
			Order: o.Order, Item: o.Item, Quantity: o.Quantity, Due: o.Due, Expected: &lot.End, Status: "on_time",
			Lots: []plant.Share{{Lot: lot.ID, Quantity: o.Quantity}},
		})
	}
	return s
}

// frameRate is the script that zooms in and out for some frames, with a statement that has the frame's number.
const frameRate = `(async () => {
	const begun = performance.now();
	for (let frame = 0; frame < 120; frame++) {
		%s;
		await new Promise(requestAnimationFrame);
	}
	return 120e3 / (performance.now() - begun);
})()`

// asSVG draws the same lots with an element for each, as most Gantt charts do.
const asSVG = `(async () => {
	const {schedule} = await (await fetch("api/v1/area?plant=p&area=line&against=none")).json();
	const minutes = (time) => (Date.parse(time) - Date.parse(schedule.planned_at)) / 6e4;
	const bars = schedule.lots.map((lot) => '<rect x="' + minutes(lot.start) + '" y="' + 26 * lot.machine.slice(1) + '" width="70" height="20" fill="teal"/>');
	document.body.innerHTML = '<svg width="1300" height="2600" preserveAspectRatio="none">' + bars.join("") + "</svg>";
})()`

// BenchmarkBoard opens an area of 100 machines, 20,000 lots and 25,000 orders five times, and zooms in and out of it.
func BenchmarkBoard(b *testing.B) {
	s, tables := loadSite(b), madeUp("p", manyMachines/4, "iterations: 1, horizon: 14")
	s.load(tables)
	schedule := largeSchedule(testbed.Load(b, testbed.Folder(b, tables)).Snapshot(testbed.Time(monday)))
	testbed.Must(b, s.store().Save(b.Context(), schedule, nil))
	d := s.serve(monday)
	s.awaitIngest()
	board := openBoard(b, d, "healthz")
	var firsts []float64
	for range 5 {
		board.do(chromedp.Navigate("about:blank"), chromedp.Navigate("http://"+d.Address+"/"+lineArea))
		board.has("canvas[data-painted]")
		firsts = append(firsts, board.number("performance.now()"))
	}
	board.shoot("large")
	b.ReportMetric(slices.Max(firsts), "ms-to-first-picture-at-worst")
	b.ReportMetric(board.number(`Number(document.querySelector("canvas").dataset.painted)`), "lots-drawn")
	rate := func(statement string) float64 {
		return result(board, chromedp.Evaluate[float64](fmt.Sprintf(frameRate, statement), chromedp.EvalAwaitPromise))
	}
	b.ReportMetric(rate(`document.querySelector("canvas").dispatchEvent(new WheelEvent("wheel", {ctrlKey: true, deltaY: frame % 60 < 30 ? -8 : 8, clientX: 700}))`), "frames/s")
	board.do(chromedp.Navigate("http://"+d.Address+"/healthz"), chromedp.Evaluate[chromedp.Void](asSVG, chromedp.EvalAwaitPromise))
	b.ReportMetric(rate(`document.querySelector("svg").setAttribute("viewBox", "0 0 " + 20160 * Math.exp(-0.08 * Math.min(frame % 60, 60 - frame % 60)) + " 2600")`), "frames/s-as-SVG")
}

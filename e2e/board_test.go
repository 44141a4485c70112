package e2e

import (
	"os"
	"slices"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/lotwise/lotwise/plant"
)

func TestPlannerWorksFromTheBoard(t *testing.T) {
	const markup = "<img src=x onerror=alert(1)>"
	s := newSite(t)
	b := openBoard(t, s.serve(monday), "")
	b.sees("There is no plant yet")
	s.load(workshop, "-- plant.yaml --\nplant: p\ntimezone: Europe/Berlin\nareas: [{id: line, horizon: 6, iterations: 1, publish: on-approval}]")
	s.send("orders", order(markup, "B", 1300, "2027-03-01"), `{"type": "`+markup+`"}`)
	b.fill("#user", "planner-1")
	b.click(".areas a")
	b.sees("Replan makes the first plan")
	b.click("#replan")
	b.click("#approve")
	b.sees("version 1, approved by planner-1")

	b.click("#tab-orders")
	b.sees(markup, "Why: ", "is missing by the end of Mon 1 Mar because planned lots fill M1")

	b.click("#what-if")
	b.fill("dialog [name=quantity]", "30")
	b.shoot("what-if-dialog")
	b.click("#submit")
	b.sees("Order what-if-1 could be ready on", "It is not applied yet")
	b.shoot("what-if")
	b.click("#back")
	b.sees("version 1, approved")

	b.do(chromedp.Focus(chromedp.CSS("canvas")), chromedp.KeyEvent(kb.ArrowRight+kb.ArrowRight+kb.ArrowRight+"+"))
	lot := s.schedule(1).Lots[2]
	b.until("document.querySelector('.detail b')?.textContent === %q", lot.ID)
	b.press("Enter", kb.ModifierNone)
	b.enter("machine", "M2", "start", "2027-03-02T10:00", "quantity", "120")
	b.shows("#effects", "It will be pinned there")
	b.submit()
	b.sees("is not published yet", "120 pcs A on M2, Tue 2 Mar 10:00")
	b.shoot("draft")
	b.click("#approve")
	b.sees("version 2, approved")
	published := s.schedule(2)
	if i := slices.IndexFunc(published.Lots, func(l plant.Lot) bool { return l.ID == lot.ID }); i < 0 || published.ApprovedBy != "planner-1" ||
		!published.Lots[i].Pinned || published.Lots[i].Machine != "M2" || published.Lots[i].Quantity != 120 || published.Lots[i].Start.Hour() != 10 {
		t.Errorf("the MES got %+v", published)
	}

	b.click("#tab-log")
	b.sees("planner-1\tedit\tpins "+lot.ID+" added", "planner-1\tapprove")
	b.click("a[href='#/dead-letters']")
	b.sees(markup + `" is not an event type`)
	b.until("!document.querySelector('main img')")
}

func TestBoardShowsEveryPlanner(t *testing.T) {
	s := newSite(t)
	var areas []string
	for _, planner := range planners {
		areas = append(areas, s.example(planner))
	}
	d := s.serve(monday)
	s.ask("first")
	b := openBoard(t, d, "")
	b.sees("Orders on time", "Ingest lag")
	b.shoot("overview")
	for i, area := range areas {
		b.until("location.hash = '#/area?plant=p&area=%s'", area)
		b.until("document.querySelector('h1')?.textContent === 'p / %s' && document.querySelector('canvas').dataset.paintMilliseconds", area)
		b.shoot(area)
		b.click("#tab-stock")
		b.until("document.querySelector('#content svg rect')")
		b.shoot(area + "-stock")
		b.click("#tab-load")
		b.sees([]string{"Load on regular shifts", "Load on regular shifts", "Oven fill", "Alloy by shift", "Oven fill"}[i])
		b.shoot(area + "-load")
		b.click("#theme")
	}
	b.until("location.hash = '#/area?plant=p&area=%s&tab=front'", areas[1])
	b.click("a.preview")
	b.sees("Preview of alternative 2")
	b.shoot("front")
	b.click("#choose")
	if front := s.schedule(2).Front; front.Chosen != 2 || front.Solved != 1 {
		t.Errorf("got %+v", front)
	}
	b.sees("Version 2 has")
	b.until("location.hash = '#/area?plant=p&area=nowhere'")
	b.sees(`has no area "nowhere"`)
	d.Stop(os.Kill)
	b.sees("Offline")
}

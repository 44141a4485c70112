package e2e

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

const needsApproval = `
-- plant.yaml --
plant: p
timezone: Europe/Berlin
areas: [{id: line, horizon: 6, iterations: 1, publish: on-approval}]`

// wantVersion fails if the MES topic has any later one. A what-if's answer comes after all that was asked for before it.
func (s *site) wantVersion(version int) *plant.Schedule {
	s.t.Helper()
	s.ask(fmt.Sprint("probe-", len(s.messages("results"))), `"action": "what_if", "trial": true`)
	ends, err := s.kafka.Offsets(s.t.Context(), kafka.End, s.prefix+"schedules")
	testbed.Must(s.t, err)
	sent := 0
	for _, end := range ends {
		sent += int(end)
	}
	testbed.Eventually(s.t, "the MES topic's end", func() bool { return len(s.messages("schedules")) >= sent })
	latest := 0
	for _, m := range s.messages("schedules") {
		latest = max(latest, message.ScheduleVersion(&m))
	}
	if latest != version {
		s.t.Fatalf("the MES has version %d, want %d", latest, version)
	}
	if version == 0 {
		return nil
	}
	return s.schedule(version)
}

func lotOf(t testing.TB, s *plant.Schedule, item string) plant.Lot {
	t.Helper()
	i := slices.IndexFunc(s.Lots, func(lot plant.Lot) bool { return lot.Item == item })
	if i < 0 {
		t.Fatalf("version %d has no lot of %s", s.Version, item)
	}
	return s.Lots[i]
}

func middleOf(span plant.Span) time.Time { return span.Start.Add(span.End.Sub(span.Start) / 2) }

// placesOf is where and when a schedule's lots run.
func placesOf(s *plant.Schedule) (places []string) {
	for _, lot := range s.Lots {
		places = append(places, fmt.Sprint(lot.ID, " ", lot.Quantity, " ", lot.Item, " on ", lot.Machine, " at ", lot.Start.UTC(), ", pinned ", lot.Pinned))
	}
	return places
}

func TestFromAWorkbookToADispatchList(t *testing.T) {
	s := newSite(t)
	d := s.serve(monday)
	b := openBoard(t, d, "")
	b.sees("There is no plant yet")
	b.fill("#user", "planner-1")
	testbed.Contains(t, b.download(d, "a.template"), "orders: order|item|quantity|due", "areas: id|")
	b.shoot("empty")

	// A workbook with a fault changes nothing, and a good one changes nothing until it is applied.
	b.choose(workbook(t, workshop, needsApproval, "-- orders.csv --\norder,item,quantity,due\nO1,A,100,2027-03-04\nO2,A,many,2027-03-04"))
	b.sees("Nothing has changed", "sheet orders", "row 3", `"many"`)
	b.shoot("upload-fault")
	b.choose(workbook(t, workshop, needsApproval))
	b.sees("This makes a new plant, p.", "routes: 3 added")
	b.shoot("upload")
	b.onPhone("upload")
	if _, overview := get(d, "/api/v1/overview"); strings.Contains(overview, "line") {
		t.Errorf("a preview has made an area: %s", overview)
	}
	b.click("#apply-upload")
	b.sees("is not published yet")
	s.wantVersion(0)
	b.click("#approve")
	b.sees("version 1, approved by planner-1")
	wantOrders(t, s.wantVersion(1), "O1")

	// A rush order makes a draft, which the MES gets once it is approved.
	b.click("#new-order")
	b.has("dialog [name=order]")
	b.shoot("new-order")
	b.submit("order", "RUSH", "item", "B", "quantity", "600", "due", "2027-03-01", "due:time", "14:00")
	b.sees("is not published yet", "RUSH")
	s.wantVersion(1)
	b.click("#approve")
	b.sees("version 2, approved")
	rushed := s.wantVersion(2)
	wantOrders(t, rushed, "O1", "RUSH")
	rush, lot := lotOf(t, rushed, "B"), lotOf(t, rushed, "A")
	if rush.End.After(testbed.Time("2027-03-01T14:00:00+01:00")) || lot.Machine != "M1" {
		t.Fatalf("got %q", placesOf(rushed))
	}

	// The chart can be gripped between an update of its lanes and their next painting.
	b.until(`document.querySelector("#machines").dispatchEvent(new Event("input")) && document.querySelector("canvas").clientHeight > 0`)

	// M2 cannot make B, so that drag is refused.
	b.drag(0, middleOf(rush.Span), 1, middleOf(rush.Span))
	b.shows("#effects", "It cannot go there.")
	b.shows("#effects", "M2")
	b.shoot("refused")
	b.click("#cancel")
	b.lacks("dialog")

	// In the rush order's way, the lot of A would make it late.
	b.drag(0, middleOf(lot.Span), 0, testbed.Time("2027-03-01T11:30:00+01:00"))
	b.shows("#effects", "Late orders +1")
	b.shows("#effects", "RUSH")
	b.shoot("dragged-late")
	b.click("#cancel")
	b.lacks("dialog")

	// M2 makes A for one more a piece. That is shown before anything changes.
	b.drag(0, middleOf(lot.Span), 1, middleOf(lot.Span))
	b.shows("#effects", "Late orders 0 Cost +100")
	b.shoot("dragged")
	s.wantVersion(2)
	b.submit()
	b.sees("is not published yet", "100 pcs A on M2")
	s.wantVersion(2)

	// The undo takes the pin away, and the draft is the earlier plan again.
	b.click("#undo")
	b.sees("Nothing differs")
	s.wantVersion(2)
	b.click("#approve")
	b.sees("version 3, approved")
	if got, want := placesOf(s.wantVersion(3)), placesOf(rushed); !slices.Equal(got, want) {
		t.Errorf("after the undo the MES has %q, want %q", got, want)
	}
	b.click("#tab-log")
	b.sees("planner-1\tedit\tuploaded a workbook", "planner-1\tedit\torders RUSH added", "planner-1\tundo", "undone")
	b.shoot("log")

	b.click("#to-dispatch")
	b.sees("M1 · Mon 1 Mar 08:00 to 16:00", rush.ID, "600 kg B", "for RUSH", "version 3")
	b.shoot("dispatch")
	b.onPhone("dispatch")
	testbed.Contains(t, b.download(d, "a.excel"), rush.ID, "M1", "600")
	b.fill("#day", "all")
	b.sees(lot.ID)
	b.until("window.print = () => { window.printed = true }")
	b.click("#print")
	b.until("window.printed")
	b.emulate("print")
	b.sees("Made, and by whom")
	b.until("[...document.querySelectorAll('button, select, header')].every((e) => !e.checkVisibility())")
	b.shoot("dispatch-paper")
	if pdf := result(b, chromedp.PrintToPDF(chromedp.PDFPaper(chromedp.PaperA4))); !bytes.Contains(pdf, []byte("/Count 1\n")) {
		t.Error("one machine's two shifts do not print on one page")
	}
}

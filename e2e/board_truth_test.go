package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/lotwise/lotwise/internal/testbed"
)

// look takes pictures of a page in light and in dark, and wants it to fit a phone.
func (b *browser) look(name string) {
	b.t.Helper()
	b.shoot(name)
	b.click("#theme")
	b.onPhone(name + "-dark")
	b.click("#theme")
}

func (b *browser) visit(page string) {
	b.t.Helper()
	b.until("(location.hash = %q)", page)
}

func TestBoardFindsEverythingAfterARestart(t *testing.T) {
	t.Parallel()
	d := newSingle(t).start()
	b := openBoard(t, d.Process, "")
	b.choose(workbook(t, workshop))
	b.click("#apply-upload")
	b.sees("version 1")
	b.lacks("#volatile")
	b.click("#new-order")
	b.submit("order", "O2", "item", "B", "quantity", "1250.5", "due", "2027-03-04")
	b.sees("version 2")
	b.click("#what-if")
	b.submit("name", "More", "item", "A", "quantity", "10", "due", "2027-03-03")
	b.sees("What-if “More”: order what-if-1 for 10 A due Wed 3 Mar")
	b.click("#back")

	d.Stop(syscall.SIGKILL)
	b.shows("#offline", "Not live since")
	d.start()
	b.lacks("#offline:not([hidden])")
	b.do(chromedp.Reload())
	b.click("#tab-orders")
	b.shows("#content", "O2 B 1,250.5")
	b.click("#tab-what-ifs")
	b.shows("#content", "More")
	b.click("#undo")
	b.sees("version 3")
	wantOrders(t, d.schedule("line"), "O1")

	b.click("#to-upload")
	b.choose(filepath.Join(testbed.Folder(t, "-- orders.csv --\norder;item;quantity;due\nO3;A;5;04.03.2027\n"), "orders.csv"))
	b.sees("orders: 1 added", "these tables lack", "orders: O1")
	b.look("upload-some")
	b.click("#apply-upload")
	b.click("#to-data")
	testbed.Contains(t, b.download(d.Process, "#all-tables"), "orders: O3|A|5|2027-03-04", "routes: B|M1")
}

func TestBoardSaysWhenItIsNotLiveOrNothingIsKept(t *testing.T) {
	s, tokens := newSite(t), filepath.Join(t.TempDir(), "tokens")
	give := func(role, token string) {
		testbed.Must(t, os.WriteFile(tokens, fmt.Appendf(nil, "[{name: hall, role: %s, token: %s}]", role, token), 0o600))
	}
	give("planner", "one")
	s.env = []string{"LOTWISE_HTTP_TOKENS_FILE=" + tokens}
	d := s.serve(monday, "--embedded", "--kafka-listen", "127.0.0.1:0", "--plant", testbed.Folder(t, workshop))
	b := openBoard(t, &testbed.Process{Address: "hall:one@" + d.Address}, lineArea)
	b.click("#replan")
	b.sees("version 1", "Nothing here is kept")
	b.until("(window.tabs = Array.from({length: 7}, () => open(location.href, '_blank')))")
	b.until("tabs.every((tab) => tab.document.querySelector('#replan')) && tabs.every((tab) => (tab.close(), true))")

	d.Signal(syscall.SIGSTOP)
	b.shows("#offline", "This may be out of date")
	b.look("not-live")
	d.Signal(syscall.SIGCONT)
	b.shows("#live", "Live")
	give("viewer", "one")
	b.shows("#who", "hall, viewer")
	b.has("#to-dispatch")
	b.lacks("#replan")
	give("viewer", "two")
	b.shows("#offline", "Signed out")
	b.lacks("#to-dispatch")
}

func TestBoardKeepsAColleaguesWorkAndCorrectsAReport(t *testing.T) {
	d := singleWith(t, workshop, "-- stock.csv --\nitem,quantity\nB,40\n", "-- receipts.csv --\nreceipt,item,quantity,due\nP1,B,50,2027-03-03\n")
	b := openBoard(t, d.Process, lineArea)
	b.click("#content .change")
	b.has("dialog [name=quantity]")
	d.edit(`"changes": [{"type": "order", "order": "O1", "quantity": 110}]`)
	b.enter("due", "2027-03-05")
	b.shows("dialog", "changed since you opened it (quantity 100 → 110)")
	b.click("#cancel")

	b.find(d.schedule("line").Lots[0].ID)
	b.click(".finished")
	b.enter("good", "900", "scrap", "4")
	b.shows("#doubts", "this reports 904")
	b.look("doubt")
	b.click("dialog:has(#doubts) #cancel")
	b.lacks("#doubts")
	b.submit("good", "80")
	b.shows(".detail", "ended short: 80 of 100, 4 scrap")
	b.click(".correct")
	b.submit("good", "90")
	b.click("#tab-lots")
	b.shows(".tabulator", "ended short: 90 of 100, 4 scrap")
	b.until(`[...document.querySelectorAll(".tabulator-col-title")].every((title) => title.scrollWidth <= title.clientWidth)`)

	d.send(`"type": "stock_movement", "item": "B", "quantity": 20, "receipt": "P1"`)
	b.visit("#/data?plant=p&area=line&type=stock_count")
	b.shows(".tabulator", "Last count Counted on The item's stock now")
	b.until(`/B\s*40.*60/s.test(document.querySelector(".tabulator-row").innerText)`)
	b.look("stock")
	b.fill("#table", "receipt")
	b.shows(".tabulator", "P1 B 50 2027-03-03 30")
	b.fill("#table", "calendar")
	b.shows(".tabulator", "08:00")
	b.click(".change")
	b.submit("start", "07:00", "days", "Mon-Sat")
	equal(t, d.table("calendar").Rows, "[map[calendar:day days:Mon Tue Wed Thu Fri Sat end:16:00 start:07:00]]")
}

func (b *browser) mouse(kind input.DispatchMouseEventType, x, y float64, clicks int64) {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, input.DispatchMouseEvent, input.DispatchMouseEventParams{Type: kind, X: x, Y: y, Button: input.MouseButtonLeft, ClickCount: clicks})
	testbed.Must(b.t, err)
}

func TestBoardActsOnceAndOffersToTryAgain(t *testing.T) {
	d := singleWith(t, workshop)
	lot, b := d.schedule("line").Lots[0], openBoard(t, d.Process, lineArea)
	b.has("canvas[data-painted]")
	x, y := b.pointAt(0, middleOf(lot.Span))
	b.mouse(input.DispatchMouseEventTypeMousePressed, x, y, 1)
	b.mouse(input.DispatchMouseEventTypeMouseMoved, x-40, y, 0)
	b.press("Escape", kb.ModifierNone)
	b.mouse(input.DispatchMouseEventTypeMouseMoved, x-60, y, 0)
	b.mouse(input.DispatchMouseEventTypeMouseReleased, x-60, y, 1)
	b.until(`!document.querySelector("dialog") && [1, 2].every((detail) => (document.querySelector("#replan").dispatchEvent(new MouseEvent("click", {detail, bubbles: true})), true))`)
	b.sees("version 2")

	b.until(`(document.querySelector("#what-if").focus(), true)`)
	b.click("#what-if")
	d.ask("")
	b.sees("version 3")
	b.click("#cancel")
	b.until(`document.activeElement.id === "what-if"`)
	equal(t, strings.Count(d.text("log?"), `"action":"replan"`), 3)

	b.find(lot.ID)
	b.click("#pin")
	b.enter("machine", "M2")
	b.shows("#effects", "It will be pinned there")
	d.ask("")
	b.click("#submit")
	b.shows("#effects", "version 4 has been published since")
	b.click("#again")
	b.shows("#effects", "It will be pinned there")
	b.submit()
	b.sees("version 5")
}

func TestBoardShowsLinkedAreasAndServesBuyersAndSales(t *testing.T) {
	d := singleWith(t, exampleArchive(t, "furniture"))
	id := d.suppose("joinery", `{"type": "downtime", "machine": "frame-press", "start": "2027-03-01T06:00", "end": "2027-03-05T12:00"}`)
	worse := d.schedule("fitting&what_if=%s", id)
	b := openBoard(t, d.Process, "#/area?plant=p&area=joinery&tab=changes&what_if="+id)
	b.sees("frame-press down from Mon 1 Mar 06:00", fmt.Sprintf("with fitting: late orders +%d", worse.CountOrders().Late-d.schedule("fitting").CountOrders().Late), "Lots in fitting")
	b.look("linked")
	b.visit("#/area?plant=p&area=fitting&what_if=" + id + "&order=" + worse.LateOrders[len(worse.LateOrders)-1].Order)
	b.shows(".cause", "This is why it is late")
	b.look("cause")
	b.visit("#/area?plant=p&area=joinery")
	b.lacks("#apply")
	b.find("F-103")
	b.shows("h1", "fitting")

	b.click("#to-purchases")
	b.shows("#content", "today")
	b.look("purchases")
	b.click(".ordered")
	b.submit("receipt", "PO-77")
	b.fill("#find-purchase", "po-77")
	b.until(`document.querySelectorAll("tbody tr").length === 1`)
	equal(t, strings.Count(b.download(d.Process, ".excel"), "\n"), 2)
	b.click(".delivered")
	b.submit()
	b.sees("There is nothing to buy")

	b.click("#to-promise")
	b.fill("[name=item]", "chair")
	b.fill("[name=quantity]", "500")
	b.click("#ask")
	b.has("#ready")
	b.look("promise")
}

func TestBoardsDispatchListSaysWhatIsWrong(t *testing.T) {
	d := singleWith(t, workshop, "-- machines.csv --\nmachine,calendar\nM1,day\n")
	b := openBoard(t, d.Process, "#/dispatch?plant=p&area=line")
	b.shows(".other-day", "Nothing is left for today")
	lot := d.schedule("line").Lots[0].ID
	d.send(fmt.Sprintf(`"type": "lot_started", "lot": %q`, lot), `"type": "machine_down", "machine": "M1"`)
	b.shows(".old", "out of date")
	d.ask("")
	b.sees("M1 is down, and nobody has said", lot, "It cannot go on until its machine is back")
	b.look("dispatch-down")
}

func TestBoardSaysWhenALoadWillReallyStart(t *testing.T) {
	d := singleWith(t, exampleArchive(t, "burnin"))
	loads := d.schedule("burn-in").Loads
	load, b := loads[len(loads)-1], openBoard(t, d.Process, "#/area?plant=p&area=burn-in")
	b.find(load.ID)
	b.click("#pin")
	b.enter("start", load.Start.Add(4*time.Hour).Format("2006-01-02T15:04"))
	b.shows("#effects", "It will start on "+load.Start.Format("Mon 2 Jan 15:04"))
	b.shows("dialog h2", load.Start.Format("15:04"))
	b.submit()
	b.sees("version 2")
	b.has("#tab-front")
}

func TestBoardShowsWhatTheFloorHasTaught(t *testing.T) {
	history := "-- history.csv --\nitem,machine,good,minutes,end\n"
	for day := range 20 {
		history += fmt.Sprintf("B,M1,200,%d,2027-02-%02d\n", 123+day%5, 1+day)
	}
	d := singleWith(t, workshop, history, "-- overtime.csv --\ncalendar,days,start,end\n", "-- orders.csv --\norder,item,quantity,due\nO1,B,1100,2027-03-01\nO2,A,50,2027-03-04\n")
	b := openBoard(t, d.Process, lineArea)
	b.has(".chance")
	b.shows("#advice", "O1")
	b.look("advice")
	for _, tab := range []string{"capacity", "weeks", "standards"} {
		b.click("#tab-" + tab)
		b.has("#tab-" + tab + "[aria-current]")
		b.look(tab)
	}
	testbed.Contains(t, b.download(d.Process, "#content .excel"), "M1")
	b.click("#content button")
	testbed.Eventually(t, "the seen speed", func() bool { return strings.HasPrefix(d.table("route").Rows[2]["minutes_per_unit"], "0.6") })
	b.click("#tab-orders")
	b.click(".advice")
	b.has("#apply")
}

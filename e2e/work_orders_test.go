package e2e

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

func proposedIn(t *testing.T, schedule *plant.Schedule) plant.PlannedWorkOrder {
	t.Helper()
	n := slices.IndexFunc(schedule.WorkOrders, func(w plant.PlannedWorkOrder) bool { return !w.Firm })
	if n < 0 {
		t.Fatalf("nothing is proposed: %+v", schedule.WorkOrders)
	}
	return schedule.WorkOrders[n]
}

func totalOf(schedule *plant.Schedule, item string) (quantity float64) {
	for _, w := range schedule.WorkOrders {
		if w.Item == item {
			quantity += w.Quantity
		}
	}
	return quantity
}

func TestReleasedLotTakesTheERPsNumberAndIsMadeOnce(t *testing.T) {
	s := newSite(t)
	s.example("machine-shop")
	s.serve(monday)
	first := s.replan("first")
	lot := proposedIn(t, first)

	export := filepath.Join(t.TempDir(), "releases.csv")
	s.run("release", "p", "--lots", lot.ID, "--export", export)
	s.run("release", "p", "--lots", lot.ID)
	testbed.Contains(t, read(t, export), lot.ID, lot.Item)
	testbed.Contains(t, s.fails("release", "p", "--lots", "no-such-lot"), "no-such-lot")
	testbed.Eventually(t, "the release", func() bool { return s.has("releases", lot.ID) })
	var sent plant.Release
	testbed.Must(t, json.Unmarshal(s.messages("releases")[0].Value, &sent))
	if sent.Quantity != lot.Quantity || len(sent.Steps) < 2 || len(sent.Components) != 1 {
		t.Errorf("%+v went out as %+v", lot, sent)
	}

	s.send("orders", fmt.Sprintf(`{"type": "work_order", "plant": "p", "work_order": "ERP-1", "item": %q, "quantity": %g, "replaces": %q}`, lot.Item, lot.Quantity, lot.ID))
	next := s.replan("next")
	isRenamed := slices.ContainsFunc(next.WorkOrders, func(w plant.PlannedWorkOrder) bool { return w.ID == "ERP-1" && w.Replaces == lot.ID && w.Firm })
	if !isRenamed || totalOf(next, lot.Item) != totalOf(first, lot.Item) || len(s.messages("releases")) != 1 {
		t.Errorf("after %d releases it has %+v, and had %+v", len(s.messages("releases")), next.WorkOrders, first.WorkOrders)
	}
}

func TestWorkOrdersComeFromAnERPsTables(t *testing.T) {
	s := newSite(t)
	s.env = append(s.env, fmt.Sprintf(`LOTWISE_MAPPINGS=[{topic: %sheads, debezium: true, plant: p, type: work_order, fields: {work_order: nr, item: part, quantity: qty}},
		{topic: %[1]sops, debezium: true, plant: p, type: operation, fields: {work_order: nr, step: op, machine: centre, minutes: time}}]`, s.prefix))
	s.run("topics", "create")
	s.load(workshop)
	s.serve(monday)
	s.send("ops", `{"op": "c", "after": {"nr": 77, "op": 20, "centre": "M1", "time": 30}}`, `{"op": "c", "after": {"nr": 77, "op": 10, "centre": "M2", "time": 45}}`)
	s.send("heads", `{"op": "c", "after": {"nr": 77, "part": "one-off", "qty": 3}}`)
	stepsOf := func(schedule *plant.Schedule) (steps []string) {
		for _, lot := range schedule.Lots {
			if lot.WorkOrder == "77" {
				steps = append(steps, lot.Step+" on "+lot.Machine)
			}
		}
		return slices.Sorted(slices.Values(steps))
	}
	if got := stepsOf(s.replan("r1")); !slices.Equal(got, []string{"10 on M2", "20 on M1"}) {
		t.Errorf("got %q", got)
	}
	s.send("heads", `{"op": "d", "before": {"nr": 77}}`)
	if got := stepsOf(s.replan("r2")); got != nil {
		t.Errorf("the deleted work order still has %q", got)
	}
}

func TestManualsTwoExportsArePlanned(t *testing.T) {
	blocks := regexp.MustCompile("(?s)```(?:yaml)?\n((?:work_order,|machine,|plant:).*?)```").FindAllStringSubmatch(read(t, "../docs/work-orders.md"), -1)
	archive := ""
	for n, file := range []string{"work_orders.csv", "operations.csv", "machines.csv", "plant.yaml"} {
		archive += "-- " + file + " --\n" + blocks[n][1]
	}
	s := newSite(t)
	printed := s.run("plan", testbed.Folder(t, archive), "--iterations", "1")
	if testbed.Contains(t, printed, "WO-1/0020", "WO-2/0010"); regexp.MustCompile("WO-1/0010").MatchString(printed) {
		t.Errorf("what is done is planned again:\n%s", printed)
	}
	workbook := filepath.Join(t.TempDir(), "shop.xlsx")
	s.run("init", workbook, "--work-orders")
	testbed.Contains(t, s.run("plan", workbook, "--iterations", "1"), "WO-4108/20")
}

func TestBoardFollowsAndReleasesAWorkOrder(t *testing.T) {
	s := newSite(t)
	s.example("machine-shop")
	d := s.serve(monday)
	lot := proposedIn(t, s.replan("first"))
	b := openBoard(t, d, "#/area?plant=p&area=machining")
	b.click("#tab-work-orders")
	b.fill("#find-work-order", "WO-4102")
	b.click(".work-order summary")
	b.shows(".work-order", "WO-4102/30")
	b.click(".work-order summary a")
	b.until("document.querySelector('canvas').dataset.handovers >= 4")
	b.shoot("work-order")
	b.onPhone("work-order")

	b.click("#tab-work-orders")
	b.fill("#find-work-order", lot.ID)
	b.click(".work-order .release")
	b.sees("version 2")
	b.click("#release-until")
	b.submit("until", "2027-03-12")
	b.sees("version 3")
	if slices.ContainsFunc(s.schedule(3).WorkOrders, func(w plant.PlannedWorkOrder) bool { return !w.Firm }) {
		t.Errorf("got %+v", s.schedule(3).WorkOrders)
	}
	testbed.Eventually(t, "the release", func() bool { return s.has("releases", lot.ID) })

	b.until("location.hash = %q", "#/dispatch?plant=p&area=machining")
	b.sees("From step 10 on bar-saw", "Then to step 20")
	b.shoot("work-order-dispatch")
}

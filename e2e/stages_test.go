package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

// furniture waits for a version of both of the example's areas.
func (s *site) furniture(version int) (fitting, joinery plant.Schedule) {
	s.t.Helper()
	testbed.Eventually(s.t, fmt.Sprint("both areas in version ", version), func() bool {
		for _, m := range s.messages("schedules") {
			var schedule plant.Schedule
			testbed.Must(s.t, json.Unmarshal(m.Value, &schedule))
			if schedule.Version == version && schedule.Area == "fitting" {
				fitting = schedule
			} else if schedule.Version == version {
				joinery = schedule
			}
		}
		return fitting.Version == version && joinery.Version == version
	})
	return fitting, joinery
}

func TestLinkedAreasArePlannedOnceAndFollowAFailureUpstream(t *testing.T) {
	s := newSite(t, "LOTWISE_REPLAN_DEBOUNCE=200ms")
	s.example("furniture", func(a *plant.Area) { a.B2MML = true })
	s.serve(monday)
	if answer := s.ask("all"); len(answer.Areas) != 2 || answer.Areas[0].Version != 1 || answer.Areas[1].Version != 1 {
		t.Fatalf("got %+v", answer)
	}
	_, joinery := s.furniture(1)
	testbed.Eventually(t, "what a lot consumes in B2MML", func() bool { return s.has("b2mml", "/production/beam</ID>") && s.has("b2mml", "Consumed") })
	testbed.Contains(t, s.run("show", "p", "fitting", "--orders"), "from joinery-1-", "from PO-311")
	testbed.Contains(t, s.run("show", "p", "fitting"), "ORDER BY", "table-top")

	legs := joinery.Lots[slices.IndexFunc(joinery.Lots, func(l plant.Lot) bool { return l.Item == "leg" })]
	s.send("production", fmt.Sprintf(`{"type": "lot_finished", "time": "2027-03-01T04:30:00Z", "plant": "p", "lot": %q, "good": 0}`, legs.ID))
	if fitting, joinery := s.furniture(2); fitting.Linked["joinery"] != 2 || !slices.Equal(fitting.Requests, joinery.Requests) {
		t.Errorf("fitting answers %v with %v, and joinery %v", fitting.Requests, fitting.Linked, joinery.Requests)
	}
}

func TestLinkedAreasAreApprovedAndDiscardedAsOne(t *testing.T) {
	s := newSite(t)
	s.example("furniture", func(a *plant.Area) {
		if a.ID == "joinery" {
			onApproval(a)
		}
	})
	s.serve(monday)
	if answer := s.ask("r1", `"area": "fitting"`); answer.Status != plant.Drafted || len(answer.Areas) != 2 {
		t.Fatalf("got %+v", answer)
	}
	s.run("approve", "p", "joinery", "--discard")
	testbed.Contains(t, s.fails("approve", "p", "fitting"), "no draft")
	s.run("replan", "p")
	s.run("approve", "p", "--by", "planner-1")
	if fitting, joinery := s.furniture(1); fitting.ApprovedBy != "planner-1" || joinery.ApprovedBy != "planner-1" {
		t.Errorf("they were approved by %q and %q", fitting.ApprovedBy, joinery.ApprovedBy)
	}
	testbed.Contains(t, s.run("what-if", "p", "fitting", "--order", "table,80"), "order what-if-1 could be ready on")

	s.run("replan", "p", "fitting")
	s.send("production", `{"type": "machine_down", "time": "2027-03-01T04:30:00Z", "plant": "p", "machine": "frame-press"}`)
	testbed.Contains(t, s.fails("approve", "p", "fitting"), "overtaken", "frame-press")
}

func TestComponentsAndReceiptsComeFromAnERP(t *testing.T) {
	s := newSite(t)
	s.env = append(s.env, fmt.Sprintf(`LOTWISE_MAPPINGS=[{topic: %sbom, debezium: true, plant: p, type: component, fields: {item: parent, component: child, quantity: per}},
		{topic: %[1]spo, debezium: true, plant: p, type: receipt, fields: {receipt: id, item: sku, quantity: qty, due: due}}]`, s.prefix))
	s.run("topics", "create")
	s.load(workshop)
	s.serve(monday)
	s.send("master", `{"type": "item", "plant": "p", "item": "resin", "lead_days": 0}`)
	s.send("bom", `{"op": "c", "after": {"parent": "A", "child": "resin", "per": 2}}`)
	before := s.replan("r1")
	s.send("po", `{"op": "c", "after": {"id": 7, "sku": "resin", "qty": 1000000, "due": "2027-03-01T05:45"}}`)
	if after := s.replan("r2"); len(before.Purchases) == 0 || len(after.Purchases) > 0 {
		t.Errorf("it buys %+v, and with the receipt %+v", before.Purchases, after.Purchases)
	}
}

func TestPlantInStagesFromAWorkbookAndItsFaultsByName(t *testing.T) {
	s, dir := newSite(t), t.TempDir()
	s.run("init", "--stages", filepath.Join(dir, "plant.xlsx"))
	testbed.Contains(t, s.run("plan", filepath.Join(dir, "plant.xlsx"), "--iterations", "1"), "furniture/joinery", "ORDER BY", "waits for 20 of table-top")
	for n, c := range []struct{ table, row, want string }{
		{"components", "leg,chair,1,", "circle"},
		{"components", "leg,glue,1,", `"glue"`},
		{"needs", "joiners,,saw-1,production,4", "it needs 4 of joiners, and the plant has 3"},
		{"needs", "crane,,saw-1,production,1", `"crane"`},
	} {
		folder := filepath.Join(dir, fmt.Sprint(n))
		s.run("init", "--stages", folder)
		path := filepath.Join(folder, c.table+".csv")
		testbed.Must(t, os.WriteFile(path, []byte(read(t, path)+c.row+"\n"), 0o600))
		testbed.Contains(t, s.fails("check", folder), c.table+".csv", c.want)
	}
}

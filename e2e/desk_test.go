package e2e

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

func onApproval(a *plant.Area) { a.Publish = "on-approval" }

// state leaves out what Redis alone remembers of earlier plans.
func (s *site) state() plant.State {
	s.t.Helper()
	view, err := s.store().View(s.t.Context(), "p")
	testbed.Must(s.t, err)
	maps.DeleteFunc(view.State, func(key, _ string) bool {
		return strings.HasPrefix(key, "first_promise") || strings.HasPrefix(key, "day_plan") || strings.HasPrefix(key, "held_yield")
	})
	return view.State
}

func (s *site) fails(args ...string) string {
	s.t.Helper()
	output, err := s.try(args...)
	if err == nil {
		s.t.Fatalf("lotwise %v did not fail:\n%s", args, output)
	}
	return output
}

func TestDeskFromTheCommandLine(t *testing.T) {
	for _, planner := range planners {
		t.Run(planner, func(t *testing.T) {
			s := newSite(t)
			area := s.example(planner, onApproval, func(a *plant.Area) { a.TimeLimit = plant.Duration(time.Second) })
			s.serve(monday)
			testbed.Contains(t, s.run("replan", "p"), "waits for approval")
			testbed.Contains(t, s.run("show", "p", "--draft", "--orders", "--outlook"), "not published", "COVERED BY", "Stock at the end")
			testbed.Contains(t, s.fails("show", "p"), "no such schedule")
			s.run("approve", "p", "--by", "planner-1")
			first, before := s.schedule(1), s.state()
			lot := first.Supply()[0]

			testbed.Contains(t, s.run("what-if", "p", area, "--id", "w", "--order", lot.Item+",10,2027-03-04"), "order what-if-1 could be ready on", "Against version 1")
			testbed.Contains(t, s.run("show", "p", "--what-if", "w", "--orders"), "what-if-1")
			testbed.Contains(t, s.run("what-if", "p", "--change", "type=order,order=rush,quantity=10,item="+lot.Item), "order rush could be ready on")
			if !maps.Equal(before, s.state()) || first.ApprovedBy != "planner-1" || first.Draft != "" {
				t.Errorf("the what-if changed the state, or version 1 is by %q with draft %q", first.ApprovedBy, first.Draft)
			}

			free := slices.DeleteFunc(first.Supply(), func(l plant.Lot) bool { return l.Start.Day() < 3 })[0]
			s.run("pin", "p", area, free.ID, "--by", "planner-2")
			s.run("approve", "p", area)
			if !slices.ContainsFunc(figures.Work(s.schedule(2)), func(l plant.Lot) bool {
				return l.ID == free.ID && l.Pinned && l.Machine == free.Machine && l.Quantity == free.Quantity
			}) {
				t.Errorf("%+v is not pinned: %v", free, s.schedule(2).Problems)
			}
			testbed.Contains(t, s.run("show", "p", "--against", "1"), "Against version 1")
			testbed.Contains(t, s.run("pin", "p", area, free.ID, "--machine", "nowhere"), "cannot hold")
			if output := s.run("pin", "p", area, free.ID, "--release"); strings.Contains(output, "cannot hold") {
				t.Error(output)
			}
			testbed.Contains(t, s.run("approve", "p", "--discard"), "discarded")
			testbed.Contains(t, s.fails("pin", "p", area, "no-such"), "no such lot")
			testbed.Contains(t, s.run("log", "p"), "planner-1  approve", "planner-2  pin", "what_if", "release", "discard")
		})
	}
}

func TestOvertakenDraftIsRefused(t *testing.T) {
	s := newSite(t)
	s.load(workshop, "-- plant.yaml --\nplant: p\ntimezone: Europe/Berlin\nareas: [{id: line, iterations: 1, publish: on-approval}]")
	s.serve(monday)
	testbed.Contains(t, s.ask("none", `"action": "approve"`), plant.Rejected, "no draft waits")
	old, current := s.ask("one").Areas[0].Draft, s.ask("two").Areas[0].Draft
	testbed.Contains(t, s.ask("stale", fmt.Sprintf(`"action": "approve", "draft": %q`, old)), plant.Rejected, "replaced by draft "+current)
	s.send("production", `{"type": "machine_down", "time": "2027-03-01T04:00:00Z", "plant": "p", "machine": "M1"}`)
	testbed.Contains(t, s.ask("overtaken", `"action": "approve"`), plant.Rejected, "machine M1 is down")
	s.ask("three")
	testbed.Contains(t, s.replan("fresh", `"action": "approve"`).Requests, "three fresh")
	if count := len(s.messages("schedules")); count != 1 {
		t.Errorf("%d schedules were published", count)
	}
}

func TestWhatIfByMessage(t *testing.T) {
	s := newSite(t)
	s.load(workshop)
	s.serve(monday)
	s.send("orders", order("big", "B", 1300, "2027-03-01"))
	if late := s.replan("first").LateOrders; len(late) != 1 {
		t.Fatalf("late: %+v", late)
	}
	overtime := s.ask("w", `"changes": [{"type": "overtime", "machine": "M1", "date": "2027-03-01", "start": "16:00", "end": "22:00"}]`).Areas[0]
	if overtime.Status != plant.Simulated || overtime.Difference.LateOrders != -1 || len(overtime.Schedule.Lots) == 0 {
		t.Errorf("got %+v", overtime)
	}
	testbed.Contains(t, s.ask("typo", `"changes": [{"type": "order", "item": "A", "quantty": 5}]`), plant.Rejected, "change 1: quantty")
	testbed.Contains(t, s.ask("real", `"action": "replan", "changes": [{"type": "machine_down", "machine": "M1"}]`), plant.Rejected, "only a what_if")
	if version := s.replan("second").Version; version != 2 {
		t.Errorf("the next version is %d", version)
	}
}

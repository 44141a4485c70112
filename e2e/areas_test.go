package e2e

import (
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/lotwise/lotwise/connectors/table"
	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

var planners = []string{"lots", "dyehouse", "burnin", "foundry", "batches"}

// example sends an example as plant p, event by event, with a short search and any other settings. It returns the area.
func (s *site) example(planner string, adjust ...func(*plant.Area)) (area string) {
	s.t.Helper()
	loaded, err := table.Load("../examples/" + planner)
	testbed.Must(s.t, err)
	loaded.ID = "p"
	events := loaded.Events(testbed.Time("2027-03-01T00:00:00Z"))
	for _, e := range events {
		if a, ok := e.Record.(*plant.Area); ok {
			area, a.Iterations, a.TimeLimit = a.ID, 1, plant.Duration(10*time.Minute) // so the plans do not depend on the machine's speed
			if planner == "lots" {                                                    // whose single iteration waits many seconds for HiGHS's bound
				a.Iterations, a.TimeLimit = 0, plant.Duration(time.Second)
			}
			for _, change := range adjust {
				change(a)
			}
		}
	}
	s.sendEvents(events...)
	return area
}

func TestDyehouseFollowsThePriority(t *testing.T) {
	s := newSite(t)
	s.example("dyehouse", func(a *plant.Area) { a.Freeze = 0 })
	s.serve(monday)
	cheap, heavy := s.replan("cheap"), s.replan("heavy", `"priority": "weight,cost,deviation"`)
	if heavy.Objectives["weight"] <= cheap.Objectives["weight"] || reflect.DeepEqual(cheap.Lots, heavy.Lots) || heavy.Front.Solved != 1 || len(cheap.Lots) == 0 {
		t.Errorf("by cost %v, by weight %v from the front of version %d", cheap.Objectives, heavy.Objectives, heavy.Front.Solved)
	}
	testbed.Contains(t, s.run("replan", "p", "--alternative", "1"), "version 3")
	if back := s.schedule(3); !reflect.DeepEqual(back.Objectives, cheap.Objectives) {
		t.Errorf("the first alternative has %v, and had %v", back.Objectives, cheap.Objectives)
	}
}

func TestOvensPlanAroundABreakdown(t *testing.T) {
	for _, planner := range []string{"burnin", "foundry", "batches"} {
		t.Run(planner, func(t *testing.T) {
			s := newSite(t, "LOTWISE_REPLAN_DEBOUNCE=200ms")
			s.example(planner)
			s.serve(monday)
			first := s.replan("first")
			if len(first.Supply()) == 0 || len(first.Loads)+len(first.Melts) == 0 {
				t.Fatalf("got %+v", first)
			}
			broken := first.Supply()[0].Machine
			s.send("production", fmt.Sprintf(`{"type": "machine_down", "time": "2027-03-01T04:00:00Z", "plant": "p", "machine": %q}`, broken))
			next := s.schedule(2)
			if len(next.Supply()) == 0 || slices.ContainsFunc(figures.Work(next), func(l plant.Lot) bool { return l.Machine == broken }) {
				t.Errorf("with %s down: %+v", broken, figures.Work(next))
			}
		})
	}
}

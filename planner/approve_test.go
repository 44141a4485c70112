package planner_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

func TestApproval(t *testing.T) {
	for _, c := range []struct {
		after          time.Duration
		event, refusal string
	}{
		{70 * time.Minute, `"type": "order", "order": "far", "item": "A", "quantity": 5, "due": "2027-06-01"`, ""},
		{time.Minute, `"type": "machine_down", "machine": "M1"`, "machine M1 is down"},
		{time.Minute, `"type": "order", "order": "O2", "item": "B", "quantity": 5, "due": "2027-03-05"`, "leave order O2 late"},
		{2 * time.Hour, `"type": "holiday", "date": "2027-12-24"`, "should have started"},
	} {
		r := roll(t, workshop, orders("O1,A,100,2027-03-01"))
		draft, err := planner.Plan(t.Context(), r.Snapshot(monday), nil)
		testbed.Must(t, err)
		r.Apply(monday, "%s", c.event)
		snapshot := r.Snapshot(monday.Add(c.after))
		snapshot.Draft = draft
		approved, err := planner.Approve(snapshot)
		if c.refusal != "" {
			testbed.Contains(t, err, c.refusal)
		} else if err != nil || approved.Version != 1 || !slices.Equal(spans(approved.Lots), spans(draft.Lots)) || len(approved.Changes.Added) != 1 {
			t.Errorf("got %+v, %v", approved, err)
		}
	}
}

func TestFreezingBeforeApprovalIsNoSaving(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,100,2027-03-01"))
	draft := r.plan(monday)
	start := draft.Lots[0].Start
	snapshot := r.Snapshot(start)
	snapshot.Draft = draft
	approved, err := planner.Approve(snapshot)
	testbed.Must(t, err)
	r.last = approved
	r.options.Seed++
	if next := r.plan(start); next.CommittedCost <= 0 || math.Abs(next.Difference(approved).Cost) > 1e-4 {
		t.Errorf("%v with %g committed, against %v", next.Costs, next.CommittedCost, approved.Costs)
	}
}

func TestWhatIfChangesOnlyWhatItNames(t *testing.T) {
	r := roll(t, workshop, orders("O1,A,1000000,2027-03-04"))
	changed, err := r.State.With([]plant.Change{{"type": "order", "order": "O1", "priority": "3"}, {"type": "order", "item": "B", "quantity": "5", "due": "2027-03-02"}}, monday)
	testbed.Must(t, err)
	if before := r.Snapshot(monday).Orders; len(before) != 1 || before[0].Priority != 0 {
		t.Errorf("the state itself has %+v", before)
	}
	r.State = changed
	if o := r.Snapshot(monday).Orders; len(o) != 2 || o[0].Order != "what-if-2" || o[1].Priority != 3 || o[1].Quantity != 1e6 {
		t.Errorf("got %+v", o)
	}
	_, err = r.State.With([]plant.Change{{"type": "machine_down", "machin": "M1"}}, monday)
	testbed.Contains(t, err, "change 1: machin: is no field of machine_down")
}

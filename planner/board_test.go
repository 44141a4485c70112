package planner_test

import (
	"slices"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

func (r *rolling) standing(snapshots []*plant.Snapshot, own int) *figures.Standing {
	r.t.Helper()
	standing, err := figures.NewStanding(snapshots, r.all(), own, figures.NewOutlook(snapshots[own], r.all()[own]))
	if err != nil {
		r.t.Fatal(err)
	}
	return standing
}

// wantSoundOnTheBoard holds for any plan that has just been made: it puts no order at risk, and all that it has planned is on a dispatch list.
func (r *rolling) wantSoundOnTheBoard(now time.Time) {
	r.t.Helper()
	snapshots, schedules := r.snapshots(now), r.all()
	for n, s := range schedules {
		if risks := r.standing(snapshots, n).Risks; len(risks) > 0 {
			r.t.Errorf("version %d of %s is new, and has the risks %+v", s.Version, s.Area, risks)
		}
		listed := map[string]bool{}
		for _, shift := range figures.NewDispatch(snapshots[n], s, "", "all").Shifts {
			for _, row := range shift.Rows {
				listed[row.ID] = true
			}
		}
		for _, lot := range figures.Work(s) {
			if lot.Status == plant.Planned && !listed[lot.ID] {
				r.t.Errorf("%+v is on no dispatch list", lot)
			}
		}
	}
}

// wantToComeBack restores the plan that has just been made. Frozen work that is behind its time is laid out anew, so such a plan may be refused.
func (r *rolling) wantToComeBack(now time.Time) {
	r.t.Helper()
	isDelayed := func(s *plant.Schedule) bool {
		return slices.ContainsFunc(figures.Work(s), func(lot plant.Lot) bool { return lot.Expected != nil })
	}
	if slices.ContainsFunc(r.all(), isDelayed) {
		return
	}
	restored, err := planner.Restore(r.snapshots(now), r.all())
	if err != nil {
		r.t.Fatalf("version %d cannot be brought back: %v", r.last.Version, err)
	}
	waiting := func(s *plant.Schedule) []string {
		return spans(slices.DeleteFunc(figures.Work(s), func(lot plant.Lot) bool { return lot.Status == plant.Running }))
	}
	for n, s := range r.all() {
		if got, want := waiting(restored[n]), waiting(s); !slices.Equal(got, want) {
			r.t.Errorf("version %d comes back as %q, want %q", s.Version, got, want)
		}
	}
}

func TestAnEarlierPlanComesBackOnlyIfItHolds(t *testing.T) {
	for want, event := range map[string]string{
		"can no longer make A": `"type": "route", "item": "A", "machine": "M1", "deleted": true`,
		"M1":                   `"type": "downtime", "machine": "M1", "start": "2027-03-02", "end": "2027-03-05"`,
	} {
		r := roll(t, workshop, orders("O1,A,100,2027-03-04"))
		earlier := r.plan(monday)
		r.Apply(monday, "%s", event)
		_, err := planner.Restore(r.snapshots(monday), []*plant.Schedule{earlier})
		testbed.Contains(t, err, want)
	}
	r := roll(t, workshop, orders("O1,A,100,2027-03-04"))
	earlier := r.plan(monday)
	r.Apply(monday, `"type": "order", "order": "O1", "item": "A", "quantity": 100, "due": "2027-03-01"`)
	r.plan(monday)
	_, err := planner.Restore(r.snapshots(monday), []*plant.Schedule{earlier})
	testbed.Contains(t, err, "frozen by now")

	r = roll(t, workshop, orders("O1,A,100,2027-03-04"))
	earlier = r.plan(monday)
	r.Apply(monday, `"type": "order", "order": "O1", "item": "A", "quantity": 100, "due": "2027-03-09"`)
	r.plan(monday)
	_, err = planner.Restore(r.snapshots(monday.AddDate(0, 0, 4)), []*plant.Schedule{earlier})
	testbed.Contains(t, err, "should have started on Thu")
}

func TestOrdersAtRisk(t *testing.T) {
	for want, event := range map[string]string{
		"M1":            `"type": "machine_down", "machine": "M1"`,
		"less of A":     `"type": "stock_movement", "item": "A", "quantity": -30`,
		"with 60 of 10": `"type": "lot_finished", "lot": "line-1-1", "good": 60`,
	} {
		r := roll(t, workshop, orders("O1,A,100,2027-03-04"))
		r.plan(monday)
		r.Apply(monday.Add(time.Minute), "%s", event)
		snapshots := r.snapshots(monday.Add(time.Hour))
		standing := r.standing(snapshots, 0)
		if standing.OnTime != 0 || standing.AtRisk != 1 {
			t.Fatalf("after %s, got %+v", event, standing)
		}
		testbed.Contains(t, standing.Risks[0].Reason, want)
	}
}

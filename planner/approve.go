package planner

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/edition"
	"github.com/lotwise/lotwise/plant"
)

// Approve returns the snapshot's draft as the next version, rolled forward to
// now. The error says why, if the plant has overtaken it.
func Approve(s *plant.Snapshot) (*plant.Schedule, error) {
	schedules, err := ApproveLinked([]*plant.Snapshot{s})
	if err != nil {
		return nil, err
	}
	return schedules[0], nil
}

// ApproveLinked is Approve for linked areas, whose drafts stand or fall together.
func ApproveLinked(snapshots []*plant.Snapshot) ([]*plant.Schedule, error) {
	planners, err := validated(snapshots)
	if err != nil {
		return nil, err
	}
	rolled := make([]*plant.Snapshot, len(snapshots))
	for n, s := range snapshots {
		if err := stillFollows(s, planners[n]); err != nil {
			return nil, err
		}
		rolled[n] = new(*s)
		rolled[n].Previous = s.Draft
		// A lead time is in days, so what was to be ordered at once can still be ordered that day.
		if planned := s.Draft.PlannedAt.In(s.Zone); planned.Format(time.DateOnly) == s.Now.Format(time.DateOnly) {
			rolled[n].BuyFrom = planned
		}
	}
	next := edition.NewGroup(rolled, planners)
	for n, e := range next.Editions {
		if err := canStillRun(e, snapshots[n].Draft); err != nil {
			return nil, err
		}
	}
	schedules := next.Repeat()
	for n, schedule := range schedules {
		for _, late := range schedule.LateOrders {
			wasLate := func(was plant.LateOrder) bool { return was.Order == late.Order && was.Line == late.Line }
			if !slices.ContainsFunc(snapshots[n].Draft.LateOrders, wasLate) {
				return nil, fmt.Errorf("it would now leave order %s late", late.Order)
			}
		}
	}
	if err := CheckLinked(rolled, schedules); err != nil {
		return nil, err
	}
	next.Judge(schedules)
	for n, s := range snapshots {
		schedules[n].Advice = s.Draft.Advice
		schedules[n].Version = s.Draft.Version
		schedules[n].Linked = s.Draft.Linked
		schedules[n].Changes = schedules[n].Compare(s.Previous, next.Editions[n].Finished)
	}
	return schedules, nil
}

// Restore returns the plans of some earlier schedules, one for each of the linked areas, as their next
// versions. The error says why, if they can no longer be run.
func Restore(snapshots []*plant.Snapshot, earlier []*plant.Schedule) ([]*plant.Schedule, error) {
	planners, err := validated(snapshots)
	if err != nil {
		return nil, err
	}
	if len(earlier) != len(snapshots) || slices.Contains(earlier, nil) {
		return nil, errors.New("each area needs its schedule")
	}
	next := edition.NewGroup(snapshots, planners)
	schedules, err := next.Restore(earlier)
	if err != nil {
		return nil, err
	}
	next.Judge(schedules)
	return schedules, CheckLinked(snapshots, schedules)
}

// stillFollows refuses a draft that no longer follows from the published schedule and the plant.
func stillFollows(s *plant.Snapshot, planner areas.Planner) error {
	draft := s.Draft
	if draft == nil {
		return fmt.Errorf("area %s has no draft", s.Area.ID)
	}
	published := edition.FloorOf(s, planner)
	if draft.Version != published.Version() {
		return fmt.Errorf("version %d was published after it", published.Version()-1)
	}
	if reason := s.Disruption(); reason != "" {
		return errors.New(reason)
	}
	touched := slices.Concat(draft.Changes.Changed, draft.Changes.Removed)
	for _, lot := range published.Kept.All() {
		released := slices.ContainsFunc(draft.Problems, func(p plant.Problem) bool { return p.Kind == "released_lot" && p.Lot == lot.ID })
		if slices.Contains(touched, lot.ID) && (!released || lot.Status == plant.Running) {
			return fmt.Errorf("it changes %s, which is %s by now", lot.ID, lot.Status)
		}
	}
	return nil
}

// canStillRun refuses a draft whose time has partly passed.
func canStillRun(next *edition.Edition, draft *plant.Schedule) error {
	news := slices.Concat(draft.Changes.Added, draft.Changes.Changed)
	for _, lot := range next.Kept.All() {
		if lot.Overdue && lot.Status == plant.Frozen && slices.Contains(news, lot.ID) {
			return fmt.Errorf("%s should have started on %s", lot.ID, next.Clock(lot.Start))
		}
	}
	for _, problem := range next.Findings {
		if problem.Kind == "released_lot" {
			return fmt.Errorf("%s can no longer run in its time", problem.Lot)
		}
	}
	return nil
}

package planner

import (
	"errors"
	"fmt"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/edition"
	"github.com/lotwise/lotwise/plant"
)

// Approve returns the snapshot's draft as the next version, rolled forward to
// now. The error says why, if the plant has overtaken it.
func Approve(s *plant.Snapshot) (*plant.Schedule, error) {
	if err := Validate(s); err != nil {
		return nil, err
	}
	draft, planner := s.Draft, registry[s.Area.Planner]
	published := edition.FloorOf(s, planner)
	if draft.Version != published.Version() {
		return nil, fmt.Errorf("version %d was published after it", published.Version()-1)
	}
	if reason := s.Disruption(); reason != "" {
		return nil, errors.New(reason)
	}
	touched := slices.Concat(draft.Changes.Changed, draft.Changes.Removed)
	for _, lot := range published.Kept.All() {
		if slices.Contains(touched, lot.ID) {
			return nil, fmt.Errorf("it changes %s, which is %s by now", lot.ID, lot.Status)
		}
	}
	rolled := *s
	rolled.Previous = draft
	next := edition.New(&rolled, planner)
	if err := canStillRun(next, draft); err != nil {
		return nil, err
	}
	schedule := next.Repeat()
	for _, late := range schedule.LateOrders {
		if !slices.ContainsFunc(draft.LateOrders, func(was plant.LateOrder) bool { return was.Order == late.Order && was.Line == late.Line }) {
			return nil, fmt.Errorf("it would now leave order %s late", late.Order)
		}
	}
	if err := Check(&rolled, schedule); err != nil {
		return nil, err
	}
	schedule.Version = draft.Version
	schedule.Changes = schedule.Compare(s.Previous, next.Finished)
	return schedule, nil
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

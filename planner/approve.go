package planner

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/lotwise/lotwise/plant"
)

// Approve returns the snapshot's draft as the next version, rolled forward to
// now. The error says why, if the plant has overtaken it.
func Approve(s *plant.Snapshot) (*plant.Schedule, error) {
	draft, published := s.Draft, cmp.Or(s.Previous, &plant.Schedule{})
	if draft.Version != published.Version+1 {
		return nil, fmt.Errorf("version %d was published after it", published.Version)
	}
	if err := Validate(s); err != nil {
		return nil, err
	}
	if reason := s.Disruption(); reason != "" {
		return nil, errors.New(reason)
	}
	for _, lot := range newHorizon(s).kept.all() {
		if slices.Contains(draft.Changes.Changed, lot.ID) || slices.Contains(draft.Changes.Removed, lot.ID) {
			return nil, fmt.Errorf("it changes %s, which is %s by now", lot.ID, lot.Status)
		}
	}
	rolled := *s
	rolled.Previous = draft
	h := newHorizon(&rolled)
	for _, lot := range h.kept.all() {
		if lot.Overdue && lot.Status == plant.Frozen && (slices.Contains(draft.Changes.Added, lot.ID) || slices.Contains(draft.Changes.Changed, lot.ID)) {
			return nil, fmt.Errorf("%s should have started on %s", lot.ID, h.clock(lot.Start))
		}
	}
	if i := slices.IndexFunc(h.problems, func(p plant.Problem) bool { return p.Kind == "released_lot" }); i >= 0 {
		return nil, fmt.Errorf("%s can no longer run in its time", h.problems[i].Lot)
	}
	fingerprint := h.fingerprint()
	if fingerprint != draft.Basis.Fingerprint {
		fingerprint = ""
	}
	schedule := h.repeat(models[s.Area.Planner].fit(h), fingerprint)
	for _, late := range schedule.LateOrders {
		if !slices.ContainsFunc(draft.LateOrders, func(was plant.LateOrder) bool { return was.Order == late.Order && was.Line == late.Line }) {
			return nil, fmt.Errorf("it would now leave order %s late", late.Order)
		}
	}
	if err := Check(&rolled, schedule); err != nil {
		return nil, err
	}
	schedule.Version, schedule.Changes = draft.Version, schedule.Compare(s.Previous, h.finished)
	return schedule, nil
}

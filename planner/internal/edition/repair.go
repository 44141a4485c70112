package edition

import (
	"cmp"
	"context"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/statement"
	"github.com/lotwise/lotwise/plant"
)

// CanRepair reports whether each area has a plan of its present planner.
func (g *Group) CanRepair() bool {
	return !slices.ContainsFunc(g.Editions, func(e *Edition) bool { return e.Published().Planner != e.Area.Planner })
}

// Repair keeps the published plans, and changes only what it must. Its schedules have no fingerprint, so the next replan searches.
func (g *Group) Repair(ctx context.Context) ([]*plant.Schedule, error) {
	repairing := *g
	repairing.allowed = nil
	for _, e := range g.Editions {
		repairing.allowed = append(repairing.allowed, e.lateness(g.enquiry == nil))
	}
	schedules, err := repairing.glance(ctx)
	return g.withFronts(schedules), err
}

// Leave is the published plans as they are, if no order is the later for that. Otherwise it is nil. They may still break a rule.
func (g *Group) Leave() []*plant.Schedule {
	var published []*plant.Schedule
	for _, e := range g.Editions {
		if slices.ContainsFunc(e.Open.Lots, e.isInTheWay) { // which saves writing and checking a large plan
			return nil
		}
		published = append(published, e.Published())
	}
	schedules, err := g.Restore(published)
	if err != nil || g.Worsens(schedules) {
		return nil
	}
	return g.withFronts(schedules)
}

// isInTheWay reports whether a published lot is to run while its machine is down, or still busy.
func (e *Edition) isInTheWay(lot plant.Lot) bool {
	m := e.Machine(lot.Machine)
	return m != nil && lot.Expected == nil && (lot.Start.Before(m.Free) || e.Down[m.ID].Within(lot.Span).Without(lot.Pauses).Length() > 0)
}

// Worsens reports whether an order is later in some schedules than it may be by the published ones.
func (g *Group) Worsens(schedules []*plant.Schedule) bool {
	for n, s := range schedules {
		allowed := g.Editions[n].lateness(false)
		if slices.ContainsFunc(s.LateOrders, func(late plant.LateOrder) bool {
			was, isKnown := allowed[situation.Line{Order: late.Order, Line: late.Line}]
			return !isKnown || late.Expected != nil && !late.Estimated && late.Expected.After(was.Until)
		}) {
			return true
		}
	}
	return false
}

// withFronts gives repaired schedules the published fronts.
func (g *Group) withFronts(schedules []*plant.Schedule) []*plant.Schedule {
	for n, s := range schedules {
		was, e := g.Editions[n].Published(), g.Editions[n]
		s.Bound, s.Gap = nil, nil
		s.Basis.Alternatives = cmp.Or(was.Basis, &plant.Basis{}).Alternatives
		if rater, ok := e.model.(areas.Rater); ok {
			s.Objectives = rater.Rate(plannedIn(s))
		}
		s.Front = withValues(was.Front, s.Objectives)
	}
	return schedules
}

func plannedIn(s *plant.Schedule) situation.Work {
	return situation.Work{
		Lots:  slices.DeleteFunc(slices.Clone(s.Lots), func(lot plant.Lot) bool { return lot.Status != plant.Planned }),
		Loads: slices.DeleteFunc(slices.Clone(s.Loads), func(load plant.Load) bool { return load.Status != plant.Planned }),
	}
}

// lateness has the published plan's late orders. With mayMiss, what that plan did not cover of them may stay uncovered.
func (e *Edition) lateness(mayMiss bool) map[situation.Line]statement.Lateness {
	late := map[situation.Line]statement.Lateness{}
	for _, p := range e.Published().Orders {
		was := statement.Lateness{Until: *cmp.Or(p.Expected, &e.Horizon.End)}
		if p.Status == plant.Unplanned && mayMiss {
			was.Missing = p.Quantity - p.Stock
			for _, share := range p.Lots {
				was.Missing -= share.Quantity
			}
			for _, arrival := range p.Arrivals {
				was.Missing -= arrival.Quantity
			}
		}
		if p.Status == plant.Late || p.Status == plant.Unplanned {
			late[situation.Line{Order: p.Order, Line: p.Line}] = was
		}
	}
	for _, w := range e.Published().WorkOrders {
		if !w.Due.IsZero() && w.End.After(w.Due) {
			late[situation.Line{Order: w.ID}] = statement.Lateness{Until: w.End}
		}
	}
	return late
}

// glance is a plan by the shop alone, with no search: a repair, or else the best of its ways to make a first plan.
func (g *Group) glance(ctx context.Context) ([]*plant.Schedule, error) {
	j := g.newJoint(func(func() []*plant.Schedule) {})
	ctx, finish := budget.Start(ctx, &j.options)
	defer finish()
	if g.hasSteps() {
		s := &sequencing{joint: j, isQuick: true}
		if err := s.begin(ctx, j.offer); err != nil {
			return nil, err
		}
		if g.allowed == nil {
			s.sequencer.Mend(ctx)
		}
		return s.fit(ctx, 0)
	}
	if err := j.firstPlan(ctx); err != nil {
		return nil, err
	}
	if g.allowed == nil {
		j.solver.Start(ctx)
	}
	j.enquire(j.plant, j.solver)
	return j.writer()(j.solver.Plan()), nil
}

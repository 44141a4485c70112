package edition

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/statement"
	"github.com/lotwise/lotwise/plant"
)

// Where there are steps, the draft first sizes the lots beside the work orders, and the sequencer then gives all of them
// their machines and times. Linked areas with no steps are fitted to that last.

// sizingShare of the time goes to the draft, and linkedSizingShare where it plans other areas too. fittingShare is kept for those.
const sizingShare, linkedSizingShare, fittingShare = 0.15, 0.5, 0.15

func (g *Group) hasSteps() bool {
	return slices.ContainsFunc(g.Editions, func(e *Edition) bool { return e.HasSteps })
}

func (g *Group) isAllSteps() bool {
	return !slices.ContainsFunc(g.Editions, func(e *Edition) bool { return !e.HasSteps })
}

// sequencing is one search of a network.
type sequencing struct {
	*joint
	network   *statement.Network
	sequencer *shop.Sequencer
	// With isQuick, the draft does not search.
	isQuick bool
}

func (g *Group) searchWithSteps(ctx context.Context, offer func(func() []*plant.Schedule)) ([]*plant.Schedule, error) {
	s := &sequencing{joint: g.newJoint(func(func() []*plant.Schedule) {})}
	ctx, finish := budget.Start(ctx, &s.options)
	defer finish()
	if err := s.begin(ctx, offer); err != nil {
		return nil, err
	}
	begun := time.Now()
	first, err := s.fit(ctx, 0)
	if err != nil || ctx.Err() != nil {
		return first, err
	}
	ctx, cancel := budget.Reserve(ctx, writingFactor*time.Since(begun))
	defer cancel()
	if g.isAllSteps() {
		s.sequencer.Improve(ctx)
	} else {
		offer(func() []*plant.Schedule { return first })
		s.step(ctx, 1-fittingShare, s.sequencer.Improve)
	}
	if timing := s.usable(); len(s.network.Stranded(timing)) > 0 {
		return first, nil
	}
	return s.fit(ctx, 1)
}

// begin makes a first timing. Frozen work that it cannot supply is released, and it starts again.
func (s *sequencing) begin(ctx context.Context, offer func(func() []*plant.Schedule)) error {
	for {
		plan, err := s.size(ctx)
		if err != nil {
			return err
		}
		network, write := s.plant.Network(plan), s.proposalWriter()
		s.network = network
		if s.allowed != nil {
			network.Problem().ForRepair(s.enquiry != nil)
		} else if s.isSteady() {
			network.Problem().Steady()
		}
		s.sequencer = shop.NewSequencer(network.Problem(), s.options, func(timing func() shop.Timing) {
			if s.isAllSteps() {
				offer(func() []*plant.Schedule { return write(network.Propose(timing())) })
			}
		})
		if s.allowed != nil {
			s.sequencer.Repair(ctx, s.enquiry == nil)
		} else {
			s.sequencer.Construct()
		}
		if timing := s.sequencer.Plan(); len(network.Unusable(timing))+len(network.Stranded(timing)) > 0 { // a little search may mend it
			mending, cancel := budget.Grace(ctx)
			s.step(mending, sizingShare, s.sequencer.Improve)
			cancel()
		}
		lacks := network.Stranded(s.usable())
		if len(lacks) == 0 {
			return nil
		}
		if err := s.release(lacks); err != nil {
			return err
		}
	}
}

func (s *sequencing) size(ctx context.Context) (plan shop.Plan, err error) {
	share := linkedSizingShare
	if s.isAllSteps() {
		share = sizingShare
	}
	s.solver = nil
	if err := s.firstPlan(ctx); err != nil || s.solver == nil {
		return nil, err
	}
	if !s.isQuick {
		s.step(ctx, share, func(step context.Context) { err = s.improve(step) })
	}
	return s.solver.Plan(), err
}

// usable is the best timing, less what must be left out of it.
func (s *sequencing) usable() shop.Timing {
	for {
		timing := s.sequencer.Plan()
		steps := s.network.Unusable(timing)
		if len(steps) == 0 {
			return timing
		}
		s.sequencer.Omit(steps)
	}
}

// fit writes the best timing down. Linked areas are planned again around it, in a share of the time. A step that they cannot supply is left out.
func (s *sequencing) fit(ctx context.Context, share float64) ([]*plant.Schedule, error) {
	for {
		timing := s.usable()
		proposals := s.network.Propose(timing)
		for n, e := range s.Editions {
			if e.HasSteps {
				proposals[n].Bound = new(s.sequencer.Bound(n))
			}
		}
		if s.isAllSteps() {
			return s.proposalWriter()(proposals), nil
		}
		stated, solver := s.around(ctx, proposals)
		if solver.IsValid() {
			bounds := make([][]shop.Bound, len(s.Editions))
			if !s.isQuick {
				s.step(ctx, share*boundShare, func(step context.Context) { s.boundEach(step, stated, solver, bounds) })
				s.step(ctx, share, solver.Improve)
			}
			for n, p := range stated.Propose(solver.Plan()) {
				if s.Editions[n].HasSteps {
					proposals[n].Purchases = p.Purchases
				} else {
					p.Bound = boundOf(stated.Areas[n], bounds[n], solver.Plan(), p.Work)
					proposals[n] = p
				}
			}
			return s.proposalWriter()(proposals), nil
		}
		taker := s.network.LastTaker(timing, slices.Collect(maps.Values(stated.Stranded(solver.Stranded()))))
		if taker == shop.None {
			return nil, errors.New("no plan was found in which the linked areas and the work orders supply each other")
		}
		s.sequencer.Omit([]int{taker})
	}
}

// around plans the areas with no steps, with the work of the others as decided.
func (s *sequencing) around(ctx context.Context, proposals []areas.Proposal) (*statement.Plant, *shop.Solver) {
	all := s.areas()
	for n, a := range all {
		if a.HasSteps {
			decided := *a.Floor
			decided.Kept = situation.Work{Lots: slices.Concat(a.Kept.Lots, proposals[n].Lots), Loads: slices.Concat(a.Kept.Loads, proposals[n].Loads)}
			a.Floor = &decided
			a.IsSequenced = true
		}
	}
	stated := statement.New(all)
	var sketch []shop.Lot
	for n, p := range proposals {
		sketch = append(sketch, stated.Sketch(n, p.Work)...)
	}
	problem := stated.Problem(s.own)
	s.priceChanges(problem, false)
	solver := shop.New(problem, s.options, func(func() shop.Plan) {})
	if s.allowed != nil {
		solver.Repair(ctx, true)
		s.enquire(stated, solver)
	} else {
		solver.Adopt(ctx, sketch)
	}
	if !solver.IsValid() {
		solver.Construct(ctx)
	}
	return stated, solver
}

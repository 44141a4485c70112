package dyehouse

import (
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/pareto"
	"github.com/lotwise/lotwise/plant"
)

var methods = map[string]func(*solver, context.Context) []*draft{
	"auto":     (*solver).auto,
	"paper":    (*solver).paper,
	"dispatch": (*solver).dispatch,
}

// Methods lists what a search's Method may be.
func Methods() []string { return slices.Sorted(maps.Keys(methods)) }

// Solve returns the front that it finds before the search's limits or ctx end.
// Iterations are generations. improved, which may be nil, is called on the way with the top plan so far.
func Solve(ctx context.Context, p *Problem, search plant.Search, improved func(Plan)) (Front, error) {
	ctx, finish := budget.Start(ctx, &search)
	defer finish()
	method, err := budget.Method(methods, search)
	if err != nil {
		return Front{}, err
	}
	s, err := newSolver(p, search, improved)
	if err != nil {
		return Front{}, err
	}
	if s.need == 0 || s.batches == 0 {
		method = (*solver).dispatch
	}
	// Checking a front takes a while, and so does the steady plan.
	step, cancel := budget.Step(ctx, search, 0.95)
	defer cancel()
	s.workUntil(step)
	drafts := pareto.Ranked(method(s, step), p.weights(), (*draft).fitness)
	closing, cancel := budget.Grace(ctx)
	defer cancel()
	s.workUntil(closing)
	var front Front
	if front.Plans, err = s.plans(closing, drafts); err == nil && p.Published != nil {
		front.Steady, err = s.steady(drafts)
	}
	return front, err
}

// Adopt fits the published plan to the problem with no search: it drops what is no longer valid, covers orders, and avoids cleanings.
func Adopt(p *Problem) (Plan, error) {
	s, err := newSolver(p, plant.Search{Threads: 1}, nil)
	if err != nil {
		return Plan{}, err
	}
	// Only a change that saves more than a batch costs is made, as avoiding a cleaning does.
	m := s.adopt()
	m.slopes, m.changeCost = pareto.Point{1, 0, 0}, 2*s.dearest/max(m.count, 1)
	m.improve(20_000+20*s.batches, 0)
	return m.plan()
}

type solver struct {
	*mill
	search   plant.Search
	improved func(Plan)
	movers   []*mover
	scale    []pareto.Point // points that span the front
}

func newSolver(p *Problem, search plant.Search, improved func(Plan)) (*solver, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	s := &solver{mill: newMill(p), search: search, improved: improved}
	s.scale = []pareto.Point{{}, {s.dearest / 4, s.need, s.need}}
	for range search.Threads {
		s.movers = append(s.movers, newMover(s.mill))
	}
	return s, nil
}

func (s *solver) workUntil(ctx context.Context) {
	for _, m := range s.movers {
		m.timeUp = ctx.Done()
	}
}

func (s *solver) rescale(drafts []*draft) {
	s.scale = nil
	for _, d := range drafts {
		s.scale = append(s.scale, d.fitness().Point)
	}
	// With no spread in an objective, its slope would swamp the others'.
	best, _ := pareto.Range(s.scale)
	s.scale = append(s.scale, pareto.Point{best[0] + s.dearest/100, best[1] + s.need/100, best[2] + s.need/100})
}

func (s *solver) slopes(weights pareto.Point) pareto.Point { return pareto.Slopes(s.scale, weights) }

func (s *solver) mover(worker int, d *draft, random *rand.Rand, aim pareto.Point) *mover {
	m := s.movers[worker]
	m.draft, m.random, m.slopes = d, random, s.slopes(aim)
	return m
}

func (s *solver) dispatch(context.Context) []*draft {
	d := newDraft(s.mill)
	newPacker(s.mill, 0).dispatch(d)
	s.mover(0, d, budget.Random(s.search.Seed, 0), s.weights()).repair()
	return []*draft{d}
}

func (s *solver) report(drafts []*draft) {
	if s.improved != nil {
		if plan, err := pareto.Ranked(drafts, s.weights(), (*draft).fitness)[0].plan(); err == nil {
			s.improved(plan)
		}
	}
}

// plans checks the first of some ranked drafts, and as many more as time allows.
func (s *solver) plans(ctx context.Context, drafts []*draft) ([]Plan, error) {
	plans, errs := make([]Plan, len(drafts)), make([]error, len(drafts))
	budget.Each(s.search.Threads, len(drafts), func(_, i int) {
		if i == 0 || ctx.Err() == nil {
			plans[i], errs[i] = drafts[i].plan()
		}
	})
	dyesNothing := func(p Plan) bool { return p.Kg == 0 }
	first := plans[0]
	plans = slices.DeleteFunc(plans, dyesNothing)
	if len(plans) == 0 {
		plans = []Plan{first}
	}
	return pareto.Ranked(plans, s.weights(), Plan.fitness), errors.Join(errs...)
}

// adopt returns a mover on the repaired published plan, for which changes cost.
func (s *solver) adopt() *mover {
	d := newDraft(s.mill)
	d.adopt()
	m := s.mover(0, d, budget.Random(s.search.Seed, 0), s.weights())
	m.owed = make([]int16, len(s.Vats)*len(s.Colours))
	m.changeCost = s.ChangeCost / max(d.count, 1)
	m.repair()
	return m
}

func (s *solver) steady(front []*draft) (*Plan, error) {
	s.rescale(front)
	s.scale = pareto.Widen(s.scale)
	m := s.adopt()
	// Each batch may cost more than its share, or many small gains would add up to a new plan.
	m.changeCost *= 3
	m.improve(20_000+4*trialsPerBatch*s.batches, 0)
	if m.lateness > 1.02*front[0].lateness+1e-3 || s.need == 0 {
		return nil, nil
	}
	plan, err := m.plan()
	return &plan, err
}

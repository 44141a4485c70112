package lots

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/sequencing"
	"github.com/lotwise/lotwise/planner/lots"
	"github.com/lotwise/lotwise/plant"
)

// Every plan comes from the search on the clock. On a small plant the model by period helps it: there a linear
// programme finds each move's best quantities, which pays where machines are full, and HiGHS can bound the cost.
const (
	// The largest sizes by period at which that model still helps, and at which a method that is asked for by name starts in time.
	largestHelped = 6_000
	largestNamed  = 50_000
	// mostPairs bounds the changeovers that the model by period lists.
	mostPairs = 1_000_000

	// The shares of the time that is left, for each step in its turn.
	startShare, boundShare, firstLookShare, proofShare, periodShare = 0.5, 0.1, 0.08, 0.08, 0.8
)

// search is one run of the planner.
type search struct {
	*area
	options  plant.Search
	problem  *stated
	solver   *sequencing.Solver
	bound    *float64
	warnings []string
}

func (a *area) Search(ctx context.Context, improved func(func() areas.Proposal)) (areas.Proposal, error) {
	s := &search{area: a, options: a.Snapshot.Search()}
	ctx, finish := budget.Start(ctx, &s.options)
	defer finish()
	s.problem = a.problem()
	s.solver = sequencing.New(ctx, &s.problem.Problem, s.options, func(plan sequencing.Plan) {
		bound := s.bound
		improved(func() areas.Proposal { return s.proposal(plan, bound) })
	})
	var err error
	switch method := s.options.Method; {
	case method == "auto":
		err = s.auto(ctx)
	case a.fitsPeriods(largestNamed):
		err = s.named(ctx)
	default:
		s.warnings = []string{fmt.Sprintf("the area is too large for %s, which has a variable for each route and period; auto ran instead", method)}
		err = s.auto(ctx)
	}
	p := s.proposal(s.solver.Plan(), s.bound)
	p.Problems = append(p.Problems, areas.Warnings(s.warnings)...)
	return p, err
}

func (s *search) proposal(plan sequencing.Plan, bound *float64) areas.Proposal {
	p := s.propose(s.problem, plan)
	p.Bound = bound
	return p
}

func (a *area) fitsPeriods(largest int) bool {
	pairs := 0
	for _, routes := range a.routes {
		pairs += len(routes) * len(routes)
	}
	return a.periodSize() <= largest && (pairs <= mostPairs || !a.sequenced())
}

// step runs a part of the search in a share of the time that is left.
func (s *search) step(ctx context.Context, share float64, part func(context.Context)) {
	ctx, cancel := budget.Step(ctx, s.options, share)
	defer cancel()
	part(ctx)
}

func (s *search) raiseBound(bound float64) {
	if s.bound == nil || bound > *s.bound {
		s.bound = &bound
	}
}

func (s *search) boundByPrices(ctx context.Context) { s.raiseBound(s.solver.Bound(ctx)) }

func (s *search) isOptimal() bool { return s.bound != nil && s.solver.Reaches(*s.bound) }

func (s *search) auto(ctx context.Context) error {
	s.step(ctx, startShare, s.solver.Start)
	s.step(ctx, boundShare, s.boundByPrices)
	if s.isOptimal() {
		return nil
	}
	if !s.fitsPeriods(largestHelped) {
		s.solver.Improve(ctx)
		return nil
	}
	s.step(ctx, firstLookShare, s.solver.Improve)
	s.step(ctx, proofShare, s.boundByMIP)
	if s.isOptimal() {
		return nil
	}
	sketch, err := s.byPeriod(ctx, periodShare)
	if err != nil {
		return err
	}
	s.step(ctx, 0.5, func(ctx context.Context) { s.solver.Polish(ctx, sketch) })
	if !s.isOptimal() {
		s.solver.Improve(ctx)
	}
	return nil
}

func (s *search) named(ctx context.Context) error {
	const methodShare = 0.97
	s.step(ctx, boundShare/5, s.boundByPrices)
	sketch, err := s.byPeriod(ctx, methodShare)
	s.solver.Adopt(ctx, sketch)
	return err
}

func (s *search) boundByMIP(ctx context.Context) {
	if s.sequenced() && ctx.Err() == nil {
		problem, _ := s.periodProblem(true)
		s.raiseBound(lots.BoundOnClock(ctx, problem, s.options))
	}
}

// byPeriod solves the model by period, and adopts its plans on the way. If
// its first linear programme runs past the time, it is left to end by itself.
func (s *search) byPeriod(ctx context.Context, share float64) (sequencing.Sketch, error) {
	const rest, grace = time.Second, 250 * time.Millisecond
	problem, overcharge := s.periodProblem(false)
	step, cancel := budget.Step(ctx, s.options, share)
	defer cancel()
	var final lots.Plan
	var err error
	latest, done := make(chan lots.Plan, 1), make(chan struct{})
	go func() {
		defer close(done)
		final, err = lots.Solve(step, problem, s.options, func(plan lots.Plan) {
			select {
			case <-latest:
			default:
			}
			latest <- plan
		})
	}()
	var sketch sequencing.Sketch
	for {
		select {
		case <-done:
			s.warnings = append(s.warnings, final.Warnings...)
			if final.Late == 0 && err == nil && s.isByPeriod(problem) {
				s.raiseBound(final.Bound - overcharge)
			}
			return s.sketchOf(problem, final, s.problem.routeOf), err
		case <-time.After(min(rest, budget.Left(step)+grace)):
		}
		if len(latest) > 0 && s.options.Iterations == 0 {
			select {
			case plan := <-latest:
				sketch = s.sketchOf(problem, plan, s.problem.routeOf)
				s.solver.Adopt(step, sketch)
			default:
			}
		}
		if step.Err() != nil && !endsWithin(done, grace) {
			return sketch, nil
		}
	}
}

func endsWithin(done <-chan struct{}, wait time.Duration) bool {
	select {
	case <-done:
		return true
	case <-time.After(wait):
		return false
	}
}

// isByPeriod reports whether the clock allows no plan that the model by period lacks, so that its bound holds.
func (s *search) isByPeriod(problem *lots.Problem) bool {
	sharesSetups := slices.ContainsFunc(s.Items, func(item plant.Item) bool { return item.Family != "" })
	return s.solver.KeepsToPeriods() && !sharesSetups && problem.Published == nil
}

package foundry

import (
	"cmp"
	"context"
	"maps"
	"math"
	"reflect"
	"slices"
	"sync"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/plant"
)

var methods = map[string]func(*solver, context.Context){
	"auto":          (*solver).auto,
	"paper":         func(s *solver, _ context.Context) { s.heuristic(s.relaxed, false) },
	"paper-backlog": func(s *solver, _ context.Context) { s.heuristic(s.relaxed, true) },
	"mip":           byMIP(true),
	"paper-mip":     byMIP(false),
}

// Methods lists what a search's Method may be.
func Methods() []string { return slices.Sorted(maps.Keys(methods)) }

// Solve returns the best plan that it finds before the search's limits or ctx
// end. improved, which may be nil, is called with each better plan, one call at a time.
func Solve(ctx context.Context, p *Problem, search plant.Search, improved func(Plan)) (Plan, error) {
	ctx, finish := budget.Start(ctx, &search)
	defer finish()
	method, err := budget.Method(methods, search)
	if err = cmp.Or(err, p.validate()); err != nil {
		return Plan{}, err
	}
	s := newSolver(ctx, p, search)
	s.improved = improved
	s.finish = finish
	if p.size() > largestLP {
		s.packFirst()
	}
	s.relax(ctx)
	if len(p.Orders) > 0 {
		s.withLateCosts(ctx, method)
	} else {
		method(s, ctx)
	}
	if s.failure != nil && s.best.Alloys == nil {
		return Plan{}, s.failure
	}
	return s.plan(), nil
}

func newSolver(ctx context.Context, p *Problem, search plant.Search) *solver {
	s := &solver{Problem: p, search: search, lateBound: p.leastLateCost()}
	s.rounded = timedNetwork(ctx, p.inMultiples())
	s.exact = reflect.DeepEqual(p.Items, s.rounded.Items)
	return s
}

// timedNetwork lets a small flow finish in any case, so that a method has a plan however short its time.
func timedNetwork(ctx context.Context, p *Problem) *network {
	n := newNetwork(p)
	if p.size() > largestLP {
		n.timeUp = ctx.Done()
	}
	return n
}

func (s *solver) relax(ctx context.Context) {
	s.relaxed = s.rounded.relaxed()
	if s.exact {
		s.bound = s.relaxed.bound()
	}
	if !s.exact && !s.rounded.outOfTime() {
		s.bound = timedNetwork(ctx, s.Problem).relaxed().bound()
	}
}

func (p *Problem) hasMultiples() bool {
	return slices.ContainsFunc(p.Items, func(item Item) bool { return item.Multiple > 0 })
}

// solver is what the methods share: the networks, and the best plan and bound so far.
type solver struct {
	*Problem
	search   plant.Search
	rounded  *network
	exact    bool // that rounding has changed no demand
	relaxed  *flow
	improved func(Plan)
	finish   func()
	warnings []string

	mu   sync.Mutex
	best Plan
	// bound is on all costs but the late ones, and lateBound on those.
	bound, lateBound float64
	failure          error
}

func (s *solver) heuristic(relaxed *flow, byBacklog bool) (f *flow, overload []float64) {
	f = emptyFlow(relaxed.network)
	f.copy(relaxed)
	f.chooseAlloys(byBacklog)
	return f, s.offer(f.alloys, f.quantity)
}

func (s *solver) auto(ctx context.Context) {
	if s.rounded.outOfTime() {
		return
	}
	start, overload := s.heuristic(s.relaxed, false)
	if slices.Max(overload) > 1.01 && s.size() > largestLP && ctx.Err() == nil {
		// The flow knows only the furnace, so that is cut to what the moulding machines could take.
		slower := *s.rounded.Problem
		slower.Furnace = slices.Clone(s.Furnace)
		for t, load := range overload {
			if spare := start.weight[len(start.demands)*start.nodes+t]; load > 1 {
				slower.Furnace[t] = (s.Furnace[t] - spare) / load
			}
		}
		start, _ = s.heuristic(timedNetwork(ctx, &slower).relaxed(), false)
	}
	if s.Published != nil {
		alloys := slices.Clone(start.alloys)
		for t, alloy := range s.Published {
			if slices.Contains(s.choices(t), alloy) {
				alloys[t] = alloy
			}
		}
		start.solve(alloys, math.Inf(1))
		s.offer(alloys, start.quantity)
	}
	s.walk(ctx, start)
	s.prove(ctx)
}

// repeatableWalkers search where the number of cores must not decide the result.
const repeatableWalkers = 2

func (s *solver) walk(ctx context.Context, start *flow) {
	const patience = 300
	if ctx.Err() != nil {
		return
	}
	walkers, kicks := repeatableWalkers, s.search.Iterations
	if kicks == 0 {
		walkers = s.search.Threads
		kicks = math.MaxInt
	}
	budget.Each(s.search.Threads, walkers, func(_, i int) {
		newWalker(s, start, budget.Random(s.search.Seed, i)).walk(ctx, patience, kicks)
	})
}

// offer casts quantities, keeps the plan if it is the best so far, and returns the moulding load of each period.
func (s *solver) offer(alloys []int, quantity func(item, period int) float64) (overload []float64) {
	c := s.rounded.cast(alloys, quantity)
	s.keep(alloys, c.lots)
	return c.overload
}

func (s *solver) keep(alloys []int, lots []Lot) {
	plan, err := Check(s.Problem, slices.Clone(alloys), lots)
	s.mu.Lock()
	defer s.mu.Unlock()
	// Equal costs are settled by the alloys, so that it does not matter which walker came first.
	if s.failure = err; err == nil && (s.best.Alloys == nil || cmp.Or(cmp.Compare(plan.Costs.Total(), s.best.Costs.Total()), slices.Compare(alloys, s.best.Alloys)) < 0) {
		if s.best = plan; s.improved != nil {
			s.improved(s.describe())
		}
	}
}

func (s *solver) raiseBound(bound float64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.bound = max(s.bound, bound); s.best.Alloys != nil && s.best.Costs.Total() <= (s.bound+s.lateBound)*(1+1e-6) {
		s.finish()
	}
}

// objective is what a sequence must beat to be worth casting. With an iteration limit, that must not depend on the other walker.
func (s *solver) objective() float64 {
	if s.search.Iterations > 0 || s.hasMultiples() {
		return math.Inf(1)
	}
	return s.plan().Costs.Total()
}

func (s *solver) plan() Plan {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.describe()
}

func (s *solver) describe() Plan {
	plan := s.best
	plan.LateBound = min(s.lateBound, plan.Costs.Late)
	plan.Bound = plan.LateBound + max(0, min(s.bound, plan.Costs.Total()-plan.LateBound))
	plan.Warnings = s.warnings
	return plan
}

package foundry

import (
	"cmp"
	"context"
	"maps"
	"math"
	"reflect"
	"slices"
	"sync"
	"time"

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
	s := &solver{Problem: p, search: search, improved: improved, finish: finish, rounded: newNetwork(p.inMultiples())}
	s.relaxed, s.exact = s.rounded.relaxed(), reflect.DeepEqual(p.Items, s.rounded.Items)
	if s.bound = s.relaxed.total; !s.exact {
		s.bound = newNetwork(p).relaxed().total
	}
	method(s, ctx)
	if s.failure != nil && s.best.Alloys == nil {
		return Plan{}, s.failure
	}
	return s.plan(), nil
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

	mu      sync.Mutex
	best    Plan
	bound   float64
	failure error
}

func (s *solver) heuristic(relaxed *flow, byBacklog bool) (f *flow, overload []float64) {
	f = emptyFlow(relaxed.network)
	f.copy(relaxed)
	f.chooseAlloys(byBacklog)
	return f, s.offer(f.alloys, f.quantity)
}

func (s *solver) auto(ctx context.Context) {
	begun := time.Now()
	start, overload := s.heuristic(s.relaxed, false)
	if slices.Max(overload) > 1.01 && s.size() > largestLP {
		// The flow knows only the furnace, so that is cut to what the moulding machines could take.
		slower := *s.rounded.Problem
		slower.Furnace = slices.Clone(s.Furnace)
		for t, load := range overload {
			if spare := start.weight[len(start.demands)*start.nodes+t]; load > 1 {
				slower.Furnace[t] = (s.Furnace[t] - spare) / load
			}
		}
		start, _ = s.heuristic(newNetwork(&slower).relaxed(), false)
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
	const patience = 300
	walkers, kicks := 2, s.search.Iterations
	if kicks == 0 {
		walkers, kicks = s.search.Threads, math.MaxInt
		var cancel context.CancelFunc // casting the last plan takes about as long as the first did
		ctx, cancel = context.WithTimeout(ctx, budget.Left(ctx)-time.Since(begun)/2)
		defer cancel()
	}
	budget.Each(s.search.Threads, walkers, func(_, i int) {
		newWalker(s, start, budget.Random(s.search.Seed, i)).walk(ctx, patience, kicks)
	})
	s.prove(ctx)
}

// offer casts quantities, keeps the plan if it is the best so far, and returns the moulding load of each period.
func (s *solver) offer(alloys []int, quantity func(item, period int) float64) (overload []float64) {
	c := s.rounded.cast(alloys, quantity)
	plan, err := Check(s.Problem, slices.Clone(alloys), c.lots)
	s.mu.Lock()
	defer s.mu.Unlock()
	// Equal costs are settled by the alloys, so that it does not matter which walker came first.
	if s.failure = err; err == nil && (s.best.Alloys == nil || cmp.Or(cmp.Compare(plan.Costs.Total(), s.best.Costs.Total()), slices.Compare(alloys, s.best.Alloys)) < 0) {
		if s.best = plan; s.improved != nil {
			s.improved(s.describe())
		}
	}
	return c.overload
}

func (s *solver) raiseBound(bound float64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.bound = max(s.bound, bound); s.best.Alloys != nil && s.best.Costs.Total() <= s.bound*(1+1e-6) {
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
	plan.Bound, plan.Warnings = max(0, min(s.bound, plan.Costs.Total())), s.warnings
	return plan
}

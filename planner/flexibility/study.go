package flexibility

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/lots"
	"github.com/lotwise/lotwise/plant"
)

// Study plans each configuration in turn, with the search's time limit for
// each. A configuration starts from the best earlier plan that it allows, so
// more freedom never gives a worse answer. begin, which may be nil, is told of each.
func Study(ctx context.Context, p *Problem, configurations []Configuration, search plant.Search, begin func(Configuration)) ([]Result, error) {
	n, err := newNetwork(p)
	if err != nil {
		return nil, err
	}
	s := &study{network: n, homes: n.homes()}
	var results []Result
	for _, c := range configurations {
		if begin != nil {
			begin(c)
		}
		s.search = search
		step, cancel := budget.Start(ctx, &s.search)
		best, err := s.configure(step, c)
		if cancel(); err != nil || ctx.Err() != nil {
			return results, cmp.Or(err, ctx.Err())
		}
		result := Result{Configuration: c, Plan: best.plan, Use: n.use(best.plan)}
		used := n.used(best.plan)
		for l, link := range p.Links {
			if best.links[l] && (c.Kind != Budget || used[l]) {
				result.Links = append(result.Links, link)
			}
		}
		results = append(results, result)
	}
	return results, nil
}

type study struct {
	*network
	search plant.Search
	homes  []int
	plans  []lots.Plan // all so far
}

type candidate struct {
	links choice
	plan  lots.Plan
}

func compare(a, b lots.Plan) int {
	return cmp.Or(cmp.Compare(math.Round(a.Late*1e4), math.Round(b.Late*1e4)), cmp.Compare(a.Costs.Total(), b.Costs.Total()))
}

func (s *study) configure(ctx context.Context, c Configuration) (candidate, error) {
	switch c.Kind {
	case Today:
		return s.plan(ctx, s.where(func(l Link) bool { return l.Today }), 1)
	case Dedicated:
		return s.plan(ctx, s.where(func(l Link) bool { return s.homes[l.Item] == l.Machine }), 1)
	case Chain:
		return s.plan(ctx, s.chain(s.homes), 1)
	case BestChain:
		homes := slices.Clone(s.homes)
		return s.choose(ctx, s.chain(homes), func(e *estimate, random *rand.Rand) (choice, func()) { return e.swapPlaces(homes, random) })
	case Budget:
		if !(c.Budget >= 0) {
			return candidate{}, errors.New("a budget cannot be negative")
		}
		return s.choose(ctx, s.affordable(c.Budget), func(e *estimate, random *rand.Rand) (choice, func()) { return e.trade(c.Budget, random) })
	case Full:
		return s.plan(ctx, s.where(func(Link) bool { return true }), 1)
	}
	return candidate{}, fmt.Errorf("unknown configuration %q", c.Kind)
}

// affordable has the links of the best plan so far that is within a budget; or else today's, as far as it goes.
func (s *study) affordable(limit float64) choice {
	if plan, ok := s.bestPlan(func(p lots.Plan) bool { return s.price(s.used(p)) <= limit+1e-9 }); ok {
		return s.used(plan)
	}
	return s.where(func(l Link) bool {
		if l.Today && l.Price <= limit {
			limit -= l.Price
			return true
		}
		return l.Price == 0
	})
}

func (s *study) bestPlan(allowed func(lots.Plan) bool) (best lots.Plan, found bool) {
	for _, plan := range s.plans {
		if allowed(plan) && (!found || compare(plan, best) < 0) {
			best, found = plan, true
		}
	}
	return best, found
}

// choose lets the estimate propose a few sets of links, plans each briefly, and gives the best the rest of the time.
func (s *study) choose(ctx context.Context, start choice, move func(*estimate, *rand.Rand) (choice, func())) (candidate, error) {
	const rounds = 4
	best, err := s.plan(ctx, start, 0.03)
	e, random := newEstimate(s.network, start), budget.Random(s.search.Seed, 0)
	for round := 0; round < rounds && err == nil && ctx.Err() == nil; round++ {
		step, cancel := budget.Step(ctx, s.search, 0.04)
		links := e.descend(step, 4*len(s.Links), func() (choice, func()) { return move(e, random) })
		cancel()
		var next candidate
		if next, err = s.plan(ctx, links, 0.1); compare(next.plan, best.plan) < 0 {
			best = next
		}
	}
	if err != nil {
		return best, err
	}
	return s.plan(ctx, best.links, 1)
}

// plan takes a share of the time that is left.
func (s *study) plan(ctx context.Context, links choice, share float64) (candidate, error) {
	p := s.restricted(links)
	start, _ := s.bestPlan(func(plan lots.Plan) bool { return s.allows(links, plan) })
	p.Published = start.Lots
	ctx, cancel := budget.Step(ctx, s.search, share)
	defer cancel()
	plan, err := lots.Solve(ctx, p, s.search, nil)
	s.plans = append(s.plans, plan)
	return candidate{links, plan}, err
}

package shop

import (
	"context"
	"math"
	"slices"
)

// Construct makes a plan from nothing, in near-linear time. If lots for the stocks to keep crowd out orders, it leaves those stocks to the search.
func (s *Solver) Construct(ctx context.Context) {
	const leastTries = 3
	best, short := s.shrinkLots(ctx, lotWeights{setup: 1}, leastTries)
	keepsStock := func(it item) bool { return slices.ContainsFunc(it.wants, need.isForStock) }
	if short && slices.ContainsFunc(s.items, keepsStock) {
		if lean, _ := s.shrinkLots(ctx, lotWeights{setup: 1, lean: true}, 0); lean.cost < best.cost {
			best = lean
		}
	}
	s.lotWeights = best.lotWeights
}

// start is the weights of a construction, with what it came to cost.
type start struct {
	lotWeights
	cost float64
}

// shrinkLots tries ever smaller lots for as long as that pays, since large ones fill the levels slowly. Only after some tries does it heed ctx.
// It also reports whether the best leaves a demand short.
func (s *Solver) shrinkLots(ctx context.Context, w lotWeights, leastTries int) (best start, short bool) {
	const shrink, mostTries = 0.5, 6
	best = start{lotWeights: w, cost: math.Inf(1)}
	for tries := 0; tries < leastTries || tries < mostTries && ctx.Err() == nil; tries++ {
		m := s.mover(nil, 0)
		m.construct(w)
		s.offerDraft(m.draft)
		if m.cost >= best.cost {
			break
		}
		best = start{lotWeights: w, cost: m.cost}
		short = m.isShort()
		w.setup *= shrink
	}
	return best, short
}

// Start tries other constructions, and keeps the best.
func (s *Solver) Start(ctx context.Context) {
	even := s.startWith(ctx, s.lotWeights)
	// A plan that must keep to a published one seldom starts from a construction.
	if s.levels == 1 || len(s.Anchors) > 0 {
		s.weighTime(ctx, even)
		return
	}
	// Lots that grow are small while the levels must be filled, which keeps the first orders on time, and large later.
	// The first guess has them a little smaller than the even lots at first, and as large after a sixth of the horizon.
	growing := s.startWith(ctx, lotWeights{setup: 1, least: 0.7 * even.setup, pace: 6 * even.setup, lean: even.lean})
	if growing.cost >= even.cost {
		s.weighTime(ctx, even)
	}
	if growing.cost != even.cost { // or else the sizes are not a matter of their weights
		s.varyGrowth(ctx, s.weighTime(ctx, growing))
	}
}

// weighTime gives the time that changeovers take ever more weight, for as long as that pays.
func (s *Solver) weighTime(ctx context.Context, best start) start {
	const rise, most = 4, 64
	for best.time < most {
		w := best.lotWeights
		w.time = max(1, rise*w.time)
		next := s.startWith(ctx, w)
		if next.cost >= best.cost {
			break
		}
		best = next
	}
	return best
}

// varyGrowth changes the weights by chance. The cost jumps with them, so a search in steps would soon be stuck.
func (s *Solver) varyGrowth(ctx context.Context, best start) {
	const spread, patience = 0.25, 20
	for futile := 0; futile < patience && ctx.Err() == nil; futile++ {
		w := best.lotWeights
		for _, weight := range []*float64{&w.setup, &w.time, &w.least, &w.pace} {
			*weight *= math.Exp(spread * s.random.NormFloat64())
		}
		if next := s.startWith(ctx, w); next.cost < best.cost-s.lotCost {
			best = next
			futile = 0
		}
	}
}

// startWith constructs a plan. If a demand is then short, it also dispatches the lots order by order.
func (s *Solver) startWith(ctx context.Context, w lotWeights) start {
	if ctx.Err() != nil {
		return start{lotWeights: w, cost: math.Inf(1)}
	}
	m := s.mover(nil, 0)
	m.construct(w)
	s.offerDraft(m.draft)
	cost := m.cost
	if m.isShort() && ctx.Err() == nil {
		m.dispatch(ctx)
		s.offerDraft(m.draft)
		cost = min(cost, m.cost)
	}
	return start{lotWeights: w, cost: cost}
}

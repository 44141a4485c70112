package burnin

import (
	"context"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/highs"
	"github.com/lotwise/lotwise/planner/internal/pareto"
)

// paperWeights are the paper's, and its two uneven rows turned towards each objective.
var paperWeights = []pareto.Point{
	{1. / 3, 1. / 3, 1. / 3}, {0.2, 0.2, 0.6}, {0.15, 0.15, 0.7}, {0.6, 0.2, 0.2}, {0.7, 0.15, 0.15}, {0.2, 0.6, 0.2}, {0.15, 0.7, 0.15},
}

// paper is the method of Joner, Volpi and Silva: a payoff table from minimising
// each objective alone, and then weighted sums of the objectives scaled by it.
func (s *solver) paper(ctx context.Context) {
	step, cancel := budget.Step(ctx, s.search, 0.3)
	defer cancel()
	var payoff []pareto.Point
	for _, plan := range s.weightedSums(step, []pareto.Point{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}) {
		payoff = append(payoff, plan.Objectives())
	}
	sums := make([]pareto.Point, len(paperWeights))
	for i, weights := range paperWeights {
		sums[i] = pareto.Slopes(payoff, weights)
	}
	s.weightedSums(ctx, sums)
}

// paperMIP is HiGHS alone on the sum of the three costs.
func (s *solver) paperMIP(ctx context.Context) {
	s.weightedSums(ctx, slices.Repeat([]pareto.Point{{1, 1, 1}}, budget.Racers(s.search)))
}

// weightedSums shares the time among the sums, and returns the best plan of each that has one.
func (s *solver) weightedSums(ctx context.Context, sums []pareto.Point) (best []Plan) {
	found := make([][]Plan, len(sums))
	budget.Each(s.search.Threads, len(sums), func(_, i int) {
		step, cancel := budget.Step(ctx, s.search, 1/math.Ceil(float64(len(sums)-i)/float64(s.search.Threads)))
		defer cancel()
		weights, total := sums[i], sums[i].Dot(pareto.Point{1, 1, 1})
		f := newFormulation(newModel(s.Problem, weighted(pareto.Point{weights[0] / total, weights[1] / total, weights[2] / total})))
		found[i] = f.solve(step, s.highs, highs.Run{Gap: 1e-6, Seed: uint64(s.search.Seed + i), Nodes: s.search.Iterations}, nil)
	})
	for _, plans := range found {
		best = append(best, plans[max(0, len(plans)-1):]...)
	}
	s.admit(best...)
	return best
}

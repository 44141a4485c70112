package pareto

import (
	"cmp"
	"math"
	"slices"
)

// ROC gives rank-order-centroid weights to the objectives, which are listed from the most important.
func ROC(priority ...int) (weights Point) {
	for place, objective := range priority {
		for k := place + 1; k <= len(priority); k++ {
			weights[objective] += 1 / float64(k*len(priority))
		}
	}
	return weights
}

// Scores scales each objective from 0, the worst of the points, to 1, the best,
// and weighs them. In an objective that is flat, every point is the best.
func Scores(points []Point, weights Point) []float64 {
	best, worst := Range(points)
	scores := make([]float64, len(points))
	for i, p := range points {
		for k, weight := range weights {
			if worst[k] > best[k] {
				weight *= (worst[k] - p[k]) / (worst[k] - best[k])
			}
			scores[i] += weight
		}
	}
	return scores
}

// Order lists indices from the highest score down.
func Order(scores []float64) []int {
	order := make([]int, len(scores))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
	return order
}

// Slopes turns weights for scaled objectives into weights for their own units.
func Slopes(points []Point, weights Point) Point {
	best, worst := Range(points)
	for k := range weights {
		weights[k] /= max(worst[k]-best[k], 1e-3*math.Abs(worst[k]), 1e-9)
	}
	return weights
}

// Widen adds a point that gives each objective a range of at least a fifth of
// its best value. On a narrow front, a trifle would otherwise outweigh keeping the published plan.
func Widen(points []Point) []Point {
	best, _ := Range(points)
	for k := range best {
		best[k] += math.Abs(best[k]) / 5
	}
	return append(slices.Clip(points), best)
}

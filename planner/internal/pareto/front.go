// Package pareto is what planners with three objectives share: dominance,
// NSGA-II, ranking by weights, and the hypervolume. Less is better in each objective.
package pareto

import (
	"cmp"
	"math"
	"slices"
)

// Point has a value for each objective. A problem with two leaves the third at 0.
type Point [3]float64

// Dot is the weighted sum of the point's values.
func (p Point) Dot(weights Point) float64 { return p[0]*weights[0] + p[1]*weights[1] + p[2]*weights[2] }

// Fitness is a point, and how far its plan is from keeping the rules that come before any objective.
type Fitness struct {
	Point     Point
	Violation float64
}

func below(a, b float64) bool { return a < b-1e-9*(1+math.Abs(b)) }

// Covers reports whether a is no worse than b in anything. A smaller violation outweighs all objectives.
func (a *Fitness) Covers(b *Fitness) bool {
	if math.Abs(a.Violation-b.Violation) > 1e-6*(1+b.Violation) {
		return a.Violation < b.Violation
	}
	return !below(b.Point[0], a.Point[0]) && !below(b.Point[1], a.Point[1]) && !below(b.Point[2], a.Point[2])
}

// Dominates reports whether a covers b, and is better in something.
func (a *Fitness) Dominates(b *Fitness) bool { return a.Covers(b) && !b.Covers(a) }

// Front lists those that nothing dominates; of equals, the first.
func Front(all []Fitness) (front []int) {
	for i := range all {
		if !slices.ContainsFunc(front, func(k int) bool { return all[k].Covers(&all[i]) }) {
			front = append(slices.DeleteFunc(front, func(k int) bool { return all[i].Covers(&all[k]) }), i)
		}
	}
	return front
}

// Sort peels off one front after another (Deb's fast non-dominated sort).
func Sort(all []Fitness) (fronts [][]int) {
	n := len(all)
	beats, beaten := make([]bool, n*n), make([]int, n)
	for a := range all {
		for b := range a {
			if ab, ba := all[a].Covers(&all[b]), all[b].Covers(&all[a]); ab && !ba {
				beats[a*n+b], beaten[b] = true, beaten[b]+1
			} else if ba && !ab {
				beats[b*n+a], beaten[a] = true, beaten[a]+1
			}
		}
	}
	for left := n; left > 0; {
		// The least count is 0, unless the tolerance has closed a circle.
		front, least := []int{}, slices.Min(beaten)
		for a, count := range beaten {
			if count == least {
				front, beaten[a] = append(front, a), math.MaxInt
			}
		}
		for _, a := range front {
			for b := range n {
				if beats[a*n+b] {
					beaten[b]--
				}
			}
		}
		fronts, left = append(fronts, front), left-len(front)
	}
	return fronts
}

// crowd sets how much room each member of a front has; the ends of an objective have any amount.
func crowd(all []Fitness, front []int, room []float64) {
	order := slices.Clone(front)
	for _, i := range front {
		room[i] = 0
	}
	for k := range len(Point{}) {
		slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(all[a].Point[k], all[b].Point[k]), a-b) })
		first, last := order[0], order[len(order)-1]
		if spread := all[last].Point[k] - all[first].Point[k]; spread > 0 {
			room[first], room[last] = math.Inf(1), math.Inf(1)
			for at := 1; at < len(order)-1; at++ {
				room[order[at]] += (all[order[at+1]].Point[k] - all[order[at-1]].Point[k]) / spread
			}
		}
	}
}

// Range returns the best and the worst value of each objective.
func Range(points []Point) (best, worst Point) {
	for i, p := range points {
		for k, value := range p {
			if i == 0 {
				best[k], worst[k] = value, value
			}
			best[k], worst[k] = min(best[k], value), max(worst[k], value)
		}
	}
	return best, worst
}

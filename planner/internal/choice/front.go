package choice

import (
	"math"

	"github.com/lotwise/lotwise/planner/internal/pareto"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// usualChangeCost lets a plan that moves every lot win only if its score, of at most 1, is this much better.
const usualChangeCost = 0.15

// ChangeCost is what undoing the whole published plan takes off a score. Who asks for another ranking wants another plan.
func ChangeCost(s *situation.Situation) float64 {
	if s.Options.Ranking != (plant.Ranking{}) || s.Previous == nil {
		return 0
	}
	return situation.Or(s.Area.ChangeCost, usualChangeCost)
}

// Plan is a plan of a search's front.
type Plan interface{ Objectives() [3]float64 }

var everyPriority = [][]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}}

// Thin keeps about so many plans of a ranked front. The steady plan, which may be nil, comes first.
func Thin[P Plan](plans []P, steady *P, most int) (kept []P) {
	points := make([]pareto.Point, len(plans))
	for i, plan := range plans {
		points[i] = plan.Objectives()
	}
	tops := []int{0}
	if most >= 2*len(everyPriority) { // there is room for the plan that each priority would choose
		for _, order := range everyPriority {
			tops = append(tops, pareto.Order(pareto.Scores(points, pareto.ROC(order...)))[0])
		}
	}
	if steady != nil {
		kept = append(kept, *steady)
	}
	for _, i := range pareto.Thin(points, most, tops...) {
		if steady == nil || points[i] != (*steady).Objectives() {
			kept = append(kept, plans[i])
		}
	}
	return kept
}

// Moved is the share of the published lots for which new work has none of
// that item on that machine. slot tells apart the times that count as another place.
func Moved(published, next situation.Work, slot func(plant.Lot) int) float64 {
	type place struct {
		item, machine string
		slot          int
	}
	offered := map[place]int{}
	for _, lot := range next.All() {
		offered[place{lot.Item, lot.Machine, slot(lot)}]++
	}
	lots, moved := published.All(), 0
	for _, lot := range lots {
		at := place{lot.Item, lot.Machine, slot(lot)}
		if offered[at] == 0 {
			moved++
		} else {
			offered[at]--
		}
	}
	return math.Round(1000*float64(moved)/float64(max(len(lots), 1))) / 1000
}

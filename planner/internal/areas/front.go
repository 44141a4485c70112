package areas

import (
	"github.com/lotwise/lotwise/planner/internal/choice"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Best ranks the proposals of a front, and returns the first with all of them as its alternatives.
// slot is as for choice.Moved.
func Best(f *timeline.Floor, ranking choice.Ranking, proposals []Proposal, slot func(plant.Lot) int) Proposal {
	alternatives := make([]plant.Alternative, len(proposals))
	for i, p := range proposals {
		alternatives[i] = plant.Alternative{ID: i, Values: p.Objectives, Moved: choice.Moved(f.Open, p.Work, slot)}
	}
	front := ranking.Rank(alternatives, f.Version(), choice.ChangeCost(f.Situation))
	best := proposals[front.Chosen]
	for i := range front.Alternatives {
		a := &front.Alternatives[i]
		best.Alternatives = append(best.Alternatives, choice.Pack(proposals[a.ID].Work))
		a.ID = a.Rank
	}
	front.Chosen = 1
	best.Front = front
	return best
}

package areas

import (
	"context"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/choice"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// leastProposed takes in the steady plan and the top one.
const leastProposed = 2

// Best puts the plans of a front on the clock, as many as time allows, and returns
// the best by the ranking with all of them as its alternatives. slot is as for choice.Moved.
func Best[P any](ctx context.Context, f *timeline.Floor, ranking choice.Ranking, plans []P, propose func(P) Proposal, slot func(plant.Lot) int) Proposal {
	ctx, cancel := budget.Grace(ctx)
	defer cancel()
	var proposals []Proposal
	var alternatives []plant.Alternative
	var packed [][]byte
	for i := 0; i < len(plans) && (i < leastProposed || ctx.Err() == nil); i++ {
		p := propose(plans[i])
		proposals = append(proposals, p)
		alternatives = append(alternatives, plant.Alternative{ID: i, Values: p.Objectives, Moved: choice.Moved(f.Open, p.Work, slot)})
		packed = append(packed, choice.Pack(p.Work))
	}
	front := ranking.Rank(alternatives, f.Version(), choice.ChangeCost(f.Situation))
	best := proposals[front.Chosen]
	for i := range front.Alternatives {
		a := &front.Alternatives[i]
		best.Alternatives = append(best.Alternatives, packed[a.ID])
		a.ID = a.Rank
	}
	front.Chosen = 1
	best.Front = front
	return best
}

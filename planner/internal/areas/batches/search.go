package batches

import (
	"context"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/ovens"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// Search solves the oven model for the orders that no pin holds.
func (a *area) Search(ctx context.Context, improved func(func() areas.Proposal)) (areas.Proposal, error) {
	pinned, wants, _ := a.pinnedLoads(a.netted().wants)
	s := a.state(a.awaitingParts(wants), pinned...)
	return s.propose(ovens.Solve(ctx, &s.problem, a.Snapshot.Search(), func(plan ovens.Plan) {
		improved(func() areas.Proposal { return s.propose(plan) })
	})), nil
}

// awaitingParts releases each want no sooner than what it takes can have been bought, if those before it are served first.
func (a *area) awaitingParts(wants []want) []want {
	wants = slices.Clone(wants)
	taken := map[string]float64{}
	for n, w := range wants {
		for _, row := range a.ComponentsOf(w.Item) {
			taken[row.Component] += row.Quantity * w.Quantity
			if !a.IsBought(row.Component) {
				continue
			}
			comes, there := a.FirstDelivery(row.Component), 0.0
			for _, s := range append([]situation.Supply{{Quantity: a.UndatedStock(row.Component)}}, a.Arriving(row.Component)...) {
				there += s.Quantity
				if there >= taken[row.Component]-situation.Crumb {
					comes = situation.Earliest(comes, s.Ready)
				}
			}
			wants[n].Release = situation.Latest(wants[n].Release, comes)
		}
	}
	return wants
}

func (s *stated) timeAt(second int) time.Time {
	return s.Horizon.Start.Add(time.Duration(second) * time.Second)
}

func (s *stated) propose(plan ovens.Plan) (p areas.Proposal) {
	for _, run := range plan {
		load := plant.Load{Machine: s.Machines[run.Machine].ID, Span: plant.Span{Start: s.timeAt(run.Start), End: s.timeAt(run.End)}}
		for _, piece := range run.Pieces {
			content := s.wants[piece.Job].content()
			content.Quantity = situation.Tidy(piece.Quantity)
			load.Contents = situation.Joined(load.Contents, content)
		}
		p.Loads = append(p.Loads, load)
	}
	return p
}

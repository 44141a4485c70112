package batches

import (
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/areas/batches/loading"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

func (s *statement) timeAt(second int) time.Time {
	return s.Horizon.Start.Add(time.Duration(second) * time.Second)
}

// propose gives a plan's loads their names, dates and changeovers.
func (s *statement) propose(plan loading.Plan) areas.Proposal {
	p := areas.Proposal{Problems: slices.Clone(s.problems)}
	last, loaded := map[string]string{}, make([]float64, len(s.wants))
	for _, run := range plan {
		load := plant.Load{Machine: s.Machines[run.Machine].ID, Span: plant.Span{Start: s.timeAt(run.Start), End: s.timeAt(run.End)}}
		for _, piece := range run.Pieces {
			content := s.wants[piece.Job].Content
			content.Quantity = situation.Tidy(piece.Quantity)
			load.Contents = joined(load.Contents, content)
			loaded[piece.Job] += piece.Quantity
		}
		from, follows := last[load.Machine]
		if !follows {
			from = s.Machine(load.Machine).LastItem
		}
		last[load.Machine] = load.Contents[0].Item
		load.Changeover = s.Rules.Setups.Between(load.Machine, from, load.Contents[0].Item).Before(from, load.Start)
		load.Fill = s.Fill(load)
		load.WaitMinutes = s.LoadWait(load)
		if run.Pin != none {
			fixed := &s.fixed[run.Pin]
			if fixed.waiting {
				continue
			}
			load.ID = fixed.ID
			load.Pinned = fixed.Pinned
			if fixed.pins != nil {
				p.Problems = append(p.Problems, s.Missed(fixed.pins[0], plant.Lot{Span: load.Span})...)
			}
		}
		p.Loads = append(p.Loads, load)
	}
	p.Problems = append(p.Problems, s.ignored()...)
	p.Bound = new(s.bound(loaded))
	return p
}

// ignored tells of the demand that is no order.
func (a *area) ignored() []plant.Problem {
	var items []string
	for _, f := range a.Forecasts {
		items = append(items, f.Item)
	}
	for _, item := range a.Items {
		if item.SafetyStock > 0 {
			items = append(items, item.ID)
		}
	}
	items = slices.DeleteFunc(items, a.IsBought)
	if len(items) == 0 {
		return nil
	}
	slices.Sort(items)
	message := "only orders are loaded, so nothing is planned for the forecasts and safety stock of " + situation.List(slices.Compact(items))
	return []plant.Problem{{Kind: "not_ordered", Item: items[0], Message: message}}
}

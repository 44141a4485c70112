package lots

import (
	"cmp"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/sequencing"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

func (a *area) spanOf(w sequencing.Window) plant.Span {
	at := func(second int) time.Time { return a.Horizon.Start.Add(time.Duration(second) * time.Second) }
	return plant.Span{Start: at(w.Start), End: at(w.End)}
}

// propose gives a plan's lots their names, dates and pauses.
func (a *area) propose(problem *stated, plan sequencing.Plan) (p areas.Proposal) {
	for _, n := range plan.BrokenPins {
		pin := a.LotPins[n]
		p.Problems = append(p.Problems, pin.Broken("%s", cmp.Or(a.PinObstacle(pin), pin.Machine+" has too little time in that period")))
	}
	p.Lots = make([]plant.Lot, 0, len(plan.Lots))
	var m *timeline.Machine
	var open plant.Spans
	var last string
	for _, planned := range plan.Lots {
		route := &problem.Routes[planned.Route]
		if id := a.Machines[route.Machine].ID; m == nil || m.ID != id {
			m = a.Machine(id)
			last = m.LastItem
			open = nil
			for _, w := range plan.Open[route.Machine] {
				open = append(open, a.spanOf(w))
			}
			open = plant.Union(open...)
		}
		lot := plant.Lot{Item: a.Items[route.Item].ID, Machine: m.ID, Quantity: planned.Quantity, Remaining: planned.Quantity}
		if planned.Pin != sequencing.None {
			lot = a.LotPins[planned.Pin].Lot
		}
		run := timeline.Within(open, a.spanOf(planned.Window))
		lot.Span = run.Span
		lot.Pauses = run.Pauses
		if planned.SetUp {
			changeover := a.Rules.Setups.Between(m.ID, last, lot.Item)
			if planned.Paid {
				changeover.Cost = 0
			}
			lot.Changeover = changeover.At(last, timeline.Within(open, a.spanOf(planned.Changeover)))
		}
		if planned.Pin != sequencing.None {
			p.Problems = append(p.Problems, a.Missed(a.LotPins[planned.Pin], lot)...)
		}
		p.Lots = append(p.Lots, lot)
		last = lot.Item
	}
	return p
}

package statement

import (
	"cmp"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Sketch is an area's work as lots of the shop. It leaves out what pins stand for, and what can no longer be made so.
func (p *Plant) Sketch(area int, w situation.Work) (sketch []shop.Lot) {
	a := p.Areas[area]
	add := func(item int, lot plant.Lot, isLoad bool) {
		routes := p.routesOn(p.problem.Items[item].Routes, lot.Machine, isLoad)
		n := slices.IndexFunc(routes, func(r int) bool { return p.ways[r].Alloy == lot.Alloy })
		if n < 0 || p.pinned[[2]string{lot.ID, lot.Item}] || !lot.Start.Before(a.Horizon.End) {
			return
		}
		if n+1 < len(routes) && p.ways[routes[n+1]].overtime && a.OvertimeOf(lot) > time.Second {
			n++
		}
		window := shop.Window{Start: p.second(lot.Start), End: p.second(lot.End)}
		sketch = append(sketch, shop.Lot{Item: item, Route: routes[n], Quantity: lot.Quantity, Window: window, Pin: shop.None})
	}
	for _, lot := range w.Lots {
		add(p.made(a, lot.Item), lot, false)
	}
	for _, load := range w.Loads {
		for _, c := range load.Contents {
			if _, known := a.ItemIndex(c.Item); known {
				lot := plant.Lot{ID: load.ID, Item: c.Item, Machine: load.Machine, Quantity: c.Quantity, Span: load.Span, Changeover: load.Changeover}
				add(p.holder(a, c), lot, true)
			}
		}
	}
	return sketch
}

func (p *Plant) lotOf(l shop.Lot) plant.Lot {
	w := p.ways[l.Route]
	run := timeline.Within(p.open[p.problem.Routes[l.Route].Producing.Calendar], p.spanOf(l.Window))
	return plant.Lot{Item: p.names[l.Item].Item, Machine: w.Machine, Alloy: w.Alloy, Quantity: l.Quantity, Remaining: l.Quantity, Span: run.Span, Pauses: run.Pauses}
}

// Propose gives a plan's lots their names, dates and pauses, by area.
func (p *Plant) Propose(plan shop.Plan) []areas.Proposal {
	proposals, held := make([]areas.Proposal, len(p.Areas)), make([]bool, len(p.pins))
	last := map[string]string{} // by machine
	for n, l := range plan {
		w := p.ways[l.Route]
		a, proposal, lot := p.Areas[w.area], &proposals[w.area], p.lotOf(l)
		if l.Pin != shop.None {
			lot.ID = p.pins[l.Pin].id
			lot.Pinned = true
			if !held[l.Pin] {
				proposal.Problems = append(proposal.Problems, a.Missed(p.pins[l.Pin].Pin, lot)...)
			}
			held[l.Pin] = true
		}
		joins := n > 0 && p.ways[plan[n-1].Route].Machine == w.Machine && p.ways[plan[n-1].Route].IsLoad && plan[n-1].Window == l.Window
		if !joins && (!w.IsLoad || a.InLoads) {
			from := cmp.Or(last[w.Machine], a.Machine(w.Machine).LastItem)
			if !l.Shares {
				when := timeline.Within(p.open[p.problem.Routes[l.Route].Preparing.Calendar], p.spanOf(l.Changeover))
				lot.Changeover = a.Rules.Setups.Between(w.Machine, from, lot.Item).At(from, when)
			}
			last[w.Machine] = lot.Item
		}
		if !w.IsLoad {
			lot.WaitMinutes = a.Wait(lot.Item, w.Machine)
			proposal.Lots = append(proposal.Lots, lot)
			continue
		}
		if !joins {
			proposal.Loads = append(proposal.Loads, plant.Load{Machine: lot.Machine, Span: p.spanOf(l.Window), Changeover: lot.Changeover})
		}
		addToLast(proposal.Loads, p.names[l.Item].Content, lot)
	}
	for n, a := range p.Areas {
		proposal := &proposals[n]
		for i := range proposal.Loads {
			proposal.Loads[i].Fill = a.Fill(proposal.Loads[i])
			proposal.Loads[i].WaitMinutes = a.LoadWait(proposal.Loads[i])
		}
		proposal.Problems = slices.Concat(a.Terms.Problems, a.broken, proposal.Problems, p.brokenPins(a, held, proposal.Loads))
	}
	return proposals
}

// addToLast adds a lot to the last of some loads, under a name.
func addToLast(loads []plant.Load, name plant.Content, lot plant.Lot) {
	load := &loads[len(loads)-1]
	if lot.Pinned {
		load.Pinned = true
		if !slices.ContainsFunc(loads, func(other plant.Load) bool { return other.ID == lot.ID }) {
			load.ID = lot.ID
		}
	}
	name.Quantity = lot.Quantity
	load.Contents = situation.Joined(load.Contents, name)
}

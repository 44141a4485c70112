package linked

import (
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/stages"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Sketch is an area's work as lots of the joint search. It leaves out what pins stand for, and what can no longer be made so.
func (p *Plant) Sketch(area int, w situation.Work) (sketch []stages.Lot) {
	a := p.Areas[area]
	for n, lot := range w.All() {
		routes := p.routes[routeKey{item: lot.Item, machine: lot.Machine, isLoad: n >= len(w.Lots)}]
		routes = slices.DeleteFunc(slices.Clone(routes), func(r int) bool { return p.ways[r].Alloy != lot.Alloy })
		if len(routes) == 0 || p.isPinned(lot.ID, lot.Item) || !lot.Start.Before(a.Horizon.End) {
			continue
		}
		route := routes[0]
		if len(routes) > 1 && timeline.Worked(lot).Without(a.Machine(lot.Machine).Regular).Length() > time.Second {
			route = routes[1]
		}
		window := stages.Window{Start: p.second(lot.Start), End: p.second(lot.End)}
		sketch = append(sketch, stages.Lot{Route: route, Quantity: lot.Quantity, Window: window, Pin: stages.None})
	}
	return sketch
}

func (p *Plant) lotOf(l stages.Lot) plant.Lot {
	w := p.ways[l.Route]
	run := timeline.Within(p.open[p.problem.Routes[l.Route].Producing.Calendar], p.spanOf(l.Window))
	return plant.Lot{Item: w.Item, Machine: w.Machine, Alloy: w.Alloy, Quantity: l.Quantity, Remaining: l.Quantity, Span: run.Span, Pauses: run.Pauses}
}

// Propose gives a plan's lots their names, dates and pauses, by area.
func (p *Plant) Propose(plan stages.Plan) []areas.Proposal {
	proposals, held := make([]areas.Proposal, len(p.Areas)), make([]bool, len(p.pins))
	last := map[string]string{} // by machine
	for _, l := range plan {
		w := p.ways[l.Route]
		a, proposal, lot := p.Areas[w.area], &proposals[w.area], p.lotOf(l)
		if l.Pin != stages.None {
			held[l.Pin] = true
			lot.ID = p.pins[l.Pin].ID
			lot.Pinned = true
			proposal.Problems = append(proposal.Problems, a.Missed(p.pins[l.Pin].Pin, lot)...)
		}
		if w.IsLoad {
			proposal.Loads = loaded(proposal.Loads, lot)
			continue
		}
		from, ran := last[w.Machine]
		if !ran {
			from = a.Machine(w.Machine).LastItem
		}
		if !l.Shares {
			when := timeline.Within(p.open[p.problem.Routes[l.Route].Preparing.Calendar], p.spanOf(l.Changeover))
			lot.Changeover = a.Rules.Setups.Between(w.Machine, from, w.Item).At(from, when)
		}
		lot.WaitMinutes = a.Wait(w.Item, w.Machine)
		proposal.Lots = append(proposal.Lots, lot)
		last[w.Machine] = w.Item
	}
	for n, a := range p.Areas {
		proposal := &proposals[n]
		for i := range proposal.Loads {
			proposal.Loads[i].Fill = a.Fill(proposal.Loads[i])
		}
		proposal.Problems = slices.Concat(a.broken, proposal.Problems, p.brokenPins(a, held, proposal.Loads))
	}
	return proposals
}

// loaded adds a lot to the last load if that runs in its oven at its time, and else as a new one.
func loaded(loads []plant.Load, lot plant.Lot) []plant.Load {
	if n := len(loads); n == 0 || loads[n-1].Machine != lot.Machine || !loads[n-1].Start.Equal(lot.Start) {
		loads = append(loads, plant.Load{Machine: lot.Machine, Span: lot.Span})
	}
	load := &loads[len(loads)-1]
	if lot.Pinned {
		load.Pinned = true
		if !slices.ContainsFunc(loads, func(other plant.Load) bool { return other.ID == lot.ID }) {
			load.ID = lot.ID
		}
	}
	if i := slices.IndexFunc(load.Contents, func(c plant.Content) bool { return c.Item == lot.Item }); i >= 0 {
		load.Contents[i].Quantity += lot.Quantity
		return loads
	}
	load.Contents = append(load.Contents, plant.Content{Item: lot.Item, Quantity: lot.Quantity})
	slices.SortFunc(load.Contents, func(a, b plant.Content) int { return strings.Compare(a.Item, b.Item) })
	return loads
}

func (p *Plant) brokenPins(a *Area, held []bool, loads []plant.Load) (problems []plant.Problem) {
	for n, pinned := range p.pins {
		asPinned := func(load plant.Load) bool {
			return load.Pinned && load.Machine == pinned.Machine && slices.Contains(load.Contents, plant.Content{Item: pinned.Item, Quantity: pinned.Quantity})
		}
		switch {
		case pinned.area != a:
		case !held[n]:
			problems = append(problems, pinned.Broken("%s has no time for it at which its components and resources are there", pinned.Machine))
		case pinned.OnLoad && !slices.ContainsFunc(loads, asPinned):
			problems = append(problems, pinned.Broken("the load must hold more of %s", pinned.Item))
		}
	}
	return problems
}

// Claims is what some work of each area takes of one area's items, with the kept work.
func Claims(floors []*timeline.Floor, work []situation.Work, of *timeline.Floor) (claims []plant.Claim) {
	for n, f := range floors {
		if len(f.Components) == 0 {
			continue
		}
		for _, lot := range slices.Concat(f.Making(f.Kept), f.Making(work[n])) {
			for _, claim := range f.ClaimsOf(lot) {
				if _, own := of.ItemIndex(claim.Item); own {
					claims = append(claims, claim)
				}
			}
		}
	}
	return claims
}

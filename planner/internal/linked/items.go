package linked

import (
	"cmp"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/stages"
	"github.com/lotwise/lotwise/plant"
)

const secondsInDay = 24 * 60 * 60

// made is the item that an area's lots yield: the item itself, or its untested twin.
func (p *Plant) made(a *Area, item string) int {
	if a.isBuffered() {
		return p.items[item] + len(a.Items)
	}
	return p.items[item]
}

func (p *Plant) addItems(a *Area, index int) {
	kept := map[string][]situation.Supply{}
	for _, lot := range a.stockOf(a.Kept) {
		if !lot.Blocked {
			kept[lot.Item] = append(kept[lot.Item], a.SupplyOf(lot))
		}
	}
	for i, need := range a.Needs(nil) {
		item, terms := a.Items[i], a.Terms.Items[i]
		it := stages.Item{
			Area:        index,
			Supplies:    p.supplies(max(0, need.Stock), slices.Concat(a.Arriving(item.ID), kept[item.ID])),
			Demands:     p.demands(a, need.Demand),
			Owed:        max(0, -need.Stock),
			BoughtFrom:  stages.Never,
			Shelf:       stages.Never,
			Holding:     terms.Holding,
			Backlog:     terms.Backlog,
			SafetyStock: terms.SafetyStock,
			SafetyCost:  terms.Safety,
			Closing:     terms.Closing,
			EndCost:     terms.EndCost,
			MustMake:    terms.MustMake,
			Ceiling:     situation.Or(terms.Ceiling, math.Inf(1)),
			Stored:      !a.isBuffered() && item.LeadDays == nil,
			Components:  p.componentsOf(a, item.ID),
		}
		if item.ShelfDays > 0 {
			it.Shelf = int(item.ShelfDays * secondsInDay)
		}
		if item.LeadDays != nil {
			it.BoughtFrom = p.nextSecond(a.FirstDelivery(item.ID))
			it.Holding = situation.Prices(item, 0).Holding
		}
		if a.isBuffered() {
			it.Components = []stages.Component{{Item: p.made(a, item.ID), Quantity: 1}}
		}
		p.problem.Items = append(p.problem.Items, it)
	}
	if a.isBuffered() {
		p.addUntested(a, index)
	}
}

// addUntested adds each item's twin. A buffer below zero means that an oven took goods before their lot was reported, so those do not come again.
func (p *Plant) addUntested(a *Area, index int) {
	kept, taken := map[string][]situation.Supply{}, map[string]float64{}
	for _, lot := range slices.SortedStableFunc(slices.Values(a.Kept.Lots), func(x, y plant.Lot) int { return x.Usable().Compare(y.Usable()) }) {
		if !lot.Blocked {
			gone := min(lot.Remaining, max(0, -a.Untested[lot.Item]-taken[lot.Item]))
			taken[lot.Item] += gone
			kept[lot.Item] = append(kept[lot.Item], situation.Supply{Ready: lot.Usable(), Quantity: lot.Remaining - gone})
		}
	}
	for _, item := range a.Items {
		p.problem.Items = append(p.problem.Items, stages.Item{
			Area:       index,
			Components: p.componentsOf(a, item.ID),
			Supplies:   p.supplies(max(0, a.Untested[item.ID]), kept[item.ID]),
			BoughtFrom: stages.Never,
			Shelf:      stages.Never,
			Ceiling:    math.Inf(1),
			Stored:     true,
		})
	}
}

func (p *Plant) componentsOf(a *Area, item string) (components []stages.Component) {
	for _, row := range a.ComponentsOf(item) {
		if i, known := p.items[row.Component]; known {
			components = append(components, stages.Component{Item: i, Quantity: row.Quantity})
		}
	}
	return components
}

// isMakeable is false for an item whose components are faulty, or are in no area.
func (p *Plant) isMakeable(a *Area, item string) bool {
	return a.Unmakeable[item] == "" && len(p.componentsOf(a, item)) == len(a.ComponentsOf(item))
}

func (p *Plant) supplies(stock float64, others []situation.Supply) (supplies []stages.Supply) {
	slices.SortStableFunc(others, func(a, b situation.Supply) int { return a.Ready.Compare(b.Ready) })
	for _, s := range slices.Concat([]situation.Supply{{Ready: p.origin, Quantity: stock}}, others) {
		supply := stages.Supply{At: max(0, p.nextSecond(s.Ready)), Expires: stages.Never, Quantity: s.Quantity}
		if !s.Expires.IsZero() {
			supply.Expires = p.second(s.Expires)
		}
		if s.Quantity > 0 {
			supplies = append(supplies, supply)
		}
	}
	return supplies
}

func (p *Plant) demands(a *Area, demand []situation.Demand) []stages.Demand {
	demands := make([]stages.Demand, len(demand))
	for n, d := range demand {
		demands[n] = stages.Demand{At: max(0, p.second(d.Due)), Quantity: d.Quantity, Priority: d.Priority, Order: stages.None}
		if cost := a.LateCost(d.Order); cost > 0 {
			key := a.Area.ID + "\n" + d.Order // each area's schedule pays for its own lines
			if _, seen := p.orders[key]; !seen {
				p.orders[key] = len(p.problem.LateCosts)
				p.problem.LateCosts = append(p.problem.LateCosts, cost)
			}
			demands[n].Order = p.orders[key]
		}
	}
	return demands
}

// addDraws gives each item what frozen lots and loads will take of it.
func (p *Plant) addDraws() {
	type decided struct {
		stages.Draw
		item int
		by   string
	}
	var all []decided
	for _, a := range p.Areas {
		for _, lot := range a.Making(a.Kept) {
			for _, claim := range a.ClaimsOf(lot) {
				if i, known := p.items[claim.Item]; known && !a.Wished[lot.ID] {
					all = append(all, decided{Draw: stages.Draw{At: p.second(claim.Needed), Quantity: claim.Quantity}, item: i, by: lot.ID})
				}
			}
		}
		for _, content := range a.Kept.Contents() {
			if _, known := a.ItemIndex(content.Item); known && content.Status == plant.Frozen && a.isBuffered() {
				draw := stages.Draw{At: max(0, p.second(situation.Actual(content).Start)), Quantity: content.Quantity}
				all = append(all, decided{Draw: draw, item: p.made(a, content.Item), by: content.ID})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b decided) int { return cmp.Compare(a.At, b.At) })
	for _, d := range all {
		p.problem.Items[d.item].Draws = append(p.problem.Items[d.item].Draws, d.Draw)
		p.drawers[d.item] = append(p.drawers[d.item], d.by)
	}
}

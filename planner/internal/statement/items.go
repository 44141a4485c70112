package statement

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

const secondsInDay = 24 * 60 * 60

// named is what one of the shop's items stands for. An order that is loaded under its own name is an item by itself.
type named struct {
	plant.Content
	area int
}

// made is the item that an area's lots yield: the item itself, or its untested twin.
func (p *Plant) made(a *Area, item string) int {
	if a.isBuffered() {
		return p.items[item] + len(a.Items)
	}
	return p.items[item]
}

// numbering gives names their indices.
type numbering map[string]int

func (n numbering) of(name string) int {
	if _, known := n[name]; !known {
		n[name] = len(n)
	}
	return n[name]
}

func (p *Plant) productOf(a *Area, item string, kind int) shop.Product {
	setups, family := a.Rules.Setups, item
	if setups.ByFamily || a.InLoads {
		family = a.Family(item)
	}
	product := shop.Product{Kind: kind, Origin: kind, Target: kind, Family: a.families.of(family), Space: a.Space(item), Longest: shop.Never}
	if a.InLoads {
		product.Space /= a.LeastYield(item)
	}
	if setups.Table != nil {
		product.Origin = a.origins.of(setups.Table.Origin(item))
		product.Target = a.targets.of(setups.Table.Target(item))
	}
	if a.InLoads {
		least, most := a.LoadTime(plant.Content{Item: item})
		product.Shortest = int(least / time.Second)
		product.Longest = int(most / time.Second)
	}
	return product
}

func (p *Plant) addItems(a *Area, index int) {
	kept := map[string][]situation.Supply{}
	for _, lot := range a.stockOf(a.Kept) {
		if !lot.Blocked && lot.Next == "" {
			kept[lot.Item] = append(kept[lot.Item], a.SuppliesOf(lot)...)
		}
	}
	for i, need := range a.Needs(nil) {
		item, terms := a.Items[i], a.Terms.Items[i]
		need.Supply = slices.Concat(a.Arriving(item.ID), kept[item.ID])
		if terms.Need != nil {
			need = *terms.Need
		}
		it := p.itemOf(a, index, item, terms)
		it.Supplies = p.supplies(max(0, need.Stock), need.Supply)
		it.Demands = p.demands(a, item.ID, need.Demand)
		it.Owed = max(0, -need.Stock)
		if terms.SafetyStock > 0 && item.LeadDays == nil {
			slices.SortStableFunc(need.Supply, func(x, y situation.Supply) int { return x.Ready.Compare(y.Ready) })
			it.Renewals = p.demands(a, item.ID, a.Renewals(item, need, a.Horizon.Start))
		}
		if a.isBuffered() {
			it.Family = shop.None // any items may share a slot
			it.Components = []shop.Component{{Item: p.made(a, item.ID), Quantity: 1}}
		}
		p.problem.Items[a.firstItem+i] = it
	}
	if a.isBuffered() {
		p.addUntested(a, index)
	}
	for n, job := range a.Terms.Jobs {
		it := p.itemOf(a, index, a.Item(job.Item), job.Terms)
		it.Demands = []shop.Demand{p.demand(a, job.Item, job.Demand, job.LateCost)}
		if multiple := a.Item(job.Item).Multiple(); a.LeastYield(job.Item) < 1 { // whole units go in
			it.Demands[0].Quantity = situation.Tidy(situation.InMultiples(it.Demands[0].Quantity/a.LeastYield(job.Item), min(multiple, 1)) * a.LeastYield(job.Item))
		}
		it.Exact = true
		it.Ceiling = 0
		p.problem.Items[a.firstJob+n] = it
	}
}

// itemOf is an item with no stock, demand or routes yet.
func (p *Plant) itemOf(a *Area, index int, item plant.Item, terms areas.ItemTerms) shop.Item {
	it := shop.Item{
		Area: index, Product: p.productOf(a, item.ID, p.items[item.ID]), Components: p.componentsOf(a, item.ID),
		BoughtFrom: shop.Never, Shelf: shop.Never,
		Holding: terms.Holding, Backlog: terms.Backlog, NoBacklog: item.Backlog == "forbidden", SafetyStock: terms.SafetyStock, SafetyCost: terms.Safety,
		Closing: terms.Closing, EndCost: terms.EndCost, MustMake: terms.MustMake, Ceiling: situation.Or(terms.Ceiling, math.Inf(1)),
		Stored: !a.isBuffered() && !a.IsMaterial(item.ID),
	}
	if a.CanExpire(item) {
		it.Shelf = int(item.ShelfDays * secondsInDay)
	}
	if item.LeadDays != nil {
		it.BoughtFrom = p.nextSecond(a.FirstDelivery(item.ID))
		it.Holding = situation.Prices(item, 0).Holding
	}
	return it
}

// addUntested adds each item's twin. A buffer below zero means that an oven took goods before their lot was reported, so those do not come again.
func (p *Plant) addUntested(a *Area, index int) {
	kept, taken := map[string][]situation.Supply{}, map[string]float64{}
	for _, lot := range slices.SortedStableFunc(slices.Values(a.Kept.Lots), func(x, y plant.Lot) int { return x.Usable().Compare(y.Usable()) }) {
		if !lot.Blocked {
			gone := min(lot.Output(), max(0, -a.Untested[lot.Item]-taken[lot.Item]))
			taken[lot.Item] += gone
			kept[lot.Item] = append(kept[lot.Item], situation.Supply{Ready: lot.Usable(), Quantity: lot.Output() - gone})
		}
	}
	for _, item := range a.Items {
		twin := p.made(a, item.ID)
		p.problem.Items[twin] = shop.Item{
			Area: index, Product: p.productOf(a, item.ID, twin), Components: p.componentsOf(a, item.ID),
			Supplies:   p.supplies(max(0, a.Untested[item.ID]), kept[item.ID]),
			BoughtFrom: shop.Never, Shelf: shop.Never, Ceiling: math.Inf(1), Stored: true,
		}
	}
}

// componentsOf is what a good unit takes on the route with the worst yield.
func (p *Plant) componentsOf(a *Area, item string) (components []shop.Component) {
	for _, row := range a.ComponentsOf(item) {
		if i, known := p.items[row.Component]; known {
			if !slices.ContainsFunc(components, func(c shop.Component) bool { return c.Item == i }) {
				components = append(components, shop.Component{Item: i})
			}
			components[slices.IndexFunc(components, func(c shop.Component) bool { return c.Item == i })].Quantity += row.Quantity / a.YieldFrom(row)
		}
	}
	return components
}

// isMakeable is false for an item whose components are faulty, or are in no area.
func (p *Plant) isMakeable(a *Area, item string) bool {
	return a.Unmakeable[item] == "" && !slices.ContainsFunc(a.ComponentsOf(item), func(row plant.Component) bool {
		_, known := p.items[row.Component]
		return !known
	})
}

func (p *Plant) supplies(stock float64, others []situation.Supply) (supplies []shop.Supply) {
	all := slices.Concat([]situation.Supply{{Ready: p.origin, Quantity: stock}}, others)
	slices.SortStableFunc(all[1:], func(a, b situation.Supply) int { return a.Ready.Compare(b.Ready) })
	for _, s := range all {
		supply := shop.Supply{At: max(0, p.nextSecond(s.Ready)), Expires: shop.Never, Start: shop.Never, Machine: shop.None, Quantity: s.Quantity}
		if !s.Expires.IsZero() {
			supply.Expires = p.second(s.Expires)
		}
		if s.Machine != "" {
			supply.Start = max(0, p.second(s.Start))
			supply.Machine = p.supplier(s.Machine)
		}
		if s.Quantity > 0 {
			supplies = append(supplies, supply)
		}
	}
	return supplies
}

// supplier is the machine of an id whose work is stock. An id that has none gets an index that no route has.
func (p *Plant) supplier(id string) int {
	for _, isOven := range [...]bool{true, false} {
		if k, known := p.machines[machineKey{id: id, isOven: isOven}]; known {
			return k
		}
	}
	return len(p.machines) + p.strangers.of(id)
}

func (p *Plant) demands(a *Area, item string, demand []situation.Demand) []shop.Demand {
	demands := make([]shop.Demand, len(demand))
	for n, d := range demand {
		demands[n] = p.demand(a, item, d, a.LateCost(d.Order))
	}
	if a.Allowed != nil {
		slices.SortStableFunc(demands, func(x, y shop.Demand) int { return x.At - y.At })
	}
	return demands
}

func (p *Plant) demand(a *Area, item string, d situation.Demand, lateCost float64) shop.Demand {
	stated := shop.Demand{At: max(0, p.second(d.Due)), Quantity: d.Quantity, Priority: d.Priority, Order: shop.None, Machine: shop.None, Forecast: d.Forecast}
	line := situation.Line{Order: d.Order, Line: d.Line}
	if was, isLate := a.Allowed[line]; isLate {
		stated.At = max(stated.At, min(p.nextSecond(was.Until), p.second(a.Horizon.End)))
		stated.Quantity = max(0, d.Quantity-was.Missing)
	} else if a.hasMargins && d.Order != "" {
		stated.Margin = stated.At - max(0, p.second(a.Aim(item, line, d.Due)))
	}
	if d.Release.After(p.origin) {
		stated.Release = p.nextSecond(d.Release)
	}
	if d.Machine != "" {
		stated.Machine = p.supplier(d.Machine)
	}
	if lateCost > 0 {
		stated.Order = p.orders.of(a.Area.ID + "\n" + d.Order) // each area's schedule pays for its own lines
		if stated.Order == len(p.problem.LateCosts) {
			p.problem.LateCosts = append(p.problem.LateCosts, 0)
		}
		p.problem.LateCosts[stated.Order] = max(p.problem.LateCosts[stated.Order], lateCost)
	}
	return stated
}

// addDraws gives each item what frozen lots and loads will take of it.
func (p *Plant) addDraws() {
	type decided struct {
		shop.Draw
		item int
		by   string
	}
	var all []decided
	for _, a := range p.Areas {
		for _, lot := range a.Making(a.Kept) {
			for _, claim := range a.ClaimsOf(lot) {
				if i, known := p.items[claim.Item]; known {
					draw := shop.Draw{At: p.second(claim.Needed), Start: p.second(claim.Start), Quantity: claim.Quantity}
					all = append(all, decided{Draw: draw, item: i, by: lot.ID})
				}
			}
		}
		for _, content := range a.Kept.Contents() {
			if _, known := a.ItemIndex(content.Item); known && content.Status == plant.Frozen && a.isBuffered() {
				start := max(0, p.second(situation.Actual(content).Start))
				all = append(all, decided{Draw: shop.Draw{At: start, Start: start, Quantity: content.Quantity}, item: p.made(a, content.Item), by: content.ID})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b decided) int { return cmp.Compare(a.At, b.At) })
	for _, d := range all {
		p.problem.Items[d.item].Draws = append(p.problem.Items[d.item].Draws, d.Draw)
		p.drawers[d.item] = append(p.drawers[d.item], d.by)
	}
}

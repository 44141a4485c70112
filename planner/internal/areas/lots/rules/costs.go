package rules

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/lotwise/lotwise/planner/internal/audit"
	"github.com/lotwise/lotwise/plant"
)

// prices finds the area's prices. The defaults are those of docs/lots.md.
type prices struct {
	*audit.Audit
	table             changeovers
	ofItem, ofMachine map[string][]plant.Route
	groups            map[string][]group // by machine
	changeCost        func() float64     // it looks at every changeover, and a first plan seldom needs it
}

func newPrices(a *audit.Audit, table changeovers) *prices {
	p := &prices{Audit: a, table: table, ofItem: map[string][]plant.Route{}, ofMachine: map[string][]plant.Route{}}
	for _, route := range a.Routes {
		p.ofItem[route.Item] = append(p.ofItem[route.Item], route)
		p.ofMachine[route.Machine] = append(p.ofMachine[route.Machine], route)
	}
	p.groups = map[string][]group{}
	for machine, routes := range p.ofMachine {
		if table.sequenced {
			p.groups[machine] = table.groups(routes)
		}
	}
	p.changeCost = sync.OnceValue(func() float64 { return audit.Given(a.Area.ChangeCost, max(p.meanChangeover(), 0.1)/10) })
	return p
}

func (p *prices) costs() map[string]float64 {
	costs := map[string]float64{"setup": p.SetupCost()}
	planned := p.Planned()
	for _, load := range p.Schedule.Loads {
		if oven := p.Machine(load.Machine); load.Status == plant.Planned {
			costs["loads"] += oven.LoadCost + oven.RunCost*load.Length().Minutes()
			planned = append(planned, load.Steps()...)
		}
	}
	for _, lot := range planned {
		route, _ := p.RouteOf(lot)
		costs["production"] += lot.Quantity * route.UnitCost
	}
	for b := range p.Books(p.Schedule.Supply()) {
		unitCost := p.UnitCost(b.ID, p.ofItem[b.ID])
		p.AddStockCosts(costs, b, unitCost)
		if short := b.SafetyStock - b.Closing(); short > 0 {
			costs["left_unmade"] += short * p.endCost(b, unitCost)
		}
	}
	if undone := p.undone(); undone > 0 {
		costs["change"] = undone * p.changeCost()
	}
	return costs
}

func (p *prices) meanChangeover() float64 {
	var total, count float64
	for _, to := range p.Routes {
		if !p.table.sequenced {
			total += p.table.before(to, "").Cost
			count++
			continue
		}
		for cost, others := range p.table.into(to, p.groups[to.Machine]) {
			total += cost * float64(others)
			count += float64(others)
		}
	}
	return total / max(count, 1)
}

// endCost is by default twice what making and keeping the open need would cost for each unit.
func (p *prices) endCost(b *audit.Book, unitCost float64) float64 {
	if b.EndCost != nil {
		return *b.EndCost
	}
	const crumb = 1e-4
	open := b.SafetyStock - b.Closing()
	for _, lot := range b.Supplies {
		if lot.Status == plant.Planned {
			open += lot.Output()
		}
	}
	for _, spoilt := range b.Spoilt {
		open -= spoilt
	}
	if open <= crumb || len(p.ofItem[b.ID])+len(p.Routings[b.ID]) == 0 {
		return 0
	}
	var dearest, smallest float64
	for _, route := range p.ofItem[b.ID] {
		dearest = max(dearest, p.dearestChangeover(route))
		least := max(audit.Given(route.MinLot, b.MinLot), b.Multiple())
		if least == 0 {
			least = min(1, 1/route.MinutesPerUnit)
		}
		smallest = max(smallest, least)
	}
	for _, step := range p.Routings[b.ID] {
		dearest += slices.MaxFunc(step.Ways, func(x, y plant.Route) int { return cmp.Compare(x.SetupCost, y.SetupCost) }).SetupCost
		smallest = max(b.MinLot, b.Multiple(), 1)
	}
	making, yield := unitCost, 1.0
	if _, isBuyable := p.Buyable[b.ID]; isBuyable {
		making = max(making, *b.Price)
	}
	for _, route := range p.ofItem[b.ID] {
		yield = min(yield, cmp.Or(route.Yield, 1))
	}
	unit := making/yield + audit.HoldingCost(b.Item, unitCost)*float64(len(p.Periods))
	cost := 2*unit + 2*(dearest+p.changeCost()+smallest*unit)/open
	if multiple := b.Multiple(); multiple > 0 {
		rest := math.Remainder(open, multiple)
		if rest <= crumb {
			rest += multiple
		}
		cost += multiple * unit / max(rest, multiple/100)
	}
	return cost
}

// dearestChangeover is the most that one to a route can cost: after any item of its machine, or after the kept work.
func (p *prices) dearestChangeover(to plant.Route) float64 {
	m := p.Machine(to.Machine)
	last := m.Mounted
	for _, lot := range slices.Backward(m.Lots) {
		if lot.Status == plant.Frozen {
			last = lot.Item
			break
		}
	}
	dearest := p.table.before(to, last).Cost
	for cost := range p.table.into(to, p.groups[to.Machine]) {
		dearest = max(dearest, cost)
	}
	return dearest
}

// undone is how many published lots were taken off their machine and period, with a part of one as that part.
func (p *prices) undone() (count float64) {
	published, made := map[audit.Cell]float64{}, map[audit.Cell]float64{}
	steps := map[string]audit.Cell{}
	for _, lot := range p.Planned() {
		if p.IsStep(lot) {
			steps[lot.ID] = p.CellOf(lot)
		} else {
			made[p.CellOf(lot)] += lot.Quantity
		}
	}
	for _, lot := range p.Changeable() {
		if now, isPlanned := steps[lot.ID]; isPlanned && now != p.CellOf(lot) {
			count++
		}
		if _, routed := p.Route(lot.Item, lot.Machine); routed && !p.IsStep(lot) && p.Period(lot.Start) < len(p.Periods) {
			published[p.CellOf(lot)] += lot.Quantity
		}
	}
	for cell, quantity := range published {
		count += max(0, quantity-made[cell]) / quantity
	}
	return count
}

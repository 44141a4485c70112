package statement

import (
	"cmp"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

const noMachine = "no machine can take all of it at once"

func unplanned(lot plant.Lot, why string) plant.Problem {
	lot.ID = cmp.Or(lot.WorkOrder, lot.ID)
	return situation.LotProblem("unplanned_work_order", lot, "%s is firm, and cannot be planned: %s", lot.ID, why)
}

// addFirm states each released lot and load that is not kept as a pin that may move.
func (p *Plant) addFirm(a *Area) {
	if len(a.Firm.Lots)+len(a.Firm.Loads) == 0 {
		return
	}
	isKept := map[string]bool{}
	for _, lot := range a.Kept.Operations() {
		isKept[lot.ID] = true
	}
	for _, lot := range a.Firm.Lots {
		if !isKept[lot.ID] {
			p.addFirmLot(a, lot)
		}
	}
	for _, load := range a.Firm.Loads {
		switch {
		case isKept[load.ID]:
		case a.InLoads:
			p.addFirmLoad(a, load, load.Steps())
		default: // any items share a slot, so each finds it by itself
			for _, lot := range load.Lots() {
				p.addFirmLoad(a, load, []plant.Lot{lot})
			}
		}
	}
}

// firmRoutes has those of its published machine first. It leaves out any with another yield, which would change the quantity.
func (p *Plant) firmRoutes(item int, lot plant.Lot) (routes []int) {
	all := p.ovenRoutes[item]
	if all == nil {
		all = p.problem.Items[item].Routes
	}
	for _, r := range all {
		if w := p.ways[r]; w.Machine != "" && (w.BatchMinutes == 0 || math.Abs(lot.Quantity-w.MaxLot) < situation.Crumb || lot.Quantity < w.MaxLot && lot.Machine == "") {
			routes = append(routes, r)
		}
	}
	rank := func(r int) int {
		switch w := p.ways[r]; {
		case w.Machine == lot.Machine && w.Alloy == cmp.Or(lot.Alloy, w.Alloy):
			return 0
		case w.yield == p.Areas[w.area].LeastYield(lot.Item):
			return 1
		}
		return 2
	}
	slices.SortStableFunc(routes, func(x, y int) int { return rank(x) - rank(y) })
	if len(routes) == 0 {
		return nil
	}
	yield := p.ways[routes[0]].yield
	return slices.DeleteFunc(routes, func(r int) bool { return p.ways[r].yield != yield })
}

func (p *Plant) addFirmLot(a *Area, lot plant.Lot) {
	item, w := p.made(a, lot.Item), a.Job(lot.ID)
	stated := shop.Pin{
		Contents: []shop.Pinned{{Item: item, Quantity: lot.Quantity, Routes: p.firmRoutes(item, lot)}},
		Window:   shop.Window{Start: max(0, p.nextSecond(w.Release)), End: shop.Never}, Firm: true, Had: max(0, p.second(lot.Start)),
	}
	if !w.Due.IsZero() {
		stated.Due = p.dueOf(a, w)
	}
	if len(stated.Contents[0].Routes) == 0 {
		a.broken = append(a.broken, unplanned(lot, noMachine))
		return
	}
	p.addPin(pin{Pin: situation.Pin{Lot: lot}, area: a, id: lot.ID, isFirm: true}, stated, []situation.Pin{{Lot: lot}})
}

func (p *Plant) dueOf(a *Area, w *plant.OpenWorkOrder) shop.Due {
	due := shop.Due{At: p.second(w.Due), Once: w.LateCost, PerSecond: a.DelayCost(w) / secondsInDay}
	if was, isLate := a.Allowed[situation.Line{Order: w.ID}]; isLate {
		due.At = max(due.At, p.nextSecond(was.Until))
	}
	return due
}

func (p *Plant) addFirmLoad(a *Area, load plant.Load, lots []plant.Lot) {
	stated, all := shop.Pin{Window: shop.Window{End: shop.Never}, Firm: true, Had: max(0, p.second(load.Start))}, []situation.Pin(nil)
	for n, lot := range lots {
		item, known := p.items[lot.Item]
		if a.InLoads {
			item = p.holder(a, load.Contents[n])
		}
		if !known || len(p.firmRoutes(item, lot)) == 0 {
			a.broken = append(a.broken, unplanned(lot, noMachine))
			return
		}
		stated.Contents = append(stated.Contents, shop.Pinned{Item: item, Quantity: lot.Quantity, Routes: p.firmRoutes(item, lot)})
		all = append(all, situation.Pin{Lot: lot})
	}
	// All its contents must have the same ovens, in the same order.
	sameOven := func(x, y int) bool {
		return p.ways[x].Machine == p.ways[y].Machine && p.ways[x].overtime == p.ways[y].overtime
	}
	common := slices.DeleteFunc(slices.Clone(stated.Contents[0].Routes), func(r int) bool {
		return slices.ContainsFunc(stated.Contents, func(c shop.Pinned) bool {
			return !slices.ContainsFunc(c.Routes, func(own int) bool { return sameOven(own, r) })
		})
	})
	for n, c := range stated.Contents {
		stated.Contents[n].Routes = nil
		for _, r := range common {
			stated.Contents[n].Routes = append(stated.Contents[n].Routes, c.Routes[slices.IndexFunc(c.Routes, func(own int) bool { return sameOven(own, r) })])
		}
	}
	p.addPin(pin{Pin: all[0], area: a, id: load.ID, isFirm: true}, stated, all)
}

// addWorkOrders tells the draft of the work whose quantities are decided: its output is there, and its components are wanted urgently.
func (p *Plant) addWorkOrders(a *Area, items []shop.Item) {
	const urgent = 1
	touched, end := map[int]bool{}, p.second(a.Horizon.End)
	own := func(i int) *shop.Item {
		if !touched[i] {
			touched[i] = true
			items[i].Supplies = slices.Clone(items[i].Supplies)
			items[i].Demands = slices.Clone(items[i].Demands)
		}
		return &items[i]
	}
	for _, j := range p.decidedJobs(a) {
		release, last := min(end, max(0, p.second(j.Release))), len(j.Steps)-1
		if good := j.goodLeft(last); good > 0 {
			it := own(p.items[j.Item])
			it.Supplies = append(it.Supplies, shop.Supply{At: min(end, j.soonest), Expires: shop.Never, Start: shop.Never, Machine: shop.None, Quantity: good})
		}
		needed := release
		if !j.Due.IsZero() && a.Area.Finish != "early" {
			needed = min(end, max(release, p.second(j.Due)-j.lead()))
		}
		for _, row := range a.ComponentsOf(j.Item) {
			if i, known := p.items[row.Component]; known && j.takes(row) > 0 {
				own(i).Demands = append(own(i).Demands, shop.Demand{At: needed, Quantity: j.takes(row), Priority: urgent, Order: shop.None, Machine: shop.None})
			}
		}
	}
	for i := range touched {
		slices.SortStableFunc(items[i].Supplies, func(x, y shop.Supply) int { return x.At - y.At })
		slices.SortStableFunc(items[i].Demands, func(x, y shop.Demand) int { return x.At - y.At })
	}
}

// HasLotsToSize is false if the work orders are all that there is to plan.
func (p *Plant) HasLotsToSize() bool {
	return len(p.Areas) > 1 || !p.Areas[0].HasSteps || len(p.Areas[0].Components) > 0 || slices.ContainsFunc(p.problem.Items, func(it shop.Item) bool {
		return len(it.Routes) > 0 && (len(it.Demands) > 0 || it.Owed > 0 || it.SafetyStock > 0)
	})
}

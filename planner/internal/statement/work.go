package statement

import (
	"cmp"
	"math"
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
		pin, isPinned := p.pinned[[2]string{lot.ID, lot.Item}]
		if !isPinned {
			pin = shop.None
		}
		if n < 0 || isPinned && !p.pins[pin].isFirm || a.HasSteps && (lot.WorkOrder != "" || a.isPinned(lot.ID)) || !lot.Start.Before(a.Horizon.End) {
			return
		}
		if n+1 < len(routes) && p.ways[routes[n+1]].overtime && a.OvertimeOf(lot) > time.Second {
			n++
		}
		window := shop.Window{Start: p.second(lot.Start), End: p.second(lot.End)}
		if !a.InLoads || lot.Good > 0 { // the oven model counts good units already
			lot.Quantity = situation.Tidy(lot.Quantity * p.ways[routes[n]].yield)
		}
		sketch = append(sketch, shop.Lot{Item: item, Route: routes[n], Quantity: lot.Quantity, Window: window, Pin: pin})
	}
	for _, lot := range w.Lots {
		add(p.made(a, lot.Item), lot, false)
	}
	sketch = append(sketch, p.sketchStandIns(a)...)
	for _, load := range w.Loads {
		for _, c := range load.Contents {
			if _, known := a.ItemIndex(c.Item); known {
				lot := plant.Lot{ID: load.ID, Item: c.Item, Machine: load.Machine, Quantity: c.Quantity, Good: c.Good, Stage: c.Stage, Span: load.Span, Changeover: load.Changeover}
				add(p.holder(a, c), lot, true)
			}
		}
	}
	return sketch
}

// sketchStandIns is an area's published proposals with steps, and its published purchases of what it could make.
func (p *Plant) sketchStandIns(a *Area) (sketch []shop.Lot) {
	add := func(item string, quantity float64, ready time.Time, isBought bool) {
		for _, r := range p.problem.Items[p.items[item]].Routes {
			if w, route := p.ways[r], &p.problem.Routes[r]; w.Machine == "" && w.Bought == isBought {
				end := min(p.second(ready), p.second(a.Horizon.End)) - route.Wait
				window := shop.Window{Start: max(0, end-int(math.Ceil(quantity*route.UnitSeconds))), End: end}
				sketch = append(sketch, shop.Lot{Item: p.items[item], Route: r, Quantity: quantity, Window: window, Pin: shop.None})
			}
		}
	}
	for _, w := range a.Published().WorkOrders {
		if job := a.Job(w.ID); job != nil && a.HasSteps && !a.IsSequenced && !p.isDecided(a)[job] {
			add(w.Item, w.Quantity, w.End, false)
		}
	}
	for _, bought := range a.Published().Purchases {
		if _, isBuyable := a.Buyable[bought.Item]; isBuyable && !bought.Released {
			add(bought.Item, bought.Quantity, bought.Due, true)
		}
	}
	return sketch
}

func (p *Plant) lotOf(l shop.Lot) plant.Lot {
	w := p.ways[l.Route]
	run := timeline.Within(p.open[p.problem.Routes[l.Route].Producing.Calendar], p.spanOf(l.Window))
	lot := plant.Lot{Item: p.names[l.Item].Item, Machine: w.Machine, Alloy: w.Alloy, Quantity: l.Quantity, Span: run.Span, Pauses: run.Pauses}
	if w.yield < 1 {
		lot.Good = l.Quantity
		lot.Quantity = situation.Tidy(l.Quantity / w.yield)
		// Dividing must not bring the rounding of the good units to light.
		for _, exact := range [...]float64{math.Round(lot.Quantity), w.MaxLot, w.MinLot, math.Round(lot.Quantity/w.Multiple) * w.Multiple} {
			if math.Abs(lot.Quantity-exact) < 1e-6/w.yield {
				lot.Quantity = situation.Tidy(exact)
			}
		}
	}
	lot.Remaining = lot.Quantity
	return lot
}

// wholeGoods has what each lot should yield of an item that comes in pieces. What a lot has beyond whole ones counts for the next.
func (p *Plant) wholeGoods(plan shop.Plan) map[int]float64 {
	var order []int
	for n, l := range plan {
		if w := p.ways[l.Route]; w.yield < 1 && p.Areas[w.area].Item(p.names[l.Item].Item).Whole() {
			order = append(order, n)
		}
	}
	ready := func(n int) int { return plan[n].End + p.problem.Routes[plan[n].Route].Wait }
	slices.SortStableFunc(order, func(a, b int) int { return ready(a) - ready(b) })
	goods, carried := map[int]float64{}, map[int]float64{}
	for _, n := range order {
		l := plan[n]
		if whole := math.Floor(carried[l.Item] + l.Quantity + situation.Crumb); whole > 0 && !p.isComponent[p.names[l.Item].Item] {
			goods[n] = whole
			carried[l.Item] += l.Quantity - whole
		}
	}
	return goods
}

// Propose gives a plan's lots their names, dates and pauses, by area.
func (p *Plant) Propose(plan shop.Plan) []areas.Proposal {
	proposals, held := make([]areas.Proposal, len(p.Areas)), make([]bool, len(p.pins))
	last := map[string]string{} // by machine
	goods := p.wholeGoods(plan)
	if len(p.Areas) == 1 && !p.Areas[0].InLoads {
		proposals[0].Lots = slices.Grow(proposals[0].Lots, len(plan))
	}
	for n, l := range plan {
		w := p.ways[l.Route]
		a, proposal, lot := p.Areas[w.area], &proposals[w.area], p.lotOf(l)
		lot.Good = cmp.Or(goods[n], lot.Good)
		switch {
		case w.Bought:
			proposal.Purchases = joinedPurchase(proposal.Purchases, a.PurchaseFor(lot.Item, lot.Quantity, lot.End))
			continue
		case w.Rough:
			lot.WaitMinutes = float64(p.problem.Routes[l.Route].Wait) / 60
			proposal.Lots = append(proposal.Lots, lot)
			continue
		}
		if l.Pin != shop.None {
			pinned := p.pins[l.Pin]
			lot.ID = pinned.id
			lot.Pinned = !pinned.isFirm
			if pinned.WorkOrder != "" {
				lot.Stage = pinned.Stage
				lot.Good = max(lot.Good, pinned.Good)
			}
			if !held[l.Pin] && lot.Pinned {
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

// joinedPurchase makes one of two that come together.
func joinedPurchase(purchases []plant.Purchase, next plant.Purchase) []plant.Purchase {
	if last := len(purchases) - 1; last >= 0 && purchases[last].Item == next.Item && purchases[last].Due.Equal(next.Due) {
		purchases[last].Quantity = situation.Tidy(purchases[last].Quantity + next.Quantity)
		return purchases
	}
	return append(purchases, next)
}

// addToLast adds a lot to the last of some loads, under a name.
func addToLast(loads []plant.Load, name plant.Content, lot plant.Lot) {
	load := &loads[len(loads)-1]
	if lot.Pinned || lot.ID != "" {
		load.Pinned = load.Pinned || lot.Pinned
		if !slices.ContainsFunc(loads, func(other plant.Load) bool { return other.ID == lot.ID }) {
			load.ID = lot.ID
		}
	}
	name.Quantity = lot.Quantity
	name.Good = lot.Good
	name.Stage = lot.Stage
	load.Contents = situation.Joined(load.Contents, name)
}

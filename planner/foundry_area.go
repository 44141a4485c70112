package planner

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/foundry"
	"github.com/lotwise/lotwise/planner/lots"
	"github.com/lotwise/lotwise/plant"
)

// foundryArea states a horizon as a foundry problem. An item is one of the
// problem's for each priority of its orders, and one more for its safety stock.
type foundryArea struct {
	*horizon
	shop    *lotsArea
	problem foundry.Problem
	furnace *machine
	alloys  []string
	casts   map[string][]int // alloys, by item
	itemOf  []int            // by item of the problem
	held    []plant.Lot      // pins
	broken  []plant.Problem
}

// followFurnace lets the moulding machines work only while the furnace does.
func (h *horizon) followFurnace() {
	for _, furnace := range h.machines {
		for _, m := range h.machines {
			if furnace.KgPerHour > 0 && m != furnace {
				m.Regular, m.Overtime = m.Regular.Without(m.Regular.Without(furnace.Regular)), nil
				m.Down = plant.Union(slices.Concat(m.Down, furnace.Down)...)
			}
		}
	}
	for at, route := range h.routes { // the model has no setups but the alloy's
		route.SetupMinutes, route.SetupCost = 0, 0
		h.routes[at] = route
	}
}

func newFoundryArea(h *horizon) *foundryArea {
	a := &foundryArea{horizon: h, shop: newLotsArea(h), furnace: &machine{}, casts: map[string][]int{}}
	for _, m := range h.Machines {
		if m.KgPerHour > 0 {
			a.furnace = h.machines[m.ID]
		}
	}
	for _, row := range h.Alloys {
		a.alloys = append(a.alloys, row.Alloy)
	}
	a.alloys = slices.Compact(slices.Sorted(slices.Values(a.alloys)))
	for _, row := range h.Alloys {
		a.casts[row.Item] = append(a.casts[row.Item], slices.Index(a.alloys, row.Alloy))
	}
	p := &a.problem
	p.Alloys, p.AlloyChangeCost, p.Current = len(a.alloys), a.furnace.AlloyChangeCost, slices.Index(a.alloys, a.inFurnace().Alloy)
	p.Allowed, p.Published = make([][]int, len(h.periods)), slices.Repeat([]int{foundry.None}, len(h.periods))
	for _, period := range h.periods {
		p.Furnace = append(p.Furnace, a.meltable(period))
	}
	for _, m := range a.shop.problem.Machines {
		p.Moulders = append(p.Moulders, m.Capacity)
	}
	a.commit()
	a.addItems()
	for _, lot := range h.open.Lots {
		if t := h.periodAt(lot.Start); t < len(h.periods) && p.Furnace[t] > 0 {
			p.Published[t] = slices.Index(a.alloys, lot.Alloy)
		}
	}
	p.ChangeCost = valueOr(h.Area.ChangeCost, max(p.AlloyChangeCost/2, 0.1))
	return a
}

func (a *foundryArea) meltable(period plant.Span) float64 {
	return a.furnace.KgPerHour * a.furnace.Regular.Within(period).Within(a.span).Length().Hours()
}

// inFurnace is the alloy as last reported, or as last published for a time that has come, whichever is later.
func (a *foundryArea) inFurnace() plant.Melt {
	now := plant.Melt{Alloy: a.furnace.Alloy, Span: plant.Span{Start: a.AlloySince}}
	if a.Previous != nil {
		melts := a.Previous.Melts
		if a.Previous.Basis != nil && a.Previous.Basis.Alloy != nil && !a.Previous.Basis.Alloy.Start.IsZero() {
			melts = append([]plant.Melt{*a.Previous.Basis.Alloy}, melts...)
		}
		for _, melt := range melts {
			if melt.Start.After(now.Start) && !melt.Start.After(a.Now) {
				now = melt
			}
		}
	}
	return now
}

// commit gives kept and pinned lots their weight and their alloy. A period that is under way keeps its alloy too.
func (a *foundryArea) commit() {
	p := &a.problem
	for _, progress := range a.Lots {
		if !progress.Started.Before(a.periods[0].Start) && p.Current != foundry.None {
			p.Allowed[0] = []int{p.Current}
		}
	}
	for _, lot := range a.kept.Lots {
		first, last := a.periodAt(cmp.Or(lot.Expected, &lot.Span).Start), min(a.periodAt(lot.Ready().Add(-1)), len(a.periods)-1)
		for t := first; t <= last && !lot.Blocked; t++ {
			if alloy := slices.Index(a.alloys, lot.Alloy); alloy >= 0 && p.Allowed[t] == nil {
				p.Allowed[t] = []int{alloy}
			}
			p.Furnace[t] = max(0, p.Furnace[t]-lot.Remaining*a.items[lot.Item].Kg())
		}
	}
	for _, pin := range a.pins {
		t, k, kg := a.periodAt(pin.Start), a.shop.machineIndex[pin.Machine], pin.Quantity*a.items[pin.Item].Kg()
		work := pin.Quantity * a.routes[link{pin.Item, pin.Machine}].MinutesPerUnit
		allowed := slices.DeleteFunc(slices.Clone(a.casts[pin.Item]), func(alloy int) bool { return p.Allowed[t] != nil && !slices.Contains(p.Allowed[t], alloy) })
		switch {
		case len(allowed) == 0:
			a.broken = append(a.broken, brokenPin(pin, "that period must melt an alloy that the item cannot be cast from"))
		case kg > p.Furnace[t]+crumb || work > p.Moulders[k][t]+crumb:
			a.broken = append(a.broken, brokenPin(pin, fmt.Sprintf("the furnace or %s has too little time in that period", pin.Machine)))
		default:
			p.Allowed[t], p.Furnace[t], p.Moulders[k][t] = allowed, max(0, p.Furnace[t]-kg), max(0, p.Moulders[k][t]-work)
			a.held = append(a.held, pin)
		}
	}
}

// class is an item's demand at one cost of being late.
type class struct {
	backlog float64
	demand  []float64
}

func (a *foundryArea) addItems() {
	decided, unitTimes := maps.Clone(a.Stock), map[int][]float64{}
	for _, lot := range slices.Concat(a.kept.Lots, a.held) {
		if !lot.Blocked {
			decided[lot.Item] += lot.Remaining
		}
	}
	for k, m := range a.shop.problem.Machines {
		for _, route := range m.Routes {
			if unitTimes[route.Item] == nil {
				unitTimes[route.Item] = make([]float64, len(a.Machines))
			}
			unitTimes[route.Item][k] = route.UnitTime
		}
	}
	for i, item := range a.Items {
		holding, _, _ := stockCosts(item, 0)
		surplus := 0.0 // that rounding to multiples makes for a dearer class
		for _, c := range classes(item, &a.shop.problem.Items[i], decided[item.ID]) {
			total := 0.0
			for t := len(c.demand) - 1; t >= 0; t-- {
				taken := min(surplus, c.demand[t])
				c.demand[t], surplus, total = c.demand[t]-taken, surplus-taken, total+c.demand[t]-taken
			}
			if multiple := item.Multiple(); multiple > 0 {
				surplus += math.Ceil(total/multiple-1e-7)*multiple - total
			}
			if total > 0 {
				times := append(unitTimes[i], make([]float64, len(a.Machines)-len(unitTimes[i]))...)
				a.problem.Items, a.itemOf = append(a.problem.Items, foundry.Item{
					Alloys: a.casts[item.ID], Weight: item.Kg(), UnitTime: times, Demand: c.demand, Holding: holding, Backlog: c.backlog, Multiple: item.Multiple(),
				}), append(a.itemOf, i)
			}
		}
	}
}

// classes splits an item's demand, the dearest first. What is in stock or decided covers the earliest of it.
func classes(item plant.Item, need *lots.Item, stock float64) (all []class) {
	_, backlog, safety := stockCosts(item, 0)
	if item.Backlog == "forbidden" {
		backlog = 1000 * max(backlog, 1)
	}
	all = []class{{backlog, slices.Clone(need.Demand)}}
	for _, u := range need.Urgent {
		cost := backlog * (1 + u.Extra/max(need.Backlog, 1e-9))
		at := slices.IndexFunc(all, func(c class) bool { return c.backlog == cost })
		if at < 0 {
			at, all = len(all), append(all, class{cost, make([]float64, len(need.Demand))})
		}
		all[0].demand[u.Period] -= u.Quantity
		all[at].demand[u.Period] += u.Quantity
	}
	all[0].demand[0], stock = all[0].demand[0]+max(0, -stock), max(0, stock)
	slices.SortFunc(all, func(x, y class) int { return cmp.Compare(y.backlog, x.backlog) })
	for t := range need.Demand {
		for _, c := range all {
			taken := min(stock, c.demand[t])
			c.demand[t], stock = max(0, tidy(c.demand[t]-taken)), stock-taken
		}
	}
	return append(all, class{safety, append([]float64{max(0, item.SafetyStock-stock)}, make([]float64, len(need.Demand)-1)...)})
}

func (a *foundryArea) plan(ctx context.Context, improved func(func() proposal)) (proposal, error) {
	plan, err := foundry.Solve(ctx, &a.problem, a.Search(), func(plan foundry.Plan) {
		improved(func() proposal { return a.propose(plan) })
	})
	if err != nil {
		return proposal{}, err
	}
	return a.propose(plan), nil
}

func (a *foundryArea) propose(plan foundry.Plan) proposal {
	c := plan.Costs
	p := proposal{problems: slices.Concat(a.broken, warnings(plan.Warnings)), bound: &plan.Bound,
		costs: map[string]float64{"holding": c.Holding, "backlog": c.Backlog, "alloy_change": c.AlloyChange, "change": c.Change}}
	var planned []lots.Lot
	for _, pin := range a.held {
		planned = append(planned, a.shop.periodLot(pin))
	}
	for _, l := range plan.Lots {
		planned = append(planned, lots.Lot{Item: a.itemOf[l.Item], Machine: l.Machine, Period: l.Period, Quantity: l.Quantity})
	}
	a.shop.putOnClock(inRunningOrder(planned), slices.Clone(a.held), &p)
	for i := range p.Lots {
		lot := &p.Lots[i]
		// A crumb at the very end of a period has no length, and lies on the next one's start.
		if lot.Alloy = ""; lot.Length() >= time.Second {
			lot.Alloy = a.alloys[plan.Alloys[a.periodAt(lot.Start)]]
		}
	}
	p.Lots = slices.DeleteFunc(p.Lots, func(lot plant.Lot) bool { return lot.Alloy == "" })
	return p
}

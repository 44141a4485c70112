package planner

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/burnin"
	"github.com/lotwise/lotwise/planner/lots"
	"github.com/lotwise/lotwise/plant"
)

// burninArea states a horizon as a burn-in problem. Its production lots are put on the clock as any lots are.
type burninArea struct {
	*horizon
	shop    *lotsArea
	problem burnin.Problem
	ovens   []*machine
	slots   [][]plant.Span // by oven and period
}

func newBurninArea(h *horizon) *burninArea {
	a := &burninArea{horizon: h, shop: newLotsArea(h)}
	a.problem = burnin.Problem{Periods: len(h.periods), Weights: h.ranking.weights, ChangeCost: h.changeCost()}
	for _, m := range a.shop.problem.Machines {
		machine := burnin.Machine{Capacity: m.Capacity}
		for _, r := range m.Routes {
			machine.Routes = append(machine.Routes, burnin.Route{Item: r.Item, UnitTime: r.UnitTime, SetupTime: r.Setup.Time, SetupCost: r.Setup.Cost, MinLot: r.MinLot})
		}
		a.problem.Machines = append(a.problem.Machines, machine)
	}
	for _, m := range h.Machines {
		if m.Space > 0 {
			a.addOven(h.machines[m.ID])
		}
	}
	if h.Area.Buffer != nil {
		a.problem.Buffer = slices.Repeat([]float64{math.Floor(*h.Area.Buffer)}, len(h.periods))
	}
	a.addItems()
	pinned := work{Lots: h.pins}
	for _, pin := range h.loadPins {
		pinned.Loads = append(pinned.Loads, plant.Load{Machine: pin.Machine, Span: pin.Span, Contents: []plant.Content{{Item: pin.Item, Quantity: pin.Quantity}}})
	}
	if a.problem.Pins = a.byPeriod(pinned); a.problem.ChangeCost > 0 {
		a.problem.Published = a.byPeriod(h.open)
	}
	return a
}

func (a *burninArea) accepts(oven *machine, item string) bool {
	listed := slices.ContainsFunc(a.OvenItems, func(o plant.OvenItem) bool { return o.Machine == oven.ID })
	return !listed || slices.Contains(a.OvenItems, plant.OvenItem{Machine: oven.ID, Item: item})
}

func (a *burninArea) addOven(m *machine) {
	oven, slots := burnin.Oven{Cost: m.LoadCost, Space: make([]float64, len(a.periods))}, make([]plant.Span, len(a.periods))
	for t := range slots {
		if slot, ok := a.slot(m, t); ok {
			slots[t], oven.Space[t] = slot, m.Space
		}
	}
	for i, item := range a.Items {
		if !a.accepts(m, item.ID) {
			oven.Refuses = append(oven.Refuses, i)
		}
	}
	a.ovens, a.slots, a.problem.Ovens = append(a.ovens, m), append(a.slots, slots), append(a.problem.Ovens, oven)
}

// ovensFor lists those that accept an item and have the space for one.
func (a *burninArea) ovensFor(item string) (ovens []int) {
	for f, oven := range a.ovens {
		if a.accepts(oven, item) && oven.Space >= cmp.Or(a.items[item].Space, 1) {
			ovens = append(ovens, f)
		}
	}
	return ovens
}

func (a *burninArea) addItems() {
	needs := a.needs(func(o plant.OpenOrder, period int) bool {
		return slices.ContainsFunc(a.ovensFor(o.Item), func(f int) bool { return o.Due.Before(a.slots[f][period].End) })
	})
	tested := maps.Clone(a.Stock)
	for _, from := range a.Items {
		holding, _, _ := stockCosts(from, 0)
		item := burnin.Item{Holding: holding, Space: cmp.Or(from.Space, 1), Multiple: math.Ceil(from.LotMultiple), Untested: a.Untested[from.ID], Receipts: needs[from.ID].receipts}
		for _, lot := range a.kept.contents() {
			if lot.Item == from.ID && !lot.Blocked {
				if tested[from.ID] += lot.Quantity; lot.Status == plant.Frozen {
					a.reserve(&item, lot)
				}
			}
		}
		needs[from.ID].demand[len(a.periods)-1] += from.SafetyStock
		due, covered := -tested[from.ID], 0.0
		for t, demand := range needs[from.ID].demand {
			due += demand
			whole := math.Ceil(max(0, due) - crumb)
			item.Demand, covered, item.Receipts[t] = append(item.Demand, max(0, whole-covered)), max(covered, whole), math.Floor(item.Receipts[t]+crumb)
		}
		for _, o := range needs[from.ID].urgent {
			item.Priority = max(item.Priority, o.priority)
		}
		a.problem.Items = append(a.problem.Items, item)
	}
}

// reserve sets a frozen load's units aside: those in the buffer first, and then those that arrive soonest.
func (a *burninArea) reserve(item *burnin.Item, lot plant.Lot) {
	left, period := lot.Quantity, a.periodAt(cmp.Or(lot.Expected, &lot.Span).Start)
	for t := -1; t < len(a.periods); t++ {
		from := &item.Untested
		if t >= 0 {
			from = &item.Receipts[t]
		}
		taken := min(left, *from)
		*from, left = *from-taken, left-taken
		if t >= 0 && t < period && a.problem.Buffer != nil {
			a.problem.Buffer[t] = max(0, a.problem.Buffer[t]-(lot.Quantity-left))
		}
	}
}

// byPeriod joins the parts of a lot, and leaves out what no longer has a place.
func (a *burninArea) byPeriod(w work) burnin.Work {
	convert := func(timed []plant.Lot, place func(id string) int) (lots []burnin.Lot) {
		for _, l := range timed {
			i, known := a.shop.itemIndex[l.Item]
			lot := burnin.Lot{Item: i, Place: place(l.Machine), Period: a.periodAt(l.Start), Quantity: math.Round(l.Quantity)}
			same := slices.IndexFunc(lots, func(o burnin.Lot) bool { return o.Item == i && o.Place == lot.Place && o.Period == lot.Period })
			if !known || lot.Place < 0 || lot.Period == len(a.periods) || lot.Quantity < 1 {
				continue
			} else if same >= 0 {
				lots[same].Quantity += lot.Quantity
			} else {
				lots = append(lots, lot)
			}
		}
		return lots
	}
	return burnin.Work{
		Lots: convert(w.Lots, func(id string) int {
			return slices.IndexFunc(a.Machines, func(m plant.Machine) bool { return m.ID == id })
		}),
		Loads: convert(w.contents(), func(id string) int { return slices.Index(a.ovens, a.machines[id]) }),
	}
}

func (a *burninArea) plan(ctx context.Context, improved func(func() proposal)) (proposal, error) {
	front, err := burnin.Solve(ctx, &a.problem, a.Search(), func(plan burnin.Plan) {
		improved(func() proposal { return a.propose(plan) })
	})
	if err != nil {
		return proposal{}, err
	}
	p := fromFront(a.horizon, front.Plans, front.Steady, a.propose)
	p.problems = append(p.problems, warnings(front.Warnings)...)
	return p, nil
}

func (a *burninArea) adopt(ctx context.Context, w work) (proposal, error) {
	problem := a.problem
	problem.Published = a.byPeriod(w)
	plan, err := burnin.Adopt(ctx, &problem)
	return a.propose(plan), err
}

func (a *burninArea) propose(plan burnin.Plan) proposal {
	p := proposal{objectives: a.ranking.values(plan.Objectives()), costs: a.ranking.values(plan.Objectives())}
	var planned []lots.Lot
	for _, l := range plan.Lots {
		planned = append(planned, lots.Lot{Item: l.Item, Machine: l.Place, Period: l.Period, Quantity: l.Quantity})
	}
	held := slices.DeleteFunc(slices.Clone(a.pins), func(pin plant.Lot) bool {
		if slices.Contains(planned, a.shop.periodLot(pin)) {
			return false
		}
		p.problems = append(p.problems, brokenPin(pin, "its machine or the buffer has too little room in that period"))
		return true
	})
	a.shop.putOnClock(inRunningOrder(planned), held, &p)
	for _, l := range plan.Loads {
		oven, span := a.ovens[l.Place], a.slots[l.Place][l.Period]
		at := slices.IndexFunc(p.Loads, func(load plant.Load) bool { return load.Machine == oven.ID && load.Span == span })
		if at < 0 {
			at, p.Loads = len(p.Loads), append(p.Loads, plant.Load{Machine: oven.ID, Span: span})
		}
		p.Loads[at].Contents = append(p.Loads[at].Contents, plant.Content{Item: a.Items[l.Item].ID, Quantity: l.Quantity})
		a.fill(&p.Loads[at])
	}
	for _, pin := range a.loadPins {
		at := slices.IndexFunc(p.Loads, func(load plant.Load) bool {
			return load.Machine == pin.Machine && a.periodAt(load.Start) == a.periodAt(pin.Start) && slices.Contains(load.Contents, plant.Content{Item: pin.Item, Quantity: pin.Quantity})
		})
		if at < 0 {
			p.problems = append(p.problems, brokenPin(pin, fmt.Sprintf("%g of %s cannot be made and loaded into %s in that period", pin.Quantity, pin.Item, pin.Machine)))
		} else if p.Loads[at].Pinned = true; !slices.ContainsFunc(p.Loads, func(load plant.Load) bool { return load.ID == pin.ID }) {
			p.Loads[at].ID = pin.ID
		}
	}
	if plan.Short > 0 {
		p.problems = append(p.problems, plant.Problem{Kind: "shortfall", Message: fmt.Sprintf("%g units that are needed cannot be tested within the horizon", plan.Short)})
	}
	return p
}

func (a *burninArea) obstacle(item string) string {
	switch {
	case !slices.ContainsFunc(a.ovens, func(oven *machine) bool { return a.accepts(oven, item) }):
		return fmt.Sprintf("no oven accepts item %s", item)
	case a.ovensFor(item) == nil:
		return fmt.Sprintf("item %s takes a space of %g, more than any oven that accepts it has", item, a.items[item].Space)
	case a.Untested[item] == 0:
		return a.shop.obstacle(item)
	}
	return ""
}

// explain looks at the loads that could end in time, and then at the machines that feed them.
func (a *burninArea) explain(e *explainer, o plant.OpenOrder, short float64) (cause, reason string) {
	var names, stopped []string
	var lastPeriod, loads int
	spare, space := 0.0, cmp.Or(a.items[o.Item].Space, 1)
	for _, f := range a.ovensFor(o.Item) {
		oven := a.ovens[f]
		if names = append(names, oven.ID); len(oven.Down.Within(plant.Span{Start: a.span.Start, End: o.Due})) > 0 {
			stopped = append(stopped, oven.ID)
		}
		for t, slot := range a.slots[f] {
			if !slot.Start.IsZero() && !slot.End.After(o.Due) && (t > 0 || a.Untested[o.Item] > 0) {
				fill := 0.0
				if i := slices.IndexFunc(e.schedule.Loads, func(l plant.Load) bool { return l.Machine == oven.ID && l.Start.Equal(slot.Start) }); i >= 0 {
					fill = e.schedule.Loads[i].Fill
				}
				spare, lastPeriod, loads = spare+math.Floor((1-fill)*oven.Space/space+crumb), max(lastPeriod, t), loads+1
			}
		}
	}
	missing := fmt.Sprintf("%.6g of %s is missing %s because", short, o.Item, a.byDue(o.Due))
	switch {
	case spare < short && stopped != nil:
		return plant.CauseDowntime, fmt.Sprintf("%s of downtime on %s", missing, list(stopped))
	case spare < short && loads > 0:
		return plant.CauseCapacity, fmt.Sprintf("%s the loads of %s that end by then are full, with space for only %g more", missing, list(names), spare)
	case lastPeriod == 0:
		return plant.CauseRule, missing + " it must be made in one period and tested in a later one, and no such load can end by then"
	case len(a.makers[o.Item]) == 0:
		return plant.CauseNoRoute, a.shop.obstacle(o.Item)
	}
	if cause, reason = e.byMachines(o, short, a.periods[lastPeriod].Start); cause == plant.CauseCheaper {
		return plant.CauseRule, fmt.Sprintf("%s the planner found no way to use the free machine time and oven space together, with the setups and the buffer's cap", missing)
	}
	return cause, reason
}

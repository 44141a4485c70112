package planner

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/dyehouse"
	"github.com/lotwise/lotwise/plant"
)

// dyehouseArea states a horizon as a dyehouse problem, in kg and in minutes from its start.
// A pinned batch cuts its vat in two, so the problem can have more vats than the plant.
type dyehouseArea struct {
	*horizon
	problem   dyehouse.Problem
	colour    map[string]int
	stretches []stretch // by vat of the problem
	pinned    []plant.Lot
	broken    []plant.Problem
}

// stretch is a vat's time between pins.
type stretch struct {
	*machine
	plant.Span
	pin *plant.Lot // that ends it
}

func newDyehouseArea(h *horizon) *dyehouseArea {
	a := &dyehouseArea{horizon: h, colour: map[string]int{}}
	a.problem = dyehouse.Problem{
		PaperObjectives: h.Area.Objectives == "paper", Weights: h.ranking.weights, ChangeCost: h.changeCost(),
		Cleaning: dyehouse.Cleaning{MaxShadeStep: h.Area.MaxShadeStep, Minutes: h.Area.CleaningMinutes, CostFactor: h.Area.CleaningFactor, Pairs: map[[2]int]dyehouse.Step{}},
	}
	for c, item := range h.Items {
		a.colour[item.ID] = c
	}
	for _, c := range h.Cleanings {
		a.problem.Cleaning.Pairs[[2]int{a.colour[c.From], a.colour[c.To]}] = dyehouse.Step{
			Clean: c.Rule == "clean", Forbidden: c.Rule == "forbidden", Minutes: valueOr(c.Minutes, h.Area.CleaningMinutes)}
	}
	groups := map[[2]string]int{}
	for _, m := range h.Machines {
		group := [2]string{m.Group}
		if m.Group == "" {
			group[1] = m.ID
		}
		if _, known := groups[group]; !known {
			groups[group] = len(groups)
		}
		a.addVat(h.machines[m.ID], groups[group])
	}
	a.addColours()
	if a.problem.ChangeCost > 0 && len(h.open.Lots) > 0 {
		a.problem.Published = a.queues(h.open.Lots)
	}
	return a
}

func (a *dyehouseArea) offset(t time.Time) float64 { return t.Sub(a.span.Start).Minutes() }

func (a *dyehouseArea) timeOf(w dyehouse.Window) plant.Span {
	return plant.Span{Start: a.span.Start.Add(minutes(w.Start)).Round(time.Second), End: a.span.Start.Add(minutes(w.End)).Round(time.Second)}
}

func (a *dyehouseArea) addVat(m *machine, group int) {
	vat := dyehouse.Vat{Group: group, Last: dyehouse.None, Recipes: make([]dyehouse.Recipe, len(a.Items))}
	for c, item := range a.Items {
		if r, ok := a.recipe(item.ID, &m.Machine); ok {
			vat.Recipes[c] = dyehouse.Recipe{Kg: r.Kg, Minutes: r.Minutes, CostPerKg: r.CostPerKg}
		}
	}
	last, from := m.lastItem, m.free
	add := func(until time.Time, pin *plant.Lot) {
		s := stretch{m, plant.Span{Start: from, End: until}, pin}
		if c, known := a.colour[last]; known {
			vat.Last = c
		}
		if vat.Open, vat.Next = nil, dyehouse.None; pin != nil {
			vat.Next = a.colour[pin.Item]
		}
		for _, open := range m.Regular.Within(s.Span) {
			vat.Open = append(vat.Open, dyehouse.Window{Start: a.offset(open.Start), End: a.offset(open.End)})
		}
		a.problem.Vats, a.stretches = append(a.problem.Vats, vat), append(a.stretches, s)
	}
	for _, pin := range slices.SortedStableFunc(slices.Values(a.pins), func(x, y plant.Lot) int { return x.Start.Compare(y.Start) }) {
		if pin.Machine != m.ID {
			continue
		}
		if why := a.placePin(m, &pin, last, from); why != "" {
			a.broken = append(a.broken, brokenPin(pin, why))
			continue
		}
		add(pin.Start, &pin)
		a.pinned, last, from = append(a.pinned, pin), pin.Item, pin.End
	}
	add(a.span.End, nil)
}

// firstFit is the earliest unbroken time of a length.
func firstFit(open plant.Spans, from time.Time, length time.Duration) (plant.Span, bool) {
	for _, span := range open.Within(plant.Span{Start: from, End: plant.Forever}) {
		if span.Length() >= length {
			return plant.Span{Start: span.Start, End: span.Start.Add(length).Round(time.Second)}, true
		}
	}
	return plant.Span{}, false
}

// placePin times a pinned batch, with the cleaning that it needs if nothing runs before it, or says why it cannot run.
func (a *dyehouseArea) placePin(m *machine, pin *plant.Lot, last string, free time.Time) string {
	recipe, _ := a.recipe(pin.Item, &m.Machine)
	step, listed := a.problem.Cleaning.Pairs[[2]int{a.colour[last], a.colour[pin.Item]}]
	if _, known := a.colour[last]; !known || !listed {
		step = dyehouse.Step{Clean: a.items[last].Shade-a.items[pin.Item].Shade > a.Area.MaxShadeStep, Minutes: a.Area.CleaningMinutes}
	}
	ok, wanted := true, pin.Start
	if step.Clean {
		pin.Changeover = &plant.Setup{From: last, Cleaning: true, Cost: recipe.Kg * recipe.CostPerKg * (a.Area.CleaningFactor - 1)}
		pin.Changeover.Span, ok = firstFit(m.Regular, free, minutes(step.Minutes))
		free = pin.Changeover.End
	}
	span, fits := firstFit(m.Regular, later(free, wanted), minutes(recipe.Minutes))
	switch pin.Span = span; {
	case pin.Quantity*a.items[pin.Item].Kg() > recipe.Kg+crumb:
		return fmt.Sprintf("%s holds only %g kg of %s", m.ID, recipe.Kg, pin.Item)
	case step.Forbidden:
		return fmt.Sprintf("%s may not follow %s", pin.Item, last)
	case !ok || !fits:
		return m.ID + " has no unbroken time for it"
	case span.Start.Sub(wanted) > time.Minute && a.pinnedTime(pin.ID, wanted):
		a.broken = append(a.broken, brokenPin(*pin, fmt.Sprintf("it keeps its vat, but starts on %s, not %s", a.clock(span.Start), a.clock(wanted))))
	}
	return ""
}

// addColours lets stock, and the batches that are already decided, cover the earliest orders.
func (a *dyehouseArea) addColours() {
	free := maps.Clone(a.Stock)
	for _, lot := range slices.Concat(a.kept.Lots, a.pinned) {
		if !lot.Blocked {
			free[lot.Item] += lot.Remaining
		}
	}
	a.problem.Colours = make([]dyehouse.Colour, len(a.Items))
	order := func(item string, quantity float64, due time.Time, priority int) {
		colour := &a.problem.Colours[a.colour[item]]
		if free[item] -= quantity; free[item] < -crumb && !due.After(a.span.End) {
			colour.Orders = append(colour.Orders, dyehouse.Order{Kg: min(quantity, -free[item]) * a.items[item].Kg(), Due: a.offset(due), Priority: priority})
		}
	}
	for _, item := range a.Items {
		if backlog := -free[item.ID]; backlog > 0 {
			free[item.ID] = 0
			order(item.ID, backlog, a.span.Start, 0)
		}
	}
	for _, o := range a.Orders {
		if o.Refused == "" {
			order(o.Item, o.Quantity, o.Due, o.Priority)
		}
	}
	for _, f := range a.Forecasts {
		if f.Start.Before(a.span.End) {
			free[f.Item] -= f.Quantity
		}
	}
	for c, item := range a.Items {
		colour := &a.problem.Colours[c]
		colour.Shade, colour.Need, colour.Room = item.Shade, max(0, *item.MinStock-free[item.ID])*item.Kg(), max(0, *item.MaxStock-free[item.ID])*item.Kg()
	}
}

// queues puts each batch in the stretch that holds most of it.
func (a *dyehouseArea) queues(lots []plant.Lot) [][]int {
	queues, first := make([][]int, len(a.stretches)), map[string]int{}
	for v, s := range slices.Backward(a.stretches) {
		first[s.ID] = v
	}
	for _, lot := range lots {
		c, known := a.colour[lot.Item]
		middle, pinned := lot.Start.Add(lot.Length()/2), slices.ContainsFunc(a.pinned, func(pin plant.Lot) bool { return pin.ID == lot.ID })
		for v := first[lot.Machine]; known && !pinned && v < len(queues) && a.stretches[v].ID == lot.Machine; v++ {
			// A published batch that a delay has pushed back is still to come; an alternative's has been replaced.
			if s := a.stretches[v]; middle.Before(s.End) && (lot.ID != "" || !middle.Before(s.Start) && !lot.Pinned) {
				queues[v] = append(queues[v], c)
				break
			}
		}
	}
	return queues
}

func (a *dyehouseArea) plan(ctx context.Context, improved func(func() proposal)) (proposal, error) {
	front, err := dyehouse.Solve(ctx, &a.problem, a.Search(), func(plan dyehouse.Plan) {
		improved(func() proposal { return a.propose(plan) })
	})
	if err != nil {
		return proposal{}, err
	}
	return fromFront(a.horizon, front.Plans, front.Steady, a.propose), nil
}

func (a *dyehouseArea) adopt(_ context.Context, w work) (proposal, error) {
	problem := a.problem
	problem.Published = a.queues(w.Lots)
	plan, err := dyehouse.Adopt(&problem)
	return a.propose(plan), err
}

func (a *dyehouseArea) propose(plan dyehouse.Plan) proposal {
	p := proposal{problems: a.broken, objectives: a.ranking.values(plan.Objectives()),
		costs: map[string]float64{"dyeing": plan.Cost - plan.CleaningCost, "cleaning": plan.CleaningCost}}
	for v, batches := range plan.Batches {
		vat, s, last := &a.problem.Vats[v], a.stretches[v], ""
		if vat.Last != dyehouse.None {
			last = a.Items[vat.Last].ID
		}
		for _, b := range batches {
			item, recipe := a.Items[b.Colour], vat.Recipes[b.Colour]
			lot := plant.Lot{Item: item.ID, Machine: s.ID, Quantity: tidy(recipe.Kg / item.Kg()), Span: a.timeOf(b.Window)}
			if b.Cleaning != nil {
				lot.Changeover = &plant.Setup{From: last, Span: a.timeOf(*b.Cleaning), Cleaning: true, Cost: tidy(recipe.Kg * recipe.CostPerKg * (a.Area.CleaningFactor - 1))}
			}
			p.Lots, last = append(p.Lots, lot), item.ID
		}
		if s.pin != nil {
			if p.Lots = append(p.Lots, *s.pin); len(batches) > 0 { // they lead up to it with no cleaning
				p.Lots[len(p.Lots)-1].Changeover = nil
			}
			recipe := vat.Recipes[vat.Next]
			p.costs["dyeing"] += recipe.Kg * recipe.CostPerKg
			if cleaning := p.Lots[len(p.Lots)-1].Changeover; cleaning != nil {
				p.costs["cleaning"] += cleaning.Cost
			}
		}
	}
	return p
}

func (a *dyehouseArea) obstacle(item string) string {
	if len(a.makers[item]) == 0 {
		return fmt.Sprintf("no vat has a recipe for colour %s", item)
	}
	return ""
}

func (a *dyehouseArea) explain(e *explainer, o plant.OpenOrder, short float64) (cause, reason string) {
	item, smallest := a.items[o.Item], math.Inf(1)
	for _, id := range a.makers[o.Item] {
		recipe, _ := a.recipe(o.Item, &a.machines[id].Machine)
		smallest = min(smallest, recipe.Kg)
	}
	if room := a.problem.Colours[a.colour[o.Item]].Room; smallest > room-e.planned[o.Item]*item.Kg() && e.expected == nil {
		return plant.CauseRule, fmt.Sprintf("one more batch of %s, %g kg at least, would pass its stock ceiling of %g", o.Item, smallest, *item.MaxStock)
	}
	if cause, reason = e.byMachines(o, short, o.Due); cause == plant.CauseCheaper {
		return plant.CauseRule, fmt.Sprintf("the vats have free time %s, but the planner found no way to run %s in it that keeps the cleaning rule and the stock ceiling", a.byDue(o.Due), o.Item)
	}
	return cause, reason
}

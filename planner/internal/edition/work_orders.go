package edition

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

const delayKind = "delay"

// listWorkOrders gives a schedule its work orders, with the times of their steps, and tells of each longest wait that is not kept.
func listWorkOrders(f *timeline.Floor, s *plant.Schedule) {
	if !f.HasSteps && len(f.WorkOrders) == 0 {
		return
	}
	steps := map[string][]plant.Lot{}
	add := func(w *plant.OpenWorkOrder) {
		planned := plant.PlannedWorkOrder{ID: w.ID, Item: w.Item, Quantity: w.Quantity, Unit: f.Item(w.Item).Unit, Firm: w.Firm, Due: w.Due}
		if w.Root != w.ID {
			planned.Replaces = w.Root
		}
		s.WorkOrders = append(s.WorkOrders, planned)
		steps[w.ID] = nil
	}
	for n := range f.WorkOrders {
		add(&f.WorkOrders[n])
	}
	for _, lot := range (situation.Work{Lots: s.Lots, Loads: s.Loads}).Steps() {
		id := lot.WorkOrder
		if w := f.Job(id); w != nil {
			id = w.ID
		}
		if _, listed := steps[id]; !listed && lot.Proposed && lot.Status != plant.Running {
			add(&plant.OpenWorkOrder{ID: id, Root: id, Item: lot.Item, Quantity: lot.Of})
		}
		if _, listed := steps[id]; listed {
			steps[id] = append(steps[id], lot)
		}
	}
	slices.SortStableFunc(s.WorkOrders[len(f.WorkOrders):], func(a, b plant.PlannedWorkOrder) int { return cmp.Compare(a.ID, b.ID) })
	for n := range s.WorkOrders {
		planned := &s.WorkOrders[n]
		w := f.Job(planned.ID)
		if w == nil || w.Quantity != planned.Quantity {
			w = new(f.Propose(f.Item(planned.Item), planned.Quantity))
			w.ID = planned.ID
		}
		timeWorkOrder(planned, w, steps[planned.ID])
		s.Problems = append(s.Problems, longWaits(f, w, steps[planned.ID])...)
	}
}

// timeWorkOrder gives it no end unless all that is left of it is planned.
func timeWorkOrder(planned *plant.PlannedWorkOrder, w *plant.OpenWorkOrder, lots []plant.Lot) {
	left := 0.0
	for _, step := range w.Steps {
		left += step.Quantity
	}
	for n, lot := range lots {
		if start := situation.Actual(lot).Start; n == 0 || start.Before(planned.Start) {
			planned.Start = start
		}
		planned.End = situation.Latest(planned.End, lot.Usable())
		left -= lot.Remaining
	}
	if left > situation.Crumb*float64(len(lots)) || slices.ContainsFunc(lots, func(lot plant.Lot) bool { return lot.Blocked }) {
		planned.End = time.Time{}
	}
}

func longWaits(f *timeline.Floor, w *plant.OpenWorkOrder, lots []plant.Lot) (problems []plant.Problem) {
	for _, step := range w.Steps {
		if !slices.ContainsFunc(step.Ways, func(way plant.Route) bool { return way.MaxWaitMinutes != nil }) {
			continue
		}
		end, machine := step.Ended, step.On
		for _, lot := range lots {
			if lot.Step == step.Name && lot.Ready().After(end) {
				end, machine = lot.Ready(), lot.Machine
			}
		}
		way, _ := f.Route(f.StepName(w.Item, w.ID, step.Name), machine)
		for _, next := range step.Next {
			start := plant.Forever
			for _, lot := range lots {
				if lot.Step == w.Steps[next].Name {
					start = situation.Earliest(start, situation.Actual(lot).Start)
				}
			}
			isAhead := start.Before(plant.Forever) && w.Steps[next].Passed == 0
			if most := way.MaxWaitMinutes; most != nil && isAhead && start.Sub(end) > situation.Minutes(*most)+time.Second {
				problems = append(problems, plant.Problem{Kind: "long_wait", Lot: w.ID, Item: w.Item, Message: fmt.Sprintf(
					"step %s of %s starts %s after step %s, and may wait only %g minutes", w.Steps[next].Name, w.ID, situation.Hours(start.Sub(end)), step.Name, *most)})
			}
		}
	}
	return problems
}

// priceWorkOrders takes one that has no end as ending with the horizon.
func (e *Edition) priceWorkOrders(s *plant.Schedule) {
	const day = 24 * time.Hour
	var delay, late float64
	for _, line := range s.LateOrders {
		if w := e.Job(line.Order); line.WorkOrder {
			late += w.LateCost
			delay += e.DelayCost(w) * float64(max(0, cmp.Or(line.Expected, &e.Horizon.End).Sub(w.Due))) / float64(day)
		}
	}
	if slices.ContainsFunc(e.WorkOrders, func(w plant.OpenWorkOrder) bool { return !w.Due.IsZero() }) {
		s.Costs[delayKind] = situation.Tidy(delay)
		s.Costs[lateKind] = situation.Tidy(s.Costs[lateKind] + late)
	}
}

// chosenPurchases are those of a schedule that it has bought instead of making them, and that are still to be ordered.
func (e *Edition) chosenPurchases(s *plant.Schedule) (chosen []plant.Purchase) {
	for _, p := range s.Purchases {
		if _, isBuyable := e.Buyable[p.Item]; isBuyable && !p.Released {
			chosen = append(chosen, p)
		}
	}
	return chosen
}

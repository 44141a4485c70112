// Package dyehouse fits the dyehouse model to a floor.
package dyehouse

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/dyehouse"
	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/areas/dyehouse/rules"
	"github.com/lotwise/lotwise/planner/internal/choice"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Planner fills vats with batches of colours.
var Planner = areas.Planner{
	Leads:      true,
	Methods:    dyehouse.Methods(),
	Objectives: []choice.Objective{{Name: "cost"}, {Name: "deviation"}, {Name: "weight", MoreIsBetter: true}},
	Clock: func(s *situation.Situation) timeline.Rules {
		return timeline.Rules{Setups: timeline.Cleanings(s), Unbroken: true}
	},
	Fit:   func(f *timeline.Floor, ranking choice.Ranking) areas.Model { return newArea(f, ranking) },
	Audit: rules.For,
}

func (a *area) Search(ctx context.Context, improved func(func() areas.Proposal)) (areas.Proposal, error) {
	front, err := dyehouse.Solve(ctx, &a.problem, a.Snapshot.Search(), func(plan dyehouse.Plan) {
		improved(func() areas.Proposal { return a.propose(plan) })
	})
	if err != nil {
		return areas.Proposal{}, err
	}
	anyTime := func(plant.Lot) int { return 0 } // a batch that stays on its vat has not moved
	plans := choice.Thin(front.Plans, front.Steady, a.Area.Alternatives)
	return areas.Best(ctx, a.Floor, a.ranking, plans, a.propose, anyTime), nil
}

func (a *area) Adopt(_ context.Context, w situation.Work) (areas.Proposal, error) {
	problem := a.problem
	problem.Published = a.queues(w.Lots)
	plan, err := dyehouse.Adopt(&problem)
	return a.propose(plan), err
}

func (a *area) propose(plan dyehouse.Plan) areas.Proposal {
	p := areas.Proposal{Problems: a.broken, Objectives: a.ranking.Values(plan.Objectives())}
	for v, batches := range plan.Batches {
		s := a.stretches[v]
		last := s.after
		for _, batch := range batches {
			item := a.Items[batch.Colour]
			kg := a.problem.Vats[v].Recipes[batch.Colour].Kg
			lot := plant.Lot{Item: item.ID, Machine: s.vat, Quantity: situation.Tidy(kg / item.Kg()), Span: a.spanOf(batch.Window)}
			lot.Remaining = lot.Quantity
			if batch.Cleaning != nil {
				lot.Changeover = a.Rules.Setups.Between(s.vat, last, item.ID).At(last, timeline.Stretch{Span: a.spanOf(*batch.Cleaning)})
			}
			p.Lots = append(p.Lots, lot)
			last = item.ID
		}
		if s.pinned != nil {
			pinned := *s.pinned
			if len(batches) > 0 { // they lead up to it with no cleaning
				pinned.Changeover = nil
			}
			p.Lots = append(p.Lots, pinned)
		}
	}
	return p
}

func (a *area) Price(w situation.Work) areas.Bill {
	dyeing := 0.0
	for _, lot := range w.Lots {
		dyeing += a.MakingCost(lot)
	}
	return areas.Bill{Costs: map[string]float64{"dyeing": dyeing, "cleaning": areas.ChangeoverCost(w.Lots...)}}
}

func (a *area) MakingCost(lot plant.Lot) float64 {
	recipe, _ := a.Recipe(lot.Item, lot.Machine)
	return recipe.Kg * recipe.CostPerKg
}

func (a *area) Obstacle(item string) string {
	vats := a.Makers(item)
	if len(vats) == 0 {
		return fmt.Sprintf("no vat has a recipe for colour %s", item)
	}
	vats = slices.DeleteFunc(slices.Clone(vats), func(vat string) bool {
		recipe, _ := a.Recipe(item, vat)
		return !withinMaxLot(a.Item(item), recipe)
	})
	if len(vats) == 0 {
		return fmt.Sprintf("every recipe for colour %s dyes more than its max_lot of %g", item, a.Item(item).MaxLot)
	}
	shortest, longestShift := math.Inf(1), time.Duration(0)
	// A week beyond the horizon, so that its end is not taken for a shift's.
	weeks := plant.Span{Start: a.Periods[0].Start, End: a.Horizon.End.AddDate(0, 0, 7)}
	for _, vat := range vats {
		recipe, _ := a.Recipe(item, vat)
		for _, shift := range a.Unstopped(a.Machine(vat).Machine, weeks) {
			if shift.Length().Minutes() >= recipe.Minutes || a.Machine(vat).Unattended {
				return ""
			}
			longestShift = max(longestShift, shift.Length())
		}
		shortest = min(shortest, recipe.Minutes)
	}
	return fmt.Sprintf("a batch of %s takes %g minutes and cannot pause, but the longest shift of %s has only %.0f; a vat that is unattended can run on after its shift", item, shortest, situation.List(vats), longestShift.Minutes())
}

func (a *area) Explain(s areas.Shortage) (cause, reason string) {
	item, smallest := a.Item(s.Item), math.Inf(1)
	for _, vat := range a.Makers(s.Item) {
		recipe, _ := a.Recipe(s.Item, vat)
		smallest = min(smallest, recipe.Kg)
	}
	c, _ := a.ItemIndex(s.Item)
	room, chosen := a.problem.Colours[c].Room, false
	for _, lot := range s.Lots() {
		if lot.Status == plant.Planned && !lot.Pinned {
			room -= lot.Quantity * item.Kg()
			chosen = true
		}
	}
	cause, reason = s.ByMachines(s.Due)
	onlyTheCeiling := cause == plant.CauseCheaper && !chosen
	if smallest > room && (!s.Covered || onlyTheCeiling) {
		return plant.CauseRule, fmt.Sprintf("one more batch of %s, %g kg at least, would pass its stock ceiling of %g", s.Item, smallest, *item.MaxStock)
	}
	if cause == plant.CauseCheaper {
		return plant.CauseRule, fmt.Sprintf("the vats have free time %s, but the planner found no way to run %s in it that keeps the cleaning rule and the stock ceiling", a.ByDue(s.Due), s.Item)
	}
	return cause, reason
}

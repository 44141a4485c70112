// Package burnin fits the burn-in model to a floor.
package burnin

import (
	"context"
	"fmt"
	"slices"

	"github.com/lotwise/lotwise/planner/burnin"
	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/areas/burnin/rules"
	"github.com/lotwise/lotwise/planner/internal/choice"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Planner plans lots together with the oven loads that test them.
var Planner = areas.Planner{
	Leads:      true,
	Methods:    burnin.Methods(),
	Objectives: []choice.Objective{{Name: "setup"}, {Name: "holding"}, {Name: "oven"}},
	Clock:      func(s *situation.Situation) timeline.Rules { return timeline.Rules{Setups: timeline.RouteSetups(s)} },
	Fit:        func(f *timeline.Floor, ranking choice.Ranking) areas.Model { return newArea(f, ranking) },
	Audit:      rules.For,
}

func (a *area) Search(ctx context.Context, improved func(func() areas.Proposal)) (areas.Proposal, error) {
	front, err := burnin.Solve(ctx, &a.problem, a.Snapshot.Search(), func(plan burnin.Plan) {
		improved(func() areas.Proposal { return a.propose(plan) })
	})
	if err != nil {
		return areas.Proposal{}, err
	}
	plans := choice.Thin(front.Plans, front.Steady, a.Area.Alternatives)
	best := areas.Best(ctx, a.Floor, a.ranking, plans, a.propose, func(lot plant.Lot) int { return a.PeriodAt(lot.Start) })
	best.Problems = append(best.Problems, areas.Warnings(front.Warnings)...)
	return best, nil
}

func (a *area) Adopt(ctx context.Context, w situation.Work) (areas.Proposal, error) {
	problem := a.problem
	problem.Published = a.modelWork(w)
	plan, err := burnin.Adopt(ctx, &problem)
	return a.propose(plan), err
}

func (a *area) propose(plan burnin.Plan) (p areas.Proposal) {
	p.Lots, p.Problems = a.timeLots(plan.Lots)
	p.Loads = a.timeLoads(plan.Loads)
	for _, pin := range a.LoadPins {
		if !a.markPinned(p.Loads, pin) {
			p.Problems = append(p.Problems, pin.Broken("%g of %s cannot be made and loaded into %s in that period", pin.Quantity, pin.Item, pin.Machine))
		}
	}
	if plan.Short > 0 {
		p.Problems = append(p.Problems, plant.Problem{Kind: "shortfall", Message: fmt.Sprintf("%g units that are needed cannot be tested within the horizon", plan.Short)})
	}
	p.Objectives = a.Price(p.Work).Costs
	return p
}

func (a *area) timeLots(planned []burnin.Lot) (lots []plant.Lot, problems []plant.Problem) {
	var jobs []timeline.Job
	for _, lot := range planned {
		item := a.Items[lot.Item]
		input := item.Input(lot.Quantity, a.Yield(item.ID, a.Machines[lot.Place].ID))
		jobs = append(jobs, timeline.Job{Item: lot.Item, Machine: lot.Place, Period: lot.Period, Quantity: input})
	}
	var held []situation.Pin
	left := slices.Clone(jobs)
	for _, pin := range a.LotPins {
		wanted := a.JobOf(pin.Lot)
		i := slices.IndexFunc(left, func(job timeline.Job) bool {
			return job.Item == wanted.Item && job.Machine == wanted.Machine && job.Period == wanted.Period && job.Quantity >= wanted.Quantity
		})
		if i < 0 {
			problems = append(problems, pin.Broken("its machine or the buffer has too little room in that period"))
			continue
		}
		left[i].Quantity -= pin.Quantity
		held = append(held, pin)
	}
	lots, missed := a.RunByPeriod(timeline.Joined(jobs), held)
	return lots, append(problems, missed...)
}

func (a *area) timeLoads(contents []burnin.Lot) (loads []plant.Load) {
	index := map[[2]int]int{}
	for _, content := range contents {
		slot := [2]int{content.Place, content.Period}
		if _, open := index[slot]; !open {
			index[slot] = len(loads)
			loads = append(loads, plant.Load{Machine: a.ovens[content.Place].ID, Span: a.slots[content.Place][content.Period]})
		}
		load := &loads[index[slot]]
		load.Contents = append(load.Contents, plant.Content{Item: a.Items[content.Item].ID, Quantity: content.Quantity})
	}
	for i := range loads {
		loads[i].Fill = a.Fill(loads[i])
	}
	return loads
}

// markPinned gives the load that holds a pin the pin's id, and reports whether there is one.
func (a *area) markPinned(loads []plant.Load, pin situation.Pin) bool {
	i := slices.IndexFunc(loads, func(load plant.Load) bool {
		holds := slices.Contains(load.Contents, plant.Content{Item: pin.Item, Quantity: pin.Quantity})
		return holds && load.Machine == pin.Machine && a.PeriodAt(load.Start) == a.PeriodAt(pin.Start)
	})
	if i < 0 {
		return false
	}
	loads[i].Pinned = true
	if !slices.ContainsFunc(loads, func(load plant.Load) bool { return load.ID == pin.ID }) {
		loads[i].ID = pin.ID
	}
	return true
}

func (a *area) Price(w situation.Work) areas.Bill {
	ovens := 0.0
	for _, load := range w.Loads {
		ovens += a.Machine(load.Machine).LoadCost
	}
	return areas.Bill{Costs: map[string]float64{
		"setup":   situation.Tidy(areas.ChangeoverCost(w.Lots...)),
		"holding": situation.Tidy(a.holdingCost(w)),
		"oven":    situation.Tidy(ovens),
	}}
}

// holdingCost prices the buffer at each period's end. A running load has left it already.
func (a *area) holdingCost(w situation.Work) (cost float64) {
	flows := a.outputOf(w.Lots)
	for i := range flows {
		for t, quantity := range a.arrivals[i] {
			flows[i][t] += quantity
		}
	}
	for _, content := range slices.Concat(a.Kept.Contents(), w.Contents()) {
		i, known := a.ItemIndex(content.Item)
		t := a.PeriodAt(situation.Actual(content).Start)
		if known && content.Status != plant.Running && t < len(a.Periods) {
			flows[i][t] -= content.Quantity
		}
	}
	for i, item := range a.Items {
		waiting := max(0, a.Untested[item.ID])
		for _, flow := range flows[i] {
			waiting += flow
			cost += max(0, waiting) * situation.Prices(item, 0).Holding
		}
	}
	return cost
}

func (a *area) MakingCost(plant.Lot) float64 { return 0 }

// Package foundry fits the foundry model to a floor.
package foundry

import (
	"context"
	"fmt"
	"slices"

	"github.com/lotwise/lotwise/planner/foundry"
	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/areas/foundry/rules"
	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/choice"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Planner chooses a furnace's alloys, and what the moulding machines cast from them.
var Planner = areas.Planner{
	Leads:    true,
	Methods:  foundry.Methods(),
	Validate: validate,
	Clock:    clock,
	Fit:      func(f *timeline.Floor, _ choice.Ranking) areas.Model { return newArea(f) },
	Audit:    rules.For,

	WeighsLateCosts: true,
}

func furnacesOf(s *plant.Snapshot) []plant.Machine {
	return slices.DeleteFunc(slices.Clone(s.Machines), func(m plant.Machine) bool { return m.KgPerHour == 0 })
}

func validate(s *plant.Snapshot) error {
	if furnaces := furnacesOf(s); len(furnaces) > 1 {
		return fmt.Errorf("%s and %s are both furnaces; give each its own area", furnaces[0].ID, furnaces[1].ID)
	}
	return nil
}

// clock has no setups but the alloy's, and lets the moulding machines work only while the furnace does.
func clock(s *situation.Situation) timeline.Rules {
	rules := timeline.Rules{Setups: timeline.NoSetups(), Objection: objection, Stranded: stranded}
	if furnaces := furnacesOf(s.Snapshot); len(furnaces) > 0 {
		rules.Leader = furnaces[0].ID
	}
	return rules
}

// timingFactor is how many times longer it can take to pace a plan's lots than to state the problem.
const timingFactor = 4

func (a *area) Search(ctx context.Context, improved func(func() areas.Proposal)) (areas.Proposal, error) {
	ctx, cancel := budget.Reserve(ctx, timingFactor*a.fitting)
	defer cancel()
	plan, err := foundry.Solve(ctx, &a.problem, a.Snapshot.Search(), func(plan foundry.Plan) {
		improved(func() areas.Proposal { return a.propose(plan) })
	})
	if err != nil {
		return areas.Proposal{}, err
	}
	return a.propose(plan), nil
}

func (a *area) propose(plan foundry.Plan) areas.Proposal {
	p := areas.Proposal{Problems: slices.Concat(a.broken, areas.Warnings(plan.Warnings))}
	jobs := make([][]timeline.Job, len(a.Periods))
	for _, pin := range a.held {
		job := a.JobOf(pin.Lot)
		jobs[job.Period] = append(jobs[job.Period], job)
	}
	needed, asPlanned := a.neededJobs(plan)
	for _, job := range needed {
		jobs[job.Period] = append(jobs[job.Period], job)
	}
	for t := range jobs {
		cast := a.cast(t, timeline.Joined(jobs[t]))
		for i := range cast.lots {
			cast.lots[i].Alloy = a.alloys[plan.Alloys[t]]
		}
		p.Lots = append(p.Lots, cast.lots...)
		p.Problems = append(p.Problems, cast.problems...)
		asPlanned = asPlanned && !cast.cut
	}
	if asPlanned { // the model leaves out costs that are the same for every plan, so only its gap carries over
		gap := plan.Costs.Total() - plan.Costs.Late - (plan.Bound - plan.LateBound)
		p.Bound = new(a.Price(p.Work).Total() - gap - a.overcharge)
		if !a.netted {
			*p.Bound += plan.LateBound
		}
	}
	return p
}

// neededJobs cuts what a plan casts for demand that decided work will have met by then. The model is
// given the demand that such work comes too late for, and may meet it later still. whole is true if nothing is cut.
func (a *area) neededJobs(plan foundry.Plan) (jobs []timeline.Job, whole bool) {
	for _, lot := range plan.Lots {
		jobs = append(jobs, timeline.Job{Item: a.itemOf[lot.Item], Machine: lot.Machine, Period: lot.Period, Quantity: lot.Quantity})
	}
	slices.SortStableFunc(jobs, func(x, y timeline.Job) int { return x.Period - y.Period })
	surplus, whole := areas.NewSurplus(a.Floor, a.needs, jobs), true
	for k, job := range slices.Backward(jobs) {
		if needed := surplus.Needed(job); needed < job.Quantity && len(a.needs[job.Item].Supply) > 0 {
			surplus.Cut(&jobs[k], needed)
			whole = false
		}
	}
	return slices.DeleteFunc(jobs, func(job timeline.Job) bool { return job.Quantity <= 0 }), whole
}

func (a *area) Price(w situation.Work) areas.Bill {
	costs := map[string]float64{"holding": 0, "backlog": 0, "safety_stock": 0, "alloy_change": 0, "change": 0}
	lots := slices.Concat(a.Kept.Lots, w.Lots)
	for i, need := range a.Needs(lots) {
		outcome := a.Outcome(a.Items[i], need, situation.Prices(a.Items[i], 0))
		costs["holding"] += outcome.Costs.Holding
		costs["backlog"] += outcome.Costs.Backlog
		costs["safety_stock"] += outcome.Costs.Safety
	}
	published := a.publishedAlloys()
	for _, melt := range a.melts(lots) {
		if melt.Change {
			costs["alloy_change"] += a.furnace.AlloyChangeCost
		}
		if was := published[a.PeriodAt(melt.Start)]; was != "" && was != melt.Alloy {
			costs["change"] += a.problem.ChangeCost
		}
	}
	return areas.Bill{Costs: costs}
}

func (a *area) MakingCost(plant.Lot) float64 { return 0 }

func (a *area) Melts(lots []plant.Lot) (melts []plant.Melt, held *plant.Melt) {
	return a.melts(lots), new(a.inFurnace)
}

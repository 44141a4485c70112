package edition

import (
	"context"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/statement"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// helpers lists the areas whose own models are to be asked, those that take from the others first.
func (j *joint) helpers() (asked []int) {
	for _, n := range j.takersFirst() {
		if a := j.plant.Areas[n]; a.Leads || a.Terms.Share > 0 && !j.dependsOnLots(n) {
			asked = append(asked, n)
		}
	}
	return asked
}

// dependsOnLots reports whether an area waits for components that its model cannot see being made.
// A model that sizes lots sees one level, and one that times loads must know when their parts come.
func (j *joint) dependsOnLots(n int) bool {
	e := j.Editions[n]
	return slices.ContainsFunc(e.Components, func(row plant.Component) bool {
		return slices.ContainsFunc(j.Editions, func(maker *Edition) bool { return (maker == e || e.InLoads) && len(maker.Makers(row.Component)) > 0 })
	})
}

// takersFirst orders the areas by the deepest level of their items.
func (j *joint) takersFirst() []int {
	levels, _ := j.problem.Levels()
	deepest, order := make([]int, len(j.Editions)), make([]int, len(j.Editions))
	for i, it := range j.problem.Items {
		if it.BoughtFrom == shop.Never {
			deepest[it.Area] = max(deepest[it.Area], levels[i])
		}
	}
	for n := range order {
		order[n] = n
	}
	slices.SortStableFunc(order, func(a, b int) int { return deepest[a] - deepest[b] })
	return order
}

// consult asks some areas' models, and adopts what they choose.
func (j *joint) consult(ctx context.Context, asked []int) error {
	if len(asked) == 0 {
		return nil
	}
	var current []situation.Work
	for _, p := range j.plant.Propose(j.solver.Plan()) {
		current = append(current, p.Work)
	}
	leading := slices.Clone(current)
	all, cancel := budget.Step(ctx, j.options, j.modelsShare())
	defer cancel()
	for turn, n := range asked {
		step, cancel := budget.Step(all, j.options, 1/float64(len(asked)-turn))
		err := j.ask(step, n, timeline.Claims(j.floors(), current, j.Editions[n].Floor))
		cancel()
		if err != nil {
			return err
		}
		if j.own[n] != nil {
			current[n] = j.own[n].Work
		}
		if j.leads(n) {
			leading[n] = current[n]
		}
	}
	follows := func(n int) bool { return !j.leads(n) }
	if before := j.solver; slices.ContainsFunc(asked, j.leads) { // their plans are now the ones to keep
		j.newSolver()
		j.solver.Keep(before)
	}
	j.adopt(ctx, current)
	if slices.ContainsFunc(asked, j.leads) && slices.ContainsFunc(asked, follows) && ctx.Err() == nil {
		j.adopt(ctx, leading)
	}
	return nil
}

// leaderShare of the time goes to a model that leads and stands alone.
const leaderShare = 0.85

func (j *joint) modelsShare() float64 {
	switch a := j.plant.Areas[0]; {
	case len(j.Editions) > 1:
		return linkedShare
	case a.Leads:
		return leaderShare
	default:
		return a.Terms.Share
	}
}

func (j *joint) ask(ctx context.Context, n int, claims []plant.Claim) error {
	faced := j.Editions[n]
	if ctx.Err() != nil && faced.Options.Alternative == 0 {
		return nil
	}
	if faced.HasMargins() {
		aim := faced.Aim
		faced = faced.under(faced.Hastened(func(o plant.OpenOrder) time.Time {
			return aim(o.Item, situation.Line{Order: o.Order, Line: o.Line}, o.Due)
		}))
	}
	if j.hasStages {
		faced = faced.under(faced.Facing(claims))
	}
	p, from, err := faced.choose(ctx)
	if from == nil && err == nil {
		p, err = faced.search(ctx, j.adoptNowAndThen(ctx))
	}
	j.own[n] = &statement.Proposal{Proposal: p, Faced: faced.Situation}
	j.faced[n] = faced
	if p.Bound != nil && j.isRelaxedByModel() && !faced.HasMargins() {
		j.raise(*p.Bound)
	}
	return err
}

// adoptNowAndThen takes some of a lone model's plans on the way, so that a crash or a stop loses little.
func (j *joint) adoptNowAndThen(ctx context.Context) func(func() areas.Proposal) {
	const leastRest, restFactor = time.Second, 50
	next := time.Now().Add(leastRest)
	return func(build func() areas.Proposal) {
		if begun := time.Now(); begun.After(next) && len(j.Editions) == 1 && !j.leads(0) && j.options.Iterations == 0 {
			j.adopt(ctx, []situation.Work{build().Work})
			next = time.Now().Add(leastRest + restFactor*time.Since(begun))
		}
	}
}

func (j *joint) adopt(ctx context.Context, work []situation.Work) {
	sketch := j.sketch(work)
	j.step(ctx, startShare, func(step context.Context) { j.solver.Adopt(step, sketch) })
}

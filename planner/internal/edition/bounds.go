package edition

import (
	"context"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/statement"
	"github.com/lotwise/lotwise/plant"
)

// bound leaves a plan with steps to its sequencer, since the draft then only sizes its lots.
func (j *joint) bound(ctx context.Context) {
	if !j.hasSteps() {
		j.boundEach(ctx, j.plant, j.solver, j.bounds)
	}
}

// boundEach gives each area of lots with one objective a bound by prices, unless its terms have one.
func (j *joint) boundEach(ctx context.Context, stated *statement.Plant, solver *shop.Solver, bounds [][]shop.Bound) {
	for n, a := range stated.Areas {
		if !a.HasFront && a.Terms.Bound == nil && !a.HasSteps {
			j.step(ctx, 1/float64(len(stated.Areas)-n), func(step context.Context) { bounds[n] = append(bounds[n], solver.Bound(step, n)) })
		}
	}
}

// prove asks the model of an area that stands alone for a better bound.
func (j *joint) prove(ctx context.Context) {
	if e := j.Editions[0]; j.isRelaxedByModel() && !j.solver.IsOptimal() && ctx.Err() == nil {
		if j.hasStages {
			e = e.under(e.Facing(nil))
		}
		if prove := e.model.Terms().Prove; prove != nil {
			j.raise(prove(ctx))
		}
	}
}

// raise notes a bound that the only area's model has found.
func (j *joint) raise(bound float64) {
	j.bounds[0] = append(j.bounds[0], func(shop.Plan) float64 { return bound })
	j.solver.Raise(bound)
}

// isRelaxedByModel reports whether there is one area, and its own model could make each of its plans at no more cost. That model's bound then holds.
func (j *joint) isRelaxedByModel() bool {
	e := j.Editions[0]
	onlyMaterials := !slices.ContainsFunc(e.Components, func(row plant.Component) bool { return !e.IsMaterial(row.Component) })
	usesOvertime := e.planner.Leads && e.HasOvertime()
	return len(j.Editions) == 1 && onlyMaterials && len(e.Waits) == 0 && !slices.ContainsFunc(e.Items, e.CanExpire) && !usesOvertime && isPlain(j.plant.Areas[0])
}

// isPlain is false where the bill has what no planner's model knows, or where that counts what the bill does not.
func isPlain(a *statement.Area) bool {
	return len(a.Buyable)+len(a.Yields)+len(a.Firm.Lots)+len(a.Firm.Loads) == 0 && a.Area.Finish != "early" && !a.HasSteps
}

// boundOf is the best that is known for an area's part of a plan, or nil where it has several objectives.
func boundOf(a *statement.Area, known []shop.Bound, plan shop.Plan, work situation.Work) *float64 {
	if a.HasFront {
		return nil
	}
	best := 0.0
	if a.Terms.Bound != nil {
		best = a.Terms.Bound(work)
	}
	for _, bound := range known {
		best = max(best, bound(plan))
	}
	for i, item := range a.Items {
		if a.LeastYield(item.ID) < 1 { // its good units are rounded down
			best -= a.Terms.Items[i].Holding * float64(len(a.Periods))
		}
	}
	return new(max(0, best))
}

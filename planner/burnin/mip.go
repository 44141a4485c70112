package burnin

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/highs"
	"github.com/lotwise/lotwise/planner/internal/mip"
)

// formulation is the model of quantities with each slot as an integer choice, as the paper has it.
type formulation struct {
	*model
	mip     mip.Model
	choices []int // by slot
}

func newFormulation(m *model) *formulation {
	f := &formulation{model: m, mip: m.lp.Clone()}
	for _, column := range m.whole {
		f.mip.Integer[column] = true
	}
	var setups, ovens mip.Sum
	for s, slot := range m.slots {
		var choice int
		if s < m.setups {
			choice = f.setupAllowsLot(slot)
			setups = setups.Plus(slot.cost, choice)
		} else {
			choice = f.runAllowsLoad(slot)
			ovens = ovens.Plus(slot.cost, choice)
		}
		f.choices = append(f.choices, choice)
	}
	f.mip.AtMost(setups, m.setupCap)
	f.mip.AtMost(ovens, m.ovenCap)
	return f
}

func (f *formulation) setupAllowsLot(s slot) int {
	setup := f.mip.Binary(f.goal.weights[0] * s.cost)
	f.mip.Extend(s.row, s.time, setup)
	f.mip.AtMost(mip.Sum{}.Plus(1, s.column).Plus(-f.mip.Upper[s.column], setup), 0)
	if s.least > 0 {
		f.mip.AtLeast(mip.Sum{}.Plus(1, s.column).Plus(-s.least, setup), 0)
	}
	return setup
}

func (f *formulation) runAllowsLoad(s slot) int {
	run := f.mip.Binary(f.goal.weights[2] * s.cost)
	f.mip.Extend(s.row, -f.mip.RowUpper[s.row], run)
	f.mip.RowUpper[s.row] = 0
	return run
}

// solve returns each plan that HiGHS finds, starting from some work unless that is nil.
func (f *formulation) solve(ctx context.Context, library *highs.Library, run highs.Run, start *Work) (plans []Plan) {
	if start != nil {
		run.Start = map[int]float64{}
		for _, column := range slices.Concat(f.whole, f.choices) {
			run.Start[column] = 0
		}
		f.each(*start, func(s int, term mip.Term, quantity float64) {
			run.Start[f.choices[s]], run.Start[term.Column] = 1, quantity/term.Times
		})
	}
	run.Improved = func(values []float64) {
		if plan, err := Check(f.Problem, f.work(func(column int) float64 { return values[column] })); err == nil {
			plans = append(plans, plan)
		}
	}
	if result, _ := library.Solve(ctx, &f.mip, run); result.Values != nil {
		run.Improved(result.Values)
	}
	return plans
}

// confine closes all slots but the open ones and a few more.
func (f *formulation) confine(open []bool, more int, random *rand.Rand) {
	for s, choice := range f.choices {
		if !open[s] && random.IntN(len(open)) >= more {
			f.mip.Fix(choice, 0)
		}
	}
}

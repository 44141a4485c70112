package burnin

import (
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/pareto"
)

// Lot is a quantity of an item on a machine, or in an oven, in a period.
type Lot struct {
	Item, Place, Period int
	Quantity            float64
}

// Work is production lots, and the contents of loads.
type Work struct{ Lots, Loads []Lot }

// Plan is a solution that has passed Check.
type Plan struct {
	Work
	SetupCost, HoldingCost, OvenCost float64
	// Short is the demand that is not tested by the horizon's end.
	Short float64

	// violation weighs all that comes before the objectives: pins, the buffer, and demand in time.
	violation float64
}

// Objectives has the setup, holding and oven cost.
func (p Plan) Objectives() [3]float64 { return [3]float64{p.SetupCost, p.HoldingCost, p.OvenCost} }

func (p Plan) fitness() pareto.Fitness {
	return pareto.Fitness{Point: p.Objectives(), Violation: p.violation}
}

// Front is the result of a search.
type Front struct {
	// Plans are those that no other dominates, from the best by the problem's weights down.
	Plans []Plan
	// Steady is the published plan with few changes. It is nil if there is none, or if it leaves more demand short.
	Steady *Plan
	// Exact is true if it is proven that every other plan is dominated by one of Plans, or equal to it.
	Exact    bool
	Warnings []string
}

// lateWeight counts a unit that is short in a period. Never is worse than any delay.
func (p *Problem) lateWeight(item, period int) float64 {
	if period == p.Periods-1 {
		return float64(1 + p.Items[item].Priority)
	}
	return float64(1+p.Items[item].Priority) / float64(p.Periods)
}

// A unit over the buffer's cap, or missing from a pin, outweighs one that is short.
const overflowWeight, pinWeight = 20, 100

func (p *Problem) holds(work Work) bool {
	within := func(lots []Lot, places int) bool {
		return !slices.ContainsFunc(lots, func(l Lot) bool {
			return min(l.Item, l.Place, l.Period) < 0 || l.Item >= len(p.Items) || l.Place >= places || l.Period >= p.Periods || l.Quantity < 1 || l.Quantity != math.Round(l.Quantity)
		})
	}
	return within(work.Lots, len(p.Machines)) && within(work.Loads, len(p.Ovens))
}

package dyehouse

import "github.com/lotwise/lotwise/planner/internal/pareto"

// Plan is a schedule that has passed Check.
type Plan struct {
	Batches                     [][]Batch // by vat, in order
	CostPerKg, Deviation, Kg    float64
	Cost, CleaningCost, Missing float64 // Cost includes CleaningCost; Missing is kg of orders not dyed by their due time

	lateness float64
}

// Batch is one filling of a vat.
type Batch struct {
	Colour int
	Window
	Cleaning *Window
}

// Objectives has cost per kg, deviation, and the weight negated, so that less is better in each.
func (p Plan) Objectives() [3]float64 { return [3]float64{p.CostPerKg, p.Deviation, -p.Kg} }

func (p Plan) fitness() pareto.Fitness {
	return pareto.Fitness{Point: p.Objectives(), Violation: p.lateness}
}

// Front is the result of a search.
type Front struct {
	// Plans are those that no other dominates, from the best by the problem's weights down.
	Plans []Plan
	// Steady is the published plan with few changes. It is nil if there is none, or if it leaves orders later.
	Steady *Plan
}

package areas

import (
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// ChangeoverCost is what the lots' changeovers and cleanings cost.
func ChangeoverCost(lots ...plant.Lot) (cost float64) {
	for _, lot := range lots {
		if lot.Changeover != nil {
			cost += lot.Changeover.Cost
		}
	}
	return cost
}

// RunningCost is what the minutes of a load cost.
func RunningCost(f *timeline.Floor, load plant.Load) float64 {
	if !f.LoadsMake() {
		return 0
	}
	return f.Machine(load.Machine).RunCost * load.Length().Minutes()
}

// forbiddenCost keeps a model that knows no forbidden sequences from making one. The shop has the rule itself.
const forbiddenCost = 1e7

// PriceOf is a changeover's cost for such a model.
func PriceOf(c timeline.Changeover) float64 {
	if c.Forbidden {
		return forbiddenCost
	}
	return c.Cost
}

// Overcharge is the most that a model can add to any plan's cost by wanting a demand a period before it is due.
// A model's bound holds on the clock only once this is taken off.
func Overcharge(d situation.Demand, prices situation.StockCosts) float64 {
	return d.Quantity * (prices.Backlog*float64(1+d.Priority) + prices.Safety)
}

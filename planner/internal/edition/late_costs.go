package edition

import (
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

const lateKind = "late"

// lateCost is what some late lines cost: once for each of their orders.
func (e *Edition) lateCost(lines []plant.LateOrder) (cost float64) {
	paid := map[string]bool{}
	for _, line := range lines {
		if !paid[line.Order] {
			paid[line.Order] = true
			cost += e.LateCost(line.Order)
		}
	}
	return cost
}

// lostLines are late whatever is planned: they are refused, or past due with too little in stock.
func (e *Edition) lostLines() (lines []plant.LateOrder) {
	for _, o := range e.Orders {
		if o.Refused != "" || o.Due.Before(e.Now) && o.Quantity > e.Stock[o.Item]+situation.Crumb {
			lines = append(lines, plant.LateOrder{Order: o.Order})
		}
	}
	return lines
}

// certainLateCost is the part of the late costs that a planner's bound leaves out and no plan avoids.
func (e *Edition) certainLateCost() float64 { return e.lateCost(e.lostLines()) }

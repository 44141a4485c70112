package edition

import "github.com/lotwise/lotwise/plant"

const lateKind = "late"

// lateCost is what some late lines cost: once for each of their orders.
func (e *Edition) lateCost(lines []plant.LateOrder) (cost float64) {
	paid := map[string]bool{}
	for _, line := range lines {
		if !paid[line.Order] && !line.WorkOrder {
			paid[line.Order] = true
			cost += e.LateCost(line.Order)
		}
	}
	return cost
}

// certainLateCost is the part of the late costs that a planner's bound leaves out and no plan avoids.
func (e *Edition) certainLateCost() (cost float64) {
	for _, order := range e.LostOrders() {
		cost += e.LateCost(order)
	}
	return cost
}

package foundry

import (
	"slices"

	"github.com/lotwise/lotwise/planner/foundry"
)

// addLines takes the lines of the class that is to be the problem's next item, as far as its demand still holds them.
func (a *area) addLines(c class) {
	left := slices.Clone(c.demand)
	for _, line := range c.lines {
		quantity := min(line.quantity, left[line.period])
		left[line.period] -= quantity
		a.lines[line.order] = append(a.lines[line.order], foundry.Line{Item: len(a.problem.Items), Period: line.period, Quantity: quantity})
	}
}

// addOrders lists the orders that new work can make on time, in the order in which they claim supply.
func (a *area) addOrders() {
	for _, order := range a.LostOrders() {
		delete(a.lines, order)
	}
	for _, claim := range a.Claims() {
		order := a.Orders[claim[0]].Order
		if lines := a.lines[order]; lines != nil {
			a.problem.Orders = append(a.problem.Orders, foundry.Order{LateCost: a.LateCost(order), Lines: lines})
			delete(a.lines, order)
		}
	}
}

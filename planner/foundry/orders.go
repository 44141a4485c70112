package foundry

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/mip"
)

// Order is demand that costs LateCost once if any of it is cast too late.
type Order struct {
	LateCost float64
	Lines    []Line
}

// Line is a part of an item's Demand in a period.
type Line struct {
	Item, Period int
	Quantity     float64
}

func (p *Problem) validateOrders() error {
	outOfRange := func(l Line) bool {
		return l.Item < 0 || l.Item >= len(p.Items) || l.Period < 0 || l.Period >= p.periods() || !mip.Amounts(l.Quantity)
	}
	for o, order := range p.Orders {
		if !mip.Amounts(order.LateCost) || slices.ContainsFunc(order.Lines, outOfRange) {
			return fmt.Errorf("order %d needs a late cost of 0 or more, and lines with a known item and period", o)
		}
	}
	return nil
}

// worth is what each order saves for a unit of its weight.
func (p *Problem) worth() []float64 {
	worth := make([]float64, len(p.Orders))
	for o, order := range p.Orders {
		weight := crumb
		for _, line := range order.Lines {
			weight += line.Quantity * p.Items[line.Item].Weight
		}
		worth[o] = order.LateCost / weight
	}
	return worth
}

// byWorth lists the orders, with those first that save the most for their weight.
func (p *Problem) byWorth() []int {
	worth, orders := p.worth(), make([]int, len(p.Orders))
	for o := range orders {
		orders[o] = o
	}
	slices.SortStableFunc(orders, func(a, b int) int { return cmp.Compare(worth[b], worth[a]) })
	return orders
}

// leastLateCost is what the orders would cost if one alloy made everything, and an order paid for its late share alone.
func (p *Problem) leastLateCost() (cost float64) {
	worth, melt := p.worth(), slices.Clone(p.Furnace)
	for _, o := range p.byWorth() {
		for _, line := range p.Orders[o].Lines {
			weight := line.Quantity * p.Items[line.Item].Weight
			for t := line.Period; t >= 0 && weight > 0; t-- {
				taken := min(weight, melt[t])
				melt[t] -= taken
				weight -= taken
			}
			cost += worth[o] * weight
		}
	}
	return cost
}

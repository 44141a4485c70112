package catalogue

import (
	"math"
	"slices"
)

// lot is a quantity of an item that is first needed on a day.
type lot struct {
	item int
	Order
}

// ByRule plans as a simple program would: Wagner and Whitin's lots for each item, put on
// the machines from the last day backwards. It reports false if the machines cannot hold them in time.
func (p *Plant) ByRule() (cost float64, fits bool) {
	var lots []lot
	for i, item := range p.Items {
		own, holding := wagnerWhitin(item.Orders)
		cost += holding
		for _, l := range own {
			lots = append(lots, lot{item: i, Order: l})
		}
	}
	slices.SortStableFunc(lots, func(a, b lot) int { return b.Day - a.Day })
	// Times are in working minutes. taken has where each machine's lots so far begin.
	taken := slices.Repeat([]float64{math.Inf(1)}, p.Machines)
	for _, l := range lots {
		machine, start, end := 0, math.Inf(-1), 0.0
		for _, r := range p.Items[l.item].Routes {
			until := min(taken[r.Machine], minutesUntil(l.Day))
			if from := until - l.Quantity*r.MinutesPerUnit - SetupMinutes; from > start {
				machine = r.Machine
				start = from
				end = until
			}
		}
		if start < 0 {
			return 0, false
		}
		taken[machine] = start
		cost += SetupCost + HoldingCost*l.Quantity*float64(l.Day-dayEnding(end))
	}
	return cost, true
}

// minutesUntil is the working time up to a day's end.
func minutesUntil(day int) float64 { return float64(MinutesADay * (day/7*5 + min(day%7+1, 5))) }

func dayEnding(minutes float64) int {
	workday := int(math.Ceil(minutes/MinutesADay)) - 1
	return workday/5*7 + workday%5
}

// wagnerWhitin gives the cheapest lots for some orders if capacity is no limit, and what holding them costs.
func wagnerWhitin(orders []Order) (lots []Order, holding float64) {
	orders = slices.SortedStableFunc(slices.Values(orders), func(a, b Order) int { return a.Day - b.Day })
	costs, next := make([]float64, len(orders)+1), make([]int, len(orders))
	for first := range slices.Backward(orders) {
		costs[first] = math.Inf(1)
		held := 0.0
		for last := first; last < len(orders); last++ {
			held += HoldingCost * orders[last].Quantity * float64(orders[last].Day-orders[first].Day)
			if cost := SetupCost + held + costs[last+1]; cost < costs[first] {
				costs[first] = cost
				next[first] = last + 1
			}
		}
	}
	for first := 0; first < len(orders); first = next[first] {
		l := Order{Day: orders[first].Day}
		for _, o := range orders[first:next[first]] {
			l.Quantity += o.Quantity
		}
		lots = append(lots, l)
	}
	return lots, costs[0] - SetupCost*float64(len(lots))
}

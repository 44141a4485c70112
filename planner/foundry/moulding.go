package foundry

import (
	"cmp"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/mip"
	"github.com/lotwise/lotwise/planner/internal/simplex"
)

// caster turns each period's quantities into lots on the moulding machines.
type caster struct {
	*network
	lots []Lot
	// overload is, by period, the busiest machine's time over its capacity, before anything was cut.
	overload []float64

	melt float64   // what the furnace has left in the period at hand
	free []float64 // by machine
}

// cast is the paper's third phase. What must be rounded away, or does not fit, is cast as soon after as it can be.
func (n *network) cast(alloys []int, quantity func(item, period int) float64) *caster {
	c := &caster{network: n, free: make([]float64, len(n.Moulders))}
	behind, order := make([]float64, len(n.Items)), make([]int, len(n.Items))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Compare(n.Items[b].Backlog/n.Items[b].Weight, n.Items[a].Backlog/n.Items[a].Weight)
	})
	for t, alloy := range alloys {
		var items []int
		var wanted []float64
		for _, i := range order {
			if q := quantity(i, t); n.open(i, t, alloy) && q+behind[i] > crumb {
				items, wanted = append(items, i), append(wanted, q)
			}
			behind[i] += quantity(i, t)
		}
		c.melt = n.Furnace[t]
		for k := range c.free {
			c.free[k] = n.Moulders[k][t]
		}
		shares := c.balance(t, items, wanted)
		for at, i := range items {
			for k, share := range shares[at] {
				shares[at][k] = c.take(i, k, min(share, behind[i]))
				behind[i] -= shares[at][k]
			}
		}
		for at, i := range items {
			behind[i] -= c.topUp(i, t, behind[i], shares[at])
			for k, share := range shares[at] {
				if share > 0 {
					c.lots = append(c.lots, Lot{i, k, t, share})
				}
			}
		}
	}
	return c
}

// balance spreads a period's quantities so that the busiest machine is as little loaded as it can be.
func (c *caster) balance(period int, items []int, wanted []float64) (shares [][]float64) {
	if len(items) > mostBalanced {
		return c.deal(period, items, wanted)
	}
	var model mip.Model
	columns, loads, most := make([][]int, len(items)), make([]mip.Sum, len(c.Moulders)), 1.0
	for at, i := range items {
		var split mip.Sum
		columns[at] = slices.Repeat([]int{-1}, len(c.Moulders))
		for k, time := range c.Items[i].UnitTime {
			if capacity := c.Moulders[k][period]; time > 0 && capacity > 0 {
				load := wanted[at] * time / capacity
				// Of equally balanced plans, the one with less work in all is better.
				columns[at][k] = model.Continuous(1e-3*load/float64(len(c.Moulders)), 1)
				split, loads[k], most = split.Plus(1, columns[at][k]), loads[k].Plus(load, columns[at][k]), most+load
			}
		}
		model.Equal(split, 1)
	}
	busiest := model.Continuous(1, most)
	for _, load := range loads {
		model.AtMost(load.Plus(-1, busiest), 0)
	}
	lp := simplex.New(&model)
	lp.Solve(math.Inf(1)) // whatever it gives, take keeps the lots valid
	c.overload = append(c.overload, lp.Value(busiest))
	for at := range items {
		shares = append(shares, make([]float64, len(c.Moulders)))
		for k, column := range columns[at] {
			if column >= 0 {
				shares[at][k] = lp.Value(column) * wanted[at]
			}
		}
	}
	return shares
}

// mostBalanced items are spread by a linear programme. Each of more is so small a part of the load that dealing does as well.
const mostBalanced = 100

// deal gives each item whole to the machine that is then least loaded, and moves items while that evens out the loads.
func (c *caster) deal(period int, items []int, wanted []float64) (shares [][]float64) {
	const passes, steepness = 4, 8
	loads, chosen := make([]float64, len(c.Moulders)), slices.Repeat([]int{None}, len(items))
	load := func(at, machine int) float64 {
		return wanted[at] * c.Items[items[at]].UnitTime[machine] / c.Moulders[machine][period]
	}
	for range passes {
		for at, i := range items {
			if chosen[at] != None {
				loads[chosen[at]] -= load(at, chosen[at])
			}
			least := math.Inf(1)
			for k, time := range c.Items[i].UnitTime {
				if time == 0 || c.Moulders[k][period] == 0 {
					continue
				}
				if rise := math.Pow(loads[k]+load(at, k), steepness) - math.Pow(max(0, loads[k]), steepness); rise < least || chosen[at] == None {
					chosen[at] = k
					least = rise
				}
			}
			loads[chosen[at]] += load(at, chosen[at])
		}
	}
	c.overload = append(c.overload, slices.Max(loads))
	for at, machine := range chosen {
		shares = append(shares, make([]float64, len(c.Moulders)))
		shares[at][machine] = wanted[at]
	}
	return shares
}

// take books as much of a quantity as fits, in multiples.
func (c *caster) take(i, machine int, quantity float64) float64 {
	item := &c.Items[i]
	if item.UnitTime[machine] == 0 {
		return 0
	}
	if quantity = min(quantity, c.melt/item.Weight, c.free[machine]/item.UnitTime[machine]); item.Multiple > 0 {
		quantity = math.Floor(quantity/item.Multiple+1e-8) * item.Multiple
	}
	if quantity < 10*crumb {
		return 0
	}
	c.melt, c.free[machine] = c.melt-quantity*item.Weight, c.free[machine]-quantity*item.UnitTime[machine]
	return quantity
}

// topUp adds what is still behind, first to the machines that mould the item anyway.
func (c *caster) topUp(i, period int, behind float64, shares []float64) (added float64) {
	machines := make([]int, len(shares))
	for k := range machines {
		machines[k] = k
	}
	spare := func(k int) float64 { return c.free[k] / max(c.Moulders[k][period], 1e-9) }
	slices.SortStableFunc(machines, func(a, b int) int { return cmp.Or(cmp.Compare(shares[b], shares[a]), cmp.Compare(spare(b), spare(a))) })
	for _, k := range machines {
		more := c.take(i, k, behind-added+c.Items[i].Multiple*0.999)
		shares[k], added = shares[k]+more, added+more
	}
	return added
}

package burnin

import (
	"math"
	"math/rand/v2"
	"slices"
)

// construct opens every load, and gives each period's machines the items that are due soonest.
func (m *model) construct() []bool {
	open, made := make([]bool, len(m.slots)), make([]float64, len(m.Items))
	for s := m.setups; s < len(open); s++ {
		open[s] = true
	}
	type want struct {
		item     int
		quantity float64
	}
	var wants []want
	for i, item := range m.Items {
		made[i] = item.Untested
	}
	for t := range m.Periods {
		for i, item := range m.Items {
			if made[i] += item.receipt(t) - item.Demand[t]; made[i] < 0 {
				wants, made[i] = append(wants, want{i, -made[i]}), 0
			}
		}
	}
	for t := range m.Periods - 1 {
		for k, machine := range m.Machines {
			free := machine.Capacity[t]
			for w := range wants {
				s := m.setup(wants[w].item, k, t)
				if s == noSlot || wants[w].quantity <= 0 {
					continue
				}
				unitTime, setup := machine.Routes[slices.IndexFunc(machine.Routes, func(r Route) bool { return r.Item == wants[w].item })].UnitTime, m.slots[s].time
				if open[s] {
					setup = 0
				}
				if quantity := min(math.Ceil(wants[w].quantity), math.Floor((free-setup)/unitTime)); quantity >= 1 {
					open[s], free, wants[w].quantity = true, free-setup-quantity*unitTime, wants[w].quantity-quantity
				}
			}
		}
	}
	return open
}

// ration closes loads, and opens cheaper ones, until they cost at most the cap.
// Of some random ways to do that, it takes the one that keeps the most space, and
// reports whether all demand could fit into that.
func (m *model) ration(open []bool, random *rand.Rand) bool {
	loads, best, most := m.slots[m.setups:], []bool(nil), -1.0
	for range 1 + random.IntN(200) {
		trial, cost, space := slices.Clone(open[m.setups:]), 0.0, 0.0
		book := func(s int, sign float64) {
			cost, space = cost+sign*loads[s].cost, space+sign*m.lp.RowUpper[loads[s].row]
		}
		for s := range loads {
			if trial[s] {
				book(s, 1)
			}
		}
		if cost <= m.ovenCap {
			return true
		}
		spare := random.IntN(3)
		for _, s := range random.Perm(len(loads)) {
			if trial[s] && (cost > m.ovenCap || spare > 0) {
				if trial[s] = false; cost <= m.ovenCap {
					spare--
				}
				book(s, -1)
			}
		}
		for _, s := range random.Perm(len(loads)) {
			if !trial[s] && cost+loads[s].cost <= m.ovenCap {
				trial[s] = true
				book(s, 1)
			}
		}
		if space > most {
			best, most = trial, space
		}
	}
	copy(open[m.setups:], best)
	for _, item := range m.Items {
		for _, demand := range item.Demand {
			most -= demand * item.Space
		}
	}
	return most > -1e-6
}

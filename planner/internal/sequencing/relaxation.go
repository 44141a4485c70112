package sequencing

import (
	"math"
	"slices"
)

// relaxation plans one item after another at given prices, by dynamic programming. An item's output is cut into
// layers, within each of which a unit is worth the same. Later layers come from the same lot or a later one.
type relaxation struct {
	*model
	prices amounts
	cost   float64
	taken  amounts

	// By period: the stock if nothing is made, and the cheapest unit, changeover and kept setup.
	levels            []float64
	unit, setup, keep []offer
	layers            []float64
	// costs has, by period, the least that the layers so far cost if the last comes from a lot that ends then.
	// The place after the last period stands for never.
	costs, next []float64
	steps       []step // by layer and period
}

type offer struct {
	price float64
	route *route
}

// step says where the layer before came from, and whether the setup was kept since then.
type step struct {
	from int
	kept bool
}

func newRelaxation(m *model, prices amounts) *relaxation {
	periods := len(m.PeriodEnds)
	return &relaxation{
		model:  m,
		prices: prices,
		taken:  m.newAmounts(),
		levels: make([]float64, periods),
		unit:   make([]offer, periods),
		setup:  make([]offer, periods),
		keep:   make([]offer, periods),
		costs:  make([]float64, periods+1),
		next:   make([]float64, periods+1),
	}
}

func (r *relaxation) reset() {
	r.cost = 0
	for k := range r.Machines {
		clear(r.taken.time[k])
		clear(r.taken.setup[k])
	}
}

func (r *relaxation) plan(it *item, i int) {
	r.cost += r.idleCost(it)
	if len(r.layers) == 0 {
		return
	}
	mounted := r.findOffers(it, i)
	periods := len(r.levels)
	r.steps = slices.Grow(r.steps[:0], len(r.layers)*(periods+1))[:len(r.layers)*(periods+1)]
	for n := range r.layers {
		r.open(n, mounted)
		r.serve(it, n)
	}
	last := slices.Index(r.costs, slices.Min(r.costs))
	r.cost += r.costs[last]
	r.book(last)
}

// idleCost is what an item costs if none of it is made. It also finds the layers, as the totals at which they end.
func (r *relaxation) idleCost(it *item) (cost float64) {
	level, flows := it.Stock, it.Flows
	r.layers = r.layers[:0]
	for t := range r.levels {
		for ; len(flows) > 0 && flows[0].Period <= t; flows = flows[1:] {
			level += flows[0].Quantity
		}
		r.levels[t] = level
		cost += it.Holding*max(0, level) + it.Backlog*max(0, -level) + it.SafetyCost*max(0, it.SafetyStock-level)
		if t == 0 || level != r.levels[t-1] {
			r.layers = append(r.layers, -level, it.SafetyStock-level)
		}
	}
	r.layers = slices.DeleteFunc(r.layers, func(total float64) bool { return total <= 0 })
	slices.Sort(r.layers)
	r.layers = slices.Compact(r.layers)
	return cost + it.EndCost*max(0, it.SafetyStock-level)
}

// findOffers reports whether a machine is set up for the item now.
func (r *relaxation) findOffers(it *item, i int) (mounted bool) {
	for t := range r.levels {
		r.unit[t].price = math.Inf(1)
		r.setup[t].price = math.Inf(1)
		r.keep[t].price = math.Inf(1)
	}
	for _, route := range it.routes {
		k := route.Machine
		mounted = mounted || r.Machines[k].Mounted == i
		for t, price := range r.prices.time[k] {
			if kept := r.prices.setup[k][t]; kept < r.keep[t].price && !r.ByPeriod {
				r.keep[t] = offer{price: kept, route: route}
			}
			if r.widest[k].periodLength(t) == 0 {
				continue
			}
			if unit := route.UnitCost + price*route.UnitSeconds; unit < r.unit[t].price {
				r.unit[t] = offer{price: unit, route: route}
			}
			if setup := route.Least.Cost + price*float64(route.Least.Seconds); setup < r.setup[t].price {
				r.setup[t] = offer{price: setup, route: route}
			}
		}
	}
	return mounted && !r.ByPeriod
}

// open finds, for each period, the cheapest way to have a lot there for a layer: it is the
// last layer's, or it has a changeover, or the setup is kept from the last layer's lot.
func (r *relaxation) open(layer int, mounted bool) {
	periods := len(r.levels)
	steps := r.steps[layer*(periods+1):]
	earlier, kept := math.Inf(1), math.Inf(1)
	earlierFrom, keptFrom := None, None
	if layer == 0 {
		earlier = 0
		for t := range r.costs {
			r.costs[t] = math.Inf(1)
		}
		if mounted {
			kept = 0
		}
	}
	for t, same := range r.costs {
		best, fresh := step{from: t}, earlier
		r.next[t] = same
		if t < periods {
			fresh += r.setup[t].price
		}
		if fresh < r.next[t] {
			r.next[t] = fresh
			best = step{from: earlierFrom}
		}
		if kept < r.next[t] && t < periods {
			r.next[t] = kept
			best = step{from: keptFrom, kept: true}
		}
		steps[t] = best
		if same < earlier {
			earlier = same
			earlierFrom = t
		}
		if same < kept {
			kept = same
			keptFrom = t
		}
		if t < periods {
			kept += r.keep[t].price
		}
	}
	r.costs, r.next = r.next, r.costs
}

func (r *relaxation) size(layer int) float64 {
	if layer == 0 {
		return r.layers[0]
	}
	return r.layers[layer] - r.layers[layer-1]
}

// serve adds what a layer costs and saves if it is there from each period on.
func (r *relaxation) serve(it *item, layer int) {
	size := r.size(layer)
	middle, perUnit := r.layers[layer]-size/2, 0.0
	if r.levels[len(r.levels)-1]+middle < it.SafetyStock {
		perUnit = -it.EndCost
	}
	for t, level := range slices.Backward(r.levels) {
		switch level += middle; {
		case level < 0:
			perUnit -= it.Backlog + it.SafetyCost
		case level < it.SafetyStock:
			perUnit += it.Holding - it.SafetyCost
		default:
			perUnit += it.Holding
		}
		r.costs[t] += size * (perUnit + r.unit[t].price)
	}
}

// book notes the time and the setups that the best plan takes, from its last layer back.
func (r *relaxation) book(t int) {
	periods := len(r.levels)
	for layer := range slices.Backward(r.layers) {
		s := r.steps[layer*(periods+1)+t]
		if t < periods {
			made := r.unit[t].route
			r.taken.time[made.Machine][t] += r.size(layer) * made.UnitSeconds
		}
		switch {
		case t == periods || s.from == t:
		case s.kept:
			for over := max(0, s.from); over < t; over++ {
				r.taken.setup[r.keep[over].route.Machine][over]++
			}
		default:
			changed := r.setup[t].route
			r.taken.time[changed.Machine][t] += float64(changed.Least.Seconds)
		}
		t = s.from
	}
}

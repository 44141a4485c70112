package shop

import (
	"math"
	"slices"
)

// relaxation plans one item after another at given prices, by dynamic programming. An item's output is cut into
// layers, within each of which a unit is worth the same. Later layers come from the same lot or a later one.
type relaxation struct {
	*dual
	cost  float64
	taken amounts

	// drawn has, by part and period, what the items take.
	drawn [][]float64
	// By period: the stock if nothing is made, the part of it that pays holding, and the cheapest unit, changeover and kept setup.
	levels, held      []float64
	unit, setup, keep []offered
	layers            []float64
	// costs has, by period, the least that the layers so far cost if the last comes from a lot that ends then.
	// The place after the last period stands for never.
	costs, next []float64
	steps       []step // by layer and period
}

// offered is a price on a route. That of a part is for a unit that is made in a period.
type offered struct {
	price  float64
	route  *route
	period int
}

// step says where the layer before came from, and whether the setup was kept since then.
type step struct {
	from int
	kept bool
}

func newRelaxation(d *dual) *relaxation {
	r := &relaxation{
		dual: d, taken: d.newAmounts(),
		levels: make([]float64, d.periods), held: make([]float64, d.periods),
		unit: make([]offered, d.periods), setup: make([]offered, d.periods), keep: make([]offered, d.periods),
		costs: make([]float64, d.periods+1), next: make([]float64, d.periods+1),
	}
	for range d.pureParts {
		r.drawn = append(r.drawn, make([]float64, d.periods))
	}
	return r
}

func (r *relaxation) reset() {
	r.cost = 0
	for k := range r.capacity {
		clear(r.taken.time[k])
		clear(r.taken.setup[k])
	}
}

func (r *relaxation) plan(it *relaxedItem) {
	r.cost += r.idleCost(it)
	if len(r.layers) == 0 {
		return
	}
	mounted := r.findOffers(it)
	periods := len(r.levels)
	r.steps = slices.Grow(r.steps[:0], len(r.layers)*(periods+1))[:len(r.layers)*(periods+1)]
	for n := range r.layers {
		r.open(n, mounted)
		r.serve(it, n)
	}
	last := slices.Index(r.costs, slices.Min(r.costs))
	r.cost += r.costs[last]
	r.book(it, last)
}

// idleCost is what an item costs if none of it is made. It also finds the layers, as the totals at which they end.
func (r *relaxation) idleCost(it *relaxedItem) (cost float64) {
	r.layers = r.layers[:0]
	for t := range r.levels {
		level, held := it.came[t]-it.gone[t], it.came[t]-it.mayBeGone[t]
		r.levels[t], r.held[t] = level, held
		cost += it.holdingShare*max(0, held) + it.backlogShare*max(0, -level) + it.SafetyCost*max(0, it.SafetyStock-level)
		if t == 0 || level != r.levels[t-1] {
			r.layers = append(r.layers, -level, it.SafetyStock-level)
		}
		if held != level && !math.IsInf(held, -1) && it.holdingShare > 0 {
			r.layers = append(r.layers, -held)
		}
	}
	r.layers = slices.DeleteFunc(r.layers, func(total float64) bool { return total <= 0 })
	slices.Sort(r.layers)
	r.layers = slices.CompactFunc(r.layers, func(x, y float64) bool { return math.Abs(x-y) < 1e-9*y })
	return cost + it.endShare*max(0, it.SafetyStock-r.levels[r.periods-1])
}

// findOffers reports whether a machine is set up for the item now.
func (r *relaxation) findOffers(it *relaxedItem) (mounted bool) {
	for t := range r.levels {
		r.unit[t].price = math.Inf(1)
		r.setup[t].price = math.Inf(1)
		r.keep[t].price = math.Inf(1)
	}
	for _, route := range it.ways {
		k := r.places[route.Machine]
		mounted = mounted || route.machine.Mounted == it.Kind
		for t, price := range r.prices.time[k] {
			if kept := r.prices.setup[k][t]; kept < r.keep[t].price && !route.machine.ByPeriod {
				r.keep[t] = offered{price: kept, route: route}
			}
			if r.capacity[k][t] == 0 && !r.waits {
				continue
			}
			if unit := route.UnitCost + price*route.UnitSeconds; unit < r.unit[t].price {
				r.unit[t] = offered{price: unit, route: route}
			}
			if setup := route.Least.Cost + price*float64(route.Least.Seconds); setup < r.setup[t].price {
				r.setup[t] = offered{price: setup, route: route}
			}
		}
	}
	for t := range r.unit {
		if r.chargesTakers && it.isPure && !math.IsInf(r.unit[t].price, 1) {
			r.unit[t].price = 0
		} else if r.chargesTakers {
			r.unit[t].price += r.partsPrice(it.parts, t)
		}
	}
	return mounted && !it.ways[0].machine.ByPeriod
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
func (r *relaxation) serve(it *relaxedItem, layer int) {
	size := r.size(layer)
	middle, perUnit := r.layers[layer]-size/2, 0.0
	if r.levels[len(r.levels)-1]+middle < it.SafetyStock {
		perUnit = -it.endShare
	}
	for t, level := range slices.Backward(r.levels) {
		if level+middle < 0 {
			perUnit -= it.backlogShare
		}
		if level+middle < it.SafetyStock {
			perUnit -= it.SafetyCost
		}
		if r.held[t]+middle > 0 {
			perUnit += it.holdingShare
		}
		r.costs[t] += size * (perUnit + r.unit[t].price)
	}
}

// book notes the time and the setups that the best plan takes, from its last layer back.
func (r *relaxation) book(it *relaxedItem, t int) {
	periods := len(r.levels)
	for layer := range slices.Backward(r.layers) {
		s := r.steps[layer*(periods+1)+t]
		if t < periods && (!it.isPure || !r.chargesTakers) {
			made := r.unit[t].route
			r.take(it.parts, made, t, r.size(layer))
		}
		switch {
		case t == periods || s.from == t:
		case s.kept:
			for over := max(0, s.from); over < t; over++ {
				r.taken.setup[r.places[r.keep[over].route.Machine]][over]++
			}
		default:
			changed := r.setup[t].route
			r.taken.time[r.places[changed.Machine]][t] += float64(changed.Least.Seconds)
		}
		t = s.from
	}
}

// take books a quantity's time, and its draws of some parts.
func (r *relaxation) take(parts []Component, made *route, t int, quantity float64) {
	r.taken.time[r.places[made.Machine]][t] += quantity * made.UnitSeconds
	for n := 0; n < len(parts) && r.chargesTakers; n++ {
		r.drawn[parts[n].Item][t] += quantity * parts[n].Quantity
	}
}

// bookParts goes down the levels.
func (r *relaxation) bookParts() {
	for n, part := range r.pureParts {
		for t, quantity := range r.drawn[n] {
			if best := r.parts[n][t]; quantity > 0 {
				r.take(part.parts, best.route, best.period, quantity)
			}
		}
		clear(r.drawn[n])
	}
}

// priceParts goes up the levels.
func (d *dual) priceParts() {
	for n, part := range slices.Backward(d.pureParts) {
		best := offered{price: math.Inf(1)}
		for t := range d.periods {
			for _, route := range part.ways {
				k := d.places[route.Machine]
				price := route.UnitCost + d.prices.time[k][t]*route.UnitSeconds + d.partsPrice(part.parts, t)
				if price < best.price && d.capacity[k][t] > 0 {
					best = offered{price: price, route: route, period: t}
				}
			}
			d.parts[n][t] = best
		}
	}
}

func (d *dual) partsPrice(parts []Component, t int) (price float64) {
	for _, c := range parts {
		price += c.Quantity * d.parts[c.Item][t].price
	}
	return price
}

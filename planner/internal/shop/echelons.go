package shop

import (
	"math"
	"slices"
)

// The bound plans a component by its echelon: all of it that has been made and has not left, also within other items. The orders
// for those are then its own demand, and it pays a share of their holding and of their backlog, so that the sum is no more than the bill.

type echelon struct {
	// These are by period, if none of it is made. came and gone add up what has done so by its end. mayBeGone also has
	// what may by then be in a lot that is running, where it costs nothing.
	came, gone, mayBeGone []float64
	// An item isInner if only the area's own lots take it. Any other is planned for its own demand alone.
	isInner bool
	// With leaks, goods can leave in ways that are not counted, and so no holding is.
	leaks bool
	// inner are its components that are so, with the least that a unit takes of each.
	inner []innerPart
	// What it pays for a unit: that is held, that is late, and that is short at the horizon's end.
	holdingShare, backlogShare, endShare float64
}

type innerPart struct {
	*relaxedItem
	quantity float64
}

func (it *item) ownEchelon(draws []Draw) echelon {
	periods := len(it.area.PeriodEnds)
	came, gone := make([]float64, periods+1), make([]float64, periods+1)
	gone[0] = it.Owed
	for _, s := range it.Supplies {
		came[it.area.periodEnding(s.At)] += s.Quantity
	}
	for _, d := range it.Demands {
		gone[it.area.periodEnding(d.At)] += d.Quantity
	}
	for _, d := range slices.Concat(it.Draws, draws) {
		gone[it.area.periodAt(d.Start)] += d.Quantity
	}
	for t := 1; t < periods; t++ {
		came[t] += came[t-1]
		gone[t] += gone[t-1]
	}
	return echelon{came: came[:periods], gone: gone[:periods], mayBeGone: slices.Clone(gone[:periods])}
}

// passDown adds an item's echelon, which must be complete, to those of its components.
func (it *relaxedItem) passDown(laid map[int]*relaxedItem) {
	if len(it.Components) == 0 {
		return
	}
	spares, running := 0.0, it.periodsRunning()
	for _, r := range it.ways {
		spares = max(spares, r.Spares)
	}
	for _, c := range it.Components {
		part, quantity := laid[c.Item], c.Quantity*(1-spares)
		if part == nil || !part.isInner {
			continue
		}
		if part.leaks = part.leaks || it.leaks || spares > 0; quantity <= 0 {
			continue
		}
		it.inner = append(it.inner, innerPart{relaxedItem: part, quantity: quantity})
		for t := range it.gone {
			part.came[t] += quantity * it.came[t]
			part.gone[t] += quantity * it.gone[t]
			if t+running < len(it.gone) {
				part.mayBeGone[t] += quantity * it.mayBeGone[t+running]
			} else {
				part.mayBeGone[t] = math.Inf(1)
			}
		}
	}
}

// periodsRunning is the most periods that can end between a lot's start and its output, if it makes all that is needed.
func (it *relaxedItem) periodsRunning() (most int) {
	for _, r := range it.routes {
		work := r.work(min(r.MaxLot, max(r.MinRun, it.gone[len(it.gone)-1]+it.Closing)+r.Multiple))
		for t, end := range it.area.PeriodEnds {
			ready := end + r.Wait
			if !r.Confined {
				ready = min(Never, r.producing.forward(end, work, false).End) + r.Wait
			}
			most = max(most, it.area.periodEnding(ready)-t)
		}
	}
	return most
}

// apportion scales what the inner items wish for, so that those within a unit of each item stay within its limit.
// It returns their shares, and what each item then has within it.
func (a *relaxed) apportion(wish, limit func(*relaxedItem) float64, mostFactor float64) (shares, within map[*relaxedItem]float64) {
	sum := func(each func(*relaxedItem) float64) map[*relaxedItem]float64 {
		sums := make(map[*relaxedItem]float64, len(a.items))
		for _, it := range slices.Backward(a.items) {
			for _, c := range it.inner {
				sums[it] += c.quantity * (each(c.relaxedItem) + sums[c.relaxedItem])
			}
		}
		return sums
	}
	wished, factors := sum(wish), map[*relaxedItem]float64{}
	shares = make(map[*relaxedItem]float64, len(a.items))
	for _, it := range a.items {
		factor := factors[it] // an inner item that nothing takes for certain gets none
		if !it.isInner {
			factor = mostFactor
		}
		if all := wished[it] + wish(it); all > 0 {
			factor = min(factor, limit(it)/all)
		}
		shares[it] = factor * wish(it)
		for _, c := range it.inner {
			if known, isKnown := factors[c.relaxedItem]; !isKnown || factor < known {
				factors[c.relaxedItem] = factor
			}
		}
	}
	return shares, sum(func(it *relaxedItem) float64 { return shares[it] })
}

// shareHolding gives each item what it adds to the holding of its components. Where that is nothing, as if all cost the same, each gets a little.
func (a *relaxed) shareHolding() {
	const leastShare = 0.01
	added := func(it *relaxedItem) float64 {
		if it.leaks {
			return 0
		}
		holding := it.Holding
		for _, c := range it.inner {
			holding -= c.quantity * c.Holding
		}
		return max(holding, leastShare*it.Holding)
	}
	shares, within := a.apportion(added, func(it *relaxedItem) float64 { return it.Holding }, 1)
	for _, it := range a.items {
		if it.holdingShare = shares[it]; !it.isInner && !it.leaks {
			it.holdingShare = max(0, it.Holding-within[it])
		}
	}
}

// A split says how a product and its components share its backlog. Which gives the higher bound depends on the plant.
type split struct {
	// mostShare is for the components. With chargesTakers the product also pays for their units, so that it is late when their machines are full.
	mostShare     float64
	chargesTakers bool
}

var splits = [...]split{{mostShare: 1}, {mostShare: 0.1, chargesTakers: true}}

// split goes by what each item would save by being late.
func (a *relaxed) split(way split) {
	const anyFactor, leastSaving = 1e12, 1e-6
	a.chargesTakers = way.chargesTakers
	saving := func(it *relaxedItem) float64 {
		if len(it.ways) == 0 {
			return leastSaving
		}
		r := it.ways[0]
		return leastSaving + it.holdingShare + r.UnitCost/float64(a.periods) + r.Least.Cost/max(1, it.gone[a.periods-1])
	}
	share := func(price func(*relaxedItem) float64, own func(*relaxedItem) *float64) {
		shares, within := a.apportion(saving, func(it *relaxedItem) float64 {
			if it.isInner {
				return math.Inf(1)
			}
			return way.mostShare * price(it)
		}, anyFactor)
		for _, it := range a.items {
			if *own(it) = shares[it]; !it.isInner {
				*own(it) = max(0, price(it)-within[it])
			}
		}
	}
	share(func(it *relaxedItem) float64 { return it.Backlog }, func(it *relaxedItem) *float64 { return &it.backlogShare })
	share(func(it *relaxedItem) float64 { return it.EndCost }, func(it *relaxedItem) *float64 { return &it.endShare })
}

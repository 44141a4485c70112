package shop

import (
	"math"
	"slices"
)

// The search has some prices of its own, for what it should avoid although that is not in the bill.
const (
	// nuisanceShare of an order counts as short whenever any of it is, up to the price of nuisanceSetups
	// changeovers. Otherwise an order would be left a piece short to save one.
	nuisanceShare  = 0.05
	nuisanceSetups = 2
	// tieShare of the cheapest thing that can be paid for is the price of a lot.
	tieShare = 1e-3
	// A lot's size is chosen as if it paid for partShare of its components' changeovers, since each lot may bring those about.
	partShare = 0.5
	// forbiddenFactor raises the backlog cost of an item that may not be late.
	forbiddenFactor = 1000
	// Of an item's routes, mostPriced are enough to tell what it costs.
	mostPriced = 50
	// hugeUsage keeps a deep bill with large quantities from overflowing.
	hugeUsage = 1e15
)

// price takes the items in an order of rising level.
func (m *model) price(order []int) {
	for _, i := range order {
		it := &m.items[i]
		for _, want := range it.wants {
			it.usage += want.quantity / float64(len(it.area.PeriodEnds))
		}
		for _, c := range it.Components {
			m.items[c.Item].usage = min(hugeUsage, m.items[c.Item].usage+it.usage*c.Quantity)
		}
	}
	// What a first lot of each item costs with all of its components: once, and for each unit.
	once, each, cheapest := make([]float64, len(m.items)), make([]float64, len(m.items)), 1.0
	for _, i := range slices.Backward(order) {
		it := &m.items[i]
		partsOnce, partsEach := 0.0, 0.0
		for _, c := range it.Components {
			partsOnce = min(hugeUsage, partsOnce+once[c.Item])
			partsEach = min(hugeUsage, partsEach+c.Quantity*each[c.Item])
			it.setup += partShare * m.items[c.Item].setup * min(1, it.usage*c.Quantity/max(m.items[c.Item].usage, speck))
		}
		own := math.Inf(1)
		for _, r := range it.routes[:min(len(it.routes), mostPriced)] {
			unit := r.UnitCost + it.Holding*float64(len(it.area.PeriodEnds))
			own = min(own, r.Usual.Cost)
			each[i] = max(each[i], unit+partsEach)
			once[i] = max(once[i], r.Usual.Cost+r.machine.LoadCost+r.area.alloyChangeCost()+r.MinRun*(unit+partsEach)+partsOnce)
			if holding := it.Holding * r.smallest(); holding > 0 {
				cheapest = min(cheapest, holding)
			}
		}
		if len(it.routes) > 0 {
			it.setup += own
		}
		it.endCost = it.EndCost
		if it.MustMake {
			it.endCost += 2 * (partsEach + partsOnce/it.smallestWant())
		}
		it.backlog = it.BacklogPrice()
		it.setPenalties(it.demands)
		it.setPenalties(it.tied)
		m.pinCost += once[i] + it.usage*float64(len(it.area.PeriodEnds))*(it.endCost+it.backlog*float64(len(it.area.PeriodEnds)))
	}
	m.priceMargins()
	m.lotCost = tieShare * max(cheapest, 1e-3)
	for _, cost := range m.LateCosts {
		m.pinCost += cost
	}
	for _, pin := range m.Pins {
		m.pinCost += pin.Due.Once + pin.Due.PerSecond*float64(m.Areas[0].end()-pin.Due.At)
		for _, c := range pin.Contents {
			m.pinCost += 1 + 2*(once[c.Item]+c.Quantity*each[c.Item])
		}
	}
}

func (it *item) smallestWant() float64 {
	smallest := math.Inf(1)
	for _, want := range it.wants {
		smallest = min(smallest, max(want.quantity, speck))
	}
	return smallest
}

// setPenalties charges a demand that is short at a time within a period as if for a period, since backlog is counted only as one ends.
func (it *item) setPenalties(demands []demand) {
	for n := range demands {
		d := &demands[n]
		if d.At <= 0 {
			continue
		}
		d.once = min(nuisanceShare*d.Quantity*it.backlog, nuisanceSetups*it.setup)
		if d.At < it.area.Period(d.period).End {
			d.each = it.backlog + it.Backlog*float64(d.Priority)
		}
	}
}

func (a *Area) alloyChangeCost() float64 {
	if a.Furnace == nil {
		return 0
	}
	return a.Furnace.ChangeCost
}

// BacklogPrice is what the search pays for owing a unit for a period.
func (it *Item) BacklogPrice() float64 {
	if it.NoBacklog {
		return forbiddenFactor * max(it.Backlog, 1)
	}
	return it.Backlog
}

package shop

import (
	"cmp"
	"slices"
)

// entry is a supply or a draw in an item's stock. Its lot is nil if it is decided.
type entry struct {
	at, expires, period int
	// These are of the work behind a supply, as a Supply has them.
	start, machine int
	quantity       float64
	lot            *lot
}

// stock is what comes and goes of an item, in order of time.
type stock struct {
	supplies, draws []entry
	// balance is the stock at the horizon's end.
	balance float64
	verdict
	stored []float64 // by period, where its area has a cap

	savedIn int
	// redrawn is true if its draws have changed since its lots were last fitted to them.
	redrawn bool
}

// verdict is what a stock costs, whether a demand is late or unmet, and whether it breaks a rule.
type verdict struct {
	cost          float64
	short, faulty bool
}

// scratch is memory that the walks through a stock reuse.
type scratch struct {
	free     []float64
	firstUse []int
	flows    []entry
	needs    []need
	spare    []float64
	rest     offer
}

func (d *draft) openStock(i int) {
	it, s := &d.items[i], &d.stocks[i]
	s.balance = -it.Owed
	for _, supply := range it.Supplies {
		s.supplies = append(s.supplies, entry{
			at: supply.At, expires: supply.Expires, period: it.area.periodEnding(supply.At), quantity: supply.Quantity,
			start: supply.Start, machine: supply.Machine,
		})
		if supply.At <= it.area.end() {
			s.balance += supply.Quantity
		}
	}
	for _, draw := range it.Draws {
		s.draws = append(s.draws, entry{at: draw.At, period: it.area.periodAt(draw.Start), quantity: draw.Quantity})
		s.balance -= draw.Quantity
	}
	for _, demand := range it.Demands {
		s.balance -= demand.Quantity
	}
}

func (l *lot) takes(c Component) float64 { return c.Quantity * l.quantity * (1 - l.route.Spares) }

// enter books a lot's output and its draws.
func (d *draft) enter(l *lot) {
	it, s := l.item, &d.stocks[l.item.index]
	s.supplies = withEntry(s.supplies, entry{
		at: l.ready(), expires: l.run.End + it.Shelf, period: it.area.periodEnding(l.ready()), quantity: l.quantity,
		start: l.run.Start, machine: l.machine.index, lot: l,
	})
	s.balance += l.quantity
	for _, c := range it.Components {
		if part, s := &d.items[c.Item], &d.stocks[c.Item]; l.drawsAt() < part.plentyFrom && l.route.Spares < 1 {
			s.draws = withEntry(s.draws, entry{at: l.drawsAt(), period: part.area.periodAt(l.run.Start), quantity: l.takes(c), lot: l})
			s.balance -= l.takes(c)
		}
	}
}

func (d *draft) strike(l *lot) {
	s := &d.stocks[l.item.index]
	s.supplies = withoutEntry(s.supplies, l, l.ready())
	s.balance -= l.quantity
	for _, c := range l.item.Components {
		if s := &d.stocks[c.Item]; l.drawsAt() < d.items[c.Item].plentyFrom && l.route.Spares < 1 {
			s.draws = withoutEntry(s.draws, l, l.drawsAt())
			s.balance += l.takes(c)
		}
	}
}

// until counts the entries up to and at a time.
func until(entries []entry, at int) int {
	low, high := 0, len(entries)
	for low < high {
		if middle := (low + high) / 2; entries[middle].at <= at {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

func withEntry(entries []entry, e entry) []entry {
	return slices.Insert(entries, until(entries, e.at), e)
}

func withoutEntry(entries []entry, l *lot, at int) []entry {
	n := until(entries, at) - 1
	for entries[n].lot != l {
		n--
	}
	return slices.Delete(entries, n, n+1)
}

// firmDraws are those that no purchase can serve.
func (d *draft) firmDraws(i int) []entry {
	draws := d.stocks[i].draws
	if from := d.items[i].BoughtFrom; from != Never {
		return draws[:until(draws, from-1)]
	}
	return draws
}

// resetFree makes all of each supply free.
func (d *draft) resetFree(supplies []entry) []float64 {
	d.free = d.free[:0]
	for j := range supplies {
		d.free = append(d.free, supplies[j].quantity)
	}
	return d.free
}

// takeNewest serves a quantity at a time from the supplies up to top, the newest first, and returns what is left of it.
// Served so from the last to the first, draws are all met if they can be, and leave the oldest supply free.
func takeNewest(supplies []entry, free []float64, top *int, at int, quantity float64) (unmet float64) {
	for *top >= 0 && (supplies[*top].at > at || free[*top] <= 0) {
		*top--
	}
	for j := *top; j >= 0 && quantity > 0; j-- {
		if supplies[j].expires >= at {
			taken := min(free[j], quantity)
			free[j] -= taken
			quantity -= taken
		}
	}
	return quantity
}

// reserve gives an item's draws their supply, after what it owes. It returns what is then free of each supply, and what the draws lack.
func (d *draft) reserve(i int) (free []float64, unmet float64) {
	supplies := d.stocks[i].supplies
	free = d.resetFree(supplies)
	for j, owed := 0, d.items[i].Owed; j < len(free) && owed > 0; j++ {
		taken := min(free[j], owed)
		free[j] -= taken
		owed -= taken
	}
	top, draws := len(supplies)-1, d.firmDraws(i)
	for n := len(draws) - 1; n >= 0; n-- {
		unmet += takeNewest(supplies, free, &top, draws[n].at, draws[n].quantity)
	}
	return free, unmet
}

// openFlows is what the draws leave for an item's demands. What those do not take in time leaves again as it expires.
func (d *draft) openFlows(i int, free []float64) []entry {
	it, supplies := &d.items[i], d.stocks[i].supplies
	d.flows = d.flows[:0]
	owed := it.Owed
	for j, supply := range supplies {
		repaid := min(supply.quantity, owed)
		owed -= repaid
		supply.quantity = free[j] + repaid
		if supply.quantity > 0 {
			d.flows = append(d.flows, supply)
		}
	}
	if it.Shelf == Never {
		return d.flows
	}
	first := 0
	for _, demand := range it.demands {
		for first < len(free) && (free[first] <= 0 || supplies[first].expires < demand.At) {
			first++
		}
		for j := first; j < len(free) && demand.Quantity > 0; j++ {
			if supplies[j].expires >= demand.At {
				taken := min(free[j], demand.Quantity)
				free[j] -= taken
				demand.Quantity -= taken
			}
		}
	}
	for j, supply := range supplies {
		if free[j] > 0 && supply.expires < it.area.end() {
			d.flows = append(d.flows, entry{at: supply.expires + 1, period: it.area.periodAt(supply.expires), quantity: -free[j]})
		}
	}
	slices.SortStableFunc(d.flows, func(a, b entry) int { return cmp.Compare(a.at, b.at) })
	return d.flows
}

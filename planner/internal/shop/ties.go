package shop

import "slices"

// An order with a release or a machine of its own is tied: only some goods can serve it. Such orders choose
// before the others, and each takes the last goods that are in time, or else the first that come after it.

// tie is what the work for a need must keep to. The zero value is nothing, so its machine counts from 1.
type tie struct{ release, onMachine int }

func tieOf(d Demand) tie { return tie{release: d.Release, onMachine: d.Machine + 1} }

func (t tie) isTied() bool { return t != tie{} }

func (t tie) allowsMachine(k int) bool { return t.onMachine == 0 || k == None || t.onMachine == k+1 }

func (t tie) allows(e *entry) bool { return e.start >= t.release && t.allowsMachine(e.machine) }

// covers reports whether all that keeps to a tie keeps to another too.
func (t tie) covers(other tie) bool {
	return t.release >= other.release && (other.onMachine == 0 || other.onMachine == t.onMachine)
}

// and is the tie of work that is to serve two needs. Of two machines it takes the first.
func (t tie) and(other tie) tie {
	if t.onMachine == 0 {
		t.onMachine = other.onMachine
	}
	t.release = max(t.release, other.release)
	return t
}

// readReleases finds for each item the time before which no lot would serve anything.
func (m *model) readReleases() {
	for i := range m.items {
		if it := &m.items[i]; len(it.wants) > 0 && !it.isPart && it.Owed == 0 {
			it.release = slices.MinFunc(it.wants, func(a, b need) int { return a.release - b.release }).release
		}
	}
}

// serveTied takes the last supplies that are in time for a tied need, and returns what it then lacks. each hears of what it takes.
func serveTied(supplies []entry, free []float64, t tie, at int, quantity float64, each func(j int, quantity float64)) (unmet float64) {
	for j := until(supplies, at) - 1; j >= 0 && quantity > 0; j-- {
		if e := &supplies[j]; free[j] > 0 && e.expires >= at && t.allows(e) {
			taken := min(free[j], quantity)
			free[j] -= taken
			quantity -= taken
			each(j, taken)
		}
	}
	return quantity
}

// priceTied serves an item's tied demands from what is free, and adds what they cost to its verdict.
func (d *draft) priceTied(it *item, free []float64, v *verdict) {
	supplies, periods := d.stocks[it.index].supplies, len(it.area.PeriodEnds)
	for n := range it.tied {
		demand := &it.tied[n]
		t := tieOf(demand.Demand)
		short := serveTied(supplies, free, t, demand.At, demand.Quantity, func(j int, quantity float64) {
			v.cost += it.Holding * quantity * float64(demand.period-supplies[j].period)
		})
		d.noteLine(demand, short > speck)
		if short <= speck {
			continue
		}
		v.short = true
		v.cost += demand.once + demand.each*short
		rate := it.backlog + it.Backlog*float64(demand.Priority)
		for j := until(supplies, demand.At); j < len(supplies) && short > 0; j++ {
			if t.allows(&supplies[j]) {
				taken := min(free[j], short)
				free[j] -= taken
				short -= taken
				v.cost += rate * taken * float64(supplies[j].period-demand.period)
			}
		}
		v.cost += short * (rate*float64(periods-demand.period) + it.endCost)
	}
}

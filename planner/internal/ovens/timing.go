package ovens

// timing is when a load runs, and how it leaves its machine. One that does not run leaves it as it found it.
type timing struct {
	// free is when the machine is free after it, and ready when its output can be used, or Never.
	free, ready    int
	cost           float64
	after, opening int32
}

func (t *timing) runs() bool { return t.ready != Never }

// timeAfter gives a load the first time at which it can follow another.
func (d *draft) timeAfter(id int32, before *timing) timing {
	l := &d.loads[id]
	m := &d.machines[l.machine]
	setup := d.setup(l.machine, before.after, l.target)
	from := max(before.free+setup.Seconds, l.earliest)
	for w := max(before.opening, l.firstOpening); l.filled && m.longest[w] >= setup.Seconds+l.length && int(w) < len(m.Openings); {
		open := &m.Openings[w]
		start := max(from, open.Start+setup.Seconds)
		if start > open.LastStart || start+l.length > open.End {
			w++
			continue
		}
		ready := start + l.length + l.wait
		return timing{free: start + l.length, ready: ready, cost: setup.Cost + l.fixed + d.priceAt(l, start, ready), after: l.origin, opening: w}
	}
	return timing{free: before.free, ready: Never, cost: d.priceLeftOut(l), after: before.after, opening: before.opening}
}

// priceAt is what a load costs for its time, apart from the shared orders' late costs.
func (d *draft) priceAt(l *load, start, ready int) (cost float64) {
	switch {
	case ready <= l.firstDue:
	case ready > l.lastDue:
		cost = l.ownLate
	default:
		for _, p := range l.pieces {
			if j := &d.jobs[p.job]; ready > j.Due {
				cost += j.ownLate
			}
		}
	}
	if d.hasStockCosts {
		cost += d.stockCost(l, ready) + l.haste*float64(ready)
	}
	if start != l.homeStart {
		cost += l.moved
	}
	return cost
}

func (d *draft) stockCost(l *load, ready int) (cost float64) {
	period := d.periodEnding(ready)
	if ready <= l.firstDue {
		return l.heldUntil - l.holding*float64(period)
	}
	for _, p := range l.pieces {
		j := &d.jobs[p.job]
		if ready <= j.Due {
			cost += p.quantity * j.Holding * float64(j.duePeriod-period)
		} else {
			cost += p.quantity * j.Backlog * float64(max(1, period-j.duePeriod))
		}
	}
	return cost
}

// fillShare of its price is taken off a load that is not full enough, as it gets nearer to that. It leads the search to fill it.
const fillShare = 0.1

func (d *draft) priceLeftOut(l *load) float64 {
	weight := 0.0
	for _, p := range l.pieces {
		j := &d.jobs[p.job]
		weight += 1 + p.quantity*j.Space/j.roomiest
	}
	if least := d.machines[l.machine].MinSpace; l.space < least {
		fill := l.space / least
		weight *= 1 - fillShare*(fill*fill)
	}
	cost := weight*d.leftOut + l.ownLate
	if d.hasStockCosts {
		cost += d.stockCost(l, Never)
	}
	return cost
}

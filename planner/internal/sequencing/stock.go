package sequencing

import "slices"

// reprice works out what an item's stock costs, in one walk through its flows and lots.
func (d *draft) reprice(i int) {
	it, s := &d.items[i], &d.stocks[i]
	s.sort()
	w := walk{item: it, level: it.Stock, demanded: max(0, -it.Stock)}
	lots, short := s.lots, false
	for f := range it.Flows {
		flow := &it.Flows[f]
		for ; len(lots) > 0 && lots[0].ready <= flow.At; lots = lots[1:] {
			w.reach(lots[0].period)
			w.level += lots[0].quantity
		}
		w.reach(flow.Period)
		w.level += flow.Quantity
		if flow.Quantity >= 0 {
			continue
		}
		w.demanded -= flow.Quantity
		if w.level < -speck {
			short = true
			w.cost += it.penalties[f].once + it.penalties[f].each*min(-w.level, -flow.Quantity)
		}
	}
	for _, l := range lots {
		w.reach(l.period)
		w.level += l.quantity
	}
	w.reach(len(d.PeriodEnds))
	w.cost += it.EndCost*max(0, it.SafetyStock-w.level) + d.ChangeCost*undone(it.cells, s.lots)
	if d.DropUnneeded && len(it.cells) > 0 && w.level > it.SafetyStock+speck {
		w.cost += unneededFactor * d.ChangeCost * it.unneeded(s.lots, w.level)
	}
	d.cost += w.cost - s.cost
	s.cost = w.cost
	s.outdated = false
	if it.hasLateCosts {
		d.promise(i, short)
	}
	if d.Warehouse != nil {
		d.fillWarehouse(i)
	}
}

// sort is quick on lots that are nearly in order, as they are after one move.
func (s *stock) sort() {
	for a := 1; a < len(s.lots); a++ {
		for b := a; b > 0 && s.lots[b].before(s.lots[b-1]); b-- {
			s.lots[b], s.lots[b-1] = s.lots[b-1], s.lots[b]
		}
	}
}

func (l *lot) before(other *lot) bool {
	return l.ready < other.ready || l.ready == other.ready && l.route == other.route && l.end < other.end
}

// walk is an item's stock on its way through the horizon.
type walk struct {
	*item
	period          int
	level, demanded float64
	cost            float64
}

// reach pays for the periods that end before another begins.
func (w *walk) reach(period int) {
	if period > w.period {
		w.cost += w.rate() * float64(period-w.period)
		w.period = period
	}
}

func (w *walk) rate() float64 {
	rate := w.SafetyCost * max(0, w.SafetyStock-w.level)
	if w.level >= -speck {
		return rate + w.Holding*w.level
	}
	served, steps := w.demanded+w.level, 0.0
	for _, f := range w.urgent {
		if flow := &w.Flows[f]; flow.Period <= w.period {
			steps += float64(flow.Priority) * max(0, -flow.Quantity-max(0, served))
			served += flow.Quantity
		}
	}
	return rate - w.backlog*w.level + w.Backlog*steps
}

// undone counts the published lots that are off their machine and period.
func undone(cells []cell, lots []*lot) (count float64) {
	for _, c := range cells {
		made := 0.0
		for _, l := range lots {
			if l.startPeriod == c.period && l.route.Machine == c.machine {
				made += l.quantity
			}
		}
		count += max(0, 1-made/c.quantity)
	}
	return count
}

// unneededFactor makes it dearer to keep what new work has made needless than to cut it from a published lot.
const unneededFactor = 2

// unneeded counts the lots that could be cut, with the stock, which ends at a level, never falling below the safety stock.
func (it *item) unneeded(lots []*lot, level float64) (count float64) {
	lowest, flows := level, it.Flows
	for _, l := range slices.Backward(lots) {
		for ; len(flows) > 0 && flows[len(flows)-1].At >= l.ready; flows = flows[:len(flows)-1] {
			level -= flows[len(flows)-1].Quantity
			lowest = min(lowest, level)
		}
		cut := min(l.quantity, lowest-it.SafetyStock)
		if cut < l.quantity-speck {
			cut = it.roundDown(min(cut, l.quantity-l.route.MinLot))
		}
		if l.pin == None && cut > speck {
			lowest -= cut
			count++
		}
		level -= l.quantity
	}
	return count
}

// promise finds which of an item's lines are late, as pegging will: each claim in its
// turn takes its quantity, if that leaves enough for every claim that is served before it.
func (d *draft) promise(i int, short bool) {
	it := &d.items[i]
	var spare []float64
	if short {
		spare = d.supplies(i)
	}
	for c, f := range it.claims {
		flow := &it.Flows[f]
		late := short && slices.Min(spare[f:]) < -flow.Quantity-speck
		if short && (!late || flow.Priority > 0) {
			for later := f; later < len(spare); later++ {
				spare[later] += flow.Quantity
			}
		}
		if line := it.firstLine + c; flow.Order != None && late != d.lateLines[line] {
			flipped := flippedLine{line: line, order: flow.Order}
			d.flipped = append(d.flipped, flipped)
			d.cost += d.flip(flipped)
		}
	}
}

// supplies has, by flow, all that has come by its time.
func (d *draft) supplies(i int) []float64 {
	it, lots := &d.items[i], d.stocks[i].lots
	supply := it.Stock
	d.scratch = d.scratch[:0]
	for _, flow := range it.Flows {
		for ; len(lots) > 0 && lots[0].ready <= flow.At; lots = lots[1:] {
			supply += lots[0].quantity
		}
		supply += max(0, flow.Quantity)
		d.scratch = append(d.scratch, supply)
	}
	return d.scratch
}

// flip makes a late line one that is on time, or the reverse, and returns what that adds to the cost.
func (d *draft) flip(f flippedLine) float64 {
	wasLate := d.lateCount[f.order] > 0
	d.lateLines[f.line] = !d.lateLines[f.line]
	if d.lateLines[f.line] {
		d.lateCount[f.order]++
	} else {
		d.lateCount[f.order]--
	}
	switch isLate := d.lateCount[f.order] > 0; {
	case isLate && !wasLate:
		return d.LateCosts[f.order]
	case wasLate && !isLate:
		return -d.LateCosts[f.order]
	}
	return 0
}

// fillWarehouse books an item's stock at each period's end. What leaves in the course of the next period stands ready for dispatch.
func (d *draft) fillWarehouse(i int) {
	it, s := &d.items[i], &d.stocks[i]
	level, flows, lots := it.Stock, it.Flows, s.lots
	for t := range d.stored {
		for ; len(flows) > 0 && flows[0].Period <= t; flows = flows[1:] {
			level += flows[0].Quantity
		}
		for ; len(lots) > 0 && lots[0].period <= t; lots = lots[1:] {
			level += lots[0].quantity
		}
		stored := level
		for f := 0; f < len(flows) && t+1 < len(d.stored) && flows[f].At < d.PeriodEnds[t+1]; f++ {
			stored += min(0, flows[f].Quantity)
		}
		stored = max(0, stored)
		if stored != s.stored[t] {
			d.levels = append(d.levels, savedLevel{item: i, period: t, was: s.stored[t]})
			d.store(i, t, stored)
		}
	}
}

func (d *draft) store(i, period int, quantity float64) {
	d.stored[period] += quantity - d.stocks[i].stored[period]
	d.stocks[i].stored[period] = quantity
}

package stages

import "slices"

// reprice works out what an item's stock costs, and whether it keeps its rules.
func (d *draft) reprice(i int) {
	it, s := &d.items[i], &d.stocks[i]
	free, unmet := d.reserve(i)
	v := verdict{faulty: unmet > speck || d.passesCeiling(i), cost: d.strayCost(i)}
	w := walk{item: it, level: -it.Owed, demanded: it.Owed, periods: len(it.area.PeriodEnds)}
	if it.BoughtFrom == Never {
		w.holding = it.Holding
	}
	if w.holding > 0 && len(s.draws) > 0 { // goods that are set aside for a draw are held until it
		owed, held := it.Owed, 0.0
		for j := range s.supplies {
			supply := &s.supplies[j]
			repaid := min(supply.quantity, owed)
			owed -= repaid
			held += (supply.quantity - repaid - free[j]) * float64(w.periods-supply.period)
		}
		for n := range s.draws {
			held -= s.draws[n].quantity * float64(w.periods-s.draws[n].period)
		}
		v.cost += w.holding * held
	}
	flows := d.openFlows(i, free)
	v.short = w.through(flows)
	v.cost += w.cost
	if it.BoughtFrom != Never {
		v.cost += d.boughtTwice(i)
	}
	d.judge(i, v)
	if it.hasLines {
		d.promise(i, flows)
	}
	if s.stored != nil {
		d.store(i)
	}
}

func (d *draft) judge(i int, v verdict) {
	s := &d.stocks[i]
	d.cost += v.cost - s.cost
	if v.faulty != s.faulty {
		d.countFault(v.faulty)
	}
	s.verdict = v
}

func (d *draft) countFault(arises bool) {
	if arises {
		d.faults++
	} else {
		d.faults--
	}
}

func (d *draft) passesCeiling(i int) bool {
	s := &d.stocks[i]
	return s.balance > d.items[i].Ceiling+speck && slices.ContainsFunc(s.supplies, func(e entry) bool { return e.lot != nil && e.lot.pin == None })
}

// walk is an item's free stock on its way through the horizon.
type walk struct {
	*item
	period, periods int
	holding         float64
	level, demanded float64
	cost            float64
}

// through pays for every period, and reports whether any demand is late or the closing stock is short.
func (w *walk) through(flows []entry) (short bool) {
	if w.BoughtFrom != Never { // a purchase ends all want
		w.periods = w.area.periodEnding(w.BoughtFrom)
	}
	for n, demand := range w.Demands {
		if demand.At >= w.BoughtFrom {
			break
		}
		for ; len(flows) > 0 && flows[0].at <= demand.At; flows = flows[1:] {
			w.reach(flows[0].period)
			w.level += flows[0].quantity
		}
		w.reach(w.demandPeriods[n])
		w.level -= demand.Quantity
		w.demanded += demand.Quantity
		if w.level < -speck {
			short = true
			w.cost += w.penalties[n].once + w.penalties[n].each*min(-w.level, demand.Quantity)
		}
	}
	for ; len(flows) > 0 && flows[0].period < w.periods; flows = flows[1:] {
		w.reach(flows[0].period)
		w.level += flows[0].quantity
	}
	w.reach(w.periods)
	if lack := w.Closing - w.level; lack > speck && w.BoughtFrom == Never {
		w.cost += w.endCost * lack
		return true
	}
	return short
}

// reach pays for the periods that end before another begins.
func (w *walk) reach(period int) {
	period = min(period, w.periods)
	if period > w.period {
		w.cost += w.rate() * float64(period-w.period)
		w.period = period
	}
}

// rate is the cost of one period. What is served goes to the most urgent orders, and each step of priority that is left adds the backlog cost once more.
func (w *walk) rate() float64 {
	rate := w.SafetyCost * max(0, w.SafetyStock-w.level)
	if w.level >= -speck {
		return rate + w.holding*w.level
	}
	weight, served := -w.level, w.demanded+w.level
	for _, n := range w.claims {
		if demand := &w.Demands[n]; demand.Priority > 0 && w.demandPeriods[n] <= w.period {
			weight += float64(demand.Priority) * max(0, demand.Quantity-max(0, served))
			served -= demand.Quantity
		}
	}
	return rate + w.Backlog*weight
}

// boughtTwice is the price of what must be bought only because it is drawn before its receipt comes.
func (d *draft) boughtTwice(i int) float64 {
	it, s := &d.items[i], &d.stocks[i]
	level, lowest, supplies := -it.Owed, 0.0, s.supplies
	for _, draw := range s.draws {
		for ; len(supplies) > 0 && supplies[0].at <= draw.at; supplies = supplies[1:] {
			level += supplies[0].quantity
		}
		level -= draw.quantity
		lowest = min(lowest, level)
	}
	if lowest >= -speck {
		return 0
	}
	return 2*d.lotCost - lowest*it.Holding*float64(len(it.area.PeriodEnds))
}

// strayCost is the price of the anchors that an item's lots have left.
func (d *draft) strayCost(i int) (cost float64) {
	it := &d.items[i]
	for _, a := range it.anchors {
		anchored, made, stays := 0.0, 0.0, false
		for _, other := range it.anchors {
			if other.machine == a.machine && other.period == a.period {
				anchored += other.quantity
			}
		}
		for _, supply := range d.stocks[i].supplies {
			if l := supply.lot; l != nil && l.period == a.period && l.route.Machine == a.machine {
				made += l.quantity
				stays = stays || l.run.Start == a.start && l.quantity == a.quantity
			}
		}
		cost += it.area.ChangeCost * max(0, 1-made/anchored) * a.quantity / anchored
		if !stays {
			cost += it.area.ShiftCost
		}
	}
	return cost
}

// promise finds which of an item's lines are late. Each claim in its turn is served if that leaves enough for those before it.
func (d *draft) promise(i int, flows []entry) {
	it, short := &d.items[i], d.stocks[i].short
	d.spare = d.spare[:0]
	supplied := -it.Owed
	for n := 0; short && n < len(it.Demands); n++ {
		for ; len(flows) > 0 && flows[0].at <= it.Demands[n].At; flows = flows[1:] {
			supplied += flows[0].quantity
		}
		d.spare = append(d.spare, supplied)
	}
	for turn, n := range it.claims {
		demand := &it.Demands[n]
		late := short && demand.At < it.BoughtFrom && slices.Min(d.spare[n:]) < demand.Quantity-speck
		for later := n; short && (!late || demand.Priority > 0) && later < len(d.spare); later++ {
			d.spare[later] -= demand.Quantity
		}
		if line := it.firstLine + turn; demand.Order != None && late != d.lateLines[line] {
			d.lateLines[line] = late
			d.countLate(demand.Order, late)
		}
	}
}

func (d *draft) countLate(order int, late bool) {
	if late {
		d.lateCount[order]++
	}
	if d.lateCount[order] == 1 && late {
		d.cost += d.LateCosts[order]
	} else if d.lateCount[order] == 1 {
		d.cost -= d.LateCosts[order]
	}
	if !late {
		d.lateCount[order]--
	}
}

// store books an item's stock at each period's end against its area's cap.
func (d *draft) store(i int) {
	it, s := &d.items[i], &d.stocks[i]
	f := &d.floors[it.Area]
	d.spare = append(d.spare[:0], make([]float64, len(s.stored)+1)...)
	for _, supply := range s.supplies {
		d.spare[supply.period] += supply.quantity
	}
	for _, draw := range s.draws {
		d.spare[draw.period] -= draw.quantity
	}
	for n, demand := range it.Demands {
		d.spare[it.demandPeriods[n]] -= demand.Quantity
	}
	level := -it.Owed
	for t := range s.stored {
		level += d.spare[t]
		wasOver := f.isOver(t)
		f.stored[t] += max(0, level) - s.stored[t]
		s.stored[t] = max(0, level)
		if f.isOver(t) != wasOver {
			d.countFault(!wasOver)
		}
	}
}

func (f *floor) isOver(period int) bool {
	return f.room != nil && f.stored[period] > f.room[period]+speck
}

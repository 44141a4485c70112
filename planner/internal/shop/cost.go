package shop

// reprice works out what an item's stock costs, and whether it keeps its rules.
func (d *draft) reprice(i int) {
	it, s := &d.items[i], &d.stocks[i]
	free, unmet := d.reserve(i)
	v := verdict{faulty: unmet > speck}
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
	d.priceTied(it, free, &v)
	flows := d.openFlows(i, free)
	short := w.through(flows)
	v.short = v.short || short
	v.cost += w.cost
	if it.BoughtFrom != Never {
		v.cost += d.boughtTwice(i)
	}
	if len(it.orders) > 0 {
		d.promise(it, flows, short)
	}
	for _, judge := range d.judges {
		v = judge(it, v)
	}
	d.judge(i, v)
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
	for n := range w.demands {
		demand := &w.demands[n]
		if demand.At >= w.BoughtFrom {
			break
		}
		for ; len(flows) > 0 && flows[0].at <= demand.At; flows = flows[1:] {
			w.reach(flows[0].period)
			w.level += flows[0].quantity
		}
		w.reach(demand.period)
		w.level -= demand.Quantity
		w.demanded += demand.Quantity
		if w.level < -speck {
			short = true
			w.cost += demand.once + demand.each*min(-w.level, demand.Quantity)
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
	weight, served := 0.0, w.demanded+w.level
	for _, n := range w.claims {
		if demand := &w.demands[n]; demand.Priority > 0 && demand.period <= w.period {
			weight += float64(demand.Priority) * max(0, demand.Quantity-max(0, served))
			served -= demand.Quantity
		}
	}
	return rate - w.backlog*w.level + w.Backlog*weight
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

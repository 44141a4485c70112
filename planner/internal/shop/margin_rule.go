package shop

import "slices"

func init() { rules = append(rules, margins) }

// margin is the time before a demand is due in which its goods should be there already.
type margin struct {
	Window
	// through is all of the item's demand up to it, and price is paid for losing all of it.
	through, quantity, price float64
}

// readMargins returns when to aim at each of an item's demands. Goods that are decided and in time are never made again for a margin.
func (m *model) readMargins(it *item) (aim func(demand int) int) {
	if !slices.ContainsFunc(it.Demands, func(d Demand) bool { return d.Margin > 0 }) {
		return func(n int) int { return it.Demands[n].At }
	}
	aims, decided := make([]int, len(it.Demands)), m.decidedSupplies(it)
	through, supplied := it.Owed, 0.0
	for n, d := range it.Demands {
		aims[n] = max(0, d.At-d.Margin)
		before := through
		through += d.Quantity
		for len(decided) > 0 && supplied+decided[0].Quantity <= before+speck {
			supplied += decided[0].Quantity
			decided = decided[1:]
		}
		for k, reached := 0, supplied; k < len(decided) && reached < through-speck && decided[k].At <= d.At; k++ {
			reached += decided[k].Quantity
			aims[n] = max(aims[n], decided[k].At)
		}
		if aims[n] < d.At {
			it.margins = append(it.margins, margin{Window: Window{Start: aims[n], End: d.At}, through: through, quantity: d.Quantity})
		}
	}
	return func(n int) int { return aims[n] }
}

// decidedSupplies has an item's own and those of its pins, in order of time.
func (m *model) decidedSupplies(it *item) []Supply {
	supplies := slices.Clone(it.Supplies)
	for _, pin := range m.Pins {
		for _, c := range pin.Contents {
			if r := &m.routes[c.Routes[0]]; c.Item == it.index && !pin.Firm {
				supplies = append(supplies, Supply{At: r.producing.forward(pin.Start, r.work(c.Quantity), false).End + r.Wait, Quantity: c.Quantity})
			}
		}
	}
	slices.SortStableFunc(supplies, func(a, b Supply) int { return a.At - b.At })
	return supplies
}

// MarginPrice makes a margin worth more than what it costs: holding its goods for some seconds more, and a changeover.
func MarginPrice(holding, backlog, setup float64, seconds int, period float64) float64 {
	const backlogShare = 0.01
	return 2*(holding*(1+float64(seconds)/period)+setup) + backlogShare*backlog
}

// LateMargins is how many of the dearest margins are given up before an order is late.
const LateMargins = 10

func (m *model) priceMargins() {
	dearest := 0.0
	for i := range m.items {
		it := &m.items[i]
		for n := range it.margins {
			own, setup := &it.margins[n], it.setup
			if len(it.routes) > 0 {
				setup += it.routes[0].machine.LoadCost
			}
			period := float64(it.area.end()) / float64(len(it.area.PeriodEnds))
			own.price = MarginPrice(it.Holding*own.quantity, it.Backlog*own.quantity, setup+it.area.ChangeCost, own.End-own.Start, period)
			dearest = max(dearest, own.price)
			m.pinCost += own.price
		}
	}
	for i := 0; i < len(m.items) && dearest+m.lateCharge > 0; i++ {
		for _, demands := range [...][]demand{m.items[i].demands, m.items[i].tied} {
			for n := range demands {
				if d := &demands[n]; d.At > 0 && !d.Forecast {
					d.once += LateMargins*dearest + m.lateCharge
					m.pinCost += d.once
				}
			}
		}
	}
}

// margins: an order pays for the share of its margin that has passed when its goods are there.
func margins(d *draft) {
	if !slices.ContainsFunc(d.items, func(it item) bool { return len(it.margins) > 0 }) {
		return
	}
	d.judges = append(d.judges, func(it *item, v verdict) verdict {
		supplies, draws := d.stocks[it.index].supplies, d.stocks[it.index].draws
		level, ready := 0.0, 0
		for _, own := range it.margins {
			for ; len(draws) > 0 && draws[0].at <= own.Start; draws = draws[1:] {
				level -= draws[0].quantity
			}
			for ; level < own.through-speck && len(supplies) > 0; supplies = supplies[1:] {
				level += supplies[0].quantity
				ready = supplies[0].at
			}
			if level < own.through-speck {
				ready = Never
			}
			v.cost += own.price * min(1, max(0, float64(ready-own.Start)/float64(own.End-own.Start)))
		}
		return v
	})
}

package shop

import "math"

// choice is the best offer for a wish so far, and room for the next one.
type choice struct {
	best, next offer
	cost       float64
	found      bool
}

const (
	// Of an item's routes, mostRoutes are compared. More are tried only while none fits.
	mostRoutes = 12
	// A lot for an oven looks at hostsTried loads on each, and at those of kinTried items like it.
	hostsTried, kinTried = 8, 12
)

// choose finds the best offer for a wish. It returns what it has pushed aside, which must be placed again.
func (m *mover) choose(w *wish) (evicted []wish) {
	m.choice.found = false
	routes, first := w.item.routes, 0
	if w.onMachine != 0 {
		routes = w.item.routesOn(w.onMachine - 1)
	}
	switch {
	case w.route != nil && w.allowsMachine(w.route.Machine):
		routes = []*route{w.route}
	case len(routes) > 1 && (m.anyRoute || m.shoves > 0):
		routes = routes[m.random.IntN(len(routes)):][:1]
	case len(routes) > mostRoutes:
		first = m.random.IntN(len(routes))
	}
	joins := len(routes) > 0 && routes[0].machine.isOven() && !m.opens
	m.opens = false
	if joins && w.route == nil {
		m.offerKin(w)
	}
	for n := 0; n < len(routes) && (n < mostRoutes || !m.choice.found); n++ {
		r := routes[(first+n)%len(routes)]
		if joins {
			m.offerHosts(w, r)
		}
		var q request
		if !m.requestFor(w, r, &q) || m.shoves > 0 && m.choice.found {
			continue
		}
		var fits bool
		if evicted, fits = m.fitOrShove(&q, &m.choice.next); fits {
			m.consider(w)
		}
		if q.lead.quantity < r.MinRun-speck && r.MinRun > r.MinLot && evicted == nil { // as the first of a run it must make more
			q = request{shape: shapeOf(content{item: w.item, route: r, quantity: r.MinRun}), least: r.MinRun, seconds: r.work(r.MinRun), Window: q.Window, backward: q.backward}
			if m.fit(&q, &m.choice.next) {
				m.consider(w)
			}
		}
	}
	return evicted
}

// contentFor is the next lot of a wish on a route, or has no quantity.
func (m *mover) contentFor(w *wish, r *route) content {
	c := content{item: w.item, route: r, quantity: r.lotFor(w.quantity)}
	if !w.item.Exact {
		return c
	}
	// All lots but one are whole multiples, so it is those or it leaves those.
	lack := tidy(-m.stocks[w.item.index].balance)
	if left := lack - w.quantity; left > speck && r.roundUp(left) < left+speck {
		c.quantity = tidy(w.quantity)
	}
	if c.quantity > lack-speck {
		c.quantity = lack
	}
	return c
}

// wholePeriod is the share of a mean period that a confined lot may take and still be kept whole.
const wholePeriod = 0.5

func (m *mover) requestFor(w *wish, r *route, q *request) (allowed bool) {
	c := m.contentFor(w, r)
	if r.machine.isOven() {
		c.quantity = c.fitting(r.machine.Space)
	}
	s := shapeOf(c)
	*q = whole(s, s.seconds(), w.window(r.area, r.Wait))
	q.backward = w.backward
	if w.seconds > 0 && c.quantity == w.quantity {
		q.seconds = w.seconds
	}
	if r.UnitSeconds > 0 && c.quantity >= 2*r.smallest() {
		share := m.partShare
		if share == 0 && r.Confined { // it may not fit any period whole
			share = min(1, wholePeriod*float64(r.producing.total())/float64(len(r.area.PeriodEnds)*q.seconds))
		}
		if share > 0 && share < 1 {
			q.least = r.roundUp(max(r.smallest(), share*c.quantity))
		}
	}
	return c.quantity > speck/10 && m.stocks[w.item.index].balance+q.least <= w.item.Ceiling+speck
}

// offerHosts offers a wish the loads of a machine that lie nearest to its time.
func (m *mover) offerHosts(w *wish, r *route) {
	queue, in := &m.queues[r.Machine], w.window(r.area, r.Wait)
	n, step := queue.startingFrom(in.Start)-1, 1
	if w.backward {
		n = queue.endingAfter(in.End)
		step = -1
	}
	tried := hostsTried
	if r.machine.Slots != nil {
		tried = len(r.machine.Slots) + 1
	}
	for ; tried > 0; tried-- {
		if host := queue.at(n); host != nil {
			m.offerHost(w, r, host)
		}
		n += step
	}
}

// offerKin offers a wish the loads that hold items like its own, on whichever machine.
func (m *mover) offerKin(w *wish) {
	if len(w.item.routes) <= mostRoutes {
		return
	}
	for _, kin := range w.item.nearestKin(kinTried) {
		supplies := m.stocks[kin.index].supplies
		n := min(until(supplies, w.at), len(supplies)-1)
		if n < 0 || supplies[n].lot == nil || !w.allowsMachine(supplies[n].machine) {
			continue
		}
		for _, r := range w.item.routesOn(supplies[n].machine) {
			m.offerHost(w, r, supplies[n].lot.operation)
		}
	}
}

func (m *mover) offerHost(w *wish, r *route, host *operation) {
	if host.lead.item.Family != w.item.Family {
		return
	}
	c := m.contentFor(w, r)
	least := c.quantity
	switch {
	case r.machine.Slots != nil || c.quantity*c.item.Space > r.machine.Space: // it must be cut in any case
		least = 0
	case m.partShare > 0:
		least *= m.partShare
	}
	fits := m.join(host, c, least, w.window(r.area, r.Wait), false, &m.choice.next)
	if fits && m.stocks[w.item.index].balance+m.choice.next.brings.quantity <= w.item.Ceiling+speck {
		m.consider(w)
	}
}

// consider takes the next offer if it is the best so far.
func (m *mover) consider(w *wish) {
	c := &m.choice
	if w.backward && c.next.run.End < w.fresh {
		return
	}
	if cost := m.unitCost(w, &c.next); !c.found || cost < c.cost {
		c.best = c.next
		c.cost = cost
		c.found = true
	}
}

// unitCost is about what an offer costs for each unit that is wished, with the time for which it is early or late.
func (m *mover) unitCost(w *wish, o *offer) float64 {
	it, quantity := w.item, o.brings.quantity
	useful := min(quantity, w.quantity)
	periods := float64(w.aim-o.ready()) * float64(len(it.area.PeriodEnds)) / float64(it.area.end())
	cost := (m.lotCost + m.costOf(&o.operation) + o.extra + it.Holding*(quantity-useful)) / useful
	switch {
	case periods < 0 && len(it.orders) == 1 && o.ready() > w.due:
		return cost + m.LateCosts[it.orders[0]]/useful - periods*math.Max(it.backlog, m.lotCost)
	case periods < 0:
		return cost - periods*max(it.backlog, it.Holding, m.lotCost)
	case !w.backward:
		return cost - periods*m.lotCost/useful
	}
	return cost + periods*(it.Holding+m.lotCost/useful)
}

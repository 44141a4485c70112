package shop

import "slices"

// placeFirm gives a firm lot about the route and the time that are wished, or else the first that it can have.
func (m *mover) placeFirm(w wish) {
	pin, first := &m.Pins[w.pin], 0
	routes := pin.Contents[0].Routes
	if w.item == nil {
		w.at = pin.Had
	} else if w.route != nil {
		first = max(0, slices.Index(routes, w.route.index))
	}
	var o offer
	for try := range 2 * len(routes) {
		lots := m.lotsOf(w.pin, (first+try/2)%len(routes))
		s := m.shapeFor(lots)
		q := whole(s, s.seconds(), Window{Start: max(pin.Start, lots[0].release), End: s.machine.area.end() - s.wait})
		q.anySize = true
		for _, l := range lots {
			q.Start = max(q.Start, l.release)
		}
		switch isWished := try%2 == 0; {
		case !s.producing.possible() || s.machine.isOven() && s.space > s.machine.Space*(1+fillSlack):
			continue
		case isWished && w.backward:
			q.End = min(q.End, w.at-s.wait)
			q.backward = true
		case isWished:
			q.Start = max(q.Start, w.at)
		}
		evicted, fits := m.fitOrShove(&q, &o)
		if s.machine.Slots != nil {
			fits = m.fitPin(&q, &o)
		}
		if fits {
			for n := range lots {
				lots[n].aim = o.ready()
				lots[n].due = o.run.Start
			}
			m.add(&o, lots...)
		}
		for _, e := range evicted {
			m.placeAnyhow(e)
		}
		if fits {
			return
		}
	}
}

// moveFirm takes a firm lot to about when it is needed, or to the start of a period nearby, and perhaps to another route.
func (m *mover) moveFirm(l *lot) {
	pin := &m.Pins[l.pin]
	if !pin.Firm || l.machine.Slots != nil || slices.ContainsFunc(l.lots, func(other *lot) bool { return other.pin != l.pin }) {
		return
	}
	aim := m.neededFrom(l, 0).aim
	if pin.Due != (Due{}) {
		aim = pin.Due.At
	}
	w := wishOf(l).by(m.roughly(l.route, aim))
	if m.chance(0.5) {
		w = w.from(l.route.area.Period(l.period - m.few() + m.few()).Start)
	}
	if routes := pin.Contents[0].Routes; m.chance(0.3) {
		w.route = &m.routes[routes[m.random.IntN(len(routes))]]
	}
	m.removeAll(l.operation)
	m.review(w.item.index, false)
	m.placeFirm(w)
}

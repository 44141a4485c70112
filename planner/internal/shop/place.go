package shop

import (
	"math"
	"math/rand/v2"
)

// mover changes a draft.
type mover struct {
	*draft
	random *rand.Rand
	temper
	// mostChanges bounds the trial that is being settled.
	mostChanges  int
	wishes, late []wish
	waiting      [][]wish // by level
	cuts         []cut
	listed       []int
	sizing       sizing
	choice       choice
	sliding      []times
}

// temper is how a trial makes its choices. The zero value gives each need a lot of its own, whole and on its cheapest route.
type temper struct {
	lotWeights lotWeights
	// rejoins lets a component's lot take on new needs beside those that it has.
	rejoins bool
	// shoves is how many operations may be pushed aside to make room.
	shoves int
	// With slides, operations slide aside to make room, and into the gaps that others leave.
	slides bool
	// partShare is the least share of a lot that is worth placing if the rest must go elsewhere; 0 keeps it whole.
	partShare float64
	anyRoute  bool
	// opens gives the next lot for an oven a load of its own.
	opens bool
	// With pushes, lots that were there before the trial are the ones to wait for a scarce component.
	pushes bool
	// With startsEarly, the part of a lot whose components are there does not wait for the rest.
	startsEarly bool
	// hurries meets every need in time if it can, and keeps meets only the draws, and moves no lot that it need not.
	hurries, keeps bool
	// With restocks, keeps also makes again what the draws take from a demand.
	restocks bool
}

func newMover(d *draft, random *rand.Rand) *mover {
	return &mover{draft: d, random: random, waiting: make([][]wish, d.levels), mostChanges: math.MaxInt}
}

// wish is a quantity that is to be placed: as late as it can be ready by a time, or as soon as it can start from one.
type wish struct {
	item     *item
	quantity float64
	purpose
	at       int
	backward bool
	// fresh is the earliest end from which its output keeps for its last need. If it goes forward, until is 0 or its latest end.
	fresh, until int
	route        *route // or nil for any
	pin          int
	// seconds is how long it takes on its route, if it is to keep the length that it has.
	seconds int
	// load has the lots that are to stay together, or is nil.
	load outline
	// serves has the needs that it is for, if its goods can expire and it may be cut between them.
	serves []need
}

func wishOf(l *lot) wish {
	return wish{item: l.item, quantity: l.quantity, purpose: l.purpose, at: l.run.Start, route: l.route, pin: l.pin}
}

// wishOfAll is for an operation as a whole.
func wishOfAll(o *operation) wish {
	w := wishOf(o.lots[0])
	if len(o.lots) > 1 {
		w.setLoad(outline{}.with(o))
	}
	return w
}

func (w *wish) setLoad(lots outline) {
	w.load = lots
	for _, l := range lots {
		w.aim = min(w.aim, l.aim)
	}
}

// by is the wish to be ready by a time.
func (w wish) by(at int) wish {
	w.at = at
	w.backward = true
	return w
}

// from is the wish to start from a time on.
func (w wish) from(at int) wish {
	w.at = at
	w.backward = false
	return w
}

// window is when some work may run for a wish.
func (w *wish) window(area *Area, wait int) Window {
	in := Window{Start: max(w.item.release, w.release), End: area.end() - wait}
	switch {
	case w.backward:
		in.End = min(in.End, w.at-wait)
	case w.until > 0:
		in = Window{Start: max(in.Start, w.at), End: min(in.End, w.until-wait)}
	default:
		in.Start = max(in.Start, w.at)
	}
	return in
}

// mostLots bounds the lots of one wish, so that a tiny max_lot cannot use up the memory.
const mostLots = 2000

// place puts as much of a wish as it can on the clock, and returns the rest.
func (m *mover) place(w wish) wish {
	if w.pin != None {
		m.placePin(w)
		w.quantity = 0
	}
	for lots := 0; w.quantity > speck/10 && lots < mostLots && !m.hasSpread(); lots++ {
		evicted := m.choose(&w)
		best, fits := &m.choice.best, m.choice.found
		if fits {
			m.add(best, placement{content: best.brings, purpose: w.purpose, pin: None})
			w.quantity -= best.brings.quantity
			w.seconds = 0
		}
		for _, e := range evicted {
			m.placeAnyhow(e)
		}
		if !fits {
			break
		}
	}
	return w
}

// placeAnyhow takes another route for what the wished one has no room for, and a later time for what cannot be in time.
func (m *mover) placeAnyhow(w wish) {
	if w.load != nil {
		m.placeLoad(w)
		return
	}
	w = m.place(w)
	if w.quantity > speck/10 && w.route != nil && len(w.item.routes) > 1 {
		w.route = nil
		w.seconds = 0
		w = m.place(w)
	}
	if w.quantity > speck/10 && w.backward {
		m.placeLate(w)
	}
}

// placeLate makes as much as fits within the horizon.
func (m *mover) placeLate(w wish) {
	w = m.place(w.from(max(0, w.fresh)))
	if w.quantity > speck/10 && m.partShare == 0 {
		const anyPart = 0.02
		m.partShare = anyPart
		m.place(w)
		m.partShare = 0
	}
}

// placeLoad keeps a load together if its lead's machine has the time for it, and else places its lots one by one.
func (m *mover) placeLoad(w wish) {
	s, o := m.shapeFor(w.load), &m.choice.best
	q := whole(s, s.seconds(), w.window(s.machine.area, s.wait))
	q.backward = w.backward
	for _, l := range w.load {
		q.Start = max(q.Start, l.item.release, l.release)
	}
	evicted, fits := m.fitOrShove(&q, o)
	if fits {
		m.add(o, w.load...)
	}
	for n := 0; !fits && n < len(w.load); n++ {
		l := &w.load[n]
		m.placeAnyhow(wish{item: l.item, quantity: l.quantity, purpose: l.purpose, at: w.at, backward: w.backward, pin: None})
	}
	for _, e := range evicted {
		m.placeAnyhow(e)
	}
}

// fitOrShove also returns what it has pushed aside, which must be placed again.
func (m *mover) fitOrShove(q *request, o *offer) (evicted []wish, fits bool) {
	if m.slides && m.shoves > 0 && !q.machine.isOven() && m.push(q, o) {
		return nil, true
	}
	if m.shoves > 0 && !m.slides && q.machine.Slots == nil {
		evicted, fits = m.shove(q, o)
	}
	return evicted, fits || m.fit(q, o)
}

// shove takes operations out of the way until a request fits the gap at its time.
func (m *mover) shove(q *request, o *offer) (evicted []wish, fits bool) {
	queue, gap := &m.queues[q.machine.index], m.firstGap(q)
	for !m.fitGap(q, gap, o) {
		if q.backward {
			gap--
		}
		other := queue.at(gap)
		if other == nil || other.isPinned() || m.shoves == 0 {
			return evicted, false
		}
		m.shoves--
		w := wishOfAll(other)
		if q.backward {
			w = w.by(other.ready())
		}
		evicted = append(evicted, w)
		m.removeAll(other)
	}
	return evicted, true
}

// mostShoved bounds the operations that one pushes aside.
const mostShoved = 16

// placePin tries a pin at its time or at the wish's, whichever is later, and pushes aside what is in its way.
func (m *mover) placePin(w wish) {
	pin := &m.Pins[w.pin]
	if pin.Firm {
		m.placeFirm(w)
		return
	}
	var best, o offer
	var chosen outline
	var evicted []wish
	for way := range pin.Contents[0].Routes {
		lots, from := m.lotsOf(w.pin, way), pin.Start
		if !w.backward {
			from = max(from, w.at)
		}
		for _, l := range lots {
			from = max(from, l.release)
		}
		s := m.shapeFor(lots)
		if !s.producing.possible() || chosen != nil && best.run.Start < pin.End {
			continue
		}
		q := whole(s, s.seconds(), Window{Start: from, End: s.machine.area.end() - s.wait})
		q.anySize = true
		fits := m.fitPin(&q, &o)
		if (!fits || o.run.Start >= pin.End) && chosen == nil && way == 0 && s.lead.route.area.Furnace == nil || !fits && len(pin.Contents[0].Routes) == 1 {
			shoves := m.shoves
			m.shoves = mostShoved
			evicted, fits = m.fitOrShove(&q, &o)
			m.shoves = shoves
			fits = fits && m.fitPin(&q, &o)
		}
		if fits && (chosen == nil || o.run.Start < best.run.Start) {
			best = o
			chosen = lots
		}
	}
	for n := range chosen {
		chosen[n].aim = best.ready()
		chosen[n].due = best.run.Start
	}
	if chosen != nil {
		m.add(&best, chosen...)
	}
	for _, e := range evicted {
		m.placeAnyhow(e)
	}
}

// lotsOf are a pin's lots on one of their routes.
func (m *model) lotsOf(pin, way int) (lots outline) {
	for _, pinned := range m.Pins[pin].Contents {
		c := content{item: &m.items[pinned.Item], route: &m.routes[pinned.Routes[min(way, len(pinned.Routes)-1)]], quantity: pinned.Quantity}
		p := placement{content: c, purpose: purpose{priority: decidedPriority}, pin: pin}
		if c.item.Exact { // it is loaded under its order's name
			p.release = c.item.release
		}
		lots = append(lots, p)
	}
	return lots
}

// fitPin is fit, which may also share a slot.
func (m *mover) fitPin(q *request, o *offer) bool {
	fits := q.space <= q.machine.Space*(1+fillSlack) || !q.machine.isOven()
	fits = fits && m.fit(q, o)
	queue := &m.queues[q.machine.index]
	for n := queue.startingFrom(q.Start); q.machine.Slots != nil && queue.at(n) != nil && (!fits || queue.runs[n].Start < o.run.Start); n++ {
		if m.join(queue.at(n), q.lead, q.lead.quantity, q.Window, false, o) {
			return true
		}
	}
	return fits
}

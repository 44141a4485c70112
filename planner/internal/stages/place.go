package stages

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
	mostChanges int

	wishes, late []wish
	waiting      [][]wish // by level
	cuts         []cut
	list         []int
	sizing       sizing
}

// temper is how a trial makes its choices. The zero value gives each need a lot of its own, whole and on its cheapest route.
type temper struct {
	// Lots are sized as if a changeover cost setupWeight times its price, and the time of one as much as holding timeWeight periods' usage for a period.
	setupWeight, timeWeight float64
	// rejoins lets a component's lot take on new needs beside those that it has.
	rejoins bool
	// shoves is how many lots may be pushed aside to make room.
	shoves int
	// partShare is the least share of a lot that is worth placing if the rest must go elsewhere; 0 keeps it whole.
	partShare float64
	anyRoute  bool
	// With pushes, lots that were there before the trial are the ones to wait for a scarce component.
	pushes bool
	// With startsEarly, the part of a lot whose components are there does not wait for the rest.
	startsEarly bool
	// hurries meets every need in time if it can, and keeps meets only the draws, and moves no lot that it need not.
	hurries, keeps bool
}

func newMover(d *draft, random *rand.Rand) *mover {
	return &mover{draft: d, random: random, waiting: make([][]wish, d.levels), mostChanges: math.MaxInt}
}

// wish is a quantity that is to be placed: as late as it can be ready by a time, or as soon as it can start from one.
type wish struct {
	item     int
	quantity float64
	purpose
	at       int
	backward bool
	// fresh is the earliest end from which its output keeps for its last need.
	fresh int
	route *route // or nil for any
	pin   int
	// seconds is how long it takes on its route, if it is to keep the length that it has.
	seconds int
}

func wishOf(l *lot) wish {
	return wish{item: l.route.Item, quantity: l.quantity, purpose: l.purpose, at: l.run.Start, route: l.route, pin: l.pin}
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

// mostLots bounds the lots of one wish, so that a tiny max_lot cannot use up the memory.
const mostLots = 2000

// place puts as much of a wish as it can on the clock, and returns the rest.
func (m *mover) place(w wish) wish {
	if w.pin != None {
		m.placePin(w)
		w.quantity = 0
	}
	for lots := 0; w.quantity > speck/10 && lots < mostLots; lots++ {
		o, evicted, fits := m.bestOffer(w)
		if fits {
			o.purpose = w.purpose
			m.add(o.lot)
			w.quantity -= o.quantity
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
	w = m.place(w)
	if w.quantity > speck/10 && w.route != nil && len(m.items[w.item].routes) > 1 {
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

func (m *mover) requestFor(w wish, r *route) (q request, allowed bool) {
	q = request{route: r, quantity: r.lotFor(w.quantity), backward: w.backward, Window: Window{Start: w.at, End: r.area.end() - r.Wait}}
	if w.backward {
		q.Window = Window{End: min(w.at, r.area.end()) - r.Wait}
	}
	q.seconds = r.work(q.quantity)
	if w.seconds > 0 && q.quantity == w.quantity {
		q.seconds = w.seconds
	}
	q.least = q.quantity
	switch {
	case r.machine.Slots != nil:
		q.least = 1
	case r.UnitSeconds > 0 && q.quantity >= 2*r.smallest():
		share := m.partShare
		if share == 0 && r.Confined { // it may not fit any period whole
			share = min(1, wholePeriod*float64(r.producing.before[len(r.producing.open)])/float64(len(r.area.PeriodEnds)*q.seconds))
		}
		if share > 0 && share < 1 {
			q.least = r.roundUp(max(r.smallest(), share*q.quantity))
		}
	}
	return q, m.stocks[w.item].balance+q.least <= m.items[w.item].Ceiling+speck
}

// wholePeriod is the share of a mean period that a confined lot may take and still be kept whole.
const wholePeriod = 0.5

// bestOffer also returns the lots that it has pushed aside, which must be placed again.
func (m *mover) bestOffer(w wish) (best offer, evicted []wish, fits bool) {
	routes := m.items[w.item].routes
	switch {
	case w.route != nil:
		routes = []*route{w.route}
	case len(routes) > 1 && (m.anyRoute || m.shoves > 0):
		routes = routes[m.random.IntN(len(routes)):][:1]
	}
	least := math.Inf(1)
	for _, r := range routes {
		q, allowed := m.requestFor(w, r)
		if !allowed {
			continue
		}
		var o offer
		var found bool
		if m.shoves > 0 && r.machine.Slots == nil {
			o, evicted, found = m.shove(q)
		}
		if !found {
			o, found = m.fit(q)
		}
		if !found || w.backward && o.run.End < w.fresh {
			continue
		}
		if cost := m.unitCost(w, &o); cost < least {
			best = o
			least = cost
			fits = true
		}
	}
	return best, evicted, fits
}

// shove takes lots out of the way until a request fits the gap at its time.
func (m *mover) shove(q request) (o offer, evicted []wish, fits bool) {
	machine, gap := q.route.Machine, m.firstGap(q)
	for {
		if o, fits = m.fitGap(q, gap); fits {
			return o, evicted, true
		}
		other := m.at(machine, gap)
		if q.backward {
			gap--
			other = m.at(machine, gap)
		}
		if other == nil || other.pin != None || m.shoves == 0 {
			return o, evicted, false
		}
		m.shoves--
		m.remove(other)
		if q.backward {
			evicted = append(evicted, wishOf(other).by(other.ready()))
		} else {
			evicted = append(evicted, wishOf(other))
		}
	}
}

// unitCost is about what an offer costs for each unit that is wished, with the time for which it is early or late.
func (m *mover) unitCost(w wish, o *offer) float64 {
	it := &m.items[w.item]
	useful := min(o.quantity, w.quantity)
	periods := float64(w.aim-o.ready()) * float64(len(it.area.PeriodEnds)) / float64(it.area.end())
	cost := (m.costOf(&o.lot) + o.extra + it.Holding*(o.quantity-useful)) / useful
	if periods < 0 {
		return cost - periods*max(it.Backlog, it.Holding, m.lotCost)
	}
	if !w.backward {
		return cost - periods*m.lotCost/useful
	}
	return cost + periods*(it.Holding+m.lotCost/useful)
}

// mostShoved bounds the lots that one lot pushes aside.
const mostShoved = 16

// placePin tries a pin at its time or at the wish's, whichever is later, and pushes aside what is in its way.
func (m *mover) placePin(w wish) {
	pin := &m.Pins[w.pin]
	var best offer
	var evicted []wish
	found := false
	for _, index := range pin.Routes {
		r := &m.routes[index]
		if !r.producing.possible() || found && best.run.Start < pin.End {
			continue
		}
		q := request{route: r, quantity: pin.Quantity, least: pin.Quantity, seconds: r.work(pin.Quantity)}
		q.Window = Window{Start: max(pin.Start, w.at), End: r.area.end() - r.Wait}
		if w.backward {
			q.Start = pin.Start
		}
		o, fits := m.fit(q)
		if (!fits || o.run.Start >= pin.End) && len(pin.Routes) == 1 && r.machine.Slots == nil {
			shoves := m.shoves
			m.shoves = mostShoved
			if o, evicted, fits = m.shove(q); !fits {
				o, fits = m.fit(q)
			}
			m.shoves = shoves
		}
		if fits && (!found || o.run.Start < best.run.Start) {
			best = o
			found = true
		}
	}
	if found {
		best.pin = w.pin
		best.purpose = purpose{aim: best.ready(), due: best.run.Start, priority: decidedPriority}
		m.add(best.lot)
	}
	for _, e := range evicted {
		m.placeAnyhow(e)
	}
}

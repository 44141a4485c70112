package shop

import (
	"cmp"
	"math"
	"slices"
)

// settlingRounds is how often lots follow their needs and wait for their components, before those that still lack some are given up.
const settlingRounds = 3

// settle makes the draft keep the rules of components again after a change.
func (m *mover) settle() { m.settleWithin(math.MaxInt) }

// settleWithin undoes the trial and returns false, if that takes more than some changes.
func (m *mover) settleWithin(changes int) bool {
	m.mostChanges = changes
	m.settleFrom(0)
	if m.slides && !m.hasSpread() {
		m.closeUp()
		m.settleFrom(1)
	}
	spread := m.hasSpread()
	m.mostChanges = math.MaxInt
	if spread {
		m.undo()
	}
	return !spread
}

func (m *mover) settleFrom(round int) {
	for ; m.isUnsettled() && !m.hasSpread(); round++ {
		places := round < settlingRounds // after that it only takes away, so it ends
		m.followNeeds(places)
		m.shoves = 0
		m.moveUnprepared(places)
		m.fillLoads(places)
		m.waitForParts(places)
		m.hurries = false
	}
}

func (m *mover) hasSpread() bool { return len(m.changes) > m.mostChanges }

func (m *mover) isUnsettled() bool {
	return m.unfitted.count+m.doubted.count+len(m.unprepared)+len(m.underfilled) > 0
}

// review has an item's lots cut to its needs, and with refit also fitted to them.
func (m *mover) review(i int, refit bool) {
	m.touch(i)
	m.unfitted.add(i, m.items[i].level)
	m.stocks[i].redrawn = m.stocks[i].redrawn || refit
}

// followNeeds goes down the levels. Those of one level are placed together, the latest first, and then those that cannot be in time, the most urgent first.
func (m *mover) followNeeds(places bool) {
	for level := 0; level < m.levels && m.unfitted.count > 0 && !m.hasSpread(); level++ {
		m.listed = m.unfitted.take(level, m.listed)
		m.wishes = m.wishes[:0]
		m.sizing.served = m.sizing.served[:0]
		for _, i := range m.listed {
			if s := &m.stocks[i]; s.redrawn && places && len(m.items[i].routes) > 0 {
				s.redrawn = false
				m.refit(i)
			}
		}
		slices.SortStableFunc(m.wishes, func(a, b wish) int { return cmp.Or(b.at-a.at, b.priority-a.priority) })
		m.late = m.late[:0]
		for _, w := range m.wishes {
			m.placeInTime(w)
		}
		slices.SortStableFunc(m.late, byUrgency)
		for _, w := range m.late {
			m.placeLate(w)
		}
		for _, i := range m.listed {
			m.trim(i)
		}
	}
}

// placeInTime notes as late what it finds no room for. A lot that must keep from its first need to its last has
// little time to choose from, so it is then cut in two.
func (m *mover) placeInTime(w wish) {
	rest := m.place(w)
	if rest.quantity <= speck/10 {
		return
	}
	if sooner, later, can := rest.halves(); can {
		m.placeInTime(later)
		m.placeInTime(sooner)
		return
	}
	m.late = append(m.late, rest)
}

func byUrgency(a, b wish) int { return cmp.Or(b.priority-a.priority, a.due-b.due, a.at-b.at) }

// refit takes out an item's lots that are too large, too late or needlessly early, and wishes for what its needs then lack.
func (m *mover) refit(i int) {
	needs := m.needsOf(i, !m.keeps || m.restocks)
	if m.lotWeights.lean {
		needs = slices.DeleteFunc(needs, need.isForStock)
	}
	free := m.net(i, needs)
	if !m.keeps {
		free = m.assign(i, needs)
		if !m.hurries {
			m.letWait(i, needs, free, false)
		}
		if !m.takeOutMisfits(i, needs, free) {
			m.wishFor(i, needs)
			return
		}
		free = m.net(i, needs)
	}
	if !m.hurries {
		m.letWait(i, needs, free, false)
	}
	m.wishFor(i, needs)
}

func (m *mover) takeOutMisfits(i int, needs []need, free []float64) (found bool) {
	it, supplies := &m.items[i], m.stocks[i].supplies
	m.cuts = m.surplus(i, free, m.cuts[:0])
	for j, supply := range supplies {
		if l, use := supply.lot, m.firstUse[j]; l != nil && use > l.aim && it.area.periodEnding(use) > supply.period {
			m.cuts = append(m.cuts, cut{lot: l})
		}
	}
	for _, need := range needs {
		if need.unmet <= speck/100 || !m.rejoins && need.unmet >= it.routes[0].Crumb {
			continue
		}
		next := until(supplies, need.aim)
		for _, neighbour := range supplies[max(0, next-1):min(next+1, len(supplies))] {
			if neighbour.lot != nil {
				m.cuts = append(m.cuts, cut{lot: neighbour.lot})
			}
		}
	}
	for _, c := range m.cuts {
		if c.lot.place != None && c.lot.pin == None {
			m.remove(c.lot)
			found = true
		}
	}
	return found
}

// trim cuts from an item's lots, where they stand, what nothing needs.
func (m *mover) trim(i int) {
	it, s := &m.items[i], &m.stocks[i]
	mayHaveSurplus := it.Shelf != Never || len(it.tied) > 0 && !it.Exact || s.balance > max(it.Closing, it.Spare)+speck
	if !mayHaveSurplus || len(it.routes) == 0 {
		return
	}
	needs := m.needsOf(i, true)
	m.net(i, needs)
	free := m.assign(i, needs)
	m.letWait(i, needs, free, true)
	m.cuts = m.surplus(i, free, m.cuts[:0])
	for _, c := range m.cuts {
		if c.lot.place != None {
			m.shrink(c.lot, c.quantity)
		}
	}
	for j := len(s.supplies) - 1; j >= 0 && m.passesCeiling(it); j-- {
		if l := s.supplies[min(j, len(s.supplies)-1)].lot; l != nil && l.pin == None {
			m.remove(l)
		}
	}
}

// shrink keeps a lot's start and its pace, or its load.
func (m *mover) shrink(l *lot, quantity float64) {
	was, smaller, o := l.operation, placementOf(l), &m.choice.best
	smaller.quantity = quantity
	if quantity > 0 && was.machine.isOven() {
		*o = offer{operation: *was, replaces: was}
		o.space += (quantity - l.quantity) * l.item.Space
		m.drop(l)
		m.add(o, smaller)
		return
	}
	m.remove(l)
	if quantity == 0 {
		return
	}
	q := whole(shapeOf(smaller.content), l.route.work(quantity), was.run)
	if l.route.MaySlow {
		q.seconds = max(q.seconds, int(float64(was.producing.within(was.run))*quantity/l.quantity))
	}
	if m.fit(&q, o) {
		m.add(o, smaller)
	}
}

// moveUnprepared finds another place for each operation that has lost the time for its changeover.
func (m *mover) moveUnprepared(places bool) {
	for n, placeable := 0, len(m.unprepared)+mostShoved; n < len(m.unprepared); n++ {
		o := m.unprepared[n]
		if !o.placed || o.prepared {
			continue
		}
		w := wishOfAll(o)
		if o.isPinned() {
			w.load = nil
		}
		m.removeAll(o)
		if places && n < placeable && !m.hasSpread() {
			m.placeAnyhow(w)
		}
	}
	m.unprepared = m.unprepared[:0]
}

// waitForParts goes up the levels. A lot whose components are late is taken out, and placed again once theirs are settled.
func (m *mover) waitForParts(places bool) {
	for level := m.levels - 1; level >= 0; level-- {
		waiting := m.waiting[level]
		slices.SortStableFunc(waiting, byUrgency)
		for _, w := range waiting {
			if places && !m.hasSpread() {
				m.placeWithParts(w)
			}
		}
		m.waiting[level] = waiting[:0]
		m.listed = m.doubted.take(level, m.listed)
		for n := 0; n < len(m.listed) && !m.hasSpread(); n++ {
			i := m.listed[n]
			for l := m.mustWait(i); l != nil; l = m.mustWait(i) {
				m.remove(l)
				m.waiting[l.item.level] = append(m.waiting[l.item.level], wishOf(l))
			}
		}
	}
}

// mustWait is the lot that has to give way where an item's draws first lack some of it: the least urgent by then. It is nil if none does or can.
func (m *mover) mustWait(i int) (victim *lot) {
	if _, unmet := m.reserve(i); unmet <= speck {
		return nil
	}
	needs, lack := m.needsOf(i, false), 0.0
	m.net(i, needs)
	rank := func(l *lot) int {
		if m.pushes && l.born == m.number && l.pin == None {
			return decidedPriority - 1
		}
		return l.priority
	}
	for _, need := range needs {
		lack += need.unmet
		if lack <= speck/2 || need.unmet == 0 {
			continue
		}
		for _, draw := range m.firmDraws(i) {
			if draw.at > need.aim {
				break
			}
			if draw.lot != nil && need.aim-draw.at <= m.items[i].Shelf && (victim == nil || rank(draw.lot) <= rank(victim)) {
				victim = draw.lot
			}
		}
		if victim != nil {
			break
		}
	}
	return victim
}

// earlyShare is the least share of a lot that starts ahead of the rest.
const earlyShare = 0.2

// placeWithParts places a wish as soon as its components allow, and as much of it as they do.
func (m *mover) placeWithParts(w wish) {
	r := w.route
	drawsAt := w.at
	if r.area.DrawsByPeriod {
		drawsAt = r.area.Period(r.area.periodAt(w.at)).End
	}
	now, ever, from := m.available(w.item, drawsAt, w.quantity)
	if w.pin == None {
		if ever < w.quantity-speck/100 {
			w.quantity = r.roundDown(ever)
			if w.quantity < r.MinLot || w.quantity < r.Crumb {
				return
			}
			_, _, from = m.available(w.item, drawsAt, w.quantity)
		}
		if part := r.roundDown(min(now, w.quantity-r.smallest())); m.startsEarly && from > drawsAt && part >= max(r.smallest(), earlyShare*w.quantity) {
			early := w
			early.quantity = part
			w.quantity -= part - m.place(early).quantity
			_, _, from = m.available(w.item, drawsAt, w.quantity)
		}
		if len(w.item.routes) > 1 && r.MinLot < r.MaxLot {
			w.route = nil
		}
	}
	if from >= r.area.end() && !r.area.DrawsByPeriod || from > r.area.end() {
		return
	}
	if r.area.DrawsByPeriod {
		from = r.area.Period(r.area.periodEnding(from)).Start
	}
	w = w.from(max(w.at, from))
	w.fresh = w.at
	m.placeLate(w)
}

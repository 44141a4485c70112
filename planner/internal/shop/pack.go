package shop

import "slices"

// pack starts each operation as soon as that costs nothing, so that a period's work runs from the start of its shifts.
// The search leaves work as late as it may be, and what the floor is given should have its margin.
func (m *mover) pack() {
	m.joinNeighbours()
	var all []*operation
	for k := range m.queues {
		all = append(all, m.queues[k].operations...)
	}
	slices.SortStableFunc(all, func(a, b *operation) int { return a.run.Start - b.run.Start })
	for _, o := range all {
		if !o.placed || o.isPinned() || o.machine.Slots != nil {
			continue
		}
		waitsForNothing := !slices.ContainsFunc(o.lots, func(l *lot) bool { return l.item.Holding > 0 && l.due >= l.ready() })
		if !o.machine.isOven() || !waitsForNothing || !m.advanceTo(o, 0) {
			m.advanceTo(o, o.machine.area.Period(o.period).Start)
		}
	}
}

// advanceTo starts an operation sooner within its gap, but not before a time, and reports whether it has.
func (m *mover) advanceTo(o *operation, from int) bool {
	q, n := m.queueOf(o)
	if before := q.at(n - 1); before != nil {
		from = max(from, before.run.End)
	}
	if o.preparing.within(Window{Start: from, End: o.begins()}) == 0 && o.setup.End == o.run.Start {
		return false
	}
	lots := outline{}.with(o)
	m.removeAll(o)
	for _, l := range lots {
		from = max(from, l.item.release, l.release)
		if !o.machine.area.DrawsByPeriod {
			_, _, supplied := m.available(l.item, from, l.quantity)
			from = max(from, supplied)
		}
	}
	wanted, sooner := whole(o.shape, o.producing.within(o.run), Window{Start: from, End: o.run.End}), &m.choice.best
	if !m.fitGap(&wanted, n, sooner) || sooner.run.Start >= o.run.Start {
		m.undo()
		return false
	}
	m.add(sooner, lots...)
	return m.attempt(m.costBefore + m.lotCost/100)
}

// joinNeighbours makes one lot of two that follow each other on a route, where that costs nothing.
func (m *mover) joinNeighbours() {
	for k := range m.queues {
		for q, n := &m.queues[k], 0; q.at(n+1) != nil && !m.machines[k].isOven(); {
			if !m.joinLots(q.at(n), q.at(n+1)) {
				n++
			}
		}
	}
}

func (m *mover) joinLots(first, second *operation) bool {
	joined, o := placementOf(first.lots[0]), &m.choice.best
	joined.quantity = tidy(joined.quantity + second.lead.quantity)
	if first.lead.route != second.lead.route || first.isPinned() || second.isPinned() || joined.quantity > joined.route.MaxLot {
		return false
	}
	joined.tie = joined.and(second.lots[0].tie)
	// Nobody would stop for a lot that is hardly more than a crumb, so that is worth holding it over a weekend.
	const crumbs, weekend = 2, 3
	allowed := 0.0
	if least := min(first.lead.quantity, second.lead.quantity); least < crumbs*joined.route.Crumb {
		allowed = weekend * least * joined.item.Holding
	}
	for _, backward := range [...]bool{false, true} {
		m.removeAll(first)
		m.removeAll(second)
		q := whole(shapeOf(joined.content), joined.route.work(joined.quantity), Window{Start: first.run.Start, End: second.run.End})
		q.backward = backward
		if !backward && q.seconds > first.work+second.work { // both were rounded down
			q.End += q.seconds - first.work - second.work
		}
		if joined.route.MaySlow {
			q.seconds = max(q.seconds, first.work+second.work)
		}
		if !m.fit(&q, o) {
			m.undo()
			return false
		}
		m.add(o, joined)
		if m.attempt(m.costBefore + allowed) {
			return true
		}
	}
	return false
}

package shop

import "slices"

// pack starts each operation as soon as that costs nothing, so that a period's work runs from the start of its shifts.
// The search leaves work as late as it may be, and what the floor is given should have its margin.
func (m *mover) pack() {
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

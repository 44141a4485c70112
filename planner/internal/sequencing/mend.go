package sequencing

import (
	"context"
	"math"
)

const (
	// mendTrials is how many ways to mend a shortage are compared, and mendSteps how often that is done for one item.
	mendTrials = 24
	mendSteps  = 12
)

// mend meets the needs that a draft leaves short, each in the best of some ways.
func (m *mover) mend(ctx context.Context) {
	for i := range m.items {
		for step := 0; step < mendSteps && ctx.Err() == nil; step++ {
			if n, _, _ := m.shortage(i, m.items[i].needs, 0); n == None || !m.mendOnce(i) {
				break
			}
		}
	}
}

// mendOnce prices each trial and undoes it, and then makes the best again from its seed.
func (m *mover) mendOnce(i int) bool {
	stream := m.random.Uint64()
	try := func(seed uint64) {
		m.source.Seed(stream, seed)
		_, _, later := m.shortage(i, m.items[i].needs, 0)
		switch dice := m.random.IntN(4); {
		case dice == 0 && m.sizable(later):
			m.relocate(later)
		case dice == 1 && len(m.stocks[i].lots) > 0:
			if l := m.anyLot(i); m.sizable(l) {
				m.takeOn(l)
			}
		default:
			m.cover(i)
		}
	}
	best, least := None, m.cost-m.lotCost/2
	for seed := range mendTrials {
		try(uint64(seed))
		if m.settle() && m.cost < m.costBefore-m.lotCost/2 {
			// Any gain is worth having here, so the lots that are disturbed only rank the trials.
			if cost := m.cost + m.disturbance(); best == None || cost < least {
				best = seed
				least = cost
			}
		}
		m.undo()
	}
	if best == None {
		return false
	}
	try(uint64(best))
	return m.attempt(math.Inf(1))
}

// tidyUp makes the changes that cost nothing and that a planner would expect: neighbours
// of one item become one lot, and of two neighbours the one that is needed first runs first.
func (m *mover) tidyUp(ctx context.Context) {
	for k := 0; k < len(m.queues) && ctx.Err() == nil; k++ {
		for l := m.queues[k].head.next; l.queued && l.next.queued; {
			next := l.next
			if !m.join(l, next) {
				l = next
			}
		}
		for l := m.queues[k].head.next; l.queued && ctx.Err() == nil; {
			next := l.next
			for places := 0; places < seatsTried && m.overtake(l); places++ {
				continue
			}
			l = next
		}
	}
}

func (m *mover) join(l, next *lot) bool {
	if l.route != next.route || !m.sizable(l) || !m.sizable(next) {
		return false
	}
	m.resize(l, l.quantity+next.quantity)
	l.target = next.target
	m.remove(next)
	return m.attempt(m.costBefore)
}

func (m *mover) overtake(l *lot) bool {
	before := l.prev
	if !m.movable(l) || !m.movable(before) || before.period != l.period || m.firstNeed(before) <= m.firstNeed(l) {
		return false
	}
	m.unlink(l)
	m.link(l, before.prev)
	return m.attempt(m.costBefore + m.lotCost/4)
}

// firstNeed is when the first demand is due that a lot serves.
func (d *draft) firstNeed(l *lot) int {
	debts := d.items[l.route.Item].debts
	if n := after(debts, d.madeBefore(l.route.Item, l)); n < len(debts) {
		return debts[n].at
	}
	return math.MaxInt
}

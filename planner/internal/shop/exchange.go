package shop

import (
	"slices"
	"sync"
)

// In a large plant two moves seldom meet, so each core tells the others of those that it keeps, and makes theirs too.
// A move that no longer fits or pays where it arrives is left out. Each draft stays valid by itself, and they drift apart only slowly.

// news is a move that has been kept: the operations that went and came, and what that added to the cost.
type news struct {
	gone, come outline
	cost       float64
}

// mailbox has the news that a core has not seen yet.
type mailbox struct {
	sync.Mutex
	unread []news
}

func (b *mailbox) post(all []news) {
	b.Lock()
	defer b.Unlock()
	b.unread = append(b.unread, all...)
}

func (b *mailbox) collect() (all []news) {
	b.Lock()
	defer b.Unlock()
	all = b.unread
	b.unread = nil
	return all
}

// newsOf describes a trial that is about to be kept.
func (d *draft) newsOf() (n news) {
	for _, c := range d.changes {
		o := c.operation
		if c.kind != opened && c.kind != closed && c.kind != slid || o.toldIn == d.number {
			continue
		}
		o.toldIn = d.number
		if c.kind != opened {
			n.gone = n.gone.with(o)
		}
		if c.kind == slid {
			n.gone[len(n.gone)-1].run = c.times.run
		}
		if o.placed {
			n.come = n.come.with(o)
		}
	}
	slices.SortStableFunc(n.come, func(a, b placement) int { return a.run.Start - b.run.Start })
	n.cost = d.cost - d.costBefore
	return n
}

// changesNothing is true of a move that has put all back as it was.
func (n *news) changesNothing() bool {
	return slices.EqualFunc(n.gone, n.come, func(a, b placement) bool { return a.content == b.content && a.run == b.run })
}

// follow makes another core's move.
func (m *mover) follow(n news) {
	for rest := n.gone; len(rest) > 0; {
		var lots outline
		lots, rest = rest.cut()
		q := &m.queues[lots[0].route.Machine]
		o := q.at(q.startingFrom(lots[0].run.Start))
		if o == nil || o.run != lots[0].run || !slices.EqualFunc(o.lots, lots, func(l *lot, p placement) bool { return l.content == p.content }) {
			m.undo()
			return
		}
		m.removeAll(o)
	}
	for rest := n.come; len(rest) > 0; {
		var lots outline
		lots, rest = rest.cut()
		s := m.shapeFor(lots)
		q := whole(s, s.producing.within(lots[0].run), lots[0].run)
		q.anySize = lots[0].pin != None
		if q.anySize && m.pinned[lots[0].pin] != nil || !m.fit(&q, &m.choice.best) {
			m.undo()
			return
		}
		m.add(&m.choice.best, lots...)
	}
	m.attempt(m.costBefore + max(0, n.cost) + m.lotCost/4)
}

package sequencing

import "slices"

// A move edits the draft around a lot that the mover may change. It may also do nothing.
type move func(m *mover, l *lot)

// moves are tried more often the more they have lately changed the cost.
var moves = []move{
	(*mover).relocate, (*mover).reorder, (*mover).retarget, (*mover).swapInQueue, (*mover).swapMachines, (*mover).moveFamily,
	(*mover).mergeBack, (*mover).mergeOn, (*mover).split, (*mover).handOn, (*mover).takeOn, (*mover).trade, (*mover).drop,
	(*mover).hurry, (*mover).completeOrder, (*mover).changeOvertime,
}

// relocate moves a lot to about when it is needed, on any of its machines.
func (m *mover) relocate(l *lot) {
	i := l.route.Item
	target := m.neededAt(i, m.madeBefore(i, l))
	if m.chance(0.2) {
		target = l.ready
	}
	if r := m.anyRoute(i); r != nil {
		m.reseat(l, r, m.roughly(target))
	}
}

// reorder moves a lot a few places in its queue.
func (m *mover) reorder(l *lot) {
	forwards := m.chance(0.5)
	other := m.neighbour(l, forwards)
	if other == l {
		return
	}
	m.unlink(l)
	if l.route.confined || m.chance(0.2) {
		l.target = other.target
	} else {
		l.target = m.neededAt(l.route.Item, m.madeBefore(l.route.Item, l))
	}
	if !forwards {
		other = other.prev
	}
	m.link(l, other)
}

// retarget lets a lot aim at another time from the same place in its queue.
func (m *mover) retarget(l *lot) {
	m.edit(l)
	m.edit(l.next)
	if m.chance(0.5) {
		l.target = m.roughly(m.neededAt(l.route.Item, m.madeBefore(l.route.Item, l)))
	} else {
		l.target = m.PeriodEnds[min(max(0, l.period+m.random.IntN(3)-1), len(m.PeriodEnds)-1)]
	}
}

func (m *mover) swapInQueue(l *lot) {
	if other := m.neighbour(l, m.chance(0.5)); other != l && m.movable(other) {
		m.exchange(l, other, l.route, other.route)
	}
}

// swapMachines exchanges a lot with one that runs at about that time on another of its machines.
func (m *mover) swapMachines(l *lot) {
	r := m.anyRoute(l.route.Item)
	if r == nil || r == l.route {
		return
	}
	other := m.lastBy(r.Machine, m.queues[r.Machine].calendar.position(m.roughly(l.target)))
	for tries := 0; tries < seatsTried && other.queued; tries++ {
		if back := m.routeOn(other.route.Item, l.route.Machine); back != nil && m.movable(other) && m.chance(0.7) {
			m.exchange(l, other, r, back)
			return
		}
		other = other.prev
	}
}

// exchange puts each of two lots into the other's place, with a route for it.
func (m *mover) exchange(a, b *lot, forA, forB *route) {
	if b.next == a {
		a, b, forA, forB = b, a, forB, forA
	}
	beforeA, beforeB := a.prev, b.prev
	m.unlink(a)
	m.unlink(b)
	if forA.confined || forB.confined || m.chance(0.2) {
		a.target, b.target = b.target, a.target
	}
	a.route = forA
	b.route = forB
	m.link(b, beforeA)
	if beforeB == a {
		beforeB = b
	}
	m.link(a, beforeB)
}

// longestBlock bounds the lots that move together.
const longestBlock = 12

// moveFamily moves a lot together with those after it: the rest of its family's run, or a few of any.
func (m *mover) moveFamily(l *lot) {
	var space [longestBlock]*lot
	block, family, others := space[:0], m.Items[l.route.Item].Family, m.few()
	for m.movable(l.prev) && m.Items[l.prev.route.Item].Family == family && m.chance(0.9) {
		l = l.prev
	}
	for next := l; m.movable(next) && len(block) < longestBlock; next = next.next {
		if m.Items[next.route.Item].Family != family {
			others--
		}
		if others < 0 {
			break
		}
		block = append(block, next)
	}
	r := m.anyRoute(l.route.Item)
	if r == nil || len(block) < 2 || slices.ContainsFunc(block, func(l *lot) bool { return m.routeOn(l.route.Item, r.Machine) == nil }) {
		return
	}
	for _, l := range block {
		m.unlink(l)
	}
	target := m.openTarget(r, m.roughly(l.target))
	seat := m.seat(r, target)
	for _, l := range block {
		l.route = m.routeOn(l.route.Item, r.Machine)
		l.target = max(target, m.neededAt(l.route.Item, m.madeBefore(l.route.Item, l)))
		if l.route.confined {
			l.target = target
		}
		m.link(l, seat)
		seat = l
	}
}

// hurry adds a lot for the first need that is not met in time, and takes as much from later lots.
func (m *mover) hurry(l *lot) { m.cover(l.route.Item) }

func (m *mover) cover(i int) {
	needs, r := m.anyNeeds(i), m.anyRoute(i)
	n, made, later := m.shortage(i, needs, m.few())
	if n == None || r == nil {
		return
	}
	if m.chance(0.3) {
		made = m.madeBefore(i, nil) // what is late already stays so, and only what is missing is added
		n = after(needs, made)
		later = nil
	}
	if n == len(needs) {
		return
	}
	quantity := needs[min(n+m.few(), len(needs)-1)].total - made
	if m.chance(0.3) {
		quantity = min(quantity, m.items[i].roundDown(float64(m.idleBy(r.Machine, needs[n].at)-r.Usual.Seconds)/r.UnitSeconds))
	}
	surplus := m.madeBefore(i, nil) - m.items[i].wanted()
	quantity = m.put(r, quantity, m.roughly(needs[n].at))
	if m.chance(0.5) {
		quantity += min(0, surplus)
	}
	if m.sizable(later) {
		m.takeBack(later, quantity)
	}
}

// shortage finds a need that is not met in time, after skipping some if there are more. It returns
// its place or None, what is made by then, and the first lot that comes too late for it.
func (d *draft) shortage(i int, needs []need, skip int) (n int, made float64, later *lot) {
	n = None
	lots, sum := d.stocks[i].lots, 0.0
	for at := 0; at < len(needs) && skip >= 0; at++ {
		for ; len(lots) > 0 && lots[0].ready <= needs[at].at; lots = lots[1:] {
			sum += lots[0].quantity
		}
		if sum >= needs[at].total-speck {
			continue
		}
		skip--
		n = at
		made = sum
		later = nil
		if len(lots) > 0 {
			later = lots[0]
		}
	}
	return n, made, later
}

// idleBy is the seconds that a machine stands before a time.
func (m *mover) idleBy(k, at int) int {
	q := &m.queues[k]
	position := q.calendar.position(at)
	idle := position
	for l := q.head.next; l.queued && l.end-l.length() < position; l = l.next {
		idle -= l.length()
	}
	return idle
}

// completeOrder hurries all the late lines of an order at once, since one alone saves nothing.
func (m *mover) completeOrder(l *lot) {
	it := &m.items[l.route.Item]
	if !it.hasLateCosts {
		return
	}
	order := it.Flows[it.claims[m.random.IntN(len(it.claims))]].Order
	if order == None || m.lateCount[order] == 0 {
		return
	}
	for _, i := range m.linesOf[order] {
		if m.hasItem[i] {
			m.cover(i)
		}
	}
}

// changeOvertime opens or closes overtime at or before a lot, often by just what some lot nearby has to gain or lose.
func (m *mover) changeOvertime(l *lot) {
	k := l.route.Machine
	machine, c := &m.Machines[k], m.queues[k].calendar
	period := max(0, m.periodEnding(min(l.target, l.ready))-m.few()*m.few())
	if m.chance(0.2) {
		period = m.random.IntN(len(m.PeriodEnds))
	}
	most := machine.overtimeIn(period)
	if most == 0 {
		return
	}
	seconds := c.opened(period)
	switch m.random.IntN(6) {
	case 0:
		seconds = most * m.random.IntN(2)
	case 1:
		seconds += m.excess(l)
	case 2:
		seconds -= m.slack(l)
	case 3:
		seconds -= m.freeInPeriod(k, period)
	default:
		seconds += m.timeForMore(l, most-seconds)
	}
	if min(max(0, seconds), most) != c.opened(period) {
		m.setCalendar(k, c.withOvertime(machine, m.PeriodEnds, period, seconds))
	}
}

// timeForMore lets a lot grow or shrink by what at most some seconds make, and returns the seconds that this takes.
func (m *mover) timeForMore(l *lot, most int) int {
	if m.chance(0.5) {
		m.handOn(l)
		if !l.queued {
			return -l.length()
		}
	} else {
		m.grow(l, min(m.toNextNeed(l), m.quantityIn(l, most)))
	}
	return l.route.work(l.quantity) - l.work
}

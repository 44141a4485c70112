package sequencing

import (
	"math/rand/v2"
	"slices"
)

// mover changes a draft at random, within its part of the plant.
type mover struct {
	*draft
	source *rand.PCG
	random *rand.Rand
	part
}

// part is the machines whose queues a mover may change, and the items whose quantities it may.
type part struct {
	hasMachine, hasItem []bool
	// picks has each of its items about as often as it has lots.
	picks []int
}

func newMover(m *model) *mover {
	source := rand.NewPCG(0, 0)
	return &mover{draft: newDraft(m), source: source, random: rand.New(source)}
}

func (m *mover) chance(share float64) bool { return m.random.Float64() < share }

// few is 0 half of the time, 1 a quarter of the time, and so on.
func (m *mover) few() (count int) {
	for bits := m.random.Uint32(); bits&1 == 1; bits >>= 1 {
		count++
	}
	return count
}

// movable reports whether the mover may give a lot another place, and sizable whether another quantity too.
func (m *mover) movable(l *lot) bool {
	return l != nil && l.queued && l.pin == None && m.hasMachine[l.route.Machine]
}

func (m *mover) sizable(l *lot) bool { return m.movable(l) && m.hasItem[l.route.Item] }

// anyRoute is one of an item's routes on the mover's machines, or nil.
func (m *mover) anyRoute(i int) *route {
	routes := m.items[i].routes
	if len(routes) == 0 {
		return nil
	}
	first := m.random.IntN(len(routes))
	for n := range routes {
		if r := routes[(first+n)%len(routes)]; m.hasMachine[r.Machine] {
			return r
		}
	}
	return nil
}

func (m *mover) routeOn(i, machine int) *route {
	for _, r := range m.items[i].routes {
		if r.Machine == machine {
			return r
		}
	}
	return nil
}

// sibling is the item's lot so many places after one of its lots, or nil.
func (m *mover) sibling(l *lot, places int) *lot {
	lots := m.stocks[l.route.Item].lots
	if n := slices.Index(lots, l) + places; n >= 0 && n < len(lots) && m.sizable(lots[n]) {
		return lots[n]
	}
	return nil
}

// neighbour is a lot a few places before or after another in its queue. At the queue's end it may be that lot itself.
func (m *mover) neighbour(l *lot, forwards bool) *lot {
	for range 1 + m.few() + m.few() {
		next := l.prev
		if forwards {
			next = l.next
		}
		if !next.queued {
			break
		}
		l = next
	}
	return l
}

// anyNeeds is an item's needs, and now and then those that leave out its safety stock.
func (m *mover) anyNeeds(i int) []need {
	if it := &m.items[i]; it.SafetyStock > 0 && m.chance(0.3) {
		return it.debts
	}
	return m.items[i].needs
}

// neededAt is when an item runs short if so much of it is made.
func (m *mover) neededAt(i int, made float64) int {
	needs := m.anyNeeds(i)
	if n := after(needs, made); n < len(needs) {
		return needs[n].at
	}
	return m.PeriodEnds[len(m.PeriodEnds)-1]
}

// roughly is a target as it is, or now and then the end of another period: being early or late can make room for others.
func (m *mover) roughly(target int) int {
	period := m.periodEnding(target)
	switch dice := m.random.IntN(20); {
	case dice < 3:
		period -= 1 + m.few() + m.few()
	case dice < 5:
		period += m.few() + m.few()
	case dice < 6:
		period = m.random.IntN(len(m.PeriodEnds))
	default:
		return target
	}
	return m.PeriodEnds[min(max(period, 0), len(m.PeriodEnds)-1)]
}

// openTarget moves a confined lot's target into a period in which its machine works.
func (m *mover) openTarget(r *route, target int) int {
	c := m.queues[r.Machine].calendar
	position := c.position(target)
	if !r.confined || position > c.periodStart(m.periodEnding(target)) {
		return target
	}
	return m.PeriodEnds[c.periodOf(max(1, position))]
}

// seatsTried is how many places are looked at for the shortest changeovers.
const seatsTried = 12

// seat finds the lot after which a new one should run to end near a target.
func (m *mover) seat(r *route, target int) *lot {
	c := m.queues[r.Machine].calendar
	l := m.lastBy(r.Machine, c.position(target))
	if r.confined {
		return m.seatInPeriod(r, l, m.periodEnding(target))
	}
	if l.next.queued && m.chance(0.5) {
		l = l.next
	}
	if m.chance(0.35) {
		return m.smoothestSeat(r, l)
	}
	for back := m.few() * m.few(); back > 0 && l.queued; back-- {
		l = l.prev
	}
	return l
}

// smoothestSeat is the place, at or shortly before a lot, where a route adds the least to the changeovers.
func (m *mover) smoothestSeat(r *route, l *lot) *lot {
	var best *lot
	var least Setup
	for range 2 + m.random.IntN(seatsTried) {
		last := None
		if l.queued {
			last = l.route.Item
		}
		added, _ := m.changeover(last, r)
		if l.next.queued {
			onward, _ := m.changeover(r.Item, l.next.route)
			added.Cost += onward.Cost - l.next.setup.Cost
			added.Seconds += onward.Seconds - l.next.setup.Seconds
		}
		if best == nil || added.Cost < least.Cost || added.Cost == least.Cost && added.Seconds < least.Seconds {
			best = l
			least = added
		}
		if !l.queued {
			break
		}
		l = l.prev
	}
	return best
}

// seatInPeriod is behind the period's last lot of the same family, or else anywhere in the period up to a lot.
func (m *mover) seatInPeriod(r *route, l *lot, period int) *lot {
	inPeriod := func(l *lot) bool { return l.queued && m.periodEnding(l.target) == period }
	for kin := l; inPeriod(kin); kin = kin.prev {
		if m.Items[kin.route.Item].Family == m.Items[r.Item].Family {
			return kin
		}
	}
	for back := m.few() * m.few(); back > 0 && inPeriod(l); back-- {
		l = l.prev
	}
	return l
}

// freeInPeriod is the seconds that a machine has left in a period.
func (m *mover) freeInPeriod(k, period int) int {
	c := m.queues[k].calendar
	free := c.periodLength(period)
	for l := m.lastBy(k, c.periodEnds[period]); l.queued && l.end > c.periodStart(period); l = l.prev {
		free -= l.length()
	}
	return free
}

// put adds a lot near a target, and returns its quantity: as much of the wanted one as is allowed.
func (m *mover) put(r *route, quantity float64, target int) float64 {
	it := &m.items[r.Item]
	target = m.openTarget(r, target)
	quantity = min(quantity, it.MaxLot)
	if r.confined {
		free := m.freeInPeriod(r.Machine, m.periodEnding(target))
		if it.Family == r.Item || m.chance(0.5) { // else it may share a setup
			free -= r.Usual.Seconds
		}
		quantity = min(quantity, it.roundDown(float64(free)/r.UnitSeconds))
	}
	seat, least := m.seat(r, target), r.MinLot
	if seat.route == r || !seat.queued && m.Machines[r.Machine].Mounted == r.Item {
		least = r.MinFollower
	}
	quantity = it.roundUp(max(quantity, least))
	m.add(entry{route: r, quantity: quantity, target: target, pin: None}, seat)
	return quantity
}

// reseat gives a lot another route, target and place.
func (m *mover) reseat(l *lot, r *route, target int) {
	m.unlink(l)
	l.route = r
	l.target = m.openTarget(r, target)
	m.link(l, m.seat(r, l.target))
}

// takeBack cuts a quantity from an item's lots, from one of them onwards.
func (m *mover) takeBack(l *lot, quantity float64) {
	for l != nil && quantity > speck {
		next, it := m.sibling(l, 1), &m.items[l.route.Item]
		left := it.roundUp(l.quantity - quantity)
		if left > speck {
			left = max(left, l.route.MinFollower)
		}
		quantity -= l.quantity - max(0, left)
		m.resize(l, left)
		if l.queued {
			m.follow(l)
			return
		}
		l = next
	}
}

// follow often moves a lot to when it is now needed, after the lots before it have changed.
func (m *mover) follow(l *lot) {
	i := l.route.Item
	target := m.neededAt(i, m.madeBefore(i, l))
	if target == l.target || m.chance(0.3) {
		return
	}
	r := l.route
	if m.chance(0.5) {
		r = m.anyRoute(i)
	}
	if r != nil {
		m.reseat(l, r, target)
	}
}

package shop

import (
	"cmp"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/budget"
)

// A move changes the draft around a lot that is not pinned. It may also do nothing.
type move struct {
	make func(m *mover, l *lot)
	// forLoads is true if it needs a lot in an oven.
	forLoads bool
}

// moves are tried more often the more they have lately changed the cost. A file with more of them adds those here.
var moves = []move{
	{make: (*mover).relocate}, {make: (*mover).advance}, {make: (*mover).merge}, {make: (*mover).split}, {make: (*mover).transfer},
	{make: (*mover).reweave}, {make: (*mover).giveUp}, {make: (*mover).resize}, {make: (*mover).reorder}, {make: (*mover).contest},
}

func (m *mover) chance(share float64) bool { return m.random.Float64() < share }

func (m *mover) few() int { return budget.Few(m.random) }

func (m *mover) anyTemper() temper {
	t := temper{rejoins: m.chance(0.5), anyRoute: m.chance(0.2), pushes: m.chance(0.5), startsEarly: m.chance(0.3), opens: m.chance(0.2), slides: m.chance(0.5)}
	if m.chance(0.7) {
		t.lotWeights = lotWeights{setup: 2 * m.random.ExpFloat64(), time: float64(m.few() * m.few())}
	}
	if m.chance(0.5) {
		t.shoves = 1 + m.random.IntN(mostShoved)
	}
	if m.chance(0.25) {
		t.partShare = 0.05 + m.random.Float64()/2
	}
	return t
}

// takeOut removes a lot, and returns the wish for it as of the need that it serves.
func (m *mover) takeOut(l *lot) wish {
	need := m.neededFrom(l, 0)
	m.remove(l)
	m.review(l.item.index, false)
	w := wishOf(l)
	w.purpose = need.purpose
	w.tie = w.and(l.tie)
	w.priority = max(w.priority, l.priority)
	if m.chance(0.5) {
		w.route = nil
	}
	return w
}

// takeOutAll is takeOut for an operation as a whole.
func (m *mover) takeOutAll(o *operation) wish {
	if len(o.lots) == 1 {
		return m.takeOut(o.lots[0])
	}
	w, lots := wishOf(o.lots[0]), outline{}.with(o)
	for n, l := range o.lots {
		lots[n].aim = m.neededFrom(l, 0).aim
	}
	w.aim = lots[0].aim
	w.setLoad(lots)
	m.removeAll(o)
	return w
}

// roughly is a time as it is, or now and then the end of a period nearby: being early or late can make room for others.
func (m *mover) roughly(r *route, at int) int {
	switch period := r.area.periodEnding(at); m.random.IntN(10) {
	case 0:
		return r.area.Period(period - 1 - m.few()).End
	case 1:
		return r.area.Period(period + m.few()).End
	}
	return at
}

// relocate moves a lot to about when it is needed.
func (m *mover) relocate(l *lot) {
	w := m.takeOut(l)
	if w.aim < l.ready() && m.chance(0.3) { // it is late, and may as well be no earlier within its period
		w.aim = l.route.area.Period(l.route.area.periodEnding(l.ready()) - m.few()).End
	}
	m.placeAnyhow(w.by(m.roughly(l.route, w.aim)))
}

// advance starts a lot as soon as it can in its period or one nearby.
func (m *mover) advance(l *lot) {
	w := m.takeOut(l).from(l.route.area.Period(l.period - m.few() + m.few()/2).Start)
	if m.chance(0.5) {
		w.route = l.route
		m.placeWithParts(w)
	} else {
		m.placeAnyhow(w)
	}
}

// nextLot is the item's next that is not pinned, or nil.
func (m *mover) nextLot(l *lot) *lot {
	supplies := m.stocks[l.item.index].supplies
	j := slices.IndexFunc(supplies, func(e entry) bool { return e.lot == l })
	for _, later := range supplies[j+1:] {
		if other := later.lot; other != nil && other.pin == None {
			return other
		}
	}
	return nil
}

// putBack places a wish about where a lot was, or where it is needed.
func (m *mover) putBack(w wish, was *lot) {
	switch area := was.route.area; {
	case m.chance(0.25):
		m.placeAnyhow(w.from(was.run.Start))
	case w.aim < was.ready() && m.chance(0.7): // it is late in any case
		m.placeAnyhow(w.by(area.Period(area.periodEnding(was.ready())).End))
	default:
		m.placeAnyhow(w.by(max(w.aim, was.ready())))
	}
}

// merge makes one lot of two.
func (m *mover) merge(l *lot) {
	next := m.nextLot(l)
	if next == nil {
		return
	}
	w, place := m.takeOut(l), l
	m.remove(next)
	w.quantity += next.quantity
	w.tie = w.and(next.tie)
	if m.chance(0.25) {
		place = next
	}
	m.putBack(w, place)
}

// portion is a first part of a lot: up to one of its needs, what can be ready in time, or any.
func (m *mover) portion(l *lot) float64 {
	r, quantity := l.route, l.quantity*m.random.Float64()
	switch dice := m.random.IntN(10); {
	case dice < 5:
		quantity += m.neededFrom(l, quantity).unmet
	case dice < 7 && r.UnitSeconds > 0:
		end := min(m.neededFrom(l, 0).aim, r.area.PeriodEnds[l.period])
		if end <= l.run.Start {
			end = r.area.PeriodEnds[l.period]
		}
		return r.roundDown(float64(r.producing.within(Window{Start: l.run.Start, End: end - r.Wait})) / r.UnitSeconds)
	case dice < 8:
		quantity = l.quantity / 2
	}
	return r.roundUp(quantity)
}

func (m *mover) split(l *lot) {
	first := m.portion(l)
	if least := l.route.smallest(); first < least || l.quantity-first < least {
		return
	}
	need := m.neededFrom(l, first)
	w := m.takeOut(l)
	rest := w
	rest.purpose = need.purpose
	rest.quantity = l.quantity - first
	w.quantity = first
	if rest.aim >= l.ready() || m.chance(0.3) {
		m.placeAnyhow(rest.by(m.roughly(l.route, max(rest.aim, l.ready()))))
		m.putBack(w, l)
		return
	}
	m.placeAnyhow(w.from(l.run.Start - m.few()*(l.run.End-l.run.Start)))
	m.placeAnyhow(rest.from(l.run.Start))
}

// transfer moves a quantity between a lot and its item's next.
func (m *mover) transfer(l *lot) {
	next, r := m.nextLot(l), l.route
	if next == nil {
		return
	}
	var first float64
	switch dice := m.random.IntN(10); {
	case dice < 4:
		first = m.portion(l)
	case dice < 7 || r.UnitSeconds == 0:
		first = l.quantity + m.portion(next)
	case dice < 9:
		first = r.roundDown(l.quantity + float64(m.idleAround(l))/r.UnitSeconds)
	default:
		first = r.roundUp(l.quantity - float64(m.idleAround(next))/max(next.route.UnitSeconds, r.UnitSeconds))
	}
	second := l.quantity + next.quantity - first
	if first == l.quantity || first < r.smallest() || first > r.MaxLot || second < next.route.smallest() {
		return
	}
	need := m.neededFrom(l, first)
	w, rest := m.takeOut(l), wishOf(next)
	m.remove(next)
	w.quantity = first
	rest.quantity = second
	rest.purpose = need.purpose
	if rest.aim < next.ready() && rest.aim > l.ready() && m.chance(0.7) {
		m.placeAnyhow(rest.by(rest.aim))
	} else {
		m.putBack(rest, next)
	}
	m.putBack(w, l)
}

// idleAround is the seconds that a lot's machine stands next to it, within its periods.
func (m *mover) idleAround(l *lot) int {
	r := l.route
	q, n := m.queueOf(l.operation)
	around := Window{Start: r.area.Period(l.period).Start, End: r.area.Period(r.area.periodEnding(l.run.End)).End}
	if before := q.at(n - 1); before != nil {
		around.Start = max(around.Start, before.run.End)
	}
	if after := q.at(n + 1); after != nil {
		around.End = min(around.End, after.begins())
	}
	return max(0, r.producing.within(around)-r.producing.within(l.run)-l.changeover.Seconds)
}

// giveUp gives up a lot, or a part of it.
func (m *mover) giveUp(l *lot) {
	if part := m.portion(l); part >= max(l.least(), l.route.Crumb) && part < l.quantity && m.chance(0.5) {
		m.shrink(l, part)
	} else {
		m.remove(l)
	}
}

// resize takes out a few of an item's lots in a row, and has its needs met anew.
func (m *mover) resize(l *lot) {
	m.review(l.item.index, true)
	for count := 1 + m.few() + m.few(); count > 0 && l != nil; count-- {
		next := m.nextLot(l)
		m.remove(l)
		l = next
	}
}

// reorder takes out a few operations that follow each other on a machine.
func (m *mover) reorder(l *lot) {
	q, n := m.queueOf(l.operation)
	m.shuffle(slices.Clone(q.operations[n:min(len(q.operations), n+2+m.few()+m.few())]))
}

// contest takes out an operation with those that vie with it at about that time: for a resource, or else for its item's other machines.
func (m *mover) contest(l *lot) {
	var users []int
	if needs := slices.Concat(l.preparing.needs, l.producing.needs); len(needs) > 0 {
		users = m.users[needs[m.random.IntN(len(needs))].Resource]
	}
	rivals := []*operation{l.operation}
	for range 2 + 2*m.few() {
		machine := l.item.routes[m.random.IntN(len(l.item.routes))].Machine
		if users != nil {
			machine = users[m.random.IntN(len(users))]
		}
		q := &m.queues[machine]
		if other := q.at(q.endingAfter(l.begins()-1) - m.few() + m.few()); other != nil && !slices.Contains(rivals, other) {
			rivals = append(rivals, other)
		}
	}
	m.shuffle(rivals)
}

// shuffle places some operations again in another order: packed from where the first began, or each as late as it may be.
func (m *mover) shuffle(taken []*operation) {
	taken = slices.DeleteFunc(taken, (*operation).isPinned)
	if len(taken) < 2 {
		return
	}
	block, wishes := Window{Start: Never}, make([]wish, len(taken))
	for n, o := range taken {
		block = Window{Start: min(block.Start, o.begins()), End: max(block.End, o.ready())}
		wishes[n] = wishOfAll(o)
		if len(o.lots) == 1 {
			wishes[n].aim = m.neededFrom(o.lots[0], 0).aim
		}
		if m.chance(0.3) {
			wishes[n].route = nil
		}
	}
	for _, o := range taken {
		m.removeAll(o)
		m.review(o.lead.item.index, false)
	}
	m.random.Shuffle(len(wishes), func(a, b int) { wishes[a], wishes[b] = wishes[b], wishes[a] })
	if m.chance(0.3) {
		slices.SortStableFunc(wishes, func(a, b wish) int { return cmp.Compare(a.aim, b.aim) })
	}
	if m.chance(0.5) {
		if m.chance(0.3) {
			area := taken[0].machine.area
			block.Start = area.Period(area.periodAt(block.Start) - m.few()).Start
		}
		for _, w := range wishes {
			m.placeAnyhow(w.from(block.Start))
		}
		return
	}
	for _, w := range slices.Backward(wishes) {
		if w.aim <= block.Start || m.chance(0.2) {
			m.placeAnyhow(w.by(block.End))
		} else {
			m.placeAnyhow(w.by(w.aim))
		}
	}
}

// hurry adds a lot for a need of an item that is not met in time. Later lots are then cut to match.
func (m *mover) hurry(i int) {
	if len(m.items[i].routes) == 0 {
		return
	}
	m.review(i, false)
	needs := m.needsOf(i, true)
	free := m.net(i, needs)
	if m.chance(0.5) { // what is late already stays so, and only what is missing is added
		m.letWait(i, needs, free, false)
	}
	needs = slices.DeleteFunc(needs, func(n need) bool { return n.unmet <= speck })
	if len(needs) == 0 {
		return
	}
	first := min(m.few(), len(needs)-1)
	if m.chance(0.3) {
		first = m.random.IntN(len(needs))
	}
	w := wish{item: &m.items[i], purpose: needs[first].purpose, pin: None}
	for _, need := range needs[first:min(len(needs), first+1+m.few()*m.few())] {
		w.quantity += need.unmet
		w.tie = w.and(need.tie)
	}
	r := m.items[i].routes[0]
	if part := r.roundUp(w.quantity * m.random.Float64()); part >= r.smallest() && w.quantity-part >= r.smallest() && m.chance(0.2) {
		w.quantity = part
	}
	if n := until(m.stocks[i].supplies, w.aim) - m.random.IntN(2); n >= 0 && n < len(m.stocks[i].supplies) && m.chance(0.4) {
		if l := m.stocks[i].supplies[n].lot; l != nil && l.pin == None { // it joins the lot before or after it
			w.quantity += l.quantity
			if l.ready() <= w.aim {
				w.aim = max(l.ready(), m.neededFrom(l, 0).aim)
			}
			m.remove(l)
		}
	}
	m.placeAnyhow(w.by(m.roughly(r, w.aim)))
}

// hurryOrder hurries all the late lines of an order of an item at once, since one alone saves nothing.
func (m *mover) hurryOrder(i int) {
	it := &m.items[i]
	order := it.orders[m.random.IntN(len(it.orders))]
	if m.lateCount[order] == 0 {
		m.hurry(i)
		return
	}
	for _, line := range m.linesOf[order] {
		m.hurry(line)
	}
}

// repin tries a pin again that has no lot, or a late one.
func (m *mover) repin(pin int) {
	l := m.pinned[pin]
	if l != nil && l.run.Start < m.Pins[pin].End {
		return
	}
	if l != nil {
		m.remove(l)
	}
	m.placePin(wish{pin: pin})
	for _, c := range m.Pins[pin].Contents {
		m.review(c.Item, m.items[c.Item].Exact)
	}
}

package sequencing

// These moves change quantities. A best quantity nearly always either covers a need exactly or uses
// up some time exactly, so those are the amounts that they try.

func (m *mover) quantityIn(l *lot, seconds int) float64 {
	return m.items[l.route.Item].roundDown(float64(seconds) / l.route.UnitSeconds)
}

// excess is the seconds that a lot must lose for it or a lot nearby to end on the better side of a due time or period end.
func (m *mover) excess(l *lot) int {
	if m.chance(0.3) {
		before := m.neighbour(l, false)
		return before.until + leastTail - before.end
	}
	if m.chance(0.5) {
		l = m.neighbour(l, true)
	}
	if l.end > l.limit && m.chance(0.5) {
		return l.end - l.limit
	}
	return l.end - l.from
}

// slack is the seconds that a lot can gain before it, or a lot nearby, crosses a due time or period end.
func (m *mover) slack(l *lot) int {
	if l.route.confined {
		return m.freeInPeriod(l.route.Machine, l.period)
	}
	switch m.random.IntN(4) {
	case 0:
		before := m.neighbour(l, false)
		return before.end - before.from - leastTail
	case 1:
		return m.idleBy(l.route.Machine, l.ready)
	case 2:
		l = m.neighbour(l, true)
	}
	return l.until - l.end
}

// toNextNeed is what a lot must grow by to cover one more need, or a few.
func (m *mover) toNextNeed(l *lot) float64 {
	needs, made := m.anyNeeds(l.route.Item), m.madeBefore(l.route.Item, l)+l.quantity
	n := after(needs, made)
	if n == len(needs) {
		return 0
	}
	return needs[min(n+m.few()/2, len(needs)-1)].total - made
}

// portion is a part of a lot that it could do without.
func (m *mover) portion(l *lot) float64 {
	it := &m.items[l.route.Item]
	var quantity float64
	switch dice := m.random.IntN(10); {
	case dice < 6:
		needs, made := m.anyNeeds(l.route.Item), m.madeBefore(l.route.Item, l)
		first, end := after(needs, made), after(needs, made+l.quantity-2*speck)
		quantity = l.quantity
		if end > first {
			quantity += made - needs[first+m.random.IntN(end-first)].total
		}
	case dice < 9:
		quantity = float64(m.excess(l)) / l.route.UnitSeconds
	default:
		quantity = l.quantity * m.random.Float64()
	}
	least := l.route.MinFollower
	if l.changes {
		least = l.route.MinLot
	}
	return min(it.roundUp(quantity), tidy(l.quantity-least))
}

// mergeBack makes a lot a part of the item's lot before it.
func (m *mover) mergeBack(l *lot) {
	earlier := m.sibling(l, -1)
	if earlier == nil {
		return
	}
	m.resize(earlier, earlier.quantity+l.quantity)
	m.remove(l)
	if m.chance(0.5) {
		m.relocate(earlier)
	}
}

// mergeOn makes a lot a part of the item's next.
func (m *mover) mergeOn(l *lot) {
	if later := m.sibling(l, 1); later != nil {
		m.resize(later, later.quantity+l.quantity)
		m.remove(l)
		m.follow(later)
	}
}

// split makes a new lot of a part of one.
func (m *mover) split(l *lot) {
	i := l.route.Item
	quantity, r := m.portion(l), m.anyRoute(i)
	if quantity <= speck || r == nil {
		return
	}
	target := m.roughly(m.neededAt(i, m.madeBefore(i, l)+l.quantity-quantity))
	if r == l.route && !r.confined && m.chance(0.3) { // the run goes on, and its first part is ready sooner
		m.add(entry{route: r, quantity: quantity, target: max(target, l.target), pin: None}, l)
	} else {
		quantity = m.put(r, quantity, target)
	}
	m.resize(l, l.quantity-quantity)
}

// handOn gives a part of a lot to the item's next or last lot, or to none.
func (m *mover) handOn(l *lot) { m.shrink(l, m.portion(l)) }

func (m *mover) shrink(l *lot, quantity float64) {
	if quantity <= speck {
		return
	}
	var other *lot
	switch dice := m.random.IntN(10); {
	case dice < 6:
		other = m.sibling(l, 1)
	case dice < 8:
		other = m.sibling(l, -1)
	}
	m.resize(l, l.quantity-quantity)
	if other != nil {
		m.resize(other, other.quantity+quantity)
		m.follow(other)
	}
}

// takeOn lets a lot grow, at the cost of the item's next or last lot, or of none.
func (m *mover) takeOn(l *lot) {
	quantity := m.toNextNeed(l)
	switch m.random.IntN(4) {
	case 0:
		quantity = m.quantityIn(l, m.slack(l))
	case 1:
		quantity = min(quantity, m.quantityIn(l, m.slack(l)))
	}
	m.grow(l, quantity)
}

func (m *mover) grow(l *lot, quantity float64) {
	quantity = min(quantity, m.items[l.route.Item].MaxLot-l.quantity)
	if quantity <= speck {
		return
	}
	m.resize(l, l.quantity+quantity)
	switch dice := m.random.IntN(10); {
	case dice < 6:
		m.takeBack(m.sibling(l, 1), quantity)
	case dice < 8:
		m.takeBack(m.sibling(l, -1), quantity)
	}
}

// trade gives some of a lot's time to a lot nearby.
func (m *mover) trade(l *lot) {
	other := m.neighbour(l, m.chance(0.5))
	if !m.sizable(other) || other.route == l.route {
		return
	}
	given := m.portion(l)
	if m.chance(0.2) {
		given = l.quantity
	}
	if m.chance(0.4) {
		seconds := m.toNextNeed(other) * other.route.UnitSeconds
		given = min(l.quantity, m.items[l.route.Item].roundUp(seconds/l.route.UnitSeconds))
	}
	seconds := l.route.work(given)
	if given == l.quantity {
		seconds = l.length()
	}
	if given > speck {
		m.shrink(l, given)
		m.grow(other, m.quantityIn(other, seconds))
	}
}

// drop cuts what a lot makes above its item's need, or else all of it.
func (m *mover) drop(l *lot) {
	it := &m.items[l.route.Item]
	surplus := it.roundDown(m.madeBefore(l.route.Item, nil) - it.wanted())
	if surplus > speck && m.chance(0.7) {
		m.takeBack(l, surplus)
		return
	}
	later := m.sibling(l, 1)
	m.remove(l)
	if later != nil {
		m.follow(later)
	}
}

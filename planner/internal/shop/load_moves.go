package shop

import (
	"cmp"
	"slices"
)

func init() {
	moves = append(moves, move{make: (*mover).shiftLoad, forLoads: true}, move{make: (*mover).regroup, forLoads: true})
}

// shiftLoad gives a whole load another time, and perhaps another machine.
func (m *mover) shiftLoad(l *lot) {
	o := l.operation
	if o.isPinned() {
		return
	}
	w := m.takeOutAll(o)
	if w.load != nil && m.chance(0.5) {
		w.load = w.load.on(l.item.routes[m.random.IntN(len(l.item.routes))].Machine)
	}
	switch m.random.IntN(4) {
	case 0:
		w = w.from(o.machine.area.Period(o.period - m.few()).Start)
	case 1:
		later, sooner := m.few(), m.few()
		w = w.from(o.run.Start + (later-sooner)*(o.run.End-o.run.Start))
	default:
		w = w.by(m.roughly(l.route, w.aim))
	}
	m.placeAnyhow(w)
}

// on is a load on another machine if that can take it, and else as it is.
func (load outline) on(machine int) outline {
	moved, space := slices.Clone(load), 0.0
	for n := range moved {
		routes := moved[n].item.routesOn(machine)
		space += moved[n].quantity * moved[n].item.Space
		if len(routes) == 0 || !moved[n].allowsMachine(machine) || space > routes[0].machine.Space {
			return load
		}
		moved[n].route = routes[0]
	}
	return moved
}

// kinLot is a lot of an item that could share another's load and is wanted at about its time, or nil.
func (m *mover) kinLot(l *lot) *lot {
	kin := l.item.nearestKin(4 << m.few())
	if len(kin) == 0 {
		return nil
	}
	supplies := m.stocks[kin[m.random.IntN(len(kin))].index].supplies
	if len(supplies) == 0 {
		return nil
	}
	return supplies[min(max(0, until(supplies, l.ready())-1+m.few()-m.few()), len(supplies)-1)].lot
}

// regroup takes out a load and a few of its family, and places their lots one by one: by their time, their length or their size.
func (m *mover) regroup(l *lot) {
	loads := []*operation{l.operation}
	for range 1 + m.few() {
		if other := m.kinLot(l); other != nil && !slices.Contains(loads, other.operation) {
			loads = append(loads, other.operation)
		}
	}
	var wishes []wish
	first := Never
	for _, o := range slices.DeleteFunc(loads, (*operation).isPinned) {
		first = min(first, o.begins())
		for _, l := range o.lots {
			w := wishOf(l)
			w.aim = m.neededFrom(l, 0).aim
			w.route = nil
			wishes = append(wishes, w)
		}
		m.removeAll(o)
	}
	orders := [...]func(a, b wish) int{
		func(a, b wish) int { return a.aim - b.aim },
		func(a, b wish) int { return b.item.Shortest - a.item.Shortest },
		func(a, b wish) int { return b.item.release - a.item.release },
		func(a, b wish) int { return cmp.Compare(b.quantity*b.item.Space, a.quantity*a.item.Space) },
	}
	slices.SortStableFunc(wishes, orders[m.random.IntN(len(orders))])
	forward := m.chance(0.3)
	for _, w := range wishes {
		if forward {
			m.placeAnyhow(w.from(first))
		} else {
			m.placeAnyhow(w.by(w.aim))
		}
	}
}

// fillKin is how many items of its family a load that is too empty looks at.
const fillKin = 32

// fillLoads tops up each load that is below its oven's least fill. The lots of one that stays so go into other loads, if any has room.
func (m *mover) fillLoads(places bool) {
	for n := 0; n < len(m.underfilled); n++ { //nolint:intrange // the list grows
		o := m.underfilled[n]
		if o.placed && places && !o.isPinned() && !m.hasSpread() {
			o = m.topUp(o)
		}
		if !o.placed || !o.isUnderfilled() {
			continue
		}
		lots := outline{}.with(o)
		m.removeAll(o)
		for k := 0; k < len(lots) && places; k++ {
			m.rehouse(lots[k])
		}
	}
	m.underfilled = m.underfilled[:0]
}

// topUp gives a load what its family lacks, and then what other loads can spare. It returns what has become of it.
func (m *mover) topUp(o *operation) *operation {
	own := o.lots[0]
	for _, takes := range [...]bool{false, true} {
		for _, kin := range own.item.nearestKin(fillKin) {
			routes := kin.routesOn(o.machine.index)
			if len(routes) == 0 || !own.isUnderfilled() {
				continue
			}
			if !takes {
				m.topUpWithLack(own.operation, kin, routes[0])
				continue
			}
			for _, supply := range slices.Clone(m.stocks[kin.index].supplies) {
				if other := supply.lot; other != nil && other.place != None && other.operation != own.operation && own.isUnderfilled() {
					m.topUpFrom(own, other, routes[0])
				}
			}
		}
	}
	return own.operation
}

func (m *mover) topUpWithLack(host *operation, it *item, r *route) {
	if lack := -m.stocks[it.index].balance; lack > speck && len(it.wants) > 0 {
		w := wish{item: it, quantity: lack, purpose: it.wants[0].purpose, pin: None}
		m.admit(host, m.contentFor(&w, r), w.purpose)
	}
}

func (m *mover) topUpFrom(own, other *lot, r *route) {
	if other.isPinned() || !other.allowsMachine(r.Machine) {
		return
	}
	c := content{item: other.item, route: r, quantity: other.quantity}
	room := r.machine.Space - own.space
	if !other.isUnderfilled() && (len(other.lots) > 1 || c.fitting(room) < c.quantity) {
		room = min(room, other.space-other.machine.MinSpace)
	}
	c.quantity = c.fitting(room)
	if c.quantity <= 0 || !m.join(own.operation, c, c.quantity, m.anyTime(other.item, other.purpose), true, &m.choice.next) {
		return
	}
	m.shrink(other, tidy(other.quantity-c.quantity))
	m.admit(own.operation, c, other.purpose)
}

func (m *mover) anyTime(it *item, p purpose) Window {
	return Window{Start: max(it.release, p.release), End: it.area.end()}
}

// admit puts as much of a content into a load as fits, at whatever time that needs, and returns that quantity.
func (m *mover) admit(host *operation, c content, p purpose) float64 {
	o := &m.choice.next
	if !p.allowsMachine(c.route.Machine) || !m.join(host, c, 0, m.anyTime(c.item, p), true, o) {
		return 0
	}
	m.add(o, placement{content: o.brings, purpose: p, pin: None})
	return o.brings.quantity
}

// rehouse spreads a lot over the loads of its family that are full enough to run.
func (m *mover) rehouse(p placement) {
	for _, kin := range p.item.nearestKin(fillKin) {
		for _, supply := range slices.Clone(m.stocks[kin.index].supplies) {
			if supply.lot == nil || supply.lot.isUnderfilled() || p.quantity <= speck || p.pin != None {
				continue
			}
			if routes := p.item.routesOn(supply.machine); len(routes) > 0 {
				p.route = routes[0]
				p.quantity = tidy(p.quantity - m.admit(supply.lot.operation, p.content, p.purpose))
			}
		}
	}
}

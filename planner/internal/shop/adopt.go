package shop

import "slices"

// manner is how the lots of a sketch are placed where they cannot all have their times.
type manner int

const (
	// delaying starts each as soon after its time as it can.
	delaying manner = iota
	// cutting does that with the part that no longer ends within its period.
	cutting
	// advancing ends each as soon before its time as it must.
	advancing
)

// adopt places a sketch's lots in their order, each as near to its time as it can be, and makes the result valid.
func (m *mover) adopt(sketch []Lot, how manner) {
	m.placePins()
	sketch = slices.Clone(sketch)
	slices.SortStableFunc(sketch, func(a, b Lot) int { return a.Start - b.Start })
	wishes := m.wishesOf(sketch)
	if how == advancing {
		slices.Reverse(wishes)
	}
	for _, w := range wishes {
		r := w.route
		switch {
		case how == advancing:
			w = w.by(w.aim)
		case how == cutting && r != nil && r.UnitSeconds > 0:
			const leastPart = 0.3
			w.until = r.area.Period(r.area.periodEnding(w.aim)).End
			m.partShare = leastPart
			w = m.place(w)
			w.until = 0
			m.partShare = 0
		}
		m.opens = r != nil && r.machine.Slots == nil
		m.placeAnyhow(w)
	}
	m.notePurposes()
	m.temper = temper{lotWeights: lotWeights{setup: 1}, keeps: true}
	m.reviewAll()
	m.force()
}

// wishesOf keeps the lots of a load together, and gives a lot that is too small to the one before it on its route.
func (m *mover) wishesOf(sketch []Lot) (wishes []wish) {
	const rounding = 1
	last, taken := map[int]int{}, map[*item]float64{}
	for _, l := range sketch {
		if l.Pin != None {
			continue
		}
		r, it := &m.routes[l.Route], &m.items[l.Item]
		w := wish{item: it, quantity: l.Quantity, at: max(0, l.Start), route: r, pin: None, purpose: purpose{aim: l.End + r.Wait}}
		if it.Exact {
			w.quantity = m.exactPart(content{item: it, route: r, quantity: l.Quantity}, taken)
			if len(it.wants) > 0 {
				w.tie = it.wants[0].tie
			}
		}
		if !slices.Contains(it.routesOn(r.Machine), r) {
			w.route = nil
		}
		given, needed := r.producing.within(l.Window), r.work(l.Quantity)
		if !r.machine.isOven() && given >= max(1, needed-rounding) && (given <= needed+rounding || r.MaySlow) {
			w.seconds = given
		}
		n, follows := last[r.Machine]
		switch {
		case w.quantity <= 0:
		case follows && r.machine.isOven() && wishes[n].at == w.at && m.loadWith(&wishes[n], w):
		case follows && !r.machine.isOven() && wishes[n].route == r && min(wishes[n].quantity, l.Quantity) < r.MinLot-speck:
			wishes[n].quantity += l.Quantity
			wishes[n].seconds = 0
		default:
			last[r.Machine] = len(wishes)
			wishes = append(wishes, w)
		}
	}
	return wishes
}

// exactPart is as much of a sketch's lot as its order still lacks: whole multiples, perhaps with all of its rest.
func (m *mover) exactPart(c content, taken map[*item]float64) float64 {
	lack := tidy(-m.stocks[c.item.index].balance - taken[c.item])
	part := lack
	if c.quantity < lack-speck {
		part = max(c.route.roundDown(c.quantity), tidy(lack-c.route.roundUp(lack-c.quantity)))
	}
	taken[c.item] += max(0, part)
	return part
}

// loadWith adds a wish to a load, if that can hold it.
func (m *mover) loadWith(load *wish, w wish) bool {
	if load.route == nil || w.route == nil || load.item.Family != w.item.Family || w.route.machine.Slots != nil {
		return false
	}
	lotOf := func(w *wish) placement {
		return placement{content: content{item: w.item, route: w.route, quantity: w.quantity}, purpose: w.purpose, pin: None}
	}
	lots := load.load
	if lots == nil {
		lots = outline{lotOf(load)}
	}
	lots = append(lots, lotOf(&w))
	if s := m.shapeFor(lots); s.shortest > s.longest || s.space > s.machine.Space*(1+fillSlack) {
		return false
	}
	load.setLoad(lots)
	return true
}

// notePurposes tells each lot which need it serves first, and how urgent the most urgent that it serves is, from the top level down.
func (m *mover) notePurposes() {
	_, order := m.Levels()
	for _, i := range order {
		needs, before := m.needsOf(i, true), 0.0
		for _, supply := range m.stocks[i].supplies {
			for ; len(needs) > 0 && needs[0].quantity <= before+speck; needs = needs[1:] {
				before -= needs[0].quantity
			}
			if l := supply.lot; l != nil && l.pin == None && len(needs) > 0 {
				l.purpose = needs[0].purpose
				if !l.allows(&supply) {
					l.tie = tie{}
				}
				for n, left := 1, before+supply.quantity-needs[0].quantity; n < len(needs) && left > speck; n++ {
					l.due = min(l.due, needs[n].due)
					l.priority = max(l.priority, needs[n].priority)
					left -= needs[n].quantity
				}
			}
			before += supply.quantity
		}
	}
}

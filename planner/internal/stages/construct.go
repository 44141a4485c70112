package stages

import (
	"cmp"
	"context"
	"slices"
)

// construct plans every need backward from its time, level by level, and then lets wait what cannot be in time.
func (m *mover) construct(setupWeight, timeWeight float64) {
	m.placePins()
	m.temper = temper{setupWeight: setupWeight, timeWeight: timeWeight, startsEarly: true, hurries: true}
	m.reviewAll()
	m.force()
}

func (m *mover) placePins() {
	m.temper = temper{}
	for pin := range m.Pins {
		m.placePin(wish{pin: pin})
	}
}

func (m *mover) reviewAll() {
	for i := range m.items {
		m.review(i, true)
	}
}

// force settles the draft and keeps it, whatever that costs. It is then valid, unless a decided draw cannot be met.
func (m *mover) force() {
	for m.settle(); !m.weigh() && m.relieveStores(); m.settle() {
		m.temper = temper{keeps: true}
	}
	m.commit()
}

// relieveStores takes out the last lots that fill a store above its cap, and reports whether there were any.
func (m *mover) relieveStores() bool {
	for a := range m.floors {
		f := &m.floors[a]
		for t := range f.room {
			if f.isOver(t) {
				return m.relieve(a, t, f.stored[t]-f.room[t])
			}
		}
	}
	return false
}

func (m *mover) relieve(area, period int, excess float64) (relieved bool) {
	end := m.Areas[area].PeriodEnds[period]
	lots := slices.DeleteFunc(slices.Clone(m.lots), func(l *lot) bool {
		stored := m.stocks[l.route.Item].stored
		return l.route.machine.Area != area || stored == nil || stored[period] <= 0 || l.ready() > end
	})
	slices.SortFunc(lots, func(a, b *lot) int { return cmp.Or(a.pin-b.pin, b.ready()-a.ready(), a.route.index-b.route.index) })
	m.temper = temper{keeps: true}
	for _, l := range lots {
		if excess <= speck {
			break
		}
		stored := min(l.quantity, m.stocks[l.route.Item].stored[period])
		m.remove(l)
		excess -= stored
		relieved = true
		// Placed after that period, it can only fill a later one, so this ends.
		m.placeWithParts(wishOf(l).from(end))
	}
	m.followNeeds(false)
	for m.isUnsettled() {
		m.moveUnprepared(false)
		m.waitForParts(false)
		m.followNeeds(false)
	}
	return relieved
}

// adopt places a sketch's lots in their order, each as near to its time as it can be, and makes the result valid.
func (m *mover) adopt(sketch []Lot, backward bool) {
	m.placePins()
	sketch = slices.Clone(sketch)
	slices.SortStableFunc(sketch, func(a, b Lot) int { return a.Start - b.Start })
	wishes := m.wishesOf(sketch, backward)
	if backward {
		slices.Reverse(wishes)
	}
	for _, w := range wishes {
		m.placeAnyhow(w)
	}
	m.notePurposes()
	m.temper = temper{setupWeight: 1, keeps: true}
	m.reviewAll()
	m.force()
}

// wishesOf gives a lot that is too small to the one before it on its route.
func (m *mover) wishesOf(sketch []Lot, backward bool) (wishes []wish) {
	const rounding = 1
	last := map[int]int{} // by machine
	for _, l := range sketch {
		r := &m.routes[l.Route]
		w := wish{item: r.Item, quantity: l.Quantity, at: max(0, l.Start), route: r, pin: None, purpose: purpose{aim: l.End + r.Wait}}
		if backward {
			w = w.by(w.aim)
		}
		if !slices.Contains(m.items[r.Item].routes, r) {
			w.route = nil
		}
		given, needed := r.producing.within(l.Window), r.work(l.Quantity)
		if given >= max(1, needed-rounding) && (given <= needed+rounding || r.MaySlow) {
			w.seconds = given
		}
		n, follows := last[r.Machine]
		if follows && wishes[n].route == r && r.machine.Slots == nil && min(wishes[n].quantity, l.Quantity) < r.MinLot-speck {
			wishes[n].quantity += l.Quantity
			wishes[n].seconds = 0
			continue
		}
		last[r.Machine] = len(wishes)
		wishes = append(wishes, w)
	}
	return wishes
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
				l.purpose = needs[0].purpose()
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

// dispatch places all lots again from the start, order by order, and then moves each back to when it is needed.
// Where machines are too full, that makes many orders a little late and not a few very late.
func (m *mover) dispatch(ctx context.Context) {
	m.notePurposes()
	var wishes []wish
	for _, l := range m.latestFirst() {
		wishes = append(wishes, wishOf(l).from(max(0, l.run.Start-m.items[l.route.Item].Shelf/2)))
		m.remove(l)
	}
	slices.SortStableFunc(wishes, func(a, b wish) int {
		return cmp.Or(b.priority-a.priority, a.due-b.due, m.items[b.item].level-m.items[a.item].level, a.aim-b.aim)
	})
	m.temper = temper{}
	for n := 0; n < len(wishes) && ctx.Err() == nil; n++ {
		m.placeWithParts(wishes[n])
	}
	for _, l := range m.latestFirst() {
		if need := m.neededFrom(l, 0); need.at > l.ready() && l.place != None && ctx.Err() == nil {
			w := wishOf(l).by(need.at)
			w.aim = need.at
			m.remove(l)
			m.placeAnyhow(w)
		}
	}
	m.temper = temper{setupWeight: 1, keeps: true}
	m.force()
}

// latestFirst lists the lots that are not pinned.
func (m *mover) latestFirst() []*lot {
	lots := slices.DeleteFunc(slices.Clone(m.lots), func(l *lot) bool { return l.pin != None })
	slices.SortFunc(lots, func(a, b *lot) int {
		return cmp.Or(b.run.Start-a.run.Start, a.route.index-b.route.index, cmp.Compare(a.quantity, b.quantity))
	})
	return lots
}

// mendTrials is how many ways are tried in a row to meet a need that is short, before an item is left as it is.
const mendTrials = 12

// mend meets the needs that a draft leaves short, where that pays. The gentlest ways come first.
func (m *mover) mend(ctx context.Context) {
	for _, i := range m.demanded {
		for futile := 0; futile < mendTrials && m.stocks[i].short && ctx.Err() == nil; futile++ {
			m.temper = m.anyTemper()
			if futile < mendTrials/3 {
				m.temper = temper{setupWeight: 1, keeps: true}
			}
			if futile == 0 {
				m.keeps = false
				m.review(i, true)
			} else {
				m.hurry(i)
			}
			m.settle()
			if m.attempt(m.costBefore - m.lotCost) {
				futile = 0
			}
		}
	}
}

// pack starts each lot as soon as it can within its period, where that costs nothing, so that a period's work runs from the start of its shifts.
func (m *mover) pack() {
	for _, l := range slices.Backward(m.latestFirst()) {
		r := l.route
		from := r.area.Period(l.period).Start
		if before := m.at(r.Machine, m.placeOf(l)-1); before != nil {
			from = max(from, before.run.End)
		}
		if r.machine.Slots != nil || r.preparing.within(Window{Start: from, End: l.begins()}) == 0 && l.setup.End == l.run.Start {
			continue
		}
		m.remove(l)
		if !r.area.DrawsByPeriod {
			_, _, supplied := m.available(r.Item, from, l.quantity)
			from = max(from, supplied)
		}
		q := request{route: r, quantity: l.quantity, least: l.quantity, seconds: r.producing.within(l.run), Window: Window{Start: from, End: l.run.End}}
		o, fits := m.fit(q)
		if !fits || o.run.Start >= l.run.Start {
			m.undo()
			continue
		}
		o.purpose = l.purpose
		m.add(o.lot)
		m.attempt(m.costBefore + m.lotCost/100)
	}
}

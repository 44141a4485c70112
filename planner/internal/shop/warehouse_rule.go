package shop

import (
	"cmp"
	"slices"
)

func init() { rules = append(rules, warehouses) }

// store is an area's stock by period, and the room for it.
type store struct{ stored, room []float64 }

func (s *store) isOver(period int) bool { return s.stored[period] > s.room[period]+speck }

// warehouses: at each period's end an area's stock fits its room. What is stored with no new lot cannot be helped.
func warehouses(d *draft) {
	if !slices.ContainsFunc(d.Areas, func(a Area) bool { return a.Room != nil }) {
		return
	}
	d.stores = make([]store, len(d.Areas))
	for a, area := range d.Areas {
		if area.Room != nil {
			d.stores[a] = store{stored: make([]float64, len(area.PeriodEnds)), room: make([]float64, len(area.PeriodEnds))}
		}
	}
	for i := range d.items {
		if it := &d.items[i]; it.Stored && it.area.Room != nil {
			d.stocks[i].stored = slices.Clone(d.levelsOf(it))
			for t, level := range d.stocks[i].stored {
				s := &d.stores[it.Area]
				s.stored[t] += level
				s.room[t] = max(s.stored[t], *it.area.Room)
			}
		}
	}
	d.judges = append(d.judges, func(it *item, v verdict) verdict {
		d.store(it)
		return v
	})
}

// levelsOf is the room that an item takes at each period's end. It is good until the next is asked for.
func (d *draft) levelsOf(it *item) []float64 {
	s, periods := &d.stocks[it.index], len(it.area.PeriodEnds)
	d.spare = append(d.spare[:0], make([]float64, periods+1)...)
	for _, supply := range s.supplies {
		d.spare[supply.period] += supply.quantity
	}
	for _, draw := range s.draws {
		d.spare[draw.period] -= draw.quantity
	}
	for _, demands := range [...][]demand{it.demands, it.tied} {
		for n := range demands {
			t := demands[n].period
			if it.area.Dispatches && t > 0 && t < periods && demands[n].At < it.area.PeriodEnds[t] {
				t--
			}
			d.spare[t] -= demands[n].Quantity
		}
	}
	level := -it.Owed
	for t := range periods {
		level += d.spare[t]
		d.spare[t] = max(0, level)
	}
	return d.spare[:periods]
}

func (d *draft) store(it *item) {
	own, s := d.stocks[it.index].stored, &d.stores[it.Area]
	if own == nil {
		return
	}
	for t, level := range d.levelsOf(it) {
		wasOver := s.isOver(t)
		s.stored[t] += level - own[t]
		own[t] = level
		if s.isOver(t) != wasOver {
			d.countFault(!wasOver)
		}
	}
}

// relieveStores takes out the last lots that fill a store above its room, and reports whether there were any.
func (m *mover) relieveStores() bool {
	for a := range m.stores {
		s := &m.stores[a]
		for t := range s.room {
			if s.isOver(t) {
				return m.relieve(a, t, s.stored[t]-s.room[t])
			}
		}
	}
	return false
}

func (m *mover) relieve(area, period int, excess float64) (relieved bool) {
	end := m.Areas[area].PeriodEnds[period]
	lots := slices.DeleteFunc(slices.Clone(m.lots), func(l *lot) bool {
		stored := m.stocks[l.item.index].stored
		return l.machine.Area != area || stored == nil || stored[period] <= 0 || l.ready() > end
	})
	slices.SortFunc(lots, func(a, b *lot) int { return cmp.Or(a.pin-b.pin, b.ready()-a.ready(), a.route.index-b.route.index) })
	m.temper = temper{keeps: true}
	for _, l := range lots {
		if excess <= speck {
			break
		}
		if l.place == None {
			continue
		}
		w, over := wishOf(l).from(end), min(l.quantity, m.stocks[l.item.index].stored[period], excess)
		// Where a part of the lot is enough, the rest stays.
		part := l.route.roundUp(max(over, l.route.smallest()))
		if l.pin == None && l.quantity-part >= max(l.least(), l.route.Crumb) {
			w.quantity = part
			m.shrink(l, tidy(l.quantity-part))
		} else {
			m.remove(l)
		}
		excess -= over
		relieved = true
		// Placed after that period, it can only fill a later one, so this ends.
		m.placeWithParts(w)
	}
	m.settleFrom(settlingRounds)
	return relieved
}

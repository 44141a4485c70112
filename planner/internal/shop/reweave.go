package shop

import "math"

// mostWoven bounds the needs that reweave sizes lots for. It asks for an offer for each stretch of them.
const mostWoven = 6

// reweave takes out a few of an item's lots in a row, and meets their needs in the cheapest way that the machines' free time allows.
func (m *mover) reweave(l *lot) {
	it := l.item
	for count := 2 + m.few(); count > 0 && l != nil; count-- {
		next := m.nextLot(l)
		m.remove(l)
		l = next
	}
	m.review(it.index, false)
	if m.slides {
		m.closeUp()
	}
	needs := m.needsOf(it.index, true)
	m.letWait(it.index, needs, m.net(it.index, needs), false)
	var lacking [mostWoven]need
	count := 0
	for _, n := range needs {
		switch {
		case n.unmet <= speck:
		case count < mostWoven:
			lacking[count] = n
			count++
		default:
			lacking[count-1].unmet += n.unmet
		}
	}
	shoves := m.shoves
	m.shoves = 0
	m.anyRoute = false
	// From need n on, the lots cost costs[n]. The first of them is firsts[n], and covers the needs before next[n].
	var costs [mostWoven + 1]float64
	var next [mostWoven]int
	var firsts [mostWoven]wish
	for first := count - 1; first >= 0; first-- {
		costs[first] = math.Inf(1)
		w, holding := wish{item: it, purpose: lacking[first].purpose, pin: None}.by(lacking[first].aim), 0.0
		for last := first; last < count; last++ {
			n := &lacking[last]
			holding += it.Holding * n.unmet * float64(it.area.periodEnding(n.aim)-it.area.periodEnding(w.aim))
			w.quantity += n.unmet
			w.tie = w.and(n.tie)
			w.fresh = n.aim - it.Shelf
			if last > first && holding+costs[last+1] >= costs[first] {
				continue
			}
			cost := math.MaxFloat32
			if m.choose(&w); m.choice.found {
				cost = m.choice.cost * w.quantity
			}
			if cost += holding + costs[last+1]; cost < costs[first] {
				costs[first] = cost
				next[first] = last + 1
				firsts[first] = w
			}
		}
	}
	m.shoves = shoves
	for first := 0; first < count; first = next[first] {
		m.placeAnyhow(firsts[first])
	}
}

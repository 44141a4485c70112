package shop

import (
	"cmp"
	"context"
	"slices"
)

// construct plans every need backward from its time, level by level, and then lets wait what cannot be in time.
func (m *mover) construct(w lotWeights) {
	m.placePins()
	m.temper = temper{lotWeights: w, startsEarly: true, hurries: true}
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

// dispatch places all lots again from the start, order by order, and then moves each back to when it is needed.
// Where machines are too full, that makes many orders a little late and not a few very late.
func (m *mover) dispatch(ctx context.Context) {
	m.notePurposes()
	var wishes []wish
	for _, l := range m.latestFirst() {
		wishes = append(wishes, wishOf(l).from(max(0, l.run.Start-l.item.Shelf/2)))
		m.remove(l)
	}
	slices.SortStableFunc(wishes, func(a, b wish) int {
		return cmp.Or(b.priority-a.priority, a.due-b.due, b.item.level-a.item.level, a.aim-b.aim)
	})
	m.temper = temper{}
	for n := 0; n < len(wishes) && ctx.Err() == nil; n++ {
		m.placeWithParts(wishes[n])
	}
	for _, l := range m.latestFirst() {
		if need := m.neededFrom(l, 0); l.place != None && need.aim > l.ready() && ctx.Err() == nil {
			w := wishOf(l).by(need.aim)
			w.aim = need.aim
			m.remove(l)
			m.placeAnyhow(w)
		}
	}
	m.temper = temper{lotWeights: lotWeights{setup: 1}, keeps: true}
	m.force()
}

// latestFirst lists the lots that are not pinned.
func (m *mover) latestFirst() []*lot {
	lots := slices.DeleteFunc(slices.Clone(m.lots), func(l *lot) bool { return l.pin != None })
	slices.SortFunc(lots, func(a, b *lot) int {
		return cmp.Or(b.run.Start-a.run.Start, a.route.index-b.route.index, a.item.index-b.item.index, cmp.Compare(a.quantity, b.quantity))
	})
	return lots
}

// mendTrials is how many ways are tried in a row to meet a need that is short, before an item is left as it is.
const mendTrials = 12

// mend meets the needs that a draft leaves short, where that pays. The gentlest ways come first.
func (m *mover) mend(ctx context.Context) { m.mendAfter(ctx, 0) }

// mendAfter plans an item anew only after some smaller moves have failed.
func (m *mover) mendAfter(ctx context.Context, smaller int) {
	for _, i := range m.demanded {
		for futile := 0; futile < mendTrials && m.stocks[i].short && ctx.Err() == nil; futile++ {
			m.temper = m.anyTemper()
			if futile < mendTrials/3 {
				m.temper = temper{lotWeights: lotWeights{setup: 1}, keeps: true}
			}
			if futile == smaller {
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

package foundry

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// move changes a sequence at two of the periods in which the furnace runs.
type move struct {
	kind uint8
	a, b int16 // places; for a replacement, b is the alloy
}

const (
	replace = iota
	swap
	shift // a goes to b, and those between close up
)

// moves are between near periods: far ones change too much to be better.
func moves(places, alloys int) (all []move) {
	const reach = 8
	for a := range places {
		for alloy := range alloys {
			all = append(all, move{replace, int16(a), int16(alloy)})
		}
		for b := max(0, a-reach); b < min(places, a+reach+1); b++ {
			if b > a {
				all = append(all, move{swap, int16(a), int16(b)})
			}
			if b > a+1 || b < a-1 {
				all = append(all, move{shift, int16(a), int16(b)})
			}
		}
	}
	return all
}

func (m move) apply(alloys, places []int) {
	exchange := func(a, b int16) { alloys[places[a]], alloys[places[b]] = alloys[places[b]], alloys[places[a]] }
	switch m.kind {
	case replace:
		alloys[places[m.a]] = int(m.b)
	case swap:
		exchange(m.a, m.b)
	case shift:
		for at := m.a; at < m.b; at++ {
			exchange(at, at+1)
		}
		for at := m.a; at > m.b; at-- {
			exchange(at, at-1)
		}
	}
}

// walker is an iterated local search over sequences of alloys, each priced by its flow.
type walker struct {
	*solver
	random         *rand.Rand
	current, trial *flow
	cost           float64
	moulding       *quantities // nil while the moulding machines are no limit
	places         []int       // the periods with a choice
	moves          []move
	floor          map[string]float64 // what a sequence is known to cost at least
}

func newWalker(s *solver, start *flow, random *rand.Rand) *walker {
	w := &walker{solver: s, random: random, current: emptyFlow(start.network), trial: emptyFlow(start.network), floor: map[string]float64{}}
	w.current.copy(start)
	w.places = s.places()
	w.moves = moves(len(w.places), s.Alloys)
	return w
}

// attempt moves to a sequence if it costs at most limit.
func (w *walker) attempt(alloys []int, limit float64) bool {
	key := make([]byte, 0, 2*len(alloys))
	for _, alloy := range alloys {
		key = append(key, byte(alloy), byte(alloy>>8))
	}
	if !w.allows(alloys) || w.floor[string(key)] >= limit {
		return false
	}
	if len(w.floor) > 200_000 {
		clear(w.floor)
	}
	fixed := w.sequenceCost(alloys)
	w.trial.copy(w.current)
	ok, cost := w.trial.solve(alloys, limit-fixed), 0.0
	if cost = w.trial.total; ok && w.moulding != nil { // the flow has only bounded the cost
		cost, ok = w.moulding.attempt(alloys, limit-fixed)
	}
	if !ok {
		w.floor[string(key)] = limit
		return false
	}
	w.current, w.trial, w.cost, w.floor[string(key)] = w.trial, w.current, fixed+cost, fixed+cost
	return true
}

func (w *walker) descend(ctx context.Context) {
	w.random.Shuffle(len(w.moves), func(a, b int) { w.moves[a], w.moves[b] = w.moves[b], w.moves[a] })
	alloys := make([]int, w.periods())
	for at, failures := 0, 0; failures < len(w.moves) && ctx.Err() == nil; at, failures = at+1, failures+1 {
		copy(alloys, w.current.alloys)
		if w.moves[at%len(w.moves)].apply(alloys, w.places); w.attempt(alloys, w.cost-1e-9*(1+w.cost)) {
			failures = 0
		}
	}
}

// walk ends after so many kicks in a row have found nothing better, or in all.
func (w *walker) walk(ctx context.Context, patience, kicks int) {
	best, home := math.Inf(1), slices.Clone(w.current.alloys)
	homeCost := best
	w.attempt(home, best)
	for futile := 0; futile < patience && kicks > 0 && ctx.Err() == nil; futile, kicks = futile+1, kicks-1 {
		if w.descend(ctx); w.cost < best-1e-9*(1+w.cost) {
			w.publish() // which may find that the cost is higher than the flow's
			best, homeCost, futile = w.cost, math.Inf(1), 0
		}
		// Now and then a worse optimum is the next start, or the search would circle the best.
		if w.cost < homeCost*(1+0.02*w.random.ExpFloat64()) || futile%25 == 24 {
			home, homeCost = slices.Clone(w.current.alloys), w.cost
		}
		kicked := slices.Clone(home)
		for count := 2 + w.random.IntN(4); count > 0 && len(w.moves) > 0; count-- {
			w.moves[w.random.IntN(len(w.moves))].apply(kicked, w.places)
		}
		if ctx.Err() == nil {
			w.attempt(kicked, math.Inf(1))
		}
	}
}

func (w *walker) publish() {
	if w.cost > w.objective()*(1+1e-9) {
		return
	}
	if w.moulding != nil {
		w.offer(w.current.alloys, w.moulding.quantity)
	} else if overload := w.offer(w.current.alloys, w.current.quantity); slices.Max(overload) > 1+1e-6 && w.size() <= largestLP {
		w.moulding = newQuantities(w.rounded)
		w.attempt(slices.Clone(w.current.alloys), math.Inf(1))
		w.offer(w.current.alloys, w.moulding.quantity)
	}
}

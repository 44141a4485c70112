package ovens

import "slices"

// annealer is one chain of moves, with the best draft that it has seen.
type annealer struct {
	mover
	best *draft
	menu []func(*mover) bool
}

// These moves are tried only where they can matter.
const waitWeight, topUpWeight = 8, 10

func newAnnealer(m *model, seed uint64) *annealer {
	a := &annealer{mover: mover{draft: newDraft(m), state: seed}, best: newDraft(m)}
	offer := func(move func(*mover) bool, weight int) {
		a.menu = append(a.menu, slices.Repeat([]func(*mover) bool{move}, weight)...)
	}
	for _, move := range moves {
		offer(move.make, move.weight)
	}
	if m.hasHolding {
		offer((*mover).wait, waitWeight)
	}
	if m.hasLeastFill {
		offer((*mover).topUp, topUpWeight)
	}
	return a
}

func (a *annealer) restart(from *draft) {
	a.copyFrom(from)
	a.best.copyFrom(from)
}

// isBelow reports whether one cost is less than another by more than rounding.
func (m *model) isBelow(cost, other float64) bool { return cost < other-1e-6*m.fine-1e-12*other }

// sweep tries some moves at a temperature. A copy of the best costs as much as many moves, so one is made only now and then.
func (a *annealer) sweep(temperature float64, count int) {
	nextCopy := 0
	for n := range count {
		a.begin()
		if !a.menu[a.below(len(a.menu))](&a.mover) {
			a.undo()
			continue
		}
		if a.conclude(a.limit(temperature)) && n >= nextCopy && a.isBelow(a.cost, a.best.cost) {
			a.best.copyFrom(a.draft)
			nextCopy = n + 4*len(a.loads)
		}
	}
	a.recount()
	if a.isBelow(a.cost, a.best.cost) {
		a.best.copyFrom(a.draft)
	}
}

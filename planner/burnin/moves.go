package burnin

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// mover proposes changes to a draft's slots.
type mover struct {
	*draft
	random *rand.Rand
}

var moves = []func(*mover){
	(*mover).addSetup, (*mover).dropSetup, (*mover).moveSetup, (*mover).moveSetup, (*mover).replaceItem, (*mover).replaceItem,
	(*mover).swapItems, (*mover).swapItems, (*mover).mergeSetups, (*mover).swapShifts, (*mover).changeLoads, (*mover).moveLoad,
}

func (m *mover) any(kind int) (slot, int) {
	if len(m.listed[kind]) == 0 {
		return slot{}, noSlot
	}
	s := m.listed[kind][m.random.IntN(len(m.listed[kind]))]
	return m.slots[s], s
}

func (m *mover) near(period int) int {
	if m.random.IntN(3) == 0 {
		return m.random.IntN(m.Periods)
	}
	return period + m.random.IntN(3) - 1
}

// wanted draws a few setups, and takes the one that today's prices favour.
func (m *mover) wanted(draw func() int) int {
	best, saving := noSlot, math.Inf(-1)
	for range 1 + m.random.IntN(4) {
		if s := draw(); s != noSlot && !m.open[s] {
			if worth := -m.quantities.ReducedCost(m.slots[s].column) * m.lp.Upper[m.slots[s].column]; worth > saving {
				best, saving = s, worth
			}
		}
	}
	return best
}

func (m *mover) place(item, period int) {
	m.set(m.wanted(func() int { return m.setup(item, m.random.IntN(len(m.Machines)), m.near(period)) }), true)
}

func (m *mover) addSetup() {
	if m.setups > 0 {
		m.set(m.wanted(func() int { return m.random.IntN(m.setups) }), true)
	}
}

func (m *mover) dropSetup() {
	_, s := m.any(0)
	m.set(s, false)
}

func (m *mover) moveSetup() {
	if was, s := m.any(0); s != noSlot {
		m.place(was.item, was.period)
		m.set(s, false)
	}
}

func (m *mover) replaceItem() {
	if was, s := m.any(0); s != noSlot {
		other, replaced := m.any(0)
		m.set(m.setup(other.item, was.place, was.period), true)
		if m.set(s, false); m.random.IntN(2) == 0 {
			m.set(replaced, false)
			m.place(was.item, was.period)
		}
	}
}

func (m *mover) swapItems() {
	a, first := m.any(0)
	if b, second := m.any(0); first != noSlot && a.item != b.item {
		m.set(first, false)
		m.set(second, false)
		m.set(m.setup(a.item, b.place, b.period), true)
		m.set(m.setup(b.item, a.place, a.period), true)
	}
}

func (m *mover) mergeSetups() {
	a, first := m.any(0)
	for range 4 * len(m.Items) {
		if b, second := m.any(0); second != first && a.item == b.item {
			m.place(a.item, b.period)
			m.set(first, false)
			m.set(second, false)
			return
		}
	}
}

func (m *mover) exchange(a, b int) {
	wasA, wasB := a != noSlot && m.open[a], b != noSlot && m.open[b]
	m.set(a, wasB)
	m.set(b, wasA)
}

// swapShifts exchanges all that a machine makes in a period with another machine's and period's.
func (m *mover) swapShifts() {
	if a, s := m.any(0); s != noSlot {
		machine, period := m.random.IntN(len(m.Machines)), m.near(a.period)
		for i := range m.Items {
			m.exchange(m.setup(i, a.place, a.period), m.setup(i, machine, period))
		}
	}
}

// changeLoads closes up to two loads, and opens up to two near them.
func (m *mover) changeLoads() {
	period := m.random.IntN(m.Periods)
	for range m.random.IntN(3) {
		if was, s := m.any(1); s != noSlot {
			m.set(s, false)
			period = was.period
		}
	}
	for count := m.random.IntN(3); count > 0 && len(m.Ovens) > 0; count-- {
		m.set(m.load(m.random.IntN(len(m.Ovens)), m.near(period)), true)
	}
}

// moveLoad exchanges two periods' loads, and often what is made for them too.
func (m *mover) moveLoad() {
	was, s := m.any(1)
	period := m.near(was.period)
	if s == noSlot || period < 0 || period >= m.Periods {
		return
	}
	for f := range m.Ovens {
		m.exchange(m.load(f, was.period), m.load(f, period))
	}
	for k, too := 0, m.random.IntN(2) == 0; too && k < len(m.Machines); k++ {
		for i := range m.Items {
			m.exchange(m.setup(i, k, was.period-1), m.setup(i, k, period-1))
		}
	}
}

// anneal returns the slots that were least short and then cheapest. The temperature is
// steered so that the share of moves that change the cost falls from hot to cold.
func (m *mover) anneal(ctx context.Context, count int, hot float64) []bool {
	const sweep, cold = 200, 0.002
	best, least, cheapest := slices.Clone(m.open), m.violation(), m.cost()
	temperature := hot * m.dearest(m.goal.weights) / 50
	for done := 0; done < count && ctx.Err() == nil; done += sweep {
		changes := 0.0
		for range sweep {
			before := m.cost()
			if moves[m.random.IntN(len(moves))](m); m.random.IntN(5) == 0 {
				moves[m.random.IntN(4)](m)
			}
			if noise := 1e-7 * m.price; !m.attempt(before+temperature*m.random.ExpFloat64()+noise) || math.Abs(m.cost()-before) < 10*noise {
				continue
			}
			changes++
			if m.cost() < cheapest || least > 1e-6 {
				if violation := m.violation(); violation < least-1e-6 || violation < least+1e-6 && m.cost() < cheapest {
					least, cheapest = violation, m.cost()
					copy(best, m.open)
				}
			}
		}
		wanted := sweep * hot * math.Pow(cold/hot, float64(done)/float64(count))
		temperature = min(temperature*math.Exp(0.12*max(-2, (wanted-changes)/max(wanted, 2))), m.price)
	}
	return best
}

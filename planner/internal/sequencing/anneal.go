package sequencing

import (
	"context"
	"math"
)

const (
	// sweepMoves are made at one temperature.
	sweepMoves = 500
	// secondMove is the share of trials that make one more move nearby, as when a lot must give way to another.
	secondMove = 0.25
)

// annealer is a mover that also takes changes for the worse, fewer the colder it is.
type annealer struct {
	*mover
	temperature  float64
	tried, taken []float64
	wheel        []uint8 // moves, each as often as it has been useful

	// best is the cheapest outline that it has passed below bestCost, where the plan is small enough to watch for that.
	best     outline
	bestCost float64
}

func newAnnealer(m *model) *annealer {
	a := &annealer{mover: newMover(m), tried: make([]float64, len(moves)), taken: make([]float64, len(moves))}
	a.reweigh()
	return a
}

func (a *annealer) reweigh() {
	const least, spread, memory = 1, 11, 0.995
	rate := func(i int) float64 { return math.Sqrt((a.taken[i] + 1) / (a.tried[i] + 100)) }
	top := 0.0
	for i := range moves {
		top = max(top, rate(i))
	}
	a.wheel = a.wheel[:0]
	for i := range moves {
		for range least + int(spread*rate(i)/top) {
			a.wheel = append(a.wheel, uint8(i))
		}
		a.tried[i] *= memory
		a.taken[i] *= memory
	}
}

func (m *mover) anyLot(i int) *lot {
	lots := m.stocks[i].lots
	if len(lots) == 0 {
		return nil
	}
	return lots[m.random.IntN(len(lots))]
}

// propose makes a move, and returns its place in moves, or None for one that needs no lot.
func (a *annealer) propose() int {
	i := a.picks[a.random.IntN(len(a.picks))]
	l := a.anyLot(i)
	if !a.sizable(l) {
		a.cover(i)
		a.allowOvertime()
		return None
	}
	chosen := a.wheel[a.random.IntN(len(a.wheel))]
	moves[chosen](a.mover, l)
	if len(a.edited) > 0 && a.chance(secondMove) {
		if near := a.edited[a.random.IntN(len(a.edited))]; near.queued {
			if near = a.neighbour(near, a.chance(0.5)); a.sizable(near) && near.until != None {
				moves[a.wheel[a.random.IntN(len(a.wheel))]](a.mover, near)
			}
		}
	}
	return int(chosen)
}

// allowOvertime now and then opens all the overtime of a new lot's period, since the lot may have no other time.
func (m *mover) allowOvertime() {
	if len(m.edited) == 0 || !m.edited[0].queued {
		return
	}
	l := m.edited[0]
	k, period := l.route.Machine, m.periodEnding(l.target)
	if m.Machines[k].overtimeIn(period) > 0 && m.chance(0.3) {
		m.setCalendar(k, m.queues[k].calendar.withOvertime(&m.Machines[k], m.PeriodEnds, period, math.MaxInt))
	}
}

// sweep makes some moves, and then steers the temperature towards the wanted share
// of moves for the worse. So it needs no knowledge of the costs' scale.
func (a *annealer) sweep(ctx context.Context, wanted float64) {
	if wanted == 0 {
		a.temperature = 0
	}
	worse := 0.0
	for n := 0; n < sweepMoves && len(a.picks) > 0; n++ {
		if n%64 == 0 && ctx.Err() != nil {
			break
		}
		before := a.cost
		chosen := a.propose()
		kept := len(a.edited) > 0 && a.attempt(before+a.lotCost/4+a.temperature*a.random.ExpFloat64())
		matters := kept && math.Abs(a.cost-before) > 2*a.lotCost
		if matters && a.cost > before {
			worse++
		}
		if chosen != None {
			a.tried[chosen]++
			if matters {
				a.taken[chosen]++
			}
		}
		if a.cost < a.bestCost-a.lotCost/2 {
			a.best = a.outline()
			a.bestCost = a.cost
		}
	}
	a.reweigh()
	a.steer(worse, wanted*sweepMoves)
}

func (a *annealer) steer(worse, wanted float64) {
	const gain, warmUp = 0.05, 1.5
	if worse == 0 && wanted >= 2 {
		a.temperature *= warmUp
	} else {
		a.temperature *= math.Exp(gain * max(-2, (wanted-worse)/max(wanted, 2)))
	}
	a.temperature = min(a.temperature, math.Abs(a.cost))
}

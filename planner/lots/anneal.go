package lots

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/budget"
)

// annealer is one simulated-annealing chain over setups.
type annealer struct {
	mover
	moves        []move
	tried, taken []float64
	wheel        []uint8 // moves, each as often as it has been useful
	working      []int   // machines with a route

	best     setups
	bestCost float64
	moved    int
}

func newAnnealer(m *model, random *rand.Rand) *annealer {
	a := &annealer{mover: mover{newDraft(m), random}, moves: anyMoves, bestCost: math.Inf(1), best: make(setups, len(m.Machines))}
	if m.Sequenced {
		a.moves = slices.Concat(anyMoves, sequenceMoves)
	}
	a.tried, a.taken = make([]float64, len(a.moves)), make([]float64, len(a.moves))
	for k := range m.Machines {
		if len(m.Machines[k].Routes) > 0 {
			a.working = append(a.working, k)
		}
	}
	a.reweigh()
	return a
}

// reweigh favours the moves that have lately been accepted and changed the cost.
func (a *annealer) reweigh() {
	a.wheel = a.wheel[:0]
	rate := func(i int) float64 { return math.Sqrt((a.taken[i] + 1) / (a.tried[i] + 100)) }
	top := 0.0
	for i := range a.moves {
		top = max(top, rate(i))
	}
	for i := range a.moves {
		for range 2 + int(14*rate(i)/top) {
			a.wheel = append(a.wheel, uint8(i))
		}
		a.tried[i], a.taken[i] = a.tried[i]*0.99, a.taken[i]*0.99
	}
}

// propose makes one move, and sometimes a second close by.
func (a *annealer) propose() (chosen uint8) {
	machine := a.working[a.random.IntN(len(a.working))]
	if other := a.working[a.random.IntN(len(a.working))]; a.random.IntN(len(a.runs[machine])+len(a.runs[other])+2) > len(a.runs[machine]) {
		machine = other
	}
	if len(a.runs[machine]) == 0 {
		a.addRun(machine, 0)
		return 0
	}
	chosen = a.wheel[a.random.IntN(len(a.wheel))]
	index := a.random.IntN(len(a.runs[machine]))
	a.moves[chosen](&a.mover, machine, index)
	if len(a.edits) > 0 && a.chance(0.2) {
		period := a.runs[machine][index].period
		machine = a.edits[a.random.IntN(len(a.edits))].machine
		if runs := a.current(machine); len(runs) > 0 {
			index = min(max(firstFrom(runs, period)+a.random.IntN(6)-2, 0), len(runs)-1)
			[]move{(*mover).shiftRun, (*mover).shiftRun, (*mover).dropRun, (*mover).relocate, (*mover).swapNear}[a.random.IntN(5)](&a.mover, machine, index)
		}
	}
	return chosen
}

// sweep tries so many moves at one temperature, and returns how many changed the cost.
func (a *annealer) sweep(ctx context.Context, moves int, temperature float64) (changes int) {
	for i := 0; i < moves && len(a.working) > 0; i++ {
		if i%64 == 0 && ctx.Err() != nil {
			break
		}
		before := a.cost()
		noise := 1e-9*math.Abs(before) + 1e-9
		chosen := a.propose()
		a.tried[chosen]++
		a.moved++
		if a.attempt(before+temperature*a.random.ExpFloat64()+noise, false) && math.Abs(a.cost()-before) > 100*noise {
			a.taken[chosen]++
			changes++
			if a.cost() < a.bestCost {
				a.remember()
			}
		}
	}
	a.reweigh()
	return changes
}

func (a *annealer) remember() {
	a.bestCost = a.cost()
	for k, runs := range a.runs {
		a.best[k] = append(a.best[k][:0], runs...)
	}
}

// cooling is a run of the annealer. The temperature is steered so that the
// share of moves that change the cost falls from hot to cold; so it needs no
// knowledge of the costs' scale.
type cooling struct {
	moves     int
	hot, cold float64
}

// anneal ends by its moves or, if timed, by ctx's deadline if that comes first.
// It calls pause between sweeps, and leaves the draft at the best setups seen.
func (a *annealer) anneal(ctx context.Context, c cooling, timed bool, pause func()) {
	a.remember()
	begun, allowed := time.Now(), 0.97*float64(budget.Left(ctx))
	sweep := min(max(c.moves/400, 100), 2000)
	temperature := 1e-4 * (math.Abs(a.setupCost) + 1e-3*math.Abs(a.cost()) + 1e-6) / float64(a.size())
	heated := false
	for done := 0; ctx.Err() == nil; done += sweep {
		progress := float64(done) / float64(c.moves)
		if timed {
			progress = max(progress, float64(time.Since(begun))/allowed)
		}
		if progress >= 1 {
			break
		}
		wanted := float64(sweep) * c.hot * math.Pow(c.cold/c.hot, progress)
		changes := float64(a.sweep(ctx, sweep, temperature))
		if heated = heated || changes >= wanted && a.cost() > a.bestCost; !heated && changes < wanted {
			temperature *= 1.6
		} else {
			temperature *= math.Exp(0.06 * max(-2, (wanted-changes)/max(wanted, 3)))
		}
		temperature = min(temperature, math.Abs(a.bestCost))
		pause()
	}
	a.load(a.best)
	a.sweep(ctx, c.moves/50, 0)
}

func (a *annealer) size() (runs int) {
	for _, machine := range a.runs {
		runs += len(machine)
	}
	return max(runs, 1)
}

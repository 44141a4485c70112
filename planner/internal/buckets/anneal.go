package buckets

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/budget"
)

// course is how a run cools. Its temperatures are shares of the cost for each cell.
type course struct{ hot, cold, trialsPerCell float64 }

var (
	growing   = course{hot: 1.2, cold: 0.3, trialsPerCell: 8}
	mending   = course{hot: 0.8, cold: 0.2, trialsPerCell: 5}
	polishing = course{hot: 0.6, cold: 0.03, trialsPerCell: 10}
)

// span is the periods from first to before end.
type span struct{ first, end int }

// annealer makes runs on one model and one core.
type annealer struct {
	*state
	lore   *lore
	random *rand.Rand
	// timed is false where the result must not depend on the clock.
	timed bool
	// refused has, by a hash of the setups, a cost that they were found not to be below. It is infinite for those that this run has been at.
	refused map[uint64]float64

	focus span
	reach reach

	// These are kept to save their memory.
	trial         trial
	before, after []uint64
}

// trial is a move, by how much it may raise the cost, and what came of it.
type trial struct {
	kind            int
	traits          []trait
	allowed, change float64
	taken           bool
	work            int
}

// run returns the best solution that it passes, and after it the best of each other way to set up the heads before the last periods.
// It returns none if the setups to start from leave no plan. It cools faster if ctx is about to end.
func (a *annealer) run(ctx context.Context, o outset) pool {
	if !a.load(o.from) {
		return nil
	}
	maps.DeleteFunc(a.refused, func(_ uint64, cost float64) bool { return math.IsInf(cost, 1) })
	a.focus = o.focus
	best, passed := a.solution(), pool{}
	begun, allowed := time.Now(), float64(budget.Left(ctx))
	length := o.trialsPerCell * float64(len(a.families)*(o.focus.end-o.focus.first))
	for effort := 0.0; effort < length && ctx.Err() == nil; {
		progress := effort / length
		if a.timed {
			progress = max(progress, float64(time.Since(begun))/allowed)
		}
		scale := a.tolerance + math.Abs(best.cost)/float64(len(a.families)*a.periods)
		effort += a.step(scale, o.hot*math.Pow(o.cold/o.hot, progress))
		if !a.trial.taken {
			continue
		}
		if !a.refresh() {
			break
		}
		passed = append(passed, solution{made: a.made.over(a.periods, 0), cost: a.cost, beginnings: a.beginningsOf(a.made)})
		if len(passed) > 2*mostKept {
			passed = a.gather(passed)
		}
		if a.cost < best.cost-a.tolerance {
			best = a.solution()
		}
	}
	return a.gather(pool{best}, passed)
}

// somewhere picks a cell that a move with the present reach can change.
func (a *annealer) somewhere() cell {
	const focusShare = 0.8
	families := a.allFamilies
	if a.reach != alone {
		families = a.heads
	}
	c := cell{family: families[a.random.IntN(len(families))], period: a.random.IntN(a.periods)}
	if a.random.Float64() < focusShare {
		c.period = a.focus.first + a.random.IntN(a.focus.end-a.focus.first)
	}
	return c
}

// step makes one move, and returns its effort: 1 for a trial, and less for a move that is known or likely to fail.
func (a *annealer) step(scale, temperature float64) (effort float64) {
	const knownEffort, unlikelyEffort = 0.05, 0.3
	t := &a.trial
	*t = trial{kind: a.lore.choose(a.random), traits: t.traits, allowed: a.tolerance + scale*temperature*a.random.ExpFloat64()}
	a.reach = reach(t.kind / len(moves))
	moves[t.kind%len(moves)](a, a.somewhere(), 1-2*a.random.IntN(2))
	if known, tried := a.refused[a.hash]; len(a.flipped) == 0 || slices.ContainsFunc(a.flipped, a.isSettled) || tried && known >= a.cost+t.allowed {
		a.undo()
		return knownEffort
	}
	a.describe(t, scale)
	if !a.lore.backs(t, a.random) {
		a.undo()
		return unlikelyEffort
	}
	a.try(t)
	a.lore.learn(t)
	return 1
}

// isSettled is true of a head's setups further than a period from the focus. A run that changed them would lose what sets it apart from the others.
func (a *annealer) isSettled(c cell) bool {
	return (c.period < a.focus.first-1 || c.period > a.focus.end) && slices.Contains(a.heads, c.family)
}

// mostRefused bounds the memory for setups that have been tried.
const mostRefused = 1 << 18

// try solves the programme for the flipped setups. A move that is taken costs most, so a run never takes the same setups twice.
func (a *annealer) try(t *trial) {
	if len(a.refused) == mostRefused {
		clear(a.refused)
	}
	hash, cost, work := a.hash, a.cost, a.work
	a.refused[hash] = cost + t.allowed
	t.taken = a.attempt(cost + t.allowed)
	if t.taken {
		a.refused[hash] = math.Inf(1)
		a.dropIdleSetups()
	}
	t.change = a.cost - cost
	t.work = a.work - work
}

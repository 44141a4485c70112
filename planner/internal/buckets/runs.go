package buckets

import (
	"context"
	"math"
	"time"

	"github.com/lotwise/lotwise/planner/internal/budget"
)

// course is how a run cools. Its temperatures are shares of the cost for each cell, and it is tied for a first share of its length.
type course struct{ hot, cold, tiedShare, trialsPerCell float64 }

var (
	exploring = course{hot: 1.5, cold: 0.4, tiedShare: 0.85, trialsPerCell: 30}
	polishing = course{hot: 0.6, cold: 0.03, tiedShare: 0.2, trialsPerCell: 25}
)

// runner anneals one model, again and again.
type runner struct {
	*model
	chain     *chain
	annealers []*annealer
	// timed is false where the result must not depend on the clock.
	timed bool
}

func (s *search) runnerOf(m *model) *runner {
	r := &runner{model: m, chain: &chain{current: newState(m), refused: map[uint64]float64{}, records: s.records}, timed: s.Iterations == 0}
	for range s.cores() {
		r.annealers = append(r.annealers, &annealer{state: newState(m), chain: r.chain, random: budget.Random(s.random.Int(), 0)})
	}
	return r
}

// run returns the best solution that it passes, or false if the setups to start from leave no plan. It cools faster if ctx is about to end.
func (r *runner) run(ctx context.Context, from setups, focus int, how course) (solution, bool) {
	c := r.chain
	if !c.current.load(from) {
		return solution{}, false
	}
	c.version++
	c.effort = 0
	c.best = c.current.solution()
	begun, allowed := time.Now(), float64(budget.Left(ctx))
	length := how.trialsPerCell * float64(len(r.families)*(r.periods-focus))
	standing := func() (progress, scale float64) {
		c.Lock()
		defer c.Unlock()
		progress = c.effort / max(length, voidEffort)
		if r.timed {
			progress = max(progress, float64(time.Since(begun))/allowed)
		}
		return progress, math.Abs(c.best.cost) / float64(len(r.families)*r.periods)
	}
	budget.Each(len(r.annealers), len(r.annealers), func(_, w int) {
		a := r.annealers[w]
		a.focus = focus
		for progress, scale := standing(); progress < 1 && length > 0 && ctx.Err() == nil; progress, scale = standing() {
			a.tied = progress < how.tiedShare
			a.step(scale * how.hot * math.Pow(how.cold/how.hot, progress))
		}
	})
	return c.best, true
}

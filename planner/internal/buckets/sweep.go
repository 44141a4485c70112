package buckets

import (
	"context"
	"math"

	"github.com/lotwise/lotwise/planner/internal/budget"
)

// On full machines the first periods decide most of the cost, and a run over the whole horizon hardly ever changes them.
// So a sweep goes from a short horizon, which is cheap to solve, to the whole, and each continues the solutions of those before it.
// A horizon favours the plans whose cycle happens to end with it. So there is one of nearly every length, and each keeps many ways to begin.

// sweep makes about effort runs on a long horizon, and more on a shorter one, since they are cheaper.
func (s *search) sweep(ctx context.Context, effort float64) {
	// A shorter horizon has a weight of 1 in the sharing of time.
	const wholeWeight, polishWeight, polishRuns = 2.5, 0.7, 0.2
	whole := s.whole()
	ahead := float64(len(s.horizons)-1) + wholeWeight + polishWeight
	for n, h := range s.horizons {
		weight := 1.0
		if h == whole {
			weight = wholeWeight
		}
		s.runAll(ctx, weight/ahead, h, effort*weight/(h.share*h.share), func(int) outset { return s.outsetOn(h, s.horizons[:n]) })
		ahead -= weight
	}
	s.runAll(ctx, 1, whole, effort*polishRuns, func(run int) outset {
		rank := min(run, budget.Few(s.random), len(whole.found)-1)
		return outset{from: whole.found[rank].made, focus: span{end: whole.periods}, course: polishing}
	})
}

// runAll makes runs on all cores, within a share of the time that is left. Each can start from what those before it have found.
func (s *search) runAll(ctx context.Context, share float64, h *horizon, runs float64, next func(run int) outset) {
	ctx, cancel := budget.Step(ctx, s.Search, share)
	defer cancel()
	annealers := make([]*annealer, budget.Racers(s.Search))
	for core := range annealers {
		annealers[core] = s.annealerOf(h)
	}
	budget.Each(len(annealers), max(len(annealers), int(math.Ceil(runs))), func(core, run int) {
		if ctx.Err() != nil {
			return
		}
		s.Lock()
		from := next(run)
		s.Unlock()
		passed := annealers[core].run(ctx, from)
		s.Lock()
		defer s.Unlock()
		h.add(passed)
	})
}

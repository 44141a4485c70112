package ovens

import (
	"context"
	"math"
	"time"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/plant"
)

// A run cools from hot times the coarse cost to cold times the fine one. On the benchmark's instances, nothing
// lasting is decided above that range, and nothing changes below it.
const hot, cold = 0.3, 0.12

// Lengths are in moves for each job. A run is growth times as long as the one before, up to ample times the number of jobs, which is more than small plants need.
const (
	polishLength = 30
	firstLength  = 300
	growth       = 4
	ample        = 1500
	// iterationLength is that of one iteration, where those end the search.
	iterationLength = 2000
	// leastJobs keeps the runs of the smallest plants long enough.
	leastJobs = 8
)

const (
	// After agreement ample runs in a row have ended at the best cost, the search takes that for the optimum.
	agreement = 8
	// repeatableChains run side by side where the result must not depend on the cores.
	repeatableChains = 2
	// A run that is too short to be ample lets the dearest chain go on from the cheapest at each of its stages.
	stages = 24
	// sweepMoves are made between two looks at the clock.
	sweepMoves = 256
)

type solver struct {
	*model
	search    plant.Search
	improved  func(Plan)
	best      *draft
	annealers []*annealer
}

// Solve returns the best plan that it finds. improved is called with the first, and with better ones on the way.
func Solve(ctx context.Context, p *Problem, search plant.Search, improved func(Plan)) Plan {
	ctx, finish := budget.Start(ctx, &search)
	defer finish()
	s := &solver{model: newModel(p), search: search, improved: improved}
	s.best = newDraft(s.model)
	s.best.construct()
	s.best.postpone()
	if len(s.free) == 0 {
		return s.best.plan()
	}
	chains, random := search.Threads, budget.Random(search.Seed, 0)
	if search.Iterations > 0 {
		chains = repeatableChains
	}
	for range chains {
		s.annealers = append(s.annealers, newAnnealer(s.model, random.Uint64()))
	}
	improved(s.best.plan())
	s.improve(ctx)
	return s.best.plan()
}

func (s *solver) improve(ctx context.Context) {
	jobs := max(len(s.free), len(s.best.loads)/2, leastJobs)
	graced, cancel := budget.Grace(ctx)
	defer cancel()
	s.run(graced, course{moves: polishLength * max(jobs, polishLength), top: cold * s.fine})
	if s.search.Iterations > 0 {
		s.run(ctx, course{moves: s.search.Iterations * iterationLength * jobs, top: hot * s.coarse, rallies: true})
		return
	}
	most := ample * jobs * jobs
	for moves, agreed := min(most, firstLength*jobs), 0; ctx.Err() == nil && agreed < agreement; moves = min(most, growth*moves) {
		begun, before := time.Now(), s.best.cost
		s.run(ctx, course{moves: moves, top: hot * s.coarse, rallies: moves < most, timed: true})
		for _, a := range s.annealers {
			agreed++
			if moves < most || s.isBelow(s.best.cost, max(before, a.cost)) {
				agreed = 0
			}
		}
		// One run with all the time that is left does better than a short one and a long one.
		if moves < most && budget.Left(ctx) < lastRunFactor*time.Since(begun)*time.Duration(min(most, growth*growth*moves)/moves) {
			s.run(ctx, course{moves: math.MaxInt, top: hot * s.coarse, rallies: true, timed: true})
		}
	}
}

// lastRunFactor is how many runs of the length after the next must fit into the time, if the next is not to be the last.
const lastRunFactor = 3

// course is how a run goes. A timed one cools faster if the time would not reach for its moves.
type course struct {
	moves          int
	top            float64
	rallies, timed bool
}

// run anneals the best draft in each chain.
func (s *solver) run(ctx context.Context, c course) {
	begun, allowed, bottom := time.Now(), float64(budget.Left(ctx)), cold*s.fine
	progress := func(done int) float64 {
		share := float64(done) / float64(c.moves)
		if c.timed {
			return max(share, float64(time.Since(begun))/allowed)
		}
		return share
	}
	done := make([]int, len(s.annealers))
	for _, a := range s.annealers {
		a.restart(s.best)
	}
	for stage := 1; stage <= stages && ctx.Err() == nil; stage++ {
		budget.Each(s.search.Threads, len(s.annealers), func(_, n int) {
			a := s.annealers[n]
			for at := progress(done[n]); at < float64(stage)/stages && ctx.Err() == nil; at = progress(done[n]) {
				temperature := c.top * math.Pow(bottom/c.top, at)
				if stage == stages { // the last one only descends
					temperature = 0
				}
				count := max(min(sweepMoves, c.moves/stages+1), len(a.loads))
				a.sweep(temperature, count)
				done[n] += count
			}
		})
		if c.rallies {
			s.rally()
		}
		if c.moves == math.MaxInt {
			s.collect()
		}
	}
	s.collect()
}

func (s *solver) rally() {
	cheapest, dearest := s.annealers[0], s.annealers[0]
	for _, a := range s.annealers {
		if a.cost < cheapest.cost {
			cheapest = a
		}
		if a.cost > dearest.cost {
			dearest = a
		}
	}
	if dearest != cheapest {
		dearest.copyFrom(cheapest.draft)
	}
}

// collect keeps the best that any chain has seen.
func (s *solver) collect() {
	before := s.best.cost
	for _, a := range s.annealers {
		a.best.postpone()
		a.best.recount()
		if s.isBelow(a.best.cost, s.best.cost) {
			s.best.copyFrom(a.best)
		}
	}
	if s.best.cost < before {
		s.improved(s.best.plan())
	}
}

package sequencing

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/budget"
)

// cooling is one run of the annealers. The share of moves that are taken for the worse falls from hot to cold.
type cooling struct {
	moves     int // of each annealer
	hot, cold float64
	// hurdle is as for a draft.
	hurdle float64
}

const (
	// A round has so many moves for each lot of a part. Longer rounds spend less on joining the parts, and mix them less.
	roundMovesPerLot = 25
	leastRoundMoves  = 4 * sweepMoves
	// quenchShare of a run, at its end, takes no change for the worse.
	quenchShare = 0.06
	// watchedLots is the largest plan of which every new best is noted, and not only those at the end of a round.
	watchedLots = 150
)

func (c cooling) share(progress float64) float64 {
	if c.hot == 0 || progress > 1-quenchShare {
		return 0
	}
	return c.hot * math.Pow(c.cold/c.hot, progress/(1-quenchShare))
}

// run anneals an outline in rounds, and returns the best one that it passes. In a round each annealer has a part of the
// plant, and sees the rest as it was. Where several have the same part, the best of them goes on.
// It ends by its moves or, unless the search is to be repeatable, by ctx's deadline if that comes first.
func (s *Solver) run(ctx context.Context, start outline, c cooling) outline {
	begun, allowed := time.Now(), float64(budget.Left(ctx))
	progress := func(moves int) float64 {
		done := float64(moves) / float64(c.moves)
		if s.search.Iterations == 0 {
			return max(done, float64(time.Since(begun))/allowed)
		}
		return done
	}
	s.spread(start)
	judge := s.annealers[0]
	best, bestCost := judge.outline(), judge.cost
	for _, a := range s.annealers {
		a.temperature = s.firstTemperature(bestCost, best.size())
		a.hurdle = c.hurdle
	}
	current := best
	for done := 0; progress(done) < 1 && ctx.Err() == nil; {
		parts := s.divide(current, s.partCount(current, len(s.annealers)), s.random)
		moves := min(max(leastRoundMoves, roundMovesPerLot*current.size()/len(parts)), c.moves)
		for w, a := range s.annealers {
			a.source.Seed(s.random.Uint64(), uint64(w))
			a.part = parts[w%len(parts)]
			a.best = nil
			a.bestCost = math.Inf(-1)
			if current.size() <= watchedLots {
				a.bestCost = bestCost
			}
		}
		budget.Each(s.search.Threads, len(s.annealers), func(_, w int) {
			for n := 0; n < moves && ctx.Err() == nil && progress(done+n) < 1; n += sweepMoves {
				s.annealers[w].sweep(ctx, c.share(progress(done+n)))
			}
		})
		done += moves
		s.moved += moves
		for _, a := range s.annealers {
			if a.best != nil && a.bestCost < bestCost {
				best = a.best
				bestCost = a.bestCost
			}
		}
		s.spread(s.join(parts))
		current = judge.outline()
		if judge.cost < bestCost-s.lotCost/2 {
			best = current
			bestCost = judge.cost
			s.offerNowAndThen(judge.draft)
		}
	}
	return best
}

// firstTemperature is far too low, and is raised within some sweeps. One that was too high would undo the plan first.
func (m *model) firstTemperature(cost float64, lots int) float64 {
	return m.lotCost + 1e-6*math.Abs(cost)/float64(lots+1)
}

// spread gives every annealer an outline.
func (s *Solver) spread(o outline) {
	budget.Each(s.search.Threads, len(s.annealers), func(_, w int) {
		a := s.annealers[w]
		a.load(o)
		a.recount()
	})
}

// join takes each part's machines from the annealer that did best on it.
func (s *Solver) join(parts []part) outline {
	winners := slices.Clone(s.annealers[:len(parts)])
	for w, a := range s.annealers {
		if p := w % len(parts); a.cost < winners[p].cost {
			winners[p] = a
		}
	}
	joined := make(outline, len(s.Machines))
	for _, a := range winners {
		for k := range joined {
			if a.hasMachine[k] {
				joined[k] = a.line(k)
			}
		}
	}
	return joined
}

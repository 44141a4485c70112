package buckets

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/shop"
)

// On full machines the first periods decide most of the cost, and a run over the whole horizon hardly ever changes them.
// So a pass lets the horizon grow in rounds. Short ones are cheap to solve, and each round's best solutions are continued in the next.
// A short horizon favours the plans whose cycle happens to end with it, so each pass draws its horizons anew.

const (
	// The last overlap periods of a round are planned again in the next, since they were planned as if nothing came after them.
	overlap = 2
	// shortest is the least horizon that is worth a round.
	shortest = 4
)

// pass adds its solutions for the whole horizon to those that are known.
func (s *search) pass(ctx context.Context, known pool) pool {
	const stirShare = 0.6
	fresh := s.grow(ctx, known[0].made)
	s.follow(fresh)
	all := s.whole.gather(known, fresh)
	if fresh == nil {
		fresh = known
	}
	all = s.whole.gather(all, s.runAll(ctx, stirShare, s.lore, s.whole, stirring, s.stirs(fresh, all)))
	var outsets []outset
	for core := range budget.Racers(s.Search) {
		outsets = append(outsets, outset{from: all[core%len(all)].made, focus: span{end: s.whole.periods}})
	}
	return s.whole.gather(all, s.runAll(ctx, 1, s.lore, s.whole, polishing, outsets))
}

// horizons are those of a pass's rounds. The last is the whole.
func (s *search) horizons() (horizons []int) {
	const firstShare, stepShare, spread = 0.25, 0.17, 0.2
	whole := float64(s.whole.periods)
	draw := func(least float64) float64 { return whole * (least + spread*s.random.Float64()) }
	for next := max(shortest, draw(firstShare)); next < whole-overlap; next += max(overlap, draw(stepShare)) {
		horizons = append(horizons, int(next))
	}
	return append(horizons, s.whole.periods)
}

// grow goes through the rounds, and returns the solutions of the last.
func (s *search) grow(ctx context.Context, best setups) (found pool) {
	// What is owed as a short horizon ends is taken to be owed for a share of the periods after it.
	const leastLasting, mostLasting, longestCycle = 0.1, 0.5, 5
	lasting, horizons := leastLasting+(mostLasting-leastLasting)*s.random.Float64(), s.horizons()
	settled := 0
	for n, periods := range horizons {
		m := newModel(shortened(s.whole.Problem, periods, lasting))
		var outsets []outset
		for _, parent := range s.parents(found, settled) {
			outsets = append(outsets, outset{from: parent.made.over(periods, 2+s.random.IntN(longestCycle-1)), focus: span{first: settled, end: periods}})
		}
		if outsets == nil {
			outsets = append(outsets, outset{from: best.over(periods, 0), focus: span{end: periods}})
		}
		for settled == 0 && len(outsets) < 2*s.runs() {
			outsets = append(outsets, outset{from: m.drawn(s.random), focus: span{end: periods}})
		}
		// A round's work grows with its horizon, and the stirring after the rounds counts as one more of the last.
		ahead := s.whole.periods * s.whole.periods
		for _, later := range horizons[n:] {
			ahead += later * later
		}
		// The first round knows nothing of earlier passes, which would draw it to their beginnings.
		learnt := s.lore
		if n == 0 {
			learnt = newLore()
		}
		found = s.runAll(ctx, float64(periods*periods)/float64(ahead), learnt, m, exploring, outsets)
		settled = periods - overlap
	}
	return found
}

// runs is how many a round has. The first has twice as many, since they are cheap.
func (s *search) runs() int {
	const timedRuns, repeatableRuns = 4, 2
	if s.Iterations > 0 {
		return repeatableRuns
	}
	return max(timedRuns, budget.Racers(s.Search))
}

// parents are the solutions to go on from. Those that earlier passes have followed count as dearer: the best plan often looks poor at first.
func (s *search) parents(found pool, settled int) pool {
	const staleness = 0.02
	rank := func(parent solution) float64 {
		return parent.cost + staleness*math.Abs(parent.cost)*float64(s.followed[s.whole.beginning(parent.made, settled)])
	}
	chosen := slices.SortedStableFunc(slices.Values(found), func(a, b solution) int { return cmp.Compare(rank(a), rank(b)) })
	return chosen[:min(len(chosen), s.runs())]
}

// follow counts the beginnings of a pass's best solutions, each once.
func (s *search) follow(found pool) {
	beginnings := map[uint64]bool{}
	for _, f := range found[:min(len(found), s.runs())] {
		for periods := range s.whole.periods {
			beginnings[s.whole.beginning(f.made, periods)] = true
		}
	}
	for beginning := range beginnings {
		s.followed[beginning]++
	}
}

// stirs plan a few periods anew: of a pass's best solution, of one of the best of all, or where two of those are joined.
func (s *search) stirs(fresh, all pool) (outsets []outset) {
	const width = 5
	periods := s.whole.periods
	for n := range 3 * s.runs() / 2 {
		middle := s.random.IntN(periods)
		o := outset{focus: span{first: max(0, middle-width/2), end: min(periods, middle+width/2+1)}}
		switch n % 3 {
		case 0:
			o.from = fresh[0].made
		case 1:
			o.from = all.pick(s.random).made
		default:
			o.from = fresh.pick(s.random).made.joined(all.pick(s.random).made, middle)
		}
		outsets = append(outsets, o)
	}
	return outsets
}

// shortened is a problem with only its first periods.
func shortened(p *shop.Problem, periods int, lasting float64) *shop.Problem {
	short, after := *p, len(p.Areas[0].PeriodEnds)-periods
	short.Areas = slices.Clone(p.Areas)
	short.Areas[0].PeriodEnds = p.Areas[0].PeriodEnds[:periods]
	short.Items = slices.Clone(p.Items)
	for i := range short.Items {
		short.Items[i].EndCost += lasting * float64(after) * short.Items[i].Backlog
	}
	return &short
}

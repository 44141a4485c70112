package buckets

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/plant"
)

// On full machines the first periods decide most of the cost, and a run over the whole horizon hardly ever changes
// them. So the horizon grows in rounds. Short ones are cheap to solve, and each round's good solutions are continued in the next.

// round has the most runs that are made for one horizon, and the share of the time left that they may take.
type round struct {
	runs int
	time float64
}

var rounds = [...]round{{runs: 14, time: 0.13}, {runs: 10, time: 0.23}, {runs: 7, time: 0.4}, {runs: 5, time: 0.8}}

// outlook is how one pass through the rounds sees the future. Any outlook misjudges some first periods, so the passes take them in turn.
type outlook struct {
	// horizons are shares of the whole, which is the last round's.
	horizons [len(rounds) - 1]float64
	// What is owed as a short horizon ends is taken to be owed for this share of the periods after it.
	lasting float64
}

var outlooks = [...]outlook{
	{horizons: [...]float64{0.25, 0.45, 0.7}, lasting: 0.25},
	{horizons: [...]float64{0.35, 0.55, 0.8}, lasting: 0.1},
	{horizons: [...]float64{0.3, 0.5, 0.75}, lasting: 0.5},
}

const (
	// A round ends early once its best has been found agreeing times in a row. Under an iteration limit it has repeatableRuns.
	agreeing, repeatableRuns = 4, 2
	// The last overlap periods of a round are planned again in the next, since they were planned as if nothing came after them.
	overlap = 2
	// shortest is the least horizon that is worth a round.
	shortest = 4
	// After exploringShare of a round, runs start from two of its own solutions.
	exploringShare = 0.7
	// patience is how many passes may in a row find nothing better.
	patience = len(outlooks)
)

type search struct {
	plant.Search
	whole   *model
	random  *rand.Rand
	records []record
}

// cores is one where the result must be repeatable, since cores take turns by chance.
func (s *search) cores() int {
	if s.Iterations > 0 {
		return 1
	}
	return s.Threads
}

// Solve starts from the setups of a plan, and calls improved with a sketch each time that it has a better one.
func Solve(ctx context.Context, p *shop.Problem, start shop.Plan, options plant.Search, improved func([]shop.Lot)) {
	s := &search{Search: options, whole: newModel(p), random: budget.Random(options.Seed, 0), records: make([]record, len(moves)*int(reaches))}
	whole := s.runnerOf(s.whole)
	best, solved := whole.run(ctx, s.whole.setupsOf(start), 0, course{})
	if !solved {
		return
	}
	improved(s.whole.sketchOf(best.steps))
	first, found := best, pool{best}
	for passes, futile := 0, 0; futile < patience && len(s.whole.families) > 0 && ctx.Err() == nil && (s.Iterations == 0 || passes < s.Iterations); passes++ {
		found = s.pass(ctx, outlooks[passes%len(outlooks)], first, found)
		if polished, solved := whole.run(ctx, found[0].made, 0, polishing); solved {
			found = found.with(polished)
		}
		futile++
		if !found[0].costsAsMuchAs(best) {
			futile = 0
			best = found[0]
			improved(s.whole.sketchOf(best.steps))
		}
	}
}

// pass goes through the rounds, and adds the solutions of the last to those that are known.
func (s *search) pass(ctx context.Context, sees outlook, start solution, known pool) pool {
	parents, settled := pool{start}, 0
	for n, r := range rounds[:len(rounds)-1] {
		periods := int(math.Round(sees.horizons[n] * float64(s.whole.periods)))
		if periods < shortest || ctx.Err() != nil {
			continue
		}
		found := s.explore(ctx, r, newModel(shortened(s.whole.Problem, periods, sees.lasting)), parents, settled, nil)
		if len(found) > 0 {
			settled = periods - overlap
			parents = found.distinct(s.whole.heads, settled)
		}
	}
	return s.explore(ctx, rounds[len(rounds)-1], s.whole, parents, settled, known)
}

// explore continues the parents, the better ones more often, and then joins the solutions that it has found.
func (s *search) explore(ctx context.Context, r round, m *model, parents pool, settled int, found pool) pool {
	const longestCycle = 5
	if s.Iterations > 0 {
		r.runs = repeatableRuns
	}
	ctx, cancel := budget.Step(ctx, s.Search, r.time)
	defer cancel()
	early, cancelEarly := budget.Step(ctx, s.Search, exploringShare)
	defer cancelEarly()
	runner := s.runnerOf(m)
	for n, agreed := 0, 0; n < r.runs && agreed < agreeing && ctx.Err() == nil; n++ {
		from, focus := parents[turn(n)%len(parents)].made.over(m.periods, 2+s.random.IntN(longestCycle-1)), settled
		if len(found) > 1 && (early.Err() != nil || float64(n) > exploringShare*float64(r.runs)) {
			from = found.spliced(s.random)
			focus = 0
		}
		result, solved := runner.run(ctx, from, focus, exploring)
		if !solved {
			continue
		}
		found = found.with(result)
		agreed++
		if !result.costsAsMuchAs(found[0]) {
			agreed = 0
		}
	}
	return found
}

// turn counts 0, 1, 2, then 0, 1, 2, 3, 4, then up to 6, and so on.
func turn(n int) int {
	for length := 3; n >= length; length += 2 {
		n -= length
	}
	return n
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

// setupsOf has a plan's setups, as far as each period has the time for them.
func (m *model) setupsOf(plan shop.Plan) setups {
	made, used := make(setups, len(m.families)), map[[2]int]float64{}
	for f := range made {
		made[f] = make([]bool, m.periods)
	}
	for _, l := range plan {
		f, t := m.routes[l.Route].family, m.periodOf(l.Start+1)
		if f == none || made[f][t] {
			continue
		}
		k := m.families[f].machine
		used[[2]int{k, t}] += float64(m.families[f].setup.Seconds)
		made[f][t] = used[[2]int{k, t}] <= m.capacity[k][t]
	}
	return made
}

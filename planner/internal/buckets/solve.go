package buckets

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"sort"
	"strconv"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/stages"
	"github.com/lotwise/lotwise/plant"
)

func env(name string, v float64) float64 {
	if f, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return f
	}
	return v
}

// On full machines the first periods decide most of the cost, and a run over the whole horizon hardly ever changes
// them. So the horizon grows in rounds. Short ones are cheap to solve, and each round's good solutions are continued in the next.

// round is a share of the horizon, and the share of the time left that it may take.
type round struct{ horizon, time float64 }

var rounds = [...]round{{horizon: env("K1", 0.35), time: 0.13}, {horizon: env("K2", 0.55), time: 0.23}, {horizon: env("K3", 0.78), time: 0.4}, {horizon: 1, time: 0.8}}

const (
	// A round ends after mostRuns, or repeatableRuns under an iteration limit, or when its best has been found agreeing times.
	mostRuns, repeatableRuns, agreeing = 48, 2, 5
	// The last overlap periods of a round are planned again in the next, since they were planned as if nothing came after them.
	overlap = 2
	// shortest is the least horizon that is worth a round.
	shortest = 4
	// After exploringShare of a round's time, runs start from two of its own solutions.
	exploringShare = 0.7
	// What is owed as a short horizon ends is taken to be owed for lastingShare of the periods after it.
	// patience is how many passes through the rounds may in a row find nothing better.
	patience = 2
)

var lastingShare = env("BETA", 0.25)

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
func Solve(ctx context.Context, p *stages.Problem, start stages.Plan, options plant.Search, improved func([]stages.Lot)) {
	s := &search{Search: options, whole: newModel(p), random: budget.Random(options.Seed, 0), records: make([]record, len(moves)*int(reaches))}
	whole := s.runnerOf(s.whole)
	best, solved := whole.run(ctx, s.whole.setupsOf(start), 0, course{})
	if !solved {
		return
	}
	improved(s.whole.sketchOf(best.steps))
	found := pool{best}
	for passes, futile := 0, 0; futile < patience && len(s.whole.families) > 0 && ctx.Err() == nil && (s.Iterations == 0 || passes < s.Iterations); passes++ {
		found = s.pass(ctx, found)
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
func (s *search) pass(ctx context.Context, known pool) pool {
	parents, settled := known[:1], 0
	for _, r := range rounds {
		periods := int(math.Round(r.horizon * float64(s.whole.periods)))
		if periods < min(shortest, s.whole.periods) || ctx.Err() != nil {
			continue
		}
		var found pool
		if periods == s.whole.periods {
			found = known
		}
		step, cancel := budget.Step(ctx, s.Search, r.time)
		found = s.explore(step, s.runnerOf(newModel(shortened(s.whole.Problem, periods))), parents, settled, found)
		cancel()
		if periods == s.whole.periods {
			return found
		}
		if len(found) > 0 {
			settled = max(0, periods-overlap)
			parents = found.distinct(s.whole.heads, settled)
		}
	}
	return known
}

// explore continues the parents, the better ones more often, and then joins the solutions that it has found.
func (s *search) explore(ctx context.Context, r *runner, parents pool, settled int, found pool) pool {
	runs, exploringCtx := mostRuns, ctx
	if s.Iterations > 0 {
		runs = repeatableRuns
	}
	exploringCtx, cancel := budget.Step(ctx, s.Search, exploringShare)
	defer cancel()
	for n, agreed := 0, 0; n < runs && agreed < agreeing && ctx.Err() == nil; n++ {
		const longestCycle = 5
		from, focus := parents[turn(n)%len(parents)].made.over(r.periods, 2+s.random.IntN(longestCycle-1)), settled
		if len(found) > 1 && (exploringCtx.Err() != nil || n > runs*2/3) {
			from, focus = found.spliced(s.random), 0
		}
		result, solved := r.run(ctx, from, focus, exploring)
		if !solved {
			continue
		}
		if os.Getenv("DEBUG") != "" {
			fmt.Fprintf(os.Stderr, "%.0f ", result.cost)
		}
		found = found.with(result)
		if agreed++; !result.costsAsMuchAs(found[0]) {
			agreed = 0
		}
	}
	if os.Getenv("DEBUG") != "" {
		fmt.Fprintln(os.Stderr, "|")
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
func shortened(p *stages.Problem, periods int) *stages.Problem {
	short, after := *p, len(p.Areas[0].PeriodEnds)-periods
	short.Areas = slices.Clone(p.Areas)
	short.Areas[0].PeriodEnds = p.Areas[0].PeriodEnds[:periods]
	short.Items = slices.Clone(p.Items)
	for i := range short.Items {
		short.Items[i].EndCost += lastingShare * float64(after) * short.Items[i].Backlog
	}
	return &short
}

// setupsOf has a plan's setups, as far as each period has the time for them.
func (m *model) setupsOf(plan stages.Plan) setups {
	made, used := make(setups, len(m.families)), map[[2]int]float64{}
	for f := range made {
		made[f] = make([]bool, m.periods)
	}
	for _, l := range plan {
		f, t := m.routes[l.Route].family, sort.SearchInts(m.area.PeriodEnds, l.Start+1)
		if f == none || made[f][t] {
			continue
		}
		k := m.families[f].machine
		used[[2]int{k, t}] += float64(m.families[f].setup.Seconds)
		made[f][t] = used[[2]int{k, t}] <= m.capacity[k][t]
	}
	return made
}

package buckets

import (
	"context"
	"fmt"
	"math"
	"os"
	"sort"
	"strconv"
	"time"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/stages"
	"github.com/lotwise/lotwise/plant"
)

const (
	// The first run has firstMoves for each setup that could be made, and each later one growth times as many.
	firstMoves = 10
	growth     = 4
	// patience is how many runs in a row may find nothing better.
	patience = 2
	// rounds is how often in a run the annealers go on from the best of them.
	rounds = 24
	// repeatableAnnealers is their number where the result must not depend on the cores.
	repeatableAnnealers = 2
)

func env(name string, v float64) float64 {
	if f, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return f
	}
	return v
}

// The temperatures at a run's start and end, as shares of what a setup's part of the whole cost is.
var hot, cold = env("HOT", 0.3), env("COLD", 0.01)

// Solve starts from the setups of a plan, and calls improved with a sketch after each run that has found a better one.
func Solve(ctx context.Context, p *stages.Problem, start stages.Plan, search plant.Search, improved func([]stages.Lot)) {
	m := newModel(p)
	count := search.Threads
	if search.Iterations > 0 {
		count = repeatableAnnealers
	}
	annealers, ready := make([]*annealer, count), make([]bool, count)
	budget.Each(search.Threads, count, func(_, w int) {
		annealers[w] = newAnnealer(m, budget.Random(search.Seed, w+1))
		ready[w] = annealers[w].lp.Solve(math.MaxFloat64)
		if ready[w] {
			annealers[w].lp.Commit()
			ready[w] = annealers[w].load(m.setupsOf(start))
		}
	})
	if !ready[0] {
		return
	}
	best, moves, speed := annealers[0].best, firstMoves*len(m.families)*m.periods, math.Inf(1)
	improved(m.sketchOf(best.values))
	for runs, futile := 0, 0; futile < patience && moves > 0 && ctx.Err() == nil && (search.Iterations == 0 || runs < search.Iterations); runs++ {
		length := moves
		if search.Iterations == 0 {
			moves *= growth
			if speed*budget.Left(ctx).Seconds() < float64(length+moves) { // one run with all the time that is left does better than two
				length = math.MaxInt
			}
		}
		begun := time.Now()
		found, done := run(ctx, annealers, best, length, search)
		speed = float64(done) / time.Since(begun).Seconds()
		if os.Getenv("DEBUG") != "" {
			fmt.Fprintln(os.Stderr, "run", done, time.Since(begun), found.cost)
		}
		futile++
		if found.cost < best.cost-1e-7*math.Abs(best.cost) {
			best = found
			futile = 0
			improved(m.sketchOf(best.values))
		}
	}
}

// setupsOf has a plan's setups, as far as each period has the time for them.
func (m *model) setupsOf(plan stages.Plan) setups {
	made, used := make(setups, len(m.families)), map[[2]int]float64{}
	for f := range made {
		made[f] = make([]bool, m.periods)
	}
	for _, l := range plan {
		f, t := m.familyOf[l.Route], sort.SearchInts(m.area.PeriodEnds, l.Start+1)
		if f == stages.None || made[f][t] {
			continue
		}
		k := m.families[f].machine
		used[[2]int{k, t}] += float64(m.families[f].setup.Seconds)
		made[f][t] = used[[2]int{k, t}] <= m.capacity[k][t]
	}
	return made
}

// run anneals from a solution, and returns the best that it passes and the moves that each annealer made.
func run(ctx context.Context, annealers []*annealer, start solution, length int, search plant.Search) (best solution, done int) {
	begun, allowed := time.Now(), float64(budget.Left(ctx))
	progress := func(moves int) float64 {
		if search.Iterations > 0 {
			return float64(moves) / float64(length)
		}
		return max(float64(moves)/float64(length), float64(time.Since(begun))/allowed)
	}
	best = start
	current, counts := start.made, make([]int, len(annealers))
	for round := 1; round <= rounds && ctx.Err() == nil; round++ {
		scale := math.Abs(best.cost) / float64(len(start.made)*len(start.made[0]))
		budget.Each(search.Threads, len(annealers), func(_, w int) {
			a := annealers[w]
			a.load(current)
			for ; progress(counts[w]) < float64(round)/rounds && ctx.Err() == nil; counts[w]++ {
				a.temperature = scale * hot * math.Pow(cold/hot, progress(counts[w]))
				a.step()
			}
		})
		leader := annealers[0]
		for _, a := range annealers {
			if a.best.cost < best.cost {
				best = a.best
			}
			if a.cost < leader.cost {
				leader = a
			}
		}
		current = leader.made.clone()
		if os.Getenv("DEBUG") == "2" {
			fmt.Fprintln(os.Stderr, "  round", round, counts[0], leader.cost, best.cost)
		}
	}
	return best, counts[0]
}

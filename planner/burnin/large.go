package burnin

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/pareto"
)

const (
	// Up to largestUnfilled, the search on the linear programme needs no help. Beyond largestLP it is too slow to be of any.
	largestUnfilled = 3_000
	largestLP       = 6_000
	// In between, refilling has refillShare of the time, and gives that search its first front.
	refillShare = 0.5

	mostRefilled = 6 // items in one move
	// refillsPerItem is the length of a run that no clock ends, and mostRefillsPerItem that of one that has time to spare.
	refillsPerItem, mostRefillsPerItem = 30, 4000
	refillNoise                        = 0.5
	// refillHeat is the share of an item's mean cost that a move may add as a run begins.
	refillHeat = 0.02
)

// size is about the number of columns in the linear programme.
func (p *Problem) size() int {
	perPeriod := len(p.Items) * (len(p.Ovens) + 2)
	for _, m := range p.Machines {
		perPeriod += len(m.Routes)
	}
	return perPeriod * p.Periods
}

// fillFirst offers a plan that takes near-linear time.
func (s *solver) fillFirst() {
	f := newFiller(s.works, pareto.Point{1, 1, 1}, budget.Random(s.search.Seed, 0))
	f.holdPins()
	f.fill(f.everyItem())
	s.offer(f.work(), s.Published, Work{})
}

func (s *solver) offer(works ...Work) {
	for _, work := range works {
		if plan, err := Check(s.Problem, work); err == nil {
			s.admit(plan)
		}
	}
}

// aims are the weights for which a large problem is searched: the user's, the plain sum, and each objective nearly alone.
func (s *solver) aims() []pareto.Point {
	const others = 0.05
	var mine pareto.Point
	for k, cost := range s.front()[0].Objectives() {
		mine[k] = s.weights()[k] / max(cost, 1)
	}
	return []pareto.Point{mine, {1, 1, 1}, {1, others, others}, {others, others, 1}, {others, 1, others}, {1, others, 1}}
}

// refill is the search for a large problem. Each aim gets a plan of its own and a share of the time.
func (s *solver) refill(ctx context.Context) {
	aims := s.aims()
	found := make([][]Work, len(aims))
	waves := (len(aims) + s.search.Threads - 1) / s.search.Threads
	budget.Each(s.search.Threads, len(aims), func(_, n int) {
		if ctx.Err() != nil {
			return
		}
		step, cancel := budget.Step(ctx, s.search, 1/float64(waves-n/s.search.Threads))
		defer cancel()
		r := refiller{filler: newFiller(s.works, aims[n], budget.Random(s.search.Seed, n+1)), timed: s.search.Iterations == 0}
		r.holdPins()
		r.fill(r.everyItem())
		moves := mostRefillsPerItem
		if !r.timed {
			moves = min(moves, refillsPerItem*s.search.Iterations)
		}
		r.anneal(step, moves*len(s.Items), refillHeat)
		if r.timed {
			s.offer(r.work())
		} else {
			found[n] = []Work{r.work()}
		}
	})
	s.offer(slices.Concat(found...)...)
}

// adoptLarge keeps what is valid of the published plan, and adds what demand still lacks.
// It then changes what leaves less demand short and, if it is to improve, what saves more than the goal's change cost.
func (w *works) adoptLarge(ctx context.Context, g goal, improve bool) (Plan, error) {
	r := refiller{filler: newFiller(w, g.weights, budget.Random(0, 0)), published: w.byItem(w.Published), changeCost: g.changeCost}
	r.holdPins()
	r.keepPublished()
	r.fill(r.everyItem())
	if improve || r.violation() > 1e-6 {
		r.anneal(ctx, refillsPerItem*len(w.Items), 0)
	}
	return Check(w.Problem, r.work())
}

// refiller improves a plan by withdrawing a few items that share a machine, and filling them in again.
type refiller struct {
	*filler
	timed      bool
	published  []Work // by item; nil where changes are free
	changeCost float64
}

func (r *refiller) anneal(ctx context.Context, moves int, heat float64) {
	r.noise = refillNoise
	heat *= r.weights.Dot(r.costs) / float64(len(r.Items)+1)
	begun, left := time.Now(), budget.Left(ctx)
	for move := 0; move < moves && ctx.Err() == nil; move++ {
		progress := float64(move) / float64(moves)
		if r.timed {
			progress = max(progress, float64(time.Since(begun))/float64(left+1))
		}
		r.attempt(r.related(r.random), heat*max(0, 1-progress)*r.random.ExpFloat64())
	}
}

// related draws an item, one that is short if it soon finds one, and others that its machines make.
func (r *refiller) related(random *rand.Rand) (items []int) {
	const looks = 8
	first := random.IntN(len(r.Items))
	for k := 0; k < looks && r.late > 1e-6 && slices.Max(r.accounts[first].lack) <= 0; k++ {
		first = random.IntN(len(r.Items))
	}
	next := first
	for range 1 + random.IntN(mostRefilled) {
		if !r.pinned[next] && !slices.Contains(items, next) {
			items = append(items, next)
		}
		next = random.IntN(len(r.Items))
		if ways := r.ways[first]; len(ways) > 0 && random.IntN(4) > 0 {
			routes := r.Machines[ways[random.IntN(len(ways))].machine].Routes
			next = routes[random.IntN(len(routes))].Item
		}
	}
	return r.byPriority(items)
}

// attempt plans some items again, and keeps that if it leaves less short, or as much and costs at most allowance more.
func (r *refiller) attempt(items []int, allowance float64) {
	violation, cost := r.violation(), r.cost(items)
	var was []Work
	for _, i := range items {
		was = append(was, r.withdraw(i))
	}
	r.fill(items)
	if worse := r.violation() - violation; worse < -1e-6 || math.Abs(worse) <= 1e-6 && r.cost(items) <= cost+allowance {
		return
	}
	for _, i := range items {
		r.withdraw(i)
	}
	for _, work := range was {
		r.restore(work)
	}
}

// cost counts the published lots and loads that are gone for some items alone.
func (r *refiller) cost(items []int) float64 {
	cost := r.weights.Dot(r.costs)
	count := func(published, now []Lot) {
		for _, lot := range published {
			if cellOf(now, lot) < 0 {
				cost += r.changeCost
			}
		}
	}
	for k := 0; k < len(items) && r.published != nil; k++ {
		count(r.published[items[k]].Lots, r.accounts[items[k]].Lots)
		count(r.published[items[k]].Loads, r.accounts[items[k]].Loads)
	}
	return cost
}

package burnin

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/highs"
	"github.com/lotwise/lotwise/planner/internal/pareto"
)

const (
	movesPerSlot = 150 // of a short run, for each open slot
	patience     = 400 // runs in a row that add nothing
	largestMIP   = 20_000
)

// auto is an epsilon-constraint search. Each run takes a plan of the front, caps
// its setup and oven cost at or just below what they are, and lowers the holding
// cost. Runs on weighted sums find the ends, and the plans most likely to be chosen.
func (s *solver) auto(ctx context.Context) {
	random, issued, futile := budget.Random(s.search.Seed, 0), 0, 0
	if s.search.Iterations > 0 {
		const batch = 4 // so that the cores do not affect the order
		for ; issued < s.search.Iterations && ctx.Err() == nil; issued += batch {
			var trials [batch]trial
			var found [batch][]Plan
			for i := range trials {
				trials[i] = s.next(issued+i, random)
			}
			budget.Each(s.search.Threads, batch, func(_, i int) { found[i] = s.attempt(ctx, trials[i]) })
			s.admit(slices.Concat(found[:]...)...)
		}
		return
	}
	var mu sync.Mutex
	budget.Each(s.search.Threads, s.search.Threads, func(int, int) {
		for mu.Lock(); ctx.Err() == nil && futile < patience; {
			t := s.next(issued, random)
			issued++
			mu.Unlock()
			added := s.admit(s.attempt(ctx, t)...)
			mu.Lock()
			if futile++; added {
				futile = 0
			}
		}
		mu.Unlock()
	})
}

// trial is one run to do.
type trial struct {
	goal
	front  []Plan
	start  Plan
	hot    float64
	length int
	stream int
}

// value is what a plan is worth to a goal; less is better.
func (g *goal) value(p Plan) float64 {
	if p.SetupCost > g.setupCap+1e-9 || p.OvenCost > g.ovenCap+1e-9 {
		return math.Inf(1)
	}
	return g.weights.Dot(p.Objectives())
}

func (g *goal) best(plans []Plan) Plan {
	return slices.MinFunc(plans, func(a, b Plan) int { return cmp.Compare(g.value(a), g.value(b)) })
}

func (s *solver) next(stream int, random *rand.Rand) trial {
	const slight = 1e-3
	t := trial{goal: weighted(pareto.Point{1, 1, 1}), front: s.front(), hot: 0.02 * math.Exp(random.NormFloat64()), length: 1, stream: stream + 1}
	kind := random.IntN(20)
	if stream < 4 {
		kind = 3 * stream
	}
	switch {
	case kind < 2: // what the three costs come to together
		t.length = 4
	case kind < 5:
		t.length, t.ovenCap = 4, t.best(t.front).OvenCost-float64(random.IntN(2))*slight
	case kind < 8:
		t.weights = pareto.Point{slight, slight, slight}
		t.weights[random.IntN(3)] = 1
	case kind < 10:
		t.weights = pareto.Slopes(objectives(t.front), s.weights())
	default:
		t.start, t.weights = t.front[random.IntN(len(t.front))], pareto.Point{slight, 1, slight}
		t.setupCap, t.ovenCap = t.start.SetupCost, t.start.OvenCost
		switch random.IntN(6) {
		case 0, 1:
			t.ovenCap -= slight
		case 2:
			t.setupCap -= slight
		case 3:
			t.ovenCap += s.dearest(pareto.Point{0, 0, 1}) * random.Float64()
		}
		if random.IntN(3) == 0 {
			t.setupCap, t.weights[0] = math.Inf(1), math.Exp(2*random.NormFloat64())
		}
	}
	if t.ovenCap = max(t.ovenCap, 0); kind < 10 {
		uncapped := weighted(t.weights)
		t.start = uncapped.best(t.front)
	}
	if stream >= 4 && t.start.violation == 0 { // a low price lets a run pass through plans that are short
		t.latePrice = 0.02 * math.Pow(100, random.Float64())
	}
	return t
}

func (s *solver) attempt(ctx context.Context, t trial) (found []Plan) {
	random := budget.Random(s.search.Seed, t.stream)
	m := mover{newDraft(newModel(s.Problem, t.goal)), random}
	open := m.slotsOf(t.start.Work)
	m.ration(open, random)
	m.adopt(open)
	open = m.anneal(ctx, t.length*movesPerSlot*(20+len(m.listed[0])+len(m.listed[1])), min(t.hot, 0.2))

	t.latePrice = hardLatePrice
	d := newDraft(newModel(s.Problem, t.goal))
	d.adopt(open)
	hope, violation := d.cost(), d.violation()
	plan, err := Check(s.Problem, d.round())
	if err != nil {
		return nil
	}
	// HiGHS gets the slots whose quantities promised a better plan than rounding gave.
	found = []Plan{plan}
	record := t.best(append(slices.Clone(t.front), plan))
	promising := hope < t.value(record)*(1-1e-6) || plan.violation > violation+1e-6 && hope < t.value(t.best(t.front))
	if s.highs != nil && len(d.lp.Cost) <= largestMIP && violation < t.start.violation+1e-6 && (promising || violation < t.start.violation-1e-6 && plan.violation > violation+1e-6) {
		step, cancel := budget.Step(ctx, s.search, 1/max(1, 40*float64(budget.Left(ctx))/float64(s.search.TimeLimit)))
		defer cancel()
		f := newFormulation(d.model)
		f.confine(open, random.IntN(30), random)
		found = append(found, f.solve(step, s.highs, highs.Run{Gap: 1e-5, Nodes: 60, Seed: uint64(t.stream)}, &plan.Work)...)
	}
	return found
}

func objectives(plans []Plan) (points []pareto.Point) {
	for _, plan := range plans {
		points = append(points, plan.Objectives())
	}
	return points
}

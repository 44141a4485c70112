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
	movesPerSlot     = 150 // of a short run, for each open slot
	patience         = 400 // runs in a row that add nothing
	largestMIP       = 20_000
	smallestConfined = 200 // slots; HiGHS can search all of a smaller problem
	justBelow        = 1e-3
)

// openingShare is the share of a small problem's time in which its front is sought before it is proven.
const openingShare = 0.2

// auto is an epsilon-constraint search. Each run takes a plan of the front, caps
// its setup and oven cost at or just below what they are, and lowers the holding
// cost. Runs on weighted sums find the ends, and the plans most likely to be chosen.
// The front of a small problem is then made exact, if time allows.
func (s *solver) auto(ctx context.Context) {
	if s.size() > largestLP {
		s.refill(ctx)
		return
	}
	if s.size() > largestUnfilled {
		opening, cancel := budget.Step(ctx, s.search, refillShare)
		defer cancel()
		s.refill(opening)
	}
	e := &explorer{solver: s, random: budget.Random(s.search.Seed, 0)}
	small := len(newModel(s.Problem, weighted(pareto.Point{1, 1, 1})).slots) <= smallestConfined
	provable := func() bool { return small && s.front()[0].violation == 0 }
	if s.search.Iterations > 0 {
		e.inBatches(ctx)
		s.exact = provable() && s.prove(ctx)
		return
	}
	if small {
		opening, cancel := budget.Step(ctx, s.search, openingShare)
		defer cancel()
		e.explore(opening)
		s.exact = provable() && s.prove(ctx)
	}
	if !s.exact {
		e.explore(ctx)
	}
}

// explorer hands out runs.
type explorer struct {
	*solver
	random *rand.Rand

	turn   sync.Mutex
	issued int
	futile int // runs in a row that added nothing
}

// inBatches does a fixed number of runs, in an order that the cores do not affect.
func (e *explorer) inBatches(ctx context.Context) {
	const batch = 4
	for ; e.issued < e.search.Iterations && ctx.Err() == nil; e.issued += batch {
		var trials [batch]trial
		var found [batch][]Plan
		for i := range trials {
			trials[i] = e.next(e.issued+i, e.random)
		}
		budget.Each(e.search.Threads, batch, func(_, i int) { found[i] = e.attempt(ctx, trials[i]) })
		e.admit(slices.Concat(found[:]...)...)
	}
}

// explore does runs on all cores until ctx ends, or they have long added nothing.
func (e *explorer) explore(ctx context.Context) {
	budget.Each(e.search.Threads, e.search.Threads, func(int, int) {
		e.turn.Lock()
		defer e.turn.Unlock()
		for ctx.Err() == nil && e.futile < patience {
			t := e.next(e.issued, e.random)
			e.issued++
			e.turn.Unlock()
			added := e.admit(e.attempt(ctx, t)...)
			e.turn.Lock()
			e.futile++
			if added {
				e.futile = 0
			}
		}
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

// The ways to leave a plan of the front.
const (
	fewerLoads = iota
	fewerSetups
	lessHolding
	moreLoads
	fewerLoadsMoreSetups
	directions
)

type departure struct {
	from      pareto.Point
	direction int
}

// mostly weighs one objective, and the others just enough to settle ties.
func (p *Problem) mostly(objective int) (weights pareto.Point) {
	var unit [3]pareto.Point
	unit[0][0], unit[1][1], unit[2][2] = 1, 1, 1
	for k := range weights {
		weights[k] = 1e-3 * p.dearest(unit[objective]) / p.dearest(unit[k])
	}
	weights[objective] = 1
	return weights
}

func (s *solver) next(stream int, random *rand.Rand) trial {
	t := trial{goal: weighted(pareto.Point{1, 1, 1}), front: s.front(), hot: 0.02 * math.Exp(random.NormFloat64()), length: 1, stream: stream + 1}
	opening, kind := []int{0, 6, 7, 5, 2, 8}, random.IntN(22)
	if stream < len(opening) {
		kind = opening[stream]
	}
	switch {
	case kind < 2: // what the three costs come to together
		t.length = 4
	case kind < 5:
		t.length, t.ovenCap = 4, t.best(t.front).OvenCost-float64(random.IntN(2))*justBelow
	case kind < 8:
		t.weights = s.mostly(kind - 5)
	case kind < 10:
		t.weights = pareto.Slopes(objectives(t.front), s.weights())
	default:
		s.depart(&t, random)
	}
	if t.ovenCap = max(t.ovenCap, 0); kind < 10 {
		uncapped := weighted(t.weights)
		t.start = uncapped.best(t.front)
		// A sum that has long been at its best gives way to the rest of the front.
		again := departure{t.start.Objectives(), directions + kind}
		if s.tries[again]++; random.IntN(s.tries[again]) > 1 {
			t.goal, t.length = weighted(pareto.Point{}), 1
			s.depart(&t, random)
		}
	}
	if stream >= len(opening) && t.start.violation == 0 { // a low price lets a run pass through plans that are short
		t.latePrice = 0.3 * math.Pow(20, random.Float64())
	}
	return t
}

// depart takes the plan and the direction that have been tried least.
func (s *solver) depart(t *trial, random *rand.Rand) {
	var chosen departure
	least := math.Inf(1)
	for _, plan := range t.front {
		for direction := range directions {
			if d := (departure{plan.Objectives(), direction}); float64(s.tries[d])+random.Float64() < least {
				chosen, t.start, least = d, plan, float64(s.tries[d])+random.Float64()/2
			}
		}
	}
	s.tries[chosen]++
	t.weights, t.setupCap, t.ovenCap = s.mostly(1), t.start.SetupCost, t.start.OvenCost
	switch chosen.direction {
	case fewerLoads:
		t.ovenCap -= justBelow
	case fewerSetups:
		t.setupCap -= justBelow
	case moreLoads:
		t.ovenCap += s.dearest(pareto.Point{0, 0, 1}) * 2 * random.Float64()
	case fewerLoadsMoreSetups:
		t.ovenCap, t.setupCap, t.weights[0] = t.ovenCap-justBelow, math.Inf(1), math.Exp(2*random.NormFloat64())
	}
}

func (s *solver) attempt(ctx context.Context, t trial) (found []Plan) {
	random := budget.Random(s.search.Seed, t.stream)
	m := mover{newDraft(newModel(s.Problem, t.goal)), random}
	open := m.slotsOf(t.start.Work)
	for s := m.setups; s < len(open) && t.weights == m.mostly(1) && math.IsInf(t.ovenCap, 1); s++ {
		open[s] = true // nothing waits where every oven runs
	}
	if !m.ration(open, random) && t.start.Short == 0 {
		return nil
	}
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
	// HiGHS gets the slots whose quantities promised more than rounding gave, and now and then those of the best plan.
	found = []Plan{plan}
	record, lost := t.best(t.front), plan.violation > violation+1e-6 || hope < t.value(plan)*(1-1e-6)
	promising := lost && (violation < record.violation-1e-6 || violation < record.violation+1e-6 && hope < t.value(record)*(1-1e-6))
	if !promising && random.IntN(6) == 0 && !math.IsInf(t.value(record), 1) {
		promising, plan, open = true, record, d.slotsOf(record.Work)
	}
	more := random.IntN(60)
	if len(open) <= smallestConfined && math.IsInf(t.value(record), 1) && violation > 0 && random.IntN(3) == 0 {
		promising, more = true, len(open) // the search has found no plan within these caps
	}
	if promising && s.highs != nil && len(d.lp.Cost) <= largestMIP {
		step, cancel := budget.Step(ctx, s.search, 1/max(1, 40*float64(budget.Left(ctx))/float64(s.search.TimeLimit)))
		defer cancel()
		f := newFormulation(d.model)
		f.confine(open, more, random)
		found = append(found, f.solve(step, s.highs, highs.Run{Gap: 1e-5, Nodes: 200, Seed: uint64(t.stream)}, &plan.Work)...)
	}
	return found
}

func objectives(plans []Plan) (points []pareto.Point) {
	for _, plan := range plans {
		points = append(points, plan.Objectives())
	}
	return points
}

package lots

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/lotwise/lotwise/planner/internal/budget"
)

// HiGHS does not get past the root of a larger model within a usual time limit.
const largestBoundedMIP = 60_000

// Results change little for any of these between half and twice its value.
const (
	poolWidth   = 8
	movesPerRun = 2000 // for each run of the plan, when annealing from scratch
	// The share of moves accepted at the start of a run from scratch, of a child's, and at the end.
	hot, warm, cold = 0.15, 0.02, 0.002
)

// evolution is the default method. It anneals a pool of plans from scratch,
// then crosses them and anneals each child briefly, since separate runs get
// different weeks and machines right. A pool that stalls is replaced, with
// longer runs; when new pools find nothing better, the search ends.
type evolution struct {
	*solver
	mu      sync.Mutex
	random  *rand.Rand
	origin  setups
	moves   int // of a run from scratch
	pool    []member
	width   int // of the pool
	epoch   int
	started int // runs of this epoch
	stalled int // runs since the pool's best improved
	futile  int // epochs in a row that did not beat record
	record  float64
	issued  int
}

type member struct {
	setups setups
	cost   float64
}

// trial is one annealing run to do.
type trial struct {
	start         setups
	cooling       cooling
	stream, epoch int
}

func (s *solver) auto(ctx context.Context) {
	first := newAnnealer(s.rounded, budget.Random(s.search.Seed, 0))
	first.adopt(s.rounded.setupsOf(s.plan().Lots))
	// A short run first: it gives a good plan at once, and the speed of the moves.
	size := max(first.size(), len(s.exact.Items))
	quick, cancel := budget.Step(ctx, s.search, 0.1)
	begun := time.Now()
	first.anneal(quick, cooling{2000 + 100*size, warm, cold}, s.search.Iterations == 0, s.reporter(first))
	cancel()
	s.offerDraft(first.draft)

	e := &evolution{solver: s, random: budget.Random(s.search.Seed, 1), origin: first.runs.clone(), record: math.Inf(1), width: poolWidth}
	e.moves = movesPerRun * max(first.size(), len(s.exact.Items))
	if s.search.Iterations > 0 {
		e.inBatches(ctx)
		s.prove(ctx)
		return
	}
	speed := float64(first.moved) / time.Since(begun).Seconds()
	e.fit(speed * budget.Left(ctx).Seconds())
	budget.Each(s.search.Threads, s.search.Threads, func(_, worker int) {
		if worker == 0 {
			s.prove(ctx)
		}
		for ctx.Err() == nil {
			t := e.next()
			e.admit(t, e.attempt(ctx, t))
		}
	})
}

// fit sizes the pool to the moves that each core has time for: half go to runs
// from scratch. A large problem gets one long run on each core.
func (e *evolution) fit(moves float64) {
	affordable := int(moves * float64(e.search.Threads) / 2)
	e.width = max(min(e.width, 2*affordable/e.moves), e.search.Threads)
	if e.width*e.moves > affordable {
		e.moves = max(e.moves/2, affordable/e.width)
	}
}

// inBatches does a fixed number of runs, in an order that the cores do not affect.
func (e *evolution) inBatches(ctx context.Context) {
	const batch = 4
	for left := e.search.Iterations; left > 0 && ctx.Err() == nil; left -= batch {
		trials := make([]trial, min(batch, left))
		results := make([]*annealer, len(trials))
		for i := range trials {
			trials[i] = e.next()
		}
		budget.Each(e.search.Threads, len(trials), func(_, i int) { results[i] = e.attempt(ctx, trials[i]) })
		for i, t := range trials {
			e.admit(t, results[i])
		}
	}
}

func (e *evolution) next() trial {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.issued++
	e.started++
	t := trial{start: e.origin, cooling: cooling{e.moves, hot, cold}, stream: 1 + e.issued, epoch: e.epoch}
	if e.started > e.width && len(e.pool) > 0 {
		a, b := e.random.IntN(len(e.pool)), e.random.IntN(len(e.pool))
		t.start = e.cross(e.pool[min(a, e.random.IntN(len(e.pool)))].setups, e.pool[b].setups)
		t.cooling = cooling{e.moves / 4, warm * math.Exp(e.random.Float64()*2-1), cold}
	}
	return t
}

// cross takes a window of periods, on all machines or some, from the second parent.
func (e *evolution) cross(ours, theirs setups) setups {
	periods := e.exact.Periods
	first := max(0, e.random.IntN(periods+periods/2)-periods/2)
	end := first + 1 + e.random.IntN(periods)
	every := e.random.IntN(3) > 0
	child := ours.clone()
	for k, runs := range child {
		if every || e.random.IntN(2) == 0 {
			window := theirs[k][firstFrom(theirs[k], int16(first)):firstFrom(theirs[k], int16(min(end, periods)))]
			child[k] = slices.Replace(runs, firstFrom(runs, int16(first)), firstFrom(runs, int16(min(end, periods))), window...)
		}
	}
	return child
}

func (e *evolution) attempt(ctx context.Context, t trial) *annealer {
	a := newAnnealer(e.rounded, budget.Random(e.search.Seed, t.stream))
	a.adopt(t.start)
	a.anneal(ctx, t.cooling, e.search.Iterations == 0, e.reporter(a))
	return a
}

func (e *evolution) admit(t trial, a *annealer) {
	e.offerDraft(a.draft)
	e.mu.Lock()
	defer e.mu.Unlock()
	if t.epoch != e.epoch {
		return
	}
	cost, noise := a.cost(), 1e-7*math.Abs(a.cost())
	if e.stalled++; len(e.pool) == 0 || cost < e.pool[0].cost-noise {
		e.stalled = 0
	}
	place := slices.IndexFunc(e.pool, func(m member) bool { return m.cost > cost-noise })
	if place < 0 {
		place = len(e.pool)
	}
	if place == len(e.pool) || e.pool[place].cost > cost+noise {
		e.pool = slices.Insert(e.pool, place, member{a.runs, cost})
		e.pool = e.pool[:min(len(e.pool), e.width)]
	}
	if e.stalled < 5*e.width {
		return
	}
	if e.futile++; e.pool[0].cost < e.record-noise {
		e.record, e.futile = e.pool[0].cost, 0
	}
	if e.futile == 3 {
		e.finish()
	}
	e.epoch, e.pool, e.started, e.stalled, e.moves = e.epoch+1, nil, 0, 0, e.moves*5/4
}

// reporter offers a long run's best plan now and then, so that a crash or a stop loses little.
func (s *solver) reporter(a *annealer) func() {
	if s.search.Iterations > 0 {
		return func() {}
	}
	var d *draft
	pause, last, offered := 100*time.Millisecond, time.Now(), math.Inf(1)
	return func() {
		if time.Since(last) < pause || a.bestCost >= min(offered, s.objective()) {
			return
		}
		if d == nil {
			d = newDraft(a.model)
		}
		if d.load(a.best) {
			s.offer(d.lots())
		}
		pause, last, offered = min(2*pause, 5*time.Second), time.Now(), a.bestCost
	}
}

// prove lets HiGHS bound the cost, and finish the job where the problem is small.
func (s *solver) prove(ctx context.Context) {
	if s.highs == nil || s.exact.mipSize() > largestBoundedMIP || ctx.Err() != nil {
		return
	}
	share := 0.1 * float64(min(s.search.Threads, 5))
	ctx, cancel := budget.Step(ctx, s.search, share)
	defer cancel()
	f := s.exactMIP()
	s.solveWhole(ctx, f, s.run(f, f.start(s.plan().Lots), 0))
}

package sequencing

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/plant"
)

// Solver holds the best plan so far. It is for one goroutine.
type Solver struct {
	*model
	search    plant.Search
	random    *rand.Rand
	annealers []*annealer
	whole     part
	moved     int     // by each annealer
	speed     float64 // in moves of each annealer a second

	improved func(Plan)
	// published is the lots that a plan can leave as they are.
	published map[publishedLot]bool
	best      outline
	plan      Plan
	// score is the best plan's cost, with the price of the published lots that it disturbs.
	cost, score float64
	nextOffer   time.Time
}

type publishedLot struct {
	route, start int
	quantity     float64
}

// repeatableAnnealers is their number where the result must not depend on the cores.
const repeatableAnnealers = 2

// New returns a solver that has its first plan: the published one with its shortages mended, or one from construction.
// The search has its defaults filled in. improved is called with each better plan.
func New(ctx context.Context, p *Problem, search plant.Search, improved func(Plan)) *Solver {
	s := &Solver{model: newModel(p), search: search, random: budget.Random(search.Seed, 0), improved: improved, score: math.Inf(1)}
	published := s.notePublished()
	s.published = make(map[publishedLot]bool, len(p.Published.Lots))
	for _, l := range p.Published.Lots {
		s.published[publishedLot{route: l.Route, start: l.Start, quantity: l.Quantity}] = true
	}
	s.annealers = []*annealer{newAnnealer(s.model)}
	s.whole = s.divide(s.bare, 1, s.random)[0]
	if len(p.Published.Lots) > 0 {
		s.resume(ctx, published)
	}
	if s.best == nil || ctx.Err() == nil {
		judge := s.judge(s.outlineOf(s.construct(0), false))
		s.offer(judge.draft)
	}
	return s
}

// Plan is the best so far.
func (s *Solver) Plan() Plan { return s.plan }

// judge returns a mover that has an outline, and the whole plant to itself.
func (s *Solver) judge(o outline) *mover {
	m := s.annealers[0].mover
	m.source.Seed(s.random.Uint64(), 0)
	m.part = s.whole
	m.hurdle = s.ShiftCost
	m.load(o)
	m.recount()
	return m
}

// resume is adopt for the published plan, in which a new order must get its lot even if no time is left for a search.
func (s *Solver) resume(ctx context.Context, published outline) {
	m := s.judge(published)
	mending, cancel := budget.Grace(ctx)
	defer cancel()
	m.mend(mending)
	m.tidyUp(ctx)
	s.offer(m.draft)
}

// adopt mends an outline, offers it and returns it.
func (s *Solver) adopt(ctx context.Context, o outline) outline {
	m := s.judge(o)
	m.mend(ctx)
	m.tidyUp(ctx)
	s.offer(m.draft)
	return m.outline()
}

// offer keeps a draft's plan if it is the best so far.
func (s *Solver) offer(d *draft) {
	if d.cost >= s.score {
		return
	}
	plan := d.plan()
	disturbed := len(s.published)
	for _, l := range plan.Lots {
		if s.published[publishedLot{route: l.Route, start: l.Start, quantity: l.Quantity}] {
			disturbed--
		}
	}
	score := d.cost + s.ShiftCost*float64(disturbed)
	if score >= s.score-s.lotCost/2 {
		return
	}
	s.best = d.outline()
	s.plan = plan
	s.cost = d.cost
	s.score = score
	s.improved(plan)
}

// offerNowAndThen offers a long run's best plan, so that a crash or a stop loses little.
func (s *Solver) offerNowAndThen(d *draft) {
	const leastRest, restFactor = 250 * time.Millisecond, 40
	if begun := time.Now(); s.search.Iterations == 0 && begun.After(s.nextOffer) {
		s.offer(d)
		s.nextOffer = time.Now().Add(leastRest + restFactor*time.Since(begun))
	}
}

// finish offers the result of a run, once it is tidy. That takes little time, and is done even if none is left.
func (s *Solver) finish(ctx context.Context, o outline) {
	const grace = 100 * time.Millisecond
	if s.search.Iterations == 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), max(grace, budget.Left(ctx)))
		defer cancel()
	}
	m := s.judge(o)
	if m.cost >= s.score {
		return
	}
	m.tidyUp(ctx)
	s.offer(m.draft)
}

func (s *Solver) hire() {
	wanted := s.search.Threads
	if s.search.Iterations > 0 {
		wanted = repeatableAnnealers
	}
	hired := make([]*annealer, wanted-len(s.annealers))
	budget.Each(s.search.Threads, len(hired), func(_, w int) { hired[w] = newAnnealer(s.model) })
	s.annealers = append(s.annealers, hired...)
}

// Start makes the first plan a good one, with little work. Where time is scarce it
// constructs plans with larger lots, and then it takes the improvements that lie near.
func (s *Solver) Start(ctx context.Context) {
	const crowded, priceStep, mostPrices = 0.75, 3, 6
	sketch := s.construct(0)
	load, setupShare := s.load(sketch)
	price, last := s.firstTimePrice(sketch)/priceStep, math.Inf(1)
	for n := 0; n < mostPrices && load > crowded && setupShare > 0 && ctx.Err() == nil; n++ {
		m := s.judge(s.outlineOf(s.construct(price), false))
		if m.cost > last {
			break
		}
		s.offer(m.draft)
		last = m.cost
		price *= priceStep
	}
	if ctx.Err() != nil {
		return
	}
	s.hire()
	step, cancel := budget.Step(ctx, s.search, 0.5)
	defer cancel()
	mended := s.adopt(step, s.best)
	begun := time.Now()
	s.finish(ctx, s.run(ctx, mended, cooling{moves: s.movesFor(descentMovesPerLot), hurdle: s.ShiftCost}))
	s.speed = float64(s.moved) / time.Since(begun).Seconds()
}

// The lengths of runs, in moves for each lot, and their temperatures. Results change little between half and twice these.
const (
	descentMovesPerLot = 60
	firstMovesPerLot   = 1500
	growth             = 3
	// patience is how many runs in a row may find nothing better.
	patience        = 3
	hot, warm, cold = 0.02, 0.004, 0.0004
)

func (s *Solver) movesFor(perLot int) int {
	const leastLots = 8
	lots := max(s.best.size(), len(s.whole.picks), leastLots)
	return perLot * lots / s.partCount(s.best, len(s.annealers))
}

// Improve anneals the best plan in ever longer runs, until ctx ends or they find nothing better.
// With an iteration limit it does that many short runs.
func (s *Solver) Improve(ctx context.Context) {
	if ctx.Err() != nil || len(s.whole.picks) == 0 {
		return
	}
	s.hire()
	moves := s.movesFor(firstMovesPerLot)
	for runs, futile := 0, 0; futile < patience && ctx.Err() == nil; runs++ {
		c := cooling{moves: moves, hot: hot, cold: cold}
		if s.search.Iterations > 0 && runs == s.search.Iterations {
			return
		}
		if s.search.Iterations == 0 {
			moves *= growth
			// One run with all the time that is left does better than two.
			if affordable := s.speed * budget.Left(ctx).Seconds(); affordable < float64(c.moves+moves) {
				c.moves = math.MaxInt
			}
		}
		before := s.score
		s.finish(ctx, s.run(ctx, s.best, c))
		futile++
		if s.score < before-2*s.lotCost-1e-7*before {
			futile = 0
		}
	}
}

// Adopt makes a sketch valid, mends its shortages, and keeps it if it is then the best plan.
func (s *Solver) Adopt(ctx context.Context, sketch Sketch) { s.adopt(ctx, s.outlineOf(sketch, false)) }

// Polish adopts a sketch, and anneals it so gently that it keeps its shape.
func (s *Solver) Polish(ctx context.Context, sketch Sketch) {
	adopted := s.adopt(ctx, s.outlineOf(sketch, false))
	if ctx.Err() == nil {
		s.hire()
		s.finish(ctx, s.run(ctx, adopted, cooling{moves: s.movesFor(firstMovesPerLot), hot: warm, cold: cold}))
	}
}

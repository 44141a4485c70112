package shop

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/plant"
)

// Solver holds the best plan so far. It is for one goroutine.
type Solver struct {
	*model
	search   plant.Search
	random   *rand.Rand
	improved func(func() Plan)

	best   outline
	cost   float64
	faults int
	speed  float64 // in moves of each annealer a second
	// lotWeights are those of the best first plan.
	lotWeights lotWeights
	// In a plan of more than sharesFrom lots the cores tell each other of their moves. In a smaller one they race.
	sharesFrom int
	// memories has one for each core.
	memories []*memory
	// least is a cost that no plan is below.
	least float64
	// With keepsTimes, a plan is given out as it stands, and is not packed.
	keepsTimes bool
}

// New returns a solver that has no plan yet. The search has its defaults filled in. improved is
// called with a way to get each better valid plan, which any goroutine may use.
func New(p *Problem, search plant.Search, improved func(func() Plan)) *Solver {
	return &Solver{model: newModel(p), search: search, random: budget.Random(search.Seed, 0), improved: improved, faults: math.MaxInt, lotWeights: lotWeights{setup: 1}, sharesFrom: watchedLots}
}

func (s *Solver) mover(o outline, core int) *mover {
	for len(s.memories) <= core {
		s.memories = append(s.memories, s.newMemory())
	}
	return newMover(s.draftOf(o, s.memories[core]), rand.New(rand.NewPCG(s.random.Uint64(), 0)))
}

// offer keeps an outline if it is the best so far.
func (s *Solver) offer(o outline, cost float64, faults int) {
	if faults > s.faults || faults == s.faults && cost >= s.cost-s.lotCost/2 {
		return
	}
	s.best = o
	s.cost = cost
	s.faults = faults
	if faults == 0 {
		s.improved(func() Plan { return s.finished(o) })
	}
}

func (s *Solver) offerDraft(d *draft) { s.offer(d.outline(), d.cost, d.faults) }

func (s *Solver) finished(o outline) Plan {
	packer := newMover(s.draftOf(o, s.newMemory()), nil)
	if !s.keepsTimes {
		packer.pack()
	}
	return packer.outline().plan()
}

// Plan is the best so far.
func (s *Solver) Plan() Plan { return s.finished(s.best) }

// IsValid reports whether the best plan keeps all rules.
func (s *Solver) IsValid() bool { return s.faults == 0 }

// Keep takes the best plan of another solver for the same plant as it is. Only the anchors and the closing stocks may have changed since.
func (s *Solver) Keep(other *Solver) {
	kept := slices.Clone(other.best)
	for n := range kept {
		kept[n].item = &s.items[kept[n].item.index]
		kept[n].route = &s.routes[kept[n].route.index]
	}
	s.offerDraft(s.mover(kept, 0).draft)
}

// Stranded lists the decided draws that the best plan leaves without their goods, as places in Items and in their Draws.
func (s *Solver) Stranded() (draws [][2]int) {
	d := s.mover(s.best, 0).draft
	for i := range d.stocks {
		if !d.stocks[i].faulty {
			continue
		}
		needs := d.needsOf(i, false)
		d.net(i, needs)
		for n, draw := range d.items[i].Draws {
			for _, need := range needs {
				if need.aim == draw.At && need.unmet > 0 && draw.At < d.items[i].BoughtFrom {
					draws = append(draws, [2]int{i, n})
					break
				}
			}
		}
	}
	return draws
}

// Resume starts from the anchors.
func (s *Solver) Resume(ctx context.Context) { s.adopt(ctx, s.Anchors, delaying) }

// Adopt makes a sketch valid, meets what it leaves short, and keeps it if it is then the best plan.
func (s *Solver) Adopt(ctx context.Context, sketch []Lot) { s.adopt(ctx, sketch, delaying, cutting) }

// adopt tries some manners for as long as a demand is short. A new order must get its lot even if no time is left for a search.
func (s *Solver) adopt(ctx context.Context, sketch []Lot, manners ...manner) {
	ctx, cancel := budget.Grace(ctx)
	defer cancel()
	if len(s.Resources) > 0 { // lots that vie for a resource may do better to be early
		manners = append(manners, advancing)
	}
	for _, how := range manners {
		m := s.mover(nil, 0)
		m.adopt(sketch, how)
		m.mend(ctx)
		s.offerDraft(m.draft)
		if !m.isShort() || ctx.Err() != nil {
			return
		}
	}
}

// IsOptimal reports whether the best plan is as good as the bound allows, so that no search can better it.
func (s *Solver) IsOptimal() bool {
	return s.faults == 0 && s.cost-s.lotCost*float64(len(s.best)) <= s.least*(1+1e-6)+s.lotCost/2
}

// Raise tells it of a cost that no plan is below.
func (s *Solver) Raise(bound float64) { s.least = max(s.least, bound) }

func (d *draft) isShort() bool {
	for _, i := range d.demanded {
		if d.stocks[i].short {
			return true
		}
	}
	return false
}

// The lengths of runs, in moves for each lot, and the shares of moves for the worse that they take at their start and near their end.
const (
	firstMovesPerLot  = 200
	polishMovesPerLot = 1500
	roundMovesPerLot  = 40
	leastLots         = 10
	growth            = 3
	// patience is how many runs in a row may find nothing better.
	patience        = 3
	hot, warm, cold = 0.02, 0.003, 0.001
	// quenchShare of a run, at its end, takes no change for the worse.
	quenchShare = 0.08
	// A run that has time for fewer moves for each lot than this only descends.
	leastMovesPerLot = 60
)

// Improve anneals the best plan in ever longer runs, until ctx ends or they find nothing better.
// With an iteration limit it does that many short runs.
func (s *Solver) Improve(ctx context.Context) {
	if s.faults > 0 || s.IsOptimal() {
		return
	}
	lots := max(len(s.best), leastLots)
	s.run(ctx, min(roundMovesPerLot*lots, 10*sweepMoves), 0)
	moves := firstMovesPerLot * lots
	for runs, futile := 0, 0; futile < patience && ctx.Err() == nil && !s.IsOptimal() && (s.search.Iterations == 0 || runs < s.search.Iterations); runs++ {
		length, heat, before := moves, hot, s.cost
		if s.search.Iterations == 0 {
			moves *= growth
			affordable := s.speed * budget.Left(ctx).Seconds()
			if affordable < float64(length+moves) { // one run with all the time that is left does better than two
				length = math.MaxInt
			}
			if affordable < float64(leastMovesPerLot*lots) {
				heat = 0
			}
		}
		s.run(ctx, length, heat)
		futile++
		if s.cost < before-2*s.lotCost-1e-7*math.Abs(before) {
			futile = 0
		}
	}
}

// Polish anneals the best plan so gently that it keeps its shape. That suits one which another model has made.
func (s *Solver) Polish(ctx context.Context) {
	if s.faults == 0 && !s.IsOptimal() && s.search.Iterations == 0 {
		s.run(ctx, polishMovesPerLot*max(len(s.best), leastLots), warm)
	}
}

// run anneals the best plan on each core. After each round, all go on from the cheapest.
func (s *Solver) run(ctx context.Context, length int, heat float64) {
	begun, allowed, count := time.Now(), float64(budget.Left(ctx)), s.search.Threads
	progress := func(done int) float64 { return max(float64(done)/float64(length), float64(time.Since(begun))/allowed) }
	if s.search.Iterations > 0 {
		count = 1 // so that the result does not depend on the cores
		progress = func(done int) float64 { return float64(done) / float64(length) }
	}
	if ctx.Err() != nil {
		return
	}
	annealers := make([]*annealer, count)
	for w := range annealers {
		annealers[w] = &annealer{
			mover:       s.mover(s.best, w),
			temperature: s.lotCost + 1e-6*math.Abs(s.cost)/float64(len(s.best)+1),
			tactics:     newTactics(s.model),
			bestCost:    s.cost,
		}
	}
	for _, a := range annealers {
		if len(s.best) > s.sharesFrom {
			a.others = slices.DeleteFunc(slices.Clone(annealers), func(other *annealer) bool { return other == a })
		}
	}
	done := 0
	for progress(done) < 1 && ctx.Err() == nil {
		round := min(length, roundMovesPerLot*max(len(s.best), leastLots))
		budget.Each(s.search.Threads, count, func(_, w int) {
			for n := 0; n < round && progress(done+n) < 1 && ctx.Err() == nil; n += sweepMoves {
				annealers[w].sweep(ctx, worseShare(heat, progress(done+n)))
			}
			annealers[w].exchange()
			annealers[w].noteBest()
		})
		done += round
		s.rally(ctx, annealers)
	}
	s.speed = float64(annealers[0].trials) / time.Since(begun).Seconds()
}

func worseShare(heat, progress float64) float64 {
	if heat == 0 || progress > 1-quenchShare {
		return 0
	}
	return heat * math.Pow(cold/heat, progress/(1-quenchShare))
}

func (s *Solver) rally(ctx context.Context, annealers []*annealer) {
	leader := annealers[0]
	for _, a := range annealers {
		if a.best != nil {
			s.offer(a.best, a.bestCost, 0)
		}
		if a.cost < leader.cost {
			leader = a
		}
	}
	for _, a := range annealers {
		a.bestCost = s.cost
		a.best = nil
		a.told = nil
		a.mailbox.collect()
		if a != leader && ctx.Err() == nil {
			a.draft = s.draftOf(leader.outline(), a.memory)
		}
	}
}

package shop

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/plant"
)

// Sequencer holds the best plan of a network so far. It dispatches a first one, tries out other dispatch rules, anneals
// the chains of the jobs that cost something, and then shortens the longest way. It is for one goroutine.
type Sequencer struct {
	*network
	search   plant.Search
	improved func(func() Timing)
	// workers has one for each core.
	workers []*dispatcher
	// mutex guards what follows while they work.
	mutex  sync.Mutex
	best   *layout
	policy policy
	// ruled is what that policy gives.
	ruled *layout
	// plan is timed, written down.
	timed *layout
	plan  Timing
}

// NewSequencer is as New.
func NewSequencer(p *Network, search plant.Search, improved func(func() Timing)) *Sequencer {
	s := &Sequencer{network: newNetwork(p), search: search, improved: improved, policy: forTheEnd}
	if slices.ContainsFunc(s.Jobs, func(j Job) bool { return len(j.Dues) > 0 }) {
		s.policy = forDueDates
	}
	for w := range budget.Racers(search) {
		s.workers = append(s.workers, s.newTimetable().newDispatcher(budget.Random(search.Seed, w)))
	}
	return s
}

// Plan is the best so far.
func (s *Sequencer) Plan() Timing {
	if s.timed != s.best {
		s.timed = s.best
		s.plan = s.timing(s.best)
	}
	return s.plan
}

func (s *Sequencer) offer(l *layout) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if l.beats(s.best) {
		s.best = l
		if l.faults == 0 {
			n := s.network
			s.improved(func() Timing { return n.timing(l) })
		}
	}
}

// each runs a job on every core.
func (s *Sequencer) each(job func(w *dispatcher)) {
	budget.Each(len(s.workers), len(s.workers), func(_, n int) { job(s.workers[n]) })
}

// Construct makes a first plan: from the published one if there is any, from the draft's times, and by dispatching.
func (s *Sequencer) Construct() {
	first := s.workers[0]
	if slices.ContainsFunc(s.Steps, func(step Step) bool { return step.Anchor.Machine != None }) {
		for _, latest := range [][]int{s.latestStarts(forDueDates.weights[holding]), nil} {
			for _, inTurn := range s.turnRules() {
				first.resume(latest, inTurn)
				s.offer(first.layout())
			}
		}
	}
	if slices.ContainsFunc(s.Jobs, func(j Job) bool { return j.Sized != nil }) {
		first.followDraft()
		s.offer(first.layout())
	}
	s.tryPolicy(first, s.policy)
}

func (s *Sequencer) tryPolicy(w *dispatcher, p policy) (isBetter bool) {
	w.dispatch(p)
	l := w.layout()
	s.offer(l)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if isBetter = l.beats(s.ruled); isBetter {
		s.ruled = l
		s.policy = p
	}
	return isBetter
}

// Omit takes some steps out of the best plan, with all that wait for them.
func (s *Sequencer) Omit(steps []int) {
	w, was := s.workers[0], s.best
	without := *s.network // a plan may be being written down meanwhile
	without.steps = slices.Clone(s.steps)
	without.isPlain = false
	for _, v := range steps {
		without.steps[v].modes = nil
	}
	s.network = &without
	for _, worker := range s.workers {
		worker.network = s.network
	}
	w.list(func(job int) int { return was.courses[job].hold }, func(v int) int { return was.spots[v].run.Start }, func(v int) *Mode { return was.spots[v].mode })
	s.best = w.layout()
	s.ruled = nil
}

func (s *Sequencer) isCheapest() bool {
	return s.best.left == 0 && s.best.compare(score{cost: s.leastCost}) <= 0
}

// The shares of the time that is left: for mending, for trying out rules, for the jobs' own urgencies, and for the cost where the end matters too.
const mendShare, policyShare, biasShare, costShare = 0.15, 0.1, 0.25, 0.95

// Improve searches until ctx ends, or until it finds nothing better.
func (s *Sequencer) Improve(ctx context.Context) {
	if len(s.steps) == 0 {
		return
	}
	if slices.ContainsFunc(s.Areas, func(a Area) bool { return a.AlterCost > 0 }) {
		// A dispatch rule would bring a late job in by altering everything, and annealing leaves alterations behind.
		s.within(ctx, mendShare, func(ctx context.Context) { s.Repair(ctx, true) })
		s.within(ctx, 1-mendShare, s.explore)
		s.Mend(ctx)
		return
	}
	s.explore(ctx)
}

func (s *Sequencer) within(ctx context.Context, share float64, part func(context.Context)) {
	ctx, cancel := budget.Step(ctx, s.search, share)
	defer cancel()
	part(ctx)
}

func (s *Sequencer) explore(ctx context.Context) {
	if s.ruled == nil {
		s.tryPolicy(s.workers[0], s.policy)
	}
	s.within(ctx, policyShare, s.tunePolicy)
	if !s.isCheapest() {
		s.within(ctx, biasShare, s.tuneBias)
	}
	if !s.Early {
		s.within(ctx, 1, s.anneal)
		return
	}
	s.within(ctx, costShare, s.anneal)
	if s.best.left == 0 {
		s.within(ctx, 1, s.shorten)
	}
}

// patienceFor is how many tries in a row may fail. A small network needs few, and an iteration limit allows few.
func (s *Sequencer) patienceFor(most int) int {
	if s.search.Iterations > 0 {
		return min(most, len(s.steps), 10*s.search.Iterations)
	}
	return min(most, 4*len(s.steps))
}

func (s *Sequencer) tunePolicy(ctx context.Context) {
	const mostFutile = 300
	s.each(func(w *dispatcher) {
		for futile := 0; futile < s.patienceFor(mostFutile) && ctx.Err() == nil; futile++ {
			s.mutex.Lock()
			p := s.policy
			s.mutex.Unlock()
			if s.tryPolicy(w, p.varied(w.random)) {
				futile = 0
			}
		}
	})
}

// tuneBias makes a few jobs more urgent that cost something, and a few others less.
func (s *Sequencer) tuneBias(ctx context.Context) {
	const mostFutile = 2000
	if s.ruled == nil { // a repair has dispatched nothing
		return
	}
	s.each(func(w *dispatcher) {
		for futile := 0; futile < s.patienceFor(mostFutile) && ctx.Err() == nil; futile++ {
			s.mutex.Lock()
			p, ruled := s.policy, s.ruled
			s.mutex.Unlock()
			p.bias = append(slices.Clone(p.bias), make([]float64, len(s.jobs)-len(p.bias))...)
			for range 1 + budget.Few(w.random) {
				j := w.random.IntN(len(s.jobs))
				for try := 0; try < 3 && ruled.courses[j].cost == 0; try++ {
					j = w.random.IntN(len(s.jobs))
				}
				p.bias[j] += w.random.NormFloat64()
			}
			if s.tryPolicy(w, p) {
				futile = 0
			}
		}
	})
}

// The heats were chosen on the real machine shop, with other months and due dates than those that are reported.
const (
	// A run cools from firstHeat to lastHeat, in usual steps' delay.
	firstHeat, lastHeat = 25.0, 0.02
	// Slack costs slackShare of a delay at first, and less as the run cools.
	slackShare = 0.005
	movesAStep = 100
	roundMoves = 2000
)

// anneal makes ever longer runs, as Solver.Improve does.
func (s *Sequencer) anneal(ctx context.Context) {
	moves, speed := movesAStep*max(leastLots, len(s.steps)), 0.0
	for runs, futile := 0, 0; futile < patience && !s.isCheapest() && ctx.Err() == nil && (s.search.Iterations == 0 || runs < s.search.Iterations); runs++ {
		length, before, begun := moves, s.best.score, time.Now()
		if s.search.Iterations == 0 {
			moves *= growth
			if runs > 0 && speed*budget.Left(ctx).Seconds() < float64(length+moves) {
				length = math.MaxInt
			}
		}
		heat := s.rate * s.usual
		if runs == 0 { // it only descends, which also shows how fast a run is
			heat = 0
			length = min(length, 5*len(s.steps))
		} else if runs%2 == 0 && length < math.MaxInt { // costs other than delay may be of another size
			heat = (s.best.cost - s.leastCost) / float64(len(s.steps))
		}
		speed = float64(s.annealOnce(ctx, length, heat)) / time.Since(begun).Seconds()
		futile++
		if s.best.compare(before) < 0 || runs == 0 {
			futile = 0
		}
	}
}

// annealOnce runs on each core. After each round, all go on from the cheapest. It returns how many moves each has made.
func (s *Sequencer) annealOnce(ctx context.Context, length int, heat float64) (done int) {
	begun, allowed := time.Now(), float64(budget.Left(ctx))
	progress := func(done int) float64 {
		if s.search.Iterations > 0 {
			return float64(done) / float64(length)
		}
		return max(float64(done)/float64(length), float64(time.Since(begun))/allowed)
	}
	const sweep = 50
	round, from := min(length, roundMoves), s.best
	for progress(done) < 1 && ctx.Err() == nil && !s.isCheapest() {
		ends := make([]*layout, len(s.workers))
		bestScore, least := s.best.score, score{cost: s.leastCost}
		budget.Each(len(ends), len(ends), func(_, n int) {
			c := &chainer{timetable: s.workers[n].timetable, random: s.workers[n].random, bestScore: bestScore}
			c.load(from)
			c.compact()
			for moves := 0; moves < round && progress(done+moves) < 1 && ctx.Err() == nil && c.total.compare(least) > 0; moves += sweep {
				cooled := math.Pow(lastHeat/firstHeat, progress(done+moves))
				c.temperature = heat * firstHeat * cooled
				c.guidance = slackShare * cooled * heat / s.usual
				c.findBlame()
				for range sweep {
					c.try()
				}
			}
			ends[n] = c.layout()
			s.offer(ends[n])
			if c.best != nil {
				s.offer(c.best)
			}
		})
		done += round
		from = slices.MinFunc(ends, func(a, b *layout) int { return a.compare(b.score) })
	}
	return done
}

// A few plans are kept, each the best that a tabu search has found. The next search starts on the way between two of them.
const population, tabuPatience, closeShare = 10, 10000, 0.03

func (s *Sequencer) shorten(ctx context.Context) {
	var plans []*layout
	first, futile, count := s.best, 0, len(s.steps)
	turns := min(tabuPatience, 2*count*count)
	mostFutile := population + count*count/20
	if s.search.Iterations > 0 || !s.isPlain {
		turns = min(turns, 10*count)
		mostFutile = cmp.Or(s.search.Iterations, population)
	}
	started := 0
	s.each(func(w *dispatcher) {
		t := w.newTabu(w.random)
		t.keepDues(first)
		for {
			s.mutex.Lock()
			pool, p, best := slices.Clone(plans), s.policy, s.best
			isOver := futile >= mostFutile || best.end <= s.leastEnd || ctx.Err() != nil
			futile++
			started++
			isFirst := started <= len(s.workers)
			s.mutex.Unlock()
			switch order := w.random.Perm(len(pool)); {
			case isOver:
				return
			case isFirst:
				w.load(first)
			case len(pool) < population:
				w.dispatch(s.shaken(p, w.random))
			default:
				w.blend(pool[order[0]], pool[order[1]])
			}
			if slices.ContainsFunc(w.spots, func(s spot) bool { return s.mode == nil }) {
				continue
			}
			found := t.search(ctx, turns)
			s.offer(found)
			s.mutex.Lock()
			if found.end < best.end && found.beats(best) {
				futile = 0
			}
			plans = admit(plans, found)
			s.mutex.Unlock()
		}
	})
}

// shaken gives each job an urgency of its own, by chance.
func (s *Sequencer) shaken(p policy, random *rand.Rand) policy {
	p.bias = make([]float64, len(s.jobs))
	for j := range p.bias {
		p.bias[j] = random.NormFloat64()
	}
	return p
}

// admit lets a plan take the place of the worst, or of one that is much like it.
func admit(plans []*layout, l *layout) []*layout {
	rival := slices.IndexFunc(plans, func(other *layout) bool { return l.distance(other) < closeShare })
	if rival < 0 && len(plans) < population {
		return append(plans, l)
	}
	if rival < 0 {
		rival = 0
		for n := range plans {
			if plans[rival].beats(plans[n]) {
				rival = n
			}
		}
	}
	if l.beats(plans[rival]) {
		plans[rival] = l
	}
	return plans
}

// distance is the share of the steps that follow another one on their machine.
func (l *layout) distance(other *layout) float64 {
	differ := 0
	for v := range l.spots {
		if l.spots[v].prev != other.spots[v].prev {
			differ++
		}
	}
	return float64(differ) / float64(len(l.spots))
}

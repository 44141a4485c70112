package shop

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/budget"
)

// The dispatcher runs through time as a foreman would. Whenever a machine is free, it takes the most urgent step that is there
// or nearly there, unless another machine would do that one better. What is urgent is a matter of some weights, which the search tries out.

// The weights of a dispatch rule. Times count in usual steps.
const (
	byWeight  = iota // for the logarithm of the price of delay
	byShort          // against that of the step's own time
	byNearly         // against that of the work that its job has left
	bySlack          // against the time until its latest start
	byLost           // against the time for which the machine would not produce
	bySetup          // against its changeover
	byRest           // for the work after it
	byHunger         // against the logarithm of the work that waits for its next machine
	queueing         // what each step is expected to wait
	holding          // the same, for how long a job is held back
	looking          // how long before its parts are there a step is seen
	thrift           // against a slower machine, for each second that it is slower
	gathering        // how long a load may wait for more
	weights
)

// policy is a dispatch rule. bias, if there is one, adds to each job's urgency.
type policy struct {
	weights  [weights]float64
	bias     []float64
	overtime bool
}

// The search starts from a rule of apparent tardiness cost, and from one of most work remaining.
var (
	forDueDates = policy{weights: [weights]float64{
		byWeight: 1, byShort: 0.4, byNearly: 0.5, bySlack: 0.3, byLost: 2, bySetup: 2, byHunger: 0.1, queueing: 0.7, holding: 3, looking: 0.3, thrift: 0.5, gathering: 0.3,
	}}
	forTheEnd = policy{weights: [weights]float64{
		byShort: 0.2, byLost: 10, bySetup: 2, byRest: 0.5, byHunger: 1, holding: 3, looking: 0.1, thrift: 1, gathering: 0.1,
	}}
)

// varied changes a few weights by a factor.
func (p policy) varied(random *rand.Rand) policy {
	const spread = 0.6
	for count := 1 + budget.Few(random) + budget.Few(random); count > 0; {
		if n := random.IntN(weights); p.weights[n] > 0 {
			p.weights[n] *= math.Exp(spread * random.NormFloat64())
			count--
		}
	}
	p.overtime = p.overtime != (random.IntN(weights) == 0)
	return p
}

type dispatcher struct {
	builder
	policy
	// events has the steps that come into sight, and after their numbers the machines that are free.
	events heap
	now    int
	queues [][]candidate // by machine
	called []bool        // by machine: it has an event
	// queued is, by machine, its share of the work that is in sight or on its way.
	queued []float64
	// These are by step. standing is the part of its urgency that does not change.
	ready, latest []int
	standing      []float64
}

type candidate struct {
	step    int
	mode    *Mode
	urgency float64
}

func (t *timetable) newDispatcher(random *rand.Rand) *dispatcher {
	return &dispatcher{
		builder: builder{timetable: t, random: random}, queues: make([][]candidate, len(t.Machines)), called: make([]bool, len(t.Machines)),
		queued: make([]float64, len(t.Machines)), ready: make([]int, len(t.steps)), standing: make([]float64, len(t.steps)),
	}
}

func (d *dispatcher) dispatch(p policy) {
	if d.latest == nil || p.weights[queueing] != d.weights[queueing] {
		d.latest = d.latestStarts(p.weights[queueing])
	}
	d.policy = p
	d.now = 0
	clear(d.queued)
	for k := range d.queues {
		d.queues[k] = d.queues[k][:0]
	}
	holds := func(int) int { return 0 }
	if d.hasHolding {
		latest := d.latestStarts(p.weights[holding])
		holds = func(job int) int { return d.holdUntil(job, d.firstOf(job, func(v int) int { return latest[v] })) }
	}
	d.begin(holds, d.expect)
	for len(d.events) > 0 {
		at, event := d.events.pop()
		d.now = max(d.now, at)
		if event < len(d.steps) {
			d.see(event)
		} else {
			d.decide(event - len(d.steps))
		}
	}
	d.squeezeIn()
}

// expect notes when a step whose links are all placed will come into sight.
func (d *dispatcher) expect(v int) {
	const noWeight, mustKeep = 1e-3, 100
	s, w := &d.steps[v], &d.weights
	d.ready[v], _, _ = d.readyAt(v, s.modes[0])
	d.standing[v] = w[byWeight]*math.Log(d.jobs[s.Job].weight/d.rate+noWeight) - w[byShort]*math.Log(float64(s.work)) -
		w[byNearly]*math.Log(float64(s.work+s.rest)) + w[byRest]*float64(s.rest)/d.usual
	if s.Latest != Never || slices.ContainsFunc(d.jobs[s.Job].Dues, func(due Due) bool { return due.Hard }) {
		d.standing[v] += mustKeep
	}
	if d.bias != nil {
		d.standing[v] += d.bias[s.Job]
	}
	d.share(v, 1)
	d.events.push(d.ready[v]-int(w[looking]*d.usual), v)
}

// share counts a step's work for its machines. Those of a work centre fare alike, so the first stands for all.
func (d *dispatcher) share(v int, sign float64) {
	s := &d.steps[v]
	d.queued[s.modes[0].Machine] += sign * float64(s.work) / float64(len(s.modes))
}

func (d *dispatcher) see(v int) {
	s := &d.steps[v]
	wantsOvertime := d.overtime && d.latest[v] < d.now
	for n, mode := range s.modes {
		hasTwin := func(other int) bool {
			return other >= 0 && other < len(s.modes) && s.modes[other].Machine == mode.Machine
		}
		if wantsOvertime && hasTwin(n+1) || !wantsOvertime && hasTwin(n-1) {
			continue
		}
		d.queues[mode.Machine] = append(d.queues[mode.Machine], candidate{step: v, mode: mode})
		d.call(mode)
	}
}

// call has a machine decide once it is free and open.
func (d *dispatcher) call(mode *Mode) {
	if k := mode.Machine; !d.called[k] {
		d.called[k] = true
		open := d.kits[mode.Kit].producing
		if open.starts != nil {
			d.events.push(open.starts.forward(max(d.now, d.freeAt(k)), 1, false).Start, len(d.steps)+k)
		} else {
			d.events.push(open.forward(max(d.now, d.freeAt(k)), 1, false).Start, len(d.steps)+k)
		}
	}
}

func (t *timetable) freeAt(machine int) int {
	if last := t.last(machine); last != None {
		return t.spots[last].run.End
	}
	return 0
}

func (d *dispatcher) decide(k int) {
	d.called[k] = false
	queue := slices.DeleteFunc(d.queues[k], func(c candidate) bool { return d.spots[c.step].mode != nil })
	d.queues[k] = queue
	if len(queue) > 0 && d.freeAt(k) > d.now { // it has been given a step meanwhile
		d.call(queue[0].mode)
		return
	}
	d.rank(k, queue)
	for len(queue) > 0 {
		top := 0
		for n := range queue {
			if queue[n].urgency > queue[top].urgency {
				top = n
			}
		}
		c := queue[top]
		if math.IsInf(c.urgency, -1) {
			return
		}
		queue[top].urgency = math.Inf(-1)
		if mode := d.bestMode(c); (mode == c.mode || d.freeAt(mode.Machine) <= d.now) && d.start(c.step, mode, false) {
			if mode == c.mode && d.kits[mode.Kit].inLoad {
				d.fill(c.step, queue)
			}
			d.call(c.mode)
			return
		}
	}
}

func (d *dispatcher) start(v int, mode *Mode, joins bool) bool {
	if !d.append(v, mode, joins, anyMode) {
		return false
	}
	d.share(v, -1)
	d.pass(v, d.expect)
	return true
}

// rank gives the steps that wait for a machine their urgency.
func (d *dispatcher) rank(k int, queue []candidate) {
	w, last, free := &d.weights, d.last(k), d.freeAt(k)
	type prepared struct{ kit, seconds, at int }
	var known [8]prepared // when a changeover could be done, since asking the crews is slow
	for n := range queue {
		c := &queue[n]
		s, kit := &d.steps[c.step], &d.kits[c.mode.Kit]
		change := d.changeover(last, c.step, c.mode)
		start := max(d.now, d.ready[c.step], c.mode.Earliest)
		if change.Seconds > 0 && kit.preparing.possible() {
			p := &known[change.Seconds/60%len(known)]
			if p.kit != c.mode.Kit || p.seconds != change.Seconds {
				setup, _ := d.soonestTime(kit.preparing, Window{Start: free, End: Never}, change.Seconds, change.Seconds)
				*p = prepared{kit: c.mode.Kit, seconds: change.Seconds, at: setup.End}
			}
			start = max(start, p.at)
		}
		against := w[byLost]*float64(kit.producing.within(Window{Start: d.now, End: start})) + w[bySetup]*(float64(change.Seconds)+min(d.usual, change.Cost/d.rate))
		if w[bySlack] > 0 {
			against += w[bySlack] * float64(kit.producing.within(Window{Start: d.now, End: d.latest[c.step]}))
		}
		c.urgency = d.standing[c.step] - against/d.usual - w[byHunger]*d.ahead(s)
		if change.Forbidden {
			c.urgency = math.Inf(-1)
		}
	}
}

// ahead is the logarithm of the work that a step's parts would find at their next machine. A job's last step feeds none.
func (d *dispatcher) ahead(s *netStep) float64 {
	const ample = 20
	if len(s.next) == 0 || d.steps[s.next[0]].modes == nil {
		return math.Log1p(ample)
	}
	k := d.steps[s.next[0]].modes[0].Machine
	return math.Log1p(min(ample, max(0, d.queued[k]+float64(max(0, d.freeAt(k)-d.now)))/d.usual))
}

// bestMode is a candidate's own, unless another machine would be done with it sooner or with less work.
func (d *dispatcher) bestMode(c candidate) *Mode {
	modes := d.steps[c.step].modes
	if len(modes) == 1 {
		return c.mode
	}
	rate := max(d.rate, d.jobs[d.steps[c.step].Job].weight)
	worth := func(mode *Mode) float64 {
		change := d.changeover(d.last(mode.Machine), c.step, mode)
		end := d.endOn(c.step, mode, d.ready[c.step])
		return float64(end) + d.weights[thrift]*float64(mode.Seconds+change.Seconds) + (mode.Cost+change.Cost)/rate
	}
	best, least := c.mode, worth(c.mode)
	for _, mode := range modes {
		soonest := float64(d.freeAt(mode.Machine)) + (1+d.weights[thrift])*float64(mode.Seconds)
		if mode.Machine != c.mode.Machine && soonest < least && d.kits[mode.Kit].hasOvertime == d.kits[c.mode.Kit].hasOvertime {
			if value := worth(mode); value < least {
				best = mode
				least = value
			}
		}
	}
	return best
}

// fill adds the most urgent steps that fit to a load that has just been begun.
func (d *dispatcher) fill(first int, queue []candidate) {
	isAlone := func(v int) bool { return d.steps[v].gangEnd-d.steps[v].gang == 1 }
	by := d.spots[first].run.Start + int(d.weights[gathering]*d.usual)
	slices.SortFunc(queue, func(a, b candidate) int { return cmp.Or(cmp.Compare(b.urgency, a.urgency), a.step-b.step) })
	for _, c := range queue {
		if isAlone(first) && isAlone(c.step) && d.spots[c.step].mode == nil && d.ready[c.step] <= by && d.canJoin(first, c.step, c.mode) {
			d.start(c.step, c.mode, true)
		}
	}
}

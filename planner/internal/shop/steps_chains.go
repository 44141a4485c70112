package shop

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/budget"
)

// A job is late because of a chain of steps, each of which waits for the one before it: for its parts, or for its machine.
// Only a change to that chain can bring it in. So most moves take a job that costs something, follow its chain back, and move one
// step of it: within its block on the machine, to another machine, or into or out of a load. They are judged exactly, by annealing.

type chainer struct {
	*timetable
	random *rand.Rand
	// blame has the jobs that cost something, with the running sum of how much.
	blamed []int
	blame  []float64
	chain  []int
	// temperature is a rise in cost that is taken one time in e. guidance is the price of a second of slack.
	temperature, guidance float64
	// best is the best layout that it has left. With isBest, the timetable is better still.
	best      *layout
	bestScore score
	isBest    bool
	// With mends, a move must help the job that it was made for.
	mends bool
}

// waitsFor is the step whose time decides another's, or None. onMachine is true if that is the one before it there.
func (t *timetable) waitsFor(v int) (earlier int, onMachine bool) {
	first, latest := t.lead(v), None
	earlier = None
	for member := first; member != None; member = t.mate(member) {
		if ready, _, by := t.readyAt(member, t.spots[member].mode); ready > latest {
			latest = ready
			earlier = by
			if member != v {
				earlier = member
			}
		}
	}
	s := &t.spots[first]
	if s.prev != None && (s.setup.End > latest || t.kits[s.mode.Kit].producing.within(Window{Start: s.setup.End, End: latest}) == 0 && t.spots[s.prev].run.End >= latest) {
		return int(s.prev), true
	}
	return earlier, false
}

// lastOf is the step with which a job ends, or None.
func (t *timetable) lastOf(job int) int {
	for _, v := range t.jobs[job].finals {
		if s := &t.spots[v]; s.mode != nil && s.run.End+s.mode.Wait == t.courses[job].end {
			return v
		}
	}
	return None
}

// worthMending is more than a trace of holding costs.
const worthMending = 1e-4

// findBlame looks at strain first, and else at cost. The root gives small delays their turn too.
func (c *chainer) findBlame() {
	c.blamed = c.blamed[:0]
	c.blame = c.blame[:0]
	sum, strained := 0.0, c.total.strain > tiny && (c.mends || c.random.IntN(2) == 0)
	for j := range c.jobs {
		pain := math.Sqrt(c.courses[j].cost)
		if strained {
			pain = c.courses[j].strain
			for v := c.jobs[j].First; v < c.jobs[j].End; v++ {
				pain += c.spots[v].strain
			}
		}
		if pain > 0 && (!c.mends || c.courses[j].cost > worthMending || strained) {
			sum += pain
			c.blamed = append(c.blamed, j)
			c.blame = append(c.blame, sum)
		}
	}
}

// The shares of the moves, which were chosen as the heats were.
const (
	anyJobShare   = 0.2
	wholeJobShare = 0.1
	blockerShare  = 0.5
	rerouteShare  = 0.5
	swapShare     = 0.4
	chainDecay    = 0.05
)

// try makes one move, and keeps it or not.
func (c *chainer) try() {
	job := c.random.IntN(len(c.jobs))
	if len(c.blamed) > 0 && (c.mends || c.random.Float64() > anyJobShare) {
		n, _ := slices.BinarySearch(c.blame, c.random.Float64()*c.blame[len(c.blame)-1])
		job = c.blamed[n]
	}
	v := c.culprit(job)
	if v == None {
		return
	}
	own, allowed := c.courses[job].cost, -c.temperature*math.Log(c.random.Float64())
	most := limits{steps: mostMoved, times: 8, cost: c.total.cost + allowed + 2*c.courses[job].cost + hope*c.rate*c.usual}
	if c.hasMaxWaits {
		most.times = 40
	}
	if c.total.strain > tiny {
		most.cost = math.Inf(1)
		most.steps = 4 * len(c.steps)
	}
	if dice := c.random.Float64(); dice < wholeJobShare || dice < 3*wholeJobShare && c.hasHolding {
		c.moveJob(c.steps[v].Job, most)
	} else {
		c.moveStep(v)
	}
	if !c.settle(most) {
		c.undo()
		return
	}
	was, now := c.before, c.total
	was.cost += allowed + c.guidance*(was.slack-now.slack)
	if now.compare(was) > 0 || c.mends && now.strain > was.strain-tiny && c.courses[job].cost > own-worthMending/10 {
		c.undo()
		return
	}
	c.keep()
}

// A trial is given up once it has moved mostMoved steps, or has lost more than hope usual steps' delay beyond what it can win.
const mostMoved, hope = 1500, 3.0

// keep commits a trial, and notes the best so far before that is left.
func (c *chainer) keep() {
	order := cmp.Or(c.total.compare(c.bestScore), cmp.Compare(c.total.slack, c.bestScore.slack))
	if order > 0 && c.isBest {
		c.best = c.layout()
	}
	c.isBest = order <= 0
	if c.isBest {
		c.bestScore = c.total
	}
	c.commit()
}

// culprit picks a step of a job's chain that has to wait for its machine or its load, the later ones more often. With none, it is any of the job.
func (c *chainer) culprit(job int) int {
	j, v := &c.jobs[job], c.lastOf(job)
	for own := j.First; own < j.End && c.total.strain > tiny; own++ {
		if c.spots[own].strain > 0 && c.random.IntN(2) == 0 {
			v = own
		}
	}
	c.chain = c.chain[:0]
	for steps := 0; v != None && steps < len(c.steps) && (len(c.chain) == 0 || c.random.Float64() > chainDecay); steps++ {
		earlier, onMachine := c.waitsFor(v)
		if onMachine || c.kits[c.spots[v].mode.Kit].inLoad || c.random.IntN(4) == 0 {
			c.chain = append(c.chain, v)
		}
		v = earlier
	}
	if v = j.First + c.random.IntN(j.End-j.First); len(c.chain) > 0 {
		v = c.chain[c.random.IntN(len(c.chain))]
	}
	if c.spots[v].mode == nil {
		return None
	}
	return v
}

// moveStep brings a step forward, or gets one that is ahead of it out of its way.
func (c *chainer) moveStep(v int) {
	later := c.spots[v].prev != None && c.random.Float64() < blockerShare
	passed := v
	if later {
		for count := 1 + budget.Few(c.random); count > 0 && c.spots[v].prev != None; count-- {
			v = int(c.spots[v].prev)
		}
	}
	s, was := &c.steps[v], c.spots[v]
	mode := was.mode
	if len(s.modes) > 1 && c.random.Float64() < rerouteShare {
		mode = c.otherMode(v)
	}
	c.relax(v)
	ready, _, _ := c.readyAt(v, mode)
	place, row := 0, c.rows[mode.Machine]
	switch {
	case c.Machines[mode.Machine].Unlimited:
	case mode.Machine != was.mode.Machine:
		place = c.placeAt(row, ready+c.random.IntN(1+max(0, was.run.End-ready)))
		if place < len(row) && c.random.Float64() < swapShare && c.swap(v, mode, int(row[place])) {
			return
		}
	case later:
		place = min(len(row)-1, c.placeOf(passed)+budget.Few(c.random))
	default:
		own := c.placeOf(v)
		first := min(own, max(0, c.placeAt(row, ready)-1))
		place = max(first, own-1-budget.Few(c.random))
		if c.random.IntN(2) == 0 {
			place = first + c.random.IntN(max(1, own-first))
		}
	}
	mates := c.matesOf(v)
	c.takeOut(v)
	c.putNear(v, mode, place)
	for _, mate := range mates {
		if own := c.steps[mate].modeOn(mode.Machine); own != nil && c.canJoin(v, mate, own) {
			c.takeOut(mate)
			c.putIn(mate, own, c.placeOf(v)+1, true)
		}
	}
}

// matesOf lists the others of a step's load now and then, so that it moves as a whole.
func (c *chainer) matesOf(v int) []int {
	c.chain = c.chain[:0]
	if c.kits[c.spots[v].mode.Kit].inLoad && c.random.IntN(3) == 0 {
		for member := c.lead(v); member != None; member = c.mate(member) {
			if member != v {
				c.chain = append(c.chain, member)
			}
		}
	}
	return c.chain
}

// putNear mostly joins a load beside a place, if one has room.
func (c *chainer) putNear(v int, mode *Mode, place int) {
	row := c.rows[mode.Machine]
	place = min(place, len(row))
	for try := 0; try < 3 && c.kits[mode.Kit].inLoad && len(row) > 0; try++ {
		if host := min(len(row)-1, max(0, place-2+c.random.IntN(4))); c.canJoin(int(row[host]), v, mode) {
			c.putIn(v, mode, host+1, true)
			return
		}
	}
	c.putIn(v, mode, place, false)
}

// otherMode is the more promising of two: the one whose machine is free sooner once the step is ready, with its changeover and its work.
func (c *chainer) otherMode(v int) (best *Mode) {
	const tries = 3
	modes, least := c.steps[v].modes, math.MaxInt
	ready, _, _ := c.readyAt(v, c.spots[v].mode)
	for range min(tries, 1+len(modes)/4) {
		mode := modes[c.random.IntN(len(modes))]
		if end := c.endAt(v, mode, c.placeAt(c.rows[mode.Machine], ready), ready); end < least {
			best = mode
			least = end
		}
	}
	return best
}

// endAt is about when a step would end at a place, with the delay that it would cause there.
func (c *chainer) endAt(v int, mode *Mode, place, ready int) int {
	row, before, free := c.rows[mode.Machine], None, 0
	if place > 0 {
		before = int(row[place-1])
		free = c.spots[before].run.End
	}
	setup := c.changeover(before, v, mode).Seconds
	end := max(ready, free+setup) + mode.Seconds
	if place < len(row) {
		return end + setup + max(0, min(mode.Seconds, end-c.spots[row[place]].setup.Start))
	}
	return end + setup
}

// swap lets two steps of different machines change places, if each can.
func (c *chainer) swap(v int, mode *Mode, other int) bool {
	own := c.spots[v].mode
	back := c.steps[other].modeOn(own.Machine)
	if back == nil || c.kits[mode.Kit].inLoad || c.kits[back.Kit].inLoad || c.Machines[own.Machine].Unlimited {
		return false
	}
	here, there := c.placeOf(v), c.placeOf(other)
	c.takeOut(v)
	c.takeOut(other)
	c.putIn(v, mode, there, false)
	c.putIn(other, back, here, false)
	return true
}

// relax lets a step's gang start sooner again, as far as its longest waits now allow.
func (t *timetable) relax(v int) {
	for own := t.steps[v].gang; own < t.steps[v].gangEnd; own++ {
		if t.spots[own].floor > 0 {
			t.edit(own).floor = 0
			t.wake(own)
		}
	}
}

// moveJob takes all of a job out, and puts each step in where its parts arrive. Where holding costs, it may start in another period.
func (c *chainer) moveJob(index int, most limits) {
	j := &c.jobs[index]
	for v := j.First; v < j.End; v++ {
		if c.spots[v].mode == nil {
			return
		}
	}
	if area := &c.Areas[j.Area]; j.Holding > 0 || c.total.faults > 0 || c.courses[index].hold > 0 {
		shift := (1 + budget.Few(c.random)) * (c.random.IntN(3) - 1)
		c.editCourse(index).hold = area.Period(area.periodAt(c.startOf(index)) + shift).Start
	}
	c.chain = c.chain[:0]
	for v := j.First; v < j.End; v++ {
		c.chain = append(c.chain, c.spots[v].mode.Machine)
		c.takeOut(v)
	}
	gentle := c.random.IntN(2) == 0
	for v := j.First; v < j.End && !c.failed; v++ {
		mode, least, place := c.steps[v].modeOn(c.chain[v-j.First]), math.MaxInt, 0
		ready, _, _ := c.readyAt(v, mode)
		for try, other := 0, mode; try < min(6, 2*len(c.steps[v].modes)-1); try++ {
			row := c.rows[other.Machine]
			at := c.placeAt(row, ready)
			if gentle {
				at = min(len(row), at+budget.Few(c.random))
			}
			if end := c.endAt(v, other, at, ready); end < least {
				mode, place, least = other, at, end
			}
			other = c.steps[v].modes[c.random.IntN(len(c.steps[v].modes))]
		}
		c.edit(v).run.Start = ready
		c.putNear(v, mode, place)
		c.settleUntil(v, most)
	}
}

// settleUntil times what comes before a step, and the step itself.
func (t *timetable) settleUntil(v int, most limits) {
	for t.visit(v).queued && !t.failed {
		t.retimeNext(&most)
	}
}

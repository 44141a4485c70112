package shop

import (
	"context"
	"slices"
)

// ForRepair turns a network into that of a repair, in which only lateness is a reason to leave an anchor. With isFree it is for
// an enquiry, which is due at once: steps may then move at no cost, but no other job may become late.
func (p *Network) ForRepair(isFree bool) {
	const outweighs, traceOfHolding = 1e6, 1e-9 // a trace still keeps a job from starting before its period
	dearest := 1.0
	for _, s := range p.Steps {
		if len(s.Modes) > 0 {
			dearest = max(dearest, s.Modes[0].Setup.Cost+p.Machines[s.Modes[0].Machine].LoadCost)
		}
	}
	p.Areas = slices.Clone(p.Areas)
	for a := range p.Areas {
		p.Areas[a].ChangeCost, p.Areas[a].ShiftCost, p.Areas[a].AlterCost = dearest, dearest/20, 2*dearest
		if isFree {
			p.Areas[a].ChangeCost, p.Areas[a].ShiftCost, p.Areas[a].AlterCost = 0, 0, 0
		}
	}
	p.Early = false
	isPublished := make([]bool, len(p.Jobs))
	for _, s := range p.Steps {
		isPublished[s.Job] = isPublished[s.Job] || s.Anchor.Machine != None
	}
	for j := range p.Jobs {
		job := &p.Jobs[j]
		job.Holding = min(job.Holding, traceOfHolding)
		for n := range job.Dues {
			if due := &job.Dues[n]; due.At > 0 && isFree {
				due.Once += outweighs * dearest
			} else if due.At > 0 {
				due.Once += lateAlterations * dearest
				if !isPublished[j] { // it may have been promised, by moving other steps as freely
					due.PerSecond = max(due.PerSecond, dearest/60)
				}
			} else if isFree { // the enquiry is worth any changeover
				due.PerSecond = dearest / 60
			}
		}
	}
}

// Repair keeps the published steps in their order, with the new ones behind all of them, and then mends what is late.
// With mayPush, it also tries the new ones where they would be just in time.
func (s *Sequencer) Repair(ctx context.Context, mayPush bool) {
	first, starts := s.workers[0], [][]int{slices.Repeat([]int{Never / 2}, len(s.steps))}
	if mayPush && slices.ContainsFunc(s.Steps, func(step Step) bool { return step.Anchor.Machine == None }) {
		starts = append(starts, s.latestStarts(forDueDates.weights[holding]))
	}
	for _, latest := range starts {
		for _, inTurn := range s.turnRules() {
			first.resume(latest, inTurn)
			s.mend(ctx, first.layout())
		}
	}
}

// turnRules has the ways to resume that differ.
func (n *network) turnRules() []bool {
	if slices.ContainsFunc(n.Steps, func(s Step) bool { return s.Anchor.Machine != None && s.Anchor.Start < s.Earliest }) {
		return []bool{true, false}
	}
	return []bool{true}
}

// Mend is what a repair does for late jobs, from the best plan.
func (s *Sequencer) Mend(ctx context.Context) { s.mend(ctx, s.best) }

// mend takes only the moves that bring a late job in.
func (s *Sequencer) mend(ctx context.Context, from *layout) {
	const triesAJob, mostTries = 150, 3000
	c := &chainer{timetable: s.workers[0].timetable, random: s.workers[0].random, bestScore: from.score, mends: true}
	c.load(from)
	c.findBlame()
	for futile := 0; futile < min(mostTries, triesAJob*len(c.blamed)) && ctx.Err() == nil; futile++ {
		before := c.total
		if c.try(); c.total.compare(before) < 0 {
			c.findBlame()
			futile = 0
		}
	}
	c.restore(ctx)
	s.offer(c.layout())
}

// mostBetween is how many new steps in a row are looked past, for the order of the published ones.
const mostBetween = 8

// isAltered reports whether a published step has left its machine, or follows one that was to come after it.
func (t *timetable) isAltered(v int) bool {
	was := t.steps[v].Anchor
	if !t.isAtHome(v) {
		return was.Machine != None
	}
	before := t.publishedBefore(v)
	return before != None && t.steps[before].Anchor.Start > was.Start
}

// publishedBefore is the last step before another on its machine that was published there, or None.
func (t *timetable) publishedBefore(v int) int {
	before := int(t.spots[v].prev)
	for n := 0; n <= mostBetween && before != None; n++ {
		if t.isAtHome(before) {
			return before
		}
		before = int(t.spots[before].prev)
	}
	return None
}

func (t *timetable) isAtHome(v int) bool { return t.steps[v].Anchor.Machine == t.spots[v].mode.Machine }

// wakeFollower is for a step that has another before it now. That may also alter the next published one.
func (t *timetable) wakeFollower(v int) {
	t.wake(v)
	if t.Areas[t.Machines[t.spots[v].mode.Machine].Area].AlterCost == 0 {
		return
	}
	for n := 0; n < mostBetween && !t.isAtHome(v) && t.spots[v].next != None; n++ {
		v = int(t.spots[v].next)
		t.wake(v)
	}
}

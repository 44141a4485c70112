package shop

import (
	"context"
	"slices"
)

// ForRepair turns a network into that of a repair, in which only lateness is a reason to leave an anchor. With isFree it is for
// an enquiry, which is due at once: steps may then move at no cost, but no other job may become late.
func (p *Network) ForRepair(isFree bool) {
	const lateChanges, outweighs, traceOfHolding = 20, 1e6, 1e-9 // a trace still keeps a job from starting before its period
	dearest := 1.0
	for _, s := range p.Steps {
		if len(s.Modes) > 0 {
			dearest = max(dearest, s.Modes[0].Setup.Cost+p.Machines[s.Modes[0].Machine].LoadCost)
		}
	}
	p.Areas = slices.Clone(p.Areas)
	for a := range p.Areas {
		p.Areas[a].ChangeCost, p.Areas[a].ShiftCost = dearest, dearest/20
		if isFree {
			p.Areas[a].ChangeCost, p.Areas[a].ShiftCost = 0, 0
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
				due.Once += lateChanges * dearest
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
		first.resume(latest)
		s.mend(ctx, first.layout())
	}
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
	s.offer(c.layout())
}

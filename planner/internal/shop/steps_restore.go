package shop

import (
	"context"
	"math"
)

// restore takes back each alteration that is not worth its price, such as one that a later move has made needless.
func (c *chainer) restore(ctx context.Context) {
	for isBetter := true; isBetter; {
		isBetter = false
		for v := 0; v < len(c.steps) && ctx.Err() == nil; v++ {
			if c.spots[v].mode == nil || !c.isAltered(v) {
				continue
			}
			// It may be the one before it that has left its turn, and either may have done so with all of its job.
			before := c.publishedBefore(v)
			isBetter = c.sendHome(v, false) || c.sendHome(before, false) || c.sendHome(v, true) || c.sendHome(before, true) || isBetter
		}
	}
}

// sendHome puts a step, or all of its job, back on the published machine and in the published turn, if that pays.
func (c *chainer) sendHome(step int, withJob bool) bool {
	if step == None {
		return false
	}
	first, end := step, step+1
	if j := &c.jobs[c.steps[step].Job]; withJob {
		first, end = j.First, j.End
	}
	for v := first; v < end; v++ {
		was := c.steps[v].Anchor
		mode := c.steps[v].modeOn(was.Machine)
		if mode == nil || c.spots[v].mode == nil {
			continue
		}
		c.relax(v)
		c.takeOut(v)
		row, place := c.rows[was.Machine], c.turnOf(was)
		joins := place > 0 && c.steps[row[place-1]].Anchor == was && c.canJoin(int(row[place-1]), v, mode)
		c.putIn(v, mode, place, joins)
	}
	if !c.settle(limits{steps: mostMoved, times: 8, cost: math.Inf(1)}) || c.total.compare(c.before) >= 0 {
		c.undo()
		return false
	}
	c.commit()
	return true
}

// turnOf is the place behind all steps that were published before an anchor, and behind the others that then start before it.
func (t *timetable) turnOf(was Anchor) (place int) {
	for n, v := range t.rows[was.Machine] {
		isBefore := place == n && t.spots[v].run.Start < was.Start
		if t.isAtHome(int(v)) {
			isBefore = t.steps[v].Anchor.Start <= was.Start
		}
		if isBefore {
			place = n + 1
		}
	}
	return place
}

package shop

import (
	"math"
	"sort"
)

// handover is parts that go on in batches. The later step may begin each share of its work once the earlier has done that batch, and its wait is over.
type handover struct {
	from, to         *calendar
	fromWork, toWork int
	wait             int
	// batch is a share of the work.
	batch float64
	// begun is the earlier step's start, in its open seconds.
	begun int
}

// FirstStart is when a step may start that takes batches from one which works at some times. It has some seconds of work, to do in its open time.
func FirstStart(worked []Window, batch float64, wait int, open []Window, seconds int) int {
	from := newCalendar(worked)
	if from.total() == 0 {
		return 0
	}
	return handover{from: from, to: newCalendar(open), fromWork: from.total(), toWork: seconds, wait: wait, batch: batch}.firstStart(worked[0].Start)
}

// firstStart takes the start of the earlier step.
func (h handover) firstStart(start int) int {
	_, h.begun = h.from.locate(start)
	last := int(math.Ceil(1/h.batch-1e-9)) - 1
	first := h.at(0)
	position := first.start
	if last > 0 { // it may be smaller than the others
		position = max(position, h.at(last).start)
	}
	if last > 1 {
		full := h.at(last - 1)
		position = h.latestBetween(first, full, max(position, full.start))
	}
	return max(first.ready, h.to.timeAt(position+1)-1)
}

// batch is when one is ready: by the clock, and in the open seconds of either step. start is the later step's first that allows for it.
type batch struct {
	index, ready      int
	done, open, start int
}

func (h *handover) at(index int) batch {
	const instant = 1e-6
	b := batch{index: index, done: h.begun + max(1, int(math.Ceil(min(1, float64(index+1)*h.batch)*float64(h.fromWork)-instant)))}
	b.ready = h.from.timeAt(b.done) + h.wait
	window, open := h.to.locate(b.ready)
	b.open = open
	if index > 0 && window < len(h.to.open) && h.to.open[window].Start >= b.ready && window > 0 {
		open++ // or it would seem to begin as the shift before ends
	}
	b.start = open - h.workBefore(index)
	return b
}

func (h *handover) workBefore(index int) int {
	return int(float64(index)*h.batch*float64(h.toWork) + 1e-6)
}

// latestBetween raises a start to what the batches between two need. Where neither step pauses, none needs more than those two.
func (h *handover) latestBetween(a, b batch, start int) int {
	elapsed := b.ready - a.ready
	pauses := elapsed != b.done-a.done || elapsed != b.open-a.open
	if b.index-a.index < 2 || !pauses || b.open+1-h.workBefore(a.index) <= start {
		return start
	}
	middle := h.at((a.index + b.index) / 2)
	return h.latestBetween(middle, b, h.latestBetween(a, middle, max(start, middle.start)))
}

// timeAt is when some open seconds have passed, or Never.
func (c *calendar) timeAt(position int) int {
	if position > c.total() {
		return Never
	}
	i := max(0, sort.SearchInts(c.before, position)-1)
	return c.open[i].Start + position - c.before[i]
}

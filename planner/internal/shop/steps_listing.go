package shop

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// A plan is built by giving out its steps one by one, each to the end of a machine's row.

// builder knows which steps can be given out next.
type builder struct {
	*timetable
	random *rand.Rand
	// waits counts, for the first step of each gang, the links from other steps that are not placed.
	waits []int32
}

// begin clears the timetable, and calls ready for each step that waits for none.
func (b *builder) begin(holds func(job int) int, ready func(v int)) {
	b.clear()
	for j := range b.courses {
		b.courses[j].hold = holds(j)
	}
	b.waits = slices.Grow(b.waits[:0], len(b.steps))[:len(b.steps)]
	clear(b.waits)
	for v := range b.steps {
		for _, link := range b.steps[v].Links {
			if gang := b.steps[v].gang; b.steps[link.From].gang != gang {
				b.waits[gang]++
			}
		}
	}
	for v := range b.steps {
		if b.steps[v].gang == v && b.steps[v].modes != nil && b.waits[v] == 0 {
			ready(v)
		}
	}
}

// pass calls ready for each step that has waited only for a gang which is now placed.
func (b *builder) pass(gang int, ready func(v int)) {
	for v := gang; v < b.steps[gang].gangEnd; v++ {
		for _, next := range b.steps[v].next {
			if next = b.steps[next].gang; next != gang {
				b.waits[next]--
				if b.waits[next] == 0 && b.steps[next].modes != nil {
					ready(next)
				}
			}
		}
	}
}

// last is the step that ends a machine's row, or None.
func (t *timetable) last(machine int) int {
	if row := t.rows[machine]; len(row) > 0 {
		return int(row[len(row)-1])
	}
	return None
}

// endOn is about when a step would end at the end of a machine's row, or Never.
func (t *timetable) endOn(v int, mode *Mode, ready int) int {
	k, last, free := &t.kits[mode.Kit], t.last(mode.Machine), 0
	if last != None {
		free = t.spots[last].run.End
	}
	change := t.changeover(last, v, mode)
	if change.Forbidden {
		return Never
	}
	if change.Seconds > 0 {
		free = k.preparing.forward(free, change.Seconds, false).End
	}
	return k.producing.forward(max(free, ready, mode.Earliest), mode.Seconds, k.inLoad).End
}

// soonestMode takes overtime only where nothing else is possible.
func (t *timetable) soonestMode(v int) (best *Mode) {
	least := math.MaxInt
	ready, _, _ := t.readyAt(v, t.steps[v].modes[0])
	for _, mode := range t.steps[v].modes {
		end := t.endOn(v, mode, ready)
		if t.kits[mode.Kit].hasOvertime {
			end += Never / 2
		}
		if end < least {
			best = mode
			least = end
		}
	}
	return best
}

// append puts a gang at the ends of its machines' rows, with its first step in a mode, and reports whether that was possible.
// wanted gives the mode of each other step, or nil for any.
func (b *builder) append(gang int, mode *Mode, joins bool, wanted func(v int) *Mode) bool {
	const tries = 6
	end := b.steps[gang].gangEnd
	for try := 0; try == 0 || try < tries && end > gang+1; try++ {
		if try == tries-1 { // a work order is never left out for its waits
			b.editCourse(b.steps[gang].Job).lax = true
		}
		for v := gang; v < end && !b.failed; v++ {
			next, modes := mode, b.steps[v].modes
			switch {
			case modes == nil:
				b.undo()
				return false
			case try > 0 && try < tries-1:
				next = modes[b.random.IntN(len(modes))]
			case v > gang:
				next = cmp.Or(wanted(v), b.soonestMode(v))
			}
			b.putIn(v, next, len(b.rows[next.Machine]), joins && v == gang && try == 0)
			b.settle(noLimits)
		}
		if !b.failed {
			b.commit()
			return true
		}
		b.undo()
	}
	return false
}

func anyMode(int) *Mode { return nil }

// list gives out the steps in the order of some times, in the modes that are wanted where it can.
// A step whose time and machine are those of the one before it joins that one's load.
func (b *builder) list(holds func(job int) int, at func(v int) int, wanted func(v int) *Mode) {
	var turns heap
	ready := func(v int) { turns.push(at(v), v) }
	b.begin(holds, ready)
	for len(turns) > 0 {
		_, v := turns.pop()
		mode := wanted(v)
		if mode == nil {
			mode = b.soonestMode(v)
		}
		last := b.last(mode.Machine)
		joins := last != None && b.kits[mode.Kit].inLoad && b.canJoin(last, v, mode) && at(last) == at(v)
		if b.append(v, mode, joins, wanted) || b.append(v, b.soonestMode(v), false, anyMode) {
			b.pass(v, ready)
		}
	}
	b.squeezeIn()
}

// squeezeIn looks for a place anywhere for the steps that no row's end could take, as after a forbidden changeover.
func (b *builder) squeezeIn() {
	var open []int
	ready := func(v int) { open = append(open, v) }
	for v := range b.steps {
		if b.steps[v].gang == v && b.waits[v] == 0 && b.spots[v].mode == nil {
			ready(v)
		}
	}
	for ; len(open) > 0; open = open[1:] {
		v := open[0]
		if slices.ContainsFunc(b.steps[v].modes, func(mode *Mode) bool { return b.append(v, mode, false, anyMode) || b.squeeze(v, mode) }) {
			b.pass(v, ready)
		}
	}
}

func (b *builder) squeeze(v int, mode *Mode) bool {
	const mostTries = 20
	tries := 0
	for place := len(b.rows[mode.Machine]) - 1; place >= 0 && tries < mostTries && b.steps[v].gangEnd == v+1; place-- {
		before := int(b.spots[b.rows[mode.Machine][place]].prev)
		if b.changeover(before, v, mode).Forbidden {
			continue
		}
		tries++
		b.putIn(v, mode, place, false)
		if b.settle(limits{steps: 20 * len(b.steps), times: mostTries, cost: math.Inf(1)}) {
			b.commit()
			return true
		}
		b.undo()
	}
	return false
}

// latestStarts has, for each step, the last start from which its job can be in time, if each step also waits for some of the usual time.
func (n *network) latestStarts(queueing float64) []int {
	latest := make([]int, len(n.steps))
	for _, v := range slices.Backward(n.order) {
		s, by := &n.steps[v], Never
		if s.isEdge && slices.Contains(n.jobs[s.Job].finals, v) {
			for _, due := range n.jobs[s.Job].Dues {
				by = min(by, due.At)
			}
		}
		for _, next := range s.next {
			by = min(by, latest[next])
		}
		latest[v] = min(s.Latest, s.Expire)
		if by == Never || s.modes == nil {
			continue
		}
		mode, work := s.modes[0], s.work
		if !n.Machines[mode.Machine].Unlimited {
			work += int(queueing * n.usual)
		}
		if mode.Batch > 0 && len(s.next) > 0 {
			work -= int((1 - mode.Batch) * float64(min(s.work, n.steps[s.next[0]].work)))
		}
		open := n.kits[mode.Kit].producing
		if _, position := open.locate(by - mode.Wait); position > work {
			latest[v] = min(latest[v], open.timeAt(position-work))
		} else {
			latest[v] = min(latest[v], min(0, by-mode.Wait)+position-work)
		}
	}
	return latest
}

// holdUntil is the start of the period in which a job should start, or 0 if holding it costs nothing.
func (n *network) holdUntil(job, start int) int {
	j := &n.jobs[job]
	if area := &n.Areas[j.Area]; j.Holding > 0 && start < Never {
		return area.Period(area.periodAt(min(start, j.Wanted))).Start
	}
	return 0
}

func (n *network) firstOf(job int, times func(v int) int) int {
	first := Never
	for _, v := range n.jobs[job].firsts {
		first = min(first, times(v))
	}
	return first
}

// resume keeps the published steps in their order. New ones come in at the last times that latest has for them, or with nil as soon as they can.
// Unless all keep their turn, one that can no longer start at its time lets others pass.
func (b *builder) resume(latest []int, inTurn bool) {
	at := func(v int) int {
		s := &b.steps[v]
		switch {
		case s.Latest != Never && s.Anchor.Start > s.Latest || s.Anchor.Machine != None && s.Anchor.Start < s.Earliest && !inTurn:
			return s.Earliest
		case s.Anchor.Machine != None:
			return s.Anchor.Start
		}
		ready, _, _ := b.readyAt(v, s.modes[0])
		if latest == nil {
			return ready
		}
		return max(ready, latest[v])
	}
	holds := func(job int) int {
		return b.holdUntil(job, b.firstOf(job, func(v int) int {
			switch was := b.steps[v].Anchor; {
			case was.Machine != None:
				return was.Start
			case latest != nil:
				return latest[v]
			}
			return 0
		}))
	}
	b.list(holds, at, func(v int) *Mode { return b.steps[v].modeOn(b.steps[v].Anchor.Machine) })
}

// followDraft starts each proposal where it was sized. That keeps what the draft has seen to, such as goods that must be fresh.
func (b *builder) followDraft() {
	latest := b.latestStarts(forDueDates.weights[holding])
	holds := func(job int) int {
		if sized := b.jobs[job].Sized; sized != nil {
			return sized.Start
		}
		return b.holdUntil(job, b.firstOf(job, func(v int) int { return latest[v] }))
	}
	at := func(v int) int {
		ready, _, _ := b.readyAt(v, b.steps[v].modes[0])
		return ready
	}
	b.list(holds, at, func(v int) *Mode {
		if sized := b.jobs[b.steps[v].Job].Sized; sized != nil {
			return b.steps[v].modeOn(sized.Machine)
		}
		return nil
	})
}

// blend builds a plan on the way between two others. Any two steps that are in the same order in both stay so.
func (b *builder) blend(one, other *layout) {
	const least = 0.3
	share := least + (1-2*least)*b.random.Float64()
	at := func(v int) int {
		return int(share*float64(one.spots[v].run.Start) + (1-share)*float64(other.spots[v].run.Start))
	}
	takesOne := make([]bool, len(b.jobs))
	for j := range takesOne {
		takesOne[j] = b.random.Float64() < share
	}
	b.list(func(job int) int { return one.courses[job].hold }, at, func(v int) *Mode {
		if takesOne[b.steps[v].Job] {
			return one.spots[v].mode
		}
		return other.spots[v].mode
	})
}

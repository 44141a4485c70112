package shop

// An operation slides when it keeps its place in its queue and gets other times. That is far cheaper than placing it again,
// and lets a full machine take one more lot, or close the gap that one has left.

// mostSlid bounds the operations that slide for one.
const mostSlid = 24

// times are those of an operation and its changeover.
type times struct{ run, setup Window }

// canSlide is true of work that only its own machine's calendar constrains.
func (o *operation) canSlide() bool {
	plain := len(o.producing.needs)+len(o.preparing.needs) == 0 && !o.machine.Unbroken && !o.machine.isOven() && o.machine.area.Furnace == nil
	return plain && o.prepared && o.lots[0].pin == None
}

// endingBy is the last times of an operation that end by a moment, with a changeover of some seconds.
func (d *draft) endingBy(o *operation, end, setup int) (t times, possible bool) {
	t.run = o.producing.backward(end, o.work, false)
	t.setup = Window{Start: t.run.Start, End: t.run.Start}
	if setup > 0 {
		t.setup = o.preparing.backward(t.run.Start, setup, false)
	}
	// Work that finds too little time begins with its calendar.
	return t, t.run.Start > o.producing.open[0].Start && t.setup.Start > o.preparing.open[0].Start && d.mayRun(o, t)
}

// startingFrom is the first times that begin at a moment or later.
func (d *draft) startingFrom(o *operation, begin, setup int) (t times, possible bool) {
	if setup > 0 {
		begin = o.preparing.forward(begin, setup, false).End
	}
	t.run = o.producing.forward(begin, o.work, false)
	if t.run.End >= o.producing.open[len(o.producing.open)-1].End || t.run.End+o.wait > o.machine.area.end() {
		return t, false
	}
	t.setup = Window{Start: t.run.Start, End: t.run.Start}
	if setup > 0 {
		t.setup = o.preparing.backward(t.run.Start, setup, false)
	}
	return t, d.mayRun(o, t)
}

// mayRun keeps an operation after its release, and in its period where a rule could mind another.
func (d *draft) mayRun(o *operation, t times) bool {
	l, period := o.lots[0], o.machine.area.Period(o.period)
	if l.route.Confined {
		return t.setup.Start >= max(period.Start, l.item.release, l.release) && t.run.End <= period.End
	}
	return t.run.Start >= max(l.item.release, l.release) && (len(d.vetoes) == 0 || period.Start <= t.run.Start && t.run.Start < period.End)
}

// slide gives the operation at a place in its queue other times.
func (d *draft) slide(o *operation, place int, to times) {
	was := o.drawsAt()
	d.changes = append(d.changes, change{kind: slid, operation: o, times: times{run: o.run, setup: o.setup}, place: place})
	d.retime(o, place, to)
	d.touch(o.lead.item.index)
	if o.drawsAt() != was {
		d.noteDraws(o.lead.item, min(was, o.drawsAt()))
	}
}

func (d *draft) retime(o *operation, place int, to times) {
	d.count(o, -1)
	d.strike(o.lots[0])
	o.run = to.run
	o.setup = to.setup
	o.period = o.machine.area.periodAt(to.run.Start)
	o.cost = d.costOf(o)
	d.queues[o.machine.index].runs[place] = to.run
	d.enter(o.lots[0])
	d.count(o, 1)
}

// push fits a request at its time, and slides the operations in its way earlier, or later if it goes forward.
func (m *mover) push(q *request, o *offer) bool {
	queue, n := &m.queues[q.machine.index], m.firstGap(q)
	if other := queue.at(n); q.backward && other != nil && other.run.Start < q.End && m.chance(0.5) {
		n++ // it goes behind the operation that runs at its time
	}
	before, after := queue.at(n-1), queue.at(n)
	g := q.machine.gapBetween(before, after)
	if q.backward {
		g.Start = 0
	} else {
		g.End = q.machine.area.end()
		g.after = nil
	}
	if !m.fitIn(q, g, o) {
		return false
	}
	if q.backward {
		return m.slideEarlier(queue, n-1, o.begins())
	}
	if after == nil {
		return true
	}
	onward := m.changeover(&o.operation, &after.shape, after.period).changeover
	o.extra = onward.Cost - after.changeover.Cost
	return !onward.Forbidden && m.slideLater(queue, n, o.run.End, onward.Seconds)
}

// slideEarlier has the operations up to a place end by a time, or changes nothing.
func (m *mover) slideEarlier(q *queue, last, end int) bool {
	m.sliding = m.sliding[:0]
	for n := last; n >= 0 && q.runs[n].End > end; n-- {
		o := q.at(n)
		if !o.canSlide() || len(m.sliding) == mostSlid {
			return false
		}
		t, possible := m.endingBy(o, end, o.changeover.Seconds)
		if !possible {
			return false
		}
		m.sliding = append(m.sliding, t)
		end = t.setup.Start
	}
	for k, t := range m.sliding {
		m.slide(q.at(last-k), last-k, t)
	}
	return true
}

// slideLater has the operations from a place on begin at a time or later, or changes nothing. The first needs a changeover of some seconds.
func (m *mover) slideLater(q *queue, first, begin, setup int) bool {
	m.sliding = m.sliding[:0]
	for n := first; q.at(n) != nil; n++ {
		o := q.at(n)
		if n > first {
			setup = o.changeover.Seconds
		}
		if o.begins() >= begin && setup <= o.changeover.Seconds {
			break
		}
		if !o.canSlide() || len(m.sliding) == mostSlid {
			return false
		}
		t, possible := m.startingFrom(o, begin, setup)
		if !possible {
			return false
		}
		if t.run.Start <= o.run.Start {
			break
		}
		m.sliding = append(m.sliding, t)
		begin = t.run.End
	}
	for k, t := range m.sliding {
		m.slide(q.at(first+k), first+k, t)
	}
	return true
}

// closeUp lets the neighbours of each gap that the trial has left slide into it: those before it that are early, and those after it that are late.
func (m *mover) closeUp() {
	for n, count := 0, len(m.changes); n < count; n++ {
		if c := &m.changes[n]; c.kind == closed {
			q, place := m.queueOf(c.operation)
			m.catchUp(q, place)
			m.holdBack(q, place-1)
		}
	}
}

func (m *mover) holdBack(q *queue, last int) {
	for n := last; n >= 0 && n > last-mostSlid && q.at(n).canSlide(); n-- {
		o := q.at(n)
		end := min(o.lots[0].aim, o.machine.area.end()) - o.wait
		if next := q.at(n + 1); next != nil {
			end = min(end, next.begins())
		}
		if end <= o.run.End {
			return
		}
		t, possible := m.endingBy(o, end, o.changeover.Seconds)
		if !possible || t.run.End <= o.run.End {
			return
		}
		m.slide(o, n, t)
	}
}

func (m *mover) catchUp(q *queue, first int) {
	for n := first; q.at(n) != nil && n < first+mostSlid && q.at(n).canSlide() && q.at(n).ready() > q.at(n).lots[0].aim; n++ {
		o, begin := q.at(n), 0
		if n > 0 {
			begin = q.runs[n-1].End
		}
		t, possible := m.startingFrom(o, begin, o.changeover.Seconds)
		if !possible || t.run.Start >= o.run.Start {
			return
		}
		m.slide(o, n, t)
	}
}

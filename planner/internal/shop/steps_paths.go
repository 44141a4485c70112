package shop

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// paths has the longest way to each step, and from it to the end of all work. In a plain network those are the timetable's own times,
// and are kept up by sums alone. In any other the timetable gives the times, and the ways on from each step are an estimate.
type paths struct {
	*timetable
	// nodes has one more than there are steps, which stands for none.
	nodes []node
	none  int32
	// sorted has each step after all that it waits for.
	sorted []int32
	modes  []*Mode
	finals []int32
	// span is the longest way of all.
	span   int32
	marked []bool
	aside  []int32
}

type node struct {
	// end is when it ends, and tail the time from its start to the end of all work.
	end, tail    int32
	length, wait int32
	// It starts no sooner than release. due is what counts after its wait, so that a job which must end sooner than the rest does.
	release, due int32
	// before and after are its first link each way. With hasMore it has others.
	before, after int32
	prev, next    int32
	place         int32
	hasMore       bool
}

func (t *timetable) newPaths() *paths {
	count := len(t.steps)
	p := &paths{timetable: t, nodes: make([]node, count+1), none: int32(count), modes: make([]*Mode, count), marked: make([]bool, count+1)}
	for v := range t.steps {
		s, n := &t.steps[v], &p.nodes[v]
		*n = node{before: p.none, after: p.none, hasMore: len(s.Links) > 1 || len(s.next) > 1}
		if len(s.Links) > 0 {
			n.before = int32(s.Links[0].From)
		}
		if len(s.next) > 0 {
			n.after = int32(s.next[0])
		}
		p.sorted = append(p.sorted, int32(v))
	}
	for j := range t.jobs {
		for _, v := range t.jobs[j].finals {
			p.finals = append(p.finals, int32(v))
		}
	}
	return p
}

// keepDues lets no job with a due time end later than that, or than it does in a layout, without lengthening the longest way.
func (p *paths) keepDues(l *layout) {
	for _, v := range p.finals {
		job, by := p.steps[v].Job, l.end
		for _, due := range p.jobs[job].Dues {
			by = min(by, max(due.At, l.courses[job].end))
		}
		p.nodes[v].due = int32(l.end - by)
	}
}

// read takes all that it knows from the timetable, in which every step must be placed.
func (p *paths) read() {
	orNone := func(v int32) int32 {
		if v == None {
			return p.none
		}
		return v
	}
	for v := range p.spots {
		s, n := &p.spots[v], &p.nodes[v]
		p.setMode(int32(v), s.mode)
		n.prev = orNone(s.prev)
		n.next = orNone(s.next)
		n.end = int32(s.run.End)
		n.length = int32(s.run.End - s.run.Start + s.change.Seconds)
	}
	slices.SortFunc(p.sorted, func(a, b int32) int { return cmp.Or(p.spots[a].run.Start-p.spots[b].run.Start, int(a-b)) })
	for place, v := range p.sorted {
		p.nodes[v].place = int32(place)
	}
	p.findTails(len(p.sorted) - 1)
}

func (p *paths) setMode(v int32, mode *Mode) {
	n := &p.nodes[v]
	p.modes[v] = mode
	n.length = int32(mode.Seconds)
	n.wait = int32(mode.Wait)
	n.release = p.releaseOn(v, mode)
}

func (p *paths) releaseOn(v int32, mode *Mode) int32 {
	return int32(max(p.steps[v].Earliest, mode.Earliest, p.courses[p.steps[v].Job].hold, p.kits[mode.Kit].producing.open[0].Start))
}

// partsAt is when all that a step's links wait for is there.
func (p *paths) partsAt(v int32) int32 {
	n := &p.nodes[v]
	at := p.nodes[n.before].end + p.nodes[n.before].wait
	if n.hasMore {
		for _, link := range p.steps[v].Links {
			at = max(at, p.nodes[link.From].end+p.nodes[link.From].wait)
		}
	}
	return at
}

// restAfter is the longest way on from a step's output, through its links.
func (p *paths) restAfter(v int32) int32 {
	n := &p.nodes[v]
	rest := max(n.due, p.nodes[n.after].tail)
	if n.hasMore {
		for _, next := range p.steps[v].next {
			rest = max(rest, p.nodes[next].tail)
		}
	}
	return rest
}

func (p *paths) findEnds(from int) {
	nodes := p.nodes
	for _, v := range p.sorted[from:] {
		n := &nodes[v]
		parts := nodes[n.before].end + nodes[n.before].wait
		if n.hasMore {
			parts = p.partsAt(v)
		}
		n.end = max(parts, n.release, nodes[n.prev].end) + n.length
	}
}

func (p *paths) findTails(from int) {
	nodes := p.nodes
	for place := from; place >= 0; place-- {
		v := p.sorted[place]
		n := &nodes[v]
		rest := max(n.due, nodes[n.after].tail)
		if n.hasMore {
			rest = p.restAfter(v)
		}
		n.tail = n.length + max(n.wait+rest, nodes[n.next].tail)
	}
	p.span = 0
	for _, v := range p.finals {
		p.span = max(p.span, nodes[v].end+nodes[v].wait+nodes[v].due)
	}
}

// mayLead is false if there is surely no way from one step to another.
func (p *paths) mayLead(from, to int32) bool {
	a, b := &p.nodes[from], &p.nodes[to]
	return from == to || a.place < b.place && b.end-b.length >= a.end && a.tail-a.length >= b.tail
}

// canFollow reports whether a step can be put behind another with no circle, and canPrecede whether ahead of it.
func (p *paths) canFollow(v, other int32) bool {
	if n := &p.nodes[v]; other == p.none || !n.hasMore {
		return other == p.none || n.after == p.none || !p.mayLead(n.after, other)
	}
	return !slices.ContainsFunc(p.steps[v].next, func(next int) bool { return p.mayLead(int32(next), other) })
}

func (p *paths) canPrecede(v, other int32) bool {
	if n := &p.nodes[v]; other == p.none || !n.hasMore {
		return other == p.none || n.before == p.none || !p.mayLead(other, n.before)
	}
	return !slices.ContainsFunc(p.steps[v].Links, func(link Link) bool { return p.mayLead(other, int32(link.From)) })
}

// shift is a move: a step, and its place in a mode's row once it has left its own.
type shift struct {
	step  int32
	mode  *Mode
	place int
}

// make reports whether the move was possible.
func (p *paths) make(m shift) bool {
	v := m.step
	if !p.isPlain {
		p.relax(int(v))
		p.takeOut(int(v))
		p.putIn(int(v), m.mode, m.place, false)
		if !p.settle(limits{steps: 4 * len(p.steps), times: 20, cost: math.Inf(1)}) {
			p.undo()
			return false
		}
		p.commit()
		p.read()
		return true
	}
	n := &p.nodes[v]
	wasPrev, wasNext := n.prev, n.next
	p.relink(m)
	first, last := n.place, n.place
	switch {
	case n.prev != p.none && p.nodes[n.prev].place > n.place:
		last = p.nodes[n.prev].place
		p.resort(v, first, last, 1)
	case n.next != p.none && p.nodes[n.next].place < n.place:
		first = p.nodes[n.next].place
		p.resort(v, last, first, -1)
	}
	if wasNext != p.none {
		first = min(first, p.nodes[wasNext].place)
	}
	if wasPrev != p.none {
		last = max(last, p.nodes[wasPrev].place)
	}
	p.findEnds(int(first))
	p.findTails(int(last))
	return true
}

// relink changes the rows, and leaves the timetable's spots behind.
func (p *paths) relink(m shift) {
	v, n := m.step, &p.nodes[m.step]
	if k := p.modes[v].Machine; !p.Machines[k].Unlimited {
		place := slices.Index(p.rows[k], v)
		p.rows[k] = slices.Delete(p.rows[k], place, place+1)
	}
	p.nodes[n.prev].next = n.next
	p.nodes[n.next].prev = n.prev
	n.prev, n.next = p.none, p.none
	if k := m.mode.Machine; !p.Machines[k].Unlimited {
		n.prev, n.next = p.around(p.rows[k], m.place)
		p.rows[k] = slices.Insert(p.rows[k], m.place, v)
	}
	p.nodes[n.prev].next = v
	p.nodes[n.next].prev = v
	p.setMode(v, m.mode)
}

// around is the steps on either side of a gap in a row.
func (p *paths) around(row []int32, place int) (prev, next int32) {
	prev, next = p.none, p.none
	if place > 0 {
		prev = row[place-1]
	}
	if place < len(row) {
		next = row[place]
	}
	return prev, next
}

// resort takes a step from one place in the order to another, in a direction, with all between them that must go along.
func (p *paths) resort(v, from, to, direction int32) {
	p.aside = p.aside[:0]
	free := from
	set := func(step int32) {
		p.sorted[free] = step
		p.nodes[step].place = free
		free += direction
	}
	for place := from; place != to+direction; place += direction {
		if step := p.sorted[place]; step == v || p.goesAlong(step, direction) {
			p.marked[step] = true
			p.aside = append(p.aside, step)
		} else {
			set(step)
		}
	}
	for _, step := range p.aside {
		p.marked[step] = false
		set(step)
	}
}

func (p *paths) goesAlong(v, direction int32) bool {
	n := &p.nodes[v]
	if direction > 0 {
		return p.marked[n.prev] || p.marked[n.before] || n.hasMore && slices.ContainsFunc(p.steps[v].Links, func(link Link) bool { return p.marked[link.From] })
	}
	return p.marked[n.next] || p.marked[n.after] || n.hasMore && slices.ContainsFunc(p.steps[v].next, func(next int) bool { return p.marked[next] })
}

// critical follows one of the longest ways, and lists it in running order.
func (p *paths) critical(random *rand.Rand, way []int32) []int32 {
	v, ties := p.none, 0
	for _, final := range p.finals {
		if n := &p.nodes[final]; n.end+n.wait+n.due == p.span {
			ties++
			if random.IntN(ties) == 0 {
				v = final
			}
		}
	}
	for way = way[:0]; v != p.none && len(way) < len(p.steps); v = p.decidedBy(v, random) {
		way = append(way, v)
	}
	slices.Reverse(way)
	return way
}

func (p *paths) decidedBy(v int32, random *rand.Rand) int32 {
	if !p.isPlain {
		if earlier, _ := p.waitsFor(int(v)); earlier != None {
			return int32(earlier)
		}
		return p.none
	}
	n, by := &p.nodes[v], p.none
	start := n.end - n.length
	for _, link := range p.steps[v].Links {
		if from := &p.nodes[link.From]; from.end+from.wait == start {
			by = int32(link.From)
		}
	}
	if n.prev != p.none && p.nodes[n.prev].end == start && (by == p.none || random.Uint32()&1 == 0) {
		return n.prev
	}
	return by
}

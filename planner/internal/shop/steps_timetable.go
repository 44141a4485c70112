package shop

import (
	"math/bits"
	"slices"
)

// A timetable has each machine's steps in a row, and each step at the first time that its row, its links and its crews allow.
// A trial takes steps out of their rows and puts them in elsewhere. The timetable then settles: it times them again, and
// whatever waits for a step that has moved, in order of time. So a trial costs what it moves, and can be undone as cheaply.

// spot is where and when a step runs.
type spot struct {
	mode       *Mode // nil if it is not placed
	prev, next int32 // on its machine, or None
	// joins is true if it is in the load of prev. Only a load's first has its changeover, and has booked its crews.
	joins, booked bool
	run, setup    Window
	change        Setup
	// free is when its machine was free for its changeover. floor is the soonest that it may end, for the longest wait after it.
	free, floor int
	score
}

// course is how a job goes.
type course struct {
	// hold is the soonest that it is let start, to save holding. A lax one may break its longest waits.
	hold int
	lax  bool
	end  int
	score
}

// score is what a plan is judged by, in this order.
type score struct {
	// faults make a plan unusable. strain is for pins and waits that are not kept, and leads out of faults.
	faults       int
	strain, cost float64
	// slack is seconds of work and of flow. Less of it leaves more room, which guides the search where the cost is flat.
	slack float64
}

func (s *score) replace(was, now score) {
	s.faults += now.faults - was.faults
	s.strain += now.strain - was.strain
	s.cost += now.cost - was.cost
	s.slack += now.slack - was.slack
}

type timetable struct {
	*network
	spots   []spot
	courses []course
	rows    [][]int32 // by machine
	crews
	total  score
	setups []knownSetup
	journal
}

// journal is a trial: what it has changed, and what is still to be timed.
type journal struct {
	before       score
	savedSpots   []saved[spot]
	savedCourses []saved[course]
	rowChanges   []rowChange
	// visits has, by step, what the trial has done with it. coursesIn has, by job, the last trial that saved it.
	visits    []visit
	coursesIn []int
	trial     int
	waking    heap
	failed    bool
}

type saved[T any] struct {
	index int
	was   T
}

type rowChange struct {
	machine, place int
	step           int32
	added          bool
}

type visit struct {
	trial         int
	times         int32
	saved, queued bool
}

func (n *network) newTimetable() *timetable {
	const knownSetups = 1 << 16
	t := &timetable{
		network: n, spots: make([]spot, len(n.steps)), courses: make([]course, len(n.jobs)), rows: make([][]int32, len(n.Machines)),
		setups:  make([]knownSetup, min(knownSetups, 16<<bits.Len(uint(len(n.steps))))),
		journal: journal{visits: make([]visit, len(n.steps)), coursesIn: make([]int, len(n.jobs))},
	}
	t.clear()
	return t
}

// clear takes all steps off their machines.
func (t *timetable) clear() {
	const stepsAStretch = 24
	for v := range t.spots {
		t.spots[v] = spot{prev: None, next: None}
	}
	for k := range t.rows {
		t.rows[k] = t.rows[k][:0]
	}
	clear(t.courses)
	t.crews = t.crews[:0]
	for _, resource := range t.Resources {
		t.crews = append(t.crews, newUsage(resource, len(t.steps)/stepsAStretch, t.Areas[0].end()))
	}
	t.total = score{}
	t.commit()
}

func (t *timetable) visit(v int) *visit {
	if t.visits[v].trial != t.trial {
		t.visits[v] = visit{trial: t.trial}
	}
	return &t.visits[v]
}

// edit returns a step's spot, to be changed.
func (t *timetable) edit(v int) *spot {
	if visit := t.visit(v); !visit.saved {
		visit.saved = true
		t.savedSpots = append(t.savedSpots, saved[spot]{index: v, was: t.spots[v]})
	}
	return &t.spots[v]
}

func (t *timetable) editCourse(j int) *course {
	if t.coursesIn[j] != t.trial {
		t.coursesIn[j] = t.trial
		t.savedCourses = append(t.savedCourses, saved[course]{index: j, was: t.courses[j]})
	}
	return &t.courses[j]
}

// commit ends a trial, and begins the next.
func (t *timetable) commit() {
	t.before = t.total
	t.savedSpots = t.savedSpots[:0]
	t.savedCourses = t.savedCourses[:0]
	t.rowChanges = t.rowChanges[:0]
	t.waking = t.waking[:0]
	t.failed = false
	t.trial++
}

func (t *timetable) undo() {
	for n := range t.savedSpots {
		was, now := &t.savedSpots[n].was, &t.spots[t.savedSpots[n].index]
		if was.booked != now.booked || was.mode != now.mode || was.run != now.run || was.setup != now.setup {
			t.occupy(now, -1)
			t.occupy(was, 1)
		}
		*now = *was
	}
	for _, c := range t.savedCourses {
		t.courses[c.index] = c.was
	}
	for _, c := range slices.Backward(t.rowChanges) {
		if c.added {
			t.rows[c.machine] = slices.Delete(t.rows[c.machine], c.place, c.place+1)
		} else {
			t.rows[c.machine] = slices.Insert(t.rows[c.machine], c.place, c.step)
		}
	}
	t.total = t.before
	t.commit()
}

// occupy takes a spot's crews, or with a sign of -1 gives them back.
func (t *timetable) occupy(s *spot, sign int) {
	if s.booked && len(t.crews) > 0 {
		t.book(t.kits[s.mode.Kit].preparing, s.setup, sign)
		t.book(t.kits[s.mode.Kit].producing, s.run, sign)
	}
}

func (t *timetable) unbook(s *spot) {
	t.occupy(s, -1)
	s.booked = false
}

// placeOf is where a step is in its machine's row.
func (t *timetable) placeOf(v int) int {
	row := t.rows[t.spots[v].mode.Machine]
	if near := t.placeAt(row, t.spots[v].run.Start); near < len(row) && int(row[near]) == v {
		return near
	}
	return slices.Index(row, int32(v))
}

// placeAt is that of the first step of a row that starts at a time or later.
func (t *timetable) placeAt(row []int32, at int) int {
	low, high := 0, len(row)
	for low < high {
		if middle := (low + high) / 2; t.spots[row[middle]].run.Start < at {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// takeOut takes a step off its machine. It keeps its times, so that what waits for it stays where it is until it is back.
func (t *timetable) takeOut(v int) {
	s := t.edit(v)
	t.unbook(s)
	if k := s.mode.Machine; !t.Machines[k].Unlimited {
		place := t.placeOf(v)
		t.rows[k] = slices.Delete(t.rows[k], place, place+1)
		t.rowChanges = append(t.rowChanges, rowChange{machine: k, place: place, step: int32(v)})
	}
	if s.prev != None {
		t.edit(int(s.prev)).next = s.next
	}
	if s.joins {
		t.wake(int(s.prev))
	}
	if s.next != None {
		next := t.edit(int(s.next))
		next.prev = s.prev
		next.joins = next.joins && s.joins
		t.wakeFollower(int(s.next))
	}
	t.total.replace(s.score, score{})
	*s = spot{prev: None, next: None, run: s.run}
}

// putIn gives a step a place in a machine's row: in the load before that, or else before the load that is there.
func (t *timetable) putIn(v int, mode *Mode, place int, joins bool) {
	s, k := t.edit(v), mode.Machine
	s.mode = mode
	if t.Machines[k].Unlimited {
		t.wake(v)
		return
	}
	row := t.rows[k]
	for !joins && place < len(row) && t.spots[row[place]].joins {
		place--
	}
	if place > 0 {
		s.prev = row[place-1]
		t.edit(int(s.prev)).next = int32(v)
		s.run.Start = max(s.run.Start, t.spots[s.prev].run.Start+1) // so that it is timed in its turn
	}
	if place < len(row) {
		s.next = row[place]
		t.edit(int(s.next)).prev = int32(v)
		s.run.Start = min(s.run.Start, max(0, t.spots[s.next].run.Start-1))
		t.wakeFollower(int(s.next))
	}
	s.joins = joins
	s.run.End = s.run.Start
	t.rows[k] = slices.Insert(row, place, int32(v))
	t.rowChanges = append(t.rowChanges, rowChange{machine: k, place: place, step: int32(v), added: true})
	t.wake(v)
}

// lead is the first of a step's load, or the step itself.
func (t *timetable) lead(v int) int {
	for v != None && t.spots[v].joins {
		v = int(t.spots[v].prev)
	}
	return v
}

// mate is the next in a step's load, or None.
func (t *timetable) mate(v int) int {
	if next := int(t.spots[v].next); next != None && t.spots[next].joins {
		return next
	}
	return None
}

// canJoin reports whether the load of a placed step has room for another.
func (t *timetable) canJoin(host, v int, mode *Mode) bool {
	if own := t.spots[host].mode; !t.kits[mode.Kit].inLoad || own.Kit != mode.Kit || own.Family != mode.Family {
		return false
	}
	space, shortest, longest := t.steps[v].Space, mode.Seconds, mode.Longest
	for m := t.lead(host); m != None; m = t.mate(m) {
		space += t.steps[m].Space
		shortest = max(shortest, t.spots[m].mode.Seconds)
		longest = min(longest, t.spots[m].mode.Longest)
	}
	return space <= t.Machines[mode.Machine].Space+1e-9 && shortest <= longest
}

// heap gives out numbers by their keys, the least first.
type heap []uint64

const heapIndexBits = 24

func (h *heap) push(key, index int) {
	const mostKey = 1<<(64-heapIndexBits) - 1
	entry := uint64(min(max(0, key), mostKey))<<heapIndexBits | uint64(index)
	*h = append(*h, entry)
	list, n := *h, len(*h)-1
	for ; n > 0 && list[(n-1)/2] > entry; n = (n - 1) / 2 {
		list[n] = list[(n-1)/2]
	}
	list[n] = entry
}

func (h *heap) pop() (key, index int) {
	list, n := *h, 0
	top, last := list[0], list[len(list)-1]
	list = list[:len(list)-1]
	for child := 1; child < len(list); child = 2*n + 1 {
		if child+1 < len(list) && list[child+1] < list[child] {
			child++
		}
		if list[child] >= last {
			break
		}
		list[n] = list[child]
		n = child
	}
	if len(list) > 0 {
		list[n] = last
	}
	*h = list
	return int(top >> heapIndexBits), int(top & (1<<heapIndexBits - 1))
}

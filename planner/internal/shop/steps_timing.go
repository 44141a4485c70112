package shop

import "math"

// wake has a step timed again, if it is placed.
func (t *timetable) wake(v int) {
	if visit := t.visit(v); !visit.queued && t.spots[v].mode != nil {
		visit.queued = true
		t.waking.push(t.spots[v].run.Start, v)
	}
}

// limits bound a trial. Steps that wait for each other in a circle never come to rest, and end it too.
type limits struct {
	// steps are timed at most, and none more than times.
	steps int
	times int32
	// cost is the most that the timetable may come to on the way.
	cost float64
}

// mostTimes is how often a step may be timed in a trial that must succeed. A longest wait may have to look for a day on which it can be kept.
const mostTimes = 1000

var noLimits = limits{steps: math.MaxInt, times: mostTimes, cost: math.Inf(1)}

// settle times all that has been woken, and reports whether that has come to rest. If not, the trial must be undone.
func (t *timetable) settle(most limits) bool {
	for len(t.waking) > 0 && !t.failed {
		t.retimeNext(&most)
	}
	return !t.failed
}

func (t *timetable) retimeNext(most *limits) {
	_, v := t.waking.pop()
	visit := t.visit(v)
	visit.queued = false
	visit.times++
	most.steps--
	if visit.times > most.times || most.steps < 0 || t.total.cost > most.cost {
		t.failed = true
	} else if t.spots[v].mode != nil {
		t.retime(t.lead(v))
	}
}

// readyAt is when a step's parts let it start in a mode, and the soonest that it may end. by is the link that decides, or None.
func (t *timetable) readyAt(v int, mode *Mode) (ready, floor, by int) {
	s := &t.steps[v]
	ready, floor, by = max(s.Earliest, mode.Earliest, t.courses[s.Job].hold), s.ReadyFrom-mode.Wait, None
	for _, link := range s.Links {
		from := &t.spots[link.From]
		if from.mode == nil {
			continue
		}
		at := from.run.End + from.mode.Wait
		switch {
		case link.Kind == Outlasts:
			floor = max(floor, at-mode.Wait)
			continue
		case link.Kind == Follows && from.mode.Batch > 0 && !t.kits[mode.Kit].inLoad && from.run.End > from.run.Start:
			at = handover{
				from: t.kits[from.mode.Kit].producing.calendar, to: t.kits[mode.Kit].producing.calendar,
				fromWork: from.mode.Seconds, toWork: mode.Seconds, wait: from.mode.Wait, batch: from.mode.Batch,
			}.firstStart(from.run.Start)
		}
		if at > ready {
			ready = at
			by = link.From
		}
	}
	return ready, floor, by
}

// changeover is what a step needs in a mode after another, which is None for the machine's first.
func (t *timetable) changeover(before, v int, mode *Mode) Setup {
	before = t.lead(before)
	kind, key := t.Machines[mode.Machine].Mounted, setupKey{machine: int32(mode.Machine + 1), target: int32(mode.Target)}
	if before != None {
		kind = t.steps[before].Kind
		key.origin = int32(t.spots[before].mode.Origin + 1)
	}
	if before != None && t.SameChangeovers {
		key.machine = 1
	}
	switch {
	case kind == t.steps[v].Kind:
		return Setup{}
	case mode.Uniform:
		return mode.Setup
	}
	known := &t.setups[key.hash()&uint64(len(t.setups)-1)]
	if known.key != key {
		*known = knownSetup{key: key, Setup: t.Changeover(mode.Machine, before, v)}
	}
	return known.Setup
}

// retime gives a lot, or the load that begins with a step, its first possible time.
func (t *timetable) retime(first int) {
	s := t.edit(first)
	var ready, floor, seconds, free int
	for v := first; v != None; v = t.mate(v) {
		member := &t.spots[v]
		from, end, _ := t.readyAt(v, member.mode)
		ready = max(ready, from)
		floor = max(floor, end, member.floor)
		seconds = max(seconds, member.mode.Seconds)
	}
	if s.prev != None {
		free = t.spots[s.prev].run.End
	}
	was := s.run
	if !t.lay(s, t.changeover(int(s.prev), first, s.mode), free, Window{Start: ready, End: floor}, seconds) {
		t.failed = true
		return
	}
	for v, last := first, first; ; v = t.mate(v) {
		if v == None {
			if next := int(t.spots[last].next); next != None && (was != s.run || t.kits[s.mode.Kit].inLoad) {
				t.wake(next)
			}
			return
		}
		last = v
		moved := was != s.run
		if v != first {
			member := t.edit(v)
			moved = member.run != s.run
			member.run = s.run
			member.setup = Window{}
			member.change = Setup{}
		}
		t.keepWaits(v)
		t.priceStep(v, moved)
		for n := 0; moved && n < len(t.steps[v].next); n++ {
			t.wake(t.steps[v].next[n])
		}
	}
}

// keepWaits puts off the steps whose longest wait a step's start would break.
func (t *timetable) keepWaits(v int) {
	if s := &t.steps[v]; s.gangEnd-s.gang > 1 && !t.courses[s.Job].lax {
		for _, link := range s.Links {
			if from := &t.spots[link.From]; link.Kind == Follows && from.mode != nil && t.spots[v].run.Start-from.run.End > from.mode.MaxWait {
				t.edit(link.From).floor = t.spots[v].run.Start - from.mode.MaxWait
				t.wake(link.From)
			}
		}
	}
}

// lay times a changeover as soon as the machine is free, and the run after it. That starts and ends no sooner than soonest does.
func (t *timetable) lay(s *spot, change Setup, free int, soonest Window, seconds int) (fits bool) {
	k := &t.kits[s.mode.Kit]
	if change.Forbidden || change.Seconds > 0 && !k.preparing.possible() {
		return false
	}
	leadsUp := change.Seconds > 0 && (k.inLoad || k.attached)
	isPrepared := s.booked && s.free == free && s.change == change && !leadsUp
	if isPrepared {
		t.book(k.producing, s.run, -1)
	} else {
		t.unbook(s)
		s.free = free
		s.change = change
		s.setup = Window{Start: free, End: free}
		if change.Seconds > 0 {
			if s.setup, fits = t.soonestTime(k.preparing, Window{Start: free, End: Never}, change.Seconds, change.Seconds); !fits {
				return false
			}
		}
	}
	from := max(soonest.Start, s.setup.End)
	if soonest.End > from+seconds {
		from = max(from, k.producing.startToEndFrom(soonest.End, seconds))
	}
	for fits = false; !fits; {
		run, found := t.soonestTime(k.producing, Window{Start: from, End: Never}, seconds, seconds)
		if !found {
			s.run = Window{}
			return false
		}
		s.run = run
		fits = true
		if leadsUp {
			s.setup, from, fits = t.leadUp(k, change.Seconds, Window{Start: free, End: run.Start})
		}
	}
	if !isPrepared {
		t.book(k.preparing, s.setup, 1)
	}
	t.book(k.producing, s.run, 1)
	s.booked = true
	return true
}

// leadUp times a changeover that must lead straight to its work, at a window's end. If it does not fit, retry is the next start to try.
func (t *timetable) leadUp(k *kit, seconds int, in Window) (setup Window, retry int, fits bool) {
	setup = k.preparing.backward(in.End, seconds, k.inLoad)
	clash, clashes := t.clash(k.preparing, setup, true)
	if !clashes && setup.Start >= in.Start && k.preparing.within(setup) == seconds && (setup.End == in.End || !k.inLoad) {
		return setup, 0, true
	}
	from := max(in.Start, clash.End)
	if k.inLoad {
		from = max(from, in.End-seconds)
	}
	return setup, max(in.End+1, k.preparing.forward(from, seconds, k.inLoad).End), false
}

// startToEndFrom is a first start from which some work ends no sooner than a time. Work that fits the next shift is not left with a second to do in it.
func (t *task) startToEndFrom(end, seconds int) int {
	if t.unbroken {
		return end - seconds
	}
	w := t.backward(end, seconds, false)
	if w.End == end || w.End == -Never {
		return w.Start
	}
	if next := t.forward(end, seconds, false); next.End-next.Start == seconds {
		return next.Start
	}
	return w.Start + 1
}

// compact times all steps again in their order, since one that waits for a crew does not hear when that has become free.
func (t *timetable) compact() {
	for v := range t.spots {
		if s := &t.spots[v]; s.mode != nil && len(t.crews) > 0 {
			t.edit(v).free = None
			t.wake(v)
		}
	}
	if t.settle(noLimits) && t.total.faults <= t.before.faults && t.total.strain <= t.before.strain+tiny {
		t.commit()
	} else {
		t.undo()
	}
}

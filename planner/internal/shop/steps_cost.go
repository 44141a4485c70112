package shop

import (
	"cmp"
	"math"
	"slices"
)

// tiny is a difference in a score that only rounding makes.
const tiny = 1e-6

// strainOf is 1 for a limit that is missed at all, and grows slowly with the seconds by which it is.
func strainOf(late int) float64 {
	const day = 24 * 60 * 60
	if late <= 0 {
		return 0
	}
	return 1 + float64(late)/day
}

// priceStep works out what a step costs where it stands, and its job if it has moved.
func (t *timetable) priceStep(v int, moved bool) {
	s, stated := &t.spots[v], &t.steps[v]
	machine, k := &t.Machines[s.mode.Machine], &t.kits[s.mode.Kit]
	now := score{cost: s.mode.Cost + s.change.Cost, slack: float64(s.change.Seconds + s.mode.Seconds)}
	switch {
	case s.joins:
		now.slack = 0
	case k.inLoad:
		now.cost += machine.LoadCost + machine.RunCost*float64(s.run.End-s.run.Start)
	}
	if k.hasOvertime && !s.joins {
		now.cost += machine.OvertimeCost * float64(k.preparing.overtimeIn(s.setup)+k.producing.overtimeIn(s.run))
	}
	if was := stated.Anchor; was.Machine != None && (was.Machine != s.mode.Machine || was.Start != s.run.Start) {
		area := &t.Areas[machine.Area]
		now.cost += area.ShiftCost
		if was.Machine != s.mode.Machine || area.periodAt(was.Start) != area.periodAt(s.run.Start) {
			now.cost += area.ChangeCost
		}
	}
	if price := t.Areas[machine.Area].AlterCost; price > 0 && t.isAltered(v) {
		now.cost += price
	}
	latest, expire := t.limitsOn(v)
	now.strain = strainOf(s.run.Start-latest) + strainOf(s.run.Start-expire)
	if s.run.Start > expire {
		now.faults = 1
	}
	t.total.replace(s.score, now)
	s.score = now
	if moved && stated.isEdge {
		t.priceJob(stated.Job)
	}
}

// limitsOn is when a step should start at the latest, and when it must for its components to keep.
func (t *timetable) limitsOn(v int) (latest, expire int) {
	s := &t.steps[v]
	latest, expire = s.Latest, s.Expire
	for _, link := range s.Links {
		from := &t.spots[link.From]
		if link.Keeps != Never {
			expire = min(expire, from.run.End+link.Keeps)
		}
		if link.Kind == Follows && from.mode != nil && t.courses[s.Job].lax {
			latest = min(latest, from.run.End+from.mode.MaxWait)
		}
	}
	return latest, expire
}

func (t *timetable) priceJob(index int) {
	j, c := &t.jobs[index], t.editCourse(index)
	c.end = 0
	for _, v := range j.finals {
		if s := &t.spots[v]; s.mode != nil {
			c.end = max(c.end, s.run.End+s.mode.Wait)
		}
	}
	now := score{slack: float64(c.end)}
	for _, due := range j.Dues {
		if late := c.end - due.At; late > 0 && due.Hard {
			now.faults++
			now.strain += strainOf(late)
		} else if late > 0 {
			now.cost += due.Once + due.PerSecond*float64(late)
		}
	}
	if j.Holding > 0 && c.end > 0 {
		area := &t.Areas[j.Area]
		now.cost += j.Holding * float64(max(0, area.periodEnding(max(c.end, j.Wanted))-area.periodAt(t.startOf(index))))
	}
	t.total.replace(c.score, now)
	c.score = now
}

func (t *timetable) startOf(job int) int {
	start := Never
	for _, v := range t.jobs[job].firsts {
		if t.spots[v].mode != nil {
			start = min(start, t.spots[v].run.Start)
		}
	}
	return start
}

// layout is a copy of a timetable. Nothing changes it.
type layout struct {
	spots   []spot
	courses []course
	score
	// left counts the steps that are not placed, and end is when the last work ends if that matters.
	left, end int
}

// layout is the timetable as it was before its trial.
func (t *timetable) layout() *layout {
	l := &layout{spots: slices.Clone(t.spots), courses: slices.Clone(t.courses)}
	for _, s := range t.savedSpots {
		l.spots[s.index] = s.was
	}
	for _, c := range t.savedCourses {
		l.courses[c.index] = c.was
	}
	for v := range l.spots {
		l.replace(score{}, l.spots[v].score)
		if l.spots[v].mode == nil {
			l.left++
		}
	}
	for _, c := range l.courses {
		l.replace(score{}, c.score)
		if t.Early {
			l.end = max(l.end, c.end)
		}
	}
	return l
}

// compare is below 0 if a score is the better. It leaves out the slack.
func (s score) compare(other score) int {
	differ := func(a, b float64) int {
		if math.Abs(a-b) <= tiny+1e-11*math.Abs(a) {
			return 0
		}
		return cmp.Compare(a, b)
	}
	return cmp.Or(s.faults-other.faults, differ(s.strain, other.strain), differ(s.cost, other.cost))
}

// beats takes nil as worse than any.
func (l *layout) beats(other *layout) bool {
	return other == nil || cmp.Or(l.left-other.left, l.compare(other.score), l.end-other.end, cmp.Compare(l.slack, other.slack)) < 0
}

func (t *timetable) load(l *layout) {
	t.clear()
	copy(t.spots, l.spots)
	copy(t.courses, l.courses)
	for v := range t.spots {
		s := &t.spots[v]
		t.occupy(s, 1)
		for next := int32(v); s.mode != nil && s.prev == None && !t.Machines[s.mode.Machine].Unlimited && next != None; next = t.spots[next].next {
			t.rows[s.mode.Machine] = append(t.rows[s.mode.Machine], next)
		}
	}
	t.total = l.score
	t.commit()
}

// timing writes a layout down. Each changeover is put off for as long as that costs nothing, so that no machine is set up days ahead.
func (n *network) timing(l *layout) Timing {
	t, timing := n.newTimetable(), make(Timing, len(n.steps))
	t.load(l)
	order := slices.Clone(n.order)
	slices.SortStableFunc(order, func(a, b int) int { return t.spots[b].run.Start - t.spots[a].run.Start })
	for _, v := range order {
		s := &t.spots[v]
		timing[v] = Timed{Mode: None, Before: int(s.prev), Joins: s.joins, Run: s.run, Changeover: Window{Start: s.run.Start, End: s.run.Start}}
		for m := range n.Steps[v].Modes {
			if &n.Steps[v].Modes[m] == s.mode {
				timing[v].Mode = m
			}
		}
		if s.mode == nil || s.change.Seconds == 0 {
			continue
		}
		preparing := t.kits[s.mode.Kit].preparing
		t.book(preparing, s.setup, -1)
		later, fits := t.latestTime(preparing, Window{Start: s.setup.Start, End: s.run.Start}, s.change.Seconds, s.change.Seconds)
		if fits && preparing.overtimeIn(later) <= preparing.overtimeIn(s.setup) {
			s.setup = later
		}
		t.book(preparing, s.setup, 1)
		timing[v].Changeover = s.setup
	}
	return timing
}

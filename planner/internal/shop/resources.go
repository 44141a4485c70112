package shop

import (
	"fmt"
	"slices"
	"sort"
)

// usage is how much of a resource is in use over time. It is cut into stretches of one
// length, so that a booking costs the same however many machines share the resource.
type usage struct {
	length    int
	stretches []profile
}

// crews has the usage of each resource.
type crews []usage

// stretchesAMachine is their number for each machine that can need the resource.
const stretchesAMachine = 2

func newUsage(resource Resource, machines, end int) usage {
	count := max(1, stretchesAMachine*(machines-4))
	u := usage{length: end/count + 1, stretches: make([]profile, count)}
	for n := range u.stretches {
		u.stretches[n] = profile{at: []int{-Never, Never}, used: []int{0, 0}}
	}
	for _, use := range resource.Taken {
		u.add(use.Window, use.Count)
	}
	return u
}

func (u *usage) stretchAt(at int) int { return min(max(0, at/u.length), len(u.stretches)-1) }

// part is what lies of a window in a stretch. The first and the last have no outer end.
func (u *usage) part(w Window, n int) Window {
	if n > 0 {
		w.Start = max(w.Start, n*u.length)
	}
	if n < len(u.stretches)-1 {
		w.End = min(w.End, (n+1)*u.length)
	}
	return w
}

func (u *usage) add(w Window, count int) {
	for n := u.stretchAt(w.Start); n <= u.stretchAt(w.End-1) && w.End > w.Start; n++ {
		u.stretches[n].add(u.part(w, n), count)
	}
}

// fullIn finds the first, or the last, time of a window in which a calendar is open and more than most is in use.
func (u *usage) fullIn(c *calendar, w Window, most int, last bool) (full Window, found bool) {
	first, final := u.stretchAt(w.Start), u.stretchAt(w.End-1)
	for count := 0; count <= final-first && !found; count++ {
		n := first + count
		if last {
			n = final - count
		}
		full, found = u.stretches[n].fullIn(c, u.part(w, n), most, last)
	}
	return full, found
}

// profile is a step function: used[i] from at[i] until the next.
type profile struct{ at, used []int }

func (p *profile) stepAt(at int) int { return sort.SearchInts(p.at, at+1) - 1 }

func (p *profile) add(w Window, count int) {
	first := p.split(w.Start)
	end := p.split(w.End)
	for i := first; i < end; i++ {
		p.used[i] += count
	}
	p.join(end)
	p.join(first)
}

func (p *profile) split(at int) int {
	i := p.stepAt(at)
	if p.at[i] == at {
		return i
	}
	p.at = slices.Insert(p.at, i+1, at)
	p.used = slices.Insert(p.used, i+1, p.used[i])
	return i + 1
}

func (p *profile) join(i int) {
	if p.used[i] == p.used[i-1] && i < len(p.at)-1 {
		p.at = slices.Delete(p.at, i, i+1)
		p.used = slices.Delete(p.used, i, i+1)
	}
}

// task is a Task laid out for the search.
type task struct {
	*calendar
	regular  *calendar
	needs    []Need
	limits   []limit
	unbroken bool
	starts   *calendar // or nil
}

// hours has a problem's calendars and its tasks.
type hours struct {
	calendars []*calendar
	resources []Resource
	tasks     map[taskKey]*task
}

type taskKey struct {
	calendar, regular, starts int
	unbroken                  bool
	needs                     string
}

func newHours(calendars [][]Window, resources []Resource) hours {
	h := hours{resources: resources, tasks: map[taskKey]*task{}}
	for _, open := range calendars {
		h.calendars = append(h.calendars, newCalendar(open))
	}
	return h
}

// taskOf lays equal tasks out once, so that a load can tell at a glance whether a lot needs anything more.
func (h hours) taskOf(t Task, unbroken bool) *task {
	key := taskKey{unbroken: unbroken, calendar: t.Calendar, regular: t.Regular, starts: t.Starts}
	if len(t.Needs) > 0 {
		key.needs = fmt.Sprint(t.Needs)
	}
	if h.tasks[key] == nil {
		h.tasks[key] = &task{calendar: h.calendars[t.Calendar], regular: h.calendars[t.Regular], needs: t.Needs, limits: limitsOf(h.resources, t.Needs), unbroken: unbroken}
		if t.Starts != None {
			h.tasks[key].starts = h.calendars[t.Starts]
		}
	}
	return h.tasks[key]
}

func (t *task) possible() bool {
	return len(t.open) > 0 && !slices.ContainsFunc(t.limits, func(l limit) bool { return l.most < 0 })
}

// mayStart is false at a time when nobody is there to start it.
func (t *task) mayStart(at int) bool {
	return t.starts == nil || at == Never || at == -Never || t.starts.within(Window{Start: at, End: at + 1}) > 0
}

// limit is the most of a resource that other work may use beside a task.
type limit struct{ resource, most int }

func limitsOf(resources []Resource, needs []Need) (limits []limit) {
	for _, need := range needs {
		i := slices.IndexFunc(limits, func(l limit) bool { return l.resource == need.Resource })
		if i < 0 {
			i = len(limits)
			limits = append(limits, limit{resource: need.Resource, most: resources[need.Resource].Count})
		}
		limits[i].most -= need.Count
	}
	return limits
}

// clash finds the first, or the last, stretch in which a task would work in a window and too little of a resource is free.
func (c crews) clash(t *task, w Window, last bool) (clash Window, found bool) {
	if w.End <= w.Start {
		return clash, false
	}
	for _, l := range t.limits {
		full, isFull := c[l.resource].fullIn(t.calendar, w, l.most, last)
		if isFull && (!found || last && full.End > clash.End || !last && full.Start < clash.Start) {
			clash = full
			found = true
		}
	}
	return clash, found
}

func (p *profile) fullIn(c *calendar, w Window, most int, last bool) (full Window, found bool) {
	i, step := p.stepAt(w.Start), 1
	if last {
		i = p.stepAt(w.End - 1)
		step = -1
	}
	for ; p.at[i] < w.End && p.at[i+1] > w.Start; i += step {
		if p.used[i] <= most || c.within(Window{Start: max(w.Start, p.at[i]), End: min(w.End, p.at[i+1])}) == 0 {
			if i == 0 && last {
				break
			}
			continue
		}
		far := i
		for p.used[far+step] > most {
			far += step
		}
		return Window{Start: p.at[min(i, far)], End: p.at[max(i, far)+1]}, true
	}
	return full, false
}

// book takes a task's resources for its open time in a window, or with a sign of -1 gives them back.
func (c crews) book(t *task, w Window, sign int) {
	for _, need := range t.needs {
		for stretch := range t.stretches(w) {
			c[need.Resource].add(stretch, sign*need.Count)
		}
	}
}

// soonestTime is the first time in a window at which a task can do some work, or at least a part of it.
func (c crews) soonestTime(t *task, in Window, seconds, least int) (Window, bool) {
	for {
		w := t.forward(in.Start, seconds, t.unbroken)
		if !t.mayStart(w.Start) {
			in.Start = t.starts.forward(w.Start, 1, false).Start
			continue
		}
		w.End = min(w.End, in.End)
		clash, found := c.clash(t, w, false)
		if found {
			w.End = clash.Start
		}
		if t.within(w) >= least {
			return w, true
		}
		if !found {
			return w, false
		}
		in.Start = clash.End
	}
}

// latestTime is the last such time.
func (c crews) latestTime(t *task, in Window, seconds, least int) (Window, bool) {
	for {
		w := t.backward(in.End, seconds, t.unbroken)
		if !t.mayStart(w.Start) {
			in.End = t.starts.backward(w.Start, 1, false).Start + seconds
			continue
		}
		w.Start = max(w.Start, in.Start)
		clash, found := c.clash(t, w, true)
		if found {
			w.Start = clash.End
		}
		if t.within(w) >= least {
			return w, true
		}
		if !found {
			return w, false
		}
		in.End = clash.Start
	}
}

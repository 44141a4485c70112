package statement

import (
	"hash/maphash"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// calendarKey names a machine's time, as far as the resources with some calendars are there.
type calendarKey struct {
	machine, present string
	overtime         bool
	part             part
}

// part tells an unattended machine's times apart. The zero value is any machine's shifts.
type part int

const (
	starting part = iota + 1
	running
)

func (p *Plant) task(a *Area, w areas.Way, during situation.Phase, overtime bool) shop.Task {
	t := shop.Task{Starts: shop.None}
	var present []string
	for _, n := range a.Uses(w.Item, w.Machine, during) {
		need := a.ResourceNeeds[n]
		t.Needs = append(t.Needs, shop.Need{Row: n, Resource: p.resources[need.Resource], Count: need.Count})
		if a.Resource(need.Resource).Calendar != "" {
			present = append(present, need.Resource)
		}
	}
	m := a.Machine(w.Machine)
	if during == situation.Changeover || !m.Unattended || !w.IsLoad && !a.RunsOn(m) {
		t.Calendar = p.calendar(a, calendarKey{machine: m.ID, overtime: overtime}, present)
		t.Regular = p.calendar(a, calendarKey{machine: m.ID}, present)
		return t
	}
	t.Calendar = p.calendar(a, calendarKey{machine: m.ID, part: running, overtime: overtime}, present)
	t.Starts = p.calendar(a, calendarKey{machine: m.ID, part: starting, overtime: overtime}, nil)
	t.Regular = p.calendar(a, calendarKey{machine: m.ID, part: starting}, nil)
	return t
}

func (p *Plant) calendar(a *Area, key calendarKey, present []string) int {
	for _, resource := range present {
		key.present += a.Resource(resource).Calendar + "\n"
	}
	key.overtime = key.overtime && a.HasOvertime()
	if c, known := p.calendars[key]; known {
		return c
	}
	m := a.Machine(key.machine)
	open := m.Ahead(m.Regular)
	if key.overtime {
		open = m.Allowed()
	}
	switch key.part {
	case running:
		open = m.Ahead(a.Unattended(m))
	case starting:
		for n, o := range a.Openings(m, open) {
			open[n].End = o.LastStart.Add(time.Second)
		}
	}
	for _, resource := range present {
		open = a.Present(resource, open, key.overtime)
	}
	// Machines with the same hours share a calendar, which the search then has at hand.
	windows, whole := p.windows(open), plant.Spans{}
	hash := maphash.Hash{}
	hash.SetSeed(p.seed)
	for _, w := range windows {
		maphash.WriteComparable(&hash, w)
	}
	if c, known := p.alike[hash.Sum64()]; known && slices.Equal(p.problem.Calendars[c], windows) {
		p.calendars[key] = c
		return c
	}
	p.alike[hash.Sum64()] = len(p.open)
	for _, w := range windows {
		whole = append(whole, p.spanOf(w))
	}
	p.calendars[key] = len(p.open)
	p.open = append(p.open, whole)
	p.problem.Calendars = append(p.problem.Calendars, windows)
	return p.calendars[key]
}

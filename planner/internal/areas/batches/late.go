package batches

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// soonest is when the first load of a want could be ready on free machines, with no changeover. It is zero if there can be none.
func (a *area) soonest(w want) (ready time.Time) {
	length, _ := a.LoadTime(w.content())
	for _, oven := range a.ovensFor(w) {
		if run, fits := timeline.FirstRun(a.openings[oven], w.Release, 0, length); fits {
			end := run.End.Add(situation.Minutes(a.Wait(w.Item, oven)))
			ready = situation.Earliest(end, cmp.Or(ready, end))
		}
	}
	return ready
}

func (a *area) Obstacle(id string) string {
	item, largest := a.Item(id), 0.0
	if len(a.Makers(id)) > 0 {
		return a.tooLong(item, a.Makers(id))
	}
	for _, m := range a.Machines {
		if a.Accepts(m.ID, id) {
			largest = max(largest, m.Space)
		}
	}
	switch {
	case largest == 0:
		return fmt.Sprintf("no machine with a space accepts item %s", id)
	case item.MinMinutes == 0:
		return fmt.Sprintf("item %s has no min_minutes, so its load has no time", id)
	}
	return fmt.Sprintf("one unit of %s takes a space of %g, and the largest machine that accepts it has %g", id, a.Space(id), largest)
}

// tooLong says so if no shift of some machines is long enough for an item, whatever their stops.
func (a *area) tooLong(item plant.Item, ovens []string) string {
	var longest time.Duration
	for _, oven := range ovens {
		if a.Machine(oven).Unattended {
			return ""
		}
		longest = max(longest, a.longestShifts()[oven])
	}
	if longest == 0 || longest.Minutes() >= item.MinMinutes { // a machine with no time at all has another cause
		return ""
	}
	return fmt.Sprintf("a load of %s takes %g minutes and cannot pause, but the longest open time of %s has only %.0f; a machine that is unattended can run on after its shift",
		item.ID, item.MinMinutes, situation.List(ovens), longest.Minutes())
}

// findLongestShifts looks a week beyond the horizon, so that its end is not taken for a shift's.
func (a *area) findLongestShifts() map[string]time.Duration {
	longest := map[string]time.Duration{}
	for _, m := range a.Machines {
		for _, shift := range a.Unstopped(m, plant.Span{Start: a.Periods[0].Start, End: a.Horizon.End.AddDate(0, 0, 7)}) {
			longest[m.ID] = max(longest[m.ID], shift.Length())
		}
	}
	return longest
}

func (a *area) Hindrance(o plant.OpenOrder, s *plant.Schedule) (cause, reason string) {
	w := a.wantOf(o, o.Quantity)
	if a.IsBought(o.Item) || a.Unmakeable[o.Item] != "" {
		return "", ""
	}
	ovens := a.ovensFor(w)
	length, _ := a.LoadTime(w.content())
	switch {
	case o.Machine != "" && a.Machine(o.Machine) == nil:
		return plant.CauseNoRoute, fmt.Sprintf("it must use %s, which is no machine of area %s", o.Machine, a.Area.ID)
	case o.Machine != "" && !slices.Contains(a.Makers(o.Item), o.Machine):
		return plant.CauseNoRoute, fmt.Sprintf("it must use %s, which does not take %s", o.Machine, o.Item)
	case ovens == nil:
		return plant.CauseNoRoute, fmt.Sprintf("%g of %s, its lot multiple, are more than any of its machines holds", a.Item(o.Item).Multiple(), o.Item)
	case a.tooLong(a.Item(o.Item), ovens) != "":
		return plant.CauseNoRoute, a.tooLong(a.Item(o.Item), ovens)
	case o.Release.After(a.Horizon.Start) && o.Release.Add(length).After(o.Due):
		return plant.CauseMaterial, fmt.Sprintf("its parts arrive on %s, too late for a load of %s to end %s", a.Clock(o.Release), situation.Hours(length), a.ByDue(o.Due))
	}
	return a.tooLittle(w, ovens, a.useOf(s))
}

// tooLittle finds an order that is left out because it cannot fill a machine enough, even with the others of its family that are.
func (a *area) tooLittle(w want, ovens []string, u *use) (cause, reason string) {
	least := math.Inf(1)
	for _, oven := range ovens {
		least = min(least, a.Machine(oven).MinSpace)
	}
	left := u.leftOut[situation.LineOf(w.content())] * a.Space(w.Item)
	if left <= situation.Crumb || left >= least || len(a.ComponentsOf(w.Item)) > 0 && w.Quantity*a.Space(w.Item) >= least {
		return "", ""
	}
	return plant.CauseRule, fmt.Sprintf("%.6g of %s take a space of %.6g, but %s must be filled to %g at least, and the planner found no other orders of %s to share a load with",
		left/a.Space(w.Item), w.Item, left, situation.List(ovens), least, a.Family(w.Item))
}

// use is how a schedule spends its machines' time, and what it leaves of each order.
type use struct {
	schedule      *plant.Schedule
	kept, planned map[string]plant.Spans
	// stopped is the time that stops take from the shifts.
	stopped map[string]plant.Spans
	leftOut map[situation.Line]float64
}

// useOf remembers the last schedule, since its late orders are explained one after another.
func (a *area) useOf(s *plant.Schedule) *use {
	if last := a.lastUse.Load(); last != nil && last.schedule == s {
		return last
	}
	u := &use{schedule: s, kept: map[string]plant.Spans{}, planned: map[string]plant.Spans{}, stopped: map[string]plant.Spans{}, leftOut: map[situation.Line]float64{}}
	for _, load := range s.Loads {
		if load.Status == plant.Planned {
			u.planned[load.Machine] = append(u.planned[load.Machine], plant.Span{Start: situation.LoadBegins(load), End: load.End})
		}
	}
	for _, record := range a.Machines {
		m := a.Machine(record.ID)
		u.planned[m.ID] = plant.Union(u.planned[m.ID]...)
		u.kept[m.ID] = m.Regular.Within(plant.Span{Start: a.Horizon.Start, End: m.Free})
		if len(m.Down) > 0 {
			u.stopped[m.ID] = a.Unstopped(record, a.Horizon).Without(m.Regular)
		}
	}
	for _, p := range s.Orders {
		left := p.Quantity - p.Stock
		for _, share := range p.Lots {
			left -= share.Quantity
		}
		for _, arrival := range p.Arrivals {
			left -= arrival.Quantity
		}
		u.leftOut[situation.Line{Order: p.Order, Line: p.Line, Item: p.Item}] = left
	}
	a.lastUse.Store(u)
	return u
}

// holdUp is one kind of time on an order's machines.
type holdUp struct {
	length   time.Duration
	machines []string
}

func (h *holdUp) add(machine string, times plant.Spans) {
	if length := times.Length(); length >= time.Minute {
		h.length += length
		h.machines = append(h.machines, fmt.Sprintf("%s (%s)", machine, situation.Hours(length)))
	}
}

// Explain looks at how the order's machines spend their time, from its release until it is due.
func (a *area) Explain(s areas.Shortage) (cause, reason string) {
	w, u := a.wantOf(s.OpenOrder, s.Short), a.useOf(s.Schedule)
	length, _ := a.LoadTime(w.content())
	window, ovens := plant.Span{Start: situation.Latest(w.Release, a.Horizon.Start), End: s.Due}, a.ovensFor(w)
	var stopped, kept, planned holdUp
	var idle []string
	room, fitsOnce := 0.0, false
	for _, oven := range ovens {
		m := a.Machine(oven)
		stopped.add(oven, u.stopped[oven].Within(window))
		kept.add(oven, u.kept[oven].Within(window))
		planned.add(oven, u.planned[oven].Within(window))
		fitsOnce = fitsOnce || a.loadsIn(m, m.Ahead(m.Regular.Within(window)), nil, s.Due, length) > 0
		if loads := a.loadsIn(m, m.Ahead(m.Regular.Within(window)), u.planned[oven], s.Due, length); loads > 0 {
			room += float64(loads) * m.Space / a.Space(s.Item)
			idle = append(idle, oven)
		}
	}
	switch {
	case room >= s.Short:
		return plant.CauseCheaper, fmt.Sprintf("there is free time %s on %s, but the planner found no cheaper way to fit a load with %.6g of %s into it, with its changeovers, than being late",
			a.ByDue(s.Due), situation.List(idle), s.Short, s.Item)
	case stopped.length > 0 && stopped.length >= max(kept.length, planned.length):
		return plant.CauseDowntime, fmt.Sprintf("%s because of downtime on %s", s.Missing, situation.List(stopped.machines))
	case kept.length > 0 && (kept.length >= planned.length || !fitsOnce):
		return plant.CauseFrozen, fmt.Sprintf("%s because running and frozen loads hold %s", s.Missing, situation.List(kept.machines))
	case planned.length > 0 && fitsOnce:
		return plant.CauseCapacity, fmt.Sprintf("%s because planned loads fill %s", s.Missing, situation.List(planned.machines))
	case fitsOnce:
		return plant.CauseCapacity, fmt.Sprintf("%s because the shifts of %s leave room for only %.4g", s.Missing, situation.List(ovens), room)
	}
	return plant.CauseCapacity, fmt.Sprintf("%s because a load takes %s, and %s has no such stretch of open time between %s and then",
		s.Missing, situation.Hours(length), situation.List(ovens), a.Clock(window.Start))
}

// loadsIn counts those of a length that could start in some open time, clear of the busy time, and end by a moment.
func (a *area) loadsIn(m *timeline.Machine, open, busy plant.Spans, by time.Time, length time.Duration) (count int) {
	var free time.Time
	for _, o := range a.Openings(m, open.Without(busy)) {
		start, end := situation.Latest(o.Start, free), situation.Earliest(o.LastEnd, by)
		if next := busy.Within(plant.Span{Start: o.End, End: end}); len(next) > 0 {
			end = next[0].Start
		}
		if last := situation.Earliest(o.LastStart, end.Add(-length)); !last.Before(start) {
			loads := 1 + last.Sub(start)/length
			count += int(loads)
			free = start.Add(loads * length)
		}
	}
	return count
}

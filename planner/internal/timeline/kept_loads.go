package timeline

import (
	"cmp"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// Fill is the share of its oven's space that a load takes.
func (f *Floor) Fill(load plant.Load) float64 {
	return situation.Tidy(f.spaceOf(load) / max(f.Machine(load.Machine).Space, situation.Crumb))
}

func (f *Floor) spaceOf(load plant.Load) (space float64) {
	for _, content := range load.Contents {
		space += content.Quantity * f.Space(content.Item)
	}
	return space
}

// Slots has, by period, when an oven's one load of it would run. A period with no such time has an empty span.
func (f *Floor) Slots(oven *Machine) []plant.Span {
	lastStart := f.lastStart(oven)
	slots, free := make([]plant.Span, len(f.Periods)), oven.Free
	for t, period := range f.Periods {
		if lastStart.Before(period.Start) {
			slots[t] = f.slot(oven, period, after(oven.Regular, free))
			slots[t] = f.awaitRelease(oven, period, slots[t])
			free = situation.Latest(free, slots[t].End)
		}
	}
	return slots
}

// SlotsWithOvertime lists an oven's slots, and one in each other period whose overtime has room for a load between them.
func (f *Floor) SlotsWithOvertime(oven *Machine) (slots []plant.Span) {
	regular, free, lastStart := f.Slots(oven), oven.Free, f.lastStart(oven)
	for t, slot := range regular {
		if slot.End.IsZero() && lastStart.Before(f.Periods[t].Start) && len(oven.shifts[t].Overtime) > 0 {
			slot = f.slot(oven, f.Periods[t], after(oven.Allowed(), free))
			if slices.ContainsFunc(regular[t:], func(later plant.Span) bool { return !later.End.IsZero() && later.Start.Before(slot.End) }) {
				continue
			}
		}
		if !slot.End.IsZero() {
			slots = append(slots, slot)
			free = slot.End
		}
	}
	return slots
}

func (f *Floor) slot(oven *Machine, period plant.Span, open plant.Spans) plant.Span {
	length, open := f.loadTime(oven, period), open.Within(period)
	if oven.LoadMinutes == 0 { // it takes a whole shift, but the load before may have started a little late
		if i := slices.IndexFunc(open, func(shift plant.Span) bool { return shift.Length() >= length-grace }); i >= 0 {
			return open[i]
		}
	}
	slot, _ := FirstRun(f.Openings(oven, open), period.Start, 0, length)
	return slot
}

// loadTime is an oven's own, or else its longest shift in the period, whatever the downtime.
func (f *Floor) loadTime(oven *Machine, period plant.Span) (longest time.Duration) {
	if oven.LoadMinutes > 0 {
		return situation.Minutes(oven.LoadMinutes)
	}
	for _, shift := range f.Unstopped(oven.Machine, period) {
		longest = max(longest, shift.Length())
	}
	return cmp.Or(longest, period.Length())
}

// runningTime is how long a load that has started takes.
func (f *Floor) runningTime(oven *Machine, p plant.LoadProgress) time.Duration {
	if least, _ := f.TimeIn(oven.ID, p.Contents...); f.LoadsMake() && least > 0 {
		return least
	}
	published := f.Published().Loads
	i := slices.IndexFunc(published, func(load plant.Load) bool { return load.ID == p.Load })
	if i >= 0 && oven.LoadMinutes == 0 && published[i].Status != plant.Running {
		return published[i].Length()
	}
	then := plant.Snapshot{Area: f.Area, Zone: f.Zone, Now: p.Started}
	return f.loadTime(oven, then.Periods()[0])
}

// keepRunningLoads lets a load that has started run to its end, whatever has changed.
func (f *Floor) keepRunningLoads() {
	for _, p := range f.Loads {
		if p.Finished {
			continue
		}
		oven := f.Machine(p.Machine)
		length := f.runningTime(oven, p)
		// An oven does not keep shifts once it is loaded, but it loses the time that it is down.
		ever := plant.Spans{{Start: p.Started, End: plant.Forever.Add(length + time.Hour)}}
		running, _ := ever.Without(f.Down[oven.ID]).Take(length)
		load := plant.Load{ID: p.Load, Machine: oven.ID, Contents: p.Contents, Status: plant.Running}
		load.Span = plant.Span{Start: p.Started.In(f.Zone), End: running[len(running)-1].End.In(f.Zone)}
		load.Fill = f.Fill(load)
		load.WaitMinutes = f.LoadWait(load)
		load.Overdue = load.End.Add(grace).Before(f.Now)
		load.Blocked = load.End.After(f.Reach)
		about := plant.Lot{ID: load.ID, Machine: oven.ID}
		if load.Overdue {
			f.report("overdue_lot", about, "load %s should have ended by %s", load.ID, f.Clock(load.End))
		}
		if load.Blocked {
			load.End = situation.Latest(f.Horizon.End, load.Start)
			f.report("blocked_lot", about, "load %s cannot end within the horizon in %s, so its contents are planned again", load.ID, oven.ID)
		}
		oven.Free = situation.Latest(oven.Free, load.End)
		f.Kept.Loads = append(f.Kept.Loads, load)
	}
}

const ovenOrContents = "its oven or its contents will not be ready"

// refreezeTest times a frozen load that tests what a buffer holds, or says why it cannot stay.
func (f *Floor) refreezeTest(oven *Machine, published plant.Load, held hold) (load plant.Load, objection string) {
	load = situation.ReleasedLoad(f.asExpected(published))
	load.Status = plant.Frozen
	load.Overdue = load.Start.Add(grace).Before(f.Now)
	if held.reason != "" && !f.patient {
		return load, held.reason
	}
	span, possible := load.Span, true
	length := max(load.Length(), situation.Minutes(oven.LoadMinutes))
	waits := held.reason != "" || f.patient && !f.isOpenFor(oven, span.Start, span)
	if waits || load.Overdue || length > load.Length()+rounding || oven.Free.After(situation.Latest(load.Start, f.Horizon.Start)) {
		from := slices.MaxFunc([]time.Time{oven.Free, load.Start, held.begins, held.starts}, time.Time.Compare)
		span, possible = FirstRun(f.openingsFor(oven, load), from, 0, length)
	}
	refuses := slices.ContainsFunc(load.Contents, func(c plant.Content) bool { return !f.Accepts(oven.ID, c.Item) })
	if !possible || refuses || f.Fill(load) > 1+situation.Crumb || !f.isStaffed(load, span) || !f.isOpenFor(oven, span.Start, span) {
		return load, ovenOrContents
	}
	if !span.Start.Equal(load.Start) || !span.End.Equal(load.End) {
		load.Expected = &span
	}
	return load, ""
}

// isOpenFor reports whether an oven can run a load whose changeover begins at a time. What lies in the past is taken as done.
func (f *Floor) isOpenFor(oven *Machine, begins time.Time, run plant.Span) bool {
	attended := plant.Span{Start: begins, End: run.End}
	if oven.Unattended {
		attended.End = run.Start
	}
	closed := after(plant.Union(attended), f.Now).Without(oven.Open())
	return len(closed)+len(oven.Down.Within(run)) == 0 && f.canStart(oven, run.Start) && !run.End.After(f.Reach)
}

// lastStart is that of an oven's last load that has run or is kept.
func (f *Floor) lastStart(oven *Machine) (lastStart time.Time) {
	for _, p := range f.Loads {
		if p.Machine == oven.ID && p.Finished {
			lastStart = situation.Latest(lastStart, p.Started)
		}
	}
	for _, load := range f.Kept.Loads {
		if load.Machine == oven.ID && !load.Blocked {
			lastStart = situation.Latest(lastStart, situation.ActualLoad(load).Start)
		}
	}
	return lastStart
}

// awaitRelease starts a period's only load later for an order that is released in it and due before the next, if that makes no other order late.
func (f *Floor) awaitRelease(oven *Machine, period, slot plant.Span) plant.Span {
	for _, o := range f.Orders {
		if slot.End.IsZero() || !o.Release.After(slot.Start) || !o.Release.Before(period.End) || o.Due.After(slot.End.Add(period.Length())) ||
			cmp.Or(o.Machine, oven.ID) != oven.ID || !f.Accepts(oven.ID, o.Item) {
			continue
		}
		later := f.slot(oven, period, oven.Regular.Within(plant.Span{Start: o.Release, End: period.End}))
		isPassed := func(other plant.OpenOrder) bool {
			return !other.Due.Before(slot.End) && other.Due.Before(later.End) && cmp.Or(other.Machine, oven.ID) == oven.ID
		}
		if !later.End.IsZero() && !later.End.After(o.Due) && !slices.ContainsFunc(f.Orders, isPassed) {
			slot = later
		}
	}
	return slot
}

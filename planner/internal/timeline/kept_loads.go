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
	space := 0.0
	for _, content := range load.Contents {
		space += content.Quantity * f.Space(content.Item)
	}
	return situation.Tidy(space / max(f.Machine(load.Machine).Space, situation.Crumb))
}

// Slot is when an oven's one load of a period would run.
func (f *Floor) Slot(oven *Machine, period int) (slot plant.Span, free bool) {
	span := f.Periods[period]
	finishedOne := slices.ContainsFunc(f.Loads, func(p plant.LoadProgress) bool {
		return p.Machine == oven.ID && p.Finished && !p.Started.Before(span.Start)
	})
	keepsOne := slices.ContainsFunc(f.Kept.Loads, func(load plant.Load) bool {
		return load.Machine == oven.ID && !load.Blocked && !situation.ActualLoad(load).Start.Before(span.Start)
	})
	if finishedOne || keepsOne {
		return plant.Span{}, false
	}
	length, open := f.loadTime(oven, span), oven.Ahead(oven.Regular).Within(span)
	if oven.LoadMinutes == 0 { // it takes a whole shift, but the load before may have started a little late
		if i := slices.IndexFunc(open, func(shift plant.Span) bool { return shift.Length() >= length-grace }); i >= 0 {
			return open[i], true
		}
	}
	return FirstFit(open, span.Start, length)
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
		load.Overdue = load.End.Add(grace).Before(f.Now)
		load.Blocked = load.End.After(f.Horizon.End)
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

// keepFrozenLoads keeps a frozen load if its oven and its contents will be there.
func (f *Floor) keepFrozenLoads() {
	taken := map[string]float64{}
	for _, published := range f.Frozen.Loads {
		oven, load := f.Machine(published.Machine), situation.ReleasedLoad(published)
		about := plant.Lot{ID: load.ID, Machine: oven.ID}
		span, possible := load.Span, true
		length := max(load.Length(), situation.Minutes(oven.LoadMinutes))
		overdue := load.Start.Add(grace).Before(f.Now)
		if overdue || length > load.Length()+rounding || oven.Free.After(situation.Latest(load.Start, f.Horizon.Start)) {
			span, possible = FirstFit(oven.Regular, situation.Latest(oven.Free, load.Start), length)
		}
		closed := after(plant.Spans{span}, f.Now).Without(oven.Regular)
		if hold := f.Rules.Holds[load.ID]; hold.Reason != "" {
			f.report("released_lot", about, "frozen load %s is planned again, because %s", load.ID, hold.Reason)
			f.Open.Loads = append(f.Open.Loads, load)
			continue
		}
		if !possible || !f.isStaffed(load, span) || len(closed)+len(oven.Down.Within(span)) > 0 || !f.canFill(load, span.Start, taken) {
			f.report("released_lot", about, "frozen load %s is planned again, because its oven or its contents will not be ready", load.ID)
			f.Open.Loads = append(f.Open.Loads, load)
			continue
		}
		for _, content := range load.Contents {
			taken[content.Item] += content.Quantity
		}
		load.Status = plant.Frozen
		load.Overdue = overdue
		if !span.Start.Equal(load.Start) || !span.End.Equal(load.End) {
			load.Expected = &span
		}
		if overdue {
			f.report("overdue_lot", about, "frozen load %s should have started on %s, and has not been reported", load.ID, f.Clock(load.Start))
		}
		oven.Free = situation.Latest(oven.Free, span.End)
		f.Kept.Loads = append(f.Kept.Loads, load)
	}
}

// canFill reports whether a load still suits its oven, and the buffer has its contents by a time.
func (f *Floor) canFill(load plant.Load, by time.Time, taken map[string]float64) bool {
	for _, content := range load.Contents {
		waiting := f.Untested[content.Item] - taken[content.Item]
		for _, lot := range f.Kept.Lots {
			if lot.Item == content.Item && !lot.Blocked && !lot.Usable().After(by) {
				waiting += lot.Remaining
			}
		}
		if waiting < content.Quantity-situation.Crumb || !f.Accepts(load.Machine, content.Item) {
			return false
		}
	}
	return f.Fill(load) <= 1+situation.Crumb
}

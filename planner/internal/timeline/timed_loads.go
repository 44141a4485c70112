package timeline

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// These are the rules for loads that hold orders, and run at any time.

// LoadSetups takes the most specific row of the changeovers, also between two loads of one item.
func LoadSetups(s *situation.Situation) Setups {
	table := NewChangeovers(s)
	return Setups{Table: table, Between: table.Between}
}

// Length is a changeover's time in whole seconds.
func (c Changeover) Length() time.Duration {
	return (situation.Minutes(c.Minutes) + time.Second - time.Millisecond).Truncate(time.Second)
}

// Before is the changeover as it leads up to a start.
func (c Changeover) Before(from string, start time.Time) *plant.Setup {
	return c.At(from, Stretch{Span: plant.Span{Start: start.Add(-c.Length()), End: start}})
}

// Misfit says why a machine cannot run a load's contents together, or returns "".
func (f *Floor) Misfit(load plant.Load) string {
	oven := f.Machine(load.Machine)
	for _, c := range load.Contents {
		i, open := f.OrderOf(c)
		name := f.StepName(c.Item, c.WorkOrder, c.Step)
		_, isRouted := f.Route(name, oven.ID)
		switch {
		case f.HasSteps && (!isRouted || !f.IsLoaded(name, oven.ID) || !f.Accepts(oven.ID, c.Item)), !f.HasSteps && !slices.Contains(f.Makers(c.Item), oven.ID):
			return fmt.Sprintf("%s cannot take %s", oven.ID, c.Item)
		case f.Unmakeable[c.Item] != "":
			return f.Unmakeable[c.Item]
		case f.FamilyOn(name, oven.ID) != f.FamilyOn(f.NameOf(situation.OperationOf(load)), oven.ID):
			return fmt.Sprintf("%s and %s are of different families", load.Contents[0].Item, c.Item)
		case open && cmp.Or(f.Orders[i].Machine, oven.ID) != oven.ID:
			return fmt.Sprintf("order %s must use %s", c.Order, f.Orders[i].Machine)
		}
	}
	const rounding = 1e-6
	least, most := f.TimeIn(oven.ID, load.Contents...)
	switch space := f.spaceOf(load); {
	case least > most:
		return "no time suits all of its items"
	case space > oven.Space+rounding:
		return fmt.Sprintf("it takes a space of %g, and %s has %g", space, oven.ID, oven.Space)
	case space < oven.MinSpace-rounding && !f.HasSteps:
		return fmt.Sprintf("it takes a space of %g, and %s needs %g at least", space, oven.ID, oven.MinSpace)
	}
	return ""
}

// Awaited is the open order of a load whose parts arrive last, or an empty one.
func (f *Floor) Awaited(load plant.Load) (last plant.OpenOrder) {
	for _, c := range load.Contents {
		if i, open := f.OrderOf(c); open && f.Orders[i].Release.After(last.Release) {
			last = f.Orders[i]
		}
	}
	return last
}

// refreezeLoad times a frozen load on a machine that is busy until some time, or says why it cannot stay.
func (f *Floor) refreezeLoad(oven *Machine, published plant.Load, busy time.Time, held hold) (load plant.Load, objection string) {
	published = f.asExpected(published)
	load = situation.ReleasedLoad(published)
	load.Status = plant.Frozen
	load.Overdue = load.Start.Add(grace).Before(f.Now)
	load.Fill = f.Fill(load)
	if misfit := f.Misfit(load); misfit != "" {
		return load, misfit
	}
	least, most := f.TimeIn(oven.ID, load.Contents...)
	length := min(max(load.Length(), least), most)
	needed := f.Rules.Setups.Between(oven.ID, oven.LastItem, f.NameOf(situation.OperationOf(load)))
	if needed.Forbidden {
		return load, fmt.Sprintf("%s may not follow %s", load.Contents[0].Item, situation.ItemOf(oven.LastItem))
	}
	begins, run := busy, load.Span
	hadTime := load.Changeover != nil && load.Changeover.Length() >= needed.Length()
	if load.Overdue || !hadTime && needed.Length() > 0 || published.Expected != nil { // its changeover cannot have begun
		begins = situation.Latest(begins, f.Horizon.Start)
	}
	start, fits := situation.Latest(situation.Latest(load.Start, held.starts), begins.Add(needed.Length())), true
	if f.patient {
		start = situation.Latest(start, f.Awaited(load).Release)
	}
	if start.After(load.Start) || length != load.Length() || f.patient && !f.isOpenFor(oven, start.Add(-needed.Length()), run) {
		run, fits = FirstRun(f.openingsFor(oven, load), start, needed.Length(), length)
		fits = fits && (f.patient || len(oven.Down.Within(plant.Span{Start: start, End: run.End})) == 0) // another machine may do better
		load.Expected = &run
	}
	load.Changeover = needed.Before(oven.LastItem, run.Start)
	if awaited := f.Awaited(load); awaited.Release.After(run.Start) && fits {
		return load, fmt.Sprintf("order %s is not released until %s", awaited.Order, f.Clock(awaited.Release))
	}
	if !fits || !f.isOpenFor(oven, run.Start.Add(-needed.Length()), run) || !f.isStaffed(load, run) {
		return load, cmp.Or(held.reason, oven.ID+" cannot run it in its time")
	}
	return load, ""
}

// asExpected gives a patient load the times that it is to keep.
func (f *Floor) asExpected(load plant.Load) plant.Load {
	if f.patient {
		load.Span = situation.ActualLoad(load)
		load.Expected = nil
	}
	return load
}

// openingsFor are those of an oven's shifts and a load's own overtime, as far as the crews that start it are there.
func (f *Floor) openingsFor(oven *Machine, load plant.Load) []Opening {
	open := oven.openFor(situation.OperationOf(load))
	for _, n := range f.needsOfLoad(load, situation.Production) {
		open = f.Present(f.ResourceNeeds[n].Resource, open, true)
	}
	return f.Openings(oven, open)
}

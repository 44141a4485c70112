package timeline

import (
	"iter"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

func (f *Floor) layOutResources(known plant.Span) {
	f.present = map[string]plant.WorkingTime{}
	for _, resource := range f.Resources {
		if resource.Calendar != "" {
			f.present[resource.ID] = f.WorkingTime(plant.Machine{Calendar: resource.Calendar}, known)
			f.hasOvertime = f.hasOvertime || len(f.present[resource.ID].Overtime) > 0
		}
	}
}

// Resource returns one that the area's work can need.
func (f *Floor) Resource(id string) plant.Resource {
	return f.Resources[slices.IndexFunc(f.Resources, func(r plant.Resource) bool { return r.ID == id })]
}

// Present is the part of some time in which a resource is there: in its shifts, or in its overtime too.
func (f *Floor) Present(resource string, open plant.Spans, overtime bool) plant.Spans {
	working, hasCalendar := f.present[resource]
	switch {
	case !hasCalendar:
		return open
	case overtime:
		return both(open, working.Open())
	}
	return both(open, working.Regular)
}

// Staffed is the part of some time in which all that an item needs on a machine is there.
func (f *Floor) Staffed(item, machine string, during situation.Phase, open plant.Spans) plant.Spans {
	if len(f.present) == 0 {
		return open
	}
	for _, n := range f.Uses(item, machine, during) {
		open = f.Present(f.ResourceNeeds[n].Resource, open, true)
	}
	return open
}

// Use is what some work takes of a resource from now on.
type Use struct {
	Resource string
	Count    int
	Times    plant.Spans
}

// UsesOf lists what a lot takes. Paused work takes nothing.
func (f *Floor) UsesOf(lot plant.Lot) (uses []Use) {
	if len(f.ResourceNeeds) == 0 || lot.Blocked {
		return nil
	}
	uses = f.appendUses(uses, f.Uses(f.NameOf(lot), lot.Machine, situation.Production), Producing(lot))
	if lot.Status != plant.Running {
		uses = f.appendUses(uses, f.Uses(f.NameOf(lot), lot.Machine, situation.Changeover), Preparing(lot))
	}
	return uses
}

// UsesOfAll lists what some work takes.
func (f *Floor) UsesOfAll(w situation.Work) (uses []Use) {
	for _, lot := range w.Lots {
		uses = append(uses, f.UsesOf(lot)...)
	}
	for _, load := range w.Loads {
		uses = append(uses, f.UsesOfLoad(load)...)
	}
	return uses
}

// UsesOfLoad has each need of a load's items once.
func (f *Floor) UsesOfLoad(load plant.Load) []Use {
	if len(f.ResourceNeeds) == 0 || load.Blocked {
		return nil
	}
	uses := f.appendUses(nil, f.needsOfLoad(load, situation.Production), plant.Spans{situation.ActualLoad(load)})
	return f.appendUses(uses, f.needsOfLoad(load, situation.Changeover), Preparing(plant.Lot{Changeover: load.Changeover}))
}

func (f *Floor) needsOfLoad(load plant.Load, during situation.Phase) (rows []int) {
	for _, content := range load.Contents {
		rows = append(rows, f.Uses(f.StepName(content.Item, content.WorkOrder, content.Step), load.Machine, during)...)
	}
	slices.Sort(rows)
	return slices.Compact(rows)
}

// isStaffed reports whether all that a load needs is there for its changeover, and while it runs.
func (f *Floor) isStaffed(load plant.Load, run plant.Span) bool {
	isThere := func(during situation.Phase, times plant.Spans) bool {
		ahead := after(times, f.Now)
		return !slices.ContainsFunc(f.needsOfLoad(load, during), func(n int) bool {
			return f.Present(f.ResourceNeeds[n].Resource, ahead, true).Length() < ahead.Length()
		})
	}
	return isThere(situation.Production, plant.Spans{run}) && isThere(situation.Changeover, Preparing(plant.Lot{Changeover: load.Changeover}))
}

func (f *Floor) appendUses(uses []Use, rows []int, times plant.Spans) []Use {
	times = after(times, f.Horizon.Start)
	for _, n := range rows {
		if len(times) > 0 {
			uses = append(uses, Use{Resource: f.ResourceNeeds[n].Resource, Count: f.ResourceNeeds[n].Count, Times: times})
		}
	}
	return uses
}

// Levels yields, in order, each time in which some uses take anything, and how much they take together.
func Levels(uses []Use) iter.Seq2[plant.Span, int] {
	type step struct {
		at    time.Time
		count int
	}
	var steps []step
	for _, use := range uses {
		for _, span := range use.Times {
			steps = append(steps, step{at: span.Start, count: use.Count}, step{at: span.End, count: -use.Count})
		}
	}
	slices.SortFunc(steps, func(a, b step) int { return a.at.Compare(b.at) })
	return func(yield func(plant.Span, int) bool) {
		used := 0
		for n, s := range steps {
			if used > 0 && s.at.After(steps[n-1].at) && !yield(plant.Span{Start: steps[n-1].at, End: s.at}, used) {
				return
			}
			used += s.count
		}
	}
}

// Crowded is the time in which some uses take more than a number of a resource together.
func Crowded(uses []Use, most int) plant.Spans {
	var crowded []plant.Span
	for span, used := range Levels(uses) {
		if used > most {
			crowded = append(crowded, span)
		}
	}
	return plant.Union(crowded...)
}

// Under is the floor with another view of its demand and supply, on which the clock does not depend.
func (f *Floor) Under(s *situation.Situation) *Floor {
	under := *f
	under.Situation = s
	return &under
}

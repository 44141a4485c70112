package audit

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Machine is a machine with its time and its work.
type Machine struct {
	plant.Machine
	// Allowed is the time in which it may work, and Overtime the part of that which is outside the shifts.
	Allowed, Overtime plant.Spans
	// RunsIn is the time in which work that has started goes on.
	RunsIn plant.Spans
	// Lots are in the order in which they will really run.
	Lots []plant.Lot
	// Mounted is the item of the last lot that the floor has started on it, and last is that lot.
	Mounted string
	last    Last
}

// crew is when some people are there.
type crew struct{ shifts, overtime plant.Spans }

func (c crew) all() plant.Spans { return plant.Union(slices.Concat(c.shifts, c.overtime)...) }

// Real is when a lot will really run.
func Real(lot plant.Lot) plant.Span { return *cmp.Or(lot.Expected, &lot.Span) }

// Running is the time in which a lot makes its item.
func Running(lot plant.Lot) plant.Spans { return plant.Union(Real(lot)).Without(lot.Pauses) }

// SettingUp is the time in which a lot's changeover is done.
func SettingUp(lot plant.Lot) plant.Spans {
	if lot.Changeover == nil {
		return nil
	}
	return plant.Union(lot.Changeover.Span).Without(*cmp.Or(lot.Changeover.Pauses, &plant.Spans{}))
}

// Overlap is the length of time that two sets share.
func Overlap(a, b plant.Spans) time.Duration { return a.Length() - a.Without(b).Length() }

// Ahead is the part of a set of times that is still to come.
func (a *Audit) Ahead(times plant.Spans) plant.Spans {
	return times.Within(plant.Span{Start: a.Now, End: plant.Forever})
}

func (a *Audit) layOutMachines(rules Rules) {
	known := plant.Span{Start: a.Periods[0].Start.AddDate(0, 0, -1), End: a.Periods[len(a.Periods)-1].End}
	for _, work := range a.operations() {
		if end := Real(work).End; a.HasSteps && end.After(known.End) && !work.Blocked {
			known.End = end
		}
	}
	for _, p := range a.Lots {
		if !p.Finished && p.Reported.Before(known.Start) {
			known.Start = slices.MaxFunc([]time.Time{p.Reported, a.Now.AddDate(-1, 0, 0)}, time.Time.Compare)
		}
	}
	a.machines = make(map[string]*Machine, len(a.Machines))
	byCalendar := map[[2]string]crew{}
	for _, record := range a.Machines {
		key := [2]string{"", record.Calendar}
		if slices.ContainsFunc(a.Overtime, func(row plant.Overtime) bool { return row.Machine == record.ID }) {
			key[0] = record.ID
		}
		hours, laidOut := byCalendar[key]
		if !laidOut {
			hours.shifts, hours.overtime = a.hours(key[0], key[1], known)
			byCalendar[key] = hours
		}
		m, down := &Machine{Machine: record, Mounted: record.InitialItem, last: Last{Item: record.InitialItem, Family: a.Family(record.InitialItem)}}, a.Down[record.ID]
		m.Allowed = hours.all().Without(down)
		m.Overtime = hours.overtime.Without(down)
		m.RunsIn = m.Allowed
		if rules.Unattended && m.Unattended {
			m.RunsIn = plant.Spans{known}.Without(down)
		}
		a.machines[m.ID] = m
	}
	if furnace := a.machines[rules.Furnace]; furnace != nil {
		for _, m := range a.machines {
			m.Overtime = plant.Union(slices.Concat(m.Overtime, furnace.Overtime)...)
		}
	}
	a.crews = map[string]crew{}
	for _, resource := range a.Resources {
		var c crew
		c.shifts, c.overtime = a.hours("", resource.Calendar, known)
		a.crews[resource.ID] = c
	}
	latest := map[string]plant.Progress{}
	for _, p := range a.Lots {
		before, seen := latest[p.Machine]
		sameInstant := p.Started.Equal(before.Started) && (before.Finished || !p.Finished)
		if m := a.machines[p.Machine]; m != nil && !m.Unlimited && (!seen || p.Started.After(before.Started) || sameInstant) {
			latest[p.Machine] = p
			m.Mounted = p.Item
			m.last = a.lastOf(plant.Lot{Item: p.Item, Machine: p.Machine, Stage: plant.Stage{WorkOrder: p.WorkOrder, Step: p.Step}})
			m.last.Family = cmp.Or(p.Family, m.last.Family)
		}
	}
	inRow := a.Schedule.Lots
	if a.HasSteps { // its loads take their turn among the lots
		inRow = a.operations()
		for _, p := range slices.SortedStableFunc(slices.Values(a.Loads), func(x, y plant.LoadProgress) int { return x.Started.Compare(y.Started) }) {
			if m := a.machines[p.Machine]; m != nil && len(p.Contents) > 0 {
				m.Mounted = p.Contents[0].Item
				m.last = a.lastOf(plant.Lot{Item: m.Mounted, Machine: m.ID, Stage: p.Contents[0].Stage})
			}
		}
	}
	for _, lot := range inRow {
		if m := a.machines[lot.Machine]; m != nil {
			m.Lots = append(m.Lots, lot)
		}
	}
	for _, m := range a.machines {
		slices.SortStableFunc(m.Lots, func(x, y plant.Lot) int {
			return cmp.Or(turn(x)-turn(y), Real(x).Start.Compare(Real(y).Start))
		})
	}
}

// turn puts what is running first, whatever its times.
func turn(lot plant.Lot) int {
	if lot.Status == plant.Running {
		return 0
	}
	return 1
}

// Machine returns one of the area's machines, or nil.
func (a *Audit) Machine(id string) *Machine { return a.machines[id] }

// Step is a lot that has not started, with the item that comes before it on its machine.
type Step struct {
	plant.Lot
	On    *Machine
	After string
	// Last says more of that.
	Last Last
}

// Last is what a machine has run, as far as a changeover depends on it.
type Last struct{ Item, Step, Family string }

func (a *Audit) lastOf(lot plant.Lot) Last {
	last := Last{Item: lot.Item, Step: lot.Step}
	if len(a.Changeovers) > 0 { // finding it takes long, and nothing else asks
		last.Family = a.FamilyOf(lot)
	}
	return last
}

// GoesOn reports whether it is the same item at the same step as the one before it.
func (s Step) GoesOn() bool { return s.Last.Item == s.Item && sameStep(s.Last.Step, s.Step) }

// Steps yields the frozen and planned lots, machine by machine, in running order.
func (a *Audit) Steps() iter.Seq[Step] {
	return func(yield func(Step) bool) {
		for _, record := range a.Machines {
			m := a.machines[record.ID]
			last := m.last
			for _, lot := range m.Lots {
				if lot.Status == plant.Running {
					continue
				}
				if !yield(Step{Lot: lot, On: m, After: last.Item, Last: last}) {
					return
				}
				if !m.Unlimited {
					last = a.lastOf(lot)
				}
			}
		}
	}
}

// oneAtATime: a machine does one thing at a time, and nothing new begins in the past.
func oneAtATime(a *Audit) error {
	for _, record := range a.Machines {
		var busyUntil time.Time
		for _, lot := range a.machines[record.ID].Lots {
			run := Real(lot)
			begins := run.Start
			if lot.Changeover != nil {
				begins = lot.Changeover.Start
			}
			switch {
			case lot.Status == plant.Running:
			case begins.Add(Slop).Before(busyUntil) || lot.Status == plant.Planned && begins.Add(Slop).Before(a.Now):
				return fmt.Errorf("machine %s: lot %s starts before the machine is free", record.ID, lot.ID)
			case lot.Changeover != nil && lot.Changeover.End.After(run.Start.Add(Slop)):
				return fmt.Errorf("machine %s: lot %s starts before its changeover has ended", record.ID, lot.ID)
			}
			if run.End.After(busyUntil) && !record.Unlimited {
				busyUntil = run.End
			}
		}
	}
	return nil
}

// CanRun reports whether work starts in a machine's shifts and has the time that it needs after that, as far as it is still to come.
func (a *Audit) CanRun(m *Machine, times plant.Spans) bool {
	first, _ := times.Take(2 * Slop)
	return a.Ahead(times).Without(m.RunsIn).Length() <= Slop && a.Ahead(first).Without(m.Allowed).Length() <= Slop
}

// inWorkingTime: lots and changeovers lie in their machine's shifts, clear of its stops.
func inWorkingTime(a *Audit) error {
	for step := range a.Steps() {
		on := *step.On
		if a.isLoad[step.ID] && on.Unattended {
			on.RunsIn = plant.Union(Real(step.Lot)).Without(a.Down[on.ID])
		}
		if !a.CanRun(&on, Running(step.Lot)) {
			return fmt.Errorf("machine %s: lot %s runs outside working time", step.Machine, step.ID)
		}
		// A frozen lot's changeover may be from a release that did not list its pauses.
		if step.Status == plant.Planned && SettingUp(step.Lot).Without(step.On.Allowed).Length() > Slop {
			return fmt.Errorf("machine %s: the changeover of lot %s is outside working time", step.Machine, step.ID)
		}
	}
	return nil
}

// SetupTime is the working time that a step's changeover is given. What lies in the past is taken as done.
func (a *Audit) SetupTime(step Step) time.Duration {
	setup := SettingUp(step.Lot)
	return setup.Length() - a.Ahead(setup).Without(step.On.Allowed).Length()
}

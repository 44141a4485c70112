// Package timeline is the clock. It knows calendars, stops, changeovers and
// pauses, and turns a sequence of work into times: first the work that is
// running or frozen, which gives the Floor, and then the work that a planner chose.
package timeline

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// grace is how long a report may lag before its lot counts as overdue.
const grace = 15 * time.Minute

// Rules are what a planner tells the clock about its machines.
type Rules struct {
	Setups Setups
	// Unbroken lots and changeovers never pause, so each needs one stretch of open time.
	Unbroken bool
	// Leader, if set, is a machine without which no other works.
	Leader string
	// Objection, if set, may say why a frozen lot cannot stay beside those that are kept so far.
	Objection func(f *Floor, lot plant.Lot) string
	// Stranded, if set, may say why a running lot cannot go on although its machine could.
	Stranded func(f *Floor, lot situation.RunningLot) string
}

// Floor is an area once its running and frozen work is on the clock. Nothing changes it after the replay.
type Floor struct {
	*situation.Situation
	Rules Rules
	// Kept is the running and frozen work, and Open the published work that may change.
	Kept, Open situation.Work
	// LotPins and LoadPins are the pins that the planner has to place.
	LotPins, LoadPins []situation.Pin
	// Findings are the problems of the kept work and the pins.
	Findings []plant.Problem
	// Troubles says, by id, why work of any of the linked areas will end later than it was published.
	Troubles map[string]string
	// Margins has the working time that orders and work orders need for the area's confidence.
	Margins map[situation.Line]time.Duration

	workdays             func() *workdays
	machines             []Machine
	forbidding           *Changeovers // nil if no row forbids anything
	patient, hasOvertime bool
	present              map[string]plant.WorkingTime // by resource, for those with a calendar
}

// Machine is a machine as the kept work leaves it.
type Machine struct {
	plant.Machine
	plant.WorkingTime
	// Free is when its kept work ends, and LastItem what it is then set up for.
	Free     time.Time
	LastItem string

	shifts    []Shifts // by period
	usualWeek *usualWeek
}

// occupy has a machine busy until a time, unless it takes any number of lots at once.
func (m *Machine) occupy(until time.Time) {
	if !m.Unlimited {
		m.Free = situation.Latest(m.Free, until)
	}
}

// Ahead is the part of a set of times in which the machine is free.
func (m *Machine) Ahead(times plant.Spans) plant.Spans { return after(times, m.Free) }

func after(times plant.Spans, from time.Time) plant.Spans {
	return times.Within(plant.Span{Start: from, End: plant.Forever})
}

// both is the time that two sets have in common.
func both(a, b plant.Spans) plant.Spans { return a.Without(a.Without(b)) }

// NewFloor replays the frozen work of an area by itself.
func NewFloor(s *situation.Situation, rules Rules) *Floor {
	return Replay{}.Floors([]*situation.Situation{s}, []Rules{rules})[0]
}

// openFloor lays out the calendars, and the work that is running.
func openFloor(s *situation.Situation, rules Rules, patient bool) *Floor {
	f := &Floor{Situation: s, Rules: rules, patient: patient}
	f.workdays = sync.OnceValue(f.newWorkdays)
	f.Open = situation.Work{Lots: slices.Clone(s.Later.Lots), Loads: slices.Clone(s.Later.Loads)}
	// Reports on running lots may be days old.
	known := plant.Span{Start: s.Periods[0].Start.AddDate(0, 0, -1), End: s.Reach}
	for _, lot := range s.Running {
		known.Start = situation.Earliest(known.Start, situation.Latest(lot.Reported, s.Now.AddDate(-1, 0, 0)))
	}
	if s.ForbidsAny() {
		f.forbidding = NewChangeovers(s)
	}
	f.machines = make([]Machine, len(s.Machines))
	for k, m := range s.Machines {
		f.machines[k] = Machine{Machine: m, WorkingTime: f.Calendar(m, known), Free: s.Horizon.Start, LastItem: s.LastItem(m.ID), usualWeek: new(usualWeek)}
		f.hasOvertime = f.hasOvertime || len(f.machines[k].Overtime) > 0
	}
	f.layOutResources(known)
	f.adoptStrangers()
	f.keepRunningLots()
	f.keepRunningLoads()
	return f
}

// close hands the planner what the kept work leaves.
func (f *Floor) close() {
	if f.patient { // no planner follows
		return
	}
	f.divideShifts()
	f.sortPins()
	// Planners read the published sequence from this order.
	slices.SortStableFunc(f.Open.Lots, func(a, b plant.Lot) int { return ByPlace(a.Machine, b.Machine, a.Start, b.Start) })
}

// Machine returns one of the area's machines, or nil.
func (f *Floor) Machine(id string) *Machine {
	if k, known := f.MachineIndex(id); known {
		return &f.machines[k]
	}
	return nil
}

// Calendar is when a machine can work within a span, under the planner's rules.
func (f *Floor) Calendar(m plant.Machine, span plant.Span) plant.WorkingTime {
	working := f.WorkingTime(m, span)
	if k, led := f.MachineIndex(f.Rules.Leader); led && m.ID != f.Rules.Leader {
		leader := f.WorkingTime(f.Machines[k], span)
		open := both(working.Open(), leader.Open())
		working.Regular = both(working.Regular, leader.Regular)
		working.Overtime = open.Without(working.Regular)
		working.Down = plant.Union(slices.Concat(working.Down, leader.Down)...)
	}
	return working
}

// Unstopped is a machine's regular time within a span as if nothing were ever down.
func (f *Floor) Unstopped(m plant.Machine, span plant.Span) plant.Spans {
	calendars := plant.Snapshot{Area: f.Area, Zone: f.Zone, Shifts: f.Shifts, Holidays: f.Holidays}
	return calendars.WorkingTime(m, span).Regular
}

// ByPlace orders work by machine, and then by time.
func ByPlace(machine, otherMachine string, start, otherStart time.Time) int {
	return cmp.Or(cmp.Compare(machine, otherMachine), start.Compare(otherStart))
}

func (f *Floor) report(kind string, lot plant.Lot, format string, args ...any) {
	f.Findings = append(f.Findings, situation.LotProblem(kind, lot, format, args...))
}

package timeline

import (
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// shortPiece is the longest time per piece that is set aside at each break. A lot of longer pieces pauses instead.
const shortPiece = 10 * time.Minute

// Shifts is a machine's free time in one period, with the overtime that its cap allows.
type Shifts struct{ Regular, Overtime plant.Spans }

func (s Shifts) all() plant.Spans { return plant.Union(slices.Concat(s.Regular, s.Overtime)...) }

func (s Shifts) breaks() int { return max(0, len(s.all())-1) }

// Shifts is the machine's free time in a period.
func (m *Machine) Shifts(period int) Shifts { return m.shifts[period] }

func (f *Floor) divideShifts() {
	worked := map[string][]plant.Span{}
	for _, lot := range f.Kept.Operations() {
		worked[lot.Machine] = append(worked[lot.Machine], slices.Concat(Preparing(lot), f.attended(lot))...)
	}
	for k := range f.machines {
		m := &f.machines[k]
		regular, overtime := m.Ahead(m.Regular), m.Ahead(m.Overtime)
		used := both(m.Overtime, plant.Union(worked[m.ID]...))
		m.shifts = make([]Shifts, len(f.Periods))
		for t, period := range f.Periods {
			m.shifts[t].Regular = regular.Within(period)
			if windows := overtime.Within(period); len(windows) > 0 {
				m.shifts[t].Overtime, _ = windows.Take(f.overtimeCap(m, period) - used.Within(period).Length())
			}
		}
	}
}

// overtimeCap takes a dated cap in each period that its day or time touches.
func (f *Floor) overtimeCap(m *Machine, period plant.Span) time.Duration {
	limit := situation.Or(m.MaxOvertime, period.Length().Minutes())
	for _, row := range f.OvertimeCaps {
		if row.Machine != m.ID {
			continue
		}
		day := f.During(row.Date)
		if day.Start.Before(period.End) && (day.End.After(period.Start) || day.Start.Equal(period.Start)) {
			limit = row.Minutes
		}
	}
	return situation.Minutes(limit)
}

// Capacity is the minutes that a plan may count on in each period, in regular time and in overtime.
func (f *Floor) Capacity(m *Machine, routes []plant.Route) (regular, overtime []float64) {
	piece := 0.0
	for _, route := range routes {
		if minutes := f.Item(route.Item).Multiple() * route.MinutesPerUnit; minutes <= shortPiece.Minutes() {
			piece = max(piece, minutes)
		}
	}
	for _, shifts := range m.shifts {
		waste := float64(shifts.breaks()) * piece // a lot is split at a break, which can waste the time of one piece
		regular = append(regular, max(0, shifts.Regular.Length().Minutes()-waste))
		overtime = append(overtime, shifts.Overtime.Length().Minutes())
	}
	return regular, overtime
}

// Done returns a function that says when a period's work on an item may end: as the last of its machines closes.
func (f *Floor) Done(item string) func(period int) time.Time {
	return func(period int) (done time.Time) {
		for _, id := range f.Makers(item) {
			shifts := f.Machine(id).shifts[period]
			for _, spans := range [...]plant.Spans{shifts.Regular, shifts.Overtime} {
				if len(spans) > 0 {
					done = situation.Latest(done, spans[len(spans)-1].End)
				}
			}
		}
		return done
	}
}

// RoutesByMachine has each machine's routes, in the order of Machines and of Items.
func (f *Floor) RoutesByMachine() [][]plant.Route {
	routes := make([][]plant.Route, len(f.machines))
	for _, item := range f.Items {
		for _, id := range f.Makers(item.ID) {
			if f.Routings[item.ID] != nil {
				break
			}
			k, _ := f.MachineIndex(id)
			route, _ := f.Route(item.ID, id)
			routes[k] = append(routes[k], route)
		}
	}
	return routes
}

// TooLongForAPeriod says so if an item's smallest lot fits no period on any of its machines, and otherwise returns "".
func (f *Floor) TooLongForAPeriod(item string, smallest func(plant.Route) float64) string {
	for _, id := range f.Makers(item) {
		route, _ := f.Route(item, id)
		var longest time.Duration
		for _, shifts := range f.Machine(id).shifts {
			longest = max(longest, shifts.Regular.Length()+shifts.Overtime.Length())
		}
		// A machine with no time at all has another cause.
		if longest == 0 || smallest(route)*route.MinutesPerUnit <= longest.Minutes() {
			return ""
		}
	}
	return fmt.Sprintf("the smallest lot of item %s takes longer than a period on %s; plan in longer periods", item, situation.List(f.Makers(item)))
}

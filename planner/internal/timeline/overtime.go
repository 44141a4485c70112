package timeline

import (
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// HasOvertime reports whether any machine or crew has a window for it.
func (f *Floor) HasOvertime() bool { return f.hasOvertime }

// Allowed is a machine's free time, with the overtime that its caps allow.
func (m *Machine) Allowed() plant.Spans {
	open := m.Ahead(m.Regular)
	for _, shifts := range m.shifts {
		open = append(open, shifts.Overtime...)
	}
	return plant.Union(open...)
}

// runsAlone reports whether work goes on with nobody there once it has been started.
func (f *Floor) runsAlone(lot plant.Lot) bool {
	m := f.Machine(lot.Machine)
	_, routed := f.Route(lot.Item, lot.Machine)
	return m.Unattended && (f.Rules.Unbroken || m.Space > 0 && !routed || f.IsLoaded(f.NameOf(lot), m.ID))
}

// attended is the part of its production for which somebody must be there.
func (f *Floor) attended(lot plant.Lot) plant.Spans {
	if !f.runsAlone(lot) {
		return Producing(lot)
	}
	first, _ := Producing(lot).Take(loading)
	return first
}

// OvertimeOf is how long a lot or a load is worked on in an overtime window of its machine or of a crew that it needs.
func (f *Floor) OvertimeOf(lot plant.Lot) (length time.Duration) {
	m := f.Machine(lot.Machine)
	if !f.hasOvertime || m == nil {
		return 0
	}
	for during, worked := range map[situation.Phase]plant.Spans{situation.Changeover: Preparing(lot), situation.Production: f.attended(lot)} {
		windows := slices.Clip(m.Overtime)
		for _, n := range f.Uses(f.NameOf(lot), lot.Machine, during) {
			windows = append(windows, f.present[f.ResourceNeeds[n].Resource].Overtime...)
		}
		length += both(worked, plant.Union(windows...)).Length()
	}
	return length
}

// OvertimeCostOf is what some work pays for it.
func (f *Floor) OvertimeCostOf(operations ...plant.Lot) (cost float64) {
	for _, lot := range operations {
		if length := f.OvertimeOf(lot); length > 0 {
			cost += length.Minutes() * f.OvertimeCost(lot.Machine)
		}
	}
	return cost
}

// InRegularTime is the floor for a model that has no price for overtime, and so must not count on it.
func (f *Floor) InRegularTime() *Floor {
	regular := *f
	regular.machines = slices.Clone(f.machines)
	for k := range regular.machines {
		m := &regular.machines[k]
		m.shifts = slices.Clone(m.shifts)
		for t := range m.shifts {
			m.shifts[t].Overtime = nil
		}
	}
	return &regular
}

package sequencing

import (
	"cmp"
	"math"
	"slices"
)

// heldPin is the times at which a pinned lot may start, and the period in which it ends.
type heldPin struct {
	Window
	period int
}

// holdPins lays out each machine's pins in order of time, as if it had nothing else to do.
func (m *model) holdPins() {
	m.pins = make([]heldPin, len(m.Pins))
	m.bare = make(outline, len(m.Machines))
	for k := range m.bare {
		m.bare[k].calendar = m.regular[k]
	}
	order := make([]int, len(m.Pins))
	for p := range order {
		order[p] = p
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(m.Pins[a].Start, m.Pins[b].Start) })
	for _, p := range order {
		m.openOvertimeFor(m.Pins[p])
	}
	free := make([]int, len(m.Machines))
	for _, p := range order {
		k := m.Routes[m.Pins[p].Route].Machine
		if end, holds := m.holdPin(p, free[k]); holds {
			free[k] = end
		} else {
			m.brokenPins = append(m.brokenPins, p)
		}
	}
	if m.Warehouse == nil {
		return
	}
	m.room = slices.Repeat([]float64{math.Inf(1)}, len(m.PeriodEnds))
	for t, stored := range newDraft(m).stored {
		m.room[t] = max(*m.Warehouse, stored)
	}
}

// openOvertimeFor opens a period's overtime if a pin could not start without it.
func (m *model) openOvertimeFor(pin Pin) {
	k := m.Routes[pin.Route].Machine
	startsIn := func(c *calendar) bool { return c.position(pin.End) > c.position(pin.Start) }
	if c := m.bare[k].calendar; !startsIn(c) && startsIn(m.widest[k]) {
		m.bare[k].calendar = c.withOvertime(&m.Machines[k], m.PeriodEnds, m.periodEnding(pin.Start+1), math.MaxInt)
	}
}

// holdPin puts a pin on its machine, which is free from a position on, and returns where it ends.
func (m *model) holdPin(p, free int) (end int, holds bool) {
	pin := m.Pins[p]
	r := &m.routes[pin.Route]
	line, last := &m.bare[r.Machine], None
	if len(line.entries) > 0 {
		last = line.entries[len(line.entries)-1].route.Item
	}
	c := line.calendar
	setup, _ := m.changeover(last, r)
	start := max(c.position(pin.Start), free+setup.Seconds)
	end = start + r.work(pin.Quantity)
	if start >= c.position(max(pin.End, pin.Latest)) || end > c.capacity() {
		return 0, false
	}
	held := heldPin{Window: pin.Window, period: c.periodOf(end)}
	if start >= c.position(pin.End) {
		held.Window = c.window(start, start+1)
	}
	m.pins[p] = held
	line.entries = append(line.entries, entry{route: r, quantity: pin.Quantity, target: c.ending(end), pin: p})
	return end, true
}

// changeover is what a route needs after an item, or with None as its machine's first lot.
func (m *model) changeover(last int, r *route) (setup Setup, changes bool) {
	if m.ByPeriod {
		return r.Changeover(None), true
	}
	if last == r.Item || last == None && m.Machines[r.Machine].Mounted == r.Item {
		return Setup{}, false
	}
	return r.Changeover(last), true
}

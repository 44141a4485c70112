package planner

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

func (m *machine) isOven() bool { return m.Space > 0 }

func (h *horizon) fill(load *plant.Load) {
	load.Fill = 0
	for _, c := range load.Contents {
		load.Fill += c.Quantity * cmp.Or(h.items[c.Item].Space, 1) / max(h.machines[load.Machine].Space, 1e-9)
	}
	load.Fill = tidy(load.Fill)
}

// slot is when an oven's load of a period would run.
func (h *horizon) slot(m *machine, period int) (plant.Span, bool) {
	span := h.periods[period]
	for _, p := range h.Loads {
		if p.Machine == m.ID && p.Finished && !p.Started.Before(span.Start) {
			return plant.Span{}, false
		}
	}
	for _, load := range h.kept.Loads {
		if load.Machine == m.ID && !load.Blocked && !cmp.Or(load.Expected, &load.Span).Start.Before(span.Start) {
			return plant.Span{}, false
		}
	}
	length, open := h.loadTime(m, span), m.after(m.Regular).Within(span)
	if i := slices.IndexFunc(open, func(s plant.Span) bool { return s.Length() >= length-grace }); i >= 0 && m.LoadMinutes == 0 {
		return open[i], true // the load before may have started a little late
	}
	return firstFit(open, span.Start, length)
}

// loadTime is an oven's own, or else its longest shift in the period, whatever the downtime.
func (h *horizon) loadTime(m *machine, period plant.Span) (longest time.Duration) {
	if m.LoadMinutes > 0 {
		return minutes(m.LoadMinutes)
	}
	unbroken := plant.Snapshot{Zone: h.Zone, Shifts: h.Shifts, Holidays: h.Holidays}
	for _, span := range unbroken.WorkingTime(m.Machine, period).Regular {
		longest = max(longest, span.Length())
	}
	return cmp.Or(longest, period.Length())
}

// keepRunningLoads lets a load that has started run to its end, whatever has changed.
func (h *horizon) keepRunningLoads() {
	published := cmp.Or(h.Previous, &plant.Schedule{}).Loads
	for _, p := range h.Loads {
		h.progress[p.Load] = plant.Progress{Lot: p.Load, Finished: p.Finished}
		m := h.machines[p.Machine]
		if p.Finished {
			continue
		}
		load, length := plant.Load{ID: p.Load, Machine: m.ID, Contents: p.Contents, Status: plant.Running}, h.loadTime(m, h.periods[0])
		if i := slices.IndexFunc(published, func(l plant.Load) bool { return l.ID == p.Load }); i >= 0 && m.LoadMinutes == 0 && published[i].Status != plant.Running {
			length = published[i].Length()
		}
		// An oven does not keep shifts once it is loaded, but it loses the time that it is down.
		running, _ := plant.Spans{{Start: p.Started, End: plant.Forever.Add(length + time.Hour)}}.Without(m.Down).Take(length)
		load.Span = plant.Span{Start: p.Started.In(h.Zone), End: running[len(running)-1].End.In(h.Zone)}
		if load.Overdue = load.End.Add(grace).Before(h.Now); load.Overdue {
			h.report("overdue_lot", plant.Lot{ID: load.ID, Machine: m.ID}, "load %s should have ended by %s", load.ID, h.clock(load.End))
		}
		if load.Blocked = load.End.After(h.span.End); load.Blocked {
			load.End = h.span.End
			h.report("blocked_lot", plant.Lot{ID: load.ID, Machine: m.ID}, "load %s cannot end within the horizon in %s, so its contents are planned again", load.ID, m.ID)
		} else {
			m.free = later(m.free, load.End)
		}
		h.fill(&load)
		h.kept.Loads = append(h.kept.Loads, load)
	}
}

// keepFrozenLoads keeps those that start within the frozen zone, if their oven and their contents will be there.
func (h *horizon) keepFrozenLoads() {
	taken := map[string]float64{}
	loads := slices.SortedStableFunc(slices.Values(cmp.Or(h.Previous, &plant.Schedule{}).Loads), func(a, b plant.Load) int { return a.Start.Compare(b.Start) })
	for _, load := range loads {
		m := h.machines[load.Machine]
		if _, reported := h.progress[load.ID]; reported || m == nil {
			continue
		}
		if load.Status, load.Overdue, load.Expected, load.Pinned = plant.Planned, false, nil, h.pinsLoad(load.ID); !load.Start.Before(h.frozenUntil()) {
			h.open.Loads = append(h.open.Loads, load)
			continue
		}
		span, overdue, possible := load.Span, load.Start.Add(grace).Before(h.Now), true
		if overdue || m.free.After(later(load.Start, h.span.Start)) {
			span, possible = firstFit(m.Regular, m.free, load.Length())
		}
		for _, c := range load.Contents {
			possible = possible && h.untestedBy(c.Item, span.Start) >= taken[c.Item]+c.Quantity-crumb
		}
		if !possible || len(m.Down.Within(span)) > 0 {
			h.report("released_lot", plant.Lot{ID: load.ID, Machine: m.ID}, "frozen load %s is planned again, because its oven or its contents will not be ready", load.ID)
			h.open.Loads = append(h.open.Loads, load)
			continue
		}
		for _, c := range load.Contents {
			taken[c.Item] += c.Quantity
		}
		if load.Status, load.Overdue = plant.Frozen, overdue; !span.Start.Equal(load.Start) {
			load.Expected = &span
		}
		if overdue {
			h.report("overdue_lot", plant.Lot{ID: load.ID, Machine: m.ID}, "frozen load %s should have started on %s, and has not been reported", load.ID, h.clock(load.Start))
		}
		h.kept.Loads, m.free = append(h.kept.Loads, load), later(m.free, span.End)
	}
}

// untestedBy is an item's buffer with what the kept lots will have added by a time.
func (h *horizon) untestedBy(item string, by time.Time) float64 {
	quantity := h.Untested[item]
	for _, lot := range h.kept.Lots {
		if lot.Item == item && !lot.Blocked && !lot.Ready().After(by) {
			quantity += lot.Remaining
		}
	}
	return quantity
}

func (h *horizon) pinsLoad(id string) bool {
	return slices.ContainsFunc(h.Pins, func(pin plant.Pin) bool { return pin.Load() == id })
}

// readLoadPin takes a pin on one item of a load. The load's id stays.
func (h *horizon) readLoadPin(pin plant.Pin) {
	lot := plant.Lot{ID: pin.Load(), Item: pin.Item, Machine: pin.Machine, Quantity: pin.Quantity}
	named := func(l plant.Load) bool { return l.ID == lot.ID }
	if i := slices.IndexFunc(h.open.Loads, named); i >= 0 {
		lot.Start = h.open.Loads[i].Start
	}
	if pin.Start != "" {
		lot.Start = pin.Start.Start(h.Zone)
	}
	switch kept := slices.IndexFunc(h.kept.Loads, named); {
	case h.finished(lot.ID):
	case kept >= 0:
		if was := h.kept.Loads[kept]; was.Machine != lot.Machine || !slices.Contains(was.Contents, plant.Content{Item: lot.Item, Quantity: lot.Quantity}) {
			h.breakPin(lot, "the load is "+was.Status)
		}
	case lot.Item == "" || lot.Quantity == 0 || lot.Start.Before(h.periods[0].Start) || !lot.Start.Before(h.span.End):
		h.breakPin(lot, "it needs an item, a quantity, and a start within the horizon")
	default:
		h.loadPins = append(h.loadPins, lot)
	}
}

// identifyLoads gives each new load the id of the published one in its oven and period, or a fresh one.
func (h *horizon) identifyLoads(loads []plant.Load) []plant.Load {
	loads, serial := slices.Clone(loads), 0
	taken := func(id string) bool {
		return h.progress[id].Lot != "" || slices.ContainsFunc(loads, func(l plant.Load) bool { return l.ID == id })
	}
	for i := range loads {
		load := &loads[i]
		for _, was := range h.open.Loads {
			if load.ID == "" && was.Machine == load.Machine && h.periodAt(was.Start) == h.periodAt(load.Start) && !taken(was.ID) {
				load.ID = was.ID
			}
		}
		for load.Status = plant.Planned; load.ID == ""; {
			if serial++; !taken(fmt.Sprintf("%s-%d-L%d", h.Area.ID, h.version(), serial)) {
				load.ID = fmt.Sprintf("%s-%d-L%d", h.Area.ID, h.version(), serial)
			}
		}
	}
	return loads
}

package planner

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// grace is how long a report may lag before its lot counts as overdue.
const grace = 15 * time.Minute

// drift is how far a running lot may be off its published end and keep it. Reports are
// rounded, and following each by seconds would change every lot behind it.
const drift = 5 * time.Minute

// horizon is a snapshot rolled forward to now: finished lots have left, running
// and frozen ones are kept, and each machine is free from the end of those.
type horizon struct {
	*plant.Snapshot
	periods  []plant.Span
	span     plant.Span // from the next whole minute to the end of the last period
	items    map[string]plant.Item
	routes   map[link]plant.Route
	makers   map[string][]string // machines, by item
	progress map[string]plant.Progress
	machines map[string]*machine

	recipe  func(item string, vat *plant.Machine) (plant.Recipe, bool)
	ranking ranking

	kept           work
	open           work // what is published and may change
	pins, loadPins []plant.Lot
	problems       []plant.Problem
	committed      func() commitments // found once, and only if a schedule is written
}

type link struct{ item, machine string }

// machine is a machine as the kept lots leave it.
type machine struct {
	plant.Machine
	plant.WorkingTime
	free     time.Time
	lastItem string
}

// after is the part of a set of times in which the machine is free.
func (m *machine) after(times plant.Spans) plant.Spans {
	return times.Within(plant.Span{Start: m.free, End: plant.Forever})
}

func newHorizon(s *plant.Snapshot) *horizon {
	h := &horizon{
		Snapshot: s, periods: s.Periods(), items: map[string]plant.Item{}, routes: map[link]plant.Route{}, makers: map[string][]string{},
		progress: map[string]plant.Progress{}, machines: map[string]*machine{},
	}
	h.span = plant.Span{Start: s.Now.Add(time.Minute - 1).Truncate(time.Minute), End: h.periods[len(h.periods)-1].End}
	for _, item := range s.Items {
		h.items[item.ID] = item
	}
	h.recipe, h.committed = s.RecipeBook(), sync.OnceValue(h.commitments)
	h.ranking, _ = parseRanking(objectives[s.Area.Planner], s.Ranking()) // Validate reports it
	for i := 0; i < len(s.Items) && h.inBatches(); i++ {
		for k := range s.Machines {
			if _, ok := h.recipe(s.Items[i].ID, &s.Machines[k]); ok {
				h.makers[s.Items[i].ID] = append(h.makers[s.Items[i].ID], s.Machines[k].ID)
			}
		}
	}
	for _, route := range s.Routes {
		h.routes[link{route.Item, route.Machine}] = route
		h.makers[route.Item] = append(h.makers[route.Item], route.Machine)
	}
	for _, m := range s.Machines {
		// Reports on running lots may be days old.
		since := plant.Span{Start: s.Now.AddDate(0, 0, -7), End: h.span.End}
		h.machines[m.ID] = &machine{Machine: m, WorkingTime: s.WorkingTime(m, since), free: h.span.Start, lastItem: m.InitialItem}
	}
	if s.Area.Planner == "foundry" {
		h.followFurnace()
	}
	h.keepRunning()
	h.keepFrozen()
	h.keepRunningLoads()
	h.keepFrozenLoads()
	h.readPins()
	return h
}

// inBatches reports whether lots follow recipes, and never pause.
func (h *horizon) inBatches() bool { return h.Area.Planner == "dyehouse" }

func (h *horizon) version() int { return cmp.Or(h.Previous, &plant.Schedule{}).Version + 1 }

func (h *horizon) finished(id string) bool { return h.progress[id].Finished }

func (h *horizon) frozenUntil() time.Time {
	return later(h.Now.Add(time.Duration(h.Area.Freeze)), h.span.Start)
}

func (h *horizon) published() []plant.Lot {
	if h.Previous == nil {
		return nil
	}
	return h.Previous.Lots
}

func (h *horizon) report(kind string, lot plant.Lot, format string, args ...any) {
	h.problems = append(h.problems, plant.Problem{Kind: kind, Lot: lot.ID, Item: lot.Item, Machine: lot.Machine, Message: fmt.Sprintf(format, args...)})
}

func (h *horizon) clock(t time.Time) string { return t.In(h.Zone).Format("Mon 2 Jan 15:04") }

func minutes(m float64) time.Duration {
	return time.Duration(math.Round(min(m, 1e8) * float64(time.Minute)))
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// work is the machine time that the rest of a lot needs.
func (h *horizon) work(lot plant.Lot) time.Duration {
	if recipe, ok := h.recipe(lot.Item, &h.machines[lot.Machine].Machine); ok && lot.Status == plant.Running {
		return minutes(recipe.Minutes * lot.Remaining / max(lot.Quantity, 1e-9))
	}
	if route, ok := h.routes[link{lot.Item, lot.Machine}]; ok {
		return minutes(lot.Remaining * route.MinutesPerUnit)
	}
	return time.Duration(float64(lot.Length()-lot.Pauses.Length()) * lot.Remaining / max(lot.Quantity, 1e-9))
}

// run is when work that can start at a time would run, in shifts and in the
// overtime that the lot was published with.
func (m *machine) run(lot plant.Lot, from time.Time, work time.Duration) (span plant.Span, ends bool) {
	open := plant.Union(slices.Concat(m.Regular, m.Overtime.Within(lot.Span))...)
	taken, _ := open.Within(plant.Span{Start: from, End: plant.Forever}).Take(work)
	if len(taken) == 0 {
		return plant.Span{Start: from, End: from}, work <= 0
	}
	return plant.Span{Start: taken[0].Start, End: taken[len(taken)-1].End.Round(time.Second)}, taken.Length() >= work
}

func (h *horizon) keepRunning() {
	was := map[string]plant.Lot{}
	for _, lot := range h.published() {
		was[lot.ID] = lot
	}
	for _, p := range slices.SortedStableFunc(slices.Values(h.Lots), func(a, b plant.Progress) int { return a.Started.Compare(b.Started) }) {
		h.progress[p.Lot] = p
		m := h.machines[p.Machine]
		if m == nil {
			continue
		}
		if m.lastItem = p.Item; p.Finished {
			continue
		}
		if recipe, ok := h.recipe(p.Item, &m.Machine); ok && p.Quantity == 0 {
			p.Quantity = recipe.Kg / h.items[p.Item].Kg()
		}
		lot := was[p.Lot]
		inPlace := lot.Machine == p.Machine
		lot.ID, lot.Item, lot.Machine, lot.Unit, lot.Status = p.Lot, p.Item, p.Machine, h.items[p.Item].Unit, plant.Running
		lot.Quantity, lot.Reported, lot.Remaining = max(p.Quantity, p.Good), tidy(p.Good), tidy(max(0, p.Quantity-p.Good))
		work, reported := h.work(lot), p.Reported
		if reported.After(h.Now) { // the MES's clock is ahead of ours
			reported = h.Now
		}
		from := reported
		if m.free.After(h.span.Start) { // another running lot has the machine first
			from = m.free
		}
		span, ends := m.run(lot, from, work)
		if lot.Overdue = work > 0 && ends && span.End.Add(grace).Before(h.Now); lot.Overdue {
			h.report("overdue_lot", lot, "lot %s should have ended by %s, and still has %g to make", lot.ID, h.clock(span.End), lot.Remaining)
			span, ends = m.run(lot, m.free, work)
		} else if inPlace && ends && span.End.Sub(lot.End).Abs() <= drift {
			span.End = lot.End
		}
		start := p.Started
		if start.After(reported) {
			start = reported
		}
		lot.Span, lot.Pauses, lot.Expected = plant.Span{Start: start.In(h.Zone), End: later(span.End, start).In(h.Zone)}, nil, nil
		h.keep(m, lot, ends)
	}
}

func (h *horizon) keep(m *machine, lot plant.Lot, ends bool) {
	if lot.Blocked = !ends; lot.Blocked {
		h.report("blocked_lot", lot, "lot %s cannot end within the horizon on %s, so its remaining %g is planned again", lot.ID, lot.Machine, lot.Remaining)
	}
	m.free, m.lastItem = later(m.free, lot.Ready()), lot.Item
	h.kept.Lots = append(h.kept.Lots, lot)
}

// keepFrozen keeps the lots that start within the frozen zone, or should have by now.
func (h *horizon) keepFrozen() {
	behind := map[string]time.Time{} // by machine: when the lots kept so far will really end
	for _, lot := range h.kept.Lots {
		behind[lot.Machine] = later(behind[lot.Machine], lot.Ready())
	}
	for _, lot := range h.published() {
		m, begins := h.machines[lot.Machine], lot.Start
		if lot.Changeover != nil {
			begins = lot.Changeover.Start
		}
		_, reported := h.progress[lot.ID]
		if _, known := h.items[lot.Item]; reported || !known || m == nil {
			continue
		}
		lot.Status, lot.Overdue, lot.Blocked, lot.Expected = plant.Planned, false, false, nil
		lot.Pinned = lot.Pinned && slices.ContainsFunc(h.Pins, func(pin plant.Pin) bool { return pin.Lot == lot.ID })
		if !begins.Before(h.frozenUntil()) {
			h.open.Lots = append(h.open.Lots, lot)
			continue
		}
		from := behind[lot.Machine]
		if lot.Overdue = lot.Start.Add(grace).Before(h.Now); lot.Overdue {
			from = later(from, h.span.Start)
		}
		span, ends := lot.Span, true
		if from.After(begins) {
			span, ends = m.run(lot, from, h.work(lot)+h.setupTime(m, lot))
			lot.Expected = &span
		}
		stopped := m.Down.Within(plant.Span{Start: later(from, begins), End: span.End}).Without(lot.Pauses)
		if paused := h.inBatches() && m.Regular.Within(span).Length() < span.Length()-time.Minute; !ends || paused || len(stopped) > 0 {
			h.report("released_lot", lot, "frozen lot %s is planned again, because %s cannot run it in its time", lot.ID, lot.Machine)
			lot.Overdue, lot.Expected = false, nil
			h.open.Lots = append(h.open.Lots, lot)
			continue
		}
		if lot.Status = plant.Frozen; lot.Overdue {
			h.report("overdue_lot", lot, "frozen lot %s should have started on %s, and has not been reported", lot.ID, h.clock(lot.Start))
		}
		behind[lot.Machine] = span.End
		h.keep(m, lot, true)
	}
}

func (h *horizon) setupTime(m *machine, lot plant.Lot) time.Duration {
	if lot.Changeover == nil {
		return 0
	}
	return min(lot.Changeover.Length(), cmp.Or(m.Open().Within(lot.Changeover.Span).Length(), lot.Changeover.Length()))
}

// periodAt is the period that holds a time: 0 for any before the horizon, and
// the number of periods for any after it.
func (h *horizon) periodAt(t time.Time) int {
	period, _ := slices.BinarySearchFunc(h.periods, t, func(p plant.Span, t time.Time) int { return p.End.Compare(t.Add(1)) })
	return period
}

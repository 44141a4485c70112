package explain

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// stepBook has a schedule's steps in order of time: by work order, and by machine.
type stepBook struct{ ofOrder, onMachine map[string][]plant.Lot }

func (r *reasons) readSteps() stepBook {
	book := stepBook{ofOrder: map[string][]plant.Lot{}, onMachine: map[string][]plant.Lot{}}
	steps := slices.Clone(r.schedule.Lots)
	for _, load := range r.schedule.Loads {
		for _, lot := range load.Steps() {
			lot.Components = load.Components
			steps = append(steps, lot)
		}
	}
	slices.SortStableFunc(steps, func(a, b plant.Lot) int { return situation.Actual(a).Start.Compare(situation.Actual(b).Start) })
	for _, lot := range steps {
		if w := r.Job(lot.WorkOrder); w != nil {
			lot.WorkOrder = w.ID
		}
		book.ofOrder[lot.WorkOrder] = append(book.ofOrder[lot.WorkOrder], lot)
		book.onMachine[lot.Machine] = append(book.onMachine[lot.Machine], lot)
	}
	return book
}

func (r *reasons) lateWorkOrder(w plant.PlannedWorkOrder) plant.LateOrder {
	line := plant.LateOrder{Order: w.ID, Item: w.Item, Short: w.Quantity, Due: w.Due, WorkOrder: true}
	if !w.End.IsZero() {
		line.Expected = &w.End
		cause, why := r.holdUp(w.ID)
		line.Cause = cause
		line.Reason = fmt.Sprintf("%s ends %s late: %s", w.ID, situation.Hours(w.End.Sub(w.Due)), why)
		if !w.Due.After(r.Horizon.Start) {
			line.Cause = plant.CausePastDue
		}
		return line
	}
	line.Cause = plant.CauseRefused
	line.Reason = w.ID + " has a running step that cannot go on"
	for _, p := range r.schedule.Problems {
		if p.Lot == w.ID && (p.Kind == "unplanned_work_order" || p.Kind == "work_order") {
			line.Reason = p.Message
		}
	}
	return line
}

// behindWorkOrder explains an order that waits for the steps of a work order. The cause is empty for any other.
func (r *reasons) behindWorkOrder(p plant.Pegging) (cause, reason string) {
	if len(p.Lots) == 0 || p.Expected == nil {
		return "", ""
	}
	last := r.tracer.lots[[2]string{p.Lots[len(p.Lots)-1].Lot, p.Item}]
	if last == nil || last.WorkOrder == "" || !r.HasSteps || !last.Usable().After(p.Due) {
		return "", ""
	}
	id := last.WorkOrder
	if w := r.Job(id); w != nil {
		id = w.ID
	}
	cause, why := r.holdUp(id)
	if !p.Due.After(r.Horizon.Start) {
		cause = plant.CausePastDue
	}
	return cause, fmt.Sprintf("%s waits for %s, which is ready on %s: %s", p.Order, id, r.Clock(last.Usable()), why)
}

// holdUp names the step at which a work order loses the most working time, and what it waits for there.
func (r *reasons) holdUp(id string) (cause, why string) {
	lots, from := r.steps().ofOrder[id], r.Horizon.Start
	if w := r.Job(id); w != nil {
		from = situation.Latest(from, w.Release)
	}
	var worst, longest plant.Lot
	var waiting plant.Span
	var lost time.Duration
	for _, lot := range lots {
		wait := plant.Span{Start: from, End: lot.Ready()}
		for _, earlier := range lots {
			if slices.Contains(strings.Fields(lot.After), earlier.Step) {
				wait.Start = situation.Latest(wait.Start, situation.Earliest(earlier.Usable(), situation.Actual(lot).Start))
			}
		}
		m := r.Machine(lot.Machine)
		idle := m.Regular.Within(wait).Without(timeline.Producing(lot)).Length() + m.Down.Within(wait).Length()
		if idle > lost {
			worst, waiting, lost = lot, wait, idle
		}
		if longest.ID == "" || lot.Usable().Sub(lot.Start) > longest.Usable().Sub(longest.Start) {
			longest = lot
		}
	}
	if lost < time.Minute {
		return plant.CauseCapacity, fmt.Sprintf("its work takes longer than there is time for, the most of it %s on %s, until %s", stepName(longest), longest.Machine, r.Clock(longest.Usable()))
	}
	cause, what := r.awaitedBy(worst, waiting)
	return cause, fmt.Sprintf("%s waits %s on %s %s", stepName(worst), situation.Hours(lost), worst.Machine, what)
}

func stepName(lot plant.Lot) string {
	if lot.Step == "" {
		return "its lot"
	}
	return "step " + lot.Step
}

// awaitedBy says what takes the most of a step's wait.
func (r *reasons) awaitedBy(lot plant.Lot, wait plant.Span) (cause, what string) {
	m, start := r.Machine(lot.Machine), situation.Actual(lot).Start
	var others []string
	var busy plant.Spans
	isFrozen := true
	row := r.steps().onMachine[lot.Machine]
	for n := sort.Search(len(row), func(n int) bool { return !situation.Actual(row[n]).Start.Before(start) }) - 1; n >= 0 && row[n].Ready().After(wait.Start) && !m.Unlimited; n-- {
		others = append(others, cmp.Or(row[n].WorkOrder, row[n].ID))
		busy = append(busy, timeline.Worked(row[n])...)
		isFrozen = isFrozen && row[n].Status != plant.Planned
	}
	taken, down := plant.Union(busy...).Within(wait).Length(), m.Down.Within(wait).Length()
	setup := timeline.Preparing(lot).Within(wait).Length()
	idle := m.Regular.Within(plant.Span{Start: wait.Start, End: start}).Length() - taken - setup
	if part, comes := r.lastComponent(lot); comes.After(wait.Start) && m.Regular.Within(plant.Span{Start: wait.Start, End: comes}).Length() > max(taken, idle)/2 {
		return plant.CauseMaterial, fmt.Sprintf("for %s, which is there on %s", part, r.Clock(comes))
	}
	switch crews := r.resourcesOf(r.NameOf(lot), []string{m.ID}); {
	case down > 0 && down >= taken:
		return plant.CauseDowntime, "while that is down"
	case lot.Pinned || lot.Status == plant.Frozen && idle > taken:
		return plant.CauseFrozen, "because it is frozen or pinned there"
	case taken >= max(idle, setup) && isFrozen:
		return plant.CauseFrozen, "behind the running and frozen " + situation.List(slices.Compact(others))
	case taken >= max(idle, setup):
		return plant.CauseCapacity, "behind " + situation.List(slices.Compact(others))
	case setup >= idle:
		return plant.CauseCapacity, "for its changeover"
	case len(crews) > 0:
		return plant.CauseResource, "for " + situation.List(crews)
	}
	return plant.CauseRule, "for a time at which its load, or the steps that must follow it at once, can run"
}

// lastComponent is the one of a lot's that comes last.
func (r *reasons) lastComponent(lot plant.Lot) (item string, comes time.Time) {
	for _, draw := range lot.Components {
		var l lack
		l.item = draw.Item
		r.tracer.note(&l, sources{lots: draw.Lots, arrivals: draw.Arrivals})
		for _, maker := range l.late {
			l.comes = situation.Latest(l.comes, maker.Usable())
		}
		if l.comes.After(comes) {
			item, comes = draw.Item, l.comes
		}
	}
	return item, comes
}

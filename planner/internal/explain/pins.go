package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

const inTheWay = "; in the way is "

// Pins adds what is in the way to each problem of a pin that a plan could not hold at its time. The schedules must be pegged.
func Pins(all []Area) {
	for _, a := range all {
		for n, problem := range a.Schedule.Problems {
			k := slices.IndexFunc(a.Wishes, func(pin situation.Pin) bool { return pin.ID == problem.Lot && pin.Fault == "" })
			if problem.Kind != "broken_pin" || k < 0 || a.Reported(problem.Lot) || strings.Contains(problem.Message, inTheWay) {
				continue
			}
			if obstacle := (wish{Area: a, all: all, pin: a.Wishes[k]}).obstacle(); obstacle != "" {
				a.Schedule.Problems[n].Message += inTheWay + obstacle
			}
		}
	}
}

// wish is a pin with the plans that have not held it.
type wish struct {
	Area
	all []Area
	pin situation.Pin
	// lot is as it was planned instead, and wanted is when it would have run.
	lot    plant.Lot
	wanted plant.Span
}

func (w wish) obstacle() string {
	m := w.Machine(w.pin.Machine)
	if m == nil || !w.pin.Window.End.After(w.Now) || len(m.Open().Within(w.pin.Window)) == 0 { // the problem says so
		return ""
	}
	w.lot = w.pin.Lot
	route, _ := w.Route(w.NameOf(w.lot), m.ID)
	length := situation.Minutes(max(1, route.MinutesPerUnit*w.pin.Quantity+route.Minutes, w.Item(w.pin.Item).MinMinutes))
	for _, lot := range workOf(w.Schedule) {
		if lot.ID == w.pin.Holder {
			w.lot = lot
			length = timeline.Producing(lot).Length()
		}
	}
	w.wanted = plant.Span{Start: w.pin.Start, End: w.pin.Start.Add(length)}
	if worked, _ := m.Open().Within(plant.Span{Start: w.pin.Start, End: plant.Forever}).Take(length); len(worked) > 0 {
		w.wanted.End = worked[len(worked)-1].End
	}
	return cmp.Or(w.fixedWork(), w.earlierStep(), w.part(), w.furnace(), w.resource(), w.changeover())
}

// workOf has each load as one lot.
func workOf(s *plant.Schedule) []plant.Lot {
	work := slices.Clone(s.Lots)
	for _, load := range s.Loads {
		lot := situation.OperationOf(load)
		lot.ID, lot.Pinned, lot.Status, lot.Components = load.ID, load.Pinned, load.Status, load.Components
		work = append(work, lot)
	}
	return work
}

// isFixed is true of other work that no plan may move.
func (w wish) isFixed(lot plant.Lot) bool {
	return lot.ID != w.pin.Holder && (lot.Pinned || lot.Status != plant.Planned)
}

func fixedWords(lot plant.Lot) string {
	if lot.Pinned && lot.Status == plant.Planned {
		return "the pin on " + lot.ID
	}
	return fmt.Sprintf("%s, which is %s", lot.ID, lot.Status)
}

func (w wish) fixedWork() string {
	for _, lot := range workOf(w.Schedule) {
		if w.isFixed(lot) && lot.Machine == w.pin.Machine && len(timeline.Worked(lot).Within(w.wanted)) > 0 {
			return fmt.Sprintf("%s, until %s", fixedWords(lot), w.Clock(lot.Ready()))
		}
	}
	return ""
}

func (w wish) earlierStep() string {
	for _, lot := range (situation.Work{Lots: w.Schedule.Lots, Loads: w.Schedule.Loads}).Steps() {
		if lot.WorkOrder != "" && lot.WorkOrder == w.pin.WorkOrder && lot.Next == w.pin.Step && lot.Usable().After(w.pin.Start) {
			return fmt.Sprintf("step %s, whose parts are there on %s", lot.Step, w.Clock(lot.Usable()))
		}
	}
	return ""
}

// part is the component that is there last, if that is too late.
func (w wish) part() (obstacle string) {
	last := w.pin.Start
	note := func(item string, ready time.Time) {
		if ready.After(last) {
			last = ready
			obstacle = fmt.Sprintf("its part %s, which is there on %s", item, w.Clock(ready))
		}
	}
	for _, draw := range w.lot.Components {
		for _, arrival := range draw.Arrivals {
			note(draw.Item, arrival.Ready)
		}
		for _, a := range w.all {
			for _, maker := range workOf(a.Schedule) {
				if slices.ContainsFunc(draw.Lots, func(share plant.Share) bool { return share.Lot == maker.ID }) {
					note(draw.Item, maker.Usable())
				}
			}
		}
	}
	for _, row := range w.ComponentsOf(w.pin.Item) {
		inStock := func(a Area) bool { return a.UndatedStock(row.Component) >= row.Quantity*w.pin.Quantity }
		if w.lot.Components == nil && !slices.ContainsFunc(w.all, inStock) {
			return fmt.Sprintf("its part %s, of which there is not enough by then", row.Component)
		}
	}
	return obstacle
}

func (w wish) furnace() string {
	for _, melt := range w.Schedule.Melts {
		if melt.Start.After(w.pin.Start) || !melt.End.After(w.pin.Start) {
			continue
		}
		if !slices.Contains(w.Alloys, plant.Alloy{Item: w.pin.Item, Alloy: melt.Alloy}) {
			return fmt.Sprintf("%s, which holds %s then", melt.Machine, melt.Alloy)
		}
	}
	for _, m := range w.Machines {
		if m.KgPerHour > 0 && len(w.Machine(m.ID).Open().Within(w.pin.Window)) == 0 {
			return m.ID + ", which does not melt then"
		}
	}
	return ""
}

func (w wish) resource() string {
	name := w.NameOf(w.pin.Lot)
	for _, n := range slices.Concat(w.Uses(name, w.pin.Machine, situation.Production), w.Uses(name, w.pin.Machine, situation.Changeover)) {
		resource := w.ResourceNeeds[n].Resource
		if len(w.Present(resource, plant.Spans{w.pin.Window}, false)) == 0 {
			return resource + ", which is not there then"
		}
		for _, a := range w.all {
			for _, lot := range slices.DeleteFunc(workOf(a.Schedule), func(lot plant.Lot) bool { return !w.isFixed(lot) }) {
				if slices.ContainsFunc(a.UsesOf(lot), func(use timeline.Use) bool { return use.Resource == resource && len(use.Times.Within(w.wanted)) > 0 }) {
					return fmt.Sprintf("%s, which is taken by %s", resource, fixedWords(lot))
				}
			}
		}
	}
	return ""
}

func (w wish) changeover() string {
	if w.lot.Changeover == nil {
		return ""
	}
	return fmt.Sprintf("the changeover before it, which can begin on %s", w.Clock(w.lot.Changeover.Start))
}

package timeline

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// drift is how far a running lot may be off its published end and keep it. Reports are
// rounded, and following each by seconds would change every lot behind it.
const drift = 5 * time.Minute

// rounding is how far a published length may be from the true one.
const rounding = time.Second

// openFor is a machine's shifts, with the overtime that a lot was published with.
func (m *Machine) openFor(lot plant.Lot) plant.Spans {
	if len(m.Overtime) == 0 {
		return m.Regular
	}
	return plant.Union(slices.Concat(m.Regular, both(m.Overtime, Worked(lot)))...)
}

// keepRunningLots lets each lot that has started run on from its last report.
func (f *Floor) keepRunningLots() {
	for _, running := range f.Running {
		m := f.Machine(running.Machine)
		lot := f.asReported(running)
		work, open := f.workLeft(lot, running.Published), f.producingTime(m, f.NameOf(lot), m.openFor(running.Published))
		reported := situation.Earliest(running.Reported, f.Now) // the MES's clock may be ahead of ours
		from := reported
		if m.Free.After(f.Horizon.Start) { // another running lot has the machine first
			from = m.Free
		}
		rest, ends := flow(open, from, work)
		onCourse := running.Published.Machine == m.ID && rest.End.Sub(running.Published.Ready()).Abs() <= drift
		lot.Overdue = ends && work > 0 && rest.End.Add(grace).Before(f.Now)
		switch {
		case lot.Overdue:
			f.report("overdue_lot", lot, "lot %s should have ended by %s, and still has %g to make", lot.ID, f.Clock(rest.End), lot.Remaining)
			rest, ends = flow(open, m.Free, work)
		case ends && onCourse:
			rest.End = running.Published.Ready()
		}
		lot.Start = situation.Earliest(running.Started, reported).In(f.Zone)
		lot.End = situation.Latest(rest.End, lot.Start).In(f.Zone)
		lot.Pauses = plant.Spans{{Start: situation.Latest(lot.Start, f.Periods[0].Start), End: lot.End}}.Without(open)
		lot.Blocked = !ends
		if lot.Blocked {
			f.report("blocked_lot", lot, "lot %s cannot end within the horizon on %s, so its remaining %g is planned again", lot.ID, m.ID, lot.Remaining)
		} else if reason := f.stranded(running); reason != "" {
			lot.Blocked = true
			f.report("blocked_lot", lot, "lot %s cannot go on, because %s, so its remaining %g is planned again", lot.ID, reason, lot.Remaining)
		}
		m.occupy(lot.Ready())
		f.Kept.Lots = append(f.Kept.Lots, lot)
	}
}

func (f *Floor) stranded(running situation.RunningLot) string {
	if f.Rules.Stranded == nil {
		return ""
	}
	return f.Rules.Stranded(f, running)
}

// asReported is a running lot with all but its times.
func (f *Floor) asReported(running situation.RunningLot) plant.Lot {
	item, quantity, done := f.Item(running.Item), running.Quantity, running.Good
	if recipe, ok := f.Recipe(running.Item, running.Machine); ok {
		done += running.Scrap // a vat cannot make up for it within the batch
		if quantity == 0 {
			quantity = recipe.Kg / item.Kg()
		}
	}
	lot := plant.Lot{
		ID:         running.Lot,
		Item:       running.Item,
		Machine:    running.Machine,
		Unit:       item.Unit,
		Alloy:      running.Published.Alloy,
		Changeover: running.Published.Changeover,
		Stage:      running.Published.Stage,
		Status:     plant.Running,
		Quantity:   max(quantity, running.Good),
		Reported:   situation.Tidy(running.Good),
		Remaining:  situation.Tidy(max(0, quantity-done)),
	}
	if running.WorkOrder != "" {
		lot.WorkOrder = running.WorkOrder
		lot.Step = running.Step
	}
	lot = f.Restaged(lot)
	lot.WaitMinutes = f.Wait(f.NameOf(lot), lot.Machine)
	if yield := f.Yield(lot.Item, lot.Machine); yield < 1 {
		lot.Good = max(item.Output(lot.Quantity, yield), min(running.Published.Good, lot.Quantity*yield+1))
	}
	if w := f.Job(lot.WorkOrder); w != nil && plant.StepNamed(w.Steps, lot.Step) >= 0 {
		step := w.Steps[plant.StepNamed(w.Steps, lot.Step)]
		lot.Remaining = step.Quantity
		lot.Good = situation.Tidy(lot.Reported + step.Good)
		lot.Quantity = max(lot.Quantity, lot.Remaining)
	}
	return lot
}

// workLeft is the machine time that the rest of a running lot needs.
func (f *Floor) workLeft(lot, published plant.Lot) time.Duration {
	whole, possible := f.Duration(f.NameOf(lot), lot.Machine, lot.Quantity)
	work := float64(whole) * lot.Remaining / max(lot.Quantity, situation.Crumb)
	if possible && f.Rules.Leader == "" {
		return time.Duration(work)
	}
	// Without a route, or behind a leader that holds it back, the published pace is the best that is known.
	ahead := Producing(published)
	if published.Status == plant.Running {
		ahead = after(ahead, f.Published().PlannedAt)
	}
	pace := float64(ahead.Length()) / max(published.Remaining, situation.Crumb)
	return time.Duration(max(work, pace*min(lot.Remaining, published.Remaining)))
}

// refreeze times a frozen lot on a machine that is busy until some time, or says why it cannot stay.
func (f *Floor) refreeze(m *Machine, published plant.Lot, busy time.Time, held hold) (lot plant.Lot, objection string) {
	lot = published
	if f.patient && lot.Expected != nil { // it is the expected times that it is to keep
		lot.Span = *lot.Expected
		lot.Expected = nil
		published = lot
	}
	lot.Status = plant.Frozen
	lot.Overdue = lot.Start.Add(grace).Before(f.Now)
	work, possible := f.Duration(f.NameOf(lot), m.ID, lot.Quantity)
	needed, open := f.changeoverFor(m, lot), f.producingTime(m, f.NameOf(lot), m.openFor(published))
	noTime := cmp.Or(held.reason, m.ID+" cannot run it in its time")
	switch {
	case !possible || f.InLoads || f.IsLoaded(f.NameOf(lot), m.ID) || lot.WorkOrder == "" && f.Routings[lot.Item] != nil || f.outgrowsRecipe(lot):
		return lot, fmt.Sprintf("%s can no longer make it", m.ID)
	case needed.Forbidden || f.Forbids(m.ID, m.LastItem, f.NameOf(lot)):
		return lot, fmt.Sprintf("%s may not follow %s", lot.Item, situation.ItemOf(m.LastItem))
	}
	given := Producing(published).Length()
	delayed := lot.Overdue || published.Expected != nil || held.reason != "" || busy.After(situation.Begins(lot).Add(rounding))
	if !delayed && work <= given+rounding && f.isPrepared(m, lot, needed) {
		lot.Changeover = f.reprice(m, lot, needed)
		closed := after(Producing(lot), f.Now).Without(open)
		stopped := both(Worked(lot), m.Down)
		if closed.Length()+stopped.Length() <= rounding && (!f.RunsOn(m) || f.canStart(m, lot.Start)) {
			return lot, ""
		}
		if !f.patient {
			return lot, noTime
		}
	}
	if lot.Overdue {
		busy = situation.Latest(busy, f.Horizon.Start)
	}
	if !f.delay(&lot, m, hold{begins: busy, starts: held.starts}, needed, max(work, given)) {
		return lot, noTime
	}
	return lot, ""
}

// outgrowsRecipe ignores a learned recipe, which moves with every batch.
func (f *Floor) outgrowsRecipe(lot plant.Lot) bool {
	recipe, ok := f.Recipe(lot.Item, lot.Machine)
	return ok && f.Area.Recipes != "learned" && lot.Quantity*f.Item(lot.Item).Kg() > recipe.Kg*(1+situation.Crumb)
}

// changeoverFor is what a frozen lot needs after the lot that now comes before it.
func (f *Floor) changeoverFor(m *Machine, lot plant.Lot) Changeover {
	if f.Rules.Setups.EachPeriod && lot.Changeover == nil && f.isSetUp(m, lot) {
		return Changeover{}
	}
	return f.Rules.Setups.Between(m.ID, m.LastItem, f.NameOf(lot))
}

// isSetUp reports whether a frozen lot goes on with the setup before it, or shares that of a kept lot in its period.
func (f *Floor) isSetUp(m *Machine, lot plant.Lot) bool {
	shares := func(item string) bool {
		return item == lot.Item || f.Rules.Setups.ByFamily && f.Family(item) == f.Family(lot.Item)
	}
	return shares(m.LastItem) || slices.ContainsFunc(f.Kept.Lots, func(kept plant.Lot) bool {
		inPeriod := kept.Status == plant.Frozen && kept.Machine == m.ID && f.PeriodAt(kept.Start) == f.PeriodAt(lot.Start)
		return inPeriod && shares(kept.Item)
	})
}

// isPrepared reports whether a lot's published changeover is long enough, and of the right kind.
func (f *Floor) isPrepared(m *Machine, lot plant.Lot, needed Changeover) bool {
	if needed == (Changeover{}) {
		return true
	}
	if lot.Changeover == nil {
		return false
	}
	closedAhead := after(Preparing(lot), f.Now).Without(f.Staffed(f.NameOf(lot), m.ID, situation.Changeover, m.Open()))
	return Preparing(lot).Length()-closedAhead.Length()+rounding >= situation.Minutes(needed.Minutes)
}

// reprice keeps the times of a changeover that is long enough, and says truly what it is now.
func (f *Floor) reprice(m *Machine, lot plant.Lot, needed Changeover) *plant.Setup {
	if lot.Changeover == nil {
		return nil
	}
	span := lot.Changeover.Span
	return needed.At(m.LastItem, Stretch{Span: span, Pauses: plant.Spans{span}.Without(Preparing(lot))})
}

// delay gives a frozen lot the times at which it will really run, and reports whether it has any.
// A lot that would meet a stop has none, unless it is patient: another machine may do better.
func (f *Floor) delay(lot *plant.Lot, m *Machine, held hold, needed Changeover, work time.Duration) bool {
	open, setupTime := m.openFor(*lot), situation.Minutes(needed.Minutes)
	from := situation.Earliest(situation.Begins(*lot), lot.Start.Add(-setupTime))
	if lot.Changeover == nil || lot.Expected != nil { // its changeover cannot have begun
		from = situation.Latest(from, situation.Earliest(f.Horizon.Start, lot.Start))
	}
	from = situation.Latest(from, held.begins)
	if len(f.ResourceNeeds) > 0 { // it must not keep a tool while it waits
		from = situation.Latest(from, held.starts.Add(-setupTime))
	}
	setup, prepared := f.Lay(f.Staffed(f.NameOf(*lot), m.ID, situation.Changeover, open), from, setupTime)
	if !prepared {
		return false
	}
	start := situation.Latest(lot.Start, held.starts)
	run, fits := f.LayRun(m, f.Staffed(f.NameOf(*lot), m.ID, situation.Production, open), situation.Latest(setup.End, start), work)
	if !fits || len(Producing(plant.Lot{Span: run.Span, Pauses: run.Pauses}).Without(f.producingTime(m, f.NameOf(*lot), open))) > 0 && f.RunsOn(m) {
		return false
	}
	stops := m.Down.Within(plant.Span{Start: from, End: run.End}).Without(lot.Pauses)
	lot.Changeover = needed.At(m.LastItem, setup)
	lot.Pauses = run.Pauses
	lot.Expected = nil
	if !run.Start.Equal(lot.Start) || !run.End.Equal(lot.End) {
		lot.Expected = &run.Span
	}
	return len(stops) == 0 || f.patient
}

package plant

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
)

// These find where the floor has left the plan. Each is silent once a plan has been
// made from the same reports, or the daemon would plan without end.

// speck is a quantity that rounding explains.
const speck = 1e-2

func (s *Snapshot) lotsOffPlan(planned *Schedule) string {
	lots, reported := make(map[string]Lot, len(planned.Lots)), make(map[string]bool, len(s.Lots))
	for _, lot := range planned.Lots {
		lots[lot.ID] = lot
	}
	for _, p := range s.Lots {
		reported[p.Lot] = true
	}
	waiting := map[string]Lot{} // by machine: the first lot that has not started
	for _, lot := range slices.Backward(planned.Lots) {
		if !reported[lot.ID] && !s.isUnlimited(lot.Machine) {
			waiting[lot.Machine] = lot
		}
	}
	for _, p := range s.Lots {
		lot, listed := lots[p.Lot]
		isNews := p.Reported.After(planned.PlannedAt) && !p.Reported.After(s.Now)
		skipped, anyWaits := waiting[p.Machine]
		switch {
		case !listed && s.hasMachine(p.Machine) && (!p.Finished || isNews):
			return fmt.Sprintf("lot %s is not in the plan", p.Lot)
		case !listed:
		case p.Machine != lot.Machine:
			return fmt.Sprintf("lot %s runs on %s", p.Lot, p.Machine)
		case p.Finished && math.Abs(p.Good-cmp.Or(lot.Good, lot.Quantity)) > s.Area.StockTolerance*lot.Quantity+speck:
			return fmt.Sprintf("lot %s has ended with %g of %g", p.Lot, p.Good, cmp.Or(lot.Good, lot.Quantity))
		case p.Finished && (lot.Blocked || p.Reported.After(lot.Ready().Add(reportDrift))):
			return fmt.Sprintf("lot %s has ended off its time", p.Lot)
		case lot.Status != Running && anyWaits && skipped.Start.Before(lot.Start):
			return fmt.Sprintf("lot %s has started before %s", p.Lot, skipped.ID)
		case !p.Finished && (isNews || lot.Status != Running || math.Abs(p.Good-lot.Reported) > speck) && s.isBehind(p, lot, planned.PlannedAt):
			return fmt.Sprintf("lot %s is behind", p.Lot)
		}
	}
	return ""
}

// swappedLots finds a machine whose lots have run in another order, which leaves it set up for another item than the plan thinks.
func (s *Snapshot) swappedLots(planned *Schedule) string {
	started := make(map[string]time.Time, len(s.Lots))
	for _, p := range s.Lots {
		started[p.Lot] = p.Started
	}
	lots := keep(planned.Lots, func(lot Lot) bool { return !started[lot.ID].IsZero() && !lot.Blocked && !s.isUnlimited(lot.Machine) })
	slices.SortStableFunc(lots, func(a, b Lot) int { return a.Ready().Compare(b.Ready()) })
	before := map[string]Lot{} // by machine
	for _, lot := range lots {
		earlier := before[lot.Machine]
		if lot.Status != Running && lot.Item != earlier.Item && started[lot.ID].Before(started[earlier.ID]) {
			return fmt.Sprintf("lot %s has started before %s", lot.ID, earlier.ID)
		}
		before[lot.Machine] = lot
	}
	return ""
}

// isBehind reports whether a running lot can no longer end in its time.
func (s *Snapshot) isBehind(p Progress, lot Lot, planned time.Time) bool {
	i := slices.IndexFunc(s.Machines, func(m Machine) bool { return m.ID == p.Machine })
	if lot.Blocked || i < 0 {
		return false
	}
	left, minutes := max(0, p.Quantity-p.Good), 0.0
	if lot.Step != "" { // it keeps the pace that it was given
		ahead := Spans{{Start: later(lot.Start, planned), End: lot.Ready()}}.Without(lot.Pauses).Length().Minutes()
		minutes = ahead * max(0, left-p.Scrap) / max(lot.Remaining, speck)
		if p.Good == 0 && lot.Status == Running {
			return false
		}
	} else if r := slices.IndexFunc(s.Routes, func(r Route) bool { return r.Item == p.Item && r.Machine == p.Machine }); r >= 0 {
		minutes = left * s.Routes[r].MinutesPerUnit
	} else if recipe, ok := s.RecipeBook()(p.Item, &s.Machines[i]); ok {
		minutes = recipe.Minutes * max(0, left-p.Scrap) / max(p.Quantity, speck)
	}
	since := slices.MinFunc([]time.Time{p.Reported, s.Now}, time.Time.Compare)
	given := Spans{{Start: since, End: lot.Ready().Add(reportDrift + time.Second)}}.Without(lot.Pauses).Length()
	return given.Minutes() < minutes
}

func (s *Snapshot) loadsOffPlan(planned *Schedule) string {
	for _, p := range s.Loads {
		i := slices.IndexFunc(planned.Loads, func(load Load) bool { return load.ID == p.Load })
		if i < 0 {
			if !p.Finished {
				return fmt.Sprintf("load %s is not in the plan", p.Load)
			}
			continue
		}
		load := planned.Loads[i]
		expected := cmp.Or(load.Expected, &load.Span)
		switch {
		case p.Machine != load.Machine || !sameContents(p.Contents, load.Contents):
			return fmt.Sprintf("load %s is not as planned", p.Load)
		case p.Finished && (load.Blocked || p.Reported.After(expected.End.Add(reportDrift))):
			return fmt.Sprintf("load %s has ended off its time", p.Load)
		case !p.Finished && p.Started.After(expected.Start.Add(reportDrift)):
			return fmt.Sprintf("load %s has started late", p.Load)
		}
	}
	return ""
}

// ordersOffLoads finds a load that is still to start, and that one of its orders no longer allows.
func (s *Snapshot) ordersOffLoads(planned *Schedule) string {
	bound := map[orderLine]OpenOrder{}
	for _, o := range s.Orders {
		if o.Machine != "" || !o.Release.IsZero() {
			bound[orderLine{o.Order, o.Line}] = o
		}
	}
	for _, load := range planned.Loads {
		for _, c := range load.Contents {
			o, isBound := bound[orderLine{c.Order, c.Line}]
			allows := cmp.Or(o.Machine, load.Machine) == load.Machine && !o.Release.After(cmp.Or(load.Expected, &load.Span).Start)
			if isBound && !allows && !s.started[load.ID] {
				return fmt.Sprintf("order %s has changed", c.Order)
			}
		}
	}
	return ""
}

// swappedLoads finds a load that has started before one that was to prepare its machine for it, or that has run in a turn of its own.
func (s *Snapshot) swappedLoads(planned *Schedule) string {
	if s.Area.books().buffered {
		return ""
	}
	started := make(map[string]time.Time, len(s.Loads))
	for _, p := range s.Loads {
		started[p.Load] = p.Started
	}
	before := map[string]Load{} // by machine
	for _, load := range planned.Loads {
		earlier, follows := before[load.Machine]
		start, hasStarted := started[load.ID]
		if follows && hasStarted && load.Status != Running && earlier.Status != Running && start.Before(cmp.Or(started[earlier.ID], Forever)) {
			return fmt.Sprintf("load %s has started before %s", load.ID, earlier.ID)
		}
		before[load.Machine] = load
	}
	return ""
}

func sameContents(a, b []Content) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(c Content) bool { return !slices.Contains(b, c) })
}

func (s *Snapshot) otherAlloy(planned *Schedule) string {
	held := planned.Basis.Alloy
	next := slices.IndexFunc(planned.Melts, func(melt Melt) bool { return melt.End.After(s.AlloySince) })
	if held == nil || next < 0 || !s.AlloySince.After(held.Start) {
		return ""
	}
	melt := planned.Melts[next]
	for _, m := range s.Machines {
		notYetChanged := melt.Change && melt.Start.After(s.AlloySince) && next == 0 && m.Alloy == held.Alloy
		if m.ID == melt.Machine && m.Alloy != melt.Alloy && !notYetChanged {
			return fmt.Sprintf("%s holds %s", m.ID, m.Alloy)
		}
	}
	return ""
}

// toCome is what is still to be made of some planned work, by the floor's reports.
func (s *Snapshot) toCome(work []Lot) (lots []Lot) {
	reports, finishedLoads := make(map[string]Progress, len(s.Lots)), map[string]bool{}
	for _, p := range s.Lots {
		reports[p.Lot] = p
	}
	for _, p := range s.Loads {
		finishedLoads[p.Load] = p.Finished
	}
	for _, lot := range work {
		p, reported := reports[lot.ID]
		if reported {
			lot.Remaining = max(0, cmp.Or(p.Quantity, lot.Quantity)-p.Good)
			lot.Reported = p.Good
		}
		if reported && s.Area.books().byRecipe {
			lot.Remaining = max(0, lot.Remaining-p.Scrap)
		}
		if !p.Finished && !finishedLoads[lot.ID] && !lot.Blocked {
			lots = append(lots, lot)
		}
	}
	return lots
}

// emptyBuffer finds an item of which the planned loads take more than there will be.
func (s *Snapshot) emptyBuffer(planned *Schedule) string {
	if len(planned.Loads) == 0 || !s.Area.books().buffered {
		return ""
	}
	given, chosen := maps.Clone(s.Untested), map[string]float64{}
	for _, lot := range s.toCome(planned.Lots) {
		if lot.Status == Planned {
			chosen[lot.Item] += lot.Remaining
		} else {
			given[lot.Item] += lot.Remaining
		}
	}
	for _, load := range planned.Loads {
		if slices.ContainsFunc(s.Loads, func(p LoadProgress) bool { return p.Load == load.ID }) {
			continue
		}
		for _, c := range load.Contents {
			chosen[c.Item] -= c.Quantity
			if max(0, given[c.Item])+chosen[c.Item] < -speck {
				return fmt.Sprintf("load %s would be short", load.ID)
			}
		}
	}
	return ""
}

// changedOrder finds an order that the plan has work for and that has gone or shrunk, or one that it no longer meets.
func (s *Snapshot) changedOrder(planned *Schedule) string {
	open, toCome := make(map[orderLine]OpenOrder, len(s.Orders)), map[string]bool{}
	for _, o := range s.Orders {
		open[orderLine{o.Order, o.Line}] = o
	}
	for _, lot := range s.toCome(planned.Supply()) {
		toCome[lot.ID] = true
	}
	for _, was := range planned.Orders {
		line := orderLine{was.Order, was.Line}
		o, stillOpen := open[line]
		hasWork := slices.ContainsFunc(was.Lots, func(share Share) bool { return toCome[share.Lot] })
		shrunk := o.Quantity < was.Quantity-speck && (s.shipped[line] == 0 || o.Changed.After(planned.PlannedAt))
		switch {
		case hasWork && !stillOpen && (s.cancelled[line] || s.shipped[line] == 0):
			return fmt.Sprintf("order %s is gone", was.Order)
		case !stillOpen || was.Expected == nil && was.Status != BeyondHorizon:
		case was.Status == BeyondHorizon && !o.Due.After(planned.HorizonEnd):
			return fmt.Sprintf("order %s is due sooner", was.Order)
		case was.Status == BeyondHorizon:
		case hasWork && shrunk, o.Item != was.Item, o.Quantity > was.Quantity+speck, o.Due.Before(was.Due) && o.Due.Before(*was.Expected) && hasWork:
			return fmt.Sprintf("order %s has changed", was.Order)
		}
	}
	return ""
}

func (s *Snapshot) isUnlimited(machine string) bool {
	k, known := slices.BinarySearchFunc(s.Machines, machine, func(m Machine, id string) int { return cmp.Compare(m.ID, id) })
	return known && s.Machines[k].Unlimited
}

package audit

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// pins: each pin holds, or the schedule says that it does not. Nothing else is called pinned.
func pins(a *Audit) error {
	pinned := map[string]bool{}
	var contents []plant.Lot
	for _, load := range a.Schedule.Loads {
		contents = append(contents, load.Lots()...)
	}
	for _, pin := range a.Pins {
		pinned[pin.Lot] = true
		pinned[pin.Load()] = true
		if a.reported[pin.Lot] || a.reported[pin.Load()] || a.Admits("broken_pin", pin.Lot) || a.Admits("broken_pin", pin.Load()) {
			continue
		}
		// Two pinned loads may have been put into one, which has only one id.
		inLoad := slices.ContainsFunc(contents, func(content plant.Lot) bool {
			return content.Pinned && asPinned(content, pin) && a.loadOnTime(content.Start, pin)
		})
		if _, isCancelled := a.Cancelled[pin.Lot]; isCancelled || a.holdsStep(pin) {
			continue
		}
		lot := a.lots[pin.Lot]
		if !inLoad && (!asPinned(lot, pin) || !a.lotOnTime(lot.Start, pin)) {
			return fmt.Errorf("the pin on %s is not held, and no problem says so", pin.Lot)
		}
	}
	for _, lot := range slices.Concat(a.Schedule.Lots, contents) {
		if lot.Pinned && !pinned[lot.ID] {
			return fmt.Errorf("%s is called pinned, and has no pin", lot.ID)
		}
	}
	return nil
}

// holdsStep reports whether a pin is about a step, and that has its machine and its time. Its quantity is the work order's.
func (a *Audit) holdsStep(pin plant.Pin) bool {
	if !a.HasSteps {
		return false
	}
	entries := a.entries()
	for _, p := range a.Loads { // what has gone into an oven is past pinning
		entries = append(entries, (&plant.Load{Contents: p.Contents, Machine: cmp.Or(pin.Machine, p.Machine), Status: plant.Running}).Steps()...)
	}
	return slices.ContainsFunc(entries, func(lot plant.Lot) bool {
		onTime := pin.Start == "" || lot.Status == plant.Running || a.lotOnTime(lot.Start, pin)
		return lot.WorkOrder != "" && a.stepID(lot) == pin.Lot && cmp.Or(pin.Machine, lot.Machine) == lot.Machine && onTime
	})
}

// stepID is the id that a step has as a lot, whichever number its work order goes by.
func (a *Audit) stepID(lot plant.Lot) string {
	if w := a.jobs[lot.WorkOrder]; w != nil {
		return plant.StepID(w.Root, lot.Step)
	}
	return plant.StepID(lot.WorkOrder, lot.Step)
}

func asPinned(lot plant.Lot, pin plant.Pin) bool {
	return lot.ID != "" && lot.Item == pin.Item && lot.Machine == pin.Machine && !differ(lot.Quantity, pin.Quantity)
}

// lotOnTime holds a lot to the minute of a time, to the day of a date, and with neither to the period in which it was published.
func (a *Audit) lotOnTime(start time.Time, pin plant.Pin) bool {
	if pin.Start == "" {
		published := a.published().Lots
		i := slices.IndexFunc(published, func(was plant.Lot) bool { return was.ID == pin.Lot })
		return i >= 0 && a.Period(published[i].Start) == a.Period(start)
	}
	wanted := a.During(pin.Start)
	return start.After(wanted.Start.Add(-time.Minute-Slop)) && start.Before(wanted.End.Add(time.Minute+Slop))
}

// loadOnTime holds a load only to its period, unless the planner chooses its time.
func (a *Audit) loadOnTime(start time.Time, pin plant.Pin) bool {
	if pin.Start == "" {
		return slices.ContainsFunc(a.published().Loads, func(was plant.Load) bool {
			return was.ID == pin.Load() && a.Period(was.Start) == a.Period(start)
		})
	}
	if a.inLoads || a.HasSteps {
		return a.lotOnTime(start, pin)
	}
	wanted := a.During(pin.Start)
	return a.Period(wanted.Start) <= a.Period(start) && a.Period(start) <= max(a.Period(wanted.Start), a.EndPeriod(wanted.End))
}

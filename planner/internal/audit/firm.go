package audit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lotwise/lotwise/plant"
)

// isWithdrawn reports whether published work has been cancelled, has started under another id, or is a step that its work order no longer has to do.
func (a *Audit) isWithdrawn(was plant.Lot) bool {
	at, isCancelled := a.Cancelled[was.ID]
	_, isOver := a.Cancelled[was.WorkOrder]
	if isCancelled && (was.Step == "" || at.After(a.published().PlannedAt)) || isOver || a.Admits("unknown_lot", was.ID) {
		return true
	}
	w := a.jobs[was.WorkOrder]
	switch {
	case was.WorkOrder == "":
		return false
	case w == nil:
		return !was.Proposed || a.Routings[was.Item] == nil || placeOf(a.Routings[was.Item], was.Step) < 0 ||
			slices.ContainsFunc(a.Lots, func(p plant.Progress) bool { return p.WorkOrder == was.WorkOrder })
	case w.Steps == nil:
		return w.Refused != ""
	}
	n := placeOf(w.Steps, was.Step)
	return w.Item != was.Item || n < 0 || w.Steps[n].Quantity == 0
}

// firmWork: where there are no steps, a released lot or load keeps its id and its quantities, and nothing that is cancelled is planned.
func firmWork(a *Audit) error {
	entries := a.entries()
	for _, lot := range entries {
		if _, isCancelled := a.Cancelled[lot.ID]; isCancelled && lot.Step == "" && lot.Status != plant.Running {
			return fmt.Errorf("%s has been cancelled", lot.ID)
		}
	}
	isPinned := func(id string) bool {
		return slices.ContainsFunc(a.Pins, func(pin plant.Pin) bool { return pin.Lot == id || pin.Load() == id })
	}
	if a.HasSteps {
		return nil
	}
	made := map[string]float64{}
	for _, lot := range entries {
		made[cmp.Or(lot.WorkOrder, lot.ID)] += cmp.Or(lot.Good, lot.Quantity)
	}
	for _, w := range a.WorkOrders {
		isExcused := a.reported[w.Root] || w.Refused != "" || isPinned(w.Root) || a.Admits("unplanned_work_order", w.ID)
		if !isExcused && (made[w.ID] < w.Quantity-slack || made[w.ID] > w.Quantity+1) {
			return fmt.Errorf("%s is firm for %g, and is planned for %g", w.ID, w.Quantity, made[w.ID])
		}
	}
	for _, load := range a.FirmLoads {
		if made[load.ID] == 0 && !isPinned(load.ID) && !a.Admits("unplanned_work_order", load.ID) && a.inLoads && !a.isLoaded(load.Contents) {
			return fmt.Errorf("load %s has been released, and is not planned", load.ID)
		}
	}
	return nil
}

func (a *Audit) isLoaded(contents []plant.Content) bool {
	return slices.ContainsFunc(a.Schedule.Loads, func(load plant.Load) bool { return slices.Contains(load.Contents, contents[0]) })
}

// yields: what is to come out of an item's lots is no more than their yields allow, to within the piece that one may have from the next.
func yields(a *Audit) error {
	shares := map[[2]string]float64{}
	for _, route := range a.Yields {
		shares[[2]string{route.Item, route.Machine}] = route.Yield
	}
	for _, lot := range a.entries() {
		share := cmp.Or(shares[[2]string{lot.Item, lot.Machine}], 1)
		if a.isLoad[lot.ID] && !a.inLoads || a.IsStep(lot) || lot.Status != plant.Planned {
			continue
		}
		if good := cmp.Or(lot.Good, lot.Quantity); good > lot.Quantity+Speck || good >= lot.Quantity*share+1 || good > lot.Quantity*share+Speck && good != math.Round(good) {
			return fmt.Errorf("%s is to give %g good units of %g, at a yield of %g", lot.ID, good, lot.Quantity, share)
		}
	}
	return nil
}

// sequences: nothing follows what the best row of the changeovers forbids it to follow.
func sequences(a *Audit) error {
	rows, forbids := map[[3]string]bool{}, false
	for _, row := range a.Changeovers {
		rows[[3]string{row.Machine, row.From, row.To}] = row.Forbidden
		forbids = forbids || row.Forbidden
	}
	if !forbids || len(a.Recipes) > 0 { // a dyehouse has them among its cleanings
		return nil
	}
	for step := range a.Steps() {
		if !step.GoesOn() && isForbidden(rows, step.Machine, step.Last, a.lastOf(step.Lot)) {
			return fmt.Errorf("machine %s: lot %s may not follow %s", step.Machine, step.ID, step.After)
		}
	}
	return nil
}

// isForbidden finds the best row: by the new item, then by the old, and then by the machine.
func isForbidden(rows map[[3]string]bool, machine string, from, to Last) bool {
	for _, target := range [...]string{to.Item, to.Family, ""} {
		for _, origin := range [...]string{from.Item, from.Family, ""} {
			for _, where := range [...]string{machine, ""} {
				if forbidden, found := rows[[3]string{where, origin, target}]; found {
					return forbidden
				}
			}
		}
	}
	return false
}

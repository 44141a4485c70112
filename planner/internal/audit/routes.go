package audit

import (
	"fmt"
	"math"

	"github.com/lotwise/lotwise/plant"
)

// These are rules for planners whose lots follow routes. Each planner names those that it keeps.

// EnoughTime is the rule that each lot has a route, and at least the time that the route takes.
func EnoughTime(a *Audit) error {
	for step := range a.Steps() {
		route, ok := a.RouteOf(step.Lot)
		if !ok {
			return fmt.Errorf("machine %s: lot %s has no route", step.Machine, step.ID)
		}
		if !a.isLoad[step.ID] && spare(step.Lot, route) < -1 {
			return fmt.Errorf("machine %s: lot %s is not given the time that it takes", step.Machine, step.ID)
		}
	}
	return nil
}

// NoIdling is the rule that no new lot is given more time than its route takes.
func NoIdling(a *Audit) error {
	for _, lot := range a.Planned() {
		if route, _ := a.RouteOf(lot); spare(lot, route) > 1 {
			return fmt.Errorf("machine %s: lot %s is given more than the time that it takes", lot.Machine, lot.ID)
		}
	}
	return nil
}

// spare is the time that a lot has beyond its need, as a multiple of what rounding could explain.
func spare(lot plant.Lot, route plant.Route) float64 {
	running := Running(lot)
	return (running.Length().Minutes() - route.Minutes - lot.Quantity*route.MinutesPerUnit) / (Slop.Minutes() * float64(len(running)+1))
}

// IsSized reports whether the planner has chosen a lot's quantity as it stands: no pin and no work order has.
func IsSized(lot plant.Lot) bool { return !lot.Pinned && lot.WorkOrder == "" }

// Multiples is the rule that each lot that the planner chose is a whole number of its item's multiple.
func Multiples(a *Audit) error {
	for _, lot := range a.Planned() {
		if multiple := a.Item(lot.Item).Multiple(); multiple > 0 && IsSized(lot) && math.Abs(math.Remainder(lot.Quantity, multiple)) > 1e-5 {
			return fmt.Errorf("machine %s: lot %s is not a multiple of %g", lot.Machine, lot.ID, multiple)
		}
	}
	return nil
}

// Setup holds a step's changeover against the minutes and the cost that it should have.
func (a *Audit) Setup(step Step, minutes, cost float64) error {
	paid := 0.0
	if step.Changeover != nil {
		paid = step.Changeover.Cost
	}
	if (a.SetupTime(step) + Slop).Minutes() < minutes {
		return fmt.Errorf("machine %s: lot %s lacks the changeover of %g minutes after %q", step.Machine, step.ID, minutes, step.After)
	}
	if differ(paid, cost) {
		return fmt.Errorf("machine %s: the changeover of lot %s is priced at %g, and costs %g", step.Machine, step.ID, paid, cost)
	}
	return nil
}

// Cell is an item on a machine in a period.
type Cell struct {
	Item, Machine string
	Period        int
}

// CellOf is where a lot starts.
func (a *Audit) CellOf(lot plant.Lot) Cell {
	return Cell{Item: lot.Item, Machine: lot.Machine, Period: a.Period(lot.Start)}
}

// PeriodSetups makes the rule that an item has its setup in each period in which it starts on a machine. Items of
// the same group share one, and a return to it is free. A frozen lot that goes on with the group before it needs none.
func PeriodSetups(group func(item string) string, setup func(plant.Route) (minutes, cost float64)) Rule {
	return func(a *Audit) error {
		setUp := map[Cell]bool{}
		for step := range a.Steps() {
			cell := a.CellOf(step.Lot)
			cell.Item = group(step.Item)
			goesOn := setUp[cell] || step.Status == plant.Frozen && group(step.After) == cell.Item
			returns := setUp[cell] && step.Changeover != nil && step.Changeover.Cost == 0
			setUp[cell] = true
			if returns || goesOn && step.Changeover == nil {
				continue
			}
			route, _ := a.Route(step.Item, step.Machine)
			minutes, cost := setup(route)
			if err := a.Setup(step, minutes, cost); err != nil {
				return err
			}
		}
		return nil
	}
}

// maxLots: no lot that the planner chose is above its item's maximum.
func maxLots(a *Audit) error {
	for _, lot := range a.Schedule.Lots {
		if most := a.Item(lot.Item).MaxLot; most > 0 && lot.Status == plant.Planned && IsSized(lot) && lot.Quantity > most+Speck {
			return fmt.Errorf("machine %s: lot %s makes %g, above the maximum lot of %g", lot.Machine, lot.ID, lot.Quantity, most)
		}
	}
	return nil
}

// PeriodMinimums is the rule that what an item makes on a machine in a period is at least its minimum lot, unless a pin says otherwise.
func PeriodMinimums(a *Audit) error {
	made, planned := map[Cell]float64{}, a.Planned()
	for _, lot := range planned {
		made[a.CellOf(lot)] += lot.Quantity
		if !IsSized(lot) {
			made[a.CellOf(lot)] = math.Inf(1)
		}
	}
	for _, lot := range planned {
		if err := a.Minimum(lot, made[a.CellOf(lot)]); err != nil {
			return err
		}
	}
	return nil
}

// Minimum holds the quantity of a run, which begins with a lot, against its minimum lot.
func (a *Audit) Minimum(first plant.Lot, quantity float64) error {
	route, _ := a.Route(first.Item, first.Machine)
	if least := Given(route.MinLot, a.Item(first.Item).MinLot); quantity < least-Speck {
		return fmt.Errorf("machine %s: the run of lot %s makes %g, below the minimum lot of %g", first.Machine, first.ID, quantity, least)
	}
	return nil
}

// SetupCost is what the new lots' changeovers cost. A rule must have checked their prices.
func (a *Audit) SetupCost() (cost float64) {
	for _, lot := range a.operations() {
		if lot.Status == plant.Planned && (a.HasSteps || !a.isLoad[lot.ID]) && lot.Changeover != nil {
			cost += lot.Changeover.Cost
		}
	}
	return cost
}

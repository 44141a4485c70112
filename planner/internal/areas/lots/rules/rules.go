// Package rules is the audit of the lots planner. It shares no code with its search or its timing.
package rules

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/audit"
	"github.com/lotwise/lotwise/plant"
)

// For returns the rules of an area.
func For(s *plant.Snapshot) audit.Rules {
	table := newChangeovers(s)
	own := []audit.Rule{audit.EnoughTime, audit.NoIdling, audit.Multiples}
	if table.sequenced {
		own = append(own, table.check, runMinimums, lotsPerPeriod)
	} else {
		own = append(own, audit.PeriodSetups(table.family, table.periodSetup), audit.PeriodMinimums)
	}
	if s.Area.MinLotRule != "after-changeover" {
		own = append(own, lotMinimums)
	}
	return audit.Rules{
		Own:   append(own, warehouse, forbiddenBacklog),
		Costs: func(a *audit.Audit) map[string]float64 { return newPrices(a, table).costs() },
	}
}

// lotMinimums: every lot that the planner chose is at least the minimum lot.
func lotMinimums(a *audit.Audit) error {
	for _, lot := range a.Planned() {
		if err := a.Minimum(lot, lot.Quantity); err != nil && audit.IsSized(lot) {
			return err
		}
	}
	return nil
}

// runMinimums: what follows a changeover is at least the minimum lot, unless a pin has a say in that period.
func runMinimums(a *audit.Audit) error {
	if a.HasSteps { // each of its lots has the minimum by itself
		return nil
	}
	pinned := map[audit.Cell]bool{}
	for _, lot := range a.Planned() {
		pinned[a.CellOf(lot)] = pinned[a.CellOf(lot)] || !audit.IsSized(lot)
	}
	type run struct {
		first    plant.Lot
		quantity float64
	}
	runs := make([]run, 0, len(a.Schedule.Lots))
	for step := range a.Steps() {
		if step.After != step.Item {
			runs = append(runs, run{first: step.Lot})
		}
		if last := len(runs) - 1; last >= 0 && runs[last].first.Machine == step.Machine {
			runs[last].quantity += step.Quantity
		}
	}
	for _, r := range runs {
		if r.first.Status != plant.Planned || pinned[a.CellOf(r.first)] {
			continue
		}
		if err := a.Minimum(r.first, r.quantity); err != nil {
			return err
		}
	}
	return nil
}

// lotsPerPeriod: a machine starts no more new runs in a period than the area allows. The parts of a run count once.
func lotsPerPeriod(a *audit.Audit) error {
	var last audit.Cell
	count := 0
	for step := range a.Steps() {
		cell := a.CellOf(step.Lot)
		if step.Status != plant.Planned || cell == last {
			continue
		}
		if cell.Machine != last.Machine || cell.Period != last.Period {
			count = 0
		}
		count++
		last = cell
		if most := a.Area.LotsPerPeriod; most > 0 && count > most {
			return fmt.Errorf("machine %s: it has more than %d lots in the period of lot %s", step.Machine, most, step.ID)
		}
	}
	return nil
}

// warehouse: the sum of all stock fits at each period's end, unless it would not fit with nothing new planned either.
// Goods for an order that leaves in the course of the next period stand ready for dispatch, and do not count. Nor do bought items and components with no route, but expired goods do.
func warehouse(a *audit.Audit) error {
	if a.Area.Warehouse == nil {
		return nil
	}
	stored, unavoidable := make([]float64, len(a.Periods)), make([]float64, len(a.Periods))
	unmadeParts := map[string]bool{}
	for _, row := range a.Components {
		unmadeParts[row.Component] = true
	}
	for _, route := range a.Routes {
		delete(unmadeParts, route.Item)
	}
	for b := range a.Books(a.Schedule.Lots) {
		if b.LeadDays != nil || unmadeParts[b.ID] {
			continue
		}
		leaving, chosen := make([]float64, len(a.Periods)), make([]float64, len(a.Periods))
		for _, o := range b.Orders {
			if t := a.EndPeriod(o.Due); t > 0 && o.Due.Before(a.Periods[t].End) {
				leaving[t-1] += o.Quantity
			}
		}
		for _, lot := range b.Supplies {
			if lot.Status == plant.Planned && audit.IsSized(lot) {
				chosen[a.EndPeriod(lot.Usable())] += lot.Output()
			}
		}
		chosenSoFar, spoilt := 0.0, 0.0
		for t, level := range b.Levels() {
			chosenSoFar += chosen[t] - b.Drawn[t]
			spoilt += b.Spoilt[t]
			level += spoilt
			stored[t] += max(0, level-leaving[t])
			unavoidable[t] += max(0, level-chosenSoFar)
		}
	}
	for t, period := range a.Periods {
		if room := max(*a.Area.Warehouse, unavoidable[t]); stored[t] > room*(1+1e-6)+audit.Speck {
			return fmt.Errorf("the warehouse holds %g on %s, and has room for %g", stored[t], period.End.Format(time.DateTime), *a.Area.Warehouse)
		}
	}
	return nil
}

// forbiddenBacklog: where an item may not be late and is, the schedule says so.
func forbiddenBacklog(a *audit.Audit) error {
	if a.Admits("forbidden_backlog", "") || !slices.ContainsFunc(a.Items, func(item plant.Item) bool { return item.Backlog == "forbidden" }) {
		return nil
	}
	for b := range a.Books(a.Schedule.Supply()) {
		for _, level := range b.Levels() {
			if level < -audit.Speck && b.Backlog == "forbidden" {
				return errors.New("item " + b.ID + " has forbidden backlog, and no problem says so")
			}
		}
	}
	return nil
}

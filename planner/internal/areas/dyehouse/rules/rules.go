// Package rules is the audit of the dyehouse planner. It shares no code with its search or its timing.
package rules

import (
	"fmt"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/audit"
	"github.com/lotwise/lotwise/plant"
)

// For returns the rules of an area.
func For(*plant.Snapshot) audit.Rules {
	return audit.Rules{Own: []audit.Rule{recipes, cleanings, ceilings}, Costs: costs, Unattended: true}
}

// recipes: a batch has its recipe's weight and time, in one piece. A pin or an earlier recipe may make it lighter.
func recipes(a *audit.Audit) error {
	for step := range a.Steps() {
		recipe, ok := a.Recipe(step.Item, step.Machine)
		fill := step.Quantity * a.Item(step.Item).Kg() / recipe.Kg
		isNew := step.Status == plant.Planned
		tooHeavy := fill > 1+audit.Speck && (isNew || a.Area.Recipes != "learned")
		if !ok || tooHeavy || fill < 1-audit.Speck && isNew && !step.Pinned {
			return fmt.Errorf("machine %s: batch %s follows no recipe", step.Machine, step.ID)
		}
		spare := audit.Real(step.Lot).Length().Minutes() - recipe.Minutes
		if len(step.Pauses) > 0 || spare < -audit.Slop.Minutes() || isNew && spare > audit.Slop.Minutes() {
			return fmt.Errorf("machine %s: batch %s pauses, or is not given the time that it takes", step.Machine, step.ID)
		}
	}
	return nil
}

// cleanings: a much lighter shade or a listed pair has its cleaning, in one piece, and a forbidden pair does not occur.
func cleanings(a *audit.Audit) error {
	pairs := map[[2]string]plant.Cleaning{}
	for _, pair := range a.Cleanings {
		pairs[[2]string{pair.From, pair.To}] = pair
	}
	for step := range a.Steps() {
		pair, listed := pairs[[2]string{step.After, step.Item}]
		for _, to := range [...]string{step.Item, a.Family(step.Item)} {
			for _, from := range [...]string{step.After, a.Family(step.After)} {
				if !listed && step.After != step.Item {
					pair, listed = pairs[[2]string{from, to}]
				}
			}
		}
		muchLighter := a.Item(step.After).Shade-a.Item(step.Item).Shade > a.Area.MaxShadeStep
		var minutes, cost float64
		switch {
		case pair.Rule == "forbidden":
			return fmt.Errorf("machine %s: batch %s may not follow %s", step.Machine, step.ID, step.After)
		case pair.Rule == "clean" || !listed && muchLighter:
			minutes = audit.Given(pair.Minutes, a.Area.CleaningMinutes)
			cost = dyeingCost(a, step.Lot) * (a.Area.CleaningFactor - 1)
			if step.Changeover == nil || len(audit.SettingUp(step.Lot)) > 1 || (a.SetupTime(step)+audit.Slop).Minutes() < minutes {
				return fmt.Errorf("machine %s: batch %s lacks the cleaning after %s", step.Machine, step.ID, step.After)
			}
		}
		if err := a.Setup(step, minutes, cost); err != nil {
			return err
		}
	}
	return nil
}

// ceilings: no batch that the planner chose leaves a colour above its stock ceiling at the horizon's end.
func ceilings(a *audit.Audit) error {
	for b := range a.Books(a.Schedule.Lots) {
		chosen := slices.ContainsFunc(b.Supplies, func(lot plant.Lot) bool { return lot.Status == plant.Planned && !lot.Pinned })
		if ceiling := audit.Given(b.MaxStock, math.Inf(1)); chosen && b.Closing()-b.DrawnLater > ceiling+10*audit.Speck {
			return fmt.Errorf("colour %s passes its stock ceiling of %g", b.ID, ceiling)
		}
	}
	return nil
}

func dyeingCost(a *audit.Audit, batch plant.Lot) float64 {
	recipe, _ := a.Recipe(batch.Item, batch.Machine)
	return recipe.Kg * recipe.CostPerKg
}

func costs(a *audit.Audit) map[string]float64 {
	costs := map[string]float64{"cleaning": a.SetupCost()}
	for _, batch := range a.Planned() {
		costs["dyeing"] += dyeingCost(a, batch)
	}
	return costs
}

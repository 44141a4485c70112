// Package rules is the audit of the burn-in planner. It shares no code with its search or its timing.
package rules

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/audit"
	"github.com/lotwise/lotwise/plant"
)

// For returns the rules of an area.
func For(*plant.Snapshot) audit.Rules {
	setups := audit.PeriodSetups(
		func(item string) string { return item },
		func(route plant.Route) (minutes, cost float64) { return route.SetupMinutes, route.SetupCost },
	)
	return audit.Rules{
		Own:   []audit.Rule{audit.EnoughTime, audit.NoIdling, audit.Multiples, setups, audit.PeriodMinimums, ovens, contents, buffer},
		Costs: costs,
	}
}

func spanOf(load plant.Load) plant.Span { return *cmp.Or(load.Expected, &load.Span) }

func inOrder(a *audit.Audit) []plant.Load {
	return slices.SortedStableFunc(slices.Values(a.Schedule.Loads), func(x, y plant.Load) int { return spanOf(x).Start.Compare(spanOf(y).Start) })
}

// ovens: a load that has not started suits its oven, has it to itself for its time, and is the only one in its period.
func ovens(a *audit.Audit) error {
	busyUntil, lastStart := map[string]time.Time{}, map[string]time.Time{}
	for _, p := range a.Loads {
		if p.Started.After(lastStart[p.Machine]) {
			lastStart[p.Machine] = p.Started
		}
	}
	for _, load := range a.Schedule.Loads {
		if load.Status == plant.Running && load.End.After(busyUntil[load.Machine]) {
			busyUntil[load.Machine] = load.End
		}
	}
	for _, load := range inOrder(a) {
		if load.Status == plant.Running {
			continue
		}
		span, oven := spanOf(load), a.Machine(load.Machine)
		if err := fits(a, load, oven); err != nil {
			return fmt.Errorf("load %s %w", load.ID, err)
		}
		isNew := load.Status == plant.Planned
		// A frozen load that is a few minutes late has not been moved yet.
		starts := slices.MaxFunc([]time.Time{span.Start, a.Now.Add(time.Minute)}, time.Time.Compare)
		if isNew {
			starts = span.Start
		}
		switch {
		case starts.Add(audit.Slop).Before(busyUntil[oven.ID]) || starts.Add(audit.Slop).Before(a.Now):
			return fmt.Errorf("load %s starts before its oven is free", load.ID)
		case a.Ahead(plant.Union(span)).Without(oven.Allowed).Length() > audit.Slop || (span.Length()+audit.Slop).Minutes() < oven.LoadMinutes:
			return fmt.Errorf("load %s does not get its time while the oven works", load.ID)
		case isNew && !lastStart[oven.ID].Before(a.Periods[a.Period(span.Start)].Start):
			return fmt.Errorf("load %s is the second of its oven in one period", load.ID)
		}
		busyUntil[oven.ID] = span.End
		lastStart[oven.ID] = span.Start
	}
	return nil
}

func fits(a *audit.Audit, load plant.Load, oven *audit.Machine) error {
	if oven.Space == 0 {
		return errors.New("is in no oven")
	}
	choosy := slices.ContainsFunc(a.OvenItems, func(row plant.OvenItem) bool { return row.Machine == oven.ID })
	space := 0.0
	for _, content := range load.Contents {
		if choosy && !slices.Contains(a.OvenItems, plant.OvenItem{Machine: oven.ID, Item: content.Item}) {
			return fmt.Errorf("holds %s, which its oven does not accept", content.Item)
		}
		if content.Quantity < 1 || content.Quantity != math.Round(content.Quantity) {
			return fmt.Errorf("holds %g of %s, which is no whole number of units", content.Quantity, content.Item)
		}
		space += content.Quantity * cmp.Or(a.Item(content.Item).Space, 1)
	}
	if space > oven.Space*(1+audit.Speck) {
		return errors.New("overfills its oven")
	}
	return nil
}

// arrived is what has entered the buffer by a time: whatever is planned, and from the lots that the planner chose.
func arrived(a *audit.Audit, item string, by time.Time) (given, chosen float64) {
	given = a.Untested[item]
	for _, lot := range a.Schedule.Lots {
		switch {
		case lot.Item != item || lot.Blocked || lot.Ready().After(by):
		case lot.Status == plant.Planned:
			chosen += lot.Remaining
		default:
			given += lot.Remaining
		}
	}
	return max(0, given), chosen
}

// contents: a load holds only what is in the buffer when it starts.
func contents(a *audit.Audit) error {
	loaded := map[string]float64{}
	for _, load := range inOrder(a) {
		if load.Status == plant.Running {
			continue
		}
		for _, content := range load.Contents {
			loaded[content.Item] += content.Quantity
			given, chosen := arrived(a, content.Item, spanOf(load).Start.Add(audit.Slop))
			if loaded[content.Item] > given+chosen+audit.Speck {
				return fmt.Errorf("load %s takes %s before it is made", load.ID, content.Item)
			}
		}
	}
	return nil
}

// waiting is an item's units in the buffer at a period's end, and how many there would be with no new lot or load.
func waiting(a *audit.Audit, item string, period plant.Span) (units, unavoidable float64) {
	unavoidable, chosen := arrived(a, item, period.End)
	units = unavoidable + chosen
	for _, load := range a.Schedule.Loads {
		for _, content := range load.Contents {
			if content.Item == item && load.Status != plant.Running && spanOf(load).Start.Before(period.End) {
				units -= content.Quantity
			}
		}
	}
	return max(0, units), unavoidable
}

// buffer: it stays within its cap, unless what is already there or under way passes that.
func buffer(a *audit.Audit) error {
	if a.Area.Buffer == nil {
		return nil
	}
	for _, period := range a.Periods {
		var stored, given float64
		for _, item := range a.Items {
			units, unavoidable := waiting(a, item.ID, period)
			stored += math.Floor(units + audit.Speck) // a part of a unit is not loaded, and takes no place
			given += unavoidable
		}
		if stored > max(*a.Area.Buffer, given)+audit.Speck {
			return fmt.Errorf("the buffer holds %g on %s, above its cap", stored, period.End.Format(time.DateTime))
		}
	}
	return nil
}

func costs(a *audit.Audit) map[string]float64 {
	costs := map[string]float64{"setup": a.SetupCost()}
	for _, load := range a.Schedule.Loads {
		if load.Status == plant.Planned {
			costs["oven"] += a.Machine(load.Machine).LoadCost
		}
	}
	for _, item := range a.Items {
		for _, period := range a.Periods {
			units, _ := waiting(a, item.ID, period)
			costs["holding"] += units * audit.HoldingCost(item, 0)
		}
	}
	return costs
}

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

		Unattended: true,
	}
}

func spanOf(load plant.Load) plant.Span { return *cmp.Or(load.Expected, &load.Span) }

func inOrder(a *audit.Audit) []plant.Load {
	return slices.SortedStableFunc(slices.Values(a.Schedule.Loads), func(x, y plant.Load) int { return spanOf(x).Start.Compare(spanOf(y).Start) })
}

// ovens: a load that has not started suits its oven, has it to itself for its time, and is the only one in its period.
func ovens(a *audit.Audit) error {
	accepted := map[string]map[string]bool{}
	for _, row := range a.OvenItems {
		if accepted[row.Machine] == nil {
			accepted[row.Machine] = map[string]bool{}
		}
		accepted[row.Machine][row.Item] = true
	}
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
		if err := fits(a, load, oven, accepted[oven.ID]); err != nil {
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
		case !a.CanRun(oven, plant.Union(span)) || (span.Length()+audit.Slop).Minutes() < oven.LoadMinutes:
			return fmt.Errorf("load %s does not get its time while the oven works", load.ID)
		case isNew && !lastStart[oven.ID].Before(a.Periods[a.Period(span.Start)].Start):
			return fmt.Errorf("load %s is the second of its oven in one period", load.ID)
		}
		busyUntil[oven.ID] = span.End
		lastStart[oven.ID] = span.Start
	}
	return nil
}

// fits takes the items that the oven accepts, or nil if it takes all.
func fits(a *audit.Audit, load plant.Load, oven *audit.Machine, accepted map[string]bool) error {
	if oven.Space == 0 {
		return errors.New("is in no oven")
	}
	space := 0.0
	for _, content := range load.Contents {
		if accepted != nil && !accepted[content.Item] {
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

// passage is how an item goes through the buffer.
type passage struct {
	untested float64
	lots     []*plant.Lot
	loads    []loading // that have not started
}

type loading struct {
	start    time.Time
	quantity float64
}

func passages(a *audit.Audit) map[string]passage {
	all := make(map[string]passage, len(a.Items))
	for item, quantity := range a.Untested {
		all[item] = passage{untested: quantity}
	}
	for i, lot := range a.Schedule.Lots {
		p := all[lot.Item]
		p.lots = append(p.lots, &a.Schedule.Lots[i])
		all[lot.Item] = p
	}
	for _, load := range a.Schedule.Loads {
		if load.Status == plant.Running {
			continue
		}
		for _, content := range load.Contents {
			p := all[content.Item]
			p.loads = append(p.loads, loading{start: spanOf(load).Start, quantity: content.Quantity})
			all[content.Item] = p
		}
	}
	return all
}

// arrived is what has entered the buffer by a time: whatever is planned, and from the lots that the planner chose.
func (p passage) arrived(by time.Time) (given, chosen float64) {
	given = p.untested
	for _, lot := range p.lots {
		switch {
		case lot.Blocked || lot.Usable().After(by):
		case lot.Status == plant.Planned:
			chosen += lot.Output()
		default:
			given += lot.Output()
		}
	}
	return max(0, given), chosen
}

// contents: a load holds only what is in the buffer when it starts.
func contents(a *audit.Audit) error {
	loaded, items := map[string]float64{}, passages(a)
	for _, load := range inOrder(a) {
		if load.Status == plant.Running {
			continue
		}
		for _, content := range load.Contents {
			loaded[content.Item] += content.Quantity
			given, chosen := items[content.Item].arrived(spanOf(load).Start.Add(audit.Slop))
			if loaded[content.Item] > given+chosen+audit.Speck {
				return fmt.Errorf("load %s takes %s before it is made", load.ID, content.Item)
			}
		}
	}
	return nil
}

// waiting is an item's units in the buffer at a period's end, and how many there would be with no new lot or load.
func (p passage) waiting(period plant.Span) (units, unavoidable float64) {
	unavoidable, chosen := p.arrived(period.End)
	units = unavoidable + chosen
	for _, load := range p.loads {
		if load.start.Before(period.End) {
			units -= load.quantity
		}
	}
	return max(0, units), unavoidable
}

// buffer: it stays within its cap, unless what is already there or under way passes that.
func buffer(a *audit.Audit) error {
	if a.Area.Buffer == nil {
		return nil
	}
	items := passages(a)
	for _, period := range a.Periods {
		var stored, given float64
		for _, item := range a.Items {
			units, unavoidable := items[item.ID].waiting(period)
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
	items := passages(a)
	for _, item := range a.Items {
		for _, period := range a.Periods {
			units, _ := items[item.ID].waiting(period)
			costs["holding"] += units * audit.HoldingCost(item, 0)
		}
	}
	return costs
}

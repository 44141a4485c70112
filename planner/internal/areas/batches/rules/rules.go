// Package rules is the audit of the batches planner. It shares no code with its search or its timing.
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
	return audit.Rules{Own: []audit.Rule{noLots, contents, times, orders}, Costs: costs, InLoads: true, Unattended: true}
}

func spanOf(load plant.Load) plant.Span { return *cmp.Or(load.Expected, &load.Span) }

// toStart lists the loads that have not started, in running order.
func toStart(a *audit.Audit) []plant.Load {
	loads := slices.DeleteFunc(slices.Clone(a.Schedule.Loads), func(load plant.Load) bool { return load.Status == plant.Running })
	slices.SortStableFunc(loads, func(x, y plant.Load) int { return spanOf(x).Start.Compare(spanOf(y).Start) })
	return loads
}

// noLots: all that has not started is in loads.
func noLots(a *audit.Audit) error {
	for step := range a.Steps() {
		return fmt.Errorf("lot %s is not in a load", step.ID)
	}
	return nil
}

// contents: a load holds one family that its machine takes, fills it neither too little nor too much, and lasts a time that suits each item.
func contents(a *audit.Audit) error {
	accepted, selective := map[plant.OvenItem]bool{}, map[string]bool{}
	for _, row := range a.OvenItems {
		accepted[row] = true
		selective[row.Machine] = true
	}
	for _, load := range toStart(a) {
		oven, space := a.Machine(load.Machine), 0.0
		least, length := 0.0, spanOf(load).Length().Minutes()
		for _, c := range load.Contents {
			item := a.Item(c.Item)
			switch {
			case item.MinMinutes == 0 || item.LeadDays != nil || !(c.Quantity > 0) || selective[oven.ID] && !accepted[plant.OvenItem{Machine: oven.ID, Item: c.Item}]:
				return fmt.Errorf("load %s holds %s, which its machine does not accept", load.ID, c.Item)
			case a.Family(c.Item) != a.Family(load.Contents[0].Item):
				return fmt.Errorf("load %s mixes families", load.ID)
			case length < item.MinMinutes-audit.Slop.Minutes() || item.MaxMinutes > 0 && length > item.MaxMinutes+audit.Slop.Minutes():
				return fmt.Errorf("load %s is too short or too long for %s", load.ID, c.Item)
			}
			space += c.Quantity * cmp.Or(item.Space, 1)
			least = max(least, item.MinMinutes)
		}
		switch {
		case space > oven.Space+audit.Speck:
			return fmt.Errorf("load %s overfills its machine", load.ID)
		case space < oven.MinSpace-audit.Speck:
			return fmt.Errorf("load %s is below the least fill of its machine", load.ID)
		case math.Abs(load.Fill-space/oven.Space) > audit.Speck:
			return fmt.Errorf("load %s is not as full as it says", load.ID)
		case load.Status == plant.Planned && length > least+audit.Slop.Minutes():
			return fmt.Errorf("load %s runs for longer than any of its items needs", load.ID)
		}
	}
	return nil
}

// times: a load has its machine to itself, follows its changeover at once, and both lie in open time. An unattended load need only start in it.
func times(a *audit.Audit) error {
	rows := map[[3]string]plant.Changeover{}
	for _, row := range a.Changeovers {
		rows[[3]string{row.Machine, row.From, row.To}] = row
	}
	last, busyUntil := lastItems(a), map[string]time.Time{}
	for _, lot := range slices.Concat(a.Schedule.Lots, a.Schedule.Supply()) {
		if lot.Status == plant.Running && lot.End.After(busyUntil[lot.Machine]) {
			busyUntil[lot.Machine] = lot.End
		}
	}
	for _, load := range toStart(a) {
		oven, run := a.Machine(load.Machine), spanOf(load)
		setup := cmp.Or(load.Changeover, &plant.Setup{Span: plant.Span{Start: run.Start, End: run.Start}})
		needed := changeover(a, rows, oven.ID, last[oven.ID], load.Contents[0].Item)
		var err error
		switch {
		case setup.Start.Add(audit.Slop).Before(busyUntil[oven.ID]) || load.Status == plant.Planned && setup.Start.Add(audit.Slop).Before(a.Now):
			err = errors.New("starts before its machine is free")
		case (setup.Length()+audit.Slop).Minutes() < needed.Minutes || setup.End.Sub(run.Start).Abs() > audit.Slop || setup.Pauses != nil:
			err = fmt.Errorf("lacks the changeover of %g minutes directly before it", needed.Minutes)
		case needed.Forbidden:
			err = fmt.Errorf("may not follow %s", last[oven.ID])
		case math.Abs(setup.Cost-needed.Cost) > audit.Speck:
			err = fmt.Errorf("has its changeover priced at %g, and that costs %g", setup.Cost, needed.Cost)
		case a.Ahead(plant.Union(setup.Span)).Without(oven.Allowed).Length() > audit.Slop || !a.CanRun(oven, plant.Union(run)):
			err = errors.New("runs outside working time")
		}
		if err != nil {
			return fmt.Errorf("machine %s: load %s %w", oven.ID, load.ID, err)
		}
		last[oven.ID] = load.Contents[0].Item
		busyUntil[oven.ID] = run.End
	}
	return nil
}

// lastItems has, by machine, the first item of the last load that the floor has started in it.
func lastItems(a *audit.Audit) map[string]string {
	last, since := map[string]string{}, map[string]time.Time{}
	for _, m := range a.Machines {
		last[m.ID] = a.Machine(m.ID).Mounted
	}
	for _, p := range a.Loads {
		if len(p.Contents) > 0 && !p.Started.Before(since[p.Machine]) {
			last[p.Machine] = p.Contents[0].Item
			since[p.Machine] = p.Started
		}
	}
	return last
}

// changeover is the best match: by the new item, then by the old, and then by the machine.
func changeover(a *audit.Audit, rows map[[3]string]plant.Changeover, machine, from, to string) plant.Changeover {
	for _, target := range [...]string{to, a.Family(to), ""} {
		for _, origin := range [...]string{from, a.Family(from), ""} {
			for _, where := range [...]string{machine, ""} {
				if row, found := rows[[3]string{where, origin, target}]; found {
					return row
				}
			}
		}
	}
	route, _ := a.Route(to, machine)
	return plant.Changeover{Minutes: route.SetupMinutes, Cost: route.SetupCost}
}

// orders: an order is loaded after its release, on its machine, and for no more than it still needs.
// What names no order must be owed, or be a component. A pin may load more.
func orders(a *audit.Audit) error {
	type line struct{ order, line, item string }
	open, loaded, broken := map[line]plant.OpenOrder{}, map[line]float64{}, map[line]bool{}
	for _, o := range a.Orders {
		open[line{o.Order, o.Line, o.Item}] = o
	}
	for _, load := range toStart(a) {
		for _, c := range load.Contents {
			key := line{c.Order, c.Line, c.Item}
			o, isOpen := open[key]
			if isOpen && (o.Release.After(spanOf(load).Start.Add(audit.Slop)) || o.Machine != "" && o.Machine != load.Machine) {
				return fmt.Errorf("load %s holds order %s before its release, or on another machine than its own", load.ID, c.Order)
			}
			if load.Status != plant.Planned || load.Pinned || load.Released || c.WorkOrder != "" || c.Order == "" && (a.UndatedStock(c.Item) < 0 || a.IsComponent(c.Item)) {
				continue
			}
			loaded[key] += cmp.Or(c.Good, c.Quantity)
			if spare := loaded[key] - o.Quantity; spare > audit.Speck && (c.Good == 0 || spare >= 1) {
				return fmt.Errorf("load %s holds %s that no order needs", load.ID, c.Item)
			}
			// An order that is no whole number of multiples has one rest.
			if multiple := a.Item(c.Item).Multiple(); multiple > 0 && math.Abs(math.Remainder(c.Quantity, multiple)) > 1e-5 {
				if broken[key] {
					return fmt.Errorf("load %s holds %g of order %s, which is not a multiple of %g", load.ID, c.Quantity, c.Order, multiple)
				}
				broken[key] = true
			}
		}
	}
	return nil
}

func costs(a *audit.Audit) map[string]float64 {
	costs := map[string]float64{}
	for _, load := range a.Schedule.Loads {
		if load.Status != plant.Planned {
			continue
		}
		costs["setup"] += cmp.Or(load.Changeover, &plant.Setup{}).Cost
		costs["loads"] += a.Machine(load.Machine).LoadCost
		costs["running"] += a.Machine(load.Machine).RunCost * load.Length().Minutes()
	}
	ordersOnly, snapshot := *a, *a.Snapshot
	snapshot.Forecasts = nil
	ordersOnly.Snapshot = &snapshot
	for b := range ordersOnly.Books(a.Schedule.Supply()) {
		b.SafetyStock = 0
		a.AddStockCosts(costs, b, 0)
	}
	return costs
}

package edition

import (
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/explain"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Replay is how some schedules will go if the floor keeps to their sequence.
func Replay(snapshots []*plant.Snapshot, schedules []*plant.Schedule, planners []areas.Planner) []*plant.Schedule {
	how := timeline.Replay{Patient: true}
	situations, rules := make([]*situation.Situation, len(snapshots)), make([]timeline.Rules, len(snapshots))
	bought := make([][]plant.Purchase, len(snapshots))
	for n, snapshot := range snapshots {
		situations[n] = planners[n].Situation(allFrozen(snapshot, schedules[n]))
		rules[n] = planners[n].Clock(situations[n])
		// A day after it was to be ordered, a purchase is a receipt or it will not come.
		bought[n] = slices.DeleteFunc(slices.Clone(schedules[n].Purchases), func(p plant.Purchase) bool { return p.Released || !snapshot.Now.Before(p.OrderBy.AddDate(0, 0, 1)) })
		how.Purchases = append(how.Purchases, bought[n]...)
	}
	var pegged []explain.Area
	var replayed []*plant.Schedule
	for n, f := range how.Floors(situations, rules) {
		was := schedules[n]
		s := &plant.Schedule{
			Plant: was.Plant, Area: was.Area, Planner: f.Area.Planner, Version: was.Version, Timezone: was.Timezone, PlannedAt: f.Now, HorizonEnd: f.Horizon.End,
			Lots: f.Kept.Lots, Loads: f.Kept.Loads, Purchases: bought[n],
		}
		listDraws(f, s)
		listWorkOrders(f, s)
		for _, work := range (situation.Work{Lots: was.Lots, Loads: was.Loads}).Operations() {
			if trouble := f.Troubles[work.ID]; trouble != "" {
				s.Problems = append(s.Problems, situation.LotProblem("delayed", work, "%s", trouble))
			}
		}
		pegged = append(pegged, explain.Area{Floor: f, Schedule: s})
		replayed = append(replayed, s)
	}
	explain.Peg(pegged)
	return replayed
}

// allFrozen is a snapshot in which all of a schedule is to stay. Orders that it did not know come last, and take nothing from those that have been promised.
func allFrozen(snapshot *plant.Snapshot, schedule *plant.Schedule) *plant.Snapshot {
	frozen := *snapshot
	frozen.Previous = schedule
	frozen.Pins = nil
	frozen.Area.Freeze = plant.Duration(plant.Forever.Sub(snapshot.Now))
	known := make(map[[2]string]bool, len(schedule.Orders))
	for _, p := range schedule.Orders {
		known[[2]string{p.Order, p.Line}] = true
	}
	var unknown []plant.OpenOrder
	frozen.Orders = make([]plant.OpenOrder, 0, len(snapshot.Orders))
	for _, o := range snapshot.Orders {
		if known[[2]string{o.Order, o.Line}] {
			frozen.Orders = append(frozen.Orders, o)
		} else {
			unknown = append(unknown, plant.OpenOrder{Order: o.Order, Line: o.Line, Item: o.Item, Quantity: o.Quantity, Due: o.Due, Refused: o.Refused})
		}
	}
	frozen.Orders = append(frozen.Orders, unknown...)
	return &frozen
}

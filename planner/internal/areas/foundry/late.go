package foundry

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// estimatedPeriods is how far beyond the horizon a late order is dated.
const estimatedPeriods = 400

func (a *area) Obstacle(item string) string {
	switch {
	case a.furnace.ID == "":
		return "the area has no furnace: no machine has a kg_per_hour"
	case len(a.casts[item]) == 0:
		return fmt.Sprintf("item %s has no alloy", item)
	case len(a.Makers(item)) == 0:
		return fmt.Sprintf("no moulding machine has a route for item %s", item)
	}
	return ""
}

// Explain looks at the furnace first, and then at the moulding machines.
func (a *area) Explain(s areas.Shortage) (cause, reason string) {
	var own, others []string
	for _, alloy := range a.casts[s.Item] {
		own = append(own, a.alloys[alloy])
	}
	spare, suitable := 0.0, 0
	for _, melt := range s.Schedule.Melts {
		switch {
		case !melt.Start.Before(s.Due):
		case slices.Contains(own, melt.Alloy):
			suitable++
			spare += (1 - melt.Fill) * a.meltable(melt.Span)
		case !slices.Contains(others, melt.Alloy):
			others = append(others, melt.Alloy)
		}
	}
	furnace, alloys := a.furnace.ID, strings.Join(own, " or ")
	kg, meltable := s.Short*a.Item(s.Item).Kg(), a.meltable(plant.Span{Start: a.Horizon.Start, End: s.Due})
	switch lost := s.Downtime(furnace); {
	case spare < kg && lost > 0:
		return plant.CauseDowntime, fmt.Sprintf("%s because of downtime on %s (%s)", s.Missing, furnace, situation.Hours(lost))
	case meltable < kg:
		return plant.CauseCapacity, fmt.Sprintf("%s because %s can melt only %.0f kg by then", s.Missing, furnace, meltable)
	case suitable == 0 && others != nil:
		return plant.CauseCheaper, fmt.Sprintf("%s because %s melts %s until then; the planner found no cheaper plan with %s sooner", s.Missing, furnace, situation.List(others), alloys)
	case suitable > 0 && spare < kg:
		return plant.CauseCapacity, fmt.Sprintf("%s because %s is full whenever it melts %s before then, with %.0f kg to spare", s.Missing, furnace, alloys, spare)
	}
	return s.ByMachines(s.Due)
}

// backlog is what the horizon leaves uncovered of an order.
type backlog struct {
	*plant.LateOrder
	left float64
}

// Estimate gives the orders that the horizon leaves uncovered a date beyond it. Each
// further period melts an alloy for the oldest of them, and casts all that it can, by due date.
func (a *area) Estimate(s *plant.Schedule) {
	open := a.backlogOf(s)
	if len(open) == 0 {
		return
	}
	beyond := plant.Snapshot{Area: a.Area, Zone: a.Zone, Now: a.Horizon.End}
	beyond.Area.Horizon = estimatedPeriods
	for _, period := range beyond.Periods() {
		a.castBacklog(open, period)
		open = slices.DeleteFunc(open, func(b backlog) bool { return b.Estimated })
		if len(open) == 0 {
			return
		}
	}
}

func (a *area) backlogOf(s *plant.Schedule) (open []backlog) {
	lateOrders := s.LateOrders
	for _, p := range s.Orders {
		if p.Status != plant.Unplanned && p.Status != plant.Late {
			continue
		}
		late := &lateOrders[0]
		lateOrders = lateOrders[1:]
		if p.Status == plant.Late || late.Cause == plant.CauseRefused || late.Cause == plant.CauseNoRoute {
			continue
		}
		left := p.Quantity - p.Stock
		for _, share := range p.Lots {
			left -= share.Quantity
		}
		open = append(open, backlog{LateOrder: late, left: left})
	}
	return open
}

func (a *area) castBacklog(open []backlog, period plant.Span) {
	melting := a.Calendar(a.furnace.Machine, period).Regular
	if len(melting) == 0 {
		return
	}
	minutes := map[string]float64{}
	for _, m := range a.Machines {
		minutes[m.ID] = a.Calendar(m, period).Regular.Length().Minutes()
	}
	waiting := map[int]float64{}
	for _, b := range open {
		for _, alloy := range a.casts[b.Item] {
			waiting[alloy] += b.left * a.Item(b.Item).Kg()
		}
	}
	alloy := slices.MaxFunc(a.casts[open[0].Item], func(x, y int) int { return cmp.Compare(waiting[x], waiting[y]) })
	kg := a.furnace.KgPerHour * melting.Length().Hours()
	for i := range open {
		b, weight := &open[i], a.Item(open[i].Item).Kg()
		if !slices.Contains(a.casts[b.Item], alloy) {
			continue
		}
		for _, machine := range a.Makers(b.Item) {
			route, _ := a.Route(b.Item, machine)
			cast := min(b.left, kg/weight, minutes[machine]/route.MinutesPerUnit)
			b.left -= cast
			kg -= cast * weight
			minutes[machine] -= cast * route.MinutesPerUnit
		}
		if b.left <= situation.Crumb {
			b.Expected = &melting[len(melting)-1].End
			b.Estimated = true
		}
	}
}

package planner

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lotwise/lotwise/plant"
)

// complete adds the melts, ahead of the pegging.
func (a *foundryArea) complete(s *plant.Schedule) {
	melts, last := make([]plant.Melt, len(a.periods)), a.inFurnace()
	s.Basis.Alloy = new(last)
	for _, lot := range s.Lots {
		if t := a.periodAt(lot.Ready().Add(-1)); t < len(melts) && !lot.Blocked {
			if melts[t].Kg += lot.Remaining * a.items[lot.Item].Kg(); lot.Status == plant.Planned || melts[t].Alloy == "" {
				melts[t].Alloy = cmp.Or(lot.Alloy, last.Alloy)
			}
		}
	}
	for t, melt := range melts {
		if open := a.furnace.Regular.Within(a.periods[t]); melt.Alloy != "" && len(open) > 0 {
			melt.Machine, melt.Span, melt.Change = a.furnace.ID, plant.Span{Start: open[0].Start, End: open[len(open)-1].End}, melt.Alloy != last.Alloy
			melt.Kg, melt.Fill = tidy(melt.Kg), tidy(min(1, melt.Kg/max(a.meltable(a.periods[t]), 1e-9)))
			s.Melts, last = append(s.Melts, melt), melt
		}
	}
}

// redate gives the orders that the horizon leaves uncovered a date beyond it. Each
// further period melts an alloy for the oldest of them, and casts all that it can, by due date.
func (a *foundryArea) redate(s *plant.Schedule) {
	type backlog struct {
		*plant.LateOrder
		left float64
	}
	var open []backlog
	late := 0
	for _, p := range s.Orders {
		if p.Status == plant.Unplanned && s.LateOrders[late].Cause != plant.CauseRefused && a.obstacle(p.Item) == "" {
			left := p.Quantity - p.Stock
			for _, share := range p.Lots {
				left -= share.Quantity
			}
			open = append(open, backlog{&s.LateOrders[late], left})
		}
		if p.Status == plant.Unplanned || p.Status == plant.Late {
			late++
		}
	}
	beyond := *a.Snapshot
	beyond.Now, beyond.Area.Horizon = a.span.End, 400
	for _, period := range beyond.Periods() {
		if len(open) == 0 {
			return
		}
		melting, free := beyond.WorkingTime(a.furnace.Machine, period).Regular, map[string]float64{}
		for _, m := range a.Machines {
			free[m.ID] = melting.Without(melting.Without(beyond.WorkingTime(m, period).Regular)).Length().Minutes()
		}
		kg, waiting := a.furnace.KgPerHour*melting.Length().Hours(), map[int]float64{}
		for _, b := range open {
			for _, alloy := range a.casts[b.Item] {
				waiting[alloy] += b.left * a.items[b.Item].Kg()
			}
		}
		alloy := slices.MaxFunc(a.casts[open[0].Item], func(x, y int) int { return cmp.Compare(waiting[x], waiting[y]) })
		for i := range open {
			b := &open[i]
			for k := 0; k < len(a.makers[b.Item]) && slices.Contains(a.casts[b.Item], alloy) && kg > crumb; k++ {
				id := a.makers[b.Item][k]
				unitTime, weight := a.routes[link{b.Item, id}].MinutesPerUnit, a.items[b.Item].Kg()
				cast := min(b.left, kg/weight, free[id]/unitTime)
				if b.left, kg, free[id] = b.left-cast, kg-cast*weight, free[id]-cast*unitTime; b.left <= crumb {
					b.Expected, b.Estimated = &melting[len(melting)-1].End, true
				}
			}
		}
		open = slices.DeleteFunc(open, func(b backlog) bool { return b.Estimated })
	}
}

func (a *foundryArea) obstacle(item string) string {
	switch {
	case a.furnace.ID == "":
		return "the area has no furnace: no machine has a kg_per_hour"
	case len(a.casts[item]) == 0:
		return fmt.Sprintf("item %s has no alloy", item)
	case len(a.makers[item]) == 0:
		return fmt.Sprintf("no moulding machine has a route for item %s", item)
	}
	return ""
}

// explain looks at the furnace first, and then at the moulding machines.
func (a *foundryArea) explain(e *explainer, o plant.OpenOrder, short float64) (cause, reason string) {
	var own, others []string
	spare, suitable, before := 0.0, 0, plant.Span{Start: a.span.Start, End: o.Due}
	for _, alloy := range a.casts[o.Item] {
		own = append(own, a.alloys[alloy])
	}
	for _, melt := range e.schedule.Melts {
		if melt.End.After(o.Due) {
			break
		} else if slices.Contains(own, melt.Alloy) {
			suitable, spare = suitable+1, spare+(1-melt.Fill)*a.meltable(melt.Span)
		} else if !slices.Contains(others, melt.Alloy) {
			others = append(others, melt.Alloy)
		}
	}
	missing, kg := fmt.Sprintf("%.6g of %s is missing %s because", short, o.Item, a.byDue(o.Due)), short*a.items[o.Item].Kg()
	switch lost := e.use(a.furnace.ID, o.Due, 0).down; {
	case spare < kg && lost > 0:
		return plant.CauseDowntime, fmt.Sprintf("%s of downtime on %s (%s)", missing, a.furnace.ID, hours(lost))
	case a.meltable(before) < kg:
		return plant.CauseCapacity, fmt.Sprintf("%s %s can melt only %.0f kg by then", missing, a.furnace.ID, a.meltable(before))
	case suitable == 0 && others != nil:
		return plant.CauseCheaper, fmt.Sprintf("%s %s melts %s until then; the planner found no cheaper plan with %s sooner", missing, a.furnace.ID, list(others), strings.Join(own, " or "))
	case suitable > 0 && spare < kg:
		return plant.CauseCapacity, fmt.Sprintf("%s %s is full whenever it melts %s before then, with %.0f kg to spare", missing, a.furnace.ID, strings.Join(own, " or "), spare)
	}
	return e.byMachines(o, short, o.Due)
}

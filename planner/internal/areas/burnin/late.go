package burnin

import (
	"fmt"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

func noRoute(item string) string { return fmt.Sprintf("no machine has a route for item %s", item) }

func (a *area) Obstacle(item string) string {
	switch {
	case !slices.ContainsFunc(a.ovens, func(oven *timeline.Machine) bool { return a.Accepts(oven.ID, item) }):
		return fmt.Sprintf("no oven accepts item %s", item)
	case a.ovensFor(item) == nil:
		return fmt.Sprintf("item %s takes a space of %g, more than any oven that accepts it has", item, a.Space(item))
	case a.Untested[item] > 0:
		return ""
	case len(a.Makers(item)) == 0:
		return noRoute(item)
	}
	return a.TooLongForAPeriod(item, func(route plant.Route) float64 { return max(a.MinLot(route), a.Item(item).LotMultiple, 1) })
}

// ovenTime is what an item's ovens can do before an order is due.
type ovenTime struct {
	ovens, stopped []string
	loads          int
	lastPeriod     int     // with a load that ends in time
	spare          float64 // units for which those loads have space
}

// fillsOf has, by oven and period, the fill of a schedule's load in that slot. A schedule's late orders are explained one after another, so the last is remembered.
func (a *area) fillsOf(s *plant.Schedule) [][]float64 {
	if last := a.lastFills.Load(); last != nil && last.schedule == s {
		return last.fills
	}
	fills := make([][]float64, len(a.ovens))
	for f := range fills {
		fills[f] = make([]float64, len(a.Periods))
	}
	for _, load := range s.Loads {
		f, known := a.ovenIndex(load.Machine)
		if t := a.PeriodAt(load.Start); known && t < len(a.Periods) && load.Start.Equal(a.slots[f][t].Start) {
			fills[f][t] = load.Fill
		}
	}
	a.lastFills.Store(&ovenFills{schedule: s, fills: fills})
	return fills
}

type ovenFills struct {
	schedule *plant.Schedule
	fills    [][]float64
}

func (a *area) ovenTime(s areas.Shortage) (o ovenTime) {
	fills := a.fillsOf(s.Schedule)
	for _, f := range a.ovensFor(s.Item) {
		oven := a.ovens[f]
		o.ovens = append(o.ovens, oven.ID)
		if s.Downtime(oven.ID) > 0 {
			o.stopped = append(o.stopped, oven.ID)
		}
		for t, slot := range a.slots[f] {
			if slot.Start.IsZero() || slot.End.After(s.Due) || t == 0 && a.Untested[s.Item] <= 0 {
				continue
			}
			free := oven.Space * (1 - fills[f][t])
			o.spare += math.Floor(free/a.Space(s.Item) + situation.Crumb)
			o.lastPeriod = max(o.lastPeriod, t)
			o.loads++
		}
	}
	return o
}

// Explain looks at the loads that could end in time, and then at the machines that feed them.
func (a *area) Explain(s areas.Shortage) (cause, reason string) {
	switch o := a.ovenTime(s); {
	case o.spare < s.Short && o.stopped != nil:
		return plant.CauseDowntime, fmt.Sprintf("%s because of downtime on %s", s.Missing, situation.List(o.stopped))
	case o.spare < s.Short && o.loads > 0:
		return plant.CauseCapacity, fmt.Sprintf("%s because the loads of %s that end by then are full, with space for only %g more", s.Missing, situation.List(o.ovens), o.spare)
	case o.lastPeriod == 0:
		return plant.CauseRule, s.Missing + " because it must be made in one period and tested in a later one, and no such load can end by then"
	case len(a.Makers(s.Item)) == 0:
		return plant.CauseNoRoute, noRoute(s.Item)
	default:
		cause, reason = s.ByMachines(a.Periods[o.lastPeriod].Start)
	}
	if cause == plant.CauseCheaper {
		return plant.CauseRule, s.Missing + " because the planner found no way to use the free machine time and oven space together, with the setups and the buffer's cap"
	}
	return cause, reason
}

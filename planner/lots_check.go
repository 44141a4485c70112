package planner

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// lotsRules: routes, run times, multiples, changeovers and overtime caps.
func (c *checker) lotsRules(m plant.Machine, working plant.WorkingTime, planned []plant.Lot, lastItem string) error {
	open := working.Open()
	var worked []plant.Span
	for _, lot := range planned {
		route, ok := c.routes[[2]string{lot.Item, m.ID}]
		running := plant.Spans{lot.Span}.Without(lot.Pauses)
		multiple, setup := c.items[lot.Item].Multiple(), 0.0
		if worked = append(worked, running...); lot.Changeover != nil {
			worked, setup = append(worked, lot.Changeover.Span), open.Within(lot.Changeover.Span).Length().Minutes()
		}
		switch {
		case !ok:
			return fmt.Errorf("lot %s has no route", lot.ID)
		case math.Abs(running.Length().Minutes()-lot.Quantity*route.MinutesPerUnit) > slop.Minutes()*float64(len(running)+1):
			return fmt.Errorf("lot %s is not given the time that it takes", lot.ID)
		case multiple > 0 && !lot.Pinned && math.Abs(math.Remainder(lot.Quantity, multiple)) > 1e-5:
			return fmt.Errorf("lot %s is not a multiple of %g", lot.ID, multiple)
		case c.Area.Planner == "lots" && c.Area.Setups == "sequenced" && lastItem != "" && lastItem != lot.Item && setup+slop.Minutes() < c.changeoverMinutes(route, lastItem):
			return fmt.Errorf("lot %s lacks the changeover from %s", lot.ID, lastItem)
		}
		lastItem = lot.Item
	}
	overtime := working.Overtime.Without(working.Overtime.Without(plant.Union(worked...)))
	for _, period := range c.Periods() {
		limit := cmp.Or(m.MaxOvertime, new(math.Inf(1)))
		for _, row := range c.OvertimeCaps {
			if date := row.Date.Start(c.Zone); row.Machine == m.ID && !date.Before(period.Start) && date.Before(period.End) {
				limit = &row.Minutes
			}
		}
		if used := overtime.Within(period).Length() - slop; used.Minutes() > *limit {
			return fmt.Errorf("it works %.0f minutes of overtime from %s, above its cap", used.Minutes(), period.Start.Format(time.DateOnly))
		}
	}
	return nil
}

// changeoverMinutes takes the row that names the most: both items, then the new one, the old one, the machine.
func (c *checker) changeoverMinutes(route plant.Route, from string) float64 {
	minutes, best := route.SetupMinutes, -1
	for _, row := range c.Changeovers {
		if cmp.Or(row.Machine, route.Machine) != route.Machine || cmp.Or(row.From, from) != from || cmp.Or(row.To, route.Item) != route.Item {
			continue
		}
		rank := 4*min(len(row.To), 1) + 2*min(len(row.From), 1) + min(len(row.Machine), 1)
		if rank > best {
			minutes, best = row.Minutes, rank
		}
	}
	return minutes
}

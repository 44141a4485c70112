package audit

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// claim is what a lot of any linked area takes of one of this area's items.
type claim struct {
	plant.Draw
	lot           string
	planned       bool
	start, needed time.Time
}

// drawing has the schedule's lots, and one for each load.
func (a *Audit) drawing() []plant.Lot {
	lots := slices.Clip(a.Schedule.Lots)
	for _, load := range a.Schedule.Loads {
		lots = append(lots, plant.Lot{ID: load.ID, Span: load.Span, Expected: load.Expected, Status: load.Status, Components: load.Components})
	}
	return lots
}

// IsComponent reports whether an item of any of the areas takes one.
func (a *Audit) IsComponent(item string) bool { return a.components[item] }

// claimsOn lists them by item.
func claimsOn(own *Audit, all []*Audit) map[string][]claim {
	claims := map[string][]claim{}
	for _, a := range all {
		for _, lot := range a.drawing() {
			start := slices.MaxFunc([]time.Time{Real(lot).Start, a.Now.Add(time.Minute - 1).Truncate(time.Minute)}, time.Time.Compare)
			needed := start
			if t := a.Period(start); a.Area.Components == "by-period" && t < len(a.Periods) {
				needed = a.Periods[t].End
			}
			for _, draw := range lot.Components {
				if _, known := own.items[draw.Item]; known {
					claims[draw.Item] = append(claims[draw.Item], claim{Draw: draw, lot: lot.ID, planned: lot.Status == plant.Planned, start: start, needed: needed})
				}
			}
		}
	}
	return claims
}

// bills: a lot that has not started lists what its bill takes, and each lot has its route's wait. Nothing is made whose bill is faulty.
func bills(a *Audit) error {
	rows, waits := map[string][]plant.Component{}, map[[2]string]float64{}
	for _, row := range a.Components {
		rows[row.Item] = append(rows[row.Item], row)
	}
	for _, route := range a.Waits {
		waits[[2]string{route.Item, route.Machine}] = route.WaitMinutes
	}
	for _, lot := range a.Schedule.Lots {
		if lot.WaitMinutes != a.waitOf(lot, waits) {
			return fmt.Errorf("lot %s is not given the wait of its route", lot.ID)
		}
		if lot.Status == plant.Running {
			continue
		}
		if fault := a.Unmakeable[lot.Item]; fault != "" {
			return fmt.Errorf("lot %s is planned, although %s", lot.ID, fault)
		}
		asBilled := slices.EqualFunc(lot.Components, a.takenBy(lot, rows[lot.Item]), func(draw plant.Draw, row plant.Component) bool {
			return draw.Item == row.Component && !differ(draw.Quantity, row.Quantity*lot.Quantity)
		})
		if !asBilled {
			return fmt.Errorf("lot %s does not list the components that it takes", lot.ID)
		}
	}
	for _, load := range a.Schedule.Loads {
		if err := a.loadBill(load, rows, waits); err != nil {
			return err
		}
	}
	for _, lot := range a.drawing() {
		for _, draw := range lot.Components {
			if !slices.ContainsFunc(a.linked, func(other *Audit) bool { return other.items[draw.Item].ID != "" }) {
				return fmt.Errorf("lot %s takes %s, which none of the areas has", lot.ID, draw.Item)
			}
		}
	}
	return nil
}

// loadBill: a load that makes its items takes what all of them do, and has the longest of their waits. Any other has neither.
func (a *Audit) loadBill(load plant.Load, rows map[string][]plant.Component, waits map[[2]string]float64) error {
	taken, wait := map[[2]string]float64{}, 0.0
	for _, c := range load.Steps() {
		if !a.inLoads && !a.HasSteps {
			break
		}
		wait = max(wait, a.waitOf(c, waits))
		if load.Status == plant.Running {
			continue
		}
		if fault := a.Unmakeable[c.Item]; fault != "" {
			return fmt.Errorf("load %s is planned, although %s", load.ID, fault)
		}
		for _, row := range a.takenBy(c, rows[c.Item]) {
			if !a.HasSteps {
				c.WorkOrder = ""
			}
			taken[[2]string{row.Component, c.WorkOrder}] += row.Quantity * c.Quantity
		}
	}
	if load.WaitMinutes != wait {
		return fmt.Errorf("load %s is not given the wait of its routes", load.ID)
	}
	if len(load.Components) != len(taken) || slices.ContainsFunc(load.Components, func(d plant.Draw) bool { return differ(d.Quantity, taken[[2]string{d.Item, d.WorkOrder}]) }) {
		return fmt.Errorf("load %s does not list the components that it takes", load.ID)
	}
	return nil
}

// draws: no lot starts without its components, or with any that have expired.
func (left *promises) draws(a *Audit) error {
	for _, item := range a.Items {
		for _, c := range a.claims[item.ID] {
			got, err := left.take(item, c.Stock, c.Lots, c.Arrivals, c.needed.Add(Slop))
			switch {
			case err != nil:
				return fmt.Errorf("lot %s takes %s, but %w", c.lot, item.ID, err)
			case got.overdrawn:
				return fmt.Errorf("lot %s takes more %s than there is", c.lot, item.ID)
			case got.inTime < c.Quantity-slack:
				return fmt.Errorf("lot %s starts %.6g short of %s", c.lot, c.Quantity-got.inTime, item.ID)
			case got.expires.Before(c.start.Add(-Slop)):
				return fmt.Errorf("lot %s takes %s that has expired", c.lot, item.ID)
			}
		}
		if err := a.afterBacklog(item.ID); err != nil {
			return err
		}
	}
	return nil
}

// afterBacklog: what an item owes is made good before any lot takes some.
func (a *Audit) afterBacklog(item string) error {
	owed := -a.UndatedStock(item)
	if owed <= 0 || len(a.claims[item]) == 0 {
		return nil
	}
	inflows := a.inflows(item, a.Schedule.Supply(), a.Schedule.Purchases)
	for _, c := range a.claims[item] {
		level := -owed
		for _, in := range inflows {
			if !in.ready.After(c.needed.Add(Slop)) {
				level += in.quantity
			}
		}
		for _, other := range a.claims[item] {
			if !other.needed.After(c.needed) {
				level -= other.Quantity
			}
		}
		if level < -slack {
			return fmt.Errorf("lot %s starts %.6g short of %s, whose stock is below zero", c.lot, -level, item)
		}
	}
	return nil
}

// purchases: only bought items are bought, in their lot sizes, and none comes sooner than its lead time allows.
func purchases(a *Audit) error {
	today := a.Now
	if !a.BuyFrom.IsZero() {
		today = a.BuyFrom
	}
	for _, p := range a.Schedule.Purchases {
		item := a.Item(p.Item)
		if days, isBuyable := a.Buyable[p.Item]; isBuyable {
			item.LeadDays = &days
		}
		if item.LeadDays == nil {
			return fmt.Errorf("%s is to be bought, and has no lead time", p.Item)
		}
		switch multiple := item.Multiple(); {
		case p.OrderBy.Before(today.Add(-Slop)) || (p.Due.Sub(p.OrderBy)+Slop).Hours() < 24**item.LeadDays:
			return fmt.Errorf("a purchase of %s is to come before its lead time", p.Item)
		case p.Quantity <= 0 || p.Quantity < item.MinLot-Speck || multiple > 0 && math.Abs(math.Remainder(p.Quantity, multiple)) > 1e-5:
			return fmt.Errorf("a purchase of %g of %s is below its minimum, or no multiple", p.Quantity, p.Item)
		}
	}
	return nil
}

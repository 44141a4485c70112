package planner

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// slop covers the rounding of times to seconds.
const slop = 2 * time.Second

// Check tests a schedule against the snapshot that it was planned from. It reads
// only the plant's records and the schedule, and shares no code with planning.
func Check(s *plant.Snapshot, schedule *plant.Schedule) error {
	c := &checker{Snapshot: s, schedule: schedule, items: map[string]plant.Item{}, routes: map[[2]string]plant.Route{},
		byID: map[string]plant.Lot{}, onMachine: map[string][]plant.Lot{}}
	for _, item := range s.Items {
		c.items[item.ID] = item
	}
	for _, route := range s.Routes {
		c.routes[[2]string{route.Item, route.Machine}] = route
	}
	rules := []func() error{c.identities, c.commitments, c.machines}
	switch c.machineRules = c.lotsRules; s.Area.Planner {
	case "dyehouse":
		c.machineRules, rules = c.dyehouseRules, append(rules, c.ceilings)
	case "burnin":
		rules = append(rules, c.loads)
	case "foundry":
		rules = append(rules, c.melts)
	}
	for _, rule := range append(rules, c.orders) {
		if err := rule(); err != nil {
			return fmt.Errorf("the plan fails its check: %w", err)
		}
	}
	return nil
}

type checker struct {
	*plant.Snapshot
	schedule  *plant.Schedule
	items     map[string]plant.Item
	routes    map[[2]string]plant.Route
	byID      map[string]plant.Lot
	onMachine map[string][]plant.Lot

	machineRules func(m plant.Machine, working plant.WorkingTime, planned []plant.Lot, lastItem string) error
	recipe       func(item string, vat *plant.Machine) (plant.Recipe, bool)
	cleanings    map[[2]string]plant.Cleaning
}

func (c *checker) identities() error {
	if c.schedule.Plant != c.Plant || c.schedule.Area != c.Area.ID {
		return fmt.Errorf("it is for %s/%s", c.schedule.Plant, c.schedule.Area)
	}
	for _, lot := range c.schedule.Lots {
		_, repeated := c.byID[lot.ID]
		_, knownMachine := c.Down[lot.Machine]
		switch {
		case lot.ID == "" || repeated:
			return fmt.Errorf("lot id %q is empty or used twice", lot.ID)
		case c.items[lot.Item].ID == "" || !knownMachine:
			return fmt.Errorf("lot %s has an item or machine that is not in the area", lot.ID)
		case lot.End.Before(lot.Start) || !(lot.Quantity > 0) && lot.Status != plant.Running:
			return fmt.Errorf("lot %s has no quantity, or ends before it starts", lot.ID)
		}
		c.byID[lot.ID], c.onMachine[lot.Machine] = lot, append(c.onMachine[lot.Machine], lot)
	}
	return nil
}

// commitments: what runs stays, what is finished leaves, and what is frozen stays unless it is reported as released.
func (c *checker) commitments() error {
	reported := map[string]bool{}
	for _, p := range c.Lots {
		lot, listed := c.byID[p.Lot]
		_, knownMachine := c.Down[p.Machine]
		reported[p.Lot] = true
		if p.Finished && listed || !p.Finished && knownMachine && (lot.Status != plant.Running || lot.Machine != p.Machine) {
			return fmt.Errorf("lot %s is not as the MES reported it", p.Lot)
		}
	}
	if c.Previous == nil {
		return nil
	}
	for _, was := range c.Previous.Lots {
		lot := c.byID[was.ID]
		_, knownMachine := c.Down[was.Machine]
		released := func(p plant.Problem) bool { return p.Kind == "released_lot" && p.Lot == was.ID }
		if reported[was.ID] || !knownMachine || c.items[was.Item].ID == "" || !was.Start.Before(c.Now.Add(time.Duration(c.Area.Freeze))) {
			continue
		}
		if (lot.Machine != was.Machine || lot.Quantity != was.Quantity || !lot.Start.Equal(was.Start)) && !slices.ContainsFunc(c.schedule.Problems, released) {
			return fmt.Errorf("frozen lot %s was changed", was.ID)
		}
	}
	return nil
}

func (c *checker) machines() error {
	for _, m := range c.Machines {
		lots := c.onMachine[m.ID]
		slices.SortStableFunc(lots, func(a, b plant.Lot) int { return a.Start.Compare(b.Start) })
		working := c.WorkingTime(m, plant.Span{Start: c.Now, End: c.schedule.HorizonEnd})
		var planned []plant.Lot
		busyUntil, lastItem, lastStart := c.Now, m.InitialItem, time.Time{}
		for _, p := range c.Lots {
			if p.Machine == m.ID && p.Finished && !p.Started.Before(lastStart) {
				lastItem, lastStart = p.Item, p.Started
			}
		}
		for _, lot := range lots {
			if lot.Status == plant.Planned {
				planned = append(planned, lot)
			} else if !lot.Ready().Before(busyUntil) {
				busyUntil, lastItem = lot.Ready(), lot.Item
			} else if busyUntil.Equal(c.Now) {
				lastItem = ""
			}
		}
		if err := c.timeline(working, planned, busyUntil); err != nil {
			return fmt.Errorf("machine %s: %w", m.ID, err)
		}
		if err := c.machineRules(m, working, planned, lastItem); err != nil {
			return fmt.Errorf("machine %s: %w", m.ID, err)
		}
	}
	return nil
}

// timeline: one thing at a time, in working time, after what is already under way.
func (c *checker) timeline(working plant.WorkingTime, planned []plant.Lot, busyUntil time.Time) error {
	open := working.Open()
	for _, lot := range planned {
		begins := lot.Start
		if lot.Changeover != nil {
			begins = lot.Changeover.Start
		}
		switch {
		case begins.Add(slop).Before(busyUntil) || lot.Changeover != nil && lot.Changeover.End.After(lot.Start.Add(slop)):
			return fmt.Errorf("lot %s starts before the machine is free", lot.ID)
		case plant.Spans{lot.Span}.Without(lot.Pauses).Without(open).Length() > slop:
			return fmt.Errorf("lot %s runs outside working time", lot.ID)
		}
		busyUntil = lot.End
	}
	return nil
}

// orders: every open order is accounted for, and none is promised supply that is not there.
func (c *checker) orders() error {
	if len(c.schedule.Orders) != len(c.Orders) {
		return fmt.Errorf("it lists %d of %d open orders", len(c.schedule.Orders), len(c.Orders))
	}
	stock, supply, late := map[string]float64{}, map[[2]string]*plant.Lot{}, 0
	for _, lot := range c.schedule.Supply() {
		supply[[2]string{lot.ID, lot.Item}] = &lot
	}
	for i, p := range c.schedule.Orders {
		inTime := p.Stock
		stock[p.Item] += p.Stock
		for _, share := range p.Lots {
			lot := cmp.Or(supply[[2]string{share.Lot, p.Item}], &plant.Lot{})
			if lot.Remaining -= share.Quantity; lot.Remaining < -1e-2 {
				return fmt.Errorf("lot %s is promised for more than it makes", share.Lot)
			}
			if !lot.Ready().After(p.Due) {
				inTime += share.Quantity
			}
		}
		if stock[p.Item] > max(0, c.Stock[p.Item])+1e-2 || p.Status == plant.OnTime && inTime < c.Orders[i].Quantity-1e-2 {
			return fmt.Errorf("order %s is promised goods that are not there in time", p.Order)
		}
		if p.Status == plant.Late || p.Status == plant.Unplanned {
			late++
		}
	}
	if late != len(c.schedule.LateOrders) {
		return fmt.Errorf("it gives reasons for %d of %d late orders", len(c.schedule.LateOrders), late)
	}
	return nil
}

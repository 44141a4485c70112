package burnin

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Check tests work against every rule and prices it. It shares no code with the search.
func Check(p *Problem, work Work) (Plan, error) {
	c := checker{Problem: p, plan: Plan{Work: work}, made: make([]float64, len(p.Items)*p.Periods), tested: make([]float64, len(p.Items)*p.Periods)}
	if !p.holds(work) {
		return Plan{}, errors.New("a lot is out of range, or not whole")
	}
	for _, rule := range []func() error{c.machines, c.ovens, c.buffer} {
		if err := rule(); err != nil {
			return Plan{}, err
		}
	}
	c.pins(p.Pins.Lots, work.Lots)
	c.pins(p.Pins.Loads, work.Loads)
	return c.plan, nil
}

type checker struct {
	*Problem
	plan         Plan
	made, tested []float64 // by item and period
}

func (c *checker) machines() error {
	busy := map[[2]int]float64{}
	for _, lot := range c.plan.Lots {
		m, at := c.Machines[lot.Place], [2]int{lot.Place, lot.Period}
		r := slices.IndexFunc(m.Routes, func(r Route) bool { return r.Item == lot.Item })
		if r < 0 {
			return fmt.Errorf("%+v has no route", lot)
		}
		route := m.Routes[r]
		if busy[at] += route.SetupTime + lot.Quantity*route.UnitTime; busy[at] > m.Capacity[lot.Period]+1e-6 {
			return fmt.Errorf("%+v overloads its machine", lot)
		}
		if lot.Quantity < route.MinLot || math.Mod(lot.Quantity, max(c.Items[lot.Item].Multiple, 1)) != 0 {
			return fmt.Errorf("%+v is below the minimum lot, or not a multiple", lot)
		}
		c.made[lot.Item*c.Periods+lot.Period] += lot.Quantity
		c.plan.SetupCost += route.SetupCost
	}
	return nil
}

func (c *checker) ovens() error {
	filled, refuses := map[[2]int]float64{}, c.refusals()
	for _, load := range c.plan.Loads {
		oven, at := c.Ovens[load.Place], [2]int{load.Place, load.Period}
		if filled[at] == 0 {
			c.plan.OvenCost += oven.Cost
		}
		if filled[at] += load.Quantity * c.Items[load.Item].Space; filled[at] > oven.Space[load.Period]+1e-6 || refuses.has(load.Place, load.Item) {
			return fmt.Errorf("%+v does not fit its oven", load)
		}
		c.tested[load.Item*c.Periods+load.Period] += load.Quantity
	}
	return nil
}

func (c *checker) buffer() error {
	stored, given := make([]float64, c.Periods), make([]float64, c.Periods)
	for i, item := range c.Items {
		untested, arrived, short := item.Untested, item.Untested, 0.0
		for t, demand := range item.Demand {
			tested := c.tested[i*c.Periods+t]
			if tested > untested+1e-6 {
				return fmt.Errorf("period %d loads %g of item %d, and the buffer has %g", t, tested, i, untested)
			}
			untested, arrived, short = untested-tested+c.made[i*c.Periods+t]+item.receipt(t), arrived+item.receipt(t), short+demand-tested
			stored[t], given[t] = stored[t]+untested, given[t]+arrived
			c.plan.HoldingCost += untested * item.Holding
			c.plan.violation += max(0, short) * c.lateWeight(i, t)
		}
		c.plan.Short += max(0, short)
	}
	for t, limit := range c.Buffer {
		if c.plan.violation += overflowWeight * max(0, stored[t]-limit); stored[t] > max(limit, given[t])+1e-6 {
			return fmt.Errorf("period %d leaves %g in a buffer of %g", t, stored[t], limit)
		}
	}
	return nil
}

func (c *checker) pins(pins, lots []Lot) {
	for _, pin := range pins {
		for _, lot := range lots {
			if lot.Item == pin.Item && lot.Place == pin.Place && lot.Period == pin.Period {
				pin.Quantity -= lot.Quantity
			}
		}
		c.plan.violation += pinWeight * max(0, pin.Quantity)
	}
}

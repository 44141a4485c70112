package lots

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Check tests lots against every rule and prices them. It shares no code with the search.
func Check(p *Problem, lots []Lot) (Plan, error) {
	c := checker{p: p, plan: Plan{Lots: lots}, pinned: byCell(p.Pins)}
	for _, lot := range lots {
		if !p.holds(lot) {
			return Plan{}, fmt.Errorf("%+v is out of range or has no route", lot)
		}
	}
	for _, rule := range []func() error{c.machines, c.stock, c.commitments} {
		if err := rule(); err != nil {
			return Plan{}, err
		}
	}
	return c.plan, nil
}

type checker struct {
	p      *Problem
	plan   Plan
	pinned map[cell]float64
}

func exceeds(value, limit float64) bool { return value > limit+1e-5+2e-7*math.Abs(limit) }

func (c *checker) machines() error {
	onMachine := make([][]Lot, len(c.p.Machines))
	for _, lot := range c.plan.Lots {
		onMachine[lot.Machine] = append(onMachine[lot.Machine], lot)
	}
	for k, lots := range onMachine {
		if err := c.machine(&c.p.Machines[k], lots); err != nil {
			return fmt.Errorf("machine %d: %w", k, err)
		}
	}
	return nil
}

func (c *checker) machine(m *Machine, lots []Lot) error {
	load, count := make([]float64, c.p.Periods), make([]int, c.p.Periods)
	before, period, seen := m.mounted(), 0, map[cell]bool{}
	for _, lot := range lots {
		r := m.route(lot.Item)
		route, t := m.Routes[r], lot.Period
		setup, changed := route.Setup, !seen[lot.cell()]
		if c.p.Sequenced {
			if changed = r != before; before != noRoute {
				setup = m.Changeovers[before][r]
			}
		}
		_, pinned := c.pinned[lot.cell()]
		count[t]++
		switch multiple := c.p.Items[lot.Item].Multiple; {
		case t < period:
			return fmt.Errorf("%+v is out of running order", lot)
		case !pinned && changed && exceeds(route.MinLot, lot.Quantity):
			return fmt.Errorf("%+v is below the minimum lot of %g", lot, route.MinLot)
		case !pinned && multiple > 0 && math.Abs(math.Remainder(lot.Quantity, multiple)) > 1e-6*multiple:
			return fmt.Errorf("%+v is not a multiple of %g", lot, multiple)
		case c.p.Sequenced && c.p.LotsPerPeriod > 0 && count[t] > c.p.LotsPerPeriod:
			return fmt.Errorf("period %d has more than %d lots", t, c.p.LotsPerPeriod)
		}
		if changed {
			load[t] += setup.Time
			c.plan.Costs.Setup += setup.Cost
		}
		load[t] += lot.Quantity * route.UnitTime
		c.plan.Costs.Production += lot.Quantity * route.UnitCost
		before, period, seen[lot.cell()] = r, t, true
	}
	for t, used := range load {
		if exceeds(used, m.available(t)) {
			return fmt.Errorf("period %d needs %g of %g", t, used, m.available(t))
		}
		if exceeds(used, m.Capacity[t]) {
			c.plan.Costs.Overtime += m.OvertimeCost * (used - m.Capacity[t])
		}
	}
	return nil
}

func (c *checker) stock() error {
	periods, costs := c.p.Periods, &c.plan.Costs
	made, stored := make([]float64, len(c.p.Items)*periods), make([]float64, periods)
	for _, lot := range c.plan.Lots {
		made[lot.Item*periods+lot.Period] += lot.Quantity
	}
	for i, item := range c.p.Items {
		stock, due := item.Stock, max(0, -item.Stock)
		for t, demand := range item.Demand {
			stock += made[i*periods+t] + at(item.Receipts, t) - demand
			due += demand
			stored[t] += max(0, stock)
			costs.Holding += item.Holding * max(0, stock)
			if exceeds(item.SafetyStock, stock) {
				costs.Safety += item.SafetyCost * (item.SafetyStock - stock)
			}
			if exceeds(0, stock) {
				costs.Backlog += item.Backlog*-stock + urgency(item.Urgent, t, due, -stock)
				if item.NoBacklog {
					c.plan.Late -= stock
				}
			}
		}
		if exceeds(item.SafetyStock, stock) {
			costs.End += item.EndCost * (item.SafetyStock - stock)
		}
	}
	if c.p.Warehouse != nil {
		for t, room := range c.p.room() {
			if exceeds(stored[t], room) {
				return fmt.Errorf("period %d stores %g in a warehouse of %g", t, stored[t], room)
			}
		}
	}
	return nil
}

// urgency serves the most urgent demand first, and charges the extra on what is left of it.
func urgency(urgent []Urgent, period int, due, short float64) (extra float64) {
	served := due - short
	for _, u := range slices.SortedFunc(slices.Values(urgent), func(a, b Urgent) int { return cmp.Compare(b.Extra, a.Extra) }) {
		if u.Period <= period {
			extra += u.Extra * max(0, u.Quantity-max(0, served))
			served -= u.Quantity
		}
	}
	return extra
}

func (c *checker) commitments() error {
	made := byCell(c.plan.Lots)
	for _, pin := range c.p.Pins {
		if got, want := made[pin.cell()], c.pinned[pin.cell()]; exceeds(got, want) || exceeds(want, got) {
			return fmt.Errorf("the pin %+v is not held", pin)
		}
	}
	published := byCell(c.p.Published)
	for _, lot := range c.p.Published {
		if was := published[lot.cell()]; c.p.holds(lot) && exceeds(was, made[lot.cell()]) {
			c.plan.Costs.Change += c.p.ChangeCost * (1 - made[lot.cell()]/was)
		}
		delete(published, lot.cell())
	}
	return nil
}

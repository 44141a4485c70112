// Package lots sizes and sequences production lots on unrelated parallel
// machines over a horizon of periods. Items, machines and periods are indices.
package lots

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/mip"
)

// Problem is what to plan. Times may be in any one unit.
type Problem struct {
	Periods  int
	Items    []Item
	Machines []Machine
	// Sequenced machines keep their setup until the next item, across periods.
	// Otherwise each item pays one setup on a machine in every period that it runs there.
	Sequenced bool
	// LotsPerPeriod caps a sequenced machine's lots in a period; 0 is no cap.
	LotsPerPeriod int
	// Warehouse caps the sum of all stock; nil is no cap. Stock that is there
	// whatever is planned may exceed it.
	Warehouse *float64
	// Pins are lots that the plan must hold as they are.
	Pins []Lot
	// Published is the plan to start from, in running order. Taking one of its
	// lots off its machine and period costs ChangeCost, and a part of it that part.
	Published  []Lot
	ChangeCost float64
}

// Item is a product. Its costs are per unit and period.
type Item struct {
	Stock            float64 // negative is backlog
	Demand           []float64
	Receipts         []float64 // supply that is already decided; may be nil
	Holding, Backlog float64
	NoBacklog        bool
	SafetyStock      float64
	SafetyCost       float64 // for being below the safety stock
	// EndCost is paid once for each unit short of the safety stock at the
	// horizon's end, so that need is not simply pushed out of sight.
	EndCost  float64
	Multiple float64 // of every lot; 1 for whole units, 0 for any quantity
	Urgent   []Urgent
}

// Urgent is a part of a period's demand whose backlog costs extra. A shortage
// falls on the least urgent demand first.
type Urgent struct {
	Period          int
	Quantity, Extra float64
}

// Machine is a line or machine, with its times by period.
type Machine struct {
	Capacity     []float64
	MaxOvertime  []float64 // may be nil
	OvertimeCost float64
	Routes       []Route
	// Changeovers[from][to], by route, applies to sequenced problems.
	Changeovers [][]Setup
}

// Route lets a machine make an item.
type Route struct {
	Item               int
	UnitTime, UnitCost float64
	MinLot             float64 // of a lot that needs a setup
	// Setup is paid in each period; or, when sequenced, by the machine's first
	// lot if no route is Mounted.
	Setup Setup
	// Mounted marks the item that a sequenced machine last ran.
	Mounted bool
}

// Setup is the time and cost of preparing a machine.
type Setup struct{ Time, Cost float64 }

const noRoute = -1

func (m *Machine) mounted() int {
	return slices.IndexFunc(m.Routes, func(r Route) bool { return r.Mounted })
}

func (m *Machine) route(item int) int {
	return slices.IndexFunc(m.Routes, func(r Route) bool { return r.Item == item })
}

func (m *Machine) overtime(period int) float64 { return at(m.MaxOvertime, period) }

func (m *Machine) available(period int) float64 { return m.Capacity[period] + m.overtime(period) }

func at(values []float64, period int) float64 {
	if values == nil {
		return 0
	}
	return values[period]
}

func roundUp(quantity, multiple float64) float64 {
	if multiple == 0 {
		return quantity
	}
	return math.Ceil(quantity/multiple-1e-7) * multiple
}

func roundDown(quantity, multiple float64) float64 {
	if multiple == 0 {
		return quantity
	}
	return math.Floor(quantity/multiple+1e-7) * multiple
}

// positions is the stock at each period's end if nothing is made.
func (item *Item) positions() []float64 {
	positions, stock := make([]float64, len(item.Demand)), item.Stock
	for t, demand := range item.Demand {
		stock += at(item.Receipts, t) - demand
		positions[t] = stock
	}
	return positions
}

// need is what must be made in all to keep the safety stock throughout.
func (item *Item) need() float64 { return max(0, item.SafetyStock-slices.Min(item.positions())) }

// room is the warehouse's cap in each period, raised to the stock that no plan can avoid.
func (p *Problem) room() []float64 {
	room := make([]float64, p.Periods)
	for i := range p.Items {
		positions := p.Items[i].positions()
		for _, pin := range p.Pins {
			for t := pin.Period; pin.Item == i && t < p.Periods; t++ {
				positions[t] += pin.Quantity
			}
		}
		for t, stock := range positions {
			room[t] += max(0, stock)
		}
	}
	for t := range room {
		room[t] = max(room[t], *p.Warehouse)
	}
	return room
}

func (p *Problem) validate() error {
	if p.Periods < 1 || p.Periods > math.MaxInt16 {
		return errors.New("there must be 1 to 32,767 periods")
	}
	for i, item := range p.Items {
		if !p.byPeriod(item.Demand, false) || !p.byPeriod(item.Receipts, true) {
			return fmt.Errorf("item %d needs a demand of 0 or more for each period", i)
		}
		if !mip.Amounts(item.Holding, item.Backlog, item.SafetyStock, item.SafetyCost, item.EndCost, item.Multiple, math.Abs(item.Stock)) {
			return fmt.Errorf("item %d has a cost or quantity that is negative or not finite", i)
		}
	}
	for k := range p.Machines {
		if err := p.validateMachine(&p.Machines[k]); err != nil {
			return fmt.Errorf("machine %d %w", k, err)
		}
	}
	return nil
}

func (p *Problem) validateMachine(m *Machine) error {
	if !p.byPeriod(m.Capacity, false) || !p.byPeriod(m.MaxOvertime, true) {
		return errors.New("needs a capacity of 0 or more for each period")
	}
	for r, route := range m.Routes {
		switch {
		case route.Item < 0 || route.Item >= len(p.Items) || m.route(route.Item) != r:
			return fmt.Errorf("has an unknown or repeated item %d", route.Item)
		case route.UnitTime == 0 || !mip.Amounts(route.UnitTime, route.UnitCost, route.MinLot, route.Setup.Time, route.Setup.Cost):
			return fmt.Errorf("needs a unit time above 0 and no negative value for item %d", route.Item)
		case p.Sequenced && (len(m.Changeovers) != len(m.Routes) || len(m.Changeovers[r]) != len(m.Routes)):
			return errors.New("needs a changeover for each pair of routes")
		}
	}
	return nil
}

func (p *Problem) byPeriod(values []float64, optional bool) bool {
	return optional && values == nil || len(values) == p.Periods && mip.Amounts(values...)
}

package planner

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/lots"
	"github.com/lotwise/lotwise/plant"
)

// lotsArea states a horizon as a lot-sizing problem, in minutes.
type lotsArea struct {
	*horizon
	problem                 lots.Problem
	itemIndex, machineIndex map[string]int
	changeovers             map[[3]string]plant.Changeover
}

func newLotsArea(h *horizon) *lotsArea {
	a := &lotsArea{horizon: h, itemIndex: map[string]int{}, machineIndex: map[string]int{}, changeovers: map[[3]string]plant.Changeover{}}
	a.problem = lots.Problem{Periods: len(h.periods), Sequenced: h.Area.Planner == "lots" && h.Area.Setups == "sequenced", LotsPerPeriod: h.Area.LotsPerPeriod, Warehouse: h.Area.Warehouse}
	for _, c := range h.Changeovers {
		a.changeovers[[3]string{c.Machine, c.From, c.To}] = c
	}
	for i, item := range h.Items {
		a.itemIndex[item.ID] = i
	}
	for k, m := range h.Machines {
		a.machineIndex[m.ID] = k
		a.problem.Machines = append(a.problem.Machines, a.machine(h.machines[m.ID]))
	}
	a.problem.ChangeCost = valueOr(h.Area.ChangeCost, a.usualSetupCost()/10)
	needs := h.needs(h.endsAfter())
	for _, item := range h.Items {
		a.problem.Items = append(a.problem.Items, a.item(item, needs[item.ID]))
	}
	for _, pin := range h.pins {
		a.problem.Pins = append(a.problem.Pins, a.periodLot(pin))
	}
	for _, lot := range h.open.Lots {
		next, published := a.periodLot(lot), a.problem.Published
		if last := len(published) - 1; last >= 0 && published[last].Item == next.Item && published[last].Machine == next.Machine && published[last].Period == next.Period {
			published[last].Quantity += next.Quantity // it was split around a break
		} else {
			a.problem.Published = append(published, next)
		}
	}
	return a
}

func (a *lotsArea) periodLot(lot plant.Lot) lots.Lot {
	return lots.Lot{Item: a.itemIndex[lot.Item], Machine: a.machineIndex[lot.Machine], Period: a.periodAt(lot.Start), Quantity: lot.Quantity}
}

// changeover looks from the most specific row to the least, and then at the route's own setup.
func (a *lotsArea) changeover(machine, from, to string) lots.Setup {
	route := a.routes[link{to, machine}]
	if a.problem.Sequenced && from == to {
		return lots.Setup{}
	}
	if a.problem.Sequenced {
		for _, key := range [][3]string{
			{machine, from, to}, {"", from, to}, {machine, "", to}, {"", "", to}, {machine, from, ""}, {"", from, ""}, {machine, "", ""}, {},
		} {
			if c, ok := a.changeovers[key]; ok {
				return lots.Setup{Time: c.Minutes, Cost: c.Cost}
			}
		}
	}
	return lots.Setup{Time: route.SetupMinutes, Cost: route.SetupCost}
}

func (a *lotsArea) machine(m *machine) lots.Machine {
	result := lots.Machine{}
	dearest, piece := 0.0, 0.0
	for i, item := range a.Items {
		route, ok := a.routes[link{item.ID, m.ID}]
		if !ok {
			continue
		}
		// An empty lot would be a changeover to nothing, so each takes a minute at least.
		least := max(valueOr(route.MinLot, item.MinLot), item.Multiple())
		if least == 0 {
			least = min(1, 1/route.MinutesPerUnit)
		}
		result.Routes = append(result.Routes, lots.Route{
			Item: i, UnitTime: route.MinutesPerUnit, UnitCost: route.UnitCost, MinLot: least,
			Setup: a.changeover(m.ID, m.lastItem, item.ID), Mounted: item.ID == m.lastItem,
		})
		dearest = max(dearest, route.UnitCost/route.MinutesPerUnit)
		if step := item.Multiple() * route.MinutesPerUnit; step <= shortPiece.Minutes() {
			piece = max(piece, step)
		}
	}
	for i := 0; i < len(result.Routes) && a.problem.Sequenced; i++ {
		from := result.Routes[i]
		row := make([]lots.Setup, len(result.Routes))
		for r, to := range result.Routes {
			row[r] = a.changeover(m.ID, a.Items[from.Item].ID, a.Items[to.Item].ID)
		}
		result.Changeovers = append(result.Changeovers, row)
	}
	result.OvertimeCost = valueOr(m.OvertimeCost, max(dearest/2, 0.01))
	for t := range a.periods {
		regular, overtime := a.shifts(m, t)
		// A lot is split at a break, which can waste the time of one piece.
		breaks := max(0, len(plant.Union(slices.Concat(regular, overtime)...))-1)
		result.Capacity = append(result.Capacity, max(0, regular.Length().Minutes()-float64(breaks)*piece))
		result.MaxOvertime = append(result.MaxOvertime, overtime.Length().Minutes())
	}
	return result
}

// shortPiece is the longest time per piece that is set aside at each break.
const shortPiece = 10 * time.Minute

// shifts is a machine's free time in a period, with the overtime that its cap allows.
func (h *horizon) shifts(m *machine, period int) (regular, overtime plant.Spans) {
	span := h.periods[period]
	regular, overtime = m.after(m.Regular).Within(span), m.after(m.Overtime).Within(span)
	limit := valueOr(m.MaxOvertime, span.Length().Minutes())
	for _, c := range h.OvertimeCaps {
		if date := c.Date.Start(h.Zone); c.Machine == m.ID && !date.Before(span.Start) && date.Before(span.End) {
			limit = c.Minutes
		}
	}
	allowed := minutes(limit)
	for _, lot := range h.kept.Lots {
		if lot.Machine == m.ID {
			allowed -= m.Overtime.Within(span).Within(lot.Span).Without(lot.Pauses).Length()
		}
	}
	overtime, _ = overtime.Take(allowed)
	return regular, overtime
}

func (a *lotsArea) usualSetupCost() float64 {
	total, count := 0.0, 0.0
	for _, m := range a.problem.Machines {
		for to, route := range m.Routes {
			for from := range max(len(m.Changeovers), 1) {
				if !a.problem.Sequenced {
					total, count = total+route.Setup.Cost, count+1
				} else if from != to {
					total, count = total+m.Changeovers[from][to].Cost, count+1
				}
			}
		}
	}
	return max(total/max(count, 1), 0.1)
}

func (a *lotsArea) item(item plant.Item, n *need) lots.Item {
	result := lots.Item{
		Stock: a.Stock[item.ID], Demand: n.demand, Receipts: n.receipts, NoBacklog: item.Backlog == "forbidden",
		SafetyStock: item.SafetyStock, Multiple: item.Multiple(),
	}
	var unitCost, lotCost, smallest float64
	for _, id := range a.makers[item.ID] {
		m := &a.problem.Machines[a.machineIndex[id]]
		r := slices.IndexFunc(m.Routes, func(r lots.Route) bool { return r.Item == a.itemIndex[item.ID] })
		unitCost, smallest = max(unitCost, m.Routes[r].UnitCost), max(smallest, m.Routes[r].MinLot)
		lotCost = max(lotCost, m.Routes[r].Setup.Cost)
		for _, row := range m.Changeovers {
			lotCost = max(lotCost, row[r].Cost)
		}
	}
	result.Holding, result.Backlog, result.SafetyCost = stockCosts(item, unitCost)
	if item.SafetyStock == 0 {
		result.SafetyCost = 0
	}
	for _, o := range n.urgent {
		result.Urgent = append(result.Urgent, lots.Urgent{Period: o.period, Quantity: o.quantity, Extra: float64(o.priority) * result.Backlog})
	}
	// Need must be made some day, so leaving it past the horizon costs more than making it would.
	open := item.SafetyStock - result.Stock
	for t := range n.demand {
		open += n.demand[t] - n.receipts[t]
	}
	if perUnit := unitCost + result.Holding*float64(len(a.periods)); open > crumb && len(a.makers[item.ID]) > 0 {
		last := open
		if result.Multiple > 0 { // the last multiple may be wanted for only a part of it
			last = open - result.Multiple*float64(int((open-crumb)/result.Multiple))
		}
		result.EndCost = 2*perUnit + 2*(lotCost+a.problem.ChangeCost+smallest*perUnit)/open + result.Multiple*perUnit/max(last, result.Multiple/100, crumb)
	}
	return result
}

func (a *lotsArea) obstacle(item string) string {
	if len(a.makers[item]) == 0 {
		return fmt.Sprintf("no machine has a route for item %s", item)
	}
	for _, id := range a.makers[item] {
		m := &a.problem.Machines[a.machineIndex[id]]
		r := slices.IndexFunc(m.Routes, func(r lots.Route) bool { return r.Item == a.itemIndex[item] })
		longest := 0.0
		for t, capacity := range m.Capacity {
			longest = max(longest, capacity+m.MaxOvertime[t])
		}
		if route := m.Routes[r]; longest == 0 || route.MinLot*route.UnitTime <= longest || route.Mounted && a.items[item].Multiple()*route.UnitTime <= longest {
			return ""
		}
	}
	return fmt.Sprintf("the smallest lot of item %s takes longer than a period on %s; plan in longer periods", item, list(a.makers[item]))
}

func (a *lotsArea) plan(ctx context.Context, improved func(func() proposal)) (proposal, error) {
	plan, err := lots.Solve(ctx, &a.problem, a.Search(), func(plan lots.Plan) {
		improved(func() proposal { return a.propose(plan) })
	})
	if err != nil {
		return proposal{}, err
	}
	return a.propose(plan), nil
}

func (a *lotsArea) propose(plan lots.Plan) proposal {
	c := plan.Costs
	p := proposal{problems: warnings(plan.Warnings), costs: map[string]float64{
		"holding": c.Holding, "backlog": c.Backlog, "production": c.Production, "setup": c.Setup,
		"overtime": c.Overtime, "safety_stock": c.Safety, "left_unmade": c.End, "change": c.Change,
	}}
	if plan.Late == 0 {
		p.bound = &plan.Bound
	} else {
		p.problems = append(p.problems, plant.Problem{Kind: "forbidden_backlog", Message: fmt.Sprintf(
			"forbidden backlog could not be avoided; this is the least-late plan found, with %.6g units late, counted once for each period", plan.Late)})
	}
	var pins []plant.Lot
	broken := slices.Clone(plan.BrokenPins)
	for _, pin := range a.pins {
		if i := slices.Index(broken, a.periodLot(pin)); i >= 0 {
			broken = slices.Delete(broken, i, i+1)
			p.problems = append(p.problems, brokenPin(pin, fmt.Sprintf("%s has too little time in that period", pin.Machine)))
		} else {
			pins = append(pins, pin)
		}
	}
	a.putOnClock(plan.Lots, pins, &p)
	return p
}

func warnings(messages []string) (problems []plant.Problem) {
	for _, message := range messages {
		problems = append(problems, plant.Problem{Kind: "solver", Message: message})
	}
	return problems
}

func (a *lotsArea) explain(e *explainer, o plant.OpenOrder, short float64) (cause, reason string) {
	return e.byMachines(o, short, o.Due)
}

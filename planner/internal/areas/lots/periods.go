package lots

import (
	"cmp"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/planner/lots"
	"github.com/lotwise/lotwise/plant"
)

// periodProblem states the floor by period, in minutes. A demand within a period is wanted in the one before,
// and the overcharge is as for areas.Overcharge. For a bound it is left in its own period.
func (a *area) periodProblem(forBound bool) (p *lots.Problem, overcharge float64) {
	p = &lots.Problem{
		Periods:       len(a.Periods),
		Sequenced:     a.sequenced(),
		LotsPerPeriod: a.Area.LotsPerPeriod,
		Warehouse:     a.Area.Warehouse,
		ChangeCost:    a.changeCost,
	}
	for k, m := range a.Machines {
		p.Machines = append(p.Machines, a.modelMachine(a.Machine(m.ID), k))
	}
	for i, need := range a.needs {
		item, tooMuch := a.modelItem(i, need, forBound)
		p.Items = append(p.Items, item)
		overcharge += tooMuch
	}
	for _, pin := range a.LotPins {
		p.Pins = append(p.Pins, a.modelLot(pin.Lot))
	}
	for _, lot := range a.Open.Lots {
		p.Published = append(p.Published, a.modelLot(lot))
	}
	p.Published = joined(p.Published)
	return p, overcharge
}

func (a *area) modelLot(lot plant.Lot) lots.Lot {
	job := a.JobOf(lot)
	return lots.Lot{Item: job.Item, Machine: job.Machine, Period: job.Period, Quantity: job.Quantity}
}

// cellOf is where a lot is, without its quantity.
func cellOf(lot lots.Lot) lots.Lot {
	lot.Quantity = 0
	return lot
}

// smallestLot is never 0: an empty lot would be a changeover to nothing, so each makes a unit or takes a minute.
func (a *area) smallestLot(route plant.Route) float64 {
	if least := max(a.MinLot(route), a.Item(route.Item).Multiple()); least > 0 {
		return least
	}
	return min(1, 1/route.MinutesPerUnit)
}

func (a *area) modelSetup(machine, from, to string) lots.Setup {
	changeover := a.Rules.Setups.Between(machine, from, to)
	return lots.Setup{Time: changeover.Minutes, Cost: areas.PriceOf(changeover)}
}

func (a *area) modelMachine(m *timeline.Machine, k int) lots.Machine {
	routes := a.routes[k]
	machine := lots.Machine{OvertimeCost: a.OvertimeCost(m.ID)}
	machine.Capacity, machine.MaxOvertime = a.Capacity(m, nil) // lots pause at a break, and waste no time there
	for _, route := range routes {
		i, _ := a.ItemIndex(route.Item)
		machine.Routes = append(machine.Routes, lots.Route{
			Item:     i,
			UnitTime: route.MinutesPerUnit,
			UnitCost: route.UnitCost,
			MinLot:   a.smallestLot(route),
			Setup:    a.modelSetup(m.ID, m.LastItem, route.Item),
			Mounted:  route.Item == m.LastItem,
		})
	}
	if !a.sequenced() {
		return machine
	}
	for _, from := range routes {
		row, family := make([]lots.Setup, len(routes)), a.Family(from.Item)
		for r, to := range routes {
			if to.Item != from.Item {
				changeover := a.approaches[k][r].After(from.Item, family)
				row[r] = lots.Setup{Time: changeover.Minutes, Cost: areas.PriceOf(changeover)}
			}
		}
		machine.Changeovers = append(machine.Changeovers, row)
	}
	return machine
}

func (a *area) modelItem(i int, need situation.Need, forBound bool) (result lots.Item, overcharge float64) {
	item, prices := a.Items[i], a.stockPrices[i]
	result = lots.Item{
		Stock:       need.Stock,
		Demand:      make([]float64, len(a.Periods)),
		Receipts:    a.Receipts(need),
		Holding:     prices.Holding,
		Backlog:     prices.Backlog,
		NoBacklog:   item.Backlog == "forbidden",
		SafetyStock: item.SafetyStock,
		SafetyCost:  prices.Safety,
		EndCost:     a.endCosts[i],
		Multiple:    item.Multiple(),
	}
	done := a.Done(item.ID)
	if forBound {
		done = func(int) time.Time { return time.Time{} }
	}
	for _, due := range a.Deadlines(need, done) {
		result.Demand[due.Period] += due.Quantity
		if due.Priority > 0 {
			result.Urgent = append(result.Urgent, lots.Urgent{Period: due.Period, Quantity: due.Quantity, Extra: float64(due.Priority) * prices.Backlog})
		}
		if due.Sooner {
			overcharge += areas.Overcharge(due.Demand, prices)
		}
	}
	return result, overcharge
}

// joined makes one of the lots of an item that follow each other in a period.
func joined(all []lots.Lot) (runs []lots.Lot) {
	for _, lot := range all {
		if last := len(runs) - 1; last >= 0 && cellOf(runs[last]) == cellOf(lot) {
			runs[last].Quantity += lot.Quantity
		} else {
			runs = append(runs, lot)
		}
	}
	return runs
}

// periodSize is about the number of columns that the model by period has.
func (a *area) periodSize() int { return (len(a.Routes) + 2*len(a.Items)) * len(a.Periods) }

// workOf runs each period's lots back to back, in as much overtime as they need. Those that stand for pins are left out, since the shop has them already.
func (a *area) workOf(p *lots.Problem, plan lots.Plan) (w situation.Work) {
	type cell struct{ machine, period int }
	// Lots begin and end on whole seconds, and lose no time by that.
	spans, used, last := make([][2]time.Duration, len(plan.Lots)), map[cell]time.Duration{}, map[int]string{}
	for n, lot := range plan.Lots {
		at, machine, item := cell{machine: lot.Machine, period: lot.Period}, a.Machines[lot.Machine].ID, a.Items[lot.Item].ID
		route, _ := a.Route(item, machine)
		used[at] += wholeSeconds(a.modelSetup(machine, cmp.Or(last[lot.Machine], a.Machine(machine).LastItem), item).Time)
		spans[n][0] = used[at]
		used[at] += max(time.Second, wholeSeconds(lot.Quantity*route.MinutesPerUnit))
		spans[n][1] = used[at]
		last[lot.Machine] = item
	}
	for n, lot := range plan.Lots {
		m := a.Machine(a.Machines[lot.Machine].ID)
		shifts := m.Shifts(lot.Period)
		overtime, _ := shifts.Overtime.Take(used[cell{machine: lot.Machine, period: lot.Period}] - shifts.Regular.Length())
		_, ahead := plant.Union(slices.Concat(shifts.Regular, overtime)...).Take(spans[n][0])
		run, _ := ahead.Take(spans[n][1] - spans[n][0])
		if len(run) > 0 && !slices.ContainsFunc(p.Pins, func(pin lots.Lot) bool { return cellOf(pin) == cellOf(lot) }) {
			when := timeline.Within(run, plant.Span{Start: run[0].Start, End: run[len(run)-1].End})
			w.Lots = append(w.Lots, plant.Lot{Item: a.Items[lot.Item].ID, Machine: m.ID, Quantity: situation.Tidy(lot.Quantity), Span: when.Span, Pauses: when.Pauses})
		}
	}
	return w
}

func wholeSeconds(minutes float64) time.Duration {
	const instant = 10 * time.Millisecond
	return (situation.Minutes(minutes) + instant).Truncate(time.Second)
}

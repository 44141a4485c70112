package lots

import (
	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/planner/lots"
	"github.com/lotwise/lotwise/plant"
)

// problem states the floor by period, in minutes. The overcharge is as for areas.Overcharge.
func (a *area) problem() (p *lots.Problem, overcharge float64) {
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
	for i, need := range a.Needs(a.Kept.Lots) {
		item, tooMuch := a.modelItem(i, need)
		p.Items = append(p.Items, item)
		overcharge += tooMuch
	}
	for _, pin := range a.LotPins {
		p.Pins = append(p.Pins, a.modelLot(pin.Lot))
	}
	for _, lot := range a.Open.Lots {
		next, last := a.modelLot(lot), len(p.Published)-1
		if last >= 0 && cellOf(p.Published[last]) == cellOf(next) { // it was split around a break
			p.Published[last].Quantity += next.Quantity
		} else {
			p.Published = append(p.Published, next)
		}
	}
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
	return lots.Setup{Time: changeover.Minutes, Cost: changeover.Cost}
}

func (a *area) modelMachine(m *timeline.Machine, k int) lots.Machine {
	routes := a.routes[k]
	machine := lots.Machine{OvertimeCost: a.overtimeCosts[k]}
	machine.Capacity, machine.MaxOvertime = a.Capacity(m, routes)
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
		row := make([]lots.Setup, len(routes))
		for r, to := range routes {
			row[r] = a.modelSetup(m.ID, from.Item, to.Item)
		}
		machine.Changeovers = append(machine.Changeovers, row)
	}
	return machine
}

func (a *area) modelItem(i int, need situation.Need) (result lots.Item, overcharge float64) {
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
	for _, due := range a.Deadlines(need, a.Done(item.ID)) {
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

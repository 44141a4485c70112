package lots

import (
	"fmt"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/lots"
	"github.com/lotwise/lotwise/plant"
)

func (a *area) Price(w situation.Work) areas.Bill {
	costs := map[string]float64{
		"holding": 0, "backlog": 0, "safety_stock": 0, "left_unmade": 0, "production": 0, "overtime": 0,
		"setup":  areas.ChangeoverCost(w.Lots...),
		"change": a.changeCost * a.undone(w.Lots),
	}
	for _, lot := range a.Making(w) {
		costs["production"] += a.productionCost(lot)
	}
	for _, load := range w.Loads {
		costs["setup"] += areas.ChangeoverCost(situation.OperationOf(load))
		costs["loads"] += a.Machine(load.Machine).LoadCost + areas.RunningCost(a.Floor, load)
	}
	forbidden := 0.0
	for i, need := range a.Needs(slices.Concat(a.Making(a.Kept), a.Making(w))) {
		prices := a.stockPrices[i]
		if a.Area.Finish == "early" { // lots are still sized as if it cost something, or one would make all that the horizon needs
			prices.Holding = 0
		}
		outcome := a.Outcome(a.Items[i], need, prices)
		costs["holding"] += outcome.Costs.Holding
		costs["backlog"] += outcome.Costs.Backlog
		costs["safety_stock"] += outcome.Costs.Safety
		costs["left_unmade"] += outcome.ShortAtEnd * a.endCosts[i]
		if a.Items[i].Backlog == "forbidden" {
			forbidden += outcome.Owed
		}
	}
	bill := areas.Bill{Costs: costs}
	if forbidden > 0 {
		bill.Problems = append(bill.Problems, plant.Problem{Kind: "forbidden_backlog", Message: fmt.Sprintf(
			"forbidden backlog could not be avoided; this is the least-late plan found, with %.6g units late, counted once for each period", forbidden)})
	}
	return bill
}

func (a *area) MakingCost(lot plant.Lot) float64 { return a.productionCost(lot) }

func (a *area) productionCost(lot plant.Lot) float64 {
	route, _ := a.Route(a.NameOf(lot), lot.Machine)
	return lot.Quantity * route.UnitCost
}

// undone counts the published lots that are taken off their machine and period. A part of one counts as that part.
func (a *area) undone(planned []plant.Lot) (count float64) {
	if len(a.Open.Lots) == 0 {
		return 0
	}
	made, published := map[lots.Lot]float64{}, map[lots.Lot]float64{}
	steps := map[string]lots.Lot{}
	for _, lot := range planned {
		if a.NameOf(lot) != lot.Item {
			steps[lot.ID] = cellOf(a.modelLot(lot))
		} else {
			made[cellOf(a.modelLot(lot))] += lot.Quantity
		}
	}
	var cells []lots.Lot
	for _, lot := range a.Open.Lots {
		cell := cellOf(a.modelLot(lot))
		if now, isPlanned := steps[lot.ID]; isPlanned && now != cell {
			count++
		}
		if a.NameOf(lot) != lot.Item || a.Routings[lot.Item] != nil {
			continue
		}
		if _, routed := a.Route(lot.Item, lot.Machine); !routed || cell.Period == len(a.Periods) {
			continue
		}
		if _, seen := published[cell]; !seen {
			cells = append(cells, cell)
		}
		published[cell] += lot.Quantity
	}
	for _, cell := range cells {
		count += max(0, 1-made[cell]/published[cell])
	}
	return count
}

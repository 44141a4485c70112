package lots

import (
	"math"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// tariff has the area's prices, with the defaults of those that the tables leave out.
type tariff struct {
	changeCost  float64
	shiftCost   float64 // the least saving for which a published lot gets other times
	stockPrices []situation.StockCosts
	endCosts    []float64 // by item
}

// leastSetupCost keeps a plant with no costs from needless change.
const leastSetupCost = 0.1

func (a *area) newTariff() (t tariff) {
	usualSetup, dearestSetups := a.setupCosts()
	usualChange := max(usualSetup, leastSetupCost) / 10
	t.changeCost = situation.Or(a.Area.ChangeCost, usualChange)
	t.shiftCost = min(t.changeCost, usualChange) / 2
	for i, need := range a.needs {
		item := a.Items[i]
		unitCost, smallest := a.UnitCost(item.ID), 0.0
		for _, machine := range a.Makers(item.ID) {
			route, _ := a.Route(item.ID, machine)
			smallest = max(smallest, a.smallestLot(route))
			if a.Routings[item.ID] != nil {
				smallest = max(item.MinLot, item.Multiple(), 1)
				dearestSetups[item.ID] = route.SetupCost
			}
		}
		prices := situation.Prices(item, unitCost)
		if _, isBuyable := a.Buyable[item.ID]; isBuyable {
			unitCost = max(unitCost, *item.Price)
		}
		perUnit := unitCost/a.LeastYield(item.ID) + prices.Holding*float64(len(a.Periods))
		perLot := dearestSetups[item.ID] + t.changeCost + smallest*perUnit
		t.stockPrices = append(t.stockPrices, prices)
		t.endCosts = append(t.endCosts, situation.Or(item.EndCost, a.usualEndCost(item, item.SafetyStock-need.Balance(), perUnit, perLot)))
	}
	return t
}

// usualEndCost makes leaving a need past the horizon dearer than making it, since it must be made some day.
func (a *area) usualEndCost(item plant.Item, open, perUnit, perLot float64) float64 {
	if open <= situation.Crumb || len(a.Makers(item.ID)) == 0 {
		return 0
	}
	cost := 2 * (perUnit + perLot/open)
	if multiple := item.Multiple(); multiple > 0 { // the last multiple may be wanted for only a part of it
		last := open - multiple*math.Floor(open/multiple)
		if last <= situation.Crumb {
			last += multiple
		}
		cost += multiple * perUnit / max(last, multiple/100)
	}
	return cost
}

// setupCosts is the mean cost of all changeovers that can happen, and the dearest one to each item.
func (a *area) setupCosts() (mean float64, dearest map[string]float64) {
	dearest = make(map[string]float64, len(a.Items))
	total, count := 0.0, 0.0
	for k, routes := range a.routes {
		for r, route := range routes {
			approach := &a.approaches[k][r]
			dearest[route.Item] = max(dearest[route.Item], approach.dearest)
			total += approach.mean.Cost * approach.origins
			count += approach.origins
		}
	}
	return total / max(count, 1), dearest
}

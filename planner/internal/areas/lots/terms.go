package lots

import (
	"cmp"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

func (a *area) Terms() areas.Terms {
	t := areas.Terms{ChangeCost: a.changeCost, ShiftCost: a.shiftCost, Room: a.Area.Warehouse}
	if a.sequenced() {
		t.LotsPerPeriod = a.Area.LotsPerPeriod
	}
	a.offerHelp(&t)
	t.Ways = make([]areas.Way, 0, len(a.Routes))
	for k, routes := range a.routes {
		for r, route := range routes {
			t.Ways = append(t.Ways, a.wayOf(route, &a.approaches[k][r]))
		}
	}
	for i, item := range a.Items {
		t.Ways = append(t.Ways, a.otherWays(item)...)
		t.Items = append(t.Items, areas.ItemTerms{
			StockCosts:  a.stockPrices[i],
			SafetyStock: item.SafetyStock,
			Closing:     item.SafetyStock,
			EndCost:     a.endCosts[i],
			MustMake:    item.EndCost == nil,
		})
	}
	return t
}

// A lot is a crumb if it is less than crumbShare of its item's smallest demand, and takes less than longestCrumb minutes.
const crumbShare, longestCrumb = 0.05, 30

func (a *area) wayOf(route plant.Route, changeovers *approach) areas.Way {
	i, _ := a.ItemIndex(route.Item)
	item := a.Items[i]
	w := areas.Way{
		Item: route.Item, Machine: route.Machine, MinutesPerUnit: route.MinutesPerUnit, UnitCost: route.UnitCost,
		MinRun: situation.InMultiples(max(a.MinLot(route), 2*situation.Crumb), item.Multiple()),
		MaxLot: situation.MaxLot(item), Multiple: item.Multiple(), Usual: changeovers.mean, Least: changeovers.least,
	}
	w.MinLot = w.MinRun
	if a.Area.MinLotRule == "after-changeover" && a.sequenced() {
		w.MinLot = situation.InMultiples(2*situation.Crumb, item.Multiple())
	}
	if demand := a.needs[i].Demand; len(demand) > 0 {
		smallest := slices.MinFunc(demand, func(x, y situation.Demand) int { return cmp.Compare(x.Quantity, y.Quantity) })
		w.CrumbMinutes = min(longestCrumb, crumbShare*smallest.Quantity*route.MinutesPerUnit)
	}
	return w
}

// otherWays are an item's steps, and its supplier.
func (a *area) otherWays(item plant.Item) (ways []areas.Way) {
	w := areas.Way{Item: item.ID, MaxLot: situation.MaxLot(item), Multiple: item.Multiple()}
	w.MinLot = situation.InMultiples(max(item.MinLot, 2*situation.Crumb), w.Multiple)
	if _, isBuyable := a.Buyable[item.ID]; isBuyable {
		bought := w
		bought.Bought = true
		bought.UnitCost = *item.Price
		bought.MaxLot = math.Inf(1)
		ways = append(ways, bought)
	}
	if makers := a.Makers(item.ID); a.Routings[item.ID] != nil && len(makers) > 0 {
		route, _ := a.Route(item.ID, makers[0])
		w.Rough = true
		w.Machine = route.Machine
		w.MinutesPerUnit = route.MinutesPerUnit
		w.UnitCost = route.UnitCost
		w.WaitMinutes = route.WaitMinutes
		w.Usual.Cost = route.SetupCost
		ways = append(ways, w)
	}
	return ways
}

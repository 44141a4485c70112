package lots

import (
	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
)

func (a *area) Terms() areas.Terms {
	t := areas.Terms{ChangeCost: a.changeCost, ShiftCost: a.shiftCost, OvertimeCosts: a.overtimeCosts, Room: a.Area.Warehouse}
	if a.sequenced() {
		t.LotsPerPeriod = a.Area.LotsPerPeriod
	}
	for k, routes := range a.routes {
		for r, route := range routes {
			item := a.Item(route.Item)
			t.Ways = append(t.Ways, areas.Way{
				Item:           route.Item,
				Machine:        route.Machine,
				MinutesPerUnit: route.MinutesPerUnit,
				UnitCost:       route.UnitCost,
				MinLot:         situation.InMultiples(max(a.MinLot(route), 2*situation.Crumb), item.Multiple()),
				MaxLot:         situation.MaxLot(item),
				Multiple:       item.Multiple(),
				Usual:          a.approaches[k][r].mean,
			})
		}
	}
	for i, item := range a.Items {
		prices := a.stockPrices[i]
		prices.Backlog = areas.Backlog(item, prices)
		t.Items = append(t.Items, areas.ItemTerms{
			StockCosts:  prices,
			SafetyStock: item.SafetyStock,
			Closing:     item.SafetyStock,
			EndCost:     a.endCosts[i],
			MustMake:    item.EndCost == nil,
		})
	}
	return t
}

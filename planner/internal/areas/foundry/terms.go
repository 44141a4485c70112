package foundry

import (
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

func (a *area) Terms() areas.Terms {
	t := areas.Terms{
		InPeriods:       true,
		MaySlow:         true,
		Admits:          a.admits,
		Feed:            slices.Clone(a.metal),
		Alloy:           a.inFurnace.Alloy,
		AlloyChangeCost: a.furnace.AlloyChangeCost,
	}
	for n, period := range a.Periods {
		t.Feed[n] += a.furnace.KgPerHour * a.furnace.Overtime.Within(period).Length().Hours()
	}
	for _, item := range a.Items {
		for _, machine := range a.Makers(item.ID) {
			route, _ := a.Route(item.ID, machine)
			for n := 0; n < len(a.casts[item.ID]) && a.furnace.ID != ""; n++ {
				t.Ways = append(t.Ways, areas.Way{
					Item:           item.ID,
					Machine:        machine,
					Alloy:          a.alloys[a.casts[item.ID][n]],
					MinutesPerUnit: max(route.MinutesPerUnit, 60*item.Kg()/a.furnace.KgPerHour),
					MinLot:         max(item.Multiple(), 2*situation.Crumb),
					Weight:         item.Kg(),
					MaxLot:         situation.MaxLot(item),
					Multiple:       item.Multiple(),
				})
			}
		}
		t.Items = append(t.Items, areas.ItemTerms{StockCosts: situation.Prices(item, 0), SafetyStock: item.SafetyStock, Closing: item.SafetyStock, MustMake: true})
	}
	return t
}

// admits keeps a period to the alloy that it must melt, and to the furnace's pace.
func (a *area) admits(period int, lots []plant.Lot) bool {
	alloy := lots[0].Alloy
	if allowed := a.problem.Allowed[period]; allowed != nil && !slices.Contains(allowed, a.alloyIndex(alloy)) {
		return false
	}
	holdsAnother := slices.ContainsFunc(a.Kept.Lots, func(kept plant.Lot) bool {
		return kept.Alloy != "" && kept.Alloy != alloy && len(ahead(a.Floor, kept).Within(a.Periods[period])) > 0
	})
	return !holdsAnother && keepsPace(a.Floor, period, a.Kept.Lots, lots)
}

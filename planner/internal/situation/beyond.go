package situation

import (
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// No lot is planned past the horizon, but what it will take may have to be ordered now. So the demand
// that a plan leaves open is netted and sized as an ERP would, with no regard for the machines' load.

// DemandBeyond has, by item, the orders and the forecasts that are due after the horizon. A forecast is wanted as its rest begins.
func (s *Situation) DemandBeyond() map[string][]Demand {
	later := map[string][]Demand{}
	for _, o := range s.Orders {
		if o.Refused == "" && o.Due.After(s.Horizon.End) && o.Due.Before(plant.Forever) {
			later[o.Item] = append(later[o.Item], Demand{Due: o.Due, Quantity: o.Quantity, Order: o.Order})
		}
	}
	for _, f := range s.Forecasts {
		ahead := plant.Union(plant.Span{Start: Latest(f.Start, s.Periods[0].Start), End: f.End})
		if rest := ahead.Within(plant.Span{Start: s.Horizon.End, End: plant.Forever}); len(rest) > 0 {
			share := float64(rest.Length()) / float64(ahead.Length())
			later[f.Item] = append(later[f.Item], Demand{Due: rest[0].Start.Add(time.Second), Quantity: f.Quantity * share, Forecast: true})
		}
	}
	return later
}

// LotsBeyond is the lots that an item will still need after the horizon, each with when it is wanted. The need has all planned supply.
func (s *Situation) LotsBeyond(item plant.Item, need Need, later []Demand) (lots []Demand) {
	goods := slices.Concat([]Supply{{Quantity: max(0, need.Stock)}}, need.Supply)
	for _, arrival := range s.Arriving(item.ID) {
		if arrival.Ready.After(s.Horizon.End) {
			goods = append(goods, arrival)
		}
	}
	demand := slices.Concat([]Demand{{Quantity: max(0, -need.Stock)}}, need.Demand, []Demand{{Due: s.Horizon.End, Quantity: item.SafetyStock}}, later)
	slices.SortStableFunc(demand, byDue)
	least, multiple := s.leastLot(item)
	for _, d := range demand {
		lack := takeFresh(goods, d.Quantity, d.Due.Truncate(time.Microsecond), plant.Forever)
		if lack <= Crumb {
			continue
		}
		d.Due = Latest(d.Due, s.Horizon.End)
		d.Quantity = InMultiples(max(lack-Crumb/10*min(1, multiple), least), multiple)
		lots = append(lots, d)
		goods = append(slices.DeleteFunc(goods, func(g Supply) bool { return g.Quantity <= 0 }), Supply{Quantity: d.Quantity - lack, Expires: item.Expiry(d.Due)})
	}
	return lots
}

// leastLot is the smallest lot that any of an item's machines makes, and the step in which it grows.
func (s *Situation) leastLot(item plant.Item) (least, multiple float64) {
	if s.InLoads { // nothing is loaded that no order needs
		return 0, 0
	}
	least = math.Inf(1)
	multiple = item.Multiple()
	for _, machine := range s.Makers(item.ID) {
		if route, ok := s.Route(item.ID, machine); ok {
			least = min(least, s.MinLot(route))
		} else if recipe, _ := s.Recipe(item.ID, machine); recipe.Kg/item.Kg() < least {
			least = recipe.Kg / item.Kg()
			multiple = least
		}
	}
	return least, multiple
}

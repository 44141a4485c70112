package plant

import (
	"cmp"
	"fmt"
	"slices"
)

// No plan could be written, sent or read that has many more lots than these for one order, or for one item.
const mostLotsAnOrder, mostLotsAnItem = 20_000, 100_000

// refuseAbsurdSizes refuses each order that would take too many lots or loads. An item whose other demand still would is not made at all.
func (s *Snapshot) refuseAbsurdSizes() {
	largest := s.largestLots()
	if len(largest) == 0 {
		return
	}
	wanted := map[string]float64{}
	for i := range s.Orders {
		o := &s.Orders[i]
		if most := largest[o.Item]; most > 0 && o.Refused == "" && o.Quantity > most*mostLotsAnOrder {
			o.Refused = fmt.Sprintf("it takes more than %d lots or loads of %g; check its quantity, and the max_lot or space of item %s", mostLotsAnOrder, most, o.Item)
		}
		if o.Refused == "" {
			wanted[o.Item] += o.Quantity
		}
	}
	for _, f := range s.Forecasts {
		wanted[f.Item] += f.Quantity
	}
	for _, item := range s.Items {
		most := largest[item.ID]
		if most == 0 || wanted[item.ID]+item.SafetyStock-s.Stock[item.ID] <= most*mostLotsAnItem {
			continue
		}
		message := fmt.Sprintf("the demand for item %s takes more than %d lots or loads of %g, so it is not planned", item.ID, mostLotsAnItem, most)
		s.cannotMake(item.ID, message)
		delete(s.Routings, item.ID)
		s.Problems = append(s.Problems, Problem{Kind: "too_many_lots", Item: item.ID, Message: message})
		s.Routes = slices.DeleteFunc(s.Routes, func(r Route) bool { return r.Item == item.ID })
	}
}

// largestLots has the most that one lot or load can hold of each item that is made and has such a limit.
func (s *Snapshot) largestLots() map[string]float64 {
	largest, space := map[string]float64{}, 0.0
	for _, m := range s.Machines {
		space = max(space, m.Space)
	}
	for _, item := range s.Items {
		switch {
		case item.LeadDays != nil:
		case item.MinMinutes > 0 && space >= cmp.Or(item.Space, 1):
			largest[item.ID] = space / cmp.Or(item.Space, 1)
		case item.MaxLot > 0:
			largest[item.ID] = item.MaxLot
		}
	}
	return largest
}

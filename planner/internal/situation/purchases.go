package situation

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// IsBought reports whether an item comes from a supplier.
func (s *Situation) IsBought(item string) bool { return s.Item(item).LeadDays != nil }

// afterLead is a lead time later, or with a sign of -1 earlier. Where the clocks change meanwhile, it takes the longer way to count the days.
func afterLead(t time.Time, item plant.Item, sign int) time.Time {
	const day = 24 * time.Hour
	days, part := math.Modf(*item.LeadDays)
	byCalendar := t.AddDate(0, 0, sign*int(days)).Sub(t).Abs()
	return t.Add(time.Duration(sign) * (max(byCalendar, time.Duration(days)*day) + time.Duration(part*float64(day))))
}

func (s *Situation) buyFrom() time.Time { return cmp.Or(s.BuyFrom, s.Now).In(s.Zone) }

// FirstDelivery is the soonest that a purchase of a bought item can come. None overtakes an overdue receipt, which would then be bought twice.
func (s *Situation) FirstDelivery(item string) time.Time {
	first := afterLead(s.buyFrom(), s.Item(item), 1).Add(time.Second - 1).Truncate(time.Second)
	for _, arrival := range s.Arrivals[item] {
		if arrival.Overdue {
			first = Latest(first, arrival.Ready)
		}
	}
	return first
}

// Purchases lists what to buy of the bought items: for their own demand and safety stock, and for the lots that draw them.
func (s *Situation) Purchases(claims []plant.Claim) (purchases []plant.Purchase) {
	drawn := map[string][]Demand{}
	for _, c := range claims {
		drawn[c.Item] = append(drawn[c.Item], Demand{Due: c.Start, Quantity: c.Quantity})
	}
	for _, item := range s.Items {
		if item.LeadDays != nil {
			purchases = append(purchases, s.buy(item, slices.Concat(drawn[item.ID], s.demand[item.ID]))...)
		}
	}
	slices.SortStableFunc(purchases, func(a, b plant.Purchase) int { return a.OrderBy.Compare(b.OrderBy) })
	return purchases
}

// buy has goods come as they are needed, and joins the needs of a day or a period.
func (s *Situation) buy(item plant.Item, demand []Demand) (purchases []plant.Purchase) {
	stock, first := s.UndatedStock(item.ID), s.FirstDelivery(item.ID)
	demand = append(demand, Demand{Quantity: max(0, -stock)}, Demand{Due: s.Periods[0].End, Quantity: item.SafetyStock, Forecast: true})
	slices.SortStableFunc(demand, byDue)
	supply := append([]Supply{{Quantity: max(0, stock)}}, s.Arriving(item.ID)...)
	var spare Supply // of the last purchase
	for _, d := range demand {
		due := Latest(d.Due, first).In(s.Zone)
		for k := 0; k < len(supply) && d.Quantity > 0; k++ {
			// Only an order or a lot is worth buying for ahead of a receipt.
			if (d.Forecast || !supply[k].Ready.After(due)) && supply[k].KeepsUntil(Latest(d.Due, s.Now)) {
				taken := min(supply[k].Quantity, d.Quantity)
				supply[k].Quantity -= taken
				d.Quantity -= taken
			}
		}
		if spare.KeepsUntil(due) {
			taken := min(spare.Quantity, d.Quantity)
			spare.Quantity -= taken
			d.Quantity -= taken
		}
		if d.Quantity <= Crumb/10 {
			continue
		}
		if n := len(purchases); n == 0 || !spare.KeepsUntil(due) || !s.together(purchases[n-1].Due, due) {
			orderBy := Latest(afterLead(due, item, -1), s.buyFrom()).Truncate(time.Second)
			purchases = append(purchases, plant.Purchase{Item: item.ID, Unit: item.Unit, Due: due, OrderBy: orderBy})
		}
		last := &purchases[len(purchases)-1]
		needed := last.Quantity + d.Quantity
		last.Quantity = InMultiples(max(needed-Crumb/10*min(1, item.Multiple()), item.MinLot), item.Multiple())
		spare = Supply{Quantity: max(0, last.Quantity-needed), Expires: item.Expiry(last.Due)}
	}
	return purchases
}

func (s *Situation) together(a, b time.Time) bool {
	samePeriod := s.PeriodAt(a) == s.PeriodAt(b) && s.PeriodAt(a) < len(s.Periods)
	return samePeriod || a.Format(time.DateOnly) == b.Format(time.DateOnly)
}

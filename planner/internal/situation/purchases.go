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

// soonestDelivery is when a purchase that is ordered now would come.
func (s *Situation) soonestDelivery(item plant.Item) time.Time {
	return afterLead(s.buyFrom(), item, 1).Add(time.Second - 1).Truncate(time.Second)
}

// FirstDelivery is the soonest that a plan can count on a new purchase. None overtakes a receipt that is overdue, or
// that is due on its own day. Either would then be bought twice, since an ERP knows only the day of a delivery.
func (s *Situation) FirstDelivery(item string) time.Time {
	soonest := s.soonestDelivery(s.asBought(item))
	first := soonest
	for _, arrival := range s.Arrivals[item] {
		if arrival.Overdue || arrival.Receipt != "" && arrival.Ready.Equal(s.dayOf(soonest).End) {
			first = Latest(first, arrival.Ready)
		}
	}
	return first
}

// asBought gives an item that can be made or bought its lead time.
func (s *Situation) asBought(id string) plant.Item {
	item := s.Item(id)
	if days, isBuyable := s.Buyable[id]; isBuyable {
		item.LeadDays = &days
	}
	return item
}

// PurchaseFor is that of an item which could also be made, for a time.
func (s *Situation) PurchaseFor(id string, quantity float64, needed time.Time) plant.Purchase {
	item := s.asBought(id)
	due := s.dueFor(item, needed)
	return plant.Purchase{Item: id, Quantity: quantity, Unit: item.Unit, Due: due, OrderBy: Latest(s.beforeWeekend(afterLead(due, item, -1)), s.buyFrom()).Truncate(time.Second)}
}

// beforeWeekend moves a time on a Saturday or a Sunday to the Friday, when there is a buyer.
func (s *Situation) beforeWeekend(t time.Time) time.Time {
	return t.In(s.Zone).AddDate(0, 0, -map[time.Weekday]int{time.Saturday: 1, time.Sunday: 2}[t.In(s.Zone).Weekday()])
}

// dayOf is the working day that has the date of a time.
func (s *Situation) dayOf(t time.Time) plant.Span {
	return s.During(plant.Moment(t.In(s.Zone).Format(time.DateOnly)))
}

// dueFor is when a purchase should come for a need. It is the last second of a date that is in time even as a
// bare date, which means the end of that working day. Only the lead time or a short shelf life makes it later.
func (s *Situation) dueFor(item plant.Item, needed time.Time) time.Time {
	date := needed.In(s.Zone)
	for s.dayOf(date).End.After(needed) {
		date = date.AddDate(0, 0, -1)
	}
	due := plant.Moment(date.Format(time.DateOnly)).End(s.Zone).Add(-time.Second)
	if item.ShelfDays > 0 && item.Expiry(due).Before(needed) {
		due = needed
	}
	return Latest(due, s.soonestDelivery(item)).In(s.Zone)
}

// farthestOrder is how far ahead a purchase is still listed. ERPs date an order with no date centuries ahead.
const farthestOrder = 366 * 24 * time.Hour

// Purchases lists what to buy of the bought items: for their own demand and safety stock, and for the lots that draw them.
func (s *Situation) Purchases(claims []plant.Claim) (purchases []plant.Purchase) {
	drawn, later := map[string][]Demand{}, s.DemandBeyond()
	for _, c := range claims {
		drawn[c.Item] = append(drawn[c.Item], Demand{Due: c.Start, Quantity: c.Quantity})
	}
	for _, item := range s.Items {
		if item.LeadDays != nil {
			purchases = append(purchases, s.buy(item, slices.Concat(drawn[item.ID], s.demand[item.ID], later[item.ID]))...)
		}
	}
	purchases = slices.DeleteFunc(purchases, func(p plant.Purchase) bool { return p.OrderBy.Sub(s.Now) > farthestOrder })
	slices.SortStableFunc(purchases, func(a, b plant.Purchase) int { return a.OrderBy.Compare(b.OrderBy) })
	return purchases
}

// buy has goods come as they are needed, and joins the needs of a day or a period.
func (s *Situation) buy(item plant.Item, demand []Demand) (purchases []plant.Purchase) {
	stock, first := s.UndatedStock(item.ID), s.FirstDelivery(item.ID)
	slices.SortStableFunc(demand, byDue)
	renewals := s.Renewals(item, Need{Stock: stock, Demand: demand, Supply: s.Arriving(item.ID)}, first)
	demand = slices.Concat(demand, renewals, []Demand{{Quantity: max(0, -stock)}, {Due: s.Periods[0].End, Quantity: item.SafetyStock, Forecast: true}})
	slices.SortStableFunc(demand, byDue)
	supply := append([]Supply{{Quantity: max(0, stock)}}, s.Arriving(item.ID)...)
	var spare Supply // of the last purchase
	for _, d := range demand {
		needed := Latest(d.Due, first)
		there := needed
		if d.Forecast && item.ShelfDays == 0 { // only an order or a lot is worth buying for ahead of a receipt
			there = plant.Forever
		}
		d.Quantity = takeFresh(supply, d.Quantity, Latest(d.Due, s.Now), there)
		if spare.KeepsUntil(needed) {
			taken := min(spare.Quantity, d.Quantity)
			spare.Quantity -= taken
			d.Quantity -= taken
		}
		if d.Quantity <= Crumb/10 {
			continue
		}
		due := s.dueFor(item, needed)
		if n := len(purchases); n == 0 || !spare.KeepsUntil(needed) || !s.together(purchases[n-1].Due, due) {
			purchases = append(purchases, s.PurchaseFor(item.ID, 0, needed))
		}
		last := &purchases[len(purchases)-1]
		total := last.Quantity + d.Quantity
		last.Quantity = InMultiples(max(total-Crumb/10*min(1, item.Multiple()), item.MinLot), item.Multiple())
		spare = Supply{Quantity: max(0, last.Quantity-total), Expires: item.Expiry(last.Due)}
	}
	return purchases
}

func (s *Situation) together(a, b time.Time) bool {
	samePeriod := s.PeriodAt(a) == s.PeriodAt(b) && s.PeriodAt(a) < len(s.Periods)
	return samePeriod || a.Format(time.DateOnly) == b.Format(time.DateOnly)
}

// Buys reports whether the area has a bought item.
func (s *Situation) Buys() bool {
	return slices.ContainsFunc(s.Items, func(item plant.Item) bool { return item.LeadDays != nil })
}

package plant

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"
)

// move is a change that a plan counts on in an item's stock. What takes goods has the trouble that there is if they are missing.
type move struct {
	sample
	expires time.Time
	trouble string
}

// shortage finds a lot or an order that stock and the rest of the plan no longer cover by the time that it was given.
func (s *Snapshot) shortage(planned *Schedule) string {
	supply, demand := s.plannedSupply(planned), s.promisedDemand(planned)
	for _, item := range s.Items {
		in, out := supply[item.ID], demand[item.ID]
		for _, moves := range [...][]move{in, out} {
			slices.SortStableFunc(moves, func(a, b move) int { return a.time.Compare(b.time) })
		}
		if trouble := firstUnmet(s.UndatedStock(item.ID), in, out); trouble != "" {
			return trouble
		}
	}
	return ""
}

// firstUnmet takes what expires first, and the stock, which keeps, last.
func firstUnmet(stock float64, in, out []move) string {
	var perishable []move
	for _, taken := range out {
		for ; len(in) > 0 && !in[0].time.After(taken.time); in = in[1:] {
			owed := min(in[0].quantity, max(0, -stock))
			if in[0].expires.IsZero() {
				owed = in[0].quantity
			}
			stock += owed
			in[0].quantity -= owed
			perishable = append(perishable, in[0])
		}
		perishable = slices.DeleteFunc(perishable, func(m move) bool { return m.quantity == 0 || m.expires.Before(taken.time) })
		slices.SortStableFunc(perishable, func(a, b move) int { return a.expires.Compare(b.expires) })
		for i := range perishable {
			part := min(taken.quantity, perishable[i].quantity)
			perishable[i].quantity -= part
			taken.quantity -= part
		}
		stock -= taken.quantity
		if stock < -speck && taken.quantity > 0 {
			return taken.trouble
		}
	}
	return ""
}

func (s *Snapshot) plannedSupply(planned *Schedule) map[string][]move {
	supply, items := map[string][]move{}, make(map[string]Item, len(s.Items))
	for _, item := range s.Items {
		items[item.ID] = item
	}
	add := func(item string, ready time.Time, quantity float64, expires time.Time) {
		supply[item] = append(supply[item], move{sample: sample{time: ready, quantity: quantity}, expires: expires})
	}
	// Goods that come a little off their time, or are reported in parts, are there when the plan has them.
	published := map[string]Lot{}
	for _, lot := range planned.Supply() {
		published[lot.ID] = lot
	}
	for item, arrivals := range s.Arrivals {
		for _, a := range arrivals {
			if lot, listed := published[a.Lot]; listed && a.Ready.Before(lot.Usable().Add(reportDrift)) {
				a.Ready = slices.MinFunc([]time.Time{a.Ready, lot.Usable()}, time.Time.Compare)
				a.Expires = slices.MaxFunc([]time.Time{a.Expires, items[item].Expiry(lot.Ready())}, time.Time.Compare)
			}
			add(item, a.Ready, a.Quantity, a.Expires)
		}
	}
	shares := sharesByLot(planned)
	for _, lot := range s.toCome(planned.Supply()) {
		left := lot.Output()
		for _, share := range shares[lot.ID] {
			if share.time.Before(lot.Usable()) { // the order has its part while the lot is running
				add(lot.Item, share.time, min(left, share.quantity), time.Time{})
				left -= min(left, share.quantity)
			}
		}
		add(lot.Item, lot.Usable(), left, items[lot.Item].Expiry(lot.Ready()))
	}
	for _, p := range planned.Purchases {
		// One that is not on order a day after its time will not come as planned.
		if s.Now.Before(p.OrderBy.Add(day)) && !p.Released {
			add(p.Item, p.Due, p.Quantity, items[p.Item].Expiry(p.Due))
		}
	}
	return supply
}

// sharesByLot has what each lot gives to orders, with when those are expected.
func sharesByLot(planned *Schedule) map[string][]sample {
	shares := map[string][]sample{}
	for _, p := range planned.Orders {
		for n := 0; n < len(p.Lots) && p.Expected != nil; n++ {
			shares[p.Lots[n].Lot] = append(shares[p.Lots[n].Lot], sample{time: *p.Expected, quantity: p.Lots[n].Quantity})
		}
	}
	return shares
}

func (s *Snapshot) promisedDemand(planned *Schedule) map[string][]move {
	demand, open := map[string][]move{}, make(map[orderLine]float64, len(s.Orders))
	add := func(item string, at time.Time, quantity float64, trouble string) {
		demand[item] = append(demand[item], move{sample: sample{time: at, quantity: quantity}, trouble: trouble})
	}
	for _, o := range s.Orders {
		open[orderLine{o.Order, o.Line}] = o.Quantity
	}
	for _, p := range planned.Orders {
		if quantity := min(p.Quantity, open[orderLine{p.Order, p.Line}]); p.Expected != nil && quantity > 0 {
			promised := slices.MaxFunc([]time.Time{p.Due, *p.Expected}, time.Time.Compare)
			add(p.Item, promised, quantity, "order "+p.Order+" would be short")
		}
	}
	for _, claim := range s.Outstanding(planned) {
		add(claim.Item, claim.Needed, claim.Quantity, fmt.Sprintf("lot %s would lack %s", claim.Lot, claim.Item))
	}
	return demand
}

// Outstanding lists what the lots that were planned with one of the area's schedules have still to take of its items.
func (s *Snapshot) Outstanding(planned *Schedule) []Claim {
	return keep(cmp.Or(planned.Basis, &Basis{}).Claims, func(claim Claim) bool { return !s.started[claim.Lot] })
}

// changedReceipts finds a receipt that is new or other than the plan knew it. One that has gone matters only if it is missed.
func (s *Snapshot) changedReceipts(planned *Schedule) string {
	if news := s.newReceipts(planned); len(news) > 0 {
		return "receipt " + news[0].ID
	}
	return ""
}

func (s *Snapshot) newReceipts(planned *Schedule) []Receipt {
	known := make(map[Receipt]bool, len(planned.Basis.Receipts))
	for _, r := range planned.Basis.Receipts {
		known[r] = true
	}
	return keep(s.stated.receipts, func(r Receipt) bool { return !known[r] })
}

// unforeseenReceipt is false if each new one is a purchase that the plan proposed, under any number. The plan has counted on those.
func (s *Snapshot) unforeseenReceipt(planned *Schedule) bool {
	type delivery struct {
		item     string
		quantity float64
		due      int64
	}
	proposed := map[delivery]int{}
	for _, p := range planned.Purchases {
		proposed[delivery{item: p.Item, quantity: p.Quantity, due: p.Due.Unix()}]++
	}
	return slices.ContainsFunc(s.newReceipts(planned), func(r Receipt) bool {
		ordered := delivery{item: r.Item, quantity: r.Quantity, due: s.During(r.Due).End.Unix()}
		proposed[ordered]--
		return proposed[ordered] < 0
	})
}

func (s *Snapshot) changedLinks(planned *Schedule) string {
	if was := slices.Sorted(maps.Keys(planned.Linked)); !slices.Equal(was, s.Linked) {
		return "a change to the link with area " + cmp.Or(slices.Concat(s.Linked, was)...)
	}
	return ""
}

package plant

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// Receipt is a purchase that has been ordered. It is open as far as no stock movement has brought it.
type Receipt struct {
	ID       string  `json:"receipt" key:"required"`
	Line     string  `json:"line,omitempty" key:"optional"`
	Item     string  `json:"item" required:""`
	Quantity float64 `json:"quantity" required:"" min:"0"`
	Unit     string  `json:"unit,omitempty"`
	Due      Moment  `json:"due" required:""`
}

// Purchase is what a schedule wants bought.
type Purchase struct {
	Item     string    `json:"item"`
	Quantity float64   `json:"quantity"`
	Unit     string    `json:"unit,omitempty"`
	Due      time.Time `json:"due"`
	OrderBy  time.Time `json:"order_by"`
}

// Arrival is goods that have a date, and that no lot of the schedule is still to make. With a Receipt they are on order,
// with a Lot they are in stock and must rest or can expire, and with neither they are a purchase.
type Arrival struct {
	Receipt  string    `json:"receipt,omitempty"`
	Lot      string    `json:"lot,omitempty"`
	Quantity float64   `json:"quantity"`
	Ready    time.Time `json:"ready"`
	Expires  time.Time `json:"expires,omitzero"`
	// Overdue marks a receipt that should have come, and is expected on the next working day.
	Overdue bool `json:"overdue,omitempty"`
}

// UndatedStock is the part of an item's stock that can be used at any time.
func (s *Snapshot) UndatedStock(item string) float64 {
	stock := s.Stock[item]
	for _, arrival := range s.Arrivals[item] {
		if arrival.Lot != "" {
			stock -= arrival.Quantity
		}
	}
	return stock
}

// Expiry is when goods of an item that date from a time can no longer be used. It is zero if they keep.
func (i Item) Expiry(made time.Time) time.Time {
	if i.ShelfDays == 0 {
		return time.Time{}
	}
	return made.Add(minutes(i.ShelfDays * day.Minutes()))
}

type receiptKey struct{ receipt, item string }

// receiptOf is the receipt that a movement names. Its id may also stand where a lot's would.
func (l *ledger) receiptOf(m StockMovement) (key receiptKey, named bool) {
	key = receiptKey{receipt: cmp.Or(m.Receipt, m.Lot), item: m.Item}
	return key, m.Receipt != "" || l.onOrder[key]
}

func (s *Snapshot) arrive(item string, arrival Arrival) {
	if s.Arrivals == nil {
		s.Arrivals = map[string][]Arrival{}
	}
	s.Arrivals[item] = append(s.Arrivals[item], arrival)
}

// readReceipts takes what has been delivered off each receipt's lines, the first that is due first.
func (s *Snapshot) readReceipts(l *ledger) {
	receipts := slices.Clone(l.Receipts)
	slices.SortStableFunc(receipts, func(a, b Receipt) int { return s.During(a.Due).End.Compare(s.During(b.Due).End) })
	booked := map[receiptKey]float64{}
	for _, r := range receipts {
		item, known := l.items[r.Item]
		quantity, err := item.Convert(r.Quantity, r.Unit)
		switch {
		case !known:
			s.Problems = append(s.Problems, Problem{Kind: "unknown_item", Item: r.Item, Message: fmt.Sprintf("receipt %s is left out: item %s is not known yet", r.ID, r.Item)})
			continue
		case !s.hasItem(r.Item):
			continue
		case err != nil:
			s.Problems = append(s.Problems, Problem{Kind: "unit", Item: r.Item, Message: fmt.Sprintf("receipt %s is left out: %v", r.ID, err)})
			continue
		}
		key := receiptKey{receipt: r.ID, item: r.Item}
		delivered := max(0, min(quantity, l.delivered[key]-booked[key]))
		booked[key] += delivered
		if quantity-delivered > 1e-9 {
			s.expect(r, item, quantity-delivered)
		}
	}
}

func (s *Snapshot) expect(r Receipt, item Item, quantity float64) {
	arrival := Arrival{Receipt: r.ID, Quantity: quantity, Ready: s.During(r.Due).End.In(s.Zone)}
	if arrival.Ready.Before(s.Now) {
		days := Snapshot{Area: Area{Period: "day", DayStart: s.Area.DayStart}, Zone: s.Zone}
		arrival.Ready = days.periodsFrom(s.Now, 1)[0].End
		arrival.Overdue = true
		s.Problems = append(s.Problems, Problem{Kind: "overdue_receipt", Item: r.Item, Message: fmt.Sprintf(
			"receipt %s is overdue: %g of %s were due on %s. They are expected tomorrow, and are not bought again", r.ID, quantity, r.Item, r.Due)})
	}
	arrival.Expires = item.Expiry(arrival.Ready)
	s.arrive(r.Item, arrival)
	s.stated.receipts = append(s.stated.receipts, r)
}

// datedStock finds, for items that must rest or can expire, which lots and deliveries their stock is of: the newest, since the oldest go first.
func (l *ledger) datedStock() map[string][]Arrival {
	waits, dated := map[[2]string]float64{}, map[string]bool{}
	for _, route := range l.Routes {
		if route.WaitMinutes > 0 {
			waits[[2]string{route.Item, route.Machine}] = route.WaitMinutes
			dated[route.Item] = true
		}
	}
	batches := map[string][]Arrival{}
	note := func(item, id string, quantity float64, made time.Time, wait float64) {
		if quantity > 0 && (dated[item] || wait > 0 || l.items[item].ShelfDays > 0) {
			made = made.In(l.zone)
			batches[item] = append(batches[item], Arrival{Lot: id, Quantity: quantity, Ready: made.Add(minutes(wait)), Expires: l.items[item].Expiry(made)})
		}
	}
	for id, h := range l.lots {
		if l.shelf(h.Item) == h.Item {
			note(h.Item, id, h.Good, h.Reported, waits[[2]string{h.Item, h.Machine}])
		}
	}
	for id, load := range l.loads {
		wait := 0.0 // all of a load rests together
		for item := range load.yields {
			if !l.isBuffered(item) {
				wait = max(wait, waits[[2]string{item, load.Machine}])
			}
		}
		for item, made := range load.yields {
			note(item, id, made.by(Forever), load.Reported, wait)
		}
	}
	for _, m := range l.Movements {
		if key, named := l.receiptOf(m); named {
			quantity, _ := l.items[m.Item].Convert(m.Quantity, m.Unit)
			note(m.Item, key.receipt, quantity, m.Time, 0)
		}
	}
	for item, list := range batches {
		slices.SortFunc(list, func(a, b Arrival) int {
			return cmp.Or(b.Ready.Compare(a.Ready), cmp.Compare(a.Lot, b.Lot), cmp.Compare(a.Quantity, b.Quantity))
		})
		left := l.stock[item]
		for i := range list {
			list[i].Quantity = max(0, min(list[i].Quantity, left))
			left -= list[i].Quantity
		}
		batches[item] = keep(list, func(a Arrival) bool { return a.Quantity > 1e-9 })
	}
	return batches
}

func (s *Snapshot) readDatedStock(l *ledger) {
	batches := l.datedStock()
	for _, item := range s.Items {
		for _, batch := range batches[item.ID] {
			if batch.Expires.IsZero() && !batch.Ready.After(s.Now) { // it has rested, and is stock like any other
				continue
			}
			s.arrive(item.ID, batch)
			if !batch.Expires.IsZero() && batch.Expires.Before(s.Now) {
				s.Problems = append(s.Problems, Problem{Kind: "expired_stock", Item: item.ID, Lot: batch.Lot, Message: fmt.Sprintf(
					"%g of %s from %s expired on %s and are not used; a stock movement writes them off", batch.Quantity, item.ID, batch.Lot, l.clock(batch.Expires))})
			}
		}
		slices.SortStableFunc(s.Arrivals[item.ID], func(a, b Arrival) int { return a.Ready.Compare(b.Ready) })
	}
}

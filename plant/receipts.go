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
	Item     string  `json:"item" required:"" key:"later"`
	Quantity float64 `json:"quantity" required:"" min:"0"`
	Unit     string  `json:"unit,omitempty"`
	Due      Moment  `json:"due" required:""`
	// Status is as for an order.
	Status string `json:"status,omitempty"`
	// Replaces is the id of the purchase that it is the ERP's number for.
	Replaces string `json:"replaces,omitempty"`
}

// Purchase is what a schedule wants bought.
type Purchase struct {
	ID       string    `json:"id,omitempty"`
	Item     string    `json:"item"`
	Quantity float64   `json:"quantity"`
	Unit     string    `json:"unit,omitempty"`
	Due      time.Time `json:"due"`
	OrderBy  time.Time `json:"order_by"`
	// Released is true once it has gone to the ERP. From the next plan on it counts as a receipt.
	Released bool `json:"released,omitempty"`
}

// Arrival is goods that have a date, and that no lot of the schedule is still to make. With a Receipt they are on order,
// with a Lot they are in stock and must rest or can expire, and with neither they are a purchase.
type Arrival struct {
	Receipt  string    `json:"receipt,omitempty"`
	Line     string    `json:"line,omitempty"`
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

// receiptLine has no line for a delivery that names none.
type receiptLine struct {
	receiptKey
	line string
}

func (s *Snapshot) arrive(item string, arrival Arrival) {
	if s.Arrivals == nil {
		s.Arrivals = map[string][]Arrival{}
	}
	s.Arrivals[item] = append(s.Arrivals[item], arrival)
}

// readReceipts takes each delivery off the line that it names. One that names none goes to the lines that are due first.
func (s *Snapshot) readReceipts(l *ledger) {
	receipts := slices.Clone(l.Receipts)
	slices.SortStableFunc(receipts, func(a, b Receipt) int { return s.During(a.Due).End.Compare(s.During(b.Due).End) })
	booked := map[receiptKey]float64{}
	s.ordered = make(map[string]bool, len(receipts))
	for _, r := range receipts {
		s.ordered[cmp.Or(r.Replaces, r.ID)] = true
		item, known := l.items[r.Item]
		quantity, err := item.Convert(r.Quantity, r.Unit)
		switch {
		case isOver(r.Status) && (!known || err != nil):
			continue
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
		if r.Line != "" {
			quantity -= max(0, l.delivered[receiptLine{receiptKey: key, line: r.Line}])
		}
		delivered := max(0, min(quantity, l.delivered[receiptLine{receiptKey: key}]-booked[key]))
		if standingOf(r.Status) != withdrawn {
			booked[key] += delivered
		}
		if quantity-delivered > trace && !isOver(r.Status) {
			s.expect(r, item, quantity-delivered)
		}
	}
}

func (s *Snapshot) expect(r Receipt, item Item, quantity float64) {
	arrival := Arrival{Receipt: r.ID, Line: r.Line, Quantity: quantity, Ready: s.During(r.Due).End.In(s.Zone)}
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

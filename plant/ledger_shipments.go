package plant

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// booking is a shipment with what it was matched to.
type booking struct {
	*Shipment
	item     string // empty if it cannot be told
	quantity float64
	lines    []*Order // that it may serve, in their turn
}

// orderLines has each order's lines by due date. Those that were deleted come last: their shipments still happened.
func (l *ledger) orderLines() map[string][]*Order {
	lines := map[string][]*Order{}
	for i, order := range l.Orders {
		lines[order.ID] = append(lines[order.ID], &l.Orders[i])
	}
	for _, list := range lines {
		slices.SortStableFunc(list, func(a, b *Order) int { return a.Due.End(l.zone).Compare(b.Due.End(l.zone)) })
	}
	for i, deleted := range l.DeletedOrders {
		if !slices.ContainsFunc(lines[deleted.ID], func(o *Order) bool { return o.Line == deleted.Line }) {
			lines[deleted.ID] = append(lines[deleted.ID], &l.DeletedOrders[i].Order)
		}
	}
	return lines
}

func (l *ledger) readShipments() {
	if len(l.Shipments) == 0 {
		return
	}
	lines, closedAt := l.orderLines(), l.closingTimes()
	for i := range l.Shipments {
		l.bookings = append(l.bookings, l.match(&l.Shipments[i], lines[l.Shipments[i].Order]))
	}
	slices.SortStableFunc(l.bookings, func(a, b booking) int { return a.Time.Compare(b.Time) })
	for _, b := range l.bookings {
		if !b.Counted {
			l.add(b.item, change{sample: sample{time: b.Time, quantity: -b.quantity}, kind: use, name: b.Order})
			l.flows[b.item] -= b.quantity
		}
		l.spread(b, closedAt)
	}
}

// match finds the lines that a shipment may serve. One that names no line serves any of its order's that has its item.
func (l *ledger) match(s *Shipment, lines []*Order) booking {
	b := booking{Shipment: s, item: s.Item}
	b.lines = keep(lines, func(o *Order) bool {
		sameLine := s.Line == o.Line || s.Line == "" || o.Line == "" && len(lines) == 1
		return sameLine && cmp.Or(s.Item, o.Item) == o.Item
	})
	if len(b.lines) > 0 && s.Item == "" {
		b.item = b.lines[0].Item
	}
	about := fmt.Sprintf("a shipment of %g for order %s", s.Quantity, s.Order)
	if s.Line != "" {
		about += ", line " + s.Line + ","
	}
	problem := Problem{Kind: "unmatched_shipment", Item: s.Item}
	switch {
	case slices.ContainsFunc(b.lines, func(o *Order) bool { return o.Item != b.item }):
		problem.Message = about + " is left out: the order has several items, and the shipment names no line or item"
		l.report(problem)
		return booking{Shipment: s}
	case len(b.lines) == 0 && s.Item == "":
		problem.Message = about + " is left out: it matches no order, and names no item"
		l.report(problem)
	case len(b.lines) == 0 && s.Order != "":
		problem.Message = fmt.Sprintf("%s matches no order for %s, so no order is reduced by it", about, s.Item)
		l.report(problem)
	}
	quantity, ok := l.convert(b.item, s.Quantity, s.Unit, "a shipment")
	if !ok {
		return booking{Shipment: s}
	}
	b.quantity = quantity
	return b
}

// spread fills a booking's open lines in turn, and gives the last what is over. A return empties them from the last.
func (l *ledger) spread(b booking, closedAt func(*Order) time.Time) {
	if len(b.lines) == 0 {
		return
	}
	left, lines := b.quantity, b.lines
	if left < 0 {
		lines = slices.Clone(lines)
		slices.Reverse(lines)
	}
	for _, o := range lines {
		line := orderLine{o.ID, o.Line}
		ordered, _ := l.items[o.Item].Convert(o.Quantity, o.Unit)
		if closed := closedAt(o); !closed.IsZero() && closed.Before(b.Time) {
			ordered = 0
		}
		taken := min(left, max(0, ordered-l.shipped[line]))
		if left < 0 {
			taken = max(left, -max(0, l.shipped[line]))
		}
		l.shipped[line] += taken
		left -= taken
		if taken > 0 && !b.Counted {
			l.shippedAt[line] = b.Time
		}
	}
	last := b.lines[len(b.lines)-1]
	l.shipped[orderLine{last.ID, last.Line}] += left
}

// closingTimes says of an order when it was closed, or gives the zero time if it was not closed since it last changed.
func (r *Records) closingTimes() func(*Order) time.Time {
	closed := make(map[orderLine]time.Time, len(r.Closings))
	for _, c := range r.Closings {
		closed[orderLine{c.Order, c.Line}] = c.Time
	}
	return func(o *Order) time.Time {
		if isOver(o.Status) {
			return o.Time
		}
		for _, line := range [...]string{o.Line, ""} {
			if at, ok := closed[orderLine{o.ID, line}]; ok && !at.Before(o.Time) {
				return at
			}
		}
		return time.Time{}
	}
}

package plant

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode"
)

// readMovements gives a lot, a load or a receipt the movements that name it, and their reversals. What goes beyond those is an ordinary movement.
func (l *ledger) readMovements() {
	movements := make([]*StockMovement, len(l.Movements))
	for n := range movements {
		movements[n] = &l.Movements[n]
	}
	slices.SortStableFunc(movements, func(a, b *StockMovement) int {
		return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(b.Quantity, a.Quantity)) // a receipt comes before its reversal
	})
	came := map[receiptKey]*StockMovement{} // the last goods of each name
	for _, m := range movements {
		quantity, ok := l.convert(m.Item, m.Quantity, m.Unit, "a stock movement")
		if !ok {
			continue
		}
		name := receiptKey{receipt: cmp.Or(m.Receipt, m.Lot), item: m.Item}
		c := change{sample: sample{time: m.Time, quantity: quantity}, kind: movement, name: name.receipt}
		if quantity > 0 {
			came[name] = m
		}
		if quantity < 0 && l.hasExpired(m, came[name]) {
			l.add(m.Item, c) // a write-off takes nothing back
			continue
		}
		if made := l.yieldOf(m.Lot, m.Item); made != nil {
			c.quantity = made.receive(m.Time, quantity)
		} else if used := l.issueOf(m.Lot, m.Item); used != nil {
			c.quantity = -used.receive(m.Time, -quantity)
		} else if l.isDelivery(m, came[name]) {
			c.name = l.deliver(m, quantity)
		}
		l.add(m.Item, c)
	}
}

// hasExpired reports whether a movement names a lot or a delivery whose goods are past their shelf life.
func (l *ledger) hasExpired(m, lastCame *StockMovement) bool {
	var made time.Time
	if lastCame != nil {
		made = lastCame.Time
	}
	if h := l.lots[m.Lot]; h != nil && h.Item == m.Item && h.Finished {
		made = h.seen.End
	}
	if load := l.loads[m.Lot]; load != nil && load.yields[m.Item] != nil && load.Finished {
		made = load.Reported
	}
	return !made.IsZero() && l.items[m.Item].ShelfDays > 0 && l.items[m.Item].Expiry(made).Before(m.Time)
}

// isDelivery reports whether a movement brings a purchase, or takes that back. A receipt's id may also stand where a lot's
// would. Goods that leave under that name are written off, unless they were booked in like that.
func (l *ledger) isDelivery(m, lastCame *StockMovement) bool {
	if m.Receipt != "" {
		return true
	}
	return l.onOrder[receiptKey{receipt: m.Lot, item: m.Item}] != nil && lastCame != nil && lastCame.Receipt == ""
}

// deliver takes goods off the receipt and the line that a movement names, and returns that receipt.
func (l *ledger) deliver(m *StockMovement, quantity float64) string {
	key, line := l.receiptOf(m), m.Line
	lines := l.onOrder[key]
	if line != "" && lines != nil && !slices.Contains(lines, line) && !l.deletedReceipts[orderLine{order: key.receipt, line: line}] {
		if !slices.Contains(lines, "") {
			l.doubt(m.Time, Problem{Kind: "unmatched_delivery", Item: m.Item, Message: fmt.Sprintf(
				"a delivery of %g of %s names line %s, which receipt %s does not have for it; it is taken off the line that is due first", quantity, m.Item, line, key.receipt)})
		}
		line = ""
	}
	l.deliveries[m] = key
	l.delivered[receiptLine{receiptKey: key, line: line}] += quantity
	l.flows[m.Item] += quantity
	return key.receipt
}

// receiptOf is the receipt that a delivery names, or the one that its name is a slip for. It tells of a name that fits none.
func (l *ledger) receiptOf(m *StockMovement) receiptKey {
	named := receiptKey{receipt: cmp.Or(m.Receipt, m.Lot), item: m.Item}
	if l.onOrder[named] != nil || l.deletedReceipts[orderLine{order: named.receipt}] {
		return named
	}
	if l.receiptsOf == nil {
		l.receiptsOf = map[string]map[string][]string{}
		for key := range l.onOrder {
			if l.receiptsOf[key.item] == nil {
				l.receiptsOf[key.item] = map[string][]string{}
			}
			l.receiptsOf[key.item][looks(key.receipt)] = append(l.receiptsOf[key.item][looks(key.receipt)], key.receipt)
		}
	}
	problem := Problem{Kind: "unmatched_delivery", Item: m.Item}
	about := fmt.Sprintf("a delivery of %g of %s names the receipt %q", m.Quantity, m.Item, named.receipt)
	switch alike := l.receiptsOf[m.Item][looks(named.receipt)]; {
	case len(alike) == 1:
		named.receipt = alike[0]
		problem.Message = fmt.Sprintf("%s, and is taken to be for %s", about, named.receipt)
	case len(l.receiptsOf[m.Item]) > 0:
		const mostNamed = 3
		known := slices.Sorted(slices.Values(slices.Concat(slices.Collect(maps.Values(l.receiptsOf[m.Item]))...)))
		problem.Message = fmt.Sprintf("%s, which is not known for that item. If it is for another, such as %s, the goods count twice until you reverse it and book it to that one",
			about, strings.Join(known[max(0, len(known)-mostNamed):], " or "))
	default:
		problem.Message = about + ", and that item has none"
	}
	l.doubt(m.Time, problem)
	return named
}

// looks is the same for ids that differ only by case, by signs, or by letters that pass for digits.
func looks(id string) string {
	return strings.Map(func(r rune) rune {
		switch r = unicode.ToUpper(r); {
		case r == 'O':
			return '0'
		case r == 'I' || r == 'L':
			return '1'
		case !unicode.IsLetter(r) && !unicode.IsDigit(r):
			return -1
		}
		return r
	}, id)
}

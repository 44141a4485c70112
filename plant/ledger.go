package plant

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"
)

// ledger derives stock, open orders and the progress of lots from the records.
type ledger struct {
	*Records
	items    map[string]Item
	counted  map[string]time.Time
	stock    map[string]float64
	flows    map[string]float64 // output less shipments, over all time
	lots     map[string]*lotHistory
	loads    map[string]*LoadProgress
	sales    []sale
	orders   map[orderLine]*Order
	shipped  map[orderLine]float64
	problems []Problem
}

type sale struct {
	item string
	sample
}

type orderLine struct{ order, line string }

type lotHistory struct {
	Progress
	reports  []sample // cumulative
	receipts []sample // one for each stock movement
	cost     float64
}

type sample struct {
	time     time.Time
	quantity float64
}

func newLedger(r *Records) *ledger {
	l := &ledger{
		Records: r, items: map[string]Item{}, counted: map[string]time.Time{}, stock: map[string]float64{}, flows: map[string]float64{},
		loads: map[string]*LoadProgress{}, lots: map[string]*lotHistory{}, orders: make(map[orderLine]*Order, len(r.Orders)), shipped: map[orderLine]float64{},
	}
	for _, item := range r.Items {
		l.items[item.ID] = item
	}
	for _, sum := range r.Folded {
		l.flows[sum.Item], l.stock[sum.Item], l.counted[sum.Item] = sum.Flow, sum.Stock, sum.Time
	}
	for i, order := range r.Orders {
		l.orders[orderLine{order.ID, order.Line}] = &r.Orders[i]
	}
	for _, count := range r.Counts {
		if quantity, ok := l.convert(count.Item, count.Quantity, count.Unit, "a stock count"); ok && count.Time.After(l.counted[count.Item]) {
			l.stock[count.Item], l.counted[count.Item] = quantity, count.Time
		}
	}
	for _, count := range r.Untested {
		if shelf := untested(count.Item); count.Time.After(l.counted[shelf]) {
			l.stock[shelf], l.counted[shelf] = count.Quantity, count.Time
		}
	}
	l.identifyLots()
	l.readMovements()
	l.readOutput()
	l.readLoads()
	l.readShipments()
	return l
}

// areaFor is an item's area, or an empty one.
func (l *ledger) areaFor(item string) *Area {
	id := l.areaOf(l.items[item].Area)
	if i := slices.IndexFunc(l.Areas, func(a Area) bool { return a.ID == id }); i >= 0 {
		return &l.Areas[i]
	}
	return &Area{}
}

// convert reports a unit that does not fit. An unknown item is left for later.
func (l *ledger) convert(item string, quantity float64, unit, what string) (float64, bool) {
	known, ok := l.items[item]
	if !ok {
		return 0, false
	}
	quantity, err := known.Convert(quantity, unit)
	if err != nil {
		problem := Problem{Kind: "unit", Item: item, Message: fmt.Sprintf("%s is left out: %v", what, err)}
		if !slices.Contains(l.problems, problem) {
			l.problems = append(l.problems, problem)
		}
	}
	return quantity, err == nil
}

// add books a change unless the item's count already includes it.
func (l *ledger) add(item string, quantity float64, when time.Time) {
	if when.After(l.counted[item]) {
		l.stock[item] += quantity
	}
}

// identifyLots learns each reported lot's item and machine: from the MES where it says, else as published.
func (l *ledger) identifyLots() {
	issued := make(map[string]IssuedLot, len(l.Issued))
	for _, lot := range l.Issued {
		issued[lot.Lot] = lot
	}
	note := func(r LotReport) *lotHistory {
		h := l.lots[r.Lot]
		if h == nil {
			was := issued[r.Lot]
			h = &lotHistory{Progress: Progress{Lot: r.Lot, Item: was.Item, Machine: was.Machine, Quantity: was.Quantity, Started: r.Time}}
			l.lots[r.Lot] = h
		}
		h.Item, h.Machine = cmp.Or(r.Item, h.Item), cmp.Or(r.Machine, h.Machine)
		if r.Time.Before(h.Started) {
			h.Started = r.Time
		}
		if r.Time.After(h.Reported) {
			h.Reported = r.Time
		}
		return h
	}
	for _, r := range l.Starts {
		note(r.LotReport)
	}
	for _, r := range l.Progress {
		note(r.LotReport)
	}
	for _, r := range l.Finishes {
		h := note(r.LotReport)
		h.Finished, h.cost = true, r.Cost
	}
	for _, m := range l.Movements {
		if h := l.lots[m.Lot]; m.Quantity > 0 && (issued[m.Lot].Item == m.Item || h != nil && cmp.Or(h.Item, m.Item) == m.Item) {
			note(LotReport{Dated: m.Dated, Lot: m.Lot, Item: m.Item})
		}
	}
}

func (l *ledger) readMovements() {
	for _, m := range l.Movements {
		quantity, ok := l.convert(m.Item, m.Quantity, m.Unit, "a stock movement")
		if h := l.lots[m.Lot]; ok && h != nil && h.Item == m.Item && quantity > 0 {
			h.receipts = append(h.receipts, sample{m.Time, quantity})
		} else if ok {
			l.add(m.Item, quantity, m.Time)
		}
	}
}

func (l *ledger) readOutput() {
	report := func(r LotReport, good, scrap float64) {
		h := l.lots[r.Lot]
		if good, ok := l.convert(h.Item, good, r.Unit, "a report on lot "+r.Lot); ok {
			h.reports = append(h.reports, sample{r.Time, good})
			h.Scrap, _ = l.convert(h.Item, scrap, r.Unit, "")
		}
	}
	for _, r := range l.Starts {
		h := l.lots[r.Lot]
		if quantity, ok := l.convert(h.Item, r.Quantity, r.Unit, "a report on lot "+r.Lot); ok && quantity > 0 {
			h.Quantity = quantity
		}
	}
	for _, r := range l.Progress {
		report(r.LotReport, r.Good, r.Scrap)
	}
	for _, r := range l.Finishes {
		if h := l.lots[r.Lot]; r.Good != nil {
			report(r.LotReport, *r.Good, r.Scrap)
		} else if len(h.reports)+len(h.receipts) == 0 {
			h.reports = []sample{{r.Time, h.Quantity}}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(l.lots)) {
		h := l.lots[id]
		if h.Item == "" {
			l.problems = append(l.problems, Problem{Kind: "unknown_lot", Lot: id,
				Message: fmt.Sprintf("lot %s was never published and its reports name no item, so they are left out", id)})
			continue
		}
		slices.SortStableFunc(h.reports, func(a, b sample) int { return a.time.Compare(b.time) })
		h.Good = h.output(h.Reported)
		shelf := l.shelf(h.Item)
		l.stock[shelf] += h.Good - h.output(l.counted[shelf])
		l.flows[shelf] += h.Good
	}
}

// output is what the lot had made by a time. Production reports and stock
// receipts tell of the same goods, so the one that is further ahead counts.
func (h *lotHistory) output(by time.Time) float64 {
	reported, received := 0.0, 0.0
	for _, s := range h.reports {
		if !s.time.After(by) {
			reported = s.quantity
		}
	}
	for _, s := range h.receipts {
		if !s.time.After(by) {
			received += s.quantity
		}
	}
	return max(reported, received)
}

func (l *ledger) itemOf(s Shipment) string {
	if order := l.orders[orderLine{s.Order, s.Line}]; s.Item == "" && order != nil {
		return order.Item
	}
	return s.Item
}

func (l *ledger) readShipments() {
	for _, s := range l.Shipments {
		line, item := orderLine{s.Order, s.Line}, l.itemOf(s)
		order := l.orders[line]
		if quantity, ok := l.convert(item, s.Quantity, s.Unit, "a shipment"); ok {
			l.add(item, -quantity, s.Time)
			l.flows[item] -= quantity
			l.sales = append(l.sales, sale{item, sample{s.Time, quantity}})
			if order != nil && order.Item == item {
				l.shipped[line] += quantity
			}
		}
	}
}

// closings says of an order whether it was closed since it last changed.
func (r *Records) closings() func(*Order) bool {
	closed := make(map[orderLine]time.Time, len(r.Closings))
	for _, c := range r.Closings {
		closed[orderLine{c.Order, c.Line}] = c.Time
	}
	return func(o *Order) bool {
		return !closed[orderLine{o.ID, o.Line}].Before(o.Time) || !closed[orderLine{o.ID, ""}].Before(o.Time)
	}
}

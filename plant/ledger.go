package plant

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// ledger derives stock, open orders and the progress of lots from the records.
type ledger struct {
	*Records
	zone     *time.Location
	items    map[string]Item
	machines map[string]Machine
	stops    map[string]Spans // by machine, past ones too
	bills    *bills
	issued   map[string]IssuedLot
	onOrder  map[receiptKey]bool

	issuedLoads map[string]IssuedLoad

	// A shelf is an item's stock, or its untested units.
	counted map[string]time.Time // by shelf
	stock   map[string]float64   // by shelf
	flows   map[string]float64   // by shelf: output and deliveries, less shipments and use, over all time

	lots     map[string]*lotHistory
	loads    map[string]*loadHistory
	bookings []booking
	shipped  map[orderLine]float64

	issues    map[string]map[string]*yield // by lot and component
	delivered map[receiptKey]float64

	problems []Problem
	doubts   []doubt
	noted    map[Problem]bool
}

type orderLine struct{ order, line string }

type sample struct {
	time     time.Time
	quantity float64
}

// doubt is a problem with something that happened at a time. It is shown for a while, since nothing may ever settle it.
type doubt struct {
	Problem
	time time.Time
}

// doubtLifetime is how long a doubt is shown.
const doubtLifetime = 7 * day

func newLedger(r *Records) *ledger {
	r = r.withPurchasesSettled()
	l := &ledger{
		Records:   r,
		issued:    make(map[string]IssuedLot, len(r.Issued)),
		onOrder:   map[receiptKey]bool{},
		issues:    map[string]map[string]*yield{},
		delivered: map[receiptKey]float64{},
		zone:      r.Zone(),
		items:     make(map[string]Item, len(r.Items)),
		machines:  make(map[string]Machine, len(r.Machines)),
		counted:   map[string]time.Time{},
		stock:     map[string]float64{},
		flows:     map[string]float64{},
		lots:      map[string]*lotHistory{},
		loads:     map[string]*loadHistory{},
		shipped:   map[orderLine]float64{},
		noted:     map[Problem]bool{},
	}
	for _, item := range r.Items {
		l.items[item.ID] = item
	}
	for _, m := range r.Machines {
		l.machines[m.ID] = m
	}
	for _, lot := range r.Issued {
		l.issued[lot.Lot] = lot
	}
	for _, receipt := range r.Receipts {
		l.onOrder[receiptKey{receipt: receipt.ID, item: receipt.Item}] = true
	}
	l.bills = newBills(r.Components, l.items)
	l.stops = l.allStops(r.Downtime)
	l.readCounts()
	l.identifyLots()
	l.identifyLoads()
	l.readMovements()
	l.readOutput()
	l.readConsumption()
	l.readLoads()
	l.readShipments()
	return l
}

func (l *ledger) readCounts() {
	for _, sum := range l.Folded {
		l.flows[sum.Item] = sum.Flow
		l.stock[sum.Item] = sum.Stock
		l.counted[sum.Item] = sum.Time
	}
	count := func(shelf string, quantity float64, at time.Time) {
		if at.After(l.counted[shelf]) {
			l.stock[shelf] = quantity
			l.counted[shelf] = at
		}
	}
	for _, c := range l.Counts {
		if quantity, ok := l.convert(c.Item, c.Quantity, c.Unit, "a stock count"); ok {
			count(c.Item, quantity, c.Time)
		}
	}
	for _, c := range l.Untested {
		count(untested(c.Item), c.Quantity, c.Time)
	}
}

// area is the one that a record names, or an empty one.
func (l *ledger) area(named string) *Area {
	id := l.areaOf(named)
	if i := slices.IndexFunc(l.Areas, func(a Area) bool { return a.ID == id }); i >= 0 {
		return &l.Areas[i]
	}
	return &Area{}
}

// areaFor is an item's area, or an empty one.
func (l *ledger) areaFor(item string) *Area { return l.area(l.items[item].Area) }

func (l *ledger) report(problem Problem) {
	if !l.noted[problem] {
		l.noted[problem] = true
		l.problems = append(l.problems, problem)
	}
}

func (l *ledger) doubt(at time.Time, problem Problem) {
	l.doubts = append(l.doubts, doubt{problem, at})
}

func (l *ledger) clock(t time.Time) string { return t.In(l.zone).Format("Mon 2 Jan 15:04") }

// convert reports a unit that does not fit. An unknown item is left for later.
func (l *ledger) convert(item string, quantity float64, unit, what string) (float64, bool) {
	known, ok := l.items[item]
	if !ok {
		return 0, false
	}
	quantity, err := known.Convert(quantity, unit)
	if err != nil {
		l.report(Problem{Kind: "unit", Item: item, Message: fmt.Sprintf("%s is left out: %v", what, err)})
	}
	return quantity, err == nil
}

// add books a change unless the shelf's count already includes it.
func (l *ledger) add(shelf string, quantity float64, when time.Time) {
	if when.After(l.counted[shelf]) {
		l.stock[shelf] += quantity
	}
}

// readMovements gives a lot or a load the receipts and issues that name it, and their reversals. What goes beyond those is an ordinary movement.
func (l *ledger) readMovements() {
	movements := slices.Clone(l.Movements)
	slices.SortStableFunc(movements, func(a, b StockMovement) int {
		if order := a.Time.Compare(b.Time); order != 0 {
			return order
		}
		return cmp.Compare(b.Quantity, a.Quantity) // a receipt comes before its reversal
	})
	for _, m := range movements {
		quantity, ok := l.convert(m.Item, m.Quantity, m.Unit, "a stock movement")
		if !ok {
			continue
		}
		if made := l.yieldOf(m.Lot, m.Item); made != nil {
			quantity = made.receive(m.Time, quantity)
		} else if used := l.issueOf(m.Lot, m.Item); used != nil {
			quantity = -used.receive(m.Time, -quantity)
		} else if receipt, named := l.receiptOf(m); named {
			l.delivered[receipt] += quantity
			l.flows[m.Item] += quantity
		}
		l.add(m.Item, quantity, m.Time)
	}
}

// yieldOf is the output of an item from the lot or load with an id, or nil.
func (l *ledger) yieldOf(id, item string) *yield {
	if lot := l.lots[id]; lot != nil && lot.Item == item {
		return &lot.yield
	}
	if load := l.loads[id]; load != nil {
		return load.yields[item]
	}
	return nil
}

// book puts output on a shelf, as far as the shelf's count does not include it, and returns all of it.
func (l *ledger) book(shelf string, made *yield) (total float64) {
	total = made.by(Forever)
	l.stock[shelf] += total - made.by(l.counted[shelf])
	l.flows[shelf] += total
	return total
}

// yield is what production and the warehouse have told of the same goods. Both lists are cumulative, in order of time.
type yield struct{ reports, receipts []sample }

// receive takes a receipt or a reversal, and returns the part that reverses nothing.
func (y *yield) receive(at time.Time, quantity float64) (rest float64) {
	received := 0.0
	if len(y.receipts) > 0 {
		received = y.receipts[len(y.receipts)-1].quantity
	}
	if quantity > 0 || received > 0 {
		y.receipts = append(y.receipts, sample{at, max(0, received+quantity)})
	}
	return min(0, received+quantity)
}

// by is the output up to a time. Whichever of the two is further ahead counts,
// and a receipt that was reversed after the last report comes off that report too.
func (y *yield) by(t time.Time) float64 {
	var reported sample
	for _, report := range y.reports {
		if !report.time.After(t) {
			reported = report
		}
	}
	var received, most float64
	for _, receipt := range y.receipts {
		if receipt.time.After(t) {
			break
		}
		received = receipt.quantity
		most = max(most, received)
		if !receipt.time.After(reported.time) {
			most = received
		}
	}
	return max(reported.quantity-(most-received), received)
}

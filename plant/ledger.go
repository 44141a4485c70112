package plant

import (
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
	book     *workBook
	issued   map[string]IssuedLot
	onOrder  map[receiptKey][]string // the lines of each
	waits    map[[2]string]float64   // by item and machine

	issuedLoads map[string]IssuedLoad

	// A shelf is an item's stock, or its untested units.
	counted map[string]time.Time // by shelf: the last count, or the sum of what was pruned if that is later
	counts  map[string]sample    // by shelf: all its locations, as of the last one's count
	folds   map[string]Folded    // by shelf
	stock   map[string]float64   // by shelf
	flows   map[string]float64   // by shelf: output and deliveries, less shipments and use, over all time
	// changes has all that came and went of each item whose stock has dates. The others are not in it.
	changes map[string][]change

	lots     map[string]*lotHistory
	loads    map[string]*loadHistory
	bookings []booking
	shipped  map[orderLine]float64
	// shippedAt is when the last goods of a line went, if that is known.
	shippedAt map[orderLine]time.Time

	issues    map[string]map[string]*yield // by lot and component
	used      map[[2]string]float64        // likewise
	delivered map[receiptLine]float64
	// deliveries are the movements that count towards a receipt.
	deliveries map[*StockMovement]receiptKey
	receiptsOf map[string]map[string][]string // by item, and by how their ids look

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
	r = r.settled()
	book := newWorkBook(r)
	l := &ledger{
		Records:    r,
		issued:     make(map[string]IssuedLot, len(r.Issued)),
		onOrder:    map[receiptKey][]string{},
		waits:      map[[2]string]float64{},
		counts:     map[string]sample{},
		used:       map[[2]string]float64{},
		folds:      map[string]Folded{},
		changes:    map[string][]change{},
		deliveries: map[*StockMovement]receiptKey{},
		issues:     map[string]map[string]*yield{},
		delivered:  map[receiptLine]float64{},
		zone:       r.Zone(),
		items:      book.items,
		book:       book,
		machines:   make(map[string]Machine, len(r.Machines)),
		counted:    map[string]time.Time{},
		stock:      map[string]float64{},
		flows:      map[string]float64{},
		lots:       map[string]*lotHistory{},
		loads:      map[string]*loadHistory{},
		shipped:    map[orderLine]float64{},
		shippedAt:  map[orderLine]time.Time{},
		noted:      map[Problem]bool{},
	}
	for _, m := range r.Machines {
		l.machines[m.ID] = m
	}
	for _, lot := range r.Issued {
		l.issued[lot.Lot] = lot
	}
	for _, receipt := range r.Receipts {
		key := receiptKey{receipt: receipt.ID, item: receipt.Item}
		l.onOrder[key] = append(l.onOrder[key], receipt.Line)
	}
	l.findDatedItems()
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

// readCounts adds up an item's locations. No output or shipment names a location, so those since an older count are taken to be in the latest.
func (l *ledger) readCounts() {
	count := func(shelf string, quantity float64, at time.Time) {
		sum := l.counts[shelf]
		l.counts[shelf] = sample{time: later(sum.time, at), quantity: sum.quantity + quantity}
	}
	for _, c := range l.Counts {
		if quantity, ok := l.convert(c.Item, c.Quantity, c.Unit, "a stock count"); ok {
			count(c.Item, quantity, c.Time)
		}
	}
	for _, c := range l.Untested {
		count(untested(c.Item), c.Quantity, c.Time)
	}
	for _, sum := range l.Folded {
		l.folds[sum.Item] = sum
		l.flows[sum.Item] = sum.Flow
		l.stock[sum.Item] = sum.Stock
		l.counted[sum.Item] = sum.Time
	}
	for shelf, c := range l.counts {
		if c.time.After(l.counted[shelf]) {
			l.stock[shelf] = c.quantity
			l.counted[shelf] = c.time
		}
	}
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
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
func (l *ledger) add(shelf string, c change) {
	if c.time.After(l.counted[shelf]) {
		l.stock[shelf] += c.quantity
	}
	if list, isDated := l.changes[shelf]; isDated && c.quantity != 0 {
		l.changes[shelf] = append(list, c)
	}
}

// yieldOf is the output of an item from the lot or load with an id, or nil.
func (l *ledger) yieldOf(id, item string) *yield {
	if lot := l.lots[id]; lot != nil && lot.Item == item && lot.isStock {
		return &lot.yield
	}
	if load := l.loads[id]; load != nil {
		return load.yields[item]
	}
	return nil
}

// bookOutput puts the output of a lot or a load on a shelf, as far as the shelf's count does not include it, and returns all of it.
func (l *ledger) bookOutput(shelf, id string, made *yield) (total float64) {
	total = made.by(Forever)
	l.flows[shelf] += total
	if _, isDated := l.changes[shelf]; !isDated {
		l.stock[shelf] += total - made.by(l.counted[shelf])
		return total
	}
	for _, step := range made.steps() {
		l.add(shelf, change{sample: step, kind: output, name: id})
	}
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

// steps is by how much the output changed each time that something was told of it.
func (y *yield) steps() (steps []sample) {
	told := slices.Concat(y.reports, y.receipts)
	slices.SortStableFunc(told, func(a, b sample) int { return a.time.Compare(b.time) })
	before := 0.0
	for _, s := range told {
		if now := y.by(s.time); now != before {
			steps = append(steps, sample{time: s.time, quantity: now - before})
			before = now
		}
	}
	return steps
}

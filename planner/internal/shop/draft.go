package shop

import "slices"

// content is a quantity of an item on a route.
type content struct {
	item     *item
	route    *route
	quantity float64
}

// lot is a content in its operation.
type lot struct {
	content
	*operation
	purpose
	pin   int
	place int // among the draft's lots, or None once it is taken out
	born  int // the trial that placed it
}

// purpose is what a lot was placed for: when it is needed, and the due time, priority and tie of the order behind that.
type purpose struct {
	aim, due, priority int
	tie
}

// shape is what an operation asks of its machine, at whatever time it runs.
type shape struct {
	// lead decides its changeovers. It is the only content of all but a load.
	lead                 content
	machine              *machine
	preparing, producing *task
	wait                 int
	// A load fills some space, lasts shortest, and could last longest.
	space             float64
	shortest, longest int
}

func shapeOf(c content) shape {
	r := c.route
	return shape{
		lead: c, machine: r.machine, preparing: r.preparing, producing: r.producing, wait: r.Wait,
		space: c.quantity * c.item.Space, shortest: c.item.Shortest, longest: c.item.Longest,
	}
}

// operation is a lot or a load on the clock. Only its preparation changes while it is placed, unless it slides.
type operation struct {
	shape
	run    Window
	period int // of its start
	work   int // the seconds of its run
	preparation
	lots   []*lot
	only   [1]*lot // holds a single lot with no memory of its own
	cost   float64
	placed bool
	// toldIn is the last trial of whose news it is a part.
	toldIn int
}

// preparation is a changeover after the operation before. If that has no time, the operation is not prepared, and must move.
type preparation struct {
	changeover Setup
	setup      Window
	// changes is true after another product, and shares where the setup of the lot before holds for this one too.
	changes, shares bool
	prepared        bool
}

func (o *operation) ready() int { return o.run.End + o.wait }

func (o *operation) begins() int { return min(o.setup.Start, o.run.Start) }

func (o *operation) isPinned() bool {
	return slices.ContainsFunc(o.lots, func(l *lot) bool { return l.pin != None })
}

// drawsAt is when its components must be there.
func (o *operation) drawsAt() int {
	if area := o.machine.area; area.DrawsByPeriod {
		return area.PeriodEnds[o.period]
	}
	return o.run.Start
}

// least is the smallest quantity that a lot may have where it stands.
func (l *lot) least() float64 {
	if l.changes {
		return l.route.MinRun
	}
	return l.route.MinLot
}

// draft is operations on the clock with their cost, open to trial changes.
type draft struct {
	*model
	lots   []*lot
	queues []queue // by machine
	stocks []stock
	crews
	pinned []*lot // by pin, or nil
	cost   float64
	// faults counts the items and the stores that break a rule.
	faults int
	hooks
	lateness
	stores []store
	melts  []melts
	*memory
	trial
	scratch
}

// memory has the problem's answers, which hold for every draft. It is for one goroutine.
type memory struct {
	setups    []knownSetup
	admitted  map[uint64]bool
	forbidden map[[3]int]bool
	unions    map[[2]*task]*task
}

func (m *model) newMemory() *memory {
	return &memory{setups: newKnownSetups(m), admitted: map[uint64]bool{}, forbidden: map[[3]int]bool{}, unions: map[[2]*task]*task{}}
}

func newDraft(m *model, known *memory) *draft {
	d := &draft{
		model: m, queues: make([]queue, len(m.Machines)), stocks: make([]stock, len(m.Items)), pinned: make([]*lot, len(m.Pins)),
		memory: known, trial: newTrial(m),
	}
	for n, resource := range m.Resources {
		d.crews = append(d.crews, newUsage(resource, len(m.users[n]), m.Areas[0].end()))
	}
	for i := range d.stocks {
		d.openStock(i)
	}
	for _, heed := range rules {
		heed(d)
	}
	for i := range d.stocks {
		d.reprice(i)
	}
	d.commit()
	return d
}

// queue is a machine's operations in running order. Their runs are listed beside them, where a search finds them sooner.
type queue struct {
	operations []*operation
	runs       []Window
}

// startingFrom is the place of the first operation that starts at a time or later.
func (q *queue) startingFrom(at int) int {
	low, high := 0, len(q.runs)
	for low < high {
		if middle := (low + high) / 2; q.runs[middle].Start < at {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// endingAfter is the place of the first operation that ends after a time.
func (q *queue) endingAfter(at int) int {
	n := q.startingFrom(at)
	if n > 0 && q.runs[n-1].End > at {
		return n - 1
	}
	return n
}

// at is the operation at a place, or nil.
func (q *queue) at(n int) *operation {
	if n < 0 || n >= len(q.operations) {
		return nil
	}
	return q.operations[n]
}

// queueOf is an operation's queue, and its place there.
func (d *draft) queueOf(o *operation) (q *queue, n int) {
	q = &d.queues[o.machine.index]
	return q, q.startingFrom(o.run.Start)
}

// insert puts an operation on its machine.
func (d *draft) insert(o *operation) {
	q, n := d.queueOf(o)
	q.operations = slices.Insert(q.operations, n, o)
	q.runs = slices.Insert(q.runs, n, o.run)
	o.placed = true
	d.count(o, 1)
}

func (d *draft) extract(o *operation) {
	q, n := d.queueOf(o)
	q.operations = slices.Delete(q.operations, n, n+1)
	q.runs = slices.Delete(q.runs, n, n+1)
	o.placed = false
	d.count(o, -1)
}

func (d *draft) count(o *operation, sign int) {
	d.occupy(o, sign)
	d.cost += float64(sign) * o.cost
	for _, book := range d.books {
		book(o, sign)
	}
}

// occupy takes an operation's resources, or with a sign of -1 gives them back.
func (d *draft) occupy(o *operation, sign int) {
	d.book(o.producing, o.run, sign)
	d.book(o.preparing, o.setup, sign)
}

// list puts a lot among the draft's, and into the stocks.
func (d *draft) list(l *lot) {
	l.place = len(d.lots)
	d.lots = append(d.lots, l)
	d.enter(l)
	if l.pin != None {
		d.pinned[l.pin] = l
	}
}

func (d *draft) unlist(l *lot) {
	last := d.lots[len(d.lots)-1]
	last.place = l.place
	d.lots[l.place] = last
	d.lots = d.lots[:len(d.lots)-1]
	l.place = None
	d.strike(l)
	if l.pin != None {
		d.pinned[l.pin] = nil
	}
}

// costOf is what an operation adds to the cost by itself.
func (d *draft) costOf(o *operation) float64 {
	k := o.machine
	cost := d.lotCost*float64(len(o.lots)) + o.changeover.Cost + o.lead.quantity*o.lead.route.UnitCost
	if k.isOven() {
		cost += d.lotCost + k.LoadCost + k.RunCost*float64(o.run.End-o.run.Start)
	}
	for _, price := range d.prices {
		cost += price(o)
	}
	return cost
}

package sequencing

import (
	"math"
	"slices"
)

// entry is what the search decides about a lot.
type entry struct {
	route    *route
	quantity float64
	// target is the time by which it is meant to end.
	target int
	pin    int
	// published is true while it is a lot of the published plan.
	published bool
}

// lot is an entry in its machine's queue, with what follows from its place there.
type lot struct {
	entry
	prev, next *lot
	queued     bool

	work    int
	setup   Setup
	changes bool
	cost    float64

	// These are positions of its end. It must lie from soonest to last, and aims at limit.
	// latest is as late as the lots after it allow, and end as the lots before it force.
	soonest, last, limit int
	latest, end          int

	// ready is the first due time or period end by which it is done. That holds while its end is above from and at most until.
	ready, period int
	from, until   int
	startPeriod   int

	savedIn int // the trial that has saved it for an undo
}

func (l *lot) length() int { return l.work + l.setup.Seconds }

// queue is a machine's lots, between two that are never run.
type queue struct {
	head, tail *lot
	calendar   *calendar
	// near has, by period, a lot that was last seen there. It may have moved since.
	near []*lot
}

// draft is a valid plan with its cost, open to trial changes.
type draft struct {
	*model
	queues []queue
	stocks []stock
	cost   float64

	lateLines []bool
	lateCount []int     // by order
	stored    []float64 // by period, where there is a warehouse

	// hurdle is what a trial must save for each published lot that it gives other times.
	hurdle float64
	trial
	spare   []*lot
	scratch []float64
}

// stock is an item's lots, in the order in which they are ready, and what its stock costs with them.
type stock struct {
	lots     []*lot
	cost     float64
	stored   []float64 // by period, where there is a warehouse
	savedIn  int
	outdated bool
}

// newDraft has the pins and nothing else.
func newDraft(m *model) *draft {
	d := &draft{
		model:     m,
		queues:    make([]queue, len(m.Machines)),
		stocks:    make([]stock, len(m.Items)),
		lateLines: make([]bool, m.lines),
		lateCount: make([]int, len(m.LateCosts)),
	}
	d.number = 1
	for k := range d.queues {
		head, tail := &lot{}, &lot{}
		head.next = tail
		tail.prev = head
		d.queues[k] = queue{head: head, tail: tail, calendar: m.regular[k], near: make([]*lot, len(m.PeriodEnds))}
		tail.latest = m.regular[k].capacity()
	}
	if m.Warehouse != nil {
		d.stored = make([]float64, len(m.PeriodEnds))
	}
	for i := range d.stocks {
		d.stocks[i].stored = slices.Clone(d.stored)
	}
	for i := range d.stocks {
		d.reprice(i)
	}
	d.commit()
	for k := range d.queues {
		d.replace(k, m.bare[k])
		d.attempt(math.Inf(1))
	}
	return d
}

// add puts a new lot into its machine's queue, after another.
func (d *draft) add(e entry, after *lot) *lot {
	var l *lot
	if last := len(d.spare) - 1; last >= 0 {
		l = d.spare[last]
		d.spare = d.spare[:last]
	} else {
		l = &lot{}
	}
	*l = lot{}
	d.save(l)
	l.entry = e
	l.ready = e.target
	d.link(l, after)
	s := d.touch(e.route.Item)
	s.lots = append(s.lots, l)
	return l
}

func (d *draft) remove(l *lot) {
	d.unlink(l)
	d.cost -= l.cost
	s := d.touch(l.route.Item)
	i := slices.Index(s.lots, l)
	s.lots = slices.Delete(s.lots, i, i+1)
}

// resize removes a lot that is left with nothing.
func (d *draft) resize(l *lot, quantity float64) {
	if quantity <= speck {
		d.remove(l)
		return
	}
	d.edit(l)
	l.quantity = tidy(quantity)
	d.touch(l.route.Item)
}

func (d *draft) link(l, after *lot) {
	d.edit(l)
	d.save(after)
	d.edit(after.next)
	l.prev = after
	l.next = after.next
	l.queued = true
	l.end = after.end
	l.until = None
	after.next.prev = l
	after.next = l
}

func (d *draft) unlink(l *lot) {
	d.save(l)
	d.save(l.prev)
	d.edit(l.next)
	l.prev.next = l.next
	l.next.prev = l.prev
	l.queued = false
}

// setCalendar changes a machine's overtime, and so the position of every lot on it.
func (d *draft) setCalendar(k int, c *calendar) {
	q := &d.queues[k]
	if c == q.calendar {
		return
	}
	d.calendars = append(d.calendars, savedCalendar{machine: k, was: q.calendar})
	d.cost += d.Machines[k].OvertimeCost * float64(c.capacity()-q.calendar.capacity())
	q.calendar = c
	for l := q.head.next; l != nil; l = l.next {
		d.edit(l)
		l.until = None
	}
	q.tail.latest = c.capacity()
}

// lastBy is a machine's last lot that ends by a position, or the head of its queue.
func (d *draft) lastBy(k, position int) *lot {
	q := &d.queues[k]
	period := q.calendar.periodOf(position)
	l := q.head
	for _, near := range slices.Backward(q.near[:period+1]) {
		if near != nil && near.queued && near.route.Machine == k {
			l = near
			break
		}
	}
	for l != q.head && l.end > position {
		l = l.prev
	}
	for l.next != q.tail && l.next.end <= position {
		l = l.next
	}
	if l != q.head {
		q.near[period] = l
	}
	return l
}

// madeBefore is what an item's lots make ahead of one of them. With nil it is what they make in all.
func (d *draft) madeBefore(i int, l *lot) (made float64) {
	for _, other := range d.stocks[i].lots {
		if other == l {
			break
		}
		made += other.quantity
	}
	return made
}

// recount adds the cost up afresh, since millions of small changes leave a rounding error.
func (d *draft) recount() {
	d.cost = 0
	for i := range d.stocks {
		d.cost += d.stocks[i].cost
	}
	for k, q := range d.queues {
		d.cost += d.Machines[k].OvertimeCost * float64(q.calendar.capacity()-d.regular[k].capacity())
		for l := q.head.next; l.queued; l = l.next {
			d.cost += l.cost
		}
	}
	for order, lines := range d.lateCount {
		if lines > 0 {
			d.cost += d.LateCosts[order]
		}
	}
	d.costBefore = d.cost
}

package shop

// request asks for a place for an operation, or for a part of its lot that is at least least.
type request struct {
	shape
	least float64
	// seconds is the time that the whole takes.
	seconds int
	// It starts no sooner than Start, and ends by End.
	Window
	backward bool
	// anySize frees it from the least size of a run.
	anySize bool
}

// whole asks for all of some work within a window.
func whole(s shape, seconds int, in Window) request {
	return request{shape: s, least: s.lead.quantity, seconds: seconds, Window: in}
}

// seconds is how long some work takes, unless a slot says that.
func (s *shape) seconds() int {
	if s.machine.isOven() {
		return max(1, s.shortest)
	}
	return s.lead.route.work(s.lead.quantity)
}

// offer is an operation that fits.
type offer struct {
	operation
	// brings is what it adds to the draft, and replaces the load that it does that in, or nil.
	brings   content
	replaces *operation
	// extra is what it adds to the cost beside its own.
	extra float64
}

// fit finds the soonest place for a request, or the latest if it goes backward. Like all below, it writes that into an offer.
func (d *draft) fit(q *request, o *offer) bool {
	if q.machine.Slots != nil {
		return d.fitSlot(q, o)
	}
	runs, step := d.queues[q.machine.index].runs, 1
	if q.backward {
		step = -1
	}
	least := q.leastSeconds()
	for n := d.firstGap(q); n >= 0 && n <= len(runs); n += step {
		gap := Window{End: Never}
		if n > 0 {
			gap.Start = runs[n-1].End
		}
		if n < len(runs) {
			gap.End = runs[n].Start
		}
		if q.backward && gap.End <= q.Start || !q.backward && gap.Start >= q.End {
			break
		}
		free := Window{Start: max(gap.Start, q.Start), End: min(gap.End, q.End)}
		if free.End-free.Start >= least && q.producing.within(free) >= least && d.fitGap(q, n, o) {
			return true
		}
	}
	return false
}

// firstGap is the first to look at. Gap n lies before a machine's operation n.
func (d *draft) firstGap(q *request) int {
	if q.backward {
		return d.queues[q.machine.index].endingAfter(q.End)
	}
	return d.queues[q.machine.index].startingFrom(q.Start)
}

func (q *request) leastSeconds() int {
	if q.least >= q.lead.quantity {
		return q.seconds
	}
	return q.lead.route.work(q.least)
}

// gap is the time between two operations, either of which may be nil.
type gap struct {
	Window
	before, after *operation
}

func (k *machine) gapBetween(before, after *operation) gap {
	g := gap{Window: Window{End: k.area.end()}, before: before, after: after}
	if before != nil {
		g.Start = before.run.End
	}
	if after != nil {
		g.End = after.run.Start
	}
	return g
}

func (d *draft) fitGap(q *request, n int, o *offer) bool {
	queue := &d.queues[q.machine.index]
	return d.fitIn(q, q.machine.gapBetween(queue.at(n-1), queue.at(n)), o)
}

// fitIn looks at a gap as a whole, or period by period where the period matters.
func (d *draft) fitIn(q *request, g gap, o *offer) bool {
	area := q.machine.area
	if !q.lead.route.Confined {
		for in := q.Window; d.fitBetween(q, in, g, None, o); {
			if d.admits(&o.operation) {
				return true
			}
			if period := area.Period(o.period); q.backward {
				in.End = period.Start
			} else {
				in.Start = period.End
			}
		}
		return false
	}
	first, last := area.periodAt(max(g.Start, q.Start)), area.periodEnding(min(g.End, q.End))
	for count := range last - first + 1 {
		t := first + count
		if q.backward {
			t = last - count
		}
		part, period := g, area.Period(t)
		part.Window = Window{Start: max(g.Start, period.Start), End: min(g.End, period.End)}
		if d.fitPeriod(q, part, t, o) {
			return true
		}
	}
	return false
}

func (d *draft) fitPeriod(q *request, g gap, period int, o *offer) bool {
	if q.machine.area.Furnace != nil {
		return d.fitFurnace(*q, g, period, o)
	}
	return d.fitBetween(q, q.Window, g, period, o) && d.admits(&o.operation)
}

// fitBetween places a request within a window and its changeover in the gap, and leaves the operation after it the time for its own.
func (d *draft) fitBetween(q *request, in Window, g gap, period int, o *offer) bool {
	*o = offer{operation: operation{shape: q.shape, period: period, preparation: d.changeover(g.before, &q.shape, period)}}
	least := q.least
	if r := q.lead.route; o.changes && r.MinRun > r.MinLot && !q.anySize {
		least = max(least, r.MinRun)
	}
	if least > q.lead.quantity+speck || !q.producing.possible() { // the lots of a load may together need more tools than there are
		return false
	}
	if after := g.after; after != nil {
		onward := d.changeover(&o.operation, &after.shape, after.period).changeover
		o.extra = onward.Cost - after.changeover.Cost
		if onward.Seconds != after.changeover.Seconds && len(after.preparing.needs) > 0 { // the old one holds no crew or tool any more
			d.book(after.preparing, after.setup, -1)
			defer d.book(after.preparing, after.setup, 1)
		}
		if !d.leaveRoom(&g, onward) {
			return false
		}
	}
	span := Window{Start: max(g.Start, in.Start), End: min(g.End, in.End)}
	if seconds := o.changeover.Seconds; seconds > 0 && q.preparing.possible() {
		soonest, found := d.soonestTime(q.preparing, g.Window, seconds, seconds)
		if !found {
			return false
		}
		span.Start = max(span.Start, soonest.End)
	}
	for d.fitRun(q, least, span, o) {
		var clash Window
		o.setup, clash, o.prepared = d.prepare(&q.shape, o.changeover, Window{Start: g.Start, End: o.run.Start})
		switch {
		case o.prepared:
			o.period = q.machine.area.periodAt(o.run.Start)
			o.brings = o.lead
			return true
		case clash == Window{}:
			return false
		case !q.backward:
			span.Start = max(o.run.Start+1, q.preparing.forward(clash.End, o.changeover.Seconds, q.preparing.unbroken).End)
		case q.machine.isOven():
			span.End = min(o.run.End-1, clash.Start+q.seconds)
		default:
			span.End = min(o.run.End-1, q.producing.forward(clash.Start, q.producing.within(o.run), q.producing.unbroken).End)
		}
	}
	return false
}

// leaveRoom ends a gap where a changeover to the operation after it must begin. That is sooner if its crew is busy.
func (d *draft) leaveRoom(g *gap, onward Setup) bool {
	if onward.Forbidden || onward.Seconds == 0 {
		return !onward.Forbidden
	}
	after, t := g.after, g.after.preparing
	if !t.possible() {
		return false
	}
	setup, fits := t.backward(after.run.Start, onward.Seconds, t.unbroken), true
	switch _, clashes := d.clash(t, setup, true); {
	case after.machine.isOven() && setup.End != after.run.Start:
		return false
	case clashes && after.prepared && onward.Seconds == after.changeover.Seconds:
		setup = after.setup
	case clashes:
		setup, _, fits = d.prepare(&after.shape, onward, Window{Start: g.Start, End: after.run.Start})
	}
	g.End = min(g.End, setup.Start)
	return fits
}

// fitRun times an offer's production, and cuts its lot if only a part fits that is at least least.
func (d *draft) fitRun(q *request, least float64, in Window, o *offer) (fits bool) {
	r, t, leastSeconds := q.lead.route, q.producing, q.seconds
	if least < q.lead.quantity {
		leastSeconds = r.work(least)
	}
	if q.backward {
		o.run, fits = d.latestTime(t, in, q.seconds, leastSeconds)
	} else {
		o.run, fits = d.soonestTime(t, in, q.seconds, leastSeconds)
	}
	o.lead.quantity = q.lead.quantity
	if !fits || leastSeconds >= q.seconds {
		return fits
	}
	seconds := t.within(o.run)
	if seconds >= q.seconds {
		return true
	}
	o.lead.quantity = r.roundDown(min(float64(seconds)/r.UnitSeconds, q.lead.quantity-r.smallest()))
	if q.backward {
		o.run = t.backward(o.run.End, r.work(o.lead.quantity), false)
	} else {
		o.run = t.forward(o.run.Start, r.work(o.lead.quantity), false)
	}
	return o.lead.quantity >= r.smallest() && (!o.changes || o.lead.quantity >= r.MinRun)
}

// refit finds another time for an operation within its own gap. The offer replaces it.
func (d *draft) refit(was *operation, q *request, o *offer) bool {
	queue, n := d.queueOf(was)
	d.occupy(was, -1)
	fits := d.fitBetween(q, q.Window, was.machine.gapBetween(queue.at(n-1), queue.at(n+1)), was.period, o)
	d.occupy(was, 1)
	o.replaces = was
	o.extra -= was.cost
	return fits
}

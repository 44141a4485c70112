package stages

import (
	"math"
	"math/rand/v2"
	"slices"
)

// request asks for a place for a lot, or for a part of it that is at least least.
type request struct {
	route           *route
	quantity, least float64
	// seconds is the time that the whole lot takes.
	seconds int
	// The lot starts no sooner than Start, and ends by End.
	Window
	backward bool
}

// offer is a lot that fits, and what it adds to the cost of other lots on its machine.
type offer struct {
	lot
	extra float64
}

func (d *draft) changeover(before *lot, r *route, period int) preparation {
	switch {
	case r.machine.ByPeriod && r.Confined && before != nil && before.route.Family == r.Family && before.period == period:
		return preparation{shares: true}
	case r.machine.ByPeriod || before == nil:
		return preparation{changeover: r.first}
	}
	pair := 1 + r.index*len(d.items) + before.route.Item
	known := &d.setups[pair%len(d.setups)]
	if known.pair != pair {
		*known = knownSetup{pair: pair, Setup: r.Changeover(before.route.Item)}
	}
	return preparation{changeover: known.Setup}
}

// knownSetup remembers the changeover to a route from an item, since looking it up by their names is slow.
type knownSetup struct {
	pair int
	Setup
}

// mostKnownSetups is a prime, so that the pairs spread evenly.
const mostKnownSetups = 65521

// prepare finds the last time in a window for a changeover. If an attached one meets a clash, it returns that.
func (d *draft) prepare(r *route, setup Setup, in Window) (when, clash Window, fits bool) {
	t := &r.preparing
	switch {
	case setup.Forbidden || setup.Seconds > 0 && !t.possible():
		return when, clash, false
	case setup.Seconds == 0:
		return Window{Start: in.End, End: in.End}, clash, true
	case !r.Attached:
		when, fits = d.latestTime(t, in, setup.Seconds, setup.Seconds)
		return when, clash, fits
	}
	when = t.backward(in.End, setup.Seconds, t.unbroken)
	if when.Start < in.Start || t.within(when) < setup.Seconds {
		return when, clash, false
	}
	clash, found := d.clash(t, when, true)
	return when, clash, !found
}

// fit finds the soonest place for a request, or the latest if it goes backward.
func (d *draft) fit(q request) (o offer, fits bool) {
	machine := q.route.Machine
	if q.route.machine.Slots != nil {
		return d.fitSlot(q)
	}
	queue, step := d.queues[machine], 1
	if q.backward {
		step = -1
	}
	least := q.leastSeconds()
	for n := d.firstGap(q); n >= 0 && n <= len(queue); n += step {
		gap := Window{End: Never}
		if n > 0 {
			gap.Start = queue[n-1].run.End
		}
		if n < len(queue) {
			gap.End = queue[n].run.Start
		}
		if q.backward && gap.End <= q.Start || !q.backward && gap.Start >= q.End {
			break
		}
		if min(gap.End, q.End)-max(gap.Start, q.Start) < least {
			continue
		}
		if o, fits = d.fitGap(q, n); fits {
			return o, true
		}
	}
	return o, false
}

// firstGap is the first to look at. Gap n lies before a machine's lot n.
func (d *draft) firstGap(q request) int {
	if q.backward {
		return d.endingAfter(q.route.Machine, q.End)
	}
	return d.startingFrom(q.route.Machine, q.Start)
}

func (q *request) leastSeconds() int {
	if q.least >= q.quantity {
		return q.seconds
	}
	return q.route.work(q.least)
}

// fitGap looks at a gap as a whole, or period by period where the period matters.
func (d *draft) fitGap(q request, n int) (o offer, fits bool) {
	r := q.route
	before, after := d.at(r.Machine, n-1), d.at(r.Machine, n)
	gap := Window{End: r.area.end()}
	if before != nil {
		gap.Start = before.run.End
	}
	if after != nil {
		gap.End = after.run.Start
	}
	if !r.Confined {
		for o, fits = d.fitBetween(q, gap, before, after, None); fits && !d.admits(&o.lot, n); o, fits = d.fitBetween(q, gap, before, after, None) {
			if period := r.area.Period(o.period); q.backward {
				q.End = period.Start
			} else {
				q.Start = period.End
			}
		}
		return o, fits
	}
	first, last := r.area.periodAt(max(gap.Start, q.Start)), r.area.periodEnding(min(gap.End, q.End))
	for count := range last - first + 1 {
		t := first + count
		if q.backward {
			t = last - count
		}
		period := r.area.Period(t)
		if o, fits = d.fitPeriod(q, Window{Start: max(gap.Start, period.Start), End: min(gap.End, period.End)}, n, t); fits {
			return o, true
		}
	}
	return o, false
}

// halvings is how often a lot that its area does not admit is tried at half its size.
const halvings = 3

func (d *draft) fitPeriod(q request, in Window, n, period int) (o offer, fits bool) {
	r := q.route
	before, after := d.at(r.Machine, n-1), d.at(r.Machine, n)
	if r.area.Admits != nil && !d.cutToFeed(&q, period) {
		return o, false
	}
	for range halvings {
		o, fits = d.fitBetween(q, in, before, after, period)
		if !fits || d.admits(&o.lot, n) {
			return o, fits
		}
		if r.area.Admits == nil {
			break
		}
		if !q.backward { // the area may feed it later in the period
			q.backward = true
			continue
		}
		q.quantity = r.roundDown(o.quantity / 2)
		q.seconds = r.work(q.quantity)
		if q.quantity < q.least {
			break
		}
	}
	return o, false
}

// cutToFeed reports whether a period's mode and feed leave room for a request, or for a part of it that it then asks for.
func (d *draft) cutToFeed(q *request, period int) bool {
	r := q.route
	if period >= len(r.area.Feed) {
		return false
	}
	left := r.area.Feed[period]
	for _, other := range d.floors[r.machine.Area].inPeriod[period] {
		if other.route.Mode != r.Mode {
			return false
		}
		left -= other.quantity * other.route.Weight
	}
	if most := r.roundDown(left/r.Weight + speck); most < q.quantity-speck {
		q.quantity = r.roundDown(min(most, q.quantity-r.smallest()))
		q.seconds = r.work(q.quantity)
	}
	return q.quantity >= q.least
}

// fitBetween places a lot and its changeover in a free window, and leaves the lot after it the time for its own.
func (d *draft) fitBetween(q request, in Window, before, after *lot, period int) (o offer, fits bool) {
	r := q.route
	o.lot = lot{route: r, pin: None, period: period, preparation: d.changeover(before, r, period)}
	if after != nil {
		onward := d.changeover(&o.lot, after.route, after.period).changeover
		if onward.Forbidden {
			return o, false
		}
		if t := &after.route.preparing; onward.Seconds > 0 {
			in.End = min(in.End, t.backward(after.run.Start, onward.Seconds, t.unbroken).Start)
		}
		o.extra = onward.Cost - after.changeover.Cost
	}
	span := Window{Start: max(in.Start, q.Start), End: min(in.End, q.End)}
	if seconds := o.changeover.Seconds; seconds > 0 && r.preparing.possible() {
		soonest, found := d.soonestTime(&r.preparing, in, seconds, seconds)
		if !found {
			return o, false
		}
		span.Start = max(span.Start, soonest.End)
	}
	for {
		if o.run, o.quantity, fits = d.fitRun(q, span); !fits {
			return o, false
		}
		var clash Window
		o.setup, clash, o.prepared = d.prepare(r, o.changeover, Window{Start: in.Start, End: o.run.Start})
		switch {
		case o.prepared:
			o.period = r.area.periodAt(o.run.Start)
			return o, true
		case clash == Window{}:
			return o, false
		case q.backward:
			span.End = min(o.run.End-1, r.producing.forward(clash.Start, r.producing.within(o.run), r.producing.unbroken).End)
		default:
			span.Start = max(o.run.Start+1, r.preparing.forward(clash.End, o.changeover.Seconds, r.preparing.unbroken).End)
		}
	}
}

// fitRun times a lot's production, and cuts it if the request allows that and only a part fits.
func (d *draft) fitRun(q request, in Window) (run Window, quantity float64, fits bool) {
	r, t, find := q.route, &q.route.producing, d.soonestTime
	if q.backward {
		find = d.latestTime
	}
	if run, fits = find(t, in, q.seconds, q.leastSeconds()); !fits {
		return run, 0, false
	}
	seconds := t.within(run)
	if seconds >= q.seconds {
		return run, q.quantity, true
	}
	quantity = r.roundDown(min(float64(seconds)/r.UnitSeconds, q.quantity-r.smallest()))
	switch {
	case quantity < r.smallest():
		return run, 0, false
	case q.backward:
		return t.backward(run.End, r.work(quantity), false), quantity, true
	}
	return t.forward(run.Start, r.work(quantity), false), quantity, true
}

// admits holds a lot that would lie in a gap against its area's own rules.
func (d *draft) admits(l *lot, gap int) bool {
	r := l.route
	if most := r.area.LotsPerPeriod; most > 0 && d.runsWith(l, gap) > most {
		return false
	}
	if r.area.Admits == nil {
		return true
	}
	beside := d.floors[r.machine.Area].inPeriod[l.period]
	// Any part of what the area's own planner chose keeps its rules.
	if r.area.Vouched && d.isAnchored(l) && !slices.ContainsFunc(beside, func(other *lot) bool { return !d.isAnchored(other) }) {
		return true
	}
	key := l.fingerprint()
	for _, other := range beside {
		key += other.fingerprint()
	}
	if admitted, known := d.admitted[key]; known {
		return admitted
	}
	lots := []Lot{l.public()}
	for _, other := range beside {
		lots = append(lots, other.public())
	}
	if len(d.admitted) == mostAdmitted {
		clear(d.admitted)
	}
	d.admitted[key] = r.area.Admits(l.period, lots)
	return d.admitted[key]
}

// mostAdmitted bounds the memory for an area's answers, which are slow to get.
const mostAdmitted = 1 << 16

func (l *lot) fingerprint() uint64 {
	times := rand.NewPCG(uint64(l.run.Start), uint64(l.run.End)).Uint64()
	return rand.NewPCG(times+uint64(l.route.index), math.Float64bits(l.quantity)).Uint64()
}

func (d *draft) isAnchored(l *lot) bool {
	return slices.ContainsFunc(d.items[l.route.Item].anchors, func(a anchor) bool {
		return a.machine == l.route.Machine && a.start == l.run.Start && a.end == l.run.End && a.quantity == l.quantity
	})
}

// runsWith counts the runs that would start in a lot's period on its machine.
func (d *draft) runsWith(l *lot, gap int) int {
	runs := 1
	for _, step := range [...]int{-1, 1} {
		last := l
		for n := gap + min(0, step); ; n += step {
			next := d.at(l.route.Machine, n)
			if next == nil || next.period != l.period {
				break
			}
			if next.route.Item != last.route.Item {
				runs++
			}
			last = next
		}
	}
	return runs
}

package sequencing

import (
	"math"
	"slices"
	"sort"
)

// mostSpills bounds how often a trial is cut at the horizon's end, since each cut can change a changeover.
const mostSpills = 4

// retime brings the times up to date with the edits, and reports whether every lot keeps its rules.
func (d *draft) retime() bool {
	for range mostSpills {
		for _, l := range d.edited {
			if l.queued && !d.refresh(l) {
				return false
			}
		}
		d.pullBack()
		d.pushOn()
		d.edited = d.edited[:0]
		if !d.spill() {
			return d.classifyAll()
		}
	}
	return false
}

// refresh works out what follows from a lot's entry and the lot before it. It reports whether its quantity is allowed.
func (d *draft) refresh(l *lot) bool {
	r := l.route
	c := d.queues[r.Machine].calendar
	l.work = r.work(l.quantity)
	if l.prev.route == r && l.pin == None && (!d.ByPeriod || d.sharesSetup(l.prev, l)) {
		l.work = r.fullWork(l.quantity) // or cutting a run into lots would gain time
	}
	l.setup, l.changes = d.setupOf(l)
	cost := l.setup.Cost + l.quantity*r.UnitCost + d.lotCost
	d.cost += cost - l.cost
	l.cost = cost

	l.soonest = 0
	l.last = math.MaxInt
	if l.pin != None {
		pin := d.pins[l.pin]
		l.soonest = max(c.position(pin.Start)+l.work, c.periodStart(pin.period)+1)
		l.last = min(c.position(pin.End)-1+l.work, c.periodEnds[pin.period])
	} else if r.confined {
		period := d.periodEnding(l.target)
		l.soonest = c.periodStart(period) + l.length()
		l.last = c.periodEnds[period]
	}
	l.limit = min(c.position(l.target), l.last)

	least := r.MinFollower
	if l.changes {
		least = r.MinLot
	}
	return l.pin != None || l.quantity >= least-speck && l.quantity <= d.Items[r.Item].MaxLot+speck
}

func (d *draft) setupOf(l *lot) (setup Setup, changes bool) {
	before := l.prev.route
	if before == nil {
		return d.changeover(None, l.route)
	}
	if d.ByPeriod && d.sharesSetup(l.prev, l) {
		return Setup{}, before.Item != l.route.Item
	}
	return d.changeover(before.Item, l.route)
}

// sharesSetup reports whether two lots are sure to be of one family and period.
func (d *draft) sharesSetup(a, b *lot) bool {
	confined := a.route.confined && b.route.confined && a.pin == None && b.pin == None
	return confined && d.Items[a.route.Item].Family == d.Items[b.route.Item].Family && d.periodEnding(a.target) == d.periodEnding(b.target)
}

// stretch is the lots from first to last in a queue.
type stretch struct{ first, last *lot }

// pullBack finds how late each lot may end, from each edit towards the start for as long as that changes.
func (d *draft) pullBack() {
	d.pulled = d.pulled[:0]
	for _, edited := range slices.Backward(d.edited) {
		if edited.queued {
			edited.latest = edited.latestEnd()
		} else if isTail := edited.route == nil; !isTail {
			continue
		}
		first := edited
		for l := edited.prev; l.route != nil; l = l.prev {
			latest := l.latestEnd()
			if latest == l.latest {
				break
			}
			d.save(l)
			l.latest = latest
			first = l
		}
		d.pulled = append(d.pulled, stretch{first: first, last: edited})
	}
}

func (l *lot) latestEnd() int { return max(l.soonest, min(l.limit, l.next.latest-l.next.length())) }

// pushOn finds when each lot ends, through each stretch that was pulled and on for as long as that changes.
func (d *draft) pushOn() {
	for _, s := range slices.Backward(d.pulled) {
		within := true
		for l := s.first; l != nil; l = l.next {
			end := max(l.latest, l.prev.end+l.length())
			if end == l.end && !within {
				break
			}
			d.save(l)
			l.end = end
			within = within && l != s.last
		}
	}
}

// spill cuts the last lots of each queue that runs past the horizon's end, and reports whether there was any.
func (d *draft) spill() (spilled bool) {
	for i := range len(d.savedLots) {
		tail := d.savedLots[i].at
		if tail.next != nil || tail.end <= tail.latest {
			continue
		}
		spilled = true
		d.edit(tail)
		for l := tail.prev; l.route != nil && l.pin == None && l.end > tail.latest; l = tail.prev {
			fits := d.Items[l.route.Item].roundDown(float64(l.work-(l.end-tail.latest)) / l.route.UnitSeconds)
			if fits >= l.route.MinLot {
				d.resize(l, fits)
				break
			}
			d.remove(l)
		}
	}
	return spilled
}

// classifyAll marks the items whose lots have moved far enough to change their cost.
func (d *draft) classifyAll() bool {
	for i := range d.savedLots {
		l := d.savedLots[i].at
		if !l.queued {
			continue
		}
		if l.end > l.last {
			return false
		}
		if l.end <= l.from || l.end > l.until {
			d.classify(l)
		}
		if d.tracksStarts {
			d.classifyStart(l)
		}
	}
	return d.LotsPerPeriod == 0 || d.keepsLotsPerPeriod()
}

func (d *draft) classify(l *lot) {
	c, dues := d.queues[l.route.Machine].calendar, d.items[l.route.Item].dues
	l.period = c.periodOf(l.end)
	l.ready = d.PeriodEnds[l.period]
	l.from = c.periodStart(l.period)
	l.until = c.periodEnds[l.period]
	if len(dues) > 0 {
		next := sort.SearchInts(dues, c.ending(l.end))
		if next < len(dues) && dues[next] < l.ready {
			l.ready = dues[next]
			l.until = c.position(l.ready)
		}
		if next > 0 {
			l.from = max(l.from, c.position(dues[next-1]))
		}
	}
	d.touch(l.route.Item)
}

func (d *draft) classifyStart(l *lot) {
	c, period := d.queues[l.route.Machine].calendar, l.period
	for period > 0 && c.periodEnds[period-1] > l.end-l.work {
		period--
	}
	if period != l.startPeriod {
		l.startPeriod = period
		d.touch(l.route.Item)
	}
}

// keepsLotsPerPeriod counts the runs around each lot that has changed. Pins alone may be more than the cap.
func (d *draft) keepsLotsPerPeriod() bool {
	for i := range d.savedLots {
		l, was := d.savedLots[i].at, &d.savedLots[i].was
		if !l.queued || l.prev == was.prev && l.route == was.route && l.startPeriod == was.startPeriod {
			continue
		}
		for l.prev.queued && l.prev.startPeriod == l.startPeriod {
			l = l.prev
		}
		runs, chosen := 1, l.pin == None
		for ; l.next.queued && l.next.startPeriod == l.startPeriod; l = l.next {
			chosen = chosen || l.next.pin == None
			if l.next.route != l.route {
				runs++
			}
		}
		if runs > d.LotsPerPeriod && chosen {
			return false
		}
	}
	return true
}

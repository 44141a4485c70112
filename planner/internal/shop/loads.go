package shop

import (
	"cmp"
	"math"
	"slices"
)

// A load holds lots of one family, fills its oven neither too little nor too much, and lasts as long as the slowest of them needs.

// fillSlack is the share of a space that rounding explains.
const fillSlack = 1e-9

func (o *operation) isUnderfilled() bool { return o.space < o.machine.MinSpace*(1-fillSlack) }

// widen adds a content to a load's shape.
func (d *draft) widen(s *shape, c content) {
	if c.item.index < s.lead.item.index {
		s.lead = c
	}
	s.preparing = d.union(s.preparing, c.route.preparing)
	s.producing = d.union(s.producing, c.route.producing)
	s.wait = max(s.wait, c.route.Wait)
	s.space += c.quantity * c.item.Space
	s.shortest = max(s.shortest, c.item.Shortest)
	s.longest = min(s.longest, c.item.Longest)
}

// union is the task of doing two at once.
func (d *draft) union(a, b *task) *task {
	if a == b {
		return a
	}
	known := d.unions[[2]*task{a, b}]
	if known == nil {
		needs := slices.Concat(a.needs, b.needs)
		slices.SortFunc(needs, func(x, y Need) int { return x.Row - y.Row })
		needs = slices.Compact(needs)
		known = &task{calendar: a.both(b.calendar), regular: a.regular.both(b.regular), needs: needs, limits: limitsOf(d.Resources, needs), unbroken: a.unbroken}
		if a.starts != nil {
			known.starts = a.starts.both(b.starts)
		}
		if known.calendar == a.calendar && known.regular == a.regular && known.starts == a.starts && len(needs) == len(a.needs) {
			known = a
		}
		d.unions[[2]*task{a, b}] = known
	}
	return known
}

// remainder is a load without the lots that have been taken out of it. It keeps its start.
func (d *draft) remainder(was *operation) *offer {
	o := &d.rest
	*o = offer{operation: operation{run: was.run, period: was.period}, replaces: was}
	for _, l := range was.lots {
		switch {
		case l.place == None:
		case o.machine == nil:
			o.shape = shapeOf(l.content)
		default:
			d.widen(&o.shape, l.content)
		}
	}
	o.setup = Window{Start: o.run.Start, End: o.run.Start}
	if o.machine.Slots == nil {
		o.run.End = o.run.Start + o.seconds()
	}
	return o
}

// crumbShare of a lot, or of a full load if that is less, is the least that is cut off a bulk quantity or left of it.
const crumbShare = 0.05

// fitting is as much of a content as can be cut off for some space.
func (c content) fitting(space float64) float64 {
	const bulkPlaces = 1e3
	most := space / c.item.Space * (1 + fillSlack)
	switch {
	case c.quantity <= most:
		return c.quantity
	case c.route.Multiple > 0:
		return tidy(math.Floor(most/c.route.Multiple) * c.route.Multiple)
	}
	crumb := max(1/bulkPlaces, crumbShare*min(c.quantity, c.route.machine.Space/c.item.Space))
	if part := math.Floor(min(most, c.quantity-crumb)*bulkPlaces) / bulkPlaces; part >= crumb {
		return part
	}
	return 0
}

// fitSlot finds the first or the last empty slot for a load.
func (d *draft) fitSlot(q *request, o *offer) bool {
	k, queue := q.machine, &d.queues[q.machine.index]
	for n := range k.Slots {
		if q.backward {
			n = len(k.Slots) - 1 - n
		}
		slot := k.Slots[n]
		if taken := queue.at(queue.startingFrom(slot.Start)); slot.Start < q.Start || slot.End > q.End || taken != nil && taken.run == slot {
			continue
		}
		if d.canRun(q.producing, slot) {
			none := preparation{setup: Window{Start: slot.Start, End: slot.Start}, prepared: true}
			*o = offer{operation: operation{shape: q.shape, run: slot, period: k.area.periodAt(slot.Start), preparation: none}, brings: q.lead}
			return true
		}
	}
	return false
}

func (d *draft) canRun(t *task, run Window) bool {
	_, clashes := d.clash(t, run, false)
	return !clashes && t.possible() && t.within(run) == run.End-run.Start && t.mayStart(run.Start)
}

// join finds room in a load for a content, or for a part of it that is at least least. The load may move within its gap
// to lie in a window, but unless it is urgent not so that the lots in it are ready later than they are needed.
func (d *draft) join(host *operation, c content, least float64, in Window, urgent bool, o *offer) bool {
	k := host.machine
	if host.lead.item.Family != c.item.Family || c.item.Shortest > host.longest || c.item.Longest < host.shortest {
		return false
	}
	c.quantity = c.fitting(k.Space - host.space)
	if c.quantity <= 0 || c.quantity < least-speck || k.Slots == nil && host.isPinned() {
		return false
	}
	s := host.shape
	d.widen(&s, c)
	in.End = min(in.End+c.route.Wait, k.area.end()) - s.wait
	stays := in.Start <= host.run.Start && host.run.End <= in.End
	asBefore := s.preparing == host.preparing && s.producing == host.producing && s.shortest == host.shortest && s.wait == host.wait
	switch lead, was := s.lead.item, host.lead.item; {
	case stays && asBefore && (k.Slots != nil || lead.Origin == was.Origin && lead.Target == was.Target):
		*o = offer{operation: operation{shape: s, run: host.run, period: host.period, preparation: host.preparation}, replaces: host, extra: -host.cost}
	case k.Slots != nil:
		d.occupy(host, -1)
		stays = stays && d.canRun(s.producing, host.run)
		d.occupy(host, 1)
		if !stays {
			return false
		}
		*o = offer{operation: operation{shape: s, run: host.run, period: host.period, preparation: host.preparation}, replaces: host, extra: -host.cost}
	case !d.rejoin(host, s, in, urgent, o):
		return false
	}
	o.brings = c
	o.extra += d.lotCost * float64(len(host.lots))
	return true
}

// rejoin times a load that has grown, as near to its old start as it can be.
func (d *draft) rejoin(host *operation, s shape, in Window, urgent bool, o *offer) bool {
	for _, l := range host.lots {
		in.Start = max(in.Start, l.item.release, l.release)
		if !urgent && l.aim >= host.ready() {
			in.End = min(in.End, l.aim-s.wait)
		}
	}
	q := whole(s, s.seconds(), in)
	if in.End-in.Start < q.seconds {
		return false
	}
	q.Start = max(in.Start, host.run.Start)
	if d.refit(host, &q, o) {
		return true
	}
	q.Start = in.Start
	q.backward = true
	return d.refit(host, &q, o)
}

// findKin lists the items of each family that ovens take.
func (m *model) findKin() {
	families := map[[2]int][]*item{}
	for i := range m.items {
		if it := &m.items[i]; len(it.routes) > 0 && it.routes[0].machine.isOven() {
			families[[2]int{it.Area, it.Family}] = append(families[[2]int{it.Area, it.Family}], it)
		}
	}
	wanted := func(it *item) int {
		if len(it.wants) == 0 {
			return Never
		}
		return it.wants[0].aim
	}
	for _, kin := range families {
		slices.SortStableFunc(kin, func(a, b *item) int { return cmp.Compare(wanted(a), wanted(b)) })
		for place, it := range kin {
			it.kin = kin
			it.kinPlace = place
		}
	}
}

// nearestKin are some items of an item's family that are wanted at about its time, and the item itself.
func (it *item) nearestKin(count int) []*item {
	first := max(0, min(it.kinPlace-count/2, len(it.kin)-count))
	return it.kin[first:min(first+count, len(it.kin))]
}

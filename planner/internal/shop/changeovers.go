package shop

import "math/bits"

// knownSetup remembers a changeover, since looking it up by its items' names is slow.
type knownSetup struct {
	key setupKey
	Setup
}

// setupKey counts machines and origins from 1, so that the zero value is no key, and an origin of 0 what the machine is set up for.
type setupKey struct {
	machine, origin, target int32
	changes                 bool
}

func (k setupKey) hash() uint64 {
	hash := (uint64(k.machine)*0xc2b2ae3d27d4eb4f + uint64(k.origin)*0x165667b19e3779f9 + uint64(k.target)*0x9e3779b97f4a7c15) >> 40
	if k.changes {
		hash++
	}
	return hash
}

// newKnownSetups has room for the changeovers of a plant with few origins, and for the most used ones of any other.
func newKnownSetups(m *model) []knownSetup {
	const forEach, most = 8, 1 << 16
	return make([]knownSetup, min(most, 1<<bits.Len(uint(forEach*(len(m.Routes)+len(m.Items))))))
}

// changeover is what an operation needs in a period after another, which is nil for the machine's first.
func (d *draft) changeover(before *operation, next *shape, period int) preparation {
	k, to := next.machine, next.lead.item
	from, key := None, setupKey{machine: int32(k.index + 1), target: int32(to.Target), changes: k.ByPeriod || k.Mounted != to.Kind}
	switch {
	case k.Slots != nil:
		return preparation{}
	case d.Forbids != nil && d.forbids(k, before, to):
		return preparation{changeover: Setup{Forbidden: true}, changes: true}
	case before == nil:
	case !k.ByPeriod:
		from = before.lead.item.index
		key.origin = int32(before.lead.item.Origin + 1)
		key.changes = before.lead.item.Kind != to.Kind
	case next.lead.route.Confined && before.lead.item.Family == to.Family && before.period == period:
		return preparation{shares: true}
	}
	if r := next.lead.route; r.Uniform && key.changes && before != nil {
		return preparation{changeover: r.Usual, changes: true}
	}
	known := &d.setups[key.hash()&uint64(len(d.setups)-1)]
	if known.key != key {
		*known = knownSetup{key: key, Setup: d.Changeover(k.index, from, to.index)}
	}
	return preparation{changeover: known.Setup, changes: key.changes}
}

func (d *draft) forbids(k *machine, before *operation, to *item) bool {
	from := None
	if before != nil {
		from = before.lead.item.index
	}
	key := [...]int{k.index, from, to.index}
	forbidden, known := d.forbidden[key]
	if !known {
		forbidden = d.Forbids(k.index, from, to.index)
		d.forbidden[key] = forbidden
	}
	return forbidden
}

// prepare finds the last time in a window for a changeover. If one that must lead straight to its work meets a clash, it returns that.
func (d *draft) prepare(s *shape, setup Setup, in Window) (when, clash Window, fits bool) {
	t := s.preparing
	switch {
	case setup.Forbidden || setup.Seconds > 0 && !t.possible():
		return when, clash, false
	case setup.Seconds == 0:
		return Window{Start: in.End, End: in.End}, clash, true
	case s.machine.isOven():
		when = Window{Start: in.End - setup.Seconds, End: in.End}
		if opening := t.openSince(in.End); opening > when.Start {
			return when, Window{Start: opening - 1, End: opening}, false
		}
	case s.lead.route.Attached:
		when = t.backward(in.End, setup.Seconds, t.unbroken)
	default:
		when, fits = d.latestTime(t, in, setup.Seconds, setup.Seconds)
		return when, clash, fits
	}
	if when.Start < in.Start || t.within(when) < setup.Seconds {
		return when, clash, false
	}
	clash, found := d.clash(t, when, true)
	return when, clash, !found
}

// reprepare gives the operation at a place the changeover that it needs now.
func (d *draft) reprepare(q *queue, n int) {
	o, before := q.at(n), q.at(n-1)
	if o == nil {
		return
	}
	r := o.lead.route
	p, in := d.changeover(before, &o.shape, o.period), Window{End: o.run.Start}
	if before != nil {
		in.Start = before.run.End
	}
	if r.Confined {
		in.Start = max(in.Start, r.area.Period(o.period).Start)
	}
	if o.prepared && p.changeover == o.changeover && p.changes == o.changes && p.shares == o.shares && o.setup.Start >= in.Start {
		return
	}
	d.changes = append(d.changes, change{kind: reprepared, operation: o, was: o.preparation})
	none := Window{Start: o.run.Start, End: o.run.Start}
	d.book(o.preparing, o.setup, -1)
	o.setup = none
	p.setup, _, p.prepared = d.prepare(&o.shape, p.changeover, in)
	if p.changes && o.lead.quantity < r.MinRun-speck && r.MinRun > r.MinLot && !o.isPinned() {
		p.prepared = false
	}
	if !p.prepared {
		p.setup = none
		d.unprepared = append(d.unprepared, o)
	}
	d.setPreparation(o, p)
}

func (d *draft) setPreparation(o *operation, p preparation) {
	d.book(o.preparing, o.setup, -1)
	d.book(o.preparing, p.setup, 1)
	o.preparation = p
	d.cost -= o.cost
	o.cost = d.costOf(o)
	d.cost += o.cost
}

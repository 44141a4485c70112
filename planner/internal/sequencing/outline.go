package sequencing

import (
	"math"
	"slices"
	"sort"
)

// outline is all that the search has decided, by machine. Nothing changes its lines, so they may be shared.
type outline []line

type line struct {
	entries  []entry
	calendar *calendar
}

func (o outline) size() (lots int) {
	for _, l := range o {
		lots += len(l.entries)
	}
	return lots
}

func (d *draft) outline() outline {
	o := make(outline, len(d.queues))
	for k := range o {
		o[k] = d.line(k)
	}
	return o
}

func (d *draft) line(k int) line {
	q := &d.queues[k]
	result := line{calendar: q.calendar}
	for l := q.head.next; l != q.tail; l = l.next {
		result.entries = append(result.entries, l.entry)
	}
	return result
}

func (d *draft) has(k int, wanted line) bool {
	q := &d.queues[k]
	l := q.head.next
	for _, e := range wanted.entries {
		if l.entry != e {
			return false
		}
		l = l.next
	}
	return l == q.tail && q.calendar == wanted.calendar
}

func (d *draft) replace(k int, with line) {
	q := &d.queues[k]
	for q.tail.prev != q.head {
		d.remove(q.tail.prev)
	}
	d.setCalendar(k, with.calendar)
	for _, e := range with.entries {
		d.add(e, q.tail.prev)
	}
}

// load makes the draft an outline, less the lots that would break a rule.
func (d *draft) load(o outline) {
	var differing []int
	for k := range o {
		if !d.has(k, o[k]) {
			differing = append(differing, k)
		}
	}
	// The old lots go first, or they would share the warehouse with the new.
	for _, k := range differing {
		if d.Warehouse != nil {
			d.replace(k, d.bare[k])
			d.attempt(math.Inf(1))
		}
	}
	for _, k := range differing {
		d.replace(k, o[k])
		if !d.attempt(math.Inf(1)) {
			d.loadLotByLot(k, o[k])
		}
	}
}

// loadLotByLot tries each lot in its place between the pins, and then smaller.
func (d *draft) loadLotByLot(k int, wanted line) {
	const halvings = 4
	d.replace(k, d.bare[k])
	d.attempt(math.Inf(1))
	d.setCalendar(k, wanted.calendar)
	d.attempt(math.Inf(1))
	q := &d.queues[k]
	last := q.head
	for _, e := range wanted.entries {
		if e.pin != None {
			if last.next != q.tail {
				last = last.next
			}
			continue
		}
		for range halvings {
			l := d.add(e, last)
			if d.attempt(math.Inf(1)) {
				if l.queued {
					last = l
				}
				break
			}
			e.quantity = max(e.route.MinLot, d.Items[e.route.Item].roundDown(e.quantity/2))
		}
		if last != q.head && !last.queued { // the horizon's end has taken it
			return
		}
	}
}

// outlineOf turns a sketch into lots of the sizes that are allowed, with the pins among them.
func (m *model) outlineOf(s Sketch, published bool) outline {
	o := make(outline, len(m.Machines))
	byMachine := make([][]Lot, len(m.Machines))
	for _, l := range s.Lots {
		k := m.Routes[l.Route].Machine
		byMachine[k] = append(byMachine[k], l)
	}
	for k, lots := range byMachine {
		o[k].calendar = m.calendarOf(s, k)
		pins, last := m.bare[k].entries, None
		for _, l := range m.withoutCrumbs(lots) {
			for ; len(pins) > 0 && m.pins[pins[0].pin].Start <= l.Start; pins = pins[1:] {
				o[k].entries = append(o[k].entries, pins[0])
				last = pins[0].route.Item
			}
			r := &m.routes[l.Route]
			least := r.MinFollower
			if _, changes := m.changeover(last, r); changes {
				least = r.MinLot
			}
			e := entry{route: r, target: m.countedAt(r.Item, l.End), pin: None, published: published}
			for _, quantity := range m.items[r.Item].inLots(l.Quantity, least, r) {
				e.quantity = quantity
				o[k].entries = append(o[k].entries, e)
				last = r.Item
			}
		}
		o[k].entries = append(o[k].entries, pins...)
	}
	return o
}

func (m *model) calendarOf(s Sketch, k int) *calendar {
	c, machine := m.bare[k].calendar, &m.Machines[k]
	if s.Overtime == nil || machine.Overtime == nil {
		return c
	}
	overtime := make([]int, len(m.PeriodEnds))
	for t := range overtime {
		overtime[t] = min(max(s.Overtime[k][t], c.opened(t)), machine.overtimeIn(t))
	}
	return newCalendar(machine, m.PeriodEnds, overtime)
}

// withoutCrumbs gives each of a machine's lots that is too small to a neighbour of the same item.
func (m *model) withoutCrumbs(lots []Lot) (kept []Lot) {
	for _, l := range lots {
		last := len(kept) - 1
		if last < 0 || kept[last].Route != l.Route || m.routes[l.Route].confined {
			kept = append(kept, l)
			continue
		}
		switch r := &m.routes[l.Route]; {
		case kept[last].Quantity < r.MinFollower:
			l.Quantity += kept[last].Quantity
			l.Start = kept[last].Start
			kept[last] = l
		case l.Quantity < r.MinFollower:
			kept[last].Quantity += l.Quantity
		default:
			kept = append(kept, l)
		}
	}
	return kept
}

// countedAt is the first due time or period end from a time on.
func (m *model) countedAt(i, at int) int {
	end, dues := m.PeriodEnds[m.periodEnding(at)], m.items[i].dues
	if next := sort.SearchInts(dues, at); next < len(dues) {
		return min(end, dues[next])
	}
	return end
}

// mostLots bounds the lots of one run, so that a tiny max_lot cannot use up the memory.
const mostLots = 2000

// inLots cuts a quantity into full lots and a rest. The last full lot gives the rest what it lacks to be allowed.
func (it *item) inLots(quantity, least float64, r *route) (lots []float64) {
	if r.MinLot > it.MaxLot {
		return nil
	}
	quantity = it.roundUp(max(quantity, least))
	for quantity > it.MaxLot+speck && len(lots) < mostLots {
		size := max(least, min(it.MaxLot, quantity-r.MinFollower))
		lots = append(lots, size)
		quantity = max(tidy(quantity-size), r.MinFollower)
	}
	return append(lots, min(quantity, it.MaxLot))
}

// notePublished gives each item its published cells, and returns the published plan to start from.
func (m *model) notePublished() outline {
	s := m.Published
	if m.DropUnneeded {
		s.Lots = m.withoutSurplus(s.Lots)
	}
	for _, l := range s.Lots {
		r := &m.routes[l.Route]
		it, period := &m.items[r.Item], m.periodEnding(l.Start+1)
		same := slices.IndexFunc(it.cells, func(c cell) bool { return c.machine == r.Machine && c.period == period })
		if same < 0 {
			same = len(it.cells)
			it.cells = append(it.cells, cell{machine: r.Machine, period: period})
		}
		it.cells[same].quantity += l.Quantity
	}
	s.Lots = slices.DeleteFunc(slices.Clone(s.Lots), func(l Lot) bool { return l.Pin != None })
	return m.outlineOf(s, true)
}

// withoutSurplus cuts what an item's lots make above its need: first from those that make more
// than is needed before the next one ends, since their orders are the ones that have gone.
func (m *model) withoutSurplus(published []Lot) []Lot {
	lots := slices.Clone(published)
	byItem, pinned := make([][]*Lot, len(m.items)), make([]float64, len(m.items))
	for i := range lots {
		if l := &lots[i]; l.Pin == None {
			byItem[m.Routes[l.Route].Item] = append(byItem[m.Routes[l.Route].Item], l)
		}
	}
	for _, line := range m.bare {
		for _, e := range line.entries {
			pinned[e.route.Item] += e.quantity
		}
	}
	for i, own := range byItem {
		slices.SortStableFunc(own, func(a, b *Lot) int { return a.End - b.End })
		m.cutSurplus(&m.items[i], own, pinned[i])
	}
	return slices.DeleteFunc(lots, func(l Lot) bool { return l.Quantity <= speck })
}

func (m *model) cutSurplus(it *item, lots []*Lot, pinned float64) {
	surplus := pinned - it.wanted()
	for _, l := range lots {
		surplus += l.Quantity
	}
	cut := func(l *Lot, most float64) {
		left := it.roundUp(l.Quantity - min(surplus, most))
		if left > speck {
			left = max(left, m.Routes[l.Route].MinLot)
		}
		left = max(0, min(left, l.Quantity))
		surplus -= l.Quantity - left
		l.Quantity = left
	}
	made := 0.0
	for n, l := range lots[:max(0, len(lots)-1)] {
		needed := 0.0
		if due := sort.Search(len(it.needs), func(i int) bool { return it.needs[i].at >= lots[n+1].End }); due > 0 {
			needed = it.needs[due-1].total
		}
		cut(l, made+l.Quantity-needed)
		made += l.Quantity
	}
	for _, l := range slices.Backward(lots) {
		cut(l, surplus)
	}
}

package sequencing

import (
	"cmp"
	"math"
	"slices"
)

// wish is a lot that an item would like to have, before it has a machine.
type wish struct {
	item     int
	quantity float64
	target   int
}

// construct sizes each item's lots as if it had the plant to itself, and then fills
// the machines with them from the horizon's end backwards. A second of changeover costs timePrice.
func (m *model) construct(timePrice float64) Sketch {
	pinned := make([][]entry, len(m.items))
	for _, line := range m.bare {
		for _, e := range line.entries {
			pinned[e.route.Item] = append(pinned[e.route.Item], e)
		}
	}
	var wishes []wish
	for i := range m.items {
		if len(m.items[i].routes) > 0 {
			wishes = m.sizeLots(wishes, i, withoutPinned(m.items[i].needs, pinned[i]), timePrice)
		}
	}
	slices.SortStableFunc(wishes, func(a, b wish) int {
		return cmp.Or(b.target-a.target, m.Items[a.item].Family-m.Items[b.item].Family)
	})
	f := newFiller(m, timePrice)
	for _, w := range wishes {
		f.fill(w)
	}
	slices.Reverse(f.lots)
	return Sketch{Lots: f.lots}
}

// withoutPinned is the needs that are left once pinned lots have served those that they are in time for.
func withoutPinned(needs []need, pinned []entry) (left []need) {
	if len(pinned) == 0 {
		return needs
	}
	covered := 0.0
	for _, n := range needs {
		for _, e := range pinned {
			if e.target <= n.at {
				n.total -= e.quantity
			}
		}
		if n.total > covered+speck {
			left = append(left, n)
			covered = n.total
		}
	}
	return left
}

// sizeLots appends an item's cheapest lots, by Wagner and Whitin's method.
func (m *model) sizeLots(wishes []wish, i int, needs []need, timePrice float64) []wish {
	it := &m.items[i]
	setup, least := math.Inf(1), math.Inf(1)
	for _, r := range it.routes {
		setup = min(setup, r.Usual.Cost+timePrice*float64(r.Usual.Seconds)+m.lotCost)
		least = min(least, r.MinLot)
	}
	// From need n on, the lots cost costs[n], and the first of them covers the needs before next[n].
	costs, next := make([]float64, len(needs)+1), make([]int, len(needs))
	for first := range slices.Backward(needs) {
		costs[first] = math.Inf(1)
		holding, period := 0.0, m.periodEnding(needs[first].at)
		for last := first; last < len(needs); last++ {
			if last > first {
				extra := it.Holding * (needs[last].total - needs[last-1].total) * float64(m.periodEnding(needs[last].at)-period)
				if extra > setup {
					break
				}
				holding += extra
			}
			if cost := setup + holding + costs[last+1]; cost < costs[first] {
				costs[first] = cost
				next[first] = last + 1
			}
		}
	}
	made := 0.0
	for first := 0; first < len(needs); first = after(needs, made) {
		quantity := it.roundUp(max(least, needs[next[first]-1].total-made))
		if rest := needs[len(needs)-1].total - made - quantity; rest > 0 && rest < least {
			quantity = it.roundUp(quantity + rest)
		}
		wishes = append(wishes, wish{item: i, quantity: quantity, target: needs[first].at})
		made += max(quantity, 2*speck)
	}
	return wishes
}

// filler puts lots on machines, the latest first.
type filler struct {
	*model
	timePrice float64
	lots      []Lot
	// By machine: the position at which its lots so far begin, and the route of the first of them.
	begins []int
	first  []*route
}

func newFiller(m *model, timePrice float64) *filler {
	f := &filler{model: m, timePrice: timePrice, first: make([]*route, len(m.Machines))}
	for _, line := range m.bare {
		f.begins = append(f.begins, line.calendar.capacity())
	}
	return f
}

// slot is a place for all or a part of a wish. Its positions are below 0 if the machine has too little time.
type slot struct {
	route      *route
	quantity   float64
	start, end int
	unitCost   float64
}

func (f *filler) fill(w wish) {
	for parts := 0; w.quantity > speck && parts < mostLots; parts++ {
		best := slot{unitCost: math.Inf(1)}
		for _, r := range f.items[w.item].routes {
			if s, fits := f.slotFor(w, r); fits && s.unitCost < best.unitCost {
				best = s
			}
		}
		if best.route == nil {
			return
		}
		k, target := best.route.Machine, w.target
		c := f.bare[k].calendar
		if best.route.confined {
			target = min(target, f.PeriodEnds[c.periodOf(best.end)])
			target = max(target, c.ending(best.end))
		}
		f.lots = append(f.lots, Lot{Route: best.route.index, Quantity: best.quantity, Window: Window{Start: c.ending(max(1, best.start)), End: target}})
		f.begins[k] = best.start
		f.first[k] = best.route
		w.quantity -= best.quantity
	}
}

func (f *filler) slotFor(w wish, r *route) (s slot, fits bool) {
	it, k := &f.items[w.item], r.Machine
	c := f.bare[k].calendar
	if c.capacity() == 0 {
		return s, false
	}
	aim := c.position(w.target)
	s = slot{route: r, quantity: it.roundUp(max(w.quantity, r.MinLot)), end: min(aim, f.begins[k])}
	if s.quantity > it.MaxLot {
		s.quantity = max(r.MinLot, min(it.MaxLot, s.quantity-r.MinLot))
	}
	setup := r.Usual
	if next := f.first[k]; next != nil && !f.ByPeriod { // only the changeover to the lot after it is known yet
		setup, _ = f.changeover(w.item, next)
		setup.Cost += r.Usual.Cost - next.Usual.Cost
	}
	if r.confined && !f.confine(&s, c) {
		return s, false
	}
	// A run that one machine cannot make in time is shared with the others.
	inTime := it.roundDown(float64(s.end-setup.Seconds) / r.UnitSeconds)
	if len(it.routes) > 1 && inTime >= max(r.MinLot, s.quantity/sharedParts) && inTime <= s.quantity-r.MinLot {
		s.quantity = inTime
	}
	s.start = s.end - r.work(s.quantity) - setup.Seconds
	perPeriod := float64(c.capacity()) / float64(len(f.PeriodEnds))
	early, late := float64(aim-s.start)/perPeriod, max(0, float64(-s.start))/perPeriod
	machineTime := f.timePrice * (float64(setup.Seconds)/s.quantity + r.UnitSeconds)
	s.unitCost = setup.Cost/s.quantity + r.UnitCost + machineTime + it.Holding*early + it.backlog*late
	return s, true
}

// sharedParts is the most parts into which construction cuts a run to share it among machines.
const sharedParts = 4

// confine moves a slot back into the last period that has room for a lot, and cuts it to that room.
func (f *filler) confine(s *slot, c *calendar) bool {
	r, it := s.route, &f.items[s.route.Item]
	for s.end > 0 {
		start := c.periodStart(c.periodOf(s.end))
		room := it.roundDown(float64(s.end-start-r.Usual.Seconds) / r.UnitSeconds)
		if room >= s.quantity {
			return true
		}
		// A part is worth its own setup only if it is a fair share of the lot, or of the period.
		worthwhile := room >= s.quantity/2 || s.end-start >= c.periodLength(c.periodOf(s.end))/2
		if part := min(room, s.quantity-r.MinLot); part >= r.MinLot && worthwhile {
			s.quantity = part
			return true
		}
		s.end = start
	}
	return false
}

// load is the share of all open time that a sketch uses, and setupShare the share that it spends on changeovers.
func (m *model) load(s Sketch) (load, setupShare float64) {
	open := 1.0
	for _, c := range m.regular {
		open += float64(c.capacity())
	}
	for _, l := range s.Lots {
		r := &m.Routes[l.Route]
		setupShare += float64(r.Usual.Seconds) / open
		load += float64(r.work(l.Quantity)) / open
	}
	return load + setupShare, setupShare
}

// firstTimePrice makes a changeover's time about as dear as keeping a lot for a period.
func (m *model) firstTimePrice(s Sketch) float64 {
	holding, seconds := 0.0, 1.0
	for _, l := range s.Lots {
		r := &m.Routes[l.Route]
		holding += m.Items[r.Item].Holding*l.Quantity + m.lotCost
		seconds += float64(r.Usual.Seconds)
	}
	return holding / seconds
}

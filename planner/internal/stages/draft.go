package stages

import (
	"slices"
	"sort"
)

// lot is a lot of a draft. Only its preparation changes while it is placed.
type lot struct {
	route    *route
	quantity float64
	run      Window
	period   int // of its start
	preparation
	purpose
	pin int

	cost  float64
	place int // among the draft's lots, or None once it is taken out
	born  int // the trial that placed it
}

// preparation is a lot's changeover after the lot before it. If that has no time, the lot is not prepared, and must move.
type preparation struct {
	changeover Setup
	setup      Window
	shares     bool
	prepared   bool
}

// purpose is what a lot was placed for: when it is needed, and the due time and priority of the order behind that.
type purpose struct{ aim, due, priority int }

func (l *lot) ready() int { return l.run.End + l.route.Wait }

func (l *lot) begins() int { return min(l.setup.Start, l.run.Start) }

// drawsAt is when its components must be there.
func (l *lot) drawsAt() int {
	if l.route.area.DrawsByPeriod {
		return l.route.area.PeriodEnds[l.period]
	}
	return l.run.Start
}

func (l *lot) public() Lot {
	return Lot{Route: l.route.index, Quantity: l.quantity, Window: l.run, Changeover: l.setup, Shares: l.shares, Pin: l.pin}
}

// draft is lots on the clock with their cost, open to trial changes.
type draft struct {
	*model
	lots   []*lot
	queues [][]*lot // by machine, in running order
	stocks []stock
	usages []usage
	floors []floor
	pinned []*lot // by pin, or nil
	cost   float64
	// faults counts the items and the stores that break a rule.
	faults int

	lateLines []bool
	lateCount []int // by order
	memory
	trial
	scratch
}

// memory has the problem's answers, which hold for every draft.
type memory struct {
	setups   []knownSetup
	admitted map[uint64]bool
}

// floor is what an area's own rules need to know.
type floor struct {
	inPeriod     [][]*lot // where it has modes
	modeCost     float64
	stored, room []float64 // by period, where it has a cap
}

func newDraft(m *model) *draft {
	d := &draft{
		model:     m,
		queues:    make([][]*lot, len(m.Machines)),
		stocks:    make([]stock, len(m.Items)),
		floors:    make([]floor, len(m.Areas)),
		pinned:    make([]*lot, len(m.Pins)),
		cost:      2 * m.pinCost * float64(len(m.Pins)),
		lateLines: make([]bool, m.lineCount),
		lateCount: make([]int, len(m.LateCosts)),
		memory:    memory{setups: make([]knownSetup, min(mostKnownSetups, 1+len(m.Routes)*len(m.Items))), admitted: map[uint64]bool{}},
		trial:     newTrial(m),
	}
	for n, resource := range m.Resources {
		d.usages = append(d.usages, newUsage(resource, len(m.users[n]), m.Areas[0].end()))
	}
	for a, area := range m.Areas {
		if area.Admits != nil {
			d.floors[a].inPeriod = make([][]*lot, len(area.PeriodEnds))
		}
		if area.Room != nil {
			d.floors[a].stored = make([]float64, len(area.PeriodEnds))
		}
	}
	for i := range d.stocks {
		d.openStock(i)
		d.reprice(i)
	}
	// What is stored with no new lot cannot be helped.
	for a := range d.floors {
		for _, stored := range d.floors[a].stored {
			d.floors[a].room = append(d.floors[a].room, max(stored, *m.Areas[a].Room))
		}
	}
	d.commit()
	return d
}

// startingFrom is the place of a machine's first lot that starts at a time or later.
func (d *draft) startingFrom(machine, at int) int {
	queue := d.queues[machine]
	return sort.Search(len(queue), func(n int) bool { return queue[n].run.Start >= at })
}

// endingAfter is the place of its first lot that ends after a time.
func (d *draft) endingAfter(machine, at int) int {
	queue := d.queues[machine]
	return sort.Search(len(queue), func(n int) bool { return queue[n].run.End > at })
}

func (d *draft) placeOf(l *lot) int {
	n := d.startingFrom(l.route.Machine, l.run.Start)
	return n + slices.Index(d.queues[l.route.Machine][n:], l)
}

// at is a machine's lot at a place, or nil.
func (d *draft) at(machine, n int) *lot {
	if n < 0 || n >= len(d.queues[machine]) {
		return nil
	}
	return d.queues[machine][n]
}

// insert puts a lot into every list, and returns its place on its machine.
func (d *draft) insert(l *lot) int {
	r := l.route
	d.occupy(l, 1)
	n := d.startingFrom(r.Machine, l.run.Start)
	d.queues[r.Machine] = slices.Insert(d.queues[r.Machine], n, l)
	l.place = len(d.lots)
	d.lots = append(d.lots, l)
	d.enter(l)
	if l.pin != None {
		d.pinned[l.pin] = l
	}
	if f := &d.floors[r.machine.Area]; f.inPeriod != nil {
		f.inPeriod[l.period] = append(f.inPeriod[l.period], l)
		d.priceModes(r.machine.Area)
	}
	return n
}

// extract is the reverse of insert, and returns the place that the lot had.
func (d *draft) extract(l *lot) int {
	r, n := l.route, d.placeOf(l)
	d.queues[r.Machine] = slices.Delete(d.queues[r.Machine], n, n+1)
	d.occupy(l, -1)
	last := d.lots[len(d.lots)-1]
	last.place = l.place
	d.lots[l.place] = last
	d.lots = d.lots[:len(d.lots)-1]
	l.place = None
	d.strike(l)
	if l.pin != None {
		d.pinned[l.pin] = nil
	}
	if f := &d.floors[r.machine.Area]; f.inPeriod != nil {
		f.inPeriod[l.period] = slices.DeleteFunc(f.inPeriod[l.period], func(other *lot) bool { return other == l })
		d.priceModes(r.machine.Area)
	}
	return n
}

// occupy books the resources and the cost of a lot that is not in its queue.
func (d *draft) occupy(l *lot, sign int) {
	r, needs := l.route, l.route.producing.needs
	if r.machine.Slots != nil {
		mates := d.load(r.Machine, l.run)
		needs = notHeld(needs, mates)
		if len(mates) == 0 {
			d.cost += float64(sign) * r.machine.LoadCost
		}
	}
	d.book(r.producing.calendar, needs, l.run, sign)
	d.book(r.preparing.calendar, r.preparing.needs, l.setup, sign)
	d.cost += float64(sign) * l.cost
}

// costOf is what a lot adds to the cost by itself.
func (d *draft) costOf(l *lot) float64 {
	r := l.route
	cost := d.lotCost + l.changeover.Cost + l.quantity*r.UnitCost
	if r.OvertimeCost > 0 {
		overtime := r.producing.within(l.run) + r.preparing.within(l.setup) - r.regular.within(l.run) - r.regular.within(l.setup)
		cost += r.OvertimeCost * float64(max(0, overtime))
	}
	if l.pin == None {
		return cost
	}
	// A pin with no lot costs twice the price, and one that starts late from once to that.
	cost -= 2 * d.pinCost
	if late := l.run.Start - d.Pins[l.pin].End; late >= 0 {
		cost += d.pinCost * (1 + float64(late)/float64(2*r.area.end()))
	}
	return cost
}

func (d *draft) priceModes(a int) {
	f, last, cost := &d.floors[a], d.Areas[a].Mode, 0.0
	for _, lots := range f.inPeriod {
		if len(lots) > 0 && lots[0].route.Mode != last {
			last = lots[0].route.Mode
			cost += d.Areas[a].ModeCost
		}
	}
	d.cost += cost - f.modeCost
	f.modeCost = cost
}

// outline is a copy of a draft's lots, by machine and in running order.
type outline []lot

func (d *draft) outline() outline {
	o := make(outline, 0, len(d.lots))
	for _, queue := range d.queues {
		for _, l := range queue {
			o = append(o, *l)
		}
	}
	return o
}

// draftOf makes a draft with an outline's lots.
func (m *model) draftOf(o outline) *draft {
	d := newDraft(m)
	byStart := slices.Clone(o)
	slices.SortStableFunc(byStart, func(a, b lot) int { return a.run.Start - b.run.Start })
	for n := range byStart {
		byStart[n].born = 0
		d.insert(&byStart[n])
	}
	for i := range d.stocks {
		d.reprice(i)
	}
	d.commit()
	return d
}

func (d *draft) plan() Plan {
	plan := make(Plan, 0, len(d.lots))
	for _, queue := range d.queues {
		for _, l := range queue {
			plan = append(plan, l.public())
		}
	}
	return plan
}

package lots

import (
	"cmp"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/simplex"
)

// run is a setup: from here a machine makes this route's item.
type run struct{ route, period int16 }

// setups lists each machine's runs in order. It is all that the search decides;
// the best quantities for it are a linear programme.
type setups [][]run

func (s setups) clone() setups {
	c := make(setups, len(s))
	for k := range s {
		c[k] = slices.Clone(s[k])
	}
	return c
}

// setupsOf drops lots that have no place in the problem.
func (m *model) setupsOf(lots []Lot) setups {
	s := make(setups, len(m.Machines))
	for _, lot := range lots {
		if m.holds(lot) {
			s[lot.Machine] = append(s[lot.Machine], run{m.routeOf[lot.Machine][lot.Item], int16(lot.Period)})
		}
	}
	for k := range s {
		slices.SortStableFunc(s[k], func(a, b run) int { return cmp.Compare(a.period, b.period) })
		s[k] = m.tidy(s[k], int16(m.Machines[k].mounted()))
	}
	return s
}

// tidy removes setups for what is already set up.
func (m *model) tidy(runs []run, mounted int16) []run {
	if !m.Sequenced {
		for i := 1; i < len(runs); i++ {
			for j := i; j > 0 && runs[j].period == runs[j-1].period && runs[j].route < runs[j-1].route; j-- {
				runs[j], runs[j-1] = runs[j-1], runs[j]
			}
		}
		return slices.Compact(runs)
	}
	kept := runs[:0]
	for _, r := range runs {
		if r.route != mounted {
			kept, mounted = append(kept, r), r.route
		}
	}
	return kept
}

// draft is a set of setups with its best quantities, open to trial changes.
type draft struct {
	*model
	quantities *simplex.LP
	runs       setups
	mounted    []int16
	setupCost  float64

	edits     []edit
	spare     [][]run
	trialCost float64 // of setups, with the edits
	starts    []int   // scratch, by route
}

// edit is a machine's runs as a trial would have them. They differ in periods first to last.
type edit struct {
	machine     int
	runs        []run
	first, last int16
	same        int // runs before this index are before period first
}

// newDraft starts with no setups, and must be loaded next.
func newDraft(m *model) *draft {
	d := &draft{model: m, quantities: simplex.New(&m.lp), runs: make(setups, len(m.Machines)), spare: make([][]run, len(m.Machines)), starts: make([]int, len(m.Items))}
	for k := range m.Machines {
		mounted := noRoute
		if m.Sequenced {
			mounted = m.Machines[k].mounted()
		}
		d.mounted = append(d.mounted, int16(mounted))
		for r, columns := range m.made[k] {
			for _, column := range columns {
				if r != mounted && !m.pinned[column] {
					d.quantities.SetBounds(column, 0, 0)
				}
			}
		}
	}
	d.quantities.Solve(math.Inf(1)) // backlog makes it feasible
	d.quantities.Commit()
	return d
}

func (d *draft) cost() float64 { return d.setupCost + d.quantities.Objective() }

// load replaces all setups, and reports whether they fit the machines.
func (d *draft) load(s setups) bool {
	for k := range s {
		runs := d.edit(k)
		*runs = append((*runs)[:0], s[k]...)
	}
	return d.attempt(math.Inf(1), true)
}

// edit returns a copy of a machine's runs for the next attempt to change. It is
// good until edit is called for another machine.
func (d *draft) edit(machine int) *[]run {
	for i := range d.edits {
		if d.edits[i].machine == machine {
			return &d.edits[i].runs
		}
	}
	d.edits = append(d.edits, edit{machine: machine, runs: append(d.spare[machine][:0], d.runs[machine]...)})
	return &d.edits[len(d.edits)-1].runs
}

// attempt keeps the edits if the plan then costs at most limit. Edits that
// change nothing fail, unless forced.
func (d *draft) attempt(limit float64, force bool) bool {
	ok, changed := true, force
	d.trialCost = d.setupCost
	for i := 0; ok && i < len(d.edits); i++ {
		e := &d.edits[i]
		e.runs = d.tidy(e.runs, d.mounted[e.machine])
		if d.locate(e) {
			ok, changed = d.fits(e), true
		}
	}
	if ok = ok && changed; ok {
		for i := 0; ok && i < len(d.edits); i++ {
			ok = d.open(&d.edits[i])
		}
		if ok = ok && d.quantities.Solve(limit-d.trialCost); ok {
			d.quantities.Commit()
			d.setupCost = d.trialCost
		} else {
			d.quantities.Rollback()
		}
	}
	for _, e := range d.edits {
		d.spare[e.machine] = e.runs
		if ok {
			d.spare[e.machine], d.runs[e.machine] = d.runs[e.machine], e.runs
		}
	}
	d.edits = d.edits[:0]
	return ok
}

// locate finds the periods that an edit touches, and reports whether there are any.
func (d *draft) locate(e *edit) bool {
	was, now := d.runs[e.machine], e.runs
	head, a, b := 0, len(was), len(now)
	for head < a && head < b && was[head] == now[head] {
		head++
	}
	for a > head && b > head && was[a-1] == now[b-1] {
		a, b = a-1, b-1
	}
	e.first, e.last = int16(d.Periods), -1
	for _, differing := range [2][]run{was[head:a], now[head:b]} {
		if len(differing) > 0 {
			e.first, e.last = min(e.first, differing[0].period), max(e.last, differing[len(differing)-1].period)
		}
	}
	if e.last < 0 {
		return false
	}
	if d.Sequenced { // the last item stays on until the next run, whose changeover differs too
		e.last = int16(d.Periods - 1)
		if b < len(now) {
			e.last = now[b].period
		}
	}
	for head > 0 && now[head-1].period >= e.first {
		head--
	}
	e.same = head
	return true
}

// before is the route that a machine is set up for ahead of runs[index].
func (d *draft) before(machine int, runs []run, index int) int16 {
	if index == 0 || !d.Sequenced {
		return d.mounted[machine]
	}
	return runs[index-1].route
}

// fits prices an edit's setups, and tests that each period has room for them and their minimum lots.
func (d *draft) fits(e *edit) bool {
	k, was := e.machine, d.runs[e.machine]
	for i := e.same; i < len(was) && was[i].period <= e.last; i++ {
		d.trialCost -= d.setup(k, d.before(k, was, i), was[i].route).Cost
	}
	machine, period, busy, count := &d.Machines[k], int16(-1), 0.0, 0
	for i := e.same; i < len(e.runs) && e.runs[i].period <= e.last; i++ {
		r := e.runs[i]
		if r.period != period {
			period, busy, count = r.period, 0, 0
		}
		setup := d.setup(k, d.before(k, e.runs, i), r.route)
		d.trialCost += setup.Cost
		busy += setup.Time
		if len(d.pinned) == 0 || !d.pinned[d.made[k][r.route][period]] {
			busy += d.minLot[k][r.route] * machine.Routes[r.route].UnitTime
		}
		if count++; busy > machine.available(int(period))+1e-9 || d.full(count-1) {
			return false
		}
	}
	return true
}

// full reports whether a period with so many lots can take no other.
func (m *model) full(lots int) bool {
	return m.Sequenced && m.LotsPerPeriod > 0 && lots >= m.LotsPerPeriod
}

// open tells the linear programme what can be made in the edited periods. It
// reports false if that loses a pin.
func (d *draft) open(e *edit) bool {
	k, was, now := e.machine, d.runs[e.machine], e.runs
	a, b := e.same, e.same
	for t := e.first; t <= e.last; t++ {
		carriedWas, carried := d.before(k, was, a), d.before(k, now, b)
		fromA, fromB, busy := a, b, 0.0
		for a < len(was) && was[a].period == t {
			a++
		}
		for ; b < len(now) && now[b].period == t; b++ {
			busy += d.setup(k, d.before(k, now, b), now[b].route).Time
			d.starts[now[b].route]++
		}
		d.quantities.SetLimit(d.capacity[k][t], d.Machines[k].Capacity[t]-busy)
		running := carried
		if d.full(b - fromB) {
			running = noRoute
		}
		ok := d.bound(k, carriedWas, t, running) && d.bound(k, carried, t, running)
		for _, r := range was[fromA:a] {
			ok = ok && d.bound(k, r.route, t, running)
		}
		for _, r := range now[fromB:b] {
			ok = ok && d.bound(k, r.route, t, running)
		}
		for _, r := range now[fromB:b] {
			d.starts[r.route] = 0
		}
		if !ok {
			return false
		}
	}
	return true
}

func (d *draft) bound(machine int, route, period, running int16) bool {
	if route == noRoute {
		return true
	}
	column, starts := d.made[machine][route][period], d.starts[route]
	open := starts > 0 || route == running
	switch least := float64(starts) * d.minLot[machine][route]; {
	case len(d.pinned) > 0 && d.pinned[column]:
		return open
	case open:
		d.quantities.SetBounds(column, least, max(least, d.lp.Upper[column]))
	default:
		d.quantities.SetBounds(column, 0, 0)
	}
	return true
}

// lotsOf spells out setups as lots, given each column's quantity. An item that
// is set up twice in a period makes the minimum the first time.
func (m *model) lotsOf(s setups, quantity func(column int) float64) (lots []Lot) {
	for k, runs := range s {
		machine, running := &m.Machines[k], int16(m.Machines[k].mounted())
		for t := range m.Periods {
			count := 0
			for count < len(runs) && int(runs[count].period) == t {
				count++
			}
			starts := runs[:count]
			if carried := (run{running, int16(t)}); m.Sequenced && running != noRoute && !slices.Contains(starts, carried) {
				if q := quantity(m.made[k][running][t]); q > 1e-7 {
					lots = append(lots, Lot{machine.Routes[running].Item, k, t, q})
				}
			}
			for i, r := range starts {
				total := quantity(m.made[k][r.route][t])
				q := min(total, m.minLot[k][r.route])
				if !slices.Contains(starts[i+1:], r) {
					for q = total; i > 0; i-- {
						if starts[i-1] == r {
							q -= m.minLot[k][r.route]
						}
					}
				}
				if m.Sequenced || q > 1e-7 {
					lots = append(lots, Lot{machine.Routes[r.route].Item, k, t, max(0, q)})
				}
				running = r.route
			}
			runs = runs[count:]
		}
	}
	return lots
}

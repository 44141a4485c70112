package lots

import (
	"math/rand/v2"
	"slices"
)

// mover proposes changes to a draft's setups. A move only edits; one that finds
// nothing to do leaves the runs as they were.
type mover struct {
	*draft
	random *rand.Rand
}

// A move is given a machine and the index of one of its runs, or 0 if it has none.
type move func(m *mover, machine, index int)

var (
	anyMoves = []move{
		(*mover).addRun, (*mover).dropRun, (*mover).replaceItem, (*mover).relocate, (*mover).swapAcross,
		(*mover).mergeRuns, (*mover).splitRun, (*mover).displace, (*mover).swapPeriods, (*mover).respace,
		(*mover).shiftRun, (*mover).swapNear,
	}
	sequenceMoves = []move{
		(*mover).moveBlock, (*mover).reverseBlock, (*mover).shiftBlock, (*mover).interrupt, (*mover).rotate,
	}
)

func (m *mover) chance(share float64) bool { return m.random.Float64() < share }

func (m *mover) step() int16 { return int16(2*m.random.IntN(2) - 1) }

func (m *mover) clamp(period int16) int16 { return min(max(period, 0), int16(m.Periods-1)) }

// near returns the period itself or one close to it.
func (m *mover) near(period int16) int16 {
	return m.clamp(period + [...]int16{0, 0, 0, 0, 0, 0, -1, -1, -1, 1, 1, 1, -2, 2, -3, 3}[m.random.IntN(16)])
}

func (m *mover) item(machine int, route int16) int { return m.Machines[machine].Routes[route].Item }

func (m *mover) anyRoute(machine int) int16 {
	return int16(m.random.IntN(len(m.Machines[machine].Routes)))
}

func (m *mover) anyLink(item int) link { return m.links[item][m.random.IntN(len(m.links[item]))] }

// wantedRoute draws a few routes, and takes the one that today's prices favour.
func (m *mover) wantedRoute(machine int, period int16) int16 {
	worth := func(route int16) float64 {
		return m.quantities.ReducedCost(m.made[machine][route][period]) / m.Machines[machine].Routes[route].UnitTime
	}
	best := m.anyRoute(machine)
	for range m.random.IntN(3) {
		if other := m.anyRoute(machine); worth(other) < worth(best) {
			best = other
		}
	}
	return best
}

// insert puts a run in its period, more often where its changeovers are cheap.
func (m *mover) insert(machine int, route, period int16) int {
	runs := m.edit(machine)
	from := firstFrom(*runs, period)
	best := from
	if m.Sequenced {
		places := firstFrom(*runs, period+1) - from + 1
		best += m.random.IntN(places)
		for range m.random.IntN(places) {
			if other := from + m.random.IntN(places); m.detour(machine, *runs, other, route) < m.detour(machine, *runs, best, route) {
				best = other
			}
		}
	}
	*runs = slices.Insert(*runs, best, run{route, period})
	return best
}

func (m *mover) detour(machine int, runs []run, index int, route int16) float64 {
	before := m.before(machine, runs, index)
	cost := m.setup(machine, before, route).Cost
	if index < len(runs) {
		cost += m.setup(machine, route, runs[index].route).Cost - m.setup(machine, before, runs[index].route).Cost
	}
	return cost
}

// place sets an item up on any of its machines, half the time on the given one.
func (m *mover) place(item, machine int, period int16) {
	l := link{machine, int(m.routeOf[machine][item])}
	if l.route == noRoute || m.chance(0.5) {
		l = m.anyLink(item)
	}
	m.insert(l.machine, int16(l.route), period)
}

// remove takes a run out. Sometimes the next run then starts in its place.
func (m *mover) remove(machine, index int) run {
	runs := m.edit(machine)
	removed := (*runs)[index]
	*runs = slices.Delete(*runs, index, index+1)
	if m.Sequenced && index < len(*runs) && m.chance(0.3) {
		(*runs)[index].period = removed.period
	}
	return removed
}

// current is a machine's runs with the edits so far.
func (m *mover) current(machine int) []run {
	for i := range m.edits {
		if m.edits[i].machine == machine {
			return m.edits[i].runs
		}
	}
	return m.runs[machine]
}

// takeNearest removes the item's run that is closest to a period, on any machine.
func (m *mover) takeNearest(item int, period int16) (machine int, taken run, ok bool) {
	index, nearest := 0, float64(m.Periods+2)
	for _, l := range m.links[item] {
		for i, r := range m.current(l.machine) {
			if int(r.route) == l.route {
				if distance := float64(max(r.period-period, period-r.period)) + 1.5*m.random.Float64(); distance < nearest {
					machine, index, nearest, ok = l.machine, i, distance, true
				}
			}
		}
	}
	if ok {
		taken = m.remove(machine, index)
	}
	return machine, taken, ok
}

func (m *mover) addRun(machine, _ int) {
	period := int16(m.random.IntN(m.Periods))
	m.insert(machine, m.wantedRoute(machine, period), period)
}

func (m *mover) dropRun(machine, index int) { m.remove(machine, index) }

func (m *mover) replaceItem(machine, index int) {
	r := &(*m.edit(machine))[index]
	r.route = m.wantedRoute(machine, r.period)
}

func (m *mover) relocate(machine, index int) {
	r := m.remove(machine, index)
	m.place(m.item(machine, r.route), machine, m.near(r.period))
}

// swapAcross exchanges the items of two runs on different machines.
func (m *mover) swapAcross(machine, index int) {
	r := m.current(machine)[index]
	l := m.anyLink(m.item(machine, r.route))
	others, period := m.current(l.machine), m.near(r.period)
	from, to := firstFrom(others, period), firstFrom(others, period+1)
	if m.Sequenced || from == to {
		from = max(0, from-1)
	}
	if from >= to {
		return
	}
	other := from + m.random.IntN(to-from)
	item, when := m.item(l.machine, others[other].route), others[other].period
	(*m.edit(l.machine))[other].route = int16(l.route)
	if back := m.routeOf[machine][item]; back != noRoute {
		(*m.edit(machine))[index].route = back
	} else {
		m.remove(machine, index)
		m.place(item, machine, when)
	}
}

// mergeRuns replaces two neighbouring runs of an item by one.
func (m *mover) mergeRuns(machine, index int) {
	r := m.remove(machine, index)
	item := m.item(machine, r.route)
	if _, other, ok := m.takeNearest(item, r.period); ok {
		first, last := min(r.period, other.period), max(r.period, other.period)
		m.place(item, machine, first+int16(m.random.IntN(int(last-first)+1)))
	}
}

// splitRun moves a run one way and adds one for its item the other way.
func (m *mover) splitRun(machine, index int) {
	r, way := m.current(machine)[index], m.step()
	m.shift(machine, index, way)
	m.place(m.item(machine, r.route), machine, m.clamp(r.period-way*int16(m.random.IntN(3))))
}

// respace moves two neighbouring runs of an item together.
func (m *mover) respace(machine, index int) {
	r, way := m.remove(machine, index), m.step()
	item := m.item(machine, r.route)
	if k, other, ok := m.takeNearest(item, r.period+m.step()); ok {
		m.place(item, k, m.clamp(other.period+way))
	}
	m.place(item, machine, m.clamp(r.period+way))
}

// displace gives a run's place to another item, which may leave its own, and may move the first elsewhere.
func (m *mover) displace(machine, index int) {
	r := m.current(machine)[index]
	route := m.wantedRoute(machine, r.period)
	(*m.edit(machine))[index].route = noRoute
	leave, stay := m.chance(0.7), m.chance(0.6)
	if leave {
		m.takeNearest(m.item(machine, route), r.period)
	}
	runs := *m.edit(machine)
	runs[slices.IndexFunc(runs, func(r run) bool { return r.route == noRoute })].route = route
	if stay {
		m.place(m.item(machine, r.route), machine, m.near(r.period))
	}
}

// swapPeriods exchanges what two machines run over a few periods, as far as they can.
func (m *mover) swapPeriods(machine, index int) {
	r := m.current(machine)[index]
	other := m.anyLink(m.item(machine, r.route)).machine
	if other == machine {
		return
	}
	end := r.period + 1 + int16(m.random.IntN(1+m.random.IntN(m.Periods)))
	ours, theirs := m.runs[machine], m.runs[other]
	m.transplant(machine, other, theirs, r.period, end)
	m.transplant(other, machine, ours, r.period, end)
}

func (m *mover) transplant(to, from int, source []run, first, end int16) {
	runs := m.edit(to)
	at := firstFrom(*runs, first)
	*runs = slices.Delete(*runs, at, firstFrom(*runs, end))
	for _, r := range source[firstFrom(source, first):firstFrom(source, end)] {
		if r.route = m.routeOf[to][m.item(from, r.route)]; r.route != noRoute {
			*runs = slices.Insert(*runs, at, r)
			at++
		}
	}
}

func (m *mover) shiftRun(machine, index int) { m.shift(machine, index, m.step()) }

// shift moves a run by a period. In a sequence it pushes along the runs in its way.
func (m *mover) shift(machine, index int, way int16) {
	if !m.Sequenced {
		r := m.remove(machine, index)
		m.insert(machine, r.route, m.clamp(r.period+way))
		return
	}
	runs := *m.edit(machine)
	from := runs[index].period
	for i := index; i >= 0 && i < len(runs) && runs[i].period == from; i += int(way) {
		runs[i].period = m.clamp(from + way)
	}
}

// block returns a short stretch of runs from index on.
func (m *mover) block(machine, index, longest int) []run {
	runs := *m.edit(machine)
	return runs[index:min(len(runs), index+2+m.random.IntN(1+m.random.IntN(longest)))]
}

func (m *mover) swapNear(machine, index int) {
	longest := 8
	if !m.Sequenced {
		longest += 3 * len(m.current(machine)) / m.Periods
	}
	runs := m.block(machine, index, longest)
	first, last := &runs[0], &runs[len(runs)-1]
	first.route, last.route = last.route, first.route
}

// reverseBlock and moveBlock reorder items and leave the periods where they are.
func (m *mover) reverseBlock(machine, index int) { reverseRoutes(m.block(machine, index, 6)) }

func (m *mover) moveBlock(machine, index int) {
	runs := m.block(machine, index, 8)
	cut := 1 + m.random.IntN(max(1, len(runs)-1))
	reverseRoutes(runs[:cut])
	reverseRoutes(runs[cut:])
	reverseRoutes(runs)
}

func reverseRoutes(runs []run) {
	for i, j := 0, len(runs)-1; i < j; i, j = i+1, j-1 {
		runs[i].route, runs[j].route = runs[j].route, runs[i].route
	}
}

// shiftBlock moves each boundary between periods in a stretch by one run.
func (m *mover) shiftBlock(machine, index int) {
	runs := m.block(machine, index, 12)
	if m.chance(0.5) {
		for i := 1; i < len(runs); i++ {
			runs[i-1].period = runs[i].period
		}
		return
	}
	for i := len(runs) - 1; i > 0; i-- {
		runs[i].period = runs[i-1].period
	}
}

// interrupt puts another item into a long run, and then returns to it.
func (m *mover) interrupt(machine, _ int) {
	period := int16(m.random.IntN(m.Periods))
	route := m.wantedRoute(machine, period)
	if m.chance(0.5) {
		m.takeNearest(m.item(machine, route), period)
	}
	index := m.insert(machine, route, period)
	runs := m.edit(machine)
	back := run{m.before(machine, *runs, index), m.clamp(period + int16(m.random.IntN(2)))}
	if index+1 < len(*runs) {
		back.period = min(back.period, (*runs)[index+1].period)
	}
	if back.route != noRoute {
		*runs = slices.Insert(*runs, index+1, back)
	}
}

// rotate changes which item a period ends on, and so which is carried over: the
// next period sets up the old one, and no longer the new.
func (m *mover) rotate(machine, index int) {
	runs := *m.edit(machine)
	period := runs[index].period
	last := firstFrom(runs, period+1) - 1
	carried, route := runs[last].route, runs[index].route
	if m.chance(0.5) {
		reverseRoutes(runs[index : last+1])
	} else {
		runs[index].route, runs[last].route = carried, route
	}
	next := runs[last+1 : firstFrom(runs, period+2)]
	if i := slices.Index(next, run{route, period + 1}); i >= 0 {
		next[i].route = carried
		if m.chance(0.5) {
			reverseRoutes(next[:i])
		}
	}
}

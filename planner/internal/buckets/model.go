// Package buckets plans a small plant with components by the period, to help the shop.
//
// Once it is chosen in which periods each family is set up on each machine, the best quantities at all levels are a linear
// programme. The search anneals those setups, and solves the programme again after each move, from the solution that it had.
// It pays where machines are full, since one move can then shift quantities through the whole horizon. The result
// is a sketch, which the shop makes valid on the clock.
//
// The programme has rows only for machines and for items with stock or orders of their own. All other components are
// made within the columns of what takes them (Dantzig and Wolfe's decomposition), so its size does not grow with the bills.
package buckets

import (
	"math"
	"slices"
	"sort"

	"github.com/lotwise/lotwise/planner/internal/shop"
)

// Beyond these sizes of the programme and of a recipe, a search of seconds gets nowhere.
const mostRows, mostSteps = 600, 200

// Helps reports whether a problem is small enough, and is planned by the period. Its sketch is made to keep the rules that it does not know.
func Helps(p *shop.Problem) bool {
	if len(p.Areas) != 1 || len(p.Pins) > 0 || p.Areas[0].Furnace != nil {
		return false
	}
	// Where lots must follow each other within a period, a plan by periods misleads the search.
	byPeriod := p.Areas[0].DrawsByPeriod && !slices.ContainsFunc(p.Machines, func(m shop.Machine) bool { return !m.ByPeriod })
	hasParts := slices.ContainsFunc(p.Items, func(it shop.Item) bool {
		return slices.ContainsFunc(it.Components, func(c shop.Component) bool { return p.Items[c.Item].BoughtFrom == shop.Never })
	})
	inBatches := slices.ContainsFunc(p.Routes, func(r shop.Route) bool { return r.UnitSeconds == 0 })
	return byPeriod && hasParts && !inBatches && isSmall(p)
}

func isSmall(p *shop.Problem) bool {
	_, order := p.Levels()
	rows, steps := len(p.Machines)*len(p.Areas[0].PeriodEnds), make([]int, len(p.Items))
	for _, i := range slices.Backward(order) {
		it := &p.Items[i]
		steps[i] = 1
		for _, c := range it.Components {
			steps[i] += steps[c.Item]
		}
		if steps[i] > mostSteps {
			return false
		}
		if hasRows(it) {
			rows += rowsOf(it, &p.Areas[0])
			steps[i] = 0
		}
	}
	return rows <= mostRows
}

func hasRows(it *shop.Item) bool {
	return len(it.Demands)+len(it.Supplies)+len(it.Draws) > 0 || it.Owed+it.SafetyStock > 0 || it.BoughtFrom != shop.Never
}

// rowsOf leaves out the periods in which a bought item can be had.
func rowsOf(it *shop.Item, a *shop.Area) int { return sort.SearchInts(a.PeriodEnds, it.BoughtFrom) }

// isRegular is false for a route with overtime, and for one that no lot can take.
func isRegular(r *shop.Route) bool {
	return !r.Producing.HasOvertime() && r.MinRun <= r.MaxLot
}

// model is what all programmes of a problem share. A machine's time is scaled to its longest period, and an item to a period's usage.
type model struct {
	*shop.Problem
	area         *shop.Area
	periods      int
	levels       []int
	deepestFirst []int
	items        []item
	routes       []route
	// topRoutes are those of the items with rows.
	topRoutes          []int
	families           []family
	allFamilies, heads []int
	// byMachine has the families of each machine that has any.
	byMachine [][]int

	// The first limits are those of the machines, by machine and period. The others are what an item is supplied with up to a period.
	// What recipes leave of a limit is priced in the row's tiers. The first lies below 0, and breaks the rule.
	limits []float64
	tiers  [][]tier
	// capacity has the seconds of each machine and period, and longest each machine's most.
	capacity [][]float64
	longest  []float64

	// idleCost is about what it costs to make nothing. A reduced cost below tolerance is none.
	idleCost, tolerance float64
}

type item struct {
	hasRows        bool
	firstRow, rows int
	unit           float64
	routes         []int
}

type route struct {
	item, family int
	components   []shop.Component
	// firstRow is that of its machine's time, of which a unit takes time. Its output comes lag periods later.
	firstRow, lag int
	time          float64
	// costs are for a unit, by period. They are infinite where its machine is closed.
	costs []float64
}

func newModel(p *shop.Problem) *model {
	m := &model{Problem: p, area: &p.Areas[0], periods: len(p.Areas[0].PeriodEnds), items: make([]item, len(p.Items)), idleCost: 1}
	m.addMachines()
	m.addRoutes()
	var order []int
	m.levels, order = p.Levels()
	for _, i := range order {
		m.addItem(i)
	}
	slices.Reverse(order)
	m.deepestFirst = order
	m.findFamilies()
	m.tolerance = 1e-9 * m.idleCost / float64(len(m.limits))
	return m
}

func (m *model) periodOf(at int) int { return sort.SearchInts(m.area.PeriodEnds, at) }

// firstLawful is the rung of the tier that begins at 0.
const firstLawful = 1

// addRow prices what a row has left over: at so much if that is nothing, and then by a slope up to each of some ends.
func (m *model) addRow(limit, weight, atZero float64, slopes, ends []float64) {
	tiers := []tier{{lower: math.Inf(-1), base: atZero, slope: slopes[0], weight: -weight}}
	for n, slope := range slopes {
		last := tiers[len(tiers)-1]
		if ends[n] > last.upper {
			tiers = append(tiers, tier{lower: last.upper, upper: ends[n], base: last.base + (last.slope-slope)*last.upper, slope: slope})
		}
	}
	m.limits = append(m.limits, limit)
	m.tiers = append(m.tiers, tiers)
}

// overtimeWeight is that of a machine's whole period, where a period's usage of an item has 1.
const overtimeWeight = 10

func (m *model) addMachines() {
	m.capacity = table(len(m.Machines), m.periods, 0)
	for r := range m.Routes {
		for t := range m.periods {
			// A crew can give the routes of one machine different hours.
			most := &m.capacity[m.Routes[r].Machine][t]
			*most = max(*most, float64(seconds(m.openIn(&m.Routes[r], t))))
		}
	}
	for k, capacity := range m.capacity {
		m.longest = append(m.longest, max(1, slices.Max(capacity)))
		for t := range capacity {
			m.addRow(capacity[t]/m.longest[k], overtimeWeight, 0, []float64{0}, []float64{math.Inf(1)})
		}
	}
}

func (m *model) addRoutes() {
	itemOf := make([]int, len(m.Routes))
	for i, it := range m.Items {
		for _, r := range it.Routes {
			itemOf[r] = i
		}
	}
	for r, stated := range m.Routes {
		item := itemOf[r]
		laid := route{
			item:       item,
			family:     none,
			components: m.Items[item].Components,
			firstRow:   stated.Machine * m.periods,
			lag:        stated.Wait * m.periods / m.area.PeriodEnds[m.periods-1],
			time:       stated.UnitSeconds / m.longest[stated.Machine],
			costs:      slices.Repeat([]float64{stated.UnitCost}, m.periods),
		}
		for t := range m.periods {
			if len(m.openIn(&stated, t)) == 0 {
				laid.costs[t] = math.Inf(1)
			}
		}
		m.routes = append(m.routes, laid)
		if it := &m.Items[item]; isRegular(&stated) && laid.lag < m.periods && it.BoughtFrom == shop.Never {
			m.items[item].routes = append(m.items[item].routes, r)
			if hasRows(it) {
				m.topRoutes = append(m.topRoutes, r)
			}
		}
	}
}

// addItem takes the items in an order of rising level, so that each knows its usage.
func (m *model) addItem(i int) {
	it, laid := &m.Items[i], &m.items[i]
	change, demand := make([]float64, m.periods+1), make([]float64, m.periods+1)
	demand[0] = it.Owed
	for _, s := range it.Supplies {
		change[m.periodOf(s.At)] += s.Quantity
	}
	for _, d := range it.Draws {
		change[m.periodOf(d.At)] -= d.Quantity
	}
	for _, d := range it.Demands {
		demand[m.periodOf(d.At)] += d.Quantity
	}
	for t := range m.periods {
		laid.unit += (demand[t] + max(0, -change[t])) / float64(m.periods)
	}
	laid.unit += it.SafetyStock / float64(m.periods)
	for _, c := range it.Components {
		m.items[c.Item].unit += c.Quantity * laid.unit
	}
	if laid.unit == 0 {
		laid.unit = 1
	}
	if hasRows(it) {
		laid.hasRows = true
		laid.firstRow = len(m.limits)
		laid.rows = rowsOf(it, m.area)
		m.addStock(i, change, demand)
	}
}

// addStock gives an item a row for each period. What is left over goes first to its orders, then to its safety stock, and the rest is held.
func (m *model) addStock(i int, change, demand []float64) {
	it, unit := &m.Items[i], m.items[i].unit
	supplied, demanded := 0.0, 0.0
	for t := range m.items[i].rows {
		supplied += change[t]
		demanded += demand[t]
		short := it.SafetyCost
		if t == m.periods-1 {
			short += it.EndCost
		}
		owed := it.BacklogPrice() + short
		slopes := []float64{-unit * owed, unit * (it.Holding - short), unit * it.Holding}
		m.addRow(supplied/unit, 1, demanded*owed, slopes, []float64{demanded / unit, (demanded + it.SafetyStock) / unit, math.Inf(1)})
		m.idleCost += (demanded + it.SafetyStock) * (it.Holding + it.Backlog + short)
	}
}

// openIn is the time of a route's machine in a period.
func (m *model) openIn(route *shop.Route, t int) (open []shop.Window) {
	period := m.area.Period(t)
	for _, w := range m.Calendars[route.Producing.Regular] {
		if w.Start < period.End && w.End > period.Start {
			open = append(open, shop.Window{Start: max(w.Start, period.Start), End: min(w.End, period.End)})
		}
	}
	return open
}

func seconds(open []shop.Window) (total int) {
	for _, w := range open {
		total += w.End - w.Start
	}
	return total
}

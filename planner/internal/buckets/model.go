// Package buckets plans a small plant with components by the period, to help the joint search.
//
// Once it is chosen in which periods each family is set up on each machine, the best quantities at all levels are a linear
// programme. The search anneals those setups, and solves the programme again after each move, from the basis that it had. That
// takes some dozens of pivots, and far fewer for a move that is too dear. It pays where machines are full, since one move can
// then shift quantities through the whole horizon. The result is a sketch, which the joint search makes valid on the clock.
package buckets

import (
	"math"
	"slices"
	"sort"

	"github.com/lotwise/lotwise/planner/internal/mip"
	"github.com/lotwise/lotwise/planner/internal/stages"
)

// largest is the size, in items and routes times periods, up to which a search of seconds gets anywhere.
const largest = 8000

// Helps reports whether a problem is small enough, and has nothing that periods cannot show.
func Helps(p *stages.Problem) bool {
	if len(p.Areas) != 1 || len(p.Resources)+len(p.Pins) > 0 || p.Areas[0].Admits != nil {
		return false
	}
	hasParts := slices.ContainsFunc(p.Items, func(it stages.Item) bool {
		return slices.ContainsFunc(it.Components, func(c stages.Component) bool { return p.Items[c.Item].BoughtFrom == stages.Never })
	})
	perishes := slices.ContainsFunc(p.Items, func(it stages.Item) bool { return it.Shelf != stages.Never })
	inBatches := slices.ContainsFunc(p.Routes, func(r stages.Route) bool { return r.UnitSeconds == 0 })
	return hasParts && !perishes && !inBatches && (len(p.Items)+len(p.Routes))*len(p.Areas[0].PeriodEnds) <= largest
}

// model is the linear programme with all setups made and none paid for.
type model struct {
	*stages.Problem
	mip.Model
	area    *stages.Area
	periods int
	levels  []int
	// made has the columns of each route's quantity, by period. It is nil for a route with overtime.
	made [][]int
	// time has the rows of each machine's time, and capacity its seconds, by period.
	time     [][]int
	capacity [][]float64
	families []family
	familyOf []int // by route, or None if it needs no setup
}

// family is the routes that share a setup on a machine.
type family struct {
	machine int
	setup   stages.Setup
	routes  []int
	// kin are the families that make its components, or what it is a component of. rivals are the others of its machine.
	kin, rivals []int
}

func newModel(p *stages.Problem) *model {
	m := &model{Problem: p, area: &p.Areas[0], periods: len(p.Areas[0].PeriodEnds)}
	var order []int
	m.levels, order = p.Levels()
	balances := make([][]int, len(p.Items))
	useful := m.usefulFrom(order)
	for i := range p.Items {
		balances[i] = m.addStock(i, useful[i][0])
	}
	m.time = make([][]int, len(p.Machines))
	m.capacity = make([][]float64, len(p.Machines))
	m.made = make([][]int, len(p.Routes))
	for r := range p.Routes {
		if route := &p.Routes[r]; route.Producing.Calendar == route.Regular && route.MinLot <= route.MaxLot {
			m.addRoute(r, balances, useful[route.Item])
		}
	}
	m.findFamilies()
	return m
}

func (m *model) periodOf(at int) int { return sort.SearchInts(m.area.PeriodEnds, at) }

// usefulFrom has, by item and period, the most that is worth making from then on. Demand may be met late, so all of that counts throughout.
func (m *model) usefulFrom(order []int) [][]float64 {
	useful := make([][]float64, len(m.Items))
	for i, it := range m.Items {
		total := it.Closing + it.Owed
		for _, d := range it.Demands {
			total += d.Quantity
		}
		for _, d := range it.Draws {
			total += d.Quantity
		}
		useful[i] = slices.Repeat([]float64{total}, m.periods)
	}
	for _, i := range order {
		for _, c := range m.Items[i].Components {
			for t := range useful[i] {
				useful[c.Item][t] += c.Quantity * useful[i][t]
			}
		}
	}
	return useful
}

// addStock returns the rows that balance an item's stock, by period. A bought item has none once it can be had.
func (m *model) addStock(i int, useful float64) (rows []int) {
	it := &m.Items[i]
	change, demand, most := make([]float64, m.periods+1), make([]float64, m.periods+1), useful
	demand[0] = it.Owed
	for _, s := range it.Supplies {
		change[m.periodOf(s.At)] += s.Quantity
		most += s.Quantity
	}
	for _, d := range it.Draws {
		change[m.periodOf(d.At)] -= d.Quantity
	}
	for _, d := range it.Demands {
		demand[m.periodOf(d.At)] += d.Quantity
	}
	var before mip.Sum
	demanded, owedBefore := 0.0, stages.None
	for t := 0; t < m.periods && m.area.PeriodEnds[t] < it.BoughtFrom; t++ {
		demanded += demand[t]
		atEnd := 0.0
		if t == m.periods-1 {
			atEnd = it.EndCost
		}
		level := mip.Sum{}.Plus(1, m.Continuous(it.Holding, most))
		if it.SafetyStock > 0 {
			level = level.Plus(1, m.Continuous(it.Holding-it.SafetyCost-atEnd, it.SafetyStock))
		}
		if demanded > 0 {
			owed := m.Continuous(it.Backlog+it.SafetyCost+atEnd, demanded)
			level = level.Plus(-1, owed)
			if m.levels[i] > 0 && owedBefore != stages.None { // only its own orders can wait, and no draw
				m.AtMost(mip.Sum{}.Plus(1, owed).Plus(-1, owedBefore), demand[t])
			}
			owedBefore = owed
		}
		balance := slices.Clone(level)
		for _, term := range before {
			balance = balance.Plus(-term.Times, term.Column)
		}
		rows = append(rows, m.Equal(balance, change[t]-demand[t]))
		before = level
	}
	return rows
}

func (m *model) addRoute(r int, balances [][]int, useful []float64) {
	route := &m.Routes[r]
	k := route.Machine
	for t := len(m.time[k]); t < m.periods; t++ {
		m.capacity[k] = append(m.capacity[k], float64(seconds(m.openIn(route, t))))
		m.time[k] = append(m.time[k], m.AtMost(nil, m.capacity[k][t]))
	}
	lag := route.Wait * m.periods / m.area.PeriodEnds[m.periods-1]
	for t := range m.periods {
		most := min(useful[t], math.Max(0, m.capacity[k][t]-float64(route.Usual.Seconds))/route.UnitSeconds)
		if t+lag >= m.periods {
			most = 0
		}
		column := m.Continuous(route.UnitCost, most)
		m.made[r] = append(m.made[r], column)
		m.Extend(m.time[k][t], route.UnitSeconds, column)
		m.Extend(balances[route.Item][min(t+lag, m.periods-1)], -1, column)
		for _, c := range m.Items[route.Item].Components {
			if t < len(balances[c.Item]) {
				m.Extend(balances[c.Item][t], c.Quantity, column)
			}
		}
	}
}

// openIn is the time of a route's machine in a period.
func (m *model) openIn(route *stages.Route, t int) (open []stages.Window) {
	period := m.area.Period(t)
	for _, w := range m.Calendars[route.Regular] {
		if w.Start < period.End && w.End > period.Start {
			open = append(open, stages.Window{Start: max(w.Start, period.Start), End: min(w.End, period.End)})
		}
	}
	return open
}

func seconds(open []stages.Window) (total int) {
	for _, w := range open {
		total += w.End - w.Start
	}
	return total
}

func (m *model) findFamilies() {
	places, ofItem := map[[2]int]int{}, make([][]int, len(m.Items))
	m.familyOf = slices.Repeat([]int{stages.None}, len(m.Routes))
	for r, route := range m.Routes {
		if m.made[r] == nil || route.Usual == (stages.Setup{}) {
			continue
		}
		key := [2]int{route.Machine, route.Family}
		if _, known := places[key]; !known {
			places[key] = len(m.families)
			m.families = append(m.families, family{machine: route.Machine})
		}
		f := &m.families[places[key]]
		f.routes = append(f.routes, r)
		f.setup = stages.Setup{Seconds: max(f.setup.Seconds, route.Usual.Seconds), Cost: max(f.setup.Cost, route.Usual.Cost)}
		m.familyOf[r] = places[key]
		ofItem[route.Item] = append(ofItem[route.Item], places[key])
	}
	for i := range m.Items {
		for _, below := range m.familiesBelow(i, ofItem, map[int]bool{}) {
			for _, f := range ofItem[i] {
				if f != below && !slices.Contains(m.families[f].kin, below) {
					m.families[f].kin = append(m.families[f].kin, below)
					m.families[below].kin = append(m.families[below].kin, f)
				}
			}
		}
	}
	for f := range m.families {
		for other := range m.families {
			if other != f && m.families[other].machine == m.families[f].machine {
				m.families[f].rivals = append(m.families[f].rivals, other)
			}
		}
	}
}

// familiesBelow are those of an item's nearest components that have any.
func (m *model) familiesBelow(i int, ofItem [][]int, seen map[int]bool) (families []int) {
	for _, c := range m.Items[i].Components {
		if seen[c.Item] {
			continue
		}
		seen[c.Item] = true
		families = append(families, ofItem[c.Item]...)
		if len(ofItem[c.Item]) == 0 {
			families = append(families, m.familiesBelow(c.Item, ofItem, seen)...)
		}
	}
	return families
}

package lots

import (
	"cmp"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/mip"
)

// model is the linear programme of quantities, with every route open and no
// setups. The search closes routes in it; the MIPs add setups to it.
type model struct {
	*Problem
	lp mip.Model

	made     [][][]int // by machine, route and period
	capacity [][]int   // rows, by machine and period
	stock    [][][]int // by item and period: the columns that add up to stock
	backlog  [][][]int
	balances [][]int // rows, by item and period
	late     []int   // forbidden backlog
	overflow []int   // of the warehouse

	links   [][]link    // by item
	routeOf [][]int16   // by machine and item
	minLot  [][]float64 // by machine and route, as a multiple
	pinned  map[int]bool
	// lateCost is the price of a unit of forbidden backlog for a period: above
	// anything that being late could save.
	lateCost float64
}

// link is a route seen from its item.
type link struct{ machine, route int }

func newModel(p *Problem) *model {
	m := &model{Problem: p, links: make([][]link, len(p.Items)), pinned: map[int]bool{}, lateCost: latePrice(p)}
	m.production()
	for i := range p.Items {
		m.balance(i)
	}
	m.warehouse()
	m.changes()
	return m
}

func latePrice(p *Problem) float64 {
	price := 1e-3
	for i := range p.Items {
		item := &p.Items[i]
		price = max(price, item.Holding*float64(p.Periods)+item.Backlog+item.EndCost)
	}
	for _, machine := range p.Machines {
		for r, route := range machine.Routes {
			setup := route.Setup.Cost
			for from := 0; p.Sequenced && from < len(machine.Routes); from++ {
				setup = max(setup, machine.Changeovers[from][r].Cost)
			}
			lot := max(slices.Max(p.Items[route.Item].Demand), -p.Items[route.Item].Stock)
			if lot > 0 {
				price = max(price, (setup+p.ChangeCost)/lot+route.UnitCost+machine.OvertimeCost*route.UnitTime)
			}
		}
	}
	return 200 * price
}

func (m *model) production() {
	pins, published := byCell(m.Pins), byCell(m.Published)
	needs := make([]float64, len(m.Items))
	for i := range needs {
		needs[i] = m.Items[i].need()
	}
	for k := range m.Machines {
		machine := &m.Machines[k]
		made, minLot := make([][]int, len(machine.Routes)), make([]float64, len(machine.Routes))
		load, routeOf := make([]mip.Sum, m.Periods), slices.Repeat([]int16{noRoute}, len(m.Items))
		for r, route := range machine.Routes {
			i, multiple := route.Item, m.Items[route.Item].Multiple
			m.links[i], routeOf[i], minLot[r] = append(m.links[i], link{k, r}), int16(r), roundUp(route.MinLot, multiple)
			for t := range m.Periods {
				// A setup can be passed through more than once, each time with a minimum lot.
				useful := max(roundUp(max(needs[i], published[cell{i, k, t}]), multiple), minLot[r]*float64(len(machine.Routes)))
				column := m.lp.Continuous(route.UnitCost, min(useful, roundDown(machine.available(t)/route.UnitTime, multiple)))
				if quantity, ok := pins[cell{i, k, t}]; ok {
					m.lp.Fix(column, quantity)
					m.pinned[column] = true
				}
				made[r], load[t] = append(made[r], column), load[t].Plus(route.UnitTime, column)
			}
		}
		rows := make([]int, m.Periods)
		for t := range rows {
			if overtime := machine.overtime(t); overtime > 0 {
				load[t] = load[t].Plus(-1, m.lp.Continuous(machine.OvertimeCost, overtime))
			}
			rows[t] = m.lp.AtMost(load[t], machine.Capacity[t])
		}
		m.made, m.capacity = append(m.made, made), append(m.capacity, rows)
		m.routeOf, m.minLot = append(m.routeOf, routeOf), append(m.minLot, minLot)
	}
}

// balance carries an item's stock or backlog from period to period.
func (m *model) balance(i int) {
	item := &m.Items[i]
	stock, backlog := make([][]int, m.Periods), make([][]int, m.Periods)
	rows := make([]int, m.Periods)
	most, due := 0.0, max(0, -item.Stock)
	for t, position := range item.positions() {
		var sum mip.Sum
		for _, l := range m.links[i] {
			column := m.made[l.machine][l.route][t]
			sum, most = sum.Plus(1, column), most+m.lp.Upper[column]
		}
		short := item.SafetyCost
		if t == m.Periods-1 {
			short += item.EndCost
		}
		stock[t] = []int{m.lp.Continuous(item.Holding, max(0, position+most))}
		if item.SafetyStock > 0 {
			stock[t] = append(stock[t], m.lp.Continuous(item.Holding-short, item.SafetyStock))
			m.lp.Offset += short * item.SafetyStock
		}
		due += item.Demand[t]
		backlog[t] = m.backlogSteps(item, t, due, -position, item.Backlog+short)
		sum = sum.PlusAll(-1, stock[t]).PlusAll(1, backlog[t])
		demand := item.Demand[t] - at(item.Receipts, t)
		if t == 0 {
			demand -= item.Stock
		} else {
			sum = sum.PlusAll(1, stock[t-1]).PlusAll(-1, backlog[t-1])
		}
		rows[t] = m.lp.Equal(sum, demand)
	}
	m.balances = append(m.balances, rows)
	m.stock, m.backlog = append(m.stock, stock), append(m.backlog, backlog)
}

// backlogSteps adds a column for each level of urgency that a shortage can reach.
func (m *model) backlogSteps(item *Item, period int, due, worst, cost float64) (columns []int) {
	steps := []Urgent{{Quantity: due}}
	for _, u := range item.Urgent {
		if u.Period <= period {
			same := slices.IndexFunc(steps, func(step Urgent) bool { return step.Extra == u.Extra })
			if same < 0 {
				same, steps = len(steps), append(steps, Urgent{Extra: u.Extra})
			}
			steps[0].Quantity -= u.Quantity
			steps[same].Quantity += u.Quantity
		}
	}
	slices.SortFunc(steps, func(a, b Urgent) int { return cmp.Compare(a.Extra, b.Extra) })
	if item.NoBacklog {
		cost += m.lateCost
	}
	for _, step := range steps {
		if size := min(step.Quantity, worst); size > 0 {
			columns, worst = append(columns, m.lp.Continuous(cost+step.Extra, size)), worst-size
		}
	}
	if item.NoBacklog {
		m.late = append(m.late, columns...)
	}
	return columns
}

// warehouse may overflow at a price, so that the search can start anywhere.
func (m *model) warehouse() {
	if m.Warehouse == nil {
		return
	}
	for t, room := range m.room() {
		var stored mip.Sum
		most := 0.0
		for i := range m.Items {
			stored = stored.PlusAll(1, m.stock[i][t])
			most += m.lp.Upper[m.stock[i][t][0]]
		}
		column := m.lp.Continuous(4*m.lateCost, most)
		m.overflow = append(m.overflow, column)
		m.lp.AtMost(stored.Plus(-1, column), room)
	}
}

// changes charges for what is cut from each published lot.
func (m *model) changes() {
	published := byCell(m.Published)
	for _, lot := range m.Published {
		if was := published[lot.cell()]; m.ChangeCost > 0 && was > 0 && m.holds(lot) {
			m.lp.AtLeast(mip.Sum{}.Plus(1, m.column(lot)).Plus(1, m.lp.Continuous(m.ChangeCost/was, was)), was)
		}
		delete(published, lot.cell())
	}
}

// relaxation has every route open, so its cost is a lower bound. A setup that is
// paid in each period is spread over the largest lot that it could serve.
func (m *model) relaxation() *mip.Model {
	relaxed := m.lp
	relaxed.Cost = slices.Clone(m.lp.Cost)
	for k := 0; k < len(m.Machines) && !m.Sequenced; k++ {
		for r, columns := range m.made[k] {
			for _, column := range columns {
				relaxed.Cost[column] += m.Machines[k].Routes[r].Setup.Cost / max(m.lp.Upper[column], 1)
			}
		}
	}
	return &relaxed
}

func (m *model) column(l Lot) int { return m.made[l.Machine][m.routeOf[l.Machine][l.Item]][l.Period] }

// setup is what a machine pays to start a route after another.
func (m *model) setup(machine int, from, to int16) Setup {
	if !m.Sequenced || from == noRoute {
		return m.Machines[machine].Routes[to].Setup
	}
	return m.Machines[machine].Changeovers[from][to]
}

// inMultiples raises demand to what whole multiples would leave no stock of, so
// that the linear programme asks for the quantities that can really be made.
func inMultiples(p *Problem) *Problem {
	rounded := *p
	rounded.Items = slices.Clone(p.Items)
	for i := range rounded.Items {
		item := &rounded.Items[i]
		if item.Multiple == 0 {
			continue
		}
		positions, added := item.positions(), 0.0
		item.Demand, item.Receipts = slices.Clone(item.Demand), make([]float64, p.Periods)
		for t, position := range positions {
			need := max(0, item.SafetyStock-position)
			step := roundUp(need, item.Multiple) - need - added
			item.Demand[t] += max(0, step)
			item.Receipts[t] = at(p.Items[i].Receipts, t) + max(0, -step)
			added += step
		}
	}
	return &rounded
}

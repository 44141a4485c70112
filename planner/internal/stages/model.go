package stages

import (
	"cmp"
	"math"
	"slices"
)

// speck is a quantity too small to count.
const speck = 1e-4

// model is a problem laid out for the search. All drafts share it, and nothing changes it.
type model struct {
	*Problem
	routes    []route
	items     []item
	levels    int
	demanded  []int   // the items that have demand of their own
	linesOf   [][]int // by order: the items of its lines
	lineCount int
	// users has, by resource, the machines that can need it.
	users [][]int
	// lotCost is too small to matter, and makes the plan with fewer lots win a tie. pinCost outweighs all else.
	lotCost, pinCost float64
}

type route struct {
	Route
	index                int
	machine              *Machine
	area                 *Area
	preparing, producing task
	regular              *calendar
	first                Setup
}

type item struct {
	*Item
	area   *Area
	routes []*route
	// level is above that of every item that takes it.
	level  int
	isPart bool
	// wants is its demands, its safety stock and its closing stock, in order of time.
	wants []need
	// usage is what all demand comes to in a period. setup is the cheapest changeover to it, with a share of its components'.
	usage, setup float64
	endCost      float64
	// A draw of a bought item from plentyFrom on changes nothing, and is not booked.
	plentyFrom int

	demandPeriods []int
	// penalties has, by demand, the search's own price of being short when it is due.
	penalties []penalty
	// claims are the demands with a priority or a late cost, in the order in which they are served.
	claims    []int
	firstLine int
	hasLines  bool
	anchors   []anchor
}

// penalty is paid once, and for each unit.
type penalty struct{ once, each float64 }

type anchor struct {
	machine, start, end, period int
	quantity                    float64
}

func newModel(p *Problem) *model {
	m := &model{Problem: p, items: make([]item, len(p.Items)), linesOf: make([][]int, len(p.LateCosts)), users: make([][]int, len(p.Resources))}
	for i := range m.items {
		m.items[i] = item{Item: &p.Items[i], area: &p.Areas[p.Items[i].Area]}
		m.readDemands(i)
	}
	m.readRoutes()
	order := m.sortByLevel()
	m.price(order)
	for _, l := range p.Anchors {
		r := &m.routes[l.Route]
		m.items[r.Item].anchors = append(m.items[r.Item].anchors, anchor{machine: r.Machine, start: l.Start, end: l.End, period: r.area.periodAt(l.Start), quantity: l.Quantity})
	}
	return m
}

func (m *model) readRoutes() {
	calendars := make([]*calendar, len(m.Calendars))
	for c, open := range m.Calendars {
		calendars[c] = newCalendar(open)
	}
	m.routes = make([]route, len(m.Routes))
	for index, stated := range m.Routes {
		r, machine := &m.routes[index], &m.Machines[stated.Machine]
		taskOf := func(t Task) task {
			laid := task{calendar: calendars[t.Calendar], needs: t.Needs, limits: m.limitsOf(t.Needs), unbroken: machine.Unbroken}
			if t.Starts != nil {
				laid.starts = calendars[*t.Starts]
			}
			return laid
		}
		*r = route{Route: stated, index: index, machine: machine, area: &m.Areas[machine.Area], first: stated.Changeover(None)}
		r.preparing = taskOf(stated.Preparing)
		r.producing = taskOf(stated.Producing)
		r.regular = calendars[stated.Regular]
		for _, need := range slices.Concat(stated.Preparing.Needs, stated.Producing.Needs) {
			if !slices.Contains(m.users[need.Resource], r.Machine) {
				m.users[need.Resource] = append(m.users[need.Resource], r.Machine)
			}
		}
		if r.MinLot <= r.MaxLot && r.producing.possible() {
			m.items[r.Item].routes = append(m.items[r.Item].routes, r)
		}
	}
}

func (t *task) possible() bool {
	return len(t.open) > 0 && !slices.ContainsFunc(t.limits, func(l limit) bool { return l.most < 0 })
}

func (m *model) readDemands(i int) {
	it := &m.items[i]
	it.plentyFrom = it.BoughtFrom
	if len(it.Supplies) > 0 {
		it.plentyFrom = max(it.plentyFrom, it.Supplies[len(it.Supplies)-1].At)
	}
	for n, demand := range it.Demands {
		it.wants = append(it.wants, need{at: demand.At, due: demand.At, priority: demand.Priority, quantity: demand.Quantity})
		it.demandPeriods = append(it.demandPeriods, it.area.periodEnding(demand.At))
		if demand.Priority > 0 || demand.Order != None {
			it.claims = append(it.claims, n)
		}
		if demand.Order != None {
			it.hasLines = true
			m.linesOf[demand.Order] = append(m.linesOf[demand.Order], i)
		}
	}
	slices.SortStableFunc(it.claims, func(a, b int) int {
		x, y := it.Demands[a], it.Demands[b]
		return cmp.Or(y.Priority-x.Priority, cmp.Compare(m.lateCost(y), m.lateCost(x)))
	})
	it.firstLine = m.lineCount
	m.lineCount += len(it.claims)
	// Stock to keep is wanted after every order of the same time, and is the first to be given up.
	for _, stock := range [...]need{{at: it.area.PeriodEnds[0], quantity: it.SafetyStock}, {at: it.area.end(), quantity: it.Closing - it.SafetyStock}} {
		if stock.quantity > speck {
			stock.due = it.area.end()
			stock.priority = -1
			it.wants = append(it.wants, stock)
		}
	}
	slices.SortStableFunc(it.wants, func(a, b need) int { return cmp.Compare(a.at, b.at) })
	if len(it.wants) > 0 || it.Owed > 0 {
		m.demanded = append(m.demanded, i)
	}
}

func (m *model) lateCost(d Demand) float64 {
	if d.Order == None {
		return 0
	}
	return m.LateCosts[d.Order]
}

// Levels has each item's level, which is above that of every item that takes it, and the items in an order of rising level.
func (p *Problem) Levels() (levels, order []int) {
	levels = make([]int, len(p.Items))
	users := make([]int, len(p.Items))
	for _, it := range p.Items {
		for _, c := range it.Components {
			users[c.Item]++
		}
	}
	for i := range p.Items {
		if users[i] == 0 {
			order = append(order, i)
		}
	}
	for next := 0; next < len(order); next++ {
		for _, c := range p.Items[order[next]].Components {
			levels[c.Item] = max(levels[c.Item], levels[order[next]]+1)
			users[c.Item]--
			if users[c.Item] == 0 {
				order = append(order, c.Item)
			}
		}
	}
	return levels, order
}

func (m *model) sortByLevel() []int {
	levels, order := m.Levels()
	for i, level := range levels {
		m.items[i].level = level
		m.items[i].isPart = level > 0 || len(m.items[i].Draws) > 0
		m.levels = max(m.levels, level+1)
	}
	return order
}

// work rounds up, so that cutting a run into lots gains no time. A confined lot rounds down, so that what fills a period exactly still fits it.
func (r *route) work(quantity float64) int {
	const instant, longest = 0.01, 1 << 40
	exact := min(quantity*r.UnitSeconds, longest)
	if r.Confined {
		return max(1, int(exact+instant))
	}
	return max(1, r.BatchSeconds+int(math.Ceil(exact-instant)))
}

// places is the decimal places of a published quantity, as a factor.
const places = 1e6

func (r *route) roundUp(quantity float64) float64 {
	if r.Multiple > 0 {
		return tidy(math.Ceil((quantity-speck/10)/r.Multiple) * r.Multiple)
	}
	return math.Ceil(quantity*places-1e-3) / places
}

func (r *route) roundDown(quantity float64) float64 {
	if r.Multiple > 0 {
		return tidy(math.Floor((quantity+speck/10)/r.Multiple) * r.Multiple)
	}
	return math.Floor(quantity*places+1e-3) / places
}

func tidy(quantity float64) float64 { return math.Round(quantity*places) / places }

// smallest is the least that a lot may be cut to.
func (r *route) smallest() float64 { return max(r.MinLot, r.Crumb) }

// lotFor is the next lot of a quantity that is wanted. It leaves no rest that is too small for a lot.
func (r *route) lotFor(quantity float64) float64 {
	whole := r.roundUp(max(quantity, r.MinLot))
	if whole <= r.MaxLot {
		return whole
	}
	return max(r.MinLot, r.roundDown(min(r.MaxLot, whole-r.smallest())))
}

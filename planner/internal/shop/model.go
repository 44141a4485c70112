package shop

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
	hours
	machines  []machine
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

type machine struct {
	Machine
	index int
	area  *Area
}

func (k *machine) isOven() bool { return k.Space > 0 }

type route struct {
	Route
	index                int
	machine              *machine
	area                 *Area
	preparing, producing *task
}

type item struct {
	*Item
	index  int
	area   *Area
	routes []*route
	// level is above that of every item that takes it.
	level  int
	isPart bool
	// wants is its demands, its safety stock and its closing stock, in order of time.
	wants []need
	// demands can be served by any goods, and tied ones only by some. No lot that starts before release serves any.
	demands, tied []demand
	release       int
	// claims are the places of the demands with a priority or a late cost, in the order in which they are served.
	claims []int
	// orders are those of its demands that have a late cost.
	orders []int
	// usage is what all demand comes to in a period. setup is the cheapest changeover to it, with a share of its components'.
	usage, setup     float64
	backlog, endCost float64
	// A draw of a bought item from plentyFrom on changes nothing, and is not booked.
	plentyFrom int
	margins    []margin
	anchors    []anchor
	// kin are the items that could share its loads, by when they are wanted. It is at kinPlace among them.
	kin      []*item
	kinPlace int
}

type demand struct {
	Demand
	period int
	// line is its place among all demands with a late cost.
	line int
	// The search has its own price for being short when it is due: once, and for each unit.
	once, each float64
}

func newModel(p *Problem) *model {
	m := &model{Problem: p, items: make([]item, len(p.Items)), linesOf: make([][]int, len(p.LateCosts)), users: make([][]int, len(p.Resources))}
	m.hours = newHours(p.Calendars, p.Resources)
	for k, stated := range p.Machines {
		m.machines = append(m.machines, machine{Machine: stated, index: k, area: &p.Areas[stated.Area]})
	}
	m.readRoutes()
	shared := map[*int][]*route{}
	for i := range m.items {
		it := &m.items[i]
		*it = item{Item: &p.Items[i], index: i, area: &p.Areas[p.Items[i].Area]}
		it.routes = m.usable(it.Routes, shared)
		m.readDemands(it)
	}
	m.price(m.sortByLevel())
	m.readReleases()
	m.readAnchors()
	m.findKin()
	return m
}

func (m *model) readRoutes() {
	m.routes = make([]route, len(m.Routes))
	for index, stated := range m.Routes {
		k := &m.machines[stated.Machine]
		m.routes[index] = route{
			Route: stated, index: index, machine: k, area: k.area,
			preparing: m.taskOf(stated.Preparing, k.Unbroken), producing: m.taskOf(stated.Producing, k.Unbroken),
		}
		for _, need := range slices.Concat(stated.Preparing.Needs, stated.Producing.Needs) {
			if !slices.Contains(m.users[need.Resource], k.index) {
				m.users[need.Resource] = append(m.users[need.Resource], k.index)
			}
		}
	}
}

// usable leaves out the routes that no lot can take. Items that share a list share the result.
func (m *model) usable(stated []int, shared map[*int][]*route) []*route {
	if len(stated) == 0 {
		return nil
	}
	routes, known := shared[&stated[0]]
	if known {
		return routes
	}
	for _, index := range stated {
		if r := &m.routes[index]; r.MinRun <= r.MaxLot && r.producing.possible() {
			routes = append(routes, r)
		}
	}
	shared[&stated[0]] = routes
	return routes
}

// routesOn are an item's routes on a machine.
func (it *item) routesOn(machine int) []*route {
	first, _ := slices.BinarySearchFunc(it.routes, machine, func(r *route, machine int) int { return r.Machine - machine })
	end := first
	for end < len(it.routes) && it.routes[end].Machine == machine {
		end++
	}
	return it.routes[first:end]
}

func (m *model) readDemands(it *item) {
	it.plentyFrom = it.BoughtFrom
	if len(it.Supplies) > 0 {
		it.plentyFrom = max(it.plentyFrom, it.Supplies[len(it.Supplies)-1].At)
	}
	aims := m.readMargins(it)
	for n, stated := range it.Demands {
		d := demand{Demand: stated, period: it.area.periodEnding(stated.At)}
		if d.Order != None {
			d.line = m.lineCount
			m.lineCount++
			it.orders = append(it.orders, d.Order)
			m.linesOf[d.Order] = append(m.linesOf[d.Order], it.index)
		}
		want := need{quantity: d.Quantity, purpose: purpose{aim: aims(n), due: d.At, priority: d.Priority, tie: tieOf(stated)}}
		it.wants = append(it.wants, want)
		if want.isTied() {
			it.tied = append(it.tied, d)
			continue
		}
		if d.Priority > 0 || d.Order != None {
			it.claims = append(it.claims, len(it.demands))
		}
		it.demands = append(it.demands, d)
	}
	slices.SortStableFunc(it.claims, func(a, b int) int {
		x, y := &it.demands[a], &it.demands[b]
		return cmp.Or(y.Priority-x.Priority, cmp.Compare(m.lateCost(y), m.lateCost(x)))
	})
	// Stock to keep is wanted after every order of the same time, and is the first to be given up.
	keep := func(at int, quantity float64) {
		if quantity > speck {
			it.wants = append(it.wants, need{quantity: quantity, purpose: purpose{aim: at, due: it.area.end(), priority: stockPriority}})
		}
	}
	keep(it.area.PeriodEnds[0], it.SafetyStock)
	for _, renewal := range it.Renewals {
		keep(renewal.At, renewal.Quantity)
	}
	keep(it.area.end(), it.Closing-it.SafetyStock)
	slices.SortStableFunc(it.wants, func(a, b need) int { return cmp.Compare(a.aim, b.aim) })
	if len(it.wants) > 0 || it.Owed > 0 {
		m.demanded = append(m.demanded, it.index)
	}
}

func (m *model) lateCost(d *demand) float64 {
	if d.Order == None {
		return 0
	}
	return m.LateCosts[d.Order]
}

// Levels has each item's level, which is above that of every item that takes it, and the items in an order of rising level.
func (p *Problem) Levels() (levels, order []int) {
	levels = make([]int, len(p.Items))
	users := make([]int, len(p.Items))
	for i := range p.Items {
		for _, c := range p.Items[i].Components {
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
	if r.Confined && !r.Producing.HasOvertime() { // a period's lots must fit as its model counts them, but paid time is not rounded away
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

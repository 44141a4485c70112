package buckets

import (
	"math"
	"slices"
)

// A recipe is a column that makes an item with rows in a period, with all the components that have none: it says on
// which route and in which period each of them is made. There are too many to list, so the cheapest are found as needed.

// step is a part of a recipe.
type step struct {
	route, period int
	quantity      float64
}

// pricer finds the cheapest recipes at some duals.
type pricer struct {
	*model
	// open has each route's own costs where its family is set up, and infinity elsewhere.
	open [][]float64
	// By period: what a unit costs on each route, and what a unit of each item is worth.
	costs, worth [][]float64
	least        []float64

	// steps holds those of all recipes since the last commit.
	steps []step
	// The latest recipe takes amounts of the rows that it has touched. Whoever reads them clears them.
	amounts []float64
	touched []int
}

func table(rows, columns int, value float64) [][]float64 {
	cells, t := slices.Repeat([]float64{value}, rows*columns), make([][]float64, rows)
	for row := range t {
		t[row] = cells[row*columns : (row+1)*columns]
	}
	return t
}

func newPricer(m *model) pricer {
	p := pricer{
		model:   m,
		least:   make([]float64, m.periods),
		open:    table(len(m.Routes), m.periods, math.Inf(1)),
		costs:   table(len(m.Routes), m.periods, 0),
		worth:   table(len(m.Items), m.periods, 0),
		amounts: make([]float64, len(m.limits)),
	}
	for r, route := range m.routes {
		if route.family == none {
			copy(p.open[r], route.costs)
		}
	}
	return p
}

func (p *pricer) setUp(c cell, made bool) {
	for _, r := range p.families[c.family].routes {
		p.open[r][c.period] = math.Inf(1)
		if made {
			p.open[r][c.period] = p.routes[r].costs[c.period]
		}
	}
}

// price goes up the levels.
func (p *pricer) price(duals []float64) {
	for _, i := range p.deepestFirst {
		it, worth := &p.items[i], p.worth[i]
		for _, r := range it.routes {
			p.priceRoute(r, duals)
		}
		if it.hasRows {
			kept := 0.0
			for t, dual := range slices.Backward(duals[it.firstRow : it.firstRow+it.rows]) {
				kept -= dual
				worth[t] = kept / it.unit
			}
			continue
		}
		held, holding := math.Inf(1), p.Items[i].Holding
		for t, made := range p.cheapest(it)[:len(worth)] {
			held = min(held+holding, made)
			worth[t] = held
		}
	}
}

// cheapest is what a unit of an item costs to make, by the period in which it is ready.
func (p *pricer) cheapest(it *item) []float64 {
	if len(it.routes) == 1 && p.routes[it.routes[0]].lag == 0 {
		return p.costs[it.routes[0]]
	}
	for t := range p.least {
		p.least[t] = math.Inf(1)
	}
	for _, r := range it.routes {
		ready := p.least[p.routes[r].lag:]
		for t, cost := range p.costs[r][:len(ready)] {
			ready[t] = min(ready[t], cost)
		}
	}
	return p.least
}

func (p *pricer) priceRoute(r int, duals []float64) {
	route, costs := &p.routes[r], p.costs[r]
	copy(costs, p.open[r])
	addScaled(costs, duals[route.firstRow:], -route.time)
	for _, c := range route.components {
		addScaled(costs, p.worth[c.Item], c.Quantity)
	}
}

// recipe is the cheapest way to make one scaled unit on a route in a period.
func (p *pricer) recipe(r, period int) variable {
	i, first := p.routes[r].item, len(p.steps)
	p.touched = p.touched[:0]
	p.takeStock(i, period+p.routes[r].lag, -p.items[i].unit)
	cost := p.produce(step{route: r, period: period, quantity: p.items[i].unit})
	return variable{tier: tier{upper: math.Inf(1), slope: cost}, row: none, steps: p.steps[first:]}
}

func (p *pricer) produce(s step) (cost float64) {
	route := &p.routes[s.route]
	p.steps = append(p.steps, s)
	p.take(route.firstRow+s.period, s.quantity*route.time)
	cost = s.quantity * route.costs[s.period]
	for _, component := range route.components {
		cost += p.draw(component.Item, s.period, s.quantity*component.Quantity)
	}
	return cost
}

func (p *pricer) draw(i, period int, quantity float64) (cost float64) {
	it := &p.items[i]
	if it.hasRows {
		p.takeStock(i, period, quantity)
		return 0
	}
	for t := period; t >= 0; t-- {
		for _, r := range it.routes {
			if s := t - p.routes[r].lag; s >= 0 && p.costs[r][s] == p.worth[i][t] {
				return cost + p.produce(step{route: r, period: s, quantity: quantity})
			}
		}
		cost += quantity * p.Items[i].Holding
	}
	return cost
}

// takeStock lowers an item's stock from a period on.
func (p *pricer) takeStock(i, period int, quantity float64) {
	it := &p.items[i]
	for t := period; t < it.rows; t++ {
		p.take(it.firstRow+t, quantity/it.unit)
	}
}

func (p *pricer) take(row int, amount float64) {
	p.amounts[row] += amount
	p.touched = append(p.touched, row)
}

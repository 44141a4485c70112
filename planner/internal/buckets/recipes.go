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
	// tolls has, by family and period, 0 where it is set up and infinity elsewhere.
	tolls [][]float64
	// By period: what a unit costs on each route, and what a unit of each item is worth.
	costs, worth [][]float64
	least        []float64
}

func table(rows, columns int, value float64) [][]float64 {
	cells, t := slices.Repeat([]float64{value}, rows*columns), make([][]float64, rows)
	for row := range t {
		t[row] = cells[row*columns : (row+1)*columns]
	}
	return t
}

func newPricer(m *model) pricer {
	return pricer{
		model: m,
		least: make([]float64, m.periods),
		tolls: table(len(m.families), m.periods, math.Inf(1)),
		costs: table(len(m.Routes), m.periods, 0),
		worth: table(len(m.Items), m.periods, 0),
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
			for t, dual := range duals[it.firstRow : it.firstRow+it.rows] {
				worth[t] = dual / it.unit
			}
			continue
		}
		held, holding := math.Inf(1), p.Items[i].Holding
		for t, made := range p.cheapest(it)[:len(worth)] {
			held += holding
			if made < held {
				held = made
			}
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
	copy(costs, route.costs)
	if route.family != none {
		addScaled(costs, p.tolls[route.family], 1)
	}
	addScaled(costs, duals[route.firstRow:], -route.time)
	for _, c := range route.components {
		addScaled(costs, p.worth[c.Item], c.Quantity)
	}
}

// recipe writes into a column the cheapest way to make one scaled unit on a route in a period.
func (p *pricer) recipe(c *column, r, period int) {
	*c = column{upper: math.Inf(1), index: none, entries: c.entries[:0], steps: c.steps[:0]}
	it := &p.items[p.routes[r].item]
	c.add(it.firstRow+period+p.routes[r].lag, 1)
	p.produce(c, step{route: r, period: period, quantity: it.unit})
}

func (p *pricer) produce(c *column, s step) {
	route := &p.routes[s.route]
	c.steps = append(c.steps, s)
	c.cost += s.quantity * route.costs[s.period]
	c.add(route.firstRow+s.period, s.quantity*route.time)
	for _, component := range route.components {
		p.draw(c, component.Item, s.period, s.quantity*component.Quantity)
	}
}

func (p *pricer) draw(c *column, i, period int, quantity float64) {
	it := &p.items[i]
	if it.hasRows {
		if period < it.rows {
			c.add(it.firstRow+period, -quantity/it.unit)
		}
		return
	}
	for t := period; t >= 0; t-- {
		for _, r := range it.routes {
			if s := t - p.routes[r].lag; s >= 0 && p.costs[r][s] == p.worth[i][t] {
				p.produce(c, step{route: r, period: s, quantity: quantity})
				return
			}
		}
		c.cost += quantity * p.Items[i].Holding
	}
}

func (c *column) add(row int, value float64) {
	for n := range c.entries {
		if c.entries[n].row == row {
			c.entries[n].value += value
			return
		}
	}
	c.entries = append(c.entries, entry{row: row, value: value})
}

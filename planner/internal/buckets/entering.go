package buckets

import (
	"math"
	"slices"
)

// candidate is a column of the model, or with none the cheapest recipe of a route and period. gain is what a unit of it saves.
type candidate struct {
	index, route, period int
	gain                 float64
}

// shortList is how many candidates have their direction worked out, to find the steepest.
const shortList = 6

// findCandidates lists the columns that save most, and returns what a unit of every column that saves anything would.
func (p *programme) findCandidates() (hope float64) {
	p.candidates = p.candidates[:0]
	for n := range p.columns {
		if way := p.stances[n]; way != inBasis {
			if gain := -float64(way) * p.reducedCost(&p.columns[n]); gain > p.tolerance {
				hope += gain * min(1, p.columns[n].upper)
				p.consider(candidate{index: n, gain: gain})
			}
		}
	}
	p.price(p.duals)
	for _, r := range p.topRoutes {
		route := &p.routes[r]
		worth, unit := p.worth[route.item][route.lag:], p.items[route.item].unit
		for t, cost := range p.costs[r][:len(worth)] {
			if gain := (worth[t] - cost) * unit; gain > p.tolerance {
				hope += gain
				p.consider(candidate{index: none, route: r, period: t, gain: gain})
			}
		}
	}
	return hope
}

func (p *programme) consider(c candidate) {
	place := len(p.candidates)
	for place > 0 && p.candidates[place-1].gain < c.gain {
		place--
	}
	if place < shortList {
		p.candidates = slices.Insert(p.candidates[:min(len(p.candidates), shortList-1)], place, c)
	}
}

// steepest is the candidate that saves most for the length of its direction, which it leaves at hand.
func (p *programme) steepest() (best *column) {
	steepest := 0.0
	for n, c := range p.candidates {
		tried := &p.recipes[n]
		if c.index == none {
			p.recipe(tried, c.route, c.period)
		} else {
			tried = &p.columns[c.index]
		}
		p.express(tried.entries, p.tried)
		length := 1.0
		for _, d := range p.tried {
			length += d * d
		}
		if slope := c.gain * c.gain / length; best == nil || slope > steepest {
			best = tried
			steepest = slope
			p.direction, p.tried = p.tried, p.direction
		}
	}
	return best
}

// improve lets a candidate in, and reports whether anything stops it.
func (p *programme) improve() bool {
	c := p.steepest()
	entering, way := basic{column: c, upper: c.upper}, atLower
	if c.index == none {
		entering.column = &column{cost: c.cost, upper: c.upper, index: none, entries: slices.Clone(c.entries), steps: slices.Clone(c.steps)}
	} else {
		way = p.stances[c.index]
	}
	step, leaving := p.longestStep(p.direction, float64(way))
	if math.IsInf(min(step, c.upper), 1) {
		return false
	}
	if step >= c.upper {
		p.advance(p.direction, float64(way)*c.upper)
		p.fixed += float64(way) * c.cost * c.upper
		p.stances[c.index] = -way
		return true
	}
	if way == atUpper {
		entering.value = c.upper
		p.fixed -= c.cost * c.upper
	}
	p.exchange(entering, float64(way)*step, leaving)
	return true
}

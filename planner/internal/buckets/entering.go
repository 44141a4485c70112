package buckets

import (
	"math"
	"slices"
)

// candidate is the cheapest recipe of a route and period. gain is what a unit of it saves.
type candidate struct {
	route, period int
	gain          float64
}

// shortList is how many candidates are given a slot at a time.
const shortList = 8

// findCandidates lists the recipes that save most, and returns what a unit of everything that saves anything would.
func (p *programme) findCandidates() (hope float64) {
	p.dropRecipes(func(slot int) bool { return p.worths[slot]-p.resting[slot].slope <= p.tolerance })
	for place := range p.basics {
		if b := &p.basics[place]; b.row != none {
			p.seats[b.row], p.duals[b.row] = seat{place: place, slot: none}, p.priceOf(&b.tier)
		}
	}
	for slot := range p.resting {
		if row := p.resting[slot].row; row != none {
			p.seats[row], p.duals[row] = seat{place: none, slot: slot}, p.worths[slot]
			gain, _ := p.gain(slot)
			hope += gain
		}
	}
	p.price(p.duals)
	p.candidates = p.candidates[:0]
	for _, r := range p.topRoutes {
		route := &p.routes[r]
		worth, unit := p.worth[route.item][route.lag:], p.items[route.item].unit
		for t, cost := range p.costs[r][:len(worth)] {
			if gain := (worth[t] - cost) * unit; gain > p.tolerance {
				hope += gain
				p.consider(candidate{route: r, period: t, gain: gain})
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

// gain is what a unit of a resting variable saves, and whether it must fall for that.
func (p *programme) gain(slot int) (gain float64, falls bool) {
	v := &p.resting[slot]
	if gain = p.worths[slot] - v.slope; gain > p.tolerance {
		return gain, false
	}
	if v.rung > firstLawful {
		if gain = p.tiers[v.row][v.rung-1].slope - p.worths[slot]; gain > p.tolerance {
			return gain, true
		}
	}
	return 0, false
}

// hasSlot reports whether a recipe of a candidate's route and period, and about as good, is at hand.
func (p *programme) hasSlot(c candidate) bool {
	const nearly = 0.999
	for slot := range p.resting {
		if v := &p.resting[slot]; v.row == none && v.steps[0].route == c.route && v.steps[0].period == c.period && p.worths[slot]-v.slope >= nearly*c.gain {
			return true
		}
	}
	return false
}

// admit gives a candidate a slot.
func (p *programme) admit(c candidate) {
	recipe := p.recipe(c.route, c.period)
	direction := p.addSlot(recipe, recipe.slope+c.gain)
	for _, row := range p.touched {
		amount, at := p.amounts[row], p.seats[row]
		p.amounts[row] = 0
		if at.place != none {
			direction[at.place] += amount
		} else if amount != 0 {
			addScaled(direction, p.direction(at.slot), amount)
		}
	}
}

// steepest is the slot that saves most for the length of its direction, or none.
func (p *programme) steepest() (best int, steepness float64) {
	best = none
	for slot := range p.resting {
		gain, _ := p.gain(slot)
		if gain*gain <= steepness {
			continue
		}
		if own := gain * gain / (1 + sumOfSquares(p.direction(slot))); own > steepness {
			best, steepness = slot, own
		}
	}
	return best, steepness
}

// improve follows the steepest directions. Pricing costs more than a pivot, so it goes on while they are not much flatter than the first.
func (p *programme) improve() {
	const mostPivots, flattest = 10, 0.2
	for _, c := range p.candidates {
		if !p.hasSlot(c) {
			p.admit(c)
		}
	}
	least := 0.0
	for n := range mostPivots {
		slot, steepness := p.steepest()
		if slot == none || steepness < least {
			return
		}
		if n == 0 {
			least = flattest * steepness
		}
		p.follow(slot)
	}
}

// follow moves a resting variable in the way that saves, until it is stopped or has crossed a tier.
func (p *programme) follow(slot int) {
	v := p.resting[slot]
	to, reached := v.upper, v.rung+1
	if _, falls := p.gain(slot); falls {
		reached = v.rung - 1
		p.resting[slot] = p.onRung(v.row, reached)
		to = p.resting[slot].lower
	}
	if !p.move(slot, v.lower, to) && !math.IsInf(to, 1) {
		p.resting[slot] = p.onRung(v.row, reached)
	}
}

package buckets

import (
	"math"
	"slices"
)

// programme has the best quantities for some setups, by the primal simplex method.
//
// When setups change, the last solution stays in the basis, and what now breaks a rule pays a penalty. The penalty is raised
// only as far as keeps the cost above the limit. A change that is too dear is so refused near the solution that it began with.
type programme struct {
	pricer
	basis
	limits  []float64
	stances []stance // by column of the model
	// fixed is what the columns at their upper bound cost.
	fixed, penalty float64
	pivots         int

	savedLimits  []float64
	savedStances []stance
	savedFixed   float64

	candidates []candidate
	recipes    []column
	direction  []float64
	tried      []float64
}

// stance is the way in which a column can leave its bound.
type stance float64

const (
	atLower stance = 1
	inBasis stance = 0
	atUpper stance = -1
)

func newProgramme(m *model) *programme {
	rows := len(m.limits)
	p := &programme{
		pricer:       newPricer(m),
		basis:        newBasis(rows),
		limits:       slices.Clone(m.limits),
		stances:      make([]stance, len(m.columns)),
		savedLimits:  make([]float64, rows),
		savedStances: make([]stance, len(m.columns)),
		recipes:      make([]column, shortList),
		direction:    make([]float64, rows),
		tried:        make([]float64, rows),
	}
	p.reset()
	return p
}

// standIn makes up what a row lacks or has too much of.
func standIn(row int, sign float64) *column {
	return &column{upper: math.Inf(1), index: none, entries: []entry{{row: row, value: sign}}}
}

// reset forgets the solution, with the rounding errors that have piled up in it.
func (p *programme) reset() {
	for n := range p.stances {
		p.stances[n] = atLower
	}
	for row, limit := range p.limits {
		sign := math.Copysign(1, limit)
		p.basics[row] = basic{column: standIn(row, sign), value: math.Abs(limit), upper: math.Inf(1), weight: 1}
		if row < p.timeRows {
			p.basics[row].column = &p.columns[row]
			p.basics[row].weight = 0
			p.stances[row] = inBasis
			sign = 1
		}
		clear(p.inverse[row])
		p.inverse[row][row] = sign
	}
	clear(p.duals)
	p.fixed = 0
	p.penalty = 0
	p.pivots = 0
	p.commit()
}

func (p *programme) commit() {
	p.basis.commit()
	copy(p.savedLimits, p.limits)
	copy(p.savedStances, p.stances)
	p.savedFixed = p.fixed
}

func (p *programme) rollback() {
	p.basis.rollback()
	copy(p.limits, p.savedLimits)
	copy(p.stances, p.savedStances)
	p.fixed = p.savedFixed
	p.penalty = 0
}

// setTime changes a machine's time in a period. If the solution cannot follow all the way, overtime stands in for the rest.
func (p *programme) setTime(row int, limit float64) {
	change := limit - p.limits[row]
	if change == 0 {
		return
	}
	p.limits[row] = limit
	entering := basic{column: &p.columns[row], upper: math.Inf(1)}
	if change < 0 {
		entering.column = standIn(row, -1)
		entering.weight = overtimeWeight
	}
	p.express(entering.entries, p.direction)
	step, leaving := p.longestStep(p.direction, -1)
	if step >= math.Abs(change) {
		p.advance(p.direction, -math.Abs(change))
		return
	}
	entering.value = math.Abs(change)
	p.exchange(entering, -step, leaving)
}

// exchange takes a step with the column whose direction is at hand, and lets it into the place of the one that this stops at a bound.
func (p *programme) exchange(entering basic, step float64, place int) {
	p.advance(p.direction, step)
	if leaving := p.basics[place]; leaving.index != none {
		p.stances[leaving.index] = atLower
		if leaving.value > leaving.upper/2 {
			p.stances[leaving.index] = atUpper
			p.fixed += leaving.cost * leaving.upper
		}
	}
	if entering.index != none {
		p.stances[entering.index] = inBasis
	}
	entering.value += step
	p.replace(place, entering, p.direction, p.reducedCost(entering.column)+p.penalty*entering.weight)
	p.pivots++
}

// condemn gives a weight to the recipes that need a setup which is no longer made.
func (p *programme) condemn() {
	for place := range p.basics {
		b := &p.basics[place]
		for _, s := range b.steps {
			if f := p.routes[s.route].family; f != none && p.tolls[f][s.period] > 0 && b.upper > 0 {
				b.weight = 1
				break
			}
		}
	}
}

// standing is the solution's cost, and by how much it breaks the rules.
func (p *programme) standing() (cost, breach float64) {
	cost = p.fixed
	for place := range p.basics {
		b := &p.basics[place]
		cost += b.cost * b.value
		breach += b.weight * b.value
	}
	return cost, breach
}

func (p *programme) setPenalty(penalty float64) {
	for place, b := range p.basics {
		if b.weight > 0 {
			p.charge(place, (penalty-p.penalty)*b.weight)
		}
	}
	p.penalty = penalty
}

// pardon holds at 0 the columns that have a weight, and ends the penalty.
func (p *programme) pardon() {
	p.setPenalty(0)
	for place := range p.basics {
		if b := &p.basics[place]; b.weight > 0 {
			b.weight = 0
			b.upper = 0
		}
	}
}

const (
	// overtimeWeight is that of a machine's whole period, where a recipe for a period's usage has 1.
	overtimeWeight = 10
	// A raised penalty puts the cost penaltyMargin above the limit, and is at least penaltyGrowth times the last.
	penaltyMargin, penaltyGrowth = 0.01, 2
	// optimism is the share of what all reduced costs promise that a solution may still be expected to gain.
	optimism = 0.3
	// pivotsPerRow bounds a solve, in case it cycles.
	pivotsPerRow = 50
	// With no limit, the penalty is as if the limit were unlimitedFactor times what it costs to make nothing.
	unlimitedFactor = 100
	tolerableBreach = 1e-8
)

// solve finds the least cost. It gives up if that is, or looks to be, above a limit, which may be infinite.
func (p *programme) solve(limit float64) (cost float64, solved bool) {
	p.condemn()
	level := min(limit, unlimitedFactor*p.idleCost)
	for range pivotsPerRow * len(p.basics) {
		cost, breach := p.standing()
		if breach <= tolerableBreach {
			p.pardon()
		} else if cost+p.penalty*breach <= level || p.penalty == 0 {
			above := max(0, level-cost) + penaltyMargin*(math.Abs(level)+p.tolerance)
			p.setPenalty(min(max(penaltyGrowth*p.penalty, above/breach), p.penalty*1e3+above*1e3))
		}
		hope := p.findCandidates()
		if cost+p.penalty*breach-optimism*hope > limit {
			return cost, false
		}
		if len(p.candidates) == 0 && breach <= tolerableBreach {
			return cost, true
		}
		if len(p.candidates) == 0 && cost+p.penalty*breach > level {
			return cost, false
		}
		if len(p.candidates) > 0 && !p.improve() {
			return cost, false
		}
	}
	return 0, false
}

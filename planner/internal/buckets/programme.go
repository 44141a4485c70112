package buckets

import (
	"math"
	"slices"
)

// programme has the best quantities for some setups, by the primal simplex method with costs in tiers.
//
// When setups change, the last solution stays in the basis, and what now breaks a rule pays a penalty. The penalty is raised
// only as far as keeps the cost above the limit. A change that is too dear is so refused near the solution that it began with.
type programme struct {
	pricer
	tableau
	limits []float64
	pivots int

	saved       tableau
	savedLimits []float64

	// These are as of the last pricing.
	seats      []seat
	duals      []float64
	candidates []candidate
}

// seat is where a row's variable is: in a place or in a slot.
type seat struct{ place, slot int }

func newProgramme(m *model) *programme {
	rows := len(m.limits)
	p := &programme{pricer: newPricer(m), limits: slices.Clone(m.limits), savedLimits: make([]float64, rows), seats: make([]seat, rows), duals: make([]float64, rows)}
	p.reset()
	return p
}

// leftOver is a row's variable in the tier that a value lies in.
func (p *programme) leftOver(row int, value float64) variable {
	return p.onRung(row, slices.IndexFunc(p.tiers[row], func(t tier) bool { return value < t.upper }))
}

func (p *programme) onRung(row, rung int) variable {
	return variable{tier: p.tiers[row][rung], row: row, rung: rung}
}

// reset forgets the solution, with the rounding errors that have piled up in it.
func (p *programme) reset() {
	p.tableau = tableau{values: slices.Clone(p.limits)}
	for row, limit := range p.limits {
		p.basics = append(p.basics, p.leftOver(row, limit))
	}
	p.pivots = 0
	p.commit()
}

func (p *programme) commit() {
	p.dropRecipes(every)
	// The pricer's steps are about to be written over.
	for place := range p.basics {
		p.basics[place].steps = slices.Clone(p.basics[place].steps)
	}
	p.steps = p.steps[:0]
	p.saved.copyFrom(&p.tableau)
	copy(p.savedLimits, p.limits)
}

func (p *programme) rollback() {
	p.steps = p.steps[:0]
	p.copyFrom(&p.saved)
	copy(p.limits, p.savedLimits)
}

func every(int) bool { return true }

// dropRecipes takes the slots from some of those that rest.
func (p *programme) dropRecipes(chosen func(slot int) bool) {
	for slot := len(p.resting) - 1; slot >= 0; slot-- {
		if p.resting[slot].row == none && chosen(slot) {
			p.dropSlot(slot)
		}
	}
}

// retier puts the variable at a place into another tier.
func (p *programme) retier(place int, to variable) {
	p.charge(place, p.priceOf(&to.tier)-p.priceOf(&p.basics[place].tier))
	p.basics[place] = to
}

// setTime changes a machine's time in a period. If the solution cannot follow all the way, the rest is idle time or overtime.
func (p *programme) setTime(row int, limit float64) {
	change := limit - p.limits[row]
	if change == 0 {
		return
	}
	p.limits[row] = limit
	if slot := p.slotOf(row); slot != none {
		p.resting[slot] = p.leftOver(row, change)
		if !p.move(slot, change, 0) {
			p.resting[slot] = p.leftOver(row, 0)
		}
		return
	}
	place := slices.IndexFunc(p.basics, func(v variable) bool { return v.row == row })
	p.values[place] += change
	p.retier(place, p.leftOver(row, p.values[place]))
}

// move takes a slot's variable from one value towards another, and reports whether it was stopped and has become basic.
func (p *programme) move(slot int, from, to float64) (stopped bool) {
	direction, way := p.direction(slot), math.Copysign(1, to-from)
	step, place := p.longestStep(direction, way, min(math.Abs(to-from), farthest))
	addScaled(p.values, direction, -way*step)
	if place == none {
		return false
	}
	leaving := p.basics[place]
	if leaving.row != none && way*direction[place] < 0 {
		leaving = p.onRung(leaving.row, leaving.rung+1)
	}
	p.exchange(slot, place, from+way*step, leaving)
	if isCondemned := leaving.weight != 0 || leaving.upper == 0; isCondemned {
		p.dropSlot(slot)
	}
	p.pivots++
	return true
}

// farthest is more than any variable can move, since each takes a machine's time.
const farthest = 1e15

// condemn gives a weight to the recipes that need a setup which is no longer made. Those that rest are forgotten.
func (p *programme) condemn() {
	p.dropRecipes(every)
	for place := range p.basics {
		b := &p.basics[place]
		for _, s := range b.steps {
			if math.IsInf(p.open[s.route][s.period], 1) && b.upper > 0 {
				b.weight = 1
				break
			}
		}
	}
}

// pardon ends the penalty once no rule is broken. It holds the condemned recipes at 0.
func (p *programme) pardon() {
	p.setPenalty(0)
	for place := range p.basics {
		switch b := &p.basics[place]; {
		case b.weight == 0:
		case b.row == none:
			b.weight, b.upper = 0, 0
		default:
			p.retier(place, p.leftOver(b.row, 0))
		}
	}
}

const (
	// A raised penalty puts the cost penaltyMargin above the limit, and is at least penaltyGrowth times the last.
	penaltyMargin, penaltyGrowth = 0.01, 2
	// optimism is the share of what all reduced costs promise that a solution may still be expected to gain.
	optimism = 0.8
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
		if hope == 0 && (breach <= tolerableBreach || cost+p.penalty*breach > level) {
			return cost, breach <= tolerableBreach
		}
		p.improve()
	}
	return 0, false
}

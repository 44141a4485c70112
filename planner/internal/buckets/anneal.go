package buckets

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/simplex"
)

// cell is a family in a period.
type cell struct{ family, period int }

// setups says, by family and period, which are made.
type setups [][]bool

func (s setups) clone() setups {
	c := make(setups, len(s))
	for f := range s {
		c[f] = slices.Clone(s[f])
	}
	return c
}

// annealer changes setups, and keeps the best quantities for them.
type annealer struct {
	*model
	lp     *simplex.LP
	random *rand.Rand
	made   setups
	// used has the seconds of the setups, by machine and period.
	used            [][]float64
	setupCost, cost float64
	flipped         []cell

	temperature float64
	// refused has, by a hash of the setups, a cost that they are known not to be below.
	refused map[uint64]float64
	hash    uint64
	best    solution
}

// solution is setups with their cost and their quantities, by column.
type solution struct {
	made   setups
	cost   float64
	values []float64
}

func newAnnealer(m *model, random *rand.Rand) *annealer {
	a := &annealer{model: m, lp: simplex.New(&m.Model), random: random, refused: map[uint64]float64{}, best: solution{cost: math.Inf(1)}}
	for range m.Machines {
		a.used = append(a.used, make([]float64, m.periods))
	}
	for f := range m.families {
		a.made = append(a.made, make([]bool, m.periods))
		for t := range m.periods {
			a.bind(cell{family: f, period: t})
		}
	}
	return a
}

// load takes other setups, and reports whether they leave any plan.
func (a *annealer) load(made setups) bool {
	for f := range made {
		for t := range made[f] {
			a.set(cell{family: f, period: t}, made[f][t])
		}
	}
	return a.attempt(math.MaxFloat64)
}

// set changes a setup, unless its period is outside the horizon.
func (a *annealer) set(c cell, made bool) {
	if c.period >= 0 && c.period < a.periods && a.made[c.family][c.period] != made {
		a.flip(c)
		a.flipped = append(a.flipped, c)
	}
}

func (a *annealer) flip(c cell) {
	f, sign := &a.families[c.family], 1.0
	if a.made[c.family][c.period] {
		sign = -1
	}
	a.made[c.family][c.period] = sign > 0
	a.used[f.machine][c.period] += sign * float64(f.setup.Seconds)
	a.setupCost += sign * f.setup.Cost
	a.hash ^= rand.NewPCG(uint64(c.family), uint64(c.period)).Uint64()
}

// bind tells the programme of a setup.
func (a *annealer) bind(c cell) {
	f := &a.families[c.family]
	for _, r := range f.routes {
		column, most := a.model.made[r][c.period], 0.0
		if a.made[c.family][c.period] {
			most = a.Upper[column]
		}
		a.lp.SetBounds(column, 0, most)
	}
	a.lp.SetLimit(a.time[f.machine][c.period], a.capacity[f.machine][c.period]-a.used[f.machine][c.period])
}

// mostRefused bounds the memory for setups that have been tried.
const mostRefused = 1 << 20

// attempt keeps the changed setups if they cost at most limit.
func (a *annealer) attempt(limit float64) (kept bool) {
	overfull := slices.ContainsFunc(a.flipped, func(c cell) bool {
		k := a.families[c.family].machine
		return a.used[k][c.period] > a.capacity[k][c.period]
	})
	if known, tried := a.refused[a.hash]; !overfull && (!tried || known < limit) {
		for _, c := range a.flipped {
			a.bind(c)
		}
		kept = a.lp.Solve(limit - a.setupCost)
		if len(a.refused) == mostRefused {
			clear(a.refused)
		}
		if kept {
			a.cost = a.lp.Objective() + a.setupCost
			a.lp.Commit()
		} else {
			a.refused[a.hash] = max(limit, a.lp.Objective()+a.setupCost)
			a.lp.Rollback()
		}
	}
	for n := 0; n < len(a.flipped) && !kept; n++ {
		a.flip(a.flipped[n])
	}
	a.flipped = a.flipped[:0]
	if kept && a.cost < a.best.cost-1e-9*math.Abs(a.cost) {
		a.noteBest()
	}
	return kept
}

func (a *annealer) noteBest() {
	a.best = solution{made: a.made.clone(), cost: a.cost, values: make([]float64, len(a.Cost))}
	for column := range a.best.values {
		a.best.values[column] = a.lp.Value(column)
	}
}

// step tries one move.
func (a *annealer) step() {
	a.move()
	if len(a.flipped) > 0 {
		a.attempt(a.cost + 1e-9*math.Abs(a.cost) + a.temperature*a.random.ExpFloat64())
	}
}

package buckets

import (
	"math"
	"math/rand/v2"
	"slices"
)

// state is setups with the best quantities for them, open to trial changes.
type state struct {
	*model
	lp   *programme
	made setups
	// used has the seconds of the setups, by machine and period.
	used            [][]float64
	setupCost, cost float64
	hash            uint64
	flipped         []cell
	// work counts the pivots of all trials.
	work int
}

func newState(m *model) *state {
	s := &state{model: m, lp: newProgramme(m), used: table(len(m.Machines), m.periods, 0)}
	for range m.families {
		s.made = append(s.made, make([]bool, m.periods))
	}
	return s
}

// load takes other setups, and reports whether they leave any plan.
func (s *state) load(made setups) bool {
	for f := range made {
		for t := range s.periods {
			s.set(cell{family: f, period: t}, made[f][t])
		}
	}
	return s.attempt(math.Inf(1))
}

// set changes a setup, unless its period is outside the horizon.
func (s *state) set(c cell, made bool) {
	if c.period >= 0 && c.period < s.periods && s.made[c.family][c.period] != made {
		s.flip(c)
		s.flipped = append(s.flipped, c)
	}
}

func (s *state) flip(c cell) {
	f, sign := &s.families[c.family], 1.0
	if s.made[c.family][c.period] {
		sign = -1
	}
	s.made[c.family][c.period] = sign > 0
	s.lp.setUp(c, sign > 0)
	s.used[f.machine][c.period] += sign * float64(f.setup.Seconds)
	s.setupCost += sign * f.setup.Cost
	s.hash ^= rand.NewPCG(uint64(c.family), uint64(c.period)).Uint64()
}

// timeLeft is what the setups leave of a cell's machine, as the programme scales it.
func (s *state) timeLeft(c cell) float64 {
	k := s.families[c.family].machine
	return (s.capacity[k][c.period] - s.used[k][c.period]) / s.longest[k]
}

// attempt keeps the changed setups if they cost at most limit.
func (s *state) attempt(limit float64) bool {
	if slices.ContainsFunc(s.flipped, func(c cell) bool { return s.timeLeft(c) < 0 }) {
		s.undo()
		return false
	}
	pivots := s.lp.pivots
	for _, c := range s.flipped {
		s.lp.setTime(s.families[c.family].machine*s.periods+c.period, s.timeLeft(c))
	}
	cost, solved := s.lp.solve(limit - s.setupCost)
	s.work += 1 + s.lp.pivots - pivots
	if !solved {
		s.lp.rollback()
		s.lp.pivots = pivots
		s.undo()
		return false
	}
	s.cost = cost + s.setupCost
	s.lp.commit()
	s.flipped = s.flipped[:0]
	return true
}

func (s *state) undo() {
	for _, c := range s.flipped {
		s.flip(c)
	}
	s.flipped = s.flipped[:0]
}

func (s *state) solution() solution {
	var steps []step
	for place, b := range s.lp.basics {
		for _, made := range b.steps {
			if s.lp.values[place] > feasibility {
				made.quantity *= s.lp.values[place]
				steps = append(steps, made)
			}
		}
	}
	return solution{made: s.made.over(s.periods, 0), cost: s.cost, steps: steps, beginnings: s.beginningsOf(s.made)}
}

// dropIdleSetups gives up those after which nothing is made.
func (s *state) dropIdleSetups() {
	busy := make([]bool, len(s.families)*s.periods)
	for place, b := range s.lp.basics {
		for _, made := range b.steps {
			if f := s.routes[made.route].family; f != none && s.lp.values[place] > feasibility {
				busy[f*s.periods+made.period] = true
			}
		}
	}
	for n, isBusy := range busy {
		if !isBusy {
			s.set(cell{family: n / s.periods, period: n % s.periods}, false)
		}
	}
	if len(s.flipped) > 0 {
		s.attempt(math.Inf(1))
	}
}

// freshPivots is how many pivots for each row are kept before the programme is solved anew, since rounding errors pile up.
const freshPivots = 50

// refresh reports whether the state is still good.
func (s *state) refresh() bool {
	if s.lp.pivots < freshPivots*len(s.limits) {
		return true
	}
	s.lp.reset()
	return s.attempt(math.Inf(1))
}

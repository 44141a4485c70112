package buckets

import (
	"slices"

	"github.com/lotwise/lotwise/planner/internal/budget"
)

// reach is how far down the bills a change of a head's setup is followed.
type reach int

const (
	alone reach = iota
	// ownParts also changes the families that serve no other head.
	ownParts
	// allParts also makes those that it shares, or gives them up if no other head needs them then.
	allParts
	reaches
)

// A move changes a few setups around a cell, in the direction of a step of one period.
type move func(a *annealer, c cell, step int)

var moves = [...]move{
	(*annealer).toggle, (*annealer).shift, (*annealer).exchange, (*annealer).replace, (*annealer).split, (*annealer).swapPeriods, (*annealer).slide,
	(*annealer).movePeriod, (*annealer).copyPeriod, (*annealer).trade,
}

func (a *annealer) few() int { return budget.Few(a.random) }

func (a *annealer) isMade(c cell) bool {
	return c.period >= 0 && c.period < a.periods && a.made[c.family][c.period]
}

// change makes or gives up a setup, with those below it that the move reaches.
func (a *annealer) change(c cell, made bool) {
	if c.period < 0 || c.period >= a.periods || a.isMade(c) == made {
		return
	}
	a.set(c, made)
	if a.reach == alone {
		return
	}
	for _, f := range a.families[c.family].parts {
		heads := a.families[f].heads
		needed := slices.ContainsFunc(heads, func(head int) bool { return a.made[head][c.period] })
		if len(heads) == 1 || a.reach == allParts && made == needed {
			a.set(cell{family: f, period: c.period}, made)
		}
	}
}

func (a *annealer) toggle(c cell, _ int) { a.change(c, !a.isMade(c)) }

// swap lets two of a family's periods change places, and reports whether they differ.
func (a *annealer) swap(c cell, period int) bool {
	other := cell{family: c.family, period: period}
	if period < 0 || period >= a.periods || a.isMade(other) == a.isMade(c) {
		return false
	}
	a.toggle(c, 0)
	a.toggle(other, 0)
	return true
}

func (a *annealer) shift(c cell, step int) { a.swap(c, c.period+step*(1+a.few()/2)) }

// rival is another family of the machine that is set up where this one is not, or the reverse.
func (a *annealer) rival(c cell) (rival cell, found bool) {
	rivals := a.families[c.family].rivals
	for range rivals {
		rival = cell{family: rivals[a.random.IntN(len(rivals))], period: c.period}
		if a.isMade(rival) != a.isMade(c) {
			return rival, true
		}
	}
	return rival, false
}

// exchange moves a setup to another period, and a rival's the other way.
func (a *annealer) exchange(c cell, step int) {
	other := c.period + step*(1+a.few()/2)
	if rival, found := a.rival(c); found && a.swap(c, other) {
		a.swap(rival, other)
	}
}

// replace gives a family's setup to a rival.
func (a *annealer) replace(c cell, _ int) {
	if rival, found := a.rival(c); found {
		a.toggle(c, 0)
		a.toggle(rival, 0)
	}
}

// trade lets a family and a rival change their setups over for a stretch of periods. Two that take turns can change their order in no other way.
func (a *annealer) trade(c cell, step int) {
	rival, found := a.rival(c)
	for n := 2 + a.random.IntN(2*a.periods); found && n > 0 && c.period >= 0 && c.period < a.periods; n-- {
		rival.period = c.period
		if a.isMade(c) != a.isMade(rival) {
			a.toggle(c, 0)
			a.toggle(rival, 0)
		}
		c.period += step
	}
}

// split has a setup in the periods on both sides of one, or the reverse.
func (a *annealer) split(c cell, _ int) {
	made := a.isMade(c)
	a.change(c, !made)
	a.change(cell{family: c.family, period: c.period - 1}, made)
	a.change(cell{family: c.family, period: c.period + 1}, made)
}

// rearrange gives each period from one on the setups that another has: on a family's machine, or with parts on all.
func (a *annealer) rearrange(c cell, sources ...int) {
	if c.period < 0 || c.period+len(sources) > a.periods || slices.Min(sources) < 0 || slices.Max(sources) >= a.periods {
		return
	}
	for f := range a.families {
		own := f == c.family || len(a.families[f].heads) == 1
		switch {
		case a.reach == alone && a.families[f].machine != a.families[c.family].machine:
		case a.reach == ownParts && !own && len(a.families[f].heads) > 0:
		default:
			was := slices.Clone(a.made[f])
			for n, source := range sources {
				a.set(cell{family: f, period: c.period + n}, was[source])
			}
		}
	}
}

func (a *annealer) swapPeriods(c cell, _ int) { a.rearrange(c, c.period+1, c.period) }

// movePeriod takes a period's setups to a later or an earlier one, and those between make way.
func (a *annealer) movePeriod(c cell, step int) {
	sources := make([]int, 3+a.few()+a.few())
	for n := range sources {
		sources[n] = c.period + (n+step+len(sources))%len(sources)
	}
	a.rearrange(c, sources...)
}

// copyPeriod repeats setups that other periods have.
func (a *annealer) copyPeriod(c cell, _ int) {
	sources, from := make([]int, 1+a.few()), a.random.IntN(a.periods)
	for n := range sources {
		sources[n] = from + n
	}
	a.rearrange(c, sources...)
}

// slide moves a family's setups over some periods by one.
func (a *annealer) slide(c cell, step int) {
	length := 2 + a.random.IntN(a.periods)/2
	for n := 0; n < length && c.period >= 0 && c.period < a.periods; n++ {
		a.swap(c, c.period+step)
		c.period += step
	}
}

package buckets

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// solution is setups with their cost and what is made.
type solution struct {
	made  setups
	cost  float64
	steps []step
}

// pool is different solutions of one horizon, the cheapest first.
type pool []solution

// alike is the share within which two costs are those of the same solution.
const alike = 1e-6

func (s solution) costsAsMuchAs(other solution) bool {
	return math.Abs(s.cost-other.cost) <= alike*math.Abs(s.cost)
}

func (p pool) with(s solution) pool {
	if !slices.ContainsFunc(p, s.costsAsMuchAs) {
		p = append(p, s)
		slices.SortStableFunc(p, func(a, b solution) int { return cmp.Compare(a.cost, b.cost) })
	}
	return p
}

// distinct keeps the cheapest of those whose heads have the same setups in some first periods.
func (p pool) distinct(heads []int, periods int) (kept pool) {
	for _, s := range p {
		beginsAlike := func(other solution) bool {
			return !slices.ContainsFunc(heads, func(f int) bool { return !slices.Equal(s.made[f][:periods], other.made[f][:periods]) })
		}
		if !slices.ContainsFunc(kept, beginsAlike) {
			kept = append(kept, s)
		}
	}
	return kept
}

// spliced is the best solution and another good one, joined at some period.
func (p pool) spliced(random *rand.Rand) setups {
	const partners = 4
	first, second := p[0].made, p[1+random.IntN(min(partners, len(p)-1))].made
	if random.IntN(2) == 0 {
		first, second = second, first
	}
	periods := len(first[0])
	at, made := periods/4+random.IntN(periods/2+1), make(setups, len(first))
	for f := range made {
		made[f] = slices.Concat(first[f][:at], second[f][at:])
	}
	return made
}

// over gives setups another number of periods. New periods repeat those that lie a cycle before them.
func (s setups) over(periods, cycle int) setups {
	made := make(setups, len(s))
	for f := range made {
		made[f] = make([]bool, periods)
		for t := copy(made[f], s[f]); t < periods; t++ {
			made[f][t] = made[f][max(0, t-cycle)]
		}
	}
	return made
}

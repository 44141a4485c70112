package buckets

import (
	"cmp"
	"math"
	"slices"
)

// solution is setups with their cost and what is made.
type solution struct {
	made setups
	cost float64
	// steps are left out of those that a run only passed.
	steps []step
	beginnings
}

// beginnings are hashes of the heads: in the first few periods, in all but the last few, and up to halfway between.
type beginnings struct{ opening, middle, body uint64 }

// The last overlap periods of a horizon are planned again in a longer one, since they were planned as if nothing came after them.
const overlap = 2

func (m *model) beginningsOf(made setups) beginnings {
	const openingPeriods = 4
	body := m.periods - overlap
	opening := min(openingPeriods, body)
	hash := func(sort uint64, periods int) uint64 { return mix(sort, made.pattern(m.heads, 0, periods-1)) }
	return beginnings{opening: hash(0, opening), middle: hash(1, (opening+body)/2), body: hash(2, body)}
}

func (b beginnings) all() [3]uint64 { return [...]uint64{b.opening, b.middle, b.body} }

// alike is the share within which two costs are those of the same solution.
const alike = 1e-6

func (s solution) costsAsMuchAs(other solution) bool {
	return math.Abs(s.cost-other.cost) <= alike*math.Abs(s.cost)
}

// pool is different solutions of one horizon, the cheapest first.
type pool []solution

// mostForOpening keeps the variants of one opening from crowding out the others.
const mostKept, mostForOpening = 200, 6

// gather keeps the cheapest solution of each body. It prefers one that has its steps.
func (m *model) gather(pools ...pool) (kept pool) {
	all := slices.Concat(pools...)
	rank := func(s solution) float64 {
		if s.steps == nil {
			return s.cost + alike*math.Abs(s.cost) + m.tolerance
		}
		return s.cost
	}
	slices.SortStableFunc(all, func(a, b solution) int { return cmp.Compare(rank(a), rank(b)) })
	seen := map[uint64]int{}
	for _, s := range all {
		if seen[s.body] == 0 && seen[s.opening] < mostForOpening && len(kept) < mostKept {
			seen[s.body]++
			seen[s.opening]++
			kept = append(kept, s)
		}
	}
	return kept
}

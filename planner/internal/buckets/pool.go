package buckets

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/budget"
)

// solution is setups with their cost and what is made.
type solution struct {
	made setups
	cost float64
	// steps are left out of those that a run only passed.
	steps []step
}

// pool is different solutions of one horizon, the cheapest first.
type pool []solution

// alike is the share within which two costs are those of the same solution.
const alike = 1e-6

func (s solution) costsAsMuchAs(other solution) bool {
	return math.Abs(s.cost-other.cost) <= alike*math.Abs(s.cost)
}

// gather keeps, of all solutions whose heads are set up alike before the last periods, the cheapest. It prefers one that has its steps.
func (m *model) gather(pools ...pool) (kept pool) {
	all := slices.Concat(pools...)
	rank := func(s solution) float64 {
		if s.steps == nil {
			return s.cost + alike*math.Abs(s.cost) + m.tolerance
		}
		return s.cost
	}
	slices.SortStableFunc(all, func(a, b solution) int { return cmp.Compare(rank(a), rank(b)) })
	seen := map[uint64]bool{}
	for _, s := range all {
		if beginning := m.beginning(s.made, m.periods-overlap); !seen[beginning] && len(kept) < mostKept {
			seen[beginning] = true
			kept = append(kept, s)
		}
	}
	return kept
}

const mostKept = 32

// beginning is a hash of the heads in some first periods.
func (m *model) beginning(made setups, periods int) uint64 {
	return mix(uint64(periods), made.pattern(m.heads, 0, periods-1))
}

// pick mostly returns one of the first few.
func (p pool) pick(random *rand.Rand) solution { return p[budget.Few(random)%len(p)] }

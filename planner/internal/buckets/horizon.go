package buckets

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/shop"
)

// horizon is a share of a problem's periods, from the first, with the best that its runs have found.
type horizon struct {
	*model
	share float64
	found pool
	runs  int
	// These count, for each use, how often a beginning has been picked.
	altered, lent, extended map[uint64]int
}

// horizonsOf lists those of a sweep. The last is the whole.
func horizonsOf(p *shop.Problem) (horizons []*horizon) {
	const shortest, firstShare, periodsForAStride = 4, 0.38, 12
	whole := len(p.Areas[0].PeriodEnds)
	for periods := max(shortest, int(firstShare*float64(whole))); periods < whole; periods += max(1, whole/periodsForAStride) {
		horizons = append(horizons, newHorizon(p, periods))
	}
	return append(horizons, newHorizon(p, whole))
}

func newHorizon(p *shop.Problem, periods int) *horizon {
	// What is owed as a short horizon ends is taken to be owed for this share of the periods after it.
	const lasting = 0.2
	short, whole := *p, len(p.Areas[0].PeriodEnds)
	short.Areas = slices.Clone(p.Areas)
	short.Areas[0].PeriodEnds = p.Areas[0].PeriodEnds[:periods]
	short.Items = slices.Clone(p.Items)
	for i := range short.Items {
		short.Items[i].EndCost += lasting * float64(whole-periods) * short.Items[i].Backlog
	}
	return &horizon{model: newModel(&short), share: float64(periods) / float64(whole), altered: map[uint64]int{}, lent: map[uint64]int{}, extended: map[uint64]int{}}
}

func (h *horizon) add(passed pool) {
	h.runs++
	h.found = h.gather(h.found, passed)
}

// pick takes a cheap solution for a use. One whose beginnings have often had that use counts as dearer: the best plan often looks poor at first.
func (h *horizon) pick(random *rand.Rand, picked map[uint64]int) (best solution) {
	// staleness and luck are shares of the cost. They matter less on a longer horizon, whose costs say more about the whole.
	const staleness, luck, certainty = 0.025, 0.02, 0.75
	doubt, least := math.Abs(h.found[0].cost)*(1-certainty*h.share), math.Inf(1)
	for _, s := range h.found {
		worn := 0.0
		for _, beginning := range s.all() {
			worn += math.Log1p(float64(picked[beginning]))
		}
		if rank := s.cost + doubt*(staleness*worn-luck*random.ExpFloat64()); rank < least {
			best, least = s, rank
		}
	}
	for _, beginning := range best.all() {
		picked[beginning]++
	}
	return best
}

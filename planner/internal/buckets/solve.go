package buckets

import (
	"context"
	"math/rand/v2"
	"sync"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/plant"
)

const (
	// patience is how many sweeps may in a row find nothing better.
	patience = 3
	// The first sweep gives a plan soon. Each further one makes more runs, up to mostEffort times as many.
	mostEffort = 64
)

type search struct {
	plant.Search
	lore *lore
	// The lock guards the horizons and the draws while runs are under way. The last horizon is the whole.
	sync.Mutex
	horizons []*horizon
	random   *rand.Rand
}

// Solve starts from the setups of a plan, and calls improved with a sketch each time that it has a better one.
func Solve(ctx context.Context, p *shop.Problem, start shop.Plan, options plant.Search, improved func([]shop.Lot)) {
	s := &search{Search: options, horizons: horizonsOf(p), random: budget.Random(options.Seed, 0), lore: newLore()}
	whole := s.whole()
	whole.add(s.annealerOf(whole).run(ctx, outset{from: whole.setupsOf(start)}))
	if whole.found == nil {
		return
	}
	best := whole.found[0]
	improved(whole.sketchOf(best.steps))
	for sweep, futile := 1, 0; futile < patience && len(whole.families) > 0 && ctx.Err() == nil && (s.Iterations == 0 || sweep <= s.Iterations); sweep++ {
		s.sweep(ctx, float64(min(sweep*sweep*sweep, mostEffort)))
		futile++
		if !whole.found[0].costsAsMuchAs(best) {
			futile = 0
			best = whole.found[0]
			improved(whole.sketchOf(best.steps))
		}
	}
}

func (s *search) whole() *horizon { return s.horizons[len(s.horizons)-1] }

func (s *search) annealerOf(h *horizon) *annealer {
	return &annealer{state: newState(h.model), lore: s.lore, random: budget.Random(s.random.Int(), 0), timed: s.Iterations == 0, refused: map[uint64]float64{}}
}

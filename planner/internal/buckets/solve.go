package buckets

import (
	"context"
	"math/rand/v2"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/plant"
)

// patience is how many passes may in a row find nothing better.
const patience = 12

type search struct {
	plant.Search
	whole  *model
	random *rand.Rand
	lore   *lore
	// followed counts, by a hash of the heads in some first periods, the passes that have planned on from them.
	followed map[uint64]int
}

// Solve starts from the setups of a plan, and calls improved with a sketch each time that it has a better one.
func Solve(ctx context.Context, p *shop.Problem, start shop.Plan, options plant.Search, improved func([]shop.Lot)) {
	s := &search{Search: options, whole: newModel(p), random: budget.Random(options.Seed, 0), lore: newLore(), followed: map[uint64]int{}}
	found := s.annealerOf(s.whole, s.lore).run(ctx, s.whole.setupsOf(start), span{}, course{})
	if found == nil {
		return
	}
	best := found[0]
	improved(s.whole.sketchOf(best.steps))
	for passes, futile := 0, 0; futile < patience && len(s.whole.families) > 0 && ctx.Err() == nil && (s.Iterations == 0 || passes < s.Iterations); passes++ {
		found = s.pass(ctx, found)
		futile++
		if !found[0].costsAsMuchAs(best) {
			futile = 0
			best = found[0]
			improved(s.whole.sketchOf(best.steps))
		}
	}
}

func (s *search) annealerOf(m *model, learnt *lore) *annealer {
	return &annealer{state: newState(m), lore: learnt, random: budget.Random(s.random.Int(), 0), timed: s.Iterations == 0, refused: map[uint64]float64{}}
}

// outset is where a run starts.
type outset struct {
	from  setups
	focus span
}

// runAll makes the runs on all cores, within a share of the time that is left. It returns the different solutions that they passed.
func (s *search) runAll(ctx context.Context, share float64, learnt *lore, m *model, how course, outsets []outset) pool {
	ctx, cancel := budget.Step(ctx, s.Search, share)
	defer cancel()
	annealers, passed := make([]*annealer, min(len(outsets), budget.Racers(s.Search))), make([]pool, len(outsets))
	for core := range annealers {
		annealers[core] = s.annealerOf(m, learnt)
	}
	budget.Each(len(annealers), len(outsets), func(core, n int) {
		if ctx.Err() == nil {
			passed[n] = annealers[core].run(ctx, outsets[n].from, outsets[n].focus, how)
		}
	})
	for _, p := range passed {
		if p != nil {
			learnt.lend(p[0].made)
		}
	}
	return m.gather(passed...)
}

package dyehouse

import (
	"cmp"
	"context"
	"math/rand/v2"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/pareto"
)

// The settings of Orti and Teive.
const (
	paperPopulation, paperGenerations = 100, 100
	paperMutation                     = 0.05
	leastReplaced, mostReplaced       = 5, 50
)

// paper is NSGA-II with random filling, a crossover on each vat, and a mutation
// that replaces batches. The paper has no rule for orders, so they are repaired at the end.
func (s *solver) paper(ctx context.Context) []*draft {
	generations := cmp.Or(s.search.Iterations, paperGenerations)
	members, _ := pareto.NSGA2[*draft]{
		Size: paperPopulation, Threads: s.search.Threads, Seed: s.search.Seed, New: func() *draft { return newDraft(s.mill) },
		Spawn: func(_, _ int, child *draft, random *rand.Rand) pareto.Fitness {
			child.empty()
			for v := range child.queues {
				child.fillAtRandom(v, random)
			}
			child.settle()
			return child.fitness()
		},
		Breed: func(_ int, child, mother, father *draft, random *rand.Rand) pareto.Fitness {
			if random.Float64() < paperMutation {
				child.mutate(mother, random)
			} else {
				child.cross(mother, father, random)
			}
			return child.fitness()
		},
		Continue: func(generation int, _ []*draft, _ []pareto.Fitness) bool { return generation < generations },
	}.Run(ctx)
	budget.Each(s.search.Threads, len(members), func(worker, i int) {
		if i == 0 || ctx.Err() == nil {
			s.mover(worker, members[i], budget.Random(s.search.Seed, i), s.weights()).repair()
		}
	})
	return members
}

func (d *draft) fillAtRandom(v int, random *rand.Rand) {
	colours := d.runnable[v]
	for failures := 0; failures < 8 && len(colours) > 0; failures++ {
		if d.extend(v, colours[random.IntN(len(colours))]) {
			failures = 0
		}
	}
}

// cross gives each vat the mother's batches up to a point, and the father's from there.
func (d *draft) cross(mother, father *draft, random *rand.Rand) {
	d.empty()
	for v := range d.queues {
		cut := random.IntN(len(mother.queues[v]) + 1)
		for _, part := range [2][]batch{mother.queues[v][:cut], father.queues[v][min(cut, len(father.queues[v])):]} {
			for _, b := range part {
				d.extend(v, b.colour)
			}
		}
	}
	d.settle()
}

func (d *draft) mutate(parent *draft, random *rand.Rand) {
	d.empty()
	wanted, left := leastReplaced+random.IntN(mostReplaced-leastReplaced+1), int(parent.count+0.5)
	for v, queue := range parent.queues {
		for _, b := range queue {
			if random.IntN(left) < wanted {
				b.colour, wanted = d.runnable[v][random.IntN(len(d.runnable[v]))], wanted-1
			}
			d.extend(v, b.colour)
			left--
		}
	}
	d.settle()
}

package dyehouse

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/pareto"
)

const (
	population     = 200
	trialsPerBatch = 40
	temperature    = 0.03
	// The search ends when so many generations have added less than a thousandth to the hypervolume.
	patience = 12
)

// auto is NSGA-II in which every member has an aim: weights for the objectives.
// A child is seeded afresh for an aim near its parents', or inherits their
// batches. Then it is repaired, and improved by local search for its aim.
func (s *solver) auto(ctx context.Context) []*draft {
	first := s.dispatch(ctx)
	if ctx.Err() != nil {
		return first
	}
	groups := s.groups()
	mixers, packers := make([]*mixer, s.search.Threads), make([]*packer, s.search.Threads)
	for worker := range mixers {
		mixers[worker], packers[worker] = newMixer(s.mill, groups), newPacker(s.mill, len(groups))
	}
	finish := func(worker int, child *draft, random *rand.Rand, effort int) pareto.Fitness {
		m := s.mover(worker, child, random, child.aim)
		m.repair()
		m.improve(500+effort*s.batches, temperature*random.Float64())
		return child.fitness()
	}
	seed := func(worker int, child *draft, random *rand.Rand, aim pareto.Point) pareto.Fitness {
		child.aim = aim
		packers[worker].pack(child, groups, mixers[worker].mix(ctx, s.slopes(aim), random))
		return finish(worker, child, random, trialsPerBatch)
	}

	// The ends of the front come first, since they give the objectives their scale.
	ends := append(make([]*draft, 3), first...)
	budget.Each(s.search.Threads, 3, func(worker, k int) {
		aim := pareto.Point{0.01, 0.01, 0.01}
		aim[k], ends[k] = 1, newDraft(s.mill)
		seed(worker, ends[k], budget.Random(s.search.Seed, k), aim)
	})
	s.rescale(ends[:3])
	s.report(ends)

	progress := progress{reference: pareto.Beyond(s.scale)}
	members, _ := pareto.NSGA2[*draft]{
		Size: population, Threads: s.search.Threads, Seed: s.search.Seed, ByVolume: true, New: func() *draft { return newDraft(s.mill) },
		Spawn: func(worker, index int, child *draft, random *rand.Rand) pareto.Fitness {
			if index < 3 {
				child.copy(ends[index])
				return child.fitness()
			}
			if index == 3 {
				return seed(worker, child, random, s.weights())
			}
			return seed(worker, child, random, anyAim(random))
		},
		Breed: func(worker int, child, mother, father *draft, random *rand.Rand) pareto.Fitness {
			switch kind := random.IntN(10); {
			case kind < 1:
				return seed(worker, child, random, anyAim(random))
			case kind < 4:
				return seed(worker, child, random, blend(mother.aim, father.aim, random, 0.2))
			case kind < 5:
				child.inherit(mother, father, random)
			default:
				child.copy(mother)
			}
			child.aim = blend(mother.aim, mother.aim, random, 0.2)
			return finish(worker, child, random, 2*trialsPerBatch)
		},
		Continue: func(generation int, members []*draft, fitness []pareto.Fitness) bool {
			s.report(members)
			if s.search.Iterations > 0 {
				return generation+1 < s.search.Iterations
			}
			return progress.continues(fitness)
		},
	}.Run(ctx)
	return append(slices.Clone(members), ends[3])
}

// anyAim leaves out an objective half the time, since planners often trade only two.
func anyAim(random *rand.Rand) pareto.Point {
	aim := pareto.Point{random.ExpFloat64(), random.ExpFloat64(), random.ExpFloat64()}
	if k := random.IntN(2 * len(aim)); k < len(aim) {
		aim[k] = 0
	}
	return blend(aim, aim, random, 0)
}

// blend returns weights between two others, shaken on a logarithmic scale.
func blend(a, b pareto.Point, random *rand.Rand, shake float64) (aim pareto.Point) {
	share, total := random.Float64(), 0.0
	for k := range aim {
		aim[k] = max(share*a[k]+(1-share)*b[k], 1e-4) * math.Exp(shake*random.NormFloat64())
		total += aim[k]
	}
	return pareto.Point{aim[0] / total, aim[1] / total, aim[2] / total}
}

// inherit takes a few vats from the father, and the rest from the mother.
func (d *draft) inherit(mother, father *draft, random *rand.Rand) {
	d.empty()
	for v := range d.queues {
		queue := mother.queues[v]
		if random.IntN(len(d.queues)) < 2 {
			queue = father.queues[v]
		}
		for _, b := range queue {
			d.extend(v, b.colour)
		}
	}
	d.settle()
}

type progress struct {
	reference         pareto.Point
	volume, violation float64
	stalled           int
}

func (p *progress) continues(fitness []pareto.Fitness) bool {
	var front []pareto.Fitness
	for _, i := range pareto.Front(fitness) {
		front = append(front, fitness[i])
	}
	p.stalled++
	if volume := pareto.Hypervolume(pareto.Points(front), p.reference); volume > 1.001*p.volume || front[0].Violation != p.violation {
		p.volume, p.violation, p.stalled = volume, front[0].Violation, 0
	}
	return p.stalled < patience
}

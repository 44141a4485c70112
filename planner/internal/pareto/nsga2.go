package pareto

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/budget"
)

// NSGA2 evolves a population of genomes, which are pointers that it reuses.
// Each child has its own random stream, so the threads play no part in the result.
type NSGA2[G any] struct {
	Size, Threads, Seed int
	New                 func() G
	// Spawn and Breed overwrite child. worker numbers the goroutine, for scratch space.
	Spawn func(worker, index int, child G, random *rand.Rand) Fitness
	Breed func(worker int, child, mother, father G, random *rand.Rand) Fitness
	// ByVolume cuts a first front that is too large by hypervolume, not by crowding distance.
	ByVolume bool
	// Continue is asked after each generation, from 0.
	Continue func(generation int, members []G, fitness []Fitness) bool
}

// Run returns the last population. If ctx ends, it has at least one member.
func (n NSGA2[G]) Run(ctx context.Context) ([]G, []Fitness) {
	p := population[G]{members: make([]G, 2*n.Size), fitness: make([]Fitness, 2*n.Size)}
	sources, randoms := make([]rand.PCG, 16*n.Threads), make([]*rand.Rand, n.Threads)
	for worker := range randoms {
		randoms[worker] = rand.New(&sources[16*worker]) // apart, so that they share no cache line
	}
	for generation := 0; ; generation++ {
		budget.Each(n.Threads, n.Size, func(worker, index int) {
			random, child := randoms[worker], p.alive+index
			sources[16*worker].Seed(uint64(n.Seed), 0x9e3779b97f4a7c15*uint64(generation*n.Size+index+1))
			if child > 0 && ctx.Err() != nil {
				p.fitness[child].Violation = unborn
				return
			}
			if child >= p.made { // a large problem may never get to all of them
				p.members[child] = n.New()
			}
			if generation == 0 {
				p.fitness[child] = n.Spawn(worker, index, p.members[child], random)
			} else {
				p.fitness[child] = n.Breed(worker, p.members[child], p.tournament(random), p.tournament(random), random)
			}
		})
		p.made = max(p.made, p.alive+n.Size)
		p.survive(n.Size, n.ByVolume)
		if members, fitness := p.members[:p.alive], p.fitness[:p.alive]; !n.Continue(generation, members, fitness) || ctx.Err() != nil {
			return members, fitness
		}
	}
}

const unborn = -1

// population has its living members first, and then room for their children.
type population[G any] struct {
	members []G
	fitness []Fitness
	alive   int
	made    int // members that have their memory
	rank    []int
	room    []float64
}

func (p *population[G]) tournament(random *rand.Rand) G {
	a, b := random.IntN(p.alive), random.IntN(p.alive)
	if p.rank[b] < p.rank[a] || p.rank[b] == p.rank[a] && p.room[b] > p.room[a] {
		a = b
	}
	return p.members[a]
}

// survive merges parents and children, and keeps the best fronts.
func (p *population[G]) survive(size int, byVolume bool) {
	var born []int
	var fitness []Fitness
	for i, f := range p.fitness[:p.alive+size] {
		if f.Violation != unborn {
			born, fitness = append(born, i), append(fitness, f)
		}
	}
	members, room, lives := make([]G, 0, len(p.members)), make([]float64, len(born)), make([]bool, len(p.members))
	p.rank, p.room = p.rank[:0], p.room[:0]
	for rank, front := range Sort(fitness) {
		if free := size - len(members); byVolume && rank == 0 && len(front) > free {
			front = pick(front, Thin(Points(pick(fitness, front)), free))
		}
		crowd(fitness, front, room)
		slices.SortStableFunc(front, func(a, b int) int { return cmp.Compare(room[b], room[a]) })
		for _, i := range front[:min(len(front), size-len(members))] {
			p.fitness[len(members)], lives[born[i]] = fitness[i], true
			members, p.rank, p.room = append(members, p.members[born[i]]), append(p.rank, rank), append(p.room, room[i])
		}
	}
	p.alive = len(members)
	for i, member := range p.members {
		if !lives[i] {
			members = append(members, member)
		}
	}
	p.members = members
}

// Points leaves out the violations.
func Points(all []Fitness) []Point {
	points := make([]Point, len(all))
	for i, f := range all {
		points[i] = f.Point
	}
	return points
}

func pick[T any](all []T, indices []int) []T {
	picked := make([]T, len(indices))
	for at, i := range indices {
		picked[at] = all[i]
	}
	return picked
}

// Ranked returns the plans that nothing dominates, from the best by the weights down.
func Ranked[P any](plans []P, weights Point, fitnessOf func(P) Fitness) []P {
	fitness := make([]Fitness, len(plans))
	for i, plan := range plans {
		fitness[i] = fitnessOf(plan)
	}
	front := Front(fitness)
	return pick(pick(plans, front), Order(Scores(Points(pick(fitness, front)), weights)))
}

package ovens

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lotwise/lotwise/plant"
)

const hour = 3600

// tiny has jobs that cannot be cut, two machines with a break, and time for all.
func tiny(random *rand.Rand, jobs int) *Problem {
	setups := make([]Setup, 4)
	for n := range setups {
		setups[n] = Setup{Seconds: random.IntN(3) * hour / 2, Cost: float64(random.IntN(8))}
	}
	p := &Problem{PeriodEnds: []int{99 * hour}, Origins: 2, Targets: 2, Changeover: func(_, from, to int) Setup { return setups[2*from+to] }}
	for range 2 {
		pause := (3 + random.IntN(5)) * hour
		p.Machines = append(p.Machines, Machine{
			Openings: []Opening{{LastStart: pause, End: pause}, {Start: pause + hour, LastStart: 99 * hour, End: 99 * hour}},
			Space:    float64(5 + random.IntN(6)),
			LoadCost: float64(random.IntN(5)),
			RunCost:  float64(1+random.IntN(3)) / hour,
			Origin:   random.IntN(2),
		})
	}
	for j := range jobs {
		family, shortest, release := random.IntN(2), (1+random.IntN(4))*hour, random.IntN(5)*hour
		p.LateCosts = append(p.LateCosts, float64(random.IntN(30)))
		p.Jobs = append(p.Jobs, Job{
			Family: family, Origin: family, Target: family, Quantity: 1, Multiple: 1, Space: float64(1 + random.IntN(5)),
			Shortest: shortest, Longest: shortest + random.IntN(3)*hour, Release: release, Due: release + (2+random.IntN(6))*hour,
			Order: random.IntN(j + 1), Ways: [][]Way{{{Machine: 0}}, {{Machine: 1}}, {{Machine: 0}, {Machine: 1}}}[random.IntN(3)],
		})
	}
	return p
}

// costOf times each machine's loads as soon as it can, and is infinite if they break a rule. It returns the late costs apart.
func costOf(p *Problem, lanes [2][][]int) (loads, late float64) {
	isLate := map[int]bool{}
	for k, lane := range lanes {
		m, free, origin := p.Machines[k], 0, p.Machines[k].Origin
		for _, load := range lane {
			first, space, shortest, longest, release := p.Jobs[load[0]], 0.0, 0, Never, 0
			for _, j := range load {
				job := p.Jobs[j]
				if job.Family != first.Family || !slices.ContainsFunc(job.Ways, func(w Way) bool { return w.Machine == k }) {
					return math.Inf(1), 0
				}
				space, shortest, longest, release = space+job.Space, max(shortest, job.Shortest), min(longest, job.Longest), max(release, job.Release)
			}
			if space > m.Space || shortest > longest {
				return math.Inf(1), 0
			}
			setup := p.Changeover(k, origin, first.Target)
			start := max(release, free+setup.Seconds)
			if start+shortest > m.Openings[0].End {
				start = max(start, m.Openings[1].Start+setup.Seconds)
			}
			free, origin = start+shortest, first.Origin
			loads += setup.Cost + m.LoadCost + m.RunCost*float64(shortest)
			for _, j := range load {
				isLate[p.Jobs[j].Order] = isLate[p.Jobs[j].Order] || free > p.Jobs[j].Due
			}
		}
	}
	for order, is := range isLate {
		if is {
			late += p.LateCosts[order]
		}
	}
	return loads, late
}

// everyPlan puts each job into every load so far, and into a new one at every place.
func everyPlan(p *Problem, lanes [2][][]int, j int, visit func([2][][]int)) {
	if j == len(p.Jobs) {
		visit(lanes)
		return
	}
	for k, lane := range lanes {
		for n := range len(lane) + 1 {
			next := lanes
			next[k] = slices.Insert(slices.Clone(lane), n, []int{j})
			everyPlan(p, next, j+1, visit)
			if n < len(lane) {
				next[k] = slices.Clone(lane)
				next[k][n] = append(slices.Clip(lane[n]), j)
				everyPlan(p, next, j+1, visit)
			}
		}
	}
}

func TestSearchFindsTheOptimumAndTheBoundIsNotAboveIt(t *testing.T) {
	tight := 0
	for seed := range uint64(30) {
		p := tiny(rand.New(rand.NewPCG(seed, 0)), 5)
		best, leastLoads := math.Inf(1), math.Inf(1)
		everyPlan(p, [2][][]int{}, 0, func(lanes [2][][]int) {
			loads, late := costOf(p, lanes)
			best, leastLoads = min(best, loads+late), min(leastLoads, loads)
		})
		var lanes [2][][]int
		loaded := make([]float64, len(p.Jobs))
		for _, load := range Solve(t.Context(), p, plant.Search{Iterations: 1, Threads: 2}, func(Plan) {}) {
			var jobs []int
			for _, piece := range load.Pieces {
				jobs = append(jobs, piece.Job)
				loaded[piece.Job]++
			}
			lanes[load.Machine] = append(lanes[load.Machine], jobs)
		}
		loads, late := costOf(p, lanes)
		bound := NewBound(p, loaded).Loads
		if math.Abs(loads+late-best) > 1e-6 || bound > leastLoads+1e-6 || slices.Min(loaded) != 1 {
			t.Errorf("seed %d: the plan costs %g and the best %g; the bound is %g, and the cheapest loads cost %g", seed, loads+late, best, bound, leastLoads)
		}
		if bound > 0.7*leastLoads {
			tight++
		}
	}
	if tight < 10 {
		t.Errorf("the bound is of use for only %d", tight)
	}
}

func TestRunningCostOfADraftIsThatOfItsLoads(t *testing.T) {
	for seed := range uint64(10) {
		p := tiny(rand.New(rand.NewPCG(seed, 1)), 25)
		p.Machines[0].MinSpace = 3
		for j := range p.Jobs {
			p.Jobs[j].Quantity, p.Jobs[j].Holding, p.Jobs[j].Backlog = float64(1+j%4), 0.1, 1
		}
		a := newAnnealer(newModel(p), seed)
		a.construct()
		for range 5000 {
			a.begin()
			if a.menu[a.below(len(a.menu))](&a.mover) {
				a.conclude(a.limit(a.coarse))
			} else {
				a.undo()
			}
		}
		running := a.cost
		a.recount()
		left := 0.0
		for _, lane := range a.lanes {
			for _, id := range lane.order {
				for _, piece := range a.loads[id].pieces {
					left += piece.quantity
				}
			}
		}
		if math.Abs(running-a.cost) > 1e-6*a.cost || left != 61 {
			t.Errorf("seed %d: the cost has come to %g and is %g, for %g units", seed, running, a.cost, left)
		}
	}
}

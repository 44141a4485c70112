package ovens

import (
	"cmp"
	"math"
	"slices"
)

// Bound is what is certain of every plan that loads some jobs whole.
type Bound struct {
	// Loads is a cost that their changeovers, loads and running time are not below.
	Loads float64
	// Ready has, by job, the soonest that any of it can be ready, or Never.
	Ready []int
}

// NewBound takes, by job, the quantity that a plan has to load.
func NewBound(p *Problem, loaded []float64) Bound {
	b := &bounder{model: newModel(p), least: map[[2]int]approach{}, origins: map[int]int{}}
	families := map[int][]int{}
	for j := range b.jobs {
		if family, seen := b.origins[b.jobs[j].Origin]; !seen {
			b.origins[b.jobs[j].Origin] = b.jobs[j].Family
		} else if family != b.jobs[j].Family {
			b.origins[b.jobs[j].Origin] = None
		}
		families[b.jobs[j].Family] = append(families[b.jobs[j].Family], j)
	}
	bound := Bound{Ready: make([]int, len(b.jobs))}
	for family := range b.alike {
		jobs := families[family]
		b.findApproaches(jobs)
		for _, j := range jobs {
			bound.Ready[j] = b.soonest(&b.jobs[j])
		}
		bound.Loads += b.familyCost(slices.DeleteFunc(jobs, func(j int) bool { return loaded[j] <= 0 }), loaded)
	}
	return bound
}

type bounder struct {
	*model
	// origins has the family of each that a job has, or None if several share it.
	origins map[int]int
	least   map[[2]int]approach // by machine and family
}

// approach is the least that a changeover to a family takes. first is the least cost of its first one.
type approach struct {
	Setup
	first float64
}

func (b *bounder) findApproaches(jobs []int) {
	seen := map[[2]int]bool{}
	for _, j := range jobs {
		job := &b.jobs[j]
		for _, way := range job.Ways {
			if seen[[2]int{way.Machine, job.Target}] {
				continue
			}
			seen[[2]int{way.Machine, job.Target}] = true
			key := [2]int{way.Machine, job.Family}
			least, known := b.least[key]
			if !known {
				least = approach{Setup: Setup{Seconds: Never, Cost: math.Inf(1)}, first: math.Inf(1)}
			}
			note := func(origin int, canBeFirst bool) {
				setup := b.setup(int32(way.Machine), int32(origin), int32(job.Target))
				least.Seconds = min(least.Seconds, setup.Seconds)
				least.Cost = min(least.Cost, setup.Cost)
				if canBeFirst {
					least.first = min(least.first, setup.Cost)
				}
			}
			note(b.machines[way.Machine].Origin, true)
			for origin, family := range b.origins {
				note(origin, family != job.Family)
			}
			b.least[key] = least
		}
	}
}

// soonest is when a job would be ready if it had the machines to itself.
func (b *bounder) soonest(j *job) int {
	ready := Never
	for _, way := range j.Ways {
		m, setup := &b.machines[way.Machine], b.least[[2]int{way.Machine, j.Family}].Seconds
		for _, open := range m.Openings[m.firstOpening(j.Release):] {
			if start := max(j.Release, open.Start+setup); start <= open.LastStart && start+j.Shortest <= open.End {
				ready = min(ready, start+j.Shortest+way.Wait)
				break
			}
		}
	}
	return ready
}

// price is the least that a load costs on some machines: once, and for each second.
type price struct{ load, second, first float64 }

// familyCost is the most that any of three kinds of argument shows: by the space of all jobs, by that
// of the jobs which only smaller machines take, and by the jobs that are too large to share a load.
func (b *bounder) familyCost(jobs []int, loaded []float64) (cost float64) {
	slices.SortStableFunc(jobs, func(x, y int) int { return cmp.Compare(b.jobs[y].Shortest, b.jobs[x].Shortest) })
	var spaces []float64
	for _, j := range jobs {
		spaces = append(spaces, b.jobs[j].roomiest)
	}
	slices.Sort(spaces)
	for _, space := range slices.Compact(spaces) {
		confined := slices.DeleteFunc(slices.Clone(jobs), func(j int) bool { return b.jobs[j].roomiest > space })
		p := b.priceOf(confined)
		cost = max(cost, p.first+b.poured(confined, loaded, space, p), p.first+b.apart(confined, p))
	}
	return cost
}

func (b *bounder) priceOf(jobs []int) price {
	p := price{load: math.Inf(1), second: math.Inf(1), first: math.Inf(1)}
	for _, j := range jobs {
		for _, way := range b.jobs[j].Ways {
			m, least := &b.machines[way.Machine], b.least[[2]int{way.Machine, b.jobs[j].Family}]
			p.load = min(p.load, m.LoadCost+least.Cost)
			p.second = min(p.second, m.RunCost)
			p.first = min(p.first, m.LoadCost+least.first)
		}
	}
	p.first -= p.load // what the first load pays on top
	return p
}

// poured is the cost if jobs could be cut anywhere. Each load then takes the longest job that is left, and is filled with
// the longest that its time suits. No plan has fewer loads of any length, as Lackner and others show for jobs of one size.
func (b *bounder) poured(jobs []int, loaded []float64, space float64, p price) (cost float64) {
	left := make([]float64, len(jobs))
	for n, j := range jobs {
		left[n] = loaded[j] * b.jobs[j].Space
	}
	const rounding = 1e-6
	for n, j := range jobs {
		if left[n] <= rounding*space {
			continue
		}
		length, loads := b.jobs[j].Shortest, math.Ceil(left[n]/space-rounding)
		cost += loads * (p.load + p.second*float64(length))
		room := loads*space - left[n]
		for k := n + 1; k < len(jobs) && room > 0; k++ {
			if b.jobs[jobs[k]].Longest >= length {
				taken := min(room, left[k])
				left[k] -= taken
				room -= taken
			}
		}
	}
	return cost
}

// apart is the cost of the jobs that cannot be cut and fill more than half of their largest machine.
func (b *bounder) apart(jobs []int, p price) (cost float64) {
	for _, j := range jobs {
		if job := &b.jobs[j]; !job.divisible && 2*job.Quantity*job.Space > job.roomiest*(1+2*speck) {
			cost += p.load + p.second*float64(job.Shortest)
		}
	}
	return cost
}

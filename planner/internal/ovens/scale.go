package ovens

import (
	"math"
	"slices"
)

// scale has the sizes of a problem's costs, from which the search takes its temperatures.
type scale struct {
	// coarse is what a job usually stands to lose: a load of its own, or being late. fine is the least difference that is usual between two plans.
	coarse, fine float64
}

// leftOutFactor makes leaving a piece out dearer than making several others late.
const leftOutFactor = 20

// leastCost stands in for a load's cost where it has none, so that a plan still has no more loads than it needs.
const leastCost = 1e-3

func (m *model) weigh() {
	var lone, late, steps []float64
	changeover := m.usualChangeover()
	for j := range m.jobs {
		job := &m.jobs[j]
		if len(job.Ways) == 0 {
			continue
		}
		machine := &m.machines[job.Ways[0].Machine]
		lone = append(lone, leastCost+machine.LoadCost+machine.RunCost*float64(job.Shortest)+changeover)
		lost := job.Backlog * min(job.Quantity, job.roomiest/job.Space)
		if job.Order != None {
			lost += m.LateCosts[job.Order]
		}
		late = append(late, lost)
		steps = append(steps, job.Holding*job.Quantity)
	}
	m.leftOut = leftOutFactor * slices.Max(slices.Concat(lone, late, []float64{leastCost}))
	m.coarse = max(median(lone), median(late), leastCost)
	m.fine = max(median(lone), leastCost)
	for _, step := range [...]float64{median(steps), changeover, m.lengthStep(), m.ChangeCost} {
		if step > 0 {
			m.fine = min(m.fine, step)
		}
	}
	m.haste = m.fine / float64(m.PeriodEnds[len(m.PeriodEnds)-1]+1)
}

// usualChangeover is the median cost of those between jobs that follow each other in the list.
func (m *model) usualChangeover() float64 {
	var costs []float64
	for j := 1; j < len(m.jobs); j++ {
		if ways := m.jobs[j].Ways; len(ways) > 0 {
			costs = append(costs, m.setup(int32(ways[0].Machine), int32(m.jobs[j-1].Origin), int32(m.jobs[j].Target)).Cost)
		}
	}
	return median(costs)
}

// lengthStep is the median cost of running for the next longer time that a family has.
func (m *model) lengthStep() float64 {
	var costs []float64
	for _, lists := range m.alike {
		for n := 1; n < len(lists[0]); n++ {
			shorter, longer := &m.jobs[lists[0][n-1]], &m.jobs[lists[0][n]]
			costs = append(costs, float64(longer.Shortest-shorter.Shortest)*m.machines[longer.Ways[0].Machine].RunCost)
		}
	}
	return median(costs)
}

// median is that of the values above 0, or 0 if there is none.
func median(values []float64) float64 {
	values = slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v <= 0 || math.IsInf(v, 1) })
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[len(values)/2]
}

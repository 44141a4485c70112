package ovens

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// speck is the share of a space or a quantity that rounding explains.
const speck = 1e-9

// A bulk quantity is cut to thousandths, and never to less than crumbShare of its job, or of a full load.
const places, crumbShare = 1e3, 0.05

// model is a problem laid out for the search. Nothing changes it.
type model struct {
	*Problem
	jobs     []job
	machines []machine
	// ways has, by job and machine, a place in the job's Ways, or None.
	ways []int16
	// free are the jobs that the search may move. alike has them by family: in order of their length, and of their release.
	free  []int32
	alike [][2][]int32

	// hasStockCosts is true if a load's cost can depend on its time in other ways than by late costs.
	hasStockCosts, hasHolding, hasWaits, hasShared, hasLeastFill bool
	// leftOut is the price of a piece that is not loaded, and again of each load that it would fill.
	leftOut float64
	// haste is the price of each second that a hasty job takes.
	haste float64
	scale
}

type job struct {
	Job
	// ownLate is the late cost of an order that is one piece in every plan. Any other job with a late cost has its order in shared.
	ownLate   float64
	shared    int
	divisible bool
	duePeriod int
	// roomiest is the space of its largest machine.
	roomiest float64
	// crumb is the least that is cut off a bulk quantity, or left of it.
	crumb float64
	// places are those in the lists of its family.
	places [2]int
}

type machine struct {
	Machine
	// setups is by origin and target, or nil if that would be too large.
	setups []Setup
	// longest has, by opening, the most time that it or any later one gives.
	longest []int
	// lastDue is the latest time at which any of its jobs can be on time.
	lastDue int
}

// mostSetups bounds the memory for all tables of changeovers.
const mostSetups = 1 << 22

func newModel(p *Problem) *model {
	m := &model{Problem: p, ways: slices.Repeat([]int16{None}, len(p.Jobs)*len(p.Machines))}
	for k := range p.Machines {
		m.addMachine(k)
	}
	jobsOf := make([]int, len(p.LateCosts))
	for _, j := range p.Jobs {
		if j.Order != None {
			jobsOf[j.Order]++
		}
	}
	for j := range p.Jobs {
		m.addJob(j, jobsOf)
	}
	m.listFamilies()
	m.weigh()
	return m
}

func (m *model) addMachine(k int) {
	laid := machine{Machine: m.Machines[k], longest: make([]int, len(m.Machines[k].Openings)+1)}
	for w, open := range slices.Backward(laid.Openings) {
		laid.longest[w] = max(laid.longest[w+1], open.End-open.Start)
	}
	if len(m.Machines)*m.Origins*m.Targets <= mostSetups {
		for origin := range m.Origins {
			for target := range m.Targets {
				laid.setups = append(laid.setups, m.Changeover(k, origin, target))
			}
		}
	}
	m.hasLeastFill = m.hasLeastFill || laid.MinSpace > 0
	m.machines = append(m.machines, laid)
}

func (m *model) addJob(index int, jobsOf []int) {
	j := job{Job: m.Jobs[index], shared: None}
	j.divisible = j.Quantity > j.Multiple*(1+speck)
	j.duePeriod = m.periodEnding(j.Due)
	switch {
	case j.Order == None || m.LateCosts[j.Order] == 0:
	case jobsOf[j.Order] == 1 && !j.divisible:
		j.ownLate = m.LateCosts[j.Order]
	default:
		j.shared = j.Order
		m.hasShared = true
	}
	for n, way := range j.Ways {
		m.ways[index*len(m.Machines)+way.Machine] = int16(n)
		m.machines[way.Machine].lastDue = max(m.machines[way.Machine].lastDue, j.Due)
		m.hasWaits = m.hasWaits || way.Wait > 0
		j.roomiest = max(j.roomiest, m.Machines[way.Machine].Space)
	}
	j.crumb = max(1/places, math.Floor(crumbShare*min(j.Quantity, j.roomiest/j.Space)*places)/places)
	m.hasHolding = m.hasHolding || j.Holding > 0
	m.hasStockCosts = m.hasStockCosts || j.Holding > 0 || j.Backlog > 0 || j.Hasty
	m.jobs = append(m.jobs, j)
}

func (m *model) listFamilies() {
	for j := range m.jobs {
		family := m.jobs[j].Family
		for len(m.alike) <= family {
			m.alike = append(m.alike, [2][]int32{})
		}
		if len(m.jobs[j].Ways) > 0 {
			m.free = append(m.free, int32(j))
			m.alike[family][0] = append(m.alike[family][0], int32(j))
		}
	}
	for f := range m.alike {
		lists := &m.alike[f]
		lists[1] = slices.Clone(lists[0])
		slices.SortStableFunc(lists[1], func(a, b int32) int {
			return cmp.Compare(m.jobs[a].Release+m.jobs[a].Due, m.jobs[b].Release+m.jobs[b].Due)
		})
		copy(lists[0], lists[1])
		slices.SortStableFunc(lists[0], func(a, b int32) int { return cmp.Compare(m.jobs[a].Shortest, m.jobs[b].Shortest) })
		for n, list := range lists {
			for place, j := range list {
				m.jobs[j].places[n] = place
			}
		}
	}
}

func (m *model) takes(machine, job int32) bool {
	return m.ways[int(job)*len(m.machines)+int(machine)] != None
}

func (m *model) setup(machine, origin, target int32) Setup {
	if table := m.machines[machine].setups; table != nil {
		return table[int(origin)*m.Targets+int(target)]
	}
	return m.Changeover(int(machine), int(origin), int(target))
}

// periodEnding is the period by whose end a time has come, or the number of periods.
func (m *model) periodEnding(at int) int { return sort.SearchInts(m.PeriodEnds, at) }

func (m *model) periodStart(period int) int {
	if period <= 0 {
		return 0
	}
	return m.PeriodEnds[min(period, len(m.PeriodEnds))-1]
}

// firstOpening is the first in which a load can start at a time or later.
func (m *machine) firstOpening(at int) int32 {
	low, high := 0, len(m.Openings)
	for low < high {
		if middle := (low + high) / 2; m.Openings[middle].LastStart < at {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return int32(low)
}

// fitting is as much of a quantity as can be cut off for some space.
func (j *job) fitting(quantity, space float64) float64 {
	most := space / j.Space
	switch {
	case quantity <= most*(1+speck):
		return quantity
	case !j.divisible || most <= 0:
		return 0
	case j.Multiple > 0:
		return math.Floor(most/j.Multiple+speck) * j.Multiple
	}
	most = math.Floor(min(most, quantity-j.crumb)*places+speck) / places
	if most < j.crumb {
		return 0
	}
	return most
}

// covering is the room that a piece needs if it is to fill some space at least.
func (j *job) covering(space float64) float64 {
	if !j.divisible {
		return math.Inf(1)
	}
	if j.Multiple == 0 {
		return max(space+j.Space/places, j.Space*j.crumb*(1+1e-6))
	}
	return space + j.Space*j.Multiple*(1-1e-6)
}

// cutFrom is the most, up to a quantity, that can be cut off what is left of the job: whole multiples, perhaps with all of its rest.
func (j *job) cutFrom(left, most float64) float64 {
	if most >= left*(1-speck) || j.Multiple == 0 {
		return min(left, most)
	}
	const rounding = 1e-6
	withRest := left - math.Ceil((left-most)/j.Multiple-rounding)*j.Multiple
	return max(withRest, math.Floor(most/j.Multiple+rounding)*j.Multiple)
}

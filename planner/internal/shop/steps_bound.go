package shop

import (
	"maps"
	"math"
	"slices"
)

// Bound is a cost that no plan of an area is below, if it has the work orders that the best has. Each pays for its cheapest
// modes and for the delay that it would have on free machines, and each kind of step for one changeover.
func (s *Sequencer) Bound(area int) (cost float64) {
	changeovers := map[int]float64{}
	starts, ends := make([]int, len(s.steps)), make([]int, len(s.steps))
	for _, j := range s.jobs {
		if j.Area != area || j.Firm == nil || slices.ContainsFunc(s.best.spots[j.First:j.End], func(own spot) bool { return own.mode == nil }) {
			continue
		}
		end := 0
		for v := j.First; v < j.End; v++ {
			work, changeover := s.leastCostsOf(&s.steps[v])
			cost += work
			if known, isKnown := changeovers[s.steps[v].Kind]; !isKnown || changeover < known {
				changeovers[s.steps[v].Kind] = changeover
			}
			s.timeAlone(v, j.Job, starts, ends)
			end = max(end, ends[v])
		}
		if due := j.Firm.Due; end > due.At {
			cost += due.Once + due.PerSecond*float64(end-due.At)
		}
	}
	for _, kind := range slices.Sorted(maps.Keys(changeovers)) {
		cost += changeovers[kind]
	}
	return cost
}

// leastCostsOf has a step pay its share of a full load.
func (n *network) leastCostsOf(s *netStep) (work, changeover float64) {
	work, changeover = math.Inf(1), math.Inf(1)
	for _, mode := range s.modes {
		machine, own, setup := &n.Machines[mode.Machine], mode.Cost, mode.Setup.Cost
		inLoad := n.kits[mode.Kit].inLoad
		if inLoad {
			own += (machine.LoadCost + machine.RunCost*float64(mode.Seconds)) * min(1, s.Space/machine.Space)
		}
		if inLoad || !mode.Uniform || machine.Mounted == s.Kind {
			setup = 0
		}
		work, changeover = min(work, own), min(changeover, setup)
	}
	return work, changeover
}

// timeAlone finds the soonest start of a step, and the soonest time at which its output is ready.
func (n *network) timeAlone(v int, j *Job, starts, ends []int) {
	ready := j.Firm.Release
	for _, link := range n.steps[v].Links {
		switch {
		case link.From < j.First || link.From >= j.End || link.Kind == Outlasts:
		case slices.ContainsFunc(n.steps[link.From].modes, func(m *Mode) bool { return m.Batch > 0 }):
			ready = max(ready, starts[link.From])
		default:
			ready = max(ready, ends[link.From])
		}
	}
	starts[v], ends[v] = Never, Never
	for _, mode := range n.steps[v].modes {
		k := &n.kits[mode.Kit]
		run := k.producing.forward(max(ready, mode.Earliest), mode.Seconds, k.inLoad)
		starts[v], ends[v] = min(starts[v], run.Start), min(ends[v], run.End+mode.Wait)
	}
}

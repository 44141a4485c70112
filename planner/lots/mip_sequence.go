package lots

import (
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/mip"
)

const noColumn, noRow = -1, -1

// walk is one machine's period as a path through its routes. The last node
// stands for a machine that has run nothing yet.
type walk struct {
	begins, ends []int   // by node: the period begins or ends set up for it
	changes      [][]int // by node from and route to: how often
	visits       []int   // by route: it can be made
}

// changeoverFlow sends one unit of flow through a machine's changeovers, period
// after period. A route may be passed more than once, since a detour can be
// shorter than the direct changeover.
func (f *formulation) changeoverFlow(k int) {
	machine := &f.Machines[k]
	bare, mounted := len(machine.Routes), machine.mounted()
	if mounted == noRoute {
		mounted = bare
	}
	state := make([]int, bare+1)
	for node := range state {
		state[node] = f.mip.Continuous(0, 0)
	}
	f.mip.Fix(state[mounted], 1)
	walks := make([]walk, f.Periods)
	for t := range walks {
		w := &walks[t]
		w.begins = state
		f.addWalk(w, k, t, mounted == bare)
		f.conserveSetup(w)
		f.connect(w)
		f.limitLots(w)
		state = w.ends
	}
	if f.onClock {
		f.runOn(k, walks)
		f.prepareAhead(k)
	}
	f.readers = append(f.readers, func(values []float64) []run { return readWalks(walks, mounted, values) })
	f.writers = append(f.writers, func(runs []run, start map[int]float64) { writeWalks(walks, mounted, runs, start) })
}

func (f *formulation) addWalk(w *walk, k, t int, startsBare bool) {
	machine := &f.Machines[k]
	routes := len(machine.Routes)
	for from := range routes + 1 {
		w.ends = append(w.ends, f.decide(0, 1, decision{machine: k, period: t, implied: true}))
		w.changes = append(w.changes, slices.Repeat([]int{noColumn}, routes))
		for to, route := range machine.Routes {
			setup := route.Setup
			if from < routes {
				setup = machine.Changeovers[from][to]
			}
			if from != to && (from < routes || startsBare) {
				w.changes[from][to] = f.decide(setup.Cost, float64(routes), decision{machine: k, period: t, item: route.Item})
				f.mip.Extend(f.capacity[k][t], setup.Time, w.changes[from][to])
			}
		}
	}
	for r, route := range machine.Routes {
		visit, into := f.decide(0, 1, decision{machine: k, period: t, implied: true}), w.into(r)
		w.visits = append(w.visits, visit)
		f.mip.AtMost(mip.Sum{}.Plus(1, visit).Plus(-1, w.begins[r]).PlusAll(-1, into), 0)
		if minimum := f.setupAllowsLot(k, r, t, visit, into); minimum != noRow && f.onClock {
			f.mip.Extend(minimum, f.minLot[k][r], w.ends[r]) // the last run can reach its minimum later
		}
		entered := f.mip.Continuous(0, 1)
		f.mip.AtMost(mip.Sum{}.Plus(1, entered).PlusAll(-1, into), 0)
		f.mip.AtMost(mip.Sum{}.Plus(1, entered).Plus(-1, visit), 0)
		f.ready[route.Item][t] = append(f.ready[route.Item][t], visit)
		f.fresh[route.Item][t] = append(f.fresh[route.Item][t], entered)
	}
}

func (w *walk) into(node int) (columns []int) {
	for _, row := range w.changes {
		if node < len(row) && row[node] != noColumn {
			columns = append(columns, row[node])
		}
	}
	return columns
}

func (w *walk) outOf(node int) []int {
	return slices.DeleteFunc(slices.Clone(w.changes[node]), func(column int) bool { return column == noColumn })
}

func (f *formulation) conserveSetup(w *walk) {
	for node := range w.begins {
		f.mip.Equal(mip.Sum{}.Plus(1, w.begins[node]).PlusAll(1, w.into(node)).Plus(-1, w.ends[node]).PlusAll(-1, w.outOf(node)), 0)
	}
}

// connect rules out loops that the machine never reaches: a second flow leaves
// the first node and drops a unit at each route visited.
func (f *formulation) connect(w *walk) {
	most := float64(len(w.visits))
	balance := make([]mip.Sum, len(w.begins))
	for from, row := range w.changes {
		balance[from] = balance[from].Plus(most, w.begins[from])
		for to, change := range row {
			if change != noColumn {
				flow := f.mip.Continuous(0, most)
				f.mip.AtMost(mip.Sum{}.Plus(1, flow).Plus(-most, change), 0)
				balance[from], balance[to] = balance[from].Plus(-1, flow), balance[to].Plus(1, flow)
			}
		}
	}
	for node, sum := range balance {
		if node < len(w.visits) {
			sum = sum.Plus(-1, w.visits[node])
		}
		f.mip.AtLeast(sum, 0)
	}
}

// limitLots counts each changeover, and the carried-over item if it is made without one.
func (f *formulation) limitLots(w *walk) {
	if f.LotsPerPeriod == 0 {
		return
	}
	var lots mip.Sum
	for r, visit := range w.visits {
		carried := f.mip.Continuous(0, 1)
		f.mip.AtMost(mip.Sum{}.Plus(1, visit).Plus(-1, carried).PlusAll(-1, w.into(r)), 0)
		lots = lots.Plus(1, carried).PlusAll(1, w.into(r))
	}
	f.mip.AtMost(lots, float64(f.LotsPerPeriod))
}

// readWalks follows every changeover once (Hierholzer's method).
func readWalks(walks []walk, node int, values []float64) (runs []run) {
	for t, w := range walks {
		used := map[int]float64{}
		var path []run
		for stack := []int{node}; len(stack) > 0; {
			from := stack[len(stack)-1]
			to := slices.IndexFunc(w.changes[from], func(column int) bool {
				return column != noColumn && math.Round(values[column]) > used[column]
			})
			if to >= 0 {
				used[w.changes[from][to]]++
				stack = append(stack, to)
			} else {
				path, stack = append(path, run{int16(from), int16(t)}), stack[:len(stack)-1]
			}
		}
		node = int(path[0].route)
		slices.Reverse(path)
		runs = append(runs, path[1:]...)
	}
	return runs
}

func writeWalks(walks []walk, node int, runs []run, start map[int]float64) {
	for t, w := range walks {
		if node < len(w.visits) {
			start[w.visits[node]] = 1
		}
		for ; len(runs) > 0 && int(runs[0].period) == t; runs = runs[1:] {
			to := int(runs[0].route)
			start[w.changes[node][to]]++
			start[w.visits[to]], node = 1, to
		}
		start[w.ends[node]] = 1
	}
}

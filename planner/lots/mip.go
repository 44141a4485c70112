package lots

import (
	"math"

	"github.com/lotwise/lotwise/planner/internal/mip"
)

// formulation is the model of quantities with setups added as integer columns.
type formulation struct {
	*model
	mip       mip.Model
	decisions []decision
	// ready lists, by item and period, the columns that let the item be made;
	// fresh those of them that are a setup in that period.
	ready, fresh [][][]int
	// onClock, if set, lets a run and a changeover reach over the end of a period.
	onClock bool
	// Each machine adds a reader of its runs and a writer of its warm start.
	readers []func(values []float64) []run
	writers []func(runs []run, start map[int]float64)
}

// decision is an integer column, with where it acts. An implied one follows from the others.
type decision struct {
	column, machine, period, item int
	implied                       bool
}

func newFormulation(m *model) *formulation {
	f := &formulation{model: m, mip: m.lp.Clone()}
	for range m.Items {
		f.ready, f.fresh = append(f.ready, make([][]int, m.Periods)), append(f.fresh, make([][]int, m.Periods))
	}
	f.close(m.overflow)
	return f
}

// tightMIP is the formulation that the methods use.
func tightMIP(m *model) *formulation { return newFormulation(m).tighten() }

func (f *formulation) tighten() *formulation {
	for k := range f.Machines {
		if f.Sequenced {
			f.changeoverFlow(k)
		} else {
			f.periodSetups(k)
		}
	}
	for i := range f.Items {
		f.stockOrSetup(i)
	}
	return f
}

// mipSize is about the number of columns that tightMIP would have.
func (p *Problem) mipSize() (columns int) {
	for _, machine := range p.Machines {
		routes := len(machine.Routes)
		if columns += 2 * routes; p.Sequenced {
			columns += 2 * routes * routes
		}
	}
	return p.Periods * (columns + 2*len(p.Items))
}

func (f *formulation) close(columns []int) {
	for _, column := range columns {
		f.mip.Fix(column, 0)
	}
}

func (f *formulation) decide(cost, upper float64, d decision) int {
	d.column = f.mip.Whole(cost, upper)
	f.decisions = append(f.decisions, d)
	return d.column
}

// setupAllowsLot ties a quantity to the column that permits it, and to those
// that each call for a minimum lot. It returns the row of that minimum, or noRow.
func (f *formulation) setupAllowsLot(k, r, t, permit int, starts []int) (minimum int) {
	made := f.made[k][r][t]
	f.mip.AtMost(mip.Sum{}.Plus(1, made).Plus(-f.mip.Upper[made], permit), 0)
	if least := f.minLot[k][r]; least > 0 && !f.pinned[made] {
		return f.mip.AtLeast(mip.Sum{}.Plus(1, made).PlusAll(-least, starts), 0)
	}
	return noRow
}

// periodSetups gives each item on a machine one setup for each period.
func (f *formulation) periodSetups(k int) {
	routes := f.Machines[k].Routes
	columns := make([][]int, f.Periods)
	for t := range columns {
		for r, route := range routes {
			setup := f.decide(route.Setup.Cost, 1, decision{machine: k, period: t, item: route.Item})
			f.mip.Extend(f.capacity[k][t], route.Setup.Time, setup)
			f.setupAllowsLot(k, r, t, setup, []int{setup})
			if made := f.made[k][r][t]; !f.pinned[made] {
				room := max(0, f.Machines[k].available(t)-route.Setup.Time) / route.UnitTime
				if room < f.mip.Upper[made] {
					f.mip.AtMost(mip.Sum{}.Plus(1, made).Plus(-room, setup), 0)
				}
			}
			columns[t] = append(columns[t], setup)
			f.ready[route.Item][t] = append(f.ready[route.Item][t], setup)
			f.fresh[route.Item][t] = append(f.fresh[route.Item][t], setup)
		}
	}
	f.readers = append(f.readers, func(values []float64) (runs []run) {
		for t := range columns {
			for r, column := range columns[t] {
				if values[column] > 0.5 {
					runs = append(runs, run{int16(r), int16(t)})
				}
			}
		}
		return runs
	})
	f.writers = append(f.writers, func(runs []run, start map[int]float64) {
		for _, r := range runs {
			start[columns[r.period][r.route]] = 1
		}
	})
}

// stockOrSetup says that, over any few periods, need that comes before an
// item's first setup is met from stock or is late (Wagner-Whitin inequalities).
// They close most of the gap that the big bounds on lots leave.
func (f *formulation) stockOrSetup(i int) {
	const window = 6
	positions, covered := f.Items[i].positions(), 0.0
	need, leftover := make([]float64, f.Periods), make([]float64, f.Periods)
	for t, position := range positions {
		need[t] = max(0, -position-covered)
		covered += need[t]
		leftover[t] = position + covered
	}
	earlier := 0.0
	for t := range f.Periods {
		var sum mip.Sum
		total := 0.0
		if t > 0 {
			// Receipts may have cleared an earlier backlog, so they are not sure to be in stock.
			if earlier += need[t-1]; earlier == 0 {
				total = leftover[t-1]
			} else if leftover[t-1] > 0 {
				continue
			}
			sum = sum.PlusAll(1, f.stock[i][t-1])
		}
		for last := t; last < min(t+window, f.Periods); last++ {
			if need[last] == 0 {
				continue
			}
			total += need[last]
			sum = sum.PlusAll(1, f.backlog[i][last]).PlusAll(need[last], f.ready[i][t])
			for u := t + 1; u <= last; u++ {
				sum = sum.PlusAll(need[last], f.fresh[i][u])
			}
			f.mip.AtLeast(sum[:len(sum):len(sum)], total)
		}
	}
}

// wholeMultiples makes each quantity a whole number of its item's multiple.
func (f *formulation) wholeMultiples() {
	for i, links := range f.links {
		for _, l := range links {
			for _, made := range f.made[l.machine][l.route] {
				if multiple := f.Items[i].Multiple; multiple > 0 && !f.pinned[made] {
					count := f.mip.Whole(0, math.Floor(f.mip.Upper[made]/multiple+1e-7))
					f.mip.Equal(mip.Sum{}.Plus(1, made).Plus(-multiple, count), 0)
				}
			}
		}
	}
}

func (f *formulation) read(values []float64) setups {
	s := make(setups, len(f.readers))
	for k, read := range f.readers {
		s[k] = read(values)
	}
	return s
}

// start is a plan as a warm start, with a value for every decision.
func (f *formulation) start(lots []Lot) map[int]float64 {
	start := make(map[int]float64, len(f.decisions))
	for _, d := range f.decisions {
		start[d.column] = 0
	}
	for k, runs := range f.setupsOf(lots) {
		f.writers[k](runs, start)
	}
	return start
}

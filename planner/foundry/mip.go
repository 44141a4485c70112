package foundry

import (
	"context"
	"fmt"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/highs"
	"github.com/lotwise/lotwise/planner/internal/mip"
)

// formulation is the model of quantities with each period's alloy as an integer choice.
type formulation struct {
	*model
	melts [][]int // by period and choice
}

// paperMIP ties each quantity to its alloys by the furnace's capacity alone.
func paperMIP(n *network) *formulation {
	f := &formulation{model: newModel(n)}
	f.oneAlloyAPeriod()
	for i, made := range f.made {
		for t, column := range made {
			f.lp.AtMost(f.castable(i, t, -n.Furnace[t]/n.Items[i].Weight).Plus(1, column), 0)
		}
	}
	return f
}

// tightMIP also says which period meets each demand, so that a sliver of an alloy allows only a sliver of it.
func tightMIP(n *network) *formulation {
	f := paperMIP(n)
	for i, made := range f.made {
		meets, item := make([]mip.Sum, n.periods()), &n.Items[i]
		for _, d := range n.demands[n.first[i]:n.first[i+1]] {
			whole := mip.Sum{}.Plus(1, f.lp.Continuous(n.price(d, n.periods())*d.weight, 1))
			for t := range meets {
				share := f.lp.Continuous(n.price(d, t)*d.weight, 1)
				f.lp.AtMost(f.castable(i, t, -1).Plus(1, share), 0)
				whole, meets[t] = whole.Plus(1, share), meets[t].Plus(d.weight/item.Weight, share)
			}
			f.lp.Equal(whole, 1)
		}
		for t, column := range made {
			f.lp.Equal(meets[t].Plus(-1, column), 0)
		}
	}
	for _, column := range f.stock { // the shares carry these costs now
		f.lp.Cost[column] = 0
	}
	return f
}

func (f *formulation) oneAlloyAPeriod() {
	before := map[int]int{}
	for t := range f.periods() {
		var melts []int
		now := map[int]int{}
		for _, alloy := range f.choices(t) {
			column := f.lp.Binary(0)
			if f.Published != nil && f.Published[t] != None && f.Published[t] != alloy {
				f.lp.Cost[column] = f.ChangeCost
			}
			change := mip.Sum{}.Plus(1, f.lp.Continuous(f.AlloyChangeCost, 1)).Plus(-1, column)
			if was, known := before[alloy]; known {
				change = change.Plus(1, was)
			}
			if len(before) > 0 || alloy != f.Current {
				f.lp.AtLeast(change, 0)
			}
			melts, now[alloy] = append(melts, column), column
		}
		if f.melts = append(f.melts, melts); melts != nil {
			f.lp.Equal(mip.Sum{}.PlusAll(1, melts), 1)
			before = now
		}
	}
}

func (f *formulation) castable(item, period int, times float64) (sum mip.Sum) {
	for at, alloy := range f.choices(period) {
		if f.casts[alloy][item] {
			sum = sum.Plus(times, f.melts[period][at])
		}
	}
	return sum
}

func (f *formulation) read(values []float64) []int {
	alloys := slices.Repeat([]int{None}, f.periods())
	for t, melts := range f.melts {
		for at, column := range melts {
			if values[column] > 0.5 {
				alloys[t] = f.choices(t)[at]
			}
		}
	}
	return alloys
}

// byMIP hands HiGHS the whole problem. Only the tight formulation starts from the heuristic's plan.
func byMIP(tight bool) func(*solver, context.Context) {
	return func(s *solver, ctx context.Context) {
		const largestMIP = 600_000
		library, err := highs.Load()
		if size := s.mipSize(); err == nil && size > largestMIP {
			err = fmt.Errorf("the MIP would need %d variables, and the limit is %d", size, largestMIP)
		}
		switch {
		case err != nil:
			s.warnings = append(s.warnings, err.Error()+"; auto ran instead")
			s.auto(ctx)
		case tight:
			s.heuristic(s.relaxed, false)
			s.solveWhole(ctx, library, tightMIP(s.rounded))
		default:
			s.solveWhole(ctx, library, paperMIP(s.rounded))
		}
		if s.plan().Alloys == nil {
			s.warnings = append(s.warnings, "HiGHS found no plan in time, so this is the heuristic's")
			s.heuristic(s.relaxed, false)
		}
	}
}

func (s *solver) mipSize() int { return s.size() + len(s.rounded.demands)*s.periods() }

// prove gives HiGHS a part of the time that the search has left, for a better bound than the relaxation's.
func (s *solver) prove(ctx context.Context) {
	const largestProved = 20_000
	if library, err := highs.Load(); err == nil && s.mipSize() <= largestProved && s.search.Iterations == 0 && ctx.Err() == nil {
		ctx, cancel := budget.Step(ctx, s.search, 0.3)
		defer cancel()
		s.solveWhole(ctx, library, tightMIP(s.rounded))
	}
}

func (s *solver) solveWhole(ctx context.Context, library *highs.Library, f *formulation) {
	start := map[int]float64{}
	for t, alloy := range s.plan().Alloys {
		for at, choice := range f.choices(t) {
			if start[f.melts[t][at]] = 0; choice == alloy {
				start[f.melts[t][at]] = 1
			}
		}
	}
	offer := func(values []float64) {
		s.offer(f.read(values), func(item, period int) float64 { return max(0, values[f.made[item][period]]) })
	}
	budget.Each(s.search.Threads, budget.Racers(s.search), func(_, racer int) {
		result, _ := library.Solve(ctx, &f.lp, highs.Run{Start: start, Gap: 1e-7, Seed: uint64(s.search.Seed + racer), Nodes: s.search.Iterations, Improved: offer})
		if result.Values != nil {
			offer(result.Values)
		}
		if s.exact { // rounding demand up can cost more than a plan has to
			s.raiseBound(result.Bound)
		}
	})
}

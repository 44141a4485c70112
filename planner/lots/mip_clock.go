package lots

import (
	"context"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/highs"
	"github.com/lotwise/lotwise/planner/internal/mip"
	"github.com/lotwise/lotwise/plant"
)

// BoundOnClock is a cost that no plan of a sequenced problem is below, even if its lots and changeovers may run over the
// ends of periods, and a lot is in stock only once it has ended. It is 0 without HiGHS, or if the problem is too large for it.
func BoundOnClock(ctx context.Context, p *Problem, search plant.Search) float64 {
	ctx, finish := budget.Start(ctx, &search)
	defer finish()
	library, err := highs.Load()
	if err != nil || !p.Sequenced || p.validate() != nil || p.mipSize() > largestBoundedMIP {
		return 0
	}
	f := newFormulation(newModel(p.relaxedForClock()))
	f.onClock = true
	result, _ := library.Solve(ctx, &f.tighten().mip, highs.Run{Gap: mipGap, Nodes: search.Iterations}) // a failure has no bound
	return max(0, result.Bound)
}

// relaxedForClock leaves out the rules that are stated by period, and that a lot which runs on could get around.
func (p *Problem) relaxedForClock() *Problem {
	relaxed := &Problem{Periods: p.Periods, Sequenced: true, Items: slices.Clone(p.Items), Machines: slices.Clone(p.Machines)}
	for i := range relaxed.Items {
		relaxed.Items[i].Multiple = 0
		relaxed.Items[i].NoBacklog = false
	}
	for _, pin := range p.Pins { // a pinned lot may be below the minimum
		if p.holds(pin) {
			machine := &relaxed.Machines[pin.Machine]
			machine.Routes = slices.Clone(machine.Routes)
			machine.Routes[machine.route(pin.Item)].MinLot = 0
		}
	}
	return relaxed
}

// runOn lets the run that a period ends with keep its output out of stock until a later period.
func (f *formulation) runOn(k int, walks []walk) {
	for r, route := range f.Machines[k].Routes {
		var carried mip.Sum
		most := 0.0
		for t, w := range walks[:len(walks)-1] {
			made := f.made[k][r][t]
			most = min(most+f.mip.Upper[made], f.Items[route.Item].need()+f.minLot[k][r])
			unfinished := f.mip.Continuous(0, most)
			f.mip.AtMost(mip.Sum{}.Plus(1, unfinished).Plus(-most, w.ends[r]), 0)
			f.mip.AtLeast(carried.Plus(1, made).Plus(-1, unfinished), 0)
			f.mip.Extend(f.balances[route.Item][t], -1, unfinished)
			f.mip.Extend(f.balances[route.Item][t+1], 1, unfinished)
			carried = mip.Sum{}.Plus(1, unfinished)
		}
	}
}

// prepareAhead lets each period have the time of one changeover from those before it.
func (f *formulation) prepareAhead(k int) {
	machine, longest := &f.Machines[k], 0.0
	for r, route := range machine.Routes {
		longest = max(longest, route.Setup.Time)
		for _, setup := range machine.Changeovers[r] {
			longest = max(longest, setup.Time)
		}
	}
	for t := 1; t < f.Periods; t++ {
		ahead := f.mip.Continuous(0, longest)
		f.mip.Extend(f.capacity[k][t-1], 1, ahead)
		f.mip.Extend(f.capacity[k][t], -1, ahead)
	}
}

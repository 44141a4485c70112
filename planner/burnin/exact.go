package burnin

import (
	"cmp"
	"context"
	"math"
	"reflect"
	"slices"
	"sync"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/mip"
	"github.com/lotwise/lotwise/planner/internal/pareto"
)

// A small problem's front is completed and proven. Whatever the front so far does not
// dominate lies in a few zones, each below a corner in all three costs. Each zone is
// searched in full for its least holding cost. A plan that is found joins the front and
// makes new, smaller zones; when all zones are known to be empty, the front is exact.

const (
	// zoneShare is the share of the time left that one zone may take. A core that
	// meets one which needs more gives up, and the rest of the time goes to the search.
	zoneShare = 0.35
	// nodesPerIteration limits a zone instead, where time must not decide.
	nodesPerIteration = 100
	// finestGrain is the least difference in a cost that counts.
	finestGrain = 1e-3
)

// proof is what is known of the zones.
type proof struct {
	*solver
	grains pareto.Point

	turn  sync.Mutex
	empty []pareto.Point
	taken []pareto.Point // being searched, or too hard
}

// prove reports whether the front is exact.
func (s *solver) prove(ctx context.Context) bool {
	p := &proof{solver: s, grains: s.grains()}
	for len(p.taken) == 0 && len(s.front()) < mostPlans {
		if _, open := p.nextZone(); !open {
			return true
		}
		budget.Each(budget.Racers(s.search), budget.Racers(s.search), func(int, int) { p.work(ctx) })
	}
	return false
}

// work lists the zones anew each time, since a plan that was just found may have left a tighter one.
func (p *proof) work(ctx context.Context) {
	p.turn.Lock()
	defer p.turn.Unlock()
	for len(p.front()) < mostPlans {
		zone, open := p.nextZone()
		if !open {
			return
		}
		p.taken = append(p.taken, zone)
		p.turn.Unlock()
		searched, complete := p.searchZone(ctx, zone, p.grains[1])
		p.turn.Lock()
		if !complete {
			return
		}
		p.empty = append(p.empty, searched)
		p.taken = slices.DeleteFunc(p.taken, func(other pareto.Point) bool { return other == zone })
	}
}

func (p *proof) nextZone() (zone pareto.Point, open bool) {
	for _, zone := range zonesOf(objectives(p.front()), p.grains) {
		holds := func(known pareto.Point) bool { return within(zone, known) }
		if !slices.ContainsFunc(p.empty, holds) && !slices.ContainsFunc(p.taken, holds) {
			return zone, true
		}
	}
	return pareto.Point{}, false
}

func within(p, corner pareto.Point) bool {
	const noise = finestGrain / 10
	return p[0] <= corner[0]+noise && p[1] <= corner[1]+noise && p[2] <= corner[2]+noise
}

// grains has, for each objective, an amount of which any difference between two plans is a multiple.
func (p *Problem) grains() (grains pareto.Point) {
	for _, m := range p.Machines {
		for _, route := range m.Routes {
			grains[0] = commonMeasure(grains[0], route.SetupCost)
		}
	}
	for _, item := range p.Items {
		grains[1] = commonMeasure(grains[1], item.Holding)
	}
	for _, oven := range p.Ovens {
		grains[2] = commonMeasure(grains[2], oven.Cost)
	}
	for k := range grains {
		grains[k] = max(grains[k], finestGrain)
	}
	return grains
}

// zonesOf lists corners below which no plan of a front lies, one setup cap after the other.
// Tight caps are the quickest to search, so an attempt that ends early has settled the most.
func zonesOf(front []pareto.Point, grains pareto.Point) (zones []pareto.Point) {
	caps := func(k int) []float64 {
		values := []float64{math.Inf(1)}
		for _, p := range front {
			values = append(values, p[k]-grains[k])
		}
		return slices.Compact(slices.Sorted(slices.Values(values)))
	}
	for _, setup := range caps(0) {
		var level []pareto.Point
		for _, oven := range caps(2) {
			zone := pareto.Point{setup, math.Inf(1), oven}
			for _, p := range front {
				if within(p, zone) {
					zone[1] = p[1] - grains[1]
				}
			}
			// The caps only rise, so a zone can hold earlier ones, and no later one. One with no
			// limit on holding is not widened: its first plan gives the next zones such a limit.
			level = slices.DeleteFunc(level, func(other pareto.Point) bool { return within(other, zone) && !math.IsInf(other[1], 1) })
			level = append(level, zone)
		}
		zones = append(zones, level...)
	}
	return zones
}

// searchZone admits the plans that it finds, and returns the zone that is left empty.
func (s *solver) searchZone(ctx context.Context, zone pareto.Point, grain float64) (empty pareto.Point, complete bool) {
	if slices.Min(zone[:]) < 0 {
		return zone, true
	}
	ctx, cancel := budget.Step(ctx, s.search, zoneShare)
	defer cancel()
	f, tiers := exactFormulation(s.Problem, zone)
	t := newTree(&f.mip, tiers)
	t.nodesLeft = cmp.Or(nodesPerIteration*s.search.Iterations, math.MaxInt)
	t.limit = zone[1] + grain/10
	trusted := true
	t.found = func(value func(int) float64) float64 {
		plan, err := Check(s.Problem, f.work(value))
		if err != nil || plan.violation > 0 {
			trusted = false
			return t.limit
		}
		s.admit(plan)
		zone[1] = plan.HoldingCost - grain
		return zone[1] + grain/10
	}
	complete = t.search(ctx)
	return zone, complete && trusted
}

// exactFormulation prices only holding, for plans within a zone's caps that leave nothing short.
func exactFormulation(p *Problem, zone pareto.Point) (f *formulation, tiers [][]int) {
	g := weighted(pareto.Point{0, 1, 0})
	g.setupCap = min(zone[0], math.MaxInt32*p.dearest(pareto.Point{1, 0, 0}))
	g.ovenCap = min(zone[2], math.MaxInt32*p.dearest(pareto.Point{0, 0, 1}))
	f = newFormulation(newModel(p, g))
	for _, penalty := range f.penalties {
		f.mip.Fix(penalty.Column, 0)
	}
	for _, s := range f.slots[:f.setups] {
		f.mip.Cost[s.column] = p.Items[s.item].Holding * p.Items[s.item].step()
	}
	for i := range p.Items {
		f.enoughSetups(i)
	}
	if math.IsInf(zone[0], 1) {
		f.noEmptySetups()
	}
	if len(p.Pins.Lots) == 0 {
		f.orderTwins()
	}
	return f, f.tiers()
}

// tiers decide the ovens, the setups and the quantities in turn. Sums come before their
// parts, since like machines make many parts equal. An item's setups so far divide the
// plans more evenly than those of one period.
func (f *formulation) tiers() [][]int {
	cells := len(f.Items) * f.Periods
	setupsSoFar, made, tested := make([][]int, cells), make([][]int, cells), make([][]int, cells)
	for k, s := range f.slots[:f.setups] {
		first := s.item * f.Periods
		made[first+s.period] = append(made[first+s.period], s.column)
		for at := first + s.period; at < first+f.Periods; at++ {
			setupsSoFar[at] = append(setupsSoFar[at], f.choices[k])
		}
	}
	for _, e := range f.loaded {
		at := e.Item*f.Periods + e.Period
		tested[at] = append(tested[at], e.column)
	}
	return [][]int{f.choices[f.setups:], f.sums(setupsSoFar), f.choices[:f.setups], f.sums(tested), f.sums(made), f.whole}
}

// sums adds a whole column for the sum of each group of columns.
func (f *formulation) sums(groups [][]int) (columns []int) {
	for _, group := range groups {
		most := 0.0
		for _, column := range group {
			most += f.mip.Upper[column]
		}
		if len(group) > 0 {
			sum := f.mip.Whole(0, most)
			f.mip.Equal(mip.Sum{}.PlusAll(1, group).Plus(-1, sum), 0)
			columns = append(columns, sum)
		}
	}
	return columns
}

// enoughSetups: by each due date, an item has had as many setups as its demand has lots of the largest size.
func (f *formulation) enoughSetups(i int) {
	item := &f.Items[i]
	var setups mip.Sum
	need, largest := -item.Untested, 0.0
	for t, demand := range item.Demand {
		need += demand
		if need > 0 && largest > 0 && demand > 0 {
			f.mip.AtLeast(slices.Clone(setups), math.Ceil(need/largest-1e-9))
		}
		need -= item.receipt(t)
		for k := range f.Machines {
			if s := f.setup(i, k, t); s != noSlot {
				setups = setups.Plus(1, f.choices[s])
				largest = max(largest, f.mip.Upper[f.slots[s].column]*item.step())
			}
		}
	}
}

// noEmptySetups: a setup makes something. Where no cap limits the setups, that spares the tree most of them.
func (f *formulation) noEmptySetups() {
	for k, s := range f.slots[:f.setups] {
		f.mip.AtLeast(mip.Sum{}.Plus(1, s.column).Plus(-1, f.choices[k]), 0)
	}
}

// orderTwins: two like machines could swap a period's work, so only the plans in which
// the first has the greater set of setups, read as a binary number, need be searched.
func (f *formulation) orderTwins() {
	const mostDigits = 10 // larger coefficients would cost the simplex its precision
	for k := 1; k < len(f.Machines); k++ {
		if !reflect.DeepEqual(f.Machines[k], f.Machines[k-1]) {
			continue
		}
		for t := range f.Periods {
			var excess mip.Sum
			for i := range min(len(f.Items), mostDigits) {
				if s := f.setup(i, k, t); s != noSlot {
					digit := float64(int(1) << i)
					excess = excess.Plus(digit, f.choices[s]).Plus(-digit, f.choices[f.setup(i, k-1, t)])
				}
			}
			f.mip.AtMost(excess, 0)
		}
	}
}

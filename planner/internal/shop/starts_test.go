package shop

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lotwise/lotwise/plant"
)

// chains are products that go through some levels, each with a machine that is half full. Their first orders come before large lots could.
func chains(random *rand.Rand) *Problem {
	const products, levels, periods, firstDue = 10, 4, 40, 4
	setup, anyTime := Setup{Seconds: 60, Cost: 40}, Task{Starts: None}
	p := &Problem{Areas: []Area{{}}, Calendars: [][]Window{{{End: periods * day}}}, Changeover: func(_, _, _ int) Setup { return setup }}
	for period := range periods {
		p.Areas[0].PeriodEnds = append(p.Areas[0].PeriodEnds, (period+1)*day)
	}
	for level := range levels {
		p.Machines = append(p.Machines, Machine{Mounted: None})
		for range products {
			i := len(p.Items)
			it := Item{Product: Product{Kind: i}, Routes: []int{i}, BoughtFrom: Never, Shelf: Never, Ceiling: math.Inf(1), Holding: 0.02 / float64(level+1), Backlog: 5, EndCost: 100}
			if level < levels-1 {
				it.Components = []Component{{Item: i + products, Quantity: 1}}
			}
			for period := firstDue; level == 0 && period <= periods; period++ {
				it.Demands = append(it.Demands, Demand{At: period * day, Quantity: float64(50 + random.IntN(100)), Order: None, Machine: None})
			}
			p.Items = append(p.Items, it)
			p.Routes = append(p.Routes, Route{
				Machine: level, UnitSeconds: 43, MinLot: 1, MinRun: 1, MaxLot: math.Inf(1), Multiple: 1, Usual: setup, Least: setup, Preparing: anyTime, Producing: anyTime,
			})
		}
	}
	return p
}

func TestLotsThatGrowAreCheaperThanEvenOnesOnSeveralLevels(t *testing.T) {
	for seed := range uint64(3) {
		p, search := chains(rand.New(rand.NewPCG(seed, 4))), plant.Search{Threads: 1, Iterations: 1}
		even, growing := New(p, search, func(func() Plan) {}), New(p, search, func(func() Plan) {})
		for setup := 2.0; setup > 0.01; setup *= 0.8 {
			even.startWith(t.Context(), lotWeights{setup: setup})
		}
		growing.Construct(t.Context())
		growing.Start(t.Context())
		if plan := growing.mover(growing.best, 0); plan.recount() != nil || plan.isShort() || growing.cost > 0.95*even.cost {
			t.Errorf("seed %d: it costs %g, and the best with even lots %g; short: %t, %v", seed, growing.cost, even.cost, plan.isShort(), plan.recount())
		}
	}
}

// lateInFirstPlan counts the products that a construction leaves short.
func lateInFirstPlan(t *testing.T, p *Problem, w lotWeights) (late int) {
	t.Helper()
	m := New(p, plant.Search{Threads: 1, Iterations: 1}, func(func() Plan) {}).mover(nil, 0)
	m.construct(w)
	if err := m.recount(); err != nil {
		t.Fatal(err)
	}
	for _, i := range m.demanded {
		if m.stocks[i].short {
			late++
		}
	}
	return late
}

// unhurried is chains whose first orders leave time for any lot.
func unhurried(seed uint64) *Problem {
	const skipped = 12
	p := chains(rand.New(rand.NewPCG(seed, 4)))
	for i := range p.Items {
		if it := &p.Items[i]; len(it.Demands) > 0 {
			it.Demands = it.Demands[skipped:]
		}
	}
	return p
}

func TestALotThatCannotKeepForAllItsNeedsIsCutAndNotLate(t *testing.T) {
	for seed := range uint64(5) {
		p := unhurried(seed)
		for i := range p.Items {
			p.Items[i].Shelf = 3 * day
		}
		if late := lateInFirstPlan(t, p, lotWeights{setup: 1}); late > 0 {
			t.Errorf("seed %d: %d products are late on machines that are half full", seed, late)
		}
	}
}

func TestALotDoesNotTakeTheOnlyTimeThatTheNextHasItsFitter(t *testing.T) {
	for seed := range uint64(5) {
		p, setup := unhurried(seed), Setup{Seconds: 1200, Cost: 40}
		p.Resources = []Resource{{Count: 1}}
		p.Changeover = func(_, _, _ int) Setup { return setup }
		for n := range p.Routes {
			r := &p.Routes[n]
			r.Usual = setup
			r.Least = setup
			r.Preparing.Needs = []Need{{Count: 1}}
		}
		if late := lateInFirstPlan(t, p, lotWeights{setup: 0.05}); late > 0 {
			t.Errorf("seed %d: %d products are late although the fitter is mostly free", seed, late)
		}
	}
}

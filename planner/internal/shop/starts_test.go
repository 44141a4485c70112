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

func TestSafetyStockThatCannotBeKeptMakesNoOrderLate(t *testing.T) {
	p := unhurried(0)
	for i := range p.Items {
		it := &p.Items[i]
		it.Shelf = 5 * day
		it.SafetyStock = 1000
		it.SafetyCost = 0.05
		for at := 6 * day; at < 40*day; at += 5 * day {
			it.Renewals = append(it.Renewals, Demand{At: at, Quantity: it.SafetyStock})
		}
	}
	s := New(p, plant.Search{Threads: 1, Iterations: 1}, func(func() Plan) {})
	s.Construct(t.Context())
	s.Start(t.Context())
	if s.mover(s.best, 0).isShort() {
		t.Error("an order is late")
	}
}

func TestTheSearchMakesSafetyStockForAnItemWithNoLot(t *testing.T) {
	p := unhurried(0)
	it := &p.Items[0]
	it.Demands = nil
	it.Components = nil
	it.SafetyStock = 100
	it.SafetyCost = 1
	s := New(p, plant.Search{Threads: 1, Iterations: 1}, func(func() Plan) {})
	s.startWith(t.Context(), lotWeights{setup: 1, lean: true})
	before := s.mover(s.best, 0).stocks[0].balance
	s.Improve(t.Context())
	if after := s.mover(s.best, 0).stocks[0].balance; before != 0 || after != it.SafetyStock {
		t.Errorf("its stock is %g in the lean plan and %g after the search", before, after)
	}
}

package shop

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// The plant is large enough for the cores to tell each other of their moves.
func TestSearchOnTwoCoresPassesOnlyValidPlans(t *testing.T) {
	for seed := range uint64(3) {
		p := randomProblem(rand.New(rand.NewPCG(seed, 1)), 30)
		p.Areas[0].Room = nil
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		s := New(p, plant.Search{Threads: 2}, func(func() Plan) {})
		s.Construct(ctx)
		first := s.cost
		s.sharesFrom = 0
		s.run(ctx, 10*sweepMoves, hot)
		cancel()
		if err := s.mover(s.best, 0).recount(); err != nil || s.cost >= first {
			t.Errorf("seed %d: from %g to %g: %v", seed, first, s.cost, err)
		}
	}
}

func TestMoveOfAnotherCoreIsMadeAlike(t *testing.T) {
	s := New(randomProblem(rand.New(rand.NewPCG(4, 1)), 12), plant.Search{Threads: 1, Iterations: 1}, func(func() Plan) {})
	s.Construct(t.Context())
	follower := &annealer{mover: s.mover(s.best, 1)}
	leader := &annealer{mover: s.mover(s.best, 0), tactics: newTactics(s.model), others: []*annealer{follower}, bestCost: math.Inf(-1)}
	leader.sweep(t.Context(), 0)
	leader.exchange()
	follower.exchange()
	if err := follower.recount(); err != nil || follower.cost >= s.cost || math.Abs(follower.cost-leader.cost) > 1e-6*s.cost {
		t.Errorf("from %g, the one came to %g and the other to %g: %v", s.cost, leader.cost, follower.cost, err)
	}
}

// One item on a machine with time to spare is Wagner and Whitin's problem, which trying every set of setups solves.
func TestSearchAndBoundMeetAtTheOptimumOfOneItem(t *testing.T) {
	const periods, setupCost = 7, 30
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 2))
		setup, anyTime := Setup{Seconds: 60, Cost: setupCost}, Task{Starts: None}
		p := &Problem{
			Areas: []Area{{}}, Calendars: [][]Window{{{End: periods * day}}}, Machines: []Machine{{Mounted: None, ByPeriod: true}},
			Items:  []Item{{Routes: []int{0}, BoughtFrom: Never, Shelf: Never, Ceiling: math.Inf(1), Holding: 0.4, Backlog: 100, EndCost: 100}},
			Routes: []Route{{UnitSeconds: 1, MinLot: 1, MinRun: 1, MaxLot: math.Inf(1), Multiple: 1, Confined: true, Usual: setup, Least: setup, Preparing: anyTime, Producing: anyTime}},

			Changeover: func(_, _, _ int) Setup { return setup },
		}
		for period := range periods {
			p.Areas[0].PeriodEnds = append(p.Areas[0].PeriodEnds, (period+1)*day)
			p.Items[0].Demands = append(p.Items[0].Demands, Demand{At: (period + 1) * day, Quantity: float64(1 + random.IntN(60)), Order: None, Machine: None})
		}
		least := math.Inf(1)
		for setups := 1; setups < 1<<periods; setups += 2 {
			cost, last := float64(setupCost*bits.OnesCount(uint(setups))), 0
			for period, demand := range p.Items[0].Demands {
				if setups>>period&1 == 1 {
					last = period
				}
				cost += p.Items[0].Holding * demand.Quantity * float64(period-last)
			}
			least = min(least, cost)
		}
		s := New(p, plant.Search{Threads: 1, Iterations: 1}, func(func() Plan) {})
		s.Construct(t.Context())
		if bound := s.Bound(t.Context(), 0)(s.Plan()); math.Abs(bound-least) > 1e-6 || math.Abs(s.cost-least) > 0.01 || !s.IsOptimal() {
			t.Errorf("seed %d: the plan costs %g and the bound is %g, where the optimum is %g", seed, s.cost, bound, least)
		}
	}
}

// A reader who allows for rounding would take such a lot for one of the next period, and find its whole short of it.
func TestNoComponentStartsAsItsPeriodEnds(t *testing.T) {
	anyTime := Task{Starts: None}
	route := Route{UnitSeconds: 1, MinLot: 1, MinRun: 1, MaxLot: math.Inf(1), Multiple: 1, Preparing: anyTime, Producing: anyTime}
	part := Item{Routes: []int{0}, BoughtFrom: Never, Shelf: Never, Ceiling: math.Inf(1), Draws: []Draw{{At: day, Quantity: 1}}}
	for _, byPeriod := range []bool{false, true} {
		s := New(&Problem{
			Areas: []Area{{PeriodEnds: []int{day}, DrawsByPeriod: byPeriod}}, Calendars: [][]Window{{{Start: day - LastSeconds, End: day}}},
			Machines: []Machine{{Mounted: None}}, Items: []Item{part}, Routes: []Route{route}, Changeover: func(_, _, _ int) Setup { return Setup{} },
		}, plant.Search{Threads: 1, Iterations: 1}, func(func() Plan) {})
		s.Construct(t.Context())
		if s.IsValid() == byPeriod {
			t.Errorf("with components by period %t, the plan is %v", byPeriod, s.Plan())
		}
	}
}

// A product and its part have a machine each, and time to spare. Trying every two sets of setups gives the optimum.
func TestBoundOnTwoLevelsCountsThePartAndStaysBelowTheOptimum(t *testing.T) {
	const periods, setupCost = 6, 30
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 3))
		setup, anyTime := Setup{Seconds: 60, Cost: setupCost}, Task{Starts: None}
		route := Route{UnitSeconds: 1, MinLot: 1, MinRun: 1, MaxLot: math.Inf(1), Multiple: 1, Confined: true, Usual: setup, Least: setup, Preparing: anyTime, Producing: anyTime}
		product := Item{Routes: []int{0}, Components: []Component{{Item: 1, Quantity: 2}}, BoughtFrom: Never, Shelf: Never, Ceiling: math.Inf(1), Holding: 0.5, Backlog: 100, EndCost: 100}
		part := Item{Product: Product{Kind: 1}, Routes: []int{1}, BoughtFrom: Never, Shelf: Never, Ceiling: math.Inf(1), Holding: 0.5 * random.Float64()}
		p := &Problem{
			Areas: []Area{{DrawsByPeriod: true}}, Calendars: [][]Window{{{End: periods * day}}}, Machines: slices.Repeat([]Machine{{Mounted: None, ByPeriod: true}}, 2),
			Items: []Item{product, part}, Routes: []Route{route, route}, Changeover: func(_, _, _ int) Setup { return setup },
		}
		p.Routes[1].Machine = 1
		for period := range periods {
			p.Areas[0].PeriodEnds = append(p.Areas[0].PeriodEnds, (period+1)*day)
			p.Items[0].Demands = append(p.Items[0].Demands, Demand{At: (period + 1) * day, Quantity: float64(1 + random.IntN(60)), Order: None, Machine: None})
		}
		lastSetup := func(setups, period int) int { return bits.Len(uint(setups&(2<<period-1))) - 1 }
		least, productAlone := math.Inf(1), math.Inf(1)
		for setups := 1; setups < 1<<periods; setups += 2 {
			for partSetups := 1; partSetups < 1<<periods; partSetups += 2 {
				own, parts := float64(setupCost*bits.OnesCount(uint(setups))), float64(setupCost*bits.OnesCount(uint(partSetups)))
				for period, demand := range p.Items[0].Demands {
					made := lastSetup(setups, period)
					own += product.Holding * demand.Quantity * float64(period-made)
					parts += part.Holding * 2 * demand.Quantity * float64(made-lastSetup(partSetups, made))
				}
				least, productAlone = min(least, own+parts), min(productAlone, own)
			}
		}
		s := New(p, plant.Search{Threads: 1, Iterations: 1}, func(func() Plan) {})
		s.Construct(t.Context())
		if bound := s.Bound(t.Context(), 0)(s.Plan()); bound > least+1e-6 || bound <= productAlone {
			t.Errorf("seed %d: the bound is %g, the optimum %g, and that of the product alone %g", seed, bound, least, productAlone)
		}
	}
}

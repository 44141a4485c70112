package burnin

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/lotwise/lotwise/planner/internal/highs"
	"github.com/lotwise/lotwise/planner/internal/pareto"
	"github.com/lotwise/lotwise/plant"
)

func randomProblem(seed uint64) *Problem {
	random := rand.New(rand.NewPCG(seed, 1))
	number := func(least, most int) float64 { return float64(least + random.IntN(most-least+1)) }
	always := func(value float64) []float64 { return slices.Repeat([]float64{value}, 4) }
	p := &Problem{Periods: 4, Buffer: always(number(10, 30)), Machines: []Machine{{Capacity: always(20)}},
		Ovens: []Oven{{Space: always(15), Cost: 10, Refuses: []int{1}}, {Space: []float64{30, 30, 0, 30}, Cost: 25}}}
	for i := range 2 {
		p.Items = append(p.Items, Item{Holding: number(1, 3), Space: number(1, 3), Untested: number(0, 3), Demand: []float64{0, number(0, 5), 0, number(3, 12)}})
		p.Machines[0].Routes = append(p.Machines[0].Routes, Route{Item: i, UnitTime: number(1, 2), SetupTime: number(0, 4), SetupCost: number(1, 9)})
	}
	return p
}

func TestFrontCoversWhatHiGHSProves(t *testing.T) {
	if _, err := highs.Load(); err != nil {
		t.Skip(err)
	}
	for seed := range uint64(6) {
		p := randomProblem(seed)
		front, err := Solve(t.Context(), p, plant.Search{Iterations: 24, Threads: 1}, nil)
		if again, _ := Solve(t.Context(), p, plant.Search{Iterations: 24, Threads: 4}, nil); err != nil || !reflect.DeepEqual(front, again) {
			t.Fatalf("seed %d: the threads change the front, or %v", seed, err)
		}
		for _, method := range []string{"paper", "paper-mip"} {
			proven, err := Solve(t.Context(), p, plant.Search{Method: method, Iterations: 100_000}, nil)
			for _, want := range proven.Plans {
				if !slices.ContainsFunc(front.Plans, func(plan Plan) bool { return new(plan.fitness()).Covers(new(want.fitness())) }) {
					t.Errorf("seed %d: %v lacks %v of %s", seed, objectives(front.Plans), want.fitness(), method)
				}
			}
			if err != nil || proven.Warnings != nil {
				t.Errorf("seed %d, %s: %v %v", seed, method, err, proven.Warnings)
			}
		}
	}
}

func TestTooLargeAnItemAndAFullBufferStillGiveAPlan(t *testing.T) {
	p := randomProblem(1)
	p.Items[0].Untested, p.Items[1].Space, p.Items[1].Untested = 40, 31, 0
	front, err := Solve(t.Context(), p, plant.Search{Iterations: 4}, nil)
	if want := p.Items[1].Demand[1] + p.Items[1].Demand[3]; err != nil || front.Plans[0].Short != want || len(front.Plans[0].Lots) > 0 {
		t.Errorf("want %g short and nothing made, got %+v, %v", want, front.Plans, err)
	}
}

// everyPlan visits all the plans of a problem that has one machine, and demand in its last period only.
func everyPlan(p *Problem, work Work, cell int, visit func(Plan)) {
	plan, err := Check(p, work)
	if err != nil {
		return
	}
	places := 1 + len(p.Ovens)
	if cell == p.Periods*places*len(p.Items) {
		visit(plan)
		return
	}
	everyPlan(p, work, cell+1, visit)
	lot := Lot{Item: cell % len(p.Items), Place: cell/len(p.Items)%places - 1, Period: cell / len(p.Items) / places}
	for lot.Quantity = 1; lot.Quantity <= p.Items[lot.Item].Demand[p.Periods-1]; lot.Quantity++ {
		more := Work{Lots: slices.Clone(work.Lots), Loads: slices.Clone(work.Loads)}
		if lot.Place >= 0 {
			more.Loads = append(more.Loads, lot)
		} else if lot.Period < p.Periods-1 {
			more.Lots = append(more.Lots, Lot{Item: lot.Item, Period: lot.Period, Quantity: lot.Quantity})
		} else {
			return
		}
		everyPlan(p, more, cell+1, visit)
	}
}

func TestProofAloneFindsTheWholeFront(t *testing.T) {
	always := func(value float64) []float64 { return slices.Repeat([]float64{value}, 4) }
	largest := 0
	for seed := range uint64(6) {
		random := rand.New(rand.NewPCG(seed, 2))
		number := func(least, most int) float64 { return float64(least + random.IntN(most-least+1)) }
		p := &Problem{Periods: 4, Machines: []Machine{{Capacity: always(4)}}, Ovens: []Oven{{Space: always(number(5, 9)), Cost: 2.5}}}
		for i := range 2 {
			p.Items = append(p.Items, Item{Holding: number(1, 3) / 2, Space: number(1, 2), Demand: []float64{0, 0, 0, number(3, 4)}})
			p.Machines[0].Routes = append(p.Machines[0].Routes, Route{Item: i, UnitTime: 1, SetupTime: number(0, 1), SetupCost: number(1, 4)})
		}
		var want []Plan
		everyPlan(p, Work{}, 0, func(plan Plan) {
			if plan.violation == 0 {
				want = pareto.Ranked(append(want, plan), p.weights(), Plan.fitness)
			}
		})
		s := &solver{works: newWorks(p), search: plant.Search{Iterations: 1000, Threads: 1}}
		if exact := s.prove(t.Context()); !exact || !slices.Equal(objectives(s.front()), objectives(want)) {
			t.Errorf("seed %d: got %v, exact %v; want %v", seed, objectives(s.front()), exact, objectives(want))
		}
		largest = max(largest, len(want))
	}
	if largest < 2 {
		t.Error("no front has more than one plan")
	}
}

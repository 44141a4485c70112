package burnin

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/lotwise/lotwise/planner/internal/pareto"
	"github.com/lotwise/lotwise/plant"
)

// oddProblem has every rule: a buffer, minimum lots, multiples, receipts, closed periods and choosy ovens.
func oddProblem(random *rand.Rand, items int) *Problem {
	const periods = 8
	number := func(most int) float64 { return float64(random.IntN(most + 1)) }
	byPeriod := func(most int, often int) (values []float64) {
		for range periods {
			values = append(values, min(1, number(often))*number(most))
		}
		return values
	}
	p := &Problem{Periods: periods}
	if random.IntN(2) == 0 {
		p.Buffer = slices.Repeat([]float64{number(15 * items)}, periods)
	}
	for range 2 {
		p.Machines = append(p.Machines, Machine{Capacity: byPeriod(20*items, 5)})
		p.Ovens = append(p.Ovens, Oven{Space: byPeriod(25*items, 5), Cost: number(50), Refuses: random.Perm(items)[:random.IntN(2)]})
	}
	for i := range items {
		p.Items = append(p.Items, Item{
			Holding: number(3), Space: 1 + number(2), Untested: number(1) * number(12), Receipts: byPeriod(int(number(1))*4, 1),
			Demand: byPeriod(12, 1), Priority: random.IntN(2), Multiple: 5 * number(1),
		})
		for _, k := range random.Perm(2)[:1+random.IntN(2)] {
			route := Route{Item: i, UnitTime: 0.5 + number(2), SetupTime: number(5), SetupCost: number(9), MinLot: 8 * number(1)}
			p.Machines[k].Routes = append(p.Machines[k].Routes, route)
		}
	}
	return p
}

func TestLedgerAgreesWithCheckAfterAnyMoves(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 3))
		p := oddProblem(random, 6)
		r := refiller{filler: newFiller(newWorks(p), pareto.Point{random.Float64(), random.Float64(), random.Float64()}, random)}
		r.fill(r.everyItem())
		for range 2 {
			plan, err := Check(p, r.work())
			off := math.Abs(plan.violation - r.violation())
			for k, cost := range plan.Objectives() {
				off += math.Abs(cost - r.costs[k])
			}
			if err != nil || off > 1e-6 {
				t.Fatalf("seed %d: the ledger has %v and %g, and the check %v; %v", seed, r.costs, r.violation(), plan.fitness(), err)
			}
			r.anneal(t.Context(), 100, refillHeat)
		}
	}
}

func TestLargePlanIsRepeatableAndIsKeptWhenNothingChanges(t *testing.T) {
	p := oddProblem(rand.New(rand.NewPCG(1, 1)), 200)
	front, err := Solve(t.Context(), p, plant.Search{Iterations: 1, Threads: 1}, nil)
	again, _ := Solve(t.Context(), p, plant.Search{Iterations: 1, Threads: 3}, nil)
	if err != nil || p.size() <= largestLP || !reflect.DeepEqual(front, again) {
		t.Fatalf("the threads change the front, or %v", err)
	}
	best := front.Plans[0]
	p.Published = best.Work
	adopted, err := Adopt(t.Context(), p)
	if err != nil || adopted.violation > best.violation+1e-6 || len(best.Lots) == 0 {
		t.Errorf("adopting %v gave %v, %v", best.fitness(), adopted.fitness(), err)
	}
}

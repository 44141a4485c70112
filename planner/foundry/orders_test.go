package foundry

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/lotwise/lotwise/plant"
)

// orderBook has more orders than its furnace can melt, and no cost but theirs.
func orderBook(seed uint64) *Problem {
	const periods, items, orders = 5, 12, 8
	random := rand.New(rand.NewPCG(seed, 4))
	p := &Problem{Alloys: 3, Current: None, Furnace: slices.Repeat([]float64{30}, periods), Moulders: [][]float64{slices.Repeat([]float64{1e6}, periods)}}
	for range items {
		p.Items = append(p.Items, Item{Alloys: []int{random.IntN(p.Alloys)}, Weight: 1, UnitTime: []float64{1}, Demand: make([]float64, periods), Multiple: 1})
	}
	for range orders {
		order, due := Order{LateCost: float64(1 + random.IntN(5))}, random.IntN(periods)
		for _, i := range random.Perm(items)[:1+random.IntN(3)] {
			line := Line{Item: i, Period: due, Quantity: float64(1 + random.IntN(20))}
			order.Lines = append(order.Lines, line)
			p.Items[i].Demand[due] += line.Quantity
		}
		p.Orders = append(p.Orders, order)
	}
	slices.SortStableFunc(p.Orders, func(a, b Order) int { return int(b.LateCost - a.LateCost) })
	return p
}

// leastByEnumeration tries every set of orders. One can be on time if its alloys need no more periods by any time than there are.
func leastByEnumeration(p *Problem) float64 {
	least := math.Inf(1)
	for set := range 1 << len(p.Orders) {
		cost, fits, due := 0.0, true, make([]float64, p.Alloys)
		for t := range p.periods() {
			for o, order := range p.Orders {
				for _, line := range order.Lines {
					if line.Period == t && set&(1<<o) != 0 {
						due[p.Items[line.Item].Alloys[0]] += line.Quantity
					}
				}
			}
			melts := 0.0
			for _, weight := range due {
				melts += math.Ceil(weight / p.Furnace[0])
			}
			fits = fits && melts <= float64(t+1)
		}
		for o, order := range p.Orders {
			if set&(1<<o) == 0 {
				cost += order.LateCost
			}
		}
		if fits {
			least = min(least, cost)
		}
	}
	return least
}

func TestPursuitCompletesTheBestSetOfOrders(t *testing.T) {
	bounded := 0
	for seed := range uint64(25) {
		p := orderBook(seed)
		want := leastByEnumeration(p)
		plan, err := Solve(t.Context(), p, plant.Search{Iterations: 1, Threads: 1}, nil)
		if err != nil || plan.Costs.Late != want || plan.Bound > want+1e-9 || p.leastLateCost() > want+1e-9 {
			t.Errorf("seed %d: late cost %g and bound %g, want %g; %v", seed, plan.Costs.Late, plan.Bound, want, err)
		}
		if again, _ := Solve(t.Context(), p, plant.Search{Iterations: 1, Threads: 3}, nil); !reflect.DeepEqual(plan, again) {
			t.Errorf("seed %d: the threads change the plan", seed)
		}
		if plan.LateBound > 0 {
			bounded++
		}
	}
	if bounded < 5 {
		t.Errorf("only %d plans have a bound on their late costs", bounded)
	}
}

func TestPackerKeepsTheRulesAndCastsNoSurplus(t *testing.T) {
	for seed := range uint64(100) {
		p := randomProblem(seed, 8, 6, seed%2 == 1)
		for i := range p.Items {
			p.Items[i].Multiple = float64(7 * (i % 3))
			p.Orders = append(p.Orders, Order{LateCost: 100, Lines: []Line{{Item: i, Period: i % 6, Quantity: p.Items[i].Demand[i%6] / 2}}})
		}
		plan, err := Solve(t.Context(), p, plant.Search{Iterations: 1, Method: "paper"}, nil)
		s := newSolver(t.Context(), p, plant.Search{})
		s.packFirst()
		if err != nil || s.failure != nil {
			t.Fatalf("seed %d: %v, %v", seed, err, s.failure)
		}
		for _, lots := range [][]Lot{plan.Lots, s.best.Lots} {
			surplus := make([]float64, len(p.Items))
			for _, lot := range lots {
				surplus[lot.Item] += lot.Quantity
			}
			for i, item := range p.Items {
				for _, demand := range item.Demand {
					surplus[i] -= demand
				}
				if surplus[i] > max(item.Multiple-1, 1e-5) {
					t.Errorf("seed %d: %g too many of item %d", seed, surplus[i], i)
				}
			}
		}
	}
}

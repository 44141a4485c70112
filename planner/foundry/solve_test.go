package foundry

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lotwise/lotwise/planner/internal/highs"
	"github.com/lotwise/lotwise/plant"
)

// randomProblem has moulding machines to spare, unless they are slow.
func randomProblem(seed uint64, items, periods int, slow bool) *Problem {
	random := rand.New(rand.NewPCG(seed, 1))
	number := func(most int) float64 { return float64(random.IntN(most + 1)) }
	p := &Problem{Alloys: 3, Current: random.IntN(4) - 1, AlloyChangeCost: number(200), Moulders: make([][]float64, 2)}
	for range periods {
		p.Furnace = append(p.Furnace, min(1, number(6))*float64(items)*(20+number(60)))
		for k := range p.Moulders {
			p.Moulders[k] = append(p.Moulders[k], map[bool]float64{true: 10 * float64(items), false: 1e6}[slow])
		}
	}
	for range items {
		item := Item{Alloys: random.Perm(3)[:1+random.IntN(2)], Weight: 1 + number(5)/2, UnitTime: []float64{1 + number(2), number(3)}, Holding: number(3), Backlog: 1 + number(20)}
		for range periods {
			item.Demand = append(item.Demand, number(1)*number(50))
		}
		p.Items = append(p.Items, item)
	}
	return p
}

func needHiGHS(t *testing.T) *highs.Library {
	t.Helper()
	library, err := highs.Load()
	if err != nil {
		t.Skip(err)
	}
	return library
}

func TestFlowEqualsHiGHS(t *testing.T) {
	library := needHiGHS(t)
	for seed := range uint64(30) {
		n, random := newNetwork(randomProblem(seed, 12, 6, false)), rand.New(rand.NewPCG(seed, 2))
		f, alloys := n.relaxed(), make([]int, 6)
		for range 4 { // each from the one before
			alloys[random.IntN(6)], alloys[random.IntN(6)] = random.IntN(3), random.IntN(3)
			m := newModel(n)
			for i, made := range m.made {
				for period, column := range made {
					if !n.open(i, period, alloys[period]) {
						m.lp.Fix(column, 0)
					}
				}
			}
			want, err := library.Solve(t.Context(), &m.lp, highs.Run{})
			early := emptyFlow(n)
			early.copy(f)
			if !f.solve(alloys, want.Objective+1e-3) || err != nil || math.Abs(f.total-want.Objective) > 1e-4 || early.solve(alloys, want.Objective-1e-3) {
				t.Fatalf("seed %d, %v: flow %g, HiGHS %g, %v", seed, alloys, f.total, want.Objective, err)
			}
		}
	}
}

// enumerate prices every sequence by the full linear programme.
func enumerate(q *quantities, alloys []int) float64 {
	if len(alloys) == q.periods() {
		cost, _ := q.attempt(alloys, math.Inf(1))
		return cost + q.sequenceCost(alloys)
	}
	best, choices := math.Inf(1), q.choices(len(alloys))
	if choices == nil {
		choices = []int{None}
	}
	for _, alloy := range choices {
		best = min(best, enumerate(q, append(alloys, alloy)))
	}
	return best
}

func makingNothing(p *Problem) float64 {
	plan, _ := Check(p, slices.Repeat([]int{None}, p.periods()), nil)
	return plan.Costs.Total()
}

func TestMethodsAgainstEnumeration(t *testing.T) {
	needHiGHS(t)
	heuristicMisses := 0
	for seed := range uint64(12) {
		p := randomProblem(seed, 5, 5, seed%2 == 1)
		want := enumerate(newQuantities(newNetwork(p)), nil)
		for _, method := range Methods() {
			plan, err := Solve(t.Context(), p, plant.Search{Method: method, Iterations: 200}, nil)
			cost, allowed := plan.Costs.Total(), want+1e-2
			if method == "paper" && cost > allowed {
				heuristicMisses++
			}
			if method == "paper" || method == "paper-backlog" {
				allowed = 0.9 * makingNothing(p)
			}
			// A warning means that another method answered.
			if err != nil || plan.Warnings != nil || plan.Bound > want+1e-2 || cost < want-1e-2 || cost > allowed {
				t.Errorf("seed %d, %s: cost %g, bound %g, want %g; %v %v", seed, method, cost, plan.Bound, want, err, plan.Warnings)
			}
		}
	}
	if heuristicMisses < 3 {
		t.Errorf("the heuristic, from which auto and mip start, misses only %d optima, so they show too little", heuristicMisses)
	}
}

func TestWholeCastingsPassTheCheck(t *testing.T) {
	for seed := range uint64(20) {
		p := randomProblem(seed, 8, 6, seed%2 == 1)
		for i := range p.Items {
			p.Items[i].Multiple = float64(1 + i%3)
		}
		if plan, err := Solve(t.Context(), p, plant.Search{Iterations: 2}, nil); err != nil || len(plan.Lots) == 0 {
			t.Errorf("seed %d: %d lots, %v", seed, len(plan.Lots), err)
		}
	}
}

func TestRule22AndItsVariant(t *testing.T) {
	partial := []candidate{{alloy: 0, covers: 2, misses: true, quantity: 60}, {alloy: 1, covers: 1, misses: true, quantity: 100, backlog: 5}}
	complete := append(slices.Clone(partial), candidate{alloy: 2, items: 1, quantity: 1}, candidate{alloy: 3, items: 2, quantity: 1})
	if got := []int{bestAlloy(partial, false), bestAlloy(partial, true), bestAlloy(complete, false)}; !slices.Equal(got, []int{0, 1, 3}) {
		t.Errorf("got %v", got)
	}
}

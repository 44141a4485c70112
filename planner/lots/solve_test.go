package lots

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/highs"
	"github.com/lotwise/lotwise/plant"
)

func randomProblem(seed uint64, items, machines, periods int) *Problem {
	random := rand.New(rand.NewPCG(seed, 1))
	number := func(most int) float64 { return float64(random.IntN(most + 1)) }
	p := &Problem{Periods: periods, Sequenced: seed%2 == 0}
	for range items {
		item := Item{Stock: number(10) - 3, Holding: 1 + number(2), Backlog: 5 + number(20), SafetyStock: 4 * number(1), SafetyCost: number(4)}
		for range periods {
			item.Demand = append(item.Demand, number(1)*number(30))
		}
		p.Items = append(p.Items, item)
	}
	for k := range machines {
		m := Machine{Capacity: slices.Repeat([]float64{float64(18 * items / machines)}, periods), MaxOvertime: slices.Repeat([]float64{number(6)}, periods), OvertimeCost: 2}
		for i := range items {
			if i%machines == k || random.IntN(machines) == 0 {
				m.Routes = append(m.Routes, Route{Item: i, UnitTime: 1 + number(2)/2, UnitCost: number(2), MinLot: 1 + number(6), Setup: Setup{number(4), number(60)}})
			}
		}
		for from := range m.Routes {
			m.Changeovers = append(m.Changeovers, make([]Setup, len(m.Routes)))
			for to := range m.Routes {
				if from != to {
					m.Changeovers[from][to] = Setup{number(5), number(60)}
				}
			}
		}
		p.Machines = append(p.Machines, m)
	}
	if seed%3 == 0 {
		p.Warehouse = new(float64(6 * items))
	}
	return p
}

func solve(t *testing.T, p *Problem, search plant.Search) Plan {
	t.Helper()
	plan, err := Solve(t.Context(), p, search, nil)
	if err != nil {
		t.Fatal(err)
	}
	checked, err := Check(p, plan.Lots)
	if err != nil || checked.Costs != plan.Costs || plan.Bound > plan.Costs.Total()+1e-6 {
		t.Fatalf("%s: costs %+v, bound %g; checked %+v, %v", search.Method, plan.Costs, plan.Bound, checked.Costs, err)
	}
	return plan
}

func needHiGHS(t *testing.T) *highs.Library {
	t.Helper()
	library, err := highs.Load()
	if err != nil {
		t.Skip(err)
	}
	return library
}

// cheapest tries every whole quantity of every item in every period, on one machine.
func cheapest(p *Problem, lots []Lot, cell int) float64 {
	if cell == len(p.Items)*p.Periods {
		if plan, err := Check(p, lots); err == nil {
			return plan.Costs.Total()
		}
		return math.Inf(1)
	}
	best := cheapest(p, lots, cell+1)
	for quantity := 10.0; quantity <= 40; quantity += 10 {
		best = min(best, cheapest(p, append(lots, Lot{Item: cell % len(p.Items), Period: cell / len(p.Items), Quantity: quantity}), cell+1))
	}
	return best
}

func TestAutoEqualsBruteForce(t *testing.T) {
	needHiGHS(t)
	for seed := uint64(1); seed < 16; seed += 2 {
		p := randomProblem(seed, 2, 1, 3)
		p.Items[0].Multiple, p.Items[1].Multiple = 10, 10
		plan, want := solve(t, p, plant.Search{Iterations: 50, Threads: 2}), cheapest(p, nil, 0)
		if math.Abs(plan.Costs.Total()-want) > 1e-4 {
			t.Errorf("seed %d: cost %g, want %g", seed, plan.Costs.Total(), want)
		}
	}
}

// unaided runs a method with no constructed plan to fall back on: all that it has is the plan that makes nothing.
func unaided(t *testing.T, p *Problem, search plant.Search, library *highs.Library) Plan {
	t.Helper()
	ctx, finish := budget.Start(t.Context(), &search)
	defer finish()
	s := newSolver(p, search, nil, finish)
	s.highs = library
	s.offer(nil)
	methods[search.Method](s, ctx)
	if plan := s.plan(); plan.Warnings != nil {
		t.Errorf("%s: %v", search.Method, plan.Warnings)
	}
	return s.plan()
}

func TestEachMethodReachesTheProvenOptimumByItself(t *testing.T) {
	library := needHiGHS(t)
	for seed := range uint64(8) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			p := randomProblem(seed, 3, 1+int(seed/4), 3)
			optimum := solve(t, p, plant.Search{Method: "mip", Iterations: 100_000})
			nothing, _ := Check(p, nil)
			best, worst := optimum.Costs.Total(), nothing.Costs.Total()
			for _, method := range Methods() {
				search, allowed := plant.Search{Method: method, Iterations: 100_000}, best
				if method == "auto" || method == "fix-and-optimise" {
					search.Iterations = 30
				}
				if strings.HasPrefix(method, "relax-and-fix") { // a heuristic, which must get most of the way
					allowed += (worst - best) / 4
				}
				plan := unaided(t, p, search, library)
				if cost := plan.Costs.Total(); cost < optimum.Bound-1e-4 || plan.Bound > best+1e-4 || cost > allowed+1e-4 || worst < 1.2*best {
					t.Errorf("%s: cost %g and bound %g; the optimum is %g, and making nothing costs %g", method, cost, plan.Bound, best, worst)
				}
			}
			if cost := unaided(t, p, plant.Search{Method: "auto", Iterations: 30}, nil).Costs.Total(); cost > best+1e-4 {
				t.Errorf("without HiGHS, auto costs %g, and the optimum %g", cost, best)
			}
		})
	}
}

func TestPublishedPlanStaysWhenChangingItCostsMore(t *testing.T) {
	p := randomProblem(5, 4, 2, 4)
	p.Published, p.ChangeCost = solve(t, p, plant.Search{Iterations: 2}).Lots, 1e5
	for i := range p.Items {
		slices.Reverse(p.Items[i].Demand)
	}
	made := byCell(solve(t, p, plant.Search{Iterations: 2}).Lots)
	for cell, was := range byCell(p.Published) {
		if made[cell] < was-1e-6 {
			t.Errorf("%+v fell from %g to %g", cell, was, made[cell])
		}
	}
}

func TestBadProblemsAreRefused(t *testing.T) {
	for name, damage := range map[string]func(*Problem){
		"periods": func(p *Problem) { p.Periods = 0 },
		"demand":  func(p *Problem) { p.Items[0].Demand[0] = math.NaN() },
		"route":   func(p *Problem) { p.Machines[0].Routes[0].Item = 9 },
	} {
		p := randomProblem(1, 2, 1, 3)
		damage(p)
		if _, err := Solve(t.Context(), p, plant.Search{}, nil); err == nil {
			t.Errorf("a wrong %s was accepted", name)
		}
	}
}

func TestPublishedLotCanGrow(t *testing.T) {
	p := &Problem{Periods: 2, ChangeCost: 10, Published: []Lot{{Quantity: 10}}, Items: []Item{{Demand: []float64{500, 0}, Backlog: 5}},
		Machines: []Machine{{Capacity: []float64{900, 900}, Routes: []Route{{UnitTime: 1, Setup: Setup{Cost: 1}}}}}}
	d := newDraft(newModel(p))
	if d.adopt(d.setupsOf(p.Published)); !slices.Equal(d.lots(), []Lot{{Quantity: 500}}) {
		t.Errorf("got %v", d.lots())
	}
}

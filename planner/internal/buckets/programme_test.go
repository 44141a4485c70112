package buckets

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/lotwise/lotwise/planner/internal/mip"
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/simplex"
	"github.com/lotwise/lotwise/plant"
)

const periodSeconds = 1000

// randomProblem has two products, and parts that they share. Some items have stock, some a safety stock, and some two routes.
func randomProblem(random *rand.Rand, items, periods int) *shop.Problem {
	p := &shop.Problem{Areas: []shop.Area{{DrawsByPeriod: true}}, Calendars: [][]shop.Window{{{End: periods * periodSeconds}}}}
	p.Machines = []shop.Machine{{ByPeriod: true}, {ByPeriod: true}}
	for t := range periods {
		p.Areas[0].PeriodEnds = append(p.Areas[0].PeriodEnds, (t+1)*periodSeconds)
	}
	for i := range items {
		it := shop.Item{Product: shop.Product{Family: i}, BoughtFrom: shop.Never, Shelf: shop.Never, Holding: 0.1 + random.Float64(), Backlog: 5 + 10*random.Float64()}
		for t := 0; i < 2 && t < periods; t++ {
			it.Demands = append(it.Demands, shop.Demand{At: (t + 1) * periodSeconds, Quantity: float64(random.IntN(3) * random.IntN(30))})
		}
		for part := max(2, i+1); part < items; part++ {
			if part == max(2, i+1) || random.IntN(3) == 0 {
				it.Components = append(it.Components, shop.Component{Item: part, Quantity: 0.5 + random.Float64()})
			}
		}
		if random.IntN(4) == 0 {
			it.Supplies = []shop.Supply{{Quantity: 40}}
		}
		if i < 2 && random.IntN(2) == 0 {
			it.SafetyStock, it.SafetyCost, it.EndCost = 15, 3*random.Float64(), 4*random.Float64()
		}
		p.Items = append(p.Items, it)
		for _, k := range random.Perm(2)[:1+random.IntN(4)/3] {
			p.Items[i].Routes = append(p.Items[i].Routes, len(p.Routes))
			setup := shop.Setup{Seconds: random.IntN(140), Cost: 1 + 30*random.Float64()}
			p.Routes = append(p.Routes, shop.Route{Machine: k, UnitSeconds: 1 + 5*random.Float64(), UnitCost: random.Float64(), MaxLot: math.Inf(1), Usual: setup})
		}
	}
	// Otherwise the plain programme would turn a part's stock into something that nobody needs.
	for i := range slices.Backward(p.Items) {
		for _, c := range p.Items[i].Components {
			p.Items[i].Holding += c.Quantity * p.Items[c.Item].Holding
		}
	}
	return p
}

// plainCost solves the usual programme, with a row for every item and period.
func plainCost(m *model, made setups) (cost float64) {
	const plenty = 1e5
	var plain mip.Model
	rows := make([][]int, len(m.Items))
	for i, it := range m.Items {
		for t := range m.periods {
			demand := 0.0
			if len(it.Demands) > 0 {
				demand = it.Demands[t].Quantity
			}
			if t == 0 && len(it.Supplies) > 0 {
				demand -= it.Supplies[0].Quantity
			}
			for _, d := range it.Draws {
				if m.periodOf(d.At) == t {
					demand += d.Quantity
				}
			}
			rows[i] = append(rows[i], plain.Equal(nil, demand))
		}
		for t := range m.periods {
			short := it.SafetyCost
			if t == m.periods-1 {
				short += it.EndCost
			}
			carry := func(sign, cost, most float64) {
				column := plain.Continuous(cost, most)
				plain.Extend(rows[i][t], -sign, column)
				if t+1 < m.periods {
					plain.Extend(rows[i][t+1], sign, column)
				}
			}
			carry(1, it.Holding, plenty)
			carry(1, it.Holding-short, it.SafetyStock)
			if len(it.Demands) > 0 {
				carry(-1, it.Backlog+short, plenty)
			}
		}
	}
	for t := range m.periods {
		loads, left := make([]mip.Sum, len(m.Machines)), []float64{periodSeconds, periodSeconds}
		for r, route := range m.Routes {
			if !made[m.routes[r].family][t] {
				continue
			}
			cost += route.Usual.Cost
			left[route.Machine] -= float64(route.Usual.Seconds)
			column := plain.Continuous(route.UnitCost, plenty)
			loads[route.Machine] = loads[route.Machine].Plus(route.UnitSeconds, column)
			plain.Extend(rows[m.routes[r].item][t], 1, column)
			for _, c := range m.Items[m.routes[r].item].Components {
				plain.Extend(rows[c.Item][t], -c.Quantity, column)
			}
		}
		for k := range loads {
			plain.AtMost(loads[k], left[k])
		}
	}
	lp := simplex.New(&plain)
	if !lp.Solve(math.MaxFloat64) {
		return math.Inf(1)
	}
	return cost + lp.Objective()
}

func TestEveryTrialThatIsKeptCostsWhatThePlainProgrammeDoes(t *testing.T) {
	kept := 0
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		m := newModel(randomProblem(random, 6, 5))
		s := newState(m)
		if !s.attempt(math.Inf(1)) {
			t.Fatalf("seed %d: making nothing is refused", seed)
		}
		for trial := range 80 {
			for range 1 + random.IntN(4) {
				s.set(cell{family: random.IntN(len(m.families)), period: random.IntN(m.periods)}, random.IntN(3) > 0)
			}
			if limit := []float64{math.Inf(1), s.cost * 1.01}[trial%2]; s.attempt(limit) {
				kept++
			} else if trial%2 == 0 {
				t.Fatalf("seed %d: trial %d is refused with no limit", seed, trial)
			}
			if want := plainCost(m, s.made); math.Abs(s.cost-want) > 1e-5*want {
				t.Fatalf("seed %d: trial %d leaves a cost of %g, want %g", seed, trial, s.cost, want)
			}
		}
	}
	if kept < 900 {
		t.Errorf("only %d trials were kept", kept)
	}
}

func TestADrawOfKeptWorkMustBeMadeInTime(t *testing.T) {
	for seed := range uint64(10) {
		p := randomProblem(rand.New(rand.NewPCG(seed, 2)), 5, 4)
		p.Items[3].Supplies = nil
		p.Items[3].Draws = []shop.Draw{{At: 2 * periodSeconds, Quantity: 20}}
		m := newModel(p)
		s, made := newState(m), m.setupsOf(nil)
		if s.load(made) {
			t.Errorf("seed %d: it is met with no setup", seed)
		}
		for f := range made {
			made[f] = []bool{true, true, false, true}
		}
		if want := plainCost(m, made); !s.load(made) || math.Abs(s.cost-want) > 1e-5*want {
			t.Errorf("seed %d: it costs %g, want %g", seed, s.cost, want)
		}
	}
}

func TestSearchFindsTheBestSetupsOfASmallProblem(t *testing.T) {
	for seed := range uint64(6) {
		p := randomProblem(rand.New(rand.NewPCG(seed, 1)), 3, 4)
		var routes []shop.Route
		for i := range p.Items {
			routes = append(routes, p.Routes[p.Items[i].Routes[0]])
			p.Items[i].Routes = []int{i}
		}
		p.Routes = routes
		m := newModel(p)
		made, least := m.setupsOf(nil), math.Inf(1)
		for bits := range 1 << (3 * 4) {
			for n := range 3 * 4 {
				made[n/4][n%4] = bits>>n&1 == 1
			}
			least = min(least, plainCost(m, made))
		}
		var found []shop.Lot
		Solve(t.Context(), p, nil, plant.Search{Iterations: 2, Threads: 1}, func(sketch []shop.Lot) { found = sketch })
		if cost := plainCost(m, m.setupsOf(found)); cost > least*(1+1e-6) {
			t.Errorf("seed %d: it costs %g, and the best %g", seed, cost, least)
		}
	}
}

// A repeatable search has one core, so this one runs against the clock.
func TestTwoCoresReportOnlyBetterSetups(t *testing.T) {
	p := randomProblem(rand.New(rand.NewPCG(1, 1)), 6, 8)
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	var sketches [][]shop.Lot
	Solve(ctx, p, nil, plant.Search{Threads: 2}, func(sketch []shop.Lot) { sketches = append(sketches, sketch) })
	if len(sketches) == 0 {
		t.Fatal("it reports no plan")
	}
	m := newModel(p)
	if first, last := plainCost(m, m.setupsOf(sketches[0])), plainCost(m, m.setupsOf(sketches[len(sketches)-1])); last > first*(1+1e-6) {
		t.Errorf("the first costs %g, and the last %g", first, last)
	}
}

func TestVectorsAreAddedAlikeOnEveryProcessor(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for length := range 40 {
		got, values := make([]float64, length+1), make([]float64, length+1)
		for n := range got {
			got[n] = random.NormFloat64()
			values[n] = random.NormFloat64()
		}
		want := slices.Clone(got)
		addScaled(got[:length], values, 0.37)
		addScaledPlainly(want[:length], values, 0.37)
		if !slices.Equal(got, want) {
			t.Errorf("at a length of %d: got %v, want %v", length, got, want)
		}
		whole := values[:length-length%lanes]
		if got, want := sumOfSquaresInLanes(whole), sumOfSquaresPlainly(whole); got != want {
			t.Errorf("%d squares sum to %v, want %v", len(whole), got, want)
		}
	}
}

package sequencing

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/lotwise/lotwise/plant"
)

const day = 24 * 3600

// randomProblem has shifts, overtime, families, lot limits, safety stocks, priorities and late costs.
func randomProblem(seed uint64) *Problem {
	const periods, items, machines = 5, 5, 2
	random := rand.New(rand.NewPCG(seed, 1))
	pick := func(options ...float64) float64 { return options[random.IntN(len(options))] }
	p := &Problem{ByPeriod: random.IntN(3) == 0, LateCosts: []float64{50, 500}}
	for t := range periods {
		p.PeriodEnds = append(p.PeriodEnds, (t+1)*day)
	}
	for range machines {
		m, overtime := Machine{Mounted: random.IntN(items+1) - 1, OvertimeCost: 0.01}, random.IntN(3) == 0
		for t := range periods {
			if random.IntN(5) > 0 {
				m.Regular = append(m.Regular, Window{Start: t*day + 6*3600, End: t*day + 14*3600})
			}
			if overtime {
				m.Overtime = append(m.Overtime, []Window{{Start: t*day + 14*3600, End: t*day + 16*3600}})
			}
		}
		p.Machines = append(p.Machines, m)
	}
	for i := range items {
		item := Item{
			Stock: pick(0, 0, 40, -20), Holding: pick(0.01, 0.3), Backlog: pick(1, 5), SafetyStock: pick(0, 0, 30), SafetyCost: 0.5,
			EndCost: pick(0, 10), Multiple: pick(0, 1, 10), MaxLot: pick(150, math.Inf(1)), Family: i / 2 * 2,
		}
		for t := range periods {
			if random.IntN(2) == 0 {
				due := t*day + int(pick(day/2, day))
				item.Flows = append(item.Flows, Flow{At: due, Period: t, Quantity: -float64(20 + random.IntN(250)), Priority: int(pick(0, 0, 1)), Order: random.IntN(3) - 1})
			}
		}
		p.Items = append(p.Items, item)
		for _, k := range random.Perm(machines)[:1+random.IntN(machines)] {
			p.Routes = append(p.Routes, randomRoute(p, i, k, pick))
		}
	}
	return p
}

func randomRoute(p *Problem, i, k int, pick func(...float64) float64) Route {
	near := Setup{Seconds: int(pick(0, 600)), Cost: pick(0, 10)}
	far := Setup{Seconds: near.Seconds + int(pick(0, 3600)), Cost: near.Cost + pick(0, 40)}
	if p.ByPeriod {
		near = Setup{Seconds: 900, Cost: 25}
		far = near
	}
	least := pick(10, 60)
	r := Route{Item: i, Machine: k, UnitSeconds: pick(22.2, 60, 150), UnitCost: pick(0, 0.5), MinLot: least, MinFollower: least, Usual: far, Least: near}
	if p.ByPeriod {
		r.Least = Setup{} // a family shares it
	}
	r.Changeover = func(from int) Setup {
		switch {
		case !p.ByPeriod && (from == i || from == None && p.Machines[k].Mounted == i):
			return Setup{}
		case from != None && from/2 == i/2:
			return near
		}
		return far
	}
	return r
}

func solve(t *testing.T, p *Problem, threads int) *Solver {
	s := New(t.Context(), p, plant.Search{Iterations: 1, Threads: threads}, func(Plan) {})
	s.Start(t.Context())
	return s
}

func TestCostAfterManyMovesIsThatOfAFreshDraft(t *testing.T) {
	for seed := range uint64(60) {
		s := solve(t, randomProblem(seed), 1)
		a := s.annealers[0]
		s.judge(s.best)
		before := a.outline()
		a.temperature = 100
		for range 4 {
			a.sweep(t.Context(), 0.2)
			fresh := newMover(s.model)
			fresh.part = s.whole
			fresh.load(a.outline())
			fresh.recount()
			if math.Abs(fresh.cost-a.cost) > 1e-6*(1+fresh.cost) || !reflect.DeepEqual(fresh.plan(), a.plan()) {
				t.Fatalf("seed %d: the moves have summed up to %g, and a fresh draft costs %g", seed, a.cost, fresh.cost)
			}
		}
		if reflect.DeepEqual(before, a.outline()) {
			t.Errorf("seed %d: no move was taken", seed)
		}
	}
}

func TestPlanKeepsTheRulesAndIsNotBelowItsBound(t *testing.T) {
	tight := 0
	for seed := range uint64(60) {
		p := randomProblem(seed)
		s := solve(t, p, 1)
		s.Improve(t.Context())
		bound := s.Bound(t.Context())
		if bound > s.cost+1e-3*s.cost {
			t.Errorf("seed %d: the bound %g is above the cost %g", seed, bound, s.cost)
		}
		if bound > s.cost/2 {
			tight++
		}
		wantRules(t, p, s.Plan())
	}
	if tight < 15 {
		t.Errorf("only %d bounds are above half the cost", tight)
	}
}

func wantRules(t *testing.T, p *Problem, plan Plan) {
	t.Helper()
	free := make([]int, len(p.Machines))
	for _, l := range plan.Lots {
		r := p.Routes[l.Route]
		item, worked := p.Items[r.Item], 0
		for _, open := range plan.Open[r.Machine] {
			worked += max(0, min(open.End, l.End)-max(open.Start, l.Start))
		}
		whole := item.Multiple == 0 || math.Mod(l.Quantity, item.Multiple) == 0
		if !whole || l.Quantity < r.MinLot-speck || l.Quantity > item.MaxLot+speck || math.Abs(float64(worked)-l.Quantity*r.UnitSeconds) > 1 || l.Start < free[r.Machine] {
			t.Errorf("%+v breaks a rule of %+v", l, r)
		}
		free[r.Machine] = l.End
	}
}

func TestCoresDoNotChangeARepeatableRun(t *testing.T) {
	for seed := range uint64(8) {
		one, many := solve(t, randomProblem(seed), 1), solve(t, randomProblem(seed), 4)
		one.Improve(t.Context())
		many.Improve(t.Context())
		if !slices.Equal(one.Plan().Lots, many.Plan().Lots) {
			t.Errorf("seed %d: %g on one core, and %g on four", seed, one.cost, many.cost)
		}
	}
}

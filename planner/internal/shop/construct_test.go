package shop

import (
	"math/rand/v2"
	"testing"

	"github.com/lotwise/lotwise/plant"
)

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

func TestNoOrderIsShortBecauseRoutesRoundToDifferentYields(t *testing.T) {
	for seed := range uint64(5) {
		p := unhurried(seed)
		for i := range p.Items {
			other := p.Routes[i]
			other.Multiple = 0.95
			p.Routes[i].Multiple = 0.9
			p.Routes[i].UnitCost = 1
			p.Items[i].Routes = append(p.Items[i].Routes, len(p.Routes))
			p.Routes = append(p.Routes, other)
		}
		if late := lateInFirstPlan(t, p, lotWeights{setup: 0.05}); late > 0 {
			t.Errorf("seed %d: %d products are short", seed, late)
		}
	}
}

func TestALotCanBeCutBeforeAnotherThatNeedsItsTool(t *testing.T) {
	p, setup := unhurried(0), Setup{Seconds: 1200, Cost: 40}
	p.Resources = []Resource{{Count: 1}}
	p.Changeover = func(_, from, to int) Setup {
		if from == to {
			return Setup{}
		}
		return setup
	}
	r := &p.Routes[0]
	r.MaxLot = 100
	r.Preparing.Needs = []Need{{Count: 1}}
	r.Producing.Needs = r.Preparing.Needs
	m := New(p, plant.Search{Threads: 1, Iterations: 1}, func(func() Plan) {}).mover(nil, 0)
	m.place(wish{item: &m.items[0], quantity: 200, pin: None})
	m.shrink(m.stocks[0].supplies[0].lot, 99)
	if made := m.stocks[0].supplies; len(made) != 2 || made[0].quantity != 99 {
		t.Errorf("it makes %+v, and should make 99 and 100", made)
	}
}

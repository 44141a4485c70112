package dyehouse

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/lotwise/lotwise/planner/internal/pareto"
	"github.com/lotwise/lotwise/plant"
)

func randomProblem(seed uint64, vats, colours int) *Problem {
	random := rand.New(rand.NewPCG(seed, 1))
	number := func(least, most int) float64 { return float64(least + random.IntN(most-least+1)) }
	p := &Problem{Cleaning: Cleaning{1, 100, 3, map[[2]int]Step{{0, 1}: {Forbidden: true}, {1, 0}: {Clean: true, Minutes: 20}}}, PaperObjectives: seed%4 == 3}
	for range colours {
		need := number(0, 900)
		p.Colours = append(p.Colours, Colour{Shade: random.IntN(4), Need: need, Room: need + number(100, 500), Orders: []Order{{Kg: need / 4, Due: number(500, 2000)}}})
	}
	for v := range vats {
		vat := Vat{Group: v % 2, Open: []Window{{0, 900}, {1000, number(1200, 2000)}}, Last: random.IntN(colours), Next: None}
		for c := range colours {
			vat.Recipes = append(vat.Recipes, Recipe{min(number(0, 5), float64(c)) * 100 / max(1, float64(c)) * float64(1+v%2), number(100, 300), number(1, 4)})
		}
		p.Vats = append(p.Vats, vat)
	}
	return p
}

func solve(t *testing.T, p *Problem, search plant.Search) []Plan {
	t.Helper()
	front, err := Solve(t.Context(), p, search, nil) // every plan has passed Check, or this fails
	if err != nil || len(front.Plans) == 0 {
		t.Fatalf("%d plans, %v", len(front.Plans), err)
	}
	return front.Plans
}

func TestFrontCoversTheOtherMethodsWhateverTheThreads(t *testing.T) {
	for seed := range uint64(4) {
		p := randomProblem(seed, 4, 8)
		plans := solve(t, p, plant.Search{Iterations: 3, Threads: 1})
		if !reflect.DeepEqual(plans, solve(t, p, plant.Search{Iterations: 3, Threads: 8})) {
			t.Errorf("seed %d: 8 threads give another front than 1", seed)
		}
		dispatch := solve(t, p, plant.Search{Method: "dispatch"})[0].fitness()
		if !slices.ContainsFunc(plans, func(plan Plan) bool { return new(plan.fitness()).Covers(&dispatch) }) {
			t.Errorf("seed %d: no plan is as good as %v", seed, dispatch)
		}
		// The dispatch rule's plan is always on the front, so the search has to add to it.
		if !slices.ContainsFunc(plans, func(plan Plan) bool { return !dispatch.Covers(new(plan.fitness())) }) {
			t.Errorf("seed %d: no plan is better than %v in anything", seed, dispatch)
		}
		if paper := solve(t, p, plant.Search{Method: "paper", Iterations: 10}); paper[0].lateness < plans[0].lateness*0.99 {
			t.Errorf("seed %d: the paper's method is less late, %g against %g", seed, paper[0].lateness, plans[0].lateness)
		}
	}
}

func TestMovesKeepTheSumsAndAllocateNothing(t *testing.T) {
	for seed := range uint64(8) {
		s, err := newSolver(randomProblem(seed, 5, 10), plant.Search{Threads: 1}, nil)
		if err != nil {
			t.Fatal(err)
		}
		m := s.mover(0, s.dispatch(t.Context())[0], rand.New(rand.NewPCG(seed, 2)), pareto.Point{0.3, 0.3, 0.4})
		if allocations := testing.AllocsPerRun(3, func() { m.improve(2000, 1) }); allocations > 0 {
			t.Errorf("%g allocations", allocations)
		}
		plan, err := m.plan()
		lateness := m.lateness
		m.settle()
		for k, want := range plan.Objectives() {
			if got := m.fitness().Point[k]; err != nil || math.Abs(got-want) > 1e-6 || math.Abs(lateness-m.lateness) > 1e-6 {
				t.Errorf("seed %d, objective %d: %g, checked %g; lateness %g, afresh %g; %v", seed, k, got, want, lateness, m.lateness, err)
			}
		}
	}
}

func TestTinyMills(t *testing.T) {
	vat := Vat{Open: []Window{{0, 300}}, Recipes: []Recipe{{100, 100, 1}, {100, 100, 1}, {}}, Last: None, Next: None}
	for name, c := range map[string]struct {
		colours []Colour
		want    [][3]float64
	}{
		"no need":        {[]Colour{{Room: 500}, {}, {}}, [][3]float64{{0, 0, 0}}},
		"a front of one": {[]Colour{{Need: 200, Room: 200}, {}, {}}, [][3]float64{{1, 0, -200}}},
		"flat cost":      {[]Colour{{Need: 200, Room: 300}, {}, {}}, [][3]float64{{1, 0, -200}, {1, 100, -300}}},
		"no recipe":      {[]Colour{{}, {}, {Need: 50, Room: 500, Orders: []Order{{Kg: 50, Due: 300}}}}, [][3]float64{{0, 50, 0}}},
	} {
		var got [][3]float64
		for _, plan := range solve(t, &Problem{Vats: []Vat{vat}, Colours: c.colours}, plant.Search{Iterations: 1}) {
			got = append(got, plan.Objectives())
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestPaperObjectivesNetAndAverage(t *testing.T) {
	p := &Problem{Vats: []Vat{{Open: []Window{{0, 300}}, Recipes: []Recipe{{100, 100, 1}, {300, 100, 3}}, Last: None, Next: None}},
		Colours: []Colour{{Need: 300, Room: 300}, {Need: 100, Room: 300}}}
	for paper, want := range map[bool][3]float64{false: {2.5, 400, -400}, true: {2, 0, -400}} {
		p.PaperObjectives = paper
		if plan, err := Check(p, [][]int{{0, 1}}); err != nil || plan.Objectives() != want {
			t.Errorf("paper %v: got %v, %v", paper, plan.Objectives(), err)
		}
	}
}

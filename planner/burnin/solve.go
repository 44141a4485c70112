package burnin

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/highs"
	"github.com/lotwise/lotwise/planner/internal/pareto"
	"github.com/lotwise/lotwise/plant"
)

var methods = map[string]func(*solver, context.Context){
	"auto":      (*solver).auto,
	"paper":     (*solver).paper,
	"paper-mip": (*solver).paperMIP,
}

// largestMethod is the size up to which a method other than auto builds its model.
const largestMethod = 50_000

// Methods lists what a search's Method may be.
func Methods() []string { return slices.Sorted(maps.Keys(methods)) }

// Solve returns the front that it finds before the search's limits or ctx end.
// improved, which may be nil, is called on the way with the top plan so far, one call at a time.
func Solve(ctx context.Context, p *Problem, search plant.Search, improved func(Plan)) (front Front, err error) {
	ctx, finish := budget.Start(ctx, &search)
	defer finish()
	method, err := budget.Method(methods, search)
	if err = cmp.Or(err, p.validate()); err != nil {
		return Front{}, err
	}
	s := &solver{works: newWorks(p), search: search, improved: improved, tries: map[departure]int{}}
	s.highs, err = highs.Load()
	switch {
	case p.size() > largestMethod && search.Method != "auto":
		front.Warnings = []string{fmt.Sprintf("%s would need %d variables, and the limit is %d; auto ran instead", search.Method, p.size(), largestMethod)}
	case err != nil && (p.size() <= largestLP || search.Method != "auto"):
		front.Warnings = []string{err.Error() + "; the plan is from the built-in search alone"}
	}
	if front.Warnings != nil || search.Method == "auto" {
		method = (*solver).auto
		s.begin()
	}
	published := len(p.Published.Lots)+len(p.Published.Loads) > 0
	step, cancel := budget.Step(ctx, search, map[bool]float64{true: 0.85, false: 0.99}[published])
	defer cancel()
	if method(s, step); s.plans == nil {
		front.Warnings = append(front.Warnings, "HiGHS found no plan in time, so this one is from the built-in construction")
		s.begin()
	}
	front.Plans = s.front()
	front.Exact = s.exact
	if published {
		g := weighted(pareto.Slopes(pareto.Widen(objectives(front.Plans)), p.weights()))
		g.changeCost = 3 * p.ChangeCost / float64(len(p.Published.Lots)+len(p.Published.Loads))
		if plan, err := p.adopt(ctx, g, true); err == nil && plan.violation <= 1.02*front.Plans[0].violation+1e-6 {
			front.Steady = &plan
		}
	}
	return front, nil
}

// Adopt fits the published plan to the problem: it keeps what is still valid, and changes only what leaves less demand short.
func Adopt(ctx context.Context, p *Problem) (Plan, error) {
	if err := p.validate(); err != nil {
		return Plan{}, err
	}
	g := weighted(pareto.Point{1, 1, 1})
	g.changeCost = p.dearest(g.weights)
	return p.adopt(ctx, g, false)
}

func (p *Problem) adopt(ctx context.Context, g goal, improve bool) (Plan, error) {
	asIs, err := Check(p, p.Published)
	if err == nil && asIs.violation == 0 && !improve {
		return asIs, nil
	}
	if p.size() > largestLP {
		return newWorks(p).adoptLarge(ctx, g, improve)
	}
	m := mover{newDraft(newModel(p, g)), budget.Random(0, 0)}
	if m.adopt(m.slotsOf(p.Published)); improve || m.violation() > 1e-6 {
		m.adopt(m.anneal(ctx, 2*movesPerSlot*(20+len(m.listed[0])), 0.03))
	}
	plan, failure := Check(p, m.round())
	if err == nil && (failure != nil || asIs.violation < plan.violation+1e-6 && (!improve || g.value(asIs) < g.value(plan)+g.changeCost)) {
		return asIs, nil //nolint:nilerr // the published plan passed its check
	}
	return plan, failure
}

// solver is what the methods share: the front so far.
type solver struct {
	*works
	search   plant.Search
	highs    *highs.Library // nil without HiGHS
	improved func(Plan)
	tries    map[departure]int
	exact    bool

	mu    sync.Mutex
	plans []Plan // ranked; it is replaced, never changed
}

// begin offers the plans that need no search.
func (s *solver) begin() {
	if s.size() > largestUnfilled {
		s.fillFirst()
		return
	}
	d := newDraft(newModel(s.Problem, weighted(pareto.Point{1, 1, 1})))
	d.adopt(d.construct())
	s.offer(d.round(), s.Published, Work{})
}

// mostPlans is how large a front may grow before it is thinned.
const mostPlans = 100

// admit reports whether any of the plans has joined the front.
func (s *solver) admit(plans ...Plan) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	was, front := objectives(s.plans), pareto.Ranked(slices.Concat(s.plans, plans), s.weights(), Plan.fitness)
	if len(front) == 0 {
		return false
	}
	cheapest := weighted(pareto.Point{1, 1, 1})
	s.plans = nil
	for _, i := range pareto.Thin(objectives(front), mostPlans, 0, slices.Index(objectives(front), cheapest.best(front).Objectives())) {
		s.plans = append(s.plans, front[i])
	}
	s.plans = pareto.Ranked(s.plans, s.weights(), Plan.fitness)
	added := slices.ContainsFunc(s.plans, func(p Plan) bool { return !slices.Contains(was, p.Objectives()) })
	if added && s.improved != nil {
		s.improved(s.plans[0])
	}
	return added
}

func (s *solver) front() []Plan {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.plans
}

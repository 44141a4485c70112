package lots

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/highs"
	"github.com/lotwise/lotwise/planner/internal/simplex"
	"github.com/lotwise/lotwise/plant"
)

var methods = map[string]func(*solver, context.Context){
	"auto":                   (*solver).auto,
	"mip":                    (*solver).wholeMIP,
	"paper-mip":              (*solver).paperMIP,
	"relax-and-fix-forward":  relaxAndFix(forward),
	"relax-and-fix-backward": relaxAndFix(backward),
	"relax-and-fix-machine":  relaxAndFix(byMachine),
	"fix-and-optimise":       (*solver).fixAndOptimise,
}

// Methods lists what a search's Method may be.
func Methods() []string { return slices.Sorted(maps.Keys(methods)) }

// A larger model would take gigabytes in HiGHS, and give no plan.
const largestMIP = 500_000

// Solve returns the best plan that it finds before the search's limits or ctx
// end. improved, which may be nil, is called with each better plan, one call at a time.
func Solve(ctx context.Context, p *Problem, search plant.Search, improved func(Plan)) (Plan, error) {
	ctx, finish := budget.Start(ctx, &search)
	defer finish()
	method, err := budget.Method(methods, search)
	if err = cmp.Or(err, p.validate()); err != nil {
		return Plan{}, err
	}
	s := newSolver(p, search, improved, finish)
	if s.highs, err = highs.Load(); err != nil {
		s.warn(err.Error() + "; the plan is from the built-in search alone, and its bound is weak")
		method = methods["auto"]
	} else if size := p.mipSize(); size > largestMIP && search.Method != "auto" {
		s.warn(fmt.Sprintf("%s would need %d variables, and the limit is %d; auto ran instead", search.Method, size, largestMIP))
		method = methods["auto"]
	}
	s.begin()
	if ctx.Err() == nil {
		method(s, ctx)
	}
	return s.plan(), nil
}

// solver is what the methods share: the models, and the best plan and bound so far.
type solver struct {
	search         plant.Search
	exact, rounded *model
	highs          *highs.Library // nil without HiGHS
	improved       func(Plan)
	finish         func()
	brokenPins     []Lot

	mu            sync.Mutex
	best          Plan
	bestObjective float64
	bound         float64
	warnings      []string
}

func newSolver(p *Problem, search plant.Search, improved func(Plan), finish func()) *solver {
	s := &solver{search: search, improved: improved, finish: finish, bestObjective: math.Inf(1)}
	p, s.brokenPins = holdablePins(p)
	s.exact = newModel(p)
	s.rounded = s.exact
	if p.hasMultiples() {
		s.rounded = newModel(inMultiples(p))
	}
	return s
}

// begin offers the plans that need no search. The published one goes first, so that it wins a tie.
func (s *solver) begin() {
	p := s.exact.Problem
	published := slices.DeleteFunc(slices.Clone(p.Published), func(l Lot) bool { return !p.holds(l) })
	slices.SortStableFunc(published, func(a, b Lot) int { return cmp.Or(a.Machine-b.Machine, a.Period-b.Period) })
	d := newDraft(s.rounded)
	if len(published) > 0 {
		s.offer(published)
		d.adopt(s.rounded.setupsOf(published))
		s.offerDraft(d)
	}
	d.adopt(s.rounded.construct())
	s.offerDraft(d)
	s.offer(p.Pins)

	if relaxed := simplex.New(s.exact.relaxation()); relaxed.Solve(math.Inf(1)) {
		s.raiseBound(relaxed.Objective() - 1e-7*(math.Abs(relaxed.Objective())+2*s.exact.lp.Offset))
	}
}

func (s *solver) offerDraft(d *draft) {
	s.offer(d.lots())
	if d.model != s.exact { // rounding the other way can be cheaper than the multiples that were aimed at
		if exact := newDraft(s.exact); exact.load(d.runs) {
			s.offer(exact.lots())
		}
	}
}

// offer keeps the lots if they pass the check and are less late, or as late and cheaper.
func (s *solver) offer(lots []Lot) {
	plan, err := Check(s.exact.Problem, lots)
	if err != nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	lateness, saving := plan.Late-s.best.Late, s.best.Costs.Total()-plan.Costs.Total()
	if !math.IsInf(s.bestObjective, 1) && lateness > -1e-6 && (lateness > 1e-6 || saving <= 1e-9*(1+plan.Costs.Total())) {
		return
	}
	s.best, s.bestObjective = plan, plan.Costs.Total()+s.exact.lateCost*plan.Late
	if s.improved != nil {
		s.improved(s.describe())
	}
	s.stopIfOptimal()
}

func (s *solver) raiseBound(bound float64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.bound = max(s.bound, bound)
	s.stopIfOptimal()
}

func (s *solver) stopIfOptimal() {
	if s.bestObjective-s.bound <= 4*mipGap*s.bound+1e-6 {
		s.finish()
	}
}

func (s *solver) warn(warning string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !slices.Contains(s.warnings, warning) {
		s.warnings = append(s.warnings, warning)
	}
}

func (s *solver) objective() float64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.bestObjective
}

func (s *solver) plan() Plan {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.describe()
}

func (s *solver) describe() Plan {
	plan := s.best
	plan.BrokenPins, plan.Warnings = s.brokenPins, slices.Clone(s.warnings)
	if total := plan.Costs.Total(); plan.Late == 0 {
		if plan.Bound = s.bound; math.Abs(s.bound-total) <= 4*mipGap*total+1e-6 {
			plan.Bound = total
		}
	}
	return plan
}

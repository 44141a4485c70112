package lots

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/lots"
	"github.com/lotwise/lotwise/plant"
)

// On a small plant the model by period gives the shop a plan to start from: there a linear programme finds
// each move's best quantities, which pays where machines are full, and HiGHS can bound the cost.
const (
	// The largest sizes by period at which that model still helps, and at which a method that is asked for by name starts in time.
	largestHelped = 6_000
	largestNamed  = 50_000
	// mostPairs bounds the changeovers that the model by period lists.
	mostPairs = 1_000_000
	// These are the shares of the time that it gets.
	helpShare, namedShare = 0.85, 0.97
)

// offerHelp says in some terms how far the model by period can help.
func (a *area) offerHelp(t *areas.Terms) {
	method := cmp.Or(a.Snapshot.Search().Method, "auto")
	if a.HasSteps { // it knows neither steps nor work orders
		return
	}
	if method != "auto" && a.fitsPeriods(largestNamed) {
		t.Share = namedShare
		t.Named = true
		return
	}
	if method != "auto" {
		t.Problems = areas.Warnings([]string{fmt.Sprintf("the area is too large for %s, which has a variable for each route and period; auto ran instead", method)})
	}
	if !a.fitsPeriods(largestHelped) {
		return
	}
	t.Share = helpShare
	if a.sequenced() {
		t.Prove = a.prove
	}
}

func (a *area) prove(ctx context.Context) float64 {
	options := a.Snapshot.Search()
	ctx, finish := budget.Start(ctx, &options)
	defer finish()
	problem, _ := a.periodProblem(true)
	return lots.BoundOnClock(ctx, problem, options)
}

// Search solves the model by period. If its first linear programme runs past the time, it is left to end by itself.
func (a *area) Search(ctx context.Context, improved func(func() areas.Proposal)) (best areas.Proposal, err error) {
	const grace = 250 * time.Millisecond
	problem, overcharge := a.periodProblem(false)
	var final lots.Plan
	var failure error
	latest, done := make(chan lots.Plan, 1), make(chan struct{})
	go func() {
		defer close(done)
		final, failure = lots.Solve(ctx, problem, a.Snapshot.Search(), func(plan lots.Plan) {
			select {
			case <-latest:
			default:
			}
			latest <- plan
		})
	}()
	for running := true; running; {
		select {
		case plan := <-latest:
			best.Work = a.workOf(problem, plan)
			improved(func() areas.Proposal { return best })
		case <-done:
			running = false
		case <-ctx.Done():
			if !endsWithin(done, grace) {
				return best, nil
			}
			running = false
		}
	}
	best = areas.Proposal{Work: a.workOf(problem, final), Problems: areas.Warnings(final.Warnings)}
	if final.Late == 0 && failure == nil && a.isByPeriod(problem) {
		best.Bound = new(final.Bound - overcharge)
	}
	return best, failure
}

func (a *area) fitsPeriods(largest int) bool {
	pairs := 0
	for _, routes := range a.routes {
		pairs += len(routes) * len(routes)
	}
	return a.periodSize() <= largest && (pairs <= mostPairs || !a.sequenced())
}

func endsWithin(done <-chan struct{}, wait time.Duration) bool {
	select {
	case <-done:
		return true
	case <-time.After(wait):
		return false
	}
}

// isByPeriod reports whether the clock allows no plan that the model by period lacks, so that its bound holds.
func (a *area) isByPeriod(problem *lots.Problem) bool {
	sharesSetups := slices.ContainsFunc(a.Items, func(item plant.Item) bool { return item.Family != "" })
	if a.sequenced() || sharesSetups || len(problem.Pins)+len(problem.Published) > 0 {
		return false
	}
	for _, m := range problem.Machines {
		longest := slices.Max(m.Capacity)
		if slices.ContainsFunc(m.Routes, func(r lots.Route) bool { return r.Setup.Time+r.MinLot*r.UnitTime > longest }) {
			return false
		}
	}
	return true
}

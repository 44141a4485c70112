package edition

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/buckets"
	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/linked"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/stages"
	"github.com/lotwise/lotwise/plant"
)

// The joint search makes a first plan by itself, which says what each area must supply. Each area's own planner
// then plans for that demand, and the joint search fits their plans to each other and improves the whole.

// The shares of the time that is left, for each step in its turn.
const startShare, lookShare, ownShare, periodShare = 0.15, 0.08, 0.45, 0.97

// writingFactor is how many times longer than the first plan the last can take to write down.
const writingFactor = 2

// joint is one run of the joint search.
type joint struct {
	*Group
	options plant.Search
	offer   func(func() []*plant.Schedule)
	plant   *linked.Plant
	problem *stages.Problem
	solver  *stages.Solver
	// own has, by area, what its planner chose, or nil. faced has the editions that chose it.
	own   []*linked.Proposal
	faced []*Edition
	// loaded has, by area, the loads that its own planner has decided, or nil. The search then makes nothing for it.
	loaded []*areas.Proposal
}

func (g *Group) newJoint(options plant.Search, offer func(func() []*plant.Schedule)) *joint {
	count := len(g.Editions)
	return &joint{Group: g, options: options, offer: offer, own: make([]*linked.Proposal, count), faced: make([]*Edition, count), loaded: make([]*areas.Proposal, count)}
}

func (g *Group) searchJointly(ctx context.Context, offer func(func() []*plant.Schedule)) ([]*plant.Schedule, error) {
	j := g.newJoint(g.options(), offer)
	ctx, finish := budget.Start(ctx, &j.options)
	defer finish()
	if err := j.firstPlan(ctx); err != nil {
		return nil, err
	}
	return j.improve(ctx)
}

// improve goes on from a valid plan.
func (j *joint) improve(ctx context.Context) ([]*plant.Schedule, error) {
	begun := time.Now()
	first := j.writer()(j.solver.Plan())
	ctx, cancel := budget.Reserve(ctx, writingFactor*time.Since(begun))
	defer cancel()
	asked := slices.ContainsFunc(j.Editions, func(e *Edition) bool { return e.Options.Alternative != 0 })
	if ctx.Err() != nil && !asked {
		return first, nil
	}
	j.step(ctx, startShare, j.solver.Start)
	if err := j.consultPlanners(ctx); err != nil {
		return nil, err
	}
	if buckets.Helps(j.problem) {
		j.step(ctx, lookShare/4, j.solver.Improve)
		j.step(ctx, periodShare, func(step context.Context) {
			buckets.Solve(step, j.problem, j.solver.Plan(), j.options, func(sketch []stages.Lot) { j.solver.Adopt(step, sketch) })
		})
	}
	j.solver.Improve(ctx)
	return j.writer()(j.solver.Plan()), nil
}

// options are those of the area with the longest time limit.
func (g *Group) options() plant.Search {
	longest := slices.MaxFunc(g.Editions, func(a, b *Edition) int { return int(a.Search().Limit() - b.Search().Limit()) })
	return longest.Search()
}

func (j *joint) step(ctx context.Context, share float64, part func(context.Context)) {
	ctx, cancel := budget.Step(ctx, j.options, share)
	defer cancel()
	part(ctx)
}

// firstPlan mends the published plan, or constructs one. Frozen work that it cannot supply is released, and it starts again.
func (j *joint) firstPlan(ctx context.Context) error {
	for {
		all := make([]*linked.Area, len(j.Editions))
		for n, e := range j.Editions {
			all[n] = e.linkedArea()
		}
		if j.begin(ctx, all, nil) {
			return nil
		}
		if err := j.release(j.plant.Stranded(j.solver.Stranded())); err != nil {
			return err
		}
	}
}

func (e *Edition) linkedArea() *linked.Area {
	return &linked.Area{Floor: e.Floor, Terms: e.model.Terms(), HasFront: e.planner.Objectives != nil}
}

// begin states the areas, and reports whether it has found a valid plan. It starts from some work, or with nil from what is published.
func (j *joint) begin(ctx context.Context, all []*linked.Area, from []situation.Work) bool {
	j.plant = linked.New(all)
	j.newSolver()
	sketch := j.problem.Anchors
	if from != nil {
		sketch = j.sketch(from)
	}
	if len(sketch) > 0 {
		j.step(ctx, startShare, func(step context.Context) { j.solver.Adopt(step, sketch) })
	}
	if len(sketch) == 0 || !j.solver.IsValid() {
		j.solver.Construct(ctx)
	}
	return j.solver.IsValid()
}

// release gives up frozen work that lacks a component, and fits the editions anew.
func (g *Group) release(lacks map[string]string) error {
	count := len(g.released)
	maps.Copy(g.released, lacks)
	if len(g.released) == count {
		return errors.New("no plan was found that keeps the rules of components and stores")
	}
	g.fit()
	return nil
}

// work is that of the best plan so far.
func (j *joint) work() (work []situation.Work) {
	for _, p := range withLoads(j.plant.Propose(j.solver.Plan()), j.loaded) {
		work = append(work, p.Work)
	}
	return work
}

func withLoads(proposals []areas.Proposal, loaded []*areas.Proposal) []areas.Proposal {
	for n, p := range loaded {
		if p != nil {
			proposals[n] = *p
		}
	}
	return proposals
}

func (j *joint) newSolver() {
	write, offer := j.writer(), j.offer
	j.problem = j.plant.Problem(j.own)
	j.solver = stages.New(j.problem, j.options, func(plan func() stages.Plan) {
		offer(func() []*plant.Schedule { return write(plan()) })
	})
}

// consultPlanners asks each area's planner, those that take from the others first.
func (j *joint) consultPlanners(ctx context.Context) error {
	var asked []int
	for _, n := range j.takersFirst() {
		// Such a planner sees one level, so it cannot help an area that makes its own components.
		if j.loaded[n] == nil && (j.plant.Areas[n].Terms.Leads || !j.Editions[n].makesOwnParts()) {
			asked = append(asked, n)
		}
	}
	if len(asked) == 0 {
		return nil
	}
	if len(j.Editions) > 1 {
		j.step(ctx, lookShare, j.solver.Improve)
	}
	before, current := j.solver.Plan(), j.work()
	leading := slices.Clone(current)
	all, cancel := budget.Step(ctx, j.options, ownShare)
	defer cancel()
	for turn, n := range asked {
		step, cancel := budget.Step(all, j.options, 1/float64(len(asked)-turn))
		err := j.consult(step, n, linked.Claims(j.floors(), current, j.Editions[n].Floor))
		cancel()
		if err != nil {
			return err
		}
		if j.own[n] != nil {
			current[n] = j.own[n].Work
		}
		if j.plant.Areas[n].Terms.Leads {
			leading[n] = current[n]
		}
	}
	j.newSolver()
	j.solver.Keep(before)
	j.adopt(ctx, current)
	leads := func(n int) bool { return j.plant.Areas[n].Terms.Leads }
	follows := func(n int) bool { return !leads(n) }
	if slices.ContainsFunc(asked, leads) && slices.ContainsFunc(asked, follows) && ctx.Err() == nil {
		j.adopt(ctx, leading)
	}
	return nil
}

func (j *joint) consult(ctx context.Context, n int, claims []plant.Claim) error {
	e := j.Editions[n]
	if ctx.Err() != nil && e.Options.Alternative == 0 {
		return nil
	}
	faced := e.under(e.Facing(claims))
	p, from, err := faced.choose(ctx)
	if from == nil && err == nil {
		p, err = faced.search(ctx, func(func() areas.Proposal) {})
	}
	j.own[n] = &linked.Proposal{Proposal: p, Faced: faced.Situation}
	j.faced[n] = faced
	return err
}

func (j *joint) sketch(work []situation.Work) (sketch []stages.Lot) {
	for n := range work {
		sketch = append(sketch, j.plant.Sketch(n, work[n])...)
	}
	return sketch
}

func (j *joint) adopt(ctx context.Context, work []situation.Work) {
	sketch := j.sketch(work)
	j.step(ctx, startShare, func(step context.Context) { j.solver.Adopt(step, sketch) })
}

// takersFirst orders the areas by the deepest level of their items.
func (j *joint) takersFirst() []int {
	levels, _ := j.problem.Levels()
	deepest, order := make([]int, len(j.Editions)), make([]int, len(j.Editions))
	for i, it := range j.problem.Items {
		if it.BoughtFrom == stages.Never {
			deepest[it.Area] = max(deepest[it.Area], levels[i])
		}
	}
	for n := range order {
		order[n] = n
	}
	slices.SortStableFunc(order, func(a, b int) int { return deepest[a] - deepest[b] })
	return order
}

func (e *Edition) makesOwnParts() bool {
	return slices.ContainsFunc(e.Components, func(row plant.Component) bool { return len(e.Makers(row.Component)) > 0 })
}

// writer returns a function that writes a plan down. It holds all that it needs, so the search can go on meanwhile.
func (j *joint) writer() func(stages.Plan) []*plant.Schedule {
	group, stated, own, faced := *j.Group, j.plant, slices.Clone(j.own), slices.Clone(j.faced)
	return func(plan stages.Plan) []*plant.Schedule {
		proposals := withLoads(stated.Propose(plan), j.loaded)
		for n, chosen := range own {
			if chosen == nil {
				continue
			}
			p := &proposals[n]
			p.Front = chosen.Front
			p.Alternatives = chosen.Alternatives
			p.Problems = append(p.Problems, slices.DeleteFunc(slices.Clone(chosen.Problems), func(problem plant.Problem) bool { return problem.Kind != "solver" })...)
			if rater, ok := faced[n].model.(areas.Rater); ok {
				p.Objectives = rater.Rate(p.Work)
			}
			if len(own) == 1 && !stated.Areas[n].Terms.Leads && faced[n].isRelaxation() {
				p.Bound = chosen.Bound
			}
		}
		return group.write(proposals)
	}
}

// isRelaxation reports whether each plan with stages is one that the area's own planner could make, at no more cost. Its bound then holds.
func (e *Edition) isRelaxation() bool {
	onlyBought := !slices.ContainsFunc(e.Components, func(row plant.Component) bool { return !e.IsBought(row.Component) })
	return onlyBought && len(e.Waits) == 0 && !slices.ContainsFunc(e.Items, func(item plant.Item) bool { return item.ShelfDays > 0 })
}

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
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/statement"
	"github.com/lotwise/lotwise/plant"
)

// The shop makes a first plan by itself, which says what each area must supply. Each area's own model
// then plans for that demand, and the shop fits their plans to each other and improves the whole.

// The shares of the time that is left, for each step in its turn. Where several areas have a model, those get linkedShare together.
const (
	startShare, boundShare, lookShare, proofShare = 0.15, 0.1, 0.05, 0.06
	linkedShare, periodShare, polishShare         = 0.45, 0.97, 0.5
)

// writingFactor is how many times longer than the first plan the last can take to write down.
const writingFactor = 2

// joint is one search in the shop.
type joint struct {
	*Group
	options plant.Search
	offer   func(func() []*plant.Schedule)
	plant   *statement.Plant
	problem *shop.Problem
	solver  *shop.Solver
	// own has, by area, what its model chose, or nil. faced has the editions that chose it.
	own   []*statement.Proposal
	faced []*Edition
	// bounds has, by area, what is known of its least cost.
	bounds [][]shop.Bound
}

func (g *Group) newJoint(offer func(func() []*plant.Schedule)) *joint {
	count := len(g.Editions)
	return &joint{Group: g, options: g.options(), offer: offer, own: make([]*statement.Proposal, count), faced: make([]*Edition, count), bounds: make([][]shop.Bound, count)}
}

func (g *Group) searchInShop(ctx context.Context, offer func(func() []*plant.Schedule)) ([]*plant.Schedule, error) {
	j := g.newJoint(offer)
	ctx, finish := budget.Start(ctx, &j.options)
	defer finish()
	begun := time.Now()
	if err := j.firstPlan(ctx); err != nil {
		return nil, err
	}
	planned := time.Now()
	first := j.writer()(j.solver.Plan())
	g.firstPlanTime = time.Since(begun)
	ctx, cancel := budget.Reserve(ctx, writingFactor*time.Since(planned))
	defer cancel()
	asked := slices.ContainsFunc(j.Editions, func(e *Edition) bool { return e.Options.Alternative != 0 })
	if ctx.Err() != nil && !asked {
		return first, nil
	}
	if err := j.improve(ctx); err != nil {
		return nil, err
	}
	return j.writer()(j.solver.Plan()), nil
}

// firstPlan mends the published plan, or constructs one. Frozen work that it cannot supply is released, and it starts again.
func (j *joint) firstPlan(ctx context.Context) error {
	for {
		j.plant = statement.New(j.areas())
		if !j.plant.HasLotsToSize() {
			return nil
		}
		j.newSolver()
		if j.allowed != nil {
			j.solver.Repair(ctx, !j.hasSteps())
		} else if len(j.problem.Anchors) > 0 {
			j.step(ctx, startShare, j.solver.Resume)
		}
		if !j.solver.IsValid() {
			j.solver.Construct(ctx)
		}
		if j.solver.IsValid() {
			return nil
		}
		if err := j.release(j.plant.Stranded(j.solver.Stranded())); err != nil {
			return err
		}
	}
}

func (g *Group) areas() []*statement.Area {
	all := make([]*statement.Area, len(g.Editions))
	for n, e := range g.Editions {
		all[n] = &statement.Area{Floor: e.Floor, Terms: e.model.Terms(), Leads: e.planner.Leads, HasFront: e.planner.Objectives != nil, SparesLots: g.sparesLots()}
		if g.allowed != nil {
			all[n].Allowed = g.allowed[n]
		}
	}
	return all
}

// improve goes on from a valid plan.
func (j *joint) improve(ctx context.Context) error {
	keepsMethod := len(j.Editions) == 1 && j.plant.Areas[0].Terms.Named && !j.hasStages
	if !keepsMethod {
		j.step(ctx, startShare, j.solver.Start)
	}
	j.step(ctx, boundShare, j.bound)
	asked := j.helpers()
	if !keepsMethod && slices.ContainsFunc(asked, j.wantsALook) {
		j.step(ctx, lookShare, j.solver.Improve)
		j.step(ctx, proofShare, j.prove)
	}
	if j.solver.IsOptimal() && !keepsMethod && !slices.ContainsFunc(asked, j.leads) {
		return nil
	}
	// An alternative must come out as it was previewed, so no search goes on from it.
	if err := j.consult(ctx, asked); err != nil || keepsMethod || len(j.Editions) == 1 && j.Editions[0].Options.Alternative != 0 {
		return err
	}
	if buckets.Helps(j.problem) && !j.hasSteps() {
		j.step(ctx, lookShare/2, j.solver.Improve)
		j.step(ctx, periodShare, func(step context.Context) {
			buckets.Solve(step, j.problem, j.solver.Plan(), j.options, func(sketch []shop.Lot) { j.solver.Adopt(step, sketch) })
		})
	}
	if len(asked) > 0 {
		j.step(ctx, polishShare, j.solver.Polish)
	}
	j.solver.Improve(ctx)
	return nil
}

// wantsALook reports whether the shop should search a little before an area's model does: to learn what it must supply, or to prove the plan best.
func (j *joint) wantsALook(n int) bool {
	return len(j.Editions) > 1 || j.plant.Areas[n].Terms.Prove != nil
}

func (j *joint) newSolver() {
	j.problem = j.plant.Problem(j.own)
	j.priceChanges(j.problem, j.hasSteps())
	j.solver = shop.New(j.problem, j.options, func(plan func() shop.Plan) {
		write := j.writer()
		j.offer(func() []*plant.Schedule { return write(plan()) })
	})
}

// writer returns a function that writes a plan down. It holds all that it needs, so the search can go on meanwhile.
func (j *joint) writer() func(shop.Plan) []*plant.Schedule {
	stated, bounds, write := j.plant, slices.Clone(j.bounds), j.proposalWriter()
	return func(plan shop.Plan) []*plant.Schedule {
		proposals := stated.Propose(plan)
		for n := range proposals {
			proposals[n].Bound = boundOf(stated.Areas[n], bounds[n], plan, proposals[n].Work)
		}
		return write(proposals)
	}
}

// proposalWriter adds what each area's own model has to say.
func (j *joint) proposalWriter() func([]areas.Proposal) []*plant.Schedule {
	group, own, faced := *j.Group, slices.Clone(j.own), slices.Clone(j.faced)
	return func(proposals []areas.Proposal) []*plant.Schedule {
		for n := range proposals {
			p := &proposals[n]
			chosen := own[n]
			if chosen == nil {
				continue
			}
			p.Front = chosen.Front
			p.Alternatives = chosen.Alternatives
			p.Problems = append(p.Problems, slices.DeleteFunc(slices.Clone(chosen.Problems), func(problem plant.Problem) bool { return problem.Kind != "solver" })...)
			if rater, ok := faced[n].model.(areas.Rater); ok {
				p.Objectives = rater.Rate(p.Work)
			}
		}
		return group.write(proposals)
	}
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

func (j *joint) sketch(work []situation.Work) (sketch []shop.Lot) {
	for n := range work {
		sketch = append(sketch, j.plant.Sketch(n, work[n])...)
	}
	return sketch
}

func (j *joint) leads(n int) bool { return j.plant.Areas[n].Leads }

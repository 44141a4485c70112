package edition

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/linked"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// The joint search cannot put orders into loads, so it takes turns with the planners that can. It first sketches the
// whole plant as if their machines always had room, which says what the other areas want of them. Each of them then plans
// its loads within the components and resources that the sketch leaves it, and the lots are fitted around those loads.
// Loads that need what other loads make come in a later turn.
//
// That is done twice. The second time, the planners first say which loads they would wish for, and the sketch tries to serve those.

// The shares of the time that is left: for the whole first pass, and for each step of a pass.
const firstPassShare, wishShare, sketchShare, loadShare = 0.1, 0.12, 0.1, 0.5

// ownLoadShare leaves the time for writing, where there are no lots to improve.
const ownLoadShare = 0.97

// turns is one run of that.
type turns struct {
	*Group
	options plant.Search
	offer   func(func() []*plant.Schedule)
	// turnOf has, by item, how many loads its components go through, one after the other.
	turnOf   map[string]int
	lastTurn int
	hasLots  bool
	// mistrust counts, by component, how often loads went without it. After once they get only what keeps, and after twice none.
	mistrust map[string]int
}

// errAgain means that the plant is now stated in another way, and all must start anew.
var errAgain = errors.New("again")

func (g *Group) searchInTurns(ctx context.Context, offer func(func() []*plant.Schedule)) ([]*plant.Schedule, error) {
	t := &turns{Group: g, options: g.options(), offer: offer, mistrust: map[string]int{}}
	ctx, finish := budget.Start(ctx, &t.options)
	defer finish()
	t.findTurns()
	for {
		if schedules, err := t.search(ctx); !errors.Is(err, errAgain) {
			return schedules, err
		}
	}
}

func (t *turns) findTurns() {
	owners := map[string]*Edition{}
	for _, e := range t.Editions {
		t.hasLots = t.hasLots || !e.InLoads
		for _, item := range e.Items {
			owners[item.ID] = e
		}
	}
	t.turnOf = map[string]int{}
	var find func(item string) int
	find = func(item string) int {
		turn, known := t.turnOf[item]
		if known || owners[item] == nil {
			return turn
		}
		for _, row := range owners[item].ComponentsOf(item) {
			below := find(row.Component)
			if e := owners[row.Component]; e != nil && e.InLoads && len(e.Makers(row.Component)) > 0 {
				below++
			}
			turn = max(turn, below)
		}
		t.turnOf[item] = turn
		return turn
	}
	for item, e := range owners {
		if e.InLoads {
			t.lastTurn = max(t.lastTurn, find(item))
		}
	}
}

// standsAlone is true of one area that buys all of its components, so that there is nothing to sketch.
func (t *turns) standsAlone() bool { return len(t.Editions) == 1 && t.lastTurn == 0 }

func (t *turns) search(ctx context.Context) ([]*plant.Schedule, error) {
	first, cancel := ctx, func() {}
	if !t.standsAlone() {
		first, cancel = budget.Step(ctx, t.options, firstPassShare)
	}
	defer cancel()
	sketch, err := t.sketch(first)
	if err != nil {
		return nil, err
	}
	best, err := t.pass(first, sketch, nil)
	if err != nil {
		return nil, err
	}
	schedules := best.writer()(best.solver.Plan())
	if !t.standsAlone() && ctx.Err() == nil {
		write, plan := best.writer(), best.solver.Plan()
		t.offer(func() []*plant.Schedule { return write(plan) })
		second, err := t.wishfulPass(ctx, sketch)
		if err != nil {
			return nil, err
		}
		if others := second.writer()(second.solver.Plan()); slices.Compare(standing(others), standing(schedules)) <= 0 {
			best = second
			schedules = others
		}
	}
	if !t.hasLots {
		return schedules, nil
	}
	best.offer = t.offer
	return best.improve(ctx)
}

// standing is what schedules are compared by, the weightiest first: the lines that they leave out, those that are late at no stated price, and their cost.
func standing(schedules []*plant.Schedule) []float64 {
	var unplanned, late, cost float64
	for _, s := range schedules {
		cost += s.Cost
		for _, line := range s.LateOrders {
			if line.Expected == nil || line.Estimated {
				unplanned++
			}
			if _, priced := s.Costs[lateKind]; !priced {
				late++
			}
		}
	}
	return []float64{unplanned, late, cost}
}

// sketch plans all areas, with lots that stand in for the loads.
func (t *turns) sketch(ctx context.Context) ([]situation.Work, error) {
	if t.standsAlone() {
		return make([]situation.Work, 1), nil
	}
	j := t.newJoint(t.options, func(func() []*plant.Schedule) {})
	if err := j.firstPlan(ctx); err != nil {
		return nil, err
	}
	j.step(ctx, sketchShare, j.solver.Start)
	return j.work(), nil
}

func (t *turns) wishfulPass(ctx context.Context, sketch []situation.Work) (*joint, error) {
	wishes := make([][]plant.Load, len(t.Editions))
	step, cancel := budget.Step(ctx, t.options, wishShare)
	defer cancel()
	work := t.withoutStandIns(sketch)
	for n, e := range t.Editions {
		if !e.InLoads {
			continue
		}
		others := make([]situation.Work, len(work))
		for k := range others {
			others[k].Loads = wishes[k]
		}
		within := areas.Allowance{Taken: linked.Uses(t.floors(), others)}
		stores := linked.NewStores(t.floors(), work, t.claimsOf(sketch, func(string) bool { return true }))
		own, cancel := budget.Step(step, t.options, 1/float64(t.loadersFrom(n)))
		wishes[n] = t.load(own, n, sketch, within, stores.Hoped).Loads
		cancel()
	}
	j, err := t.fitAround(ctx, work, make([]*areas.Proposal, len(work)), wishes)
	if err != nil {
		return nil, err
	}
	j.step(ctx, sketchShare, j.solver.Start)
	j.step(ctx, sketchShare, j.solver.Improve)
	work = j.work()
	for n := range work {
		if wishes[n] != nil {
			work[n] = situation.Work{Loads: wishes[n]}
		}
	}
	return t.pass(ctx, work, wishes)
}

func (t *turns) loadersFrom(first int) (count int) {
	for _, e := range t.Editions[first:] {
		if e.InLoads {
			count++
		}
	}
	return count
}

// withoutStandIns leaves the areas that plan loads with no work.
func (t *turns) withoutStandIns(sketch []situation.Work) []situation.Work {
	work := slices.Clone(sketch)
	for n, e := range t.Editions {
		if e.InLoads {
			work[n] = situation.Work{}
		}
	}
	return work
}

// claimsOf is what a sketch's loads of some items take, or the lots that stand in for them.
func (t *turns) claimsOf(sketch []situation.Work, wanted func(item string) bool) (claims []plant.Claim) {
	for n, e := range t.Editions {
		for _, lot := range sketch[n].All() {
			if e.InLoads && wanted(lot.Item) {
				claims = append(claims, e.ClaimsOf(lot)...)
			}
		}
	}
	return claims
}

// pass decides the loads turn by turn, and returns a search that has a valid plan around them. wishes may be nil.
func (t *turns) pass(ctx context.Context, sketch []situation.Work, wishes [][]plant.Load) (j *joint, err error) {
	share := ownLoadShare
	if t.hasLots {
		share = loadShare
	}
	all, cancel := budget.Step(ctx, t.options, share)
	defer cancel()
	work, loaded := t.withoutStandIns(sketch), make([]*areas.Proposal, len(sketch))
	for turn := range t.lastTurn + 1 {
		for n, e := range t.Editions {
			if e.InLoads {
				step, cancel := budget.Step(all, t.options, 1/float64(t.loadersFrom(n)+(t.lastTurn-turn)*t.loadersFrom(0)))
				loaded[n] = new(t.takeTurn(step, n, turn, sketch, work))
				work[n] = loaded[n].Work
				cancel()
			}
		}
		if turn < t.lastTurn && !t.hasLots {
			continue
		}
		if j, err = t.fitAround(ctx, work, loaded, t.later(sketch, wishes, turn)); err != nil {
			return nil, err
		}
		work = j.work()
	}
	return j, nil
}

// later has what stands for the loads after a turn: those that were wished for, or else one for each stand-in.
func (t *turns) later(sketch []situation.Work, wishes [][]plant.Load, turn int) [][]plant.Load {
	later := make([][]plant.Load, len(sketch))
	for n, e := range t.Editions {
		if !e.InLoads {
			continue
		}
		var loads []plant.Load
		if wishes != nil {
			loads = wishes[n]
		}
		for _, lot := range sketch[n].Lots {
			least, _ := e.LoadTime(plant.Content{Item: lot.Item})
			span := plant.Span{Start: lot.Start, End: lot.Start.Add(least)}
			loads = append(loads, plant.Load{Machine: lot.Machine, Span: span, Contents: []plant.Content{{Item: lot.Item, Quantity: lot.Quantity}}})
		}
		for _, load := range loads {
			load.Contents = slices.DeleteFunc(slices.Clone(load.Contents), func(c plant.Content) bool { return t.turnOf[c.Item] <= turn })
			if len(load.Contents) > 0 {
				later[n] = append(later[n], load)
			}
		}
	}
	return later
}

// takeTurn lets an area plan the items of a turn, beside the work that is decided.
func (t *turns) takeTurn(ctx context.Context, n, turn int, sketch, work []situation.Work) areas.Proposal {
	within := areas.Allowance{Turn: func(item string) int { return t.turnOf[item] - turn }, Decided: work[n].Loads}
	others := slices.Clone(work)
	others[n] = situation.Work{}
	within.Taken = linked.Uses(t.floors(), others)
	stores := linked.NewStores(t.floors(), work, t.claimsOf(sketch, func(item string) bool { return within.Turn(item) == 0 }))
	// What is wanted of it comes from the lots as they now are, and from the sketch's loads.
	drawing := slices.Clone(work)
	for k, e := range t.Editions {
		if e.InLoads {
			drawing[k] = sketch[k]
		}
	}
	return t.load(ctx, n, drawing, within, func(item string) []situation.Supply {
		if t.mistrust[item] > 1 {
			return nil
		}
		return stores.Free(item, t.mistrust[item] > 0)
	})
}

// load asks an area's planner for its own orders, and for what some work draws of its items.
func (t *turns) load(ctx context.Context, n int, drawing []situation.Work, within areas.Allowance, parts func(item string) []situation.Supply) areas.Proposal {
	e := t.Editions[n]
	within.Search = t.options
	within.Parts = map[string][]situation.Supply{}
	within.Perishable = map[string]bool{}
	for _, other := range t.Editions {
		for _, item := range other.Items {
			within.Perishable[item.ID] = item.ShelfDays > 0
		}
	}
	for _, row := range e.Components {
		if _, known := within.Parts[row.Component]; !known {
			within.Parts[row.Component] = parts(row.Component)
		}
	}
	faced := e.under(e.Facing(linked.Claims(t.floors(), drawing, e.Floor)))
	group, improved := *t.Group, func(func() areas.Proposal) {}
	if t.standsAlone() {
		improved = func(build func() areas.Proposal) {
			t.offer(func() []*plant.Schedule { return group.write([]areas.Proposal{build()}) })
		}
	}
	p := faced.model.(areas.Loader).Load(ctx, within, improved)
	if !t.standsAlone() { // it holds only for what the other areas happen to want
		p.Bound = nil
	}
	return p
}

// unnamed begins the id of a load that has none yet. No user's id can hold it.
const unnamed = "\n"

// fitAround finds lots that supply the decided loads, and that try to supply the wished ones.
func (t *turns) fitAround(ctx context.Context, work []situation.Work, loaded []*areas.Proposal, wishes [][]plant.Load) (*joint, error) {
	j := t.newJoint(t.options, func(func() []*plant.Schedule) {})
	j.loaded = slices.Clone(loaded)
	wished := make([]situation.Work, len(work))
	for n := range wished {
		wished[n].Loads = wishes[n]
	}
	expected := t.claimsOf(wished, func(string) bool { return true })
	all := make([]*linked.Area, len(work))
	for n, e := range t.Editions {
		a := e.linkedArea()
		a.Floor = a.Under(e.Settled(expected, nil))
		if e.InLoads {
			loads := slices.Concat(work[n].Loads, wishes[n])
			a.Wished = map[string]bool{}
			for k := range loads {
				loads[k].ID = fmt.Sprint(unnamed, n, unnamed, k)
				a.Wished[loads[k].ID] = k >= len(work[n].Loads)
			}
			a.Floor = a.With(loads)
			a.Terms.Ways = nil
		}
		all[n] = a
	}
	if j.begin(ctx, all, work) {
		return j, nil
	}
	stranded, lacked := j.plant.Stranded(j.solver.Stranded()), map[string]bool{}
	for id, item := range stranded {
		if strings.HasPrefix(id, unnamed) && !lacked[item] {
			lacked[item] = true
			t.mistrust[item]++
		}
	}
	if len(lacked) > 0 {
		return nil, errAgain
	}
	if err := t.release(stranded); err != nil {
		return nil, err
	}
	return nil, errAgain
}

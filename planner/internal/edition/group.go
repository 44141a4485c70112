package edition

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/statement"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Group is the editions of linked areas, or of one area that stands alone.
type Group struct {
	Editions []*Edition
	// hasStages is true if there are components, purchases, waits, shelf life or resources.
	hasStages  bool
	situations []*situation.Situation
	planners   []areas.Planner
	// released has the frozen work whose components cannot be made in time, with one that it lacks.
	released map[string]string
	// margins has, by area, what its orders need for its confidence.
	margins map[string]map[situation.Line]time.Duration
	// allowed is nil unless the published plans are being repaired. It has their late orders, by area.
	allowed []map[situation.Line]statement.Lateness
	// enquiry is set while a promise is worked out.
	enquiry *enquiry
	// firstPlanTime is how long a search took to make and write down its first plan.
	firstPlanTime time.Duration
}

// NewGroup takes snapshots that have been validated, with their planners.
func NewGroup(snapshots []*plant.Snapshot, planners []areas.Planner) *Group {
	g := &Group{planners: planners, released: map[string]string{}}
	for n, snapshot := range snapshots {
		g.situations = append(g.situations, planners[n].Situation(snapshot))
	}
	g.situations = situation.WithoutPlenty(g.situations)
	g.hasStages = slices.ContainsFunc(g.situations, (*situation.Situation).HasStages)
	g.fit()
	return g
}

// fit gives all editions one fingerprint, since a change to any area can change the plan of each.
func (g *Group) fit() {
	rules := make([]timeline.Rules, len(g.situations))
	for n, s := range g.situations {
		rules[n] = g.planners[n].Clock(s)
	}
	g.Editions = nil
	var fingerprints []string
	for n, floor := range (timeline.Replay{Released: g.released}).Floors(g.situations, rules) {
		floor.Margins = g.margins[floor.Area.ID]
		g.Editions = append(g.Editions, newEdition(floor, g.planners[n]))
		fingerprints = append(fingerprints, g.Editions[n].fingerprint)
	}
	if len(g.Editions) == 1 {
		return
	}
	sum := sha256.Sum256(fmt.Append(nil, fingerprints))
	for _, e := range g.Editions {
		e.fingerprint = fmt.Sprintf("%x", sum[:fingerprintBytes])
	}
}

func (g *Group) floors() []*timeline.Floor {
	floors := make([]*timeline.Floor, len(g.Editions))
	for n, e := range g.Editions {
		floors[n] = e.Floor
	}
	return floors
}

// Choose takes a plan of the latest front, if the request names one, or only asks for another ranking of a plant that has not
// changed. Otherwise it returns nil. Linked work must be fitted to such a plan, so there Search does that.
func (g *Group) Choose(ctx context.Context) ([]*plant.Schedule, error) {
	if !g.isModelled() {
		return nil, nil
	}
	e := g.Editions[0]
	chosen, from, err := e.choose(ctx)
	if from == nil || err != nil {
		return nil, err
	}
	schedules := g.write([]areas.Proposal{chosen})
	e.inherit(schedules[0], from)
	return schedules, nil
}

// Unchanged reports whether the published plans still answer the request.
func (g *Group) Unchanged() bool {
	return !slices.ContainsFunc(g.Editions, func(e *Edition) bool {
		return !e.isAsIn(e.Previous) || e.Options.Ranking != plant.Ranking{} || e.Options.Alternative != 0
	})
}

// Repeat is the previous schedules, rolled forward.
func (g *Group) Repeat() []*plant.Schedule {
	proposals := make([]areas.Proposal, len(g.Editions))
	for n, e := range g.Editions {
		was := e.Previous
		proposals[n] = areas.Proposal{Work: e.Open, Purchases: e.chosenPurchases(was), Problems: was.Basis.Problems, Objectives: was.Objectives, Front: was.Front, Alternatives: was.Basis.Alternatives}
	}
	schedules := g.write(proposals)
	for n, e := range g.Editions {
		was, schedule := e.Previous, schedules[n]
		if was.Bound != nil && was.Basis.Fingerprint == e.fingerprint { // what has frozen since has left the cost and the bound alike
			setBound(schedule, schedule.Cost-(was.Cost-*was.Bound))
		}
		e.inherit(schedule, was)
	}
	return schedules
}

// Search plans the areas. improved, which may be nil, is called with schedules on the way.
func (g *Group) Search(ctx context.Context, improved func([]*plant.Schedule)) ([]*plant.Schedule, error) {
	offer, stop := func(func() []*plant.Schedule) {}, func() {}
	if improved != nil {
		// These have no fingerprint: if they are all that there will be, the next replan must search on.
		reports := newThrottle(improved)
		offer, stop = reports.offer, reports.stop
	}
	search := g.searchInShop
	if g.isModelled() {
		search = g.takeModelsPlan
	} else if g.hasSteps() {
		search = g.searchWithSteps
	}
	schedules, err := search(ctx, offer)
	stop()
	for n, schedule := range schedules {
		schedule.Basis.Fingerprint = g.Editions[n].fingerprint
	}
	return schedules, err
}

// isModelled reports whether one area's own model chooses the plan, and knows all of its rules. The shop would change nothing of that.
func (g *Group) isModelled() bool {
	e := g.Editions[0]
	return e.planner.Leads && !g.hasStages && !e.HasTies() && !e.HasOvertime() && !e.HasMargins()
}

func (g *Group) takeModelsPlan(ctx context.Context, offer func(func() []*plant.Schedule)) ([]*plant.Schedule, error) {
	best, err := g.Editions[0].search(ctx, func(build func() areas.Proposal) {
		offer(func() []*plant.Schedule { return g.write([]areas.Proposal{build()}) })
	})
	if err != nil {
		return nil, err
	}
	return g.write([]areas.Proposal{best}), nil
}

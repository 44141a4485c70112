// Package planner turns a snapshot of one area into a checked schedule. It
// keeps the lots that are under way, hands the rest to the area's planner, and
// puts the result on the clock.
package planner

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lotwise/lotwise/planner/burnin"
	"github.com/lotwise/lotwise/planner/dyehouse"
	"github.com/lotwise/lotwise/planner/foundry"
	"github.com/lotwise/lotwise/planner/lots"
	"github.com/lotwise/lotwise/plant"
)

// proposal is what an area's planner decides: the new lots with their times, and their cost.
type proposal struct {
	work
	costs    map[string]float64
	bound    *float64
	problems []plant.Problem

	objectives   map[string]float64
	front        *plant.Front
	alternatives [][]byte
}

// areaPlanner is one of the planning models, fitted to a horizon.
type areaPlanner interface {
	// plan may call improved on the way to its last proposal, with a way to get the best so far.
	plan(ctx context.Context, improved func(func() proposal)) (proposal, error)
	// obstacle says why no machine can make an item, or returns "".
	obstacle(item string) string
	// explain says why an order is late that could be made, and is not yet past due.
	explain(e *explainer, o plant.OpenOrder, short float64) (cause, reason string)
}

// model is one of an area's planners.
type model struct {
	methods []string
	fit     func(*horizon) areaPlanner
}

var models = map[string]model{
	"lots":     {lots.Methods(), func(h *horizon) areaPlanner { return newLotsArea(h) }},
	"dyehouse": {dyehouse.Methods(), func(h *horizon) areaPlanner { return newDyehouseArea(h) }},
	"burnin":   {burnin.Methods(), func(h *horizon) areaPlanner { return newBurninArea(h) }},
	"foundry":  {foundry.Methods(), func(h *horizon) areaPlanner { return newFoundryArea(h) }},
}

// Validate reports whether the area's planner can do what the area and the request ask for.
func Validate(s *plant.Snapshot) error {
	model, known := models[s.Area.Planner]
	if !known {
		return fmt.Errorf("unknown planner %q", s.Area.Planner)
	}
	if method := s.Search().Method; method != "" && !slices.Contains(model.methods, method) {
		return fmt.Errorf("the %s planner has no method %q; it has %s", s.Area.Planner, method, strings.Join(model.methods, ", "))
	}
	if furnaces := slices.DeleteFunc(slices.Clone(s.Machines), func(m plant.Machine) bool { return m.KgPerHour == 0 }); len(furnaces) > 1 && s.Area.Planner == "foundry" {
		return fmt.Errorf("%s and %s are both furnaces; give each its own area", furnaces[0].ID, furnaces[1].ID)
	}
	_, err := parseRanking(objectives[s.Area.Planner], s.Ranking())
	return err
}

// Plan returns the next version of the area's schedule. improved, which may be
// nil, is called with valid schedules on the way. If nothing has changed since
// the previous version, its lots stay as they are.
func Plan(ctx context.Context, s *plant.Snapshot, improved func(*plant.Schedule)) (*plant.Schedule, error) {
	if err := Validate(s); err != nil {
		return nil, err
	}
	h := newHorizon(s)
	area := models[s.Area.Planner].fit(h)
	fingerprint := h.fingerprint()
	if chosen, err := h.choose(ctx, area, fingerprint); chosen != nil || err != nil {
		return chosen, err
	}
	if h.unchanged(s.Previous, fingerprint) && h.Options.Ranking == (plant.Ranking{}) {
		if schedule := h.repeat(area, fingerprint); Check(s, schedule) == nil {
			return schedule, nil
		}
	}
	reports := newThrottle(func(p proposal) {
		if improved != nil {
			improved(h.schedule(area, p, "")) // if this is all there will be, the next replan must search on
		}
	})
	best, err := area.plan(ctx, reports.offer)
	reports.stop()
	if err != nil {
		return nil, err
	}
	return h.schedule(area, best, fingerprint), nil
}

// repeat is the previous schedule, rolled forward.
func (h *horizon) repeat(area areaPlanner, fingerprint string) *plant.Schedule {
	was := h.Previous
	schedule := h.schedule(area, proposal{h.open, was.Costs, was.Bound, was.Basis.Problems, was.Objectives, was.Front, was.Basis.Alternatives}, fingerprint)
	schedule.Basis.Search, schedule.Basis.Priced, schedule.CommittedCost = was.Basis.Search, h.committed().priced, was.CommittedCost
	return schedule
}

func (h *horizon) schedule(area areaPlanner, p proposal, fingerprint string) *plant.Schedule {
	s := &plant.Schedule{
		Plant: h.Plant, Area: h.Area.ID, Planner: h.Area.Planner, Version: h.version(), Requests: []string{}, Timezone: h.Zone.String(),
		PlannedAt: h.Now, HorizonEnd: h.span.End, Costs: map[string]float64{}, CommittedCost: h.committed().cost, Objectives: p.objectives, Front: p.front,
		Problems: append([]plant.Problem{}, slices.Concat(h.Problems, h.problems, p.problems)...),
		Basis: &plant.Basis{Search: h.Search(), Fingerprint: fingerprint, Down: h.Down, Unexplained: h.Unexplained, Problems: p.problems,
			Pins: h.Pins, Alternatives: p.alternatives},
	}
	s.Lots = append([]plant.Lot{}, slices.Concat(h.kept.Lots, h.identify(p.Lots))...)
	s.Loads = slices.Concat(h.kept.Loads, h.identifyLoads(p.Loads))
	slices.SortStableFunc(s.Loads, func(a, b plant.Load) int { return cmp.Or(cmp.Compare(a.Machine, b.Machine), a.Start.Compare(b.Start)) })
	slices.SortStableFunc(s.Lots, func(a, b plant.Lot) int {
		return cmp.Or(cmp.Compare(a.Machine, b.Machine), a.Start.Compare(b.Start))
	})
	for _, kind := range slices.Sorted(maps.Keys(p.costs)) {
		s.Costs[kind] = tidy(p.costs[kind])
		s.Cost = tidy(s.Cost + s.Costs[kind])
	}
	if p.bound != nil {
		bound := tidy(*p.bound)
		if math.Abs(bound-s.Cost) < 1e-4 { // the kinds were rounded one by one
			bound = s.Cost
		}
		s.Bound, s.Gap = &bound, new(tidy((s.Cost-bound)/max(s.Cost, 1e-9)))
	}
	s.Changes = s.Compare(h.Previous, h.finished)
	if furnace, ok := area.(*foundryArea); ok {
		furnace.complete(s)
		defer furnace.redate(s)
	}
	h.peg(s, area)
	return s
}

// unchanged reports whether the plant is as it was planned, and the request asks for no other search.
func (h *horizon) unchanged(since *plant.Schedule, fingerprint string) bool {
	if since == nil || since.Basis == nil || since.Basis.Fingerprint != fingerprint {
		return false
	}
	return h.Options.Search == plant.Search{} || h.Search() == since.Basis.Search
}

// fingerprint is equal for two horizons that differ only by time having passed within a period.
func (h *horizon) fingerprint() string {
	facts := []any{h.Snapshot, h.Zone.String(), h.span.End.Unix()}
	for _, lot := range h.kept.all() {
		if lot.Overdue {
			facts = append(facts, lot.ID)
		}
	}
	hash := sha256.New()
	_ = json.NewEncoder(hash).Encode(facts) // a snapshot is plain data
	return fmt.Sprintf("%x", hash.Sum(nil)[:16])
}

// tidy rounds away the solver's noise.
func tidy(number float64) float64 { return math.Round(number*1e6)/1e6 + 0 }

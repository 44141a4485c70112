// Package batches loads orders into ovens and vats. It states a floor as the problem of package loading.
package batches

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/areas/batches/loading"
	"github.com/lotwise/lotwise/planner/internal/areas/batches/rules"
	"github.com/lotwise/lotwise/planner/internal/choice"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
)

// Planner chooses which orders share a load, and where and when each load runs.
var Planner = areas.Planner{
	Methods: []string{"auto"},
	Clock: func(s *situation.Situation) timeline.Rules {
		return timeline.Rules{Setups: timeline.LoadSetups(s), Unbroken: true}
	},
	Fit:   func(f *timeline.Floor, _ choice.Ranking) areas.Model { return newArea(f) },
	Audit: rules.For,

	InLoads:         true,
	WeighsLateCosts: true,
}

// area is a floor with the time that its machines have left.
type area struct {
	*timeline.Floor
	table    *timeline.Changeovers
	openings map[string][]timeline.Opening // by machine
	lastUse  atomic.Pointer[use]

	longestShifts func() map[string]time.Duration
}

func newArea(f *timeline.Floor) *area {
	a := &area{Floor: f, table: timeline.NewChangeovers(f.Situation), openings: map[string][]timeline.Opening{}}
	for _, record := range f.Machines {
		m := f.Machine(record.ID)
		a.openings[m.ID] = f.Openings(m, m.Ahead(m.Regular))
	}
	a.longestShifts = sync.OnceValue(a.findLongestShifts)
	return a
}

func (a *area) Search(ctx context.Context, improved func(func() areas.Proposal)) (areas.Proposal, error) {
	return a.Load(ctx, areas.Allowance{Search: a.Snapshot.Search()}, improved), nil
}

func (a *area) Load(ctx context.Context, within areas.Allowance, improved func(func() areas.Proposal)) areas.Proposal {
	s := a.state(within)
	return s.propose(loading.Solve(ctx, &s.problem, within.Search, func(plan loading.Plan) {
		improved(func() areas.Proposal { return s.propose(plan) })
	}))
}

// standInPace is the minutes that a unit takes of a machine that always has room.
const standInPace = 1e-6

func (a *area) Terms() (t areas.Terms) {
	for _, item := range a.Items {
		for _, oven := range a.Makers(item.ID) {
			t.Ways = append(t.Ways, areas.Way{
				Item:           item.ID,
				Machine:        oven,
				MinutesPerUnit: standInPace,
				StandInMinutes: item.MinMinutes,
				MinLot:         2 * situation.Crumb,
				MaxLot:         mostUnits,
			})
		}
		prices := situation.Prices(item, 0)
		prices.Backlog = max(areas.Backlog(item, prices), 1) // what can be loaded always is
		prices.Safety = 0
		t.Items = append(t.Items, areas.ItemTerms{StockCosts: prices, EndCost: areas.ForbiddenFactor * prices.Backlog, MustMake: true})
	}
	return t
}

// mostUnits is the largest number that a table can hold.
const mostUnits = 1e12

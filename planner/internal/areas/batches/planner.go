// Package batches loads orders into ovens and vats. The model of package ovens gives it a starting plan and a bound.
package batches

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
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
	netted        func() netting
	stated        func() *stated
}

func newArea(f *timeline.Floor) *area {
	a := &area{Floor: f, table: timeline.NewChangeovers(f.Situation), openings: map[string][]timeline.Opening{}}
	for _, record := range f.Machines {
		m := f.Machine(record.ID)
		a.openings[m.ID] = f.Openings(m, m.Ahead(m.Regular))
	}
	a.longestShifts = sync.OnceValue(a.findLongestShifts)
	a.netted = sync.OnceValue(a.net)
	a.stated = sync.OnceValue(func() *stated { return a.state(a.netted().wants) })
	return a
}

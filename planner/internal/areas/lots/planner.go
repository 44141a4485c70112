// Package lots fits the lots model to a floor.
package lots

import (
	"fmt"
	"math"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/areas/lots/rules"
	"github.com/lotwise/lotwise/planner/internal/choice"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/planner/lots"
	"github.com/lotwise/lotwise/plant"
)

// Planner sizes and sequences lots on parallel machines.
var Planner = areas.Planner{
	Methods: lots.Methods(),
	Clock:   clock,
	Fit:     func(f *timeline.Floor, _ choice.Ranking) areas.Model { return newArea(f) },
	Audit:   rules.For,
	Study:   study,

	WeighsLateCosts: true,
}

func clock(s *situation.Situation) timeline.Rules {
	if s.Area.Setups == "by-period" {
		return timeline.Rules{Setups: timeline.FamilySetups(s)}
	}
	return timeline.Rules{Setups: timeline.SequencedSetups(s)}
}

// area is a floor with its prices.
type area struct {
	*timeline.Floor
	routes     [][]plant.Route // by machine
	approaches [][]approach    // by machine and route
	needs      []situation.Need
	tariff
}

func newArea(f *timeline.Floor) *area {
	a := &area{Floor: f, routes: f.RoutesByMachine(), needs: f.Needs(f.Making(f.Kept))}
	a.findApproaches()
	a.tariff = a.newTariff()
	return a
}

func (a *area) sequenced() bool { return !a.Rules.Setups.EachPeriod }

func (a *area) Obstacle(item string) string {
	if len(a.Makers(item)) == 0 {
		return fmt.Sprintf("no machine has a route for item %s", item)
	}
	if _, isBuyable := a.Buyable[item]; isBuyable || a.Routings[item] != nil {
		return ""
	}
	most, shortest, longestOpen := situation.MaxLot(a.Item(item)), math.Inf(1), 0.0
	for _, id := range a.Makers(item) {
		route, _ := a.Route(item, id)
		smallest := a.smallestLot(route)
		if smallest > most {
			continue
		}
		m := a.Machine(id)
		minutes, open := smallest*route.MinutesPerUnit, (m.Ahead(m.Regular).Length() + m.Ahead(m.Overtime).Length()).Minutes()
		if minutes <= open || open == 0 { // a machine with no time at all has another cause
			return ""
		}
		shortest = min(shortest, minutes)
		longestOpen = max(longestOpen, open)
	}
	if math.IsInf(shortest, 1) {
		return fmt.Sprintf("each route of item %s has a min_lot above its max_lot of %g", item, most)
	}
	return fmt.Sprintf("the smallest lot of item %s takes %s, and %s has at most %s left in the horizon; plan further ahead",
		item, situation.Hours(situation.Minutes(shortest)), situation.List(a.Makers(item)), situation.Hours(situation.Minutes(longestOpen)))
}

func (a *area) Explain(s areas.Shortage) (cause, reason string) { return s.ByMachines(s.Due) }

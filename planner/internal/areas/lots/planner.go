// Package lots fits the lots model to a floor.
package lots

import (
	"context"
	"fmt"
	"slices"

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
}

func clock(s *situation.Situation) timeline.Rules {
	if s.Area.Setups == "by-period" {
		return timeline.Rules{Setups: timeline.PeriodSetups(s), Overtime: true}
	}
	return timeline.Rules{Setups: timeline.SequencedSetups(s), Overtime: true}
}

// area is a floor with its prices.
type area struct {
	*timeline.Floor
	routes [][]plant.Route // by machine
	tariff
}

func newArea(f *timeline.Floor) *area {
	a := &area{Floor: f, routes: f.RoutesByMachine()}
	a.tariff = a.newTariff()
	return a
}

func (a *area) sequenced() bool { return !a.Rules.Setups.EachPeriod }

func (a *area) Search(ctx context.Context, improved func(func() areas.Proposal)) (areas.Proposal, error) {
	problem, overcharge := a.problem()
	plan, err := lots.Solve(ctx, problem, a.Snapshot.Search(), func(plan lots.Plan) {
		improved(func() areas.Proposal { return a.propose(plan, overcharge) })
	})
	if err != nil {
		return areas.Proposal{}, err
	}
	return a.propose(plan, overcharge), nil
}

func (a *area) propose(plan lots.Plan, overcharge float64) areas.Proposal {
	p := areas.Proposal{Problems: areas.Warnings(plan.Warnings)}
	if plan.Late == 0 {
		p.Bound = new(plan.Bound - overcharge)
	}
	var held []situation.Pin
	broken := slices.Clone(plan.BrokenPins)
	for _, pin := range a.LotPins {
		i := slices.Index(broken, a.modelLot(pin.Lot))
		if i < 0 {
			held = append(held, pin)
			continue
		}
		broken = slices.Delete(broken, i, i+1)
		p.Problems = append(p.Problems, pin.Broken("%s has too little time in that period", pin.Machine))
	}
	jobs := make([]timeline.Job, len(plan.Lots))
	for i, lot := range plan.Lots {
		jobs[i] = timeline.Job{Item: lot.Item, Machine: lot.Machine, Period: lot.Period, Quantity: lot.Quantity}
	}
	if len(a.Open.Lots) > 0 && a.Area.ChangeCost == nil {
		jobs = a.withoutSurplus(jobs)
	}
	timed, missed := a.RunByPeriod(jobs, held)
	p.Lots = timed
	p.Problems = append(p.Problems, missed...)
	return p
}

func (a *area) Obstacle(item string) string {
	if len(a.Makers(item)) == 0 {
		return fmt.Sprintf("no machine has a route for item %s", item)
	}
	return a.TooLongForAPeriod(item, func(route plant.Route) float64 {
		if a.sequenced() && a.Machine(route.Machine).LastItem == item {
			return a.Item(item).Multiple()
		}
		return a.smallestLot(route)
	})
}

func (a *area) Explain(s areas.Shortage) (cause, reason string) { return s.ByMachines(s.Due) }

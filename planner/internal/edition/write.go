package edition

import (
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/explain"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// write makes a schedule of the kept work and a proposal.
func (e *Edition) write(p areas.Proposal) *plant.Schedule {
	planned := situation.Work{Lots: e.identifyLots(p.Lots), Loads: e.identifyLoads(p.Loads)}
	bill := e.model.Price(planned)
	s := &plant.Schedule{
		Plant:         e.Plant,
		Area:          e.Area.ID,
		Planner:       e.Area.Planner,
		Version:       e.Version(),
		Requests:      []string{},
		Timezone:      e.Zone.String(),
		PlannedAt:     e.Now,
		HorizonEnd:    e.Horizon.End,
		Lots:          append([]plant.Lot{}, slices.Concat(e.Kept.Lots, planned.Lots)...),
		Loads:         slices.Concat(e.Kept.Loads, planned.Loads),
		Problems:      append([]plant.Problem{}, slices.Concat(e.Problems, e.Findings, p.Problems, bill.Problems)...),
		Costs:         map[string]float64{},
		CommittedCost: e.committedCost(),
		Objectives:    p.Objectives,
		Front:         p.Front,
	}
	slices.SortStableFunc(s.Lots, func(a, b plant.Lot) int { return timeline.ByPlace(a.Machine, b.Machine, a.Start, b.Start) })
	slices.SortStableFunc(s.Loads, func(a, b plant.Load) int { return timeline.ByPlace(a.Machine, b.Machine, a.Start, b.Start) })
	s.Changes = s.Compare(e.Previous, e.Finished)
	var held *plant.Melt
	if melter, ok := e.model.(areas.Melter); ok {
		s.Melts, held = melter.Melts(s.Lots)
	}
	s.Orders, s.LateOrders = explain.Orders(e.Floor, s, e.model)
	e.setCosts(s, bill)
	if p.Bound != nil {
		setBound(s, *p.Bound+e.certainLateCost())
	}
	s.Problems = append(s.Problems, explain.Unneeded(e.Floor, s)...)
	if estimator, ok := e.model.(areas.Estimator); ok {
		estimator.Estimate(s)
	}
	s.Basis = e.BasisOf(s)
	s.Basis.Problems = p.Problems
	s.Basis.Alternatives = p.Alternatives
	s.Basis.Alloy = held
	return s
}

func (e *Edition) setCosts(s *plant.Schedule, bill areas.Bill) {
	for kind, cost := range bill.Costs {
		s.Costs[kind] = situation.Tidy(cost)
	}
	if e.HasLateCosts() {
		s.Costs[lateKind] = situation.Tidy(e.lateCost(s.LateOrders))
	}
	s.Cost = areas.Bill{Costs: s.Costs}.Total()
}

// costNoise is the share of a cost that rounding times to seconds and quantities to six places can add.
const costNoise = 1e-6

// setBound leaves out a bound that says nothing.
func setBound(s *plant.Schedule, found float64) {
	if found < 0 {
		return
	}
	bound := situation.Tidy(found)
	if bound > s.Cost*(1-costNoise)-situation.Crumb {
		bound = s.Cost
	}
	s.Bound = &bound
	s.Gap = new(situation.Tidy((s.Cost - bound) / max(s.Cost, 1e-9)))
}

// committedCost adds up, from version to version, what has left the cost by being
// frozen, started or finished. Without it every later plan would look like a saving.
func (e *Edition) committedCost() float64 {
	previous := e.Published()
	kept := map[string]bool{}
	for _, lot := range e.Kept.All() {
		kept[lot.ID] = !lot.Blocked
	}
	total := previous.CommittedCost
	count := func(id, status string, cost func() float64) {
		stillPriced := previous.Basis != nil && slices.Contains(previous.Basis.Priced, id)
		was := status != plant.Planned && !stillPriced
		is := kept[id] || e.Finished(id)
		if is && !was {
			total += cost()
		} else if was && !is {
			total -= cost()
		}
	}
	for _, lot := range previous.Lots {
		count(lot.ID, lot.Status, func() float64 { return areas.ChangeoverCost(lot) + e.model.MakingCost(lot) })
	}
	for _, load := range previous.Loads {
		if oven := e.Machine(load.Machine); oven != nil {
			count(load.ID, load.Status, func() float64 { return oven.LoadCost })
		}
	}
	return situation.Tidy(total)
}

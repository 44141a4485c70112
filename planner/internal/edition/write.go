package edition

import (
	"cmp"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/explain"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// write makes each area's schedule of its kept work and a proposal.
func (g *Group) write(proposals []areas.Proposal) []*plant.Schedule {
	editions := slices.Clone(g.Editions)
	schedules, planned := make([]*plant.Schedule, len(editions)), make([]situation.Work, len(editions))
	for n, e := range editions {
		planned[n] = situation.Work{Lots: e.identifyLots(proposals[n].Lots, g.sparesLots()), Loads: e.identifyLoads(proposals[n].Loads)}
		schedules[n] = e.layOut(planned[n], proposals[n])
	}
	claims := make([][]plant.Claim, len(editions))
	if g.hasStages {
		floors := g.floors()
		for n, e := range editions {
			claims[n] = timeline.Claims(floors, planned, e.Floor)
		}
		unmade := unmadeClaims(floors, schedules, claims)
		for n, e := range editions {
			schedules[n].Purchases = e.identifyPurchases(slices.Concat(proposals[n].Purchases, e.Purchases(slices.Concat(claims[n], unmade))))
			schedules[n].Problems = append(schedules[n].Problems, e.latePurchases(unmade, schedules[n].Purchases)...)
			editions[n] = e.under(e.Settled(claims[n], schedules[n].Purchases))
		}
	}
	explained := make([]explain.Area, len(editions))
	for n, e := range editions {
		explained[n] = explain.Area{Floor: e.Floor, Schedule: schedules[n], Adviser: e.model}
	}
	explain.Orders(explained)
	explain.Pins(explained)
	for n, e := range editions {
		e.complete(schedules[n], planned[n], proposals[n])
		schedules[n].Basis.Claims = claims[n]
		for _, other := range slices.Concat(schedules[:n], schedules[n+1:]) {
			if schedules[n].Linked == nil {
				schedules[n].Linked = map[string]int{}
			}
			schedules[n].Linked[other.Area] = other.Version
		}
	}
	return schedules
}

// layOut is a schedule with its work, and no orders or costs yet.
func (e *Edition) layOut(planned situation.Work, p areas.Proposal) *plant.Schedule {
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
		Problems:      append([]plant.Problem{}, slices.Concat(e.Problems, e.Findings, p.Problems)...),
		Costs:         map[string]float64{},
		CommittedCost: e.committedCost(),
		Objectives:    p.Objectives,
		Front:         withValues(p.Front, p.Objectives),
	}
	slices.SortStableFunc(s.Lots, func(a, b plant.Lot) int { return timeline.ByPlace(a.Machine, b.Machine, a.Start, b.Start) })
	slices.SortStableFunc(s.Loads, func(a, b plant.Load) int { return timeline.ByPlace(a.Machine, b.Machine, a.Start, b.Start) })
	for n, lot := range s.Lots {
		if w := e.Job(cmp.Or(lot.WorkOrder, lot.ID)); w != nil && (w.Firm || lot.Status != plant.Planned) {
			s.Lots[n] = e.Restaged(lot)
		}
	}
	for n, load := range s.Loads {
		s.Loads[n].Released = load.Released || e.IsReleased(load.ID)
	}
	listDraws(e.Floor, s)
	listWorkOrders(e.Floor, s)
	s.Changes = s.Compare(e.Previous, e.Finished)
	s.Basis = &plant.Basis{}
	if melter, ok := e.model.(areas.Melter); ok {
		s.Melts, s.Basis.Alloy = melter.Melts(s.Lots)
	}
	return s
}

// withValues has a front say of its chosen plan what that has come to, once it was fitted to all rules, repaired or moved.
func withValues(front *plant.Front, values map[string]float64) *plant.Front {
	if front == nil || values == nil {
		return front
	}
	own := *front
	own.Alternatives = slices.Clone(front.Alternatives)
	for n, a := range own.Alternatives {
		if a.ID == own.Chosen {
			own.Alternatives[n].Values = values
		}
	}
	return &own
}

// complete gives a pegged schedule its costs and its basis.
func (e *Edition) complete(s *plant.Schedule, planned situation.Work, p areas.Proposal) {
	bill, held := e.model.Price(planned), s.Basis.Alloy
	s.Problems = append(s.Problems, bill.Problems...)
	e.setCosts(s, planned, bill)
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
}

func (e *Edition) setCosts(s *plant.Schedule, planned situation.Work, bill areas.Bill) {
	for kind, cost := range bill.Costs {
		s.Costs[kind] = situation.Tidy(cost)
	}
	if e.HasOvertime() {
		s.Costs["overtime"] = situation.Tidy(e.OvertimeCostOf(planned.Operations()...))
	}
	if e.HasLateCosts() {
		s.Costs[lateKind] = situation.Tidy(e.lateCost(s.LateOrders))
	}
	e.priceWorkOrders(s)
	for _, p := range e.chosenPurchases(s) {
		s.Costs["purchases"] = situation.Tidy(s.Costs["purchases"] + p.Quantity**e.Item(p.Item).Price)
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
		count(lot.ID, lot.Status, func() float64 { return areas.ChangeoverCost(lot) + e.OvertimeCostOf(lot) + e.model.MakingCost(lot) })
	}
	for _, load := range previous.Loads {
		if oven := e.Machine(load.Machine); oven != nil {
			count(load.ID, load.Status, func() float64 {
				whole := situation.OperationOf(load)
				return oven.LoadCost + areas.RunningCost(e.Floor, load) + areas.ChangeoverCost(whole) + e.OvertimeCostOf(whole)
			})
		}
	}
	return situation.Tidy(total)
}

// listDraws gives a schedule's work the components that it has still to take.
func listDraws(f *timeline.Floor, s *plant.Schedule) {
	for n := range s.Lots {
		s.Lots[n].Components = f.Draws(s.Lots[n])
	}
	for n := range s.Loads {
		s.Loads[n].Components = f.LoadDraws(s.Loads[n])
	}
}

package linked

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Stores is what some work of linked areas makes and takes of the components.
type Stores struct {
	owners map[string]*timeline.Floor
	supply map[string][]situation.Supply
	// taken is what the work draws, ordered what orders want, and meant what was made or bought for the loads that are still to plan.
	taken, ordered, meant map[string][]situation.Demand
}

// NewStores takes each area's new work. meant are the draws that stood for the loads when that work was planned.
func NewStores(floors []*timeline.Floor, work []situation.Work, meant []plant.Claim) *Stores {
	s := &Stores{
		owners:  map[string]*timeline.Floor{},
		supply:  map[string][]situation.Supply{},
		taken:   map[string][]situation.Demand{},
		ordered: map[string][]situation.Demand{},
		meant:   map[string][]situation.Demand{},
	}
	note := func(list map[string][]situation.Demand, claims []plant.Claim) {
		for _, c := range claims {
			list[c.Item] = append(list[c.Item], situation.Demand{Due: c.Needed, Quantity: c.Quantity})
		}
	}
	note(s.meant, meant)
	for n, f := range floors {
		note(s.taken, Claims(floors, work, f))
		all := plant.Schedule{Planner: f.Area.Planner, Lots: slices.Concat(f.Kept.Lots, work[n].Lots), Loads: slices.Concat(f.Kept.Loads, work[n].Loads)}
		for i, need := range f.Needs(all.Supply()) {
			item := f.Items[i].ID
			s.owners[item] = f
			s.supply[item] = append(need.Supply, situation.Supply{Quantity: need.Stock})
			s.ordered[item] = need.WithoutForecasts().Demand
		}
	}
	return s
}

// Free is what loads can have of a component, so that no other lot goes short, and no order that the work meant to serve.
// With keeping, that is only what cannot expire.
func (s *Stores) Free(item string, keeping bool) (free []situation.Supply) {
	f := s.owners[item]
	if f == nil {
		return nil
	}
	type step struct {
		at                   time.Time
		stock, orders, meant float64
	}
	var steps []step
	for _, supply := range s.supply[item] {
		if !keeping || supply.Expires.IsZero() {
			steps = append(steps, step{at: supply.Ready, stock: supply.Quantity})
		}
	}
	for _, d := range s.taken[item] {
		steps = append(steps, step{at: d.Due, stock: -d.Quantity})
	}
	for _, d := range s.ordered[item] {
		steps = append(steps, step{at: d.Due, orders: d.Quantity})
	}
	for _, d := range s.meant[item] {
		steps = append(steps, step{at: d.Due, meant: d.Quantity})
	}
	bought := plant.Forever
	if f.IsBought(item) {
		bought = f.FirstDelivery(item)
	}
	steps = slices.DeleteFunc(steps, func(s step) bool { return !s.at.Before(bought) })
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Or(a.at.Compare(b.at), cmp.Compare(b.stock, a.stock)) })
	for n := 1; n < len(steps); n++ {
		steps[n].stock += steps[n-1].stock
		steps[n].orders += steps[n-1].orders
		steps[n].meant += steps[n-1].meant
	}
	levels, afterLots, afterOrders := make([]float64, len(steps)), math.Inf(1), math.Inf(1)
	for n, step := range slices.Backward(steps) {
		afterLots = min(afterLots, step.stock)
		afterOrders = min(afterOrders, step.stock-step.orders)
		levels[n] = min(afterLots, max(afterOrders, steps[len(steps)-1].meant))
	}
	given := 0.0
	for n, level := range levels {
		if level > given+situation.Crumb {
			free = append(free, situation.Supply{Ready: steps[n].at, Quantity: level - given})
			given = level
		}
	}
	if f.IsBought(item) {
		free = append(free, situation.Supply{Ready: bought, Quantity: math.Inf(1)})
	}
	return free
}

// Hoped is Free, with any quantity of a component that is made from the first time at which some of it could be.
func (s *Stores) Hoped(item string) []situation.Supply {
	free, f := s.Free(item, false), s.owners[item]
	if f == nil || f.IsBought(item) || f.Unmakeable[item] != "" {
		return free
	}
	soonest := f.Soonest(item)
	if soonest.Equal(plant.Forever) {
		return free
	}
	free = slices.DeleteFunc(free, func(s situation.Supply) bool { return s.Ready.After(soonest) })
	return append(free, situation.Supply{Ready: soonest, Quantity: math.Inf(1)})
}

// Uses is what the kept and some new work of each area takes of the resources.
func Uses(floors []*timeline.Floor, work []situation.Work) (uses []timeline.Use) {
	for n, f := range floors {
		for _, lot := range slices.Concat(f.Kept.Lots, work[n].Lots) {
			uses = append(uses, f.UsesOf(lot)...)
		}
		for _, load := range slices.Concat(f.Kept.Loads, work[n].Loads) {
			uses = append(uses, f.UsesOfLoad(load)...)
		}
	}
	return uses
}

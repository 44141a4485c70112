package batches

import (
	"maps"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/areas/batches/loading"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

func (a *area) pricesOf(item plant.Item) situation.StockCosts {
	item.SafetyStock = 0
	return situation.Prices(item, 0)
}

func (a *area) Price(w situation.Work) areas.Bill {
	costs := map[string]float64{"setup": 0, "loads": 0, "running": 0, "holding": 0, "backlog": 0}
	for _, load := range w.Loads {
		costs["setup"] += areas.ChangeoverCost(plant.Lot{Changeover: load.Changeover})
		costs["loads"] += a.Machine(load.Machine).LoadCost
		costs["running"] += areas.RunningCost(a.Floor, load)
	}
	for i, need := range a.Needs(slices.Concat(a.Kept.All(), w.All())) {
		outcome := a.Outcome(a.Items[i], need.WithoutForecasts(), a.pricesOf(a.Items[i]))
		costs["holding"] += outcome.Costs.Holding
		costs["backlog"] += outcome.Costs.Backlog
	}
	return areas.Bill{Costs: costs}
}

func (a *area) MakingCost(plant.Lot) float64 { return 0 }

// bound is a cost that no plan is below which loads at least as much of each order. It leaves out the orders that are lost for any planner.
func (s *statement) bound(loaded []float64) float64 {
	// When an order's components come is a choice, so only its own release counts.
	relaxed := s.problem
	relaxed.Jobs = slices.Clone(relaxed.Jobs)
	for j, w := range s.wants {
		relaxed.Jobs[j].Release = max(0, s.nextSecond(w.release))
	}
	certain := loading.NewBound(&relaxed, loaded)
	cost, late, soonest := certain.Loads, maps.Clone(s.lost), s.Kept.All()
	for _, w := range s.unfit {
		late[w.Order] = true
	}
	for j, w := range s.wants {
		late[w.Order] = late[w.Order] || certain.Ready[j] > s.second(w.due)
		if certain.Ready[j] != loading.Never {
			soonest = append(soonest, plant.Lot{Item: w.Item, Remaining: w.Quantity, Span: plant.Span{End: s.timeAt(certain.Ready[j])}})
		}
	}
	for _, order := range s.LostOrders() {
		delete(late, order)
	}
	for _, order := range slices.Sorted(maps.Keys(late)) {
		if late[order] {
			cost += s.LateCost(order)
		}
	}
	// Less is owed the sooner all comes, and less is held if nothing does. Neither holds for what expires, or is bought or drawn.
	drawn, nothingNew := map[string]bool{}, s.Needs(s.Kept.All())
	for _, row := range s.Components {
		drawn[row.Component] = true
	}
	for i, need := range s.Needs(soonest) {
		if item := s.Items[i]; item.ShelfDays == 0 && item.LeadDays == nil && !drawn[item.ID] && len(s.ComponentsOf(item.ID)) == 0 {
			cost += s.Outcome(item, need.WithoutForecasts(), s.pricesOf(item)).Costs.Backlog
			cost += s.Outcome(item, nothingNew[i].WithoutForecasts(), s.pricesOf(item)).Costs.Holding
		}
	}
	return cost
}

package batches

import (
	"maps"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/ovens"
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
func (a *area) bound(w situation.Work) float64 {
	if !a.suitsModel() || a.HasOvertime() {
		return a.fullLoadsCost(w)
	}
	byLine := map[situation.Line]float64{}
	for _, load := range w.Loads {
		for _, c := range load.Contents {
			byLine[situation.LineOf(c)] += c.Quantity
		}
	}
	s := a.stated()
	loaded := make([]float64, len(s.wants))
	for j, w := range s.wants {
		loaded[j] = byLine[situation.LineOf(w.content())]
	}
	certain := ovens.NewBound(&s.problem, loaded)
	cost, late, soonest := certain.Loads, maps.Clone(a.netted().lost), s.Kept.All()
	for _, w := range s.unfit {
		late[w.Order] = true
	}
	for j, w := range s.wants {
		late[w.Order] = late[w.Order] || certain.Ready[j] > s.second(w.Due)
		if certain.Ready[j] != ovens.Never {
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
		if item := s.Items[i]; !s.CanExpire(item) && item.LeadDays == nil && !drawn[item.ID] && len(s.Linked) == 0 && need.Stock >= 0 && len(s.ComponentsOf(item.ID)) == 0 {
			cost += s.Outcome(item, need.WithoutForecasts(), s.pricesOf(item)).Costs.Backlog
			cost += s.Outcome(item, nothingNew[i].WithoutForecasts(), s.pricesOf(item)).Costs.Holding
		}
	}
	return cost
}

// fullLoadsCost is what some work's contents would cost if every load were full, and as cheap as any oven's.
func (a *area) fullLoadsCost(w situation.Work) (cost float64) {
	perLoad, perMinute := math.Inf(1), math.Inf(1) // for a unit of space
	for _, m := range a.Machines {
		if m.Space > 0 {
			perLoad = min(perLoad, m.LoadCost/m.Space)
			perMinute = min(perMinute, m.RunCost/m.Space)
		}
	}
	for _, lot := range w.Contents() {
		cost += lot.Quantity * a.Space(lot.Item) * (perLoad + perMinute*a.Item(lot.Item).MinMinutes)
	}
	return cost
}

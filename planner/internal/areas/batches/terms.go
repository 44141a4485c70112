package batches

import (
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

const (
	// An order whose lateness has no stated price is worth urgeFactor loads of its own, so that it is on time if it can be.
	// One whose lateness is stated to be free is still worth leastUrge, which only breaks ties.
	urgeFactor = 3
	leastUrge  = 0.01
	// Leaving an order out costs leftOutFactor times the most that any other stands to lose, so what can be loaded always is.
	leftOutFactor = 20
	// changeShare of a usual load's cost is the default price of taking an order out of its published load. Another time costs shiftShare of that.
	changeShare, shiftShare = 0.02, 0.1
)

// tariff has the search's prices of an area's loads.
type tariff struct {
	// dearest has the most that any oven charges: for a changeover with a load, and for a minute.
	dearestLoad, dearestMinute float64
	leftOut, changeCost        float64
}

func (a *area) newTariff(wants []want) (t tariff) {
	setup := 0.0
	for _, row := range a.Changeovers {
		setup = max(setup, row.Cost)
	}
	for _, m := range a.Machines {
		t.dearestLoad = max(t.dearestLoad, setup+m.LoadCost)
		t.dearestMinute = max(t.dearestMinute, m.RunCost)
	}
	usual := leastUrge
	t.leftOut = leftOutFactor * max(leastUrge, t.dearestLoad)
	for _, w := range wants {
		item := a.Item(w.Item)
		usual += (t.loadOf(item) - setup) / float64(len(wants))
		lost := t.loadOf(item) + a.lateCostOf(w, t) + a.pricesOf(item).Backlog*min(w.Quantity, a.fullLoad(w.Item))
		t.leftOut = max(t.leftOut, leftOutFactor*lost)
	}
	t.changeCost = situation.Or(a.Area.ChangeCost, changeShare*usual)
	return t
}

func (t tariff) loadOf(item plant.Item) float64 {
	return t.dearestLoad + t.dearestMinute*item.MinMinutes
}

// fullLoad is about the most of an item that one load holds.
func (a *area) fullLoad(item string) float64 {
	if ovens := a.Makers(item); len(ovens) > 0 {
		return a.Machine(ovens[0]).Space / a.Space(item)
	}
	return 1
}

func (a *area) lateCostOf(w want, t tariff) float64 {
	item, late := a.Item(w.Item), a.LateCost(w.Order)
	switch {
	case a.netted().lost[w.Order]:
		return 0
	case late == 0 && (item.BacklogCost == nil || w.Order == ""):
		late = urgeFactor * t.loadOf(item) * float64(1+w.Priority)
	}
	return max(late, leastUrge)
}

func (a *area) Terms() areas.Terms {
	netted := a.netted()
	prices := a.newTariff(netted.wants)
	t := areas.Terms{ChangeCost: prices.changeCost, ShiftCost: shiftShare * prices.changeCost, Bound: a.bound}
	t.PinnedLoads, _, t.Problems = a.pinnedLoads(netted.wants)
	t.Problems = append(t.Problems, a.ignored()...)
	termsOf := func(item plant.Item, quantity float64) areas.ItemTerms {
		return areas.ItemTerms{StockCosts: a.pricesOf(item), EndCost: prices.leftOut / min(quantity, a.fullLoad(item.ID)), MustMake: true}
	}
	for i, item := range a.Items {
		terms := termsOf(item, 1)
		terms.Need = &netted.rests[i]
		t.Items = append(t.Items, terms)
	}
	for _, w := range netted.wants {
		t.Jobs = append(t.Jobs, areas.Job{Item: w.Item, Demand: w.Demand, Terms: termsOf(a.Item(w.Item), w.Quantity), LateCost: a.lateCostOf(w, prices)})
	}
	if a.suitsModel() {
		t.Share = modelShare
	}
	return t
}

// ignored tells of the demand that is no order.
func (a *area) ignored() []plant.Problem {
	var items []string
	for _, f := range a.Forecasts {
		items = append(items, f.Item)
	}
	for _, item := range a.Items {
		if item.SafetyStock > 0 {
			items = append(items, item.ID)
		}
	}
	items = slices.DeleteFunc(items, a.IsBought)
	if len(items) == 0 {
		return nil
	}
	slices.Sort(items)
	message := "only orders are loaded, so nothing is planned for the forecasts and safety stock of " + situation.List(slices.Compact(items))
	return []plant.Problem{{Kind: "not_ordered", Item: items[0], Message: message}}
}

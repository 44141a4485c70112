package situation

import (
	"cmp"
	"math"
	"slices"

	"github.com/lotwise/lotwise/plant"
)

// StockCosts is what holding stock, owing it, and being below the safety stock cost.
type StockCosts struct{ Holding, Backlog, Safety float64 }

// Prices are an item's costs for one unit and one period. The defaults follow its
// unit cost: being late is dear, holding is cheap, and the safety stock lies between.
func Prices(item plant.Item, unitCost float64) StockCosts {
	holding := Or(item.HoldingCost, 0.01*max(unitCost, 1))
	backlog := Or(item.BacklogCost, max(100*holding, unitCost, 1))
	prices := StockCosts{Holding: holding, Backlog: backlog}
	if item.SafetyStock > 0 {
		prices.Safety = Or(item.SafetyCost, max(2*holding, backlog/10))
	}
	return prices
}

// Outcome is how an item's stock fares over the horizon.
type Outcome struct {
	Costs StockCosts
	// Owed is the backlog, counted once for each period. ShortAtEnd is how far the last period ends below the safety stock.
	Owed, ShortAtEnd float64
}

// roundingError is the most by which a sum of published quantities misses zero. No such sum is exactly this,
// since those have six places. So the order in which they are added never decides whether stock is owed.
const roundingError = 1.05e-5

// Outcome prices an item's stock at each period's end. The need must hold all supply.
func (s *Situation) Outcome(item plant.Item, need Need, prices StockCosts) (o Outcome) {
	stock, demanded := need.Stock, max(0, -need.Stock)
	o.Costs.Holding = prices.Holding * need.Unfinished
	var urgent []Demand
	if item.ShelfDays > 0 {
		need.Demand = slices.SortedStableFunc(slices.Values(slices.Concat(need.Demand, s.spoilt(need))), byDue)
	}
	for _, period := range s.Periods {
		for ; len(need.Supply) > 0 && !need.Supply[0].Ready.After(period.End); need.Supply = need.Supply[1:] {
			stock += need.Supply[0].Quantity
		}
		for ; len(need.Demand) > 0 && !need.Demand[0].Due.After(period.End); need.Demand = need.Demand[1:] {
			stock -= need.Demand[0].Quantity
			demanded += need.Demand[0].Quantity
			if need.Demand[0].Priority > 0 {
				urgent = append(urgent, need.Demand[0])
			}
		}
		if math.Abs(stock) < roundingError {
			stock = 0
		}
		o.ShortAtEnd = max(0, item.SafetyStock-stock)
		o.Costs.Holding += prices.Holding * max(0, stock)
		o.Costs.Safety += prices.Safety * o.ShortAtEnd
		if stock < 0 {
			o.Owed -= stock
			o.Costs.Backlog += prices.Backlog * (-stock + prioritySteps(urgent, demanded+stock))
		}
	}
	return o
}

// prioritySteps serves the most urgent orders first, and counts each unit that is left once for each step of its priority.
func prioritySteps(urgent []Demand, served float64) (steps float64) {
	slices.SortStableFunc(urgent, func(a, b Demand) int { return cmp.Compare(b.Priority, a.Priority) })
	for _, d := range urgent {
		steps += float64(d.Priority) * max(0, d.Quantity-max(0, served))
		served -= d.Quantity
	}
	return steps
}

// unfinished adds up what a lot has made of its remaining quantity at each period's end before its output is there.
func (s *Situation) unfinished(lot plant.Lot) (units float64) {
	run := Actual(lot)
	for t := s.PeriodAt(run.Start); t < len(s.Periods) && s.Periods[t].End.Before(lot.Usable()); t++ {
		ahead := plant.Union(plant.Span{Start: Latest(run.Start, s.Now), End: run.End}).Without(lot.Pauses)
		share := 1.0
		if ahead.Length() > 0 {
			share = float64(ahead.Within(plant.Span{End: s.Periods[t].End}).Length()) / float64(ahead.Length())
		}
		units += share * lot.Remaining
	}
	return units
}

// leastOvertimeCost keeps a plant with no costs from working overtime for nothing.
const leastOvertimeCost = 0.01

// OvertimeCost is for a minute of a machine. By default it is half of what the dearest minute of its routes costs.
func (s *Situation) OvertimeCost(machine string) float64 {
	return Or(s.Machines[s.machines[machine]].OvertimeCost, max(s.dearestMinutes[machine]/2, leastOvertimeCost))
}

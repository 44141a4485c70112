package audit

import (
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/lotwise/lotwise/plant"
)

// Book is one item's flows, by period.
type Book struct {
	plant.Item
	Opening  float64
	In, Out  []float64
	Orders   []plant.OpenOrder // those that are due within the horizon
	Supplies []plant.Lot
}

// Books yields each item's book, with some lots as the supply. A book is good only until the next one is yielded.
func (a *Audit) Books(supply []plant.Lot) iter.Seq[*Book] {
	periods := len(a.Periods)
	lots, orders, forecasts := map[string][]plant.Lot{}, map[string][]plant.OpenOrder{}, map[string][]plant.NetForecast{}
	for _, lot := range supply {
		if !lot.Blocked && a.EndPeriod(lot.Ready()) < periods {
			lots[lot.Item] = append(lots[lot.Item], lot)
		}
	}
	for _, o := range a.Orders {
		if o.Refused == "" && a.EndPeriod(o.Due) < periods {
			orders[o.Item] = append(orders[o.Item], o)
		}
	}
	for _, f := range a.Forecasts {
		forecasts[f.Item] = append(forecasts[f.Item], f)
	}
	return func(yield func(*Book) bool) {
		in, out := make([]float64, periods), make([]float64, periods)
		for _, item := range a.Items {
			clear(in)
			clear(out)
			b := &Book{Item: item, Opening: a.Stock[item.ID], In: in, Out: out, Orders: orders[item.ID], Supplies: lots[item.ID]}
			for _, lot := range b.Supplies {
				in[a.EndPeriod(lot.Ready())] += lot.Remaining
			}
			for _, o := range b.Orders {
				out[a.EndPeriod(o.Due)] += o.Quantity
			}
			for _, f := range forecasts[item.ID] {
				left := plant.Union(f.Span).Within(plant.Span{Start: a.Periods[0].Start, End: f.End})
				for t, period := range a.Periods {
					out[t] += f.Quantity * left.Within(period).Length().Seconds() / left.Length().Seconds()
				}
			}
			if !yield(b) {
				return
			}
		}
	}
}

// Levels yields the stock at each period's end. Below zero it is backlog.
func (b *Book) Levels() iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		level := b.Opening
		for t := range b.In {
			level += b.In[t] - b.Out[t]
			if math.Abs(level) < 1e-5 {
				level = 0
			}
			if !yield(t, level) {
				return
			}
		}
	}
}

// Closing is the stock at the horizon's end.
func (b *Book) Closing() (closing float64) {
	for _, level := range b.Levels() {
		closing = level
	}
	return closing
}

// HoldingCost is the price of keeping a unit of an item for a period.
func HoldingCost(item plant.Item, unitCost float64) float64 {
	return Given(item.HoldingCost, max(unitCost, 1)/100)
}

// AddStockCosts adds an item's holding, backlog and safety stock costs to those so far.
func (a *Audit) AddStockCosts(costs map[string]float64, b *Book, unitCost float64) {
	holding := HoldingCost(b.Item, unitCost)
	backlog := Given(b.BacklogCost, max(1, unitCost, 100*holding))
	safety := Given(b.SafetyCost, max(backlog/10, 2*holding))
	var held, owed, below float64
	demanded := max(0, -b.Opening)
	for t, level := range b.Levels() {
		demanded += b.Out[t]
		held += max(0, level)
		if level < 0 {
			owed += a.weighShortage(b, t, demanded, -level)
		}
		if b.SafetyStock > 0 {
			below += max(0, b.SafetyStock-level)
		}
	}
	costs["holding"] += holding * held
	costs["backlog"] += backlog * owed
	costs["safety_stock"] += safety * below
}

// weighShortage lets a shortage fall on the lowest priorities first. A unit counts once, and once more for each step of its priority.
func (a *Audit) weighShortage(b *Book, period int, demanded, short float64) (weight float64) {
	byPriority := map[int]float64{0: demanded}
	for _, o := range b.Orders {
		if a.EndPeriod(o.Due) <= period {
			byPriority[0] -= o.Quantity
			byPriority[o.Priority] += o.Quantity
		}
	}
	for _, priority := range slices.Sorted(maps.Keys(byPriority)) {
		hit := min(short, byPriority[priority])
		weight += hit * float64(1+priority)
		short -= hit
	}
	return weight
}

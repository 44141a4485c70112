package audit

import (
	"iter"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Book is one item's flows, by period.
type Book struct {
	plant.Item
	Opening float64
	In, Out []float64
	Orders  []plant.OpenOrder // those that are due within the horizon
	// Supplies are the lots whose output is there within the horizon, and Making all that are not loads.
	Supplies, Making []plant.Lot
	// Drawn is the part of Out that planned lots take, and Spoilt the part that expires. DrawnLater is taken after the horizon.
	Drawn, Spoilt []float64
	DrawnLater    float64
	// inProgress adds up the units of its work orders at each period's end.
	inProgress float64
}

// Books yields each item's book, with some lots as the supply. A book is good only until the next one is yielded.
func (a *Audit) Books(supply []plant.Lot) iter.Seq[*Book] {
	periods := len(a.Periods)
	lots, orders, forecasts := map[string][]plant.Lot{}, map[string][]plant.OpenOrder{}, map[string][]plant.NetForecast{}
	making := map[string][]plant.Lot{}
	for _, lot := range supply {
		if !lot.Blocked && !a.inLoads && !a.IsStep(lot) && !a.byParts(lot) {
			making[lot.Item] = append(making[lot.Item], lot)
		}
		if !lot.Blocked && a.EndPeriod(lot.Usable()) < periods {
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
	bought, inProgress := map[string][]plant.Purchase{}, a.inProgress()
	for _, p := range a.Schedule.Purchases {
		bought[p.Item] = append(bought[p.Item], p)
	}
	return func(yield func(*Book) bool) {
		in, out, drawn, spoilt := make([]float64, periods), make([]float64, periods), make([]float64, periods), make([]float64, periods)
		for _, item := range a.Items {
			for _, list := range [...][]float64{in, out, drawn, spoilt} {
				clear(list)
			}
			b := &Book{Item: item, Opening: a.UndatedStock(item.ID), In: in, Out: out, Drawn: drawn, Spoilt: spoilt, Orders: orders[item.ID], Supplies: lots[item.ID], Making: making[item.ID]}
			b.inProgress = inProgress[item.ID]
			inflows := slices.DeleteFunc(a.inflows(item.ID, b.Supplies, bought[item.ID]), func(f flow) bool { return a.EndPeriod(f.ready) == periods })
			for _, f := range inflows {
				in[a.EndPeriod(f.ready)] += f.quantity
			}
			outflows := a.bookOutflows(b, forecasts[item.ID])
			if item.ShelfDays > 0 {
				a.bookSpoilage(b, inflows, outflows)
			}
			if !yield(b) {
				return
			}
		}
	}
}

// flow is goods that come, or that go.
type flow struct {
	ready, expires time.Time
	quantity       float64
}

// inflows lists an item's arrivals, and its share of some lots and purchases.
func (a *Audit) inflows(item string, lots []plant.Lot, bought []plant.Purchase) (flows []flow) {
	for _, arrival := range a.Arrivals[item] {
		if arrival.Expires.IsZero() || !arrival.Expires.Before(a.Now) {
			flows = append(flows, flow{ready: arrival.Ready, expires: arrival.Expires, quantity: arrival.Quantity})
		}
	}
	for _, p := range bought {
		if p.Item == item {
			flows = append(flows, flow{ready: p.Due, expires: expiry(a.Item(item), p.Due), quantity: p.Quantity})
		}
	}
	for _, lot := range lots {
		if lot.Item != item || lot.Blocked {
			continue
		}
		left := lot.Output()
		for t := 0; a.byParts(lot) && t < a.EndPeriod(lot.End); t++ {
			made := left - lot.Output()*a.shareAfter(lot, a.Periods[t].End)
			flows = append(flows, flow{ready: a.Periods[t].End, expires: plant.Forever, quantity: made})
			left -= made
		}
		flows = append(flows, flow{ready: lot.Usable(), expires: expiry(a.Item(item), lot.Ready()), quantity: left})
	}
	return flows
}

// byParts: a running lot whose progress the floor reports gives its output as it makes it.
func (a *Audit) byParts(lot plant.Lot) bool {
	isRunning := lot.Status == plant.Running && lot.WaitMinutes == 0 && lot.End.After(a.Now)
	return isRunning && slices.ContainsFunc(a.Lots, func(p plant.Progress) bool { return p.ByParts && p.Lot == lot.ID })
}

// shareAfter is the part of what is left of a lot that it has still to make at a time.
func (a *Audit) shareAfter(lot plant.Lot, at time.Time) float64 {
	work := a.Ahead(Running(lot))
	if work.Length() == 0 {
		return 1
	}
	return work.Within(plant.Span{Start: at, End: plant.Forever}).Length().Seconds() / work.Length().Seconds()
}

// bookOutflows returns them too, if the item can expire.
func (a *Audit) bookOutflows(b *Book, forecasts []plant.NetForecast) (flows []flow) {
	book := func(period int, at time.Time, quantity float64) {
		b.Out[period] += quantity
		if b.ShelfDays > 0 {
			flows = append(flows, flow{ready: at, quantity: quantity})
		}
	}
	for _, o := range b.Orders {
		book(a.EndPeriod(o.Due), o.Due, o.Quantity)
	}
	for _, f := range forecasts {
		left := plant.Union(f.Span).Within(plant.Span{Start: a.Periods[0].Start, End: f.End})
		for t, period := range a.Periods {
			book(t, period.End, f.Quantity*left.Within(period).Length().Seconds()/left.Length().Seconds())
		}
	}
	for _, c := range a.claims[b.ID] {
		t := a.Period(c.start)
		if t == len(a.Periods) {
			b.DrawnLater += c.Quantity
			continue
		}
		book(t, c.start, c.Quantity)
		if c.planned {
			b.Drawn[t] += c.Quantity
		}
	}
	return flows
}

// bookSpoilage lets each outflow take the oldest goods that have not expired. What is left of any leaves the stock as it expires.
func (a *Audit) bookSpoilage(b *Book, in, out []flow) {
	byTime := func(x, y flow) int { return x.ready.Compare(y.ready) }
	slices.SortStableFunc(in, byTime)
	slices.SortStableFunc(out, byTime)
	in = slices.Insert(in, 0, flow{expires: plant.Forever, quantity: max(0, b.Opening)})
	out = slices.Insert(out, 0, flow{quantity: max(0, -b.Opening)})
	for i := range in {
		for o := 0; o < len(out) && !out[o].ready.After(in[i].expires) && in[i].quantity > 0; o++ {
			used := min(in[i].quantity, out[o].quantity)
			in[i].quantity -= used
			out[o].quantity -= used
		}
		if t := a.Period(in[i].expires); t < len(a.Periods) {
			b.Out[t] += in[i].quantity
			b.Spoilt[t] += in[i].quantity
		}
	}
}

// Levels yields the stock at each period's end. Below zero it is backlog.
func (b *Book) Levels() iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		level := b.Opening
		for t := range b.In {
			level += b.In[t] - b.Out[t]
			if math.Abs(level) < 1.05e-5 { // ten millionths are rounding, and eleven are not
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
	for _, lot := range b.Making {
		held += a.madeBeforeItIsThere(lot)
	}
	if a.Area.Finish != "early" || a.inLoads {
		costs["holding"] += holding * (held + b.inProgress)
	}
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

// madeBeforeItIsThere adds up, over the periods that end before a lot's output is there, what it has made of its remaining quantity by then.
func (a *Audit) madeBeforeItIsThere(lot plant.Lot) (units float64) {
	work := a.Ahead(Running(lot))
	for _, period := range a.Periods[a.Period(Real(lot).Start):a.EndPeriod(slices.MaxFunc([]time.Time{lot.Usable(), Real(lot).Start.Add(1)}, time.Time.Compare))] {
		toDo := work.Within(plant.Span{Start: period.End, End: plant.Forever}).Length()
		units += lot.Remaining * (1 - toDo.Seconds()/max(work.Length().Seconds(), 1e-9))
	}
	return units
}

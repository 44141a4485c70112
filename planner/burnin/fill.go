package burnin

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/pareto"
)

// filler meets demand in the order in which it is due, each by the lot and the load that add the least for a unit.
type filler struct {
	*ledger
	weights pareto.Point
	random  *rand.Rand
	// noise shakes the prices, so that an item that is planned again can go elsewhere.
	noise float64
	berth []berth   // by period, for the demand at hand
	bench []bench   // the same
	pool  []float64 // by period: what can be loaded with nothing more made
}

// berth is oven space, and bench is machine time. Their room is in units, and their price is for one.
type berth struct {
	oven        int
	room, price float64
}

type bench struct {
	machine            int
	least, room, price float64
}

// step is a load, with a lot to feed it unless that has no quantity.
type step struct {
	lot, load Lot
	price     float64
}

func newFiller(w *works, weights pareto.Point, random *rand.Rand) *filler {
	return &filler{
		ledger:  newLedger(w),
		weights: weights,
		random:  random,
		berth:   make([]berth, w.Periods),
		bench:   make([]bench, w.Periods),
		pool:    make([]float64, w.Periods),
	}
}

// everyItem lists the items, with those of a higher priority first.
func (f *filler) everyItem() []int { return f.byPriority(f.random.Perm(len(f.Items))) }

func (f *filler) byPriority(items []int) []int {
	slices.SortStableFunc(items, func(a, b int) int { return f.Items[b].Priority - f.Items[a].Priority })
	return items
}

// fill covers some items period by period. What a period cannot meet is tried again in the next.
func (f *filler) fill(items []int) {
	if f.Buffer != nil {
		f.drain(items, func(t int) bool { return f.bufferRoom(t) < f.Buffer[t]/2 })
	}
	for due := range f.Periods {
		for _, i := range items {
			first := 0
			if f.Items[i].Demand[due] == 0 { // it has been owed since a period in which nothing more could be done
				first = due
			}
			for f.accounts[i].lack[due] > 0 && f.take(f.bestStep(i, first, due)) {
				continue
			}
		}
	}
	f.drain(items, func(int) bool { return false })
}

func (f *filler) take(s step) bool {
	if s.lot.Quantity > 0 {
		f.bookLot(s.lot)
	}
	if s.load.Quantity > 0 {
		f.bookLoad(s.load)
	}
	return s.load.Quantity > 0
}

// drain loads what waits in the buffer for no demand, where that saves more than it costs or the buffer is crowded.
func (f *filler) drain(items []int, crowded func(period int) bool) {
	for _, i := range items {
		for t := 0; t < f.Periods && f.accounts[i].loadable[f.Periods-1] >= 1; t++ {
			quantity := math.Floor(slices.Min(f.accounts[i].loadable[t:]))
			if quantity < 1 {
				continue
			}
			b := f.bestBerth(i, t, quantity)
			if b.room > 0 && (crowded(t) || b.price < f.holdingPrice(i)*float64(f.Periods-t)) {
				f.bookLoad(Lot{Item: i, Place: b.oven, Period: t, Quantity: min(quantity, b.room)})
			}
		}
	}
}

func (f *filler) holdingPrice(item int) float64 { return f.weights[1] * f.Items[item].Holding }

func (f *filler) shaken(price float64) float64 {
	if f.noise == 0 {
		return price
	}
	return price * (1 + f.noise*f.random.Float64())
}

// bestStep has its load in one of the periods from first to due.
func (f *filler) bestStep(i, first, due int) step {
	need := math.Ceil(f.accounts[i].lack[due])
	for t := first; t <= due; t++ {
		f.berth[t] = f.bestBerth(i, t, need)
	}
	return f.feed(i, first, due, need)
}

// feed finds the cheapest way to fill one of the berths: from the buffer, or from a lot in an earlier period.
func (f *filler) feed(i, first, due int, need float64) step {
	least := math.Inf(1)
	for t, loadable := range slices.Backward(f.accounts[i].loadable) {
		least = min(least, math.Floor(loadable+1e-9))
		f.pool[t] = least
	}
	for t := range due {
		f.bench[t] = f.bestBench(i, t, need)
	}
	best, holding := step{price: math.Inf(1)}, f.holdingPrice(i)
	for u := due; u >= first; u-- {
		b := f.berth[u]
		if b.room == 0 {
			continue
		}
		load := Lot{Item: i, Place: b.oven, Period: u}
		if price := b.price - holding*float64(f.Periods-u); f.pool[u] > 0 && price < best.price {
			load.Quantity = min(need, b.room, f.pool[u])
			best = step{load: load, price: price}
		}
		buffer := math.Inf(1)
		for t := u - 1; t >= 0 && b.price+holding*float64(u-t) < best.price; t-- {
			buffer = min(buffer, f.bufferRoom(t))
			price := b.price + holding*float64(u-t) + f.bench[t].price
			if price >= best.price {
				continue
			}
			if made := f.lotSize(i, f.bench[t], min(need, b.room), buffer); made > 0 && f.canKeep(u, made-b.room) {
				load.Quantity = min(made, b.room)
				best = step{lot: Lot{Item: i, Place: f.bench[t].machine, Period: t, Quantity: made}, load: load, price: price}
			}
		}
	}
	return best
}

// lotSize is the quantity nearest to what is wanted that the rules, the machine and the buffer allow, or 0.
func (f *filler) lotSize(i int, b bench, wanted, buffer float64) float64 {
	multiple := f.Items[i].step()
	size := min(math.Ceil(max(wanted, b.least)/multiple), math.Floor(min(b.room, buffer)/multiple)) * multiple
	if size < b.least {
		return 0
	}
	return size
}

// canKeep reports whether the buffer has room for some units from a period to the end.
func (f *filler) canKeep(from int, quantity float64) bool {
	for t := from; t < f.Periods && quantity > 0; t++ {
		if f.bufferRoom(t) < quantity {
			return false
		}
	}
	return true
}

// bestBench spreads a setup over all that the item still lacks, since the lot can grow for later demand.
func (f *filler) bestBench(i, period int, need float64) bench {
	best, a := bench{least: 1, price: math.Inf(1)}, &f.accounts[i]
	for k := range f.ways[i] {
		w := &f.ways[i][k]
		b, time, setup := bench{machine: w.machine, least: 1}, f.time[w.machine][period], 0.0
		if time < w.UnitTime {
			continue
		}
		if cellOf(a.Lots, Lot{Item: i, Place: w.machine, Period: period}) < 0 {
			b.least = max(1, w.MinLot)
			time -= w.SetupTime
			setup = f.weights[0]*w.SetupCost + leastSetupPrice
		}
		b.room = math.Floor(math.Floor(time/w.UnitTime+1e-9)/f.Items[i].step()) * f.Items[i].step()
		b.price = f.shaken(setup / min(b.room, max(need, a.lack[f.Periods-1])))
		if b.room >= b.least && b.price < best.price {
			best = b
		}
	}
	return best
}

// leastSetupPrice keeps an item in few lots where setups cost only time.
const leastSetupPrice = 1e-6

// bestBerth takes a load that runs anyway, or else starts the thriftiest. A pinned load holds no more of its item.
func (f *filler) bestBerth(i, period int, need float64) (best berth) {
	room := func(oven int) float64 {
		if f.refuses.has(oven, i) || f.pinned[i] && cellOf(f.Pins.Loads, Lot{Item: i, Place: oven, Period: period}) >= 0 {
			return 0
		}
		return max(0, math.Floor(f.space[period][oven]/f.Items[i].Space+1e-9))
	}
	for _, oven := range f.roomy[period] {
		if units := room(oven); units > best.room {
			best = berth{oven: oven, room: units}
		}
	}
	for k := 0; k < len(f.thrifty) && best.room == 0; k++ {
		if oven := f.thrifty[k]; f.contents[period][oven] == 0 && room(oven) > 0 {
			best = berth{oven: oven, room: room(oven), price: f.shaken(f.weights[2] * f.Ovens[oven].Cost / min(room(oven), need))}
		}
	}
	return best
}

// holdPins books as much of each pin as it can, with the lots that a pinned load needs.
func (f *filler) holdPins() {
	for _, pin := range f.Pins.Lots {
		f.tryLot(pin)
	}
	for _, pin := range f.Pins.Loads {
		for left := pin.Quantity; left > 0 && !f.refuses.has(pin.Place, pin.Item); {
			room := math.Floor(f.space[pin.Period][pin.Place]/f.Items[pin.Item].Space + 1e-9)
			f.berth[pin.Period] = berth{oven: pin.Place, room: max(0, min(left, room))}
			next := f.feed(pin.Item, pin.Period, pin.Period, left)
			if !f.take(next) {
				break
			}
			left -= next.load.Quantity
		}
	}
}

// tryLot books a lot, raised to what the rules ask, if its machine and the buffer have room.
func (f *filler) tryLot(lot Lot) {
	w, multiple := f.way(lot.Item, lot.Place), f.Items[lot.Item].step()
	if w == nil {
		return
	}
	lot.Quantity = math.Ceil(max(lot.Quantity, w.MinLot)/multiple) * multiple
	if w.SetupTime+lot.Quantity*w.UnitTime <= f.time[lot.Place][lot.Period]+1e-7 && f.canKeep(lot.Period, lot.Quantity) {
		f.bookLot(lot)
	}
}

// keepPublished books each item's published work if all of it is still valid, and as much as is otherwise. Pinned items are planned afresh.
func (f *filler) keepPublished() {
	for i, work := range f.byItem(f.Published) {
		if f.pinned[i] {
			continue
		}
		before := f.violation()
		f.keepValid(work)
		if math.IsInf(f.violation(), 1) && !math.IsInf(before, 1) {
			f.withdraw(i)
		}
	}
}

func (f *filler) keepValid(work Work) {
	for _, lot := range work.Lots {
		w := f.way(lot.Item, lot.Place)
		keepsRules := w != nil && lot.Quantity >= w.MinLot && math.Mod(lot.Quantity, f.Items[lot.Item].step()) == 0
		if keepsRules && w.SetupTime+lot.Quantity*w.UnitTime <= f.time[lot.Place][lot.Period]+1e-7 {
			f.bookLot(lot)
		}
	}
	for _, load := range work.Loads {
		room := f.space[load.Period][load.Place] / f.Items[load.Item].Space
		load.Quantity = math.Floor(min(load.Quantity, room, slices.Min(f.accounts[load.Item].loadable[load.Period:])) + 1e-9)
		if load.Quantity > 0 && !f.refuses.has(load.Place, load.Item) {
			f.bookLoad(load)
		}
	}
}

func (p *Problem) byItem(work Work) []Work {
	items := make([]Work, len(p.Items))
	for _, lot := range work.Lots {
		items[lot.Item].Lots = append(items[lot.Item].Lots, lot)
	}
	for _, load := range work.Loads {
		items[load.Item].Loads = append(items[load.Item].Loads, load)
	}
	return items
}

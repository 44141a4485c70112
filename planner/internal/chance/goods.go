package chance

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// item has the lots that yield it, in order of time, and all that takes from those.
type item struct {
	lots   []*output
	places map[string]int
	claims []*claim
	// notice is how long it takes until a lot that was not planned can start.
	notice int
}

// output is a lot's, or that of the last step of a work order.
type output struct {
	*task
	planned float64
	// steps are all that its parts still pass through, each of which may scrap some.
	steps []*part
	// Making some more takes again fixed seconds of work, and perUnit for each.
	fixed, perUnit float64
	// flows is true if its output can be used as it is made.
	flows bool
	// lost is by how much it and the lots before it fall short in the run at hand.
	lost float64
}

// claim is what an order or a draw is given of an item's lots.
type claim struct {
	item *item
	// from are those lots, and last is the place of the last of them.
	from     []*output
	last     int
	quantity float64
	// spare is what the lots up to that one can lose before it is short.
	spare float64
	// floor is when its other goods are there, and expected when the plan has all of them.
	floor, expected int
}

func (c *course) addOutput(a Area) {
	untested := map[string][]*task{}
	for _, lot := range a.Schedule.Lots {
		if a.IsBuffered() {
			untested[lot.Item] = append(untested[lot.Item], c.runs[lot.ID])
		}
	}
	supply := a.Schedule.Supply()
	slices.SortStableFunc(supply, func(x, y plant.Lot) int { return x.Usable().Compare(y.Usable()) })
	for _, lot := range supply {
		if c.items[lot.Item] == nil {
			c.items[lot.Item] = &item{places: map[string]int{}, notice: int(time.Duration(a.Area.Freeze) / time.Second)}
		}
		it, o := c.items[lot.Item], &output{task: c.runs[lot.ID], planned: lot.Output(), flows: len(a.SuppliesOf(lot)) > 1}
		if w := a.Job(lot.WorkOrder); w != nil {
			lot.WorkOrder = w.ID
		}
		if o.steps = c.steps[lot.WorkOrder]; o.steps == nil {
			_, isBatch := a.Recipe(lot.Item, lot.Machine)
			o.steps = []*part{{task: o.task, Lot: lot, habit: c.habitOf(a, lot), isLoad: isBatch || a.InLoads || a.IsBuffered()}}
		}
		for _, p := range o.steps {
			way, _ := a.Route(a.NameOf(p.Lot), p.Machine)
			o.fixed += 60*(way.SetupMinutes+way.Minutes) + float64(p.wait)
			o.perUnit += 60 * way.MinutesPerUnit
			if p.isLoad && way.Minutes == 0 {
				o.fixed += float64(p.work)
			}
		}
		for _, maker := range untested[lot.Item] { // a test waits for the lots that the plan has before it
			if maker.published.End <= o.published.Start {
				o.follow(maker, maker.wait)
			}
		}
		it.places[lot.ID] = len(it.lots)
		it.lots = append(it.lots, o)
	}
}

func (c *course) claim(id string, shares []plant.Share, arrivals []plant.Arrival, expected time.Time) *claim {
	taken := &claim{item: c.items[id], expected: c.second(expected)}
	for _, arrival := range arrivals {
		taken.floor = max(taken.floor, c.second(arrival.Ready))
	}
	for _, share := range shares {
		place := taken.item.places[share.Lot]
		taken.from = append(taken.from, taken.item.lots[place])
		taken.last = max(taken.last, place)
		taken.quantity += share.Quantity
	}
	if len(shares) > 0 {
		taken.item.claims = append(taken.item.claims, taken)
	}
	return taken
}

func (c *course) linkComponents(a Area) {
	link := func(t *task, draws []plant.Draw, start time.Time) {
		for _, d := range draws {
			taken := c.claim(d.Item, d.Lots, nil, start)
			for _, o := range taken.from {
				t.follow(o.task, o.wait)
			}
			if len(d.Lots) > 0 && taken.item.lots[taken.last].published.End <= t.published.Start {
				t.takes = append(t.takes, taken)
			}
		}
	}
	for _, lot := range a.Schedule.Lots {
		link(c.runs[lot.ID], lot.Components, situation.Actual(lot).Start)
	}
	for _, load := range a.Schedule.Loads {
		link(c.runs[load.ID], load.Components, situation.ActualLoad(load).Start)
	}
}

// shareLosses lets what is scrapped fall on whoever comes last, once all claims are known.
func (it *item) shareLosses() {
	slices.SortStableFunc(it.claims, func(a, b *claim) int { return a.last - b.last })
	spare, counted := 0.0, 0
	for _, taken := range it.claims {
		for ; counted <= taken.last; counted++ {
			spare += it.lots[counted].planned
		}
		spare -= taken.quantity
		taken.spare = max(0, spare)
	}
}

func (it *item) drawScrap(random *rand.Rand) {
	lost := 0.0
	for _, o := range it.lots {
		share := 1.0
		for _, p := range o.steps {
			if p.habit.YieldSpread == 0 || p.Quantity == 0 {
				continue
			}
			drawn := min(1, max(0, p.habit.Yield+p.habit.YieldSpread*random.NormFloat64()))
			share = min(share, 1) * drawn * p.Quantity / cmp.Or(p.Good, p.Quantity) // a later step takes no more than it was meant to
		}
		lost += o.planned * (1 - share)
		o.lost = lost
	}
}

// ready is when a claim has its goods in the run at hand. What scrap takes from it comes with the next lot, or with a new one if that is sooner.
// With isAhead, that next lot has not been run yet.
func (taken *claim) ready(isAhead bool) int {
	ready := taken.floor
	for _, o := range taken.from {
		if o.flows && taken.expected < o.published.End {
			share := float64(o.clock.Position(taken.expected)-o.clock.Position(o.published.Start)) / float64(max(1, o.work))
			ready = max(ready, o.clock.After(o.start, int(share*float64(o.clock.Position(o.end)-o.clock.Position(o.start)))))
		} else {
			ready = max(ready, o.end+o.wait)
		}
	}
	const rounding = 0.5
	if len(taken.from) == 0 || ready >= shop.Never {
		return ready
	}
	last := taken.item.lots[taken.last]
	short := last.lost - taken.spare
	if short < min(rounding, taken.quantity/1000) {
		return ready
	}
	again := last.starts.After(last.end+taken.item.notice, int(math.Ceil(last.fixed+last.perUnit*short)))
	if next := taken.last + 1; next < len(taken.item.lots) {
		o := taken.item.lots[next]
		end := o.end
		if isAhead {
			end = o.published.End
		}
		again = min(again, end+o.wait)
	}
	return max(ready, again)
}

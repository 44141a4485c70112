package explain

import (
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// supply is goods, as far as no order or lot has them yet.
type supply = situation.Goods

// sources are where an order's or a draw's goods come from.
type sources struct {
	stock    float64
	lots     []plant.Share
	arrivals []plant.Arrival
}

// add lists no share that only rounding has left.
func (s *sources) add(from *supply, quantity float64) {
	switch {
	case quantity <= situation.Crumb:
	case from.Arrival != nil:
		share := *from.Arrival
		share.Quantity = situation.Tidy(quantity)
		s.arrivals = append(s.arrivals, share)
	case from.Lot != "" && len(s.lots) > 0 && s.lots[len(s.lots)-1].Lot == from.Lot:
		s.lots[len(s.lots)-1].Quantity = situation.Tidy(s.lots[len(s.lots)-1].Quantity + quantity)
	case from.Lot != "":
		s.lots = append(s.lots, plant.Share{Lot: from.Lot, Quantity: situation.Tidy(quantity)})
	default:
		s.stock = situation.Tidy(s.stock + quantity)
	}
}

// draw is a lot's, with the time by which it must be met.
type draw struct {
	*plant.Draw
	needed time.Time
}

// drawsOf lists, by component and in order of time, what the lots and loads of some areas take.
func drawsOf(all []Area) map[string][]draw {
	draws := map[string][]draw{}
	for _, a := range all {
		note := func(components []plant.Draw, run plant.Span) {
			for n := range components {
				needed := a.PartsNeeded(situation.Latest(run.Start, a.Horizon.Start))
				draws[components[n].Item] = append(draws[components[n].Item], draw{Draw: &components[n], needed: needed})
			}
		}
		for _, lot := range a.Schedule.Lots {
			note(lot.Components, situation.Actual(lot))
		}
		for _, load := range a.Schedule.Loads {
			note(load.Components, situation.ActualLoad(load))
		}
	}
	for _, list := range draws {
		slices.SortStableFunc(list, func(a, b draw) int { return a.needed.Compare(b.needed) })
	}
	return draws
}

// pegDraws serves lots before any order, since they cannot start without. They take the oldest supply, unless the item has orders too
// or goods would expire. Then the last draw takes the newest, which meets all draws if anything does, and leaves the oldest for the orders.
func pegDraws(draws []draw, supplies []supply, hasOrders bool) {
	was := slices.Clone(supplies)
	if !hasOrders && serveDraws(draws, supplies, false, false) {
		return
	}
	copy(supplies, was)
	if !serveDraws(draws, supplies, true, false) {
		copy(supplies, was)
		serveDraws(draws, supplies, true, true)
	}
}

// serveDraws takes what was loaded for an order only if it is told to.
func serveDraws(draws []draw, supplies []supply, backward, owned bool) (allMet bool) {
	turns, first, step := slices.All(draws), 0, 1
	if backward {
		turns, first, step = slices.Backward(draws), len(supplies)-1, -1
	}
	isListed := func(k int) bool { return k >= 0 && k < len(supplies) }
	allMet = true
	for _, d := range turns {
		for isListed(first) && (supplies[first].Quantity <= 0 || backward && supplies[first].Ready.After(d.needed)) {
			first += step
		}
		var from sources
		missing := d.Quantity
		for k := first; isListed(k) && missing > 0 && !supplies[k].Ready.After(d.needed); k += step {
			if supplies[k].KeepsUntil(d.needed) && (owned || supplies[k].Owner == nil) {
				taken := min(missing, supplies[k].Quantity)
				missing -= taken
				supplies[k].Quantity -= taken
				from.add(&supplies[k], taken)
			}
		}
		d.Stock = from.stock
		d.Lots = from.lots
		d.Arrivals = from.arrivals
		allMet = allMet && missing <= 2*situation.Crumb
	}
	return allMet
}

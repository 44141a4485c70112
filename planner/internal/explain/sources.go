package explain

import (
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// supply is a lot's output, an arrival, or with neither stock, as far as no order or lot has it yet.
type supply struct {
	situation.Supply
	lot     string
	arrival *plant.Arrival
}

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
	case from.arrival != nil:
		share := *from.arrival
		share.Quantity = situation.Tidy(quantity)
		s.arrivals = append(s.arrivals, share)
	case from.lot != "":
		s.lots = append(s.lots, plant.Share{Lot: from.lot, Quantity: situation.Tidy(quantity)})
	default:
		s.stock = situation.Tidy(quantity)
	}
}

// suppliesOf lists each item's supply by time. Backlog is served before any order or lot.
func suppliesOf(s *situation.Situation, schedule *plant.Schedule) map[string][]supply {
	supplies := make(map[string][]supply, len(s.Items))
	arrive := func(item string, a plant.Arrival) {
		if arriving := (situation.Supply{Ready: a.Ready, Expires: a.Expires, Quantity: a.Quantity}); arriving.KeepsUntil(s.Now) {
			supplies[item] = append(supplies[item], supply{Supply: arriving, arrival: &a})
		}
	}
	for _, item := range s.Items {
		supplies[item.ID] = []supply{{Supply: situation.Supply{Quantity: max(0, s.UndatedStock(item.ID))}}}
		for _, a := range s.Arrivals[item.ID] {
			arrive(item.ID, a)
		}
	}
	for _, p := range schedule.Purchases {
		arrive(p.Item, plant.Arrival{Quantity: p.Quantity, Ready: p.Due, Expires: s.Item(p.Item).Expiry(p.Due)})
	}
	for _, lot := range schedule.Supply() {
		if !lot.Blocked && lot.Remaining > 0 {
			output := supply{Supply: s.SupplyOf(lot), lot: lot.ID}
			output.Ready = situation.Latest(output.Ready, s.Now)
			supplies[lot.Item] = append(supplies[lot.Item], output)
		}
	}
	for item, list := range supplies {
		slices.SortStableFunc(list, func(a, b supply) int { return a.Ready.Compare(b.Ready) })
		backlog := max(0, -s.UndatedStock(item))
		for i := range list {
			owed := min(list[i].Quantity, backlog)
			list[i].Quantity -= owed
			backlog -= owed
		}
	}
	return supplies
}

// draw is a lot's, with the time by which it must be met.
type draw struct {
	*plant.Draw
	needed time.Time
}

// drawsOf lists, by component and in order of time, what the lots of some areas take.
func drawsOf(all []Area) map[string][]draw {
	draws := map[string][]draw{}
	for _, a := range all {
		for _, lot := range a.Schedule.Lots {
			for n := range lot.Components {
				needed := a.PartsNeeded(situation.Latest(situation.Actual(lot).Start, a.Horizon.Start))
				draws[lot.Components[n].Item] = append(draws[lot.Components[n].Item], draw{Draw: &lot.Components[n], needed: needed})
			}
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
	if !hasOrders && serveDraws(draws, supplies, false) {
		return
	}
	copy(supplies, was)
	serveDraws(draws, supplies, true)
}

func serveDraws(draws []draw, supplies []supply, backward bool) (allMet bool) {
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
			if supplies[k].KeepsUntil(d.needed) {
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

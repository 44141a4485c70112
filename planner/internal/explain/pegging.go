// Package explain reads any planner's schedule for people: it says what covers
// each order, why an order is late, and which frozen work nobody needs any more.
package explain

import (
	"slices"
	"sort"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// supply is stock (with no lot) or a lot's output, as far as no order has it yet.
type supply struct {
	lot   string
	ready time.Time
	left  float64
}

// Orders shares stock and lots among the open orders, and explains those that are late.
func Orders(f *timeline.Floor, s *plant.Schedule, adviser areas.Adviser) (pegged []plant.Pegging, late []plant.LateOrder) {
	supplies := suppliesOf(f.Situation, s.Supply())
	pegged = make([]plant.Pegging, len(f.Orders))
	short := make([]float64, len(f.Orders))
	for _, i := range turns(f.Situation) {
		o := f.Orders[i]
		pegged[i] = plant.Pegging{
			Order: o.Order, Line: o.Line, Item: o.Item, Quantity: situation.Tidy(o.Quantity),
			Due: o.Due, Priority: o.Priority, Status: plant.Unplanned,
		}
		short[i] = o.Quantity
		if o.Refused == "" {
			supplies[o.Item], short[i] = cover(f.Situation, &pegged[i], supplies[o.Item])
		}
	}
	late = []plant.LateOrder{}
	why := newReasons(f, s, adviser)
	for i, p := range pegged {
		if p.Status == plant.Late || p.Status == plant.Unplanned {
			order := plant.LateOrder{Order: p.Order, Line: p.Line, Item: p.Item, Short: situation.Tidy(short[i]), Due: p.Due, Expected: p.Expected}
			order.Cause, order.Reason = why.late(f.Orders[i], short[i], p.Expected)
			late = append(late, order)
		}
	}
	return pegged, late
}

// urgency is an order's priority. Nothing is planned for one beyond the horizon, so it must not push in.
func urgency(s *situation.Situation, priority int, due time.Time) int {
	if due.After(s.Horizon.End) {
		return 0
	}
	return priority
}

// turns lists the orders, which are in order of due date, with the most urgent first.
func turns(s *situation.Situation) []int {
	turns := make([]int, len(s.Orders))
	for i := range turns {
		turns[i] = i
	}
	slices.SortStableFunc(turns, func(a, b int) int {
		return urgency(s, s.Orders[b].Priority, s.Orders[b].Due) - urgency(s, s.Orders[a].Priority, s.Orders[a].Due)
	})
	return turns
}

// suppliesOf lists each item's supply by time. Backlog is served before any order.
func suppliesOf(s *situation.Situation, lots []plant.Lot) map[string][]supply {
	supplies := make(map[string][]supply, len(s.Items))
	for _, item := range s.Items {
		supplies[item.ID] = []supply{{left: max(0, s.Stock[item.ID])}}
	}
	for _, lot := range lots {
		if !lot.Blocked && lot.Remaining > 0 {
			supplies[lot.Item] = append(supplies[lot.Item], supply{lot: lot.ID, ready: situation.Latest(lot.Ready(), s.Now), left: lot.Remaining})
		}
	}
	for item, list := range supplies {
		slices.SortStableFunc(list, func(a, b supply) int { return a.ready.Compare(b.ready) })
		backlog := max(0, -s.Stock[item])
		for i := range list {
			owed := min(list[i].left, backlog)
			list[i].left -= owed
			backlog -= owed
		}
	}
	return supplies
}

// cover takes an order's quantity from the supplies, and returns what is left of
// them and how much is missing at the due date. An urgent order takes the last
// supply that is in time, which leaves the earlier for others.
func cover(s *situation.Situation, p *plant.Pegging, supplies []supply) (rest []supply, short float64) {
	missing, expected := p.Quantity, s.Now
	take := func(from *supply) {
		quantity := min(missing, from.left)
		if quantity <= situation.Crumb {
			return
		}
		missing -= quantity
		from.left -= quantity
		expected = situation.Latest(expected, from.ready)
		if from.ready.After(p.Due) {
			short += quantity
		}
		if from.lot == "" {
			p.Stock = situation.Tidy(quantity)
		} else {
			p.Lots = append(p.Lots, plant.Share{Lot: from.lot, Quantity: situation.Tidy(quantity)})
		}
	}
	if urgency(s, p.Priority, p.Due) > 0 {
		inTime := sort.Search(len(supplies), func(i int) bool { return supplies[i].ready.After(p.Due) })
		for i := inTime - 1; i >= 0 && missing > situation.Crumb; i-- {
			take(&supplies[i])
		}
	}
	for i := 0; i < len(supplies) && missing > situation.Crumb; i++ {
		take(&supplies[i])
	}
	for len(supplies) > 0 && supplies[0].left <= situation.Crumb {
		supplies = supplies[1:]
	}
	covered := missing <= situation.Crumb
	switch {
	case covered && short == 0:
		p.Status = plant.OnTime
	case covered:
		p.Status = plant.Late
	case p.Due.After(s.Horizon.End) && len(s.Makers(p.Item)) > 0:
		p.Status = plant.BeyondHorizon
	}
	if covered {
		p.Expected = &expected
	}
	return supplies, short + missing
}

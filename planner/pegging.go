package planner

import (
	"cmp"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// crumb is a quantity too small to count.
const crumb = 1e-4

// supply is stock (with no lot) or a lot's output, as far as no order has it yet.
type supply struct {
	lot   string
	ready time.Time
	left  float64
}

// peg shares stock and lots among the open orders, and explains those that are late.
func (h *horizon) peg(s *plant.Schedule, area areaPlanner) {
	supplies := h.supplies(s.Supply())
	s.Orders, s.LateOrders = make([]plant.Pegging, len(h.Orders)), []plant.LateOrder{}
	turns, short := make([]int, len(h.Orders)), make([]float64, len(h.Orders))
	for i := range turns {
		turns[i] = i
	}
	slices.SortStableFunc(turns, func(a, b int) int {
		return h.urgency(h.Orders[b].Priority, h.Orders[b].Due) - h.urgency(h.Orders[a].Priority, h.Orders[a].Due)
	})
	for _, i := range turns {
		o := h.Orders[i]
		s.Orders[i] = plant.Pegging{Order: o.Order, Line: o.Line, Item: o.Item, Quantity: tidy(o.Quantity), Due: o.Due, Priority: o.Priority, Status: plant.Unplanned}
		if short[i] = o.Quantity; o.Refused == "" {
			supplies[o.Item], short[i] = h.cover(&s.Orders[i], supplies[o.Item])
		}
	}
	why := newExplainer(h, s, area)
	for i, p := range s.Orders {
		if p.Status == plant.Late || p.Status == plant.Unplanned {
			late := plant.LateOrder{Order: p.Order, Line: p.Line, Item: p.Item, Short: tidy(short[i]), Due: p.Due, Expected: p.Expected}
			why.expected = p.Expected
			late.Cause, late.Reason = why.explain(h.Orders[i], short[i])
			s.LateOrders = append(s.LateOrders, late)
		}
	}
}

// supplies lists each item's supply by time. Backlog is served before any order.
func (h *horizon) supplies(lots []plant.Lot) map[string][]supply {
	supplies := map[string][]supply{}
	for _, lot := range lots {
		if !lot.Blocked && lot.Remaining > 0 {
			supplies[lot.Item] = append(supplies[lot.Item], supply{lot.ID, later(lot.Ready(), h.Now), lot.Remaining})
		}
	}
	for _, item := range h.Items {
		list, stock := supplies[item.ID], h.Stock[item.ID]
		slices.SortStableFunc(list, func(a, b supply) int { return a.ready.Compare(b.ready) })
		for i := range list {
			owed := min(list[i].left, max(0, -stock))
			list[i].left, stock = list[i].left-owed, stock+owed
		}
		supplies[item.ID] = slices.Insert(list, 0, supply{left: max(0, h.Stock[item.ID])})
	}
	return supplies
}

// cover takes an order's quantity from the supplies, and returns what is left of
// them and how much is missing at the due date. An urgent order takes the last
// supply that is in time, which leaves the earlier for others.
func (h *horizon) cover(p *plant.Pegging, supplies []supply) (rest []supply, short float64) {
	missing, expected := p.Quantity, h.Now
	take := func(s *supply) {
		quantity := min(missing, s.left)
		if quantity <= crumb {
			return
		}
		missing, s.left, expected = missing-quantity, s.left-quantity, later(expected, s.ready)
		if s.ready.After(p.Due) {
			short += quantity
		}
		if s.lot == "" {
			p.Stock = tidy(quantity)
		} else {
			p.Lots = append(p.Lots, plant.Share{Lot: s.lot, Quantity: tidy(quantity)})
		}
	}
	if h.urgency(p.Priority, p.Due) > 0 {
		inTime, _ := slices.BinarySearchFunc(supplies, p.Due.Add(1), func(s supply, t time.Time) int { return cmp.Or(s.ready.Compare(t), 1) })
		for i := inTime - 1; i >= 0 && missing > crumb; i-- {
			take(&supplies[i])
		}
	}
	for i := 0; i < len(supplies) && missing > crumb; i++ {
		take(&supplies[i])
	}
	for len(supplies) > 0 && supplies[0].left <= crumb {
		supplies = supplies[1:]
	}
	switch {
	case missing <= crumb && short == 0:
		p.Status, p.Expected = plant.OnTime, &expected
	case missing <= crumb:
		p.Status, p.Expected = plant.Late, &expected
	case p.Due.After(h.span.End) && len(h.makers[p.Item]) > 0:
		p.Status = plant.BeyondHorizon
	}
	return supplies, short + missing
}

// urgency is an order's priority. Nothing is planned for one beyond the horizon, so it must not push in.
func (h *horizon) urgency(priority int, due time.Time) int {
	if due.After(h.span.End) {
		return 0
	}
	return priority
}

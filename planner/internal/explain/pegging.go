// Package explain reads any planner's schedule for people: it says what covers
// each order, why an order is late, and which frozen work nobody needs any more.
package explain

import (
	"iter"
	"slices"
	"sort"
	"sync"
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
	pegged, short := peg(f, s)
	late = []plant.LateOrder{}
	why := sync.OnceValue(func() *reasons { return newReasons(f, s, adviser) })
	for i, line := range lateLines(pegged, short) {
		line.Cause, line.Reason = why().late(f.Orders[i], short[i], line.Expected)
		late = append(late, line)
	}
	return pegged, late
}

// LateLines lists the lines that a schedule's work leaves late, with no reasons.
func LateLines(f *timeline.Floor, s *plant.Schedule) (late []plant.LateOrder) {
	for _, line := range lateLines(peg(f, s)) {
		late = append(late, line)
	}
	return late
}

// lateLines yields each late line with its place among the orders.
func lateLines(pegged []plant.Pegging, short []float64) iter.Seq2[int, plant.LateOrder] {
	return func(yield func(int, plant.LateOrder) bool) {
		for i, p := range pegged {
			if p.Status != plant.Late && p.Status != plant.Unplanned {
				continue
			}
			if !yield(i, plant.LateOrder{Order: p.Order, Line: p.Line, Item: p.Item, Short: situation.Tidy(short[i]), Due: p.Due, Expected: p.Expected}) {
				return
			}
		}
	}
}

// peg also returns what each order lacks when it is due.
func peg(f *timeline.Floor, s *plant.Schedule) (pegged []plant.Pegging, short []float64) {
	supplies := suppliesOf(f.Situation, s.Supply())
	pegged = make([]plant.Pegging, len(f.Orders))
	short = make([]float64, len(f.Orders))
	serve := func(i int, claims bool) {
		o := f.Orders[i]
		pegged[i] = plant.Pegging{
			Order: o.Order, Line: o.Line, Item: o.Item, Quantity: situation.Tidy(o.Quantity),
			Due: o.Due, Priority: o.Priority, Status: plant.Unplanned,
		}
		short[i] = o.Quantity
		if o.Refused == "" {
			supplies[o.Item], short[i] = cover(f.Situation, &pegged[i], supplies[o.Item], claims)
		}
	}
	// An order that is late in any case has no claim by its late cost, and waits for its turn by due date.
	for _, lines := range f.Claims() {
		if f.Orders[lines[0]].Priority <= 0 && !canBeOnTime(f.Situation, lines, supplies) {
			continue
		}
		for _, i := range lines {
			serve(i, true)
		}
	}
	for i := range pegged {
		if pegged[i].Status == "" {
			serve(i, false)
		}
	}
	return pegged, short
}

// canBeOnTime reports whether there is supply in time for all of an order's lines, which are by due date.
func canBeOnTime(s *situation.Situation, lines []int, supplies map[string][]supply) bool {
	wanted := make(map[string]float64, len(lines))
	for _, i := range lines {
		o := &s.Orders[i]
		wanted[o.Item] += o.Quantity
		if o.Refused != "" || inTime(supplies[o.Item], o.Due) < wanted[o.Item]-situation.Crumb {
			return false
		}
	}
	return true
}

// inTime is what is left of the supplies that are there by a time.
func inTime(supplies []supply, due time.Time) (quantity float64) {
	for _, s := range supplies {
		if s.ready.After(due) {
			break
		}
		quantity += s.left
	}
	return quantity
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
// them and how much is missing at the due date. An order that claims takes the last
// supply that is in time, which leaves the earlier for others.
func cover(s *situation.Situation, p *plant.Pegging, supplies []supply, claims bool) (rest []supply, short float64) {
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
	if claims {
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

package plant

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// PastWeek is how an area has kept its dates and its plans in the week from a Monday.
type PastWeek struct {
	Start time.Time `json:"start"`
	// Orders were due then, and have been shipped or are overdue. OnTime were shipped by then, and AsPromised by their first promise.
	Orders     int `json:"orders"`
	OnTime     int `json:"on_time"`
	AsPromised int `json:"as_promised"`
	// Lots were to end on a day of it, as the plan stood when that day began. AsPlanned did.
	Lots      int `json:"lots"`
	AsPlanned int `json:"as_planned"`
}

// WeekOf is the week from Monday that holds a time.
func (s *Snapshot) WeekOf(t time.Time) Span {
	weekly := Snapshot{Area: Area{Period: "week", DayStart: s.Area.DayStart}, Zone: s.Zone}
	return weekly.periodsFrom(t, 1)[0]
}

// LookBack has the weeks of a snapshot's area, as far as the records still tell of them. The published schedule may be nil.
func (r *Records) LookBack(s *Snapshot, published *Schedule) []PastWeek {
	l, weeks := newLedger(r), map[int64]*PastWeek{}
	weekEnding := func(t time.Time) *PastWeek {
		start := s.WeekOf(t.Add(-time.Nanosecond)).Start
		if weeks[start.Unix()] == nil {
			weeks[start.Unix()] = &PastWeek{Start: start}
		}
		return weeks[start.Unix()]
	}
	for _, o := range l.pastOrders(s) {
		if week := s.WeekOf(s.Now); !o.due.After(week.End) && (o.isShipped || o.due.Before(s.Now)) {
			w := weekEnding(o.due)
			w.Orders++
			w.OnTime += count(o.isShipped && !o.missedDue)
			w.AsPromised += count(o.isShipped && !o.missedPromise)
		}
	}
	days := keep(r.DayPlans, func(plan DayPlan) bool { return plan.Area == s.Area.ID })
	for _, plan := range append(days, s.daysOf(published)...) {
		end := s.During(plan.Date).End
		for n := 0; n < len(plan.Lots) && !end.After(s.Now); n++ {
			lot, load := l.lots[plan.Lots[n]], l.loads[plan.Lots[n]]
			w := weekEnding(end)
			w.Lots++
			w.AsPlanned += count(lot != nil && lot.Finished && !lot.Reported.After(end) || load != nil && load.Finished && !load.Reported.After(end))
		}
	}
	all := []PastWeek{}
	for _, start := range slices.Sorted(maps.Keys(weeks)) {
		all = append(all, *weeks[start])
	}
	return all
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

// pastOrder is all lines of one. It is due with its last.
type pastOrder struct {
	due                                 time.Time
	isShipped, missedDue, missedPromise bool
}

// pastOrders leaves out the lines that were closed before all was shipped, and those whose shipments have no time.
func (l *ledger) pastOrders(s *Snapshot) map[string]*pastOrder {
	orders, promises, closedAt := map[string]*pastOrder{}, map[orderLine]time.Time{}, l.closingTimes()
	for _, p := range l.FirstPromises {
		promises[orderLine{p.Order, p.Line}] = p.At
	}
	for n, o := range l.Orders {
		line, due := orderLine{o.ID, o.Line}, s.During(o.Due).End
		quantity, err := l.items[o.Item].Convert(o.Quantity, o.Unit)
		at, isShipped := l.shippedAt[line], l.shipped[line] >= quantity-trace
		if !s.hasItem(o.Item) || err != nil || isShipped && at.IsZero() || !isShipped && !closedAt(&l.Orders[n]).IsZero() {
			continue
		}
		whole := cmp.Or(orders[o.ID], &pastOrder{isShipped: true})
		whole.due = later(whole.due, due)
		whole.isShipped = whole.isShipped && isShipped
		whole.missedDue = whole.missedDue || at.After(due)
		whole.missedPromise = whole.missedPromise || at.After(cmp.Or(promises[line], due))
		orders[o.ID] = whole
	}
	return orders
}

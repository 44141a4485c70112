// Package explain reads any planner's schedule for people: it says what covers
// each order, why an order is late, and which frozen work nobody needs any more.
package explain

import (
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"sort"
	"strings"
	"sync"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Area is a schedule to explain, with its floor and its planner's advice.
type Area struct {
	*timeline.Floor
	Schedule *plant.Schedule
	Adviser  areas.Adviser
}

// Peg shares the stock and the lots of linked areas among the lots that draw them and the open orders.
func Peg(all []Area) { shareOut(all) }

// shareOut is Peg, and returns the supply that is left, and what each order lacks when it is due.
func shareOut(all []Area) (free map[string][]supply, shorts [][]float64) {
	draws, free, shorts := drawsOf(all), map[string][]supply{}, make([][]float64, len(all))
	for n, a := range all {
		supplies, ordered := a.GoodsOf(a.Schedule), map[string]bool{}
		for _, o := range a.Orders {
			ordered[o.Item] = true
		}
		for item, list := range supplies {
			if len(draws[item]) > 0 {
				pegDraws(draws[item], list, ordered[item])
			}
		}
		a.Schedule.Orders, shorts[n] = peg(a.Floor, supplies)
		maps.Copy(free, supplies)
	}
	return free, shorts
}

// Orders is Peg, and explains the orders that are late.
func Orders(all []Area) {
	free, shorts := shareOut(all)
	why := sync.OnceValue(func() []*reasons { return newReasons(all, free) })
	for n, a := range all {
		a.Schedule.LateOrders = []plant.LateOrder{}
		a.noteSlack()
		for i, line := range lateLines(a.Schedule.Orders, shorts[n]) {
			line.Cause, line.Reason = why()[n].late(a.Orders[i], a.Schedule.Orders[i], shorts[n][i])
			a.Schedule.LateOrders = append(a.Schedule.LateOrders, line)
		}
		for _, w := range a.Schedule.WorkOrders {
			if !w.Due.IsZero() && (w.End.After(w.Due) || w.End.IsZero()) {
				a.Schedule.LateOrders = append(a.Schedule.LateOrders, why()[n].lateWorkOrder(w))
			}
		}
	}
}

// noteSlack also tells of each order that is overdue although its goods are there.
func (a Area) noteSlack() {
	slack := func(item, workOrder string, ready, due time.Time) *float64 {
		return new(math.Floor(a.WorkBetween(item, workOrder, ready, due).Minutes()))
	}
	for i := range a.Schedule.Orders {
		p := &a.Schedule.Orders[i]
		if p.Expected == nil {
			continue
		}
		p.Slack = slack(p.Item, "", *p.Expected, p.Due)
		if p.Due.Before(a.Now) && !p.Expected.After(a.Now) {
			a.Schedule.Problems = append(a.Schedule.Problems, plant.Problem{Kind: "unshipped", Item: p.Item, Message: fmt.Sprintf(
				"order %s was due %s, and has not been shipped although its goods are in stock", strings.TrimSuffix(p.Order+"/"+p.Line, "/"), a.ByDue(p.Due))})
		}
	}
	for n, w := range a.Schedule.WorkOrders {
		if !w.Due.IsZero() && !w.End.IsZero() {
			a.Schedule.WorkOrders[n].Slack = slack(w.Item, w.ID, w.End, w.Due)
		}
	}
}

// LateLines lists the lines that a schedule's work leaves late, with no reasons.
func LateLines(f *timeline.Floor, s *plant.Schedule) (late []plant.LateOrder) {
	for _, line := range lateLines(peg(f, f.GoodsOf(s))) {
		late = append(late, line)
	}
	return late
}

func isLate(p plant.Pegging) bool { return p.Status == plant.Late || p.Status == plant.Unplanned }

// lateLines yields each late line with its place among the orders.
func lateLines(pegged []plant.Pegging, short []float64) iter.Seq2[int, plant.LateOrder] {
	return func(yield func(int, plant.LateOrder) bool) {
		for i, p := range pegged {
			if !isLate(p) {
				continue
			}
			if !yield(i, plant.LateOrder{Order: p.Order, Line: p.Line, Item: p.Item, Short: situation.Tidy(short[i]), Due: p.Due, Expected: p.Expected}) {
				return
			}
		}
	}
}

// peg also returns what each order lacks when it is due.
func peg(f *timeline.Floor, supplies map[string][]supply) (pegged []plant.Pegging, short []float64) {
	pegged = make([]plant.Pegging, len(f.Orders))
	short = make([]float64, len(f.Orders))
	owned := setAside(supplies)
	serve := func(i int, claims bool) {
		o := f.Orders[i]
		pegged[i] = plant.Pegging{
			Order: o.Order, Line: o.Line, Item: o.Item, Quantity: situation.Tidy(o.Quantity),
			Due: o.Due, Priority: o.Priority, Status: plant.Unplanned,
		}
		short[i] = o.Quantity
		if o.Refused == "" {
			supplies[o.Item], short[i] = cover(f.Situation, &pegged[i], tieOf(f.Situation, o), owned[&f.Orders[i]], supplies[o.Item], claims)
		}
		if p := &pegged[i]; p.Status == plant.OnTime && !o.Finished.IsZero() {
			p.Status = plant.Late
		}
	}
	for i, o := range f.Orders { // they have less to choose from, and so choose first
		if tieOf(f.Situation, o) != (situation.Tie{}) {
			serve(i, true)
		}
	}
	// An order that is late in any case has no claim by its late cost, and waits for its turn by due date.
	for _, lines := range f.Claims() {
		lines = slices.DeleteFunc(lines, func(i int) bool { return pegged[i].Status != "" })
		if len(lines) == 0 || f.Orders[lines[0]].Priority <= 0 && !canBeOnTime(f.Situation, lines, supplies) {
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

// tieOf is nothing where loads name their orders, since those have kept to it.
func tieOf(s *situation.Situation, o plant.OpenOrder) situation.Tie {
	if s.InLoads {
		return situation.Tie{}
	}
	return s.TieOf(o)
}

// setAside takes what has been loaded for an order out of the supplies.
func setAside(supplies map[string][]supply) map[*plant.OpenOrder][]supply {
	owned := map[*plant.OpenOrder][]supply{}
	for item, list := range supplies {
		supplies[item] = slices.DeleteFunc(list, func(s supply) bool {
			if s.Owner != nil {
				owned[s.Owner] = append(owned[s.Owner], s)
			}
			return s.Owner != nil
		})
	}
	return owned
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
		if s.Ready.After(due) {
			break
		}
		if s.KeepsUntil(due) {
			quantity += s.Quantity
		}
	}
	return quantity
}

// cover takes an order's quantity from its own goods and then from the supplies, and returns what is left of
// them and how much is missing at the due date. An order that claims takes the last
// supply that is in time, which leaves the earlier for others.
func cover(s *situation.Situation, p *plant.Pegging, tie situation.Tie, own, supplies []supply, claims bool) (rest []supply, short float64) {
	missing, expected := p.Quantity, s.Now
	var taken sources
	take := func(from *supply) {
		quantity := min(missing, from.Quantity)
		if quantity <= situation.Crumb || !from.KeepsUntil(p.Due) || !tie.Allows(from.Supply) {
			return
		}
		missing -= quantity
		from.Quantity -= quantity
		expected = situation.Latest(expected, from.Ready)
		if from.Ready.After(p.Due) {
			short += quantity
		}
		taken.add(from, quantity)
	}
	for i := range own {
		take(&own[i])
	}
	if claims {
		inTime := sort.Search(len(supplies), func(i int) bool { return supplies[i].Ready.After(p.Due) })
		for i := inTime - 1; i >= 0 && missing > situation.Crumb; i-- {
			take(&supplies[i])
		}
	}
	for i := 0; i < len(supplies) && missing > situation.Crumb; i++ {
		take(&supplies[i])
	}
	for len(supplies) > 0 && supplies[0].Quantity <= situation.Crumb {
		supplies = supplies[1:]
	}
	p.Stock = taken.stock
	p.Lots = taken.lots
	p.Arrivals = taken.arrivals
	covered := missing <= situation.Crumb
	switch {
	case covered && short == 0:
		p.Status = plant.OnTime
	case covered:
		p.Status = plant.Late
	case p.Due.After(s.Horizon.End) && (len(s.Makers(p.Item)) > 0 || s.IsBought(p.Item)):
		p.Status = plant.BeyondHorizon
	}
	if covered {
		p.Expected = &expected
	}
	return supplies, short + missing
}

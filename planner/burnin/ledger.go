package burnin

import (
	"cmp"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/pareto"
)

// works is a problem laid out for ledgers.
type works struct {
	*Problem
	ways    [][]way // by item
	refuses refusals
	thrifty []int     // the ovens, by what a unit of their space costs
	given   []float64 // by period: the buffer if nothing is planned
	pinned  []bool    // by item
}

// way is a route with its machine.
type way struct {
	Route
	machine int
}

func newWorks(p *Problem) *works {
	w := &works{
		Problem: p,
		ways:    make([][]way, len(p.Items)),
		refuses: p.refusals(),
		given:   make([]float64, p.Periods),
		pinned:  make([]bool, len(p.Items)),
	}
	for k, m := range p.Machines {
		for _, route := range m.Routes {
			w.ways[route.Item] = append(w.ways[route.Item], way{Route: route, machine: k})
		}
	}
	for f := range p.Ovens {
		w.thrifty = append(w.thrifty, f)
	}
	price := func(f int) float64 { return p.Ovens[f].Cost / max(slices.Max(p.Ovens[f].Space), 1) }
	slices.SortStableFunc(w.thrifty, func(a, b int) int { return cmp.Compare(price(a), price(b)) })
	for _, item := range p.Items {
		untested := item.Untested
		for t := range w.given {
			untested += item.receipt(t)
			w.given[t] += untested
		}
	}
	for _, pin := range slices.Concat(p.Pins.Lots, p.Pins.Loads) {
		w.pinned[pin.Item] = true
	}
	return w
}

func (w *works) way(item, machine int) *way {
	if at := slices.IndexFunc(w.ways[item], func(x way) bool { return x.machine == machine }); at >= 0 {
		return &w.ways[item][at]
	}
	return nil
}

// account is an item's work, and how it stands in each period.
type account struct {
	Work
	// loadable is what could still go into a load, and lack what is due and not tested.
	loadable, lack []float64
}

// ledger is a plan with what it leaves of machine time, oven space and the buffer. A change costs
// what it touches, so it can hold plants that are too large for a linear programme.
type ledger struct {
	*works
	accounts []account
	time     [][]float64 // by machine and period
	space    [][]float64 // by period and oven
	contents [][]int     // by period and oven: the items in that load
	roomy    [][]int     // by period: the ovens with a load that has space left
	stored   []float64   // by period
	costs    pareto.Point
	late     float64
}

func newLedger(w *works) *ledger {
	l := &ledger{works: w, accounts: make([]account, len(w.Items)), stored: slices.Clone(w.given), roomy: make([][]int, w.Periods)}
	for _, m := range w.Machines {
		l.time = append(l.time, slices.Clone(m.Capacity))
	}
	for t := range w.Periods {
		l.space = append(l.space, make([]float64, len(w.Ovens)))
		l.contents = append(l.contents, make([]int, len(w.Ovens)))
		for f, oven := range w.Ovens {
			l.space[t][f] = oven.Space[t]
		}
	}
	for i, item := range w.Items {
		a := &l.accounts[i]
		untested, due := item.Untested, 0.0
		for t, demand := range item.Demand {
			due += demand
			a.loadable = append(a.loadable, untested)
			a.lack = append(a.lack, due)
			untested += item.receipt(t)
			l.costs[1] += untested * item.Holding
			l.late += due * w.lateWeight(i, t)
		}
	}
	return l
}

// change adds a lot's quantity, which may be negative, to its cell. It returns 1 if that opens the cell, and -1 if that closes it.
func change(lots *[]Lot, lot Lot) (opened float64) {
	at := cellOf(*lots, lot)
	if at < 0 {
		*lots = append(*lots, lot)
		return 1
	}
	(*lots)[at].Quantity += lot.Quantity
	if (*lots)[at].Quantity > 0 {
		return 0
	}
	*lots = slices.Delete(*lots, at, at+1)
	return -1
}

func cellOf(lots []Lot, lot Lot) int {
	for at := range lots {
		if lots[at].Period == lot.Period && lots[at].Place == lot.Place && lots[at].Item == lot.Item {
			return at
		}
	}
	return -1
}

func (l *ledger) bookLot(lot Lot) {
	a, route := &l.accounts[lot.Item], l.way(lot.Item, lot.Place)
	opened := change(&a.Lots, lot)
	l.time[lot.Place][lot.Period] -= opened*route.SetupTime + lot.Quantity*route.UnitTime
	l.costs[0] += opened * route.SetupCost
	l.store(lot.Item, lot.Period, lot.Quantity)
	for t := lot.Period + 1; t < l.Periods; t++ {
		a.loadable[t] += lot.Quantity
	}
}

func (l *ledger) bookLoad(load Lot) {
	a, f, period := &l.accounts[load.Item], load.Place, load.Period
	was := l.contents[period][f]
	l.contents[period][f] += int(change(&a.Loads, load))
	now := l.contents[period][f]
	l.costs[2] += l.Ovens[f].Cost * float64(min(now, 1)-min(was, 1))
	l.space[period][f] -= load.Quantity * l.Items[load.Item].Space
	const full = 0.002
	at, isRoomy := slices.Index(l.roomy[period], f), now > 0 && l.space[period][f] > full*l.Ovens[f].Space[period]
	if isRoomy && at < 0 {
		l.roomy[period] = append(l.roomy[period], f)
	} else if !isRoomy && at >= 0 {
		l.roomy[period] = slices.Delete(l.roomy[period], at, at+1)
	}
	l.store(load.Item, period, -load.Quantity)
	for t := period; t < l.Periods; t++ {
		a.loadable[t] -= load.Quantity
		l.late += (max(0, a.lack[t]-load.Quantity) - max(0, a.lack[t])) * l.lateWeight(load.Item, t)
		a.lack[t] -= load.Quantity
	}
}

func (l *ledger) store(item, from int, quantity float64) {
	l.costs[1] += quantity * l.Items[item].Holding * float64(l.Periods-from)
	for t := from; t < l.Periods; t++ {
		l.stored[t] += quantity
	}
}

// withdraw takes all of an item's work off the plan, and returns it.
func (l *ledger) withdraw(item int) Work {
	work := Work{Lots: slices.Clone(l.accounts[item].Lots), Loads: slices.Clone(l.accounts[item].Loads)}
	for _, load := range work.Loads {
		load.Quantity = -load.Quantity
		l.bookLoad(load)
	}
	for _, lot := range work.Lots {
		lot.Quantity = -lot.Quantity
		l.bookLot(lot)
	}
	return work
}

func (l *ledger) restore(work Work) {
	for _, lot := range work.Lots {
		l.bookLot(lot)
	}
	for _, load := range work.Loads {
		l.bookLoad(load)
	}
}

// bufferRoom is what a period's end has room for.
func (l *ledger) bufferRoom(period int) float64 {
	if l.Buffer == nil {
		return math.Inf(1)
	}
	return l.Buffer[period] - l.stored[period]
}

// violation is that of Check, less what pins lack. It is infinite if the buffer breaks its rule.
func (l *ledger) violation() float64 {
	violation := l.late
	for t, limit := range l.Buffer {
		if l.stored[t] > max(limit, l.given[t])+1e-6 {
			return math.Inf(1)
		}
		violation += overflowWeight * max(0, l.stored[t]-limit)
	}
	return violation
}

func (l *ledger) work() (all Work) {
	for _, a := range l.accounts {
		all.Lots = append(all.Lots, a.Lots...)
		all.Loads = append(all.Loads, a.Loads...)
	}
	return all
}

package sequencing

import (
	"context"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/budget"
)

// The bound is Lagrangian. Items compete for two things, and each gets a price in place of its limit:
//
//   - A machine's time. The lots that end by a period's end must fit the time until then.
//   - A machine's setup. Only one item can keep it over a period's end, and so save its next changeover.
//
// Each item is then planned on its own, exactly, with its cheapest changeover and the cheapest of its
// machines. What all items pay, less what the machines' time and setups are worth, is a cost that no plan is below.

// amounts has a number for each machine and period: for its time, and for keeping its setup as the period ends.
type amounts struct{ time, setup [][]float64 }

func (m *model) newAmounts() amounts {
	var a amounts
	for range m.Machines {
		a.time = append(a.time, make([]float64, len(m.PeriodEnds)))
		a.setup = append(a.setup, make([]float64, len(m.PeriodEnds)))
	}
	return a
}

// dual looks for the prices that give the highest bound.
type dual struct {
	*model
	threads int
	prices  amounts
	// excess is how much more than there is the items take at those prices.
	excess amounts
	// shares split the items in a way that does not depend on the threads.
	shares []*relaxation
	// inPeriods is true if no lot can use the time of an earlier period than its own.
	inPeriods bool
}

const (
	boundShares = 8
	boundSteps  = 400
	// boundPatience steps with no gain shorten the step.
	boundPatience = 3
)

// KeepsToPeriods reports whether each lot and its setup must lie within one period.
func (m *model) KeepsToPeriods() bool {
	return m.ByPeriod && len(m.Pins) == 0 && !slices.ContainsFunc(m.routes, func(r route) bool { return !r.confined })
}

// Reaches reports whether the best plan is as good as a bound allows, so that no search can better it.
func (s *Solver) Reaches(bound float64) bool {
	return s.score-s.lotCost*float64(s.best.size()) <= bound*(1+1e-6)+s.lotCost/2
}

// Bound is a cost that no plan is below. It raises it until ctx ends or that stops paying.
func (s *Solver) Bound(ctx context.Context) float64 {
	d := &dual{model: s.model, threads: s.search.Threads, prices: s.newAmounts(), excess: s.newAmounts()}
	d.inPeriods = s.KeepsToPeriods()
	for range boundShares {
		d.shares = append(d.shares, newRelaxation(s.model, d.prices))
	}
	best := d.priceSetupsAlike(ctx)
	if math.IsInf(best, -1) {
		return 0
	}
	// Items flock to whichever machine is cheapest, so the machines first get one price, which settles much sooner.
	best = d.climb(ctx, best, s.cost, true)
	best = d.climb(ctx, best, s.cost, false)
	return max(0, best)
}

// climb is the volume algorithm: it steps from the best prices so far, along a running mean of the excess.
func (d *dual) climb(ctx context.Context, best, planCost float64, alike bool) float64 {
	const (
		freshShare, longer, shorter = 0.15, 1.6, 0.6
		longest, shortest           = 50, 1e-3
	)
	centre, heading := d.newAmounts(), d.newAmounts()
	centre.blend(d.prices, 1)
	heading.blend(d.excess, 1)
	length := 1.0
	for step, idle := 0, 0; step < boundSteps && length > shortest && ctx.Err() == nil; step++ {
		// The plan's cost may be far above the best bound, and steps towards it would overshoot.
		aim := min(planCost, best+0.1*math.Abs(best)+0.01*planCost)
		if alike {
			d.level(heading)
		}
		if aim <= best*(1+1e-6) || !d.step(heading, length*(aim-best)) {
			break
		}
		value := d.value(ctx)
		heading.blend(d.excess, freshShare)
		idle++
		if value > best {
			if value > best+1e-5*math.Abs(best) {
				length = min(longest, length*longer)
				idle = 0
			}
			best = value
			centre.blend(d.prices, 1)
		}
		if idle >= boundPatience {
			length *= shorter
			idle = 0
		}
		d.prices.blend(centre, 1)
	}
	d.prices.blend(centre, 1)
	return max(best, d.value(ctx))
}

// blend moves the amounts a share of the way to others.
func (a amounts) blend(other amounts, share float64) {
	for k := range a.time {
		for t := range a.time[k] {
			a.time[k][t] = (1-share)*a.time[k][t] + share*other.time[k][t]
			a.setup[k][t] = (1-share)*a.setup[k][t] + share*other.setup[k][t]
		}
	}
}

// level gives each machine the mean of all.
func (d *dual) level(a amounts) {
	for _, byMachine := range [...][][]float64{a.time, a.setup} {
		for t := range d.PeriodEnds {
			mean := 0.0
			for _, periods := range byMachine {
				mean += periods[t] / float64(len(byMachine))
			}
			for _, periods := range byMachine {
				periods[t] = mean
			}
		}
	}
}

// priceSetupsAlike finds a good price for all setups at once, which small steps would take long to reach.
func (d *dual) priceSetupsAlike(ctx context.Context) (best float64) {
	const factor = 2
	price := 0.0
	for _, r := range d.routes {
		price += r.Least.Cost / float64(len(d.routes))
	}
	if d.ByPeriod || price == 0 {
		return d.value(ctx)
	}
	valueAt := func(price float64) float64 {
		for _, periods := range d.prices.setup {
			for t := range periods {
				periods[t] = price
			}
		}
		return d.value(ctx)
	}
	price /= factor * factor
	best = valueAt(price)
	for range 8 {
		value := valueAt(price / factor)
		if value <= best {
			break
		}
		best = value
		price /= factor
	}
	valueAt(price)
	return best
}

// value is the bound at the present prices, or minus infinity if ctx ends first.
func (d *dual) value(ctx context.Context) (total float64) {
	budget.Each(d.threads, len(d.shares), func(_, n int) {
		r := d.shares[n]
		r.reset()
		for i := n; i < len(d.items) && ctx.Err() == nil; i += len(d.shares) {
			r.plan(&d.items[i], i)
		}
	})
	if ctx.Err() != nil {
		return math.Inf(-1)
	}
	for _, r := range d.shares {
		total += r.cost
	}
	for k, c := range d.widest {
		for t := range d.PeriodEnds {
			d.excess.time[k][t] = -float64(c.periodLength(t))
			d.excess.setup[k][t] = -1
			total -= d.prices.time[k][t]*float64(c.periodLength(t)) + d.prices.setup[k][t]
			for _, r := range d.shares {
				d.excess.time[k][t] += r.taken.time[k][t]
				d.excess.setup[k][t] += r.taken.setup[k][t]
			}
		}
	}
	return total
}

// step raises the price of what is overused and lowers the rest, along a heading, so far as would gain so much if nothing
// else changed. It reports whether any price can move. Time is counted in quarters of a machine's mean period.
func (d *dual) step(heading amounts, gain float64) bool {
	unit := func(k int) float64 { return float64(d.widest[k].capacity()+1) / float64(4*len(d.PeriodEnds)) }
	norm := 0.0
	for k := range d.Machines {
		scale := unit(k)
		for t := range d.PeriodEnds {
			if excess := heading.time[k][t] / scale; excess > 0 || d.prices.time[k][t] > 0 {
				norm += excess * excess
			}
			if excess := heading.setup[k][t]; excess > 0 || d.prices.setup[k][t] > 0 {
				norm += excess * excess
			}
		}
	}
	if norm == 0 {
		return false
	}
	for k := range d.Machines {
		times, setups, scale := d.prices.time[k], d.prices.setup[k], unit(k)
		for t := range times {
			times[t] += gain / norm * heading.time[k][t] / scale / scale
			setups[t] = max(0, setups[t]+gain/norm*heading.setup[k][t])
		}
		if !d.inPeriods {
			makeFalling(times)
		}
		for t := range times {
			times[t] = max(0, times[t])
		}
	}
	return true
}

// makeFalling replaces prices by the nearest that never rise, since a lot may use earlier time that is cheaper.
func makeFalling(prices []float64) {
	type pool struct{ sum, count float64 }
	var pools []pool
	for _, price := range prices {
		p := pool{sum: price, count: 1}
		for last := len(pools) - 1; last >= 0 && pools[last].sum/pools[last].count < p.sum/p.count; last-- {
			p.sum += pools[last].sum
			p.count += pools[last].count
			pools = pools[:last]
		}
		pools = append(pools, p)
	}
	for _, p := range pools {
		for t := range int(p.count) {
			prices[t] = p.sum / p.count
		}
		prices = prices[int(p.count):]
	}
}

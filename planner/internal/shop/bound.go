package shop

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
//
// Each area has a bound of its own, for the plans that serve the same draws of the other areas. A component that it makes only
// for its own lots is planned by its echelon.

// amounts has a number for each of an area's machines and periods: for its time, and for keeping its setup as the period ends.
type amounts struct{ time, setup [][]float64 }

func (a *relaxed) newAmounts() (made amounts) {
	for range a.capacity {
		made.time = append(made.time, make([]float64, a.periods))
		made.setup = append(made.setup, make([]float64, a.periods))
	}
	return made
}

// dual looks for the prices that give the highest bound.
type dual struct {
	*relaxed
	threads int
	prices  amounts
	// excess is how much more than there is the items take at those prices.
	excess amounts
	// shares split the items in a way that does not depend on the threads.
	shares []*relaxation
	// parts has, by part and period, the cheapest unit that is there by then.
	parts [][]offered
}

const (
	boundShares = 8
	boundSteps  = 400
	// boundPatience steps with no gain shorten the step.
	boundPatience = 3
)

func newDual(a *relaxed, threads int) *dual {
	d := &dual{relaxed: a, threads: threads, prices: a.newAmounts(), excess: a.newAmounts()}
	for range a.pureParts {
		d.parts = append(d.parts, make([]offered, a.periods))
	}
	for range boundShares {
		d.shares = append(d.shares, newRelaxation(d))
	}
	return d
}

// Bound gives a cost that no plan of an area is below, beside the other areas' work in a plan. Any goroutine may use it.
type Bound func(Plan) float64

// Bound raises an area's bound until ctx ends or that stops paying.
func (s *Solver) Bound(ctx context.Context, area int) Bound {
	d := newDual(s.relax(area, s.best.plan()), s.search.Threads)
	best, chosen, prices := math.Inf(-1), splits[0], d.newAmounts()
	for n, way := range splits {
		if n > 0 && !slices.ContainsFunc(d.items, func(it *relaxedItem) bool { return it.isInner }) {
			break
		}
		d.split(way)
		if found := d.raise(ctx, s.cost); found > best {
			best, chosen = found, way
			prices.blend(d.prices, 1)
		}
	}
	if len(s.Areas) == 1 {
		s.Raise(best)
	}
	return func(plan Plan) float64 {
		if !d.suppliesOthers {
			return max(0, best)
		}
		final := newDual(s.relax(area, plan), 1)
		final.split(chosen)
		final.prices.blend(prices, 1)
		return max(0, final.value(context.Background()))
	}
}

func (d *dual) raise(ctx context.Context, planCost float64) float64 {
	d.prices = d.newAmounts()
	best := d.priceSetupsAlike(ctx)
	if math.IsInf(best, -1) {
		return best
	}
	// Items flock to whichever machine is cheapest, so the machines first get one price, which settles much sooner.
	return d.climb(ctx, d.climb(ctx, best, planCost, true), planCost, false)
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

// level gives each machine the mean of all.
func (d *dual) level(a amounts) {
	for _, byMachine := range [...][][]float64{a.time, a.setup} {
		for t := range d.periods {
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
	const factor, mostSteps = 2, 8
	price := d.usualSetup / (factor * factor)
	if !d.pricesSetups || price == 0 {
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
	best = valueAt(price)
	for range mostSteps {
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
	d.priceParts()
	budget.Each(d.threads, len(d.shares), func(_, n int) {
		r := d.shares[n]
		r.reset()
		for i := n; i < len(d.items) && ctx.Err() == nil; i += len(d.shares) {
			r.plan(d.items[i])
		}
		r.bookParts()
	})
	if ctx.Err() != nil {
		return math.Inf(-1)
	}
	for _, r := range d.shares {
		total += r.cost
	}
	for k, capacity := range d.capacity {
		for t := range capacity {
			d.excess.time[k][t] = -capacity[t]
			d.excess.setup[k][t] = -1
			total -= d.prices.time[k][t]*capacity[t] + d.prices.setup[k][t]
			for _, r := range d.shares {
				d.excess.time[k][t] += r.taken.time[k][t]
				d.excess.setup[k][t] += r.taken.setup[k][t]
			}
			if !d.pricesSetups {
				d.excess.setup[k][t] = 0
			}
		}
	}
	return total
}

// step raises the price of what is overused and lowers the rest, along a heading, so far as would gain so much if nothing
// else changed. It reports whether any price can move. Time is counted in quarters of a machine's mean period.
func (d *dual) step(heading amounts, gain float64) bool {
	units, norm := make([]float64, len(d.capacity)), 0.0
	for k, capacity := range d.capacity {
		for _, seconds := range capacity {
			units[k] += (seconds + 1) / float64(4*d.periods)
		}
		for t := range capacity {
			if excess := heading.time[k][t] / units[k]; excess > 0 || d.prices.time[k][t] > 0 {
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
	for k, unit := range units {
		times, setups := d.prices.time[k], d.prices.setup[k]
		for t := range times {
			times[t] += gain / norm * heading.time[k][t] / unit / unit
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

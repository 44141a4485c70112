package edition

import (
	"cmp"
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/explain"
	"github.com/lotwise/lotwise/plant"
)

// A late cost is all or nothing, and a planner that prices units cannot see that. So it is run in rounds, with each
// pursued order's late cost spread over its units. After a round, the late orders that would take the most
// to complete for what they cost are given up and put off, which leaves their time to the rest.
// Once all that are pursued are on time, orders that were given up get another chance.

const (
	// Each round has roundShare of the time that is left, and the last has all of it.
	mostRounds       = 40
	roundShare       = 0.035
	repeatableRounds = 8
	// giveUpShare of the late orders go in one round. The surcharge of the others is raised by pressure.
	giveUpShare = 0.3
	pressure    = 2
	// mostFutile rounds in a row with no better plan end the pursuit.
	mostFutile = 12
	// At a large plant, it takes long to state a round and to price it. The last round is left the time for that, and as much to search.
	reservedRounds = 3
)

// round is a proposal with the orders that were pursued for it, by their surcharge.
type round struct {
	areas.Proposal
	surcharges map[string]float64
	// short has the units that each late order lacks.
	short map[string]float64
	cost  float64
}

type pursuit struct {
	*Edition
	random *rand.Rand
	units  map[string]float64 // of each order that can be on time and has a late cost
}

func (e *Edition) pursueOrders(ctx context.Context, improved func(func() areas.Proposal)) (areas.Proposal, error) {
	search := e.Search()
	ctx, finish := budget.Start(ctx, &search)
	defer finish()
	p := &pursuit{Edition: e, random: budget.Random(search.Seed, 0), units: e.pursuable()}
	rounds := mostRounds
	if search.Iterations > 0 {
		rounds = repeatableRounds
	}
	var best, last, plain round
	var overrun time.Duration // of a round, beyond its search's time
	hasTime := func() bool { return ctx.Err() == nil && budget.Left(ctx) > reservedRounds*overrun }
	for n, futile := 0, 0; n == 0 || n < rounds && futile < mostFutile && hasTime(); n++ {
		surcharges := map[string]float64{}
		if n > 0 {
			surcharges = p.next(n, last, best)
		}
		if surcharges == nil {
			break
		}
		step, cancel := budget.Step(ctx, search, roundShare)
		var err error
		last, err = p.run(step, surcharges)
		deadline, _ := step.Deadline()
		overrun = max(0, time.Since(deadline))
		cancel()
		if err != nil {
			return areas.Proposal{}, err
		}
		futile++
		if n == 0 {
			plain = last
		}
		if n == 0 || last.cost < best.cost {
			best = last
			futile = 0
			proposal := last.Proposal
			improved(func() areas.Proposal { return proposal })
		}
	}
	if search.Iterations == 0 && ctx.Err() == nil && budget.Left(ctx) > overrun {
		ctx, cancel := budget.Reserve(ctx, overrun)
		defer cancel()
		if final, err := p.run(ctx, best.surcharges); err == nil && final.cost <= best.cost {
			best = final
		}
	}
	if len(best.surcharges) > 0 { // only a bound on the true prices holds
		best.Bound = plain.Bound
	}
	return best.Proposal, nil
}

func (e *Edition) pursuable() map[string]float64 {
	units := map[string]float64{}
	for _, o := range e.Orders {
		if e.LateCost(o.Order) > 0 && !o.Due.After(e.Horizon.End) {
			units[o.Order] += o.Quantity
		}
	}
	for _, order := range e.LostOrders() {
		delete(units, order)
	}
	return units
}

// run plans with some surcharges, and prices the result without them. A front is judged by its late costs alone, since its orders come before its objectives.
func (p *pursuit) run(ctx context.Context, surcharges map[string]float64) (r round, err error) {
	givenUp := func(order string) bool { return len(surcharges) > 0 && p.units[order] > 0 && surcharges[order] == 0 }
	model := p.planner.Fit(p.Under(p.Pursuing(surcharges, givenUp)), p.ranking)
	r = round{surcharges: surcharges, short: map[string]float64{}}
	r.Proposal, err = model.Search(ctx, func(func() areas.Proposal) {})
	if err != nil {
		return r, err
	}
	late := explain.LateLines(p.Floor, &plant.Schedule{
		Planner: p.Area.Planner,
		Lots:    slices.Concat(p.Kept.Lots, r.Lots),
		Loads:   slices.Concat(p.Kept.Loads, r.Loads),
	})
	for _, line := range late {
		if p.units[line.Order] > 0 {
			r.short[line.Order] += line.Short
		}
	}
	r.cost = p.lateCost(late)
	if r.Front == nil {
		r.cost += p.model.Price(r.Work).Total()
	}
	return r, nil
}

// next gives the surcharges of a round, or nil if there is nothing more to try.
func (p *pursuit) next(n int, last, best round) map[string]float64 {
	if len(best.short) == 0 {
		return nil
	}
	if n == 1 {
		return p.pursue(map[string]float64{}, slices.Collect(maps.Keys(p.units)))
	}
	missed := slices.DeleteFunc(p.byPromise(last, false), func(order string) bool { return last.surcharges[order] == 0 })
	if len(missed) == 0 {
		givenUp := p.byPromise(best, true)
		return p.pursue(maps.Clone(best.surcharges), givenUp[:min(len(givenUp), 1+p.random.IntN(1+len(givenUp)/4))])
	}
	surcharges := maps.Clone(last.surcharges)
	kept := len(missed) - int(math.Ceil(giveUpShare*float64(len(missed))))
	if len(missed) == 1 && surcharges[missed[0]] < pressure*pressure*p.spread(missed[0]) {
		kept = 1
	}
	for _, order := range missed[:kept] {
		surcharges[order] *= pressure
	}
	for _, order := range missed[kept:] {
		delete(surcharges, order)
	}
	return surcharges
}

func (p *pursuit) spread(order string) float64 { return p.LateCost(order) / p.units[order] }

func (p *pursuit) pursue(surcharges map[string]float64, orders []string) map[string]float64 {
	for _, order := range orders {
		surcharges[order] = max(p.spread(order), pressure*surcharges[order])
	}
	return surcharges
}

// byPromise lists a round's late orders, with those first that save the most for each unit that they lack.
func (p *pursuit) byPromise(r round, shaken bool) []string {
	orders, promise := slices.Sorted(maps.Keys(r.short)), map[string]float64{}
	for _, order := range orders {
		promise[order] = p.LateCost(order) / r.short[order]
		if shaken {
			promise[order] *= p.random.ExpFloat64()
		}
	}
	slices.SortStableFunc(orders, func(a, b string) int { return cmp.Compare(promise[b], promise[a]) })
	return orders
}

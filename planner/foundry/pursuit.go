package foundry

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/budget"
)

const (
	// The methods price units and cannot see a late cost, which is all or nothing. So a method has methodShare
	// of the time. The pursuit of whole orders has pursuitShare of what is left, and the rest goes to the other demand.
	methodShare  = 0.15
	pursuitShare = 0.9

	// The first round has stepsPerChoice for each order and period, and each later one twice as many as the last.
	stepsPerChoice   = 40
	futileRounds     = 4
	repeatableRounds = 3
	// A round cools from hottest to coldest of the mean late cost.
	hottest, coldest = 0.25, 0.002
)

// withLateCosts runs a method, and then pursues the orders if it has left any late.
func (s *solver) withLateCosts(ctx context.Context, method func(*solver, context.Context)) {
	step, cancel := budget.Step(ctx, s.search, methodShare)
	defer cancel()
	method(s, step)
	if s.plan().Costs.Late == 0 && step.Err() != nil && ctx.Err() == nil {
		step, cancel = budget.Step(ctx, s.search, 1-methodShare)
		defer cancel()
		method(s, step)
	}
	if s.plan().Costs.Late == 0 {
		return
	}
	step, cancel = budget.Step(ctx, s.search, pursuitShare)
	defer cancel()
	s.castAround(ctx, s.pursue(step))
}

// pursue returns a packer with the best orders that it has found completed, and nothing else cast.
func (s *solver) pursue(ctx context.Context) *packer {
	count := s.search.Threads
	if s.search.Iterations > 0 {
		count = repeatableWalkers
	}
	portions, pursuers := s.portions(), make([]*pursuer, count)
	start := agenda{alloys: s.plan().Alloys, turns: s.byWorth(), givenUp: make([]bool, len(s.Orders))}
	budget.Each(s.search.Threads, count, func(_, i int) {
		pursuers[i] = newPursuer(newPacker(s.rounded, portions), start, budget.Random(s.search.Seed, i))
		pursuers[i].search(ctx, s)
	})
	winner := pursuers[0]
	for _, p := range pursuers {
		if p.best.cost < winner.best.cost {
			winner = p
		}
	}
	winner.completeOrders(&winner.best, math.Inf(1))
	return winner.packer
}

// castAround holds the lots of the completed orders, and searches for the best way to cast the other demand.
func (s *solver) castAround(ctx context.Context, k *packer) {
	if ctx.Err() != nil {
		return
	}
	rest := newSolver(ctx, k.rest(), s.search)
	rest.improved = func(plan Plan) { s.keep(plan.Alloys, s.rounded.joined(slices.Concat(k.lots, plan.Lots))) }
	start := newFlow(rest.rounded)
	if start.solve(k.alloys, math.Inf(1)) {
		rest.offer(k.alloys, start.quantity)
		rest.walk(ctx, start)
	}
}

// rest is the problem that the packer's lots leave.
func (k *packer) rest() *Problem {
	rest := *k.Problem
	rest.Orders = nil
	rest.Furnace = atLeastZero(k.melt)
	rest.Moulders = slices.Collect(slices.Chunk(atLeastZero(k.free), k.periods()))
	rest.Allowed = make([][]int, k.periods())
	copy(rest.Allowed, k.Allowed)
	for _, lot := range k.lots {
		rest.Allowed[lot.Period] = []int{k.alloys[lot.Period]}
	}
	rest.Items = slices.Clone(k.Items)
	for i := range rest.Items {
		rest.Items[i].Demand = make([]float64, k.periods())
	}
	spare := slices.Clone(k.spare)
	for _, p := range k.portions {
		if p.order == noOrder || !k.completed[p.order] {
			taken := min(p.Quantity, spare[p.Item].Quantity)
			spare[p.Item].Quantity -= taken
			rest.Items[p.Item].Demand[p.Period] += p.Quantity - taken
		}
	}
	return &rest
}

func atLeastZero(values []float64) []float64 {
	values = slices.Clone(values)
	for i := range values {
		values[i] = max(0, values[i])
	}
	return values
}

// agenda is all that decides a packer's plan.
type agenda struct {
	alloys []int
	turns  []int // the orders, as they get their chance
	// givenUp orders get none, which leaves their metal to demand that is dearer to owe.
	givenUp   []bool
	completed []bool
	cost      float64
}

func (a *agenda) copy(from *agenda) {
	a.alloys = append(a.alloys[:0], from.alloys...)
	a.turns = append(a.turns[:0], from.turns...)
	a.givenUp = append(a.givenUp[:0], from.givenUp...)
	a.completed = append(a.completed[:0], from.completed...)
	a.cost = from.cost
}

// pursuer anneals an agenda.
type pursuer struct {
	*packer
	random               *rand.Rand
	places               []int
	moves                []move
	current, trial, best agenda
	meanLateCost         float64
}

func newPursuer(k *packer, start agenda, random *rand.Rand) *pursuer {
	p := &pursuer{packer: k, random: random, places: k.places()}
	p.moves = moves(len(p.places), k.Alloys)
	for _, order := range k.Orders {
		p.meanLateCost += order.LateCost / float64(len(k.Orders))
	}
	p.best.copy(&start)
	p.price(&p.best, math.Inf(1))
	return p
}

func (p *pursuer) search(ctx context.Context, s *solver) {
	publish := func() {
		p.price(&p.best, math.Inf(1))
		s.keep(p.best.alloys, p.joined(p.lots))
	}
	publish()
	steps, timed := stepsPerChoice*(len(p.Orders)+len(p.places)), s.search.Iterations == 0
	for round, futile := 0, 0; futile < futileRounds && ctx.Err() == nil && (timed || round < repeatableRounds); round++ {
		before := p.best.cost
		p.anneal(ctx, steps<<round, timed)
		futile++
		if p.best.cost < before {
			publish()
			futile = 0
		}
	}
}

// anneal is one round. If it is timed, it is cold by the deadline too.
func (p *pursuer) anneal(ctx context.Context, steps int, timed bool) {
	p.current.copy(&p.best)
	begun, left := time.Now(), budget.Left(ctx)
	for step := 0; step < steps && ctx.Err() == nil; step++ {
		progress := float64(step) / float64(steps)
		if timed {
			progress = max(progress, float64(time.Since(begun))/float64(left+1))
		}
		heat := p.meanLateCost * hottest * math.Pow(coldest/hottest, progress)
		p.trial.copy(&p.current)
		if !p.change(&p.trial) || !p.price(&p.trial, p.current.cost+heat*p.random.ExpFloat64()) {
			continue
		}
		p.current, p.trial = p.trial, p.current
		if p.current.cost < p.best.cost-1e-9*(1+p.best.cost) {
			p.best.copy(&p.current)
		}
	}
}

// completeOrders gives each order its chance, and stops once that costs more than the limit.
func (p *pursuer) completeOrders(a *agenda, limit float64) (cost float64) {
	p.empty(a.alloys)
	cost = p.sequenceCost(a.alloys)
	for _, o := range a.turns {
		if a.givenUp[o] || !p.complete(o) {
			cost += p.Orders[o].LateCost
		}
		if cost+p.stockCost > limit {
			break
		}
	}
	return cost
}

// price reports whether an agenda costs at most the limit.
func (p *pursuer) price(a *agenda, limit float64) bool {
	cost := p.completeOrders(a, limit)
	if cost+p.stockCost > limit {
		return false
	}
	p.castRest()
	a.cost = cost + p.stockCost
	a.completed = append(a.completed[:0], p.completed...)
	return a.cost <= limit
}

// change makes a random move, and reports whether it has changed the agenda into another that is allowed.
func (p *pursuer) change(a *agenda) bool {
	const alloyShare, giveUpShare = 0.5, 0.1
	if len(p.moves) > 0 && (len(a.turns) == 0 || p.random.Float64() < alloyShare) {
		p.moves[p.random.IntN(len(p.moves))].apply(a.alloys, p.places)
		return p.allows(a.alloys) && !slices.Equal(a.alloys, p.current.alloys)
	}
	if len(a.turns) == 0 {
		return false
	}
	turn := p.random.IntN(len(a.turns))
	order := a.turns[turn]
	a.turns = slices.Delete(a.turns, turn, turn+1)
	if a.completed[order] {
		a.givenUp[order] = p.random.Float64() < giveUpShare
		turn += p.random.IntN(len(a.turns) - turn + 1)
	} else {
		a.givenUp[order] = false
		turn = p.random.IntN(turn + 1)
		p.meltFor(a, order)
	}
	a.turns = slices.Insert(a.turns, turn, order)
	return p.allows(a.alloys)
}

// meltFor gives each line of an order a period with its alloy, if it has none in time.
func (p *pursuer) meltFor(a *agenda, order int) {
	for _, line := range p.Orders[order].Lines {
		alloys := p.Items[line.Item].Alloys
		inTime, _ := slices.BinarySearch(p.places, line.Period+1)
		melted := slices.ContainsFunc(a.alloys[:line.Period+1], func(alloy int) bool { return slices.Contains(alloys, alloy) })
		if !melted && inTime > 0 && len(alloys) > 0 {
			a.alloys[p.places[p.random.IntN(inTime)]] = alloys[p.random.IntN(len(alloys))]
		}
	}
}

package shop

import (
	"context"
	"math"
)

const (
	// sweepMoves are made at one temperature.
	sweepMoves = 200
	// hurryShare of the trials look for an item that is short, among itemsLookedAt.
	hurryShare    = 0.2
	itemsLookedAt = 12
	repinShare    = 0.02
)

// A move is given up once it has changed reachOfMove things, or now and then some times that many. One that spreads so far hardly ever pays.
const reachOfMove = 80

// annealer is a mover that also takes changes for the worse, fewer the colder it is.
type annealer struct {
	*mover
	temperature  float64
	tried, taken []float64
	wheel        []int
	trials       int
	// others are the cores that it tells of its moves, and told is what it has still to tell them.
	others  []*annealer
	told    []news
	mailbox mailbox

	// best is the cheapest outline that it has noted, if that is below bestCost as it was given.
	best     outline
	bestCost float64
}

// anyMove picks one for a lot by the square root of how often each has mattered.
func (a *annealer) anyMove(l *lot) int {
	for {
		if n := a.wheel[a.random.IntN(len(a.wheel))]; !moves[n].forLoads || l.machine.isOven() {
			return n
		}
	}
}

// reweigh has each move on the wheel as often as it should be tried.
func (a *annealer) reweigh() {
	const slots = 100
	weight := func(n int) float64 { return math.Sqrt((a.taken[n] + 1) / (a.tried[n] + 100)) }
	total := 0.0
	for n := range moves {
		total += weight(n)
	}
	a.wheel = a.wheel[:0]
	for n := range moves {
		for range 1 + int(slots*weight(n)/total) {
			a.wheel = append(a.wheel, n)
		}
	}
}

// shortItem is an item with a demand that is late or unmet, or None if it finds none.
func (m *mover) shortItem() int {
	for n := 0; n < itemsLookedAt && len(m.demanded) > 0; n++ {
		if i := m.demanded[m.random.IntN(len(m.demanded))]; m.stocks[i].short {
			return i
		}
	}
	return None
}

// propose makes a move, and returns its place in moves, or None for one that needs no lot.
func (a *annealer) propose() int {
	a.temper = a.anyTemper()
	if len(a.Pins) > 0 && a.chance(repinShare) {
		a.repin(a.random.IntN(len(a.Pins)))
		return None
	}
	if len(a.lots) == 0 || a.chance(hurryShare) {
		switch i := a.shortItem(); {
		case i != None && len(a.items[i].orders) > 0:
			a.hurryOrder(i)
			return None
		case i != None:
			a.hurry(i)
			return None
		case len(a.lots) == 0:
			return None
		}
	}
	l := a.lots[a.random.IntN(len(a.lots))]
	if l.pin != None {
		return None
	}
	chosen := a.anyMove(l)
	moves[chosen].make(a.mover, l)
	return chosen
}

// watchedLots is the largest plan of which every new best is noted, and not only those at the end of a round.
const watchedLots = 300

// sweep makes some moves, and then steers the temperature towards the wanted share of moves for the worse.
func (a *annealer) sweep(ctx context.Context, wanted float64) {
	const memory, gain, warmUp = 0.998, 0.04, 1.3
	if wanted == 0 {
		a.temperature = 0
	}
	a.reweigh()
	a.exchange()
	worse := 0.0
	for n := 0; n < sweepMoves && (n%8 != 0 || ctx.Err() == nil); n++ {
		before := a.cost
		chosen := a.propose()
		a.trials++
		kept := a.settleWithin(reachOfMove<<a.few()) && a.keep(before+a.lotCost/4+a.temperature*a.random.ExpFloat64())
		matters := kept && math.Abs(a.cost-before) > 2*a.lotCost
		if matters && a.cost > before {
			worse++
		}
		if chosen != None {
			a.tried[chosen] = memory*a.tried[chosen] + 1
			a.taken[chosen] *= memory
		}
		if chosen != None && matters {
			a.taken[chosen]++
		}
		if len(a.lots) <= watchedLots {
			a.noteBest()
		}
	}
	wanted *= sweepMoves
	if worse == 0 && wanted >= 2 {
		a.temperature *= warmUp
	} else {
		a.temperature *= math.Exp(gain * max(-2, (wanted-worse)/max(wanted, 1)))
	}
	a.temperature = min(a.temperature, math.Abs(a.cost))
}

func (a *annealer) noteBest() {
	if a.cost < a.bestCost-a.lotCost/2 {
		a.best = a.outline()
		a.bestCost = a.cost
	}
}

// keep is attempt, and notes the move for the other cores.
func (a *annealer) keep(limit float64) bool {
	if !a.isWithin(limit) {
		a.undo()
		return false
	}
	if len(a.others) > 0 {
		if n := a.newsOf(); !n.changesNothing() {
			a.told = append(a.told, n)
		}
	}
	a.commit()
	if afterMove != nil {
		afterMove(a.draft)
	}
	return true
}

// afterMove is set by tests, which recount the draft from nothing.
var afterMove func(*draft)

func (a *annealer) exchange() {
	for _, other := range a.others {
		other.mailbox.post(a.told)
	}
	a.told = a.told[:0]
	for _, n := range a.mailbox.collect() {
		a.follow(n)
	}
}

package shop

import (
	"context"
	"math"
	"slices"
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
	temperature float64
	tactics     []tactic
	wheel       []*tactic
	trials      int
	// others are the cores that it tells of its moves, and told is what it has still to tell them.
	others  []*annealer
	told    []news
	mailbox mailbox

	// best is the cheapest outline that it has noted, if that is below bestCost as it was given.
	best     outline
	bestCost float64
}

// A tactic is a move with a way to treat the operations around it: whether they make room, and whether they slide or are placed again.
type tactic struct {
	move
	shoves, slides bool
	// These are its recent effort, and how often it has lately changed the cost.
	tried, taken float64
}

func newTactics(m *model) (tactics []tactic) {
	hasOvens := slices.ContainsFunc(m.Machines, func(k Machine) bool { return k.Space > 0 })
	for _, each := range moves {
		for _, shoves := range [...]bool{false, true} {
			if hasOvens || !each.forLoads {
				tactics = append(tactics, tactic{move: each, shoves: shoves}, tactic{move: each, shoves: shoves, slides: true})
			}
		}
	}
	return tactics
}

// anyTactic picks one that suits a lot.
func (a *annealer) anyTactic(l *lot) *tactic {
	for {
		if t := a.wheel[a.random.IntN(len(a.wheel))]; !t.forLoads || l.machine.isOven() {
			return t
		}
	}
}

// A tactic's weight is a power of what it has brought for its effort. A plan of manyLots gets few moves for each, and
// does best with those that pay at once. A smaller one gains more from variety. Both were tried on made-up and real plants.
const manyLots, greedy, varied = 1500, 1.5, 0.7

// reweigh has each tactic on the wheel as often as it should be tried.
func (a *annealer) reweigh() {
	const slots, mostSlots = 400, 130
	power := varied
	if len(a.lots) > manyLots {
		power = greedy
	}
	weight := func(t *tactic) float64 { return math.Pow((t.taken+1)/(t.tried+100), power) }
	total := 0.0
	for n := range a.tactics {
		total += weight(&a.tactics[n])
	}
	a.wheel = a.wheel[:0]
	for n := range a.tactics {
		for range 1 + min(mostSlots, int(slots*weight(&a.tactics[n])/total)) {
			a.wheel = append(a.wheel, &a.tactics[n])
		}
	}
}

// shortItem is an item with a demand that is late or unmet, or with a safety stock and no lot that a move could start from. It is None if it finds none.
func (m *mover) shortItem() int {
	for n := 0; n < itemsLookedAt && len(m.demanded) > 0; n++ {
		i := m.demanded[m.random.IntN(len(m.demanded))]
		it, s := &m.items[i], &m.stocks[i]
		if s.short || len(s.supplies) == len(it.Supplies) && len(it.routes) > 0 && s.balance < it.SafetyStock-speck {
			return i
		}
	}
	return None
}

// propose makes a move, and returns its tactic, or nil for one that needs no lot.
func (a *annealer) propose() *tactic {
	a.temper = a.anyTemper()
	if len(a.Pins) > 0 && a.chance(repinShare) {
		a.repin(a.random.IntN(len(a.Pins)))
		return nil
	}
	if len(a.lots) == 0 || a.chance(hurryShare) {
		switch i := a.shortItem(); {
		case i != None && len(a.items[i].orders) > 0:
			a.hurryOrder(i)
			return nil
		case i != None:
			a.hurry(i)
			return nil
		case len(a.lots) == 0:
			return nil
		}
	}
	l := a.lots[a.random.IntN(len(a.lots))]
	if l.pin != None {
		a.moveFirm(l)
		return nil
	}
	chosen := a.anyTactic(l)
	a.slides = chosen.slides
	a.shoves = 0
	if chosen.shoves {
		a.shoves = 1 + a.random.IntN(mostShoved)
	}
	chosen.make(a.mover, l)
	return chosen
}

// watchedLots is the largest plan of which every new best is noted, and not only those at the end of a round.
const watchedLots = 300

// usualEffort is about the changes of a small move.
const usualEffort = 8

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
		before, effort := a.cost, a.effort
		chosen := a.propose()
		a.trials++
		kept := a.settleWithin(reachOfMove<<a.few()) && a.keep(before+a.lotCost/4+a.temperature*a.random.ExpFloat64())
		matters := kept && math.Abs(a.cost-before) > 2*a.lotCost
		if matters && a.cost > before {
			worse++
		}
		if chosen != nil {
			chosen.tried = memory*chosen.tried + 0.5 + float64(a.effort-effort)/usualEffort
			chosen.taken *= memory
		}
		if chosen != nil && matters {
			chosen.taken++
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

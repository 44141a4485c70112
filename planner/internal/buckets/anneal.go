package buckets

import (
	"math"
	"math/rand/v2"
	"sync"
)

// chain is the one run of annealing that all cores work on. Most moves are refused, so
// each core tries its own on a copy of the state, and only one that is taken makes the others follow.
type chain struct {
	sync.Mutex
	current *state
	version int
	best    solution
	// effort counts the trials of this run.
	effort float64
	// refused has, by a hash of the setups, a cost that they were found not to be below.
	refused map[uint64]float64
	records []record // by kind of move
}

// record is what a kind of move has lately brought, and the pivots that it took. A kind is a move with a reach.
type record struct{ gain, work float64 }

// annealer is one core's part in a chain.
type annealer struct {
	*state
	chain   *chain
	version int
	random  *rand.Rand

	// Most moves are made from the period focus on. While it is tied, a head's own parts change only with it.
	focus int
	tied  bool
	reach reach
}

// trial is a move, by how much it may raise the cost, and what came of it.
type trial struct {
	kind            int
	flips           []cell
	hash            uint64
	before, allowed float64
	taken           bool
	work            int
}

// follow takes the chain's state, and must hold its lock.
func (a *annealer) follow() {
	if a.version != a.chain.version {
		a.copyFrom(a.chain.current)
		a.version = a.chain.version
	}
}

// choose picks a kind of move by how much it has brought for its work, and must hold the lock.
func (a *annealer) choose() int {
	const trust, workToGain = 0.6, 1000
	var weights [len(moves) * int(reaches)]float64
	total := 0.0
	for kind, r := range a.chain.records {
		weights[kind] = math.Pow((r.gain+1)/(r.work+workToGain), trust)
		total += weights[kind]
	}
	kind, point := 0, total*a.random.Float64()
	for ; kind < len(weights)-1 && point > weights[kind]; kind++ {
		point -= weights[kind]
	}
	return kind
}

// somewhere picks a cell that a move with the present reach can change.
func (a *annealer) somewhere() cell {
	const focusShare = 0.8
	families := a.allFamilies
	if a.reach != alone {
		families = a.heads
	} else if a.tied {
		families = a.loose
	}
	c := cell{family: families[a.random.IntN(len(families))], period: a.random.IntN(a.periods)}
	if a.random.Float64() < focusShare {
		c.period = a.focus + a.random.IntN(a.periods-a.focus)
	}
	return c
}

// voidEffort is that of a move which needs no trial.
const voidEffort = 0.05

// propose makes a move, and reports whether it is worth a trial.
func (a *annealer) propose(t *trial) bool {
	a.chain.Lock()
	defer a.chain.Unlock()
	a.follow()
	t.kind = a.choose()
	a.reach = reach(t.kind / len(moves))
	moves[t.kind%len(moves)](a, a.somewhere(), 1-2*a.random.IntN(2))
	if known, tried := a.chain.refused[a.hash]; len(a.flipped) == 0 || tried && known >= a.cost+t.allowed {
		a.undo()
		a.chain.effort += voidEffort
		return false
	}
	return true
}

// step tries one move.
func (a *annealer) step(temperature float64) {
	t := trial{allowed: a.tolerance + temperature*a.random.ExpFloat64()}
	for again := a.propose(&t); again; again = a.report(&t) {
		work := a.work
		t.flips = append(t.flips[:0], a.flipped...)
		t.hash = a.hash
		t.before = a.cost
		t.taken = a.attempt(t.before + t.allowed)
		if t.taken {
			a.dropIdleSetups()
		}
		if t.taken && !a.refresh() {
			t.taken = false
			a.version = none
		}
		t.work = a.work - work
	}
}

// mostRefused bounds the memory for setups that have been tried.
const mostRefused = 1 << 18

// report tells the chain of a trial. If another core's move was taken meanwhile, it makes a good one again after that, and returns true.
func (a *annealer) report(t *trial) (again bool) {
	// A move gains in full if it changes the cost by telling of what was allowed.
	const memory, telling = 0.998, 0.3
	c := a.chain
	c.Lock()
	defer c.Unlock()
	c.effort++
	r := &c.records[t.kind]
	r.work = memory*r.work + float64(t.work)
	r.gain *= memory
	if !t.taken {
		if len(c.refused) == mostRefused {
			clear(c.refused)
		}
		c.refused[t.hash] = t.before + t.allowed
		return false
	}
	if a.cost < c.best.cost-a.tolerance {
		c.best = a.solution()
	}
	if a.version != c.version {
		a.follow()
		for _, flipped := range t.flips {
			a.set(flipped, !a.isMade(flipped))
		}
		return true
	}
	r.gain += min(1, math.Abs(a.cost-t.before)/(telling*t.allowed))
	c.current.copyFrom(a.state)
	c.version++
	a.version = c.version
	return false
}

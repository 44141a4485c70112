package buckets

import (
	"math"
	"math/rand/v2"
	"sync"
)

// lore is what all runs of a search have learnt, on all cores and horizons.
type lore struct {
	sync.Mutex
	records []record // by kind of move
	hunch   hunch
}

const kinds = len(moves) * int(reaches)

func newLore() *lore { return &lore{records: make([]record, kinds)} }

// record is what a kind of move has lately brought, and the pivots that it took. A kind is a move with a reach.
type record struct{ gain, work float64 }

// choose picks a kind of move by how much it has brought for its work.
func (l *lore) choose(random *rand.Rand) int {
	const workToGain = 1000
	var weights [kinds]float64
	total := 0.0
	l.Lock()
	for kind, r := range l.records {
		weights[kind] = math.Sqrt((r.gain + 1) / (r.work + workToGain))
		total += weights[kind]
	}
	l.Unlock()
	kind, point := 0, total*random.Float64()
	for ; kind < len(weights)-1 && point > weights[kind]; kind++ {
		point -= weights[kind]
	}
	return kind
}

// backs reports whether a move is worth its trial. An unlikely one still has a small chance, or a wrong hunch would never be put right.
func (l *lore) backs(t *trial, random *rand.Rand) bool {
	const likely, leastShare = 0.05, 0.005
	l.Lock()
	defer l.Unlock()
	return random.Float64() < leastShare+l.hunch.chance(t.traits)/likely
}

func (l *lore) learn(t *trial) {
	// A move gains in full if it changes the cost by telling of what was allowed.
	const memory, telling = 0.998, 0.3
	l.Lock()
	defer l.Unlock()
	l.hunch.learn(t.traits, t.taken)
	r := &l.records[t.kind]
	r.work = memory*r.work + float64(t.work)
	r.gain = memory*r.gain + min(1, math.Abs(t.change)/(telling*t.allowed))
}

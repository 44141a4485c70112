package ovens

import (
	"math"
	"math/bits"
)

// mover makes random moves on a draft. A move reports whether it has changed anything, and leaves the rest to settle.
type mover struct {
	*draft
	state uint64
	pool  []piece
}

// next is the wyrand generator. A move draws many numbers, and this one is inlined.
func (m *mover) next() uint64 {
	m.state += 0xa0761d6478bd642f
	high, low := bits.Mul64(m.state, m.state^0xe7037ed1a0b428db)
	return high ^ low
}

func (m *mover) below(n int) int { return int((m.next() >> 32) * uint64(n) >> 32) }

func (m *mover) oneIn(n int) bool { return m.below(n) == 0 }

// share is above 0, and at most 1.
func (m *mover) share() float64 { return float64(m.next()>>11+1) / (1 << 53) }

// few is 0 half of the time, 1 a quarter of the time, and so on.
func (m *mover) few() int { return bits.TrailingZeros64(m.next()) }

// moves has each move with how often it is tried.
var moves = []struct {
	make   func(*mover) bool
	weight int
}{
	{(*mover).relocate, 20},
	{(*mover).exchange, 15},
	{(*mover).eject, 8},
	{(*mover).open, 8},
	{(*mover).split, 4},
	{(*mover).dissolve, 6},
	{(*mover).redivide, 12},
	{(*mover).shiftLoads, 15},
	{(*mover).swapLoads, 8},
	{(*mover).refill, 4},
}

// anyLoad picks one half of the time by its share of the jobs, and otherwise by its machine's share.
func (m *mover) anyLoad() int32 {
	id := m.loadOf[m.free[m.below(len(m.free))]]
	if m.oneIn(2) {
		order := m.lanes[m.loads[id].machine].order
		return order[m.below(len(order))]
	}
	return id
}

// anyPiece favours the pieces that decide a load's length or its start.
func (m *mover) anyPiece(id int32) int {
	pieces := m.loads[id].pieces
	chosen := m.below(len(pieces))
	if len(pieces) <= 2 {
		return chosen
	}
	switch m.below(8) {
	case 0:
		for n, p := range pieces {
			if m.jobs[p.job].Shortest > m.jobs[pieces[chosen].job].Shortest {
				chosen = n
			}
		}
	case 1:
		for n, p := range pieces {
			if m.jobs[p.job].Release > m.jobs[pieces[chosen].job].Release {
				chosen = n
			}
		}
	}
	return chosen
}

func (m *mover) anyMachine(job int32) int32 {
	ways := m.jobs[job].Ways
	return int32(ways[m.below(len(ways))].Machine)
}

// anyTime is one at which a job of a load might do well to start.
func (m *mover) anyTime(id, job int32) int {
	j, l := &m.jobs[job], &m.loads[id]
	switch m.below(8) {
	case 0, 1, 2:
		return l.free - l.length
	case 3:
		return j.Release
	case 4, 5, 6:
		return j.Release + int(m.share()*float64(max(0, j.Due-j.Shortest-j.Release)))
	}
	return int(m.share() * float64(m.loads[m.loads[l.machine].prev].free+j.Shortest))
}

// near is a load or the head of a machine, a few steps from a time.
func (m *mover) near(machine int32, at int) int32 { return m.walk(m.lastBy(machine, at), m.few()) }

func (m *mover) walk(id int32, steps int) int32 {
	if m.oneIn(2) {
		for range steps {
			id = m.loads[id].next
		}
		return id
	}
	for range steps {
		id = m.loads[id].prev
	}
	return id
}

// reach is how many loads are looked at for one of a family.
const reach = 8

// partner is another load of a job's family: one with a job like it, or one near a good time for it. It may be None.
func (m *mover) partner(own, job int32) int32 {
	j := &m.jobs[job]
	if m.oneIn(2) {
		kind := m.below(2)
		list := m.alike[j.Family][kind]
		spread := min(len(list), 4<<m.few())
		first := max(0, min(j.places[kind]-spread/2, len(list)-spread))
		if id := m.loadOf[list[first+m.below(spread)]]; id != own {
			return id
		}
	}
	id, forward := m.near(m.anyMachine(job), m.anyTime(own, job)), m.oneIn(2)
	for range reach {
		l := &m.loads[id]
		if int(l.family) == j.Family && id != own {
			return id
		}
		id = l.prev
		if forward {
			id = l.next
		}
	}
	return None
}

// host is a partner that a job suits, or None.
func (m *mover) host(own, job int32) int32 {
	const tries = 3
	for range tries {
		if id := m.partner(own, job); id != None && m.suits(id, job) {
			return id
		}
	}
	return None
}

// limit is the most that a move may add at a temperature.
func (m *mover) limit(temperature float64) float64 {
	return -temperature*math.Log(m.share()) + speck*m.fine
}

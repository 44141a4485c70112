package ovens

// mostShifted loads move as one.
const mostShifted = 6

// shiftLoads gives a load, or a few that follow each other, another place.
func (m *mover) shiftLoads() bool {
	id := m.anyLoad()
	job := m.loads[id].pieces[m.anyPiece(id)].job
	after := m.walk(id, 1+m.few())
	if m.oneIn(2) {
		after = m.near(m.anyMachine(job), m.anyTime(id, job))
	}
	if after == m.loads[id].prev {
		return false
	}
	moved := false
	for range min(1+m.few(), mostShifted) {
		if id == after || m.isHead(id) {
			break
		}
		next := m.loads[id].next
		m.shift(id, after)
		after, id, moved = id, next, true
	}
	return moved
}

// swapLoads lets two loads change places.
func (m *mover) swapLoads() bool {
	a := m.anyLoad()
	job := m.loads[a].pieces[m.anyPiece(a)].job
	b := m.walk(a, 1+m.few())
	if m.oneIn(2) {
		b = m.near(m.anyMachine(job), m.anyTime(a, job))
	}
	if a == b || m.isHead(b) {
		return false
	}
	if m.loads[a].prev == b {
		a, b = b, a
	}
	before := m.loads[a].prev
	m.shift(a, b)
	m.shift(b, before)
	return true
}

// wait changes the period that a load waits for.
func (m *mover) wait() bool {
	m.edit(m.anyLoad()).lead = int32(min(m.few(), mostLead))
	return true
}

package ovens

// portion is how much of a piece goes from its load into some room: all that fits, or now and then just what a least fill asks for.
func (m *mover) portion(from int32, p piece, room, lacking float64) float64 {
	j := &m.jobs[p.job]
	if !j.divisible || !m.oneIn(4) {
		return j.fitting(p.quantity, room)
	}
	l := &m.loads[from]
	wanted := [...]float64{
		j.covering(lacking),
		l.space - m.machines[l.machine].MinSpace,
		p.quantity * j.Space * m.share(),
	}
	return j.fitting(p.quantity, min(room, wanted[m.below(len(wanted))]))
}

// relocate puts a piece into another load.
func (m *mover) relocate() bool {
	from := m.anyLoad()
	n := m.anyPiece(from)
	p := m.loads[from].pieces[n]
	to := m.host(from, p.job)
	if to == None {
		return false
	}
	l := &m.loads[to]
	quantity := m.portion(from, p, m.roomIn(to), m.machines[l.machine].MinSpace-l.space)
	if quantity <= 0 {
		return false
	}
	m.put(to, m.take(from, n, quantity))
	return true
}

func (m *mover) spaceOf(p piece) float64 { return p.quantity * m.jobs[p.job].Space }

// loaded is a piece with its place.
type loaded struct {
	piece
	load  int32
	index int
}

func (m *mover) pieceOf(load int32) loaded {
	index := m.anyPiece(load)
	return loaded{piece: m.loads[load].pieces[index], load: load, index: index}
}

// rivals picks a piece, and one of another load whose machine takes the first too.
func (m *mover) rivals() (p, q loaded, found bool) {
	p = m.pieceOf(m.anyLoad())
	other := m.partner(p.load, p.job)
	if other == None || !m.takes(m.loads[other].machine, p.job) {
		return p, q, false
	}
	return p, m.pieceOf(other), true
}

// exchange swaps two pieces, or as much of the larger as fits.
func (m *mover) exchange() bool {
	p, q, found := m.rivals()
	if !found {
		return false
	}
	there := m.jobs[p.job].fitting(p.quantity, m.roomIn(q.load)+m.spaceOf(q.piece))
	back := m.jobs[q.job].fitting(q.quantity, m.roomIn(p.load)+m.spaceOf(p.piece))
	if there <= 0 || back <= 0 || !m.takes(m.loads[p.load].machine, q.job) {
		return false
	}
	moved := m.take(p.load, p.index, there)
	displaced := m.take(q.load, q.index, back)
	m.put(q.load, moved)
	m.put(p.load, displaced)
	return true
}

// eject puts a piece in the place of another, which goes on into a third load or a new one.
func (m *mover) eject() bool {
	p, q, found := m.rivals()
	if !found {
		return false
	}
	if m.spaceOf(p.piece) > m.roomIn(q.load)+m.spaceOf(q.piece)+speck {
		return false
	}
	c := m.host(q.load, q.job)
	if c == None || c == p.load || m.spaceOf(q.piece) > m.roomIn(c)+speck {
		if len(m.loads[p.load].pieces) > 1 && !m.oneIn(4) {
			return false
		}
		c = m.create(m.near(m.anyMachine(q.job), m.anyTime(q.load, q.job)), m.anyLead(q.load))
	}
	moved := m.take(p.load, p.index, p.quantity)
	displaced := m.take(q.load, q.index, q.quantity)
	m.put(q.load, moved)
	m.put(c, displaced)
	return true
}

// anyLead is for a new load that takes pieces from another.
func (m *mover) anyLead(from int32) int32 {
	if !m.hasHolding || m.oneIn(2) {
		return m.loads[from].lead
	}
	return int32(m.few())
}

// open gives a piece a load of its own, which may draw in others.
func (m *mover) open() bool {
	from := m.anyLoad()
	n := m.anyPiece(from)
	p := m.loads[from].pieces[n]
	machine := m.anyMachine(p.job)
	quantity := m.portion(from, p, m.machines[machine].Space, m.machines[machine].MinSpace)
	if quantity <= 0 {
		return false
	}
	id := m.create(m.near(machine, m.anyTime(from, p.job)), m.anyLead(from))
	m.put(id, m.take(from, n, quantity))
	if m.oneIn(2) {
		m.gather(id)
	}
	return true
}

// refill lets a load draw in pieces, perhaps at another time.
func (m *mover) refill() bool {
	id := m.anyLoad()
	if m.oneIn(2) {
		job := m.loads[id].pieces[m.anyPiece(id)].job
		if after := m.near(m.anyMachine(job), m.anyTime(id, job)); after != id {
			m.shift(id, after)
		}
	}
	m.edit(id)
	m.gather(id)
	return true
}

// gatherSpread is how many jobs with a time like its own a load looks at.
const gatherSpread = 24

// gather fills an edited load with pieces that it neither waits nor runs longer for: those that it would bring on time, and those that are alone.
func (m *mover) gather(id int32) {
	l := &m.loads[id]
	before := &m.loads[l.prev].timing
	if !m.sumUp(l) {
		return
	}
	start := max(l.earliest, before.free+m.setup(l.machine, before.after, l.target).Seconds)
	ready, room := start+l.length+l.wait, m.roomIn(id)
	list := m.alike[l.family][1]
	spread := min(len(list), gatherSpread)
	first := max(0, min(m.jobs[l.pieces[0].job].places[1]-spread/2, len(list)-spread))
	for n, turn := 0, m.below(spread); n < spread; n++ {
		job := list[first+(n+turn)%spread]
		j, from := &m.jobs[job], m.loadOf[job]
		other := &m.loads[from]
		if from == id || j.Release > start || j.Shortest > l.length || j.Longest < l.length || !m.takes(l.machine, job) {
			continue
		}
		if gains := ready <= j.Due && other.ready > j.Due; !gains && len(other.pieces) > 1 && l.space >= m.machines[l.machine].MinSpace {
			continue
		}
		for k, p := range other.pieces {
			if p.job != job {
				continue
			}
			if quantity := j.fitting(p.quantity, room); quantity > 0 {
				m.put(id, m.take(from, k, quantity))
				room -= quantity * j.Space
			}
			break
		}
	}
}

// topUp fills a load that is too empty to run with what others can spare, perhaps on another machine.
func (m *mover) topUp() bool {
	id := m.anyLoad()
	if m.loads[id].filled {
		return false
	}
	job := m.loads[id].pieces[0].job
	if after := m.near(m.anyMachine(job), m.anyTime(id, job)); after != id && m.oneIn(2) {
		m.shift(id, after)
	}
	l := m.edit(id)
	const tries = 12
	for range tries {
		lacking, from := m.machines[l.machine].MinSpace-l.space, m.partner(id, job)
		if lacking <= 0 {
			return true
		}
		if from == None || len(m.loads[from].pieces) == 0 {
			continue
		}
		other, n := &m.loads[from], m.anyPiece(from)
		p, spare := other.pieces[n], other.space
		if other.filled {
			spare -= m.machines[other.machine].MinSpace
		}
		j := &m.jobs[p.job]
		if quantity := j.fitting(p.quantity, min(spare, m.roomIn(id), j.covering(lacking))); quantity > 0 && m.suits(id, p.job) {
			m.put(id, m.take(from, n, quantity))
			l.space += quantity * j.Space
			other.space -= quantity * j.Space
		}
	}
	return l.space >= m.machines[l.machine].MinSpace
}

// key is something to sort pieces by.
func (m *mover) key(kind int, p piece) int {
	j := &m.jobs[p.job]
	switch kind {
	case 0, 1:
		return -j.Shortest
	case 2:
		return j.Release
	}
	return j.Due
}

const keyKinds = 4

// split moves the pieces that are longer, later released or sooner due than one of them into a new load, or the others.
func (m *mover) split() bool {
	from := m.anyLoad()
	pieces := m.loads[from].pieces
	if len(pieces) < 3 {
		return false
	}
	pivot, kind, below := pieces[m.below(len(pieces))], m.below(keyKinds), m.oneIn(2)
	id := m.create(m.near(m.anyMachine(pivot.job), m.anyTime(from, pivot.job)), m.anyLead(from))
	for n := len(pieces) - 1; n >= 0; n-- {
		p := m.loads[from].pieces[n]
		if apart := m.key(kind, p) - m.key(kind, pivot); (apart == 0 || apart < 0 == below) && m.takes(m.loads[id].machine, p.job) {
			m.put(id, m.take(from, n, p.quantity))
		}
	}
	return true
}

// dissolve spreads a load over others, as far as they have room.
func (m *mover) dissolve() bool {
	from, to, moved := m.anyLoad(), int32(None), false
	for n := len(m.loads[from].pieces) - 1; n >= 0; n-- {
		p := m.loads[from].pieces[n]
		holds := func() bool { return to != None && m.suits(to, p.job) && m.spaceOf(p) <= m.roomIn(to)+speck }
		for tries := 0; tries < 2 && !holds(); tries++ {
			to = m.host(from, p.job)
		}
		if !holds() {
			return moved && m.oneIn(2)
		}
		m.put(to, m.take(from, n, p.quantity))
		l, j := &m.loads[to], &m.jobs[p.job]
		l.space += m.spaceOf(p)
		l.length = max(l.length, j.Shortest)
		l.longest = min(l.longest, j.Longest)
		moved = true
	}
	return true
}

// redivide sorts the pieces of two loads, fills the one from the top, and gives the other the rest.
func (m *mover) redivide() bool {
	a := m.anyLoad()
	b := m.partner(a, m.loads[a].pieces[m.anyPiece(a)].job)
	if b == None {
		return false
	}
	if m.oneIn(2) {
		a, b = b, a
	}
	firstReady, secondReady := m.loads[a].ready, m.loads[b].ready
	first, second := m.edit(a), m.edit(b)
	m.pool = append(append(m.pool[:0], first.pieces...), second.pieces...)
	kind := m.below(keyKinds)
	for n := 1; n < len(m.pool); n++ {
		p, k := m.pool[n], n
		for key := m.key(kind, p); k > 0 && m.key(kind, m.pool[k-1]) > key; k-- {
			m.pool[k] = m.pool[k-1]
		}
		m.pool[k] = p
	}
	first.pieces = first.pieces[:0]
	second.pieces = second.pieces[:0]
	room, length, longest := m.machines[first.machine].Space, 0, Never
	// A piece that is on time in its load, and would not be in the other, mostly stays.
	careful := !m.oneIn(4)
	fill := func(p piece) piece {
		j := &m.jobs[p.job]
		if quantity := j.fitting(p.quantity, room); quantity > 0 && j.Shortest <= longest && j.Longest >= length && m.takes(first.machine, p.job) {
			m.put(a, piece{job: p.job, home: p.home, quantity: quantity})
			room -= quantity * j.Space
			length = max(length, j.Shortest)
			longest = min(longest, j.Longest)
			p.quantity -= quantity
		}
		return p
	}
	for n, p := range m.pool {
		if due := m.jobs[p.job].Due; !m.takes(second.machine, p.job) || careful && firstReady <= due && secondReady > due {
			m.pool[n] = fill(p)
		}
	}
	for _, p := range m.pool {
		j := &m.jobs[p.job]
		if stays := careful && (secondReady <= j.Due && firstReady > j.Due || j.Release > firstReady-first.length && firstReady < secondReady); p.quantity > 0 && !stays {
			p = fill(p)
		}
		if p.quantity > 0 {
			m.put(b, p)
		}
	}
	return true
}

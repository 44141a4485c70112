package ovens

// summary is all that the timing of a load must know of its pieces.
type summary struct {
	// It lasts length, could last longest, and starts at earliest or later.
	length, longest, earliest int
	firstDue, lastDue, wait   int
	space                     float64
	// fixed is its cost if it runs, at any time. ownLate is paid if all of it is late.
	fixed, ownLate float64
	// While nothing is late, it pays holding for each period by which it is ready before the periods that add up to heldUntil.
	holding, heldUntil, haste float64
	// moved is paid if it does not start at homeStart.
	moved     float64
	homeStart int

	family, origin, target int32
	firstOpening           int32
	// lead is 0 if it starts as soon as it can. With 1 it waits for the period in which it is due, with 2 for the one before, and so on.
	lead              int32
	filled, hasShared bool
}

// sumUp reports whether the pieces can be in one load on its machine. A single piece may be too large, and then waits to be cut.
func (d *draft) sumUp(l *load) bool {
	s := summary{longest: Never, firstDue: Never, lead: l.lead}
	first := l.pieces[0]
	for _, p := range l.pieces {
		j := &d.jobs[p.job]
		if !d.takes(l.machine, p.job) {
			return false
		}
		s.length = max(s.length, j.Shortest)
		s.longest = min(s.longest, j.Longest)
		s.earliest = max(s.earliest, j.Release)
		s.firstDue = min(s.firstDue, j.Due)
		s.lastDue = max(s.lastDue, j.Due)
		s.space += p.quantity * j.Space
		s.ownLate += j.ownLate
		s.hasShared = s.hasShared || j.shared != None
		if p.job < first.job {
			first = p
		}
	}
	m, lead := &d.machines[l.machine], &d.jobs[first.job]
	fits := s.space <= m.Space*(1+speck)
	if s.length > s.longest || !fits && len(l.pieces) > 1 {
		return false
	}
	s.filled = fits && s.space >= m.MinSpace*(1-speck)
	s.fixed = leastCost + m.LoadCost + m.RunCost*float64(s.length) + splitShare*d.fine*float64(len(l.pieces))
	s.family = int32(lead.Family)
	s.origin = int32(lead.Origin)
	s.target = int32(lead.Target)
	if s.lead > 0 {
		s.earliest = max(s.earliest, d.periodStart(d.periodEnding(s.firstDue)+1-int(s.lead)))
	}
	s.firstOpening = m.firstOpening(s.earliest)
	l.summary = s
	if d.hasStockCosts {
		d.sumUpStock(l)
	}
	if d.hasWaits {
		d.sumUpWaits(l)
	}
	if d.ChangeCost > 0 {
		d.sumUpChange(l)
	}
	return true
}

// splitShare of the finest cost is paid for each piece, so that no order is spread over more loads than it must be.
const splitShare = 0.01

func (d *draft) sumUpStock(l *load) {
	for _, p := range l.pieces {
		j := &d.jobs[p.job]
		l.holding += j.Holding * p.quantity
		l.heldUntil += j.Holding * p.quantity * float64(j.duePeriod)
		if j.Hasty {
			l.haste += d.haste * p.quantity / j.Quantity
		}
	}
}

func (d *draft) sumUpWaits(l *load) {
	for _, p := range l.pieces {
		n := int(d.ways[int(p.job)*len(d.machines)+int(l.machine)])
		l.wait = max(l.wait, d.jobs[p.job].Ways[n].Wait)
	}
}

// shiftShare of the change cost is paid for a piece whose load only has another time.
const shiftShare = 0.1

// sumUpChange takes the load for the published one that its first published piece comes from.
func (d *draft) sumUpChange(l *load) {
	home := int32(None)
	for _, p := range l.pieces {
		if home == None {
			home = p.home
		}
		switch {
		case p.home == None:
		case p.home != home || d.Published[home].Machine != int(l.machine):
			l.fixed += d.ChangeCost
		default:
			l.moved += shiftShare * d.ChangeCost
			l.homeStart = d.Published[home].Start
		}
	}
}

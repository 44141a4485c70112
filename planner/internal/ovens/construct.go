package ovens

import (
	"cmp"
	"math"
	"slices"
)

// construct places what is published, and then each other job where it adds the least, the first that is due first.
func (d *draft) construct() {
	left := make([]float64, len(d.jobs))
	for _, j := range d.free {
		left[j] = d.jobs[j].Quantity
	}
	for home := range d.Published {
		d.placePublished(int32(home), left)
	}
	turns := slices.Clone(d.free)
	urgency := func(j int32) int { return max(d.jobs[j].Due, d.jobs[j].Release+d.jobs[j].Shortest) }
	slices.SortStableFunc(turns, func(a, b int32) int { return cmp.Compare(urgency(a), urgency(b)) })
	for _, j := range turns {
		for left[j] > speck*d.jobs[j].Quantity {
			left[j] -= d.insert(piece{job: j, home: None, quantity: left[j]})
		}
	}
	d.recount()
}

// conclude keeps a trial that adds no more than a limit, and undoes any other.
func (d *draft) conclude(limit float64) bool {
	if !d.settle(limit) {
		d.undo()
		return false
	}
	d.commit()
	return true
}

// placePublished puts a load back as far as its jobs are left, if it can still run.
func (d *draft) placePublished(home int32, left []float64) {
	was := &d.Published[home]
	machine := int32(was.Machine)
	after := d.loads[machine].prev
	var pieces []piece
	due := Never
	for _, p := range was.Pieces {
		if quantity := d.jobs[p.Job].cutFrom(left[p.Job], p.Quantity); quantity > speck*d.jobs[p.Job].Quantity && d.takes(machine, int32(p.Job)) {
			pieces = append(pieces, piece{job: int32(p.Job), home: home, quantity: quantity})
			due = min(due, d.jobs[p.Job].Due)
		}
	}
	if len(pieces) == 0 {
		return
	}
	lead := 0
	if d.hasHolding {
		lead = max(0, d.periodEnding(due)+1-d.periodEnding(was.Start+1))
	}
	d.begin()
	id := d.create(after, int32(lead))
	for _, p := range pieces {
		d.put(id, p)
	}
	if !d.settle(math.Inf(1)) || !d.loads[id].runs() {
		d.undo()
		return
	}
	d.commit()
	for _, p := range pieces {
		left[p.job] -= p.quantity
	}
}

// spot is where some of a piece could go: into a load, or into a new one after it.
type spot struct {
	id       int32
	isNew    bool
	lead     int32
	quantity float64
}

// lookBack is how many loads before its time a piece tries to join.
const lookBack = 40

// insert puts as much of a piece as fits where each unit adds the least, and returns that quantity. What can run nowhere is set aside whole.
func (d *draft) insert(p piece) float64 {
	j := &d.jobs[p.job]
	best, least, runs := spot{}, math.Inf(1), false
	try := func(s spot) {
		if s.quantity <= 0 {
			return
		}
		id := d.putAt(s, p)
		if d.settle(least * s.quantity) {
			// Of two places that cost the same, the one that is done sooner leaves more time for the rest.
			if cost := (d.delta + d.haste*float64(d.loads[id].free)) / s.quantity; cost < least {
				best, least, runs = s, cost, d.loads[id].runs()
			}
		}
		d.undo()
	}
	for _, way := range j.Ways {
		machine := int32(way.Machine)
		near, last := d.lastBy(machine, max(j.Due, j.Release+j.Shortest)), d.loads[machine].prev
		for _, from := range slices.Compact([]int32{near, last}) {
			for id, n := from, 0; !d.isHead(id) && n < lookBack; id, n = d.loads[id].prev, n+1 {
				if d.suits(id, p.job) {
					try(spot{id: id, quantity: j.fitting(p.quantity, d.roomIn(id))})
				}
			}
		}
		quantity := j.fitting(p.quantity, d.machines[machine].Space)
		for _, after := range slices.Compact([]int32{last, near, d.lastBy(machine, j.Due-j.Shortest), d.lastBy(machine, j.Release)}) {
			try(spot{id: after, isNew: true, quantity: quantity})
		}
	}
	if best.quantity == 0 || !runs && best.isNew && best.quantity < p.quantity {
		best = spot{id: d.loads[j.Ways[0].Machine].prev, isNew: true, quantity: p.quantity}
	}
	d.putAt(best, p)
	d.conclude(math.Inf(1))
	return best.quantity
}

// putAt begins a trial.
func (d *draft) putAt(s spot, p piece) int32 {
	d.begin()
	if s.isNew {
		s.id = d.create(s.id, s.lead)
	}
	p.quantity = s.quantity
	d.put(s.id, p)
	return s.id
}

// suits reports whether a job could be in a load, if there is room.
func (d *draft) suits(id, job int32) bool {
	l, j := &d.loads[id], &d.jobs[job]
	return int(l.family) == j.Family && j.Shortest <= l.longest && j.Longest >= l.length && d.takes(l.machine, job)
}

func (d *draft) roomIn(id int32) float64 {
	l := &d.loads[id]
	return d.machines[l.machine].Space - l.space
}

// mostLead is how many periods before its due date a load can be told to wait for.
const mostLead = 8

// postpone lets each load wait for as long as that saves holding costs, the last first.
func (d *draft) postpone() {
	for k := 0; d.hasHolding && k < len(d.lanes); k++ {
		for _, id := range slices.Backward(d.lanes[k].order) {
			for lead := int32(1); lead <= mostLead && d.loads[id].holding > 0; lead++ {
				d.begin()
				d.edit(id).lead = lead
				if d.conclude(-speck * d.fine) {
					break
				}
			}
		}
	}
}

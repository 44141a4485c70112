package ovens

import "math"

// trial is a move that has been made in place, with all that it takes to undo it.
type trial struct {
	number uint32
	delta  float64

	edits   []oldContents
	places  []oldPlace
	timings []oldTiming
	counts  []count
	saved   []piece
	created []int32
	dirtied []int32
	paused  []int32
}

type oldContents struct {
	id       int32
	from, to int32 // in saved
	summary
}

type oldPlace struct {
	id int32
	place
}

type oldTiming struct {
	id int32
	timing
}

// count is a change to an order's late pieces.
type count struct{ order, by int32 }

// unborn is the timing of a load that has none yet. It has no cost, and nothing of it is late.
var unborn = timing{free: -1, ready: -Never}

func (d *draft) begin() {
	t := &d.trial
	t.number++
	if t.number == math.MaxUint32 {
		for id := range d.loads {
			l := &d.loads[id]
			l.edited, l.dirty, l.timed = 0, 0, 0
		}
		t.number = 1
	}
	t.delta = 0
	t.edits = t.edits[:0]
	t.places = t.places[:0]
	t.timings = t.timings[:0]
	t.counts = t.counts[:0]
	t.saved = t.saved[:0]
	t.created = t.created[:0]
	t.dirtied = t.dirtied[:0]
	t.paused = t.paused[:0]
}

// touch has a load timed again.
func (d *draft) touch(id int32) {
	if l := &d.loads[id]; l.dirty != d.number && !d.isHead(id) {
		l.dirty = d.number
		d.dirtied = append(d.dirtied, id)
	}
}

// edit must come before any change to a load's pieces, its lead or its machine.
func (d *draft) edit(id int32) *load {
	l := &d.loads[id]
	if l.edited == d.number {
		return l
	}
	l.edited = d.number
	from := int32(len(d.saved))
	d.saved = append(d.saved, l.pieces...)
	d.edits = append(d.edits, oldContents{id: id, from: from, to: int32(len(d.saved)), summary: l.summary})
	if d.hasShared { // its pieces count as late again once it has been timed
		d.countLate(l, l.ready, unborn.ready)
		d.timings = append(d.timings, oldTiming{id: id, timing: l.timing})
		l.ready = unborn.ready
	}
	d.touch(id)
	return l
}

// create puts an empty load after another. It may move all loads in memory.
func (d *draft) create(after, lead int32) int32 {
	if len(d.spare) == 0 {
		d.spare = append(d.spare, int32(len(d.loads)))
		d.loads = append(d.loads, load{place: place{machine: None}})
	}
	id := d.spare[len(d.spare)-1]
	d.spare = d.spare[:len(d.spare)-1]
	d.created = append(d.created, id)
	l := &d.loads[id]
	l.pieces = l.pieces[:0]
	l.timing = unborn
	l.summary = summary{lead: lead, family: None}
	d.edit(id)
	d.link(id, after)
	return id
}

func (d *draft) replace(id int32) *place {
	l := &d.loads[id]
	d.places = append(d.places, oldPlace{id: id, place: l.place})
	return &l.place
}

func (d *draft) unlink(id int32) {
	own := d.replace(id)
	d.replace(own.prev).next = own.next
	d.replace(own.next).prev = own.prev
	d.touch(own.next)
	own.machine = None
}

func (d *draft) link(id, after int32) {
	before := d.replace(after)
	behind, own := d.replace(before.next), d.replace(id)
	*own = place{machine: before.machine, prev: after, next: before.next, rank: (before.rank + behind.rank) / 2}
	if d.isHead(own.next) {
		own.rank = before.rank + rankStep
	}
	before.next = id
	behind.prev = id
	d.touch(id)
	d.touch(own.next)
}

// shift puts a load after another one.
func (d *draft) shift(id, after int32) {
	if d.loads[id].machine != d.loads[after].machine {
		d.edit(id)
	}
	d.unlink(id)
	d.link(id, after)
}

// put adds a piece to a load.
func (d *draft) put(id int32, p piece) {
	l := d.edit(id)
	for n := 0; d.jobs[p.job].divisible && n < len(l.pieces); n++ {
		if l.pieces[n].job == p.job {
			l.pieces[n].quantity += p.quantity
			return
		}
	}
	l.pieces = append(l.pieces, p)
}

// take cuts a quantity off one of a load's pieces. If that is all of it, the last piece takes its place.
func (d *draft) take(id int32, n int, quantity float64) piece {
	l := d.edit(id)
	p := l.pieces[n]
	if quantity < p.quantity*(1-speck) {
		l.pieces[n].quantity -= quantity
		p.quantity = quantity
		return p
	}
	last := len(l.pieces) - 1
	l.pieces[n] = l.pieces[last]
	l.pieces = l.pieces[:last]
	return p
}

// countLate follows a change in the time at which a load is ready.
func (d *draft) countLate(l *load, was, is int) {
	if max(was, is) <= l.firstDue || min(was, is) > l.lastDue {
		return
	}
	for _, p := range l.pieces {
		j := &d.jobs[p.job]
		if j.shared == None || (was > j.Due) == (is > j.Due) {
			continue
		}
		change := count{order: int32(j.shared), by: -1}
		if is > j.Due {
			change.by = 1
		}
		before := d.latePieces[j.shared]
		d.latePieces[j.shared] += change.by
		d.counts = append(d.counts, change)
		if before == 0 || d.latePieces[j.shared] == 0 {
			d.delta += float64(change.by) * d.LateCosts[j.shared]
		}
	}
}

func (d *draft) undo() {
	for n := len(d.timings) - 1; n >= 0; n-- {
		d.loads[d.timings[n].id].timing = d.timings[n].timing
	}
	for n := len(d.places) - 1; n >= 0; n-- {
		d.loads[d.places[n].id].place = d.places[n].place
	}
	for n := range d.edits {
		old := &d.edits[n]
		l := &d.loads[old.id]
		l.summary = old.summary
		l.pieces = append(l.pieces[:0], d.saved[old.from:old.to]...)
	}
	for _, c := range d.counts {
		d.latePieces[c.order] -= c.by
	}
	d.spare = append(d.spare, d.created...)
}

// commit keeps a trial that has settled.
func (d *draft) commit() {
	d.cost += d.delta
	for n := range d.edits {
		id := d.edits[n].id
		if d.loads[id].machine == None {
			d.spare = append(d.spare, id)
		}
		for _, p := range d.loads[id].pieces {
			d.loadOf[p.job] = id
		}
	}
	for _, old := range d.places {
		d.relist(old.machine)
	}
	for _, old := range d.timings {
		if l := &d.loads[old.id]; old.runs() != l.runs() {
			d.relist(l.machine)
		}
	}
}

// relist brings a machine's lane up to date, once in a trial.
func (d *draft) relist(machine int32) {
	if machine == None || d.loads[machine].edited == d.number {
		return
	}
	d.loads[machine].edited = d.number
	lane := &d.lanes[machine]
	lane.order = lane.order[:0]
	lane.idle = 0
	for id := d.loads[machine].next; id != machine; id = d.loads[id].next {
		l := &d.loads[id]
		lane.order = append(lane.order, id)
		l.rank = len(lane.order) * rankStep
		if !l.runs() {
			lane.idle++
		}
	}
}

package shop

import "slices"

// trial is the changes since the last commit, with what is needed to undo them and what is still to be seen to.
type trial struct {
	number int
	// effort counts the changes of all trials.
	effort     int
	costBefore float64
	changes    []change
	touched    []savedStock
	// unfitted items may have lots that no longer suit their needs, and doubted ones may be too late for a draw.
	unfitted, doubted agenda
	// These may have lost the time for their changeover, or be below their oven's least fill.
	unprepared, underfilled []*operation
	// Most trials are undone, and what they made is used again.
	spareLots       []*lot
	spareOperations []*operation
}

type change struct {
	kind      changeKind
	lot       *lot
	operation *operation
	was       preparation
	// These are of an operation before it slid.
	times times
	place int
}

type changeKind int

const (
	opened changeKind = iota
	closed
	added
	removed
	// A lot that has moved has left the change's operation.
	moved
	reprepared
	slid
)

type savedStock struct {
	item int
	verdict
}

func newTrial(m *model) trial { return trial{number: 1, unfitted: newAgenda(m), doubted: newAgenda(m)} }

func recycled[T any](spare *[]*T) *T {
	if len(*spare) == 0 {
		return new(T)
	}
	last := (*spare)[len(*spare)-1]
	*spare = (*spare)[:len(*spare)-1]
	return last
}

// add places an offer that fits with some new lots. A load that it replaces hands on the lots that are still in it.
func (d *draft) add(fitting *offer, lots ...placement) {
	o := recycled(&d.spareOperations)
	*o = fitting.operation
	o.lots = o.only[:0]
	o.work = o.producing.within(o.run)
	o.toldIn = 0
	if was := fitting.replaces; was != nil {
		d.close(was)
		for _, l := range was.lots {
			if l.place != None {
				o.lots = append(o.lots, l)
				d.changes = append(d.changes, change{kind: moved, lot: l, operation: was})
				d.move(l, o)
				d.noteMove(l, was)
			}
		}
	}
	for n := range lots {
		l := recycled(&d.spareLots)
		*l = lot{content: lots[n].content, operation: o, purpose: lots[n].purpose, pin: lots[n].pin, born: d.number}
		o.lots = append(o.lots, l)
		d.changes = append(d.changes, change{kind: added, lot: l})
		d.list(l)
		d.note(l)
	}
	o.cost = d.costOf(o)
	d.changes = append(d.changes, change{kind: opened, operation: o})
	d.insert(o)
	if o.isUnderfilled() {
		d.underfilled = append(d.underfilled, o)
	}
	q, n := d.queueOf(o)
	if !o.prepared {
		d.reprepare(q, n)
	}
	d.reprepare(q, n+1)
}

func (d *draft) close(o *operation) {
	d.changes = append(d.changes, change{kind: closed, operation: o})
	d.extract(o)
}

// move gives a lot another operation.
func (d *draft) move(l *lot, to *operation) {
	if l.run == to.run && l.wait == to.wait {
		l.operation = to
		return
	}
	d.strike(l)
	l.operation = to
	d.enter(l)
}

// remove takes a lot out. The rest of its load stays, unless that is pinned as a whole.
func (d *draft) remove(l *lot) {
	switch {
	case l.place == None:
	case len(l.lots) == 1 || l.pin != None && l.machine.Slots == nil:
		d.removeAll(l.operation)
	default:
		d.drop(l)
		d.add(d.remainder(l.operation))
	}
}

func (d *draft) removeAll(o *operation) {
	for _, l := range o.lots {
		d.drop(l)
	}
	d.close(o)
	d.reprepare(d.queueOf(o))
}

func (d *draft) drop(l *lot) {
	d.changes = append(d.changes, change{kind: removed, lot: l})
	d.note(l)
	d.unlist(l)
}

// note marks the items that a lot's coming or going bears on.
func (d *draft) note(l *lot) {
	d.touch(l.item.index)
	d.noteDraws(l.item, l.drawsAt())
}

func (d *draft) noteMove(l *lot, was *operation) {
	if l.run != was.run || l.wait != was.wait {
		d.touch(l.item.index)
	}
	if l.run.Start != was.run.Start {
		d.noteDraws(l.item, min(l.drawsAt(), was.drawsAt()))
	}
}

func (d *draft) noteDraws(it *item, at int) {
	for _, c := range it.Components {
		if part := &d.items[c.Item]; at < part.plentyFrom {
			d.touch(c.Item)
			d.stocks[c.Item].redrawn = true
			d.unfitted.add(c.Item, part.level)
		}
	}
}

func (d *draft) touch(i int) {
	if d.items[i].isPart {
		d.doubted.add(i, d.items[i].level)
	}
	if s := &d.stocks[i]; s.savedIn != d.number {
		s.savedIn = d.number
		d.touched = append(d.touched, savedStock{item: i, verdict: s.verdict})
	}
}

// weigh prices the changes so far, and reports whether the draft keeps all rules.
func (d *draft) weigh() bool {
	for _, saved := range d.touched {
		d.reprice(saved.item)
	}
	isUnprepared := func(o *operation) bool { return o.placed && !o.prepared }
	isPlaced := func(o *operation) bool { return o.placed }
	return d.faults == 0 && !slices.ContainsFunc(d.unprepared, isUnprepared) && !slices.ContainsFunc(d.underfilled, isPlaced)
}

// attempt keeps the changes if the draft is valid and costs at most limit with them.
func (d *draft) attempt(limit float64) bool {
	if d.isWithin(limit) {
		d.commit()
		return true
	}
	d.undo()
	return false
}

func (d *draft) isWithin(limit float64) bool {
	return len(d.changes) > 0 && d.weigh() && d.cost <= limit
}

func (d *draft) undo() {
	for n := len(d.changes) - 1; n >= 0; n-- {
		switch c := &d.changes[n]; c.kind {
		case opened:
			d.extract(c.operation)
			d.spareOperations = append(d.spareOperations, c.operation)
		case closed:
			d.insert(c.operation)
		case added:
			d.unlist(c.lot)
			d.spareLots = append(d.spareLots, c.lot)
		case removed:
			d.list(c.lot)
		case moved:
			d.move(c.lot, c.operation)
		case slid:
			d.retime(c.operation, c.place, c.times)
		case reprepared:
			d.setPreparation(c.operation, c.was)
		}
	}
	for _, saved := range d.touched {
		// Late orders and stores are counted across items, so they must be worked out again.
		if len(d.items[saved.item].orders) > 0 || d.stocks[saved.item].stored != nil {
			d.reprice(saved.item)
		} else {
			d.judge(saved.item, saved.verdict)
		}
	}
	d.cost = d.costBefore
	d.commit()
}

func (d *draft) commit() {
	for _, saved := range d.touched {
		d.stocks[saved.item].redrawn = false
	}
	d.number++
	d.effort += len(d.changes)
	d.costBefore = d.cost
	d.changes = d.changes[:0]
	d.touched = d.touched[:0]
	d.unprepared = d.unprepared[:0]
	d.underfilled = d.underfilled[:0]
	d.unfitted.clear()
	d.doubted.clear()
}

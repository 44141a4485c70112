package stages

import "slices"

// trial is the changes since the last commit, with what is needed to undo them and what is still to be seen to.
type trial struct {
	number     int
	costBefore float64
	changes    []change
	touched    []savedStock

	// unfitted items may have lots that no longer suit their needs, and doubted ones may be too late for a draw.
	unfitted, doubted agenda
	unprepared        []*lot
}

type change struct {
	lot  *lot
	kind changeKind
	was  preparation
}

type changeKind int

const (
	added changeKind = iota
	removed
	reprepared
)

type savedStock struct {
	item int
	verdict
}

// agenda is a set of items, by level.
type agenda struct {
	byLevel [][]int
	listed  []bool
	count   int
}

func newTrial(m *model) trial {
	newAgenda := func() agenda { return agenda{byLevel: make([][]int, m.levels), listed: make([]bool, len(m.items))} }
	return trial{number: 1, unfitted: newAgenda(), doubted: newAgenda()}
}

func (a *agenda) add(i, level int) {
	if !a.listed[i] {
		a.listed[i] = true
		a.byLevel[level] = append(a.byLevel[level], i)
		a.count++
	}
}

// take moves a level's items into a list.
func (a *agenda) take(level int, into []int) []int {
	into = append(into[:0], a.byLevel[level]...)
	for _, i := range into {
		a.listed[i] = false
	}
	a.count -= len(into)
	a.byLevel[level] = a.byLevel[level][:0]
	return into
}

func (a *agenda) clear() {
	for level := 0; a.count > 0; level++ {
		for _, i := range a.byLevel[level] {
			a.listed[i] = false
		}
		a.count -= len(a.byLevel[level])
		a.byLevel[level] = a.byLevel[level][:0]
	}
}

// add places a lot that fits.
func (d *draft) add(fitting lot) {
	l := &fitting
	l.born = d.number
	l.cost = d.costOf(l)
	d.changes = append(d.changes, change{lot: l, kind: added})
	d.note(l)
	d.reprepare(l.route.Machine, d.insert(l)+1)
}

func (d *draft) remove(l *lot) {
	d.changes = append(d.changes, change{lot: l, kind: removed})
	d.note(l)
	d.reprepare(l.route.Machine, d.extract(l))
}

// note marks the items that a lot's coming or going bears on.
func (d *draft) note(l *lot) {
	it := &d.items[l.route.Item]
	d.touch(l.route.Item)
	for _, c := range it.Components {
		if part := &d.items[c.Item]; l.drawsAt() < part.plentyFrom {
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

// reprepare gives a machine's lot at a place the changeover that it needs now.
func (d *draft) reprepare(machine, n int) {
	l, before := d.at(machine, n), d.at(machine, n-1)
	if l == nil || l.route.machine.Slots != nil {
		return
	}
	r := l.route
	p, in := d.changeover(before, r, l.period), Window{End: l.run.Start}
	if before != nil {
		in.Start = before.run.End
	}
	if r.Confined {
		in.Start = max(in.Start, r.area.Period(l.period).Start)
	}
	if l.prepared && p.changeover == l.changeover && p.shares == l.shares && l.setup.Start >= in.Start {
		return
	}
	d.changes = append(d.changes, change{lot: l, kind: reprepared, was: l.preparation})
	none := Window{Start: l.run.Start, End: l.run.Start}
	d.setPreparation(l, preparation{setup: none})
	p.setup, _, p.prepared = d.prepare(r, p.changeover, in)
	if !p.prepared {
		p.setup = none
		d.unprepared = append(d.unprepared, l)
	}
	d.setPreparation(l, p)
}

func (d *draft) setPreparation(l *lot, p preparation) {
	t := &l.route.preparing
	d.book(t.calendar, t.needs, l.setup, -1)
	d.book(t.calendar, t.needs, p.setup, 1)
	l.preparation = p
	d.cost -= l.cost
	l.cost = d.costOf(l)
	d.cost += l.cost
}

// weigh prices the changes so far, and reports whether the draft keeps all rules.
func (d *draft) weigh() bool {
	for _, saved := range d.touched {
		d.reprice(saved.item)
	}
	return d.faults == 0 && !slices.ContainsFunc(d.unprepared, func(l *lot) bool { return l.place != None && !l.prepared })
}

// attempt keeps the changes if the draft is valid and costs at most limit with them.
func (d *draft) attempt(limit float64) bool {
	if len(d.changes) > 0 && d.weigh() && d.cost <= limit {
		d.commit()
		return true
	}
	d.undo()
	return false
}

func (d *draft) undo() {
	for _, c := range slices.Backward(d.changes) {
		switch c.kind {
		case added:
			d.extract(c.lot)
		case removed:
			d.insert(c.lot)
		case reprepared:
			d.setPreparation(c.lot, c.was)
		}
	}
	for _, saved := range d.touched {
		if it := &d.items[saved.item]; it.hasLines || d.stocks[saved.item].stored != nil {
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
	d.costBefore = d.cost
	d.changes = d.changes[:0]
	d.touched = d.touched[:0]
	d.unprepared = d.unprepared[:0]
	d.unfitted.clear()
	d.doubted.clear()
}

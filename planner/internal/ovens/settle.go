package ovens

// settle works out what a trial changes in the cost. It reports whether the
// trial is valid and adds no more than a limit, and gives up as soon as it knows that it is not.
func (d *draft) settle(limit float64) bool {
	for n := 0; n < len(d.edits); n++ { //nolint:intrange // unlinking a load edits its neighbours, so the list grows
		id := d.edits[n].id
		l := &d.loads[id]
		if len(l.pieces) == 0 {
			d.delta -= l.cost
			d.unlink(id)
		} else if !d.sumUp(l) {
			return false
		}
	}
	d.sortDirtied()
	for n, id := range d.dirtied {
		l := &d.loads[id]
		if l.machine == None || l.timed == d.number {
			continue
		}
		lastRank := l.rank
		for _, other := range d.dirtied[n+1:] {
			if d.loads[other].machine == l.machine {
				lastRank = d.loads[other].rank
			}
		}
		d.follow(id, lastRank)
	}
	for _, id := range d.paused {
		for going := true; going && d.delta <= limit; id = d.loads[id].next {
			going = d.retime(id) && !d.isHead(d.loads[id].next)
		}
	}
	return d.delta <= limit
}

func (d *draft) sortDirtied() {
	for n := 1; n < len(d.dirtied); n++ {
		for k := n; k > 0; k-- {
			a, b := &d.loads[d.dirtied[k-1]], &d.loads[d.dirtied[k]]
			if a.machine == b.machine && a.rank <= b.rank || a.machine != b.machine && a.machine < b.machine {
				break
			}
			d.dirtied[k-1], d.dirtied[k] = d.dirtied[k], d.dirtied[k-1]
		}
	}
}

// follow times a load and those behind it, until they run as before. Past the last
// change to its machine it pauses where the rest can only get dearer, since most trials are refused without that.
func (d *draft) follow(id int32, lastRank int) {
	machine := d.loads[id].machine
	lastDue := d.machines[machine].lastDue
	if d.hasStockCosts || d.lanes[machine].idle > 0 || d.ChangeCost > 0 {
		lastDue = Never
	}
	for {
		l := &d.loads[id]
		wasFree := l.free
		changed := d.retime(id)
		id = l.next
		switch {
		case d.isHead(id):
			return
		case d.loads[id].dirty == d.number:
		case !changed:
			return
		case l.rank >= lastRank && (l.free > wasFree || l.free > lastDue):
			d.paused = append(d.paused, id)
			return
		}
	}
}

// retime reports whether a load now leaves its machine in another state.
func (d *draft) retime(id int32) (changed bool) {
	l := &d.loads[id]
	l.timed = d.number
	t := d.timeAfter(id, &d.loads[l.prev].timing)
	d.timings = append(d.timings, oldTiming{id: id, timing: l.timing})
	d.delta += t.cost - l.cost
	if l.hasShared {
		d.countLate(l, l.ready, t.ready)
	}
	changed = t.free != l.free || t.after != l.after
	l.timing = t
	return changed
}

package simplex

import "math"

const vacant = -1

// ordering is scratch for putting the basis in triangular order.
type ordering struct {
	count  []int32 // for each row, its basic columns not yet placed; -1 once it has a position
	sum    []int32 // the XOR of those columns, which names the last one
	ready  []int32
	pivots []int32 // the column at each position, or vacant
	spikes []int32 // columns set aside to break a cycle
}

// refactor builds the factors anew. It changes the positions in the basis.
func (lp *LP) refactor() {
	lp.refactorings++
	lp.undo.refactored = true
	lp.triangulate()
	lp.storeTriangle()
	f, o := &lp.basis, &lp.basis.order
	f.etas, f.entries = f.etas[:0], f.entries[:0]
	for p := range f.newest {
		f.newest[p] = -1
	}
	singular := false
	for _, j := range o.spikes {
		f.solveColumn(lp.columns[j].entries, &lp.direction)
		best, size := int32(-1), negligible
		for _, p := range lp.direction.touched {
			if v := math.Abs(lp.direction.value[p]); o.pivots[p] == vacant && v > size {
				best, size = p, v
			}
		}
		if best < 0 {
			singular = true
			lp.rest(&lp.columns[j], true)
			continue
		}
		o.pivots[best] = j
		f.replace(best, &lp.direction)
	}
	f.spikes = len(f.etas)
	for p, j := range o.pivots {
		if j == vacant {
			j = int32(len(lp.columnScale)) + f.rowAt[p]
			lp.undo.setInt(&lp.columns[j].way, 0)
		}
		lp.undo.setInt(&lp.head[p], j)
		lp.undo.setInt(&lp.columns[j].position, int32(p))
	}
	if singular {
		lp.recompute()
	}
}

// triangulate repeatedly gives the next position to a row with one column left.
func (lp *LP) triangulate() {
	f, o := &lp.basis, &lp.basis.order
	clear(o.count)
	clear(o.sum)
	o.ready, o.pivots, o.spikes = o.ready[:0], o.pivots[:0], o.spikes[:0]
	for _, j := range lp.head {
		for _, e := range lp.columns[j].entries {
			o.count[e.at]++
			o.sum[e.at] ^= j
		}
	}
	for row, count := range o.count {
		if count <= 1 {
			o.ready = append(o.ready, int32(row))
		}
	}
	for from := 0; len(o.pivots) < len(lp.rows); {
		if len(o.ready) == 0 {
			from = lp.breakCycle(from)
			continue
		}
		row := o.ready[len(o.ready)-1]
		o.ready = o.ready[:len(o.ready)-1]
		j := int32(vacant)
		if o.count[row] == 1 {
			j = o.sum[row]
			lp.place(j)
		}
		o.count[row] = -1
		f.rowAt[len(o.pivots)], f.positionOf[row] = row, int32(len(o.pivots))
		o.pivots = append(o.pivots, j)
	}
}

// breakCycle sets aside a column of a row with few left, looking on from where
// the last call stopped.
func (lp *LP) breakCycle(from int) (row int) {
	o := &lp.basis.order
	fewest := int32(math.MaxInt32)
	for i := 0; i < len(o.count) && fewest > 2; i++ {
		if r := (from + i) % len(o.count); o.count[r] > 1 && o.count[r] < fewest {
			row, fewest = r, o.count[r]
		}
	}
	spike := int32(-1)
	for _, e := range lp.rows[row] {
		if c := &lp.columns[e.at]; c.position >= 0 && (spike < 0 || len(c.entries) > len(lp.columns[spike].entries)) {
			spike = e.at
		}
	}
	o.spikes = append(o.spikes, spike)
	lp.place(spike)
	return row
}

func (lp *LP) place(j int32) {
	o, c := &lp.basis.order, &lp.columns[j]
	lp.undo.setInt(&c.position, -1)
	for _, e := range c.entries {
		o.sum[e.at] ^= j
		if o.count[e.at]--; o.count[e.at] == 1 {
			o.ready = append(o.ready, e.at)
		}
	}
}

// storeTriangle copies the placed columns. A vacant position holds its row's slack.
func (lp *LP) storeTriangle() {
	f := &lp.basis
	f.below = f.below[:0]
	clear(f.leftStart)
	for p, j := range f.order.pivots {
		f.inverse[p] = 1
		if j != vacant {
			for _, e := range lp.columns[j].entries {
				if q := f.positionOf[e.at]; int(q) == p {
					f.inverse[p] = 1 / e.value
				} else {
					f.below = append(f.below, entry{q, e.value})
					f.leftStart[q+2]++
				}
			}
		}
		f.belowStart[p+1] = int32(len(f.below))
	}
	for p := 2; p < len(f.leftStart); p++ {
		f.leftStart[p] += f.leftStart[p-1]
	}
	f.left = append(f.left[:0], f.below...)
	for p := range f.order.pivots {
		for _, e := range f.below[f.belowStart[p]:f.belowStart[p+1]] {
			f.left[f.leftStart[e.at+1]] = entry{int32(p), e.value}
			f.leftStart[e.at+1]++
		}
	}
}

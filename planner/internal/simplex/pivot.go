package simplex

import "math"

const infinity = math.MaxFloat64

// breakpoint is where a column's reduced cost would change sign.
type breakpoint struct {
	column      int32
	step, pivot float64
}

// Solve finds the optimum. It reports false, often after a pivot or two, if
// that is above the cutoff or there is none.
func (lp *LP) Solve(cutoff float64) bool {
	for range 1000 + 20*len(lp.rows) {
		if lp.objective > cutoff {
			return false
		}
		if lp.basis.updates() > 100+len(lp.rows)/12 {
			lp.refactor()
			lp.recompute()
		}
		lp.settle()
		leaving, excess := lp.worst()
		if leaving < 0 {
			return true
		}
		if !lp.pivot(leaving, excess, cutoff) {
			return false
		}
	}
	return false
}

// settle lets the basic columns follow the pending changes.
func (lp *LP) settle() {
	if len(lp.pending.touched) == 0 {
		return
	}
	for _, row := range lp.pending.touched {
		lp.basis.load(row, lp.pending.value[row])
	}
	lp.pending.clear()
	lp.basis.solve(&lp.direction)
	lp.advance(1)
}

func (lp *LP) advance(step float64) {
	for _, position := range lp.direction.touched {
		if d := lp.direction.value[position]; math.Abs(d) > negligible {
			j := lp.head[position]
			c := &lp.columns[j]
			lp.undo.setFloat(&c.value, c.value+step*d)
			if c.value < c.lower-feasibility || c.value > c.upper+feasibility {
				lp.watch(j)
			}
		}
	}
}

// worst returns the basic column furthest out of bounds, and by how much it is
// above (positive) or below them.
func (lp *LP) worst() (leaving int32, excess float64) {
	leaving = -1
	kept := lp.suspects[:0]
	for _, j := range lp.suspects {
		c := &lp.columns[j]
		var by float64
		switch {
		case c.value < c.lower-feasibility:
			by = c.value - c.lower
		case c.value > c.upper+feasibility:
			by = c.value - c.upper
		default:
			lp.suspect[j] = false
			continue
		}
		kept = append(kept, j)
		if math.Abs(by) > math.Abs(excess) {
			leaving, excess = j, by
		}
	}
	lp.suspects = kept
	return leaving, excess
}

func (lp *LP) pivot(leaving int32, excess, cutoff float64) bool {
	out := &lp.columns[leaving]
	position, sign := out.position, math.Copysign(1, excess)
	lp.findBreakpoints(position, sign)
	passed, gain := lp.longStep(math.Abs(excess), cutoff-lp.objective)
	if passed < 0 {
		return false
	}
	chosen := lp.breakpoints[passed]
	lp.objective += gain
	if chosen.step > 0 {
		for _, row := range lp.prices.touched {
			lp.undo.setFloat(&lp.dual[row], lp.dual[row]+sign*chosen.step*lp.prices.value[row])
		}
	}
	for _, b := range lp.breakpoints[:passed] {
		c := &lp.columns[b.column]
		before := c.value
		lp.rest(c, c.way < 0)
		lp.follow(c, c.value-before)
	}
	lp.settle()

	in := &lp.columns[chosen.column]
	lp.basis.solveColumn(in.entries, &lp.direction)
	pivot, bound := lp.direction.value[position], out.lower
	if math.Abs(pivot) < minPivot/2 {
		lp.refactor()
		lp.recompute()
		return true
	}
	if sign > 0 {
		bound = out.upper
	}
	step := (out.value - bound) / pivot
	lp.advance(-step)
	lp.rest(out, sign < 0)
	lp.undo.setInt(&out.position, -1)
	lp.undo.setFloat(&in.value, in.value+step)
	lp.undo.setInt(&in.way, 0)
	lp.undo.setInt(&in.position, position)
	lp.undo.setInt(&lp.head[position], chosen.column)
	lp.watch(chosen.column)
	lp.basis.replace(position, &lp.direction)
	return true
}

// findBreakpoints lists the columns that can pull the leaving one into bounds.
func (lp *LP) findBreakpoints(position int32, sign float64) {
	lp.basis.loadTransposed(position, 1, len(lp.basis.etas))
	lp.basis.solveTransposed(&lp.prices)
	for _, row := range lp.prices.touched {
		price := lp.prices.value[row]
		for _, e := range lp.rows[row] {
			if lp.columns[e.at].way != 0 {
				lp.pivotRow.add(e.at, price*e.value)
			}
		}
	}
	lp.breakpoints = lp.breakpoints[:0]
	for _, j := range lp.pivotRow.touched {
		c := &lp.columns[j]
		way := float64(c.way)
		if pivot := sign * way * lp.pivotRow.value[j]; pivot > minPivot {
			step := way * lp.reducedCost(c) / pivot
			if step < 0 {
				step = 0
			}
			lp.breakpoints = append(lp.breakpoints, breakpoint{j, step, pivot})
		}
	}
	lp.pivotRow.clear()
}

// longStep passes breakpoints, nearest first, for as long as sending their
// columns to the other bound leaves some excess. It sorts those to the front,
// and returns the index of the entering one and the rise in cost; or -1 if the
// rise exceeds room or nothing can enter.
func (lp *LP) longStep(excess, room float64) (entering int, gain float64) {
	points, reached := lp.breakpoints, 0.0
	for i := range points {
		nearest := i
		for k := i + 1; k < len(points); k++ {
			a, b := &points[k], &points[nearest]
			if a.step < b.step || a.step == b.step && a.pivot > b.pivot {
				nearest = k
			}
		}
		points[i], points[nearest] = points[nearest], points[i]
		gain += excess * (points[i].step - reached)
		if gain > room {
			break
		}
		c := &lp.columns[points[i].column]
		reached, excess = points[i].step, excess-points[i].pivot*(c.upper-c.lower)
		if excess <= feasibility {
			return i, gain
		}
	}
	return -1, 0
}

// recompute derives prices, values and the objective afresh from the basis.
func (lp *LP) recompute() {
	for position, j := range lp.head {
		lp.basis.loadTransposed(int32(position), lp.columns[j].cost, len(lp.basis.etas))
	}
	lp.basis.solveTransposed(&lp.prices)
	lp.pending.clear()
	for row, limit := range lp.rhs {
		lp.undo.setFloat(&lp.dual[row], lp.prices.value[row])
		lp.pending.add(int32(row), limit)
	}
	for j := range lp.columns {
		c := &lp.columns[j]
		if c.position < 0 && (c.lower != c.upper || c.value != c.lower) {
			reduced := lp.reducedCost(c)
			if c.way == 0 || reduced*float64(c.way) < -feasibility*(1+math.Abs(c.cost)) {
				lp.rest(c, reduced >= 0)
			}
		}
		lp.follow(c, c.value)
	}
	lp.settle()
	lp.objective = lp.offset
	for j := range lp.columns {
		lp.objective += lp.columns[j].cost * lp.columns[j].value
	}
	for _, j := range lp.head {
		lp.watch(j)
	}
}

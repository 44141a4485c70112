package burnin

import (
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/mip"
	"github.com/lotwise/lotwise/planner/internal/pareto"
	"github.com/lotwise/lotwise/planner/internal/simplex"
)

// draft is a choice of open slots with its best quantities, open to trial changes.
type draft struct {
	*model
	quantities *simplex.LP
	open       []bool
	listed     [2][]int // the open setups and loads
	fixed      pareto.Point
	flipped    []int
}

func newDraft(m *model) *draft {
	d := &draft{model: m, quantities: simplex.New(&m.lp), open: make([]bool, len(m.slots))}
	for _, s := range m.slots[:m.setups] {
		d.quantities.SetBounds(s.column, 0, 0)
	}
	for _, s := range m.slots[m.setups:] {
		d.quantities.SetLimit(s.row, 0)
	}
	d.quantities.Solve(math.Inf(1)) // shortfall makes it feasible
	d.quantities.Commit()
	return d
}

// fixedCost is what the open slots cost. The setup cap can be passed at a price, on the way to a better plan.
func (d *draft) fixedCost() float64 {
	cost := d.fixed.Dot(d.goal.weights)
	if over := max(0, d.fixed[0]-d.setupCap); over > 1e-9 {
		cost += d.price / math.Sqrt(d.latePrice) * (0.5 + over/d.dearestSetup)
	}
	if d.fixed[2] > d.ovenCap+1e-9 {
		return math.Inf(1)
	}
	return cost
}

func (d *draft) cost() float64 { return d.fixedCost() + d.quantities.Objective() }

func (d *draft) violation() (total float64) {
	for _, term := range d.penalties {
		total += term.Times * d.quantities.Value(term.Column)
	}
	return total + 1e-3*max(0, d.fixed[0]-d.setupCap)/d.dearestSetup
}

// set opens or closes a slot for the next attempt.
func (d *draft) set(s int, open bool) {
	if s != noSlot && d.open[s] != open {
		d.flip(s)
		d.flipped = append(d.flipped, s)
	}
}

func (d *draft) flip(s int) {
	objective, cost := 0, d.slots[s].cost
	if s >= d.setups {
		objective = 2
	}
	if d.open[s] = !d.open[s]; !d.open[s] {
		cost = -cost
	}
	d.fixed[objective] += cost
}

// attempt keeps the changes if the plan then costs at most limit.
func (d *draft) attempt(limit float64) bool {
	flipped, fixed := d.flipped, d.fixedCost()
	d.flipped = d.flipped[:0]
	if len(flipped) > 0 && !math.IsInf(fixed, 1) {
		for _, s := range flipped {
			d.bound(s)
		}
		if d.quantities.Solve(limit - fixed) {
			d.quantities.Commit()
			d.relist(flipped)
			return true
		}
		d.quantities.Rollback()
	}
	for _, s := range flipped {
		d.flip(s)
	}
	return false
}

func (d *draft) relist(flipped []int) {
	for _, s := range flipped {
		list := &d.listed[min(1, max(0, s-d.setups+1))]
		if at := slices.Index(*list, s); d.open[s] && at < 0 {
			*list = append(*list, s)
		} else if !d.open[s] && at >= 0 {
			*list = slices.Delete(*list, at, at+1)
		}
	}
}

func (d *draft) bound(s int) {
	slot := &d.slots[s]
	switch {
	case s >= d.setups && d.open[s]:
		d.quantities.SetLimit(slot.row, d.lp.RowUpper[slot.row])
	case s >= d.setups:
		d.quantities.SetLimit(slot.row, 0)
	case d.open[s]:
		d.quantities.SetBounds(slot.column, min(slot.least, d.lp.Upper[slot.column]), d.lp.Upper[slot.column])
		d.quantities.SetLimit(slot.row, d.runningTime(s))
	default:
		d.quantities.SetBounds(slot.column, 0, 0)
		d.quantities.SetLimit(slot.row, d.runningTime(s))
	}
}

// runningTime is what the setups leave of a slot's machine and period. If the
// unit times there have a common measure, whole units fill only a multiple of that.
func (d *draft) runningTime(s int) float64 {
	row, measure := d.slots[s].row, 0.0
	for s > 0 && d.slots[s-1].row == row {
		s--
	}
	left := d.lp.RowUpper[row]
	for _, term := range d.lp.Rows[row] {
		if d.open[s] {
			left -= d.slots[s].time
			measure = commonMeasure(measure, term.Times)
		}
		s++
	}
	if measure > 1e-3 {
		return min(left, math.Floor(left/measure+1e-9)*measure)
	}
	return left
}

// commonMeasure is the largest amount of which both are whole multiples. Of unrelated amounts it is next to nothing.
func commonMeasure(a, b float64) float64 {
	for b > 1e-6 {
		a, b = b, math.Abs(math.Remainder(a, b))
	}
	return a
}

// adopt takes as many of the slots as fit. Those of pins come first.
func (d *draft) adopt(open []bool) {
	for s := range open {
		d.set(s, open[s])
	}
	if len(d.flipped) > 0 && !d.attempt(math.Inf(1)) {
		for s := range open {
			d.set(s, open[s])
			d.attempt(math.Inf(1))
		}
	}
	d.each(d.Pins, func(s int, _ mip.Term, _ float64) {
		d.set(s, true)
		d.attempt(math.Inf(1))
	})
}

// round makes the quantities whole one at a time, each the cheaper way, and the
// rest make up for it. The draft cannot be used afterwards.
func (d *draft) round() Work {
	lp := d.quantities
	for again := true; again; {
		again = false
		for _, column := range d.whole {
			if value := lp.Value(column); math.Abs(value-math.Round(value)) > 1e-6 {
				again = lp.Round(column, math.Floor(value), math.Ceil(value)) || again
			}
		}
	}
	return d.work(lp.Value)
}

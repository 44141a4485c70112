package dyehouse

import (
	"math"

	"github.com/lotwise/lotwise/planner/internal/pareto"
)

// batch is a colour in a queue, with the first checkpoint by which it is done.
type batch struct{ colour, checkpoint int32 }

// draft is a valid schedule with its sums, which follow each change. Nothing in it allocates.
type draft struct {
	*mill
	queues [][]batch
	runs   []run
	dyed   []float64 // by colour
	dyedAt []float64 // by colour and checkpoint, not cumulative
	late   []float64 // by colour
	totals
	aim pareto.Point // the weights that it was last improved for
}

type totals struct {
	output
	deviation, lateness float64
}

func newDraft(m *mill) *draft {
	d := &draft{mill: m, runs: make([]run, len(m.Vats)), dyed: make([]float64, len(m.Colours)),
		dyedAt: make([]float64, len(m.due)), late: make([]float64, len(m.Colours))}
	for _, longest := range m.longest {
		d.queues = append(d.queues, make([]batch, 0, longest))
	}
	return d
}

func (d *draft) empty() {
	clear(d.dyed)
	clear(d.dyedAt)
	for v := range d.queues {
		d.queues[v], d.runs[v] = d.queues[v][:0], d.start(v)
	}
	d.totals = totals{deviation: d.need}
	d.settle()
}

func (d *draft) copy(from *draft) {
	copy(d.dyed, from.dyed)
	copy(d.dyedAt, from.dyedAt)
	copy(d.late, from.late)
	copy(d.runs, from.runs)
	for v := range d.queues {
		d.queues[v] = append(d.queues[v][:0], from.queues[v]...)
	}
	d.totals, d.aim = from.totals, from.aim
}

// book adds a batch to its colour's sums, or takes it off. The colour must be reviewed next.
func (d *draft) book(b batch, kg float64) {
	need, was := d.Colours[b.colour].Need, d.dyed[b.colour]
	d.deviation += math.Abs(was+kg-need) - math.Abs(was-need)
	d.dyed[b.colour] += kg
	d.dyedAt[int(b.colour)*len(d.checkpoints)+int(b.checkpoint)] += kg
}

func (d *draft) review(c int32) {
	dyed, late := 0.0, 0.0
	for at := int(c) * len(d.checkpoints); at < int(c+1)*len(d.checkpoints); at++ {
		if dyed += d.dyedAt[at]; d.due[at] > dyed+1e-6 {
			late += d.urgency[at] * (d.due[at] - dyed)
		}
	}
	late += d.Colours[c].miss(d.dyed[c])
	d.lateness += late - d.late[c]
	d.late[c] = late
}

// surplusWeight counts a kg that nobody ordered against a kg of an order that is late, which counts 0.25 at least.
// It is small enough that a large batch is dyed for a small order, and large enough to outweigh any objective.
const surplusWeight = 1e-3

// miss is how far some kg are from the least that meets the need of a colour that is made to order.
func (c *Colour) miss(kg float64) float64 {
	switch {
	case !c.ToOrder:
		return 0
	case kg < c.Need-1e-6: // beyond its orders, the need is a forecast
		return 10 * surplusWeight * (c.Need - kg)
	}
	return surplusWeight * max(0, kg-c.Need)
}

// settle sums up the lateness afresh, after batches were appended.
func (d *draft) settle() {
	d.lateness = 0
	for _, c := range d.ordered {
		d.late[c] = 0
		d.review(c)
	}
}

// extend appends a batch to a vat if it can follow, fits, and stays under the ceiling.
func (d *draft) extend(v int, c int32) bool {
	vat, r := &d.Vats[v], d.runs[v]
	kg := vat.Recipes[c].Kg
	if len(d.queues[v]) == d.longest[v] || d.dyed[c]+kg > d.Colours[c].Room+1e-6 || !d.advance(vat, &r, c) || !d.closes(vat, &r) {
		return false
	}
	d.add(d.runs[v].output, -1)
	d.add(r.output, 1)
	d.runs[v], d.queues[v] = r, append(d.queues[v], batch{c, r.checkpoint})
	d.book(batch{c, r.checkpoint}, kg)
	return true
}

// walk times a queue, and reports whether the vat can run it.
func (m *mill) walk(v int, queue []batch) (run, bool) {
	vat, r := &m.Vats[v], m.start(v)
	for i := range queue {
		if !m.advance(vat, &r, queue[i].colour) {
			return r, false
		}
		queue[i].checkpoint = r.checkpoint
	}
	return r, len(queue) <= m.longest[v] && m.closes(vat, &r)
}

// exchange gives a vat a queue that has been walked. Only the batches that differ are booked.
func (d *draft) exchange(v int, queue []batch, r run) {
	was, now, recipes := d.queues[v], queue, d.Vats[v].Recipes
	for len(was) > 0 && len(now) > 0 && was[0] == now[0] {
		was, now = was[1:], now[1:]
	}
	for len(was) > 0 && len(now) > 0 && was[len(was)-1] == now[len(now)-1] {
		was, now = was[:len(was)-1], now[:len(now)-1]
	}
	for _, b := range was {
		d.book(b, -recipes[b.colour].Kg)
		d.review(b.colour)
	}
	for _, b := range now {
		d.book(b, recipes[b.colour].Kg)
		d.review(b.colour)
	}
	d.add(d.runs[v].output, -1)
	d.add(r.output, 1)
	d.queues[v], d.runs[v] = append(d.queues[v][:0], queue...), r
}

// point is the objectives. Dyeing nothing must not pass for the cheapest plan.
func (m *mill) point(t *totals) pareto.Point {
	switch {
	case t.count < 0.5:
		return pareto.Point{m.dearest, m.need, 0}
	case m.PaperObjectives:
		return pareto.Point{t.rates / t.count, math.Abs(t.kg - m.need), -t.kg}
	}
	return pareto.Point{t.cost / t.kg, t.deviation, -t.kg}
}

func (d *draft) fitness() pareto.Fitness {
	return pareto.Fitness{Point: d.point(&d.totals), Violation: math.Round(d.lateness*1e3) / 1e3}
}

func (d *draft) plan() (Plan, error) {
	colours := make([][]int, len(d.queues))
	for v, queue := range d.queues {
		for _, b := range queue {
			colours[v] = append(colours[v], int(b.colour))
		}
	}
	plan, err := Check(d.Problem, colours)
	plan.lateness = d.fitness().Violation
	return plan, err
}

package dyehouse

import (
	"math"
	"slices"
	"sort"
)

// mill is a problem laid out for the search.
type mill struct {
	*Problem
	shade    []int32          // by colour, and then for each vat's unknown last one
	pairs    []map[int32]Step // by the colour before
	grouped  []bool           // by colour
	runnable [][]int32        // by vat: colours with a recipe
	vatsFor  [][]int32        // by colour: vats with a recipe
	ordered  []int32          // colours that some vat can dye, and that have orders or are made to order
	longest  []int            // by vat: the most batches that fit
	open     []float64        // by vat: minutes

	need, dearest float64
	batches       int // about as many as fill the vats

	// Lateness is measured at checkpoints. These are by colour and checkpoint.
	checkpoints  []float64
	due, urgency []float64
}

func newMill(p *Problem) *mill {
	m := &mill{Problem: p, pairs: make([]map[int32]Step, len(p.Colours)+len(p.Vats))}
	for _, colour := range p.Colours {
		m.shade, m.need = append(m.shade, int32(colour.Shade)), m.need+colour.Need
	}
	for pair, step := range p.Cleaning.Pairs {
		if m.pairs[pair[0]] == nil {
			m.pairs[pair[0]] = map[int32]Step{}
		}
		m.pairs[pair[0]][int32(pair[1])] = step
	}
	m.grouped = p.grouped()
	for c := range p.Colours {
		m.pairs[c] = m.pairs[p.listedAs(c)]
	}
	possible, end := make([]bool, len(p.Colours)), 1.0
	m.vatsFor = make([][]int32, len(p.Colours))
	books := map[*Recipe][]int{}
	for v, vat := range p.Vats {
		if _, known := books[vat.book()]; !known {
			books[vat.book()] = vat.colours()
		}
		var runnable []int32
		open, shortest, total := 0.0, math.Inf(1), 0.0
		longest := 0.0
		for _, c := range books[vat.book()] {
			longest = max(longest, vat.Recipes[c].Minutes)
		}
		reached := 0.0
		for n, w := range vat.Open {
			last := vat.lastFor(n)
			until := max(reached, w.End, min(last.End, last.Start+longest))
			open += until - max(reached, w.Start)
			reached = until
		}
		end = max(end, reached)
		for _, c := range books[vat.book()] {
			m.vatsFor[c] = append(m.vatsFor[c], int32(v))
			if r := vat.Recipes[c]; r.Kg <= p.Colours[c].Room+1e-6 && r.Minutes <= open {
				runnable, possible[c] = append(runnable, int32(c)), true
				shortest, total, m.dearest = min(shortest, r.Minutes), total+r.Minutes, max(m.dearest, r.CostPerKg)
			}
		}
		m.shade, m.runnable, m.open = append(m.shade, int32(vat.LastShade)), append(m.runnable, runnable), append(m.open, open)
		m.longest = append(m.longest, int(min(open/shortest+1e-6, mostBatches)))
		m.batches += int(min(open*float64(len(runnable))/max(total, 1e-9), mostBatches))
	}
	for c, colour := range p.Colours {
		if possible[c] && (len(colour.Orders) > 0 || colour.ToOrder) {
			m.ordered = append(m.ordered, int32(c))
		}
	}
	m.placeCheckpoints(end)
	m.weighOrders(end)
	return m
}

// colours lists those with a recipe.
func (v *Vat) colours() (colours []int) {
	for c, r := range v.Recipes {
		if r.Kg > 0 {
			colours = append(colours, c)
		}
	}
	return colours
}

// placeCheckpoints takes the due times, and a grid between them, so that an order that is late anyway is still hurried.
func (m *mill) placeCheckpoints(end float64) {
	const mostDues, grid = 30, 6
	var dues []float64
	for _, c := range m.ordered {
		for _, o := range m.Colours[c].Orders {
			if o.Due < end {
				dues = append(dues, max(o.Due, 0))
			}
		}
	}
	slices.Sort(dues)
	dues, m.checkpoints = slices.Compact(dues), []float64{end}
	for i := range min(len(dues), mostDues) {
		m.checkpoints = append(m.checkpoints, dues[i*len(dues)/min(len(dues), mostDues)])
	}
	for i := 1.0; len(dues) > 0 && len(dues) < grid && i < grid; i++ {
		m.checkpoints = append(m.checkpoints, dues[0]+(end-dues[0])*i*i/grid/grid)
	}
	slices.Sort(m.checkpoints)
}

// weighOrders prices a missing kg by the time to the next checkpoint, and more where it makes an order late.
func (m *mill) weighOrders(end float64) {
	n := len(m.checkpoints)
	m.due, m.urgency = make([]float64, n*len(m.Colours)), make([]float64, n*len(m.Colours))
	for _, c := range m.ordered {
		for _, o := range m.Colours[c].Orders {
			first := max(0, sort.Search(n, func(b int) bool { return m.checkpoints[b] > o.Due })-1)
			for b := first; b < n; b++ {
				weight := 1.0
				if b+1 < n {
					weight = (m.checkpoints[b+1] - m.checkpoints[b]) / end
				}
				if b == first {
					weight += 0.25
				}
				at := int(c)*n + b
				m.due[at], m.urgency[at] = m.due[at]+o.Kg, max(m.urgency[at], weight*float64(1+o.Priority))
			}
		}
	}
}

func (m *mill) step(from, to int32) Step {
	if pairs := m.pairs[from]; pairs != nil && (from != to || !m.grouped[to]) {
		if step, ok := pairs[int32(m.listedAs(int(to)))]; ok {
			return step
		}
	}
	return Step{Clean: int(m.shade[from]-m.shade[to]) > m.Cleaning.MaxShadeStep, Minutes: m.Cleaning.Minutes}
}

func (m *mill) smooth(from, to int32) bool {
	step := m.step(from, to)
	return !step.Clean && !step.Forbidden
}

// run is a vat's state after some batches.
type run struct {
	last, window, checkpoint int32
	clock, busy              float64
	output
}

// output is what adds up over batches. rates is the sum of their costs per kg.
type output struct{ kg, cost, rates, count float64 }

func (o *output) add(other output, sign float64) {
	o.kg, o.cost, o.rates, o.count = o.kg+sign*other.kg, o.cost+sign*other.cost, o.rates+sign*other.rates, o.count+sign*other.count
}

func (r *Recipe) output(factor float64) output {
	return output{r.Kg, factor * r.Kg * r.CostPerKg, factor * r.CostPerKg, 1}
}

func (m *mill) start(v int) run {
	if last := m.Vats[v].Last; last != None {
		return run{last: int32(last)}
	}
	return run{last: int32(len(m.Colours) + v)}
}

// advance adds a batch to a run, and reports whether it may follow and fits.
func (m *mill) advance(vat *Vat, r *run, c int32) bool {
	recipe, step, factor := &vat.Recipes[c], m.step(r.last, c), 1.0
	if step.Clean {
		factor = m.Cleaning.CostFactor
	}
	if recipe.Kg == 0 || step.Forbidden || step.Clean && !r.take(vat.Open, nil, step.Minutes) || !r.take(vat.Open, vat.RunsOn, recipe.Minutes) {
		return false
	}
	for int(r.checkpoint) < len(m.checkpoints)-1 && r.clock > m.checkpoints[r.checkpoint]+1e-7 {
		r.checkpoint++
	}
	r.add(recipe.output(factor), 1)
	r.last = c
	return true
}

func (r *run) take(open, runsOn []Window, minutes float64) bool {
	for ; int(r.window) < len(open); r.window++ {
		start := max(r.clock, open[r.window].Start)
		fits := start+minutes <= open[r.window].End+1e-7
		if runsOn != nil {
			fits = start <= runsOn[r.window].Start+1e-7 && start+minutes <= runsOn[r.window].End+1e-7
		}
		if fits {
			r.clock = start + minutes
			r.busy += minutes
			return true
		}
	}
	return false
}

func (m *mill) closes(vat *Vat, r *run) bool {
	return vat.Next == None || r.count == 0 || m.smooth(r.last, int32(vat.Next))
}

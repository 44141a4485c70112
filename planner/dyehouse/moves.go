package dyehouse

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/pareto"
)

// mover improves a draft by local search. It is for one goroutine, and allocates nothing.
type mover struct {
	*draft
	random *rand.Rand
	slopes pareto.Point
	timeUp <-chan struct{} // or nil

	edits        [2]edit
	edited       int
	trial, saved [2][]batch
	// owed counts, by vat and colour, the published batches that the draft lacks. It is nil where changes are free.
	owed       []int16
	changeCost float64
}

// edit takes up to two batches off a vat and puts one on. None is nothing.
type edit struct {
	vat    int
	out    [2]int // indices, the higher first
	colour int32
}

// latePrice puts a gram of an order above any objective, whose weights add up to 1.
const latePrice = 1e3

func newMover(m *mill) *mover {
	mv := &mover{}
	for i := range mv.trial {
		size := slices.Max(append(m.longest, 0)) + 1
		mv.trial[i], mv.saved[i] = make([]batch, 0, size), make([]batch, 0, size)
	}
	return mv
}

func (m *mover) score(t *totals) float64 { return m.point(t).Dot(m.slopes) + latePrice*t.lateness }

// improve anneals from a temperature, given as a share of one batch's worth, down to none.
func (m *mover) improve(trials int, temperature float64) {
	for i := 0; i < trials && len(m.queues) > 0 && m.hasTime(i); i++ {
		if m.lateness > 1e-4 && i%4 == 0 {
			m.hurry()
		} else {
			m.propose()
		}
		m.attempt(temperature / float64(m.batches+1) * float64(trials-i) / float64(trials) * m.random.Float64())
	}
}

// repair changes only what covers orders sooner, and stops when that has long failed.
func (m *mover) repair() {
	for trial, failures := 0, 0; m.lateness > 1e-4 && failures < 500+5*m.batches && m.hasTime(trial); trial++ {
		before := m.lateness
		failures++
		if m.hurry(); m.attempt(-latePrice*1e-2) && m.lateness < before {
			failures = 1
		}
	}
}

// hasTime looks at the clock only once in so many trials, and so a small mill's repair is never cut short.
func (m *mover) hasTime(trial int) bool {
	const between = 1 << 14
	if trial%between != between-1 {
		return true
	}
	select {
	case <-m.timeUp:
		return false
	default:
		return true
	}
}

func (m *mover) edit(vat, out int, colour int32) {
	m.edits[m.edited] = edit{vat, [2]int{out, None}, colour}
	m.edited++
}

func (m *mover) anyBatch(v int) (index int, colour int32) {
	if len(m.queues[v]) == 0 {
		return None, None
	}
	index = m.random.IntN(len(m.queues[v]))
	return index, m.queues[v][index].colour
}

func (m *mover) anyColour(v int) int32 {
	if len(m.runnable[v]) == 0 {
		return None
	}
	return m.runnable[v][m.random.IntN(len(m.runnable[v]))]
}

// dropAnother makes more room on the first vat that is edited.
func (m *mover) dropAnother() {
	e := &m.edits[0]
	if other, _ := m.anyBatch(e.vat); other != e.out[0] {
		e.out = [2]int{max(other, e.out[0]), min(other, e.out[0])}
	}
}

func (m *mover) propose() {
	a, b := m.random.IntN(len(m.queues)), m.random.IntN(len(m.queues))
	i, ours := m.anyBatch(a)
	j, theirs := m.anyBatch(b)
	switch kind := m.random.IntN(16); {
	case kind == 0:
		m.edit(a, i, None)
	case kind <= 2:
		m.edit(a, None, m.anyColour(a))
	case kind == 3: // another place in its own queue
		m.edit(a, i, ours)
	case kind <= 8 || a == b:
		m.edit(a, i, m.anyColour(a))
	case kind == 9:
		m.edit(a, i, None)
		m.edit(b, None, ours)
	case kind <= 12:
		m.edit(a, i, theirs)
		m.edit(b, j, ours)
	default: // a colour changes vats, and another takes its place
		m.edit(a, i, m.anyColour(a))
		m.edit(b, j, ours)
	}
}

// hurry proposes a batch of a colour that is late: a new one, or one that it has already.
func (m *mover) hurry() {
	first, c := m.random.IntN(len(m.ordered)), int32(None)
	for k := 0; k < len(m.ordered) && (c == None || m.late[c] == 0); k++ {
		c = m.ordered[(first+k)%len(m.ordered)]
	}
	a := int(m.vatsFor[c][m.random.IntN(len(m.vatsFor[c]))])
	i, ours := m.anyBatch(a)
	if m.random.IntN(4) == 0 {
		i, ours = None, None
	}
	if m.edit(a, i, c); m.random.IntN(4) == 0 {
		m.dropAnother()
	}
	if m.dyed[c] == 0 || m.random.IntN(2) == 0 {
		return
	}
	for k := range min(len(m.vatsFor[c]), 32) {
		b := int(m.vatsFor[c][(first+k)%len(m.vatsFor[c])])
		if j := slices.IndexFunc(m.queues[b], func(x batch) bool { return x.colour == c }); j >= 0 && b == a {
			m.edits[0].out = [2]int{j, None}
			return
		} else if j >= 0 {
			m.edit(b, j, ours)
			return
		}
	}
}

// attempt keeps the edits if the score rises by at most allowance.
func (m *mover) attempt(allowance float64) bool {
	edits := m.edits[:m.edited]
	m.edited = 0
	hoped, ok := m.foresee(edits)
	limit := m.score(&m.totals) + allowance + 1e-13
	if !ok {
		return false
	}
	limit -= m.owe(edits, 1)
	if ok = m.score(&hoped) <= limit; !ok {
		m.owe(edits, -1)
		return false
	}
	var runs, savedRuns [2]run
	for k := 0; ok && k < len(edits); k++ {
		runs[k], ok = m.walk(edits[k].vat, m.rewrite(k, &edits[k]))
	}
	if ok {
		before := m.totals
		for k, e := range edits {
			m.saved[k], savedRuns[k] = append(m.saved[k][:0], m.queues[e.vat]...), m.runs[e.vat]
			m.exchange(e.vat, m.trial[k], runs[k])
		}
		if m.score(&m.totals) <= limit {
			return true
		}
		for k, e := range edits {
			m.exchange(e.vat, m.saved[k], savedRuns[k])
		}
		m.totals = before
	}
	m.owe(edits, -1)
	return false
}

// foresee gives the best that edits can do, without walking a queue, and whether they keep the plain limits.
func (m *mover) foresee(edits []edit) (hoped totals, ok bool) {
	var colours [6]int32
	var kg [6]float64
	count := 0
	hoped = m.totals
	shift := func(c int32, recipe *Recipe, sign float64) {
		k := slices.Index(colours[:count], c)
		if k < 0 {
			k, colours[count], count = count, c, count+1
		}
		kg[k] += sign * recipe.Kg
		hoped.add(recipe.output(1), sign)
	}
	for _, e := range edits {
		recipes, queue, busy := m.Vats[e.vat].Recipes, m.queues[e.vat], m.runs[e.vat].busy
		for _, i := range e.out {
			if i == None {
				break
			}
			c := queue[i].colour
			shift(c, &recipes[c], -1)
			busy -= recipes[c].Minutes
			for k := i; k < min(i+2, len(queue)); k++ { // a cleaning on either side may go with it
				if step := m.step(m.before(e.vat, queue, k), queue[k].colour); step.Clean {
					extra := recipes[queue[k].colour].output(m.Cleaning.CostFactor - 1)
					hoped.cost, hoped.rates, busy = hoped.cost-extra.cost, hoped.rates-extra.rates, busy-step.Minutes
				}
			}
		}
		if e.colour != None {
			if recipes[e.colour].Kg == 0 || busy+recipes[e.colour].Minutes > m.open[e.vat]+1e-7 {
				return hoped, false
			}
			shift(e.colour, &recipes[e.colour], 1)
		}
	}
	for k, c := range colours[:count] {
		colour, was := &m.Colours[c], m.dyed[c]
		if kg[k] > 0 && was+kg[k] > colour.Room+1e-6 {
			return hoped, false
		}
		last := int(c+1)*len(m.checkpoints) - 1
		hoped.deviation += math.Abs(was+kg[k]-colour.Need) - math.Abs(was-colour.Need)
		hoped.lateness += m.urgency[last]*max(0, m.due[last]-was-kg[k]-1e-6) + colour.miss(was+kg[k]) - m.late[c]
	}
	return hoped, count > 0
}

// owe books edits against the published plan, or takes that back, and returns what they cost.
func (m *mover) owe(edits []edit, sign int16) (cost float64) {
	if m.owed == nil {
		return 0
	}
	book := func(vat int, c int32, step int16) {
		owed := &m.owed[vat*len(m.Colours)+int(c)]
		cost += m.changeCost * float64(max(0, *owed+step)-max(0, *owed))
		*owed += step
	}
	for _, e := range edits {
		for _, i := range e.out {
			if i != None {
				book(e.vat, m.queues[e.vat][i].colour, sign)
			}
		}
		if e.colour != None {
			book(e.vat, e.colour, -sign)
		}
	}
	// Any edit shifts the batches behind it, so none is quite free.
	return cost + m.changeCost/4
}

func (m *mill) before(v int, queue []batch, index int) int32 {
	if index == 0 {
		return m.start(v).last
	}
	return queue[index-1].colour
}

// rewrite applies an edit to a copy of its queue. The new batch goes where it needs no cleaning, if there is such a place.
func (m *mover) rewrite(k int, e *edit) []batch {
	queue := append(m.trial[k][:0], m.queues[e.vat]...)
	for _, i := range e.out {
		if i != None {
			queue = slices.Delete(queue, i, i+1)
		}
	}
	if e.colour != None {
		places := len(queue) + 1
		at := m.random.IntN(places)
		if gap := max(e.out[0], e.out[1]); m.late[e.colour] > 0 {
			at = m.random.IntN(at + 1)
		} else if gap != None && m.random.IntN(2) == 0 {
			at = min(gap, len(queue))
		} else if m.owed != nil {
			at = len(queue)
		}
		for range places {
			if m.smooth(m.before(e.vat, queue, at), e.colour) && (at == len(queue) || m.smooth(e.colour, queue[at].colour)) {
				break
			}
			at = (at + 1) % places
		}
		queue = slices.Insert(queue, at, batch{colour: e.colour})
	}
	m.trial[k] = queue
	return queue
}

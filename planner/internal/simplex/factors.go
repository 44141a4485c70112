package simplex

import (
	"math"
	"math/bits"
)

// factors inverts the basis: a lower-triangular matrix, then one elementary
// matrix (an eta) for each column that was replaced in it. Taking pivots back
// is cutting the list of etas short.
type factors struct {
	rowAt, positionOf     []int32
	inverse               []float64 // of the diagonal
	below, left           []entry   // the triangle by column and by row
	belowStart, leftStart []int32

	etas    []eta
	entries []etaEntry
	newest  []int32 // for each position, its last entry in any eta, or -1
	spikes  int     // etas that the factorisation itself needed

	work  []float64
	marks []uint64 // the positions of work that may not be zero
	order ordering
}

type eta struct {
	position, from, to int32
	inverse            float64
	carried            float64 // scratch for solveTransposed
}

type etaEntry struct {
	position, eta, older int32
	value                float64
}

func newFactors(n int) factors {
	return factors{
		rowAt: make([]int32, n), positionOf: make([]int32, n), inverse: make([]float64, n),
		belowStart: make([]int32, n+1), leftStart: make([]int32, n+2), newest: make([]int32, n),
		work: make([]float64, n), marks: make([]uint64, (n+63)/64),
		order: ordering{count: make([]int32, n), sum: make([]int32, n), pivots: make([]int32, 0, n)},
	}
}

func (f *factors) updates() int { return len(f.etas) - f.spikes }

func (f *factors) mark(position int32, amount float64) {
	f.work[position] += amount
	f.marks[position>>6] |= 1 << (position & 63)
}

// load adds to the right-hand side of the next solve.
func (f *factors) load(row int32, amount float64) { f.mark(f.positionOf[row], amount) }

func (f *factors) solveColumn(entries []entry, into *vector) {
	for _, e := range entries {
		f.load(e.at, e.value)
	}
	f.solve(into)
}

// solve expresses what was loaded in the basic columns, by position.
func (f *factors) solve(into *vector) {
	into.clear()
	for w := range f.marks {
		for f.marks[w] != 0 {
			p := int32(w<<6 + bits.TrailingZeros64(f.marks[w]))
			f.marks[w] &= f.marks[w] - 1
			v := f.work[p] * f.inverse[p]
			f.work[p] = 0
			if math.Abs(v) > negligible {
				into.add(p, v)
				for _, e := range f.below[f.belowStart[p]:f.belowStart[p+1]] {
					f.mark(e.at, -e.value*v)
				}
			}
		}
	}
	for i := range f.etas {
		e := &f.etas[i]
		if v := into.value[e.position]; math.Abs(v) > negligible {
			v *= e.inverse
			into.value[e.position] = v
			for _, other := range f.entries[e.from:e.to] {
				into.add(other.position, -other.value*v)
			}
		}
	}
}

// loadTransposed adds to the right-hand side of solveTransposed, as the first
// `etas` etas will see it.
func (f *factors) loadTransposed(position int32, amount float64, etas int) {
	f.mark(position, amount)
	for i := f.newest[position]; i >= 0; i = f.entries[i].older {
		if e := &f.entries[i]; int(e.eta) < etas {
			f.etas[e.eta].carried += e.value * amount
		}
	}
}

// solveTransposed finds the row prices that give what was loaded.
func (f *factors) solveTransposed(into *vector) {
	into.clear()
	for i := len(f.etas) - 1; i >= 0; i-- {
		e := &f.etas[i]
		if v := f.work[e.position]; v != 0 || e.carried != 0 {
			change := (v-e.carried)*e.inverse - v
			e.carried = 0
			if math.Abs(change) > negligible {
				f.loadTransposed(e.position, change, i)
			}
		}
	}
	for w := len(f.marks) - 1; w >= 0; w-- {
		for f.marks[w] != 0 {
			bit := bits.Len64(f.marks[w]) - 1
			f.marks[w] &^= 1 << bit
			p := w<<6 + bit
			v := f.work[p] * f.inverse[p]
			f.work[p] = 0
			if math.Abs(v) > negligible {
				into.add(f.rowAt[p], v)
				for _, e := range f.left[f.leftStart[p]:f.leftStart[p+1]] {
					f.mark(e.at, -e.value*v)
				}
			}
		}
	}
}

// replace puts the column whose solve gave direction at a position.
func (f *factors) replace(position int32, direction *vector) {
	from := int32(len(f.entries))
	for _, p := range direction.touched {
		if v := direction.value[p]; p != position && math.Abs(v) > negligible {
			f.entries = append(f.entries, etaEntry{p, int32(len(f.etas)), f.newest[p], v})
			f.newest[p] = int32(len(f.entries) - 1)
		}
	}
	f.etas = append(f.etas, eta{position: position, from: from, to: int32(len(f.entries)), inverse: 1 / direction.value[position]})
}

func (f *factors) truncate(etas int) {
	if etas >= len(f.etas) {
		return
	}
	from := int(f.etas[etas].from)
	for i := len(f.entries) - 1; i >= from; i-- {
		f.newest[f.entries[i].position] = f.entries[i].older
	}
	f.entries, f.etas = f.entries[:from], f.etas[:etas]
}

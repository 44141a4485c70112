package buckets

import "math"

const (
	// Rows and columns are scaled to about 1, so these tolerances are absolute.
	feasibility = 1e-9
	leastPivot  = 1e-7
	negligible  = 1e-12
)

type entry struct {
	row   int
	value float64
}

// column is a variable from 0 up. It is one of the model's, a recipe, or a stand-in that must be driven to 0.
type column struct {
	cost, upper float64
	entries     []entry
	// index is its place among the model's columns, or none.
	index int
	steps []step
}

const none = -1

// basic is a column in the basis. One with a weight breaks a rule, and pays that many times the penalty.
type basic struct {
	*column
	value, upper, weight float64
}

// basis is a square matrix of columns with its inverse, open to trial changes. The programme is small, so the inverse is kept whole.
type basis struct {
	basics []basic
	// inverse has, for each row, the basic columns' values that make up one unit of it.
	inverse [][]float64
	duals   []float64

	savedBasics  []basic
	savedDuals   []float64
	savedInverse [][]float64
	isSaved      []bool
	blocks       []block
}

func square(size int) [][]float64 {
	// Rows begin at a cache line, and lie an odd number of lines apart, so that a column does not crowd into one set of the cache.
	const line = 8
	stride := ((size+line-1)/line | 1) * line
	cells, matrix := make([]float64, size*stride), make([][]float64, size)
	for row := range matrix {
		matrix[row] = cells[row*stride:][:size]
	}
	return matrix
}

func newBasis(rows int) basis {
	return basis{
		basics:       make([]basic, rows),
		inverse:      square(rows),
		duals:        make([]float64, rows),
		savedBasics:  make([]basic, rows),
		savedDuals:   make([]float64, rows),
		savedInverse: square(rows),
		isSaved:      make([]bool, rows),
	}
}

// express finds how much of each basic column makes up some entries.
func (b *basis) express(entries []entry, direction []float64) {
	clear(direction)
	for _, e := range entries {
		addScaled(direction, b.inverse[e.row], e.value)
	}
}

func (b *basis) reducedCost(c *column) float64 {
	cost := c.cost
	for _, e := range c.entries {
		cost -= e.value * b.duals[e.row]
	}
	return cost
}

// longestStep is how far the basic values can go against a direction, and the place of the one that then stops them.
// Of those that stop them at about the same step, it takes the largest pivot (Harris's test).
func (b *basis) longestStep(direction []float64, sign float64) (step float64, leaving int) {
	bound, blocks := math.Inf(1), b.blocks[:0]
	for place, d := range direction {
		size, room := sign*d, b.basics[place].value
		if size < 0 {
			size = -size
			room = b.basics[place].upper - room
		}
		if size > leastPivot && room < bound*size {
			room = max(0, room)
			bound = min(bound, (room+feasibility)/size)
			blocks = append(blocks, block{place: place, size: size, step: room / size})
		}
	}
	b.blocks = blocks
	chosen := block{place: none, step: math.Inf(1)}
	for _, other := range blocks {
		if other.step <= bound && other.size > chosen.size {
			chosen = other
		}
	}
	return chosen.step, chosen.place
}

// block is a basic column that stops a step, and the size of its pivot.
type block struct {
	place      int
	size, step float64
}

func (b *basis) advance(direction []float64, step float64) {
	for place, d := range direction {
		b.basics[place].value -= step * d
	}
}

// replace puts a column with a direction and a reduced cost into a place.
func (b *basis) replace(place int, entering basic, direction []float64, reduced float64) {
	reciprocal := 1 / direction[place]
	for row, shares := range b.inverse {
		if shares[place] <= negligible && shares[place] >= -negligible {
			continue
		}
		if !b.isSaved[row] {
			b.isSaved[row] = true
			copy(b.savedInverse[row], shares)
		}
		share := shares[place] * reciprocal
		addScaled(shares, direction, -share)
		shares[place] = share
		b.duals[row] += reduced * share
	}
	b.basics[place] = entering
}

// charge raises the cost of the column at a place, as the duals see it.
func (b *basis) charge(place int, cost float64) {
	for row, shares := range b.inverse {
		b.duals[row] += cost * shares[place]
	}
}

func (b *basis) commit() {
	copy(b.savedBasics, b.basics)
	copy(b.savedDuals, b.duals)
	clear(b.isSaved)
}

func (b *basis) rollback() {
	copy(b.basics, b.savedBasics)
	copy(b.duals, b.savedDuals)
	for row, saved := range b.isSaved {
		if saved {
			b.inverse[row], b.savedInverse[row] = b.savedInverse[row], b.inverse[row]
		}
	}
	clear(b.isSaved)
}

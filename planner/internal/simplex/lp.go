// Package simplex is a dual simplex made for local search on flow problems:
// change a few bounds, solve again in a few pivots, give up as soon as the cost
// passes a cutoff, and take the change back. A trial takes microseconds and
// allocates nothing, where a call into a general solver takes a millisecond.
//
// It suits bases that are nearly triangular, as those of networks are. Every
// column needs finite bounds, which makes any basis dual feasible.
package simplex

import (
	"math"

	"github.com/lotwise/lotwise/planner/internal/mip"
)

const (
	feasibility = 1e-7
	minPivot    = 1e-8
	negligible  = 1e-12
	// Costs are perturbed by this share, so that ties do not stall the pivots.
	perturbation = 1e-8
)

type entry struct {
	at    int32
	value float64
}

// column is a variable. Each row has a slack column, so all rows are equations.
type column struct {
	value, lower, upper, cost float64
	entries                   []entry
	way                       int32 // +1 or -1 if it can leave its bound that way; 0 if basic or fixed
	position                  int32 // in the basis, or -1
}

// LP is a model with its current basis. It is for one goroutine.
type LP struct {
	columns               []column
	rows                  [][]entry
	rhs, dual             []float64
	columnScale, rowScale []float64
	offset, objective     float64
	head                  []int32 // the column at each position of the basis
	basis                 factors
	refactorings          int

	undo     journal
	pending  vector  // the change of the right-hand side that the basic values have yet to follow
	suspects []int32 // basic columns that may be out of bounds
	suspect  []bool

	direction, prices, pivotRow vector
	breakpoints                 []breakpoint
}

// New sets up a model, ignoring integrality. Call Solve next.
func New(m *mip.Model) *LP {
	n, rows := len(m.Cost), len(m.Rows)
	start, index, value := m.Matrix()
	lp := &LP{
		columns: make([]column, n+rows), rows: make([][]entry, rows), offset: m.Offset,
		rhs: make([]float64, rows), dual: make([]float64, rows), head: make([]int32, rows),
		suspect: make([]bool, n+rows), basis: newFactors(rows),
		pending: newVector(rows), direction: newVector(rows), prices: newVector(rows), pivotRow: newVector(n + rows),
	}
	lp.rowScale, lp.columnScale = scales(n, start, index, value)
	lp.setColumns(m, index)
	byRow := make([]entry, 0, len(index)+rows)
	for r := range rows {
		from, least, most := len(byRow), 0.0, 0.0
		for e := start[r]; e < start[r+1]; e++ {
			j := index[e]
			c, a := &lp.columns[j], value[e]*lp.rowScale[r]*lp.columnScale[j]
			c.entries, byRow = append(c.entries, entry{int32(r), a}), append(byRow, entry{j, a})
			least, most = least+min(a*c.lower, a*c.upper, 0), most+max(a*c.lower, a*c.upper, 0)
		}
		lower, upper := m.RowLower[r]*lp.rowScale[r], m.RowUpper[r]*lp.rowScale[r]
		slack := column{entries: []entry{{int32(r), 1}}, position: int32(r)}
		switch {
		case math.IsInf(upper, 1):
			lp.rhs[r], slack.lower = lower, min(0, lower-most)-1
		case math.IsInf(lower, -1):
			lp.rhs[r], slack.upper = upper, max(0, upper-least)+1
		default:
			lp.rhs[r], slack.upper = upper, upper-lower
		}
		byRow = append(byRow, entry{int32(n + r), 1})
		lp.columns[n+r], lp.head[r], lp.rows[r] = slack, int32(n+r), byRow[from:]
	}
	lp.refactor()
	lp.recompute()
	lp.undo.clear()
	return lp
}

func (lp *LP) setColumns(m *mip.Model, index []int32) {
	count := make([]int, len(m.Cost))
	for _, j := range index {
		count[j]++
	}
	smallest := 1.0
	for j, cost := range m.Cost {
		if cost != 0 {
			smallest = min(smallest, math.Abs(cost)*lp.columnScale[j])
		}
	}
	storage := make([]entry, len(index))
	for j, scale := range lp.columnScale {
		cost := m.Cost[j] * scale
		_, noise := math.Modf(float64(j+1) * math.Phi)
		lp.columns[j] = column{
			lower: m.Lower[j] / scale, upper: m.Upper[j] / scale, position: -1,
			cost:    cost + perturbation*(1+noise)*(math.Abs(cost)+smallest),
			entries: storage[:0:count[j]],
		}
		storage = storage[count[j]:]
	}
}

// scales returns the powers of two that bring the coefficients near 1.
func scales(n int, start, index []int32, value []float64) (rowScale, columnScale []float64) {
	rowScale, columnScale = make([]float64, len(start)-1), make([]float64, n)
	logs := make([]float64, len(value))
	for e, v := range value {
		logs[e] = math.Log2(math.Abs(v))
	}
	sum, count := make([]float64, n), make([]float64, n)
	for range 12 {
		clear(sum)
		clear(count)
		for r := range rowScale {
			total := 0.0
			for e := start[r]; e < start[r+1]; e++ {
				total += logs[e] + columnScale[index[e]]
			}
			rowScale[r] = -total / max(1, float64(start[r+1]-start[r]))
			for e := start[r]; e < start[r+1]; e++ {
				sum[index[e]] += logs[e] + rowScale[r]
				count[index[e]]++
			}
		}
		for j := range columnScale {
			columnScale[j] = -sum[j] / max(1, count[j])
		}
	}
	for _, exponents := range [][]float64{rowScale, columnScale} {
		for i, exponent := range exponents {
			exponents[i] = math.Exp2(math.Round(exponent))
		}
	}
	return rowScale, columnScale
}

// Objective is the optimum after a Solve that succeeded, and a lower bound on
// it at any other time.
func (lp *LP) Objective() float64 { return lp.objective }

// Value returns a column's value.
func (lp *LP) Value(column int) float64 {
	c := &lp.columns[column]
	return min(max(c.value, c.lower), c.upper) * lp.columnScale[column]
}

// Bounds returns a column's bounds.
func (lp *LP) Bounds(column int) (lower, upper float64) {
	c, scale := &lp.columns[column], lp.columnScale[column]
	return c.lower * scale, c.upper * scale
}

// ReducedCost is what one more unit of the column would cost at today's prices.
func (lp *LP) ReducedCost(column int) float64 {
	return lp.reducedCost(&lp.columns[column]) / lp.columnScale[column]
}

func (lp *LP) reducedCost(c *column) float64 {
	cost := c.cost
	for _, e := range c.entries {
		cost -= e.value * lp.dual[e.at]
	}
	return cost
}

// SetBounds changes a column's bounds, within those that the model gave it.
func (lp *LP) SetBounds(column int, lower, upper float64) {
	c, scale := &lp.columns[column], lp.columnScale[column]
	lower, upper = lower/scale, upper/scale
	if c.lower == lower && c.upper == upper {
		return
	}
	lp.undo.setFloat(&c.lower, lower)
	lp.undo.setFloat(&c.upper, upper)
	if c.position >= 0 {
		lp.watch(int32(column))
		return
	}
	reduced, before := lp.reducedCost(c), c.value
	lp.rest(c, reduced >= 0)
	lp.objective += reduced * (c.value - before)
	lp.follow(c, c.value-before)
}

// SetLimit changes a row's right-hand side, to no more than the model gave it.
func (lp *LP) SetLimit(row int, limit float64) {
	limit *= lp.rowScale[row]
	if change := limit - lp.rhs[row]; change != 0 {
		lp.undo.setFloat(&lp.rhs[row], limit)
		lp.objective += change * lp.dual[row]
		lp.pending.add(int32(row), change)
	}
}

// rest puts a nonbasic column on one of its bounds.
func (lp *LP) rest(c *column, atLower bool) {
	value, way := c.upper, int32(-1)
	if atLower {
		value, way = c.lower, 1
	}
	if c.lower == c.upper {
		way = 0
	}
	lp.undo.setFloat(&c.value, value)
	lp.undo.setInt(&c.way, way)
}

// follow notes that a nonbasic column has moved.
func (lp *LP) follow(c *column, step float64) {
	if step != 0 {
		for _, e := range c.entries {
			lp.pending.add(e.at, -e.value*step)
		}
	}
}

func (lp *LP) watch(j int32) {
	if !lp.suspect[j] {
		lp.suspect[j] = true
		lp.suspects = append(lp.suspects, j)
	}
}

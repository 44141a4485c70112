// Package mip builds linear and mixed-integer models, for HiGHS and for the
// simplex of the searches. Every model is minimised.
package mip

import (
	"math"
	"slices"
)

// Model is a list of columns and rows. Columns and rows are named by index.
type Model struct {
	Cost, Lower, Upper []float64
	Integer            []bool
	RowLower, RowUpper []float64
	Rows               [][]Term
	Offset             float64
}

// Term is a coefficient times a column.
type Term struct {
	Column int
	Times  float64
}

// Sum is a linear expression.
type Sum []Term

// Plus returns the sum with one more term. It may reuse the sum's storage.
func (s Sum) Plus(times float64, column int) Sum { return append(s, Term{column, times}) }

// PlusAll adds every one of the columns with the same coefficient.
func (s Sum) PlusAll(times float64, columns []int) Sum {
	for _, column := range columns {
		s = s.Plus(times, column)
	}
	return s
}

// Continuous adds a column from 0 to upper.
func (m *Model) Continuous(cost, upper float64) int {
	m.Cost, m.Lower, m.Upper = append(m.Cost, cost), append(m.Lower, 0), append(m.Upper, upper)
	m.Integer = append(m.Integer, false)
	return len(m.Cost) - 1
}

// Whole adds an integer column from 0 to upper.
func (m *Model) Whole(cost, upper float64) int {
	column := m.Continuous(cost, upper)
	m.Integer[column] = true
	return column
}

// Binary adds a column that is 0 or 1.
func (m *Model) Binary(cost float64) int { return m.Whole(cost, 1) }

// Fix holds a column at a value.
func (m *Model) Fix(column int, value float64) { m.Lower[column], m.Upper[column] = value, value }

// Between adds the row lower ≤ sum ≤ upper.
func (m *Model) Between(lower float64, sum Sum, upper float64) int {
	m.RowLower, m.RowUpper, m.Rows = append(m.RowLower, lower), append(m.RowUpper, upper), append(m.Rows, sum)
	return len(m.Rows) - 1
}

// AtMost adds the row sum ≤ limit.
func (m *Model) AtMost(sum Sum, limit float64) int { return m.Between(math.Inf(-1), sum, limit) }

// AtLeast adds the row sum ≥ limit.
func (m *Model) AtLeast(sum Sum, limit float64) int { return m.Between(limit, sum, math.Inf(1)) }

// Equal adds the row sum = value.
func (m *Model) Equal(sum Sum, value float64) int { return m.Between(value, sum, value) }

// Extend adds a term to an existing row.
func (m *Model) Extend(row int, times float64, column int) {
	m.Rows[row] = append(m.Rows[row], Term{column, times})
}

// Matrix returns the rows in compressed form, with a column's repeated terms
// added up and zeros left out. start has one entry more than there are rows.
func (m *Model) Matrix() (start, index []int32, value []float64) {
	total := make([]float64, len(m.Cost))
	for _, row := range m.Rows {
		start = append(start, int32(len(index)))
		for _, term := range row {
			total[term.Column] += term.Times
		}
		for _, term := range row {
			if v := total[term.Column]; v != 0 {
				index, value = append(index, int32(term.Column)), append(value, v)
				total[term.Column] = 0
			}
		}
	}
	return append(start, int32(len(index))), index, value
}

// Clone returns a copy that can be changed and extended on its own.
func (m *Model) Clone() Model {
	c := Model{
		Cost: slices.Clone(m.Cost), Lower: slices.Clone(m.Lower), Upper: slices.Clone(m.Upper), Integer: slices.Clone(m.Integer),
		RowLower: slices.Clone(m.RowLower), RowUpper: slices.Clone(m.RowUpper), Offset: m.Offset,
	}
	for _, row := range m.Rows {
		c.Rows = append(c.Rows, slices.Clip(row))
	}
	return c
}

// Amounts reports whether all values are finite and not negative, as a problem's costs and quantities must be.
func Amounts(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !(v >= 0) || math.IsInf(v, 1) })
}

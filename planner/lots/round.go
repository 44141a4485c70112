package lots

import (
	"math"
	"slices"
)

func (p *Problem) hasMultiples() bool {
	return slices.ContainsFunc(p.Items, func(item Item) bool { return item.Multiple > 0 })
}

// lots returns the draft's plan. Quantities that are not multiples are rounded
// one at a time, earliest first, each the cheaper way, and the rest make up for it.
func (d *draft) lots() []Lot {
	type bounds struct {
		column       int
		lower, upper float64
	}
	lp, fixed := d.quantities, []bounds{}
	for again := d.hasMultiples(); again; {
		again = false
		lots := d.lotsOf(d.runs, lp.Value)
		slices.SortStableFunc(lots, func(a, b Lot) int { return a.Period - b.Period })
		for _, lot := range lots {
			column, multiple := d.column(lot), d.Items[lot.Item].Multiple
			down, up := roundDown(lp.Value(column), multiple), roundUp(lp.Value(column), multiple)
			if lower, upper := lp.Bounds(column); down != up && lower != upper {
				fixed = append(fixed, bounds{column, lower, upper})
				again = lp.Round(column, down, up) || again
			}
		}
	}
	lots := d.snap(d.lotsOf(d.runs, lp.Value))
	if len(fixed) > 0 {
		for _, b := range slices.Backward(fixed) {
			lp.SetBounds(b.column, b.lower, b.upper)
		}
		lp.Solve(math.Inf(1))
		lp.Commit()
	}
	return lots
}

// snap removes the rounding errors from quantities that are multiples.
func (m *model) snap(lots []Lot) []Lot {
	for i, lot := range lots {
		if multiple := m.Items[lot.Item].Multiple; multiple > 0 && !m.pinned[m.column(lot)] {
			lots[i].Quantity = math.Round(lot.Quantity/multiple) * multiple
		}
	}
	return lots
}

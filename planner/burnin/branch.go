package burnin

import (
	"context"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/mip"
	"github.com/lotwise/lotwise/planner/internal/simplex"
)

// tree is a depth-first branch and bound on the search's own simplex. A node
// changes one bound and takes a few pivots, which is far cheaper than
// a node of HiGHS. It branches on the first tier of columns that has a fraction,
// and within a tier on the column whose branches have raised the cost most so far.
type tree struct {
	lp           *simplex.LP
	lower, upper []float64
	changed      []int // columns whose bounds the simplex does not have yet
	tiers        [][]int
	gains, tries [][2]float64 // by column, downwards and upwards

	// limit is the most that a solution may cost. found takes one, and returns the next limit.
	limit     float64
	found     func(value func(column int) float64) float64
	nodesLeft int
}

// wholeWithin is how far from a whole number a value may be and count as one.
const wholeWithin = 1e-6

func newTree(m *mip.Model, tiers [][]int) *tree {
	return &tree{
		lp:    simplex.New(m),
		lower: slices.Clone(m.Lower),
		upper: slices.Clone(m.Upper),
		tiers: tiers,
		gains: make([][2]float64, len(m.Cost)),
		tries: make([][2]float64, len(m.Cost)),
	}
}

// search reports whether it has looked at every solution within the limit.
func (t *tree) search(ctx context.Context) (complete bool) {
	return !t.solve() || t.branch(ctx)
}

func (t *tree) solve() bool {
	t.nodesLeft--
	for _, column := range t.changed {
		t.lp.SetBounds(column, t.lower[column], t.upper[column])
	}
	if !t.lp.Solve(t.limit) {
		t.lp.Rollback()
		return false
	}
	t.lp.Commit()
	t.changed = t.changed[:0]
	return true
}

func (t *tree) bound(column int, lower, upper float64) {
	t.lower[column] = lower
	t.upper[column] = upper
	t.changed = append(t.changed, column)
}

func (t *tree) branch(ctx context.Context) (complete bool) {
	column, fractional := t.choose()
	if !fractional {
		t.limit = t.found(t.lp.Value)
		return true
	}
	if t.nodesLeft <= 0 || ctx.Err() != nil {
		return false
	}
	cost, value := t.lp.Objective(), t.lp.Value(column)
	lower, upper := t.lower[column], t.upper[column]
	defer t.bound(column, lower, upper)
	ranges := [2][2]float64{{lower, math.Floor(value)}, {math.Ceil(value), upper}}
	distances := [2]float64{value - math.Floor(value), math.Ceil(value) - value}
	sides := [2]int{0, 1}
	if distances[1] < distances[0] {
		sides = [2]int{1, 0}
	}
	for _, side := range sides {
		t.bound(column, ranges[side][0], ranges[side][1])
		alive := cost <= t.limit && t.solve()
		gain := 1 + min(t.limit-cost, math.Abs(cost))
		if alive {
			gain = t.lp.Objective() - cost
		}
		t.gains[column][side] += max(0, gain) / max(distances[side], 0.1)
		t.tries[column][side]++
		if alive && !t.branch(ctx) {
			return false
		}
	}
	return true
}

func (t *tree) choose() (chosen int, fractional bool) {
	best := 0.0
	for _, tier := range t.tiers {
		for _, column := range tier {
			value := t.lp.Value(column)
			down := value - math.Floor(value)
			if down < wholeWithin || down > 1-wholeWithin {
				continue
			}
			if score := t.expected(column, 0, down) * t.expected(column, 1, 1-down); score > best {
				chosen = column
				best = score
			}
		}
		if best > 0 {
			return chosen, true
		}
	}
	return 0, false
}

// expected is the rise in cost that moving a column so far has brought on average.
func (t *tree) expected(column, side int, distance float64) float64 {
	return max(1e-3, distance*(t.gains[column][side]+1)/(t.tries[column][side]+1))
}

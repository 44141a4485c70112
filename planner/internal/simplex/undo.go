package simplex

// journal remembers what was overwritten since the last Commit.
type journal struct {
	floats     []overwritten[float64]
	ints       []overwritten[int32]
	objective  float64
	etas       int
	refactored bool
}

type overwritten[T any] struct {
	at  *T
	was T
}

func (j *journal) setFloat(at *float64, value float64) {
	j.floats = append(j.floats, overwritten[float64]{at, *at})
	*at = value
}

func (j *journal) setInt(at *int32, value int32) {
	j.ints = append(j.ints, overwritten[int32]{at, *at})
	*at = value
}

func (j *journal) clear() { j.floats, j.ints, j.refactored = j.floats[:0], j.ints[:0], false }

func restore[T any](log []overwritten[T]) {
	for i := len(log) - 1; i >= 0; i-- {
		*log[i].at = log[i].was
	}
}

// Commit keeps the changes. The last Solve must have succeeded.
func (lp *LP) Commit() {
	if lp.basis.updates() > 24+len(lp.rows)/24 {
		lp.refactor()
		// Rounding errors pile up slowly, and removing them reads every column.
		if lp.refactorings%16 == 0 {
			lp.recompute()
			lp.Solve(infinity)
		}
	}
	lp.undo.clear()
	lp.undo.objective, lp.undo.etas = lp.objective, len(lp.basis.etas)
}

// Rollback returns to the last Commit.
func (lp *LP) Rollback() {
	restore(lp.undo.floats)
	restore(lp.undo.ints)
	lp.objective = lp.undo.objective
	lp.pending.clear()
	for _, j := range lp.suspects {
		lp.suspect[j] = false
	}
	lp.suspects = lp.suspects[:0]
	if lp.undo.refactored {
		lp.refactor()
		lp.undo.etas = len(lp.basis.etas)
	} else {
		lp.basis.truncate(lp.undo.etas)
	}
	lp.undo.clear()
}

// Round fixes a column at the cheaper of two values, and commits that. It reports false if neither is feasible.
func (lp *LP) Round(column int, down, up float64) bool {
	cheapest := infinity
	lp.SetBounds(column, down, down)
	if lp.Solve(cheapest) {
		cheapest = lp.Objective()
	}
	lp.Rollback()
	for _, value := range []float64{up, down} {
		lp.SetBounds(column, value, value)
		if lp.Solve(cheapest) {
			lp.Commit()
			return true
		}
		lp.Rollback()
		cheapest = infinity
	}
	return false
}

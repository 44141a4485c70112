package table

import (
	"slices"

	"github.com/lotwise/lotwise/internal/ratio"
	"github.com/lotwise/lotwise/plant"
)

// joinBillRows makes one record of the rows of a bill that have the same key, since as events the later would replace the earlier.
// Only a row that repeats another with its position is left for counting once.
func (l *loader) joinBillRows() {
	first, seen := map[plant.Component]*plant.Component{}, map[plant.Component]string{}
	l.rows = slices.DeleteFunc(l.rows, func(r row) bool {
		c, isBill := r.record.(*plant.Component)
		if !isBill {
			return false
		}
		key, repeated := *c, seen[*c]
		key.Quantity = 0
		key.Unit = ""
		seen[*c] = r.place
		sum := first[key]
		switch {
		case sum == nil:
			first[key] = c
			return false
		case repeated != "" && c.Position != "":
			l.warn(r.place, "repeats %s, and counts once", repeated)
			return true
		case repeated != "" && c.Quantity > 0:
			l.warn(r.place, "is the same as %s, and is added to it; remove it if it is a repeat", repeated)
		}
		return l.addUp(sum, c)
	})
}

// addUp reports whether it could. A unit that does not convert is left for the error that names its row.
func (l *loader) addUp(sum, other *plant.Component) bool {
	part := l.items[sum.Component]
	a, errA := part.Convert(ratio.Exact(sum.Quantity, part.Multiple() > 0), sum.Unit)
	b, errB := part.Convert(ratio.Exact(other.Quantity, part.Multiple() > 0), other.Unit)
	if errA != nil || errB != nil {
		return false
	}
	sum.Quantity = a + b
	sum.Unit = ""
	return true
}

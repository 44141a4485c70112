package buckets

import (
	"cmp"
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/shop"
)

// sketchOf runs each period's lots back to back, a family together, and components before what takes them.
func (m *model) sketchOf(steps []step) (sketch []shop.Lot) {
	const speck, places = 1e-5, 1e6
	var routes []int
	depth := make([]int, len(m.families))
	for r, route := range m.routes {
		routes = append(routes, r)
		if route.family != none {
			depth[route.family] = max(depth[route.family], m.levels[route.item])
		}
	}
	made := table(len(m.routes), m.periods, 0)
	for _, s := range steps {
		made[s.route][s.period] += s.quantity
	}
	depthOf := func(r int) int {
		if f := m.routes[r].family; f != none {
			return depth[f]
		}
		return m.levels[m.routes[r].item]
	}
	for t := range m.periods {
		// A lot of a few seconds goes first, since the shop starts none as a period ends.
		length := func(r int) int { return min(int(made[r][t]*m.Routes[r].UnitSeconds), shop.LastSeconds+1) }
		slices.SortFunc(routes, func(a, b int) int {
			return cmp.Or(depthOf(b)-depthOf(a), m.routes[a].family-m.routes[b].family, length(a)-length(b), m.levels[m.routes[b].item]-m.levels[m.routes[a].item], a-b)
		})
		used, last := make([]int, len(m.Machines)), slices.Repeat([]int{shop.None}, len(m.Machines))
		for _, r := range routes {
			route, quantity := &m.Routes[r], math.Round(made[r][t]*places)/places
			k, open := route.Machine, m.openIn(route, t)
			if quantity < speck || len(open) == 0 {
				continue
			}
			if f := m.routes[r].family; f != last[k] {
				used[k] += route.Usual.Seconds
				last[k] = f
			}
			start := timeAt(open, used[k]+1) - 1
			used[k] += max(1, int(quantity*route.UnitSeconds))
			sketch = append(sketch, shop.Lot{Item: m.routes[r].item, Route: r, Quantity: quantity, Window: shop.Window{Start: start, End: timeAt(open, used[k])}, Pin: shop.None})
		}
	}
	return sketch
}

// timeAt is when so many seconds of some open time have passed, or its end.
func timeAt(open []shop.Window, seconds int) int {
	for _, w := range open {
		if seconds <= w.End-w.Start {
			return w.Start + seconds
		}
		seconds -= w.End - w.Start
	}
	return open[len(open)-1].End
}

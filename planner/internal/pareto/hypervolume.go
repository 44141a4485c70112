package pareto

import (
	"cmp"
	"math"
	"slices"
)

// Hypervolume is the volume that the points dominate, up to a reference point.
func Hypervolume(points []Point, reference Point) (volume float64) {
	sweep(points, reference, func(_ int, width, height, _, depth float64) { volume += width * height * depth })
	return volume
}

// sweep cuts the dominated volume into slabs along the third objective, and
// those into a strip for each step of their staircase. own is the part of the
// strip's area that no other point covers.
func sweep(points []Point, reference Point, strip func(point int, width, height, own, depth float64)) {
	var order, slab []int
	for i, p := range points {
		if p[0] < reference[0] && p[1] < reference[1] && p[2] < reference[2] {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(points[a][2], points[b][2]) })
	for at, added := range order {
		place, _ := slices.BinarySearchFunc(slab, added, func(a, b int) int {
			return cmp.Or(cmp.Compare(points[a][0], points[b][0]), cmp.Compare(points[a][1], points[b][1]))
		})
		slab = slices.Insert(slab, place, added)
		depth := reference[2] - points[added][2]
		if at+1 < len(order) {
			depth = points[order[at+1]][2] - points[added][2]
		}
		for from, ceiling := 0, reference[1]; from < len(slab); {
			p, next, own := points[slab[from]], from+1, 0.0
			x, roof := p[0], ceiling
			for ; next < len(slab) && points[slab[next]][1] >= p[1]; next++ {
				q := points[slab[next]]
				own, x, roof = own+(q[0]-x)*(roof-p[1]), q[0], min(roof, q[1])
			}
			end := reference[0]
			if next < len(slab) {
				end = points[slab[next]][0]
			}
			strip(slab[from], end-p[0], reference[1]-p[1], own+(end-x)*(roof-p[1]), depth)
			from, ceiling = next, p[1]
		}
	}
}

// Beyond is a reference point a quarter of each range past the worst values.
func Beyond(points []Point) Point {
	best, worst := Range(points)
	for k := range worst {
		worst[k] += max((worst[k]-best[k])/4, 1e-6*(1+math.Abs(worst[k])))
	}
	return worst
}

// Thin keeps count of the points, by dropping one at a time the one that adds
// the least volume. The best in each objective stay, and those that are named.
func Thin(points []Point, count int, keep ...int) (kept []int) {
	reference, rest := Beyond(points), slices.Clone(points)
	for i := range points {
		kept = append(kept, i)
	}
	for k := 0; k < len(Point{}) && len(points) > 0; k++ {
		keep = append(keep, slices.MinFunc(kept, func(a, b int) int { return cmp.Compare(points[a][k], points[b][k]) }))
	}
	for len(kept) > count {
		adds := make([]float64, len(kept))
		sweep(rest, reference, func(point int, _, _, own, depth float64) { adds[point] += own * depth })
		least := -1
		for at, i := range kept {
			if !slices.Contains(keep, i) && (least < 0 || adds[at] <= adds[least]) {
				least = at
			}
		}
		if least < 0 {
			break
		}
		kept, rest = slices.Delete(kept, least, least+1), slices.Delete(rest, least, least+1)
	}
	return kept
}

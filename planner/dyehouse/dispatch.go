package dyehouse

import (
	"cmp"
	"container/heap"
	"math"
)

// claim is what a colour still needs, with the checkpoint of its next batch.
type claim struct {
	wish
	left float64
}

// claims is a heap, with the soonest and then the largest on top.
type claims []claim

func (c claims) Len() int      { return len(c) }
func (c claims) Swap(a, b int) { c[a], c[b] = c[b], c[a] }
func (c claims) Less(a, b int) bool {
	return cmp.Or(cmp.Compare(c[a].due, c[b].due), cmp.Compare(c[b].left, c[a].left), cmp.Compare(c[a].colour, c[b].colour)) < 0
}
func (c *claims) Push(x any) { *c = append(*c, x.(claim)) }
func (c *claims) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}

// dispatch is a planner's rule of thumb: orders and then the largest need first,
// each batch on the largest vat with time that it does not overfill, and each vat from light to dark.
func (p *packer) dispatch(d *draft) {
	for v := range p.wishes {
		p.wishes[v] = p.wishes[v][:0]
		p.loads[v] = 0
	}
	var open claims
	for c, colour := range p.Colours {
		open = append(open, claim{wish: p.wish(c, 0), left: colour.Need})
	}
	heap.Init(&open)
	for len(open) > 0 {
		top, c := open[0], int(open[0].colour)
		v := p.bestVat(top)
		if v == None {
			heap.Pop(&open)
			continue
		}
		p.give(v, top.wish)
		left := top.left - p.Vats[v].Recipes[c].Kg
		open[0] = claim{wish: p.wish(c, p.Colours[c].Need-left), left: left}
		heap.Fix(&open, 0)
	}
	p.sequence(d)
}

// bestVat is None if the colour needs no more, or no vat can take it.
func (p *packer) bestVat(c claim) int {
	colour := &p.Colours[c.colour]
	best, bestSize, room := None, math.Inf(-1), colour.Room-(colour.Need-c.left)
	if c.left <= 1e-6 {
		return None
	}
	for _, v := range p.vatsFor[c.colour] {
		recipe := &p.Vats[v].Recipes[c.colour]
		size := min(recipe.Kg, c.left) - max(0, recipe.Kg-c.left) - 1e-6*p.loads[v]
		if size > bestSize && recipe.Kg <= room+1e-6 && p.loads[v]+recipe.Minutes <= p.open[v] && len(p.wishes[v]) < mostBatches {
			best = int(v)
			bestSize = size
		}
	}
	return best
}

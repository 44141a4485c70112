package dyehouse

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// wish is a batch to be placed, with the first checkpoint whose orders need it.
type wish struct{ colour, due int32 }

// packer puts batches on vats.
type packer struct {
	*mill
	wishes [][]wish // by vat
	loads  []float64
	pool   [][]wish // by group
}

func newPacker(m *mill, groups int) *packer {
	return &packer{mill: m, wishes: make([][]wish, len(m.Vats)), loads: make([]float64, len(m.Vats)), pool: make([][]wish, groups)}
}

func (m *mill) wish(c int, before float64) wish {
	due := m.due[c*len(m.checkpoints):][:len(m.checkpoints)]
	return wish{int32(c), int32(sort.Search(len(due), func(b int) bool { return due[b] > before+1e-6 }))}
}

// slack reports whether a wish can be anywhere in the horizon.
func (m *mill) slack(w wish) bool { return int(w.due) >= len(m.checkpoints)-1 }

func (m *mill) lightToDark(a, b wish) int {
	last := int32(len(m.checkpoints) - 1)
	return int(cmp.Or(min(a.due, last)-min(b.due, last), m.shade[a.colour]-m.shade[b.colour], a.colour-b.colour))
}

// pack deals each group's batches to its vats, so that each gets some of every shade and due date.
func (p *packer) pack(d *draft, groups []group, counts []int16) {
	for v := range p.wishes {
		p.wishes[v], p.loads[v] = p.wishes[v][:0], 0
	}
	for g := range groups {
		p.pool[g] = p.pool[g][:0]
	}
	for c := range p.Colours {
		dyed := 0.0
		for g, count := range counts[c*len(groups):][:len(groups)] {
			for range min(int(count), len(groups[g].vats)*mostBatches) {
				p.pool[g], dyed = append(p.pool[g], p.wish(c, dyed)), dyed+groups[g].recipes[c].Kg
			}
		}
	}
	for g := range groups {
		slices.SortFunc(p.pool[g], p.lightToDark)
		p.deal(&groups[g], p.pool[g])
	}
	p.sequence(d)
}

func (p *packer) minutes(v int, w wish) float64 {
	if recipe := &p.Vats[v].Recipes[w.colour]; recipe.Kg > 0 {
		return recipe.Minutes
	}
	return math.Inf(1)
}

func (p *packer) give(v int, w wish) {
	p.wishes[v], p.loads[v] = append(p.wishes[v], w), p.loads[v]+p.minutes(v, w)
}

func (p *packer) takeBack(v, index int) wish {
	w := p.wishes[v][index]
	p.wishes[v], p.loads[v] = slices.Delete(p.wishes[v], index, index+1), p.loads[v]-p.minutes(v, w)
	return w
}

func (p *packer) deal(g *group, wishes []wish) {
	total := 0.0
	for _, w := range wishes {
		best, least := None, math.Inf(1)
		for k, v := range g.vats {
			if share := (p.loads[v] + p.minutes(v, w)) / g.usable[k]; share < least {
				best, least = v, share
			}
		}
		p.give(best, w)
		total += p.minutes(best, w)
	}
	for k, v := range g.vats {
		if others := g.vats[k+1 : min(k+4, len(g.vats))]; total > 0.97*g.minutes || p.loads[v] > g.usable[k] {
			for tries := 0; tries < 12 && p.trade(v, g.usable[k]-p.loads[v], others); tries++ {
				continue
			}
		}
		for p.loads[v] > g.usable[k] && len(p.Vats[v].Open) == 1 { // what no order needs goes first
			spare := 0
			for i, w := range p.wishes[v] {
				if w.due > p.wishes[v][spare].due {
					spare = i
				}
			}
			p.takeBack(v, spare)
		}
	}
}

// trade moves or swaps a batch with another vat, to bring a vat nearer to being exactly full.
func (p *packer) trade(v int, gap float64, others []int) bool {
	miss := func(gap float64) float64 { return max(gap, -3*gap+math.Copysign(20, -gap-1e-9)) }
	least, partner, ours, theirs := miss(gap), None, None, None
	for _, other := range others {
		for i := None; i < len(p.wishes[v]) && least > 0; i++ {
			freed := 0.0
			if i != None {
				if freed = p.minutes(v, p.wishes[v][i]); !p.slack(p.wishes[v][i]) || math.IsInf(p.minutes(other, p.wishes[v][i]), 1) {
					continue
				}
			}
			for j := None; j < len(p.wishes[other]); j++ {
				left := gap + freed
				if j != None {
					left -= p.minutes(v, p.wishes[other][j])
				}
				if miss(left) < least && (j == None || p.slack(p.wishes[other][j])) {
					least, partner, ours, theirs = miss(left), other, i, j
				}
			}
		}
	}
	if ours != None {
		p.give(partner, p.takeBack(v, ours))
	}
	if theirs != None {
		p.give(v, p.takeBack(partner, theirs))
	}
	return partner != None
}

// sequence runs each vat's wishes by due date and from light to dark, stepping
// down through later ones where that saves a cleaning. What does not fit is left out.
func (p *packer) sequence(d *draft) {
	d.empty()
	for v, wishes := range p.wishes {
		slices.SortFunc(wishes, p.lightToDark)
		for len(wishes) > 0 {
			next, last := 0, d.runs[v].last
			if !p.smooth(last, wishes[0].colour) {
				for i, w := range wishes {
					if p.smooth(last, w.colour) && (next == 0 || p.shade[w.colour] < p.shade[wishes[next].colour]) {
						next = i
					}
				}
				if p.shade[wishes[next].colour] >= p.shade[last] && p.shade[wishes[0].colour] < p.shade[last] && !p.slack(wishes[0]) {
					next = 0 // there is no way down, and the order cannot wait
				}
			}
			w := wishes[next]
			copy(wishes[1:], wishes[:next])
			d.extend(v, w.colour)
			wishes = wishes[1:]
		}
	}
	d.settle()
}

// adopt takes as much of the published plan as is still valid.
func (d *draft) adopt() {
	d.empty()
	for v, colours := range d.Published {
		for _, c := range colours {
			if c >= 0 && c < len(d.Colours) {
				d.extend(v, int32(c))
			}
		}
	}
	d.settle()
}

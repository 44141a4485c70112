package dyehouse

import (
	"math"

	"github.com/lotwise/lotwise/planner/internal/pareto"
)

// group is vats of like size, with their mean recipes and the minutes that batches can fill.
type group struct {
	vats    []int
	recipes []Recipe
	usable  []float64 // by its vats
	minutes float64
}

func (m *mill) groups() (groups []group) {
	index := map[int]int{}
	for v, vat := range m.Vats {
		if _, known := index[vat.Group]; !known && len(m.runnable[v]) > 0 {
			index[vat.Group], groups = len(groups), append(groups, group{recipes: make([]Recipe, len(m.Colours))})
		}
		if len(m.runnable[v]) > 0 {
			groups[index[vat.Group]].vats = append(groups[index[vat.Group]].vats, v)
		}
	}
	for i := range groups {
		g, counts := &groups[i], make([]float64, len(m.Colours))
		for _, v := range g.vats {
			usual := 0.0
			for _, c := range m.runnable[v] {
				counts[c]++
				mean, r := &g.recipes[c], m.Vats[v].Recipes[c]
				*mean = Recipe{mean.Kg + (r.Kg-mean.Kg)/counts[c], mean.Minutes + (r.Minutes-mean.Minutes)/counts[c], mean.CostPerKg + (r.CostPerKg-mean.CostPerKg)/counts[c]}
				usual += r.Minutes / float64(len(m.runnable[v]))
			}
			// Each break wastes a part of a batch.
			usable := max(m.open[v]/2, m.open[v]-float64(len(m.Vats[v].Open)-1)*usual/3)
			g.usable, g.minutes = append(g.usable, usable), g.minutes+usable
		}
	}
	return groups
}

// mixer chooses how many batches of each colour each group dyes. With a price
// on each group's minutes the colours do not depend on one another, so it
// solves each alone, and moves the prices until the groups are just full.
type mixer struct {
	*mill
	groups []group
	counts []int16 // by colour and group
	best   []int16

	prices, steps, loads, signs []float64
	worth                       []float64 // of one batch of the colour at hand, by group; lower is better
}

func newMixer(m *mill, groups []group) *mixer {
	perGroup := func() []float64 { return make([]float64, len(groups)) }
	return &mixer{mill: m, groups: groups, counts: make([]int16, len(groups)*len(m.Colours)), best: make([]int16, len(groups)*len(m.Colours)),
		prices: perGroup(), steps: perGroup(), loads: perGroup(), signs: perGroup(), worth: perGroup()}
}

// rates are what the objectives come to for each kg, and for each unit of cost.
type rates struct{ cost, kg, deviation, missing float64 }

func (x *mixer) mix(slopes pareto.Point, rounds int) []int16 {
	total, perKg, minutes := max(x.need, 1), x.dearest/2, 1.0
	for _, g := range x.groups {
		minutes += g.minutes
	}
	scale := (slopes[0]*perKg/total + slopes[1] + slopes[2]) * total / minutes
	for g := range x.groups {
		x.prices[g], x.steps[g], x.signs[g] = 0, scale/4, 0
	}
	least := math.Inf(1)
	for round := range rounds {
		r := rates{cost: slopes[0] / total, kg: -slopes[0]*perKg/total - slopes[2], deviation: slopes[1], missing: 50 * scale * minutes / total}
		clear(x.loads)
		var made output
		for c := range x.Colours {
			counts := x.counts[c*len(x.groups):][:len(x.groups)]
			x.choose(c, r, counts)
			for g, count := range counts {
				recipe := &x.groups[g].recipes[c]
				x.loads[g] += float64(count) * recipe.Minutes
				made.add(recipe.output(1), float64(count))
			}
		}
		if made.kg > 0 { // the cost per kg is a ratio, so its slope depends on the plan
			total, perKg = (total+made.kg)/2, made.cost/made.kg
		}
		if misfit := x.reprice(scale); round == 0 || round >= rounds/3 && misfit <= least {
			if copy(x.best, x.counts); round > 0 {
				least = misfit
			}
		}
	}
	return x.best
}

// reprice returns the worth of the minutes that are overbooked or left idle.
func (x *mixer) reprice(scale float64) (misfit float64) {
	for g := range x.groups {
		excess := x.loads[g] - x.groups[g].minutes
		misfit += x.prices[g]*math.Abs(excess) + scale*max(0, excess)/10
		sign := math.Copysign(1, excess)
		if sign*x.signs[g] < 0 {
			x.steps[g] *= 0.55
		} else if x.prices[g] > 0 {
			x.steps[g] *= 1.2
		}
		x.prices[g], x.signs[g] = max(0, x.prices[g]+sign*x.steps[g]), sign
	}
	return misfit
}

// choose fills most of a colour from the group that is best for each kg, and tries a few batches of the next two beside it.
func (x *mixer) choose(c int, r rates, counts []int16) {
	clear(counts)
	top, kg := [3]int{None, None, None}, [3]float64{}
	for g := range x.groups {
		recipe := &x.groups[g].recipes[c]
		x.worth[g] = recipe.Kg*(r.cost*recipe.CostPerKg+r.kg) + x.prices[g]*recipe.Minutes
		for place, next, size := 0, g, recipe.Kg; place < len(top) && size > 0; place++ {
			if top[place] == None || x.worth[next]*kg[place] < x.worth[top[place]]*size {
				top[place], next, kg[place], size = next, top[place], size, kg[place]
			}
		}
	}
	if top[0] == None {
		return
	}
	var most, worth, chosen [3]float64
	for place, g := range top {
		if g != None {
			most[place], worth[place] = min(7, math.Ceil(max(kg[0], kg[1], kg[2])/kg[place])+1), x.worth[g]
		}
	}
	colour, ordered, least := &x.Colours[c], x.due[(c+1)*len(x.checkpoints)-1], math.Inf(1)
	for second := 0.0; second <= most[1]; second++ {
		for third := 0.0; third <= most[2]; third++ {
			beside := second*kg[1] + third*kg[2]
			room := min(math.Floor((colour.Room-beside)/kg[0]+1e-9), math.MaxInt16)
			if room < 0 {
				break
			}
			covering, near := math.Ceil((ordered-beside)/kg[0]), math.Floor((colour.Need-beside)/kg[0])
			for _, bulk := range [...]float64{0, covering, near, near + 1, room} {
				bulk = min(max(bulk, 0), room)
				dyed := beside + bulk*kg[0]
				value := bulk*worth[0] + second*worth[1] + third*worth[2] + r.deviation*math.Abs(dyed-colour.Need)
				if dyed < ordered {
					value += r.missing * (ordered - dyed + kg[0])
				}
				if value < least {
					least, chosen = value, [3]float64{bulk, second, third}
				}
			}
		}
	}
	for place, g := range top {
		if g != None {
			counts[g] = int16(chosen[place])
		}
	}
}

package dyehouse

import (
	"context"
	"math"
	"math/rand/v2"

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
// solves each alone, and moves the prices until the groups are just full. The
// price also rises with the load (an augmented Lagrangian), or all colours would change groups at once.
type mixer struct {
	*mill
	groups []group
	counts []int16 // by colour and group

	prices, stiffness, excess []float64
	worth, crowding           []float64 // of n batches of the colour at hand: n × worth + n² × crowding
}

func newMixer(m *mill, groups []group) *mixer {
	perGroup := func() []float64 { return make([]float64, len(groups)) }
	return &mixer{mill: m, groups: groups, counts: make([]int16, len(groups)*len(m.Colours)),
		prices: perGroup(), stiffness: perGroup(), excess: perGroup(), worth: perGroup(), crowding: perGroup()}
}

// rates are what the objectives come to for each kg, and for each unit of cost.
type rates struct{ cost, kg, deviation, missing float64 }

func (x *mixer) mix(ctx context.Context, slopes pareto.Point, random *rand.Rand) []int16 {
	const rounds = 24
	total, perKg, minutes := max(x.need, 1), x.dearest/2, 1.0
	clear(x.counts)
	for g := range x.groups {
		x.prices[g], x.excess[g], minutes = 0, -x.groups[g].minutes, minutes+x.groups[g].minutes
	}
	scale := (slopes[0]*perKg/total + slopes[1] + slopes[2]) * total / minutes // about what a minute is worth
	for round := 0; round < rounds && ctx.Err() == nil; round++ {
		for g := range x.groups {
			x.stiffness[g] = max(x.prices[g], scale/float64(1+round)) / x.groups[g].minutes * (1 + max(0, float64(round-rounds+6)))
		}
		r := rates{cost: slopes[0] / total, kg: -slopes[0]*perKg/total - slopes[2], deviation: slopes[1], missing: 50 * scale * minutes / total}
		var made output
		for first, k := random.IntN(len(x.Colours)), 0; k < len(x.Colours); k++ {
			c := (first + k) % len(x.Colours)
			counts := x.counts[c*len(x.groups):][:len(x.groups)]
			for g, count := range counts {
				x.excess[g] -= float64(count) * x.groups[g].recipes[c].Minutes
			}
			x.choose(c, r, counts)
			for g, count := range counts {
				x.excess[g] += float64(count) * x.groups[g].recipes[c].Minutes
				made.add(x.groups[g].recipes[c].output(1), float64(count))
			}
		}
		if made.kg > 0 { // the cost per kg is a ratio, so its slope depends on the plan
			total, perKg = (total+made.kg)/2, made.cost/made.kg
		}
		for g := range x.groups {
			x.prices[g] = max(0, x.prices[g]+x.stiffness[g]*x.excess[g])
		}
	}
	return x.counts
}

// choose fills most of a colour from the group that is best for each kg, and tries a few batches of the next two beside it.
func (x *mixer) choose(c int, r rates, counts []int16) {
	clear(counts)
	top, kg := [3]int{None, None, None}, [3]float64{}
	for g := range x.groups {
		recipe := &x.groups[g].recipes[c]
		x.worth[g], x.crowding[g] = recipe.Kg*(r.cost*recipe.CostPerKg+r.kg), 0
		if price := x.prices[g] + x.stiffness[g]*x.excess[g]; price > 0 {
			x.worth[g], x.crowding[g] = x.worth[g]+price*recipe.Minutes, x.stiffness[g]*recipe.Minutes*recipe.Minutes/2
		}
		for place, next, size := 0, g, recipe.Kg; place < len(top) && size > 0; place++ {
			if top[place] == None || x.worth[next]*kg[place] < x.worth[top[place]]*size {
				top[place], next, kg[place], size = next, top[place], size, kg[place]
			}
		}
	}
	if top[0] == None {
		return
	}
	var most, worth, crowding, chosen [3]float64
	for place, g := range top {
		if g != None {
			most[place], worth[place], crowding[place] = min(7, math.Ceil(max(kg[0], kg[1], kg[2])/kg[place])+1), x.worth[g], x.crowding[g]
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
				value := bulk*(worth[0]+bulk*crowding[0]) + second*(worth[1]+second*crowding[1]) + third*(worth[2]+third*crowding[2]) +
					r.deviation*math.Abs(dyed-colour.Need)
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

package buckets

import (
	"math"
	"slices"
)

const (
	// Rows and columns are scaled to about 1, so these tolerances are absolute.
	feasibility = 1e-9
	leastPivot  = 1e-7
	negligible  = 1e-12
)

const none = -1

// tier is a range of a variable in which its cost is base + slope * value. One with a weight breaks a rule, and pays that many times the penalty.
type tier struct{ lower, upper, base, slope, weight float64 }

// variable is what a row has left over, in the tier on one of its rungs. With none as its row, it is a recipe.
type variable struct {
	tier
	row, rung int
	steps     []step
}

// tableau has a basic variable in each place. Every other rests in a slot, at the lower end of its tier.
//
// A slot has its whole direction, which is what a unit of its variable takes from each place. Most rows have something
// left over and need no slot, and only a few recipes are given one, so that is far less than an inverse of the basis.
type tableau struct {
	basics  []variable
	values  []float64
	resting []variable
	// worths are what each resting variable saves the basic ones, by the unit and with their penalty.
	worths     []float64
	directions []float64
	penalty    float64
}

func (t *tableau) copyFrom(other *tableau) {
	t.basics = append(t.basics[:0], other.basics...)
	t.values = append(t.values[:0], other.values...)
	t.resting = append(t.resting[:0], other.resting...)
	t.worths = append(t.worths[:0], other.worths...)
	t.directions = append(t.directions[:0], other.directions...)
	t.penalty = other.penalty
}

func (t *tableau) direction(slot int) []float64 {
	return t.directions[slot*len(t.values):][:len(t.values)]
}

// addSlot returns the new slot's direction, which is all zeros.
func (t *tableau) addSlot(v variable, worth float64) []float64 {
	t.resting = append(t.resting, v)
	t.worths = append(t.worths, worth)
	t.directions = append(t.directions, make([]float64, len(t.values))...)
	return t.direction(len(t.resting) - 1)
}

// dropSlot gives a slot's number to the last.
func (t *tableau) dropSlot(slot int) {
	last := len(t.resting) - 1
	t.resting[slot], t.worths[slot] = t.resting[last], t.worths[last]
	copy(t.direction(slot), t.direction(last))
	t.resting, t.worths, t.directions = t.resting[:last], t.worths[:last], t.directions[:last*len(t.values)]
}

// priceOf is what a unit costs in a tier, with the penalty.
func (t *tableau) priceOf(in *tier) float64 { return in.slope + t.penalty*in.weight }

// charge raises the price of the variable at a place, as the resting ones see it.
func (t *tableau) charge(place int, rise float64) {
	for slot := range t.worths {
		t.worths[slot] += rise * t.directions[slot*len(t.values)+place]
	}
}

func (t *tableau) setPenalty(penalty float64) {
	for place := range t.basics {
		if weight := t.basics[place].weight; weight != 0 {
			t.charge(place, (penalty-t.penalty)*weight)
		}
	}
	t.penalty = penalty
}

// standing is the solution's cost, and by how much it breaks the rules.
func (t *tableau) standing() (cost, breach float64) {
	for place, value := range t.values {
		b := &t.basics[place]
		cost += b.base + b.slope*value
		breach += b.weight * value
	}
	for slot := range t.resting {
		r := &t.resting[slot]
		cost += r.base + r.slope*r.lower
	}
	return cost, breach
}

// longestStep is how far, up to a reach, a direction can be followed in a way of 1 or -1, and the place that then stops it.
// Of those that stop it at about the same step, it takes the largest pivot (Harris's test).
func (t *tableau) longestStep(direction []float64, way, reach float64) (step float64, stopping int) {
	type block struct {
		place      int
		size, step float64
	}
	blocks := make([]block, 0, 32)
	basics, values := t.basics[:len(direction)], t.values[:len(direction)]
	furthest := way * reach
	for place, d := range direction {
		b, end := &basics[place], values[place]-furthest*d
		if end >= b.lower && end <= b.upper || math.Abs(d) <= leastPivot {
			continue
		}
		size, room := math.Abs(d), values[place]-b.lower
		if way*d < 0 {
			room = b.upper - values[place]
		}
		room = max(0, room)
		furthest = way * min(way*furthest, (room+feasibility)/size)
		blocks = append(blocks, block{place: place, size: size, step: room / size})
	}
	chosen := block{place: none, step: reach}
	for _, other := range blocks {
		if other.step <= way*furthest && other.size > chosen.size {
			chosen = other
		}
	}
	return chosen.step, chosen.place
}

// exchange lets a slot's variable and a place's change over. The one that leaves must rest in its tier.
func (t *tableau) exchange(slot, place int, value float64, leaving variable) {
	direction, rows := t.direction(slot), len(t.values)
	reciprocal := 1 / direction[place]
	loss, price := t.priceOf(&t.resting[slot].tier)-t.worths[slot], t.priceOf(&t.basics[place].tier)
	for other := range t.resting {
		shares := t.directions[other*rows:][:rows]
		if other == slot || math.Abs(shares[place]) <= negligible {
			continue
		}
		share := shares[place] * reciprocal
		addScaled(shares, direction, -share)
		shares[place] = share
		t.worths[other] += loss * share
	}
	for n := range direction {
		direction[n] *= -reciprocal
	}
	direction[place] = reciprocal
	t.worths[slot] = price + loss*reciprocal
	t.basics[place], t.resting[slot] = t.resting[slot], leaving
	t.values[place] = value
}

// slotOf is that of a row's variable, or none if it is basic.
func (t *tableau) slotOf(row int) int {
	return slices.IndexFunc(t.resting, func(v variable) bool { return v.row == row })
}

// Package dyehouse schedules batches of colours on dyeing vats, for three
// objectives at once. Vats and colours are indices, and times are minutes from now.
package dyehouse

import (
	"errors"
	"fmt"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/pareto"
)

// None stands for no colour.
const None = -1

// Problem is what to schedule.
type Problem struct {
	Vats     []Vat
	Colours  []Colour
	Cleaning Cleaning
	// Alike, which may be nil, has for each colour the one under which the cleaning's pairs list it. The pair
	// of a colour that stands for others with itself holds between any two of them, and not within one.
	Alike []int
	// PaperObjectives averages the cost per kg over batches, and nets the deviation across colours.
	PaperObjectives bool
	// Weights rank the front by cost, deviation and weight. All zero are the ROC weights in that order.
	Weights [3]float64
	// Published has each vat's colours in the plan to disturb little, or is nil.
	// Moving all of its batches costs ChangeCost of a score that is at most 1.
	Published  [][]int
	ChangeCost float64
}

// Vat dyes one batch at a time.
type Vat struct {
	Group   int      // vats of like size have the same number
	Open    []Window // in order
	Recipes []Recipe // by colour; vats may share them
	// Last is the colour last dyed. If that is None, LastShade is its shade.
	Last, LastShade int
	// Next is None, or a colour that must be able to follow the last batch with no cleaning.
	Next int
	// RunsOn is nil unless the vat is unattended. It then has, for each open window, the last time at which a batch can start, and by when that must end.
	RunsOn []Window
}

// lastFor is by when a batch must start and end, if it starts in an open window.
func (v *Vat) lastFor(window int) Window {
	if v.RunsOn != nil {
		return v.RunsOn[window]
	}
	return Window{Start: v.Open[window].End, End: v.Open[window].End}
}

// book is alike for the vats that share their recipes.
func (v *Vat) book() *Recipe {
	if len(v.Recipes) == 0 {
		return nil
	}
	return &v.Recipes[0]
}

// Window is time in which a vat can run. A cleaning lies within one, and so does an attended vat's batch.
type Window struct{ Start, End float64 }

// Recipe is one batch of a colour. With a Kg of 0 the colour cannot run.
type Recipe struct{ Kg, Minutes, CostPerKg float64 }

// Colour is a product. Its quantities are what stock leaves to be dyed.
type Colour struct {
	Shade  int     // higher is darker
	Need   float64 // for orders and the minimum stock
	Room   float64 // up to the stock ceiling
	Orders []Order
	// ToOrder colours are not stocked. Covering Need with the least surplus comes before any objective, though after the orders.
	ToOrder bool
}

// Order must be covered before any objective counts.
type Order struct {
	Kg, Due  float64
	Priority int
}

// Cleaning is needed before a colour that is more than MaxShadeStep lighter
// than the one before. It multiplies that batch's cost by CostFactor.
type Cleaning struct {
	MaxShadeStep        int
	Minutes, CostFactor float64
	Pairs               map[[2]int]Step // by the colours before and after; they override the shades
}

// listedAs is the colour under which Pairs lists one.
func (p *Problem) listedAs(colour int) int {
	if colour < 0 || colour >= len(p.Alike) {
		return colour
	}
	return p.Alike[colour]
}

// grouped has, by colour, whether it shares its rows in Pairs with another.
func (p *Problem) grouped() []bool {
	grouped := make([]bool, len(p.Colours))
	for colour, as := range p.Alike {
		if as != colour {
			grouped[colour] = true
			grouped[as] = true
		}
	}
	return grouped
}

// Step is what it takes to go from one colour to the next.
type Step struct {
	Clean, Forbidden bool
	Minutes          float64
}

func (p *Problem) weights() pareto.Point {
	if p.Weights == [3]float64{} {
		return pareto.ROC(0, 1, 2)
	}
	return p.Weights
}

// mostBatches bounds a vat's queue, and so the memory of a population.
const mostBatches = 1000

func (p *Problem) validate() error {
	isColour := func(c int) bool { return c >= None && c < len(p.Colours) }
	checked := map[*Recipe]bool{}
	for v, vat := range p.Vats {
		if len(vat.Recipes) != len(p.Colours) || !isColour(vat.Last) || !isColour(vat.Next) || vat.Group < 0 {
			return fmt.Errorf("vat %d needs a group, a recipe for each colour, and known colours", v)
		}
		if vat.RunsOn != nil && len(vat.RunsOn) != len(vat.Open) {
			return fmt.Errorf("vat %d must say for each open window how it runs on", v)
		}
		if checked[vat.book()] {
			continue
		}
		checked[vat.book()] = true
		if slices.ContainsFunc(vat.Recipes, func(r Recipe) bool { return r.Kg != 0 && !(r.Kg > 0 && r.Minutes > 0 && r.CostPerKg >= 0) }) {
			return fmt.Errorf("vat %d has a recipe with no time, or a negative value", v)
		}
	}
	for pair := range p.Cleaning.Pairs {
		if min(pair[0], pair[1]) < 0 || max(pair[0], pair[1]) >= len(p.Colours) {
			return fmt.Errorf("the pair %v is not of known colours", pair)
		}
	}
	if alike := p.Alike; alike != nil && (len(alike) != len(p.Colours) || slices.ContainsFunc(alike, func(c int) bool { return c == None || !isColour(c) })) {
		return errors.New("each colour needs a known one that it is like")
	}
	if p.Published != nil && len(p.Published) != len(p.Vats) {
		return errors.New("the published plan needs a list for each vat")
	}
	return nil
}

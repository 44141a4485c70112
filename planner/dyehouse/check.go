package dyehouse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Check times each vat's colours, tests them against every rule, and prices them. It shares no code with the search.
func Check(p *Problem, colours [][]int) (Plan, error) {
	plan := Plan{Batches: make([][]Batch, len(p.Vats))}
	if len(colours) != len(p.Vats) {
		return Plan{}, errors.New("a list of colours is needed for each vat")
	}
	grouped := p.grouped()
	type output struct{ kg, at float64 }
	outputs, rates, count := make([][]output, len(p.Colours)), 0.0, 0.0
	for v := range p.Vats {
		var err error
		if plan.Batches[v], err = p.timeBatches(&p.Vats[v], colours[v], grouped); err != nil {
			return Plan{}, fmt.Errorf("vat %d: %w", v, err)
		}
		for _, b := range plan.Batches[v] {
			recipe := p.Vats[v].Recipes[b.Colour]
			cost := recipe.Kg * recipe.CostPerKg
			if b.Cleaning != nil {
				plan.CleaningCost += cost * (p.Cleaning.CostFactor - 1)
				cost *= p.Cleaning.CostFactor
			}
			plan.Cost, plan.Kg, rates, count = plan.Cost+cost, plan.Kg+recipe.Kg, rates+cost/recipe.Kg, count+1
			outputs[b.Colour] = append(outputs[b.Colour], output{recipe.Kg, b.End})
		}
	}
	surplus := 0.0
	for c, colour := range p.Colours {
		dyedBy := func(time float64) (kg float64) {
			for _, o := range outputs[c] {
				if o.at <= time+1e-6 {
					kg += o.kg
				}
			}
			return kg
		}
		dyed, due := dyedBy(math.Inf(1)), 0.0
		if dyed > colour.Room+1e-5 {
			return Plan{}, fmt.Errorf("colour %d passes its ceiling by %g kg", c, dyed-colour.Room)
		}
		plan.Deviation, surplus = plan.Deviation+math.Abs(dyed-colour.Need), surplus+dyed-colour.Need
		for _, o := range slices.SortedStableFunc(slices.Values(colour.Orders), func(a, b Order) int { return cmp.Compare(a.Due, b.Due) }) {
			due += o.Kg
			plan.Missing += min(o.Kg, max(0, due-dyedBy(o.Due)))
		}
	}
	if plan.CostPerKg = plan.Cost / max(plan.Kg, 1e-9); p.PaperObjectives {
		plan.CostPerKg, plan.Deviation = rates/max(count, 1), math.Abs(surplus)
	}
	return plan, nil
}

func (p *Problem) timeBatches(vat *Vat, colours []int, grouped []bool) (batches []Batch, err error) {
	last, shade, clock := vat.Last, vat.LastShade, 0.0
	stepTo := func(c int) Step {
		if last != None {
			shade = p.Colours[last].Shade
		}
		step, listed := p.Cleaning.Pairs[[2]int{p.listedAs(last), p.listedAs(c)}]
		if listed && (last != c || !grouped[c]) {
			return step
		}
		return Step{Clean: shade-p.Colours[c].Shade > p.Cleaning.MaxShadeStep, Minutes: p.Cleaning.Minutes}
	}
	take := func(minutes float64, runsOn []Window) Window {
		for w, open := range vat.Open {
			start := max(clock, open.Start)
			fits := start+minutes <= open.End+1e-6
			if runsOn != nil {
				fits = start <= runsOn[w].Start+1e-6 && start+minutes <= runsOn[w].End+1e-6
			}
			if fits {
				clock = start + minutes
				return Window{start, clock}
			}
		}
		err = errors.New("its batches do not fit its open time")
		return Window{}
	}
	for _, c := range colours {
		if c < 0 || c >= len(p.Colours) || vat.Recipes[c].Kg == 0 {
			return nil, fmt.Errorf("colour %d has no recipe", c)
		}
		batch, step := Batch{Colour: c}, stepTo(c)
		if step.Forbidden {
			return nil, fmt.Errorf("colour %d may not follow %d", c, last)
		} else if step.Clean {
			batch.Cleaning = new(take(step.Minutes, nil))
		}
		batch.Window, last = take(vat.Recipes[c].Minutes, vat.RunsOn), c
		batches = append(batches, batch)
	}
	if vat.Next != None && len(colours) > 0 {
		if step := stepTo(vat.Next); step.Clean || step.Forbidden {
			return nil, fmt.Errorf("colour %d cannot follow its last batch", vat.Next)
		}
	}
	return batches, err
}

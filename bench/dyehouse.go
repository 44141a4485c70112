package main

import (
	"context"

	"github.com/lotwise/lotwise/planner/dyehouse"
)

type dyehouseFile struct {
	Minutes  float64 `json:"minutes"`
	Cleaning struct {
		MaxShadeStep int     `json:"max_shade_step"`
		Minutes      float64 `json:"minutes"`
		CostFactor   float64 `json:"cost_factor"`
	} `json:"cleaning"`
	Machines []struct {
		Group     string `json:"group"`
		LastShade int    `json:"last_shade"`
	} `json:"machines"`
	Colours []struct {
		Shade    int     `json:"shade"`
		Stock    float64 `json:"stock"`
		Orders   float64 `json:"orders"`
		MinStock float64 `json:"min_stock"`
		MaxStock float64 `json:"max_stock"`
		Recipes  map[string]struct {
			Kg        float64 `json:"kg"`
			Minutes   float64 `json:"minutes"`
			CostPerKg float64 `json:"cost_per_kg"`
		} `json:"recipes"`
	} `json:"colours"`
}

func (f *dyehouseFile) problem() *dyehouse.Problem {
	p := &dyehouse.Problem{Cleaning: dyehouse.Cleaning{MaxShadeStep: f.Cleaning.MaxShadeStep, Minutes: f.Cleaning.Minutes, CostFactor: f.Cleaning.CostFactor}}
	for _, c := range f.Colours {
		free := c.Stock - c.Orders
		colour := dyehouse.Colour{Shade: c.Shade, Need: max(0, c.MinStock-free), Room: max(0, c.MaxStock-free)}
		if free < 0 {
			colour.Orders = []dyehouse.Order{{Kg: -free, Due: f.Minutes}}
		}
		p.Colours = append(p.Colours, colour)
	}
	groups := map[string]dyehouse.Vat{}
	for _, m := range f.Machines {
		vat, known := groups[m.Group]
		if !known {
			vat = dyehouse.Vat{Group: len(groups), Open: []dyehouse.Window{{End: f.Minutes}}, Last: dyehouse.None, Next: dyehouse.None}
			for _, c := range f.Colours {
				vat.Recipes = append(vat.Recipes, dyehouse.Recipe(c.Recipes[m.Group]))
			}
			groups[m.Group] = vat
		}
		vat.LastShade = m.LastShade
		p.Vats = append(p.Vats, vat)
	}
	return p
}

type dyehousePlan struct {
	CostPerKg float64 `json:"cost_per_kg"`
	Deviation float64 `json:"deviation_kg"`
	Kg        float64 `json:"total_kg"`
	Missing   float64 `json:"missing_kg,omitempty"`
	Machines  [][]int `json:"machines"`
}

func solveDyehouse(ctx context.Context, j job) (any, error) {
	var file dyehouseFile
	if err := readJSON(j.path, &file); err != nil {
		return nil, err
	}
	front, err := dyehouse.Solve(ctx, file.problem(), j.search, nil)
	var plans []dyehousePlan
	for _, p := range front.Plans {
		plan := dyehousePlan{p.CostPerKg, p.Deviation, p.Kg, p.Missing, make([][]int, len(p.Batches))}
		for v, batches := range p.Batches {
			plan.Machines[v] = make([]int, len(batches))
			for i, b := range batches {
				plan.Machines[v][i] = b.Colour + 1
			}
		}
		plans = append(plans, plan)
	}
	return map[string]any{"plans": plans}, err
}

package main

import (
	"context"
	"slices"

	"github.com/lotwise/lotwise/planner/burnin"
)

type burninFile struct {
	Periods  int     `json:"periods"`
	Machines int     `json:"machines"`
	Capacity float64 `json:"capacity"`
	Buffer   float64 `json:"buffer"`
	Items    []struct {
		SetupCost float64 `json:"setup_cost"`
		Holding   float64 `json:"holding"`
		Area      float64 `json:"area"`
		SetupTime float64 `json:"setup_time"`
		UnitTime  float64 `json:"unit_time"`
		Demand    float64 `json:"demand"`
	} `json:"items"`
	Ovens []struct {
		Area float64 `json:"area"`
		Cost float64 `json:"cost"`
	} `json:"ovens"`
}

func (f *burninFile) problem() *burnin.Problem {
	always := func(value float64) []float64 { return slices.Repeat([]float64{value}, max(f.Periods, 1)) }
	p, machine := &burnin.Problem{Periods: f.Periods, Buffer: always(f.Buffer)}, burnin.Machine{Capacity: always(f.Capacity)}
	for i, item := range f.Items {
		p.Items = append(p.Items, burnin.Item{Holding: item.Holding, Space: item.Area, Demand: append(always(0)[1:], item.Demand)})
		machine.Routes = append(machine.Routes, burnin.Route{Item: i, UnitTime: item.UnitTime, SetupTime: item.SetupTime, SetupCost: item.SetupCost})
	}
	p.Machines = slices.Repeat([]burnin.Machine{machine}, max(f.Machines, 0))
	for _, oven := range f.Ovens {
		p.Ovens = append(p.Ovens, burnin.Oven{Space: always(oven.Area), Cost: oven.Cost})
	}
	return p
}

type load struct {
	Item     int     `json:"item"`
	Oven     int     `json:"oven"`
	Period   int     `json:"period"`
	Quantity float64 `json:"quantity"`
}

type burninPlan struct {
	SetupCost   float64 `json:"setup_cost"`
	HoldingCost float64 `json:"holding_cost"`
	OvenCost    float64 `json:"oven_cost"`
	Short       float64 `json:"short,omitempty"`
	Lots        []lot   `json:"lots"`
	Loads       []load  `json:"loads"`
}

func solveBurnin(ctx context.Context, j job) (any, error) {
	var file burninFile
	if err := readJSON(j.path, &file); err != nil {
		return nil, err
	}
	front, err := burnin.Solve(ctx, file.problem(), j.search, nil)
	var plans []burninPlan
	for _, p := range front.Plans {
		plan := burninPlan{p.SetupCost, p.HoldingCost, p.OvenCost, p.Short, []lot{}, []load{}}
		for _, l := range p.Lots {
			plan.Lots = append(plan.Lots, lot{l.Item + 1, l.Place + 1, l.Period + 1, l.Quantity})
		}
		for _, l := range p.Loads {
			plan.Loads = append(plan.Loads, load{l.Item + 1, l.Place + 1, l.Period + 1, l.Quantity})
		}
		plans = append(plans, plan)
	}
	return map[string]any{"plans": plans, "exact": front.Exact, "warnings": front.Warnings}, err
}

package main

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/foundry"
)

type foundryFile struct {
	Periods         int           `json:"periods"`
	Hours           float64       `json:"hours"`
	Alloys          int           `json:"alloys"`
	AlloyChangeCost float64       `json:"alloy_change_cost"`
	FurnacePerHour  float64       `json:"furnace_per_hour"`
	Items           []foundryItem `json:"items"`
}

type foundryItem struct {
	Holding float64   `json:"holding"`
	Backlog float64   `json:"backlog"`
	Alloys  []int     `json:"alloys"`
	Rates   []float64 `json:"rates"`
	Demand  []float64 `json:"demand"`
}

func (f *foundryFile) problem() *foundry.Problem {
	p := &foundry.Problem{Alloys: f.Alloys, Current: foundry.None, AlloyChangeCost: f.AlloyChangeCost,
		Furnace: slices.Repeat([]float64{f.FurnacePerHour * f.Hours}, max(f.Periods, 0))}
	for _, from := range f.Items {
		item := foundry.Item{Weight: 1, Demand: from.Demand, Holding: from.Holding, Backlog: from.Backlog, UnitTime: make([]float64, len(from.Rates))}
		for _, alloy := range from.Alloys {
			item.Alloys = append(item.Alloys, alloy-1)
		}
		for k, rate := range from.Rates {
			if rate > 0 {
				item.UnitTime[k] = 1 / rate
			}
		}
		p.Items, p.Moulders = append(p.Items, item), slices.Repeat([][]float64{slices.Repeat([]float64{f.Hours}, len(p.Furnace))}, len(from.Rates))
	}
	return p
}

func foundryFormat(read func(path string, into *foundryFile) error) func(context.Context, job) (any, error) {
	return func(ctx context.Context, j job) (any, error) {
		var file foundryFile
		if err := read(j.path, &file); err != nil {
			return nil, err
		}
		return solveFoundry(ctx, j, &file)
	}
}

func solveFoundry(ctx context.Context, j job, file *foundryFile) (lotsResult, error) {
	begun := time.Now()
	result := lotsResult{Lots: []lot{}}
	plan, err := foundry.Solve(ctx, file.problem(), j.search, func(foundry.Plan) { result.FirstPlan = cmp.Or(result.FirstPlan, time.Since(begun).Seconds()) })
	result.Cost, result.Bound, result.Warnings = plan.Costs.Total(), plan.Bound, plan.Warnings
	for _, alloy := range plan.Alloys {
		result.Alloys = append(result.Alloys, alloy+1)
	}
	for _, l := range plan.Lots {
		result.Lots = append(result.Lots, lot{l.Item + 1, l.Machine + 1, l.Period + 1, l.Quantity})
	}
	return result, err
}

package main

import (
	"context"
	"time"

	"github.com/lotwise/lotwise/planner/lots"
)

// lot counts from 1, as all results do.
type lot struct {
	Item     int     `json:"item"`
	Machine  int     `json:"machine"`
	Period   int     `json:"period"`
	Quantity float64 `json:"quantity"`
}

type lotsResult struct {
	Cost  float64 `json:"cost"`
	Bound float64 `json:"bound"`
	Late  float64 `json:"late,omitempty"`
	// FirstPlan is the seconds until there was a plan with no forbidden backlog.
	FirstPlan float64  `json:"first_plan_seconds,omitempty"`
	Warnings  []string `json:"warnings,omitempty"`
	Lots      []lot    `json:"lots"`
	Links     []link   `json:"links,omitzero"`
	Alloys    []int    `json:"alloys,omitempty"`
}

func lotsFormat(read func(path string) (*lots.Problem, error)) func(context.Context, job) (any, error) {
	return func(ctx context.Context, j job) (any, error) {
		begun := time.Now()
		problem, err := read(j.path)
		if err != nil {
			return nil, err
		}
		var first time.Duration
		plan, err := lots.Solve(ctx, problem, j.search, func(plan lots.Plan) {
			if first == 0 && plan.Late == 0 && len(plan.Lots) > 0 {
				first = time.Since(begun)
			}
		})
		result := newLotsResult(plan)
		result.FirstPlan = first.Seconds()
		return result, err
	}
}

func newLotsResult(plan lots.Plan) lotsResult {
	result := lotsResult{Cost: plan.Costs.Total(), Bound: plan.Bound, Late: plan.Late, Warnings: plan.Warnings, Lots: []lot{}}
	for _, l := range plan.Lots {
		result.Lots = append(result.Lots, lot{l.Item + 1, l.Machine + 1, l.Period + 1, l.Quantity})
	}
	return result
}

package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lotwise/lotwise/internal/solving"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// notRestored is the kind of problem that says why a plan was made anew.
const notRestored = "not_restored"

// restorer returns what stands in for solve when a request brings back an earlier plan.
func (j *job) restorer(request plant.Request) func(context.Context, solving.Job) ([]*plant.Schedule, plant.Outcome, error) {
	return func(ctx context.Context, task solving.Job) ([]*plant.Schedule, plant.Outcome, error) {
		earlier, err := j.earlierPlans(ctx, request)
		if err != nil {
			return nil, plant.Outcome{}, err
		}
		schedules, objection := restore(task, earlier, request.OrReplan)
		switch {
		case objection == nil:
			return schedules, plant.Outcome{}, nil
		case !request.OrReplan:
			return nil, plant.Outcome{Status: plant.Rejected, Reason: "that plan cannot be brought back: " + objection.Error()}, nil
		}
		schedules, outcome, err := j.solve(ctx, task)
		for _, s := range schedules {
			s.Problems = append(s.Problems, plant.Problem{Kind: notRestored, Message: "it was planned anew, because the plan that was asked for no longer holds: " + objection.Error()})
		}
		return schedules, outcome, err
	}
}

// earlierPlans has one for each linked area, or nil where that is not kept.
func (j *job) earlierPlans(ctx context.Context, request plant.Request) ([]*plant.Schedule, error) {
	plans := make([]*plant.Schedule, len(j.linked))
	if request.WhatIf != "" {
		for n, area := range j.linked {
			whatIf, err := j.store.WhatIf(ctx, j.plant, area, request.WhatIf)
			if err != nil {
				return nil, err
			}
			if whatIf != nil {
				plans[n] = whatIf.Schedule
			}
		}
		return plans, nil
	}
	own, err := j.store.Schedule(ctx, j.plant, j.area, request.Version)
	for n := 0; n < len(plans) && own != nil && err == nil; n++ {
		if j.linked[n] == j.area {
			plans[n] = own
		} else if version := own.Linked[j.linked[n]]; version > 0 {
			plans[n], err = j.store.Schedule(ctx, j.plant, j.linked[n], version)
		}
	}
	return plans, err
}

// restore with strict also refuses a plan that now leaves more orders late than it did.
func restore(task solving.Job, earlier []*plant.Schedule, strict bool) ([]*plant.Schedule, error) {
	if slices.Contains(earlier, nil) {
		return nil, errors.New("it is not kept, for this area or for one that is linked with it")
	}
	snapshots, err := task.Snapshots()
	if err != nil {
		return nil, err
	}
	schedules, err := planner.Restore(snapshots, earlier)
	if err != nil || !strict {
		return schedules, err
	}
	for n, s := range schedules {
		wasLate := map[[2]string]bool{}
		for _, line := range earlier[n].LateOrders {
			wasLate[[2]string{line.Order, line.Line}] = true
		}
		if i := slices.IndexFunc(s.LateOrders, func(line plant.LateOrder) bool { return !wasLate[[2]string{line.Order, line.Line}] }); i >= 0 {
			return nil, fmt.Errorf("it would now leave order %s late", s.LateOrders[i].Order)
		}
	}
	return schedules, nil
}

package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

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

// objection says why a what-if's plan could not be published in a state, or is empty.
func (j *job) objection(ctx context.Context, whatIf string, state plant.State) (string, error) {
	j.linked = linkedIn(state, j.area)
	earlier, err := j.earlierPlans(ctx, plant.Request{WhatIf: whatIf})
	if err = errors.Join(err, j.readPrevious(ctx, j.linked)); err != nil {
		return "", err
	}
	task := j.task(plant.Request{})
	task.State = state
	if _, objection := restore(task, earlier, true); objection != nil {
		return objection.Error(), nil //nolint:nilerr // it is the answer
	}
	return "", nil
}

// timeToDecide is how long a what-if stays good although its first lots were to start at once. A lot is not overdue before that.
const timeToDecide = 15 * time.Minute

// restore with strict also refuses a plan that now leaves more orders late than it did.
func restore(task solving.Job, earlier []*plant.Schedule, strict bool) ([]*plant.Schedule, error) {
	if slices.Contains(earlier, nil) {
		return nil, errors.New("it is not kept, for this area or for one that is linked with it")
	}
	schedules, err := restoreNow(task, earlier, strict)
	now, shown := task.Now, earlier[0]
	isNext := shown.Version > cmp.Or(task.Previous[shown.Area], &plant.Schedule{}).Version
	if err == nil || !isNext || now.Sub(shown.PlannedAt) > timeToDecide {
		return schedules, err
	}
	task.Now = shown.PlannedAt
	schedules, err = restoreNow(task, earlier, strict)
	for _, s := range schedules {
		s.PlannedAt = now.In(s.PlannedAt.Location())
	}
	return schedules, err
}

func restoreNow(task solving.Job, earlier []*plant.Schedule, strict bool) ([]*plant.Schedule, error) {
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

package daemon

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// discardPrefix names the mark of an area's last discard, so that a crash before its answer does not turn it into a refusal.
const discardPrefix = "discard/"

func rejected(format string, args ...any) (plant.Outcome, error) {
	return plant.Outcome{Status: plant.Rejected, Reason: fmt.Sprintf(format, args...)}, nil
}

func (j *job) hold(ctx context.Context, schedule *plant.Schedule) (plant.Outcome, error) {
	schedule.Draft = fmt.Sprintf("%d-%s", schedule.Version, digest(fmt.Sprint(schedule.Requests, schedule.PlannedAt)))
	was := cmp.Or(j.draft, &plant.Schedule{}).Draft
	if err := j.store.ReplaceDraft(ctx, was, schedule); err != nil {
		return plant.Outcome{}, err
	}
	j.log.Info("a draft waits for approval", "plant", j.plant, "area", j.area, "draft", schedule.Draft)
	return drafted(schedule), nil
}

func drafted(s *plant.Schedule) plant.Outcome {
	return plant.Outcome{Area: s.Area, Status: plant.Drafted, Draft: s.Draft,
		Reason: fmt.Sprintf("draft %s waits for approval, with %s", s.Draft, gist(s))}
}

// decide approves or discards the draft.
func (j *job) decide(ctx context.Context, request plant.Request) (plant.Outcome, error) {
	mark, discarded := discardPrefix+plant.Key(j.plant, j.area), plant.Outcome{Status: plant.Discarded, Reason: "the draft was discarded"}
	marks, err := j.store.Marks(ctx)
	switch {
	case err != nil || marks[mark] == request.ID:
		return discarded, err
	case j.draft == nil:
		return rejected("no draft waits for approval")
	case request.Draft != "" && request.Draft != j.draft.Draft:
		return rejected("draft %s has been replaced by draft %s; look at that one first", request.Draft, j.draft.Draft)
	case request.Action == plant.Discard:
		discarded.Draft = j.draft.Draft
		return discarded, j.store.Discard(ctx, j.draft, mark, request.ID)
	}
	task := j.task(request)
	snapshot, err := task.Snapshot()
	if err != nil {
		return failed(err.Error())
	}
	schedule, err := planner.Approve(snapshot)
	if err != nil {
		return rejected("the plant has overtaken draft %s: %v. Request a new plan", j.draft.Draft, err)
	}
	schedule.Requests, schedule.ApprovedBy = append(slices.Clone(j.draft.Requests), request.ID), request.By
	return j.save(ctx, schedule, j.draft.Draft)
}

// suppose plans a copy of the plant with the request's changes.
func (j *job) suppose(ctx context.Context, request plant.Request) (plant.Outcome, error) {
	task := j.task(request)
	state, err := task.State.With(request.Changes, task.Now)
	if err != nil {
		return rejected("%v", err)
	}
	if task.State = state; request.Alternative == 0 {
		task.Draft = nil
	}
	schedule, outcome, err := j.solve(ctx, task)
	if schedule == nil {
		return outcome, err
	}
	schedule.Draft, schedule.Requests, schedule.Basis = request.ID, []string{request.ID}, nil
	difference := schedule.Difference(j.previous)
	return plant.Outcome{Status: plant.Simulated, Reason: verdict(schedule, difference), Draft: request.ID, Difference: difference, Schedule: schedule},
		j.store.SaveWhatIf(ctx, store.WhatIf{Changes: request.Changes, Schedule: schedule})
}

// verdict says first when the new orders could be delivered.
func verdict(s *plant.Schedule, d *plant.Difference) string {
	var parts []string
	zone, err := time.LoadLocation(s.Timezone)
	for _, o := range d.Orders {
		switch {
		case o.Before != nil || len(parts) == 3 || err != nil || d.Since == 0 && !strings.HasPrefix(o.After.Order, "what-if"):
		case o.After.Expected != nil:
			parts = append(parts, fmt.Sprintf("order %s could be ready on %s", o.After.Order, o.After.Expected.In(zone).Format("Mon 2 Jan 15:04")))
		case o.After.Status == plant.BeyondHorizon:
			parts = append(parts, fmt.Sprintf("order %s is due after the horizon, so nothing would be planned for it yet", o.After.Order))
		default:
			parts = append(parts, fmt.Sprintf("order %s would not be ready within the horizon", o.After.Order))
		}
	}
	return strings.Join(append(parts, fmt.Sprintf("late orders %+d, cost %+.2f", d.LateOrders, d.Cost)), "; ")
}

// answered is an answer to send, with what is remembered of it: no what-if's plan, which can be large.
func answered(topic string, a plant.Answer, limit int) store.Answered {
	result := store.Answered{Plant: a.Plant, ID: a.ID, Letter: answerLetter(topic, a),
		Action: store.Action{Time: a.Time, ID: a.ID, By: a.By, Action: cmp.Or(a.Action, plant.Replan), Note: a.Note, Status: a.Status, Result: a.Reason}}
	a.Areas = slices.Clone(a.Areas)
	for _, strip := range []func(*plant.Outcome){func(o *plant.Outcome) { o.Schedule = nil }, func(o *plant.Outcome) { o.Difference = nil }} {
		for i := range a.Areas {
			strip(&a.Areas[i])
		}
		if result.Kept = answerLetter(topic, a); len(result.Letter.Value) > limit-4000 {
			result.Letter = result.Kept
		}
	}
	for _, outcome := range a.Areas {
		result.Action.Areas = append(result.Action.Areas, outcome.Area)
	}
	return result
}

package daemon

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/daemon/internal/edits"
	"github.com/lotwise/lotwise/internal/editing"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// discardPrefix names the mark of an area's last discard, so that a crash before its answer does not turn it into a refusal.
const discardPrefix = "discard/"

func rejected(format string, args ...any) (plant.Outcome, error) {
	return plant.Outcome{Status: plant.Rejected, Reason: fmt.Sprintf(format, args...)}, nil
}

// hold gives the drafts of linked areas one id, so that approving any of them approves all.
func (j *job) hold(ctx context.Context, schedules []*plant.Schedule) (plant.Outcome, error) {
	first, was := schedules[0], make([]string, len(schedules))
	id := fmt.Sprintf("%d-%s", first.Version, digest(fmt.Sprint(first.Requests, first.PlannedAt)))
	for n, schedule := range schedules {
		schedule.Draft = id
		was[n] = cmp.Or(j.drafts[schedule.Area], &plant.Schedule{}).Draft
	}
	if err := j.store.ReplaceDrafts(ctx, was, schedules); err != nil {
		return plant.Outcome{}, err
	}
	j.log.Info("a draft waits for approval", "plant", j.plant, "area", j.area, "draft", id)
	return j.outcomes(schedules, drafted), nil
}

func drafted(s *plant.Schedule) plant.Outcome {
	return plant.Outcome{Area: s.Area, Status: plant.Drafted, Draft: s.Draft,
		Reason: fmt.Sprintf("draft %s waits for approval, with %s", s.Draft, gist(s))}
}

// decide approves or discards the draft, with those of the linked areas.
func (j *job) decide(ctx context.Context, request plant.Request) (plant.Outcome, error) {
	marks, err := j.store.Marks(ctx)
	switch draft := j.drafts[j.area]; {
	case err != nil || marks[j.discardMark(j.area)] == request.ID:
		return discarded(&plant.Schedule{}), err
	case draft == nil:
		return rejected("no draft waits for approval")
	case request.Draft != "" && request.Draft != draft.Draft:
		return rejected("draft %s has been replaced by draft %s; look at that one first", request.Draft, draft.Draft)
	case request.Action == plant.Discard:
		return j.discard(ctx, request)
	}
	return j.approve(ctx, request)
}

func (j *job) discardMark(area string) string { return discardPrefix + plant.Key(j.plant, area) }

func discarded(draft *plant.Schedule) plant.Outcome {
	return plant.Outcome{Area: draft.Area, Status: plant.Discarded, Draft: draft.Draft, Reason: "the draft was discarded"}
}

func (j *job) discard(ctx context.Context, request plant.Request) (plant.Outcome, error) {
	var drafts []*plant.Schedule
	var marks []string
	for _, area := range j.linked {
		if draft := j.drafts[area]; draft != nil {
			drafts = append(drafts, draft)
			marks = append(marks, j.discardMark(area))
		}
	}
	if err := j.client.Send(ctx, j.unpinning(drafts, request)...); err != nil {
		return plant.Outcome{}, err
	}
	if _, err := j.catchUp(ctx); err != nil { // or the pins would still ask for a plan
		return plant.Outcome{}, err
	}
	return j.outcomes(drafts, discarded), j.store.DiscardLinked(ctx, drafts, marks, request.ID)
}

// unpinning takes back the pins that only some drafts have followed. One that has replaced a published pin becomes that again.
func (j *job) unpinning(drafts []*plant.Schedule, request plant.Request) (events []plant.Event) {
	for _, draft := range drafts {
		published := cmp.Or(j.previous[draft.Area], &plant.Schedule{})
		before := cmp.Or(published.Basis, &plant.Basis{}).Pins
		for _, pin := range cmp.Or(draft.Basis, &plant.Basis{}).Pins {
			if slices.Contains(before, pin) {
				continue
			}
			for _, id := range slices.Compact([]string{pin.Lot, pin.Load()}) {
				e := plant.Event{Source: "desk", ID: edits.NewID(), Time: j.now(), Plant: j.plant, Deleted: true, Record: &plant.Pin{Lot: id, By: request.By}}
				stored := j.view.State[e.Entry().Key]
				// One from before the published plan is a table's, and one from after the draft is the next one's.
				if len(stored) <= plant.StampLength || published.Version == 0 || !editing.TimeOf(stored).After(published.PlannedAt) || editing.TimeOf(stored).After(draft.PlannedAt) {
					continue
				}
				if n := slices.IndexFunc(before, func(old plant.Pin) bool { return old.Lot == id }); n >= 0 {
					e.Deleted = false
					e.Record = &before[n]
				}
				j.view.State.Supersede(&e)
				events = append(events, e)
			}
		}
	}
	return events
}

func (j *job) approve(ctx context.Context, request plant.Request) (plant.Outcome, error) {
	task := j.task(request)
	snapshots, err := task.Snapshots()
	if err != nil {
		return failed(err.Error())
	}
	schedules, err := planner.ApproveLinked(snapshots)
	if err != nil {
		return rejected("the plant has overtaken draft %s: %v. Request a new plan", j.drafts[j.area].Draft, err)
	}
	ids := make([]string, len(schedules))
	for n, schedule := range schedules {
		draft := j.drafts[schedule.Area]
		ids[n] = draft.Draft
		schedule.Requests = append(slices.Clone(draft.Requests), request.ID)
		schedule.ApprovedBy = request.By
	}
	return j.save(ctx, schedules, ids)
}

// suppose plans a copy of the plant with the request's changes.
func (j *job) suppose(ctx context.Context, request plant.Request) (plant.Outcome, error) {
	task := j.task(request)
	changes := editing.Spelt(task.State, request.Changes, task.Now)
	warnings := precedence(request.Changes)
	for _, replaced := range editing.ReplacedOrders(task.State, request.Changes) {
		warnings += "; " + replaced
	}
	state, err := task.State.With(changes, task.Now)
	if err != nil {
		return rejected("%v", err)
	}
	task.State = state
	if request.Alternative == 0 {
		task.Drafts = nil
	}
	if err := j.readPrevious(ctx, linkedIn(state, j.area)); err != nil { // a change may link more areas
		return plant.Outcome{}, err
	}
	var schedules []*plant.Schedule
	simulated := func(s *plant.Schedule) plant.Outcome {
		difference := s.Difference(j.previous[s.Area])
		s.Basis = nil
		return plant.Outcome{Area: s.Area, Status: plant.Simulated, Reason: verdict(s, difference) + j.elsewhere(s, schedules) + warnings, Draft: request.ID, Difference: difference, Schedule: s}
	}
	if len(j.linked) > 1 && request.Area == "" { // a linked area's worker may have planned it already
		if made, _ := j.store.WhatIf(ctx, j.plant, j.area, request.ID); made != nil {
			return simulated(made.Schedule), nil
		}
	}
	schedules, outcome, err := j.solve(ctx, task)
	if schedules == nil {
		return outcome, err
	}
	for _, schedule := range schedules {
		schedule.Draft = request.ID
		schedule.Requests = []string{request.ID}
		schedule.Basis = editing.KeptBasis(schedule)
		whatIf := store.WhatIf{Changes: changes, Schedule: schedule, Name: request.Name, By: request.By, Trial: request.Trial}
		if err := j.store.SaveWhatIf(ctx, whatIf); err != nil {
			return plant.Outcome{}, err
		}
	}
	return j.outcomes(schedules, simulated), nil
}

// elsewhere tells of the orders that a what-if makes late, or brings in, in the areas that are linked with one.
func (j *job) elsewhere(own *plant.Schedule, schedules []*plant.Schedule) (text string) {
	for _, s := range schedules {
		if late := s.CountOrders().Late - cmp.Or(j.previous[s.Area], &plant.Schedule{}).CountOrders().Late; s != own && late != 0 {
			text += fmt.Sprintf("; late orders in %s %+d", s.Area, late)
		}
	}
	return text
}

// precedence warns that an order with no date is no promise.
func precedence(changes []plant.Change) string {
	if slices.ContainsFunc(changes, func(c plant.Change) bool {
		return c["type"] == "order" && c["due"] == "" && c["item"] != "" && c["deleted"] == ""
	}) {
		return "; an order with no date goes ahead of all others, and a promise gives the date that harms none"
	}
	return ""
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

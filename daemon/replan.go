package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/internal/solving"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

var errRewound = errors.New("the store has gone back in time, and is being rebuilt")

// replan gives each ticket an outcome. If a service fails, or another replica
// stores a plan first, it gives none, and the requests are taken up again.
func (d *Daemon) replan(ctx context.Context, plantID, area string, tickets []*ticket) {
	job := &job{Daemon: d, plant: plantID, area: area, tickets: slices.Clone(tickets)}
	outcome, err := job.run(ctx)
	if outcome.Area = area; err != nil && ctx.Err() == nil {
		d.log.Warn("the replan will be tried again", "plant", plantID, "area", area, "error", err)
	} else if outcome.Status == plant.Failed {
		d.log.Error("the replan failed", "plant", plantID, "area", area, "reason", outcome.Reason)
	}
	for _, t := range job.tickets {
		if err == nil {
			t.outcome <- outcome
		}
	}
	for _, t := range tickets {
		close(t.outcome)
	}
}

// job is one replan of one area.
type job struct {
	*Daemon
	plant, area     string
	tickets         []*ticket // those still without an outcome
	view            *store.View
	draft, previous *plant.Schedule
}

func failed(reason string) (plant.Outcome, error) {
	return plant.Outcome{Status: plant.Failed, Reason: reason}, nil
}

func lost(gaps []string) plant.Outcome {
	return plant.Outcome{Status: plant.Failed, Reason: "events were lost: " + strings.Join(gaps, "; ") +
		". Restore a backup, or import the plant again and send a request with accept_data_loss"}
}

func (j *job) run(ctx context.Context) (plant.Outcome, error) {
	if err := j.load(ctx); err != nil || len(j.tickets) == 0 {
		return plant.Outcome{}, err
	}
	request := j.tickets[0].request
	if len(j.view.Gaps) > 0 && !request.AcceptDataLoss {
		return lost(j.view.Gaps), nil
	}
	rewinds, err := j.store.Rewinds(ctx)
	if err == nil && request.AcceptDataLoss && len(j.view.Gaps)+len(rewinds) > 0 {
		j.log.Warn("an operator accepted the loss of events", "request", request.ID, "gaps", slices.Concat(j.view.Gaps, rewinds))
		err = j.store.AcceptGaps(ctx)
		rewinds = nil
	}
	if err != nil {
		return plant.Outcome{}, err
	}
	switch request.Action {
	case plant.Approve, plant.Discard:
		return j.decide(ctx, request)
	case plant.WhatIf:
		return j.suppose(ctx, request)
	}
	schedule, outcome, err := j.solve(ctx, j.task(request))
	if schedule == nil {
		return outcome, err
	}
	for _, t := range j.tickets {
		schedule.Requests = append(schedule.Requests, t.request.ID)
	}
	if len(rewinds) > 0 {
		schedule.Problems = append(schedule.Problems, plant.Problem{Kind: "lost_events", Message: fmt.Sprintf(
			"events may have been lost: %.1000s. Send again what was not read, and then a request with accept_data_loss", strings.Join(rewinds, "; "))})
	}
	if j.settings().Publish == "on-approval" {
		return j.hold(ctx, schedule)
	}
	return j.save(ctx, schedule, "")
}

// settings is the area's own record, which is found without decoding the whole plant.
func (j *job) settings() plant.Area {
	key := (&plant.Event{Record: &plant.Area{ID: j.area}}).Entry().Key
	if records, err := (plant.State{key: j.view.State[key]}).Records(); err == nil && len(records.Areas) == 1 {
		return records.Areas[0]
	}
	return plant.Area{}
}

// load reads the plant, and settles the tickets that need no plan after all.
func (j *job) load(ctx context.Context) (err error) {
	// The draft is read first, so that a plan which replaces it has seen all that it had.
	if j.draft, err = j.store.Draft(ctx, j.plant, j.area); err != nil {
		return err
	}
	if j.view, err = j.store.View(ctx, j.plant); err != nil {
		return err
	}
	for _, t := range j.tickets {
		if behind(j.view.Offsets, t.ends) > 0 {
			return errRewound
		}
	}
	if j.previous, err = j.store.Previous(ctx, j.view, j.plant, j.area); err != nil {
		return err
	}
	if j.draft != nil && j.previous != nil && j.draft.Version <= j.previous.Version { // it has been approved in between
		j.draft = nil
	}
	j.tickets = slices.DeleteFunc(j.tickets, func(t *ticket) bool {
		if j.previous != nil && slices.Contains(j.previous.Requests, t.request.ID) { // a crash came between plan and answer
			t.outcome <- published(j.previous)
			return true
		}
		if j.draft != nil && slices.Contains(j.draft.Requests, t.request.ID) {
			t.outcome <- drafted(j.draft)
			return true
		}
		pending, failure := j.store.IsPending(ctx, t.request)
		err = errors.Join(err, failure)
		return !pending
	})
	return err
}

func (j *job) task(request plant.Request) solving.Job {
	return solving.Job{Plant: j.plant, Area: j.area, Now: j.now(), State: j.view.State, Previous: j.previous, Draft: j.draft, Options: request.Options}
}

// solve returns a schedule, or else the outcome that says why there is none.
func (j *job) solve(ctx context.Context, task solving.Job) (*plant.Schedule, plant.Outcome, error) {
	config, begun := j.config.Load().Solver, time.Now()
	child := solving.Child{Command: j.options.Solver, MemoryLimit: int64(config.MemoryLimitMiB) << 20, MaxTime: config.MaxTimeLimit, HighsPath: config.HighsPath}
	schedule, err := child.Plan(ctx, task)
	refusal := solving.Refusal("")
	if err != nil && ctx.Err() == nil && !errors.As(err, &refusal) { // nobody may be there to ask again
		j.log.Warn("the solver gave no plan, and is started once more", "plant", j.plant, "area", j.area, "error", err)
		schedule, err = child.Plan(ctx, task)
	}
	switch {
	case ctx.Err() != nil:
		return nil, plant.Outcome{}, ctx.Err()
	case errors.As(err, &refusal) && task.Options != plant.Options{}:
		return nil, plant.Outcome{Status: plant.Rejected, Reason: err.Error()}, nil
	case err != nil:
		j.metrics.failedSolves.Inc()
		return nil, plant.Outcome{Status: plant.Failed, Reason: err.Error()}, nil //nolint:nilerr // the answer carries it
	}
	j.metrics.solveSeconds.Observe(time.Since(begun).Seconds())
	return schedule, plant.Outcome{}, nil
}

// forms lists how the area is published. A form whose topic is missing becomes a problem, since it would block the outbox.
func (j *job) forms(ctx context.Context, schedule *plant.Schedule) ([]form, error) {
	topics, area := j.config.Load().Topics, j.settings()
	forms := []form{{topics.Schedules, true, message.EncodeSchedule}}
	for _, f := range []form{{topics.MachineSchedules, area.PerMachine, message.EncodeMachines}, {topics.B2MML, area.B2MML, message.EncodeB2MML}} {
		if !f.wanted {
			continue
		}
		if _, err := j.client.kafka.Partitions(ctx, f.topic); errors.Is(err, kafka.ErrNoTopic) || kafka.IsDenied(err) {
			schedule.Problems = append(schedule.Problems, plant.Problem{Kind: "missing_topic", Message: "nothing went to " + err.Error()})
		} else if forms = append(forms, f); err != nil {
			return nil, err
		}
	}
	return forms, nil
}

type form struct {
	topic  string
	wanted bool
	encode func(topic string, s plant.Schedule, limit int) ([]kafka.Message, error)
}

// save publishes a schedule: a new one, or the draft with this id.
func (j *job) save(ctx context.Context, schedule *plant.Schedule, draft string) (plant.Outcome, error) {
	forms, err := j.forms(ctx, schedule)
	var letters []store.Letter
	for _, f := range forms {
		messages, err := f.encode(f.topic, *schedule, j.config.Load().Kafka.MaxMessageBytes)
		if err != nil {
			return failed(err.Error())
		}
		for _, m := range message.WithLastingParts(messages) {
			letters = append(letters, letter(m))
		}
	}
	if err == nil && draft != "" {
		err = j.store.Approve(ctx, draft, schedule, letters)
	} else if err == nil {
		err = j.store.Save(ctx, schedule, letters)
	}
	if err != nil {
		return plant.Outcome{}, err
	}
	j.nudge(store.Plans)
	j.log.Info("published", "plant", j.plant, "area", j.area, "version", schedule.Version, "lots", len(schedule.Lots),
		"late_orders", schedule.CountOrders().Late, "cost", schedule.Cost, "requests", schedule.Requests)
	for _, problem := range schedule.Problems {
		if problem.Kind == "solver" {
			j.log.Warn(problem.Message, "plant", j.plant, "area", j.area)
		}
	}
	return published(schedule), nil
}

func published(s *plant.Schedule) plant.Outcome {
	return plant.Outcome{Area: s.Area, Status: plant.Published, Version: s.Version, Reason: fmt.Sprintf("version %d has %s", s.Version, gist(s))}
}

// gist also tells who has set a pin that it did not hold.
func gist(s *plant.Schedule) string {
	text := report.Count(len(s.Lots), "lot") + " and " + report.Count(s.CountOrders().Late, "late order")
	if i := slices.IndexFunc(s.Problems, func(p plant.Problem) bool { return p.Kind == "broken_pin" }); i >= 0 {
		text += "; " + s.Problems[i].Message
	}
	return text
}

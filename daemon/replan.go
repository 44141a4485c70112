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
	outcome.Area = area
	if err != nil && ctx.Err() == nil {
		d.log.Warn("the replan will be tried again", "plant", plantID, "area", area, "error", err)
	} else if outcome.Status == plant.Failed {
		d.log.Error("the replan failed", "plant", plantID, "area", area, "reason", outcome.Reason)
	}
	for _, t := range job.tickets {
		if err == nil {
			t.outcomes <- append([]plant.Outcome{outcome}, job.beside...)
		}
	}
	for _, t := range tickets {
		close(t.outcomes)
	}
}

// job is one replan of an area, and of those that are linked with it.
type job struct {
	*Daemon
	plant, area string
	tickets     []*ticket // those still without an outcome
	view        *store.View
	// linked has the area too. drafts and previous are by area, and lack those that have none.
	linked           []string
	drafts, previous map[string]*plant.Schedule
	// beside are the outcomes of the other linked areas.
	beside []plant.Outcome
}

func failed(reason string) (plant.Outcome, error) {
	return plant.Outcome{Status: plant.Failed, Reason: reason}, nil
}

func lost(gaps []string) plant.Outcome {
	return plant.Outcome{Status: plant.Failed, Reason: "events were lost: " + strings.Join(gaps, "; ") +
		". Restore a backup, or import the plant again and send a request with accept_data_loss"}
}

func (j *job) run(ctx context.Context) (plant.Outcome, error) {
	release, err := j.readInTurn(ctx)
	defer release()
	if err != nil || len(j.tickets) == 0 {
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
	case plant.ReleaseAction:
		return j.release(ctx, request)
	case plant.WhatIf:
		return j.suppose(ctx, request)
	}
	plan := j.solve
	if request.Action == plant.Restore {
		plan = j.restorer(request)
	}
	schedules, outcome, err := plan(ctx, j.task(request))
	if schedules == nil {
		return outcome, err
	}
	held := false
	for _, schedule := range schedules {
		for _, t := range j.tickets {
			schedule.Requests = append(schedule.Requests, t.request.ID)
		}
		if len(rewinds) > 0 {
			schedule.Problems = append(schedule.Problems, plant.Problem{Kind: "lost_events", Message: fmt.Sprintf(
				"events may have been lost: %.1000s. Send again what was not read, and then a request with accept_data_loss", strings.Join(rewinds, "; "))})
		}
		held = held || j.settings(schedule.Area).Publish == "on-approval"
	}
	if held {
		return j.hold(ctx, schedules)
	}
	return j.save(ctx, schedules, nil)
}

// settings is an area's own record, which is found without decoding the whole plant.
func (j *job) settings(area string) plant.Area {
	key := (&plant.Event{Record: &plant.Area{ID: area}}).Entry().Key
	if records, err := (plant.State{key: j.view.State[key]}).Records(); err == nil && len(records.Areas) == 1 {
		return records.Areas[0]
	}
	return plant.Area{}
}

// outcomes is the outcome of the job's own area. It notes those of the others beside that.
func (j *job) outcomes(schedules []*plant.Schedule, of func(*plant.Schedule) plant.Outcome) (own plant.Outcome) {
	for _, schedule := range schedules {
		if schedule.Area == j.area {
			own = of(schedule)
		} else {
			j.beside = append(j.beside, of(schedule))
		}
	}
	return own
}

func (j *job) task(request plant.Request) solving.Job {
	if request.Scope == plant.OnEvents {
		request.Scope = plant.Repair
		if j.settings(j.area).OnEvents == "replan" || j.drafts[j.area] != nil { // a repair of the published plan would lose what the draft has
			request.Scope = ""
		}
	}
	return solving.Job{Plant: j.plant, Area: j.area, Now: j.now(), State: j.view.State, Previous: j.previous, Drafts: j.drafts, Options: request.Options}
}

func (d *Daemon) child() solving.Child {
	config := d.config.Load().Solver
	return solving.Child{Command: d.options.Solver, MemoryLimit: int64(config.MemoryLimitMiB) << 20, MaxTime: config.MaxTimeLimit, HighsPath: config.HighsPath}
}

// solve returns a schedule for each linked area, or else the outcome that says why there are none.
func (j *job) solve(ctx context.Context, task solving.Job) ([]*plant.Schedule, plant.Outcome, error) {
	child, begun := j.child(), time.Now()
	schedules, err := child.Plan(ctx, task)
	refusal := solving.Refusal("")
	if err != nil && ctx.Err() == nil && !errors.As(err, &refusal) { // nobody may be there to ask again
		j.log.Warn("the solver gave no plan, and is started once more", "plant", j.plant, "area", j.area, "error", err)
		schedules, err = child.Plan(ctx, task)
	}
	switch {
	case ctx.Err() != nil:
		return nil, plant.Outcome{}, ctx.Err()
	case errors.As(err, &refusal) && task.Options != plant.Options{Scope: task.Options.Scope}:
		return nil, plant.Outcome{Status: plant.Rejected, Reason: err.Error()}, nil
	case err != nil:
		j.metrics.failedSolves.Inc()
		return nil, plant.Outcome{Status: plant.Failed, Reason: err.Error()}, nil //nolint:nilerr // the answer carries it
	}
	j.metrics.solveSeconds.Observe(time.Since(begun).Seconds())
	return schedules, plant.Outcome{}, nil
}

// forms lists how the area is published. A form whose topic is missing becomes a problem, since it would block the outbox.
func (j *job) forms(ctx context.Context, schedule *plant.Schedule) ([]form, error) {
	topics, area := j.config.Load().Topics, j.settings(schedule.Area)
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

// save publishes the schedules of linked areas in one write: new ones, or the drafts with some ids.
func (j *job) save(ctx context.Context, schedules []*plant.Schedule, drafts []string) (plant.Outcome, error) {
	var letters []store.Letter
	for _, schedule := range schedules {
		forms, err := j.forms(ctx, schedule)
		if err != nil {
			return plant.Outcome{}, err
		}
		for _, f := range forms {
			messages, err := f.encode(f.topic, *schedule, j.config.Load().Kafka.MaxMessageBytes)
			if err != nil {
				return failed(err.Error())
			}
			for _, m := range message.WithLastingParts(messages) {
				letters = append(letters, letter(m))
			}
		}
		for _, release := range schedule.Releases {
			letters = append(letters, letter(message.EncodeRelease(j.config.Load().releasesTopic(), release)))
		}
	}
	var err error
	if drafts != nil {
		err = j.store.ApproveLinked(ctx, drafts, schedules, letters)
	} else {
		err = j.store.SaveLinked(ctx, schedules, letters)
	}
	if err != nil {
		return plant.Outcome{}, err
	}
	j.nudge(store.Plans)
	for _, schedule := range schedules {
		j.logPublished(schedule)
	}
	return j.outcomes(schedules, published), nil
}

func (j *job) logPublished(s *plant.Schedule) {
	j.log.Info("published", "plant", j.plant, "area", s.Area, "version", s.Version, "lots", len(s.Lots),
		"late_orders", s.CountOrders().Late, "cost", s.Cost, "requests", s.Requests)
	for _, problem := range s.Problems {
		if problem.Kind == "solver" {
			j.log.Warn(problem.Message, "plant", j.plant, "area", s.Area)
		}
	}
}

func published(s *plant.Schedule) plant.Outcome {
	outcome := plant.Outcome{Area: s.Area, Status: plant.Published, Version: s.Version, Reason: fmt.Sprintf("version %d has %s", s.Version, gist(s))}
	if len(s.Releases) > 0 {
		outcome.Reason = fmt.Sprintf("version %d releases %s", s.Version, releasedNames(s.Releases))
	}
	return outcome
}

// gist also tells of a pin that did not hold, and of components or a need that no plan can follow.
func gist(s *plant.Schedule) string {
	text := report.WorkCount(s) + " and " + report.Count(s.CountOrders().Late, "late order")
	for _, kind := range [...]string{notRestored, "broken_pin", "components", "need"} {
		if i := slices.IndexFunc(s.Problems, func(p plant.Problem) bool { return p.Kind == kind }); i >= 0 {
			text += "; " + s.Problems[i].Message
		}
	}
	return text
}

package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/connectors/message"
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
	plant, area string
	tickets     []*ticket // those still without an outcome
	view        *store.View
	previous    *plant.Schedule
}

func failed(reason string) (plant.Outcome, error) {
	return plant.Outcome{Status: plant.Failed, Reason: reason}, nil
}

func (j *job) run(ctx context.Context) (plant.Outcome, error) {
	if err := j.load(ctx); err != nil || len(j.tickets) == 0 {
		return plant.Outcome{}, err
	}
	request := j.tickets[0].request
	if len(j.view.Gaps) > 0 {
		if !request.AcceptDataLoss {
			return failed("events were lost: " + strings.Join(j.view.Gaps, "; ") +
				". Restore a backup, or import the plant again and send a request with accept_data_loss")
		}
		j.log.Warn("an operator accepted the loss of events", "request", request.ID, "gaps", j.view.Gaps)
		if err := j.store.AcceptGaps(ctx); err != nil {
			return plant.Outcome{}, err
		}
	}
	begun := time.Now()
	schedule, err := j.solve(ctx, request)
	if ctx.Err() != nil {
		return plant.Outcome{}, ctx.Err()
	}
	if refusal := (solving.Refusal("")); errors.As(err, &refusal) && request.Options != (plant.Options{}) {
		return plant.Outcome{Status: plant.Rejected, Reason: err.Error()}, nil
	} else if err != nil {
		j.metrics.failedSolves.Inc()
		return failed(err.Error())
	}
	j.metrics.solveSeconds.Observe(time.Since(begun).Seconds())
	for _, t := range j.tickets {
		schedule.Requests = append(schedule.Requests, t.request.ID)
	}
	return j.save(ctx, schedule)
}

// load reads the plant, and settles the tickets that need no plan after all.
func (j *job) load(ctx context.Context) (err error) {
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
	j.tickets = slices.DeleteFunc(j.tickets, func(t *ticket) bool {
		if j.previous != nil && slices.Contains(j.previous.Requests, t.request.ID) { // a crash came between plan and answer
			t.outcome <- published(j.previous)
			return true
		}
		pending, failure := j.store.IsPending(ctx, t.request)
		err = errors.Join(err, failure)
		return !pending
	})
	return err
}

func (j *job) solve(ctx context.Context, request plant.Request) (*plant.Schedule, error) {
	config := j.config.Load().Solver
	child := solving.Child{Command: j.options.Solver, MemoryLimit: int64(config.MemoryLimitMiB) << 20, MaxTime: config.MaxTimeLimit, HighsPath: config.HighsPath}
	return child.Plan(ctx, solving.Job{Plant: j.plant, Area: j.area, Now: j.now(), State: j.view.State, Previous: j.previous, Options: request.Options})
}

func (j *job) save(ctx context.Context, schedule *plant.Schedule) (plant.Outcome, error) {
	config := j.config.Load()
	messages, err := message.EncodeSchedule(config.Topics.Schedules, *schedule, config.Kafka.MaxMessageBytes)
	if err != nil {
		return failed(err.Error())
	}
	letters := make([]store.Letter, len(messages))
	for i, m := range messages {
		letters[i] = letter(m)
	}
	if err := j.store.Save(ctx, schedule, letters); err != nil {
		return plant.Outcome{}, err
	}
	j.nudge(store.Plans)
	j.log.Info("published", "plant", j.plant, "area", j.area, "version", schedule.Version, "lots", len(schedule.Lots),
		"late_orders", len(schedule.LateOrders), "cost", schedule.Cost, "requests", schedule.Requests)
	for _, problem := range schedule.Problems {
		if problem.Kind == "solver" {
			j.log.Warn(problem.Message, "plant", j.plant, "area", j.area)
		}
	}
	return published(schedule), nil
}

func published(s *plant.Schedule) plant.Outcome {
	return plant.Outcome{Area: s.Area, Status: plant.Published, Version: s.Version,
		Reason: fmt.Sprintf("version %d has %d lots and %d late orders", s.Version, len(s.Lots), len(s.LateOrders))}
}

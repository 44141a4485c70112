// Package solving runs a planner in a child process, so that a crash, a hang or
// a hunger for memory costs at most the rest of one search.
package solving

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/lotwise/lotwise/internal/intake"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// Job is what the child reads from its standard input.
type Job struct {
	Plant, Area string
	Now         time.Time
	State       plant.State
	// Previous and Drafts are by area, for this one and those that are linked with it.
	Previous, Drafts map[string]*plant.Schedule
	Options          plant.Options
	MaxTime          time.Duration
	// Tables, if set, are to be read, and nothing is planned.
	Tables *intake.Job `json:",omitempty"`
}

// Refusal is a planner's own error, such as an unknown method.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// update is one line of the child's output.
type update struct {
	Schedules []*plant.Schedule `json:",omitempty"`
	Final     bool              `json:",omitempty"`
	Refusal   Refusal           `json:",omitempty"`
}

// Snapshots are the job's area and those that are linked with it.
func (j *Job) Snapshots() ([]*plant.Snapshot, error) {
	records, err := j.State.Records()
	if err != nil {
		return nil, err
	}
	snapshots, err := records.Snapshots(j.Plant, j.Area, j.Now)
	j.addPlans(snapshots)
	for _, s := range snapshots {
		s.Options = j.Options
		if s.Area.ID != j.Area {
			s.Options = optionsBeside(s, j.Options)
		}
	}
	return snapshots, err
}

func (j *Job) addPlans(snapshots []*plant.Snapshot) {
	for _, s := range snapshots {
		s.Previous = j.Previous[s.Area.ID]
		s.Draft = j.Drafts[s.Area.ID]
	}
}

// optionsBeside is what of a request for one area holds for another that is linked with it: the limits, and a method that its planner has too.
func optionsBeside(s *plant.Snapshot, options plant.Options) plant.Options {
	trial := *s
	trial.Options = plant.Options{Search: options.Search, Scope: options.Scope}
	if planner.Validate(&trial) != nil {
		trial.Options.Method = ""
	}
	return trial.Options
}

// timeLimit is the longest that the job's search may take.
func (j *Job) timeLimit(snapshots []*plant.Snapshot) (limit time.Duration) {
	for _, s := range snapshots {
		limit = max(limit, s.Search().Limit())
	}
	return min(limit, j.MaxTime)
}

// Serve is the child: it plans one job, and writes each better schedule as it finds it.
func Serve(ctx context.Context, in io.Reader, out io.Writer) error {
	begun := time.Now()
	var job Job
	lines := json.NewDecoder(in)
	if err := lines.Decode(&job); err != nil {
		return fmt.Errorf("reading the job: %w", err)
	}
	if job.Tables != nil {
		return intake.Serve(*job.Tables, lines, out)
	}
	snapshots, err := job.readRest(io.MultiReader(lines.Buffered(), in))
	if err != nil {
		return err
	}
	// Handing the plan over and checking it takes about as long as reading the job did.
	ctx, cancel := context.WithTimeout(ctx, job.timeLimit(snapshots)-2*time.Since(begun))
	defer cancel()
	go func() { // the input ends when the parent does
		_, _ = io.Copy(io.Discard, in)
		cancel()
	}()
	var mu sync.Mutex
	var failure error
	write := func(u update) {
		mu.Lock()
		defer mu.Unlock()
		failure = errors.Join(failure, json.NewEncoder(out).Encode(u))
	}
	schedules, err := planner.PlanLinked(ctx, snapshots, func(better []*plant.Schedule) { write(update{Schedules: better}) })
	if err != nil {
		write(update{Refusal: Refusal(err.Error())})
	} else {
		write(update{Schedules: schedules, Final: true})
	}
	return failure
}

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

	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// Job is what the child reads from its standard input.
type Job struct {
	Plant, Area string
	Now         time.Time
	State       plant.State
	Previous    *plant.Schedule
	Draft       *plant.Schedule
	Options     plant.Options
	MaxTime     time.Duration
}

// Refusal is a planner's own error, such as an unknown method.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// update is one line of the child's output.
type update struct {
	Schedule *plant.Schedule `json:",omitempty"`
	Final    bool            `json:",omitempty"`
	Refusal  Refusal         `json:",omitempty"`
}

// Snapshot is the job's area, with its time limit set.
func (j *Job) Snapshot() (*plant.Snapshot, error) {
	records, err := j.State.Records()
	if err != nil {
		return nil, err
	}
	s, err := records.Snapshot(j.Plant, j.Area, j.Now)
	if err != nil {
		return nil, err
	}
	s.Previous, s.Draft, s.Options = j.Previous, j.Draft, j.Options
	return s, nil
}

// timeLimit is the longest that the job's search may take.
func (j *Job) timeLimit(s *plant.Snapshot) time.Duration { return min(s.Search().Limit(), j.MaxTime) }

// Serve is the child: it plans one job, and writes each better schedule as it finds it.
func Serve(ctx context.Context, in io.Reader, out io.Writer) error {
	begun := time.Now()
	var job Job
	if err := json.NewDecoder(in).Decode(&job); err != nil {
		return fmt.Errorf("reading the job: %w", err)
	}
	snapshot, err := job.Snapshot()
	if err != nil {
		return err
	}
	// Handing the plan over and checking it takes about as long as reading the job did.
	ctx, cancel := context.WithTimeout(ctx, job.timeLimit(snapshot)-2*time.Since(begun))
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
	schedule, err := planner.Plan(ctx, snapshot, func(s *plant.Schedule) { write(update{Schedule: s}) })
	if err != nil {
		write(update{Refusal: Refusal(err.Error())})
	} else {
		write(update{Schedule: schedule, Final: true})
	}
	return failure
}

package store

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/lotwise/lotwise/plant"
)

// keptAnswers is how many request ids are remembered.
const keptAnswers = 20_000

// Pending is a request that waits for its answer.
type Pending struct {
	Request   plant.Request `json:"request"`
	Partition string        `json:"partition"`
	Offset    int64         `json:"offset"`
	// Quiet keeps a repeat of the request from being answered again.
	Quiet bool `json:"-"`
}

// Answered is a request's answer as it is sent.
type Answered struct {
	Plant, ID string
	Letter    Letter
}

func (w *write) admit(requests []Pending) {
	for _, p := range requests {
		body, _ := json.Marshal(p) // plain data
		w.step("admit", plant.Key(p.Request.Plant, p.Request.ID), body, !p.Quiet)
	}
}

func (w *write) answered(a Answered) {
	w.step("answered", plant.Key(a.Plant, a.ID), a.Letter.encode(), keptAnswers)
}

// Pending lists the waiting requests, each partition's in order.
func (s *Store) Pending(ctx context.Context) ([]Pending, error) {
	bodies, err := s.hash(ctx, "pending")
	var pending []Pending
	for _, body := range bodies {
		var p Pending
		err = errors.Join(err, json.Unmarshal([]byte(body), &p))
		pending = append(pending, p)
	}
	slices.SortFunc(pending, func(a, b Pending) int { return int(a.Offset - b.Offset) })
	return pending, err
}

// IsPending reports whether a request still waits.
func (s *Store) IsPending(ctx context.Context, r plant.Request) (bool, error) {
	waits, err := s.client.HExists(ctx, s.key("pending"), plant.Key(r.Plant, r.ID)).Result()
	return waits, failure(err)
}

// Answer posts a request's answer, unless it has one.
func (s *Store) Answer(ctx context.Context, a Answered) error {
	var w write
	w.step("exists", "pending", plant.Key(a.Plant, a.ID))
	w.answered(a)
	w.post(Plans, []Letter{a.Letter})
	if err := s.commit(ctx, w); !errors.Is(err, ErrConflict) {
		return err
	}
	return nil
}

// Marks are named values by which replicas agree on who sends a request.
func (s *Store) Marks(ctx context.Context) (map[string]string, error) { return s.hash(ctx, "marks") }

// Mark changes a mark and posts the letters. It returns ErrConflict if the mark is no longer as it was.
func (s *Store) Mark(ctx context.Context, name, was, now string, letters ...Letter) error {
	var w write
	w.expect("marks", name, was)
	w.do("HSET", "marks", name, now)
	w.post(Plans, letters)
	return s.commit(ctx, w)
}

package store

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"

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

// Answered is a request's answer: the letter to send, the one to send if the request is repeated, and its line in the log.
type Answered struct {
	Plant, ID    string
	Letter, Kept Letter
	Action       Action
}

func (w *write) admit(requests []Pending) {
	for _, p := range requests {
		body, _ := json.Marshal(p) // plain data
		w.declare("answers", "outbox:"+string(Plans))
		w.step("admit", "pending", plant.Key(p.Request.Plant, p.Request.ID), body, !p.Quiet)
		w.beat()
	}
}

func (w *write) answered(a Answered) {
	action, _ := json.Marshal(a.Action) // plain data
	w.declare("pending", "answers", "order-of:answers", "pulse")
	w.step("answered", "log:"+a.Plant, plant.Key(a.Plant, a.ID), a.Kept.encode(), keptAnswers, action, keptActions-1)
}

// refuse posts the answers to requests that may be mended and sent again.
func (w *write) refuse(refusals []Answered) {
	for _, a := range refusals {
		w.recent("refusals", plant.Key(a.Plant, a.ID), a.Kept.encode(), keptActions)
		w.post(Plans, []Letter{a.Letter})
	}
}

// AnswerTo returns the JSON of a request's answer, or nil while it has none.
func (s *Store) AnswerTo(ctx context.Context, plantID, id string) ([]byte, error) {
	if waits, err := s.IsPending(ctx, plant.Request{Plant: plantID, ID: id}); waits || err != nil {
		return nil, err
	}
	for _, key := range []string{"answers", "refusals"} {
		if encoded, err := s.field(ctx, key, plant.Key(plantID, id)); encoded != "" || err != nil {
			_, value, _ := strings.Cut(encoded, "\n")
			return []byte(value), err
		}
	}
	return nil, nil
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

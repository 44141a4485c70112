package store

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/lotwise/lotwise/plant"
)

// SaveDraft puts a schedule in the place of the area's draft. It returns
// ErrConflict unless the published version is the one before.
func (s *Store) SaveDraft(ctx context.Context, draft *plant.Schedule) error {
	drafts := []*plant.Schedule{draft}
	return s.saveDrafts(ctx, follows(drafts), drafts)
}

// ReplaceDraft is SaveDraft, provided that the area's draft is still the one with this id, or none for "".
// Of two replicas that plan an area at once, the slower could otherwise put an older view in the place of a newer.
func (s *Store) ReplaceDraft(ctx context.Context, was string, draft *plant.Schedule) error {
	return s.ReplaceDrafts(ctx, []string{was}, []*plant.Schedule{draft})
}

// ReplaceDrafts is ReplaceDraft for linked areas, with an id for each.
func (s *Store) ReplaceDrafts(ctx context.Context, was []string, drafts []*plant.Schedule) error {
	w := follows(drafts)
	for n, draft := range drafts {
		w.expect("draft-ids", plant.Key(draft.Plant, draft.Area), was[n])
	}
	return s.saveDrafts(ctx, w, drafts)
}

func (s *Store) saveDrafts(ctx context.Context, w write, drafts []*plant.Schedule) error {
	for _, draft := range drafts {
		body, err := json.Marshal(draft)
		if err != nil {
			return err
		}
		summary, _ := json.Marshal(summarise(draft)) // plain data
		area := plant.Key(draft.Plant, draft.Area)
		w.do("HSET", "drafts", area, body)
		w.do("HSET", "draft-ids", area, draft.Draft)
		w.do("HSET", "draft-summaries", area, summary)
	}
	w.beat()
	return s.commit(ctx, w)
}

// Draft returns the schedule that waits for approval, or nil.
func (s *Store) Draft(ctx context.Context, plantID, area string) (*plant.Schedule, error) {
	return decoded[plant.Schedule](ctx, s, "drafts", plant.Key(plantID, area))
}

// Drafts describes every draft, by plant and area.
func (s *Store) Drafts(ctx context.Context) ([]Summary, error) {
	return s.summaries(ctx, "draft-summaries")
}

// Approve is Save, provided that the draft with this id still waits.
func (s *Store) Approve(ctx context.Context, draft string, schedule *plant.Schedule, letters []Letter) error {
	return s.ApproveLinked(ctx, []string{draft}, []*plant.Schedule{schedule}, letters)
}

// ApproveLinked is Approve for linked areas, with a draft's id for each.
func (s *Store) ApproveLinked(ctx context.Context, drafts []string, schedules []*plant.Schedule, letters []Letter) error {
	w := follows(schedules)
	for n, schedule := range schedules {
		w.expect("draft-ids", plant.Key(schedule.Plant, schedule.Area), drafts[n])
	}
	return s.save(ctx, w, schedules, letters)
}

// Discard drops a draft, and sets a mark to the id of the request that did so.
// It returns ErrConflict if another draft has taken its place.
func (s *Store) Discard(ctx context.Context, draft *plant.Schedule, mark, request string) error {
	return s.DiscardLinked(ctx, []*plant.Schedule{draft}, []string{mark}, request)
}

// DiscardLinked is Discard for the drafts of linked areas, with a mark for each.
func (s *Store) DiscardLinked(ctx context.Context, drafts []*plant.Schedule, marks []string, request string) error {
	var w write
	for _, draft := range drafts {
		w.expect("draft-ids", plant.Key(draft.Plant, draft.Area), draft.Draft)
	}
	for n, draft := range drafts {
		w.dropDraft(plant.Key(draft.Plant, draft.Area))
		w.do("HSET", "marks", marks[n], request)
	}
	return s.commit(ctx, w)
}

func (w *write) dropDraft(area string) {
	for _, key := range []string{"drafts", "draft-ids", "draft-summaries"} {
		w.do("HDEL", key, area)
	}
	w.beat()
}

// decoded returns a field's JSON, or nil if there is no such field.
func decoded[T any](ctx context.Context, s *Store, key, field string) (*T, error) {
	body, err := s.field(ctx, key, field)
	if body == "" {
		return nil, err
	}
	value := new(T)
	if err := json.Unmarshal([]byte(body), value); err != nil {
		return nil, fmt.Errorf("%s of %s: %w", field, key, err)
	}
	return value, nil
}

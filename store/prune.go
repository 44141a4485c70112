package store

import (
	"context"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Cutoffs has, for each plant that has been pruned, the time up to which its history is folded.
func (s *Store) Cutoffs(ctx context.Context) (map[string]time.Time, error) {
	return s.times(ctx, "cutoffs")
}

// EventTimes has, for each partition, the time of the latest event in its last batch.
func (s *Store) EventTimes(ctx context.Context) (map[string]time.Time, error) {
	return s.times(ctx, "event-times")
}

func (s *Store) times(ctx context.Context, key string) (map[string]time.Time, error) {
	seconds, err := s.numbers(ctx, key)
	times := make(map[string]time.Time, len(seconds))
	for field, second := range seconds {
		times[field] = time.Unix(second, 0).UTC()
	}
	return times, err
}

func formatCutoff(t time.Time) string { return formatNumber(max(0, t.Unix())) }

// Prune folds a plant's history up to a time, and returns how many records that removed.
func (s *Store) Prune(ctx context.Context, plantID string, cutoff time.Time) (int, error) {
	cutoff = cutoff.Truncate(time.Second)
	published, err := s.published(ctx, plantID)
	if err != nil {
		return 0, err
	}
	// The first pass shuts out older events; only then is it known what to fold.
	for sealed := false; ; sealed = true {
		state, err := s.hash(ctx, "state:"+plantID)
		if err != nil {
			return 0, err
		}
		folded, dropped, err := plant.State(state).PruneBeside(published, cutoff)
		if err != nil || len(dropped) == 0 {
			return 0, err
		}
		var w write
		if !sealed {
			w.step("raise", "cutoffs", plantID, formatCutoff(cutoff))
			if err := s.commit(ctx, w); err != nil {
				return 0, err
			}
			continue
		}
		w.expect("cutoffs", plantID, formatCutoff(cutoff))
		w.merge(plantID, folded)
		for keys := range slices.Chunk(dropped, chunk) {
			var args []any
			for _, key := range keys {
				args = append(args, key, state[key])
			}
			w.step("forget", "state:"+plantID, args...)
		}
		return len(dropped), s.commit(ctx, w)
	}
}

// published is the latest schedule of each of a plant's areas.
func (s *Store) published(ctx context.Context, plantID string) (schedules []*plant.Schedule, err error) {
	summaries, err := s.Summaries(ctx)
	if err != nil {
		return nil, err
	}
	for _, summary := range summaries {
		if summary.Plant != plantID {
			continue
		}
		schedule, err := s.Schedule(ctx, plantID, summary.Area, 0)
		if err != nil {
			return nil, err
		}
		if schedule != nil {
			schedules = append(schedules, schedule)
		}
	}
	return schedules, nil
}

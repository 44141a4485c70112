package store

import (
	"context"
	"slices"
)

// keptSeen is how many names are remembered.
const keptSeen = 50_000

// Seen reports which of some names were among the last that See was given.
func (s *Store) Seen(ctx context.Context, names []string) (seen []bool, err error) {
	for part := range slices.Chunk(names, chunk) {
		values, err := s.client.HMGet(ctx, s.key("seen"), part...).Result()
		if err != nil {
			return nil, failure(err)
		}
		for _, value := range values {
			seen = append(seen, value != nil)
		}
	}
	return seen, nil
}

// See remembers names, such as those of events that nothing else would tell from a repeat.
func (s *Store) See(ctx context.Context, names []string) error {
	for part := range slices.Chunk(names[max(0, len(names)-keptSeen):], chunk) {
		var w write
		for _, name := range part {
			w.recent("seen", name, "", keptSeen)
		}
		if err := s.commit(ctx, w); err != nil {
			return err
		}
	}
	return nil
}

// Package store keeps plants' state, schedules, waiting requests and the outbox
// in Redis. Every write is one script, and is safe to run twice.
package store

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/redis/go-redis/v9"
)

// format is the version of what is stored. Format 2 keeps deleted orders and a position beside each offset, and marks
// shipments that a count includes. Format 3 has longer keys, such as a count's location and a receipt's item, and dated stock
// in what is pruned. No format needs rewriting: plant.State.Settled reads the older keys, and the first write raises the number.
const format = 3

// ErrConflict means that a write was based on data that has changed since. Nothing was written.
var ErrConflict = errors.New("the stored data has changed")

// ErrNewerFormat means that the data was written by a later release.
var ErrNewerFormat = errors.New("the data is in a newer format")

// Store is one installation's data in Redis.
type Store struct {
	client redis.UniversalClient
	prefix string
	// saved has the schedule that this replica last saved of each area, since decoding a large one delays every replan.
	saved sync.Map
}

// Open checks the stored data's format. The name sets one installation's keys
// apart from another's, and puts all of them in one slot of a cluster.
func Open(ctx context.Context, client redis.UniversalClient, name string) (*Store, error) {
	if name == "" || strings.ContainsAny(name, "{}*?[]\\") {
		return nil, fmt.Errorf("%q cannot be a key prefix", name)
	}
	s := &Store{client: client, prefix: "{" + name + "}:"}
	return s, s.Ping(ctx)
}

// Ping reports whether the store can be used.
func (s *Store) Ping(ctx context.Context) error { return s.commit(ctx, write{}) }

func (s *Store) key(name string) string { return s.prefix + name }

func (s *Store) field(ctx context.Context, key, field string) (string, error) {
	value, err := s.client.HGet(ctx, s.key(key), field).Result()
	return value, failure(err)
}

func (s *Store) hash(ctx context.Context, key string) (map[string]string, error) {
	values, err := s.client.HGetAll(ctx, s.key(key)).Result()
	return values, failure(err)
}

func (s *Store) numbers(ctx context.Context, key string) (map[string]int64, error) {
	values, err := s.hash(ctx, key)
	return parseNumbers(values), err
}

func parseNumbers(values map[string]string) map[string]int64 {
	numbers := make(map[string]int64, len(values))
	for field, value := range values {
		numbers[field] = parseNumber(value)
	}
	return numbers
}

// parseNumber reads a missing number as 0, and formatNumber writes 0 as a missing one.
func parseNumber(text string) int64 {
	number, _ := strconv.ParseInt(text, 10, 64)
	return number
}

func formatNumber(number int64) string {
	if number == 0 {
		return ""
	}
	return strconv.FormatInt(number, 10)
}

// failure is the error of a command, to which a missing value is none.
func failure(err error) error {
	if err == nil || errors.Is(err, redis.Nil) {
		return nil
	}
	return fmt.Errorf("redis: %w", err)
}

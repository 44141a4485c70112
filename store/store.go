// Package store keeps plants' state, schedules, waiting requests and the outbox
// in Redis. Every write is one script, and is safe to run twice.
package store

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/redis/go-redis/v9"

	"github.com/lotwise/lotwise/plant"
)

// format is the version of what is stored. Format 2 keeps deleted orders, and marks shipments
// that a count includes. Format 1 has neither and needs no rewriting, so the first write raises its number.
const format = 2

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
func (s *Store) Ping(ctx context.Context) error { return s.commit(ctx, nil) }

//go:embed write.lua
var writeSource string

var writeScript = redis.NewScript(writeSource)

// write is a list of steps for write.lua. Those that can refuse must come first.
type write []any

func (w *write) step(name string, args ...any) { *w = append(append(*w, name, len(args)), args...) }

func (w *write) expect(key, field, value string) { w.step("expect", key, field, value) }

func (w *write) do(command, key string, args ...any) {
	w.step("do", append([]any{command, key}, args...)...)
}

// chunk keeps a step within what Lua can pass to one command.
const chunk = 500

func (w *write) merge(plantID string, entries []plant.Entry) {
	for part := range slices.Chunk(entries, chunk) {
		*w = append(*w, "merge", 1+2*len(part), plantID)
		for i := range part {
			*w = append(*w, &part[i].Key, &part[i].Value) // a pointer in an interface needs no allocation
		}
	}
}

func (s *Store) commit(ctx context.Context, w write) error {
	reply, err := writeScript.Run(ctx, s.client, []string{s.key("format")}, append(write{s.prefix, format, plant.StampLength}, w...)...).Text()
	switch {
	case err != nil:
		return fmt.Errorf("redis: %w", err)
	case reply == "conflict":
		return ErrConflict
	case reply != "ok":
		return fmt.Errorf("%w: Redis holds format %s, and this release reads up to %d; upgrade Lotwise", ErrNewerFormat, reply, format)
	}
	return nil
}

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

package store

import (
	"context"
	_ "embed"
	"fmt"
	"slices"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/lotwise/lotwise/plant"
)

//go:embed write.lua
var writeSource string

var writeScript = redis.NewScript(writeSource)

// write is a list of steps for write.lua. Those that can refuse must come first.
type write struct {
	args []any
	// keys are all that the steps may touch. A cluster that is moving our slot goes by
	// them alone, and would lose what a script wrote to a key that has already left.
	keys map[string]bool
	// holder is the token of the hold on all writes, if this one is its holder's.
	holder string
}

func (w *write) declare(keys ...string) {
	if w.keys == nil {
		w.keys = map[string]bool{}
	}
	for _, key := range keys {
		w.keys[key] = true
	}
}

// step adds one whose first argument is a key. It must be told of any other key by declare.
func (w *write) step(name, key string, args ...any) {
	w.declare(key)
	w.args = append(append(w.args, name, 1+len(args), key), args...)
}

func (w *write) expect(key, field, value string) { w.step("expect", key, field, value) }

func (w *write) do(command, key string, args ...any) {
	w.step("do", key, append([]any{command}, args...)...)
}

// recent sets a field, and drops the oldest beyond a number.
func (w *write) recent(key, field string, value any, most int) {
	w.declare("order-of:" + key)
	w.step("recent", key, field, value, most)
}

// chunk keeps a step within what Lua can pass to one command.
const chunk = 500

func (w *write) declarePlant(plantID string) { w.declare("state:"+plantID, "catalog", "revisions") }

func (w *write) merge(plantID string, entries []plant.Entry) {
	for part := range slices.Chunk(entries, chunk) {
		w.declarePlant(plantID)
		w.args = append(w.args, "merge", 1+2*len(part), plantID)
		for i := range part {
			w.args = append(w.args, &part[i].Key, &part[i].Value) // a pointer in an interface needs no allocation
		}
	}
}

// heldPause is how often a write asks whether a backup has ended.
const heldPause = 50 * time.Millisecond

func (s *Store) commit(ctx context.Context, w write) error {
	keys := []string{s.key("format")}
	if len(w.args) > 0 {
		w.declare("leases")
	}
	for key := range w.keys {
		keys = append(keys, s.key(key))
	}
	args := append([]any{s.prefix, format, plant.StampLength, w.holder}, w.args...)
	for {
		reply, err := writeScript.Run(ctx, s.client, keys, args...).Text()
		switch {
		case err != nil:
			return fmt.Errorf("redis: %w", err)
		case reply == "ok":
			return nil
		case reply == "conflict":
			return ErrConflict
		case reply != "held":
			return fmt.Errorf("%w: Redis holds format %s, and this release reads up to %d; upgrade Lotwise", ErrNewerFormat, reply, format)
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("redis: waiting for a backup to end: %w", ctx.Err())
		case <-time.After(heldPause):
		}
	}
}

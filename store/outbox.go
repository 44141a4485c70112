package store

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Outbox names a queue of letters that are sent in order.
type Outbox string

// Dead letters have their own outbox, so that a flood of them holds up no plan.
const (
	Plans       Outbox = "plans"
	DeadLetters Outbox = "dead-letters"
)

// lease is how long a sender that has died blocks an outbox.
const lease = 10 * time.Second

// Letter is a Kafka message that waits to be sent.
type Letter struct {
	Topic   string      `json:"topic"`
	Key     []byte      `json:"key,omitempty"`
	Headers [][2]string `json:"headers,omitempty"`
	Value   []byte      `json:"-"`
}

// encode leaves the value as it is, after one line of JSON.
func (l Letter) encode() []byte {
	head, _ := json.Marshal(l) // plain data
	return slices.Concat(head, []byte{'\n'}, l.Value)
}

func decodeLetters(encoded []string) ([]Letter, error) {
	letters := make([]Letter, len(encoded))
	for i, text := range encoded {
		head, value, _ := strings.Cut(text, "\n")
		if err := json.Unmarshal([]byte(head), &letters[i]); err != nil {
			return nil, fmt.Errorf("a stored letter: %w", err)
		}
		letters[i].Value = []byte(value)
	}
	return letters, nil
}

func (w *write) post(outbox Outbox, letters []Letter) {
	for part := range slices.Chunk(letters, chunk) {
		encoded := make([]any, len(part))
		for i, letter := range part {
			encoded[i] = letter.encode()
		}
		w.do("RPUSH", "outbox:"+string(outbox), encoded...)
	}
}

// Waiting is the number of letters in an outbox.
func (s *Store) Waiting(ctx context.Context, outbox Outbox) (int64, error) {
	count, err := s.client.LLen(ctx, s.key("outbox:"+string(outbox))).Result()
	return count, failure(err)
}

// Deliver passes an outbox's oldest letters to send, removes them if that
// succeeds, and returns their number. One replica sends at a time. A letter is
// sent again if its sender dies before removing it.
func (s *Store) Deliver(ctx context.Context, outbox Outbox, send func(context.Context, []Letter) error) (int, error) {
	if count, err := s.Waiting(ctx, outbox); count == 0 {
		return 0, err
	}
	name, holder := string(outbox), rand.Text()
	var take write
	take.step("lease", "leases", name, holder, lease.Milliseconds())
	if err := s.commit(ctx, take); errors.Is(err, ErrConflict) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	encoded, err := s.client.LRange(ctx, s.key("outbox:"+name), 0, 99).Result()
	letters, malformed := decodeLetters(encoded)
	if err = errors.Join(failure(err), malformed); err == nil {
		sending, cancel := context.WithTimeout(ctx, lease*8/10)
		err = send(sending, letters)
		cancel()
	}
	var done write
	done.expect("leases", name, holder)
	done.do("HDEL", "leases", name)
	if err == nil {
		done.do("LTRIM", "outbox:"+name, len(letters), -1)
	}
	ending, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	if failed := s.commit(ending, done); !errors.Is(failed, ErrConflict) {
		err = errors.Join(err, failed)
	}
	return len(letters), err
}

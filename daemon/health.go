package daemon

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/store"
)

// stallAfter is how long a partition may fail before ingest counts as stopped. A change of leader takes less.
const stallAfter = 5 * time.Second

// health knows which of this replica's partitions cannot be read.
type health struct {
	mu      sync.Mutex
	failing map[kafka.Partition]setback
}

type setback struct {
	since time.Time
	err   error
}

// note takes the outcome of a reader's step.
func (h *health) note(p kafka.Partition, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if err == nil || errors.Is(err, store.ErrConflict) {
		delete(h.failing, p)
		return
	}
	was, known := h.failing[p]
	if !known {
		was.since = time.Now()
	}
	h.failing[p] = setback{since: was.since, err: err}
}

func (h *health) stall() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, s := range h.failing {
		if time.Since(s.since) > stallAfter || kafka.IsDenied(s.err) {
			return s.err
		}
	}
	return nil
}

// ingestFault says why events are not being read, or is nil.
func (d *Daemon) ingestFault(ctx context.Context) error {
	if !d.joined.Load() {
		return errors.New("not in the Kafka consumer group")
	}
	_, err := d.client.kafka.Partitions(ctx, d.config.Load().readTopics()...)
	if err == nil {
		err = d.health.stall()
	}
	if err != nil {
		return fmt.Errorf("ingest has stopped: %w", err)
	}
	return nil
}

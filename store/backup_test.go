package store_test

import (
	"bytes"
	"context"
	"fmt"
	"sync"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// ingestMovements stores a record for each offset, so that the state of one instant has as many records as its offset says.
func ingestMovements(ctx context.Context, s *store.Store, from, count int64) error {
	batch := &store.Batch{Partition: "t/0", From: from, Next: from + count}
	for offset := from; offset < batch.Next; offset++ {
		batch.Events = append(batch.Events, plant.Event{ID: fmt.Sprint(offset), Plant: "p", Time: noon, Record: &plant.StockMovement{Item: "A", Quantity: 1}})
	}
	return s.Ingest(ctx, batch)
}

func TestBackupIsOneInstantWhileEventsArrive(t *testing.T) {
	s, _ := open(t)
	testbed.Must(t, ingestMovements(t.Context(), s, 0, 5000))
	arriving, stop := context.WithCancel(t.Context())
	var writer sync.WaitGroup
	writer.Go(func() {
		for offset := int64(5000); arriving.Err() == nil; offset++ {
			if err := ingestMovements(t.Context(), s, offset, 1); err != nil {
				t.Error(err)
				return
			}
		}
	})
	defer writer.Wait()
	defer stop()
	for range 3 {
		offset, _ := s.Offset(t.Context(), "t/0")
		testbed.Eventually(t, "more events", func() bool { now, _ := s.Offset(t.Context(), "t/0"); return now > offset })
		var file bytes.Buffer
		testbed.Must(t, s.Backup(t.Context(), &file))
		restored, _ := open(t)
		testbed.Must(t, restored.Restore(t.Context(), &file, false))
		offset, _ = restored.Offset(t.Context(), "t/0")
		if records := len(state(t, restored)); int64(records) != offset {
			t.Errorf("the backup has %d records at offset %d", records, offset)
		}
	}
}

// onReply calls a function with each command that has been answered.
type onReply func(redis.Cmder)

func (onReply) DialHook(next redis.DialHook) redis.DialHook { return next }

func (onReply) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return next
}

func (seen onReply) ProcessHook(next redis.ProcessHook) redis.ProcessHook {
	return func(ctx context.Context, cmd redis.Cmder) error {
		defer seen(cmd)
		return next(ctx, cmd)
	}
}

// Redis is held for as long as a command's reply is large.
func TestBackupAsksForLittleAtATime(t *testing.T) {
	testbed.NeedReal(t)
	s, client := open(t)
	testbed.Must(t, ingestMovements(t.Context(), s, 0, 100_000))
	largest, total := 0, 0
	client.AddHook(onReply(func(cmd redis.Cmder) {
		largest = max(largest, len(cmd.String()))
		total += len(cmd.String())
	}))
	testbed.Must(t, s.Backup(t.Context(), new(bytes.Buffer)))
	if largest > 1<<20 || total < 10<<20 {
		t.Errorf("the largest reply has %d of %d bytes", largest, total)
	}
}

func TestBackupFailsIfAWriteGetsPastIt(t *testing.T) {
	s, client := open(t)
	testbed.Must(t, ingestMovements(t.Context(), s, 0, 10))
	var once sync.Once
	client.AddHook(onReply(func(cmd redis.Cmder) {
		if cmd.Name() == "hscan" {
			once.Do(func() { // as if the backup had stood still until its lease was over
				testbed.Must(t, client.HSet(t.Context(), "{test}:leases", "all-writes:until", 1).Err())
				testbed.Must(t, ingestMovements(t.Context(), s, 10, 1))
			})
		}
	}))
	testbed.Contains(t, s.Backup(t.Context(), new(bytes.Buffer)), "written to while it was read")
}

func TestBackupLeavesAnEarlierFormatAsItIs(t *testing.T) {
	s, client := open(t)
	testbed.Must(t, ingestMovements(t.Context(), s, 0, 10))
	testbed.Must(t, client.Set(t.Context(), "{test}:format", 1, 0).Err())
	testbed.Must(t, s.Backup(t.Context(), new(bytes.Buffer)))
	afterBackup := client.Get(t.Context(), "{test}:format").Val()
	testbed.Must(t, ingestMovements(t.Context(), s, 10, 1))
	if afterWrite := client.Get(t.Context(), "{test}:format").Val(); afterBackup != "1" || afterWrite != "3" {
		t.Errorf("the format is %s after a backup, and %s after a write", afterBackup, afterWrite)
	}
}

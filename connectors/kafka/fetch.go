package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

// ErrOutOfRange means that an offset is no longer, or not yet, in the log.
var ErrOutOfRange = errors.New("the offset is not in the log")

const (
	fetchWait  = 500 * time.Millisecond
	fetchBytes = 512 << 10
	// longestThrottle ends the wait for a batch that is larger than its quota, and so would never come.
	longestThrottle = time.Minute
)

// Batch is what one fetch gave.
type Batch struct {
	Messages []Message
	Next     int64 // the offset to fetch next
	End      int64 // of what can be read

	passedFirst bool // the first offset holds a transaction's marker, or an aborted record
}

// Fetch reads committed messages from an offset, waiting briefly if there are
// none. It uses the protocol directly, because kafka-go's Reader passes on
// aborted records, can panic on compacted topics and skips lost offsets silently.
func (c *Client) Fetch(ctx context.Context, p Partition, offset int64) (Batch, error) {
	return c.fetch(ctx, p, offset, fetchWait, fetchBytes)
}

// fetch gets one batch of the log at least, however large that is.
func (c *Client) fetch(ctx context.Context, p Partition, offset int64, wait time.Duration, size int32) (Batch, error) {
	request := &fetch.Request{
		ReplicaID: -1, MaxWaitTime: int32(wait.Milliseconds()), MinBytes: 1, MaxBytes: size,
		IsolationLevel: int8(kafkago.ReadCommitted), SessionEpoch: -1,
		Topics: []fetch.RequestTopic{{Topic: p.Topic, Partitions: []fetch.RequestPartition{{
			Partition: int32(p.Index), CurrentLeaderEpoch: -1, FetchOffset: offset, LogStartOffset: -1, PartitionMaxBytes: size,
		}}}},
	}
	reply, err := c.exchange(ctx, request, wait+requestTimeout)
	batch := Batch{Next: offset}
	if err == nil {
		err = batch.read(p, reply)
	}
	if err != nil {
		return Batch{}, fmt.Errorf("kafka: reading %s at %d: %w", p, offset, explain(err, "Read", p.Topic))
	}
	return batch, nil
}

// exchange asks again after an empty reply that only says to wait for a quota.
func (c *Client) exchange(ctx context.Context, request *fetch.Request, timeout time.Duration) (*fetchReply, error) {
	for begun := time.Now(); ctx.Err() == nil; {
		if time.Since(begun) > longestThrottle {
			return nil, errors.New("the quota has let nothing through for a minute; consumer_byte_rate must allow the largest batch within the broker's quota window")
		}
		attempt, cancel := context.WithTimeout(ctx, timeout)
		response, err := c.cluster.RoundTrip(attempt, nil, &fetchRequest{Request: request, clientID: c.config.ClientID})
		cancel()
		if err != nil {
			return nil, err
		}
		if reply := response.(*fetchReply); len(reply.Topics) > 0 || reply.ThrottleTimeMs == 0 {
			return reply, nil
		}
	}
	return nil, ctx.Err()
}

func (b *Batch) read(p Partition, reply *fetchReply) error {
	if len(reply.Topics) != 1 || len(reply.Topics[0].Partitions) != 1 {
		return kafkago.Error(reply.ErrorCode)
	}
	part := &reply.Topics[0].Partitions[0]
	if code := kafkago.Error(part.ErrorCode); code == kafkago.OffsetOutOfRange {
		return ErrOutOfRange
	} else if code != 0 {
		return code
	}
	b.End = part.LastStableOffset
	stream, ok := part.RecordSet.Records.(*protocol.RecordStream)
	if !ok {
		return nil
	}
	aborted, from := part.AbortedTransactions, b.Next
	slices.SortFunc(aborted, func(a, b fetch.ResponseTransaction) int { return cmp.Compare(a.FirstOffset, b.FirstOffset) })
	aborting := map[int64]bool{} // by producer
	reach := func(base int64) {
		b.Next = max(b.Next, base+1)
		for ; len(aborted) > 0 && aborted[0].FirstOffset <= base; aborted = aborted[1:] {
			aborting[aborted[0].ProducerID] = true
		}
	}
	for _, records := range stream.Records {
		wanted, appended := true, time.Time{}
		switch batch := records.(type) {
		case *protocol.ControlBatch:
			reach(batch.BaseOffset)
			delete(aborting, batch.ProducerID)
			wanted = false
		case *protocol.RecordBatch:
			reach(batch.BaseOffset)
			wanted = !batch.Attributes.Transactional() || !aborting[batch.ProducerID]
			appended = reply.appended[batch.BaseOffset]
		}
		if err := b.add(p, records, from, wanted, appended); err != nil {
			return err
		}
	}
	// The broker sent the batch that covers this offset, so compaction has taken its record.
	b.Next = max(b.Next, from+1)
	return nil
}

func (b *Batch) add(p Partition, records protocol.RecordReader, from int64, wanted bool, appended time.Time) error {
	for {
		r, err := records.ReadRecord()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		key, keyErr := drain(r.Key)
		value, valueErr := drain(r.Value)
		if err := errors.Join(keyErr, valueErr); err != nil {
			return err
		}
		b.Next = max(b.Next, r.Offset+1)
		b.passedFirst = b.passedFirst || !wanted && r.Offset == from
		if wanted && r.Offset >= from {
			m := Message{Topic: p.Topic, Partition: p.Index, Offset: r.Offset, Time: cmp.Or(appended, r.Time), Key: key, Value: value}
			for _, header := range r.Headers {
				m.Headers = append(m.Headers, [2]string{header.Key, string(header.Value)})
			}
			b.Messages = append(b.Messages, m)
		}
	}
}

func drain(bytes protocol.Bytes) ([]byte, error) {
	if bytes == nil {
		return nil, nil
	}
	defer bytes.Close()
	return protocol.ReadAll(bytes)
}

// Follow passes a topic's messages to handle, one at a time, from the given
// offsets on, until ctx ends or handle returns false. It belongs to no group.
func (c *Client) Follow(ctx context.Context, from map[Partition]int64, handle func(Message) bool) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	messages := make(chan Message)
	for p, offset := range from {
		go func() {
			for ctx.Err() == nil {
				batch, err := c.Fetch(ctx, p, offset)
				if IsDenied(err) {
					cancel(err)
				}
				if err != nil {
					pause(ctx, retryPause)
					continue
				}
				for _, m := range batch.Messages {
					select {
					case messages <- m:
					case <-ctx.Done():
					}
				}
				offset = batch.Next
			}
		}()
	}
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case m := <-messages:
			if !handle(m) {
				return nil
			}
		}
	}
}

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
)

// Batch is what one fetch gave.
type Batch struct {
	Messages []Message
	Next     int64 // the offset to fetch next
	End      int64 // of what can be read
}

// Fetch reads committed messages from an offset, waiting briefly if there are
// none. It uses the protocol directly, because kafka-go's Reader passes on
// aborted records, can panic on compacted topics and skips lost offsets silently.
func (c *Client) Fetch(ctx context.Context, p Partition, offset int64) (Batch, error) {
	ctx, cancel := context.WithTimeout(ctx, fetchWait+10*time.Second)
	defer cancel()
	reply, err := c.transport.RoundTrip(ctx, c.client.Addr, &fetch.Request{
		ReplicaID: -1, MaxWaitTime: int32(fetchWait.Milliseconds()), MinBytes: 1, MaxBytes: fetchBytes,
		IsolationLevel: int8(kafkago.ReadCommitted), SessionEpoch: -1,
		Topics: []fetch.RequestTopic{{Topic: p.Topic, Partitions: []fetch.RequestPartition{{
			Partition: int32(p.Index), CurrentLeaderEpoch: -1, FetchOffset: offset, LogStartOffset: -1, PartitionMaxBytes: fetchBytes,
		}}}},
	})
	batch := Batch{Next: offset}
	if err == nil {
		err = batch.read(p, reply.(*fetch.Response))
	}
	if err != nil {
		return Batch{}, fmt.Errorf("kafka: reading %s at %d: %w", p, offset, err)
	}
	return batch, nil
}

func (b *Batch) read(p Partition, reply *fetch.Response) error {
	if len(reply.Topics) != 1 || len(reply.Topics[0].Partitions) != 1 {
		return kafkago.Error(reply.ErrorCode)
	}
	part := &reply.Topics[0].Partitions[0]
	if code := kafkago.Error(part.ErrorCode); code == kafkago.OffsetOutOfRange {
		return ErrOutOfRange
	} else if code != 0 {
		return explain(code)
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
		wanted := true
		switch batch := records.(type) {
		case *protocol.ControlBatch:
			reach(batch.BaseOffset)
			delete(aborting, batch.ProducerID)
			wanted = false
		case *protocol.RecordBatch:
			reach(batch.BaseOffset)
			wanted = !batch.Attributes.Transactional() || !aborting[batch.ProducerID]
		}
		if err := b.add(p, records, from, wanted); err != nil {
			return err
		}
	}
	// The broker sent the batch that covers this offset, so compaction has taken its record.
	b.Next = max(b.Next, from+1)
	return nil
}

func (b *Batch) add(p Partition, records protocol.RecordReader, from int64, wanted bool) error {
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
		if b.Next = max(b.Next, r.Offset+1); wanted && r.Offset >= from {
			m := Message{Topic: p.Topic, Partition: p.Index, Offset: r.Offset, Time: r.Time, Key: key, Value: value}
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
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	messages := make(chan Message)
	for p, offset := range from {
		go func() {
			for ctx.Err() == nil {
				batch, err := c.Fetch(ctx, p, offset)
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
			return ctx.Err()
		case m := <-messages:
			if !handle(m) {
				return nil
			}
		}
	}
}

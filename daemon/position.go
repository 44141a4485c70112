package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/store"
)

// position is stored beside a partition's offset, and tells whether that offset still means what it did.
type position struct {
	Last   kafka.Mark `json:"last"`
	Next   int64      `json:"next"`
	Latest time.Time  `json:"latest"` // of the messages that were read
	// Rewinds has Latest as it was each time the log began again.
	Rewinds []time.Time `json:"rewinds,omitempty"`
	// Folder is the id of the data folder that has the log, if one does.
	Folder string `json:"folder,omitempty"`
}

func decodePosition(text string) (p position) {
	_ = json.Unmarshal([]byte(text), &p) // format 1 has none
	return p
}

func (p position) String() string {
	text, _ := json.Marshal(p) // plain data
	return string(text)
}

// pass numbers the life of the log that each message is of, and moves behind them. A message with
// no id is known by its offset, so a new one must not pass for the one that had its offset before.
// One that a cut has left is as old as it was, and stays a repeat.
func (p position) pass(batch *kafka.Batch) position {
	for i := range batch.Messages {
		m := &batch.Messages[i]
		for _, rewind := range p.Rewinds {
			if m.Time.After(rewind) {
				m.Life++
			}
		}
		if m.Time.After(p.Latest) && m.Time.Before(time.Now().Add(clockSkew)) {
			p.Latest = m.Time
		}
	}
	if count := len(batch.Messages); count > 0 {
		p.Last = kafka.MarkOf(&batch.Messages[count-1])
	}
	p.Next = batch.Next
	return p
}

func (p position) rewound() position {
	p.Rewinds = append(slices.Clip(p.Rewinds), p.Latest)
	return p
}

// clockSkew is how far ahead a producer's clock may be and still be believed.
const clockSkew = time.Second

// restart goes to the start of a log that has lost what was to be read next, or is no longer the one that was read.
func (r *reader) restart(ctx context.Context, batch *store.Batch, rewound bool) error {
	starts, err := r.client.kafka.Offsets(ctx, kafka.Start, r.partition.Topic)
	if err != nil {
		return err
	}
	batch.Next = starts[r.partition]
	next := r.position
	switch {
	case next.Folder != r.options.Folder && r.offset > 0: // a backup has been taken to another Kafka, which has lost nothing
		next = next.rewound()
		r.log.Info("the state has come from another Kafka, and this one is read from its start", "partition", r.partition.String())
	case rewound:
		next = next.rewound()
		batch.Rewind = fmt.Sprintf("%s was made again or cut back after %d offsets had been read, and is read from its start", r.partition, r.offset)
	case r.offset < batch.Next:
		batch.Gap = fmt.Sprintf("%s no longer has offsets %d to %d", r.partition, r.offset, batch.Next-1)
	default:
		return kafka.ErrOutOfRange // it has righted itself
	}
	next.Folder = r.options.Folder
	next.Last = kafka.Mark{}
	next.Next = batch.Next
	batch.Position = next.String()
	topics := r.config.Load().Topics
	if batch.Gap+batch.Rewind != "" && slices.Contains([]string{topics.Replan, topics.Results, topics.Schedules}, r.partition.Topic) {
		r.log.Warn("Kafka has dropped messages that were no events", "what", batch.Gap+batch.Rewind)
		batch.Gap = ""
		batch.Rewind = ""
	}
	return nil
}

// logsContinue reports whether no event topic has begun again unnoticed. Its stored offsets would then pass for having caught up.
func (c *Client) logsContinue(ctx context.Context, stored *store.Store, ends map[kafka.Partition]int64) (bool, error) {
	positions, err := stored.Positions(ctx)
	if err != nil {
		return false, err
	}
	var checks sync.WaitGroup
	var mu sync.Mutex
	all := true
	for _, topic := range c.config.topicNames(isEventTopic) {
		for p := range ends {
			if p.Topic != topic {
				continue
			}
			checks.Go(func() {
				at := decodePosition(positions[p.String()])
				continues, failure := c.kafka.Continues(ctx, p, at.Last, at.Next)
				mu.Lock()
				defer mu.Unlock()
				all = all && continues
				err = errors.Join(err, failure)
			})
		}
	}
	checks.Wait()
	return all, err
}

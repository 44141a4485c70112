package kafka

import (
	"context"
	"errors"
	"hash/fnv"
	"slices"
)

// Mark tells a message from any other that may come to have its offset. The zero value marks none.
type Mark struct {
	Offset int64  `json:"offset"`
	Sum    uint64 `json:"sum"`
}

// MarkOf sums up a message that was read.
func MarkOf(m *Message) Mark {
	hash := fnv.New64a()
	hash.Write(m.Time.UTC().AppendFormat(nil, "20060102150405.000"))
	hash.Write(m.Key)
	hash.Write(m.Value)
	return Mark{Offset: m.Offset, Sum: hash.Sum64()}
}

// Continues reports whether a partition is still the log from which a message was read, and the offsets
// before next. It is not if its topic was made again, or if it was cut back after a broker's loss.
// Retention and compaction may have taken the message, and then only the log's length can tell.
func (c *Client) Continues(ctx context.Context, p Partition, last Mark, next int64) (bool, error) {
	if next == 0 {
		return true, nil
	}
	if last != (Mark{}) {
		batch, err := c.fetch(ctx, p, last.Offset, 0, 1)
		if err != nil && !errors.Is(err, ErrOutOfRange) {
			return false, err
		}
		i := slices.IndexFunc(batch.Messages, func(m Message) bool { return m.Offset == last.Offset })
		if batch.passedFirst || i >= 0 && MarkOf(&batch.Messages[i]) != last {
			return false, nil
		}
		if i >= 0 && batch.End >= next {
			return true, nil
		}
	}
	// Unlike a fetch's, this end never goes back while a new leader catches up.
	ends, err := c.Offsets(ctx, End, p.Topic)
	return ends[p] >= next, err
}

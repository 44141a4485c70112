package daemon

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/store"
)

// How long ingest may stand still before an open transaction is suspected, and before the wait is given up.
const (
	transactionPatience = 5 * time.Second
	ingestPatience      = 30 * time.Second
)

func (d *Daemon) catchUp(ctx context.Context) (map[kafka.Partition]int64, error) {
	return d.client.catchUp(ctx, d.store, d.config.Load().topicNames(feedsState))
}

// catchUp waits until all that was written before the call is in the store, and returns those offsets.
func (c *Client) catchUp(ctx context.Context, stored *store.Store, topics []string) (map[kafka.Partition]int64, error) {
	edge := kafka.End
	ends, err := c.kafka.Offsets(ctx, edge, topics...)
	least, since := int64(math.MaxInt64), time.Now()
	for wait := time.Millisecond; err == nil; wait = min(wait*5/4, 100*time.Millisecond) {
		var lag int64
		lag, err = c.lagBehind(ctx, stored, ends)
		switch {
		case err != nil:
		case lag == 0:
			return ends, nil
		case lag < least:
			least = lag
			since = time.Now()
		case time.Since(since) > transactionPatience && edge == kafka.End:
			// A transaction may be open, and what follows it cannot be read until it ends.
			edge = kafka.Stable
			ends, err = c.kafka.Offsets(ctx, edge, topics...)
		case time.Since(since) > ingestPatience:
			err = fmt.Errorf("ingest is stuck %d messages behind", lag)
		}
		if !pause(ctx, wait) {
			err = ctx.Err()
		}
	}
	return nil, err
}

// lagBehind is never 0 while a log has begun again and its reader has yet to notice.
func (c *Client) lagBehind(ctx context.Context, stored *store.Store, ends map[kafka.Partition]int64) (int64, error) {
	lag := func() (int64, error) {
		offsets, err := stored.Offsets(ctx)
		return behind(offsets, ends), err
	}
	if messages, err := lag(); messages > 0 || err != nil {
		return messages, err
	}
	if continues, err := c.logsContinue(ctx, stored, ends); !continues || err != nil {
		return math.MaxInt64, err
	}
	return lag() // a reader may have gone back in between
}

func behind(offsets map[string]int64, ends map[kafka.Partition]int64) (lag int64) {
	for p, end := range ends {
		lag += max(0, end-offsets[p.String()])
	}
	return lag
}

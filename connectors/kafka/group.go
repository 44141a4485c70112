package kafka

import (
	"context"
	"log/slog"
	"slices"
	"time"

	kafkago "github.com/segmentio/kafka-go"
)

const retryPause = 250 * time.Millisecond

// Group shares topics' partitions among its members.
type Group struct {
	ID     string
	Topics []string
	// SessionTimeout is how long a member that has died keeps its partitions.
	SessionTimeout time.Duration
	Log            *slog.Logger
	// Joined is told when this member gets its share, and when it loses it.
	Joined func(bool)
	// Read runs for each partition of this member until its context ends.
	// commit tells the group how far it is, for lag monitors.
	Read func(ctx context.Context, p Partition, commit func(offset int64) error)
}

// Join takes part in a group until ctx ends.
func (c *Client) Join(ctx context.Context, g Group) error {
	group, err := kafkago.NewConsumerGroup(kafkago.ConsumerGroupConfig{
		ID: g.ID, Brokers: c.config.Brokers, Topics: g.Topics,
		Dialer:         &kafkago.Dialer{ClientID: c.config.ClientID, Timeout: dialTimeout, TLS: c.config.TLS, SASLMechanism: c.config.SASL},
		GroupBalancers: []kafkago.GroupBalancer{kafkago.RoundRobinGroupBalancer{}},
		SessionTimeout: g.SessionTimeout, RebalanceTimeout: g.SessionTimeout, HeartbeatInterval: time.Second,
		JoinGroupBackoff: retryPause, // a new broker refuses the first try
	})
	if err != nil {
		return err
	}
	defer func() { // leaving hands the partitions over at once, but can hang on a broker that is gone
		left, done := context.WithTimeout(context.WithoutCancel(ctx), 3*time.Second)
		go func() { _ = group.Close(); done() }()
		<-left.Done()
	}()
	for failures := 0; ctx.Err() == nil; {
		known, _ := c.Partitions(ctx, g.Topics...) // if this fails, the watcher sees a change
		generation, err := group.Next(ctx)
		if err != nil {
			if failures++; ctx.Err() == nil && failures%20 == 10 {
				g.Log.Warn("cannot join the consumer group", "group", g.ID, "error", err)
			}
			continue
		}
		failures = 0
		c.work(ctx, g, generation, known)
	}
	return nil
}

// work runs one generation, and returns when it ends.
func (c *Client) work(ctx context.Context, g Group, generation *kafkago.Generation, known []Partition) {
	ctx, end := context.WithCancel(ctx)
	defer end()
	g.Joined(true)
	defer g.Joined(false)
	for topic, assigned := range generation.Assignments {
		for _, a := range assigned {
			generation.Start(func(context.Context) {
				g.Read(ctx, Partition{topic, a.ID}, func(offset int64) error {
					return generation.CommitOffsets(map[string]map[int]int64{topic: {a.ID: offset}})
				})
			})
		}
	}
	generation.Start(func(current context.Context) {
		defer context.AfterFunc(current, end)()
		defer end()
		// kafka-go's own watcher rebalances without end while a topic is missing.
		for pause(ctx, 2*time.Second) {
			if now, err := c.Partitions(ctx, g.Topics...); err == nil && !slices.Equal(now, known) {
				return
			}
		}
	})
	<-ctx.Done()
}

func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

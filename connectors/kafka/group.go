package kafka

import (
	"context"
	"errors"
	"fmt"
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

// Join takes part in a group until ctx ends, or returns at once if it lacks the right to.
func (c *Client) Join(ctx context.Context, g Group) error {
	m := &member{Client: c, Group: g}
	for ctx.Err() == nil {
		if err := m.join(ctx, c.cluster.addresses()); err != nil {
			return err
		}
	}
	return nil
}

type member struct {
	*Client
	Group
	wasIn    bool
	failures int // in a row
}

// join returns when the brokers that it was given fail, and others are known by then.
func (m *member) join(ctx context.Context, brokers []string) error {
	group, err := kafkago.NewConsumerGroup(kafkago.ConsumerGroupConfig{
		ID: m.ID, Brokers: brokers, Topics: m.Topics,
		Dialer:         &kafkago.Dialer{ClientID: m.config.ClientID, Timeout: dialTimeout, TLS: m.config.TLS, SASLMechanism: m.config.SASL},
		GroupBalancers: []kafkago.GroupBalancer{kafkago.RoundRobinGroupBalancer{}},
		SessionTimeout: m.SessionTimeout, RebalanceTimeout: m.SessionTimeout, HeartbeatInterval: time.Second,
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
	for ctx.Err() == nil {
		known, _ := m.Partitions(ctx, m.Topics...) // if this fails, the watcher sees a change
		generation, err := group.Next(ctx)
		if err == nil {
			m.wasIn = true
			m.failures = 0
			m.work(ctx, m.Group, generation, known)
			continue
		}
		if err := m.failed(ctx, err); err != nil || !slices.Equal(brokers, m.cluster.addresses()) {
			return err
		}
	}
	return nil
}

// failed logs now and then, and returns an error that will not pass by itself.
func (m *member) failed(ctx context.Context, err error) error {
	switch {
	case errors.Is(err, kafkago.GroupAuthorizationFailed):
		err = explain(err, "Read", m.ID)
	case errors.Is(err, kafkago.InvalidSessionTimeout):
		return fmt.Errorf("kafka: the session timeout of %s is outside the broker's group.min.session.timeout.ms and group.max.session.timeout.ms", m.SessionTimeout)
	}
	if IsDenied(err) && !m.wasIn {
		return fmt.Errorf("kafka: joining the consumer group: %w", err)
	}
	m.failures++
	if ctx.Err() == nil && m.failures%20 == 10 {
		m.Log.Warn("cannot join the consumer group", "group", m.ID, "error", err)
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

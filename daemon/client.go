package daemon

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/daemon/internal/edits"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// Client does what an operator does: it sends events and requests, and reads what the daemon stored.
type Client struct {
	config *Config
	kafka  *kafka.Client
	redis  redis.UniversalClient

	mu     sync.Mutex
	opened *store.Store
}

// NewClient returns a client that connects to each service when it first needs it.
func NewClient(config *Config) (*Client, error) {
	settings, err := config.kafkaConfig()
	if err != nil {
		return nil, err
	}
	connection, err := config.redisClient()
	if err != nil {
		return nil, err
	}
	return &Client{config: config, kafka: kafka.New(settings), redis: connection}, nil
}

// Close drops the connections.
func (c *Client) Close() {
	c.kafka.Close()
	_ = c.redis.Close() // nothing is buffered
}

// Store connects to Redis.
func (c *Client) Store(ctx context.Context) (*store.Store, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.opened != nil {
		return c.opened, nil
	}
	err := await(ctx, func(ctx context.Context) error {
		opened, err := store.Open(ctx, c.redis, c.config.Redis.Prefix)
		if err == nil {
			c.opened = opened
		}
		return err
	}, redisDenied)
	if err != nil {
		return nil, fmt.Errorf("at %s: %w", strings.Join(c.config.Redis.Addresses, ", "), err)
	}
	return c.opened, nil
}

// reach waits until Kafka answers and has the topics.
func (c *Client) reach(ctx context.Context, topics ...string) error {
	begun := time.Now()
	return await(ctx, func(ctx context.Context) error {
		_, err := c.kafka.Partitions(ctx, topics...)
		return err
	}, func(err error) bool { // a topic that was just made takes a moment to show
		return kafka.IsDenied(err) || errors.Is(err, kafka.ErrNoTopic) && time.Since(begun) > 3*time.Second
	})
}

// CreateTopics makes the topics that are missing, and returns their names. Those
// from which the state can be rebuilt keep their messages for ever.
func (c *Client) CreateTopics(ctx context.Context, partitions, replication int) (created []string, err error) {
	if err := c.reach(ctx); err != nil {
		return nil, err
	}
	lasting, required := c.config.topicNames(feedsState), c.config.topicNames(isRequired)
	for _, name := range c.config.topicNames(anyTopic) {
		settings := map[string]string{}
		if slices.Contains(lasting, name) || name == c.config.releasesTopic() { // each goes out only once
			settings["retention.ms"] = "-1"
			settings["retention.bytes"] = "-1"
		}
		isNew, err := c.kafka.CreateTopic(ctx, name, partitions, replication, settings)
		if kafka.IsDenied(err) && !slices.Contains(required, name) { // an area that needs it says so in its schedule
			continue
		} else if err != nil {
			return created, err
		} else if isNew {
			created = append(created, name)
		}
	}
	return created, nil
}

// TopicInfo describes a topic. A missing one has no partitions.
type TopicInfo struct {
	Role, Name string
	Partitions int
	Optional   bool
	Messages   int64 // offsets in its log
}

// Topics describes the configured topics.
func (c *Client) Topics(ctx context.Context) (infos []TopicInfo, err error) {
	if err := c.reach(ctx); err != nil {
		return nil, err
	}
	for _, t := range c.config.topics() {
		starts, startErr := c.kafka.Offsets(ctx, kafka.Start, t.name)
		ends, endErr := c.kafka.Offsets(ctx, kafka.End, t.name)
		err := cmp.Or(startErr, endErr)
		if unused := kafka.IsDenied(err) && !isRequired(t); err != nil && !unused && !errors.Is(err, kafka.ErrNoTopic) {
			return nil, err
		}
		info := TopicInfo{Role: t.role, Name: t.name, Partitions: len(ends), Optional: !isRequired(t)}
		for p, end := range ends {
			info.Messages += end - starts[p]
		}
		infos = append(infos, info)
	}
	return infos, nil
}

// Send writes events, each to the topic of its kind.
func (c *Client) Send(ctx context.Context, events ...plant.Event) error {
	if len(events) == 0 {
		return nil
	}
	names := map[string]string{}
	for _, t := range c.config.topics() {
		names[t.role] = t.name
	}
	messages := make([]kafka.Message, len(events))
	for i, e := range events {
		messages[i] = message.EncodeEvent(names[e.Kind().Topic], e)
	}
	slices.SortStableFunc(messages, func(a, b kafka.Message) int { return strings.Compare(a.Topic, b.Topic) })
	if err := c.reach(ctx, c.config.topicNames(isEventTopic)...); err != nil {
		return err
	}
	return c.kafka.Send(ctx, messages...)
}

// Import sends events as one set, which takes effect whole or not at all.
func (c *Client) Import(ctx context.Context, events []plant.Event) error {
	id, rows := rand.Text(), slices.Clone(events)
	for i := range rows {
		rows[i].Import = plant.Import{ID: id, Row: i + 1, Rows: len(rows)}
	}
	return c.Send(ctx, rows...)
}

// Replacing adds to an import's rows the deletions that make them the whole truth for some kinds of record.
// It waits until the daemon has stored all that was sent before.
func (c *Client) Replacing(ctx context.Context, plantID string, kinds []*plant.Kind, rows []plant.Event, asOf time.Time) ([]plant.Event, error) {
	topics := c.config.topicNames(feedsState)
	stored, err := c.Store(ctx)
	if err == nil {
		err = c.reach(ctx, topics...)
	}
	if err != nil {
		return nil, err
	}
	if _, err := c.catchUp(ctx, stored, topics); err != nil {
		return nil, fmt.Errorf("nothing was sent, since what is to be replaced is not all stored yet; is `lotwise serve` running? (%w)", err)
	}
	view, err := stored.View(ctx, plantID)
	if err != nil {
		return nil, err
	}
	return view.State.Replacing(plantID, kinds, rows, asOf)
}

// Ask sends a request, with a new id if it has none, and waits for its answer.
func (c *Client) Ask(ctx context.Context, request plant.Request) (answer plant.Answer, err error) {
	if request.ID == "" {
		request.ID = edits.NewID()
	}
	topics := c.config.Topics
	if err := c.reach(ctx, topics.Replan, topics.Results); err != nil {
		return answer, err
	}
	from, err := c.kafka.Offsets(ctx, kafka.End, topics.Results)
	if err == nil {
		err = c.kafka.Send(ctx, message.EncodeRequest(topics.Replan, request))
	}
	if err != nil {
		return answer, err
	}
	err = c.kafka.Follow(ctx, from, func(m kafka.Message) bool {
		answer, _ = message.DecodeAnswer(&m) // another's message is not ours
		return answer.ID != request.ID || answer.Plant != request.Plant && answer.Plant != ""
	})
	if kafka.IsDenied(err) {
		return plant.Answer{}, fmt.Errorf("request %s was sent, but its answer cannot be read: %w", request.ID, err)
	}
	if err != nil {
		return plant.Answer{}, fmt.Errorf("request %s was sent, but has no answer yet; is `lotwise serve` running? (%w)", request.ID, err)
	}
	return answer, nil
}

// Schedules passes on every schedule of the MES topic, from its start, until ctx ends or handle returns false.
func (c *Client) Schedules(ctx context.Context, handle func(*plant.Schedule) bool) error {
	from, err := c.kafka.Offsets(ctx, kafka.Start, c.config.Topics.Schedules)
	if err != nil {
		return err
	}
	var parts message.Assembler
	passed := map[string]int{} // the last version, by area
	return c.kafka.Follow(ctx, from, func(m kafka.Message) bool {
		if message.ScheduleVersion(&m) == 0 {
			return true
		}
		_, whole, _ := parts.Add(&m)
		if whole == nil || passed[plant.Key(whole.Plant, whole.Area)] == whole.Version {
			return true
		}
		passed[plant.Key(whole.Plant, whole.Area)] = whole.Version
		return handle(whole)
	})
}

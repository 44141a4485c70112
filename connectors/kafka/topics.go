package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	kafkago "github.com/segmentio/kafka-go"
)

// Partitions lists the topics' partitions. It never has the broker create a topic.
func (c *Client) Partitions(ctx context.Context, topics ...string) ([]Partition, error) {
	reply, err := c.client.Metadata(ctx, &kafkago.MetadataRequest{Topics: topics})
	if err == nil && len(topics) > 0 && slices.ContainsFunc(reply.Topics, isUnknown) {
		reply, err = c.whyUnknown(ctx, reply, topics)
	}
	if err != nil {
		return nil, fmt.Errorf("kafka at %s: %w", strings.Join(c.config.Brokers, ", "), err)
	}
	var partitions []Partition
	var missing []string
	for _, topic := range reply.Topics {
		if isUnknown(topic) {
			missing = append(missing, topic.Name)
		} else if topic.Error != nil {
			return nil, fmt.Errorf("kafka: topic %s: %w", topic.Name, explain(topic.Error, "Describe", topic.Name))
		}
		for _, p := range topic.Partitions {
			partitions = append(partitions, Partition{topic.Name, p.ID})
		}
	}
	if missing != nil {
		return nil, fmt.Errorf("kafka: %s: %w", strings.Join(missing, ", "), explain(kafkago.UnknownTopicOrPartition, "", ""))
	}
	slices.SortFunc(partitions, func(a, b Partition) int { return cmp.Or(cmp.Compare(a.Topic, b.Topic), a.Index-b.Index) })
	return slices.Compact(partitions), nil
}

func isUnknown(topic kafkago.Topic) bool {
	return errors.Is(topic.Error, kafkago.UnknownTopicOrPartition)
}

// whyUnknown replaces a reply by one that says which topics are forbidden, if any is.
// A topic that was just made stays unknown, until requests can be routed to it.
func (c *Client) whyUnknown(ctx context.Context, reply *kafkago.MetadataResponse, topics []string) (*kafkago.MetadataResponse, error) {
	named, err := c.cluster.describe(ctx, topics)
	if err != nil || slices.ContainsFunc(named.Topics, func(topic kafkago.Topic) bool { return IsDenied(topic.Error) }) {
		return named, err
	}
	return reply, nil
}

// learnsOf waits until requests can be routed to a topic that somebody has just made. It reports false at once if there is none.
func (c *Client) learnsOf(ctx context.Context, topic string) bool {
	named, err := c.cluster.describe(ctx, []string{topic})
	if err != nil || len(named.Topics) == 0 || named.Topics[0].Error != nil {
		return false
	}
	const looks = 40
	for range looks {
		known, err := c.client.Metadata(ctx, &kafkago.MetadataRequest{Topics: []string{topic}})
		if err != nil || !slices.ContainsFunc(known.Topics, isUnknown) {
			return err == nil
		}
		time.Sleep(2 * metadataAge / looks)
	}
	return false
}

// Edge is an end of a partition's log.
type Edge int

// Stable is the start of the oldest transaction that is still open, or else the End.
const (
	Start Edge = iota
	Stable
	End
)

// Offsets returns one edge of each of the topics' partitions.
func (c *Client) Offsets(ctx context.Context, edge Edge, topics ...string) (map[Partition]int64, error) {
	partitions, err := c.Partitions(ctx, topics...)
	if err != nil {
		return nil, err
	}
	request := &kafkago.ListOffsetsRequest{Topics: map[string][]kafkago.OffsetRequest{}}
	if edge == Stable {
		request.IsolationLevel = kafkago.ReadCommitted
	}
	for _, p := range partitions {
		wanted := kafkago.LastOffsetOf(p.Index)
		if edge == Start {
			wanted = kafkago.FirstOffsetOf(p.Index)
		}
		request.Topics[p.Topic] = append(request.Topics[p.Topic], wanted)
	}
	reply, err := c.client.ListOffsets(ctx, request)
	if err != nil {
		return nil, fmt.Errorf("kafka: %w", err)
	}
	offsets := map[Partition]int64{}
	for topic, list := range reply.Topics {
		for _, p := range list {
			if p.Error != nil {
				return nil, fmt.Errorf("kafka: offsets of %s/%d: %w", topic, p.Partition, explain(p.Error, "Describe", topic))
			}
			offsets[Partition{topic, p.Partition}] = max(p.FirstOffset, p.LastOffset) // the one not asked for is -1
		}
	}
	return offsets, nil
}

// CreateTopic makes a topic unless it exists, and reports whether it did. A
// replication of -1 is the cluster's default.
func (c *Client) CreateTopic(ctx context.Context, name string, partitions, replication int, settings map[string]string) (bool, error) {
	if _, err := c.Partitions(ctx, name); err == nil { // the broker asks for the right to create before it looks
		return false, nil
	}
	topic := kafkago.TopicConfig{Topic: name, NumPartitions: partitions, ReplicationFactor: replication}
	for setting, value := range settings {
		topic.ConfigEntries = append(topic.ConfigEntries, kafkago.ConfigEntry{ConfigName: setting, ConfigValue: value})
	}
	reply, err := c.client.CreateTopics(ctx, &kafkago.CreateTopicsRequest{Topics: []kafkago.TopicConfig{topic}})
	if err == nil {
		err = reply.Errors[name]
	}
	if err != nil && !errors.Is(err, kafkago.TopicAlreadyExists) {
		return false, fmt.Errorf("kafka: creating %s: %w", name, explain(err, "Create", name))
	}
	return err == nil, nil
}

package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	kafkago "github.com/segmentio/kafka-go"
)

// Partitions lists the topics' partitions. It never has the broker create a topic.
func (c *Client) Partitions(ctx context.Context, topics ...string) ([]Partition, error) {
	reply, err := c.client.Metadata(ctx, &kafkago.MetadataRequest{Topics: topics})
	if err != nil {
		return nil, fmt.Errorf("kafka at %s: %w", strings.Join(c.config.Brokers, ", "), err)
	}
	var partitions []Partition
	var missing []string
	for _, topic := range reply.Topics {
		if errors.Is(topic.Error, kafkago.UnknownTopicOrPartition) {
			missing = append(missing, topic.Name)
		} else if topic.Error != nil {
			return nil, fmt.Errorf("kafka: topic %s: %w", topic.Name, topic.Error)
		}
		for _, p := range topic.Partitions {
			partitions = append(partitions, Partition{topic.Name, p.ID})
		}
	}
	if missing != nil {
		return nil, fmt.Errorf("kafka: %s: %w", strings.Join(missing, ", "), explain(kafkago.UnknownTopicOrPartition))
	}
	slices.SortFunc(partitions, func(a, b Partition) int { return cmp.Or(cmp.Compare(a.Topic, b.Topic), a.Index-b.Index) })
	return slices.Compact(partitions), nil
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
				return nil, fmt.Errorf("kafka: offsets of %s/%d: %w", topic, p.Partition, p.Error)
			}
			offsets[Partition{topic, p.Partition}] = max(p.FirstOffset, p.LastOffset) // the one not asked for is -1
		}
	}
	return offsets, nil
}

// CreateTopic makes a topic unless it exists, and reports whether it did. A
// replication of -1 is the cluster's default.
func (c *Client) CreateTopic(ctx context.Context, name string, partitions, replication int, settings map[string]string) (bool, error) {
	topic := kafkago.TopicConfig{Topic: name, NumPartitions: partitions, ReplicationFactor: replication}
	for setting, value := range settings {
		topic.ConfigEntries = append(topic.ConfigEntries, kafkago.ConfigEntry{ConfigName: setting, ConfigValue: value})
	}
	reply, err := c.client.CreateTopics(ctx, &kafkago.CreateTopicsRequest{Topics: []kafkago.TopicConfig{topic}})
	if err == nil {
		err = reply.Errors[name]
	}
	if err != nil && !errors.Is(err, kafkago.TopicAlreadyExists) {
		return false, fmt.Errorf("kafka: creating %s: %w", name, err)
	}
	return err == nil, nil
}

// Package kafka reads and writes Kafka through kafka-go, around the traps of its
// high-level reader and writer.
package kafka

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl"
)

// Config says how to reach a cluster.
type Config struct {
	Brokers  []string
	ClientID string
	TLS      *tls.Config    // nil for plain text
	SASL     sasl.Mechanism // nil for none
}

// Message is one Kafka record. A nil Value is a tombstone.
type Message struct {
	Topic      string
	Key, Value []byte
	Headers    [][2]string
	// These are set on messages that were read.
	Partition int
	Offset    int64
	Time      time.Time // the producer's, or the broker's if the topic keeps LogAppendTime
	// Life is for the reader to set: how often the log had begun again before this message.
	Life int
}

// Header returns a header's value, or "".
func (m *Message) Header(name string) string {
	for _, header := range slices.Backward(m.Headers) {
		if header[0] == name {
			return header[1]
		}
	}
	return ""
}

// Partition is one partition of a topic.
type Partition struct {
	Topic string
	Index int
}

func (p Partition) String() string { return p.Topic + "/" + strconv.Itoa(p.Index) }

const (
	dialTimeout    = 5 * time.Second
	requestTimeout = 10 * time.Second
)

// Client is a connection to a cluster, for any number of goroutines.
type Client struct {
	config  Config
	cluster *cluster
	client  *kafkago.Client
	writer  *kafkago.Writer
}

// New returns a client, which connects when it is first used.
func New(config Config) *Client {
	address, cluster := kafkago.TCP(config.Brokers...), newCluster(config)
	return &Client{
		config:  config,
		cluster: cluster,
		client:  &kafkago.Client{Addr: address, Transport: cluster, Timeout: requestTimeout},
		writer: &kafkago.Writer{
			Addr: address, Transport: cluster, RequiredAcks: kafkago.RequireAll, Balancer: kafkago.BalancerFunc(partitionOf),
			BatchSize: 2000, BatchBytes: maxBatchBytes, BatchTimeout: time.Millisecond, MaxAttempts: 4, WriteTimeout: 5 * time.Second,
		},
	}
}

// partitionOf hashes as the Java client does. CloudEvents' partition key, if there is one, stands in for the key.
func partitionOf(m kafkago.Message, partitions ...int) int {
	for _, header := range m.Headers {
		if header.Key == "ce_partitionkey" {
			m.Key = header.Value
		}
	}
	return kafkago.Murmur2Balancer{}.Balance(m, partitions...)
}

// maxBatchBytes leaves room for the framing of records within a broker's default limit of 1 MiB.
const maxBatchBytes = 990_000

// Close drops the connections. It does not wait for a Send whose context has ended.
func (c *Client) Close() {
	go func() {
		_ = c.writer.Close() // it has no error to give
		transport, _ := c.cluster.current()
		transport.CloseIdleConnections()
	}()
}

// Send writes messages and waits until all replicas have them. Topics are
// written in turn, so a reader never sees a message before one sent ahead of it to another topic.
func (c *Client) Send(ctx context.Context, messages ...Message) error {
	for len(messages) > 0 {
		topic := messages[0].Topic
		var run []kafkago.Message
		for ; len(messages) > 0 && messages[0].Topic == topic; messages = messages[1:] {
			m := kafkago.Message{Topic: topic, Key: messages[0].Key, Value: messages[0].Value}
			for _, header := range messages[0].Headers {
				m.Headers = append(m.Headers, kafkago.Header{Key: header[0], Value: []byte(header[1])})
			}
			run = append(run, m)
		}
		err := c.writer.WriteMessages(ctx, run...)
		// This is no WriteErrors, so nothing has been sent yet.
		if errors.Is(err, kafkago.UnknownTopicOrPartition) && c.learnsOf(ctx, topic) {
			err = c.writer.WriteMessages(ctx, run...)
		}
		if each := (kafkago.WriteErrors{}); errors.As(err, &each) {
			err = each[slices.IndexFunc(each, func(err error) bool { return err != nil })]
		}
		if errors.Is(err, kafkago.UnknownTopicOrPartition) { // a topic on which we have no right at all looks missing
			if _, why := c.Partitions(ctx, topic); IsDenied(why) {
				err = kafkago.TopicAuthorizationFailed
			}
		}
		if err != nil {
			return fmt.Errorf("kafka: writing to %s: %w", topic, explain(err, "Write", topic))
		}
	}
	return nil
}

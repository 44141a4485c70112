package kafka

import (
	"context"
	"errors"
	"net"
	"slices"
	"strconv"
	"sync"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/listoffsets"
	"github.com/segmentio/kafka-go/protocol/metadata"
	"github.com/segmentio/kafka-go/protocol/produce"
)

// cluster carries every request, and adds two things that kafka-go's transport lacks. That asks
// only the bootstrap brokers who leads a partition, and it takes a quota's throttle for a broker that hangs.
type cluster struct {
	config Config

	mu        sync.Mutex
	brokers   []string // the configured ones, and those that they have told of
	transport *kafkago.Transport
	throttled time.Time // until then
}

// metadataAge is how old the list of topics and leaders may be.
const metadataAge = 2 * time.Second

func newCluster(config Config) *cluster {
	c := &cluster{config: config, brokers: config.Brokers}
	c.transport = c.newTransport()
	return c
}

// newTransport learns of the named topics, or of all that it may describe.
func (c *cluster) newTransport(topics ...string) *kafkago.Transport {
	return &kafkago.Transport{
		ClientID:       c.config.ClientID,
		TLS:            c.config.TLS,
		SASL:           c.config.SASL,
		DialTimeout:    dialTimeout,
		MetadataTTL:    metadataAge,
		MetadataTopics: topics,
	}
}

func (c *cluster) current() (*kafkago.Transport, []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.transport, c.brokers
}

func (c *cluster) addresses() []string {
	_, brokers := c.current()
	return brokers
}

// RoundTrip goes to the brokers that are known now, whatever address it is given.
func (c *cluster) RoundTrip(ctx context.Context, _ net.Addr, request kafkago.Request) (kafkago.Response, error) {
	if _, cached := request.(*metadata.Request); !cached {
		var cancel context.CancelFunc
		ctx, cancel = c.awaitQuota(ctx)
		defer cancel()
	}
	transport, brokers := c.current()
	response, err := transport.RoundTrip(ctx, kafkago.TCP(brokers...), request)
	switch r := response.(type) {
	case *metadata.Response:
		c.learn(r.Brokers)
	case *fetchReply:
		c.throttle(r.ThrottleTimeMs)
	case *produce.Response:
		c.throttle(r.ThrottleTimeMs)
	case *listoffsets.Response:
		c.throttle(r.ThrottleTimeMs)
	}
	if now, _ := c.current(); now != transport { // using one that was replaced has woken it again
		transport.CloseIdleConnections()
	}
	return response, err
}

// learn keeps the configured addresses, since the whole cluster may come back under new ones.
func (c *cluster) learn(brokers []metadata.ResponseBroker) {
	if len(brokers) < 2 {
		return
	}
	addresses := slices.Clone(c.config.Brokers)
	for _, broker := range brokers {
		addresses = append(addresses, net.JoinHostPort(broker.Host, strconv.Itoa(int(broker.Port))))
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if slices.ContainsFunc(addresses, func(address string) bool { return !slices.Contains(c.brokers, address) }) {
		c.brokers = slices.Compact(slices.Sorted(slices.Values(addresses)))
		c.transport = c.newTransport()
	}
}

func (c *cluster) throttle(milliseconds int32) {
	if milliseconds <= 0 {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if until := time.Now().Add(time.Duration(milliseconds) * time.Millisecond); until.After(c.throttled) {
		c.throttled = until
	}
}

// awaitQuota waits while the broker would not read our requests, and moves the deadline back by that time.
func (c *cluster) awaitQuota(ctx context.Context) (context.Context, context.CancelFunc) {
	c.mu.Lock()
	wait := time.Until(c.throttled)
	c.mu.Unlock()
	deadline, limited := ctx.Deadline()
	if wait <= 0 || !limited {
		if wait > 0 {
			pause(ctx, wait)
		}
		return ctx, func() {}
	}
	later, cancel := context.WithDeadline(context.WithoutCancel(ctx), deadline.Add(wait))
	stop := context.AfterFunc(ctx, func() {
		if errors.Is(ctx.Err(), context.Canceled) {
			cancel()
		}
	})
	pause(later, wait)
	return later, func() { stop(); cancel() }
}

// describe asks about topics by name. The usual answer lists only those that
// we may describe, so it cannot tell one that is missing from one that is forbidden.
func (c *cluster) describe(ctx context.Context, topics []string) (*kafkago.MetadataResponse, error) {
	transport := c.newTransport(topics...)
	defer transport.CloseIdleConnections()
	client := kafkago.Client{Addr: kafkago.TCP(c.addresses()...), Transport: transport, Timeout: requestTimeout}
	return client.Metadata(ctx, &kafkago.MetadataRequest{Topics: topics})
}

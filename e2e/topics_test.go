package e2e

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/internal/testbed"
)

// producer is a client that shares no code with the daemon's. It writes to the orders topic.
func (s *site) producer(options ...kgo.Opt) *kgo.Client {
	s.t.Helper()
	client, err := kgo.NewClient(append(options, kgo.SeedBrokers(s.broker), kgo.DefaultProduceTopic(s.prefix+"orders"), kgo.RecordPartitioner(kgo.ManualPartitioner()))...)
	testbed.Must(s.t, err)
	s.t.Cleanup(client.Close)
	return client
}

func (s *site) produce(client *kgo.Client, records ...*kgo.Record) {
	s.t.Helper()
	testbed.Must(s.t, client.ProduceSync(s.t.Context(), records...).FirstErr())
}

func orderRecord(id string) *kgo.Record {
	return &kgo.Record{Key: []byte(id), Value: []byte(order(id, "A", 1, "2027-03-04") + strings.Repeat(" ", 500))} // so that it is worth compressing
}

func TestTopicsAsFactoriesHaveThem(t *testing.T) {
	s := newSite(t)
	s.load(workshop)
	s.serve(monday)
	for name, codec := range map[string]kgo.CompressionCodec{"gzip": kgo.GzipCompression(), "snappy": kgo.SnappyCompression(), "lz4": kgo.Lz4Compression(), "zstd": kgo.ZstdCompression()} {
		s.produce(s.producer(kgo.ProducerBatchCompression(codec)), orderRecord(name))
	}
	transactional := s.producer(kgo.TransactionalID(s.prefix))
	for i, id := range []string{"aborted", "committed", "aborted-last"} {
		testbed.Must(t, transactional.BeginTransaction())
		s.produce(transactional, orderRecord(id))
		testbed.Must(t, transactional.EndTransaction(t.Context(), i == 1))
	}
	framed, plain := orderRecord("framed"), s.producer()
	framed.Value, framed.Partition = append([]byte{0, 0, 0, 0, 7}, framed.Value...), 1
	s.produce(plain, framed, &kgo.Record{Partition: 1, Key: []byte("of no meaning")},
		&kgo.Record{Partition: 1, Key: []byte(`{"type": "order", "plant": "p", "order": "O1", "time": "2027-03-01T04:00:00Z"}`)})
	wantOrders(t, s.replan("r1"), "committed", "framed", "gzip", "lz4", "snappy", "zstd")

	_, err := plain.Request(t.Context(), &kmsg.CreatePartitionsRequest{TimeoutMillis: 10_000, Topics: []kmsg.CreatePartitionsRequestTopic{{Topic: s.prefix + "orders", Count: 3}}})
	testbed.Must(t, err)
	added := orderRecord("added")
	added.Partition = 2
	testbed.Eventually(t, "the new partition", func() bool { all, _ := s.kafka.Partitions(t.Context(), s.prefix+"orders"); return len(all) == 3 })
	s.produce(s.producer(), added)
	testbed.Eventually(t, "its order", func() bool { return s.state()["order\x1fadded\x1f"] != "" })
	if letters := s.text("dead_letter"); letters != "" {
		t.Error(letters)
	}
	testbed.Contains(t, s.run("topics"), "orders", "  3  ")
}

func TestCompactedTopic(t *testing.T) {
	testbed.NeedReal(t)
	t.Parallel()
	s := newSiteOn(t, broker, testbed.Redis(t), 0)
	_, err := s.kafka.CreateTopic(t.Context(), s.prefix+"orders", 1, 1, map[string]string{"cleanup.policy": "compact", "segment.ms": "100", "min.cleanable.dirty.ratio": "0", "delete.retention.ms": "0"})
	testbed.Must(t, err)
	s.run("topics", "create")
	s.load(workshop)
	for range 20 { // each producer's last batch stays, emptied
		s.produce(s.producer(), orderRecord("same"), orderRecord("same"))
	}
	roller := s.producer()
	testbed.Eventually(t, "compaction", func() bool {
		time.Sleep(200 * time.Millisecond)
		s.produce(roller, orderRecord("same"))
		batch, _ := s.kafka.Fetch(t.Context(), kafka.Partition{Topic: s.prefix + "orders"}, 1)
		return len(batch.Messages) == 0 || batch.Messages[0].Offset > 40
	})
	s.serve(monday)
	wantOrders(t, s.replan("r"), "O1", "same")
}

func TestImportIsSeenWholeOrNotAtAll(t *testing.T) {
	s := newSite(t)
	s.load(workshop)
	s.serve(monday)
	row := func(n int) string {
		return fmt.Sprintf(`{"import": "i", "import_row": %d, "import_rows": 2, %s`, n, order(fmt.Sprint("I", n), "A", 1, "2027-03-04")[1:])
	}
	s.send("orders", row(1), row(1))
	wantOrders(t, s.replan("half"), "O1")
	s.send("orders", row(2))
	wantOrders(t, s.replan("whole"), "I1", "I2", "O1")
}

func TestMissingTopicIsNamed(t *testing.T) {
	s := newSite(t)
	s.env = append(s.env, "LOTWISE_TOPICS_STOCK=mistyped")
	testbed.Contains(t, s.fails("serve", "--http", "127.0.0.1:0"), "mistyped: no such topic", "lotwise topics create")
	testbed.Contains(t, s.fails("topics"), "missing")
}

func TestTopicThatAnotherHasJustMadeTakesMessages(t *testing.T) {
	t.Parallel()
	s := newSiteOn(t, broker, testbed.Redis(t), 0)
	other := kafka.New(kafka.Config{Brokers: []string{broker}})
	defer other.Close()
	message := kafka.Message{Topic: s.prefix + "orders", Value: []byte("first")}
	if err := s.kafka.Send(t.Context(), message); !errors.Is(err, kafka.ErrNoTopic) {
		t.Fatalf("got %v", err)
	}
	_, err := other.CreateTopic(t.Context(), message.Topic, 1, 1, nil)
	testbed.Must(t, err)
	testbed.Eventually(t, "the topic", func() bool { _, err := other.Partitions(t.Context(), message.Topic); return err == nil })
	testbed.Must(t, s.kafka.Send(t.Context(), message))
}

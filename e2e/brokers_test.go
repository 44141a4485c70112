package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

// twoBrokers each have a replica of every partition. Daemons are told only of the one that is no controller.
type twoBrokers struct {
	controller, bootstrap *testbed.Process
	bootstrapAddress      string
	proxy                 *testbed.Proxy
}

func newTwoBrokers(t *testing.T) *twoBrokers {
	t.Helper()
	b, controller := &twoBrokers{proxy: new(testbed.Proxy)}, testbed.FreeAddress()
	start := func(joins bool) (*testbed.Process, string) {
		front, behind := testbed.FreeAddress(), testbed.FreeAddress()
		node, err := testbed.NewKafka(t.TempDir(), testbed.KafkaOptions{
			Controller: controller, Joins: joins, Listeners: map[string]string{"PROXIED:PLAINTEXT": behind}, Advertise: map[string]string{behind: front},
			Properties: []string{"default.replication.factor=2", "offsets.topic.replication.factor=2", "leader.imbalance.check.interval.seconds=2"},
		})
		testbed.Must(t, err)
		b.proxy.Add(t, front, behind)
		return node.Run(t), front
	}
	b.controller, _ = start(false)
	b.bootstrap, b.bootstrapAddress = start(true)
	return b
}

func (*twoBrokers) awaitReplicas(s *site) {
	admin := s.producer()
	testbed.Eventually(s.t, "both replicas", func() bool {
		reply, err := kmsg.NewPtrMetadataRequest().RequestWith(s.t.Context(), admin)
		return err == nil && len(reply.Brokers) == 2 && !slices.ContainsFunc(reply.Topics, func(topic kmsg.MetadataResponseTopic) bool {
			return slices.ContainsFunc(topic.Partitions, func(p kmsg.MetadataResponseTopicPartition) bool { return len(p.ISR) < 2 })
		})
	})
}

func (s *site) awaitReadiness(d *testbed.Process, status int, metric string) {
	s.t.Helper()
	testbed.Eventually(s.t, fmt.Sprint("/readyz to say ", status, ", and ", metric), func() bool {
		got, _ := get(d, "/readyz")
		_, metrics := get(d, "/metrics")
		return got == status && strings.Contains(metrics, metric)
	})
}

func TestLossOfTheBootstrapBroker(t *testing.T) {
	testbed.NeedReal(t)
	t.Parallel()
	brokers := newTwoBrokers(t)
	s := newSiteOn(t, brokers.controller.Address, testbed.Redis(t), 2, "LOTWISE_KAFKA_BROKERS="+brokers.bootstrapAddress)
	s.load(workshop)
	d := s.serve(monday)
	s.replan("before")
	brokers.awaitReplicas(s)
	brokers.bootstrap.Stop(syscall.SIGKILL)
	s.insist(kafka.Message{Topic: s.prefix + "orders", Value: []byte(order("after", "A", 1, "2027-03-04"))})
	s.insist(kafka.Message{Topic: s.prefix + "replan", Value: []byte(`{"id": "after", "plant": "p"}`)})
	wantOrders(t, s.schedule(s.answer("after").Areas[0].Version), "O1", "after")
	s.awaitReadiness(d, http.StatusOK, "lotwise_ingest_up 1")
	brokers.controller.Stop(syscall.SIGKILL)
	s.awaitReadiness(d, http.StatusServiceUnavailable, "lotwise_ingest_up 0")
}

// insist sends until Kafka has said yes, and so at times twice.
func (s *site) insist(messages ...kafka.Message) {
	for s.kafka.Send(s.t.Context(), messages...) != nil && s.t.Context().Err() == nil {
		time.Sleep(200 * time.Millisecond)
	}
}

func (s *site) deleteTopic(role string) {
	s.t.Helper()
	name := s.prefix + role
	_, err := s.producer().Request(s.t.Context(), &kmsg.DeleteTopicsRequest{TimeoutMillis: 10_000, TopicNames: []string{name}, Topics: []kmsg.DeleteTopicsRequestTopic{{Topic: &name}}})
	testbed.Must(s.t, err)
}

// remake deletes a topic, and makes it again at once.
func (s *site) remake(role string, partitions int32) {
	s.t.Helper()
	s.deleteTopic(role)
	admin := s.producer()
	testbed.Eventually(s.t, "the new topic", func() bool {
		request := kmsg.CreateTopicsRequest{TimeoutMillis: 10_000, Topics: []kmsg.CreateTopicsRequestTopic{{Topic: s.prefix + role, NumPartitions: partitions, ReplicationFactor: -1}}}
		reply, err := request.RequestWith(s.t.Context(), admin)
		return err == nil && reply.Topics[0].ErrorCode == 0
	})
}

func TestTopicThatIsMadeAgainIsReadFromItsStart(t *testing.T) {
	t.Parallel()
	s := newSiteOn(t, broker, testbed.Redis(t), 1)
	s.load(workshop)
	d := s.serve(monday)
	stock := 0.0
	// With no id, a movement is known by its offset, which the new topic gives out again.
	move := func(count int) {
		for range count {
			s.insist(kafka.Message{Topic: s.prefix + "stock", Value: []byte(`{"type": "stock_movement", "plant": "p", "item": "A", "quantity": 1}`)})
			stock++
		}
	}
	move(3)
	s.replan("first")
	for step, count := range []int{3, 1, 6} { // as many as before, fewer, and more while the daemon is down
		if count == 6 {
			d.Stop(syscall.SIGTERM)
		}
		s.remake("stock", 1)
		move(count)
		if count == 6 {
			d = s.serve(monday)
		}
		schedule := s.replan(fmt.Sprint("r", step))
		testbed.Contains(t, schedule.Problems, "lost_events", "made again")
		if got := schedule.Orders[0].Stock; got != stock {
			t.Errorf("with %d new movements the stock is %g, want %g", count, got, stock)
		}
	}
	s.logs(d, "EVENTS MAY BE LOST")
	s.awaitReadiness(d, http.StatusOK, "lotwise_lost_partitions 1")
	if problems := fmt.Sprint(s.replan("accepted", `"accept_data_loss": true`).Problems); strings.Contains(problems, "lost_events") {
		t.Error(problems)
	}
	s.awaitReadiness(d, http.StatusOK, "lotwise_lost_partitions 0")
	s.deleteTopic("master")
	s.awaitReadiness(d, http.StatusServiceUnavailable, "lotwise_ingest_up 0")
}

func TestEventHasTheBrokersTimeWhereTheTopicKeepsThat(t *testing.T) {
	testbed.NeedReal(t)
	t.Parallel()
	s := newSiteOn(t, broker, testbed.Redis(t), 0)
	_, err := s.kafka.CreateTopic(t.Context(), s.prefix+"orders", 1, 1, map[string]string{"message.timestamp.type": "LogAppendTime"})
	testbed.Must(t, err)
	before := time.Now().Add(-time.Second)
	s.produce(s.producer(), &kgo.Record{Timestamp: time.Unix(1e9, 0)}, &kgo.Record{Timestamp: time.Unix(2e9, 0)})
	batch, err := s.kafka.Fetch(t.Context(), kafka.Partition{Topic: s.prefix + "orders"}, 0)
	testbed.Must(t, err)
	if len(batch.Messages) != 2 || slices.ContainsFunc(batch.Messages, func(m kafka.Message) bool { return m.Time.Before(before) || m.Time.After(time.Now()) }) {
		t.Errorf("got %+v", batch.Messages)
	}
}

func TestLastingTopicsInheritNoRetention(t *testing.T) {
	s := newSite(t)
	request := kmsg.DescribeConfigsRequest{Resources: []kmsg.DescribeConfigsRequestResource{{ResourceType: kmsg.ConfigResourceTypeTopic, ResourceName: s.prefix + "orders"}}}
	reply, err := request.RequestWith(t.Context(), s.producer())
	testbed.Must(t, err)
	var own []string
	for _, config := range reply.Resources[0].Configs {
		if config.Source == kmsg.ConfigSourceDynamicTopicConfig {
			own = append(own, config.Name+"="+*config.Value)
		}
	}
	testbed.Contains(t, own, "retention.ms=-1", "retention.bytes=-1")
}

func TestQuotaIsWaitedFor(t *testing.T) {
	testbed.NeedReal(t)
	s := newSite(t)
	clientID := s.prefix + "slow"
	_, err := s.producer().Request(t.Context(), &kmsg.AlterClientQuotasRequest{Entries: []kmsg.AlterClientQuotasRequestEntry{{
		Entity: []kmsg.AlterClientQuotasRequestEntryEntity{{Type: "client-id", Name: &clientID}},
		Ops:    []kmsg.AlterClientQuotasRequestEntryOp{{Key: "producer_byte_rate", Value: 30_000}, {Key: "consumer_byte_rate", Value: 60_000}},
	}}})
	testbed.Must(t, err)
	slow := kafka.New(kafka.Config{Brokers: []string{s.broker}, ClientID: clientID})
	defer slow.Close()
	// The first of these uses up the quota for longer than a write may take. A write that timed out would be sent twice.
	sizes := []int{500_000, 10, 200_000}
	for _, size := range sizes {
		testbed.Must(t, slow.Send(t.Context(), kafka.Message{Topic: s.prefix + "orders", Key: []byte("k"), Value: make([]byte, size)}))
	}
	var read []int
	ends, err := s.kafka.Offsets(t.Context(), kafka.End, s.prefix+"orders")
	testbed.Must(t, err)
	for p, end := range ends {
		for offset := int64(0); offset < end; {
			batch, err := slow.Fetch(t.Context(), p, offset)
			testbed.Must(t, err)
			for _, m := range batch.Messages {
				read = append(read, len(m.Value))
			}
			offset = batch.Next
		}
	}
	if !slices.Equal(read, sizes) {
		t.Errorf("sent %v, and read %v", sizes, read)
	}
}

func TestLargeScheduleSurvivesCompactionAndTheLossOfRedis(t *testing.T) {
	testbed.NeedReal(t)
	t.Parallel()
	s := newSiteOn(t, broker, testbed.Redis(t), 0, "LOTWISE_KAFKA_MAX_MESSAGE_BYTES=20000")
	topic := s.prefix + "schedules"
	_, err := s.kafka.CreateTopic(t.Context(), topic, 1, 1, map[string]string{"cleanup.policy": "compact", "segment.ms": "100", "min.cleanable.dirty.ratio": "0"})
	testbed.Must(t, err)
	s.run("topics", "create")
	s.load(workshop)
	s.serve(monday)
	s.messages("orders") // waits until this client knows of the topic
	var orders []string
	for i := range 400 {
		orders = append(orders, order(fmt.Sprint("N", i), "A", 1, "2027-03-05"))
	}
	s.send("orders", orders...)
	s.ask("first")
	var whole *plant.Schedule
	testbed.Eventually(t, "compaction", func() bool {
		time.Sleep(200 * time.Millisecond)
		s.insist(kafka.Message{Topic: topic, Key: []byte("rolls the segment"), Value: []byte("{}")})
		batch, _ := s.kafka.Fetch(t.Context(), kafka.Partition{Topic: topic}, 0)
		var parts message.Assembler
		underAreaKey := 0
		whole = nil
		for _, m := range batch.Messages {
			if _, joined, _ := parts.Add(&m); joined != nil && joined.Version == 1 {
				whole = joined
			}
			if string(m.Key) == "p/line" {
				underAreaKey++
			}
		}
		return underAreaKey == 1
	})
	if whole == nil || len(whole.Orders) != 401 {
		t.Fatalf("a late reader gets %+v", whole)
	}
	testbed.Must(t, s.client().FlushAll(t.Context()).Err())
	if next := s.replan("second"); next.Version != 2 || len(next.Changes.Added) > 0 {
		t.Errorf("version %d has the changes %+v", next.Version, next.Changes)
	}
}

// kcat and the Java client hash a key differently, so two replicas may each get a request for one area.
func TestRequestsOnTwoPartitionsGiveOneLineOfPlans(t *testing.T) {
	s := newSite(t)
	s.load(workshop)
	s.serve(monday)
	s.serve(monday)
	producer, versions := s.producer(), map[int][]string{}
	for round := range 3 {
		s.send("orders", order(fmt.Sprint("N", round), "A", 10, "2027-03-04"))
		var requests []*kgo.Record
		for partition := range int32(2) {
			requests = append(requests, &kgo.Record{Topic: s.prefix + "replan", Partition: partition, Key: []byte("p/line"), Value: fmt.Appendf(nil, `{"id": "r%d-%d", "plant": "p"}`, round, partition)})
		}
		s.produce(producer, requests...)
		for partition := range 2 {
			id := fmt.Sprintf("r%d-%d", round, partition)
			schedule := s.schedule(s.answer(id).Areas[0].Version)
			versions[schedule.Version] = schedule.Requests
			if !slices.Contains(schedule.Requests, id) || len(schedule.Orders) != round+2 || schedule.Changes.Since != schedule.Version-1 {
				t.Errorf("%s was answered with version %d, for %v, with %d orders", id, schedule.Version, schedule.Requests, len(schedule.Orders))
			}
		}
	}
	if versions[len(versions)] == nil {
		t.Errorf("the versions have a gap: %v", versions)
	}
}

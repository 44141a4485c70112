package e2e

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

var (
	faults    = flag.Int("faults", 0, "how many faults TestChaos causes")
	chaosSeed = flag.Uint64("seed", 1, "the seed of TestChaos")
)

// chaos is three replicas that reach two Kafka brokers and two nodes of a Redis cluster through proxies.
type chaos struct {
	*site
	random   *rand.Rand
	replicas []*testbed.Process
	brokers  *twoBrokers
	cluster  *testbed.RedisCluster
	slowest  time.Duration // of the takeovers

	sending  sync.Mutex // keeps the events back while their topic is missing
	mu       sync.Mutex
	requests []string
	events   []plant.Event
}

func TestChaos(t *testing.T) {
	if *faults == 0 {
		t.Skip("run `make chaos`")
	}
	c := newChaos(t)
	stop, stopped := make(chan struct{}), make(chan struct{})
	go func() { defer close(stopped); c.work(stop) }()
	halt := sync.OnceFunc(func() { close(stop); <-stopped })
	defer halt()
	kinds, counts := []struct {
		name  string
		cause func()
	}{
		{"replica killed", func() { c.lose(syscall.SIGKILL) }}, {"replica paused", func() { c.lose(syscall.SIGSTOP) }},
		{"Kafka restarted", func() { c.restart(c.brokers.controller) }}, {"Redis restarted", func() { c.restart(c.cluster.Owner()) }},
		{"Kafka replies cut", func() { testbed.Eventually(t, "cuts", c.brokers.proxy.Cut(30)) }}, {"Redis replies cut", func() { testbed.Eventually(t, "cuts", c.cluster.Proxy.Cut(100)) }},
		{"solver killed", c.killSolver}, {"topic made again", c.remakeTopic}, {"bootstrap broker lost", c.loseBootstrap},
		{"slot moved", func() { c.cluster.MoveSlot(t, "{lotwise}", func() { time.Sleep(100 * time.Millisecond) }) }},
	}, map[string]int{}
	for n := range *faults {
		if n%len(kinds) == 0 {
			c.random.Shuffle(len(kinds), func(i, j int) { kinds[i], kinds[j] = kinds[j], kinds[i] })
		}
		kind, begun := kinds[n%len(kinds)], time.Now()
		kind.cause()
		counts[kind.name]++
		t.Logf("%d: %s, %.1f s", n+1, kind.name, time.Since(begun).Seconds())
		time.Sleep(time.Duration(c.random.IntN(1500)) * time.Millisecond)
	}
	halt()
	c.settle()
	versions, repeats := c.checkSchedules()
	c.checkState()
	t.Logf("%v; %d events, %d requests, %d versions, %d repeated; the slowest takeover took %.1f s", counts, len(c.events), len(c.requests), versions, repeats, c.slowest.Seconds())
	if *faults >= 50 && c.slowest > 20*time.Second { // a short round may share its machine
		t.Error("a takeover took more than 20 s")
	}
}

func newChaos(t *testing.T) *chaos {
	c := &chaos{random: rand.New(rand.NewPCG(*chaosSeed, 0)), brokers: newTwoBrokers(t), cluster: testbed.NewRedisCluster(t, "--appendonly", "yes", "--appendfsync", "always")}
	c.site = newSiteOn(t, c.brokers.controller.Address, c.cluster.Address, 3,
		"LOTWISE_KAFKA_BROKERS="+c.brokers.bootstrapAddress, "LOTWISE_REDIS_CLUSTER=true", "LOTWISE_REPLAN_DEBOUNCE=1s")
	c.load(workshop)
	for range 3 {
		c.replicas = append(c.replicas, c.serve(monday))
	}
	return c
}

// request has no key, so requests spread over the partitions and the replicas race for the area.
func (c *chaos) request() string {
	c.mu.Lock()
	id := fmt.Sprint("r", len(c.requests))
	c.requests = append(c.requests, id)
	c.mu.Unlock()
	c.insist(kafka.Message{Topic: c.prefix + "replan", Value: fmt.Appendf(nil, `{"id": %q, "plant": "p"}`, id)})
	return id
}

func (c *chaos) work(stop <-chan struct{}) {
	random, start := rand.New(rand.NewPCG(*chaosSeed, 1)), testbed.Time("2027-03-01T01:00:00Z")
	for n, ticks := 0, time.Tick(50*time.Millisecond); ; n++ {
		select {
		case <-stop:
			return
		case <-ticks:
		}
		item, id := []string{"A", "B"}[random.IntN(2)], random.IntN(40)
		var messages []kafka.Message
		for _, record := range []any{
			&plant.Order{ID: fmt.Sprint("N", id), Item: []string{"A", "B"}[id%2], Quantity: float64(1 + random.IntN(90)), Due: plant.Moment(fmt.Sprint("2027-03-0", 2+id%5))},
			&plant.StockMovement{Item: item, Quantity: float64(random.IntN(5) - 2)},
			&plant.Shipment{Item: item, Quantity: 0.01},
		} {
			event := plant.Event{ID: fmt.Sprint("e", len(c.events)), Time: start.Add(time.Duration(n) * 50 * time.Millisecond), Plant: "p", Record: record}
			c.events, messages = append(c.events, event), append(messages, message.EncodeEvent(c.prefix+event.Kind().Topic, event))
		}
		c.sending.Lock()
		c.insist(messages...)
		c.sending.Unlock()
		if n%20 == 0 {
			c.request()
		}
	}
}

// settle waits for a plan, which needs every partition to be read and the outbox to be sent.
func (c *chaos) settle() { c.answer(c.request()) }

func (c *chaos) lose(signal syscall.Signal) {
	c.settle()
	victim := c.replicas[c.random.IntN(len(c.replicas))]
	c.request()
	time.Sleep(time.Duration(c.random.IntN(150)) * time.Millisecond) // so that it may be in the middle of a plan
	victim.Signal(signal)
	begun := time.Now()
	time.Sleep(200 * time.Millisecond)
	c.settle()
	c.slowest = max(c.slowest, time.Since(begun))
	if signal == syscall.SIGSTOP {
		time.Sleep(12*time.Second - time.Since(begun))
		victim.Signal(syscall.SIGCONT)
	} else {
		c.restart(victim)
	}
}

func (c *chaos) restart(p *testbed.Process) {
	p.Stop(syscall.SIGKILL)
	testbed.Must(c.t, p.Start())
}

// remakeTopic waits until all has been read, since nobody could save what is deleted before that.
func (c *chaos) remakeTopic() {
	c.sending.Lock()
	defer c.sending.Unlock()
	c.settle()
	c.remake([]string{"orders", "stock"}[c.random.IntN(2)], 3)
}

func (c *chaos) loseBootstrap() {
	c.settle()
	c.brokers.awaitReplicas(c.site)
	c.brokers.bootstrap.Stop(syscall.SIGKILL)
	c.settle()
	testbed.Must(c.t, c.brokers.bootstrap.Start())
	c.brokers.awaitReplicas(c.site)
}

func (c *chaos) killSolver() {
	for begun := time.Now(); time.Since(begun) < time.Minute; time.Sleep(2 * time.Millisecond) {
		lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", c.replicas[c.random.IntN(len(c.replicas))].PID()))
		for _, list := range lists {
			text, _ := os.ReadFile(list)
			if pid, err := strconv.Atoi(strings.TrimSpace(string(text))); err == nil && syscall.Kill(pid, syscall.SIGKILL) == nil {
				return
			}
		}
	}
	c.t.Fatal("no solver was seen")
}

func (c *chaos) checkSchedules() (versions, repeats int) {
	for _, id := range c.requests {
		if answer := c.answer(id); answer.Status != plant.Published {
			c.t.Errorf("got %+v", answer)
		} else {
			testbed.Contains(c.t, c.schedule(answer.Areas[0].Version).Requests, id)
		}
	}
	stored := c.store()
	history, err := stored.History(c.t.Context(), "p", "line")
	testbed.Must(c.t, err)
	c.schedule(history[0])
	sent := map[int]kafka.Message{}
	for _, m := range c.messages("schedules") {
		version := message.ScheduleVersion(&m)
		if first, repeated := sent[version]; repeated {
			if repeats++; !bytes.Equal(first.Value, m.Value) || first.Header("ce_id") != m.Header("ce_id") {
				c.t.Errorf("version %d has two contents", version)
			}
		}
		sent[version] = m
	}
	for version := 1; version <= history[0]; version++ {
		schedule, err := stored.Schedule(c.t.Context(), "p", "line", version)
		if testbed.Must(c.t, err); sent[version].Value == nil {
			c.t.Errorf("version %d was never published", version)
		} else if schedule != nil {
			if again, _ := message.EncodeSchedule("", *schedule, 900_000); !bytes.Equal(again[0].Value, sent[version].Value) {
				c.t.Errorf("version %d was overwritten", version)
			}
		}
	}
	return history[0], repeats
}

// checkState gives the same events to a daemon that meets no fault.
func (c *chaos) checkState() {
	calm := newSiteOn(c.t, c.broker, testbed.RealRedis(c.t).Address, 1)
	calm.load(workshop)
	calm.sendEvents(c.events...)
	calm.serve(monday)
	calm.ask("r")
	got, want := c.state(), calm.state()
	for _, state := range []plant.State{got, want} {
		maps.DeleteFunc(state, func(key, _ string) bool { return strings.HasPrefix(key, "issued_") })
	}
	for key, value := range want {
		if _, body, _ := strings.Cut(value, "{"); !strings.HasSuffix(got[key], "{"+body) { // the stamp of a row with no id holds its offset
			c.t.Errorf("%q is %s, and without faults %s", key, got[key], value)
		}
	}
	if len(got) != len(want) || len(got) < len(c.events)/2 {
		c.t.Errorf("the state has %d records, and without faults %d", len(got), len(want))
	}
}

package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

const monday = "2027-03-01T05:30:00+01:00"

const workshop = `
-- plant.yaml --
plant: p
timezone: Europe/Berlin
areas: [{id: line, horizon: 6, iterations: 1, cron: "30 2 * * *"}]
-- items.csv --
item,unit,holding_cost,backlog_cost
A,pcs,0.1,5
B,kg,0.1,5
-- machines.csv --
machine,calendar
M1,day
M2,day
-- calendars.csv --
calendar,days,start,end
day,Mon-Fri,08:00,16:00
-- routes.csv --
item,machine,minutes_per_unit,unit_cost,setup_minutes,setup_cost
A,M1,1,1,10,20
A,M2,1,2,10,20
B,M1,0.5,1,10,20
-- orders.csv --
order,item,quantity,due
O1,A,100,2027-03-04
`

// site is one installation: its own topics, its own store, and any number of daemons.
type site struct {
	t             testing.TB
	prefix        string
	env           []string
	broker, redis string
	connection    redis.UniversalClient
	kafka         *kafka.Client

	mu   sync.Mutex
	seen map[string][]kafka.Message // by the topic's role
}

var sites atomic.Int64

func newSite(t *testing.T, env ...string) *site {
	t.Helper()
	t.Parallel()
	// The daemon's clock is set ahead. What a database or a broker dates by the real one would be pruned at a random moment.
	return newSiteOn(t, broker, testbed.Redis(t), 2, append([]string{"LOTWISE_STATE_RETAIN=87600h"}, env...)...)
}

func newSiteOn(t testing.TB, broker, redis string, partitions int, env ...string) *site {
	t.Helper()
	s := &site{t: t, prefix: fmt.Sprint("s", sites.Add(1), "."), broker: broker, redis: redis, kafka: kafka.New(kafka.Config{Brokers: []string{broker}}), seen: map[string][]kafka.Message{}}
	t.Cleanup(s.kafka.Close)
	s.env = []string{"LOTWISE_KAFKA_BROKERS=" + broker, "LOTWISE_KAFKA_GROUP=" + s.prefix, "LOTWISE_REDIS_ADDRESSES=" + redis, "LOTWISE_REPLAN_DEBOUNCE=1h"}
	for _, role := range []string{"orders", "stock", "production", "master", "replan", "schedules", "results", "dead_letter", "machine_schedules", "b2mml", "releases"} {
		s.env = append(s.env, "LOTWISE_TOPICS_"+strings.ToUpper(role)+"="+s.prefix+role)
	}
	s.env = append(s.env, env...)
	if partitions > 0 {
		s.run("topics", "create", "--partitions", fmt.Sprint(partitions))
	}
	return s
}

func (s *site) try(args ...string) (string, error) {
	cmd := exec.CommandContext(s.t.Context(), binary, args...)
	cmd.Env = append(os.Environ(), s.env...)
	output, err := cmd.CombinedOutput()
	return string(output), err
}

func (s *site) run(args ...string) string {
	s.t.Helper()
	output, err := s.try(args...)
	if err != nil {
		s.t.Fatalf("lotwise %v: %v\n%s", args, err, output)
	}
	return output
}

func (s *site) load(archives ...string) {
	s.t.Helper()
	s.run("import", testbed.Folder(s.t, archives...), "--as-of", "2027-03-01")
}

// serve starts a daemon whose clock begins at now, and waits until it is ready.
func (s *site) serve(now string, args ...string) *testbed.Process {
	s.t.Helper()
	address := testbed.FreeAddress()
	d := &testbed.Process{Command: append([]string{binary, "serve", "--now", now, "--http", address}, args...), Env: s.env, Address: address}
	s.t.Cleanup(func() {
		if d.Stop(syscall.SIGKILL); s.t.Failed() || strings.Contains(d.Output(), "DATA RACE") {
			output := d.Output()
			s.t.Errorf("the daemon's log ends:\n%s", output[max(0, len(output)-5000):])
		}
	})
	testbed.Must(s.t, d.Start())
	testbed.Eventually(s.t, "/readyz", func() bool { status, _ := get(d, "/readyz"); return status == http.StatusOK })
	return d
}

func get(d *testbed.Process, path string) (int, string) {
	return call(d, http.MethodGet, path, "")
}

func call(d *testbed.Process, method, path, body string, headers ...string) (int, string) {
	request, err := http.NewRequestWithContext(context.Background(), method, "http://"+d.Address+path, strings.NewReader(body))
	if err != nil {
		return 0, err.Error()
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = request.Header.Get("Host")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(text)
}

func (s *site) send(role string, values ...string) {
	s.t.Helper()
	messages := make([]kafka.Message, len(values))
	for i, value := range values {
		messages[i] = kafka.Message{Topic: s.prefix + role, Value: []byte(value)}
	}
	testbed.Must(s.t, s.kafka.Send(s.t.Context(), messages...))
}

func (s *site) sendEvents(events ...plant.Event) {
	s.t.Helper()
	messages := make([]kafka.Message, len(events))
	for i, e := range events {
		messages[i] = message.EncodeEvent(s.prefix+e.Kind().Topic, e)
	}
	slices.SortStableFunc(messages, func(a, b kafka.Message) int { return strings.Compare(a.Topic, b.Topic) })
	testbed.Must(s.t, s.kafka.Send(s.t.Context(), messages...))
}

func (s *site) logs(p *testbed.Process, text string) {
	s.t.Helper()
	testbed.Eventually(s.t, text, func() bool { return strings.Contains(p.Output(), text) })
}

func (s *site) has(role, text string) bool {
	return slices.ContainsFunc(s.messages(role), func(m kafka.Message) bool { return bytes.Contains(m.Value, []byte(text)) })
}

func order(id, item string, quantity int, due string) string {
	return fmt.Sprintf(`{"id": %q, "type": "order", "time": "2027-03-01T04:00:00Z", "plant": "p", "order": %[1]q, "item": %q, "quantity": %d, "due": %q}`, id, item, quantity, due)
}

// messages is what a topic has had so far.
func (s *site) messages(role string) []kafka.Message {
	s.t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, following := s.seen[role]; !following {
		s.seen[role] = nil
		var from map[kafka.Partition]int64
		testbed.Eventually(s.t, "topic "+role, func() bool {
			from, _ = s.kafka.Offsets(s.t.Context(), kafka.Start, s.prefix+role)
			return len(from) > 0
		})
		go func() {
			_ = s.kafka.Follow(s.t.Context(), from, func(m kafka.Message) bool {
				s.mu.Lock()
				defer s.mu.Unlock()
				s.seen[role] = append(s.seen[role], m)
				return true
			})
		}()
	}
	return slices.Clip(s.seen[role])
}

// text is a topic's headers and values.
func (s *site) text(role string) (text string) {
	for _, m := range s.messages(role) {
		text += fmt.Sprintln(m.Headers, string(m.Value))
	}
	return text
}

// ask sends a request for plant p, with more of its fields if given, and returns its answer.
func (s *site) ask(id string, fields ...string) plant.Answer {
	s.t.Helper()
	s.send("replan", "{"+strings.Join(append([]string{fmt.Sprintf(`"id": %q, "plant": "p"`, id)}, fields...), ", ")+"}")
	return s.answer(id)
}

func (s *site) answer(id string) (answer plant.Answer) {
	s.t.Helper()
	testbed.Eventually(s.t, "the answer to "+id, func() bool {
		return slices.ContainsFunc(s.messages("results"), func(m kafka.Message) bool {
			answer = plant.Answer{}
			return string(m.Key) == id && json.Unmarshal(m.Value, &answer) == nil
		})
	})
	return answer
}

// replan asks for a plan, and reads it from the MES topic.
func (s *site) replan(id string, fields ...string) *plant.Schedule {
	s.t.Helper()
	answer := s.ask(id, fields...)
	if answer.Status != plant.Published {
		s.t.Fatalf("got %+v", answer)
	}
	schedule := s.schedule(answer.Areas[0].Version)
	for _, problem := range schedule.Problems { // an earlier plan of the search must not pass for its result
		if strings.Contains(problem.Message, "best valid plan until then") {
			s.t.Error(problem.Message)
		}
	}
	return schedule
}

func (s *site) schedule(version int) (found *plant.Schedule) {
	s.t.Helper()
	testbed.Eventually(s.t, fmt.Sprint("version ", version), func() bool {
		var parts message.Assembler
		return slices.ContainsFunc(s.messages("schedules"), func(m kafka.Message) bool {
			if message.ScheduleVersion(&m) == version {
				_, found, _ = parts.Add(&m)
			}
			return found != nil
		})
	})
	return found
}

func (s *site) client() redis.UniversalClient {
	if s.connection == nil {
		s.connection = redis.NewUniversalClient(&redis.UniversalOptions{Addrs: []string{s.redis}, IsClusterMode: slices.Contains(s.env, "LOTWISE_REDIS_CLUSTER=true")})
		s.t.Cleanup(func() { _ = s.connection.Close() })
	}
	return s.connection
}

func (s *site) store() *store.Store {
	s.t.Helper()
	opened, err := store.Open(s.t.Context(), s.client(), "lotwise")
	testbed.Must(s.t, err)
	return opened
}

func wantOrders(t testing.TB, schedule *plant.Schedule, want ...string) {
	t.Helper()
	var got []string
	for _, p := range schedule.Orders {
		got = append(got, p.Order)
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("version %d has the orders %.20q, want %q", schedule.Version, got, want)
	}
}

package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	kafkago "github.com/segmentio/kafka-go"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// These run with `make load`, once each.

func loadSite(b *testing.B) *site {
	testbed.NeedReal(b)
	return newSiteOn(b, broker, testbed.Redis(b), 2)
}

// madeUp is a plant of some times the usual size: 20 items, 4 machines and 1,000 open orders.
func madeUp(id string, times int, area string) string {
	random, tables := rand.New(rand.NewPCG(1, 1)), [4]strings.Builder{}
	for i := range 20 * times {
		fmt.Fprintf(&tables[0], "I%d,pcs,0.02,2\n", i)
		for k := range 3 {
			fmt.Fprintf(&tables[1], "I%d,M%d,%.2f,1,20,40\n", i, (i+k)%(4*times), 0.5+random.Float64())
		}
	}
	for k := range 4 * times {
		fmt.Fprintf(&tables[2], "M%d\n", k)
	}
	for o := range 1000 * times {
		fmt.Fprintf(&tables[3], "O%d,I%d,%d,2027-03-%02d\n", o, random.IntN(20*times), 10+random.IntN(80), 2+random.IntN(13))
	}
	return fmt.Sprintf("-- plant.yaml --\nplant: %s\nareas: [{id: line, %s}]\n-- items.csv --\nitem,unit,holding_cost,backlog_cost\n%s"+
		"-- routes.csv --\nitem,machine,minutes_per_unit,unit_cost,setup_minutes,setup_cost\n%s-- machines.csv --\nmachine\n%s-- orders.csv --\norder,item,quantity,due\n%s",
		id, area, &tables[0], &tables[1], &tables[2], &tables[3])
}

// trade is orders that are placed, stocked, shipped and closed, four events each.
func trade(first, orders int, at time.Time) (events []plant.Event) {
	for n := first; n < first+orders; n++ {
		id, item := fmt.Sprint("T", n), fmt.Sprint("I", n%20)
		for _, record := range []any{&plant.Order{ID: id, Item: item, Quantity: 5, Due: "2027-03-09"}, &plant.StockMovement{Item: item, Quantity: 5},
			&plant.Shipment{Order: id, Quantity: 5}, &plant.OrderClosed{Order: id}} {
			events = append(events, plant.Event{ID: id, Time: at, Plant: "p", Record: record})
		}
	}
	return events
}

func (s *site) awaitIngest() {
	stored := s.store()
	ends, err := s.kafka.Offsets(s.t.Context(), kafka.End, s.prefix+"orders", s.prefix+"stock", s.prefix+"master")
	testbed.Must(s.t, err)
	testbed.Eventually(s.t, "ingest", func() bool {
		offsets, _ := stored.Offsets(s.t.Context())
		for p, end := range ends {
			if offsets[p.String()] < end {
				return false
			}
		}
		return true
	})
}

func figure(text, name string) float64 {
	match := regexp.MustCompile(`(?m)^` + name + `[ :]+([\d.e+]+)`).FindStringSubmatch(text + "\n" + name + " 0")
	value, _ := strconv.ParseFloat(match[1], 64)
	return value
}

func metric(d *testbed.Process, name string) float64 {
	_, text := get(d, "/metrics")
	return figure(text, name)
}

func (s *site) memory(d *testbed.Process) (daemon, redis float64) {
	return metric(d, "process_resident_memory_bytes") / (1 << 20), figure(s.client().Info(s.t.Context(), "memory").Val(), "used_memory") / (1 << 20)
}

// BenchmarkIngest reads one backlog with a bare consumer and then with the daemon, each timed from its first message.
func BenchmarkIngest(b *testing.B) {
	s, events := loadSite(b), trade(0, 100_000, testbed.Time(monday))
	s.sendEvents(events...)
	reader := kafkago.NewReader(kafkago.ReaderConfig{Brokers: []string{broker}, GroupID: s.prefix + "bare", GroupTopics: []string{s.prefix + "orders", s.prefix + "stock"}, QueueCapacity: 4000, MaxBytes: 1 << 20})
	pipeline, begun := s.client().Pipeline(), time.Time{}
	for n := range events {
		m, err := reader.FetchMessage(b.Context())
		if testbed.Must(b, err); n == 0 {
			begun = time.Now()
		}
		if pipeline.HSet(b.Context(), "bare", m.Key, m.Value); pipeline.Len() == 1000 {
			_, err = pipeline.Exec(b.Context())
			testbed.Must(b, err)
		}
	}
	bare := float64(len(events)) / time.Since(begun).Seconds()
	testbed.Must(b, reader.Close())
	testbed.Must(b, s.client().FlushAll(b.Context()).Err())
	s.serve(monday)
	early := 0
	testbed.Eventually(b, "the first batch", func() bool {
		offsets, _ := s.store().Offsets(b.Context())
		for _, offset := range offsets {
			early += int(offset)
		}
		return early > 0
	})
	begun = time.Now()
	s.awaitIngest()
	ours := float64(len(events)-early) / time.Since(begun).Seconds()
	b.ReportMetric(ours, "events/s")
	b.ReportMetric(bare, "bare-events/s")
	b.ReportMetric(ours/bare, "of-bare")
}

// BenchmarkRequest times requests on a plant of ten times the usual size, each after a new order, until the schedule's last part is read from Kafka.
func BenchmarkRequest(b *testing.B) {
	s := loadSite(b)
	s.load(madeUp("p", 10, "time_limit: 300ms"))
	d := s.serve(monday)
	from, err := s.kafka.Offsets(b.Context(), kafka.End, s.prefix+"schedules")
	testbed.Must(b, err)
	arrived := make(chan time.Time, 1)
	go func() {
		_ = s.kafka.Follow(b.Context(), from, func(m kafka.Message) bool {
			if head := string(m.Value[:400]); figure(strings.ReplaceAll(head, `,"`, "\n"), `part"`) == figure(strings.ReplaceAll(head, `,"`, "\n"), `parts"`) && string(m.Key) == "p/line" {
				arrived <- time.Now()
			}
			return true
		})
	}()
	var whole, beside []float64
	for n := range 101 {
		s.send("orders", order(fmt.Sprint("N", n), "I1", 5, "2027-03-09"))
		solved, begun := metric(d, "lotwise_solve_seconds_sum"), time.Now()
		s.send("replan", fmt.Sprintf(`{"id": "r%d", "plant": "p"}`, n))
		if took := (<-arrived).Sub(begun).Seconds(); n > 0 {
			whole, beside = append(whole, 1000*took), append(beside, 1000*(took-metric(d, "lotwise_solve_seconds_sum")+solved))
		}
		time.Sleep(200 * time.Millisecond)
	}
	slices.Sort(whole)
	slices.Sort(beside)
	b.ReportMetric(beside[49], "p50-ms-beside-solve")
	b.ReportMetric(beside[98], "p99-ms-beside-solve")
	b.ReportMetric(whole[98], "p99-ms-whole")
	daemon, redis := s.memory(d)
	b.ReportMetric(daemon, "daemon-MiB")
	b.ReportMetric(redis, "redis-MiB")

	s.send("replan", `{"id": "long", "plant": "p", "time_limit": "30s"}`)
	time.Sleep(2 * time.Second)
	events, begun := trade(0, 25_000, testbed.Time(monday)), time.Now()
	s.sendEvents(events...)
	if s.awaitIngest(); len(arrived) > 0 {
		b.Fatal("the solve ended first")
	}
	b.ReportMetric(float64(len(events))/time.Since(begun).Seconds(), "events/s-sent-and-stored-during-solve")
}

// BenchmarkMillionEvents sends ten days of 100,000 events. Shortening state.retain by a day stands in for each day's passing.
func BenchmarkMillionEvents(b *testing.B) {
	s, path := loadSite(b), filepath.Join(b.TempDir(), "config.yaml")
	retain := func(days int) {
		testbed.Must(b, os.WriteFile(path, fmt.Appendf(nil, "state: {retain: %dh}", 24*days+12), 0o600))
	}
	retain(11)
	s.load(madeUp("p", 1, "iterations: 1"))
	d := s.serve(monday, "--config", path)
	for day := range 10 {
		retain(10 - day)
		d.Signal(syscall.SIGHUP)
		s.sendEvents(trade(25_000*day, 25_000, testbed.Time(monday).AddDate(0, 0, day-10))...)
		s.awaitIngest()
		testbed.Eventually(b, "pruning", func() bool { return s.client().HLen(b.Context(), "{lotwise}:state:p").Val() < 110_000 })
		daemon, redis := s.memory(d)
		b.Logf("after %d events: daemon %.0f MiB, Redis %.0f MiB", 100_000*(day+1), daemon, redis)
	}
	if letters := metric(d, "lotwise_dead_letters_total"); letters > 0 {
		b.Errorf("%g events were refused", letters)
	}
}

// BenchmarkBackup has Redis time its own commands, beside one that reads the same state whole.
func BenchmarkBackup(b *testing.B) {
	const batches, ordersInBatch = 250, 1000
	s := loadSite(b)
	stored, redis := s.store(), s.client()
	for n := range int64(batches) {
		events := trade(int(n)*ordersInBatch, ordersInBatch, testbed.Time(monday))
		testbed.Must(b, stored.Ingest(b.Context(), &store.Batch{Partition: "t/0", From: n, Next: n + 1, Events: events}))
	}
	testbed.Must(b, redis.ConfigSet(b.Context(), "slowlog-log-slower-than", "500").Err())
	testbed.Must(b, redis.ConfigSet(b.Context(), "slowlog-max-len", "100000").Err())
	longestHold := func(task func()) (milliseconds float64) {
		testbed.Must(b, redis.Do(b.Context(), "SLOWLOG", "RESET").Err())
		task()
		commands, err := redis.SlowLogGet(b.Context(), -1).Result()
		testbed.Must(b, err)
		for _, command := range commands {
			milliseconds = max(milliseconds, 1000*command.Duration.Seconds())
		}
		return milliseconds
	}
	begun := time.Now()
	b.ReportMetric(longestHold(func() { s.run("backup", filepath.Join(b.TempDir(), "backup")) }), "ms-held-by-backup")
	b.ReportMetric(time.Since(begun).Seconds(), "s-backup")
	b.ReportMetric(longestHold(func() { testbed.Must(b, redis.HGetAll(b.Context(), "{lotwise}:state:p").Err()) }), "ms-held-by-one-read")
}

func BenchmarkFiftyPlants(b *testing.B) {
	s := loadSite(b)
	var requests []string
	for n := range 50 {
		s.load(madeUp(fmt.Sprint("p", n), 1, "time_limit: 1s"))
		requests = append(requests, fmt.Sprintf(`{"id": "r%d", "plant": "p%[1]d"}`, n))
	}
	d := s.serve(monday)
	s.awaitIngest()
	begun := time.Now()
	s.send("replan", requests...)
	for n := range requests {
		testbed.Contains(b, s.answer(fmt.Sprint("r", n)).Status, plant.Published)
	}
	b.ReportMetric(time.Since(begun).Seconds(), "s-for-all")
	daemon, redis := s.memory(d)
	b.ReportMetric(daemon, "daemon-MiB")
	b.ReportMetric(redis, "redis-MiB")
}

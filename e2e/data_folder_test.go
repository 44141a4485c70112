package e2e

import (
	"archive/zip"
	"flag"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/internal/embedded"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

func TestCommandsReachADataFolderAndItsBackupGrowsIntoKafkaAndRedis(t *testing.T) {
	d := singleWith(t, workshop)
	d.send(`"type": "stock_movement", "item": "A", "quantity": 30`)
	testbed.Contains(t, (&site{t: t}).fails("serve", "--data", d.dir, "--http", "127.0.0.1:0"), d.dir, "in use")
	testbed.Contains(t, (&site{t: t}).fails("show", "p", "--data", t.TempDir()), "no data folder")
	testbed.Contains(t, (&site{t: t}).fails("serve", "--data", t.TempDir(), "--kafka-listen", "0.0.0.0:0"), "--kafka-anonymous")
	testbed.Contains(t, d.command("replan", "p"), "version 2")
	testbed.Eventually(t, "the plan to be sent, since the topics will have other names", func() bool {
		_, metrics := get(d.Process, "/metrics")
		return strings.Contains(metrics, `lotwise_outbox_messages{outbox="plans"} 0`)
	})
	d.Stop(syscall.SIGKILL)
	backup := filepath.Join(t.TempDir(), "backup")
	d.command("backup", backup)

	other := newSingle(t)
	other.command("restore", backup)
	other.start().send(`"type": "stock_movement", "item": "A", "quantity": 5`)
	other.ask("")
	grown := newSiteOn(t, broker, testbed.Redis(t), 2, "LOTWISE_STATE_RETAIN=87600h")
	grown.run("restore", backup)
	grown.serve(monday)
	grown.send("stock", `{"plant": "p", "type": "stock_movement", "item": "A", "quantity": 5}`)
	for _, next := range []*plant.Schedule{other.schedule("line"), grown.replan("next")} {
		equal(t, []any{next.Version, next.Orders[0].Stock, problemsOf(next)}, "[3 35 []]")
	}
}

// The fixture is a data folder of the first release that had them, which was killed on the morning that the backups have.
func TestKeptDataFolderOpens(t *testing.T) {
	t.Parallel()
	kept, err := zip.OpenReader("testdata/folder1.zip")
	testbed.Must(t, err)
	defer kept.Close()
	d := newSingle(t)
	d.origin = testbed.Time("2027-03-01T08:41:00+01:00")
	testbed.Must(t, os.CopyFS(d.dir, kept))
	d.start().ask("")
	wantMorningToGoOn(t, d.schedule("line"))
	equal(t, problemsOf(d.schedule("line")), "[]")
	testbed.Contains(t, d.text("area?area=line"), `"name":"kept"`, `"last_edit"`)
	testbed.Contains(t, d.command("topics"), "mes.schedules")
	equal(t, d.topic("mes.schedules", 2)[0].Header("ce_version"), 1)
}

// topic waits for a number of messages from the start of one.
func (d *single) topic(name string, count int) (messages []kafka.Message) {
	d.t.Helper()
	client := kafka.New(kafka.Config{Brokers: []string{d.kafka}})
	defer client.Close()
	testbed.Eventually(d.t, name, func() bool {
		batch, _ := client.Fetch(d.t.Context(), kafka.Partition{Topic: name}, int64(len(messages)))
		messages = append(messages, batch.Messages...)
		return len(messages) >= count && batch.Next == batch.End
	})
	return messages
}

var kills = flag.Int("kills", 3, "how often TestChaosOnADataFolder kills its daemon")

// ledger has what a daemon has acknowledged.
type ledger struct {
	moved, produced, edited atomic.Int64
	requests                []string
}

// Each sender repeats its call until that is acknowledged, so in the end all must count exactly once.
func TestChaosOnADataFolder(t *testing.T) {
	d, random := singleWith(t, workshop), rand.New(rand.NewPCG(*chaosSeed, 2))
	var l ledger
	var stop atomic.Bool
	var senders sync.WaitGroup
	producer := kafka.New(kafka.Config{Brokers: []string{d.kafka}})
	defer producer.Close()
	keepOn := func(rest time.Duration, try func(n int) bool) {
		senders.Go(func() {
			for n := 0; !stop.Load(); n++ {
				for !try(n) && t.Context().Err() == nil {
					time.Sleep(10 * time.Millisecond)
				}
				time.Sleep(rest)
			}
		})
	}
	const batch = 20
	keepOn(10*time.Millisecond, func(n int) bool {
		var events string
		for k := range batch {
			events += fmt.Sprintf(`{"id": "h%d-%d", "plant": "p", "type": "stock_movement", "item": "A", "quantity": 1}`, n, k)
		}
		status, _ := d.post("events", "%s", events)
		return status == http.StatusOK && l.moved.Add(batch) > 0
	})
	keepOn(10*time.Millisecond, func(n int) bool {
		event := fmt.Appendf(nil, `{"id": "k%d", "time": %q, "plant": "p", "type": "stock_movement", "item": "B", "quantity": 1}`, n, monday)
		return producer.Send(t.Context(), kafka.Message{Topic: "factory.stock", Value: event}) == nil && l.produced.Add(1) > 0
	})
	keepOn(100*time.Millisecond, func(n int) bool {
		status, _ := d.post("edits", `{"id": "e%d", "plant": "p", "changes": [{"type": "order", "order": "E%[1]d", "item": "B", "quantity": 1, "due": "2027-03-05"}]}`, n)
		return status == http.StatusOK && l.edited.Add(1) > 0
	})
	keepOn(300*time.Millisecond, func(n int) bool {
		status, _ := d.post("requests", `{"id": "r%d", "plant": "p", "scope": "repair"}`, n)
		if status == http.StatusAccepted {
			l.requests = append(l.requests, fmt.Sprint("r", n))
		}
		return status == http.StatusAccepted
	})
	for range *kills {
		time.Sleep(time.Duration(random.IntN(700)) * time.Millisecond)
		d.Stop(syscall.SIGKILL)
		if random.IntN(5) == 0 { // also while it starts
			starting := &testbed.Process{Command: d.Command, Env: d.Env}
			testbed.Must(t, starting.Start())
			time.Sleep(time.Duration(random.IntN(150)) * time.Millisecond)
			starting.Stop(syscall.SIGKILL)
		}
		d.launch()
	}
	stop.Store(true)
	senders.Wait()
	l.check(d)
}

func (l *ledger) check(d *single) {
	last := d.ask("").Areas[0].Version
	for _, id := range l.requests {
		equal(d.t, d.answer(id).Status, plant.Published)
	}
	stock := decoded[struct{ Items []struct{ Stock []float64 } }](d.t, d.text("area?area=line")).Items
	equal(d.t, []any{int(stock[0].Stock[0]), int(stock[1].Stock[0]), len(d.table("order").Rows)}, []any{l.moved.Load(), l.produced.Load(), 1 + l.edited.Load()})
	equal(d.t, problemsOf(d.schedule("line")), "[]")
	contents := map[int]string{}
	for _, m := range d.topic("mes.schedules", last) {
		if was, repeats := contents[message.ScheduleVersion(&m)]; repeats && was != string(m.Value) {
			d.t.Errorf("version %d has two contents", message.ScheduleVersion(&m))
		}
		contents[message.ScheduleVersion(&m)] = string(m.Value)
	}
	equal(d.t, len(contents), last)
	d.t.Logf("%d kills; %d events over HTTP, %d over Kafka, %d edits, %d requests, %d versions", *kills, l.moved.Load(), l.produced.Load(), l.edited.Load(), len(l.requests), last)
}

func mebibytesIn(dir string) (size float64) {
	_ = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, _ error) error {
		if info, err := entry.Info(); err == nil {
			size += float64(info.Size()) / (1 << 20)
		}
		return nil
	})
	return size
}

// BenchmarkYear gives a data folder 1,000 orders and 50 plans a day, with a kill each week. One plan a week
// is searched. The others are that one under the next version, stored and published as the daemon would.
func BenchmarkYear(b *testing.B) {
	const weeks, orders, plans = 52, 7 * 1000, 7 * 50
	d := newSingle(b, "--plant", testbed.Folder(b, madeUp("p", 1, "time_limit: 200ms")))
	d.start()
	for week := range weeks {
		d.trade(week*orders, orders)
		d.ask("")
		d.publishAgain(plans - 1)
		memory := metric(d.Process, "process_resident_memory_bytes") / (1 << 20)
		d.Stop(syscall.SIGKILL)
		d.origin = d.origin.AddDate(0, 0, 7)
		begun := time.Now()
		d.start()
		if slices.Contains([]int{4, 13, 26, 39, 52}, week+1) {
			b.Logf("week %d: %.0f MiB on disk, %.0f MiB in memory, %.1f s to start", week+1, mebibytesIn(d.dir), memory, time.Since(begun).Seconds())
		}
	}
}

// trade has some orders placed, made and shipped.
func (d *single) trade(first, orders int) {
	var events []string
	for n := first; n < first+orders; n++ {
		at := fmt.Sprintf(`"id": "T%d", "time": %q, "item": "I%d", "quantity": 5, `, n, d.now().Format(time.RFC3339), n%20)
		events = append(events, at+fmt.Sprintf(`"type": "order", "order": "T%d", "due": %q`, n, d.now().Format(time.DateOnly)),
			at+`"type": "stock_movement"`, at+fmt.Sprintf(`"type": "shipment", "order": "T%d"`, n))
	}
	for day := range slices.Chunk(events, 3000) {
		d.send(day...)
	}
}

func (d *single) publishAgain(times int) {
	at, release, err := embedded.Reach(d.dir, false)
	testbed.Must(d.t, err)
	defer release()
	client := redis.NewClient(&redis.Options{Addr: at.Redis, Password: at.RedisPassword})
	defer client.Close()
	stored, err := store.Open(d.t.Context(), client, "lotwise")
	testbed.Must(d.t, err)
	schedule, err := stored.Schedule(d.t.Context(), "p", "line", 0)
	testbed.Must(d.t, err)
	schedule.Basis.Unpromised = nil
	for range times {
		schedule.Version++
		messages, err := message.EncodeSchedule("mes.schedules", *schedule, 900_000)
		testbed.Must(d.t, err)
		m := messages[0]
		testbed.Must(d.t, stored.Save(d.t.Context(), schedule, []store.Letter{{Topic: m.Topic, Key: m.Key, Headers: m.Headers, Value: m.Value}}))
	}
	testbed.Eventually(d.t, "the outbox", func() bool { waiting, _ := stored.Waiting(d.t.Context(), store.Plans); return waiting == 0 })
}

package e2e

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

func TestEmptyOrOlderRedisIsRebuilt(t *testing.T) {
	s := newSite(t)
	s.load(workshop)
	s.serve(monday)
	s.replan("r1")
	backup := filepath.Join(t.TempDir(), "backup")
	s.run("backup", backup)
	s.send("orders", order("later", "B", 40, "2027-03-04"))
	s.send("stock", `{"id": "m", "type": "stock_movement", "time": "2027-03-01T04:00:00Z", "plant": "p", "item": "A", "quantity": 30}`)
	s.replan("r2")
	want := s.state()
	testbed.Contains(t, s.fails("restore", backup), "--force")
	for version, lose := range []func(){
		func() { s.run("restore", backup, "--force") },
		func() { testbed.Must(t, s.client().FlushAll(t.Context()).Err()) },
	} {
		lose()
		next := s.replan(string(rune('a' + version)))
		if c := next.Changes; next.Version != version+3 || len(c.Added)+len(c.Changed)+len(c.Removed) > 0 || !maps.Equal(s.state(), want) {
			t.Errorf("version %d has the changes %+v, or the state differs", next.Version, c)
		}
	}
}

// expire drops what a topic holds, as retention would.
func (s *site) expire(role string) {
	s.t.Helper()
	ends, err := s.kafka.Offsets(s.t.Context(), kafka.End, s.prefix+role)
	testbed.Must(s.t, err)
	topic := kmsg.DeleteRecordsRequestTopic{Topic: s.prefix + role}
	for p, end := range ends {
		topic.Partitions = append(topic.Partitions, kmsg.DeleteRecordsRequestTopicPartition{Partition: int32(p.Index), Offset: end})
	}
	_, err = s.producer().Request(s.t.Context(), &kmsg.DeleteRecordsRequest{Topics: []kmsg.DeleteRecordsRequestTopic{topic}, TimeoutMillis: 10_000})
	testbed.Must(s.t, err)
}

func TestLostEventsStopPublishing(t *testing.T) {
	s := newSite(t)
	s.load(workshop)
	d := s.serve(monday)
	s.replan("r1")
	backup := filepath.Join(t.TempDir(), "backup")
	s.run("backup", backup)
	s.expire("orders")
	testbed.Must(t, s.client().FlushAll(t.Context()).Err())
	testbed.Contains(t, s.ask("partial"), plant.Failed, "events were lost")
	testbed.Contains(t, d.Output(), "EVENTS WERE LOST")

	s.run("restore", backup, "--force")
	wantOrders(t, s.replan("restored"), "O1")

	testbed.Must(t, s.client().FlushAll(t.Context()).Err())
	s.load(workshop)
	testbed.Contains(t, s.fails("replan", "p"), "accept_data_loss")
	testbed.Contains(t, s.run("replan", "p", "--accept-data-loss"), "version 3")
	wantOrders(t, s.schedule(3), "O1")
}

// The fixture is a backup in format 1, with a schedule, a draft and a pin. Every release must open it.
func TestFormat1Opens(t *testing.T) {
	s := newSite(t)
	s.run("restore", "testdata/format1.backup")
	testbed.Contains(t, s.run("show", "p", "--outlook"), "version 1", "line-1-1")
	testbed.Contains(t, s.run("show", "p", "--draft"), "version 2", "pinned")
	testbed.Contains(t, s.run("log", "p"), "approve")
}

// Each fixture was written by the release of its format, in the middle of a morning: one lot runs, one is frozen,
// 30 of O1 are shipped and O3 is deleted. Planning must go on from there.
func TestPlanningGoesOnFromEveryFormat(t *testing.T) {
	for _, fixture := range []string{"format1-floor", "format2", "format3"} {
		t.Run(fixture, func(t *testing.T) {
			s := newSite(t)
			s.run("restore", "testdata/"+fixture+".backup")
			s.serve("2027-03-01T08:41:00+01:00")
			wantMorningToGoOn(t, s.replan("next"))
		})
	}
}

func wantMorningToGoOn(t *testing.T, next *plant.Schedule) {
	t.Helper()
	got := fmt.Sprint("version ", next.Version)
	for _, lot := range next.Lots {
		got += fmt.Sprintf(", %s %s %g", lot.ID, lot.Status, lot.Remaining)
	}
	for _, o := range next.Orders {
		got += fmt.Sprintf(", %s %g from stock %g", o.Order, o.Quantity, o.Stock)
	}
	const want = "version 2, line-1-1 running 235, line-1-2 frozen 200, O1 270 from stock 35, O2 200 from stock 0"
	if got != want {
		t.Errorf(" got %s\nwant %s", got, want)
	}
}

func TestNewerOrDamagedDataIsRefused(t *testing.T) {
	s := newSite(t)
	whole, err := os.ReadFile("testdata/format1.backup")
	testbed.Must(t, err)
	cut := filepath.Join(t.TempDir(), "cut")
	testbed.Must(t, os.WriteFile(cut, whole[:len(whole)-4], 0o600))
	testbed.Contains(t, s.fails("restore", cut), "not a whole Lotwise backup")
	testbed.Contains(t, s.fails("backup", cut), "nothing to save")
	testbed.Must(t, s.client().Set(t.Context(), "{lotwise}:format", 99, 0).Err())
	testbed.Contains(t, s.fails("serve", "--http", "127.0.0.1:0"), "format 99", "upgrade Lotwise")
}

func TestBadReloadKeepsTheOldConfig(t *testing.T) {
	s := newSite(t)
	path := filepath.Join(t.TempDir(), "config.yaml")
	write := func(text string) { testbed.Must(t, os.WriteFile(path, []byte(text), 0o600)) }
	write("solver: {max_time_limit: 2m}")
	s.load(workshop)
	d := s.serve(monday, "--config", path)
	for _, step := range [][3]string{{"solver: {max_time_limit: 3}", "was not reloaded", "limit of 2m"}, {"solver: {max_time_limit: 3m}", "reloaded the config", "limit of 3m"}} {
		write(step[0])
		d.Signal(syscall.SIGHUP)
		s.logs(d, step[1])
		testbed.Contains(t, s.ask(step[1], `"time_limit": "10m"`), step[2])
	}
}

func TestImportCanReplaceItsTables(t *testing.T) {
	s := newSite(t)
	s.load(workshop, "-- stock.csv --\nitem,quantity\nA,40\n")
	s.serve(monday)
	next := testbed.Folder(t, workshop, "-- orders.csv --\norder,item,quantity,due\nO2,A,70,2027-03-04\n-- stock.csv --\nitem,quantity\n")
	s.run("import", next, "--as-of", "2027-03-01T01:00")
	wantOrders(t, s.replan("added"), "O1", "O2")
	testbed.Contains(t, s.run("import", next, "--as-of", "2027-03-01T02:00", "--replace"), "Removed 1 row")
	replaced := s.replan("replaced")
	if wantOrders(t, replaced, "O2"); replaced.Orders[0].Stock != 0 {
		t.Errorf("stock that the table no longer has is used: %+v", replaced.Orders)
	}
	testbed.Contains(t, s.run("log", "p"), "05:30") // the plant's time, and not 04:30 in UTC
}

package embedded

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/segmentio/kafka-go/sasl/plain"

	"github.com/lotwise/lotwise/connectors/kafka"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// kept is a data folder's services, with a client of each.
type kept struct {
	*Services
	t     *testing.T
	dir   string
	redis *redis.Client
	kafka *kafka.Client
}

func tryKept(t *testing.T, dir string) (*kept, error) {
	services, err := Open(Settings{Folder: dir, Listen: "127.0.0.1:0", Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		return nil, err
	}
	k := &kept{Services: services, t: t, dir: dir, kafka: kafka.New(kafka.Config{Brokers: []string{services.Kafka}})}
	k.redis = redis.NewClient(&redis.Options{Addr: services.Redis, Password: services.RedisPassword})
	t.Cleanup(k.close)
	return k, nil
}

func openKept(t *testing.T, dir string) *kept {
	t.Helper()
	k, err := tryKept(t, dir)
	must(t, err)
	return k
}

func (k *kept) close() {
	if k.redis != nil {
		_ = k.redis.Close()
		k.kafka.Close()
		k.Close()
		k.redis = nil
	}
}

func (k *kept) reopen() *kept {
	k.close()
	return openKept(k.t, k.dir)
}

// add is one write of two keys, which must never differ.
func (k *kept) add(value string) error {
	return k.redis.Eval(k.t.Context(), `redis.call('RPUSH', 'list', ARGV[1]) return redis.call('HINCRBY', 'counts', 'list', 1)`, nil, value).Err()
}

func (k *kept) count() int {
	k.t.Helper()
	count, _ := k.redis.HGet(k.t.Context(), "counts", "list").Int()
	if length := k.redis.LLen(k.t.Context(), "list").Val(); int64(count) != length {
		k.t.Fatalf("half a write was kept: %d of %d", count, length)
	}
	return count
}

func (k *kept) wantCount(want int) {
	k.t.Helper()
	if got := k.count(); got != want {
		k.t.Errorf("%d writes are kept, want %d", got, want)
	}
}

func TestTornLastWriteIsDroppedAndDamageBeforeItIsRefused(t *testing.T) {
	k := openKept(t, t.TempDir())
	path := filepath.Join(k.dir, journalName)
	must(t, k.add("first"))
	first := k.journal.size
	must(t, k.add("second"))
	k.close()
	whole, err := os.ReadFile(path)
	must(t, err)
	for cut := first; cut < int64(len(whole)); cut += 7 {
		for _, rest := range []int{0, 200} { // a power cut can also leave zeros
			must(t, os.WriteFile(path, append(whole[:cut:cut], make([]byte, rest)...), 0o600))
			k = openKept(t, k.dir)
			k.wantCount(1)
			must(t, k.add("again"))
			k = k.reopen()
			k.wantCount(2)
			k.close()
		}
	}
	whole[first-3] ^= 1
	must(t, os.WriteFile(path, whole, 0o600))
	if _, err := tryKept(t, k.dir); err == nil || !strings.Contains(err.Error(), "damaged at byte 0") {
		t.Errorf("got %v", err)
	}
}

func TestJournalStaysShort(t *testing.T) {
	k, page := openKept(t, t.TempDir()), strings.Repeat("x", 1<<20)
	must(t, k.add("\x00\xff\r\n"))
	for n := range 40 {
		must(t, k.redis.Eval(t.Context(), `redis.call('HSET', 'pages', 'one', ARGV[1]) redis.call('HSET', '{p}:leases', 'a', 1) return redis.call('SET', 'n', ARGV[2])`, nil, page, n).Err())
	}
	if k = k.reopen(); k.journal.size > 20<<20 || k.redis.HGet(t.Context(), "pages", "one").Val() != page || k.redis.Get(t.Context(), "n").Val() != "39" {
		t.Errorf("after 40 MiB of writes it has %d bytes, and the number %s", k.journal.size, k.redis.Get(t.Context(), "n"))
	}
	if first, leases := k.redis.LIndex(t.Context(), "list", 0).Val(), k.redis.Exists(t.Context(), "{p}:leases").Val(); first != "\x00\xff\r\n" || leases != 0 {
		t.Errorf("it has kept %q, and %d leases", first, leases)
	}
}

func TestFullOrFailingDiskIsAClearErrorAndLosesNothing(t *testing.T) {
	var free atomic.Uint64
	free.Store(1 << 30)
	diskSpace = func(string) (uint64, uint64) { return free.Load(), 1 << 40 }
	t.Cleanup(func() { diskSpace = space })
	k := openKept(t, t.TempDir())
	must(t, k.Cluster.CreateTopic("t", 1, nil))
	send := func() error { return k.kafka.Send(t.Context(), kafka.Message{Topic: "t", Value: []byte("v")}) }
	must(t, errors.Join(k.add("a"), send()))

	free.Store(mostReserved / 2)
	if err := errors.Join(send(), k.add("b")); err == nil || strings.Count(err.Error(), "full") != 1 {
		t.Errorf("the broker must stop before the store does: %v", err)
	}
	free.Store(1000)
	if err := k.add("c"); err == nil || !strings.Contains(err.Error(), k.dir+" is full") {
		t.Errorf("got %v", err)
	}
	k.wantCount(2)

	free.Store(1 << 30)
	k.journal.mu.Lock()
	must(t, k.journal.file.Close())
	k.journal.mu.Unlock()
	if err := k.add("d"); err == nil || !strings.Contains(err.Error(), "nothing was stored") {
		t.Errorf("got %v", err)
	}
	k.wantCount(2)
	time.Sleep(faultPause)
	must(t, errors.Join(k.add("e"), send()))
	k = k.reopen()
	k.wantCount(3)
	if log := k.Cluster.PartitionInfo("t", 0); log.HighWatermark != 2 {
		t.Errorf("the log has %d messages", log.HighWatermark)
	}
}

func TestKeysRunOut(t *testing.T) {
	expireInterval = 20 * time.Millisecond
	t.Cleanup(func() { expireInterval = time.Minute })
	volatile, err := Start("127.0.0.1:0")
	must(t, err)
	defer volatile.Close()
	k := openKept(t, t.TempDir())
	for _, client := range []*redis.Client{k.redis, redis.NewClient(&redis.Options{Addr: volatile.Redis})} {
		must(t, client.Eval(t.Context(), `redis.call('HSET', 'import', 1, 1) return redis.call('PEXPIRE', 'import', 100)`, nil).Err())
		for begun := time.Now(); client.Exists(t.Context(), "import").Val() > 0; time.Sleep(expireInterval) {
			if time.Since(begun) > time.Minute {
				t.Fatal("it is still there")
			}
		}
	}
	if k = k.reopen(); k.redis.Exists(t.Context(), "import").Val() > 0 {
		t.Error("it has come back")
	}
}

func TestTrimKeepsWhatIsUnreadAndOffsetsGoOn(t *testing.T) {
	k := openKept(t, t.TempDir())
	must(t, k.Cluster.CreateTopic("t", 1, nil))
	for range 30 {
		must(t, k.kafka.Send(t.Context(), kafka.Message{Topic: "t", Value: make([]byte, 500_000)}))
	}
	for _, c := range [][2]int64{{12, 12}, {100, 28}} {
		for range 10 {
			must(t, k.Trim("t", 1, c[0]))
		}
		if start := k.Cluster.PartitionInfo("t", 0).LogStartOffset; start != c[1] {
			t.Errorf("read up to %d, it starts at %d", c[0], start)
		}
	}
	k = k.reopen()
	must(t, k.kafka.Send(t.Context(), kafka.Message{Topic: "t", Value: []byte("next")}))
	batch, err := k.kafka.Fetch(t.Context(), kafka.Partition{Topic: "t"}, 30)
	if must(t, err); len(batch.Messages) != 1 || string(batch.Messages[0].Value) != "next" {
		t.Errorf("got %d messages", len(batch.Messages))
	}
}

func TestOnlyPasswordsOpenTheServices(t *testing.T) {
	services, err := Open(Settings{Folder: t.TempDir(), Listen: "127.0.0.1:0", Admits: func(token string) bool { return token == "good" }})
	must(t, err)
	defer services.Close()
	must(t, services.Cluster.CreateTopic("t", 1, nil))
	for password, isAdmitted := range map[string]bool{"good": true, services.KafkaPassword: true, "bad": false, "": false, "none": false} {
		config := kafka.Config{Brokers: []string{services.Kafka}, SASL: plain.Mechanism{Username: "mes", Password: password}}
		if password == "none" {
			config.SASL = nil
		}
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		client := kafka.New(config)
		if _, err := client.Partitions(ctx, "t"); (err == nil) != isAdmitted {
			t.Errorf("%q gets %v", password, err)
		}
		client.Close()
		cancel()
	}
	if err := redis.NewClient(&redis.Options{Addr: services.Redis}).Eval(t.Context(), "return 1", nil).Err(); !strings.Contains(fmt.Sprint(err), "NOAUTH") {
		t.Errorf("got %v", err)
	}
}

func TestEveryInterfaceIsNotAdvertised(t *testing.T) {
	host, port, err := net.SplitHostPort(reachable(net.TCPAddr{IP: net.IPv4zero, Port: 9092}))
	if err != nil || host == "" || net.ParseIP(host).IsUnspecified() || port != "9092" {
		t.Errorf("it advertises %s:%s (%v)", host, port, err)
	}
}

func TestNewerFolderIsRefused(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, identityName), []byte(`{"lotwise_data": 2}`), 0o600))
	if _, err := tryKept(t, dir); err == nil || !strings.Contains(err.Error(), "upgrade Lotwise") {
		t.Errorf("got %v", err)
	}
}

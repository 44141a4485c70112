// Package daemon runs Lotwise as a service: it ingests events, replans, and publishes.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/daemon/internal/edits"
	"github.com/lotwise/lotwise/daemon/internal/web"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// Options is what a daemon needs beside its config.
type Options struct {
	// Solver is the command line of a process that runs `lotwise solve`.
	Solver []string
	Log    *slog.Logger
	// Clock is the plant's time; nil is the system's.
	Clock func() time.Time
	// Preload is imported before the daemon is ready.
	Preload []plant.Event
	// Folder is the id of the data folder whose embedded services this daemon has to itself. Volatile is true of embedded ones with none.
	Folder   string
	Volatile bool
	// Watch is a folder of tables that are imported whenever they have changed.
	Watch string
}

// Daemon is one replica.
type Daemon struct {
	client   *Client
	store    *store.Store
	config   atomic.Pointer[Config]
	options  Options
	log      *slog.Logger
	metrics  *metrics
	listener net.Listener

	health         health
	joined, loaded atomic.Bool
	workers        sync.WaitGroup
	wake           map[store.Outbox]chan struct{}
	// turns has a mutex for each set of linked areas.
	turns sync.Map
	inbox *inbox
	// promising lets one enquiry be worked out at a time.
	promising chan struct{}
}

// New connects to Kafka and Redis, and opens the HTTP port.
func New(ctx context.Context, config *Config, options Options) (*Daemon, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	client, err := NewClient(config)
	if err != nil {
		return nil, err
	}
	d := &Daemon{client: client, options: options, log: options.Log, promising: make(chan struct{}, 1), wake: map[store.Outbox]chan struct{}{
		store.Plans: make(chan struct{}, 1), store.DeadLetters: make(chan struct{}, 1),
	}}
	d.config.Store(config)
	d.health.failing = map[kafka.Partition]setback{}
	if d.log == nil {
		d.log = slog.Default()
	}
	reached := make(chan error, 1)
	go func() { reached <- client.reach(ctx, config.topicNames(isRequired)...) }()
	d.store, err = client.Store(ctx)
	if err = errors.Join(err, <-reached); err == nil {
		d.listener, err = new(net.ListenConfig).Listen(ctx, "tcp", config.HTTP.Listen)
	}
	if err != nil {
		client.Close()
		return nil, err
	}
	d.metrics = newMetrics(d)
	return d, nil
}

// Address is where the daemon serves HTTP.
func (d *Daemon) Address() string { return d.listener.Addr().String() }

// Ready reports whether the daemon is in its group, with its preload stored.
func (d *Daemon) Ready() bool { return d.joined.Load() && d.loaded.Load() }

func (d *Daemon) now() time.Time {
	if d.options.Clock != nil {
		return d.options.Clock()
	}
	return time.Now()
}

// Run works until ctx ends, and then stops within seconds. A request that is
// being planned stays pending, for the next replica.
func (d *Daemon) Run(ctx context.Context) error {
	defer d.client.Close()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	// Ingest makes much garbage and keeps little. Memory that is never touched costs nothing, and spaces out the collections.
	defer runtime.KeepAlive(make([]byte, 32<<20))
	config := d.config.Load()
	d.inbox = newInbox(ctx, d, config.Solver.Concurrency)
	var failure atomic.Pointer[error]
	essential := func(run func(context.Context) error) {
		d.workers.Go(func() {
			if err := run(ctx); err != nil && ctx.Err() == nil {
				failure.Store(&err)
				stop(err)
			}
		})
	}
	desk := edits.New(served{d}, d.store)
	essential(func(ctx context.Context) error {
		return web.Serve(ctx, d.listener, served{d}, desk, d.store, d.metrics.registry)
	})
	essential(d.preload)
	essential(func(ctx context.Context) error {
		if d.options.Folder != "" {
			return d.readAlone(ctx)
		}
		return d.client.kafka.Join(ctx, kafka.Group{
			ID: config.Kafka.Group, Topics: config.readTopics(),
			SessionTimeout: config.Kafka.SessionTimeout, Log: d.log, Joined: d.joined.Store, Read: d.read,
		})
	})
	for outbox := range d.wake {
		d.workers.Go(func() { d.publish(ctx, outbox) })
	}
	d.every(ctx, 500*time.Millisecond, "cron", d.runCron)
	d.every(ctx, 200*time.Millisecond, "watching for plant changes", newWatcher(d).look)
	d.every(ctx, 5*time.Second, "pruning", newPruner(d).prune)
	if d.options.Watch != "" {
		d.every(ctx, time.Second, "reading the watched folder", desk.Watcher(d.options.Watch, d.log).Look)
	}
	d.log.Info("started", "http", d.Address(), "kafka", config.Kafka.Brokers, "redis", config.Redis.Addresses)

	<-ctx.Done()
	stopped := make(chan struct{})
	go func() { d.workers.Wait(); close(stopped) }()
	select {
	case <-stopped:
		d.log.Info("stopped")
	case <-time.After(8 * time.Second):
		d.log.Warn("stopped without waiting for a service that does not answer")
	}
	if err := failure.Load(); err != nil {
		return *err
	}
	return nil
}

// readAlone does without a group, in which the daemon before a crash would keep its partitions for a while.
func (d *Daemon) readAlone(ctx context.Context) error {
	partitions, err := d.client.kafka.Partitions(ctx, d.config.Load().readTopics()...)
	for _, p := range partitions {
		d.workers.Go(func() { d.read(ctx, p, func(int64) error { return nil }) })
	}
	d.joined.Store(err == nil)
	return err
}

// every repeats a task, and logs its failure once until that changes.
func (d *Daemon) every(ctx context.Context, interval time.Duration, name string, task func(context.Context) error) {
	d.workers.Go(func() {
		complain := d.complainer(name)
		for pause(ctx, interval) {
			complain(ctx, task(ctx))
		}
	})
}

// complainer logs a failure that lasts once every half minute.
func (d *Daemon) complainer(task string) func(context.Context, error) {
	var last time.Time
	return func(ctx context.Context, err error) {
		if err != nil && ctx.Err() == nil && !errors.Is(err, store.ErrConflict) && time.Since(last) > 30*time.Second {
			d.log.Warn(task+" failed, and will be tried again", "error", err)
			last = time.Now()
		}
	}
}

func (d *Daemon) preload(ctx context.Context) error {
	if len(d.options.Preload) > 0 {
		if err := d.client.Import(ctx, d.options.Preload); err != nil {
			return err
		}
		if _, err := d.catchUp(ctx); err != nil {
			return err
		}
	}
	d.loaded.Store(true)
	return nil
}

// Reload applies a config, unless it changes what only a restart can.
func (d *Daemon) Reload(config *Config) error {
	if err := config.Validate(); err != nil {
		return err
	}
	old := d.config.Load()
	if len(old.tokens) > 0 && len(config.tokens) == 0 {
		return errors.New("it has no token, which would make everyone a planner; that needs a restart")
	}
	for section, same := range map[string]bool{
		"kafka":  reflect.DeepEqual(old.Kafka, config.Kafka) && reflect.DeepEqual(old.KafkaLogin, config.KafkaLogin),
		"topics": old.Topics == config.Topics, "redis": reflect.DeepEqual(old.Redis, config.Redis),
		"http.listen": old.HTTP.Listen == config.HTTP.Listen, "solver.concurrency": old.Solver.Concurrency == config.Solver.Concurrency,
		"the topics of mappings": slices.Equal(old.mappings.Topics(), config.mappings.Topics()),
		"log.format":             old.Log.Format == config.Log.Format,
	} {
		if !same {
			return fmt.Errorf("a change to %s needs a restart", section)
		}
	}
	d.config.Store(config)
	return nil
}

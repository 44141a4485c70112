package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/connectors/table"
	"github.com/lotwise/lotwise/daemon"
	"github.com/lotwise/lotwise/examples"
	"github.com/lotwise/lotwise/internal/factory"
	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/plant"
)

// demoStart is the Monday morning for which the examples are written.
var demoStart = time.Date(2027, 3, 1, 4, 30, 0, 0, time.UTC)

const demoPlant = "demo"

type demo struct {
	server
	once  bool
	speed float64
	out   io.Writer

	mu    sync.Mutex
	began time.Time // zero until every area has a schedule
}

func demoCommand() *cobra.Command {
	d := &demo{server: server{embedded: true}}
	cmd := &cobra.Command{Use: "demo", Short: "Plan a simulated factory, on embedded Kafka and Redis", Args: cobra.NoArgs}
	flags := cmd.Flags()
	flags.BoolVar(&d.once, "once", false, "exit when each area's first schedule has been read back from Kafka")
	flags.Float64Var(&d.speed, "speed", 600, "factory seconds per real second")
	flags.StringVar(&d.http, "http", "127.0.0.1:0", "`address` for HTTP")
	flags.StringVar(&d.kafkaListen, "kafka-listen", "127.0.0.1:0", "`address` of the embedded Kafka")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if !(d.speed > 0 && d.speed <= 100_000) {
			return errors.New("--speed must be above 0 and at most 100000")
		}
		d.out = cmd.OutOrStdout()
		defer d.close()
		if err := d.run(cmd.Context(), cmd.ErrOrStderr()); cmd.Context().Err() == nil || d.once {
			return err
		}
		return nil
	}
	return cmd
}

func (d *demo) now() time.Time {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.began.IsZero() {
		return demoStart
	}
	return demoStart.Add(time.Duration(d.speed * float64(time.Since(d.began))))
}

// demoEvents joins all examples into one plant.
func demoEvents() (events []plant.Event, err error) {
	dir, err := os.MkdirTemp("", "lotwise-demo")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	folders, listErr := examples.Files.ReadDir(".")
	if err := errors.Join(listErr, os.CopyFS(dir, examples.Files)); err != nil {
		return nil, err
	}
	for _, folder := range folders {
		example, err := table.Load(filepath.Join(dir, folder.Name()))
		if err != nil {
			return nil, err
		}
		example.ID = demoPlant
		events = append(events, example.Events(demoStart.Add(-time.Minute))...)
	}
	return events, nil
}

func (d *demo) run(ctx context.Context, stderr io.Writer) (err error) {
	if d.options.Preload, err = demoEvents(); err != nil {
		return err
	}
	d.options.Clock = d.now
	running, config, err := d.start(ctx, stderr, func(c *daemon.Config) { c.Log.Level, c.Replan.Debounce = "warn", 300*time.Millisecond })
	if err != nil {
		return err
	}
	client, err := daemon.NewClient(config)
	if err != nil {
		return err
	}
	defer client.Close()
	ctx, stop := context.WithCancel(ctx)
	stopped := make(chan error, 1)
	go func() { stopped <- running.Run(ctx); stop() }()
	fmt.Fprintf(d.out, "A made-up factory, %g times faster than life. Ctrl-C stops it.\nBoard: http://%s/\nFor other commands: export LOTWISE_KAFKA_BROKERS=%s LOTWISE_REDIS_ADDRESSES=%s\n",
		d.speed, running.Address(), d.services.Kafka, d.services.Redis)
	for !running.Ready() && ctx.Err() == nil {
		time.Sleep(20 * time.Millisecond)
	}
	err = d.simulate(ctx, client)
	stop()
	return errors.Join(<-stopped, err)
}

func (d *demo) simulate(ctx context.Context, client *daemon.Client) error {
	state := plant.State{}
	for _, event := range d.options.Preload {
		state.Apply(event.Entry())
	}
	floor, err := factory.New(demoPlant, state, demoStart, 1)
	if err != nil {
		return err
	}
	answer, err := client.Ask(ctx, plant.Request{ID: "first-plan", Plant: demoPlant})
	if err != nil {
		return err
	} else if answer.Status != plant.Published {
		return errors.New(answer.Reason)
	}
	schedules := make(chan *plant.Schedule)
	go func() {
		_ = client.Schedules(ctx, func(s *plant.Schedule) bool { // it ends with ctx
			select {
			case schedules <- s:
			case <-ctx.Done():
			}
			return true
		})
	}()
	seen, zone := map[string]bool{}, time.UTC
	for ticks := time.Tick(100 * time.Millisecond); ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case s := <-schedules:
			floor.Receive(s)
			fmt.Fprintf(d.out, "\n== %s\n", s.Requests)
			report.Changes(d.out, s, 8)
			if seen[s.Area], zone = true, s.PlannedAt.Location(); len(seen) == len(answer.Areas) {
				if d.once {
					return nil
				}
				d.startClock()
			}
		case <-ticks:
			now := d.now()
			events, news := floor.Advance(now)
			for _, item := range news {
				fmt.Fprintf(d.out, "\n%s  %s\n", now.In(zone).Format("Mon 15:04"), item)
			}
			if err := client.Send(ctx, events...); err != nil {
				return err
			}
		}
	}
}

func (d *demo) startClock() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.began.IsZero() {
		d.began = time.Now()
	}
}

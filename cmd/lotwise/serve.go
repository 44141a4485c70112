package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"os/signal"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/daemon"
	"github.com/lotwise/lotwise/internal/access"
	"github.com/lotwise/lotwise/internal/embedded"
	"github.com/lotwise/lotwise/planner"
)

// server is a daemon's set-up, which demo shares.
type server struct {
	configPath, http            string
	embedded                    bool
	data                        string
	kafkaListen, kafkaAdvertise string
	kafkaAnonymous              bool

	options  daemon.Options
	services *embedded.Services
	level    slog.LevelVar
	// tokens are those of the latest config, for the embedded Kafka.
	tokens atomic.Pointer[access.Tokens]
}

func serveCommand() *cobra.Command {
	var s server
	var dir, now string
	cmd := &cobra.Command{Use: "serve", Short: "Run the daemon", Args: cobra.NoArgs}
	path, flags := configFlag(cmd), cmd.Flags()
	dataFlag(cmd, &s.data, "run Kafka and Redis in this process, and keep everything in this `folder`")
	flags.BoolVar(&s.embedded, "embedded", false, "run Kafka and Redis in this process; without --data, nothing outlasts it")
	flags.StringVar(&s.options.Watch, "watch", "", "`folder` of tables to import as the whole truth, whenever they have changed")
	flags.StringVar(&s.kafkaAdvertise, "kafka-advertise", "", "`address` that the embedded Kafka tells its clients (default its own, or this host's name)")
	flags.BoolVar(&s.kafkaAnonymous, "kafka-anonymous", false, "let anyone use the embedded Kafka, also beyond loopback")
	flags.StringVar(&s.kafkaListen, "kafka-listen", "127.0.0.1:9092", "`address` of the embedded Kafka")
	flags.StringVar(&s.http, "http", "", "`address` for HTTP (default http.listen)")
	flags.StringVar(&dir, "plant", "", "plant `folder` or workbook to start from; any event about one of its rows overrides that row")
	flags.StringVar(&now, "now", "", "start the plant's clock at this `time`, to try out a plant with fixed dates")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		s.configPath = *path
		zone := time.UTC
		if dir != "" {
			loaded, err := loadPlant(cmd, dir)
			if err != nil {
				return err
			}
			s.options.Preload, zone = loaded.Events(loaded.Origin()), loaded.Zone
		}
		start, err := parseTime("now", now, zone)
		if err != nil {
			return err
		}
		if ahead := time.Until(start); now != "" {
			s.options.Clock = func() time.Time { return time.Now().Add(ahead) }
		}
		defer s.close()
		d, config, err := s.start(cmd.Context(), cmd.ErrOrStderr(), func(*daemon.Config) {})
		if err != nil {
			return err
		}
		ctx, stop := context.WithCancel(cmd.Context())
		var beside sync.WaitGroup
		defer beside.Wait()
		defer stop()
		hangups := make(chan os.Signal, 1)
		signal.Notify(hangups, syscall.SIGHUP)
		beside.Go(func() { s.reloadOnChange(ctx, d, config, hangups) })
		if s.data != "" {
			beside.Go(func() {
				if err := s.trimTopics(ctx, config); err != nil && ctx.Err() == nil {
					s.options.Log.Error("old messages are no longer dropped, and the data folder will grow", "error", err)
				}
			})
		}
		return d.Run(ctx)
	}
	return cmd
}

func (s *server) config() (*daemon.Config, error) {
	config, err := daemon.LoadConfig(s.configPath)
	if err != nil {
		return nil, err
	}
	config.HTTP.Listen = cmp.Or(s.http, config.HTTP.Listen)
	if s.services != nil {
		useEmbedded(config, s.services.Access)
	}
	return config, config.Validate()
}

func (s *server) start(ctx context.Context, stderr io.Writer, adjust func(*daemon.Config)) (*daemon.Daemon, *daemon.Config, error) {
	config, err := s.config()
	if err != nil {
		return nil, nil, err
	}
	adjust(config)
	_ = s.level.UnmarshalText([]byte(config.Log.Level)) // LoadConfig has checked it
	options := &slog.HandlerOptions{Level: &s.level}
	if s.options.Log = slog.New(slog.NewTextHandler(stderr, options)); config.Log.Format == "json" {
		s.options.Log = slog.New(slog.NewJSONHandler(stderr, options))
	}
	self, err := executable()
	if err = errors.Join(err, os.Setenv(planner.SolverPathVariable, config.Solver.HighsPath)); err != nil {
		return nil, nil, err
	}
	s.options.Solver = []string{self, "solve"}
	if s.embedded || s.data != "" {
		if err := s.startServices(config); err != nil {
			return nil, nil, err
		}
		if err := createTopics(ctx, config); err != nil {
			return nil, nil, err
		}
	}
	if _, _, err := planner.Solver(); err != nil {
		s.options.Log.Warn("plans will come from the built-in search alone", "reason", err)
	}
	d, err := daemon.New(ctx, config, s.options)
	return d, config, err
}

// executable finds this program, also where /proc is not mounted.
func executable() (string, error) {
	if path, err := os.Executable(); err == nil {
		return path, nil
	}
	return exec.LookPath(os.Args[0])
}

// tokenInterval is how often the files with tokens are read. Nothing signals a pod whose Secret has changed.
const tokenInterval = 2 * time.Second

func (s *server) reloadOnChange(ctx context.Context, d *daemon.Daemon, config *daemon.Config, hangups <-chan os.Signal) {
	tokenFiles := func() string {
		single, _ := os.ReadFile(config.HTTP.TokenFile) // the reload says what is wrong with them
		named, _ := os.ReadFile(config.HTTPAccess.TokensFile)
		return string(single) + "\x00" + string(named)
	}
	for seen, ticks := tokenFiles(), time.Tick(tokenInterval); ; seen = tokenFiles() {
		for isDue := false; !isDue; {
			select {
			case <-ctx.Done():
				return
			case <-hangups:
				isDue = true
			case <-ticks:
				isDue = tokenFiles() != seen
			}
		}
		config = cmp.Or(s.reload(d), config)
	}
}

// reload returns the new config, or nil if the old one stays.
func (s *server) reload(d *daemon.Daemon) *daemon.Config {
	config, err := s.config()
	if err == nil {
		err = d.Reload(config)
	}
	if err != nil {
		s.options.Log.Error("the config was not reloaded, and the old one stays", "error", err)
		return nil
	}
	s.tokens.Store(tokensOf(config))
	_ = s.level.UnmarshalText([]byte(config.Log.Level)) // LoadConfig has checked it
	s.options.Log.Info("reloaded the config")
	return config
}

func (s *server) close() {
	if s.services != nil {
		s.services.Close()
	}
}

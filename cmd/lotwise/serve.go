package main

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/daemon"
	"github.com/lotwise/lotwise/internal/embedded"
	"github.com/lotwise/lotwise/planner"
)

// server is a daemon's set-up, which demo shares.
type server struct {
	configPath, http, kafkaListen string
	embedded                      bool
	options                       daemon.Options
	services                      *embedded.Services
	level                         slog.LevelVar
}

func serveCommand() *cobra.Command {
	var s server
	var dir, now string
	cmd := &cobra.Command{Use: "serve", Short: "Run the daemon", Args: cobra.NoArgs}
	path, flags := configFlag(cmd), cmd.Flags()
	flags.BoolVar(&s.embedded, "embedded", false, "run Kafka and Redis in this process; nothing outlasts it")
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
		d, _, err := s.start(cmd.Context(), cmd.ErrOrStderr(), func(*daemon.Config) {})
		if err != nil {
			return err
		}
		hangups := make(chan os.Signal, 1)
		signal.Notify(hangups, syscall.SIGHUP)
		go func() {
			for range hangups {
				s.reload(d)
			}
		}()
		return d.Run(cmd.Context())
	}
	return cmd
}

func (s *server) config() (*daemon.Config, error) {
	config, err := daemon.LoadConfig(s.configPath)
	if err != nil {
		return nil, err
	}
	if s.http != "" {
		config.HTTP.Listen = s.http
	}
	if s.services != nil {
		var plain daemon.Config
		config.Kafka.TLS, config.Kafka.SASL, config.Kafka.Brokers = plain.Kafka.TLS, plain.Kafka.SASL, []string{s.services.Kafka}
		plain.Redis.Addresses, plain.Redis.Prefix = []string{s.services.Redis}, config.Redis.Prefix
		config.Redis = plain.Redis
	}
	return config, nil
}

func (s *server) start(ctx context.Context, stderr io.Writer, adjust func(*daemon.Config)) (_ *daemon.Daemon, config *daemon.Config, err error) {
	if s.embedded {
		if s.services, err = embedded.Start(s.kafkaListen); err != nil {
			return nil, nil, errors.Join(err, errors.New("--kafka-listen chooses another address"))
		}
	}
	if config, err = s.config(); err != nil {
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
	if s.embedded {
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

// createTopics gives each topic one partition, so that tools which read partition 0 see everything.
func createTopics(ctx context.Context, config *daemon.Config) error {
	client, err := daemon.NewClient(config)
	if err != nil {
		return err
	}
	defer client.Close()
	_, err = client.CreateTopics(ctx, 1, 1)
	return err
}

func (s *server) reload(d *daemon.Daemon) {
	config, err := s.config()
	if err == nil {
		err = d.Reload(config)
	}
	if err != nil {
		s.options.Log.Error("the config was not reloaded, and the old one stays", "error", err)
		return
	}
	_ = s.level.UnmarshalText([]byte(config.Log.Level)) // LoadConfig has checked it
	s.options.Log.Info("reloaded the config")
}

func (s *server) close() {
	if s.services != nil {
		s.services.Close()
	}
}

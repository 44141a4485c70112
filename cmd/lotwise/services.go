package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/daemon"
	"github.com/lotwise/lotwise/internal/access"
	"github.com/lotwise/lotwise/internal/embedded"
)

func dataFlag(cmd *cobra.Command, into *string, usage string) {
	cmd.Flags().StringVar(into, "data", "", usage)
}

// useEmbedded points a config at embedded services.
func useEmbedded(config *daemon.Config, at embedded.Access) {
	var plain daemon.Config
	config.Kafka.Brokers = []string{at.Kafka}
	config.Kafka.TLS = plain.Kafka.TLS
	config.Kafka.SASL = plain.Kafka.SASL
	if at.KafkaPassword != "" {
		config.Kafka.SASL.Mechanism = "plain"
		config.Kafka.SASL.Username = embedded.User
		setText(&config.Kafka.SASL.Password, at.KafkaPassword)
	}
	plain.Redis.Addresses = []string{at.Redis}
	plain.Redis.Prefix = config.Redis.Prefix
	if at.RedisPassword != "" { // under another prefix, a data folder would look empty
		plain.Redis.Prefix = "lotwise"
		setText(&plain.Redis.Password, at.RedisPassword)
	}
	config.Redis = plain.Redis
}

// setText fills a field whose type the config keeps to itself.
func setText[T ~string](field *T, text string) { *field = T(text) }

// tokensOf takes a config that has been validated.
func tokensOf(config *daemon.Config) *access.Tokens {
	tokens, _ := access.Parse(string(config.HTTPAccess.Tokens), string(config.HTTP.Token))
	return &tokens
}

// startServices makes a broker beyond loopback ask for a planner's token, since who may write to it can do everything.
func (s *server) startServices(config *daemon.Config) (err error) {
	if _, _, err := net.SplitHostPort(s.kafkaAdvertise); err != nil && s.kafkaAdvertise != "" {
		return errors.New("--kafka-advertise must be host:port")
	}
	settings := embedded.Settings{Folder: s.data, Listen: s.kafkaListen, Advertise: s.kafkaAdvertise, Log: s.options.Log}
	s.tokens.Store(tokensOf(config))
	switch {
	case access.IsLoopback(s.kafkaListen) || s.kafkaAnonymous:
	case len(*s.tokens.Load()) > 0:
		settings.Admits = func(password string) bool {
			who, _ := s.tokens.Load().Holder(password)
			return who.Role == access.Planner
		}
	case s.data != "":
		return errors.New("--kafka-listen is not on loopback, which needs http.token or http.tokens, or --kafka-anonymous to do without")
	default:
		s.options.Log.Warn("no token is set, so anyone who reaches the embedded Kafka can change the plant", "address", s.kafkaListen)
	}
	if s.services, err = embedded.Open(settings); err != nil {
		return err
	}
	s.options.Folder = s.services.FolderID()
	s.options.Volatile = s.data == ""
	useEmbedded(config, s.services.Access)
	return nil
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

// A data folder keeps about so much of each topic. The store has what they add up to, so only other readers need more than the end.
const (
	keptOutput, keptInput = 32 << 20, 8 << 20
	trimInterval          = 2 * time.Second
)

// trimTopics runs until ctx ends.
func (s *server) trimTopics(ctx context.Context, config *daemon.Config) error {
	client, err := daemon.NewClient(config)
	if err != nil {
		return err
	}
	defer client.Close()
	stored, storeErr := client.Store(ctx)
	topics, err := client.Topics(ctx)
	if err = errors.Join(storeErr, err); err != nil {
		return err
	}
	for ticks := time.Tick(trimInterval); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-ticks:
		}
		offsets, _ := stored.Offsets(ctx) // without them, nothing counts as read
		for _, t := range topics {
			kept, from := int64(keptInput), offsets[t.Name+"/0"]
			if t.Optional || t.Role == "dead_letter" { // the daemon does not read these
				from = math.MaxInt64
			}
			if slices.Contains([]string{"schedules", "machine_schedules", "b2mml", "releases"}, t.Role) {
				kept = keptOutput
			}
			if err := s.services.Trim(t.Name, kept, from); err != nil {
				return fmt.Errorf("topic %s: %w", t.Name, err)
			}
		}
	}
}

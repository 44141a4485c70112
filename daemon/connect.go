package daemon

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/store"
)

// patience is how long a service that does not answer is waited for at the start.
const patience = 10 * time.Second

type tlsConfig struct {
	Enabled    bool
	CAFile     string `key:"ca_file"`
	CertFile   string `key:"cert_file"`
	KeyFile    string `key:"key_file"`
	ServerName string `key:"server_name"`
}

// load returns nil for plain text. Any TLS setting turns TLS on.
func (t tlsConfig) load(key string) (*tls.Config, error) {
	if t == (tlsConfig{}) {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: t.ServerName}
	if t.CAFile != "" {
		pem, err := os.ReadFile(t.CAFile)
		if config.RootCAs = x509.NewCertPool(); err == nil && !config.RootCAs.AppendCertsFromPEM(pem) {
			err = errors.New("holds no PEM certificate")
		}
		if err != nil {
			return nil, fmt.Errorf("%s.ca_file: %w", key, err)
		}
	}
	if t.CertFile != "" || t.KeyFile != "" {
		certificate, err := tls.LoadX509KeyPair(t.CertFile, t.KeyFile)
		if err != nil {
			return nil, fmt.Errorf("%s.cert_file and key_file: %w", key, err)
		}
		config.Certificates = []tls.Certificate{certificate}
	}
	return config, nil
}

func (c *Config) kafkaConfig() (config kafka.Config, err error) {
	config = kafka.Config{Brokers: c.Kafka.Brokers, ClientID: c.Kafka.ClientID}
	switch sasl := c.Kafka.SASL; strings.ToLower(sasl.Mechanism) {
	case "":
		if sasl.Username != "" || sasl.Password != "" || c.KafkaLogin.SASL.OAuth.TokenURL != "" {
			err = errors.New("is missing")
		}
	case "plain":
		config.SASL = plain.Mechanism{Username: sasl.Username, Password: string(sasl.Password)}
	case "scram-sha-256", "scram-sha-512":
		algorithm := scram.SHA512
		if strings.HasSuffix(sasl.Mechanism, "256") {
			algorithm = scram.SHA256
		}
		if config.SASL, err = scram.Mechanism(algorithm, sasl.Username, string(sasl.Password)); err != nil {
			err = errors.New("does not allow a character of the username or password") // the library's error quotes them
		}
	case "oauthbearer":
		config.SASL, err = c.KafkaLogin.SASL.OAuth.mechanism()
		if err != nil {
			return config, err
		}
	default:
		err = errors.New("must be plain, scram-sha-256, scram-sha-512 or oauthbearer")
	}
	if err != nil {
		return config, fmt.Errorf("kafka.sasl.mechanism %w", err)
	}
	config.TLS, err = c.Kafka.TLS.load("kafka.tls")
	return config, err
}

// redisLog keeps go-redis's own messages, which our errors repeat, out of the way.
type redisLog struct{}

func (redisLog) Printf(ctx context.Context, format string, args ...any) {
	slog.DebugContext(ctx, fmt.Sprintf(format, args...))
}

func init() { redis.SetLogger(redisLog{}) }

func (c *Config) redisClient() (redis.UniversalClient, error) {
	secure, err := c.Redis.TLS.load("redis.tls")
	if err != nil {
		return nil, err
	}
	return redis.NewUniversalClient(&redis.UniversalOptions{
		Addrs: c.Redis.Addresses, IsClusterMode: c.Redis.Cluster, DB: c.Redis.DB, TLSConfig: secure,
		Username: c.Redis.Username, Password: string(c.Redis.Password),
		MasterName: c.Redis.Sentinel.Master, SentinelUsername: c.Redis.Sentinel.Username, SentinelPassword: string(c.Redis.Sentinel.Password),
		ContextTimeoutEnabled: true, DialTimeout: 2 * time.Second, ReadTimeout: 10 * time.Second, DisableIdentity: true,
	}), nil
}

// await calls try until it succeeds, fails for good, or patience runs out.
func await(ctx context.Context, try func(context.Context) error, final func(error) bool) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var last error
	for {
		err := try(ctx)
		if err == nil || final(err) {
			return err
		}
		if last == nil || ctx.Err() == nil {
			last = err
		}
		if !pause(ctx, 300*time.Millisecond) {
			return last
		}
	}
}

func redisDenied(err error) bool {
	var certificate *tls.CertificateVerificationError
	return errors.Is(err, store.ErrNewerFormat) || redis.IsAuthError(err) || redis.IsPermissionError(err) || errors.As(err, &certificate)
}

func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

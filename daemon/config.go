package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/go-viper/mapstructure/v2"
	"github.com/spf13/viper"

	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/internal/access"
	"github.com/lotwise/lotwise/plant"
)

// Config is the daemon's settings. docs/config.md describes each key.
type Config struct {
	Kafka struct {
		Brokers         []string
		ClientID        string `key:"client_id"`
		Group           string
		SessionTimeout  time.Duration `key:"session_timeout"`
		MaxMessageBytes int           `key:"max_message_bytes"`
		TLS             tlsConfig
		SASL            struct {
			Mechanism, Username string
			Password            secret
			PasswordFile        string `key:"password_file"`
		}
	}
	// KafkaLogin has more keys of the section kafka. It stands apart so that the type of Kafka stays as programs know it.
	KafkaLogin kafkaLogin `key:"kafka"`
	Topics     struct {
		Orders, Stock, Production, Master string
		Replan, Schedules, Results        string
		DeadLetter                        string `key:"dead_letter"`
		MachineSchedules                  string `key:"machine_schedules"`
		B2MML                             string
	}
	// MoreTopics has more keys of the section topics, for the same reason.
	MoreTopics moreTopics `key:"topics"`
	Redis      struct {
		Addresses    []string
		Cluster      bool
		DB           int
		Prefix       string
		Username     string
		Password     secret
		PasswordFile string `key:"password_file"`
		TLS          tlsConfig
		Sentinel     struct {
			Master, Username string
			Password         secret
			PasswordFile     string `key:"password_file"`
		}
	}
	HTTP struct {
		Listen         string
		Token          secret
		TokenFile      string `key:"token_file"`
		AllowAnonymous bool   `key:"allow_anonymous"`
	}
	// HTTPAccess has more keys of the section http, for the same reason.
	HTTPAccess httpAccess `key:"http"`
	Solver     struct {
		HighsPath      string        `key:"highs_path"`
		MemoryLimitMiB int           `key:"memory_limit_mib"`
		MaxTimeLimit   time.Duration `key:"max_time_limit"`
		Concurrency    int
	}
	Replan struct {
		Debounce          time.Duration
		RequestsPerMinute int `key:"requests_per_minute"`
	}
	State struct{ Retain time.Duration }
	Log   struct{ Level, Format string }
	// Mappings is YAML text, because viper would change the case of its keys.
	Mappings string

	// These are set by Validate.
	mappings message.Mappings
	tokens   access.Tokens
}

type moreTopics struct{ Releases string }

type kafkaLogin struct {
	SASL struct{ OAuth oauthConfig }
}

// secret is text that does not print.
type secret string

func (secret) String() string                 { return "(hidden)" }
func (s secret) GoString() string             { return s.String() }
func (s secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

const defaultReleases = "lotwise.releases"

// releasesTopic has a default also where a program has filled in the config itself.
func (c *Config) releasesTopic() string { return cmp.Or(c.MoreTopics.Releases, defaultReleases) }

var defaults = map[string]any{
	"kafka.brokers": []string{"localhost:9092"}, "kafka.client_id": "lotwise", "kafka.group": "lotwise",
	"kafka.session_timeout": "10s", "kafka.max_message_bytes": 900_000,
	"topics.orders": "factory.orders", "topics.stock": "factory.stock", "topics.production": "factory.production",
	"topics.master": "factory.master", "topics.replan": "lotwise.replan", "topics.schedules": "mes.schedules",
	"topics.machine_schedules": "mes.machine-schedules", "topics.b2mml": "mes.b2mml", "topics.releases": defaultReleases,
	"topics.results": "lotwise.results", "topics.dead_letter": "lotwise.dead-letter",
	"redis.addresses": []string{"localhost:6379"}, "redis.prefix": "lotwise",
	"http.listen":             "127.0.0.1:8080",
	"solver.memory_limit_mib": 2048, "solver.max_time_limit": "15m", "solver.concurrency": 2,
	"replan.debounce": "3s", "replan.requests_per_minute": 600,
	"state.retain": "720h",
	"log.level":    "info", "log.format": "text",
}

// LoadConfig reads a YAML file, or none if path is "", over the defaults. The
// environment goes over both: kafka.sasl.password is LOTWISE_KAFKA_SASL_PASSWORD.
func LoadConfig(path string) (*Config, error) {
	v, known := viper.New(), map[string]bool{}
	for key, value := range defaults {
		v.SetDefault(key, value)
	}
	for _, key := range configKeys("", reflect.TypeFor[Config]()) {
		known[key] = true
		v.MustBindEnv(key, "LOTWISE_"+strings.ToUpper(strings.ReplaceAll(key, ".", "_")))
	}
	var errs []error
	if path != "" {
		errs = readConfigFile(v, path, known)
	}
	c := new(Config)
	if errs == nil {
		errs = append(errs, v.Unmarshal(c, func(d *mapstructure.DecoderConfig) {
			d.TagName, d.DecodeHook = "key", mapstructure.ComposeDecodeHookFunc(decodeDuration, mapstructure.StringToSliceHookFunc(","))
		}))
	}
	err := errors.Join(errs...)
	if err == nil {
		err = errors.Join(c.readSecrets(), c.Validate())
	}
	if err != nil {
		return nil, fmt.Errorf("config %s: %w", path, err)
	}
	return c, nil
}

func configKeys(prefix string, t reflect.Type) (keys []string) {
	for field := range t.Fields() {
		if !field.IsExported() {
			continue
		}
		name := field.Tag.Get("key")
		if name == "" {
			name = strings.ToLower(field.Name)
		}
		if field.Type.Kind() == reflect.Struct {
			keys = append(keys, configKeys(prefix+name+".", field.Type)...)
		} else {
			keys = append(keys, prefix+name)
		}
	}
	return keys
}

// decodeDuration refuses a bare number, which would be taken for nanoseconds.
func decodeDuration(_, to reflect.Type, value any) (any, error) {
	if to != reflect.TypeFor[time.Duration]() {
		return value, nil
	}
	var d plant.Duration
	err := d.UnmarshalText(fmt.Append(nil, value))
	return time.Duration(d), err
}

func (c *Config) readSecrets() error {
	var errs []error
	read := func(key, path string, into *secret) {
		if path == "" {
			return
		}
		text, err := os.ReadFile(path)
		if *into != "" {
			err = fmt.Errorf("%s is set too", key)
		}
		if strings.HasPrefix(key, "http.") && err == nil && strings.TrimSpace(string(text)) == "" {
			err = errors.New("it is empty, which would let everyone in")
		}
		if *into = secret(strings.TrimRight(string(text), "\r\n")); err != nil {
			errs = append(errs, fmt.Errorf("%s_file: %w", key, err))
		}
	}
	read("kafka.sasl.password", c.Kafka.SASL.PasswordFile, &c.Kafka.SASL.Password)
	read("kafka.sasl.oauth.client_secret", c.KafkaLogin.SASL.OAuth.ClientSecretFile, &c.KafkaLogin.SASL.OAuth.ClientSecret)
	read("redis.password", c.Redis.PasswordFile, &c.Redis.Password)
	read("redis.sentinel.password", c.Redis.Sentinel.PasswordFile, &c.Redis.Sentinel.Password)
	read("http.token", c.HTTP.TokenFile, &c.HTTP.Token)
	read("http.tokens", c.HTTPAccess.TokensFile, &c.HTTPAccess.Tokens)
	return errors.Join(errs...)
}

// Validate lists every key that is wrong.
func (c *Config) Validate() error {
	var errs []error
	need := func(holds bool, key, what string) {
		if !holds {
			errs = append(errs, fmt.Errorf("%s %s", key, what))
		}
	}
	need(len(c.Kafka.Brokers) > 0, "kafka.brokers", "is empty")
	need(c.Kafka.Group != "", "kafka.group", "is empty")
	need(c.Kafka.SessionTimeout >= 6*time.Second, "kafka.session_timeout", "must be 6s or more, which is the least that a broker takes by default")
	need(c.Kafka.MaxMessageBytes >= 20_000 && c.Kafka.MaxMessageBytes <= 980_000, "kafka.max_message_bytes", "must be from 20000 to 980000")
	need(len(c.Redis.Addresses) > 0, "redis.addresses", "is empty")
	need(!slices.ContainsFunc(c.Kafka.Brokers, isURL), "kafka.brokers", "takes host:port, not a URL; kafka.sasl and kafka.tls take the rest")
	need(!slices.ContainsFunc(c.Redis.Addresses, isURL), "redis.addresses", "takes host:port, not a URL; redis.username, redis.password and redis.tls take the rest")
	need(len(c.Redis.Addresses) <= 1 || c.Redis.Cluster || c.Redis.Sentinel.Master != "", "redis.addresses", "has several, which needs redis.cluster or redis.sentinel.master")
	need(!c.Redis.Cluster || c.Redis.Sentinel.Master == "" && c.Redis.DB == 0, "redis.cluster", "excludes redis.sentinel and redis.db")
	need(c.Solver.MemoryLimitMiB >= 32, "solver.memory_limit_mib", "must be 32 or more")
	need(c.Solver.Concurrency >= 1, "solver.concurrency", "must be 1 or more")
	need(c.Solver.MaxTimeLimit > 0 && c.Solver.MaxTimeLimit <= plant.MaxTimeLimit, "solver.max_time_limit", "must be above 0 and at most 1h")
	need(c.Replan.Debounce >= 0, "replan.debounce", "is negative")
	need(c.Replan.RequestsPerMinute >= 1, "replan.requests_per_minute", "must be 1 or more")
	need(c.State.Retain >= time.Hour, "state.retain", "must be 1h or more")
	need(new(slog.Level).UnmarshalText([]byte(c.Log.Level)) == nil, "log.level", "must be debug, info, warn or error")
	need(c.Log.Format == "text" || c.Log.Format == "json", "log.format", "must be text or json")
	var err error
	c.tokens, err = access.Parse(string(c.HTTPAccess.Tokens), string(c.HTTP.Token))
	errs = append(errs, err)
	_, _, err = net.SplitHostPort(c.HTTP.Listen)
	need(err == nil, "http.listen", "must be host:port")
	need(err != nil || access.IsLoopback(c.HTTP.Listen) || len(c.tokens) > 0 || c.HTTP.AllowAnonymous, "http.listen",
		"is not on loopback, which needs http.token or http.tokens, or http.allow_anonymous to do without")
	for _, origin := range c.HTTPAccess.origins() {
		need(http.NewCrossOriginProtection().AddTrustedOrigin(origin) == nil, "http.trusted_origins", "takes addresses with no path, such as http://planning.example:8000")
	}
	c.mappings, err = message.ParseMappings(c.Mappings)
	errs = append(errs, err)
	roles := map[string]string{}
	for _, t := range c.topics() {
		need(t.name != "", "topics."+t.role, "is empty")
		other, shared := roles[t.name]
		need(!shared || t.name == "" || t.events, "topics."+t.role, "is the same as topics."+other)
		roles[t.name] = t.role
	}
	_, err = c.kafkaConfig()
	_, redisErr := c.Redis.TLS.load("redis.tls")
	return errors.Join(append(errs, err, redisErr)...)
}

// isURL finds the addresses that may hold a password, which must not be logged.
func isURL(address string) bool {
	return strings.Contains(address, "@") || strings.Contains(address, "://")
}

type httpAccess struct {
	// Tokens is YAML text, as Mappings is.
	Tokens     secret
	TokensFile string `key:"tokens_file"`
	// TrustedOrigins stands behind a pointer so that the section can be compared.
	TrustedOrigins *[]string `key:"trusted_origins"`
}

func (a httpAccess) origins() (origins []string) {
	for _, origin := range *cmp.Or(a.TrustedOrigins, new([]string)) {
		origins = append(origins, strings.ToLower(strings.TrimSuffix(strings.TrimSpace(origin), "/")))
	}
	return origins
}

type topic struct {
	role, name string
	events     bool
}

// topics lists the event topics first; only they may share a name.
func (c *Config) topics() []topic {
	t := c.Topics
	topics := []topic{{"orders", t.Orders, true}, {"stock", t.Stock, true}, {"production", t.Production, true}, {"master", t.Master, true}}
	for _, name := range c.mappings.Topics() {
		topics = append(topics, topic{"mapped", name, true})
	}
	return append(topics, []topic{
		{"replan", t.Replan, false}, {"schedules", t.Schedules, false}, {"results", t.Results, false}, {"dead_letter", t.DeadLetter, false},
		{"machine_schedules", t.MachineSchedules, false}, {"b2mml", t.B2MML, false}, {"releases", c.releasesTopic(), false},
	}...)
}

func (c *Config) topicNames(wanted func(topic) bool) (names []string) {
	seen := map[string]bool{}
	for _, t := range c.topics() {
		if wanted(t) && !seen[t.name] {
			names, seen[t.name] = append(names, t.name), true
		}
	}
	return names
}

// readTopics are those that the replicas share among them.
func (c *Config) readTopics() []string { return append(c.topicNames(feedsState), c.Topics.Replan) }

func anyTopic(topic) bool { return true }

func isEventTopic(t topic) bool { return t.events }

// isRequired is false of the topics that only some areas use.
func isRequired(t topic) bool {
	return t.role != "machine_schedules" && t.role != "b2mml" && t.role != "releases"
}

// feedsState is true of the topics that a plan must have caught up with. What
// was published is among them, so that versions go on rising if Redis is lost.
func feedsState(t topic) bool { return t.events || t.role == "schedules" || t.role == "results" }

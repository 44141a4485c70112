package daemon

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
)

func load(t *testing.T, text string) (*Config, error) {
	t.Helper()
	return LoadConfig(filepath.Join(testbed.Folder(t, "-- c.yaml --\n"+text), "c.yaml"))
}

func TestBadConfigsNameTheKey(t *testing.T) {
	for text, want := range map[string]string{
		"kafka:\n  brokrs: [a]":        "line 2: unknown key kafka.brokrs",
		"kafka: {session_timeout: 5s}": "kafka.session_timeout must be 6s or more",
		"kafka: {sasl: {mechanism: oauthbearer, oauth: {token_url: 'http://login.example', client_id: a, client_secret: hunter2}}}": "token_url must start with https",
		"http: {tokens: [{name: a, role: boss, token: hunter2}]}":                                                                   "entry 1 needs the role viewer, operator or planner",
		"http: {token: hunter2, tokens: [{name: a, role: viewer, token: hunter2}]}":                                                 "entry 1 has the same token as another",
		"http: {tokens: [hunter2]}":                     "http.tokens must be a list",
		"replan: {debounce: 30}":                        "replan.debounce",
		"http: {listen: '0.0.0.0:80'}":                  "needs http.token",
		"kafka: {sasl: {password: hunter2}}":            "kafka.sasl.mechanism is missing",
		"redis: {password_file: /no/such}":              "redis.password_file",
		"redis: {addresses: ['redis://u:hunter2@a:1']}": "redis.addresses takes host:port",
		"kafka: {brokers: ['u:hunter2@a:1']}":           "kafka.brokers takes host:port",
		"topics: {results: mes.schedules}":              "topics.results is the same as topics.schedules",
		"solver: {memory_limit_mib: a-great}":           "solver.memory_limit_mib",
	} {
		_, err := load(t, text)
		if testbed.Contains(t, strings.ToLower(fmt.Sprint(err)), want); strings.Contains(fmt.Sprint(err), "hunter2") {
			t.Errorf("the error shows the password: %v", err)
		}
	}
}

func TestEnvironmentAndSecrets(t *testing.T) {
	t.Setenv("LOTWISE_KAFKA_BROKERS", "a:1,b:2")
	t.Setenv("LOTWISE_STATE_RETAIN", "48h")
	t.Setenv("LOTWISE_HTTP_TOKEN_FILE", filepath.Join(testbed.Folder(t, "-- token --\nsesame\n"), "token"))
	c, err := load(t, "redis: {password: 00123}\nstate: {retain: 2h}")
	testbed.Must(t, err)
	if c.Redis.Password != "00123" || c.HTTP.Token != "sesame" || len(c.Kafka.Brokers) != 2 || c.State.Retain != 48*time.Hour {
		t.Errorf("got %+v", c)
	}
	if shown := fmt.Sprintf("%v %+v %#v", c, c, c); strings.Contains(shown, "sesame") || strings.Contains(shown, "00123") {
		t.Errorf("a secret prints: %s", shown)
	}
}

func TestSamplesLoadAndEveryKeyIsDocumented(t *testing.T) {
	samples, _ := filepath.Glob("../configs/*.yaml")
	for _, sample := range samples {
		text, err := os.ReadFile(sample)
		testbed.Must(t, err)
		if _, err = LoadConfig(sample); err != nil && !strings.Contains(string(text), "/run/secrets") || strings.Contains(fmt.Sprint(err), "unknown key") {
			t.Error(err)
		}
	}
	manual, err := os.ReadFile("../docs/config.md")
	testbed.Must(t, err)
	for _, key := range configKeys("", reflect.TypeFor[Config]()) {
		if _, leaf, isTLS := strings.Cut(key, ".tls."); isTLS {
			key = leaf
		}
		if len(samples) == 0 || !strings.Contains(string(manual), "`"+key+"`") {
			t.Errorf("docs/config.md lacks %s, or there is no sample", key)
		}
	}
}

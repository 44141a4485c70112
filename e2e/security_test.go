package e2e

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

const password = "open-sesame"

// works takes a site from an import to a published plan.
func (s *site) works() {
	s.t.Helper()
	s.load(workshop)
	d := s.serve(monday)
	wantOrders(s.t, s.replan("r"), "O1")
	s.run("backup", filepath.Join(s.t.TempDir(), "backup"))
	if strings.Contains(d.Output(), password) {
		s.t.Error("the log shows the password")
	}
}

// refuses starts a daemon with a wrong setting.
func (s *site) refuses(setting, why string) {
	s.t.Helper()
	right := s.env
	s.env = append(slices.Clone(right), setting)
	output := s.fails("serve", "--http", "127.0.0.1:0")
	if testbed.Contains(s.t, output, why); strings.Contains(output, password) {
		s.t.Error("the error shows the password")
	}
	s.env = right
}

func TestSecuredKafka(t *testing.T) {
	testbed.NeedReal(t)
	t.Parallel()
	withKey, public := testbed.Certificate(t)
	_, stranger := testbed.Certificate(t)
	mutual, sasl := testbed.FreeAddress(), testbed.FreeAddress()
	const module = "listener.name.sasl.%s.sasl.jaas.config=org.apache.kafka.common.security.%s required %s;"
	server, err := testbed.NewKafka(t.TempDir(), testbed.KafkaOptions{
		Listeners: map[string]string{"MUTUAL:SSL": mutual, "SASL:SASL_SSL": sasl},
		Properties: []string{"ssl.keystore.type=PEM", "ssl.keystore.location=" + withKey, "ssl.truststore.type=PEM", "ssl.truststore.location=" + public,
			"listener.name.mutual.ssl.client.auth=required", "sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER",
			fmt.Sprintf(module, "oauthbearer", "oauthbearer.OAuthBearerLoginModule", `unsecuredLoginStringClaim_sub="broker" unsecuredValidatorRequiredScope="kafka"`),
			fmt.Sprintf(module, "plain", "plain.PlainLoginModule", `user_lotwise="`+password+`"`),
			fmt.Sprintf(module, "scram-sha-256", "scram.ScramLoginModule", ""), fmt.Sprintf(module, "scram-sha-512", "scram.ScramLoginModule", "")},
		Format: []string{"--add-scram", "SCRAM-SHA-256=[name=lotwise,password=" + password + "]", "--add-scram", "SCRAM-SHA-512=[name=lotwise,password=" + password + "]"},
	})
	testbed.Must(t, err)
	server.Run(t)
	t.Run("mutual TLS", func(t *testing.T) {
		s := newSiteOn(t, server.Address, testbed.Redis(t), 1, "LOTWISE_KAFKA_BROKERS="+mutual, "LOTWISE_KAFKA_TLS_CA_FILE="+public,
			"LOTWISE_KAFKA_TLS_CERT_FILE="+public, "LOTWISE_KAFKA_TLS_KEY_FILE="+withKey)
		s.works()
		s.refuses("LOTWISE_KAFKA_TLS_CA_FILE="+stranger, "certificate")
	})
	for _, mechanism := range []string{"plain", "scram-sha-256", "scram-sha-512"} {
		t.Run(mechanism, func(t *testing.T) {
			s := newSiteOn(t, server.Address, testbed.Redis(t), 1, "LOTWISE_KAFKA_BROKERS="+sasl, "LOTWISE_KAFKA_TLS_CA_FILE="+public,
				"LOTWISE_KAFKA_SASL_MECHANISM="+mechanism, "LOTWISE_KAFKA_SASL_USERNAME=lotwise", "LOTWISE_KAFKA_SASL_PASSWORD="+password)
			s.works()
			s.refuses("LOTWISE_KAFKA_SASL_PASSWORD="+password+"!", "SASL Authentication Failed")
		})
	}
	t.Run("oauthbearer", func(t *testing.T) {
		const key = "LOTWISE_KAFKA_SASL_OAUTH_"
		s := newSiteOn(t, server.Address, testbed.Redis(t), 1, "LOTWISE_KAFKA_BROKERS="+sasl, "LOTWISE_KAFKA_TLS_CA_FILE="+public, "LOTWISE_KAFKA_SASL_MECHANISM=oauthbearer",
			key+"TOKEN_URL="+tokenServer(t), key+"CLIENT_ID=lotwise", key+"CLIENT_SECRET="+password, key+"SCOPE=kafka", key+"EXTENSIONS=logicalCluster=one")
		s.works()
		s.refuses(key+"CLIENT_SECRET="+password+"!", "invalid_client")
		s.refuses(key+"SCOPE=mail", "the broker refused the token")
	})
}

// tokenServer grants unsigned tokens, which a broker takes unless it is told whose signature to want.
func tokenServer(t *testing.T) (url string) {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		if id, secret, _ := r.BasicAuth(); id != "lotwise" || secret != password || r.FormValue("grant_type") != "client_credentials" {
			w.WriteHeader(http.StatusUnauthorized)
			fmt.Fprintf(w, `{"error": "invalid_client", "error_description": %q}`, secret+r.FormValue("client_secret"))
			return
		}
		claims := fmt.Appendf(nil, `{"sub": "lotwise", "scope": %q, "exp": %d}`, r.FormValue("scope"), time.Now().Unix()+3600)
		encode := base64.RawURLEncoding.EncodeToString
		fmt.Fprintf(w, `{"access_token": "%s.%s.", "expires_in": 3600}`, encode([]byte(`{"alg": "none"}`)), encode(claims))
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestRedisWithTLSAndAUser(t *testing.T) {
	testbed.NeedReal(t)
	t.Parallel()
	withKey, public := testbed.Certificate(t)
	secure := testbed.FreeAddress()
	testbed.RealRedis(t, "--tls-port", testbed.Port(secure), "--tls-cert-file", public, "--tls-key-file", withKey, "--tls-auth-clients", "no",
		"--user", "default", "off", "--user", "lotwise", "on", ">"+password, "~{lotwise}:*", "+@all", "-@dangerous")
	s := newSiteOn(t, broker, secure, 1, "LOTWISE_REDIS_TLS_CA_FILE="+public, "LOTWISE_REDIS_USERNAME=lotwise", "LOTWISE_REDIS_PASSWORD="+password)
	s.works()
	s.refuses("LOTWISE_REDIS_PASSWORD="+password+"!", "WRONGPASS")
}

func TestRedisSentinelFailsOver(t *testing.T) {
	testbed.NeedReal(t)
	t.Parallel()
	master := testbed.RealRedis(t, "--repl-diskless-sync-delay", "0")
	testbed.RealRedis(t, "--replicaof", "127.0.0.1", testbed.Port(master.Address))
	address, config := testbed.FreeAddress(), filepath.Join(t.TempDir(), "sentinel.conf")
	testbed.Must(t, os.WriteFile(config, fmt.Appendf(nil, "bind 127.0.0.1\nport %s\nrequirepass %s\nsentinel monitor m 127.0.0.1 %s 1\n"+
		"sentinel down-after-milliseconds m 1000\nsentinel failover-timeout m 3000\n", testbed.Port(address), password, testbed.Port(master.Address)), 0o600))
	sentinel := (&testbed.Process{Command: []string{"redis-server", config, "--sentinel"}, Address: address}).Run(t)
	s := newSiteOn(t, broker, address, 1, "LOTWISE_REDIS_SENTINEL_MASTER=m", "LOTWISE_REDIS_SENTINEL_PASSWORD="+password)
	s.works()
	s.logs(sentinel, "+slave")
	master.Stop(os.Kill)
	s.send("orders", order("after", "A", 1, "2027-03-04"))
	next := s.replan("failed-over")
	if wantOrders(t, next, "O1", "after"); next.Version != 2 {
		t.Errorf("the version is %d", next.Version)
	}
}

func TestRedisClusterMovesOurSlot(t *testing.T) {
	testbed.NeedReal(t)
	t.Parallel()
	cluster := testbed.NewRedisCluster(t)
	s := newSiteOn(t, broker, cluster.Address, 1, "LOTWISE_REDIS_CLUSTER=true")
	s.works()
	want := []string{"O1"}
	cluster.MoveSlot(t, "{lotwise}", func() { // with each key that has left, an event tries its luck
		want = append(want, fmt.Sprintf("S%02d", len(want)))
		s.send("orders", order(want[len(want)-1], "A", 1, "2027-03-04"))
		time.Sleep(100 * time.Millisecond)
	})
	wantOrders(t, s.replan("moved"), want...)
	backup := filepath.Join(t.TempDir(), "backup")
	s.run("backup", backup)
	s.run("restore", backup, "--force")
	wantOrders(t, s.replan("restored"), want...)
}

func TestHTTPIsGuarded(t *testing.T) {
	s := newSite(t)
	s.load(workshop)
	open := s.serve(monday)
	s.refuses("LOTWISE_HTTP_TOKEN_FILE=/no/such/file", "http.token_file")
	testbed.Contains(t, s.fails("serve", "--http", "0.0.0.0:0"), "needs http.token")
	s.env = append(s.env, "LOTWISE_HTTP_TOKEN="+password)
	locked, asJSON := s.serve(monday), []string{"Content-Type", "application/json"}
	const request = `{"id": "r", "plant": "p"}`
	for _, c := range []struct {
		daemon  *testbed.Process
		body    string
		headers []string
		want    int
	}{
		{open, request, append(asJSON, "Sec-Fetch-Site", "cross-site"), http.StatusForbidden},
		{open, request, append(asJSON, "Origin", "http://other.example"), http.StatusForbidden},
		{open, request, append(asJSON, "Host", "other.example"), http.StatusForbidden},
		{open, request, []string{"Content-Type", "text/plain"}, http.StatusUnsupportedMediaType},
		{open, request + strings.Repeat(" ", 70_000), asJSON, http.StatusRequestEntityTooLarge},
		{locked, request, asJSON, http.StatusUnauthorized},
		{locked, request, append(asJSON, "Authorization", "Bearer wrong"), http.StatusUnauthorized},
		{locked, request, append(asJSON, "Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte("planner-1:"+password))), http.StatusAccepted},
	} {
		if status, text := call(c.daemon, http.MethodPost, "/api/v1/requests", c.body, c.headers...); status != c.want {
			t.Errorf("%v gave %d: %s", c.headers, status, text)
		}
	}
	if answer := s.answer("r"); answer.Status != plant.Published || answer.By != "planner-1" || len(s.messages("replan")) > 1 {
		t.Errorf("got %+v, of %d requests", answer, len(s.messages("replan")))
	}
}

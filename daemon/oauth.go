package daemon

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/lotwise/lotwise/internal/access"
)

type oauthConfig struct {
	TokenURL         string `key:"token_url"`
	ClientID         string `key:"client_id"`
	ClientSecret     secret `key:"client_secret"`
	ClientSecretFile string `key:"client_secret_file"`
	Scope            string
	Audience         string
	Extensions       []string // name=value
	CAFile           string   `key:"ca_file"`
}

const (
	tokenTimeout = 4 * time.Second // within the time that a connection has to log in
	// tokenMargin is how long before its end a token is replaced, since a broker's clock may be ahead.
	tokenMargin = 30 * time.Second
)

// extensionPattern is RFC 7628's, whose fields end at a control character.
var extensionPattern = regexp.MustCompile(`^[A-Za-z]+=[ -~]+$`)

// bearer is SASL OAUTHBEARER, with tokens from the client credentials grant.
type bearer struct {
	tokens     oauth2.TokenSource
	url        string
	extensions []string
}

func (o oauthConfig) mechanism() (sasl.Mechanism, error) {
	address, err := url.Parse(o.TokenURL)
	switch {
	case err != nil || address.Host == "" || address.User != nil:
		return nil, errors.New("kafka.sasl.oauth.token_url must be a URL with no password in it")
	case address.Scheme != "https" && (address.Scheme != "http" || !access.IsLoopback(address.Host)):
		return nil, errors.New("kafka.sasl.oauth.token_url must start with https://, since the secret is sent to it")
	case o.ClientID == "" || o.ClientSecret == "":
		return nil, errors.New("kafka.sasl.oauth.client_id and client_secret are both needed")
	}
	for _, extension := range o.Extensions {
		if !extensionPattern.MatchString(extension) || strings.HasPrefix(extension, "auth=") {
			return nil, fmt.Errorf("kafka.sasl.oauth.extensions: %q is not name=value", extension)
		}
	}
	secure, err := tlsConfig{CAFile: o.CAFile}.load("kafka.sasl.oauth")
	if err != nil {
		return nil, err
	}
	grant := &clientcredentials.Config{ClientID: o.ClientID, ClientSecret: string(o.ClientSecret), TokenURL: o.TokenURL, Scopes: strings.Fields(o.Scope)}
	if o.Audience != "" {
		grant.EndpointParams = url.Values{"audience": {o.Audience}}
	}
	client := &http.Client{
		Timeout:       tokenTimeout,
		Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: secure, DisableKeepAlives: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	source := grantSource(func() (*oauth2.Token, error) {
		return grant.Token(context.WithValue(context.Background(), oauth2.HTTPClient, client))
	})
	return &bearer{tokens: oauth2.ReuseTokenSourceWithExpiry(nil, source, tokenMargin), url: o.TokenURL, extensions: o.Extensions}, nil
}

type grantSource func() (*oauth2.Token, error)

// Token gives a token with no stated end a short life, or it would be used for ever.
func (fetch grantSource) Token() (*oauth2.Token, error) {
	token, err := fetch()
	if err == nil && token.Expiry.IsZero() {
		token.Expiry = time.Now().Add(2 * tokenMargin)
	}
	return token, err
}

func (*bearer) Name() string { return "OAUTHBEARER" }

func (b *bearer) Start(context.Context) (sasl.StateMachine, []byte, error) {
	token, err := b.tokens.Token()
	var refusal *oauth2.RetrieveError
	if errors.As(err, &refusal) { // its own text has the reply's body, which may repeat the secret
		err = fmt.Errorf("%s %.40s", refusal.Response.Status, refusal.ErrorCode)
		if status := refusal.Response.StatusCode; status < http.StatusInternalServerError && status != http.StatusTooManyRequests {
			err = fmt.Errorf("%w: %w", err, kafkago.SASLAuthenticationFailed)
		}
	}
	if err != nil {
		return nil, nil, fmt.Errorf("getting a token from %s: %w", b.url, err)
	}
	fields := append([]string{"n,,", "auth=Bearer " + token.AccessToken}, b.extensions...)
	return b, []byte(strings.Join(fields, "\x01") + "\x01\x01"), nil
}

// Next ends the exchange. A broker sends a challenge only to say why it refuses the token.
func (*bearer) Next(_ context.Context, challenge []byte) (done bool, response []byte, err error) {
	if len(challenge) > 0 {
		return false, nil, fmt.Errorf("the broker refused the token with %.200s: %w", challenge, kafkago.SASLAuthenticationFailed)
	}
	return true, nil, nil
}

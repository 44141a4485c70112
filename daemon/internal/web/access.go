package web

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
)

// Access is who may use the routes. With no tokens that is anyone, but unless Anonymous is set only under a loopback name.
type Access struct {
	Tokens    []Token
	Anonymous bool
}

// role says what a token may do. Each may do all that the one before it may.
type role string

const (
	viewerRole   role = "viewer"
	operatorRole role = "operator"
	plannerRole  role = "planner"
)

var roles = []role{viewerRole, operatorRole, plannerRole}

// user is who sends a request. Name is that of the token, and is empty for the single token, and with none.
type user struct {
	Name string `json:"name"`
	Role role   `json:"role"`
}

// Token stands for a user.
type Token struct {
	user
	digest [sha256.Size]byte
}

const longestName = 60

// ParseTokens lists the named tokens, and then the single one. Its errors never hold a token.
func ParseTokens(text, single string) (tokens []Token, err error) {
	var rows []struct{ Name, Role, Token string }
	decoder := yaml.NewDecoder(strings.NewReader(text))
	decoder.KnownFields(true)
	if strings.TrimSpace(text) != "" && (decoder.Decode(&rows) != nil || len(rows) == 0) {
		return nil, errors.New("http.tokens must be a list, in which each entry has a name, a role and a token")
	}
	for n, row := range rows {
		token := Token{user: user{Name: row.Name, Role: role(row.Role)}, digest: sha256.Sum256([]byte(row.Token))}
		fault := ""
		switch {
		case row.Name == "" || len(row.Name) > longestName || strings.ContainsFunc(row.Name, unicode.IsControl):
			fault = fmt.Sprintf("needs a name of at most %d bytes, on one line", longestName)
		case !slices.Contains(roles, token.Role):
			fault = "needs the role viewer, operator or planner"
		case row.Token == "":
			fault = "needs a token"
		case row.Token == single || slices.ContainsFunc(tokens, func(other Token) bool { return other.digest == token.digest }):
			fault = "has the same token as another"
		}
		if fault != "" {
			return nil, fmt.Errorf("http.tokens: entry %d %s", n+1, fault)
		}
		tokens = append(tokens, token)
	}
	if single != "" {
		tokens = append(tokens, Token{user: user{Role: plannerRole}, digest: sha256.Sum256([]byte(single))})
	}
	return tokens, nil
}

// identify takes the token as a bearer token, or as a browser's password.
func identify(r *http.Request, tokens []Token) (who user, known bool) {
	given, isBearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	if !isBearer {
		_, given, _ = r.BasicAuth()
	}
	digest := sha256.Sum256([]byte(given))
	for _, token := range tokens {
		if subtle.ConstantTimeCompare(token.digest[:], digest[:]) == 1 {
			return token.user, true
		}
	}
	return user{Role: plannerRole}, len(tokens) == 0
}

type userKey struct{}

func userOf(r *http.Request) user {
	who, _ := r.Context().Value(userKey{}).(user)
	return who
}

// needs refuses a user whose role is below one.
func (u user) needs(least role, to string) error {
	if slices.Index(roles, u.Role) >= slices.Index(roles, least) {
		return nil
	}
	return httpError{http.StatusForbidden, fmt.Errorf("%s has the role %s, and it takes the role %s to %s", u.Name, u.Role, least, to)}
}

// guard asks for a token. With none set, a daemon on loopback answers only to
// loopback names, so that another site cannot reach it by pointing its own name there.
func (srv *server) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		access := srv.Access()
		switch who, known := identify(r, access.Tokens); {
		case !known:
			w.Header().Set("WWW-Authenticate", `Basic realm="Lotwise: your name, and the token as password"`)
			http.Error(w, "the token is missing or wrong", http.StatusUnauthorized)
		case len(access.Tokens) == 0 && !access.Anonymous && !IsLoopback(r.Host):
			http.Error(w, "this host name needs http.token or http.allow_anonymous", http.StatusForbidden)
		default:
			w.Header().Set("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'; form-action 'self'; base-uri 'none'")
			w.Header().Set("X-Content-Type-Options", "nosniff")
			w.Header().Set("Cache-Control", "no-cache")
			next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), userKey{}, who)))
		}
	})
}

// IsLoopback reports whether an address or a host name is this machine's own.
func IsLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	}
	return host == "localhost" || net.ParseIP(host).IsLoopback()
}

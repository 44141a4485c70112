package web

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/lotwise/lotwise/internal/access"
)

// Access is who may use the routes. With no tokens that is anyone, but unless Anonymous is set only under a loopback name.
type Access struct {
	Tokens    access.Tokens
	Anonymous bool
	// Origins are the addresses under which a proxy shows the board.
	Origins []string
}

// identify takes the token as a bearer token, or as a browser's password.
func identify(r *http.Request, tokens access.Tokens) (who access.User, known bool) {
	if len(tokens) == 0 {
		return access.User{Role: access.Planner}, true
	}
	given, isBearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	if !isBearer {
		_, given, _ = r.BasicAuth()
	}
	return tokens.Holder(given)
}

type userKey struct{}

func userOf(r *http.Request) access.User {
	who, _ := r.Context().Value(userKey{}).(access.User)
	return who
}

// guard asks for a token. With none set, a daemon on loopback answers only to
// loopback names, so that another site cannot reach it by pointing its own name there.
func (srv *server) guard(next http.Handler) http.Handler {
	sameSite := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		defer drain(r)
		allowed, origin := srv.Access(), r.Header.Get("Origin")
		switch who, known := identify(r, allowed.Tokens); {
		case !known:
			if r.URL.Path != pulsePath { // an open page says so itself, where the browser would ask each second
				w.Header().Set("WWW-Authenticate", `Basic realm="Lotwise: your name, and the token as password"`)
			}
			http.Error(w, "the token is missing or wrong", http.StatusUnauthorized)
		case len(allowed.Tokens) == 0 && !allowed.Anonymous && !access.IsLoopback(r.Host):
			http.Error(w, "this host name needs http.token or http.allow_anonymous", http.StatusForbidden)
		case sameSite.Check(r) != nil && !slices.Contains(allowed.Origins, origin):
			http.Error(w, fmt.Sprintf("a page of %.200q may change nothing here; if that is this board behind a proxy, add it to http.trusted_origins", origin), http.StatusForbidden)
		default:
			w.Header().Set("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'; form-action 'self'; base-uri 'none'")
			w.Header().Set("X-Content-Type-Options", "nosniff")
			w.Header().Set("Cache-Control", "no-cache")
			next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), userKey{}, who)))
		}
	})
}

// drain reads the rest of a call that was refused. A proxy that is cut off while it sends would show its own error in place of ours.
func drain(r *http.Request) {
	if r.ContentLength > 0 && r.ContentLength <= maxUploadBytes && r.Header.Get("Expect") == "" {
		_, _ = io.Copy(io.Discard, r.Body)
	}
}

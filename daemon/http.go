package daemon

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/lotwise/lotwise/daemon/internal/board"

	"github.com/prometheus/client_golang/prometheus/promhttp"
)

func (d *Daemon) serveHTTP(ctx context.Context) error {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", d.serveReady)
	guarded := http.NewServeMux()
	guarded.Handle("GET /metrics", promhttp.HandlerFor(d.metrics.registry, promhttp.HandlerOpts{}))
	guarded.Handle("GET /", http.FileServerFS(board.Files))
	d.api(guarded)
	mux.Handle("/", d.guard(http.NewCrossOriginProtection().Handler(guarded)))
	server := &http.Server{
		Handler: mux, ReadHeaderTimeout: 5 * time.Second, ReadTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 64 << 10, BaseContext: func(net.Listener) context.Context { return ctx },
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	return server.Serve(d.listener)
}

func (d *Daemon) serveReady(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), 2*time.Second)
	defer cancel()
	fault := d.ingestFault(ctx)
	switch {
	case d.store.Ping(ctx) != nil:
		http.Error(w, "Redis does not answer", http.StatusServiceUnavailable)
	case fault != nil:
		http.Error(w, fault.Error(), http.StatusServiceUnavailable)
	case !d.loaded.Load():
		http.Error(w, "loading the plant", http.StatusServiceUnavailable)
	default:
		fmt.Fprintln(w, "ready")
	}
}

// guard asks for the token, as a bearer token or a browser's password. With
// none set, a daemon on loopback answers only to loopback names, so that
// another site cannot reach it by pointing its own name there.
func (d *Daemon) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		config := d.config.Load().HTTP
		given, isBearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
		if !isBearer {
			_, given, _ = r.BasicAuth()
		}
		want, got := sha256.Sum256([]byte(config.Token)), sha256.Sum256([]byte(given))
		switch {
		case config.Token != "" && subtle.ConstantTimeCompare(want[:], got[:]) != 1:
			w.Header().Set("WWW-Authenticate", `Basic realm="Lotwise: your name, and the token as password"`)
			http.Error(w, "the token is missing or wrong", http.StatusUnauthorized)
		case config.Token == "" && !config.AllowAnonymous && !isLoopback(r.Host):
			http.Error(w, "this host name needs http.token or http.allow_anonymous", http.StatusForbidden)
		default:
			w.Header().Set("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'; form-action 'self'; base-uri 'none'")
			w.Header().Set("X-Content-Type-Options", "nosniff")
			w.Header().Set("Cache-Control", "no-cache")
			next.ServeHTTP(w, r)
		}
	})
}

package daemon

import (
	"context"
	"fmt"
	"net"
	"net/http"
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

// Package web is the daemon's HTTP: its routes, who may use them, and the board's files. It reads Redis by itself, and changes nothing but through the daemon.
package web

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/lotwise/lotwise/daemon/internal/board"
	"github.com/lotwise/lotwise/daemon/internal/edits"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// Daemon is what the routes need of the replica that serves them.
type Daemon interface {
	edits.Daemon
	Setup() Setup
	// Access may change with each reload of the config.
	Access() Access
	// Ready is true once it plans. Fault says why it should get no traffic, or is nil.
	Ready() bool
	Fault(context.Context) error
	// Lag counts the events that are not stored yet. It is nil while Kafka does not answer.
	Lag(context.Context) *int64
	// Promise may fail with a BadEnquiry.
	Promise(ctx context.Context, plantID, item string, quantity float64) (plant.Outcome, error)
	// Pin is as for a client. It may fail with ErrNoSuchLot.
	Pin(ctx context.Context, plantID, area string, pin plant.Pin, release bool) error
}

// ErrNoSuchLot is for a pin on a lot that no schedule has.
var ErrNoSuchLot = errors.New("no such lot")

// Setup is how the daemon was started.
type Setup struct {
	// IsVolatile is true if nothing outlasts it.
	IsVolatile bool
	Watches    bool
}

type server struct {
	Daemon
	store *store.Store
	// previews bounds the solves and the reading that the board can start.
	previews edits.Turns
	desk     *edits.Desk
}

// Serve answers until ctx ends.
func Serve(ctx context.Context, listener net.Listener, d Daemon, desk *edits.Desk, stored *store.Store, metrics prometheus.Gatherer) error {
	srv := &server{Daemon: d, store: stored, desk: desk, previews: edits.NewTurns()}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", srv.serveReady)
	guarded := http.NewServeMux()
	guarded.Handle("GET /metrics", promhttp.HandlerFor(metrics, promhttp.HandlerOpts{}))
	guarded.Handle("GET /", http.FileServerFS(board.Files))
	srv.api(guarded)
	mux.Handle("/", srv.guard(guarded))
	served := &http.Server{
		Handler: mux, ReadHeaderTimeout: 5 * time.Second, ReadTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 64 << 10, BaseContext: func(net.Listener) context.Context { return ctx },
	}
	defer context.AfterFunc(ctx, func() { _ = served.Close() })()
	return served.Serve(listener)
}

func (srv *server) serveReady(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), 2*time.Second)
	defer cancel()
	check := srv.Fault
	if r.FormValue("for") == "board" { // what is published can be shown without Kafka
		check = srv.store.Ping
	}
	if fault := check(ctx); fault != nil {
		http.Error(w, fault.Error(), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ready")
}

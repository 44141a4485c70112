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
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// Daemon is what the routes need of the replica that serves them.
type Daemon interface {
	// Now is the plant's time.
	Now() time.Time
	// Access may change with each reload of the config.
	Access() Access
	// Ready is true once it plans. Fault says why it should get no traffic, or is nil.
	Ready() bool
	Fault(context.Context) error
	// Lag counts the events that are not stored yet. It is nil while Kafka does not answer.
	Lag(context.Context) *int64
	// CatchUp waits for the events that have been sent so far.
	CatchUp(context.Context) error
	Read(ctx context.Context, plantID, area string) (*Reading, error)
	Request(context.Context, plant.Request) error
	// Promise may fail with a BadEnquiry.
	Promise(ctx context.Context, plantID, item string, quantity float64) (plant.Outcome, error)
	// Write sends some events as one set.
	Write(context.Context, []plant.Event) error
	// Pin is as for a client. It may fail with ErrNoSuchLot.
	Pin(ctx context.Context, plantID, area string, pin plant.Pin, release bool) error
}

// ErrNoSuchLot is for a pin on a lot that no schedule has.
var ErrNoSuchLot = errors.New("no such lot")

// Reading is a plant with the plans of an area and of those that are linked with it.
type Reading struct {
	State plant.State
	// Drafts and Previous are by area, and lack those that have none.
	Drafts, Previous map[string]*plant.Schedule
	// Alternative works out the schedules for another plan of the area's front. If there are none, it gives the reason.
	Alternative func(ctx context.Context, rank int) (schedules []*plant.Schedule, reason string, err error)
}

type server struct {
	Daemon
	store *store.Store
	// previews bounds the solves and the reading that the board can start.
	previews chan struct{}
}

// Serve answers until ctx ends.
func Serve(ctx context.Context, listener net.Listener, d Daemon, stored *store.Store, metrics prometheus.Gatherer) error {
	srv := &server{Daemon: d, store: stored, previews: make(chan struct{}, 1)}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", srv.serveReady)
	guarded := http.NewServeMux()
	guarded.Handle("GET /metrics", promhttp.HandlerFor(metrics, promhttp.HandlerOpts{}))
	guarded.Handle("GET /", http.FileServerFS(board.Files))
	srv.api(guarded)
	mux.Handle("/", srv.guard(http.NewCrossOriginProtection().Handler(guarded)))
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
	if fault := srv.Fault(ctx); fault != nil {
		http.Error(w, fault.Error(), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ready")
}

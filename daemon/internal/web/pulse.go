package web

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/lotwise/lotwise/daemon/internal/edits"
	"github.com/lotwise/lotwise/internal/access"
)

const pulsePath = "/api/v1/pulse"

// beat is what an open page asks for each second. It holds no connection in between, of which a browser has only six.
type beat struct {
	Now time.Time `json:"now"`
	// Pulse changes when anything has. It is empty while Redis does not answer.
	Pulse string      `json:"pulse"`
	Ready bool        `json:"ready"`
	User  access.User `json:"user"`
	// Volatile is true if nothing outlasts the daemon.
	Volatile bool           `json:"volatile,omitempty"`
	Watched  *edits.Watched `json:"watched,omitempty"`
}

func (srv *server) pulse(r *http.Request) (any, error) {
	ctx, cancel := context.WithTimeout(r.Context(), 2*time.Second)
	defer cancel()
	b := beat{Now: srv.Now(), User: userOf(r), Volatile: srv.Setup().IsVolatile}
	if pulse, err := srv.store.Pulse(ctx); err == nil {
		b.Pulse = pulse
		b.Ready = srv.Ready()
	}
	if srv.Setup().Watches {
		b.Watched = srv.desk.Watched(ctx)
	}
	return b, nil
}

// stream sends the pulse to a program, for as long as its token holds.
func (srv *server) stream(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no")
	for ticks := time.Tick(500 * time.Millisecond); ; {
		pulse, err := srv.store.Pulse(r.Context())
		fmt.Fprintf(w, "retry: 1000\ndata: {\"now\": %q, \"pulse\": %q, \"ready\": %t}\n\n", srv.Now().Format(time.RFC3339), pulse, err == nil && srv.Ready())
		if _, known := identify(r, srv.Access().Tokens); http.NewResponseController(w).Flush() != nil || !known {
			return
		}
		select {
		case <-r.Context().Done():
			return
		case <-ticks:
		}
	}
}

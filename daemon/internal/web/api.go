package web

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	"net/http"
	"strings"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/plant"
)

const maxBodyBytes = 64 << 10

// httpError is a fault of the request. Any other error is a service's.
type httpError struct {
	status int
	error
}

func notFound(format string, args ...any) error {
	return httpError{http.StatusNotFound, fmt.Errorf(format, args...)}
}

func badRequest(err error) error { return httpError{http.StatusBadRequest, err} }

// handler gives what a route answers with, as JSON.
type handler func(*http.Request) (any, error)

// NewID is for a request or an event.
func NewID() string { return strings.ToLower(rand.Text()[:12]) }

// accepted names the request whose answer is still to come.
type accepted struct {
	ID string `json:"id"`
}

// api is described in api/openapi.yaml. Names are query parameters, since one such as ".." cannot stand in a path.
func (srv *server) api(mux *http.ServeMux) {
	planners := func(to string, handle handler) handler {
		return func(r *http.Request) (any, error) {
			if err := userOf(r).needs(plannerRole, to); err != nil {
				return nil, err
			}
			return handle(r)
		}
	}
	for pattern, handle := range map[string]handler{
		"GET /api/v1/user":         func(r *http.Request) (any, error) { return userOf(r), nil },
		"GET /api/v1/standing":     srv.standing,
		"GET /api/v1/promise":      srv.promise,
		"GET /api/v1/review":       srv.review,
		"GET /api/v1/trace":        srv.trace,
		"GET /api/v1/dispatch":     srv.dispatch,
		"GET /api/v1/table":        srv.table,
		"POST /api/v1/edits":       srv.postEdit,
		"POST /api/v1/uploads":     planners("upload a workbook", srv.postUpload),
		"GET /api/v1/overview":     srv.overview,
		"GET /api/v1/area":         srv.areaView,
		"GET /api/v1/log":          func(r *http.Request) (any, error) { return srv.store.Actions(r.Context(), r.FormValue("plant")) },
		"GET /api/v1/dead-letters": func(r *http.Request) (any, error) { return srv.store.Rejects(r.Context()) },
		"GET /api/v1/answer":       srv.getAnswer,
		"POST /api/v1/requests":    planners("ask for a plan", srv.postRequest),
		"POST /api/v1/pins":        planners("pin a lot", srv.postPin),
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			value, err := handle(r)
			reply(w, value, err)
		})
	}
	mux.HandleFunc("GET /api/v1/export", srv.export)
	mux.HandleFunc("GET /api/v1/template", srv.template)
	mux.HandleFunc("GET /api/v1/events", srv.stream)
}

func reply(w http.ResponseWriter, value any, err error) {
	status, fault := http.StatusOK, httpError{status: http.StatusServiceUnavailable}
	if _, waits := value.(accepted); err != nil {
		errors.As(err, &fault)
		status, value = fault.status, map[string]string{"error": err.Error()}
	} else if waits {
		status = http.StatusAccepted
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(value) // the client has gone
}

// body reads a JSON object, with a new id and the browser's user where it has none. A token's name goes before any other.
// A form on another site cannot send this content type.
func body(r *http.Request) (*kafka.Message, error) {
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		return nil, httpError{http.StatusUnsupportedMediaType, errors.New("the content type must be application/json")}
	}
	text, _ := io.ReadAll(io.LimitReader(r.Body, maxBodyBytes+1)) // what is cut short is no JSON
	if len(text) > maxBodyBytes {
		return nil, httpError{http.StatusRequestEntityTooLarge, fmt.Errorf("the body has more than %d bytes", maxBodyBytes)}
	}
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(text, &fields); err != nil || fields == nil {
		return nil, httpError{http.StatusBadRequest, errors.New("the body is not a JSON object")}
	}
	name, _, _ := r.BasicAuth()
	if named := userOf(r).Name; named != "" {
		name = named
		maps.DeleteFunc(fields, func(field string, _ json.RawMessage) bool { return strings.EqualFold(field, "by") })
		if fields["data"] != nil { // a CloudEvent could carry another name in there
			return nil, badRequest(errors.New("data: with a named token, the body must be flat"))
		}
	}
	for field, value := range map[string]string{"id": NewID(), "by": name} {
		if fields[field] == nil {
			fields[field], _ = json.Marshal(value) // text always encodes
		}
	}
	text, err := json.Marshal(fields)
	return &kafka.Message{Value: text}, err
}

func (srv *server) postRequest(r *http.Request) (any, error) {
	m, err := body(r)
	if err != nil {
		return nil, err
	}
	request, err := message.DecodeRequest(m)
	if err != nil {
		return nil, badRequest(err)
	}
	return srv.send(r.Context(), request)
}

func (srv *server) send(ctx context.Context, request plant.Request) (any, error) {
	return accepted{request.ID}, srv.Request(ctx, request)
}

// postPin also requests the plan that follows from the pin.
func (srv *server) postPin(r *http.Request) (any, error) {
	m, err := body(r)
	if err != nil {
		return nil, err
	}
	request, err := message.DecodeRequest(m)
	m.Headers, m.Time = [][2]string{{"ce_type", "pin"}}, srv.Now()
	event, pinErr := message.DecodeEvent(m)
	if err = cmp.Or(err, pinErr); err == nil && request.Area == "" {
		err = errors.New("area: is missing")
	}
	if err != nil {
		return nil, badRequest(err)
	}
	pin := *event.Record.(*plant.Pin)
	if err := srv.Pin(r.Context(), request.Plant, request.Area, pin, event.Deleted); errors.Is(err, ErrNoSuchLot) {
		return nil, httpError{http.StatusNotFound, err}
	} else if err != nil {
		return nil, err
	}
	then := plant.Request{ID: request.ID, Plant: request.Plant, Area: request.Area, By: request.By, Reason: fmt.Sprintf("the pin on %.50s", pin.Lot)}
	if !event.Deleted {
		then.Scope = plant.OnEvents
	}
	return srv.send(r.Context(), then)
}

func (srv *server) getAnswer(r *http.Request) (any, error) {
	answer, err := srv.store.AnswerTo(r.Context(), r.FormValue("plant"), r.FormValue("id"))
	if answer == nil {
		return accepted{r.FormValue("id")}, err
	}
	return json.RawMessage(answer), err
}

// stream tells a board the plant's time, and by a new pulse that it should look again.
func (srv *server) stream(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no")
	ticker := time.NewTicker(500 * time.Millisecond)
	defer ticker.Stop()
	for {
		pulse, err := srv.store.Pulse(r.Context())
		fmt.Fprintf(w, "retry: 1000\ndata: {\"now\": %q, \"pulse\": %q, \"ready\": %t}\n\n", srv.Now().Format(time.RFC3339), pulse, err == nil && srv.Ready())
		if http.NewResponseController(w).Flush() != nil {
			return
		}
		select {
		case <-r.Context().Done():
			return
		case <-ticker.C:
		}
	}
}

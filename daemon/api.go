package daemon

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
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

// accepted names the request whose answer is still to come.
type accepted struct {
	ID string `json:"id"`
}

// api is described in api/openapi.yaml. Names are query parameters, since one such as ".." cannot stand in a path.
func (d *Daemon) api(mux *http.ServeMux) {
	for pattern, handle := range map[string]func(*http.Request) (any, error){
		"GET /api/v1/overview":     d.overview,
		"GET /api/v1/area":         d.areaView,
		"GET /api/v1/log":          func(r *http.Request) (any, error) { return d.store.Actions(r.Context(), r.FormValue("plant")) },
		"GET /api/v1/dead-letters": func(r *http.Request) (any, error) { return d.store.Rejects(r.Context()) },
		"GET /api/v1/answer":       d.getAnswer,
		"POST /api/v1/requests":    d.postRequest,
		"POST /api/v1/pins":        d.postPin,
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			value, err := handle(r)
			reply(w, value, err)
		})
	}
	mux.HandleFunc("GET /api/v1/export", d.export)
	mux.HandleFunc("GET /api/v1/events", d.stream)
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

// body reads a JSON object, with a new id and the browser's user where it has none.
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
	user, _, _ := r.BasicAuth()
	for name, value := range map[string]string{"id": strings.ToLower(rand.Text()[:12]), "by": user} {
		if fields[name] == nil {
			fields[name], _ = json.Marshal(value) // text always encodes
		}
	}
	text, err := json.Marshal(fields)
	return &kafka.Message{Value: text}, err
}

func (d *Daemon) postRequest(r *http.Request) (any, error) {
	m, err := body(r)
	if err != nil {
		return nil, err
	}
	request, err := message.DecodeRequest(m)
	if err != nil {
		return nil, httpError{http.StatusBadRequest, err}
	}
	return d.send(r.Context(), request)
}

func (d *Daemon) send(ctx context.Context, request plant.Request) (any, error) {
	return accepted{request.ID}, d.client.kafka.Send(ctx, message.EncodeRequest(d.config.Load().Topics.Replan, request))
}

// postPin also requests the plan that follows from the pin.
func (d *Daemon) postPin(r *http.Request) (any, error) {
	m, err := body(r)
	if err != nil {
		return nil, err
	}
	request, err := message.DecodeRequest(m)
	m.Headers, m.Time = [][2]string{{"ce_type", "pin"}}, d.now()
	event, pinErr := message.DecodeEvent(m)
	if err = cmp.Or(err, pinErr); err == nil && request.Area == "" {
		err = errors.New("area: is missing")
	}
	if err != nil {
		return nil, httpError{http.StatusBadRequest, err}
	}
	pin := *event.Record.(*plant.Pin)
	if err := d.client.pin(r.Context(), request.Plant, request.Area, pin, event.Deleted, d.now()); errors.Is(err, errNoSuchLot) {
		return nil, httpError{http.StatusNotFound, err}
	} else if err != nil {
		return nil, err
	}
	return d.send(r.Context(), plant.Request{ID: request.ID, Plant: request.Plant, Area: request.Area, By: request.By, Reason: fmt.Sprintf("the pin on %.50s", pin.Lot)})
}

func (d *Daemon) getAnswer(r *http.Request) (any, error) {
	answer, err := d.store.AnswerTo(r.Context(), r.FormValue("plant"), r.FormValue("id"))
	if answer == nil {
		return accepted{r.FormValue("id")}, err
	}
	return json.RawMessage(answer), err
}

// stream tells a board the plant's time, and by a new pulse that it should look again.
func (d *Daemon) stream(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no")
	for more := true; more; more = pause(r.Context(), 500*time.Millisecond) {
		pulse, err := d.store.Pulse(r.Context())
		fmt.Fprintf(w, "retry: 1000\ndata: {\"now\": %q, \"pulse\": %q, \"ready\": %t}\n\n", d.now().Format(time.RFC3339), pulse, err == nil && d.Ready())
		if http.NewResponseController(w).Flush() != nil {
			return
		}
	}
}

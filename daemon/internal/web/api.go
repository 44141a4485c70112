package web

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	"net/http"
	"slices"
	"strings"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/daemon/internal/edits"
	"github.com/lotwise/lotwise/internal/access"
	"github.com/lotwise/lotwise/plant"
)

const maxBodyBytes = 64 << 10

func notFound(format string, args ...any) error {
	return edits.Refuse(http.StatusNotFound, format, args...)
}

func badRequest(err error) error { return edits.Refusal{Status: http.StatusBadRequest, Reason: err} }

// handler gives what a route answers with, as JSON.
type handler func(*http.Request) (any, error)

// accepted names the request whose answer is still to come.
type accepted struct {
	ID string `json:"id"`
}

// api is described in api/openapi.yaml. Names are query parameters, since one such as ".." cannot stand in a path.
func (srv *server) api(mux *http.ServeMux) {
	needs := func(least access.Role, to string, handle handler) handler {
		return func(r *http.Request) (any, error) {
			if err := userOf(r).Needs(least, to); err != nil {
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
		"POST /api/v1/edits":       needs(access.Operator, "change anything", srv.postEdit),
		"POST /api/v1/events":      needs(access.Operator, "change anything", srv.postEvents),
		"GET " + pulsePath:         srv.pulse,
		"GET /api/v1/feed":         srv.feed,
		"GET /api/v1/search":       srv.search,
		"GET /api/v1/purchases":    srv.purchases,
		"POST /api/v1/uploads":     needs(access.Planner, "upload a workbook", srv.postUpload),
		"GET /api/v1/overview":     srv.overview,
		"GET /api/v1/area":         srv.areaView,
		"GET /api/v1/log":          func(r *http.Request) (any, error) { return srv.store.Actions(r.Context(), r.FormValue("plant")) },
		"GET /api/v1/dead-letters": func(r *http.Request) (any, error) { return srv.store.Rejects(r.Context()) },
		"GET /api/v1/answer":       srv.getAnswer,
		"POST /api/v1/requests":    needs(access.Planner, "ask for a plan", srv.postRequest),
		"POST /api/v1/pins":        needs(access.Planner, "pin a lot", srv.postPin),
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			value, err := handle(r)
			reply(w, r, value, err)
		})
	}
	mux.HandleFunc("GET /api/v1/export", srv.export)
	mux.HandleFunc("GET /api/v1/workbook", srv.workbook)
	mux.HandleFunc("GET /api/v1/template", srv.template)
	mux.HandleFunc("GET /api/v1/events", srv.stream)
}

// leastPacked is the size from which a reply is worth compressing.
const leastPacked = 32 << 10

func reply(w http.ResponseWriter, r *http.Request, value any, err error) {
	status, refusal := http.StatusOK, edits.Refusal{Status: http.StatusServiceUnavailable}
	if errors.Is(err, access.ErrRole) {
		refusal.Status = http.StatusForbidden
	}
	if _, waits := value.(accepted); err != nil {
		errors.As(err, &refusal)
		status, value = refusal.Status, map[string]string{"error": err.Error()}
	} else if waits {
		status = http.StatusAccepted
	}
	var text bytes.Buffer
	_ = json.NewEncoder(&text).Encode(value) // plain data
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Vary", "Accept-Encoding")
	out := io.Writer(w)
	if text.Len() > leastPacked && strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		w.Header().Set("Content-Encoding", "gzip")
		packed, _ := gzip.NewWriterLevel(w, gzip.BestSpeed) // the level is one of its own
		defer packed.Close()
		out = packed
	}
	w.WriteHeader(status)
	_, _ = text.WriteTo(out) // the client has gone
}

// read takes a body of one of some types, and returns which. A form on another site can send none of them but multipart.
func read(r *http.Request, limit int64, types ...string) (text []byte, kind string, err error) {
	if kind, _, _ = mime.ParseMediaType(r.Header.Get("Content-Type")); !slices.Contains(types, kind) {
		return nil, "", edits.Refuse(http.StatusUnsupportedMediaType, "the content type must be %s", strings.Join(types, " or "))
	}
	if r.ContentLength <= limit {
		if text, err = io.ReadAll(io.LimitReader(r.Body, limit+1)); err != nil {
			return nil, "", badRequest(err)
		}
	}
	if max(r.ContentLength, int64(len(text))) > limit {
		return nil, "", edits.Refuse(http.StatusRequestEntityTooLarge, "the body has more than %d bytes", limit)
	}
	return text, kind, nil
}

// body reads a JSON object, with a new id and the browser's user where it has none. A token's name goes before any other.
func body(r *http.Request) (*kafka.Message, error) {
	text, _, err := read(r, maxBodyBytes, "application/json")
	if err != nil {
		return nil, err
	}
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(text, &fields); err != nil || fields == nil {
		return nil, badRequest(errors.New("the body is not a JSON object"))
	}
	name, _, _ := r.BasicAuth()
	if named := userOf(r).Name; named != "" {
		name = named
		maps.DeleteFunc(fields, func(field string, _ json.RawMessage) bool { return strings.EqualFold(field, "by") })
		if fields["data"] != nil { // a CloudEvent could carry another name in there
			return nil, badRequest(errors.New("data: with a named token, the body must be flat"))
		}
	}
	for field, value := range map[string]string{"id": edits.NewID(), "by": name} {
		if fields[field] == nil {
			fields[field], _ = json.Marshal(value) // text always encodes
		}
	}
	text, err = json.Marshal(fields)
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
		return nil, notFound("%w", err)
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

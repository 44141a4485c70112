package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// How much of each log is kept. Kafka has the rest.
const (
	keptActions = 1000
	keptRejects = 200
)

// Action says who did what: a request with its answer, a pin, or an edit.
type Action struct {
	Time   time.Time `json:"time"`
	ID     string    `json:"id"`
	By     string    `json:"by,omitempty"`
	Action string    `json:"action"`
	Areas  []string  `json:"areas,omitempty"`
	Note   string    `json:"note,omitempty"`
	Status string    `json:"status,omitempty"`
	Result string    `json:"result,omitempty"`
	// Undoes names the edit that an undo has taken back.
	Undoes string `json:"undoes,omitempty"`
}

func (w *write) logEvent(e *plant.Event) {
	if edit := e.Edit; edit.ID != "" {
		action := Action{Time: e.Time, ID: edit.ID, By: edit.By, Action: "edit", Note: edit.Note, Undoes: edit.Undoes}
		if edit.Undoes != "" {
			action.Action = "undo"
		}
		w.log("log:"+e.Plant, action, keptActions)
		return
	}
	pin, ok := e.Record.(*plant.Pin)
	if !ok || e.Import.ID != "" {
		return
	}
	action := Action{Time: e.Time, ID: e.ID, By: pin.By, Action: "pin", Note: strings.Join(strings.Fields(pin.Lot+" "+pin.Machine+" "+string(pin.Start)), " ")}
	if e.Deleted {
		action.Action = "release"
	} else if pin.Quantity > 0 {
		action.Note += fmt.Sprintf(" quantity %g", pin.Quantity)
	}
	w.log("log:"+e.Plant, action, keptActions)
}

func (w *write) log(key string, entry any, kept int) {
	body, _ := json.Marshal(entry) // plain data
	w.do("LPUSH", key, body)
	w.do("LTRIM", key, 0, kept-1)
	w.beat()
}

// Actions is a plant's log, newest first.
func (s *Store) Actions(ctx context.Context, plantID string) ([]Action, error) {
	return entries[Action](ctx, s, "log:"+plantID)
}

// Reject is the start of a dead letter, with its reason.
type Reject struct {
	Time    time.Time `json:"time"`
	Origin  string    `json:"origin"` // topic/partition/offset
	Reason  string    `json:"reason"`
	Excerpt string    `json:"excerpt"`
}

// Rejects are the latest dead letters, newest first.
func (s *Store) Rejects(ctx context.Context) ([]Reject, error) {
	return entries[Reject](ctx, s, "rejects")
}

func entries[T any](ctx context.Context, s *Store, key string) ([]T, error) {
	bodies, err := s.client.LRange(ctx, s.key(key), 0, -1).Result()
	list, err := make([]T, len(bodies)), failure(err)
	for i, body := range bodies {
		err = errors.Join(err, json.Unmarshal([]byte(body), &list[i]))
	}
	return list, err
}

func (w *write) beat() { w.do("HINCRBY", "pulse", "beats", 1) }

// Pulse changes whenever a plant, a schedule, a draft or a log does.
func (s *Store) Pulse(ctx context.Context) (string, error) {
	beats, err := s.field(ctx, "pulse", "beats")
	revisions, revisionsErr := s.Revisions(ctx)
	total := parseNumber(beats)
	for _, revision := range revisions {
		total += revision
	}
	return strconv.FormatInt(total, 10), errors.Join(err, revisionsErr)
}

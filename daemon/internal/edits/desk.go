// Package edits makes the changes that come to the daemon itself, and not through Kafka: from the board, from a program over HTTP,
// and from a watched folder. Each becomes ordinary events.
package edits

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/internal/solving"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// Daemon is what it needs of its replica.
type Daemon interface {
	// Now is the plant's time.
	Now() time.Time
	// CatchUp waits for the events that have been sent so far.
	CatchUp(context.Context) error
	Read(ctx context.Context, plantID, area string) (*Reading, error)
	Request(context.Context, plant.Request) error
	Send(context.Context, []plant.Event) error
	Child() solving.Child
}

// Reading is a plant with the plans of an area and of those that are linked with it.
type Reading struct {
	State plant.State
	// Drafts and Previous are by area, and have nil for one that has none.
	Drafts, Previous map[string]*plant.Schedule
	// Alternative works out the schedules for another plan of the area's front. If there are none, it gives the reason.
	Alternative func(ctx context.Context, rank int) (schedules []*plant.Schedule, reason string, err error)
	// Objection says why a what-if's plan could not be published in a state, or is empty.
	Objection func(ctx context.Context, whatIf string, state plant.State) (string, error)
}

// Desk makes one edit at a time, so that each builds on the one before.
type Desk struct {
	daemon Daemon
	store  *store.Store
	// reading lets one set of tables or events be read at a time.
	editing, reading Turns
}

// New returns a replica's desk.
func New(d Daemon, stored *store.Store) *Desk {
	return &Desk{daemon: d, store: stored, editing: NewTurns(), reading: NewTurns()}
}

// Turns is a lock for which a request waits only as long as it lasts.
type Turns chan struct{}

// NewTurns returns one that is free.
func NewTurns() Turns { return make(Turns, 1) }

// Take waits for the turn.
func (t Turns) Take(ctx context.Context) (release func(), err error) {
	select {
	case t <- struct{}{}:
		return func() { <-t }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Refusal is a fault of what was asked, with its HTTP status. Any other error is a service's.
type Refusal struct {
	Status int
	Reason error
}

func (r Refusal) Error() string { return r.Reason.Error() }

// Refuse makes a Refusal.
func Refuse(status int, format string, args ...any) error {
	return Refusal{Status: status, Reason: fmt.Errorf(format, args...)}
}

func conflict(format string, args ...any) error { return Refuse(http.StatusConflict, format, args...) }

func invalid(err error) error { return Refusal{Status: http.StatusBadRequest, Reason: err} }

// NewID is for a request or an event.
func NewID() string { return strings.ToLower(rand.Text()[:12]) }

// sentAtOnce bounds the memory that a large set of events takes on its way.
const sentAtOnce = 2000

// sendSet sends a number of one plant's events, which take effect together or not at all.
func (d *Desk) sendSet(ctx context.Context, count int, next func() (plant.Event, error)) error {
	set, batch := plant.Import{ID: rand.Text(), Rows: count}, []plant.Event(nil)
	for set.Row = 1; set.Row <= count; set.Row++ {
		e, err := next()
		if err != nil {
			return err
		}
		if e.Import = set; count == 1 {
			e.Import = plant.Import{}
		}
		if batch = append(batch, e); len(batch) == sentAtOnce || set.Row == count {
			if err := d.daemon.Send(ctx, batch); err != nil {
				return err
			}
			batch = batch[:0]
		}
	}
	return nil
}

func inTurn(events []plant.Event) func() (plant.Event, error) {
	return func() (plant.Event, error) {
		first := events[0]
		events = events[1:]
		return first, nil
	}
}

func isFromTheFloor(events []plant.Event) bool {
	return !slices.ContainsFunc(events, func(e plant.Event) bool { return e.Kind().Topic != "production" && e.Kind().Topic != "stock" })
}

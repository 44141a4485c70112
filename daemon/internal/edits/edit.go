package edits

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/lotwise/lotwise/internal/access"
	"github.com/lotwise/lotwise/internal/editing"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// PostedEdit has one of Changes, WhatIf and Undo.
type PostedEdit struct {
	// With an ID, the same edit counts once however often it is sent.
	ID    string `json:"id,omitempty"`
	Plant string `json:"plant"`
	// Area is the one to replan, and the one whose plan an undo brings back.
	Area    string         `json:"area,omitempty"`
	By      string         `json:"by,omitempty"`
	Changes []plant.Change `json:"changes,omitempty"`
	// With New, a change must not replace a record. Was has, for each change, the row as its user has seen it, or an empty one for none.
	New    bool                `json:"new,omitempty"`
	Was    []map[string]string `json:"was,omitempty"`
	Replan bool                `json:"replan,omitempty"`
	WhatIf string              `json:"what_if,omitempty"`
	Undo   string              `json:"undo,omitempty"`
	// With Ask, an edit that raises doubts is not made.
	Ask bool `json:"ask,omitempty"`
}

// Edited names an edit, and the request for the plan that follows it if there is one.
type Edited struct {
	Edit    string `json:"edit,omitempty"`
	Note    string `json:"note"`
	Request string `json:"request,omitempty"`
	// Doubts say what is implausible about it, and what it deletes.
	Doubts []string `json:"doubts,omitempty"`
}

const unchanged = "nothing has changed"

// edit is one on its way to the log.
type edit struct {
	*Desk
	editing.Editor
	posted PostedEdit
	who    access.User
	// note stands in for the one that its rows give, and undoes names the edit that it takes back.
	note, undoes string
	// then has the requests that follow it.
	then []plant.Request
}

// begin waits for the events that were sent before, so that the edit builds on them.
func (d *Desk) begin(ctx context.Context, who access.User, posted PostedEdit) (*edit, error) {
	if err := d.daemon.CatchUp(ctx); err != nil {
		return nil, err
	}
	view, err := d.store.View(ctx, posted.Plant)
	if err != nil {
		return nil, err
	}
	editor := editing.Editor{Plant: posted.Plant, State: view.State, Now: d.daemon.Now(), ID: cmp.Or(posted.ID, NewID())}
	return &edit{Desk: d, Editor: editor, posted: posted, who: who}, nil
}

// Edit makes one. Its ID, if it has one, must stand for all of it.
func (d *Desk) Edit(ctx context.Context, who access.User, posted PostedEdit) (Edited, error) {
	release, err := d.editing.Take(ctx)
	if err != nil {
		return Edited{}, err
	}
	defer release()
	e, err := d.begin(ctx, who, posted)
	if err != nil {
		return Edited{}, err
	}
	made, err := e.logged(ctx, e.ID)
	switch {
	case err != nil:
		return Edited{}, err
	case made != nil:
		return Edited{Edit: made.ID, Note: made.Note}, nil
	case len(e.State) == 0:
		return Edited{}, Refuse(http.StatusNotFound, "plant %q is not known", posted.Plant)
	case posted.Undo != "":
		return e.undo(ctx, posted.Undo)
	case posted.WhatIf != "":
		return e.applyWhatIf(ctx, posted.WhatIf)
	case len(posted.Changes) == 0:
		return Edited{}, invalid(errors.New("an edit needs changes, a what_if or an undo"))
	}
	if posted.Replan {
		e.then = []plant.Request{{Area: posted.Area}}
		if !slices.ContainsFunc(posted.Changes, func(c plant.Change) bool { return !isRepaired(c) }) {
			e.then[0].Scope = plant.OnEvents
		}
	}
	events, err := e.eventsOf(posted.Changes)
	if err != nil {
		return Edited{}, err
	}
	return e.change(ctx, events)
}

// logged is the log's line on an edit or an undo, or nil.
func (e *edit) logged(ctx context.Context, id string) (*store.Action, error) {
	log, err := e.store.Actions(ctx, e.Plant)
	if n := slices.IndexFunc(log, func(a store.Action) bool { return a.ID == id && a.Status == "" }); n >= 0 {
		return &log[n], nil
	}
	return nil, err
}

// isRepaired is true of a new pin, and of a report from the floor.
func isRepaired(c plant.Change) bool {
	kind := plant.KindOf(c["type"])
	return kind != nil && (kind.Topic == "production" && kind.Type != "machine_up" || kind.Type == "pin" && c["deleted"] == "")
}

func (e *edit) eventsOf(changes []plant.Change) ([]plant.Event, error) {
	for _, change := range changes {
		if plant.KindOf(change["type"]) == plant.KindOf("pin") {
			change["by"] = e.posted.By
		}
	}
	events, err := e.Events(changes)
	if errors.Is(err, editing.ErrGone) && e.posted.Was != nil {
		return nil, conflict("%v; somebody has deleted it since you opened it", err)
	} else if err != nil {
		return nil, invalid(err)
	}
	if e.posted.New {
		e.posted.Was = slices.Repeat([]map[string]string{{}}, len(events))
	}
	return events, nil
}

// change makes what somebody has entered, unless it is a repeat, a colleague has come between, or it is to be confirmed first.
func (e *edit) change(ctx context.Context, events []plant.Event) (Edited, error) {
	if err := e.Expect(events, e.posted.Was); err != nil {
		return Edited{}, conflict("%v", err)
	}
	if err := e.allow(events); err != nil {
		return Edited{}, err
	}
	events, stored, err := e.withoutRepeats(ctx, events, func(n int) bool { return n < len(e.posted.Changes) && e.posted.Changes[n]["id"] != "" })
	if err != nil {
		return Edited{}, err
	}
	doubts := e.Doubts(events)
	if len(doubts) > 0 && e.posted.Ask {
		return Edited{Note: unchanged, Doubts: doubts}, nil
	}
	done, err := e.send(ctx, events)
	if len(events) == 0 { // it was made before, and who sends it again may not have heard that
		done.Edit = e.ID
	}
	if done.Doubts = doubts; err == nil {
		stored()
	}
	return done, err
}

func (e *edit) allow(events []plant.Event) error {
	if isFromTheFloor(events) && e.then == nil {
		return nil
	}
	return e.who.Needs(access.Planner, "do more than report from the floor")
}

// send writes the events that change something.
func (e *edit) send(ctx context.Context, all []plant.Event) (Edited, error) {
	events, revisions := e.Effects(all)
	if err := e.Plannable(revisions); err != nil {
		return Edited{}, invalid(err)
	}
	if len(events) > 0 {
		e.note = cmp.Or(e.note, editing.Note(e.Rows(revisions)))
	}
	return e.write(ctx, len(events), inTurn(events), revisions)
}

// write sends events as one set, with what it takes to undo them, and asks for the plans that are to follow.
func (e *edit) write(ctx context.Context, count int, next func() (plant.Event, error), revisions []editing.Revision) (done Edited, err error) {
	// Half an edit is none, but one that is made must get its plan, whether or not its user still waits.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), longestWrite)
	defer cancel()
	if done.Note = unchanged; count > 0 {
		if err := e.keep(ctx, revisions); err != nil {
			return Edited{}, err
		}
		done = Edited{Edit: e.ID, Note: e.note}
		mark := plant.Edit{ID: e.ID, By: e.posted.By, Note: e.note, Undoes: e.undoes}
		err := e.sendSet(ctx, count, func() (plant.Event, error) {
			event, err := next()
			if err != nil {
				return event, err
			}
			event.Edit, mark = mark, plant.Edit{}
			if err := event.Validate(); err != nil {
				return event, invalid(err)
			}
			return event, nil
		})
		if err != nil {
			return Edited{}, err
		}
	}
	for _, request := range e.then {
		request.ID = NewID()
		request.Plant = e.Plant
		request.By = e.posted.By
		request.Reason = "an edit"
		if err := e.daemon.Request(ctx, request); err != nil {
			return done, err
		}
		done.Request = request.ID
	}
	return done, e.daemon.CatchUp(ctx)
}

const longestWrite = 10 * time.Minute

package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/internal/editing"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// postedEdit has one of Changes, WhatIf and Undo.
type postedEdit struct {
	Plant string `json:"plant"`
	// Area is the one to replan, and the one whose plan an undo brings back.
	Area    string         `json:"area,omitempty"`
	By      string         `json:"by,omitempty"`
	Changes []plant.Change `json:"changes,omitempty"`
	// With New, a change must not replace a record.
	New    bool   `json:"new,omitempty"`
	Replan bool   `json:"replan,omitempty"`
	WhatIf string `json:"what_if,omitempty"`
	Undo   string `json:"undo,omitempty"`
}

// edited names an edit, and the request for the plan that follows it if there is one.
type edited struct {
	Edit    string `json:"edit,omitempty"`
	Note    string `json:"note"`
	Request string `json:"request,omitempty"`
}

// keptEdit is what it takes to undo one. If a plan followed it, the one before is kept as a trial with the edit's id.
type keptEdit struct {
	Note      string             `json:"note"`
	Revisions []editing.Revision `json:"revisions"`
	Replanned bool               `json:"replanned,omitempty"`
	Area      string             `json:"area,omitempty"`
}

// edit is one on its way to the log.
type edit struct {
	*server
	editing.Editor
	who      user
	by, area string
	// note stands in for the one that its rows give, and undoes names the edit that it takes back.
	note, undoes string
	onlyNew      bool
	// then is the request that follows it, or nil.
	then *plant.Request
}

func conflict(format string, args ...any) error {
	return httpError{http.StatusConflict, fmt.Errorf(format, args...)}
}

// beginEdit waits for the events that were sent before, so that the edit builds on them.
func (srv *server) beginEdit(r *http.Request, plantID, area, by string) (*edit, error) {
	if err := srv.CatchUp(r.Context()); err != nil {
		return nil, err
	}
	view, err := srv.store.View(r.Context(), plantID)
	if err != nil {
		return nil, err
	}
	editor := editing.Editor{Plant: plantID, State: view.State, Now: srv.Now(), ID: NewID()}
	return &edit{server: srv, Editor: editor, who: userOf(r), by: by, area: area}, nil
}

func (srv *server) postEdit(r *http.Request) (any, error) {
	if err := userOf(r).needs(operatorRole, "change anything"); err != nil {
		return nil, err
	}
	m, err := body(r)
	if err != nil {
		return nil, err
	}
	request, err := message.DecodeRequest(m) // it reads changes with numbers in them too
	var posted struct {
		postedEdit
		Changes json.RawMessage `json:"changes"`
	}
	if err = cmp.Or(err, json.Unmarshal(m.Value, &posted)); err != nil {
		return nil, badRequest(err)
	}
	e, err := srv.beginEdit(r, request.Plant, request.Area, request.By)
	switch {
	case err != nil:
		return nil, err
	case len(e.State) == 0:
		return nil, notFound("plant %q is not known", request.Plant)
	case posted.Undo != "":
		return e.undo(r.Context(), posted.Undo)
	case posted.WhatIf != "":
		return e.applyWhatIf(r.Context(), posted.WhatIf)
	case len(request.Changes) == 0:
		return nil, badRequest(errors.New("an edit needs changes, a what_if or an undo"))
	}
	e.onlyNew = posted.New
	if posted.Replan {
		e.then = &plant.Request{}
		if !slices.ContainsFunc(request.Changes, func(c plant.Change) bool { return !isRepaired(c) }) {
			e.then.Scope = plant.OnEvents
		}
	}
	return e.change(r.Context(), request.Changes)
}

// isRepaired is true of a new pin, and of a report from the floor.
func isRepaired(c plant.Change) bool {
	kind := plant.KindOf(c["type"])
	return kind != nil && (kind.Topic == "production" && kind.Type != "machine_up" || kind.Type == "pin" && c["deleted"] == "")
}

func (e *edit) change(ctx context.Context, changes []plant.Change) (edited, error) {
	for _, change := range changes {
		if plant.KindOf(change["type"]) == plant.KindOf("pin") {
			change["by"] = e.by
		}
	}
	events, err := e.Events(changes)
	if err != nil {
		return edited{}, badRequest(err)
	}
	return e.send(ctx, events)
}

// applyWhatIf makes its changes real, and publishes the plan that was looked at if that still holds.
func (e *edit) applyWhatIf(ctx context.Context, id string) (edited, error) {
	whatIf, err := e.store.WhatIf(ctx, e.Plant, e.area, id)
	if whatIf == nil {
		return edited{}, cmp.Or(err, notFound("the what-if %.80q is not kept", id))
	}
	published, err := e.store.Versions(ctx)
	if err != nil {
		return edited{}, err
	}
	e.then = &plant.Request{}
	// Its new lots have the ids of the next version, so they are of use only until that is published.
	if int64(whatIf.Schedule.Version) == published[plant.Key(e.Plant, e.area)]+1 {
		e.then = &plant.Request{Action: plant.Restore, WhatIf: id, OrReplan: true}
	}
	if whatIf.Name != "" {
		e.note = editing.Short("applied the what-if " + whatIf.Name)
	}
	for n, change := range whatIf.Changes {
		if plant.KindOf(change["type"]) == plant.KindOf("order") && change["order"] == "" {
			change["order"] = fmt.Sprintf("%s-%d", e.ID, n+1)
		}
	}
	return e.change(ctx, whatIf.Changes)
}

func (e *edit) undo(ctx context.Context, id string) (edited, error) {
	body, err := e.store.Edit(ctx, e.Plant, id)
	var kept keptEdit
	if err != nil || json.Unmarshal(body, &kept) != nil {
		return edited{}, cmp.Or(err, notFound("the edit %.80q cannot be undone: it is too old, too large, or the one that made the plant", id))
	}
	events, err := e.Undo(kept.Revisions)
	if err != nil {
		return edited{}, conflict("it cannot be undone: %v", err)
	}
	e.undoes = id
	e.note = editing.Short(kept.Note)
	e.area = kept.Area
	if kept.Replanned && kept.Area != "" {
		e.then = &plant.Request{Action: plant.Restore, WhatIf: id, OrReplan: true}
	} else if kept.Replanned {
		e.then = &plant.Request{}
	}
	return e.send(ctx, events)
}

// allow holds an edit against its user's role, and against what the planners can take.
func (e *edit) allow(events []plant.Event, revisions []editing.Revision) error {
	fromTheFloor := !slices.ContainsFunc(events, func(event plant.Event) bool {
		return event.Kind().Topic != "production" && event.Kind().Topic != "stock"
	})
	if err := e.who.needs(plannerRole, "do more than report from the floor"); err != nil && (!fromTheFloor || e.then != nil) {
		return err
	}
	if fromTheFloor {
		return nil
	}
	records, err := e.After(revisions).Records()
	if err != nil {
		return err
	}
	for _, area := range records.Areas {
		changed := slices.ContainsFunc(events, func(event plant.Event) bool {
			own, isArea := event.Record.(*plant.Area)
			return isArea && own.ID == area.ID
		})
		if !changed {
			continue
		}
		snapshot, _ := records.Snapshot(e.Plant, area.ID, e.Now) // the area is known
		if err := planner.Validate(snapshot); err != nil {
			return badRequest(fmt.Errorf("area %s: %w", area.ID, err))
		}
	}
	return nil
}

// mostUndone is the most rows of an edit that are kept for its undo.
const mostUndone = 5000

// send writes the events that change something, as one set, and asks for the plan that is to follow.
func (e *edit) send(ctx context.Context, all []plant.Event) (done edited, err error) {
	events, revisions := e.Effects(all)
	if err := e.allow(all, revisions); err != nil {
		return done, err
	}
	done.Note = "nothing has changed"
	for _, event := range all {
		entry := event.Entry()
		if e.onlyNew && editing.Fields(e.State[entry.Key]) != nil {
			return done, conflict("%s exists already", editing.About(entry.Key, entry.Value))
		}
	}
	if len(events) > 0 {
		done = edited{Edit: e.ID, Note: cmp.Or(e.note, editing.Note(e.Rows(revisions)))}
		events[0].Edit = plant.Edit{ID: e.ID, By: e.by, Note: done.Note, Undoes: e.undoes}
		if err := events[0].Validate(); err != nil {
			return edited{}, badRequest(err)
		}
		if err := e.write(ctx, events, keptEdit{Note: done.Note, Revisions: revisions, Replanned: e.then != nil, Area: e.area}); err != nil {
			return edited{}, err
		}
	}
	if e.then == nil {
		return done, nil
	}
	request := *e.then
	request.ID = NewID()
	request.Plant = e.Plant
	request.Area = e.area
	request.By = e.by
	request.Reason = "an edit"
	done.Request = request.ID
	_, err = e.server.send(ctx, request)
	return done, err
}

func (e *edit) write(ctx context.Context, events []plant.Event, kept keptEdit) error {
	// An undo of the first workbook would take the whole plant away, with its log.
	if len(kept.Revisions) <= mostUndone && len(e.State) > 0 {
		body, _ := json.Marshal(kept) // plain data
		if err := errors.Join(e.store.SaveEdit(ctx, e.Plant, e.ID, body), e.keepPlans(ctx)); err != nil {
			return err
		}
	}
	if err := e.Write(ctx, events); err != nil {
		return err
	}
	_ = e.CatchUp(ctx) // the edit is made; this only spares the board an old picture
	return nil
}

// keepPlans keeps the latest plan of each linked area, for an undo to bring back.
func (e *edit) keepPlans(ctx context.Context) error {
	if e.then == nil || e.area == "" {
		return nil
	}
	read, err := e.Read(ctx, e.Plant, e.area)
	if err != nil {
		return err
	}
	for _, area := range slices.Sorted(maps.Keys(read.Previous)) {
		latest := cmp.Or(read.Drafts[area], read.Previous[area])
		if latest == nil || latest.Planner == "" {
			continue
		}
		plan := *latest
		plan.Draft = e.ID
		plan.Basis = editing.KeptBasis(latest)
		if err := e.store.SaveWhatIf(ctx, store.WhatIf{Schedule: &plan, Trial: true}); err != nil {
			return err
		}
	}
	return nil
}

// lastEdit is the newest of a log that is no undo and has not been undone, if it can be.
func (srv *server) lastEdit(ctx context.Context, plantID string, log []store.Action) *store.Action {
	undone := map[string]bool{}
	for _, action := range log {
		if !undone[action.ID] {
			undone[action.Undoes] = true
		}
		if action.Action == "edit" && !undone[action.ID] {
			if kept, _ := srv.store.Edit(ctx, plantID, action.ID); len(kept) == 0 { // with Redis away, there is no undo either
				return nil
			}
			return &action
		}
	}
	return nil
}

package edits

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"slices"

	"github.com/lotwise/lotwise/internal/editing"
	"github.com/lotwise/lotwise/internal/intake"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// keptEdit is what it takes to undo one. If a plan followed it, the ones before are kept as trials with the edit's id.
type keptEdit struct {
	Note      string             `json:"note"`
	Revisions []editing.Revision `json:"revisions"`
	Replanned bool               `json:"replanned,omitempty"`
	Area      string             `json:"area,omitempty"`
	// Planned has one of each set of linked areas whose plans are kept, and Rest is what else those rested on.
	Planned []string `json:"planned,omitempty"`
	Rest    string   `json:"rest,omitempty"`
}

func (e *edit) keep(ctx context.Context, revisions []editing.Revision) (err error) {
	// An undo of the first workbook would take the whole plant away, with its log.
	if len(revisions) == 0 || len(revisions) > intake.MostUndone || len(e.State) == 0 {
		return nil
	}
	kept := keptEdit{Note: e.note, Revisions: revisions, Replanned: e.then != nil, Area: e.posted.Area}
	if kept.Replanned {
		kept.Rest = editing.Rest(e.State, revisions)
		if kept.Planned, err = e.keepPlans(ctx); err != nil {
			return err
		}
	}
	body, _ := json.Marshal(kept) // plain data
	return e.store.SaveEdit(ctx, e.Plant, e.ID, body)
}

// keepPlans keeps the latest plan of each area that is about to be planned. It returns nil unless all have one.
func (e *edit) keepPlans(ctx context.Context) (planned []string, err error) {
	catalog, err := e.store.Catalog(ctx)
	if err != nil || catalog[e.Plant] == nil {
		return nil, err
	}
	isKept := map[string]bool{}
	for _, first := range catalog[e.Plant].Areas {
		if isKept[first.ID] || cmp.Or(e.posted.Area, first.ID) != first.ID {
			continue
		}
		read, err := e.daemon.Read(ctx, e.Plant, first.ID)
		if err != nil {
			return nil, err
		}
		for _, area := range slices.Sorted(maps.Keys(read.Previous)) {
			latest := cmp.Or(read.Drafts[area], read.Previous[area])
			if latest == nil || latest.Planner == "" {
				return nil, nil
			}
			plan := *latest
			plan.Draft = e.ID
			plan.Basis = editing.KeptBasis(latest)
			if err := e.store.SaveWhatIf(ctx, store.WhatIf{Schedule: &plan, Trial: true}); err != nil {
				return nil, err
			}
			isKept[area] = true
		}
		planned = append(planned, first.ID)
	}
	return planned, nil
}

func (e *edit) undo(ctx context.Context, id string) (Edited, error) {
	body, err := e.store.Edit(ctx, e.Plant, id)
	var kept keptEdit
	if err != nil || json.Unmarshal(body, &kept) != nil {
		return Edited{}, cmp.Or(err, Refuse(http.StatusNotFound, "that edit cannot be undone: it is too old, too large, or the one that made the plant"))
	}
	events, err := e.Undo(kept.Revisions)
	if err != nil {
		return Edited{}, conflict("it cannot be undone: %v", err)
	}
	e.undoes = id
	e.note = editing.Short(kept.Note)
	e.posted.Area = kept.Area
	// If anything else has changed since, the earlier plan may have work that nothing needs any more.
	if kept.Planned != nil && kept.Rest == editing.Rest(e.State, kept.Revisions) {
		for _, area := range kept.Planned {
			e.then = append(e.then, plant.Request{Area: area, Action: plant.Restore, WhatIf: id, OrReplan: true})
		}
	} else if kept.Replanned {
		e.then = []plant.Request{{Area: kept.Area}}
	}
	if err := e.allow(events); err != nil {
		return Edited{}, err
	}
	return e.send(ctx, events)
}

// Last is the newest edit of a log that is no undo and has not been undone, if it can be.
func (d *Desk) Last(ctx context.Context, plantID string, log []store.Action) *store.Action {
	undone := map[string]bool{}
	for _, action := range log {
		if !undone[action.ID] {
			undone[action.Undoes] = true
		}
		if action.Action == "edit" && !undone[action.ID] {
			if kept, _ := d.store.Edit(ctx, plantID, action.ID); len(kept) == 0 { // with Redis away, there is no undo either
				return nil
			}
			return &action
		}
	}
	return nil
}

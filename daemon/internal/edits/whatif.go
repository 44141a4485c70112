package edits

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"slices"

	"github.com/lotwise/lotwise/internal/editing"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// applyWhatIf makes its changes real, and publishes the plan that was looked at. It refuses if that cannot be done.
func (e *edit) applyWhatIf(ctx context.Context, id string) (Edited, error) {
	area := e.posted.Area
	whatIf, err := e.store.WhatIf(ctx, e.Plant, area, id)
	if whatIf == nil {
		return Edited{}, cmp.Or(err, Refuse(http.StatusNotFound, "that what-if is no longer kept; try it again"))
	}
	e.ID = fmt.Sprintf("%.6x", sha256.Sum256([]byte(id)))
	if made, err := e.logged(ctx, e.ID); made != nil || err != nil {
		return Edited{}, cmp.Or(err, conflict("that what-if has been applied already"))
	}
	e.then = []plant.Request{{Area: area, Action: plant.Restore, WhatIf: id, OrReplan: true}}
	if whatIf.Name != "" {
		e.note = editing.Short("applied the what-if " + whatIf.Name)
	}
	events, err := e.eventsOf(editing.Spelt(e.State, whatIf.Changes, whatIf.Schedule.PlannedAt))
	if err != nil {
		return Edited{}, conflict("the plant has changed since it was tried: %v", err)
	}
	if err := e.allow(events); err != nil {
		return Edited{}, err
	}
	_, revisions := e.Effects(events)
	if reason, err := e.overtaken(ctx, whatIf, revisions); reason != "" || err != nil {
		return Edited{}, cmp.Or(err, conflict("it was not applied, because %s; try it again on the plant as it is now", reason))
	}
	if replaced := editing.ReplacedOrders(e.State, whatIf.Changes); replaced != nil && e.posted.Ask {
		return Edited{Note: unchanged, Doubts: replaced}, nil
	}
	return e.change(ctx, events)
}

// overtaken says why the plan that was shown is not the one that would be published, or is empty.
func (e *edit) overtaken(ctx context.Context, whatIf *store.WhatIf, revisions []editing.Revision) (string, error) {
	shown := whatIf.Schedule
	pending, err := e.store.Pending(ctx) // first, or a plan could slip between the two
	if err != nil {
		return "", err
	}
	read, err := e.daemon.Read(ctx, e.Plant, shown.Area)
	if err != nil {
		return "", err
	}
	if latest := cmp.Or(read.Previous[shown.Area], &plant.Schedule{}); latest.Version+1 != shown.Version {
		return fmt.Sprintf("version %d has been published since", latest.Version), nil
	}
	if draft := read.Drafts[shown.Area]; draft != nil && draft.PlannedAt.After(shown.PlannedAt) {
		return "a new draft has been made since", nil
	}
	if slices.ContainsFunc(pending, func(p store.Pending) bool {
		_, isLinked := read.Previous[cmp.Or(p.Request.Area, shown.Area)]
		return p.Request.Plant == e.Plant && isLinked && p.Request.Action != plant.WhatIf && p.Request.Action != plant.PromiseAction
	}) {
		return "another plan is being made", nil
	}
	for _, r := range revisions {
		if r.Before != "" && editing.TimeOf(r.Before).After(shown.PlannedAt) && editing.TimeOf(r.Before).Before(e.Now) {
			return editing.About(r.Key, r.After) + " has been changed since", nil
		}
	}
	return read.Objection(ctx, shown.Draft, e.After(revisions))
}

package web

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strconv"

	"github.com/lotwise/lotwise/daemon/internal/edits"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// sight is the schedule that a query names, with the plant as it is now.
type sight struct {
	*server
	*edits.Reading
	plant, area string
	showing     string
	schedule    *plant.Schedule
	whatIf      store.WhatIf
	// previewed has the linked areas' schedules of an alternative.
	previewed []*plant.Schedule
	// state has a what-if's changes.
	state   plant.State
	records *plant.Records
	// snapshots and schedules are those of the linked areas, in order. own is the place of the one that is named.
	snapshots []*plant.Snapshot
	schedules []*plant.Schedule
	own       int
}

func (srv *server) look(r *http.Request) (*sight, error) {
	plantID, area := r.FormValue("plant"), r.FormValue("area")
	read, err := srv.Read(r.Context(), plantID, area)
	if err != nil {
		return nil, err
	}
	s := &sight{server: srv, Reading: read, plant: plantID, area: area, showing: "published", schedule: whole(read.Previous[area]), state: read.State}
	err = s.choose(r)
	if err == nil && s.whatIf.Changes != nil {
		s.state, err = s.state.With(s.whatIf.Changes, s.schedule.PlannedAt)
	}
	if err == nil {
		s.records, err = s.state.Records()
	}
	if err != nil {
		return nil, err
	}
	if s.snapshots, err = s.records.Snapshots(s.plant, s.area, srv.Now()); err != nil {
		return nil, notFound("%w", err)
	}
	for n, snapshot := range s.snapshots {
		schedule, err := s.beside(r.Context(), snapshot.Area.ID)
		if err != nil {
			return nil, err
		}
		if snapshot.Area.ID == s.area {
			s.own = n
		}
		s.schedules = append(s.schedules, cmp.Or(schedule, &plant.Schedule{Area: snapshot.Area.ID}))
	}
	return s, nil
}

// lookAtPlan is look for a route that has nothing to say before the first plan.
func (srv *server) lookAtPlan(r *http.Request) (*sight, error) {
	s, err := srv.look(r)
	if err == nil && s.schedule == nil {
		return nil, notFound("the area has no schedule yet")
	}
	return s, err
}

// whole is nil for a schedule of which only the number is known.
func whole(s *plant.Schedule) *plant.Schedule {
	if s == nil || s.Planner == "" {
		return nil
	}
	return s
}

// choose finds the schedule that the query names.
func (s *sight) choose(r *http.Request) (err error) {
	ctx, query := r.Context(), r.URL.Query()
	switch {
	case query.Has("version"):
		s.showing = "version"
		s.schedule, err = s.version(ctx, query.Get("version"))
	case query.Has("draft"):
		s.showing = "draft"
		s.schedule, err = s.draft()
	case query.Has("what_if"):
		s.showing = "what_if"
		s.whatIf, err = s.supposed(ctx, query.Get("what_if"))
		s.schedule = s.whatIf.Schedule
	case query.Has("alternative"):
		s.showing = "alternative"
		s.schedule, err = s.preview(ctx, query.Get("alternative"))
	}
	return err
}

// beside is the schedule of a linked area that belongs with the one that is shown, or nil.
func (s *sight) beside(ctx context.Context, area string) (*plant.Schedule, error) {
	switch {
	case area == s.area:
		return s.schedule, nil
	case s.showing == "draft":
		return s.Drafts[area], nil
	case s.showing == "alternative":
		return s.previewed[slices.IndexFunc(s.previewed, func(other *plant.Schedule) bool { return other.Area == area })], nil
	case s.showing == "version":
		return s.store.Schedule(ctx, s.plant, area, cmp.Or(s.schedule.Linked[area], -1))
	case s.showing == "what_if":
		whatIf, err := s.store.WhatIf(ctx, s.plant, area, s.schedule.Draft)
		return cmp.Or(whatIf, &store.WhatIf{}).Schedule, err
	}
	return whole(s.Previous[area]), nil
}

func (s *sight) draft() (*plant.Schedule, error) {
	if s.Drafts[s.area] == nil {
		return nil, notFound("no draft waits for approval")
	}
	return s.Drafts[s.area], nil
}

func (s *sight) supposed(ctx context.Context, id string) (store.WhatIf, error) {
	whatIf, err := s.store.WhatIf(ctx, s.plant, s.area, id)
	if whatIf == nil {
		return store.WhatIf{}, cmp.Or(err, notFound("that what-if is no longer kept"))
	}
	return *whatIf, nil
}

func (s *sight) version(ctx context.Context, text string) (*plant.Schedule, error) {
	version, _ := strconv.Atoi(text) // no version is below 1
	schedule, err := s.store.Schedule(ctx, s.plant, s.area, cmp.Or(version, -1))
	if schedule == nil && err == nil {
		err = notFound("version %.20q is not kept", text)
	}
	return schedule, err
}

func (s *sight) preview(ctx context.Context, text string) (*plant.Schedule, error) {
	alternative, _ := strconv.Atoi(text)
	if alternative < 1 {
		return nil, notFound("there is no alternative %.20q", text)
	}
	release, err := s.previews.Take(ctx)
	if err != nil {
		return nil, err
	}
	defer release()
	schedules, reason, err := s.Alternative(ctx, alternative)
	if schedules == nil {
		return nil, cmp.Or(err, notFound("%s", reason))
	}
	schedule := schedules[slices.IndexFunc(schedules, func(other *plant.Schedule) bool { return other.Area == s.area })]
	schedule.Draft = "alternative " + text
	s.previewed = schedules
	return schedule, nil
}

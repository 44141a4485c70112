package web

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

// areaView is all that the board shows of one schedule.
type areaView struct {
	Now time.Time `json:"now"`
	// Showing is published, version, draft, what_if or alternative. Schedule is nil before the first plan.
	Showing    string            `json:"showing"`
	Schedule   *plant.Schedule   `json:"schedule"`
	Difference *plant.Difference `json:"difference"`
	// Was has the lots that the difference names, as they were.
	Was      []plant.Lot    `json:"was"`
	Supposes []plant.Change `json:"supposes,omitempty"`
	// Name is the what-if's.
	Name     string                `json:"name,omitempty"`
	Versions []int                 `json:"versions"`
	WhatIfs  []store.WhatIfSummary `json:"what_ifs"`
	Draft    string                `json:"draft,omitempty"`
	Publish  string                `json:"publish"`
	Pins     []plant.Pin           `json:"pins"`
	LastEdit *store.Action         `json:"last_edit,omitempty"`
	Standing *figures.Standing     `json:"standing,omitempty"`
	*figures.Outlook
}

// sight is the schedule that a query names, with the plant as it is now.
type sight struct {
	*server
	*Reading
	plant, area string
	showing     string
	schedule    *plant.Schedule
	whatIf      store.WhatIf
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
		return nil, httpError{http.StatusNotFound, err}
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
		return store.WhatIf{}, cmp.Or(err, notFound("the what-if %.80q is not kept", id))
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
	release, err := s.takeTurn(ctx)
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
	return schedule, nil
}

// takeTurn lets one heavy request of the board run at a time.
func (srv *server) takeTurn(ctx context.Context) (release func(), err error) {
	select {
	case srv.previews <- struct{}{}:
		return func() { <-srv.previews }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (srv *server) areaView(r *http.Request) (any, error) {
	s, err := srv.look(r)
	if err != nil {
		return nil, err
	}
	snapshot := s.snapshots[s.own]
	v := &areaView{
		Now:      snapshot.Now,
		Showing:  s.showing,
		Supposes: s.whatIf.Changes,
		Name:     s.whatIf.Name,
		Draft:    cmp.Or(s.Drafts[s.area], &plant.Schedule{}).Draft,
		Publish:  snapshot.Area.Publish,
		Pins:     append([]plant.Pin{}, snapshot.Pins...),
		Outlook:  figures.NewOutlook(snapshot, s.schedule),
	}
	v.AddCrews(s.snapshots, s.schedules)
	var versionsErr, whatIfsErr error
	v.Versions, versionsErr = srv.store.History(r.Context(), s.plant, s.area)
	v.WhatIfs, whatIfsErr = srv.store.WhatIfs(r.Context(), s.plant, s.area)
	log, err := srv.store.Actions(r.Context(), s.plant)
	v.LastEdit = srv.lastEdit(r.Context(), s.plant, log)
	if err = cmp.Or(versionsErr, whatIfsErr, err); err != nil || s.schedule == nil {
		return v, err
	}
	if v.Standing, err = s.standing(v.Outlook); err != nil {
		return nil, err
	}
	v.Schedule = new(*s.schedule)
	v.Schedule.Basis = nil
	return v, s.compare(r, v)
}

func (s *sight) standing(outlook *figures.Outlook) (*figures.Standing, error) {
	standing, err := figures.NewStanding(s.snapshots, s.schedules, s.own, outlook)
	if err != nil {
		return nil, err
	}
	standing.AddHistory(s.state, s.records, s.snapshots[s.own], s.schedule)
	if s.showing == "published" || s.showing == "draft" {
		snapshot := *s.snapshots[s.own]
		snapshot.Previous = s.schedule
		standing.Overtaken = snapshot.Disruption()
	}
	return standing, nil
}

func (srv *server) standing(r *http.Request) (any, error) {
	s, err := srv.lookAtPlan(r)
	if err != nil {
		return nil, err
	}
	return s.standing(figures.NewOutlook(s.snapshots[s.own], s.schedule))
}

// compare holds a version against the one before, and anything else against the published one, unless the query names another.
func (s *sight) compare(r *http.Request, v *areaView) (err error) {
	other, against := s.Previous[s.area], r.FormValue("against")
	id, isWhatIf := strings.CutPrefix(against, "what_if:")
	switch {
	case against == "none":
		return nil
	case against == "draft":
		other, err = s.draft()
	case isWhatIf:
		var whatIf store.WhatIf
		whatIf, err = s.supposed(r.Context(), id)
		other = whatIf.Schedule
	case against != "":
		other, err = s.version(r.Context(), against)
	case v.Schedule.Draft == "":
		other, err = s.store.Schedule(r.Context(), s.plant, s.area, cmp.Or(v.Schedule.Version-1, -1))
	}
	if other == nil {
		return err
	}
	v.Difference = v.Schedule.Difference(other)
	v.Was = []plant.Lot{}
	named := map[string]bool{}
	for _, id := range slices.Concat(v.Difference.Changed, v.Difference.Removed, v.Difference.Finished) {
		named[id] = true
	}
	for _, lot := range figures.Work(other) {
		if named[lot.ID] {
			v.Was = append(v.Was, lot)
		}
	}
	return nil
}

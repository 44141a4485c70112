package daemon

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

type areaSummary struct {
	Plant     string         `json:"plant"`
	Area      string         `json:"area"`
	Planner   string         `json:"planner"`
	Published *store.Summary `json:"published"`
	Draft     *store.Summary `json:"draft"`
	Planning  bool           `json:"planning"`
}

type overview struct {
	Now   time.Time     `json:"now"`
	Areas []areaSummary `json:"areas"`
	Lag   *int64        `json:"ingest_lag"` // nil while Kafka does not answer
	Gaps  []string      `json:"gaps"`
}

func (d *Daemon) overview(r *http.Request) (any, error) {
	ctx := r.Context()
	catalog, catalogErr := d.store.Catalog(ctx)
	published, publishedErr := d.store.Summaries(ctx)
	drafts, draftsErr := d.store.Drafts(ctx)
	pending, pendingErr := d.store.Pending(ctx)
	gaps, gapsErr := d.store.Gaps(ctx)
	o := overview{Now: d.now(), Areas: []areaSummary{}, Gaps: append([]string{}, gaps...), Lag: d.lag(ctx)}
	for _, plantID := range slices.Sorted(maps.Keys(catalog)) {
		for _, area := range catalog[plantID].Areas {
			find := func(list []store.Summary) *store.Summary {
				if i := slices.IndexFunc(list, func(s store.Summary) bool { return s.Plant == plantID && s.Area == area.ID }); i >= 0 {
					return &list[i]
				}
				return nil
			}
			o.Areas = append(o.Areas, areaSummary{plantID, area.ID, area.Planner, find(published), find(drafts), slices.ContainsFunc(pending, func(p store.Pending) bool {
				return p.Request.Plant == plantID && cmp.Or(p.Request.Area, area.ID) == area.ID
			})})
		}
	}
	return o, cmp.Or(catalogErr, publishedErr, draftsErr, pendingErr, gapsErr)
}

func (d *Daemon) lag(ctx context.Context) *int64 {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	ends, kafkaErr := d.client.kafka.Offsets(ctx, kafka.Stable, d.config.Load().topicNames(isEventTopic)...)
	if offsets, err := d.store.Offsets(ctx); err == nil && kafkaErr == nil {
		return new(behind(offsets, ends))
	}
	return nil
}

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
	Versions []int          `json:"versions"`
	Draft    string         `json:"draft,omitempty"`
	Publish  string         `json:"publish"`
	Pins     []plant.Pin    `json:"pins"`
	*report.Outlook
}

func (d *Daemon) areaView(r *http.Request) (any, error) { return d.readArea(r) }

func (d *Daemon) readArea(r *http.Request) (*areaView, error) {
	j := &job{Daemon: d, plant: r.FormValue("plant"), area: r.FormValue("area")}
	if err := j.load(r.Context()); err != nil {
		return nil, err
	}
	task, v := j.task(plant.Request{}), &areaView{Now: d.now(), Showing: "published", Schedule: j.previous[j.area]}
	if v.Schedule != nil && v.Schedule.Planner == "" { // only its number is known
		v.Schedule = nil
	}
	err := j.choose(r, v)
	if err == nil && v.Supposes != nil {
		task.State, err = task.State.With(v.Supposes, v.Schedule.PlannedAt)
	}
	if err != nil {
		return nil, err
	}
	snapshots, err := task.Snapshots()
	if err != nil {
		return nil, httpError{http.StatusNotFound, err}
	}
	snapshot := snapshots[slices.IndexFunc(snapshots, func(s *plant.Snapshot) bool { return s.Area.ID == j.area })]
	v.Publish = snapshot.Area.Publish
	v.Pins = append([]plant.Pin{}, snapshot.Pins...)
	v.Outlook = report.NewOutlook(snapshot, v.Schedule)
	if draft := j.drafts[j.area]; draft != nil {
		v.Draft = draft.Draft
	}
	if v.Versions, err = d.store.History(r.Context(), j.plant, j.area); err != nil || v.Schedule == nil {
		return v, err
	}
	return v, j.compare(r, v)
}

// choose finds the schedule that the query names.
func (j *job) choose(r *http.Request, v *areaView) (err error) {
	ctx, query := r.Context(), r.URL.Query()
	switch {
	case query.Has("version"):
		v.Showing = "version"
		v.Schedule, err = j.version(ctx, query.Get("version"))
	case query.Has("draft"):
		v.Showing = "draft"
		v.Schedule = j.drafts[j.area]
		if v.Schedule == nil {
			return notFound("no draft waits for approval")
		}
	case query.Has("what_if"):
		whatIf, err := j.store.WhatIf(ctx, j.plant, j.area, query.Get("what_if"))
		if whatIf == nil {
			return cmp.Or(err, notFound("the what-if %.80q is not kept", query.Get("what_if")))
		}
		v.Showing, v.Schedule, v.Supposes = "what_if", whatIf.Schedule, whatIf.Changes
	case query.Has("alternative"):
		v.Showing = "alternative"
		v.Schedule, err = j.preview(ctx, query.Get("alternative"))
	}
	return err
}

func (j *job) version(ctx context.Context, text string) (*plant.Schedule, error) {
	version, _ := strconv.Atoi(text) // no version is below 1
	schedule, err := j.store.Schedule(ctx, j.plant, j.area, cmp.Or(version, -1))
	if schedule == nil && err == nil {
		err = notFound("version %.20q is not kept", text)
	}
	return schedule, err
}

func (j *job) preview(ctx context.Context, text string) (*plant.Schedule, error) {
	alternative, _ := strconv.Atoi(text)
	if alternative < 1 {
		return nil, notFound("there is no alternative %.20q", text)
	}
	select {
	case j.previews <- struct{}{}:
		defer func() { <-j.previews }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	schedules, outcome, err := j.solve(ctx, j.task(plant.Request{Options: plant.Options{Alternative: alternative}}))
	if schedules == nil {
		return nil, cmp.Or(err, notFound("%s", outcome.Reason))
	}
	schedule := schedules[slices.IndexFunc(schedules, func(s *plant.Schedule) bool { return s.Area == j.area })]
	schedule.Draft = "alternative " + text
	return schedule, nil
}

// compare holds a version against the one before, and anything else against the published one.
func (j *job) compare(r *http.Request, v *areaView) (err error) {
	other := j.previous[j.area]
	if against := r.FormValue("against"); against != "" {
		other, err = j.version(r.Context(), against)
	} else if v.Schedule.Draft == "" {
		other, err = j.store.Schedule(r.Context(), j.plant, j.area, cmp.Or(v.Schedule.Version-1, -1))
	}
	if v.Schedule.Basis = nil; other == nil {
		return err
	}
	v.Difference, v.Was = v.Schedule.Difference(other), []plant.Lot{}
	named := map[string]bool{}
	for _, id := range slices.Concat(v.Difference.Changed, v.Difference.Removed, v.Difference.Finished) {
		named[id] = true
	}
	for _, lot := range report.Work(other) {
		if named[lot.ID] {
			v.Was = append(v.Was, lot)
		}
	}
	return nil
}

func (d *Daemon) export(w http.ResponseWriter, r *http.Request) {
	var file bytes.Buffer
	format := r.FormValue("format")
	v, err := d.readArea(r)
	if err == nil && v.Schedule == nil {
		err = notFound("the area has no schedule yet")
	}
	if err == nil {
		err = report.Export(&file, format, v.Schedule)
	}
	if errors.Is(err, report.ErrFormat) {
		err = httpError{http.StatusBadRequest, err}
	}
	if err != nil {
		reply(w, nil, err)
		return
	}
	name := fmt.Sprintf("%s-%s-%d.%s", v.Schedule.Plant, v.Schedule.Area, v.Schedule.Version, format)
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	_, _ = file.WriteTo(w) // the client has gone
}

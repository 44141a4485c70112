package web

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/plant"
)

// wholePlant is every area as it is now, with the schedules of those that have one.
type wholePlant struct {
	snapshots []*plant.Snapshot
	schedules []*plant.Schedule
}

func (srv *server) wholePlant(r *http.Request) (whole wholePlant, err error) {
	d, err := srv.plantOf(r)
	if err != nil {
		return whole, err
	}
	records, err := d.State.Records()
	if err != nil {
		return whole, err
	}
	whole.snapshots = snapshotsOf(records, d.Plant, d.Now)
	whole.schedules, err = srv.published(r.Context(), d.Plant, records)
	return whole, err
}

func snapshotsOf(records *plant.Records, plantID string, now time.Time) (snapshots []*plant.Snapshot) {
	for _, area := range records.Areas {
		snapshot, _ := records.Snapshot(plantID, area.ID, now) // the area is known
		snapshots = append(snapshots, snapshot)
	}
	return snapshots
}

func (srv *server) published(ctx context.Context, plantID string, records *plant.Records) (schedules []*plant.Schedule, err error) {
	for _, area := range records.Areas {
		schedule, err := srv.store.Schedule(ctx, plantID, area.ID, 0)
		if err != nil {
			return nil, err
		}
		if schedule != nil {
			schedules = append(schedules, schedule)
		}
	}
	return schedules, nil
}

func (srv *server) search(r *http.Request) (any, error) {
	whole, err := srv.wholePlant(r)
	return figures.Search(whole.snapshots, whole.schedules, r.FormValue("for")), err
}

func (srv *server) buying(r *http.Request) (*figures.Buying, error) {
	whole, err := srv.wholePlant(r)
	if err == nil && len(whole.snapshots) == 0 {
		err = notFound("the plant has no area")
	}
	if err != nil {
		return nil, err
	}
	return figures.NewBuying(whole.snapshots, whole.schedules, r.FormValue("find"), r.FormValue("only")), nil
}

func (srv *server) purchases(r *http.Request) (any, error) { return srv.buying(r) }

func (srv *server) exportBuying(w http.ResponseWriter, r *http.Request) {
	var file bytes.Buffer
	list, err := srv.buying(r)
	if err == nil {
		err = report.ExportSheet(&file, r.FormValue("format"), report.BuyingSheet(list))
	}
	if errors.Is(err, report.ErrFormat) {
		err = badRequest(err)
	}
	if err != nil {
		reply(w, r, nil, err)
		return
	}
	attach(w, r.FormValue("plant")+"-buying."+r.FormValue("format"), &file)
}

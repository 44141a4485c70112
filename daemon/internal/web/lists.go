package web

import (
	"bytes"
	"errors"
	"fmt"
	"mime"
	"net/http"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/internal/report"
)

func (srv *server) trace(r *http.Request) (any, error) {
	s, err := srv.lookAtPlan(r)
	if err != nil {
		return nil, err
	}
	return figures.NewTrace(s.schedules, r.FormValue("order")), nil
}

func (srv *server) dispatch(r *http.Request) (any, error) {
	s, err := srv.lookAtPlan(r)
	if err != nil {
		return nil, err
	}
	return s.dispatchList(r), nil
}

func (s *sight) dispatchList(r *http.Request) *figures.Dispatch {
	list := figures.NewDispatch(s.snapshots[s.own], s.schedule, r.FormValue("machine"), r.FormValue("day"))
	list.Overtaken = s.overtaken()
	return list
}

func (srv *server) export(w http.ResponseWriter, r *http.Request) {
	if r.FormValue("list") == "buying" {
		srv.exportBuying(w, r)
		return
	}
	s, err := srv.lookAtPlan(r)
	if err != nil {
		reply(w, r, nil, err)
		return
	}
	var file bytes.Buffer
	format, list := r.FormValue("format"), r.FormValue("list")
	name := fmt.Sprintf("%s-%s-%d", s.plant, s.area, s.schedule.Version)
	switch list {
	case "":
		err = report.Export(&file, format, s.schedule)
	case "lots":
		err = report.ExportSheet(&file, format, report.LotSheet(s.schedule))
	case "purchases":
		err = report.ExportSheet(&file, format, report.PurchaseSheet(s.schedule))
	case "work_orders":
		err = report.ExportSheet(&file, format, report.WorkOrderSheet(s.schedule))
	case "releases":
		err = report.ExportSheet(&file, format, report.ReleaseSheet(s.records, s.area))
	case "dispatch":
		err = report.ExportSheet(&file, format, report.DispatchSheet(s.dispatchList(r), s.schedule))
	case "standards":
		err = report.ExportSheet(&file, format, report.StandardSheet(s.review().Standards, s.schedule))
	case "capacity":
		err = report.ExportSheet(&file, format, report.CapacitySheet(s.review().Capacity, s.schedule))
	case "weeks":
		err = report.ExportSheet(&file, format, report.WeekSheet(s.review().Weeks, s.schedule))
	default:
		err = badRequest(errors.New("the list must be lots, work_orders, purchases, buying, releases, dispatch, standards, capacity or weeks"))
	}
	if errors.Is(err, report.ErrFormat) {
		err = badRequest(err)
	}
	if err != nil {
		reply(w, r, nil, err)
		return
	}
	if list != "" {
		name += "-" + list
	}
	attach(w, name+"."+format, &file)
}

func attach(w http.ResponseWriter, name string, file *bytes.Buffer) {
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	_, _ = file.WriteTo(w) // the client has gone
}

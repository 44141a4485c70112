package web

import (
	"bytes"
	"cmp"
	"io/fs"
	"net/http"

	"github.com/lotwise/lotwise/examples"
	"github.com/lotwise/lotwise/internal/editing"
	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/internal/starter"
)

// template is an example plant as a workbook, with its dates in the coming weeks.
func (srv *server) template(w http.ResponseWriter, r *http.Request) {
	name := cmp.Or(r.FormValue("example"), "lots")
	example, err := fs.Sub(examples.Files, name)
	var file bytes.Buffer
	if err != nil || starter.Workbook(&file, example, srv.Now()) != nil {
		reply(w, r, nil, notFound("there is no example %.80q", name))
		return
	}
	attach(w, "plant.xlsx", &file)
}

// workbook has all of a plant's tables, as an upload takes them.
func (srv *server) workbook(w http.ResponseWriter, r *http.Request) {
	var file bytes.Buffer
	release, err := srv.previews.Take(r.Context())
	if err == nil {
		defer release()
		var d editing.Editor
		if d, err = srv.plantOf(r); err == nil {
			err = report.Workbook(&file, report.TableSheets(d.Plant, d.Current())...)
		}
	}
	if err != nil {
		reply(w, r, nil, err)
		return
	}
	attach(w, r.FormValue("plant")+".xlsx", &file)
}

// plantOf is the plant that a query names, as it is now.
func (srv *server) plantOf(r *http.Request) (editing.Editor, error) {
	d := editing.Editor{Plant: r.FormValue("plant"), Now: srv.Now()}
	view, err := srv.store.View(r.Context(), d.Plant)
	if d.State = view.State; err == nil && len(d.State) == 0 {
		err = notFound("plant %.80q is not known", d.Plant)
	}
	return d, err
}

package web

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"mime"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lotwise/lotwise/connectors/table"
	"github.com/lotwise/lotwise/examples"
	"github.com/lotwise/lotwise/internal/editing"
	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/internal/starter"
	"github.com/lotwise/lotwise/plant"
)

const (
	maxUploadBytes = 16 << 20
	// A form on another site cannot send this content type.
	workbookType = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
	// mostShown rows of each table are listed in a preview.
	mostShown = 50
)

// upload is what a workbook would change, or has changed.
type upload struct {
	Plant    string   `json:"plant"`
	Areas    []string `json:"areas"`
	IsNew    bool     `json:"is_new"`
	Errors   []string `json:"errors"`
	Warnings []string `json:"warnings"`

	Tables []tableChange `json:"tables"`
	// Digest stands for those changes. To apply them, send it back with the workbook.
	Digest  string  `json:"digest"`
	Applied *edited `json:"applied,omitempty"`
}

type tableChange struct {
	Table   string        `json:"table"`
	Added   int           `json:"added"`
	Changed int           `json:"changed"`
	Removed int           `json:"removed"`
	Rows    []editing.Row `json:"rows"`
}

func (srv *server) postUpload(r *http.Request) (any, error) {
	result, query := upload{Areas: []string{}, Errors: []string{}, Warnings: []string{}, Tables: []tableChange{}}, r.URL.Query()
	loaded, faults, err := srv.readWorkbook(r)
	if err != nil || faults != nil {
		result.Errors = append(result.Errors, faults...)
		return result, err
	}
	name, _, _ := r.BasicAuth()
	e, err := srv.beginEdit(r, loaded.ID, "", cmp.Or(userOf(r).Name, query.Get("by"), name))
	if err != nil {
		return nil, err
	}
	all := loaded.Events(e.Now)
	if query.Get("replace") == "true" {
		if all, err = e.State.Replacing(loaded.ID, loaded.Kinds, all, e.Now); err != nil {
			return nil, err
		}
	}
	events, revisions := e.Effects(all)
	if err := e.allow(events, revisions); err != nil {
		result.Errors = append(result.Errors, err.Error())
		return result, nil
	}
	result.Plant = loaded.ID
	result.IsNew = len(e.State) == 0
	for _, event := range all {
		if area, ok := event.Record.(*plant.Area); ok && !event.Deleted {
			result.Areas = append(result.Areas, area.ID)
		}
	}
	result.Warnings = append(result.Warnings, withoutFileName(loaded.Warnings)...)
	result.summarise(e.Rows(revisions), revisions)
	switch query.Get("apply") {
	case "":
		return result, nil
	case result.Digest:
		e.note = "uploaded a workbook, which changed " + report.Count(len(events), "row")
		e.then = &plant.Request{}
		applied, err := e.send(r.Context(), events)
		result.Applied = &applied
		return result, err
	}
	return nil, conflict("the plant or the workbook has changed since the preview; look at it again")
}

func (u *upload) summarise(rows []editing.Row, revisions []editing.Revision) {
	var changes strings.Builder
	for n, row := range rows {
		fmt.Fprintln(&changes, revisions[n].Key, revisions[n].After[plant.StampLength:])
		k := slices.IndexFunc(u.Tables, func(t tableChange) bool { return t.Table == row.Table })
		if k < 0 {
			k = len(u.Tables)
			u.Tables = append(u.Tables, tableChange{Table: row.Table})
		}
		t := &u.Tables[k]
		*map[string]*int{"added": &t.Added, "changed": &t.Changed, "removed": &t.Removed}[row.Change]++
		if len(t.Rows) < mostShown {
			t.Rows = append(t.Rows, row)
		}
	}
	u.Digest = fmt.Sprintf("%.8x", sha256.Sum256([]byte(changes.String())))
}

// uploadName is the workbook's while it is read. The user's own name for it never reaches the disk.
const uploadName = "workbook.xlsx"

func withoutFileName(lines []string) []string {
	for n, line := range lines {
		lines[n] = strings.TrimPrefix(line, uploadName+", ")
	}
	return lines
}

// readWorkbook returns the plant, or else the faults that name its sheets, rows and causes.
func (srv *server) readWorkbook(r *http.Request) (loaded *table.Plant, faults []string, err error) {
	tooLarge := httpError{http.StatusRequestEntityTooLarge, fmt.Errorf("the workbook is larger than %d MiB; send it with `lotwise import`", maxUploadBytes>>20)}
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != workbookType {
		return nil, nil, httpError{http.StatusUnsupportedMediaType, errors.New("the content type must be " + workbookType)}
	}
	if r.ContentLength > maxUploadBytes {
		return nil, nil, tooLarge
	}
	data, err := io.ReadAll(io.LimitReader(r.Body, maxUploadBytes+1))
	if err != nil {
		return nil, nil, badRequest(err)
	}
	if len(data) > maxUploadBytes {
		return nil, nil, tooLarge
	}
	release, err := srv.takeTurn(r.Context()) // a workbook takes many times its size to read
	if err != nil {
		return nil, nil, err
	}
	defer release()
	dir, err := os.MkdirTemp("", "lotwise-upload")
	if err != nil {
		return nil, nil, err
	}
	defer os.RemoveAll(dir)
	if err := os.WriteFile(filepath.Join(dir, uploadName), data, 0o600); err != nil {
		return nil, nil, err
	}
	loaded, fault := table.Load(filepath.Join(dir, uploadName))
	if fault != nil {
		faults = withoutFileName(strings.Split(fault.Error(), "\n"))
	}
	return loaded, faults, nil
}

// template is an example plant as a workbook, with its dates in the coming weeks.
func (srv *server) template(w http.ResponseWriter, r *http.Request) {
	name := cmp.Or(r.FormValue("example"), "lots")
	example, err := fs.Sub(examples.Files, name)
	var file bytes.Buffer
	if err != nil || starter.Workbook(&file, example, srv.Now()) != nil {
		reply(w, nil, notFound("there is no example %.80q", name))
		return
	}
	attach(w, "plant.xlsx", &file)
}

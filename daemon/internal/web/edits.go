package web

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/daemon/internal/edits"
	"github.com/lotwise/lotwise/internal/intake"
	"github.com/lotwise/lotwise/plant"
)

const (
	maxUploadBytes = 16 << 20
	workbookType   = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
)

func (srv *server) postEdit(r *http.Request) (any, error) {
	m, err := body(r)
	if err != nil {
		return nil, err
	}
	request, err := message.DecodeRequest(m) // it reads changes with numbers in them too
	var posted struct {
		edits.PostedEdit
		Changes json.RawMessage `json:"changes"`
		ID      json.RawMessage `json:"id"`
	}
	if err = cmp.Or(err, json.Unmarshal(m.Value, &posted)); err != nil {
		return nil, badRequest(err)
	}
	edit := posted.PostedEdit
	identity := m.Value // it has an id, of its own or a new one
	if len(request.Changes) > 0 && !slices.ContainsFunc(request.Changes, func(c plant.Change) bool { return c["id"] == "" }) {
		identity = posted.Changes
	}
	edit.ID = fmt.Sprintf("%.6x", sha256.Sum256(identity))
	edit.Plant = request.Plant
	edit.Area = request.Area
	edit.By = request.By
	edit.Changes = request.Changes
	return srv.desk.Edit(r.Context(), userOf(r), edit)
}

func (srv *server) postEvents(r *http.Request) (any, error) {
	text, _, err := read(r, maxUploadBytes, "application/json", "application/x-ndjson", "application/jsonl", "application/cloudevents+json", "application/cloudevents-batch+json")
	if err != nil {
		return nil, err
	}
	return srv.desk.Post(r.Context(), userOf(r), text)
}

func (srv *server) postUpload(r *http.Request) (any, error) {
	given, err := filesOf(r)
	if err != nil {
		return nil, err
	}
	query := r.URL.Query()
	name, _, _ := r.BasicAuth()
	files := edits.Files{
		Job:   intake.Job{Files: given, Replace: query.Get("replace") == "true"},
		Plant: query.Get("plant"), By: cmp.Or(userOf(r).Name, query.Get("by"), name), Note: "uploaded a workbook",
	}
	if given[intake.Workbook] == nil {
		files.Note = "uploaded tables"
	}
	if digest := query.Get("apply"); digest != "" {
		files.Applies = func(found string) bool { return found == digest }
	}
	return srv.desk.Upload(r.Context(), files)
}

// filesOf has a workbook, one CSV file that the query names, or the files of a form. Their names never reach a disk.
func filesOf(r *http.Request) (map[string][]byte, error) {
	data, kind, err := read(r, maxUploadBytes, workbookType, "text/csv", "multipart/form-data")
	var refusal edits.Refusal
	switch table := r.URL.Query().Get("table"); {
	case errors.As(err, &refusal) && refusal.Status == http.StatusRequestEntityTooLarge:
		return nil, edits.Refuse(refusal.Status, "the upload is larger than %d MiB; send it with `lotwise import`", maxUploadBytes>>20)
	case err != nil:
		return nil, err
	case kind == workbookType:
		return map[string][]byte{intake.Workbook: data}, nil
	case kind == "text/csv" && table == "":
		return nil, badRequest(errors.New("table: must name the one that the file holds, such as orders"))
	case kind == "text/csv":
		return map[string][]byte{fmt.Sprintf("%.80s.csv", table): data}, nil
	}
	_, parameters, _ := mime.ParseMediaType(r.Header.Get("Content-Type")) // read has parsed it
	return formFiles(multipart.NewReader(bytes.NewReader(data), parameters["boundary"]))
}

func formFiles(parts *multipart.Reader) (map[string][]byte, error) {
	const mostFiles = 100
	files := map[string][]byte{}
	for {
		part, err := parts.NextPart()
		if errors.Is(err, io.EOF) && len(files) > 0 {
			return files, nil
		} else if err != nil {
			return nil, badRequest(errors.New("the form has no file, or is cut short"))
		}
		name := strings.Join(strings.Fields(part.FileName()), " ")
		switch _, repeats := files[name]; {
		case name == "":
			continue
		case repeats || len(files) == mostFiles:
			return nil, badRequest(fmt.Errorf("%.80s: the form may have %d files, each with a name of its own", name, mostFiles))
		case !slices.Contains([]string{".xlsx", ".xlsm", ".csv", ".tsv", ".txt", ".yaml", ".yml"}, strings.ToLower(path.Ext(name))):
			return nil, badRequest(fmt.Errorf("%.80s: is neither an .xlsx workbook, a CSV file nor plant.yaml", name))
		}
		if files[name], err = io.ReadAll(part); err != nil {
			return nil, badRequest(err)
		}
	}
}

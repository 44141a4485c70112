// Package intake reads tables that come to a running daemon, and works out what they would change.
// That takes many times their size, so it runs in the daemon's child process.
package intake

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/connectors/table"
	"github.com/lotwise/lotwise/internal/editing"
	"github.com/lotwise/lotwise/plant"
)

// Job is some files. With Replace, each of their tables is the whole truth.
type Job struct {
	Files   map[string][]byte
	Replace bool
}

// Workbook is the name of a file that has none of its own, and is left out of what is said of it.
const Workbook = "workbook.xlsx"

// Step is a line of the child's. The first asks for a plant, which comes as an editing.Editor, and the last has the result.
// The events that make the change follow, one to a line.
type Step struct {
	Needs  string  `json:",omitempty"`
	Result *Result `json:",omitempty"`
}

// Result has a revision for each of its Changes, unless they are too many to undo.
type Result struct {
	Preview
	Changes   int
	Revisions []editing.Revision
}

// MostUndone is the most rows of an edit that are kept for its undo.
const MostUndone = 5000

// Preview is what the files would change, or else their faults.
type Preview struct {
	Plant    string   `json:"plant"`
	Areas    []string `json:"areas"`
	IsNew    bool     `json:"is_new"`
	Errors   []string `json:"errors"`
	Warnings []string `json:"warnings"`

	Tables []tableChange `json:"tables"`
	// Lacking has the rows that the files' tables do not have, and that stay.
	Lacking []tableChange `json:"lacking"`
	// Digest stands for the changes. To apply them, send it back with the files.
	Digest string `json:"digest"`
}

type tableChange struct {
	Table   string        `json:"table"`
	Added   int           `json:"added"`
	Changed int           `json:"changed"`
	Removed int           `json:"removed"`
	Rows    []editing.Row `json:"rows"`
}

// mostShown rows of each table are listed in a preview.
const mostShown = 50

// Serve is the child's part.
func Serve(job Job, in *json.Decoder, out io.Writer) error {
	r := &reading{Job: job, in: in, out: out}
	r.Preview = Preview{Areas: []string{}, Errors: []string{}, Warnings: []string{}, Tables: []tableChange{}, Lacking: []tableChange{}}
	var events []plant.Event
	loaded, err := table.LoadFiles(job.Files, r.consult)
	if err == nil {
		events, err = r.compare(loaded)
	}
	if err != nil {
		r.note(strings.Split(err.Error(), "\n"), &r.Errors)
	}
	err = json.NewEncoder(out).Encode(Step{Result: &r.Result})
	for n := 0; n < len(events) && err == nil; n++ {
		_, err = out.Write(append(message.EncodeEvent("", events[n]).Value, '\n'))
	}
	return err
}

type reading struct {
	Job
	Result
	in     *json.Decoder
	out    io.Writer
	editor editing.Editor
}

// consult asks the daemon for the plant.
func (r *reading) consult(plantID string, kinds []*plant.Kind) (string, []any, error) {
	if err := errors.Join(json.NewEncoder(r.out).Encode(Step{Needs: plantID}), r.in.Decode(&r.editor)); err != nil {
		return "", nil, err
	}
	var rest []any
	for _, e := range r.editor.Stored() {
		if !r.Replace || !slices.Contains(kinds, e.Kind()) {
			rest = append(rest, e.Record)
		}
	}
	return r.editor.Plant, rest, nil
}

func (r *reading) note(lines []string, into *[]string) {
	for _, line := range lines {
		list := into
		if warning, ok := strings.CutPrefix(line, "warning: "); ok {
			line, list = warning, &r.Warnings
		}
		*list = append(*list, strings.TrimPrefix(line, Workbook+", "))
	}
}

func (r *reading) compare(loaded *table.Plant) ([]plant.Event, error) {
	d := r.editor
	r.note(loaded.Warnings[:min(len(loaded.Warnings), mostWarnings)], &r.Warnings)
	rows, current := loaded.Events(d.Now), d.Current()
	editing.Adopt(rows, current)
	whole, err := d.State.Replacing(d.Plant, loaded.Kinds, rows, d.Now)
	if err != nil {
		return nil, err
	}
	if r.Replace {
		rows = whole
	} else {
		_, lacking := d.Effects(editing.WithoutEchoes(whole[len(rows):], current))
		r.Lacking = byTable(d.Rows(lacking))
	}
	rows = editing.WithoutEchoes(rows, current)
	for n := range rows {
		if rows[n].Time.Equal(d.Now) { // who uploads a row means it, whatever clock the one before had
			d.State.Supersede(&rows[n])
		}
	}
	events, revisions := d.Effects(rows)
	if err := d.Plannable(revisions); err != nil {
		return nil, err
	}
	r.describe(revisions)
	return events, nil
}

const mostWarnings = 200

func (r *reading) describe(revisions []editing.Revision) {
	r.Plant = r.editor.Plant
	r.IsNew = len(r.editor.State) == 0
	for key, value := range r.editor.After(revisions) {
		if (plant.Entry{Key: key}).Type() == "area" && len(value) > plant.StampLength {
			r.Areas = append(r.Areas, editing.Fields(value)["area"])
		}
	}
	slices.Sort(r.Areas)
	r.Tables = byTable(r.editor.Rows(revisions))
	hash := sha256.New()
	for _, revision := range revisions { // what it replaces counts too, or a colleague's change would be lost unseen
		fmt.Fprintln(hash, revision.Key, revision.Before, revision.After[plant.StampLength:])
	}
	r.Digest = fmt.Sprintf("%.8x", hash.Sum(nil))
	if r.Changes = len(revisions); r.Changes <= MostUndone {
		r.Revisions = revisions
	}
}

func byTable(rows []editing.Row) []tableChange {
	tables := []tableChange{}
	for _, row := range rows {
		k := slices.IndexFunc(tables, func(t tableChange) bool { return t.Table == row.Table })
		if k < 0 {
			k = len(tables)
			tables = append(tables, tableChange{Table: row.Table})
		}
		t := &tables[k]
		*map[string]*int{"added": &t.Added, "changed": &t.Changed, "removed": &t.Removed}[row.Change]++
		if len(t.Rows) < mostShown {
			t.Rows = append(t.Rows, row)
		}
	}
	return tables
}

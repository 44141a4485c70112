package edits

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"slices"

	"github.com/lotwise/lotwise/internal/access"
	"github.com/lotwise/lotwise/internal/editing"
	"github.com/lotwise/lotwise/internal/intake"
	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/internal/solving"
	"github.com/lotwise/lotwise/plant"
)

// Files are tables on their way into a plant.
type Files struct {
	intake.Job
	// Plant is for files that do not name theirs. If it is empty too, there must be only one.
	Plant string
	By    string
	// Note goes ahead of the number of changed rows in the log.
	Note string
	// Applies, unless it is nil, says whether the changes with a digest are to be made.
	Applies func(digest string) bool
}

// Upload is what some files would change, or have changed.
type Upload struct {
	intake.Preview
	Applied *Edited `json:"applied,omitempty"`
}

// Upload reads the files in the child process. If it applies them, it asks for a plan of every area.
func (d *Desk) Upload(ctx context.Context, files Files) (result Upload, err error) {
	release, err := d.reading.Take(ctx)
	if err != nil {
		return result, err
	}
	defer release()
	var e *edit
	releaseEditing := func() {}
	defer func() { releaseEditing() }()
	find := func(plantID string) (editor editing.Editor, err error) {
		if files.Applies != nil {
			turn, err := d.editing.Take(ctx)
			if err != nil {
				return editor, err
			}
			releaseEditing = turn
		}
		if plantID == "" {
			if plantID, err = d.plantFor(ctx, files.Plant); err != nil {
				return editor, err
			}
		}
		if e, err = d.begin(ctx, access.User{Role: access.Planner}, PostedEdit{Plant: plantID, By: files.By}); err != nil {
			return editor, err
		}
		return e.Editor, nil
	}
	err = d.daemon.Child().Read(ctx, files.Job, find, func(read *intake.Result, next func() (plant.Event, error)) error {
		if result.Preview = read.Preview; len(read.Errors) > 0 || files.Applies == nil {
			return nil
		}
		if !files.Applies(read.Digest) {
			return conflict("the plant or the files have changed since the preview; look at it again")
		}
		e.note = files.Note + ", which changed " + report.Count(read.Changes, "row")
		e.then = []plant.Request{{}}
		applied, err := e.write(ctx, read.Changes, next, read.Revisions)
		result.Applied = &applied
		return err
	})
	if errors.Is(err, solving.ErrUnread) && ctx.Err() == nil {
		err = Refusal{Status: http.StatusRequestEntityTooLarge, Reason: err}
	}
	return result, err
}

// plantFor is empty if it is not clear which is meant.
func (d *Desk) plantFor(ctx context.Context, named string) (string, error) {
	catalog, err := d.store.Catalog(ctx)
	switch {
	case err != nil:
		return "", err
	case named != "" && catalog[named] == nil:
		return "", Refuse(http.StatusNotFound, "plant %.80q is not known", named)
	case named == "" && len(catalog) == 1:
		return slices.Collect(maps.Keys(catalog))[0], nil
	}
	return named, nil
}

package edits

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/internal/intake"
)

// A folder has come to rest when nothing in it has changed for restTime. It may have mostWatchedBytes.
const (
	restTime         = 5 * time.Second
	mostWatchedBytes = 64 << 20
)

// Watched is the last that was heard of the watched folder.
type Watched struct {
	// Time is when its files were read. Faults say why they changed nothing.
	Time   time.Time `json:"time"`
	Faults []string  `json:"faults"`
}

// watchRecord is kept as a mark, so that a restart does not take the same export for a new one.
type watchRecord struct {
	Watched
	// Read has the files as they were last read, and Taken as they were last imported.
	Read, Taken stamps
}

const watchMark = "watched-folder"

// stamps has the size and the time of each file, by its name.
type stamps map[string]string

// Watcher follows one folder.
type Watcher struct {
	*Desk
	dir string
	log *slog.Logger
	// seen is how the folder has looked since then.
	seen  stamps
	since time.Time
}

// Watcher returns one that has not looked yet.
func (d *Desk) Watcher(dir string, log *slog.Logger) *Watcher {
	return &Watcher{Desk: d, dir: dir, log: log}
}

func (d *Desk) watchRecord(ctx context.Context) (record watchRecord, text string, err error) {
	marks, err := d.store.Marks(ctx)
	_ = json.Unmarshal([]byte(marks[watchMark]), &record) // there is none before the first look
	return record, marks[watchMark], err
}

// Watched is nil until a folder has been read.
func (d *Desk) Watched(ctx context.Context) *Watched {
	if record, text, _ := d.watchRecord(ctx); text != "" { // with Redis away, the board says that
		return &record.Watched
	}
	return nil
}

// Look imports the folder if it has changed and come to rest.
func (w *Watcher) Look(ctx context.Context) error {
	now, fault := w.stamps()
	if !maps.Equal(now, w.seen) || w.since.IsZero() {
		w.seen = now
		w.since = time.Now()
	}
	if time.Since(w.since) < restTime || len(now) == 0 {
		return nil
	}
	record, was, err := w.watchRecord(ctx)
	if err != nil || maps.Equal(now, record.Read) {
		return err
	}
	record.Watched = Watched{Time: w.daemon.Now(), Faults: []string{}}
	var files map[string][]byte
	if fault == nil {
		files, fault = w.files(record.Taken)
	}
	if after, _ := w.stamps(); !maps.Equal(after, now) {
		return nil
	}
	if fault == nil {
		fault = w.take(ctx, files)
	}
	if fault != nil && !errors.As(fault, new(Refusal)) {
		return fault
	}
	if record.Read = now; fault == nil {
		record.Taken = now
		w.log.Info("imported the watched folder", "files", len(files))
	} else {
		record.Faults = strings.Split(fault.Error(), "\n")
		w.log.Warn("the watched folder has changed nothing", "reason", fault)
	}
	text, _ := json.Marshal(record) // plain data
	return w.store.Mark(ctx, watchMark, was, string(text))
}

// stamps also says why the files cannot be taken as they are. That is part of how the folder looks.
func (w *Watcher) stamps() (found stamps, fault error) {
	found = stamps{}
	entries, fault := os.ReadDir(w.dir)
	size := int64(0)
	for _, entry := range entries {
		name, path := entry.Name(), filepath.Join(w.dir, entry.Name())
		extension := strings.ToLower(filepath.Ext(name))
		info, err := os.Stat(path)
		switch {
		case err != nil || !info.Mode().IsRegular() || strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$"):
		case slices.Contains([]string{".part", ".partial", ".filepart", ".tmp"}, extension):
			fault = fmt.Errorf("%s: an export is being written, or has broken off", name)
		case slices.Contains([]string{".csv", ".tsv", ".txt", ".yaml", ".yml", ".xlsx", ".xlsm"}, extension):
			found[name] = fmt.Sprint(info.Size(), " ", info.ModTime().UnixNano())
			if size += info.Size(); size > mostWatchedBytes {
				fault = fmt.Errorf("its files have more than %d MiB; send them with `lotwise import`", mostWatchedBytes>>20)
			} else if isBeingWritten(path) {
				fault = fmt.Errorf("%s: a program still has it open for writing", name)
			}
		}
	}
	if fault != nil {
		found[""] = fault.Error()
		return found, invalid(fault)
	}
	return found, nil
}

// files leaves out a count that has been taken before. It was true then, and the stock has moved since.
func (w *Watcher) files(taken stamps) (files map[string][]byte, err error) {
	files = map[string][]byte{}
	for name, stamp := range w.seen {
		table := strings.TrimSuffix(strings.ToLower(strings.TrimSuffix(name, filepath.Ext(name))), "s")
		if (table == "stock" || table == "untested") && taken[name] == stamp {
			continue
		}
		if files[name], err = os.ReadFile(filepath.Join(w.dir, name)); err != nil {
			return nil, invalid(err)
		}
	}
	return files, nil
}

func (w *Watcher) take(ctx context.Context, files map[string][]byte) error {
	result, err := w.Upload(ctx, Files{
		Job: intake.Job{Files: files, Replace: true}, By: "the watched folder", Note: "imported an export", Applies: func(string) bool { return true },
	})
	if err == nil && len(result.Errors) > 0 {
		return invalid(errors.New(strings.Join(result.Errors, "\n")))
	}
	return err
}

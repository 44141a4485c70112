// Package table loads a plant from a folder of CSV files or from an Excel
// workbook, as people really save them.
package table

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding"

	"github.com/lotwise/lotwise/plant"
)

// Limits on what is read.
const (
	maxFileBytes = 64 << 20
	maxErrors    = 100
)

// Plant is a plant as its tables give it.
type Plant struct {
	ID   string
	Zone *time.Location
	// AsOf is the time that the tables are written for, if they say.
	AsOf plant.Moment
	// Warnings tell of what was left out or looks like a mistake.
	Warnings []string
	// Kinds are the kinds of record that have a table, even an empty one.
	Kinds []*plant.Kind

	rows    []row
	entries []plant.Entry // by row, as of the origin
}

// row is one record with its place, such as "orders.csv, row 4".
type row struct {
	place  string
	record any
	time   time.Time // from the row's own time column, or zero
	id     string
}

// sheet is a table's cells, from a file or a worksheet.
type sheet struct {
	name      string
	rows      [][]string
	lines     []int // each row's number for the user
	separator rune  // 0 in a workbook
	date1904  bool
}

type loader struct {
	Plant
	settings spelling // they settle what a table's own cells leave ambiguous
	items    map[string]plant.Item
	codePage encoding.Encoding // of files that are not Unicode, if plant.yaml names one
	errs     []error
}

// Load reads a plant folder or an .xlsx workbook. Its error lists every fault,
// each with file, row and column.
func Load(path string) (*Plant, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	l := &loader{Plant: Plant{Zone: time.UTC}, items: map[string]plant.Item{}}
	var sheets []sheet
	switch {
	case info.IsDir():
		sheets = l.readFolder(path)
	case strings.EqualFold(filepath.Ext(path), ".xlsx") || strings.EqualFold(filepath.Ext(path), ".xlsm"):
		sheets = l.readWorkbook(path)
	default:
		return nil, fmt.Errorf("%s is neither a plant folder nor an .xlsx workbook", path)
	}
	l.readSheets(sheets)
	if len(l.errs) == 0 {
		l.joinBillRows()
		l.checkReferences()
	}
	if extra := len(l.errs) - maxErrors; extra > 0 {
		l.errs = append(l.errs[:maxErrors], fmt.Errorf("and %d more", extra))
	}
	if len(l.errs) > 0 {
		return nil, errors.Join(l.errs...)
	}
	return &l.Plant, nil
}

func (l *loader) fail(place, format string, args ...any) {
	l.errs = append(l.errs, fmt.Errorf("%s: %s", place, fmt.Sprintf(format, args...)))
}

func (l *loader) warn(place, format string, args ...any) {
	l.Warnings = append(l.Warnings, place+": "+fmt.Sprintf(format, args...))
}

// failFields reports each of a record's errors with its column.
func (l *loader) failFields(place, what string, err error) {
	var field *plant.FieldError
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, each := range joined.Unwrap() {
			l.failFields(place, what, each)
		}
	} else if errors.As(err, &field) {
		l.fail(fmt.Sprintf("%s, %s %s", place, what, field.Field), "%v", field.Err)
	} else if err != nil {
		l.fail(place, "%v", err)
	}
}

func (l *loader) readFolder(dir string) (sheets []sheet) {
	files, err := os.ReadDir(dir)
	if err != nil {
		l.fail(dir, "%v", err)
	}
	if i := slices.IndexFunc(files, func(f os.DirEntry) bool { return isSettings(f.Name()) }); i > 0 {
		files = slices.Concat(files[i:i+1], files[:i], files[i+1:]) // it names the others' encoding
	}
	for _, file := range files {
		name, extension := file.Name(), strings.ToLower(filepath.Ext(file.Name()))
		if strings.HasPrefix(name, ".") || !isSettings(name) && !slices.Contains([]string{".csv", ".tsv", ".txt"}, extension) {
			continue
		}
		if !isSettings(name) && kindOfTable(name) == nil {
			if extension != ".txt" {
				l.warn(name, "is left out: it is not the name of a table")
			}
			continue
		}
		text, err := l.readText(dir, name)
		if err != nil {
			l.fail(name, "%v", err)
		} else if isSettings(name) {
			l.readYAML(name, text)
		} else if s, ok := l.readCSV(name, text); ok {
			sheets = append(sheets, s)
		}
	}
	if l.ID == "" && len(l.errs) == 0 && !slices.ContainsFunc(sheets, func(s sheet) bool { return kindOfTable(s.name).Type == "plant" }) {
		l.fail(dir, "has no plant.yaml; `lotwise init` writes a starter plant")
	}
	return sheets
}

// kindOfTable matches a file's or worksheet's name, in the singular too.
func kindOfTable(name string) *plant.Kind {
	if _, worksheet, ok := strings.Cut(name, ", sheet "); ok {
		name = worksheet
	} else {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	for _, kind := range plant.Kinds() {
		if kind.Table != "" && strings.TrimSuffix(fold(name), "s") == strings.TrimSuffix(fold(kind.Table), "s") {
			return kind
		}
	}
	return nil
}

// Events returns the plant's rows as events of one import. A row with no time of its own is as of asOf.
func (p *Plant) Events(asOf time.Time) []plant.Event {
	events := make([]plant.Event, len(p.rows))
	for i, r := range p.rows {
		events[i] = plant.Event{Source: "table", ID: r.id, Time: r.time, Plant: p.ID, Record: r.record}
		if r.time.IsZero() {
			events[i].Time = asOf
		}
	}
	return events
}

// Origin is the earliest time as of which the tables can stand: that of their
// last row with a time of its own. Every later event then counts.
func (p *Plant) Origin() time.Time {
	origin := time.Unix(1, 0).UTC()
	for _, r := range p.rows {
		if r.time.After(origin) {
			origin = r.time
		}
	}
	return origin
}

// State is what the plant's events add up to.
func (p *Plant) State() plant.State {
	state := make(plant.State, len(p.entries))
	for _, entry := range p.entries {
		state.Apply(entry)
	}
	return state
}

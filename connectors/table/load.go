// Package table loads a plant from a folder of CSV files or from an Excel
// workbook, as people really save them.
package table

import (
	"errors"
	"fmt"
	"maps"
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
	// isFaulty is true if only some of its record could be read. Others may still name it.
	isFaulty bool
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
	// read gives a file by its name.
	read func(name string) ([]byte, error)
	// unread has the types of the tables that could not be read at all, and "" if that may be any.
	unread map[string]bool
	// stored is nil unless the files may be only a part of a plant. rest then has the records that they leave.
	stored Stored
	rest   []any
}

// Stored finds the plant that some files are a part of, by the name that they give it, which may be none.
// It returns its name, and the records that stay beside tables of some kinds.
type Stored func(plantID string, kinds []*plant.Kind) (string, []any, error)

// Load reads a plant folder or an .xlsx workbook. Its error lists every fault,
// each with file, row and column, and then the warnings.
func Load(path string) (*Plant, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	dir, names := filepath.Dir(path), []string{filepath.Base(path)}
	if info.IsDir() {
		files, err := os.ReadDir(path)
		if err != nil {
			return nil, err
		}
		dir, names = path, nil
		for _, file := range files {
			if !isWorkbook(file.Name()) {
				names = append(names, file.Name())
			}
		}
	} else if !isWorkbook(path) {
		return nil, fmt.Errorf("%s is neither a plant folder nor an .xlsx workbook", path)
	}
	l := &loader{read: func(name string) ([]byte, error) { return readFile(filepath.Join(dir, name)) }}
	if info.IsDir() {
		return l.load(names, fmt.Errorf("%s: has no plant.yaml; `lotwise init` writes a starter plant", dir))
	}
	return l.load(names, fmt.Errorf("%s: has no sheet named plant, with the columns plant and timezone", names[0]))
}

// LoadFiles is Load for workbooks and CSV files in memory, which may have only some of a stored plant's tables.
func LoadFiles(files map[string][]byte, stored Stored) (*Plant, error) {
	l := &loader{stored: stored, read: func(name string) ([]byte, error) { return files[name], nil }}
	return l.load(slices.Sorted(maps.Keys(files)), errors.New("no sheet named plant and no plant.yaml says which plant this is, with its timezone"))
}

func readFile(path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && info.Size() > maxFileBytes {
		return nil, fmt.Errorf("has %d MiB, and the limit is %d", info.Size()>>20, maxFileBytes>>20)
	}
	return os.ReadFile(path)
}

func isWorkbook(name string) bool {
	return slices.Contains([]string{".xlsx", ".xlsm"}, strings.ToLower(filepath.Ext(name)))
}

// warningPrefix begins the lines of an error that would stop nothing by themselves.
const warningPrefix = "warning: "

// load gives nameless as its fault if nothing names the plant.
func (l *loader) load(names []string, nameless error) (*Plant, error) {
	l.Zone = time.UTC
	l.items = map[string]plant.Item{}
	l.unread = map[string]bool{}
	l.readSheets(l.readFiles(names))
	if l.ID == "" && !l.unread[""] && !slices.ContainsFunc(l.rows, isSite) {
		l.errs = append([]error{nameless}, l.errs...)
		l.unread["area"] = true
	}
	if len(l.errs) == 0 {
		l.joinBillRows()
	}
	if !l.unread[""] {
		l.checkReferences()
	}
	if len(l.errs) == 0 {
		return new(l.Plant), nil
	}
	for _, warning := range l.Warnings {
		l.errs = append(l.errs, errors.New(warningPrefix+warning))
	}
	if extra := len(l.errs) - maxErrors; extra > 0 {
		l.errs = append(l.errs[:maxErrors], fmt.Errorf("and %d more", extra))
	}
	return nil, errors.Join(l.errs...)
}

func isSite(r row) bool {
	_, is := r.record.(*plant.Site)
	return is
}

// consult takes the zone and the items of the stored plant, where the files give none.
func (l *loader) consult(tables []*table) {
	if l.stored == nil || l.unread[""] {
		return
	}
	kinds := slices.Clone(l.Kinds)
	for _, t := range tables {
		kinds = append(kinds, t.kind)
	}
	var err error
	if l.ID, l.rest, err = l.stored(l.ID, kinds); err != nil {
		l.errs = append(l.errs, err)
		l.unread[""] = true
	}
	hasSite := slices.ContainsFunc(l.rows, isSite)
	for _, record := range l.rest {
		switch r := record.(type) {
		case *plant.Item:
			l.items[r.ID] = *r
		case *plant.Site:
			if zone, err := r.Zone(); err == nil && !hasSite {
				l.Zone = zone
			}
		}
	}
}

// failFile is for a file or a sheet of which no row is read.
func (l *loader) failFile(name string, err error) {
	l.fail(name, "%v", err)
	l.leaveUnread(name)
}

func (l *loader) leaveUnread(name string) {
	if kind := kindOfTable(name); kind != nil && kind.Type != "plant" {
		l.unread[kind.Type] = true
	} else {
		l.unread[""] = true
	}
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

func (l *loader) readFiles(names []string) (sheets []sheet) {
	if i := slices.IndexFunc(names, isSettings); i > 0 {
		names = slices.Concat(names[i:i+1], names[:i], names[i+1:]) // it names the others' encoding
	}
	for _, name := range names {
		switch extension := strings.ToLower(filepath.Ext(name)); {
		case isWorkbook(name):
			sheets = append(sheets, l.readWorkbook(name)...)
		case isSettings(name) || kindOfTable(name) != nil && !strings.HasPrefix(name, ".") && slices.Contains([]string{".csv", ".tsv", ".txt"}, extension):
			sheets = append(sheets, l.readTextFile(name)...)
		case !strings.HasPrefix(name, ".") && (extension == ".csv" || extension == ".tsv"):
			l.warn(name, "is left out: it is not the name of a table")
		}
	}
	return sheets
}

// readTextFile returns its table, if it is one.
func (l *loader) readTextFile(name string) []sheet {
	text, err := l.readText(name)
	switch {
	case err != nil:
		l.failFile(name, err)
	case isSettings(name):
		l.readYAML(name, text)
	default:
		if s, ok := l.readCSV(name, text); ok {
			return []sheet{s}
		}
		l.leaveUnread(name)
	}
	return nil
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

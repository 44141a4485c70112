// Package editing turns what somebody changes on the board into ordinary events, says what those would change, and takes them back.
package editing

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// source is that of the events which the board makes.
const source = "board"

// ErrGone is in the error of a change that deletes what is not there.
var ErrGone = errors.New("there is no such")

// Editor is a plant at a time, as one edit sees it.
type Editor struct {
	Plant string
	State plant.State
	Now   time.Time
	// ID is the edit's.
	ID string
}

// Events makes one of each change. As in a what-if, the fields that a change leaves out stay as they are. A report may give its own time.
func (d Editor) Events(changes []plant.Change) ([]plant.Event, error) {
	records, err := d.State.Records()
	if err != nil {
		return nil, err
	}
	state, events := maps.Clone(d.State), make([]plant.Event, len(changes))
	for n, change := range changes {
		if events[n], err = d.event(state, change, n, records.Zone()); err != nil {
			return nil, err
		}
		state.Apply(events[n].Entry())
	}
	return events, check(state, events)
}

func (d Editor) event(state plant.State, change plant.Change, n int, zone *time.Location) (e plant.Event, err error) {
	e = plant.Event{Source: source, ID: fmt.Sprint(d.ID, "-", n+1), Time: d.Now, Plant: d.Plant}
	if change["id"] != "" { // it is then the same event as one with that id from anywhere else
		e.Source = change["source"]
		e.ID = change["id"]
	}
	kind := plant.KindOf(strings.TrimPrefix(change["type"], "lotwise."))
	if kind == nil {
		return e, fmt.Errorf("type: %.80q is not an event type", change["type"])
	}
	if e.Record, err = kind.Parse(func(name string) string { return change[name] }, true); err != nil {
		return e, err
	}
	if given := change["time"]; given != "" && kind.Topic != "master" {
		var moment plant.Moment
		if err := moment.UnmarshalText([]byte(given)); err != nil {
			return e, fmt.Errorf("time: %w", err)
		}
		if e.Time = moment.Start(zone); e.Time.After(d.Now.Add(time.Minute)) {
			return e, fmt.Errorf("time: %s has not come yet", given)
		}
	}
	if receipt, ok := e.Record.(*plant.Receipt); ok && receipt.Item == "" {
		receipt.Item = onlyItemOf(state, receipt)
	}
	key := e.Entry().Key
	stored := plant.State{}
	if value, known := state[key]; known && !isKnownByEvent(e) {
		stored[key] = value
	}
	changed, err := stored.With([]plant.Change{change}, e.Time)
	if err != nil {
		return e, errors.New(strings.TrimPrefix(err.Error(), "change 1: "))
	}
	e.Deleted, _ = plant.ParseBool(change["deleted"]) // With has read it
	if e.Deleted && bodyOf(state[key]) == "" {
		return e, fmt.Errorf("%w %s to delete", ErrGone, words(kind.Type))
	}
	for _, value := range changed {
		if !e.Deleted && len(value) > plant.StampLength {
			e.Record = recordOf(kind, value)
		}
	}
	happened := e.Time
	state.Supersede(&e)
	if at := atOf(e.Record); at != nil && change["at"] == "" {
		*at = ""
		if change["time"] != "" && !e.Time.Equal(happened) {
			*at = plant.Moment(happened.Format(time.RFC3339Nano))
		}
	}
	return e, e.Validate()
}

// isKnownByEvent is true of a record whose key has its event's source and id.
func isKnownByEvent(e plant.Event) bool {
	other := e
	other.ID += "?"
	return other.Entry().Key != e.Entry().Key
}

// atOf is where a report can say when it happened, or nil.
func atOf(record any) *plant.Moment {
	switch r := record.(type) {
	case *plant.LotStarted:
		return &r.At
	case *plant.LotFinished:
		return &r.At
	case *plant.LoadStarted:
		return &r.At
	case *plant.LoadFinished:
		return &r.At
	}
	return nil
}

// Expect holds each event's record against the row that its user has seen, if that is given. An empty row is none.
func (d Editor) Expect(events []plant.Event, seen []map[string]string) error {
	for n, was := range seen[:min(len(seen), len(events))] {
		entry := events[n].Entry()
		switch is := Fields(d.State[entry.Key]); {
		case was == nil || maps.Equal(was, is):
		case len(was) == 0:
			return fmt.Errorf("%s exists already; somebody may have entered it just now", About(entry.Key, d.State[entry.Key]))
		case is == nil:
			return fmt.Errorf("%s has been deleted since you opened it", strings.TrimSpace(words(entry.Type())+" "+describe(events[n].Kind(), was, nil).Key))
		default:
			return fmt.Errorf("%s has been changed since you opened it (%s); open it again", About(entry.Key, d.State[entry.Key]), describe(events[n].Kind(), was, is).Detail)
		}
	}
	return nil
}

// Plannable refuses revisions that leave the plant no area, or an area that its planner cannot take.
func (d Editor) Plannable(revisions []Revision) error {
	changed := map[string]bool{}
	for _, r := range revisions {
		if r.kind().Type == "area" {
			changed[Fields(r.After)["area"]] = true
		}
	}
	if len(changed) == 0 {
		return nil
	}
	records, err := d.After(revisions).Records()
	if err != nil {
		return err
	}
	if len(records.Areas) == 0 {
		return errors.New("that is the plant's only area, without which it has no plan and no page; add another one first")
	}
	for _, area := range slices.DeleteFunc(slices.Clone(records.Areas), func(a plant.Area) bool { return !changed[a.ID] }) {
		snapshot, _ := records.Snapshot(d.Plant, area.ID, d.Now) // the area is known
		if err := planner.Validate(snapshot); err != nil {
			return fmt.Errorf("area %s: %w", area.ID, err)
		}
	}
	return nil
}

// onlyItemOf finds the item of a receipt's line for a change that names none. It is empty unless the line has just one.
func onlyItemOf(state plant.State, line *plant.Receipt) string {
	records, err := state.Records()
	if err != nil {
		return ""
	}
	rows := slices.DeleteFunc(records.Receipts, func(r plant.Receipt) bool { return r.ID != line.ID || r.Line != line.Line })
	if len(rows) != 1 {
		return ""
	}
	return rows[0].Item
}

func bodyOf(value string) string { return value[min(len(value), plant.StampLength):] }

func recordOf(kind *plant.Kind, value string) any {
	record, _ := kind.Parse(func(string) string { return "" }, true) // only an empty one is wanted
	_ = json.Unmarshal([]byte(bodyOf(value)), record)                // the state was decoded before
	return record
}

func words(name string) string { return strings.ReplaceAll(name, "_", " ") }

// check refuses what a slip of the finger would make: events may name what is not known yet, but a person at the board means what is there.
func check(state plant.State, events []plant.Event) error {
	records, err := state.Records()
	if err != nil {
		return err
	}
	names, items := Names(records), map[string]plant.Item{}
	for _, item := range records.Items {
		items[item.ID] = item
	}
	for _, e := range events {
		kind := e.Kind()
		for _, column := range kind.Columns {
			value, target := column.Text(e.Record), RefersTo(kind.Type, column.Name)
			if _, known := slices.BinarySearch(names[target], value); !e.Deleted && value != "" && target != "" && !known {
				return fmt.Errorf("%s: there is no %s %q", column.Name, target, value)
			}
		}
		measured := cmp.Or(kind.Column("component").Text(e.Record), kind.Column("item").Text(e.Record))
		if item, known := items[measured]; known && !e.Deleted && kind.Type != "item" {
			if _, err := item.Convert(1, kind.Column("unit").Text(e.Record)); err != nil {
				return fmt.Errorf("unit: %w", err)
			}
		}
	}
	return nil
}

const itemOrFamily = "item or family"

// RefersTo is the kind of thing that a column must name, or "".
func RefersTo(eventType, column string) string {
	switch {
	case column == eventType:
		return ""
	case column == "from" || column == "to" || column == "initial_item" || column == "item" && eventType == "need":
		return itemOrFamily
	case column == "component":
		return "item"
	case slices.Contains([]string{"item", "machine", "area", "calendar", "resource"}, column):
		return column
	}
	return ""
}

// Names lists, in order, what there is of each kind of thing that RefersTo gives.
func Names(r *plant.Records) map[string][]string {
	names := map[string][]string{}
	add := func(kind string, values ...string) { names[kind] = append(names[kind], values...) }
	for _, item := range r.Items {
		add("item", item.ID)
		add(itemOrFamily, item.ID, cmp.Or(item.Family, item.ID))
	}
	for _, m := range r.Machines {
		add("machine", m.ID)
	}
	for _, area := range r.Areas {
		add("area", area.ID)
	}
	for _, shift := range r.Shifts {
		add("calendar", shift.Calendar)
	}
	for _, resource := range r.Resources {
		add("resource", resource.ID)
	}
	for kind, list := range names {
		slices.Sort(list)
		names[kind] = slices.Compact(list)
	}
	return names
}

package message

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/plant"
)

// translation applies one mapping to one message.
type translation struct {
	*mapping
	*change
	from   *kafka.Message
	kind   *plant.Kind
	zoneOf func(plantID string) *time.Location
}

// events gives the record that the row is now, and the deletion of the one that it was. Either may be missing.
func (t *translation) events() (events []plant.Event, err error) {
	if t.after != nil && t.matches(t.after, nil) {
		event, err := t.event(t.after, false)
		if err != nil {
			return nil, err
		}
		events = append(events, event)
	}
	was := t.formerRow(events == nil)
	if was == nil {
		return events, nil
	}
	if missing := t.missingKey(was); missing != "" && t.after == nil {
		return nil, fmt.Errorf("a row was deleted, but the message lacks %s, so its record cannot be found; %s, and send the deletion by hand", missing, replicaIdentity)
	} else if missing != "" { // such a row cannot have given a record
		return events, nil
	}
	deletion, err := t.event(was, true)
	if err != nil {
		return nil, err
	}
	return append(events, deletion), nil
}

// formerRow is the row whose record must go, or nil. left is true if the row gives none now.
func (t *translation) formerRow(left bool) *row {
	switch {
	case t.after != nil && !t.updates:
		return nil
	case t.before != nil:
		known, unknown := t.knownOf(t.before)
		if t.matches(known, unknown) {
			return known
		}
	case left:
		// All that is known of the row as it was is its key, which an update leaves as it is.
		if t.matches(t.after, func(path string) bool { return t.key[path] == nil }) {
			return t.after
		}
	}
	return nil
}

// knownOf takes out of a former row what only stands in for a value. With PostgreSQL's default replica identity, a delete
// has the key alone, and Debezium fills the other columns with their defaults, or with nulls, zeros or empty texts.
func (t *translation) knownOf(before *row) (known *row, unknown func(path string) bool) {
	isFiller := func(column string) bool {
		text, _ := scalar(before.data.at(column))
		return t.key[column] == nil && (slices.Contains([]string{"", "0", "0.0", "false", "AA=="}, text) || strings.HasPrefix(text, "1970-01-01"))
	}
	mayBeDefault := func(column string) bool {
		if before.schema.Fields == nil { // any value could be, but a condition's is the one that matters
			return t.key[column] == nil && t.When[column] != nil
		}
		stated, _ := scalar(before.schema.at(column).Default)
		text, _ := scalar(before.data.at(column))
		return t.key[column] == nil && stated != "" && strings.TrimSpace(text) == strings.TrimSpace(stated)
	}
	onlyKey := t.key != nil
	for column := range before.data {
		onlyKey = onlyKey && (t.key[column] != nil || strings.HasPrefix(column, "__") || isFiller(column) || mayBeDefault(column))
	}
	lacks := func(kinds ...string) bool {
		return slices.ContainsFunc(t.kind.Columns, func(c plant.Column) bool {
			path := t.Fields[c.Name]
			text, _ := t.text(before, path)
			return slices.Contains(kinds, c.Type) && c.Required && path != "" && t.Constants[c.Name] == "" && (text == "" || c.Type == "moment" && isFiller(path))
		})
	}
	// A whole row may lack a number or a date, as a quote does. One that lacks a name is not whole.
	onlyKey = onlyKey || lacks("text")
	if !onlyKey && !lacks("number", "integer", "moment", "time", "days") {
		return before, nil
	}
	known = &row{data: maps.Clone(before.data), schema: before.schema}
	maps.DeleteFunc(known.data, func(column string, _ json.RawMessage) bool {
		return isFiller(column) || onlyKey && mayBeDefault(column)
	})
	maps.Copy(known.data, t.key)
	return known, func(path string) bool { return known.data.at(path) == nil }
}

// matches holds a row against the mapping's conditions, except those on paths that are unknown.
func (t *translation) matches(r *row, unknown func(path string) bool) bool {
	for path, wanted := range t.When {
		if unknown != nil && unknown(path) {
			continue
		}
		text, _ := t.text(r, path)
		raw, _ := scalar(r.data.at(path))
		if !slices.Contains(wanted, text) && !slices.Contains(wanted, raw) {
			return false
		}
	}
	return true
}

// missingKey names a column that a row's record is known by, and that the row lacks.
func (t *translation) missingKey(r *row) string {
	needed := map[string]bool{"plant": t.Plant == "", "id": t.isKeyedBy("id"), "time": t.isKeyedBy("time")}
	for _, c := range t.kind.Columns {
		if c.Key {
			needed[c.Name] = c.Required
		}
	}
	for _, name := range slices.Sorted(maps.Keys(needed)) {
		path := t.Fields[name]
		wholeLine := t.Type == "receipt" && name == "item" // with no item, all of that line goes
		if path == "" || wholeLine || !needed[name] && t.kind.Column(name).Name == "" {
			continue
		}
		// A null in a whole row is an empty field, and an optional part of the key may be that.
		text, _ := t.text(r, path)
		wasLeftOut := r != t.before && r != t.after && r.data.at(path) == nil
		if wasLeftOut || text == "" && needed[name] && t.Constants[name] == "" {
			return path
		}
	}
	if t.isKeyedBy("id") && t.Fields["id"] == "" && t.id == "" {
		return "a key"
	}
	return ""
}

// isKeyedBy reports whether the event's id, or its time, is a part of what tells this kind's records apart.
func (t *translation) isKeyedBy(field string) bool {
	record, _ := t.kind.Parse(func(string) string { return "" }, true)
	one := plant.Event{Record: record, Time: time.Unix(1, 0)}
	other := one
	if field == "id" {
		other.ID = "other"
	} else {
		other.Time = time.Unix(2, 0)
	}
	return one.Entry().Key != other.Entry().Key
}

func (t *translation) event(r *row, deleted bool) (plant.Event, error) {
	f := &fields{}
	values := map[string]string{"type": t.Type, "plant": t.Plant, "source": t.from.Topic, "id": t.id}
	maps.Copy(values, t.Constants)
	for _, name := range slices.Sorted(maps.Keys(t.Fields)) {
		column := t.kind.Column(name)
		if deleted && column.Name != "" && !column.Key {
			continue
		}
		text, err := t.field(r, name)
		f.fail(name, err)
		values[name] = cmp.Or(text, values[name])
	}
	instant, err := t.instant(values["time"], values["plant"])
	f.fail("time", err)
	values["time"] = instant
	if deleted {
		values["deleted"] = "true"
	}
	for name, text := range values {
		f.flat = append(f.flat, [2]string{name, text})
	}
	if f.errs != nil {
		return plant.Event{}, f.failure()
	}
	origin := *t.from
	origin.Time = t.time
	event, err := f.event(&origin)
	event.Sequence = t.sequence(deleted)
	// A booking keeps its own time, so that its row can come back. Any other record goes as of the change.
	if deleted && t.time.After(event.Time) && !t.isKeyedBy("id") && !t.isKeyedBy("time") {
		event.Time = t.time
	}
	return event, err
}

// field is the text of one of the event's fields.
func (t *translation) field(r *row, name string) (string, error) {
	path, column := t.Fields[name], t.kind.Column(name)
	text, err := t.text(r, path)
	if translated, ok := t.Values[name][text]; ok || err != nil {
		return translated, err
	}
	if name != "time" && column.Type != "moment" && column.Type != "time" {
		return text, nil
	}
	text, err = t.moment(r, path, text, column.Type == "time")
	// Many databases have no type for a date, and keep a day as its first instant.
	if namesDay := name == "due" || name == "date" || name == "until" && t.Type == "forecast"; namesDay && text != t.sent(r, path) {
		text = strings.TrimSuffix(text, "T00:00:00")
	}
	return text, err
}

func (t *translation) sent(r *row, path string) string {
	text, _ := t.text(r, path)
	return text
}

// instant gives an event's time the plant's zone if it has none.
func (t *translation) instant(text, plantID string) (string, error) {
	var moment plant.Moment
	if moment.UnmarshalText([]byte(text)) != nil {
		return text, nil //nolint:nilerr // the event says what is wrong with it
	}
	if _, err := time.Parse(time.RFC3339, string(moment)); err == nil {
		return string(moment), nil
	}
	zone := t.zone
	if zone == nil {
		zone = t.zoneOf(plantID)
	}
	if zone == nil {
		return "", fmt.Errorf("%s has no zone, and plant %.80q is not known; import the plant first, or give the mapping a timezone", text, plantID)
	}
	wall, _ := time.Parse(wallLayout, text) // a moment drops the parts of a second
	return moment.Start(zone).Add(time.Duration(wall.Nanosecond())).UTC().Format(time.RFC3339Nano), nil
}

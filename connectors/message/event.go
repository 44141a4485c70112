package message

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/plant"
)

const typePrefix = "lotwise."

// ownHeader marks the events that Lotwise itself sends.
const ownHeader = "lotwise_event"

// ErrSkip marks a message that carries nothing for Lotwise and is no fault.
var ErrSkip = errors.New("nothing to apply")

// DecodeEvent reads flat JSON or a CloudEvent. An event with no time has the
// message's, and one with no id is known by its place in the log. A tombstone
// deletes the record that its key describes, if that is an event's JSON.
func DecodeEvent(m *kafka.Message) (plant.Event, error) {
	if len(m.Value) == 0 {
		f, err := open(m, m.Key)
		if err != nil || f.attribute("type") == "" {
			return plant.Event{}, ErrSkip
		}
		f.flat = append(f.flat, [2]string{"deleted", "true"})
		return f.event(m)
	}
	f, err := open(m, m.Value)
	if err != nil {
		return plant.Event{}, err
	}
	return f.event(m)
}

func (f *fields) event(m *kafka.Message) (plant.Event, error) {
	name := f.attribute("type")
	kind := plant.KindOf(strings.TrimPrefix(name, typePrefix))
	if name == "" {
		return plant.Event{}, errors.New("type: is missing")
	} else if kind == nil {
		return plant.Event{}, fmt.Errorf("type: %.80q is not an event type", name)
	}
	e := plant.Event{Source: f.attribute("source"), ID: f.attribute("id"), Time: m.Time, Plant: cmp.Or(strings.TrimSpace(f.get("plant")), f.envelope["plant"])}
	if e.ID == "" {
		e.ID = Origin(m)
	}
	var err error
	if text := f.attribute("time"); text != "" {
		if e.Time, err = parseInstant(text); err != nil {
			f.fail("time", err)
			e.Time = time.Unix(0, 0)
		}
	}
	e.Deleted, err = plant.ParseBool(f.get("deleted"))
	f.fail("deleted", err)
	if e.Import.ID = f.get("import"); e.Import.ID != "" {
		e.Import.Row, _ = strconv.Atoi(f.get("import_row")) // Validate refuses 0
		e.Import.Rows, _ = strconv.Atoi(f.get("import_rows"))
	}
	if e.Import.Row <= 1 && f.get("edit_note") != "" {
		e.Edit = plant.Edit{ID: f.get("edit"), By: f.get("edit_by"), Note: f.get("edit_note"), Undoes: f.get("edit_undoes")}
	}
	e.Record, err = kind.Parse(f.get, e.Deleted)
	if pin, ok := e.Record.(*plant.Pin); ok && e.Deleted && !strings.ContainsFunc(f.get("by"), unicode.IsControl) {
		pin.By = fmt.Sprintf("%.60s", f.get("by")) // for the log
	}
	return e, f.failure(e.Validate(), err)
}

// parseInstant takes RFC 3339, or milliseconds since 1970 as Kafka writes them.
func parseInstant(text string) (time.Time, error) {
	t, err := time.Parse(time.RFC3339, strings.Replace(text, " ", "T", 1))
	if err != nil {
		if milliseconds, err := strconv.ParseInt(text, 10, 64); err == nil && milliseconds > 1e11 {
			return time.UnixMilli(milliseconds), nil
		}
		return t, fmt.Errorf("%.80q is not a time with its zone, such as 2027-03-01T08:00:00Z", text)
	}
	return t, nil
}

// Origin is a message's topic, partition and offset. In a log that has begun again, the offset follows the number of its life.
func Origin(m *kafka.Message) string {
	if m.Life > 0 {
		return fmt.Sprintf("%s/%d/%d.%d", m.Topic, m.Partition, m.Life, m.Offset)
	}
	return fmt.Sprintf("%s/%d/%d", m.Topic, m.Partition, m.Offset)
}

// EncodeEvent writes flat JSON. Its key keeps one record's events together, and
// is fit for a compacted topic.
func EncodeEvent(topic string, e plant.Event) kafka.Message {
	head, _ := json.Marshal(struct { // plain data, as is the record
		ID         string    `json:"id"`
		Source     string    `json:"source,omitempty"`
		Type       string    `json:"type"`
		Time       time.Time `json:"time"`
		Plant      string    `json:"plant"`
		Deleted    bool      `json:"deleted,omitempty"`
		Import     string    `json:"import,omitempty"`
		ImportRow  int       `json:"import_row,omitempty"`
		ImportRows int       `json:"import_rows,omitempty"`
		Edit       string    `json:"edit,omitempty"`
		EditBy     string    `json:"edit_by,omitempty"`
		EditNote   string    `json:"edit_note,omitempty"`
		EditUndoes string    `json:"edit_undoes,omitempty"`
	}{e.ID, e.Source, e.Kind().Type, e.Time, e.Plant, e.Deleted, e.Import.ID, e.Import.Row, e.Import.Rows, e.Edit.ID, e.Edit.By, e.Edit.Note, e.Edit.Undoes})
	if body, _ := json.Marshal(e.Record); len(body) > len("{}") {
		head = append(append(head[:len(head)-1], ','), body[1:]...)
	}
	key := e.Plant + "/" + strings.ReplaceAll(e.Entry().Key, "\x1f", "/")
	if e.Import.ID != "" { // compaction must not take a row from an import
		key += "/" + e.Import.ID
	}
	return kafka.Message{Topic: topic, Key: []byte(key), Value: head, Headers: [][2]string{{ownHeader, "true"}}}
}

// DeadLetter returns a message that could not be used, with the reason and its
// origin in headers. What does not fit in limit bytes is cut, and marked so.
func DeadLetter(topic string, m *kafka.Message, reason error, limit int) kafka.Message {
	letter := kafka.Message{Topic: topic, Key: m.Key, Value: m.Value, Headers: [][2]string{
		{"lotwise_reason", strings.ToValidUTF8(fmt.Sprintf("%.2000s", reason), "?")},
		{"lotwise_topic", m.Topic}, {"lotwise_partition", strconv.Itoa(m.Partition)}, {"lotwise_offset", strconv.FormatInt(m.Offset, 10)},
	}}
	size := len(m.Key) + len(m.Value)
	for _, header := range m.Headers {
		size += len(header[0]) + len(header[1]) + 10
	}
	if room := limit - 10_000; size > room {
		letter.Key, letter.Value = m.Key[:min(len(m.Key), 1000)], m.Value[:min(len(m.Value), room)]
		letter.Headers = append(letter.Headers, [2]string{"lotwise_truncated", "true"})
	} else {
		letter.Headers = append(m.Headers[:len(m.Headers):len(m.Headers)], letter.Headers...)
	}
	return letter
}

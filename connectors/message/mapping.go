package message

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/plant"
)

// Mappings turn other systems' JSON into events. The zero value has none.
type Mappings struct{ byTopic map[string][]mapping }

// mapping is described in docs/mes.md. A path names a field, or with dots one within others.
type mapping struct {
	Topic, Type, Plant string
	Debezium           bool
	When               map[string]texts             // by path
	Fields             map[string]string            // paths, by the event's field
	Constants          map[string]string            // by the event's field
	Values             map[string]map[string]string // by the event's field, and then by what was sent
	Decimals           map[string]int               // scales, by path
}

// texts is one text or a list of them.
type texts []string

func (t *texts) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind == yaml.ScalarNode {
		*t = texts{node.Value}
		return nil
	}
	return node.Decode((*[]string)(t))
}

// ParseMappings reads a YAML list, and says what is wrong with each mapping in it.
func ParseMappings(text string) (Mappings, error) {
	var list []mapping
	decoder := yaml.NewDecoder(strings.NewReader(text))
	decoder.KnownFields(true)
	if err := decoder.Decode(&list); err != nil && !errors.Is(err, io.EOF) {
		return Mappings{}, fmt.Errorf("mappings: %w", err)
	}
	var errs []error
	all := Mappings{map[string][]mapping{}}
	for i, m := range list {
		if err := m.validate(); err != nil {
			errs = append(errs, fmt.Errorf("mappings, number %d: %w", i+1, err))
		}
		all.byTopic[m.Topic] = append(all.byTopic[m.Topic], m)
	}
	return all, errors.Join(errs...)
}

func (m *mapping) validate() error {
	kind := plant.KindOf(m.Type)
	switch {
	case m.Topic == "":
		return errors.New("topic is missing")
	case kind == nil:
		return fmt.Errorf("type %q is not an event type", m.Type)
	case m.Plant == "" && m.Fields["plant"] == "":
		return errors.New("plant is missing; name it, or map it under fields")
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(m.Fields)), slices.Sorted(maps.Keys(m.Constants)), slices.Sorted(maps.Keys(m.Values))) {
		if kind.Column(name).Name == "" && !slices.Contains([]string{"id", "time", "plant", "deleted"}, name) {
			return fmt.Errorf("%s has no field %s", m.Type, name)
		}
	}
	for _, c := range kind.Columns {
		if c.Required && m.Fields[c.Name] == "" && m.Constants[c.Name] == "" {
			return fmt.Errorf("%s needs %s under fields or constants", m.Type, c.Name)
		}
	}
	return nil
}

// Topics lists those that have a mapping.
func (all Mappings) Topics() []string { return slices.Sorted(maps.Keys(all.byTopic)) }

// Decode returns an event for each mapping that applies to a message. On a
// topic with no mapping, and for Lotwise's own events, it is DecodeEvent.
func (all Mappings) Decode(into []plant.Event, m *kafka.Message) ([]plant.Event, error) {
	list, events := all.byTopic[m.Topic], into
	if list == nil || isOwnEvent(m) {
		event, err := DecodeEvent(m)
		if err != nil {
			return into, err
		}
		return append(into, event), nil
	}
	if len(m.Value) == 0 { // Debezium follows each deletion with one
		return into, ErrSkip
	}
	for i := range list {
		event, err := list[i].event(m)
		if err == nil {
			events = append(events, event)
		} else if !errors.Is(err, ErrSkip) {
			return into, fmt.Errorf("as %s: %w", list[i].Type, err)
		}
	}
	return events, nil
}

// isOwnEvent lets a mapped topic also carry what `lotwise import` and the board send.
func isOwnEvent(m *kafka.Message) bool {
	return m.Header(ownHeader) != "" || strings.HasPrefix(m.Header("ce_type"), typePrefix)
}

func (m *mapping) event(from *kafka.Message) (plant.Event, error) {
	r, err := m.open(from)
	if err != nil {
		return plant.Event{}, err
	}
	for path, wanted := range m.When {
		if text, _ := scalar(r.data.at(path)); !r.deleted && !slices.Contains(wanted, text) {
			return plant.Event{}, ErrSkip
		}
	}
	kind, f := plant.KindOf(m.Type), &fields{}
	values := map[string]string{"type": m.Type, "plant": m.Plant, "source": from.Topic, "id": r.id}
	maps.Copy(values, m.Constants)
	for _, name := range slices.Sorted(maps.Keys(m.Fields)) {
		text, err := m.text(r, m.Fields[name])
		if translated, ok := m.Values[name][text]; ok {
			text = translated
		} else if name == "time" || kind.Column(name).Type == "moment" {
			text = counted(text, m.Debezium && name != "time")
		}
		f.fail(name, err)
		values[name] = cmp.Or(text, values[name])
	}
	if r.deleted {
		values["deleted"], values["time"] = "true", ""
	}
	for name, text := range values {
		f.flat = append(f.flat, [2]string{name, text})
	}
	event, err := f.event(&kafka.Message{Topic: from.Topic, Partition: from.Partition, Offset: from.Offset, Time: r.time})
	if m.Debezium { // of two changes to a row within a millisecond, the later must win
		event.Time = event.Time.Add(time.Duration(from.Offset % 1e6))
	}
	return event, err
}

func (o object) at(path string) json.RawMessage {
	first, rest, nested := strings.Cut(path, ".")
	if o[path] != nil || !nested {
		return o[path]
	}
	var inner object
	_ = json.Unmarshal(o[first], &inner) // what is no object has no fields
	return inner.at(rest)
}

// counted reads a date written as 20270301, or as days, seconds or a part of them since
// 1970. Debezium counts a timestamp with no zone as if it were in UTC, so that is a wall time.
func counted(text string, wall bool) string {
	count, err := strconv.ParseInt(text, 10, 64)
	if err != nil || count <= 0 {
		return text
	}
	if date, err := time.Parse("20060102", text); err == nil {
		return date.Format(time.DateOnly)
	}
	if count < 1e6 {
		return time.Unix(count*86400, 0).UTC().Format(time.DateOnly)
	}
	for count < 1e17 {
		count *= 1000
	}
	if t := time.Unix(0, count).UTC(); !wall {
		return t.Format(time.RFC3339Nano)
	}
	return strings.TrimSuffix(time.Unix(0, count).UTC().Format("2006-01-02T15:04:05"), "T00:00:00")
}

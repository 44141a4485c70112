package message

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/plant"
)

// Mappings turn other systems' JSON into events. The zero value has none.
type Mappings struct {
	byTopic map[string][]mapping
	zoneOf  func(plantID string) *time.Location
}

// In returns the mappings with a way to find a plant's zone, in which an event's time
// is read if it has none. That gives nil for a plant that is not known. Without it, the zone is UTC.
func (all Mappings) In(zoneOf func(plantID string) *time.Location) Mappings {
	all.zoneOf = zoneOf
	return all
}

// mapping is described in docs/erp.md. A path names a field, or with dots one within others.
type mapping struct {
	Topic, Type, Plant string
	Debezium           bool
	When               map[string]texts             // by path
	Fields             map[string]string            // paths, by the event's field
	Constants          map[string]string            // by the event's field
	Values             map[string]map[string]string // by the event's field, and then by what was sent
	Decimals           map[string]int               // scales, by path
	Types              map[string]string            // how a date or time is counted, by path
	Timezone           string                       // of event times that have none

	zone *time.Location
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
	all := Mappings{byTopic: map[string][]mapping{}}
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
	for _, path := range slices.Sorted(maps.Keys(m.Types)) {
		if _, known := countings[typeName(m.Types[path])]; !known {
			return fmt.Errorf("types: %s is %q, which is not one of %s", path, m.Types[path], typeNames())
		}
	}
	if m.Timezone != "" {
		zone, err := (&plant.Site{Timezone: m.Timezone}).Zone()
		if err != nil {
			return err
		}
		m.zone = zone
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
	list := all.byTopic[m.Topic]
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
	var events []plant.Event
	for i := range list {
		more, err := all.translate(&list[i], m)
		if err != nil {
			return into, fmt.Errorf("as %s: %w", list[i].Type, err)
		}
		events = append(events, more...)
	}
	for _, e := range events {
		if !slices.ContainsFunc(events, func(other plant.Event) bool { return replaces(other, e) }) {
			into = append(into, e)
		}
	}
	return into, nil
}

func (all Mappings) translate(m *mapping, from *kafka.Message) ([]plant.Event, error) {
	c, err := m.open(from)
	if err != nil {
		return nil, err
	}
	t := translation{mapping: m, change: c, from: from, kind: plant.KindOf(m.Type), zoneOf: all.zoneOf}
	if t.zoneOf == nil {
		t.zoneOf = func(string) *time.Location { return time.UTC }
	}
	return t.events()
}

// replaces reports whether one event of a message makes a deletion needless: it writes the same record, or closes that order.
func replaces(e, deletion plant.Event) bool {
	if !deletion.Deleted || e.Deleted || e.Plant != deletion.Plant {
		return false
	}
	closing, closes := e.Record.(*plant.OrderClosed)
	if order, isOrder := deletion.Record.(*plant.Order); isOrder && closes {
		return closing.Order == order.ID && (closing.Line == "" || closing.Line == order.Line)
	}
	return e.Entry().Key == deletion.Entry().Key
}

// isOwnEvent lets a mapped topic also carry what `lotwise import` and the board send.
func isOwnEvent(m *kafka.Message) bool {
	return m.Header(ownHeader) != "" || strings.HasPrefix(m.Header("ce_type"), typePrefix)
}

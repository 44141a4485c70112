package web

import (
	"encoding/json"
	"flag"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/daemon/internal/edits"
	"github.com/lotwise/lotwise/internal/access"
	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

var update = flag.Bool("update", false, "write api/schemas.json anew")

type schema = map[string]any

// definitions derives JSON Schemas from the types that are sent, so that a change to a message shows as a change to its contract.
type definitions schema

func ref(name string) schema { return schema{"$ref": "#/definitions/" + name} }

func object(properties schema, required ...string) schema {
	return schema{"type": "object", "properties": properties, "required": append([]string{}, required...)}
}

var text = schema{"type": "string"}

func (d definitions) of(t reflect.Type) schema {
	switch {
	case t == reflect.TypeFor[time.Time]():
		return schema{"type": "string", "format": "date-time"}
	case t == reflect.TypeFor[plant.Duration]():
		return text
	case t == reflect.TypeFor[plant.Change]():
		return schema{"type": "object", "required": []string{"type"}, "description": "An event's fields. Those left out stay as they are."}
	}
	switch t.Kind() {
	case reflect.Pointer:
		return d.of(t.Elem())
	case reflect.Slice:
		return schema{"type": "array", "items": d.of(t.Elem())}
	case reflect.Map:
		return schema{"type": "object", "additionalProperties": d.of(t.Elem())}
	case reflect.Struct:
		name := strings.ToUpper(t.Name()[:1]) + t.Name()[1:]
		if d[name] == nil {
			d[name] = d.fields(t)
		}
		return ref(name)
	}
	return schema{"type": map[reflect.Kind]string{reflect.String: "string", reflect.Bool: "boolean", reflect.Float64: "number", reflect.Int: "integer", reflect.Int64: "integer"}[t.Kind()]}
}

func (d definitions) fields(t reflect.Type) schema {
	properties, required := schema{}, []string{}
	for _, field := range reflect.VisibleFields(t) {
		name, omitted, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "" || name == "-" || name == "basis" {
			continue
		}
		property := d.of(field.Type)
		if choices := field.Tag.Get("oneof"); choices != "" {
			property = schema{"enum": strings.Fields(choices)}
		}
		if omitted == "" && (field.Type.Kind() == reflect.Pointer || name == "was") {
			property = schema{"oneOf": []schema{property, {"type": "null"}}}
		}
		if properties[name] = property; omitted == "" {
			required = append(required, name)
		}
	}
	return object(properties, required...)
}

func eventSchema(kind *plant.Kind) schema {
	properties := schema{"type": schema{"enum": []string{kind.Type, "lotwise." + kind.Type}}, "plant": text, "id": text, "source": text,
		"time": schema{"type": "string", "format": "date-time"}, "deleted": schema{"type": "boolean"}}
	keys, others := []string{"type", "plant"}, []string{}
	for _, c := range kind.Columns {
		example := map[string]string{"moment": "2027-03-01", "time": "06:00", "days": "Mon-Fri", "duration": "90s"}[c.Type]
		switch properties[c.Name] = (schema{"type": strings.Replace(c.Type, "text", "string", 1)}); {
		case c.Name == "planner":
			properties[c.Name] = schema{"enum": planner.Names()}
		case len(c.OneOf) > 0:
			properties[c.Name] = schema{"enum": c.OneOf}
		case example != "":
			properties[c.Name] = schema{"type": "string", "examples": []string{example}}
		}
		if c.Required && c.Key {
			keys = append(keys, c.Name)
		} else if c.Required {
			others = append(others, c.Name)
		}
	}
	event := object(properties, keys...)
	if len(others) > 0 {
		event["anyOf"] = []schema{{"required": others}, {"required": []string{"deleted"}}}
	}
	return event
}

func (d definitions) properties(name string, only ...string) schema {
	all := maps.Clone(d[name].(schema)["properties"].(schema))
	maps.DeleteFunc(all, func(key string, _ any) bool { return only != nil && !slices.Contains(only, key) })
	return all
}

func texts(names ...string) schema {
	properties := schema{}
	for _, name := range names {
		properties[name] = text
	}
	return object(properties, names...)
}

func allSchemas() definitions {
	d := definitions{}
	for _, value := range []any{plant.Request{}, plant.Answer{}, overview{}, areaView{}, accepted{},
		access.User{}, edits.PostedEdit{}, edits.Edited{}, edits.Upload{}, edits.Posted{}, beat{}, feed{}, figures.Buying{},
		tableView{}, figures.Trace{}, figures.Dispatch{}, promised{}, review{}} {
		d.of(reflect.TypeOf(value))
	}
	d["Actions"], d["Rejects"] = d.of(reflect.TypeFor[[]store.Action]()), d.of(reflect.TypeFor[[]store.Reject]())
	d["Matches"] = d.of(reflect.TypeFor[[]figures.Match]())
	byTopic := map[string][]schema{}
	for _, kind := range plant.Kinds() {
		topic := strings.ToUpper(kind.Topic[:1]) + kind.Topic[1:] + "Event"
		d[kind.Type], byTopic[topic] = eventSchema(kind), append(byTopic[topic], ref(kind.Type))
		d[topic] = schema{"oneOf": byTopic[topic]}
	}
	machine, pin, cloudEvent := d.properties("Schedule", "plant", "area", "version", "planned_at", "part", "parts", "lots", "loads", "melts"), d.properties("Pin"), texts("specversion", "id", "source", "type")
	machine["machine"], pin["plant"], pin["area"], pin["deleted"] = text, text, text, schema{"type": "boolean"}
	cloudEvent["properties"].(schema)["data"] = schema{"type": "object", "description": "The flat event's fields."}
	maps.Copy(d, schema{
		"MachineSchedule": object(machine, "plant", "area", "machine", "version", "planned_at", "lots"), "CloudEvent": cloudEvent, "Error": texts("error"),
		"PostedEvents":  schema{"type": "array", "items": schema{"anyOf": []schema{ref("OrdersEvent"), ref("StockEvent"), ref("ProductionEvent"), ref("MasterEvent"), ref("CloudEvent")}}},
		"PostedRequest": object(d.properties("Request"), "plant"), "PostedPin": object(pin, "plant", "area"),
		"ScheduleHeaders":   texts("ce_specversion", "ce_id", "ce_source", "ce_type", "ce_subject", "ce_time", "ce_version", "content-type"),
		"DeadLetterHeaders": texts("lotwise_reason", "lotwise_topic", "lotwise_partition", "lotwise_offset"),
	})
	return d
}

func TestSchemasAreCurrent(t *testing.T) {
	const path = "../../../api/schemas.json"
	all := allSchemas()
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(all)) {
		body, err := json.Marshal(all[name])
		testbed.Must(t, err)
		lines = append(lines, `    "`+name+`": `+string(body))
	}
	want := "{\n  \"$schema\": \"http://json-schema.org/draft-07/schema#\",\n  \"$comment\": \"Generated by: go test ./daemon/internal/web -run Schemas -update\",\n  \"definitions\": {\n" +
		strings.Join(lines, ",\n") + "\n  }\n}\n"
	if *update {
		testbed.Must(t, os.WriteFile(path, []byte(want), 0o666))
	}
	if got, _ := os.ReadFile(path); string(got) != want {
		t.Errorf("a message has changed. If no reader can break on that, write %s anew with -update", path)
	}
}

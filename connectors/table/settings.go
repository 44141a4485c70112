package table

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/lotwise/lotwise/plant"
)

func isSettings(name string) bool {
	return strings.EqualFold(name, "plant.yaml") || strings.EqualFold(name, "plant.yml")
}

// readYAML reads every value as text, so that an id such as 00123 stays what it is.
func (l *loader) readYAML(name, text string) {
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(text), &document); err != nil || len(document.Content) == 0 {
		l.fail(name, "%v", orEmpty(err))
		l.leaveUnread(name)
		return
	}
	root := document.Content[0]
	fields := l.yamlFields(name, root, "plant", "timezone", "decimal", "date_order", "encoding", "as_of", "areas")
	l.readSite(name, "key", func(key string) string { return fields[key] })
	kind, keys := plant.KindOf("area"), []string{"id"}
	for _, column := range kind.Columns {
		keys = append(keys, column.Name)
	}
	for i := 0; i+1 < len(root.Content); i += 2 {
		if root.Content[i].Value != "areas" {
			continue
		}
		for _, node := range root.Content[i+1].Content {
			area, place := l.yamlFields(name, node, keys...), fmt.Sprintf("%s, line %d", name, node.Line)
			if area["area"] == "" {
				area["area"] = area["id"]
			}
			record, err := kind.Parse(func(key string) string { return area[key] }, false)
			l.failFields(place, "key", err)
			l.rows = append(l.rows, row{place: place, record: record, isFaulty: err != nil})
			l.addKind(kind)
		}
	}
}

func orEmpty(err error) any {
	if err == nil {
		return "is empty"
	}
	return err
}

func (l *loader) yamlFields(name string, node *yaml.Node, allowed ...string) map[string]string {
	fields := map[string]string{}
	if node.Kind != yaml.MappingNode {
		l.fail(fmt.Sprintf("%s, line %d", name, node.Line), "keys and values are expected here")
		return fields
	}
	for i := 0; i+1 < len(node.Content); i += 2 {
		key, value := node.Content[i], node.Content[i+1]
		if _, repeated := fields[key.Value]; repeated || !slices.Contains(allowed, key.Value) {
			l.fail(fmt.Sprintf("%s, line %d", name, key.Line), "the key %q is unknown or repeated", key.Value)
		}
		if value.Alias != nil {
			value = value.Alias
		}
		if fields[key.Value] = value.Value; value.Tag == "!!null" {
			fields[key.Value] = ""
		}
		for _, element := range value.Content {
			fields[key.Value] += element.Value + ","
		}
	}
	return fields
}

// readSite takes the plant's own settings, from plant.yaml or from its table.
func (l *loader) readSite(place, what string, field func(string) string) {
	l.ID = field("plant")
	l.settings.decimal = field("decimal")
	l.settings.dateOrder = field("date_order")
	record, err := plant.KindOf("plant").Parse(field, false)
	l.failFields(place, what, err)
	l.failFields(place, what, (&plant.Event{Plant: l.ID, Time: l.Origin()}).Validate())
	if zone, err := record.(*plant.Site).Zone(); err == nil {
		l.Zone = zone
	}
	asOf, err := l.settings.canonical(plant.Column{Type: "moment"}, field("as_of"))
	if err == nil && asOf != "" {
		err = l.AsOf.UnmarshalText([]byte(asOf))
	}
	if err != nil {
		l.fail(place+", "+what+" as_of", "%v", err)
	}
	if !slices.Contains([]string{"", "point", "comma"}, l.settings.decimal) {
		l.fail(place+", "+what+" decimal", "must be point or comma")
	}
	if !slices.Contains([]string{"", "dmy", "mdy"}, l.settings.dateOrder) {
		l.fail(place+", "+what+" date_order", "must be dmy or mdy")
	}
	l.rows = append(l.rows, row{place: place, record: record})
}

package daemon

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/viper"
	"go.yaml.in/yaml/v3"
)

// readConfigFile hands viper every value as text: left to itself, it would turn
// a password of 00123 into 83. Errors name keys and lines, never values.
func readConfigFile(v *viper.Viper, path string, known map[string]bool) (errs []error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return []error{err}
	}
	var document yaml.Node
	if err := yaml.Unmarshal(text, &document); err != nil {
		return []error{err}
	}
	var read func(prefix string, node *yaml.Node) map[string]any
	read = func(prefix string, node *yaml.Node) map[string]any {
		values := map[string]any{}
		if node.Kind != yaml.MappingNode && node.Tag != "!!null" {
			errs = append(errs, fmt.Errorf("line %d: %s must hold keys", node.Line, strings.TrimSuffix(prefix, ".")))
			return values
		}
		for i := 0; i+1 < len(node.Content); i += 2 {
			name, value := node.Content[i].Value, node.Content[i+1]
			if value.Alias != nil {
				value = value.Alias
			}
			switch key := prefix + name; {
			case key == "mappings" || key == "http.tokens" && value.Tag != "!!null":
				text, err := yaml.Marshal(value)
				if values[name] = string(text); err != nil {
					errs = append(errs, err)
				}
			case known[key]:
				if value.Tag != "!!null" {
					values[name] = asText(value)
				}
			case isSection(known, key):
				values[name] = read(key+".", value)
			default:
				errs = append(errs, fmt.Errorf("line %d: unknown key %s", node.Content[i].Line, key))
			}
		}
		return values
	}
	for _, root := range document.Content {
		if err := v.MergeConfigMap(read("", root)); err != nil {
			errs = append(errs, err)
		}
	}
	return errs
}

func isSection(known map[string]bool, key string) bool {
	for leaf := range known {
		if strings.HasPrefix(leaf, key+".") {
			return true
		}
	}
	return false
}

func asText(node *yaml.Node) any {
	if node.Kind == yaml.ScalarNode {
		return node.Value
	}
	list := []any{}
	for _, element := range node.Content {
		list = append(list, asText(element))
	}
	return list
}

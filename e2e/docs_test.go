package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	testbed.Must(t, err)
	return string(text)
}

func TestManualHasEveryFieldAndAlert(t *testing.T) {
	manual := read(t, "../docs/tables.md") + read(t, "../docs/messages.md")
	for _, kind := range plant.Kinds() {
		testbed.Contains(t, manual, "`"+kind.Type+"`")
		for _, column := range kind.Columns {
			testbed.Contains(t, manual, "`"+column.Name+"`")
		}
	}
	testbed.Contains(t, read(t, "../docs/operations.md"), regexp.MustCompile(`Lotwise[A-Z]\w+|lotwise_\w+`).FindAllString(read(t, "../charts/lotwise/templates/alerts.yaml"), -1)...)
}

func TestManualsLinksLead(t *testing.T) {
	pages, _ := filepath.Glob("../docs/*.md")
	for _, page := range append(pages, "../README.md", "../CONTRIBUTING.md") {
		for _, link := range regexp.MustCompile(`\]\(([^):#]+)(?:#([^)]+))?\)`).FindAllStringSubmatch(read(t, page), -1) {
			target := filepath.Join(filepath.Dir(page), link[1])
			heads := func(line string) bool {
				return strings.HasPrefix(line, "#") && strings.ToLower(strings.NewReplacer(" ", "-", "'", "").Replace(strings.TrimLeft(line, "# "))) == link[2]
			}
			if _, err := os.Stat(target); err != nil || link[2] != "" && !slices.ContainsFunc(strings.Split(read(t, target), "\n"), heads) {
				t.Errorf("%s: %s leads nowhere", page, link[0])
			}
		}
	}
}

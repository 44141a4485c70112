// Package testbed gives tests and benchmarks what they run against: plants
// written inline, and Kafka and Redis, embedded or real.
package testbed

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/connectors/message"
	"github.com/lotwise/lotwise/connectors/table"
	"github.com/lotwise/lotwise/plant"
)

// Must ends the test on an error.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Folder writes txtar archives into a new folder. A later file replaces an earlier one of its name.
func Folder(tb testing.TB, archives ...string) string {
	tb.Helper()
	dir := tb.TempDir()
	for _, archive := range archives {
		for _, file := range txtar.Parse([]byte(archive)).Files {
			Must(tb, os.WriteFile(filepath.Join(dir, file.Name), file.Data, 0o600))
		}
	}
	return dir
}

// Plant is a plant's state, to which a test adds events.
type Plant struct {
	tb    testing.TB
	ID    string
	State plant.State
	sent  int
}

// Load reads a plant folder.
func Load(tb testing.TB, dir string) *Plant {
	tb.Helper()
	loaded, err := table.Load(dir)
	Must(tb, err)
	return &Plant{tb: tb, ID: loaded.ID, State: loaded.State()}
}

// Apply adds an event, given by its JSON fields other than id, plant and time.
func (p *Plant) Apply(at time.Time, format string, args ...any) {
	p.tb.Helper()
	p.sent++
	text := fmt.Sprintf(`{"id": "e%d", "plant": %q, "time": %q, %s}`, p.sent, p.ID, at.Format(time.RFC3339), fmt.Sprintf(format, args...))
	event, err := message.DecodeEvent(&kafka.Message{Value: []byte(text)})
	Must(p.tb, err)
	p.State.Apply(event.Entry())
}

// Snapshot returns the plant's first area.
func (p *Plant) Snapshot(now time.Time) *plant.Snapshot {
	p.tb.Helper()
	records, err := p.State.Records()
	Must(p.tb, err)
	snapshot, err := records.Snapshot(p.ID, records.Areas[0].ID, now)
	Must(p.tb, err)
	return snapshot
}

// Snapshots returns the plant's first area with those that are linked with it, each with its published schedule if there are any.
func (p *Plant) Snapshots(now time.Time, published []*plant.Schedule) []*plant.Snapshot {
	p.tb.Helper()
	records, err := p.State.Records()
	Must(p.tb, err)
	snapshots, err := records.Snapshots(p.ID, records.Areas[0].ID, now)
	Must(p.tb, err)
	for n, schedule := range published {
		snapshots[n].Previous = schedule
	}
	return snapshots
}

// Time reads an RFC 3339 time.
func Time(text string) time.Time {
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		panic(err)
	}
	return t
}

// Eventually waits for a condition. Its limit is there to end a hang, not to measure speed.
func Eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for begun := time.Now(); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Since(begun) > patience {
			tb.Fatalf("waited in vain for %s", what)
		}
	}
}

// Contains fails unless the text has all the parts.
func Contains(tb testing.TB, text any, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if !strings.Contains(fmt.Sprint(text), part) {
			tb.Errorf("%q is not in:\n%.3000v", part, fmt.Sprint(text))
		}
	}
}

// patience is long enough for a loaded machine. LOTWISE_TEST_PATIENCE shortens it for whoever is mending a test.
var patience = func() time.Duration {
	given, _ := time.ParseDuration(os.Getenv("LOTWISE_TEST_PATIENCE"))
	return cmp.Or(given, 90*time.Second)
}()

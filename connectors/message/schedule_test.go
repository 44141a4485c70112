package message

import (
	"fmt"
	"slices"
	"testing"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/plant"
)

// latestWhole is the highest version that a reader of some messages gets whole.
func latestWhole(messages []kafka.Message) (version int) {
	var parts Assembler
	for _, m := range messages {
		if _, whole, _ := parts.Add(&m); whole != nil && len(whole.Lots) == whole.Changes.Since {
			version = max(version, whole.Version)
		}
	}
	return version
}

func compacted(log []kafka.Message) (kept []kafka.Message) {
	for i, m := range log {
		if !slices.ContainsFunc(log[i+1:], func(later kafka.Message) bool { return string(later.Key) == string(m.Key) }) {
			kept = append(kept, m)
		}
	}
	return kept
}

func TestCompactionAlwaysLeavesAWholeSchedule(t *testing.T) {
	var log []kafka.Message
	for i, lots := range []int{300, 500, 1, 200, 200, 1, 400} {
		schedule := plant.Schedule{Plant: "p", Area: "a", Version: i + 1, Changes: plant.Changes{Since: lots}} // Since tells the test its size
		for n := range lots {
			schedule.Lots = append(schedule.Lots, plant.Lot{ID: fmt.Sprint(n)})
		}
		parts, err := EncodeSchedule("t", schedule, 20_000)
		if err != nil || (len(parts) > 1) != (lots > 1) {
			t.Fatalf("%d lots gave %d parts, %v", lots, len(parts), err)
		}
		for _, m := range WithLastingParts(parts) {
			log = append(log, m)
			if got := latestWhole(compacted(log)); got < schedule.Version-1 {
				t.Errorf("while version %d is sent, a late reader gets version %d", schedule.Version, got)
			}
		}
		underAreaKey := slices.DeleteFunc(slices.Clone(log), func(m kafka.Message) bool { return string(m.Key) != "p/a" })
		if late, byKey := latestWhole(compacted(log)), latestWhole(underAreaKey); late != schedule.Version || byKey != schedule.Version {
			t.Errorf("after version %d, a late reader has version %d, and one that joins by key %d", schedule.Version, late, byKey)
		}
	}
}

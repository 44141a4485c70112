package planner

import (
	"errors"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/edition"
	"github.com/lotwise/lotwise/plant"
)

// Replay runs the schedules of linked areas forward from the snapshots' present, in their published order and with no search.
// Each schedule that it returns has the work that can still run, with the times at which it will, and every open order pegged to
// that. A problem of the kind "delayed" says why a lot or load will end later than it was published, or not at all.
func Replay(snapshots []*plant.Snapshot, schedules []*plant.Schedule) ([]*plant.Schedule, error) {
	planners := make([]areas.Planner, len(snapshots))
	for n, s := range snapshots {
		var err error
		if planners[n], err = plannerOf(s); err != nil {
			return nil, err
		}
	}
	if len(schedules) != len(snapshots) || slices.Contains(schedules, nil) {
		return nil, errors.New("each area needs its schedule")
	}
	return edition.Replay(snapshots, schedules, planners), nil
}

package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// planningGC trades memory for time: nearly all that is read stays in use, so collecting early frees little.
const planningGC = 200

func planCommand() *cobra.Command {
	var now, only string
	var options plant.Options
	cmd := &cobra.Command{Use: "plan DIR", Short: "Plan a plant folder or workbook, with no server", Args: cobra.ExactArgs(1)}
	cmd.Flags().StringVar(&now, "now", "", "plan as of this `time` (default the plant's as_of, or the present)")
	cmd.Flags().StringVar(&only, "area", "", "plan only this area")
	searchFlags(cmd, &options.Search)
	rankingFlags(cmd, &options.Ranking)
	output, changes := outputFlags(cmd), changeFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		begun := time.Now()
		if os.Getenv("GOGC") == "" {
			debug.SetGCPercent(planningGC)
		}
		supposed, err := changes()
		if err = errors.Join(err, checkSearch(cmd)); err != nil {
			return err
		}
		snapshots, err := snapshotsOf(cmd, args[0], only, now, supposed...)
		if err != nil {
			return err
		}
		var plans []shown
		giveOptions(snapshots, options)
		// The limit runs from reading the tables to printing the plan, so each area gives up its share of those.
		overhead := time.Duration((1 + output.shareOfReading()) * float64(time.Since(begun)) / float64(max(1, len(snapshots))))
		for _, snapshot := range snapshots {
			schedule, err := planWithin(cmd, snapshot, snapshot.Search().Limit()-overhead)
			if err != nil {
				return fmt.Errorf("area %s: %w", snapshot.Area.ID, err)
			}
			plans = append(plans, shown{schedule: schedule, snapshot: snapshot})
		}
		return output.write(cmd, plans)
	}
	return cmd
}

func planWithin(cmd *cobra.Command, snapshot *plant.Snapshot, limit time.Duration) (*plant.Schedule, error) {
	ctx, cancel := context.WithTimeout(cmd.Context(), limit)
	defer cancel()
	meter := report.NewMeter(cmd.ErrOrStderr(), snapshot.Area.ID, snapshot.Search().Limit())
	var improved func(*plant.Schedule)
	if meter.Visible() {
		improved = func(s *plant.Schedule) { meter.Show(fmt.Sprintf("cost %.2f, %d late", s.Cost, s.CountOrders().Late)) }
	}
	schedule, err := planner.Plan(ctx, snapshot, improved)
	meter.Close()
	if err != nil {
		return nil, err
	}
	return schedule, planner.Check(snapshot, schedule)
}

// giveOptions leaves a ranking out for the areas that cannot take it, unless none can.
func giveOptions(snapshots []*plant.Snapshot, options plant.Options) {
	var others []*plant.Snapshot
	for _, snapshot := range snapshots {
		snapshot.Options = options
		if planner.Validate(snapshot) != nil {
			others = append(others, snapshot)
		}
	}
	if len(others) == len(snapshots) {
		return
	}
	for _, snapshot := range others {
		snapshot.Options.Ranking = plant.Ranking{}
	}
}

// snapshotsOf loads a plant, and returns one area of it or all.
func snapshotsOf(cmd *cobra.Command, path, only, now string, changes ...plant.Change) (snapshots []*plant.Snapshot, err error) {
	loaded, err := loadPlant(cmd, path)
	if err != nil {
		return nil, err
	}
	at, err := parseTime("now", cmp.Or(now, string(loaded.AsOf)), loaded.Zone)
	if err != nil {
		return nil, err
	}
	records, err := supposing(loaded.State(), changes, at)
	if err != nil {
		return nil, err
	}
	areas := slices.Clone(records.Areas)
	if only != "" {
		areas = []plant.Area{{ID: only}}
	}
	for _, area := range areas {
		snapshot, err := records.Snapshot(loaded.ID, area.ID, at)
		if err != nil {
			return nil, err
		}
		snapshots = append(snapshots, snapshot)
	}
	return snapshots, nil
}

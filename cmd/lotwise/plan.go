package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

// planningGC trades memory for time: nearly all that is read stays in use, so collecting early frees little.
const planningGC = 200

func planCommand() *cobra.Command {
	var now, only, promise string
	var options plant.Options
	cmd := &cobra.Command{Use: "plan DIR", Short: "Plan a plant folder or workbook, with no server", Args: cobra.ExactArgs(1)}
	cmd.Flags().StringVar(&now, "now", "", "plan as of this `time` (default the plant's as_of, or the present)")
	cmd.Flags().StringVar(&only, "area", "", "plan only this area, and those that are linked with it")
	cmd.Flags().StringVar(&promise, "promise", "", "also say when `ITEM,QUANTITY` could be ready")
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
		giveOptions(snapshots, options)
		// The limit runs from reading the tables to printing the plan, so each search gives up its share of those.
		groups := groupsOf(snapshots)
		asked, err := readEnquiry(promise, groups)
		if err != nil {
			return err
		}
		overhead := time.Duration((1 + output.shareOfReading()) * float64(time.Since(begun)) / float64(max(1, len(groups))))
		schedules := map[string]*plant.Schedule{}
		for _, group := range groups {
			planned, err := planLinked(cmd, group, overhead)
			if err != nil {
				return fmt.Errorf("area %s: %w", namesOf(group), err)
			}
			for _, schedule := range planned {
				schedules[schedule.Area] = schedule
			}
		}
		if asked != nil {
			if output.promise, err = asked.answer(cmd, schedules); err != nil {
				return err
			}
		}
		var plans []shown
		for _, snapshot := range snapshots {
			plans = append(plans, shown{schedule: schedules[snapshot.Area.ID], snapshot: snapshot})
		}
		return output.write(cmd, plans)
	}
	return cmd
}

// groupsOf puts linked areas together.
func groupsOf(snapshots []*plant.Snapshot) (groups [][]*plant.Snapshot) {
	for _, s := range snapshots {
		n := slices.IndexFunc(groups, func(group []*plant.Snapshot) bool { return slices.Contains(s.Linked, group[0].Area.ID) })
		if n < 0 {
			n = len(groups)
			groups = append(groups, nil)
		}
		groups[n] = append(groups[n], s)
	}
	return groups
}

func namesOf(group []*plant.Snapshot) string {
	var names []string
	for _, s := range group {
		names = append(names, s.Area.ID)
	}
	return strings.Join(names, ", ")
}

func planLinked(cmd *cobra.Command, group []*plant.Snapshot, overhead time.Duration) ([]*plant.Schedule, error) {
	var limit time.Duration
	for _, s := range group {
		limit = max(limit, s.Search().Limit())
	}
	ctx, cancel := context.WithTimeout(cmd.Context(), limit-overhead)
	defer cancel()
	meter := report.NewMeter(cmd.ErrOrStderr(), namesOf(group), limit)
	var improved func([]*plant.Schedule)
	if meter.Visible() {
		improved = func(better []*plant.Schedule) {
			cost, late := 0.0, 0
			for _, s := range better {
				cost += s.Cost
				late += s.CountOrders().Late
			}
			meter.Show(fmt.Sprintf("cost %.2f, %d late", cost, late))
		}
	}
	schedules, err := planner.PlanLinked(ctx, group, improved)
	meter.Close()
	if err != nil {
		return nil, err
	}
	return schedules, planner.CheckLinked(group, schedules)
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

// snapshotsOf loads a plant, and returns all of its areas, or one with those that are linked with it.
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
	if only != "" {
		return records.Snapshots(loaded.ID, only, at)
	}
	for _, area := range records.Areas {
		snapshot, err := records.Snapshot(loaded.ID, area.ID, at)
		if err != nil {
			return nil, err
		}
		snapshots = append(snapshots, snapshot)
	}
	return snapshots, nil
}

package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/daemon"
	"github.com/lotwise/lotwise/plant"
)

func showCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "show PLANT [AREA]", Short: "Print or export stored schedules", Args: cobra.RangeArgs(1, 2)}
	version := cmd.Flags().Int("version", 0, "an earlier version (default the published one)")
	output := outputFlags(cmd)
	return connected(cmd, func(cmd *cobra.Command, args []string, client *daemon.Client) error {
		stored, err := client.Store(cmd.Context())
		if err != nil {
			return err
		}
		summaries, err := stored.Summaries(cmd.Context())
		if err != nil {
			return err
		}
		plantID, area := plantAndArea(args)
		var schedules []*plant.Schedule
		for _, summary := range summaries {
			if summary.Plant != plantID || area != "" && summary.Area != area {
				continue
			}
			schedule, err := stored.Schedule(cmd.Context(), plantID, summary.Area, *version)
			if err != nil {
				return err
			} else if schedule == nil {
				return fmt.Errorf("area %s has no stored version %d; its latest is %d", summary.Area, *version, summary.Version)
			}
			schedules = append(schedules, schedule)
		}
		if schedules == nil {
			return fmt.Errorf("%s has no schedule yet; `lotwise replan` requests one", plant.Key(plantID, area))
		}
		return output.write(cmd, schedules)
	})
}

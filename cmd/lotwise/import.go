package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/daemon"
	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/plant"
)

func importCommand() *cobra.Command {
	var asOf string
	var replace bool
	cmd := &cobra.Command{Use: "import DIR", Short: "Send a plant's tables as events, which take effect together", Args: cobra.ExactArgs(1)}
	cmd.Flags().StringVar(&asOf, "as-of", "", "the `time` at which the tables were true (default the present)")
	cmd.Flags().BoolVar(&replace, "replace", false, "make each table that is sent the whole truth, and remove the rows that it lacks")
	return connected(cmd, func(cmd *cobra.Command, args []string, client *daemon.Client) error {
		loaded, err := loadPlant(cmd, args[0])
		if err != nil {
			return err
		}
		at, err := parseTime("as-of", asOf, loaded.Zone)
		if err != nil {
			return err
		}
		events := loaded.Events(at)
		sent := events
		if replace {
			if sent, err = client.Replacing(cmd.Context(), loaded.ID, loaded.Kinds, events, at); err != nil {
				return err
			}
		}
		if err := client.Import(cmd.Context(), sent); err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Sent %d rows of plant %s.\n", len(events), loaded.ID)
		if removed := slices.DeleteFunc(sent, func(e plant.Event) bool { return !e.Deleted }); replace {
			fmt.Fprintf(cmd.OutOrStdout(), "Removed %s that the tables no longer have.\n", report.Count(len(removed), "row"))
		}
		return nil
	})
}

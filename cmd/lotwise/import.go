package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/daemon"
)

func importCommand() *cobra.Command {
	var asOf string
	cmd := &cobra.Command{Use: "import DIR", Short: "Send a plant's tables as events, which take effect together", Args: cobra.ExactArgs(1)}
	cmd.Flags().StringVar(&asOf, "as-of", "", "the `time` at which the tables were true (default the present)")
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
		if err := client.Import(cmd.Context(), events); err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Sent %d rows of plant %s.\n", len(events), loaded.ID)
		return nil
	})
}

package main

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/store"
)

func logCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "log PLANT", Short: "List who did what", Args: cobra.ExactArgs(1)}
	return stored(cmd, func(cmd *cobra.Command, args []string, s *store.Store) error {
		actions, err := s.Actions(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		catalog, err := s.Catalog(cmd.Context())
		if err != nil {
			return err
		}
		zone := time.UTC
		if records, known := catalog[args[0]]; known {
			zone = records.Zone()
		}
		table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "TIME\tBY\tACTION\tAREAS\tNOTE\tRESULT")
		for _, a := range slices.Backward(actions) {
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n", a.Time.In(zone).Format(time.RFC3339), a.By, a.Action, strings.Join(a.Areas, ", "), a.Note,
				strings.Join(strings.Fields(strings.TrimPrefix(a.Status+": "+a.Result, ": ")), " "))
		}
		return table.Flush()
	})
}

func deadLettersCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "dead-letters", Short: "List the latest messages that could not be used", Args: cobra.NoArgs}
	return stored(cmd, func(cmd *cobra.Command, _ []string, s *store.Store) error {
		rejects, err := s.Rejects(cmd.Context())
		for _, r := range slices.Backward(rejects) {
			fmt.Fprintf(cmd.OutOrStdout(), "%s %s: %s\n  %q\n", r.Time.UTC().Format(time.RFC3339), r.Origin, r.Reason, r.Excerpt)
		}
		if err == nil && len(rejects) == 0 {
			fmt.Fprintln(cmd.OutOrStdout(), "There are none.")
		}
		return err
	})
}

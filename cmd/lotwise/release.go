package main

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/lotwise/lotwise/daemon"
	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/plant"
	"github.com/spf13/cobra"
)

func releaseCommand() *cobra.Command {
	request := plant.Request{Action: plant.ReleaseAction}
	cmd := &cobra.Command{Use: "release PLANT [AREA]", Short: "Make proposed lots and purchases firm, and send them to the ERP", Args: cobra.RangeArgs(1, 2)}
	flags := cmd.Flags()
	until := flags.String("until", "", "release all that starts, or is to be ordered, before this `time` or by the end of this date")
	flags.StringSliceVar(&request.Lots, "lots", nil, "release the lots, loads or purchases with these `ids`")
	export := flags.String("export", "", "write all releases that are still kept to a .csv or .xlsx `file`")
	flags.StringVar(&request.Reason, "reason", "", "a note for the log")
	cmd.MarkFlagsOneRequired("until", "lots", "export")
	ask := askFlags(cmd, &request)
	return connected(cmd, func(cmd *cobra.Command, args []string, client *daemon.Client) error {
		request.Plant, request.Area = plantAndArea(args)
		format := strings.TrimPrefix(filepath.Ext(*export), ".")
		if *export != "" { // before anything is released
			if err := report.ExportSheet(io.Discard, format, report.ReleaseSheet(&plant.Records{}, "")); err != nil {
				return err
			}
		}
		if *until != "" {
			if err := request.Until.UnmarshalText([]byte(*until)); err != nil {
				return fmt.Errorf("--until: %w", err)
			}
		}
		if *until != "" || len(request.Lots) > 0 {
			if err := ask(client); err != nil {
				return err
			}
		}
		if *export == "" {
			return nil
		}
		records, err := storedRecords(cmd.Context(), client, request.Plant)
		if err != nil {
			return err
		}
		return writeFile(cmd, *export, func(w io.Writer) error {
			return report.ExportSheet(w, format, report.ReleaseSheet(records, request.Area))
		})
	})
}

func storedRecords(ctx context.Context, client *daemon.Client, plantID string) (*plant.Records, error) {
	stored, err := client.Store(ctx)
	if err != nil {
		return nil, err
	}
	view, err := stored.View(ctx, plantID)
	if err != nil {
		return nil, err
	}
	if len(view.State) == 0 {
		return nil, fmt.Errorf("plant %q is not known", plantID)
	}
	return view.State.Records()
}

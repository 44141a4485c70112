package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/daemon"
	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/plant"
)

func replanCommand() *cobra.Command {
	var request plant.Request
	cmd := &cobra.Command{Use: "replan PLANT [AREA]", Short: "Request a plan, and wait for the answer", Args: cobra.RangeArgs(1, 2)}
	cmd.Flags().BoolVar(&request.AcceptDataLoss, "accept-data-loss", false, "plan although Kafka has lost events")
	searchFlags(cmd, &request.Search)
	return asking(cmd, &request, func([]string) error { return nil })
}

// asking makes a command send a request for the plant and area of its first
// arguments. complete fills in the request from the others.
func asking(cmd *cobra.Command, request *plant.Request, complete func(rest []string) error) *cobra.Command {
	flags := cmd.Flags()
	flags.StringVar(&request.ID, "id", "", "the request's id (default a new one)")
	wait := flags.Duration("wait", 20*time.Minute, "how long to wait for the answer")
	asJSON := flags.Bool("json", false, "print the answer as JSON")
	return connected(cmd, func(cmd *cobra.Command, args []string, client *daemon.Client) error {
		request.Plant, request.Area = plantAndArea(args)
		if err := complete(args[min(2, len(args)):]); err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(cmd.Context(), *wait)
		defer cancel()
		meter := report.NewMeter(cmd.ErrOrStderr(), "waiting for the daemon", *wait)
		answer, err := client.Ask(ctx, *request)
		if meter.Close(); err != nil {
			return err
		}
		if *asJSON {
			err = writeJSON(cmd.OutOrStdout(), answer)
		}
		if answer.Status == plant.Rejected || answer.Status == plant.Failed {
			return errors.New(answer.Status + ": " + answer.Reason)
		}
		for i := 0; i < len(answer.Areas) && !*asJSON; i++ {
			outcome := answer.Areas[i]
			fmt.Fprintf(cmd.OutOrStdout(), "%s/%s %s: %s\n", answer.Plant, outcome.Area, outcome.Status, outcome.Reason)
		}
		return err
	})
}

// plantAndArea also takes the two as one argument, as a schedule's key has them.
func plantAndArea(args []string) (plantID, area string) {
	if len(args) > 1 {
		return args[0], args[1]
	}
	plantID, area, _ = strings.Cut(args[0], "/")
	return plantID, area
}

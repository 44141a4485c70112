package main

import (
	"context"
	"errors"
	"fmt"
	"os"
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
	cmd.Flags().IntVar(&request.Alternative, "alternative", 0, "take this plan of the stored front, with no new search")
	searchFlags(cmd, &request.Search)
	rankingFlags(cmd, &request.Ranking)
	repair := cmd.Flags().Bool("repair", false, "keep the published plan, and change only what must be changed")
	return asking(cmd, &request, func() error {
		if *repair {
			request.Scope = plant.Repair
		}
		return nil
	})
}

// asking makes a command send a request for the plant and area of its arguments, once complete has filled it in.
func asking(cmd *cobra.Command, request *plant.Request, complete func() error) *cobra.Command {
	cmd.Flags().StringVar(&request.Reason, "reason", "", "a note for the log")
	ask := askFlags(cmd, request)
	return connected(cmd, func(_ *cobra.Command, args []string, client *daemon.Client) error {
		request.Plant, request.Area = plantAndArea(args)
		if err := complete(); err != nil {
			return err
		}
		return ask(client)
	})
}

// askFlags returns a function that sends the request and prints its answer.
func askFlags(cmd *cobra.Command, request *plant.Request) func(*daemon.Client) error {
	flags := cmd.Flags()
	flags.StringVar(&request.ID, "id", "", "the request's id (default a new one)")
	flags.StringVar(&request.By, "by", os.Getenv("USER"), "your `name`, for the log")
	flags.Lookup("by").DefValue = "$USER"
	wait := flags.Duration("wait", 20*time.Minute, "how long to wait for the answer")
	asJSON := flags.Bool("json", false, "print the answer as JSON")
	return func(client *daemon.Client) error {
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
		for _, outcome := range answer.Areas {
			if *asJSON || outcome.Status == plant.Rejected || outcome.Status == plant.Failed {
				continue
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%s/%s %s: %s\n", answer.Plant, outcome.Area, outcome.Status, outcome.Reason)
			if outcome.Schedule != nil {
				report.Difference(cmd.OutOrStdout(), outcome.Schedule, outcome.Difference)
			}
			if outcome.Status == plant.Simulated && outcome.Promise == nil {
				cmd.PrintErrf("The whole plan: lotwise show %s %s --what-if %s\n", answer.Plant, outcome.Area, answer.ID)
			}
		}
		if answer.Status == plant.Rejected || answer.Status == plant.Failed {
			return errors.New(answer.Status + ": " + answer.Reason)
		}
		return err
	}
}

// plantAndArea also takes the two as one argument, as a schedule's key has them.
func plantAndArea(args []string) (plantID, area string) {
	if len(args) > 1 {
		return args[0], args[1]
	}
	plantID, area, _ = strings.Cut(args[0], "/")
	return plantID, area
}

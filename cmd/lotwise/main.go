// Command lotwise plans production: as a daemon between Kafka and Redis, or from a folder of tables.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/connectors/table"
	"github.com/lotwise/lotwise/daemon"
	"github.com/lotwise/lotwise/internal/embedded"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	root := &cobra.Command{Use: "lotwise", Short: "Production planning, from events or from tables", SilenceUsage: true, SilenceErrors: true}
	root.AddCommand(
		demoCommand(), initCommand(), planCommand(), checkCommand(), flexibilityCommand(),
		serveCommand(), importCommand(), replanCommand(), whatIfCommand(), promiseCommand(), pinCommand(), approveCommand(), releaseCommand(), showCommand(), logCommand(), deadLettersCommand(),
		topicsCommand(), backupCommand(), restoreCommand(), solverCommand(), versionCommand(), solveCommand(),
	)
	if err := root.ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "lotwise:", err)
		os.Exit(1)
	}
}

// connected gives a command the flags --config and --data, and a client for the services that they name.
func connected(cmd *cobra.Command, run func(cmd *cobra.Command, args []string, client *daemon.Client) error) *cobra.Command {
	var data string
	path := configFlag(cmd)
	dataFlag(cmd, &data, "data `folder` of a daemon on this machine, which need not run")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		config, err := daemon.LoadConfig(*path)
		if err != nil {
			return err
		}
		if data != "" {
			at, release, err := embedded.Reach(data, cmd.Name() == "restore")
			if err != nil {
				return err
			}
			defer release()
			useEmbedded(config, at)
		}
		client, err := daemon.NewClient(config)
		if err != nil {
			return err
		}
		defer client.Close()
		return run(cmd, args, client)
	}
	return cmd
}

// stored is connected, for a command that needs only Redis.
func stored(cmd *cobra.Command, run func(cmd *cobra.Command, args []string, s *store.Store) error) *cobra.Command {
	return connected(cmd, func(cmd *cobra.Command, args []string, client *daemon.Client) error {
		s, err := client.Store(cmd.Context())
		if err != nil {
			return err
		}
		return run(cmd, args, s)
	})
}

func configFlag(cmd *cobra.Command) *string {
	return cmd.Flags().String("config", os.Getenv("LOTWISE_CONFIG"), "config `file`; the environment overrides it")
}

// loadPlant reads a folder or workbook, and prints its warnings.
func loadPlant(cmd *cobra.Command, path string) (*table.Plant, error) {
	loaded, err := table.Load(path)
	if err == nil {
		err = checkPlanners(loaded)
	}
	if err != nil {
		return nil, fmt.Errorf("%s cannot be loaded:\n%w", path, err)
	}
	for _, warning := range loaded.Warnings {
		cmd.PrintErrln("warning:", warning)
	}
	return loaded, nil
}

// checkPlanners refuses an area whose planner there is not, which the tables cannot know.
func checkPlanners(loaded *table.Plant) error {
	for _, event := range loaded.Events(time.Time{}) {
		if area, ok := event.Record.(*plant.Area); ok && !slices.Contains(planner.Names(), area.Planner) {
			return fmt.Errorf("area %s, planner: %q is not one of %s", area.ID, area.Planner, strings.Join(planner.Names(), ", "))
		}
	}
	return nil
}

// parseTime reads a flag's date or time in the plant's zone; "" is now.
func parseTime(flag, text string, zone *time.Location) (time.Time, error) {
	if text == "" {
		return time.Now(), nil
	}
	var moment plant.Moment
	if err := moment.UnmarshalText([]byte(text)); err != nil {
		return time.Time{}, fmt.Errorf("--%s: %w", flag, err)
	}
	return moment.Start(zone), nil
}

func searchFlags(cmd *cobra.Command, search *plant.Search) {
	flags := cmd.Flags()
	flags.DurationVar((*time.Duration)(&search.TimeLimit), "time-limit", 0, "time for each search (default the area's)")
	flags.StringVar(&search.Method, "method", "", "planning method (default the area's)")
	flags.IntVar(&search.Seed, "seed", 0, "seed of the search")
	flags.IntVar(&search.Iterations, "iterations", 0, "stop after this much work, which makes the result repeatable")
	flags.IntVar(&search.Threads, "threads", 0, "cores to use (default all)")
}

// checkSearch holds the search flags to the limits of a request, where no daemon will.
func checkSearch(cmd *cobra.Command) error {
	_, err := plant.ParseRequest(func(field string) string {
		switch field {
		case "id", "plant":
			return "local"
		case "time_limit", "seed", "iterations", "threads":
			return cmd.Flag(strings.ReplaceAll(field, "_", "-")).Value.String()
		}
		return ""
	})
	return err
}

func rankingFlags(cmd *cobra.Command, ranking *plant.Ranking) {
	cmd.Flags().StringVar(&ranking.Priority, "priority", "", "`objectives` from the most important: cost,deviation,weight or setup,holding,oven")
	cmd.Flags().StringVar(&ranking.Weights, "weights", "", "a weight for each objective, in the order of priority (default ROC weights)")
}

func writeJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

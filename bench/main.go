// Command bench runs Lotwise's planners on benchmark files, alone or beside their peers.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/plant"
)

// job is one file to solve.
type job struct {
	path     string
	search   plant.Search
	capacity float64
	links    string
	tables   bool
}

// formats maps each file format to what reads it, solves it and shapes the result.
var formats = map[string]func(context.Context, job) (any, error){
	"trigeiro":    lotsFormat(readTrigeiro),
	"glsppl":      lotsFormat(readGLSPPL),
	"lines":       lotsFormat(readLines),
	"flexibility": solveFlexibility,
	"foundry":     foundryFormat(func(path string, f *foundryFile) error { return readJSON(path, f) }),
	"burnin":      solveBurnin,
	"dyehouse":    solveDyehouse,

	// These take a size in place of a file.
	"random-lots":    lotsFormat(randomLots),
	"random-foundry": foundryFormat(randomFoundry),
}

func main() {
	root := &cobra.Command{Use: "bench", SilenceUsage: true}
	root.AddCommand(solveCommand(), compareCommand())
	if root.Execute() != nil {
		os.Exit(1)
	}
}

func solveCommand() *cobra.Command {
	var j job
	cmd := &cobra.Command{
		Use:   "solve FORMAT FILE",
		Short: "Solve one file and print the result as JSON",
		Args:  cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			solve := formats[args[0]]
			if j.tables {
				solve = throughTables(args[0])
			}
			if solve == nil {
				return fmt.Errorf("unknown format %q; there are %v", args[0], slices.Sorted(maps.Keys(formats)))
			}
			j.path = args[1]
			result, err := solve(cmd.Context(), j)
			if err != nil {
				return fmt.Errorf("%s: %w", j.path, err)
			}
			return json.NewEncoder(os.Stdout).Encode(result)
		},
	}
	flags := cmd.Flags()
	flags.DurationVar((*time.Duration)(&j.search.TimeLimit), "time-limit", time.Minute, "time for the search")
	flags.StringVar(&j.search.Method, "method", "auto", "the planner's method")
	flags.IntVar(&j.search.Seed, "seed", 0, "seed of the search")
	flags.IntVar(&j.search.Iterations, "iterations", 0, "stop after this much work, for a repeatable run")
	flags.IntVar(&j.search.Threads, "threads", 0, "cores to use (default all)")
	flags.BoolVar(&j.tables, "tables", false, "write the file as a plant's tables, and plan those as lotwise plan does")
	flags.Float64Var(&j.capacity, "capacity", 100, "flexibility: each machine's capacity")
	flags.StringVar(&j.links, "links", "dedicated", "flexibility: dedicated, chain, best-chain, budget:N or full")
	return cmd
}

func throughTables(format string) func(context.Context, job) (any, error) {
	return func(ctx context.Context, j job) (any, error) {
		write := tableFormats[format]
		if write == nil {
			return nil, fmt.Errorf("tables can state only %v", slices.Sorted(maps.Keys(tableFormats)))
		}
		f, err := write(j.path)
		if err != nil {
			return nil, err
		}
		return solveTables(ctx, f, j.search)
	}
}

func readJSON(path string, into any) error {
	data, err := os.ReadFile(path)
	return errors.Join(err, json.Unmarshal(data, into))
}

package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
)

// comparison runs solvers one after the other, each in its own process, and prints Markdown tables.
type comparison struct {
	ctx          context.Context
	out          io.Writer
	data, python string
	lotwise      string
	limit        time.Duration // 0 for each table's own
	// These are of the simulated floors.
	firstSeed, seeds int
}

func compareCommand() *cobra.Command {
	var c comparison
	tables := map[string]func() error{
		"lots": c.lots, "dyehouse": c.dyehouse, "burnin": c.burnin, "foundry": c.foundry, "scale": c.scale,
		"tables": c.tables, "catalogue": c.catalogue, "levels": c.levels, "multilevel": c.multilevel,
		"ovens": c.ovens, "all-ovens": c.ovens, "all-multilevel": c.multilevel, "shops": c.shops, "workshop": c.workshop, "floor": c.floor, "chances": c.chances,
	}
	names := []string{"catalogue", "levels", "multilevel", "ovens", "shops", "workshop", "floor", "chances", "scale", "foundry", "burnin", "dyehouse", "lots", "tables"}
	cmd := &cobra.Command{Use: "compare [TABLE]...", Short: "Run the planners beside their peers", ValidArgs: slices.Sorted(maps.Keys(tables)), Args: cobra.OnlyValidArgs}
	cmd.Flags().StringVar(&c.data, "data", "", "`folder` of the benchmark files")
	cmd.Flags().StringVar(&c.python, "python", "python3", "a Python with bench/peers/requirements.txt")
	cmd.Flags().StringVar(&c.lotwise, "lotwise", "bin/lotwise", "the `command` that plans a catalogue")
	cmd.Flags().DurationVar(&c.limit, "time-limit", 0, "time for each run (default each table's own)")
	cmd.Flags().IntVar(&c.seeds, "seeds", 5, "how many simulated floors each example is run on")
	cmd.Flags().IntVar(&c.firstSeed, "first-seed", 1, "the seed of the first of those")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if c.ctx, c.out = cmd.Context(), cmd.OutOrStdout(); len(args) == 0 {
			args = names
		}
		for _, name := range args {
			fmt.Fprintf(c.out, "\n## %s, on %d cores\n\n", name, runtime.NumCPU())
			if err := tables[name](); err != nil {
				return err
			}
		}
		return nil
	}
	return cmd
}

func (c *comparison) header(cells ...string) {
	c.row(cells...)
	c.row(slices.Repeat([]string{"---"}, len(cells))...)
}

func (c *comparison) row(cells ...string) { fmt.Fprintf(c.out, "| %s |\n", strings.Join(cells, " | ")) }

// usage is what a process took.
type usage struct{ seconds, mebibytes float64 }

func (c *comparison) run(input, result any, command ...string) (usage, error) {
	in, err := json.Marshal(input)
	if err != nil {
		return usage{}, err
	}
	cmd, begun, stderr := exec.CommandContext(c.ctx, command[0], command[1:]...), time.Now(), new(bytes.Buffer)
	cmd.Stdin, cmd.Stderr, cmd.Env = bytes.NewReader(in), stderr, append(os.Environ(), "PYTHONDONTWRITEBYTECODE=1")
	output, err := cmd.Output()
	if err != nil {
		return usage{}, fmt.Errorf("%v: %w\n%s", command, err, stderr)
	}
	used := usage{time.Since(begun).Seconds(), float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024}
	if runtime.GOOS == "darwin" { // it counts bytes
		used.mebibytes /= 1024
	}
	return used, json.Unmarshal(output, result)
}

func (c *comparison) solve(result any, format, path, method string, limit time.Duration, flags ...string) (usage, error) {
	return c.run(nil, result, append([]string{os.Args[0], "solve", format, path, "--method", method, "--time-limit", limit.String()}, flags...)...)
}

func (c *comparison) peer(input, result any, script string, args ...string) (usage, error) {
	return c.run(input, result, append([]string{c.python, filepath.Join("bench", "peers", script)}, args...)...)
}

// above shows a cost as its distance from ours.
func above(cost, ours float64) string {
	if cost > 3*ours {
		return fmt.Sprintf("%.1f×", cost/ours)
	}
	return strings.Replace(fmt.Sprintf("%+.2f%%", 100*(cost/ours-1)), "-0.00", "+0.00", 1)
}

// bestKnown reads the best published value of each instance of a set.
func (c *comparison) bestKnown(set string) (best map[string]float64, instances []string, err error) {
	text, readErr := os.ReadFile(filepath.Join(c.data, set, "best.csv"))
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err = errors.Join(readErr, err); err != nil {
		return nil, nil, err
	}
	best = map[string]float64{}
	for _, row := range rows[1:] {
		instances = append(instances, row[0])
		if best[row[0]], err = strconv.ParseFloat(row[2], 64); err != nil {
			return nil, nil, err
		}
	}
	return best, instances, nil
}

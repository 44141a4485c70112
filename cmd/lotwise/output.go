package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/plant"
)

// output is how a command prints schedules.
type output struct {
	json, orders, outlook bool
	export                string
	promise               *plant.Promise
}

// shown is a schedule to print. The snapshot is needed for its outlook, and against may be nil.
type shown struct {
	schedule, against *plant.Schedule
	snapshot          *plant.Snapshot
	// linked are the schedules that belong with it, for following its components.
	linked []*plant.Schedule
}

func outputFlags(cmd *cobra.Command) *output {
	o, flags := new(output), cmd.Flags()
	flags.BoolVar(&o.json, "json", false, `print {"schedules": [...]}`)
	flags.BoolVar(&o.orders, "orders", false, "print what covers each order, in place of the lots")
	flags.BoolVar(&o.outlook, "outlook", false, "also print projected stock and machine load")
	flags.StringVar(&o.export, "export", "", "also write a .csv, .xlsx, .html or .json `file`")
	cmd.PreRunE = func(*cobra.Command, []string) error { // before a minute is spent on the plan
		if _, err := os.Stat(filepath.Dir(o.export)); o.export != "" {
			return errors.Join(err, report.Export(io.Discard, o.format()))
		}
		return nil
	}
	return o
}

func (o *output) format() string { return strings.TrimPrefix(filepath.Ext(o.export), ".") }

// shareOfReading is how long it takes to check and print a plan, against the time that its tables took to read.
func (o *output) shareOfReading() float64 {
	const plain, withMore = 0.8, 2.5
	if o.export != "" || o.outlook {
		return withMore
	}
	return plain
}

func (o *output) write(cmd *cobra.Command, plans []shown) (err error) {
	var schedules []*plant.Schedule
	for _, p := range plans {
		schedules = append(schedules, p.schedule)
	}
	for i, p := range plans {
		if !o.json {
			fmt.Fprint(cmd.OutOrStdout(), strings.Repeat("\n", min(i, 1)))
			o.print(cmd.OutOrStdout(), p, schedules)
		}
		p.schedule.Basis = nil
		for _, problem := range p.schedule.Problems {
			if o.json && problem.Kind == "solver" {
				cmd.PrintErrln("warning:", problem.Message)
			}
		}
	}
	switch {
	case o.json && o.promise != nil:
		err = writeJSON(cmd.OutOrStdout(), map[string]any{"schedules": schedules, "promise": o.promise})
	case o.json:
		err = writeJSON(cmd.OutOrStdout(), map[string]any{"schedules": schedules})
	case o.promise != nil:
		fmt.Fprintf(cmd.OutOrStdout(), "\nPromise: %s.\n", report.Promise(*o.promise, figures.ZoneOf(schedules[0])))
	}
	if o.export == "" || err != nil {
		return err
	}
	return writeFile(cmd, o.export, func(w io.Writer) error { return report.Export(w, o.format(), schedules...) })
}

func (o *output) print(w io.Writer, p shown, all []*plant.Schedule) {
	switch {
	case p.against != nil:
		report.Difference(w, p.schedule, p.schedule.Difference(p.against))
	case o.orders:
		report.Orders(w, p.schedule, slices.Concat(all, p.linked))
	default:
		report.Text(w, p.schedule)
	}
	if o.outlook {
		report.Outlook(w, figures.NewOutlook(p.snapshot, p.schedule))
	}
}

// writeFile replaces a file only once all of the new content is on disk.
func writeFile(cmd *cobra.Command, path string, write func(io.Writer) error) error {
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return err
	}
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() { // a link, or /dev/stdout
		return os.WriteFile(path, content.Bytes(), 0o666)
	}
	partial := fmt.Sprintf("%s.%d.partial", path, os.Getpid())
	file, err := os.Create(partial)
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(partial)
	_, err = content.WriteTo(file)
	if err = errors.Join(err, file.Sync(), file.Close()); err == nil {
		err = os.Rename(partial, path)
	}
	if err == nil {
		cmd.PrintErrln("Wrote", path)
	}
	return err
}

package main

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/internal/report"
	"github.com/lotwise/lotwise/plant"
)

// output is how a command prints schedules.
type output struct{ json bool }

func outputFlags(cmd *cobra.Command) *output {
	o := new(output)
	cmd.Flags().BoolVar(&o.json, "json", false, `print {"schedules": [...]}`)
	return o
}

func (o *output) write(cmd *cobra.Command, schedules []*plant.Schedule) error {
	for _, s := range schedules {
		s.Basis = nil
	}
	if o.json {
		for _, s := range schedules {
			for _, problem := range s.Problems {
				if problem.Kind == "solver" {
					cmd.PrintErrln("warning:", problem.Message)
				}
			}
		}
		return writeJSON(cmd.OutOrStdout(), map[string]any{"schedules": schedules})
	}
	for i, s := range schedules {
		if i > 0 {
			fmt.Fprintln(cmd.OutOrStdout())
		}
		report.Text(cmd.OutOrStdout(), s)
	}
	return nil
}

// writeFile touches the file only once all of its content is there.
func writeFile(cmd *cobra.Command, path string, write func(io.Writer) error) error {
	var content bytes.Buffer
	err := write(&content)
	if err == nil {
		err = os.WriteFile(path, content.Bytes(), 0o666)
	}
	if err == nil {
		cmd.PrintErrln("Wrote", path)
	}
	return err
}

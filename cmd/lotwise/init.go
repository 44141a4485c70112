package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/examples"
	"github.com/lotwise/lotwise/internal/starter"
	"github.com/lotwise/lotwise/planner"
)

func initCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "init DIR | FILE.xlsx", Short: "Write a starter plant, with made-up data", Args: cobra.ExactArgs(1)}
	names := strings.Join(planner.Names(), ", ")
	chosen := cmd.Flags().String("planner", "lots", "one of "+names)
	stages := cmd.Flags().Bool("stages", false, "a plant with components, purchases and a shared crew")
	steps := cmd.Flags().Bool("work-orders", false, "a machine shop with work orders and routings")
	cmd.MarkFlagsMutuallyExclusive("planner", "stages", "work-orders")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		path := args[0]
		folder := *chosen
		if *stages {
			folder = "furniture"
		} else if *steps {
			folder = "machine-shop"
		}
		example, err := fs.Sub(examples.Files, folder)
		if err != nil || !slices.Contains(planner.Names(), *chosen) {
			return fmt.Errorf("--planner: %q is not one of %s", *chosen, names)
		}
		if entries, err := os.ReadDir(path); len(entries) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s exists, and is not an empty folder", path)
		}
		if strings.EqualFold(filepath.Ext(path), ".xlsx") {
			err = writeFile(cmd, path, func(w io.Writer) error { return starter.Workbook(w, example, time.Time{}) })
		} else {
			err = os.CopyFS(path, example)
		}
		if err == nil {
			fmt.Fprintf(cmd.OutOrStdout(), "%s is a plant with made-up data. Put in your own, and run: lotwise plan %[1]s\n", path)
		}
		return err
	}
	return cmd
}

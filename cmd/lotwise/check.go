package main

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/daemon"
	"github.com/lotwise/lotwise/planner"
)

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "check [DIR | FILE]...", Short: "Validate plant folders, workbooks and config files"}
	config := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		if *config != "" {
			paths = append(paths, *config)
		}
		if len(paths) == 0 {
			return errors.New("name a plant or a config file")
		}
		var errs []error
		for _, path := range paths {
			err := checkPath(cmd, path, path == *config)
			if errs = append(errs, err); err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "%s is valid.\n", path)
			}
		}
		return errors.Join(errs...)
	}
	return cmd
}

func checkPath(cmd *cobra.Command, path string, isConfig bool) error {
	if filepath.Base(path) == "plant.yaml" {
		path = filepath.Dir(path)
	} else if extension := filepath.Ext(path); isConfig || extension == ".yaml" || extension == ".yml" {
		_, err := daemon.LoadConfig(path)
		return err
	}
	snapshots, err := snapshotsOf(cmd, path, "", "")
	for _, snapshot := range snapshots {
		err = errors.Join(err, planner.Validate(snapshot))
		for _, problem := range snapshot.Problems {
			if problem.Kind == "unknown_status" || problem.Kind == "no_effect" {
				cmd.PrintErrln("warning:", problem.Message)
			}
		}
	}
	return err
}

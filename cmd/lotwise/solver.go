package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/planner"
)

func solverCommand() *cobra.Command {
	describe := func(cmd *cobra.Command, version, path string, err error) error {
		if err == nil {
			fmt.Fprintf(cmd.OutOrStdout(), "HiGHS %s at %s\n", version, path)
		}
		return err
	}
	cmd := &cobra.Command{Use: "solver", Short: "Describe or install HiGHS", Args: cobra.NoArgs}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		version, path, err := planner.Solver()
		return describe(cmd, version, path, err)
	}
	install := &cobra.Command{Use: "install", Short: "Put the pinned build of HiGHS in your cache", Args: cobra.NoArgs}
	wheel := install.Flags().String("wheel", "", "a downloaded highsbox wheel, where pip has no network")
	install.RunE = func(cmd *cobra.Command, _ []string) error {
		version, path, err := planner.InstallSolver(cmd.Context(), *wheel)
		return describe(cmd, version, path, err)
	}
	cmd.AddCommand(install)
	return cmd
}

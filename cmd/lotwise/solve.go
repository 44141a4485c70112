package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/internal/solving"
)

// solveCommand is the daemon's child process. It ignores a terminal's Ctrl-C, and ends with its parent.
func solveCommand() *cobra.Command {
	return &cobra.Command{Use: "solve", Hidden: true, Args: cobra.NoArgs, RunE: func(cmd *cobra.Command, _ []string) error {
		return solving.Serve(context.WithoutCancel(cmd.Context()), cmd.InOrStdin(), cmd.OutOrStdout())
	}}
}

package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/store"
)

func backupCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "backup FILE", Short: "Save all that Redis holds, as of one instant", Args: cobra.ExactArgs(1)}
	return stored(cmd, func(cmd *cobra.Command, args []string, s *store.Store) error {
		return writeFile(cmd, args[0], func(w io.Writer) error { return s.Backup(cmd.Context(), w) })
	})
}

func restoreCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "restore FILE", Short: "Load a backup; the daemon then reads what Kafka has had since", Args: cobra.ExactArgs(1)}
	force := cmd.Flags().Bool("force", false, "replace what Redis holds")
	return stored(cmd, func(cmd *cobra.Command, args []string, s *store.Store) error {
		file, err := os.Open(args[0])
		if err != nil {
			return err
		}
		defer file.Close()
		if err := s.Restore(cmd.Context(), file, *force); errors.Is(err, store.ErrNotEmpty) {
			return fmt.Errorf("%w; --force replaces them", err)
		} else if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		fmt.Fprintln(cmd.OutOrStdout(), "Restored", args[0])
		return nil
	})
}

package main

import (
	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/plant"
)

func approveCommand() *cobra.Command {
	request := plant.Request{Action: plant.Approve}
	cmd := &cobra.Command{Use: "approve PLANT [AREA]", Short: "Publish the draft, or discard it", Args: cobra.RangeArgs(1, 2)}
	cmd.Flags().StringVar(&request.Draft, "draft", "", "the draft that you have looked at (default whichever waits)")
	discard := cmd.Flags().Bool("discard", false, "drop the draft instead")
	return asking(cmd, &request, func() error {
		if *discard {
			request.Action = plant.Discard
		}
		return nil
	})
}

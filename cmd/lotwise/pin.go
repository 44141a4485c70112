package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/daemon"
	"github.com/lotwise/lotwise/plant"
)

func pinCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "pin PLANT AREA LOT", Short: "Fix or release a lot or load, and replan", Args: cobra.ExactArgs(3)}
	for name, usage := range map[string]string{"machine": "its machine", "start": "its date or time", "quantity": "its quantity", "item": "the item of a new lot"} {
		cmd.Flags().String(name, "", usage+" (default as planned)")
	}
	release := cmd.Flags().Bool("release", false, "take the pin away")
	var request plant.Request
	ask := askFlags(cmd, &request)
	return connected(cmd, func(cmd *cobra.Command, args []string, client *daemon.Client) error {
		record, err := plant.KindOf("pin").Parse(func(name string) string {
			if flag := cmd.Flag(name); flag != nil {
				return flag.Value.String()
			}
			return map[string]string{"lot": args[2]}[name]
		}, false)
		if err == nil {
			err = client.Pin(cmd.Context(), args[0], args[1], *record.(*plant.Pin), *release)
		}
		if err != nil {
			return err
		}
		request.Plant, request.Area, request.Reason = args[0], args[1], fmt.Sprintf("the pin on %.50s", args[2])
		if !*release {
			request.Scope = plant.OnEvents
		}
		return ask(client)
	})
}

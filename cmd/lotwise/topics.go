package main

import (
	"errors"
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/daemon"
)

func topicsCommand() *cobra.Command {
	create := &cobra.Command{Use: "create", Short: "Create the topics that are missing", Args: cobra.NoArgs}
	partitions := create.Flags().Int("partitions", 3, "partitions of each topic")
	replication := create.Flags().Int("replication", -1, "replicas of each partition; -1 is the cluster's default")
	connected(create, func(cmd *cobra.Command, _ []string, client *daemon.Client) error {
		created, err := client.CreateTopics(cmd.Context(), *partitions, *replication)
		for _, name := range created {
			fmt.Fprintln(cmd.OutOrStdout(), "Created", name)
		}
		if err == nil && created == nil {
			fmt.Fprintln(cmd.OutOrStdout(), "All topics exist.")
		}
		return err
	})
	cmd := connected(&cobra.Command{Use: "topics", Short: "Describe or create the Kafka topics", Args: cobra.NoArgs}, describeTopics)
	cmd.AddCommand(create, connected(&cobra.Command{Use: "describe", Short: "Describe the topics", Args: cobra.NoArgs}, describeTopics))
	return cmd
}

func describeTopics(cmd *cobra.Command, _ []string, client *daemon.Client) error {
	topics, err := client.Topics(cmd.Context())
	if err != nil {
		return err
	}
	table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "ROLE\tTOPIC\tPARTITIONS\tMESSAGES")
	for _, t := range topics {
		if t.Partitions == 0 {
			if !t.Optional {
				err = errors.New("topics are missing; `lotwise topics create` makes them")
			}
			fmt.Fprintf(table, "%s\t%s\tmissing\t\n", t.Role, t.Name)
		} else {
			fmt.Fprintf(table, "%s\t%s\t%d\t%d\n", t.Role, t.Name, t.Partitions, t.Messages)
		}
	}
	return errors.Join(table.Flush(), err)
}

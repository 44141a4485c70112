package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/plant"
)

func whatIfCommand() *cobra.Command {
	request := plant.Request{Action: plant.WhatIf}
	cmd := &cobra.Command{Use: "what-if PLANT [AREA]", Short: "Plan with supposed changes, and publish nothing", Args: cobra.RangeArgs(1, 2),
		Example: "  lotwise what-if bottling filling --order shampoo,5000\n  lotwise what-if bottling --down filler-1,2027-03-02,2027-03-03 --change type=order,order=SO-104,priority=5"}
	searchFlags(cmd, &request.Search)
	rankingFlags(cmd, &request.Ranking)
	changes := changeFlags(cmd)
	return asking(cmd, &request, func() (err error) {
		request.Changes, err = changes()
		return err
	})
}

// changeFlags returns a function that reads them once they are parsed.
func changeFlags(cmd *cobra.Command) func() ([]plant.Change, error) {
	type shorthand struct {
		flag, eventType string
		fields          []string
		values          *[]string
	}
	add := func(flag, eventType, fields, usage string) shorthand {
		return shorthand{flag, eventType, strings.Fields(fields), cmd.Flags().StringArray(flag, nil, usage)}
	}
	shorthands := []shorthand{
		add("order", "order", "item quantity due priority", "suppose an order: `ITEM,QUANTITY[,DUE[,PRIORITY]]`; with no date, ahead of all others"),
		add("down", "downtime", "machine start end", "suppose a machine down: `MACHINE,START,END`"),
		add("overtime", "overtime", "machine date start end", "suppose an overtime window: `MACHINE,DATE,START,END`"),
		add("change", "", "", "suppose any event: `type=TYPE,FIELD=VALUE,...`"),
	}
	return func() (changes []plant.Change, err error) {
		for _, s := range shorthands {
			for _, text := range *s.values {
				values, err := csv.NewReader(strings.NewReader(text)).Read()
				change := plant.Change{"type": s.eventType}
				for i, value := range values {
					if name, value, named := strings.Cut(value, "="); len(s.fields) == 0 && named {
						change[strings.TrimSpace(name)] = value
					} else if i < len(s.fields) {
						change[s.fields[i]] = values[i]
					} else {
						err = errors.New(cmd.Flags().Lookup(s.flag).Usage)
					}
				}
				if err != nil {
					return nil, fmt.Errorf("--%s %q cannot be read: %w", s.flag, text, err)
				}
				changes = append(changes, change)
			}
		}
		return changes, nil
	}
}

func supposing(state plant.State, changes []plant.Change, now time.Time) (*plant.Records, error) {
	state, err := state.With(changes, now)
	if err != nil {
		return nil, err
	}
	return state.Records()
}

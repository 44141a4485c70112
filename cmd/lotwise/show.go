package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lotwise/lotwise/plant"
	"github.com/lotwise/lotwise/store"
)

func showCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "show PLANT [AREA]", Short: "Print or export stored schedules", Args: cobra.RangeArgs(1, 2)}
	version := cmd.Flags().Int("version", 0, "an earlier version (default the published one)")
	draft := cmd.Flags().Bool("draft", false, "the draft that waits for approval")
	whatIf := cmd.Flags().String("what-if", "", "the what-if of the request with this `id`")
	against := cmd.Flags().Int("against", 0, "print the difference from this `version`")
	cmd.MarkFlagsMutuallyExclusive("version", "draft", "what-if")
	output := outputFlags(cmd)
	return stored(cmd, func(cmd *cobra.Command, args []string, s *store.Store) error {
		ctx, plans := cmd.Context(), []shown(nil)
		plantID, only := plantAndArea(args)
		view, viewErr := s.View(ctx, plantID)
		records, err := view.State.Records()
		if err = cmp.Or(viewErr, err); err != nil {
			return err
		}
		var changes []plant.Change
		read := func(area string, version int) (*plant.Schedule, error) {
			if *draft {
				return s.Draft(ctx, plantID, area)
			}
			if *whatIf == "" {
				return s.Schedule(ctx, plantID, area, version)
			}
			supposed, err := s.WhatIf(ctx, plantID, area, *whatIf)
			if supposed == nil {
				return nil, err
			}
			changes = supposed.Changes
			return supposed.Schedule, err
		}
		for _, area := range slices.DeleteFunc(records.Areas, func(a plant.Area) bool { return cmp.Or(only, a.ID) != a.ID }) {
			var p shown
			p.schedule, err = read(area.ID, *version)
			if err == nil && p.schedule != nil && output.orders {
				p.linked, err = linkedWith(p.schedule, read)
			}
			if err == nil && p.schedule != nil && output.outlook {
				p.snapshot, err = snapshotFor(view.State, p.schedule, changes)
			}
			if err == nil && p.schedule != nil && *against != 0 {
				if p.against, err = s.Schedule(ctx, plantID, area.ID, *against); err == nil && p.against == nil {
					err = fmt.Errorf("area %s has no stored version %d", area.ID, *against)
				}
			}
			if err != nil {
				return err
			} else if p.schedule != nil {
				plans = append(plans, p)
			}
		}
		if plans == nil {
			return fmt.Errorf("%s has no such schedule; `lotwise replan` requests one, and `lotwise log %s` lists what was planned", strings.Join(args, "/"), plantID)
		}
		return output.write(cmd, plans)
	})
}

// linkedWith leaves out the schedules that are no longer stored.
func linkedWith(s *plant.Schedule, read func(area string, version int) (*plant.Schedule, error)) (linked []*plant.Schedule, err error) {
	for area, version := range s.Linked {
		other, err := read(area, version)
		if err != nil {
			return nil, err
		}
		if other != nil {
			linked = append(linked, other)
		}
	}
	return linked, nil
}

func snapshotFor(state plant.State, s *plant.Schedule, changes []plant.Change) (*plant.Snapshot, error) {
	now := time.Now()
	if now.Before(s.PlannedAt) {
		now = s.PlannedAt
	}
	records, err := supposing(state, changes, now)
	if err != nil {
		return nil, err
	}
	return records.Snapshot(s.Plant, s.Area, now)
}

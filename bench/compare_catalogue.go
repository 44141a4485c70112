package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/lotwise/lotwise/internal/catalogue"
	"github.com/lotwise/lotwise/plant"
)

// catalogue plans made-up plants of growing size with the lotwise command, from their tables to the printed plan.
func (c *comparison) catalogue() error {
	c.header("Items", "First plan", "Time", "Memory", "Cost", "Gap", "Late orders", "The rule", "HiGHS alone")
	for _, items := range []int{200, 500, 2_000, 5_000, 10_000, 20_000} {
		if err := c.catalogueOf(items, cmp.Or(c.limit, 20*time.Second)); err != nil {
			return err
		}
	}
	return nil
}

func (c *comparison) catalogueOf(items int, limit time.Duration) error {
	made := catalogue.New(items, 1)
	dir, err := writeArchive(made.Tables(""))
	defer os.RemoveAll(dir)
	// With no time for a search, the command prints its first plan.
	_, first, firstErr := c.plan(dir, time.Millisecond)
	schedule, used, planErr := c.plan(dir, limit)
	if err = errors.Join(err, firstErr, planErr); err != nil {
		return err
	}
	rule, begun := "no plan", time.Now()
	if cost, fits := made.ByRule(); fits {
		rule = fmt.Sprintf("%s in %.0f ms", above(cost, schedule.Cost), 1000*time.Since(begun).Seconds())
	}
	alone, err := c.highsAlone(made, limit, schedule.Cost)
	if err != nil {
		return err
	}
	c.row(figure("%.0f", float64(items)), fmt.Sprintf("%.2f s", first.seconds), fmt.Sprintf("%.1f s", used.seconds), fmt.Sprintf("%.0f MiB", used.mebibytes),
		figure("%.0f", schedule.Cost), fmt.Sprintf("%.1f%%", 100**schedule.Gap), fmt.Sprint(len(schedule.LateOrders)), rule, alone)
	return nil
}

// writeArchive puts a plant's tables into a new folder.
func writeArchive(archive string) (dir string, err error) {
	if dir, err = os.MkdirTemp("", "bench"); err != nil {
		return "", err
	}
	for _, file := range txtar.Parse([]byte(archive)).Files {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, file.Name), file.Data, 0o600))
	}
	return dir, err
}

// summary is the part of a schedule that is compared. A parent's memory counts in its child's peak, so it must stay small.
type summary struct {
	Cost       float64
	Gap        *float64
	LateOrders []plant.LateOrder         `json:"late_orders"`
	WorkOrders []struct{ End time.Time } `json:"work_orders"`
}

func (c *comparison) plan(dir string, limit time.Duration) (summary, usage, error) {
	var printed struct{ Schedules []summary }
	used, err := c.run(nil, &printed, c.lotwise, "plan", dir, "--json", "--time-limit", limit.String())
	if err != nil {
		return summary{}, used, err
	}
	return printed.Schedules[0], used, nil
}

// highsAlone stops HiGHS once it has overrun its limit by as much again, since it cannot be interrupted in every phase.
func (c *comparison) highsAlone(made *catalogue.Plant, limit time.Duration, ours float64) (string, error) {
	var minutes []int
	for day := range catalogue.Days {
		minutes = append(minutes, 0)
		if catalogue.Works(day) {
			minutes[day] = catalogue.MinutesADay
		}
	}
	problem := map[string]any{
		"plant": made, "minutes": minutes, "setup_minutes": catalogue.SetupMinutes,
		"setup_cost": catalogue.SetupCost, "holding_cost": catalogue.HoldingCost, "backlog_cost": catalogue.BacklogCost,
	}
	ctx, cancel := context.WithTimeout(c.ctx, 2*limit)
	defer cancel()
	impatient := *c
	impatient.ctx = ctx
	var cost *float64
	used, err := impatient.peer(problem, &cost, "highs_catalogue.py", fmt.Sprint(limit.Seconds()))
	switch {
	case ctx.Err() != nil:
		return fmt.Sprintf("no plan in %s", 2*limit), nil
	case err != nil:
		return "", err
	case cost == nil:
		return fmt.Sprintf("no plan, %.0f MiB", used.mebibytes), nil
	}
	return fmt.Sprintf("%s, %.0f MiB", above(*cost, ours), used.mebibytes), nil
}

package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/lotwise/lotwise/internal/catalogue"
)

// multilevel plans every MULTILSB instance through tables, beside HiGHS on the whole and level by level. All are held against the best known value.
func (c *comparison) multilevel() error {
	const near = 1.0002 // the published values are rounded, and ours are timed in seconds
	known, instances, err := c.bestKnown("multilsb")
	if err != nil {
		return err
	}
	limit := cmp.Or(c.limit, 2*time.Second)
	ours, gaps, peers := tally{}, map[string]float64{}, map[string]tally{"whole": {}, "levels": {}}
	for _, instance := range instances {
		dir := filepath.Join(c.data, "multilsb", strings.Replace(instance, "_", "/", 1))
		problem, readErr := readMultilevel(dir)
		var result tablesResult
		if _, err := c.solve(&result, "multilsb", dir, "auto", limit, "--tables"); err != nil || readErr != nil {
			return errors.Join(readErr, err)
		}
		ours[instance], gaps[instance] = result.Cost/known[instance], 1-result.Bound/result.Cost
		for way, peer := range peers {
			var cost float64
			if _, err := c.peer(problem, &cost, "highs_multilevel.py", way, fmt.Sprint(limit.Seconds())); err != nil {
				return err
			}
			peer[instance] = cost / known[instance]
		}
	}
	c.header("Set", "Instances", "At the best known", "Mean", "Worst", "Our gap", "HiGHS alone", "Level by level")
	bySet(instances, func(instance string) string { return strings.Split(instance, "_")[0] }, func(name string, set []string) {
		c.row(name, fmt.Sprint(len(set)), fmt.Sprint(ours.count(set, near)), ours.cell(set), ours.worst(set), meanGap(gaps, set), peers["whole"].cell(set), peers["levels"].cell(set))
	})
	return nil
}

// levels plans made-up plants with five levels and shared fitters.
func (c *comparison) levels() error {
	c.header("Items", "First plan", "Its cost", "Its late orders", "Time", "Memory", "Cost", "Gap", "Late orders")
	for _, items := range []int{200, 2_000, 10_000} {
		dir, err := writeArchive(catalogue.InLevels(items, 5, 1, ""))
		first, firstUsed, firstErr := c.plan(dir, time.Millisecond)
		last, used, lastErr := c.plan(dir, cmp.Or(c.limit, 20*time.Second))
		if err = errors.Join(err, firstErr, lastErr, os.RemoveAll(dir)); err != nil {
			return err
		}
		c.row(figure("%.0f", float64(items)), fmt.Sprintf("%.2f s", firstUsed.seconds), figure("%.0f", first.Cost), fmt.Sprint(len(first.LateOrders)),
			fmt.Sprintf("%.1f s", used.seconds), fmt.Sprintf("%.0f MiB", used.mebibytes), figure("%.0f", last.Cost), fmt.Sprintf("%.0f%%", 100**last.Gap), fmt.Sprint(len(last.LateOrders)))
	}
	return nil
}

package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/internal/catalogue"
)

// multilevel plans an instance of each MULTILSB set through tables, beside HiGHS on the whole and level by level.
func (c *comparison) multilevel() error {
	limit := cmp.Or(c.limit, time.Minute)
	c.header("Instance", "Lotwise", "HiGHS alone", "Level by level")
	for _, instance := range []string{"SET1/11", "SET2/06", "SET3/11", "SET4/21"} {
		dir := filepath.Join(c.data, "multilsb", instance)
		problem, err := readMultilevel(dir)
		if err != nil {
			return err
		}
		var ours tablesResult
		if _, err := c.solve(&ours, "multilsb", dir, "auto", limit, "--tables"); err != nil {
			return err
		}
		cells := []string{instance, figure("%.0f", ours.Cost)}
		for _, way := range []string{"whole", "levels"} {
			var cost float64
			used, err := c.peer(problem, &cost, "highs_multilevel.py", way, fmt.Sprint(limit.Seconds()))
			if err != nil {
				return err
			}
			cells = append(cells, fmt.Sprintf("%s in %.0f s", above(cost, ours.Cost), used.seconds))
		}
		c.row(cells...)
	}
	return nil
}

// allMultilevel holds every MULTILSB instance against its best known value, and names the worst of each set.
func (c *comparison) allMultilevel() error {
	const near = 0.0002 // the published values are rounded, and ours are timed in seconds
	known, instances, err := c.bestKnown("multilsb")
	if err != nil {
		return err
	}
	excess, sets := map[string]float64{}, map[string][]string{}
	for _, instance := range instances {
		set, number, _ := strings.Cut(instance, "_")
		var ours tablesResult
		if _, err := c.solve(&ours, "multilsb", filepath.Join(c.data, "multilsb", set, number), "auto", cmp.Or(c.limit, 5*time.Second), "--tables"); err != nil {
			return err
		}
		excess[instance] = ours.Cost/known[instance] - 1
		sets[set] = append(sets[set], instance)
	}
	c.header("Set", "Instances", "At the best known", "Median", "Mean", "Worst")
	for _, set := range slices.Sorted(maps.Keys(sets)) {
		members, reached, sum := sets[set], 0, 0.0
		slices.SortFunc(members, func(a, b string) int { return cmp.Compare(excess[a], excess[b]) })
		for _, instance := range members {
			sum += excess[instance]
			if excess[instance] <= near {
				reached++
			}
		}
		median, worst := members[len(members)/2], members[len(members)-1]
		c.row(set, fmt.Sprint(len(members)), fmt.Sprint(reached), above(1+excess[median], 1), above(1+sum/float64(len(members)), 1), above(1+excess[worst], 1)+" on "+worst)
	}
	return nil
}

// levels plans made-up plants with five levels and shared fitters.
func (c *comparison) levels() error {
	c.header("Items", "First plan", "Its cost", "Its late orders", "Time", "Memory", "Cost", "Late orders")
	for _, items := range []int{200, 2_000, 10_000} {
		dir, err := writeArchive(catalogue.InLevels(items, 5, 1, ""))
		first, firstUsed, firstErr := c.plan(dir, time.Millisecond)
		last, used, lastErr := c.plan(dir, cmp.Or(c.limit, 20*time.Second))
		if err = errors.Join(err, firstErr, lastErr, os.RemoveAll(dir)); err != nil {
			return err
		}
		c.row(figure("%.0f", float64(items)), fmt.Sprintf("%.2f s", firstUsed.seconds), figure("%.0f", first.Cost), fmt.Sprint(len(first.LateOrders)),
			fmt.Sprintf("%.1f s", used.seconds), fmt.Sprintf("%.0f MiB", used.mebibytes), figure("%.0f", last.Cost), fmt.Sprint(len(last.LateOrders)))
	}
	return nil
}

package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"time"
)

// tables solves each file twice: as the model's own problem, and as a user's tables through the whole planner.
func (c *comparison) tables() error {
	c.header("File", "Time", "Figure", "The model alone", "Through tables", "Difference")
	for number := 1; number <= 8; number++ {
		if err := c.bothWays(fmt.Sprintf("glsppl/P%d.txt", number), time.Minute); err != nil {
			return err
		}
	}
	for _, file := range []string{"trigeiro/G72.DAT", "lines/c.json", "foundry/n120-t12-normal.json", "burnin/plant.json", "dyehouse/mill.json"} {
		if err := c.bothWays(file, 10*time.Second); err != nil {
			return err
		}
	}
	return nil
}

// modelResult has the fields of every format's result that tables can be compared by.
type modelResult struct {
	Cost  float64
	Plans []struct {
		burninPlan
		dyehousePlan
	}
}

func (c *comparison) bothWays(file string, limit time.Duration) error {
	limit = cmp.Or(c.limit, limit)
	format, path := filepath.Dir(file), filepath.Join(c.data, file)
	var model modelResult
	var tables tablesResult
	if _, err := c.solve(&model, format, path, "auto", limit); err != nil {
		return err
	}
	if _, err := c.solve(&tables, format, path, "auto", limit, "--tables"); err != nil {
		return err
	}
	row := func(figureName, layout string, alone, through float64) {
		c.row(file, limit.String(), figureName, figure(layout, alone), figure(layout, through), above(through, alone))
	}
	var alone, through entrant
	for _, p := range model.Plans {
		alone.points = append(alone.points, point{p.SetupCost + p.CostPerKg, p.HoldingCost + p.Deviation, p.OvenCost - p.Kg})
	}
	for _, v := range tables.Front {
		through.points = append(through.points, point{v["setup"] + v["cost"], v["holding"] + v["deviation"], v["oven"] - v["weight"]})
	}
	least := func(figureName, layout string, of func(point) float64) {
		row(figureName, layout, alone.least(of), through.least(of))
	}
	switch format {
	case "burnin":
		least("least sum of costs", "%.0f", func(p point) float64 { return p[0] + p[1] + p[2] })
	case "dyehouse":
		least("least cost per kg", "%.4f", func(p point) float64 { return p[0] })
		least("least deviation", "%.0f", func(p point) float64 { return p[1] })
	default:
		row("cost", "%.0f", model.Cost, tables.Cost)
	}
	return nil
}

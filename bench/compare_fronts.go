package main

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"time"
)

// point has three objectives, of which less is better.
type point = [3]float64

// entrant is one run of a search for a front.
type entrant struct {
	name   string
	points []point
	usage
}

func (e entrant) least(of func(point) float64) float64 {
	least := math.Inf(1)
	for _, p := range e.points {
		least = min(least, of(p))
	}
	return least
}

func (c *comparison) hypervolumes(entrants []entrant) (volumes []float64, err error) {
	var fronts [][]point
	for _, e := range entrants {
		fronts = append(fronts, e.points)
	}
	_, err = c.peer(fronts, &volumes, "hypervolume.py")
	return volumes, err
}

func (c *comparison) burnin() error {
	limit := cmp.Or(c.limit, 30*time.Second)
	c.header("File", "Method", "Plans", "Hypervolume", "Least setup", "Least holding", "Least oven", "Least sum", "Time")
	for _, file := range []string{"paper.json", "plant.json"} {
		entrants := []entrant{{name: "auto"}, {name: "paper"}, {name: "paper-mip"}}
		for i := range entrants {
			var result struct {
				Plans    []burninPlan
				Warnings []string
			}
			used, err := c.solve(&result, "burnin", filepath.Join(c.data, "burnin", file), entrants[i].name, limit)
			if entrants[i].usage = used; err != nil {
				return err
			}
			for _, p := range result.Plans {
				if p.Short == 0 && len(result.Warnings) == 0 {
					entrants[i].points = append(entrants[i].points, point{p.SetupCost, p.HoldingCost, p.OvenCost})
				}
			}
		}
		volumes, err := c.hypervolumes(entrants)
		if err != nil {
			return err
		}
		for i, e := range entrants {
			c.row(slices.Concat([]string{file, e.name, fmt.Sprint(len(e.points)), fmt.Sprintf("%.3f", volumes[i])}, e.extremes("%.0f", "%.0f", "%.0f"),
				[]string{figure("%.0f", e.least(func(p point) float64 { return p[0] + p[1] + p[2] })), fmt.Sprintf("%.1f s", e.seconds)})...)
		}
	}
	return nil
}

func (e entrant) extremes(formats ...string) (cells []string) {
	for k, format := range formats {
		cells = append(cells, figure(format, e.least(func(p point) float64 { return p[k] })))
	}
	return cells
}

// mill keeps the plans that cover the open orders.
func (c *comparison) mill(path, method string, limit time.Duration, flags ...string) (e entrant, err error) {
	var result struct{ Plans []dyehousePlan }
	e.name = method
	e.usage, err = c.solve(&result, "dyehouse", path, method, limit, flags...)
	for _, p := range result.Plans {
		if p.Missing == 0 {
			e.points = append(e.points, point{p.CostPerKg, p.Deviation, -p.Kg})
		}
	}
	return e, err
}

func (c *comparison) dyehouse() error {
	for _, file := range []string{"mill.json", "mill-x10.json"} {
		entrants, err := c.millEntrants(filepath.Join(c.data, "dyehouse", file), cmp.Or(c.limit, time.Minute))
		if err != nil {
			return err
		}
		volumes, err := c.hypervolumes(entrants)
		if err != nil {
			return err
		}
		c.header(file, "Plans", "Hypervolume", "Least cost per kg", "Least deviation", "Most kg", "Time", "Peak memory")
		for i, e := range entrants[:5] {
			c.row(slices.Concat([]string{e.name, fmt.Sprint(len(e.points)), fmt.Sprintf("%.3f", volumes[i])}, e.extremes("%.4f", "%.0f", "%.0f"),
				[]string{fmt.Sprintf("%.2f s", e.seconds), fmt.Sprintf("%.0f MiB", e.mebibytes)})...)
		}
		ours, pymoo, dispatch := entrants[0], entrants[3], entrants[4]
		if i := slices.IndexFunc(volumes[5:], func(volume float64) bool { return volume >= volumes[3] }); i >= 0 {
			fmt.Fprintf(c.out, "\nauto has pymoo's hypervolume after %.3f s, %.0f times sooner.\n", entrants[5+i].seconds, pymoo.seconds/entrants[5+i].seconds)
		}
		for _, rule := range dispatch.points {
			better := entrant{points: slices.DeleteFunc(slices.Clone(ours.points), func(p point) bool { return p[0] > rule[0] || p[1] > rule[1] || p[2] > rule[2] })}
			fmt.Fprintf(c.out, "%d of its plans are at least as good as dispatch in all three; their best values are %v.\n\n", len(better.points), better.extremes("%.4f", "%.0f", "%.0f"))
		}
	}
	return nil
}

// millEntrants are auto, the paper's method twice, pymoo, dispatch, and then ever longer short runs of auto.
func (c *comparison) millEntrants(path string, limit time.Duration) (entrants []entrant, err error) {
	enter := func(name, method string, limit time.Duration, flags ...string) {
		e, failure := c.mill(path, method, limit, flags...)
		e.name = name
		entrants, err = append(entrants, e), cmp.Or(err, failure)
	}
	enter("auto", "auto", limit)
	enter("paper, 100 generations", "paper", limit, "--iterations", "100")
	enter("paper, equal time", "paper", limit, "--iterations", "1000000000")
	pymoo := entrant{name: "pymoo"}
	used, failure := c.peer(nil, &pymoo.points, "pymoo_dyehouse.py", path, fmt.Sprint(limit.Seconds()))
	pymoo.usage = used
	entrants, err = append(entrants, pymoo), cmp.Or(err, failure)
	enter("dispatch", "dispatch", limit)
	for short := 25 * time.Millisecond; short < 4*time.Second; short *= 2 {
		enter("", "auto", short)
	}
	return entrants, err
}

func figure(format string, value float64) string {
	if math.IsInf(value, 0) {
		return "no plan"
	}
	return fmt.Sprintf(format, math.Abs(value))
}

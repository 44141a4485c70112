package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/planner/lots"
)

// lots gives every file of lots to the papers' methods and to SCIP, and holds them against auto.
func (c *comparison) lots() error {
	limit := cmp.Or(c.limit, 2*time.Second)
	methods := []string{"relax-and-fix-forward", "relax-and-fix-backward", "relax-and-fix-machine", "fix-and-optimise", "paper-mip"}
	var files []string
	for _, format := range []string{"glsppl", "lines", "trigeiro"} {
		own, _ := filepath.Glob(filepath.Join(c.data, format, "*.*")) // the pattern is valid
		files = append(files, own...)
	}
	formatOf := func(path string) string { return filepath.Base(filepath.Dir(path)) }
	gaps, firstPlans, scip, others := map[string]float64{}, map[string]float64{}, tally{}, map[string]tally{}
	for _, method := range methods {
		others[method] = tally{}
	}
	for _, path := range files {
		format := formatOf(path)
		var ours lotsResult
		if _, err := c.solve(&ours, format, path, "auto", limit); err != nil {
			return err
		}
		gaps[path], firstPlans[format] = max(0, 1-ours.Bound/ours.Cost), max(firstPlans[format], ours.FirstPlan)
		for _, method := range methods {
			var result lotsResult
			if _, err := c.solve(&result, format, path, method, limit); err != nil {
				return err
			} else if result.Late == 0 {
				others[method][path] = result.Cost / ours.Cost
			}
		}
		cost, err := c.scip(format, path, limit)
		if err != nil {
			return err
		}
		scip[path] = cost / ours.Cost
	}
	c.header(slices.Concat([]string{"Set", "Files", "Gap of auto", "Slowest first plan"}, methods, []string{"SCIP"})...)
	bySet(files, formatOf, func(format string, set []string) {
		cells := []string{format, fmt.Sprint(len(set)), meanGap(gaps, set), fmt.Sprintf("%.2f s", firstPlans[format])}
		for _, method := range methods {
			cells = append(cells, others[method].cell(set))
		}
		c.row(append(cells, scip.cell(set))...)
	})
	return nil
}

// others marks a method that did not better Lotwise's construction, which each one falls back on.
func (c *comparison) others(format, path string, methods []string, limit time.Duration, ours float64) (cells []string, err error) {
	var construction lotsResult
	if _, err := c.solve(&construction, format, path, "paper-mip", time.Nanosecond); err != nil {
		return nil, err
	}
	for _, method := range methods {
		var result lotsResult
		if _, err := c.solve(&result, format, path, method, limit); err != nil {
			return nil, err
		}
		cell := above(result.Cost, ours)
		if result.Late > 0 {
			cell = "no plan"
		} else if usesHiGHS := strings.Contains(method, "mip") || strings.Contains(method, "fix"); usesHiGHS && result.Cost == construction.Cost {
			cell = "(" + cell + ")"
		}
		cells = append(cells, cell)
	}
	return cells, nil
}

// scip has SCIP's plan checked and priced as ours are. It is 0 if there is none.
func (c *comparison) scip(format, path string, limit time.Duration) (float64, error) {
	problem, err := map[string]func(string) (*lots.Problem, error){"trigeiro": readTrigeiro, "glsppl": readGLSPPL, "lines": readLines}[format](path)
	if err != nil {
		return 0, err
	}
	var planned []lots.Lot
	if _, err := c.peer(problem, &planned, "scip_lots.py", fmt.Sprint(limit.Seconds())); err != nil || planned == nil {
		return 0, err
	}
	plan, err := lots.Check(problem, planned)
	if err != nil {
		return 0, fmt.Errorf("SCIP's plan for %s: %w", path, err)
	}
	return plan.Costs.Total(), nil
}

func (c *comparison) foundry() error {
	limit, methods := cmp.Or(c.limit, 5*time.Second), []string{"paper", "paper-backlog", "paper-mip"}
	c.header(slices.Concat([]string{"File", "auto", "Time"}, methods, []string{"Time of paper"})...)
	for _, size := range []string{"n10-t6", "n45-t6", "n120-t6", "n10-t12", "n45-t12", "n120-t12"} {
		for _, capacity := range []string{"loose", "normal", "tight"} {
			var ours lotsResult
			path := filepath.Join(c.data, "foundry", size+"-"+capacity+".json")
			used, err := c.solve(&ours, "foundry", path, "auto", limit)
			if err != nil {
				return err
			}
			paper, err := c.solve(new(lotsResult), "foundry", path, "paper", limit)
			if err != nil {
				return err
			}
			others, err := c.others("foundry", path, methods, limit, ours.Cost)
			if err != nil {
				return err
			}
			c.row(slices.Concat([]string{strings.TrimSuffix(filepath.Base(path), ".json"), fmt.Sprintf("%.0f", ours.Cost), fmt.Sprintf("%.1f s", used.seconds)},
				others, []string{fmt.Sprintf("%.0f ms", 1000*paper.seconds)})...)
		}
	}
	return nil
}

func (c *comparison) scale() error {
	limit := cmp.Or(c.limit, 10*time.Second)
	c.header("Instance", "First plan", "Whole run", "Peak memory")
	for _, instance := range [][2]string{{"random-lots", "200x40x30"}, {"random-foundry", "1200x8x24"}} {
		var result lotsResult
		used, err := c.solve(&result, instance[0], instance[1], "auto", limit)
		if err != nil {
			return err
		}
		c.row(instance[0]+" "+instance[1], fmt.Sprintf("%.2f s", result.FirstPlan), fmt.Sprintf("%.1f s of %s", used.seconds, limit), fmt.Sprintf("%.0f MiB", used.mebibytes))
	}
	return nil
}

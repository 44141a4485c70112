package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"
)

// shopSet is the instances whose names begin alike.
type shopSet struct {
	title, prefix string
	isFlexible    bool
	limit         time.Duration
}

var shopSets = []shopSet{
	{"Brandimarte", "mk", true, 2 * time.Second},
	{"Dauzère-Pérès and Paulli", "dpp", true, 2 * time.Second},
	{"Behnke and Geiger", "behnke", true, 2 * time.Second},
	{"Taillard", "ta", false, 2 * time.Second},
	{"Da Col and Teppan", "dct", false, 10 * time.Second},
}

// shops plans every job shop through tables, and shows each set's mean and worst distance from the best known values.
func (c *comparison) shops() error {
	best, instances, err := c.bestKnown("shops")
	if err != nil {
		return err
	}
	c.header("Set", "Instances", "Time", "Lotwise", "CP-SAT", "Best dispatch rule")
	for _, set := range shopSets {
		limit := cmp.Or(c.limit, set.limit)
		var gaps [3][]float64
		for _, instance := range instances {
			if !strings.HasPrefix(instance, set.prefix) {
				continue
			}
			shop, err := readJobShop(filepath.Join(c.data, "shops", instance+".txt.gz"), set.isFlexible)
			if err != nil {
				return err
			}
			if set.prefix == "dct" { // as minutes, its times would fill years
				shop.minutes = 1.0 / 60
			}
			ends, err := c.raceShop(shop, limit)
			if err != nil {
				return fmt.Errorf("%s: %w", instance, err)
			}
			for n, end := range ends {
				gaps[n] = append(gaps[n], 100*(end/best[instance]-1))
			}
		}
		c.row(set.title, fmt.Sprint(len(gaps[0])), limit.String(), meanAndWorst(gaps[0]), meanAndWorst(gaps[1]), meanAndWorst(gaps[2]))
	}
	return nil
}

func meanAndWorst(gaps []float64) string {
	sum := 0.0
	for _, gap := range gaps {
		sum += gap
	}
	return fmt.Sprintf("%.1f%% (%.1f%%)", sum/float64(len(gaps)), slices.Max(gaps))
}

// workshop plans the real machine shop, and shows the hours late.
func (c *comparison) workshop() error {
	c.header("Work orders", "Lotwise", "CP-SAT", "Best dispatch rule")
	for _, run := range []struct {
		title     string
		lastMonth time.Month
		pace      float64
	}{{"January's, arriving twice as fast", time.January, 0.5}, {"All, as they arrived", time.March, 1}} {
		shop, err := readWorkshop(filepath.Join(c.data, "shops", "machine-shop.csv"), run.lastMonth, run.pace)
		if err != nil {
			return err
		}
		late, err := c.raceShop(shop, cmp.Or(c.limit, time.Minute))
		if err != nil {
			return err
		}
		c.row(run.title, figure("%.0f", late[0]/60), figure("%.0f", late[1]/60), figure("%.0f", late[2]/60))
	}
	return nil
}

// raceShop has the results of Lotwise, CP-SAT and the best dispatch rule, in the instance's unit of time.
func (c *comparison) raceShop(shop jobShop, limit time.Duration) (results [3]float64, err error) {
	dir, err := os.MkdirTemp("", "bench")
	if err != nil {
		return results, err
	}
	defer os.RemoveAll(dir)
	if err := shop.tables().write(dir); err != nil {
		return results, err
	}
	plan, _, err := c.plan(dir, limit)
	if err != nil {
		return results, err
	}
	for _, order := range plan.WorkOrders {
		if order.End.IsZero() {
			return results, fmt.Errorf("a work order is not planned within %s", limit)
		}
		results[0] = max(results[0], order.End.Sub(firstDay).Minutes()/shop.minutes)
	}
	if shop.Jobs[0].Due > 0 {
		results[0] = plan.Cost * 60 / shop.minutes
	}
	var peers struct{ Solver, Rule float64 }
	_, err = c.peer(shop, &peers, "cpsat_shop.py", fmt.Sprint(limit.Seconds()), fmt.Sprint(runtime.NumCPU()))
	return [3]float64{results[0], peers.Solver, peers.Rule}, err
}

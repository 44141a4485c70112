package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"
)

// ovens plans every Oven Scheduling instance through tables, beside CP-SAT. Both are held against the best published value.
func (c *comparison) ovens() error {
	published, instances, err := c.bestKnown("ovens")
	if err != nil {
		return err
	}
	limit := cmp.Or(c.limit, 2*time.Second)
	ours, peer, gaps, sizes := tally{}, tally{}, map[string]float64{}, map[string]string{}
	for _, instance := range instances {
		path := filepath.Join(c.data, "ovens", instance+".dzn")
		problem, readErr := readOvens(path)
		plan, _, err := c.planOvens(path, limit)
		if err = errors.Join(readErr, err); err != nil {
			return err
		}
		cost, err := c.cpSAT(problem, limit)
		if err != nil {
			return err
		}
		ours[instance], peer[instance], gaps[instance] = math.Round(plan.Cost)/published[instance], math.Round(cost)/published[instance], *plan.Gap
		sizes[instance] = fmt.Sprintf("%3d", problem.number("n"))
	}
	c.header("Orders", "Instances", "Better", "Equal", "Mean", "Worst", "Our gap", "CP-SAT")
	bySet(instances, func(instance string) string { return sizes[instance] }, func(size string, set []string) {
		better := ours.count(set, 1)
		equal := ours.count(set, math.Nextafter(1, 2)) - better
		c.row(strings.TrimSpace(size), fmt.Sprint(len(set)), fmt.Sprint(better), fmt.Sprint(equal), ours.cell(set), ours.worst(set), meanGap(gaps, set), peer.cell(set))
	})
	return nil
}

// cpSAT is 0 with no plan. It stops the peer once that has overrun its limit twice over, since stating a large model is not part of that.
func (c *comparison) cpSAT(problem ovenInstance, limit time.Duration) (cost float64, err error) {
	ctx, cancel := context.WithTimeout(c.ctx, 3*limit)
	defer cancel()
	impatient := *c
	impatient.ctx = ctx
	if _, err = impatient.peer(problem, &cost, "cpsat_ovens.py", fmt.Sprint(limit.Seconds()), fmt.Sprint(runtime.NumCPU())); ctx.Err() != nil {
		return 0, c.ctx.Err()
	}
	return cost, err
}

// planOvens refuses a plan that leaves a job out, since that would be cheaper than any published one may be.
func (c *comparison) planOvens(path string, limit time.Duration) (summary, usage, error) {
	f, err := ovenTables(path)
	if err != nil {
		return summary{}, usage{}, err
	}
	dir, err := os.MkdirTemp("", "bench")
	if err != nil {
		return summary{}, usage{}, err
	}
	defer os.RemoveAll(dir)
	if err := f.write(dir); err != nil {
		return summary{}, usage{}, err
	}
	plan, used, err := c.plan(dir, limit)
	for _, late := range plan.LateOrders {
		if late.Expected == nil {
			return plan, used, fmt.Errorf("%s: %s is not loaded within %s", path, late.Order, limit)
		}
	}
	return plan, used, err
}

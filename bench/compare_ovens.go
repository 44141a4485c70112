package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"time"
)

// ovenSample has each size from 25 to 500 orders, and both weightings of the costs. The table all-ovens has every instance.
var ovenSample = []string{"uc1/30", "uc1/60", "uc3/50", "uc1/70", "uc3/80", "uc1/90", "uc3/100", "uc1/110", "uc3/120"}

// ovens plans some Oven Scheduling instances through tables, beside CP-SAT and the best published value.
func (c *comparison) ovens() error {
	published, _, err := c.bestKnown("ovens")
	if err != nil {
		return err
	}
	limit := cmp.Or(c.limit, 30*time.Second)
	c.header("Instance", "Orders", "First plan", "Lotwise", "Its gap", "Best published", "CP-SAT")
	for _, instance := range ovenSample {
		path := filepath.Join(c.data, "ovens", instance+".dzn")
		problem, readErr := readOvens(path)
		_, first, firstErr := c.planOvens(path, time.Millisecond)
		ours, _, oursErr := c.planOvens(path, limit)
		if err := errors.Join(readErr, firstErr, oursErr); err != nil {
			return err
		}
		peer, err := c.cpSAT(problem, limit, ours.Cost)
		if err != nil {
			return err
		}
		c.row(instance, fmt.Sprint(problem.number("n")), fmt.Sprintf("%.2f s", first.seconds), figure("%.0f", ours.Cost),
			fmt.Sprintf("%.1f%%", 100**ours.Gap), above(published[instance], ours.Cost), peer)
	}
	return nil
}

// cpSAT stops the peer once it has overrun its limit twice over, since stating a large model is not part of that.
func (c *comparison) cpSAT(problem ovenInstance, limit time.Duration, ours float64) (string, error) {
	ctx, cancel := context.WithTimeout(c.ctx, 3*limit)
	defer cancel()
	impatient := *c
	impatient.ctx = ctx
	var cost *float64
	_, err := impatient.peer(problem, &cost, "cpsat_ovens.py", fmt.Sprint(limit.Seconds()), fmt.Sprint(runtime.NumCPU()))
	switch {
	case ctx.Err() != nil || err == nil && cost == nil:
		return "no plan", nil
	case err != nil:
		return "", err
	}
	return above(*cost, ours), nil
}

// allOvens holds every instance against its best published value, and names each loss.
func (c *comparison) allOvens() error {
	published, instances, err := c.bestKnown("ovens")
	if err != nil {
		return err
	}
	var better, equal int
	c.header("Instance that is lost", "Lotwise is above the best published by")
	for _, instance := range instances {
		ours, _, err := c.planOvens(filepath.Join(c.data, "ovens", instance+".dzn"), cmp.Or(c.limit, 2*time.Second))
		switch {
		case err != nil:
			return err
		case ours.Cost < published[instance]-0.5:
			better++
		case ours.Cost < published[instance]+0.5:
			equal++
		default:
			c.row(instance, fmt.Sprintf("%.3f%%", 100*(ours.Cost/published[instance]-1)))
		}
	}
	fmt.Fprintf(c.out, "\nOf %d instances, %d are better and %d equal.\n", len(instances), better, equal)
	return nil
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

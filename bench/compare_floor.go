package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sort"
	"sync"
	"time"

	"github.com/lotwise/lotwise/bench/internal/floor"
	"github.com/lotwise/lotwise/planner"
	"github.com/lotwise/lotwise/plant"
)

const floorWeeks, learningWeeks, floorSearch = 6, 2, 250 * time.Millisecond

// floorTally is what some runs with one setting add up to.
type floorTally struct {
	missed, changes, near, plans int
	cost                         float64
}

func (t *floorTally) add(run, kept floor.Result) {
	for order, onTime := range run.OnTime {
		if !onTime && kept.OnTime[order] {
			t.missed++
		}
	}
	t.changes += run.Changes
	t.near += run.NearChanges
	t.plans += run.Plans
	t.cost += run.Cost
}

var floorExamples = []string{"lots", "furniture", "batches", "machine-shop"}

// A setting is a floor that obeys, or one that does not with the stated or with the learnt standards.
type setting int

const (
	obedient setting = iota
	stated
	learnt
)

// floorRuns runs an example on some floors, one on each core.
func (c *comparison) floorRuns(example string, how setting, seeds int) ([]floor.Result, error) {
	if err := os.Setenv(planner.SolverPathVariable, "off"); err != nil { // its bound would take most of the time
		return nil, err
	}
	defer os.Unsetenv(planner.SolverPathVariable)
	adjust := func(a *plant.Area) {
		a.Iterations, a.Threads, a.TimeLimit = 1, 1, plant.Duration(floorSearch)
		a.SafetyTime, a.OnEvents = 0, "replan"
		if how == learnt {
			a.Standards, a.Confidence, a.OnEvents = "learnt", 0.9, "repair"
		}
	}
	runs, errs, turns := make([]floor.Result, seeds), make([]error, seeds), make(chan struct{}, runtime.NumCPU())
	var group sync.WaitGroup
	for n := range runs {
		turns <- struct{}{}
		group.Go(func() {
			defer func() { <-turns }()
			setup := floor.Setup{Folder: filepath.Join("examples", example), Seed: uint64(c.firstSeed + n), Weeks: floorWeeks, LearningWeeks: learningWeeks, Obeys: how == obedient, Adjust: adjust}
			if runs[n], errs[n] = floor.Run(c.ctx, setup); errs[n] != nil {
				errs[n] = fmt.Errorf("%s, seed %d, setting %d: %w", example, setup.Seed, how, errs[n])
			}
		})
	}
	group.Wait()
	return runs, errors.Join(errs...)
}

// floor runs four examples for weeks. A date could have been kept if it is kept on a floor that obeys.
func (c *comparison) floor() (err error) {
	c.header("Example", "Dates that could be kept", "Missed", "Lots changed", "Of them, due to start within three days", "Plans", "Setups and holding")
	var all [2]floorTally
	var allDates int
	for _, example := range floorExamples {
		var runs [3][]floor.Result
		for how := range runs {
			if runs[how], err = c.floorRuns(example, setting(how), c.seeds); err != nil {
				return err
			}
		}
		var own [2]floorTally
		dates := 0
		for seed, kept := range runs[obedient] {
			for n, how := range [...]setting{stated, learnt} {
				own[n].add(runs[how][seed], kept)
				all[n].add(runs[how][seed], kept)
			}
			for _, onTime := range kept.OnTime {
				if onTime {
					dates++
				}
			}
		}
		allDates += dates
		c.floorRow(example, dates, own)
	}
	c.floorRow("All", allDates, all)
	return nil
}

func (c *comparison) floorRow(name string, dates int, t [2]floorTally) {
	pair := func(before, after int) string { return fmt.Sprintf("%d → %d", before, after) }
	c.row(name, fmt.Sprint(dates), pair(t[0].missed, t[1].missed), pair(t[0].changes, t[1].changes), pair(t[0].near, t[1].near), pair(t[0].plans, t[1].plans), fmt.Sprintf("%+.1f%%", 100*(t[1].cost/t[0].cost-1)))
}

// chances takes three times as many floors, since few orders are in doubt on any one.
func (c *comparison) chances() error {
	edges := []float64{0, 0.6, 0.8, 0.85, 0.95}
	bands := make([]struct{ cases, given, kept float64 }, len(edges))
	for _, example := range floorExamples {
		runs, err := c.floorRuns(example, learnt, 3*c.seeds)
		if err != nil {
			return err
		}
		for _, run := range runs {
			for _, chance := range run.Chances {
				onTime, isJudged := run.OnTime[chance.Order]
				if !isJudged {
					continue
				}
				band := &bands[sort.Search(len(edges), func(n int) bool { return edges[n] > chance.Given })-1]
				band.cases++
				band.given += chance.Given
				if onTime {
					band.kept++
				}
			}
		}
	}
	c.header("Chance that was given", "Cases", "Their mean", "On time")
	edges = append(edges, 1)
	percent := func(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }
	for n, band := range bands {
		cases := cmp.Or(band.cases, 1)
		c.row(percent(edges[n])+" to "+percent(edges[n+1]), fmt.Sprint(band.cases), percent(band.given/cases), percent(band.kept/cases))
	}
	return nil
}

package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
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

func (t *floorTally) add(run, obedient floor.Result) {
	for order, onTime := range run.OnTime {
		if !onTime && obedient.OnTime[order] {
			t.missed++
		}
	}
	t.changes += run.Changes
	t.near += run.NearChanges
	t.plans += run.Plans
	t.cost += run.Cost
}

// floorRuns has those of one seed: on a floor that obeys, and then on one that does not with the stated and with the learnt settings.
func (c *comparison) floorRuns(example string, seed int) (runs [3]floor.Result, err error) {
	for n := range runs {
		adjust := func(a *plant.Area) {
			a.Iterations, a.Threads, a.TimeLimit = 1, 1, plant.Duration(floorSearch)
			a.SafetyTime, a.OnEvents = 0, "replan"
			if n == 2 {
				a.Standards, a.Confidence, a.OnEvents = "learnt", 0.9, "repair"
			}
		}
		setup := floor.Setup{Folder: filepath.Join("examples", example), Seed: uint64(seed), Weeks: floorWeeks, LearningWeeks: learningWeeks, Obeys: n == 0, Adjust: adjust}
		if runs[n], err = floor.Run(c.ctx, setup); err != nil {
			return runs, fmt.Errorf("%s, seed %d, run %d: %w", example, seed, n, err)
		}
	}
	return runs, nil
}

// floor runs four examples for weeks. A date could have been kept if it is kept on a floor that obeys.
func (c *comparison) floor() error {
	if err := os.Setenv(planner.SolverPathVariable, "off"); err != nil { // its bound would take most of the time
		return err
	}
	defer os.Unsetenv(planner.SolverPathVariable)
	c.header("Example", "Dates that could be kept", "Missed", "Lots changed", "Of them, due to start within three days", "Plans", "Setups and holding")
	var all [2]floorTally
	var allDates int
	var chances []floor.Chance
	outcomes := map[string]bool{}
	for _, example := range []string{"lots", "furniture", "batches", "machine-shop"} {
		runs, errs, turns := make([][3]floor.Result, c.seeds), make([]error, c.seeds), make(chan struct{}, runtime.NumCPU())
		var group sync.WaitGroup
		for n := range runs {
			turns <- struct{}{}
			group.Go(func() {
				defer func() { <-turns }()
				runs[n], errs[n] = c.floorRuns(example, c.firstSeed+n)
			})
		}
		group.Wait()
		if err := errors.Join(errs...); err != nil {
			return err
		}
		var own [2]floorTally
		dates := 0
		for seed, run := range runs {
			for n := range own {
				own[n].add(run[n+1], run[0])
				all[n].add(run[n+1], run[0])
			}
			for _, onTime := range run[0].OnTime {
				if onTime {
					dates++
				}
			}
			for _, chance := range run[2].Chances {
				if onTime, isJudged := run[2].OnTime[chance.Order]; isJudged {
					chance.Order = fmt.Sprint(example, seed, chance.Order)
					outcomes[chance.Order] = onTime
					chances = append(chances, chance)
				}
			}
		}
		allDates += dates
		c.floorRow(example, dates, own)
	}
	c.floorRow("All", allDates, all)
	fmt.Fprintln(c.out)
	c.honesty(chances, outcomes)
	return nil
}

func (c *comparison) floorRow(name string, dates int, t [2]floorTally) {
	pair := func(before, after int) string { return fmt.Sprintf("%d → %d", before, after) }
	c.row(name, fmt.Sprint(dates), pair(t[0].missed, t[1].missed), pair(t[0].changes, t[1].changes), pair(t[0].near, t[1].near), pair(t[0].plans, t[1].plans), fmt.Sprintf("%+.1f%%", 100*(t[1].cost/t[0].cost-1)))
}

func (c *comparison) honesty(chances []floor.Chance, outcomes map[string]bool) {
	c.header("Chance that was given", "Cases", "Their mean", "On time")
	for _, band := range [][2]float64{{0, 0.6}, {0.6, 0.8}, {0.8, 0.85}, {0.85, 0.95}, {0.95, math.Inf(1)}} {
		var count, given, kept float64
		for _, chance := range chances {
			if chance.Given >= band[0] && chance.Given < band[1] {
				count++
				given += chance.Given
				if outcomes[chance.Order] {
					kept++
				}
			}
		}
		c.row(fmt.Sprintf("%.0f%% to %.0f%%", 100*band[0], 100*min(1, band[1])), fmt.Sprint(count), fmt.Sprintf("%.0f%%", 100*given/cmp.Or(count, 1)), fmt.Sprintf("%.0f%%", 100*kept/cmp.Or(count, 1)))
	}
}

package main

import (
	"cmp"
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
)

// jobShop is an instance as the peers get it. If its jobs have due times the aim is the least delay, and otherwise the earliest end.
type jobShop struct {
	Jobs []shopJob `json:"jobs"`
	// minutes is the length of its unit of time.
	minutes float64
}

type shopJob struct {
	Release int        `json:"release"`
	Due     int        `json:"due"`
	Steps   []shopStep `json:"steps"`
}

// shopStep has its machines, each with its time. The setup may be done before the parts arrive.
type shopStep struct {
	Setup int      `json:"setup"`
	Ways  [][2]int `json:"ways"`
}

// readJobShop reads a line for each job. A flexible one counts its steps and their machines, and a classic one has only the pairs.
func readJobShop(path string, isFlexible bool) (shop jobShop, err error) {
	file, err := os.Open(path)
	if err != nil {
		return shop, err
	}
	defer file.Close()
	packed, err := gzip.NewReader(file)
	if err != nil {
		return shop, err
	}
	text, err := io.ReadAll(packed)
	for _, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
		words := strings.Fields(line)
		next := func() (number int) {
			if len(words) == 0 {
				err = fmt.Errorf("%s: a line ends too early", path)
				return 0
			}
			number, wrong := strconv.Atoi(words[0])
			err = cmp.Or(err, wrong)
			words = words[1:]
			return number
		}
		var job shopJob
		if isFlexible {
			next()
		}
		for len(words) > 0 && words[0] != "-1" {
			step, ways := shopStep{}, 1
			if isFlexible {
				ways = next()
			}
			for range ways {
				step.Ways = append(step.Ways, [2]int{next(), next()})
			}
			job.Steps = append(job.Steps, step)
		}
		shop.Jobs = append(shop.Jobs, job)
	}
	shop.minutes = 1
	return shop, err
}

// The log of the real machine shop has no machines. These work centres are taken to have several, and all others one.
var workshopMachines = map[string]int{"turn-mill": 6, "round-grinding": 3, "inspection": 3}

// readWorkshop takes the work orders that began up to a month, and lets them arrive in a share of their real time.
// The log has no due dates, so each is given half as long again as its own work takes.
func readWorkshop(path string, lastMonth time.Month, pace float64) (shop jobShop, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return shop, err
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		return shop, err
	}
	var first time.Time
	jobs, centres, machines := map[string]int{}, map[string]int{}, 0
	for _, row := range rows[1:] {
		cell := func(column string) string { return row[slices.Index(rows[0], column)] }
		begun, timeErr := time.Parse("2006-01-02T15:04", cell("first_report"))
		setup, setupErr := strconv.Atoi(cell("setup_minutes"))
		run, runErr := strconv.Atoi(cell("run_minutes"))
		if err := cmp.Or(timeErr, setupErr, runErr); err != nil {
			return shop, fmt.Errorf("%s: %w", path, err)
		}
		if begun.Month() > lastMonth {
			continue
		}
		first = cmp.Or(first, begun)
		if _, known := jobs[cell("work_order")]; !known {
			jobs[cell("work_order")] = len(shop.Jobs)
			shop.Jobs = append(shop.Jobs, shopJob{Release: int(math.Round(begun.Sub(first).Minutes() * pace))})
		}
		centre, count := cell("work_centre"), max(1, workshopMachines[cell("work_centre")])
		if _, known := centres[centre]; !known {
			centres[centre] = machines
			machines += count
		}
		step, job := shopStep{Setup: setup}, &shop.Jobs[jobs[cell("work_order")]]
		for n := range count {
			step.Ways = append(step.Ways, [2]int{centres[centre] + n, max(run, 1)})
		}
		job.Steps = append(job.Steps, step)
		job.Due += setup + run
	}
	for n, job := range shop.Jobs {
		shop.Jobs[n].Due = job.Release + job.Due*3/2
	}
	shop.minutes = 1
	return shop, nil
}

// tables has each job as a work order with its own operations. An hour's delay costs 1.
func (s jobShop) tables() *folder {
	f, isListed := newFolder(map[string]any{"horizon": 90, "finish": "early"}), map[int]bool{}
	for j, job := range s.Jobs {
		due := ""
		if job.Due > 0 {
			due = moment(0, float64(job.Due)*s.minutes)
		}
		f.add("work_orders", "work_order,item,quantity,release,due,delay_cost", name("job", j), name("part", j), 1, moment(0, float64(job.Release)*s.minutes), due, 24)
		for k, step := range job.Steps {
			for _, way := range step.Ways {
				f.add("operations", "work_order,step,machine,setup_minutes,minutes", name("job", j), k+1, name("machine", way[0]), float64(step.Setup)*s.minutes, float64(way[1])*s.minutes)
				if !isListed[way[0]] {
					isListed[way[0]] = true
					f.add("machines", "machine", name("machine", way[0]))
				}
			}
		}
	}
	return f
}

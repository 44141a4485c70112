package foundry

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// The model only makes a period's castings fit its melt as a whole. On the clock,
// moulding machines must also wait for the metal: at no moment may they have cast
// more than the furnace has melted since the period began. Where they would, each
// runs its lightest castings first and slows down on the heavy ones, so that all end
// together. The earliest such end is found by bisection.

// paceStep is how closely the earliest end is sought. Each try lays out all jobs, so more than a few get fewer tries.
const (
	paceStep       = 10 * time.Second
	fewJobs        = 50
	paceStepPerJob = 5 * time.Second
)

// cutShare is what is kept of each job when no pace helps, which takes machines with unlike shifts.
const cutShare = 0.95

// casting is a period's lots on the clock. cut is true if they make less than the model asked for.
type casting struct {
	lots     []plant.Lot
	problems []plant.Problem
	cut      bool
}

func (a *area) cast(period int, jobs []timeline.Job) casting {
	attempt := func(jobs []timeline.Job) (c casting, inPace bool) {
		c.lots, c.problems = a.RunByPeriod(jobs, a.held)
		return c, keepsPace(a.Floor, period, a.Kept.Lots, c.lots)
	}
	if c, inPace := attempt(jobs); inPace {
		return c
	}
	slices.SortStableFunc(jobs, func(x, y timeline.Job) int {
		return cmp.Or(x.Machine-y.Machine, cmp.Compare(a.fullDraw(x), a.fullDraw(y)))
	})
	tooSoon, end := a.Periods[period].Start, a.Periods[period].End
	best, inPace := attempt(a.slowed(jobs, end))
	cut := false
	for !inPace && a.cut(jobs) {
		best, inPace = attempt(a.slowed(jobs, end))
		cut = true
	}
	if !inPace {
		return casting{cut: true, problems: a.breakPins(period)}
	}
	for end.Sub(tooSoon) > max(paceStep, time.Duration(len(jobs)-fewJobs)*paceStepPerJob) {
		middle := tooSoon.Add(end.Sub(tooSoon) / 2).Round(time.Second)
		if c, inPace := attempt(a.slowed(jobs, middle)); inPace {
			best = c
			end = middle
		} else {
			tooSoon = middle
		}
	}
	best.cut = cut
	return best
}

func (a *area) routeOf(job timeline.Job) plant.Route {
	route, _ := a.Route(a.Items[job.Item].ID, a.Machines[job.Machine].ID)
	return route
}

// fullDraw is the kg that a job takes in a minute at its machine's own speed.
func (a *area) fullDraw(job timeline.Job) float64 {
	return a.Items[job.Item].Kg() / a.routeOf(job).MinutesPerUnit
}

// slowed spreads each machine's jobs, which are the lightest first, over its time until an end.
func (a *area) slowed(jobs []timeline.Job, end time.Time) []timeline.Job {
	jobs = slices.Clone(jobs)
	for from := 0; from < len(jobs); {
		first, to, kg := jobs[from], from, 0.0
		for ; to < len(jobs) && jobs[to].Machine == first.Machine; to++ {
			kg += jobs[to].Quantity * a.Items[jobs[to].Item].Kg()
		}
		minutes := a.Machine(a.Machines[first.Machine].ID).Shifts(first.Period).Regular.Within(plant.Span{End: end}).Length().Minutes()
		for i := from; i < to; i++ {
			job, weight := &jobs[i], a.Items[jobs[i].Item].Kg()
			job.MinutesPerUnit = max(a.routeOf(*job).MinutesPerUnit, weight*minutes/max(kg, 1e-9))
			minutes -= job.Quantity * job.MinutesPerUnit
			kg -= job.Quantity * weight
		}
		from = to
	}
	return jobs
}

// cut makes each job smaller, though not smaller than its pins, and reports whether any could be.
func (a *area) cut(jobs []timeline.Job) (smaller bool) {
	for i := range jobs {
		job, pinned := &jobs[i], 0.0
		for _, pin := range a.held {
			if at := a.JobOf(pin.Lot); at.Item == job.Item && at.Machine == job.Machine && at.Period == job.Period {
				pinned += pin.Quantity
			}
		}
		free := job.Quantity - pinned
		if free <= situation.Crumb {
			continue
		}
		step := cmp.Or(a.Items[job.Item].Multiple(), 1)
		job.Quantity = pinned + math.Floor(cutShare*free/step)*step
		smaller = true
	}
	return smaller
}

func (a *area) breakPins(period int) (problems []plant.Problem) {
	for _, pin := range a.held {
		if a.PeriodAt(pin.Start) == period {
			problems = append(problems, pin.Broken("the furnace cannot melt its weight while %s works", pin.Machine))
		}
	}
	return problems
}

// keepsPace reports whether some lots cast only the metal of a period that the furnace has melted and the given lots have left.
func keepsPace(f *timeline.Floor, period int, given, lots []plant.Lot) bool {
	// step changes, from a time on, the kg a minute that are melted less those given away, and those that the lots cast.
	type step struct {
		at         time.Time
		left, cast float64
	}
	var steps []step
	add := func(spans plant.Spans, left, cast float64) {
		for _, span := range spans.Within(f.Periods[period]).Within(f.Horizon) {
			steps = append(steps, step{span.Start, left, cast}, step{span.End, -left, -cast})
		}
	}
	furnace := furnaceOf(f)
	add(melting(furnace, slices.Concat(given, lots)), furnace.KgPerHour/60, 0)
	for _, lot := range given {
		add(ahead(f, lot), -draw(f, lot), 0)
	}
	for _, lot := range lots {
		add(ahead(f, lot), 0, draw(f, lot))
	}
	slices.SortStableFunc(steps, func(x, y step) int { return x.at.Compare(y.at) })
	allowance := furnace.KgPerHour * (5 * time.Second).Hours() // times are rounded to seconds
	var rates, totals step
	for _, next := range steps {
		if !rates.at.IsZero() {
			minutes := next.at.Sub(rates.at).Minutes()
			totals.left += rates.left * minutes
			totals.cast += rates.cast * minutes
		}
		if totals.cast > max(0, totals.left)+allowance {
			return false
		}
		rates = step{at: next.at, left: rates.left + next.left, cast: rates.cast + next.cast}
	}
	return true
}

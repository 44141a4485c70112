package planner

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/lots"
	"github.com/lotwise/lotwise/plant"
)

// job is a lot of a period, before it has times.
type job struct {
	lot            plant.Lot
	from           string // the item before it, if it needs a changeover
	setup          lots.Setup
	minutesPerUnit float64
	multiple       float64
	least          float64 // of its first part
}

// putOnClock runs each period's lots back to back from the start of its shifts.
func (a *lotsArea) putOnClock(planned []lots.Lot, pins []plant.Lot, p *proposal) {
	lastItem := map[string]string{}
	for id, m := range a.machines {
		lastItem[id] = m.lastItem
	}
	for len(planned) > 0 {
		first := planned[0]
		m := a.machines[a.Machines[first.Machine].ID]
		var jobs []job
		for ; len(planned) > 0 && planned[0].Machine == first.Machine && planned[0].Period == first.Period; planned = planned[1:] {
			item := a.Items[planned[0].Item]
			route := a.routes[link{item.ID, m.ID}]
			j := job{
				lot: plant.Lot{Item: item.ID, Machine: m.ID, Quantity: tidy(planned[0].Quantity)}, minutesPerUnit: route.MinutesPerUnit, multiple: item.Multiple(),
				from: lastItem[m.ID], setup: a.changeover(m.ID, lastItem[m.ID], item.ID), least: valueOr(route.MinLot, item.MinLot),
			}
			if !a.problem.Sequenced && slices.ContainsFunc(jobs, func(other job) bool { return other.lot.Item == item.ID }) {
				j.setup = lots.Setup{}
			}
			if j.lot.Quantity > 0 {
				jobs, lastItem[m.ID] = append(jobs, a.asPinned(j, planned[0], &pins)...), item.ID
			}
		}
		regular, overtime := a.shifts(m, first.Period)
		timeline := newTimeline(regular, overtime, jobs)
		for _, j := range jobs {
			timed := timeline.place(j)
			if wanted := j.lot.Start; j.lot.Pinned && timed[0].Start.Sub(wanted).Abs() > time.Minute && a.pinnedTime(j.lot.ID, wanted) {
				p.problems = append(p.problems, brokenPin(j.lot, fmt.Sprintf("it keeps its period, but starts on %s, not %s", a.clock(timed[0].Start), a.clock(wanted))))
			}
			p.Lots = append(p.Lots, timed...)
		}
	}
}

// asPinned replaces a job by the pins that it stands for, if any.
func (a *lotsArea) asPinned(j job, planned lots.Lot, pins *[]plant.Lot) (jobs []job) {
	left := planned.Quantity
	*pins = slices.DeleteFunc(*pins, func(pin plant.Lot) bool {
		at := a.periodLot(pin)
		if at.Item != planned.Item || at.Machine != planned.Machine || at.Period != planned.Period || pin.Quantity > left+crumb {
			return false
		}
		pinned := j
		pinned.lot, left, j.setup = pin, left-pin.Quantity, lots.Setup{}
		jobs = append(jobs, pinned)
		return true
	})
	if j.lot.Quantity = tidy(left); left > crumb || jobs == nil {
		jobs = append(jobs, j)
	}
	return jobs
}

// timeline hands out a machine's time in one period.
type timeline struct {
	free  plant.Spans
	slack time.Duration // what may be left unused
	end   time.Time
}

func (j job) work(quantity float64) time.Duration { return minutes(quantity * j.minutesPerUnit) }

// newTimeline takes only as much overtime as the jobs need.
func newTimeline(regular, overtime plant.Spans, jobs []job) *timeline {
	var needed, piece time.Duration
	for _, j := range jobs {
		needed += minutes(j.setup.Time) + j.work(j.lot.Quantity)
		if step := j.work(j.multiple); step <= shortPiece {
			piece = max(piece, step)
		}
	}
	t := &timeline{free: regular}
	if extra := needed - regular.Length(); extra > time.Second || len(regular) == 0 {
		breaks := len(plant.Union(slices.Concat(regular, overtime)...)) - 1
		overtime, _ = overtime.Take(extra + time.Duration(breaks)*piece)
		t.free = plant.Union(slices.Concat(regular, overtime)...)
	}
	if t.slack = t.free.Length() - needed; len(t.free) > 0 {
		t.end = t.free[len(t.free)-1].End
	}
	return t
}

// take uses up time, and returns its extent and the pauses within.
func (t *timeline) take(length time.Duration) (plant.Span, plant.Spans) {
	t.dropSliver()
	var taken plant.Spans
	if taken, t.free = t.free.Take(max(length, 1)); len(taken) == 0 { // rounding has used up the period
		return plant.Span{Start: t.end, End: t.end}, nil
	}
	if last := len(taken) - 1; last > 0 && taken[last].Length() < time.Second/2 {
		taken = taken[:last]
	}
	for i := range taken {
		taken[i] = plant.Span{Start: taken[i].Start.Round(time.Second), End: taken[i].End.Round(time.Second)}
	}
	span := plant.Span{Start: taken[0].Start, End: taken[len(taken)-1].End}
	return span, plant.Spans{span}.Without(taken)
}

// dropSliver keeps a lot from starting in the last instant of a shift.
func (t *timeline) dropSliver() {
	if len(t.free) > 1 && t.free[0].Length() < time.Second/2 {
		t.free = t.free[1:]
	}
}

// skip leaves time unused, if the period has that to spare.
func (t *timeline) skip(length time.Duration) bool {
	if length > max(t.slack, 0)+time.Millisecond {
		return false
	}
	_, t.free = t.free.Take(length)
	t.slack -= length
	return true
}

// place splits a lot at the breaks that it meets, so that each part lies inside
// a shift. Where its multiple leaves no time for that, it pauses instead.
func (t *timeline) place(j job) (parts []plant.Lot) {
	if j.lot.Pinned {
		wait := t.free.Within(plant.Span{End: j.lot.Start}).Length() - minutes(j.setup.Time)
		t.skip(max(0, min(wait, t.slack)))
	}
	var changeover *plant.Setup
	if j.setup != (lots.Setup{}) {
		changeover = &plant.Setup{From: j.from, Cost: j.setup.Cost}
		changeover.Span, _ = t.take(minutes(j.setup.Time))
	}
	for left := j.lot.Quantity; left > 0; {
		part := j.lot
		t.dropSliver()
		if part.Quantity = left; !part.Pinned && len(t.free) > 1 && j.work(left) > t.free[0].Length()+time.Second/2 {
			fits := t.free[0].Length().Minutes() / j.minutesPerUnit
			if j.multiple > 0 {
				fits = math.Floor(fits/j.multiple+1e-6) * j.multiple
			}
			if fits = tidy(fits); fits < j.least && parts == nil {
				fits = 0
			}
			if waste := t.free[0].Length() - j.work(fits); fits == 0 && t.skip(waste) {
				continue
			} else if fits > 0 && waste <= max(t.slack, 0)+time.Second/2 {
				part.Quantity, part.Changeover, changeover = fits, changeover, nil
				part.Span = plant.Span{Start: t.free[0].Start.Round(time.Second), End: t.free[0].End.Add(-max(0, waste)).Round(time.Second)}
				parts, left, t.free, t.slack = append(parts, part), tidy(left-fits), t.free[1:], t.slack-waste
				continue
			}
		}
		part.Changeover, left = changeover, 0
		part.Span, part.Pauses = t.take(j.work(part.Quantity))
		parts = append(parts, part)
	}
	return parts
}

// inRunningOrder sorts lots by machine and period, and joins those of one item there.
func inRunningOrder(planned []lots.Lot) (joined []lots.Lot) {
	place := func(a, b lots.Lot) int { return cmp.Or(a.Machine-b.Machine, a.Period-b.Period, a.Item-b.Item) }
	for _, lot := range slices.SortedStableFunc(slices.Values(planned), place) {
		if last := len(joined) - 1; last >= 0 && place(joined[last], lot) == 0 {
			joined[last].Quantity += lot.Quantity
		} else {
			joined = append(joined, lot)
		}
	}
	return joined
}

package lots

import (
	"math"
	"slices"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
)

// withoutSurplus cuts what no demand needs any more. The search keeps such a published lot where a
// change costs more than a few periods of holding, but the default price is only meant to stop needless moves.
func (a *area) withoutSurplus(jobs []timeline.Job) []timeline.Job {
	surplus := areas.NewSurplus(a.Floor, a.Needs(a.Kept.Lots), jobs)
	for t := len(a.Periods) - 1; t >= 0; t-- {
		for k, job := range slices.Backward(jobs) {
			if job.Period != t || a.isPinned(job) {
				continue
			}
			switch needed := surplus.Needed(job); {
			case needed == 0 && a.canSkip(jobs, k):
				surplus.Cut(&jobs[k], 0)
			case needed > 0 && needed < job.Quantity:
				surplus.Cut(&jobs[k], min(job.Quantity, max(needed, a.smallestJob(job))))
			}
		}
	}
	return slices.DeleteFunc(jobs, func(job timeline.Job) bool { return job.Quantity <= 0 })
}

func (a *area) isPinned(job timeline.Job) bool {
	return slices.ContainsFunc(a.LotPins, func(pin situation.Pin) bool {
		at := a.JobOf(pin.Lot)
		return at.Item == job.Item && at.Machine == job.Machine && at.Period == job.Period
	})
}

// smallestJob is the smallest lot, in whole multiples.
func (a *area) smallestJob(job timeline.Job) float64 {
	item := a.Items[job.Item]
	route, _ := a.Route(item.ID, a.Machines[job.Machine].ID)
	if multiple := item.Multiple(); multiple > 0 {
		return math.Ceil(a.smallestLot(route)/multiple-situation.Crumb) * multiple
	}
	return a.smallestLot(route)
}

// canSkip reports whether a machine's next job needs no longer a changeover without one of its jobs, which are in running order.
func (a *area) canSkip(jobs []timeline.Job, k int) bool {
	machine, item := a.Machines[jobs[k].Machine].ID, a.Items[jobs[k].Item].ID
	runsThere := func(job timeline.Job) bool { return job.Machine == jobs[k].Machine && job.Quantity > 0 }
	next := slices.IndexFunc(jobs[k+1:], runsThere)
	if next < 0 || !a.sequenced() {
		return true
	}
	before, after := a.Machine(machine).LastItem, a.Items[jobs[k+1+next].Item].ID
	for _, job := range jobs[:k] {
		if runsThere(job) {
			before = a.Items[job.Item].ID
		}
	}
	if after == item { // it would become the start of the run
		return before == item
	}
	return a.modelSetup(machine, before, after).Time <= a.modelSetup(machine, item, after).Time
}

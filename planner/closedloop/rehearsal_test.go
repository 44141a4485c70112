package closedloop_test

import (
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// leeway is the delay that the manual says is not worth a change of plan.
const leeway = 21 * time.Minute

// rehearsal is a copy of the floor that obeys a schedule, with no mishap, and notes where it cannot.
type rehearsal struct {
	*floor
	underWay map[string]bool
	faults   []string
}

func (r *rehearsal) fault(format string, args ...any) {
	r.faults = append(r.faults, r.now.Format("Mon 15:04:05: ")+fmt.Sprintf(format, args...))
}

func (r *rehearsal) started(m *machine) {
	if r.changeoverFor(m, m.job.task) > 0 && !m.job.hasChangeover {
		r.fault("%s has no changeover after %s", m.job.id, m.setFor)
	}
}

func (r *rehearsal) finishing(*machine) {}

func (r *rehearsal) alloyChanged(string) {}

func (r *rehearsal) delivered(pending) {}

// rehearse lists the tasks that do not end in their time, and the orders that cannot leave when they were promised.
func rehearse(f *floor, schedules []*plant.Schedule) []string {
	r := &rehearsal{floor: f.clone(), underWay: f.begun}
	r.watcher = r
	r.receive(schedules...)
	type deadline struct {
		time  time.Time
		check func()
	}
	var deadlines []deadline
	for _, t := range r.tasks {
		deadlines = append(deadlines, deadline{t.End, func() { r.wantDone(t) }})
	}
	for _, schedule := range schedules {
		for _, p := range schedule.Orders {
			if p.Status == plant.OnTime {
				deadlines = append(deadlines, deadline{p.Due, func() { r.ship(p.Order) }})
			}
		}
		for _, p := range schedule.Purchases {
			if !p.OrderBy.Before(f.boughtUntil) || schedule.PlannedAt.Equal(f.now) {
				r.pending = append(r.pending, pending{receipt: "to be ordered", item: p.Item, quantity: p.Quantity, ready: latest(f.now, p.Due)})
			}
		}
	}
	slices.SortStableFunc(deadlines, func(a, b deadline) int { return a.time.Compare(b.time) })
	for _, d := range deadlines {
		r.run(r.withLeeway(latest(f.now, d.time)))
		d.check()
	}
	return r.faults
}

// withLeeway counts in the working time of the machine that has least: a delay at the end of a shift lasts a night.
func (r *rehearsal) withLeeway(t time.Time) time.Time {
	until := latest(r.now, t.Add(leeway))
	for _, m := range r.machines {
		if end := r.after(&m, t, leeway); end.Before(plant.Forever) {
			until = latest(until, end)
		}
	}
	return until
}

func (r *rehearsal) wantDone(t task) {
	if !r.begun[t.id] || slices.ContainsFunc(r.machines, func(m machine) bool { return m.job.id == t.id }) {
		r.fault("%s has not ended; %v", t.id, r.floor)
	}
}

func (r *rehearsal) ship(order string) {
	o := r.orders[order]
	r.stock[o.Item] -= o.Quantity
	lack := -r.stock[o.Item]
	for _, m := range r.machines { // a lot that was under way gives its units as they are made
		if r.underWay[m.job.id] && r.divisible(m.job.task) && m.job.contents[0].Item == o.Item {
			lack -= r.untallied(&m)
		}
	}
	if o.Quantity > 0 && lack > 1e-6 {
		r.fault("%s was called on time, and is %g short", order, lack)
	}
}

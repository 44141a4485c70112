package explain

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// An order is late because that is cheaper only if a price could bring it in. So before a schedule says that, the
// missing quantity is run forward through the time that the plan leaves free, from its deepest component up.

// soonest is when a quantity could be ready in the free time, and what holds it up the most.
type soonest struct {
	ready time.Time
	// cause is that of a late order. why begins with a quantity and its item, or is empty if only its own machines take the time.
	cause, why string
}

// binds gives the cause of an order that no price would bring in. It is empty if one might.
func (t *tracer) binds(o plant.OpenOrder, p plant.Pegging, short float64) (cause, reason string) {
	r, l := t.owners[o.Item], lack{item: o.Item, quantity: p.Quantity, by: o.Due, release: o.Release}
	t.note(&l, sources{stock: p.Stock, lots: p.Lots, arrivals: p.Arrivals})
	l.quantity = short
	t.steps = t.stepsEach
	missing := fmt.Sprintf("%v is missing %s", l, r.ByDue(o.Due))
	first := t.soonest(l, r.machinesFor(o))
	switch {
	case !first.ready.After(o.Due):
		return r.cappedBy(o, missing)
	case first.why != "":
		return first.cause, fmt.Sprintf("%s waits for %s", o.Order, first.why)
	}
	return first.cause, fmt.Sprintf("%s because the free time of %s does not hold it, with its changeover and its least lot", missing, situation.List(r.machinesFor(o)))
}

// cappedBy names a limit of the area that may have kept a lot from its free time.
func (r *reasons) cappedBy(o plant.OpenOrder, missing string) (cause, reason string) {
	most := r.Area.LotsPerPeriod
	if most == 0 {
		return "", ""
	}
	for _, id := range r.machinesFor(o) {
		runs, last := make([]int, r.PeriodEnding(o.Due)+2), ""
		for _, lot := range r.schedule.Lots {
			if t := r.PeriodAt(lot.Start); lot.Machine == id && lot.Item != last && t < len(runs) {
				runs[t]++
				last = lot.Item
			}
		}
		if slices.Min(runs[:len(runs)-1]) < most {
			return "", ""
		}
	}
	return plant.CauseRule, fmt.Sprintf("%s because %s may start only %d lots in a period", missing, situation.List(r.machinesFor(o)), most)
}

func (t *tracer) soonest(l lack, machines []string) soonest {
	r := t.owners[l.item]
	if r.IsBought(l.item) {
		comes, why := t.delivery(l)
		return soonest{ready: situation.Earliest(comes, r.FirstDelivery(l.item)), cause: plant.CauseMaterial, why: why}
	}
	if why := r.spoils(l, machines); why != "" {
		return soonest{ready: plant.Forever, cause: plant.CauseRule, why: why}
	}
	parts := soonest{ready: situation.Latest(l.release, r.Horizon.Start)}
	for _, row := range r.ComponentsOf(l.item) {
		if t.steps > 0 && t.owners[row.Component] != nil {
			t.steps--
			if part := t.soonestPart(l, row); part.ready.After(parts.ready) {
				parts = part
			}
		}
	}
	from := parts.ready
	if period := r.PeriodEnding(from); r.Area.Components == "by-period" && period < len(r.Periods) {
		from = r.Periods[period].Start
	}
	own := soonest{ready: r.readyFrom(l, machines, from), cause: plant.CauseCapacity}
	if parts.why != "" && !r.readyFrom(l, machines, l.release).After(l.by) { // its own machines would have been in time
		own.cause = plant.CauseMaterial
		own.why = parts.why
		if stop := r.stopBetween(machines, from, l.by); stop != "" {
			return soonest{ready: own.ready, cause: plant.CauseDowntime, why: stop + ", which is down once its components are there"}
		}
	}
	return own
}

// spoils describes a lack that would have expired by its time, whenever its machines are free to finish it.
func (r *reasons) spoils(l lack, machines []string) string {
	shelf := r.Item(l.item).ShelfDays
	fresh := plant.Span{Start: l.by.Add(-situation.Minutes(24 * 60 * shelf)), End: l.by.Add(-r.leastWait(l.item))}
	hasTime := func(id string) bool {
		m := r.Machine(id)
		return m.Unattended || len(m.Ahead(m.Open()).Within(fresh).Without(r.busy[id])) > 0
	}
	if shelf == 0 || !fresh.Start.After(r.Horizon.Start) || slices.ContainsFunc(machines, hasTime) {
		return ""
	}
	return fmt.Sprintf("%v, which has a shelf life of %s, and %s has no free time from %s until then", l, situation.Hours(l.by.Sub(fresh.Start)), situation.List(machines), r.Clock(fresh.Start))
}

// leastLot is what would be made for a lack. One that has a lot in time can add to that.
func (r *reasons) leastLot(l lack, machines []string) float64 {
	if len(l.timely) > 0 || len(machines) == 0 {
		return l.quantity
	}
	least := math.Inf(1)
	for _, id := range machines {
		route, _ := r.Route(l.item, id)
		route.Item = l.item
		least = min(least, r.MinLot(route))
	}
	return max(l.quantity, least)
}

// soonestPart is when a lack can have one of its components: from what is free, from what its own late lots were to take, or made anew.
func (t *tracer) soonestPart(l lack, row plant.Component) soonest {
	r, taker := t.owners[row.Component], t.owners[l.item]
	part := lack{item: row.Component, quantity: taker.leastLot(l, taker.Makers(l.item)) * row.Quantity, by: taker.PartsNeeded(taker.lastStart(l, false))}
	for _, lot := range l.late {
		if n := slices.IndexFunc(lot.Components, func(d plant.Draw) bool { return d.Item == part.item }); n >= 0 {
			t.note(&part, sources{stock: lot.Components[n].Stock, lots: lot.Components[n].Lots, arrivals: lot.Components[n].Arrivals})
		}
	}
	part.quantity -= inTime(t.free[part.item], part.by)
	if part.quantity <= situation.Crumb {
		return soonest{}
	}
	made := t.soonest(part, r.Makers(part.item))
	switch {
	case r.IsBought(part.item):
	case made.why != "":
		made.why = fmt.Sprintf("%v; they wait for %s", part, made.why)
	case made.ready.Before(plant.Forever):
		made.why = fmt.Sprintf("%v, which the free time of %s cannot make before %s", part, situation.List(r.Makers(part.item)), r.Clock(made.ready))
	default:
		made.why = fmt.Sprintf("%v, for which %s has no free time", part, situation.List(r.Makers(part.item)))
	}
	return made
}

func (r *reasons) stopBetween(machines []string, from, until time.Time) string {
	for _, id := range machines {
		if len(r.Machine(id).Down.Within(plant.Span{Start: from, End: until})) > 0 {
			return id
		}
	}
	return ""
}

// readyFrom is when some machines together could have a lack ready in their free time, if they start no sooner than a moment.
func (r *reasons) readyFrom(l lack, machines []string, from time.Time) time.Time {
	l.release = from
	l.quantity = r.leastLot(l, machines)
	openings := r.openingsOf(l, machines, nil)
	isReady := func(by time.Time) bool {
		l.by = by
		return r.outputOf(l, machines, openings) >= l.quantity-situation.Crumb
	}
	const nearEnough = time.Minute
	tooSoon, ready := r.Horizon.Start, l.by
	if !isReady(ready) {
		tooSoon, ready = ready, r.Horizon.End
		l.by = ready
		if openings = r.openingsOf(l, machines, nil); !isReady(ready) {
			return plant.Forever
		}
	}
	for ready.Sub(tooSoon) > nearEnough {
		if middle := tooSoon.Add(ready.Sub(tooSoon) / 2).Round(time.Second); isReady(middle) {
			ready = middle
		} else {
			tooSoon = middle
		}
	}
	return ready
}

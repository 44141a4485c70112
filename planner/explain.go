package planner

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// explainer says why an order is late, from how its machines' time is spent before it is due.
type explainer struct {
	*horizon
	area     areaPlanner
	schedule *plant.Schedule
	expected *time.Time             // of the order at hand
	planned  map[string]float64     // what the new lots make, by item
	busy     map[string]plant.Spans // by machine
	usage    map[machineUntil]usage
}

type machineUntil struct {
	machine string
	due     int64
	gap     time.Duration
}

// usage divides a machine's regular time before a due date.
type usage struct{ down, frozen, planned, idle time.Duration }

func newExplainer(h *horizon, s *plant.Schedule, area areaPlanner) *explainer {
	e := &explainer{horizon: h, area: area, schedule: s, planned: map[string]float64{}, busy: map[string]plant.Spans{}, usage: map[machineUntil]usage{}}
	for _, lot := range s.Lots {
		if lot.Status == plant.Planned {
			if !lot.Pinned {
				e.planned[lot.Item] += lot.Quantity
			}
			if e.busy[lot.Machine] = append(e.busy[lot.Machine], lot.Span); lot.Changeover != nil {
				e.busy[lot.Machine] = append(e.busy[lot.Machine], lot.Changeover.Span)
			}
		}
	}
	for id, spans := range e.busy {
		e.busy[id] = plant.Union(spans...)
	}
	return e
}

// use counts idle time only in gaps of at least a length.
func (e *explainer) use(id string, due time.Time, gap time.Duration) usage {
	key := machineUntil{id, due.Unix(), gap}
	u, known := e.usage[key]
	if !known {
		m := e.machines[id]
		before := plant.Span{Start: e.span.Start, End: due}
		regular, unbroken := m.Regular.Within(before), *e.Snapshot
		idle := m.after(regular).Without(e.busy[id])
		u.planned, u.frozen = m.after(regular).Length()-idle.Length(), regular.Length()-m.after(regular).Length()
		u.idle = slices.DeleteFunc(idle, func(s plant.Span) bool { return s.Length() < gap }).Length()
		if len(m.Down.Within(before)) > 0 {
			unbroken.Down = nil
			shifts := unbroken.WorkingTime(m.Machine, before).Regular
			u.down = shifts.Length() - shifts.Without(e.Down[id]).Length()
		}
		e.usage[key] = u
	}
	return u
}

func (e *explainer) explain(o plant.OpenOrder, short float64) (cause, reason string) {
	if o.Refused != "" {
		return plant.CauseRefused, o.Refused
	}
	if obstacle := e.area.obstacle(o.Item); obstacle != "" {
		return plant.CauseNoRoute, obstacle
	}
	if !o.Due.After(e.span.Start) {
		return plant.CausePastDue, fmt.Sprintf("it was due %s, and stock does not cover it", e.byDue(o.Due))
	}
	return e.area.explain(e, o, short)
}

// byMachines finds the cause in how the machines that make an item spend their time until it is needed.
func (e *explainer) byMachines(o plant.OpenOrder, short float64, needed time.Time) (cause, reason string) {
	// How much of the item each kind of time could have made.
	var down, frozen, planned, idle float64
	var stopped, held, full, free []string
	for _, id := range e.makers[o.Item] {
		rate, gap := 1/e.routes[link{o.Item, id}].MinutesPerUnit, time.Duration(0)
		if recipe, ok := e.recipe(o.Item, &e.machines[id].Machine); ok {
			rate, gap = recipe.Kg/e.items[o.Item].Kg()/recipe.Minutes, minutes(recipe.Minutes)
		}
		u := e.use(id, needed, gap)
		note := func(time time.Duration, units *float64, list *[]string) {
			if time >= minutes(1) {
				*units, *list = *units+time.Minutes()*rate, append(*list, fmt.Sprintf("%s (%s)", id, hours(time)))
			}
		}
		note(u.down, &down, &stopped)
		note(u.frozen, &frozen, &held)
		note(u.planned, &planned, &full)
		note(u.idle, &idle, &free)
	}
	by, missing := e.byDue(o.Due), fmt.Sprintf("%.6g of %s", short, o.Item)
	switch {
	case idle >= short:
		return plant.CauseCheaper, fmt.Sprintf("there is free time %s on %s, but the planner found no cheaper way to fit %s into it, with changeovers and lot sizes, than being late",
			by, list(free), missing)
	case down > 0 && (idle+down >= short || down >= planned+frozen):
		return plant.CauseDowntime, fmt.Sprintf("%s is missing %s because of downtime on %s", missing, by, list(stopped))
	case frozen > 0 && frozen >= planned:
		return plant.CauseFrozen, fmt.Sprintf("%s is missing %s because running and frozen lots hold %s", missing, by, list(held))
	case planned > 0:
		return plant.CauseCapacity, fmt.Sprintf("%s is missing %s because planned lots fill %s, which leaves time for only %.4g", missing, by, list(full), idle)
	}
	return plant.CauseCapacity, fmt.Sprintf("%s is missing %s because the shifts of %s leave time for only %.4g", missing, by, list(e.makers[o.Item]), idle)
}

func (h *horizon) byDue(due time.Time) string {
	if local := due.In(h.Zone); local.Hour() == 0 && local.Minute() == 0 {
		return "by the end of " + local.Add(-1).Format("Mon 2 Jan")
	}
	return "by " + h.clock(due)
}

func hours(d time.Duration) string {
	if d < 2*time.Hour {
		return fmt.Sprintf("%.0f min", d.Minutes())
	}
	return fmt.Sprintf("%.1f h", d.Hours())
}

func list(names []string) string {
	const most = 4
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most-1], ", "), len(names)-most+1)
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return strings.Join(names, "")
}

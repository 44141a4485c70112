package planner

import (
	"fmt"
	"strings"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// explainer says why an order is late, from how its machines' time is spent before it is due.
type explainer struct {
	*horizon
	area  areaPlanner
	busy  map[string]plant.Spans // by machine
	usage map[machineUntil]usage
}

type machineUntil struct {
	machine string
	due     int64
}

// usage divides a machine's regular time before a due date.
type usage struct{ down, frozen, planned, idle time.Duration }

func newExplainer(h *horizon, lots []plant.Lot, area areaPlanner) *explainer {
	e := &explainer{horizon: h, area: area, busy: map[string]plant.Spans{}, usage: map[machineUntil]usage{}}
	for _, lot := range lots {
		if lot.Status == plant.Planned {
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

func (e *explainer) use(id string, due time.Time) usage {
	key := machineUntil{id, due.Unix()}
	u, known := e.usage[key]
	if !known {
		m := e.machines[id]
		before := plant.Span{Start: e.span.Start, End: due}
		regular, unbroken := m.Regular.Within(before), *e.Snapshot
		u.idle = m.after(regular).Without(e.busy[id]).Length()
		u.planned = m.after(regular).Length() - u.idle
		u.frozen = regular.Length() - u.planned - u.idle
		if len(m.Down.Within(before)) > 0 {
			unbroken.Down = nil
			u.down = unbroken.WorkingTime(m.Machine, before).Regular.Length() - regular.Length()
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
	// How much of the item each kind of time could have made.
	var down, frozen, planned, idle float64
	var stopped, held, full, free []string
	for _, id := range e.makers[o.Item] {
		u, rate := e.use(id, o.Due), 1/e.routes[link{o.Item, id}].MinutesPerUnit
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

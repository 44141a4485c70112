package explain

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// reasons says why an order is late, from how its machines' time is spent before it is due.
type reasons struct {
	*timeline.Floor
	adviser  areas.Adviser
	schedule *plant.Schedule
	busy     map[string]plant.Spans // with new lots, by machine
	idle     map[string]plant.Spans // by machine
	usages   map[usageKey]usage
	lots     func() map[string][]plant.Lot // by item

	obstacles map[string]string // by item
	tracer    *tracer
	crews     func() *crews
	steps     func() stepBook
}

type usageKey struct {
	machine string
	until   int64
	gap     time.Duration
}

// usage divides a machine's regular time before some moment.
type usage struct{ down, kept, planned, idle time.Duration }

// newReasons has those of each area. free is the supply that pegging has left.
func newReasons(all []Area, free map[string][]supply) (each []*reasons) {
	late := 0
	for _, a := range all {
		for _, p := range a.Schedule.Orders {
			if isLate(p) {
				late++
			}
		}
	}
	t := &tracer{owners: map[string]*reasons{}, lots: map[[2]string]*plant.Lot{}, free: free, stepsEach: stepsFor(late)}
	shared := sync.OnceValue(func() *crews { return newCrews(all) })
	for _, a := range all {
		r := reasonsOf(a)
		r.tracer = t
		r.crews = shared
		for _, item := range a.Items {
			t.owners[item.ID] = r
		}
		for _, lot := range a.Schedule.Supply() {
			t.lots[[2]string{lot.ID, lot.Item}] = &lot
		}
		for _, load := range a.Schedule.Loads {
			for _, c := range load.Contents {
				if lot := t.lots[[2]string{load.ID, c.Item}]; lot != nil {
					lot.Components = load.Components
				}
			}
		}
		each = append(each, r)
	}
	return each
}

func reasonsOf(a Area) *reasons {
	s := a.Schedule
	r := &reasons{Floor: a.Floor, adviser: a.Adviser, schedule: s, busy: map[string]plant.Spans{}, idle: map[string]plant.Spans{}, usages: map[usageKey]usage{}, obstacles: map[string]string{}}
	for _, lot := range a.Making(situation.Work{Lots: s.Lots, Loads: s.Loads}) {
		if lot.Status == plant.Planned {
			r.busy[lot.Machine] = append(r.busy[lot.Machine], timeline.Worked(lot)...)
		}
	}
	r.steps = sync.OnceValue(r.readSteps)
	r.lots = sync.OnceValue(func() map[string][]plant.Lot {
		byItem := map[string][]plant.Lot{}
		for _, lot := range s.Lots {
			byItem[lot.Item] = append(byItem[lot.Item], lot)
		}
		return byItem
	})
	for id, spans := range r.busy {
		r.busy[id] = plant.Union(spans...)
	}
	return r
}

// usage counts idle time only in gaps of at least a length.
func (r *reasons) usage(machine string, until time.Time, gap time.Duration) usage {
	key := usageKey{machine, until.Unix(), gap}
	if u, known := r.usages[key]; known {
		return u
	}
	m, before := r.Machine(machine), plant.Span{Start: r.Horizon.Start, End: until}
	regular := m.Regular.Within(before)
	free := m.Ahead(regular)
	idle := free.Without(r.busy[machine])
	u := usage{kept: regular.Length() - free.Length(), planned: free.Length() - idle.Length()}
	u.idle = slices.DeleteFunc(idle, func(s plant.Span) bool { return s.Length() < gap }).Length()
	if len(m.Down.Within(before)) > 0 {
		shifts := r.Unstopped(m.Machine, before)
		u.down = shifts.Length() - shifts.Without(r.Down[machine]).Length()
	}
	r.usages[key] = u
	return u
}

// late gives the cause and the sentence.
func (r *reasons) late(o plant.OpenOrder, p plant.Pegging, short float64) (cause, reason string) {
	if o.Refused != "" {
		return plant.CauseRefused, o.Refused
	}
	if short <= situation.Crumb && !o.Finished.IsZero() {
		return plant.CausePastDue, fmt.Sprintf("it was due %s, and its goods were finished on %s", r.ByDue(o.Due), r.Clock(o.Finished))
	}
	if cause, reason = r.behindWorkOrder(p); cause != "" {
		return cause, reason
	}
	if obstacle := r.obstacle(o.Item); obstacle != "" && !r.IsBought(o.Item) && r.Unmakeable[o.Item] == "" {
		return plant.CauseNoRoute, obstacle
	}
	if adviser, ok := r.adviser.(areas.OrderAdviser); ok {
		if cause, reason = adviser.Hindrance(o, r.schedule); cause != "" {
			return cause, reason
		}
	}
	if cause, reason = r.tied(o, short); cause != "" {
		return cause, reason
	}
	if !o.Due.After(r.Horizon.Start) {
		reason = fmt.Sprintf("it was due %s, and stock does not cover it", r.ByDue(o.Due))
		return plant.CausePastDue, reason + r.laterStill(o, p, short)
	}
	if cause, reason = r.tracer.why(p, o.Due); cause != "" {
		return cause, reason
	}
	wait, explained := r.leastWait(o.Item), o
	explained.Due = situation.Latest(o.Due.Add(-wait), r.Horizon.Start)
	cause, reason = r.adviser.Explain(r.shortage(explained, short, p.Expected != nil))
	if cause == plant.CauseCheaper {
		if binding, why := r.tracer.binds(o, p, short); binding != "" {
			return binding, why
		}
	}
	if wait > 0 {
		reason = fmt.Sprintf("%s must wait %s after it is made; %s", o.Item, situation.Hours(wait), reason)
	}
	return cause, reason
}

// tied gives the cause for an order whose own machine or release leaves it no way to be on time. Otherwise that is empty.
func (r *reasons) tied(o plant.OpenOrder, short float64) (cause, reason string) {
	tie, machines := tieOf(r.Situation, o), r.Makers(o.Item)
	switch {
	case tie == situation.Tie{} || r.IsBought(o.Item):
		return "", ""
	case tie.Machine != "" && r.Machine(tie.Machine) == nil:
		return plant.CauseNoRoute, fmt.Sprintf("it must use %s, which is no machine of area %s", tie.Machine, r.Area.ID)
	case tie.Machine != "" && r.IsBuffered() && (!r.IsOven(tie.Machine) || !r.Accepts(tie.Machine, o.Item)):
		return plant.CauseNoRoute, fmt.Sprintf("it must use %s, which is no oven that tests %s", tie.Machine, o.Item)
	case tie.Machine != "" && !r.IsBuffered() && !slices.Contains(machines, tie.Machine):
		return plant.CauseNoRoute, fmt.Sprintf("it must use %s, which does not make %s", tie.Machine, o.Item)
	}
	inTime := func(from time.Time) bool {
		return slices.ContainsFunc(r.machinesFor(o), func(id string) bool {
			when, fits := r.LayRun(r.Machine(id), r.Machine(id).Regular, from, r.workFor(o.Item, id, short))
			return fits && !when.End.After(o.Due)
		})
	}
	if !tie.Release.IsZero() && !inTime(tie.Release) && (inTime(r.Horizon.Start) || !tie.Release.Before(o.Due)) {
		return plant.CauseMaterial, fmt.Sprintf("its parts arrive on %s, too late to make %.6g of %s %s", r.Clock(tie.Release), short, o.Item, r.ByDue(o.Due))
	}
	return "", ""
}

// machinesFor lists those that may make an order.
func (r *reasons) machinesFor(o plant.OpenOrder) []string {
	if slices.Contains(r.Makers(o.Item), o.Machine) {
		return []string{o.Machine}
	}
	return r.Makers(o.Item)
}

func (r *reasons) shortage(o plant.OpenOrder, short float64, covered bool) areas.Shortage {
	s := areas.Shortage{
		OpenOrder: o,
		Short:     short,
		Covered:   covered,
		Schedule:  r.schedule,
		Missing:   fmt.Sprintf("%.6g of %s is missing %s", short, o.Item, r.ByDue(o.Due)),
		Lots:      func() []plant.Lot { return r.lots()[o.Item] },
		Downtime:  func(machine string) time.Duration { return r.usage(machine, o.Due, 0).down },
	}
	s.ByMachines = func(needed time.Time) (string, string) { return r.byMachines(s, needed) }
	return s
}

// laterStill says why an order that is past due does not come as soon as it could. It is
// explained as if it were due when free machines with no stops would have made it.
func (r *reasons) laterStill(o plant.OpenOrder, p plant.Pegging, short float64) string {
	expected := p.Expected
	o.Due = r.Horizon.End
	if r.IsBought(o.Item) {
		o.Due = r.Now
	}
	for _, id := range r.Makers(o.Item) {
		work, _ := r.Duration(o.Item, id, short)
		work += situation.Minutes(r.Rules.Setups.Between(id, r.Machine(id).LastItem, o.Item).Minutes)
		if when, fits := r.LayRun(r.Machine(id), r.Unstopped(r.Machine(id).Machine, r.Horizon), r.Horizon.Start, work); fits {
			o.Due = situation.Earliest(o.Due, when.End)
		}
	}
	soonest := o.Due.Add(r.leastWait(o.Item))
	if expected != nil && !expected.After(soonest.Add(time.Minute)) {
		return "; it is made as soon as it can be"
	}
	if cause, reason := r.tracer.why(p, soonest); cause != "" {
		return "; it will be later still: " + reason
	}
	shortage := r.shortage(o, short, expected != nil)
	cause, reason := r.adviser.Explain(shortage)
	if cause == plant.CauseCapacity && expected != nil { // a stop may reach further than that first look
		if byThen, why := shortage.ByMachines(*expected); byThen == plant.CauseDowntime {
			reason = why
		}
	}
	return "; it will be later still: " + reason
}

// share is one kind of time on an item's machines: the units that it could have made, and where it is.
type share struct {
	units    float64
	machines []string
}

func (s *share) add(machine string, length time.Duration, unitsPerMinute float64) {
	if length >= time.Minute {
		s.units += length.Minutes() * unitsPerMinute
		s.machines = append(s.machines, fmt.Sprintf("%s (%s)", machine, situation.Hours(length)))
	}
}

func (r *reasons) byMachines(s areas.Shortage, needed time.Time) (cause, reason string) {
	var down, kept, planned, idle share
	for _, id := range r.machinesFor(s.OpenOrder) {
		route, _ := r.Route(s.Item, id)
		rate, gap := 1/route.MinutesPerUnit, time.Duration(0)
		if recipe, ok := r.Recipe(s.Item, id); ok {
			rate = recipe.Kg / r.Item(s.Item).Kg() / recipe.Minutes
			gap = situation.Minutes(recipe.Minutes)
		}
		u := r.usage(id, needed, gap)
		down.add(id, u.down, rate)
		kept.add(id, u.kept, rate)
		planned.add(id, u.planned, rate)
		idle.add(id, u.idle, rate)
	}
	switch {
	case idle.units >= s.Short:
		return plant.CauseCheaper, fmt.Sprintf("there is free time %s on %s, but the planner found no cheaper way to fit %.6g of %s into it, with changeovers and lot sizes, than being late",
			r.ByDue(s.Due), situation.List(idle.machines), s.Short, s.Item)
	case down.units > 0 && (idle.units+down.units >= s.Short || down.units >= planned.units+kept.units):
		return plant.CauseDowntime, fmt.Sprintf("%s because of downtime on %s", s.Missing, situation.List(down.machines))
	case kept.units > 0 && kept.units >= planned.units:
		return plant.CauseFrozen, fmt.Sprintf("%s because running and frozen lots hold %s", s.Missing, situation.List(kept.machines))
	case planned.units > 0 && idle.units == 0:
		return plant.CauseCapacity, fmt.Sprintf("%s because planned lots fill %s", s.Missing, situation.List(planned.machines))
	case planned.units > 0:
		return plant.CauseCapacity, fmt.Sprintf("%s because planned lots fill %s, which leaves time for only %.4g", s.Missing, situation.List(planned.machines), idle.units)
	}
	return plant.CauseCapacity, fmt.Sprintf("%s because the shifts of %s leave time for only %.4g", s.Missing, situation.List(r.machinesFor(s.OpenOrder)), idle.units)
}

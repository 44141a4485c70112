package linked

import (
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/areas"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/stages"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// way is what a route stands for.
type way struct {
	areas.Way
	area int
}

// An oven that also has routes is two machines.
type machineKey struct {
	id     string
	isOven bool
}

type routeKey struct {
	item, machine string
	isLoad        bool
}

// calendarKey names a machine's time, as far as the resources with some calendars are there.
type calendarKey struct {
	machine, present string
	overtime         bool
	part             part
}

// part tells an unattended machine's times apart. The zero value is any machine's shifts.
type part int

const (
	starting part = iota + 1
	running
)

// crumbMinutes is the shortest lot into which the search cuts a longer one.
const crumbMinutes = 5

// addRoutes gives a way that can use overtime a second route, whose calendar has that open.
func (p *Plant) addRoutes(a *Area, index int) {
	families := map[string]int{}
	for _, w := range a.Terms.Ways {
		shelf := a.Item(w.Item).ShelfDays * secondsInDay
		expiresWaiting := shelf > 0 && a.Wait(w.Item, w.Machine)*60 > shelf && !a.isBuffered()
		if !w.IsLoad && (!p.isMakeable(a, w.Item) || expiresWaiting) {
			continue
		}
		family := w.Item
		if a.Rules.Setups.ByFamily {
			family = a.Family(w.Item)
		}
		if _, seen := families[family]; !seen {
			families[family] = len(families)
		}
		for _, overtime := range [...]bool{false, true} {
			if overtime && len(a.Machine(w.Machine).Overtime) == 0 {
				continue
			}
			r := p.route(a, index, w, overtime)
			r.Family = families[family]
			key := routeKey{item: w.Item, machine: w.Machine, isLoad: w.IsLoad}
			p.routes[key] = append(p.routes[key], len(p.ways))
			p.ways = append(p.ways, way{Way: w, area: index})
			p.problem.Routes = append(p.problem.Routes, r)
		}
	}
}

func (p *Plant) route(a *Area, index int, w areas.Way, overtime bool) stages.Route {
	r := stages.Route{
		Item:         p.made(a, w.Item),
		Machine:      p.machine(a, index, w),
		UnitSeconds:  60 * w.MinutesPerUnit,
		BatchSeconds: int(math.Round(60 * w.BatchMinutes)),
		MaySlow:      a.Terms.MaySlow,
		UnitCost:     a.weight * w.UnitCost,
		Weight:       w.Weight,
		MinLot:       w.MinLot,
		MaxLot:       w.MaxLot,
		Multiple:     w.Multiple,
		Wait:         int(math.Ceil(60*a.Wait(w.Item, w.Machine) - 1e-6)),
		Mode:         a.modeOf(w.Alloy),
		Usual:        a.setupOf(w.Usual),
		Preparing:    p.task(a, w, situation.Changeover, overtime),
		Producing:    p.task(a, w, situation.Production, overtime),
		Regular:      p.calendar(a, calendarKey{machine: w.Machine}, nil),
		Changeover: func(from int) stages.Setup {
			last := a.Machine(w.Machine).LastItem
			if from != stages.None {
				last = p.names[from]
			}
			return a.setupOf(a.Rules.Setups.Between(w.Machine, last, w.Item))
		},
	}
	if w.IsLoad {
		r.Item = p.items[w.Item]
		r.Space = a.Space(w.Item)
		r.Wait = 0
		return r
	}
	if w.StandInMinutes > 0 {
		r.Wait += int(60 * w.StandInMinutes)
		r.Preparing = stages.Task{Calendar: r.Regular}
		r.Producing = r.Preparing
		r.Changeover = func(int) stages.Setup { return stages.Setup{} }
		return r
	}
	if w.MinutesPerUnit > 0 {
		r.Crumb = min(crumbMinutes/w.MinutesPerUnit, w.MaxLot/2)
	}
	if overtime {
		k, _ := a.MachineIndex(w.Machine)
		r.OvertimeCost = a.Terms.OvertimeCosts[k] / 60
	}
	r.Attached = slices.ContainsFunc(r.Preparing.Needs, func(need stages.Need) bool { return slices.Contains(r.Producing.Needs, need) })
	r.Confined = a.Terms.InPeriods || a.Rules.Setups.EachPeriod && p.fitsAPeriod(a, &r)
	return r
}

// fitsAPeriod is false if even a route's smallest lot must run on into another period than its setup's.
func (p *Plant) fitsAPeriod(a *Area, r *stages.Route) bool {
	needed := situation.Minutes((float64(r.Usual.Seconds) + r.MinLot*r.UnitSeconds) / 60)
	return slices.ContainsFunc(a.Periods, func(period plant.Span) bool { return p.open[r.Producing.Calendar].Within(period).Length() >= needed })
}

func (a *Area) setupOf(c timeline.Changeover) stages.Setup {
	const instant = 0.01
	return stages.Setup{Seconds: int(min(c.Minutes*60+instant, stages.Never/2)), Cost: a.weight * c.Cost, Forbidden: c.Forbidden}
}

func (p *Plant) machine(a *Area, index int, w areas.Way) int {
	key := machineKey{id: w.Machine, isOven: w.IsLoad}
	if k, known := p.machines[key]; known {
		return k
	}
	m := stages.Machine{Area: index, Unbroken: a.Rules.Unbroken, ByPeriod: a.Rules.Setups.EachPeriod}
	if oven := a.Machine(w.Machine); w.IsLoad {
		m = stages.Machine{Area: index, Slots: p.windows(a.Terms.Slots[w.Machine]), Space: oven.Space, LoadCost: a.weight * oven.LoadCost}
	}
	p.machines[key] = len(p.problem.Machines)
	p.problem.Machines = append(p.problem.Machines, m)
	return p.machines[key]
}

func (p *Plant) task(a *Area, w areas.Way, during situation.Phase, overtime bool) (t stages.Task) {
	var present []string
	for _, n := range a.Uses(w.Item, w.Machine, during) {
		need := a.ResourceNeeds[n]
		t.Needs = append(t.Needs, stages.Need{Row: n, Resource: p.resources[need.Resource], Count: need.Count})
		if a.Resource(need.Resource).Calendar != "" {
			present = append(present, need.Resource)
		}
	}
	m := a.Machine(w.Machine)
	if during == situation.Changeover || !m.Unattended || !w.IsLoad && !a.RunsOn(m) {
		t.Calendar = p.calendar(a, calendarKey{machine: m.ID, overtime: overtime}, present)
		return t
	}
	t.Calendar = p.calendar(a, calendarKey{machine: m.ID, part: running}, present)
	t.Starts = new(p.calendar(a, calendarKey{machine: m.ID, part: starting}, nil))
	return t
}

func (p *Plant) calendar(a *Area, key calendarKey, present []string) int {
	for _, resource := range present {
		key.present += a.Resource(resource).Calendar + "\n"
	}
	if c, known := p.calendars[key]; known {
		return c
	}
	m := a.Machine(key.machine)
	open := m.Ahead(m.Regular)
	switch {
	case key.part == running:
		open = m.Ahead(a.Unattended(m))
	case key.part == starting:
		for n, o := range a.Openings(m, open) {
			open[n].End = o.LastStart.Add(time.Second)
		}
	case key.overtime:
		for t := range a.Periods {
			open = append(open, m.Shifts(t).Overtime...)
		}
		open = plant.Union(open...)
	}
	for _, resource := range present {
		open = a.Present(resource, open)
	}
	windows, whole := p.windows(open), plant.Spans{}
	for _, w := range windows {
		whole = append(whole, p.spanOf(w))
	}
	p.calendars[key] = len(p.open)
	p.open = append(p.open, whole)
	p.problem.Calendars = append(p.problem.Calendars, windows)
	return p.calendars[key]
}

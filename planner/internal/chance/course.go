// Package chance runs published work many times with drawn speeds, scrap and breakdowns, to say how sure each date is.
//
// It is the replay with its questions asked once: what each piece of work waits for is read from the plan, as a course.
// A run then only adds up times. In it nothing starts before its published time, and every machine keeps its sequence.
package chance

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/planner/internal/timeline"
	"github.com/lotwise/lotwise/plant"
)

// Area is a pegged schedule with its floor.
type Area struct {
	*timeline.Floor
	Schedule *plant.Schedule
}

// course is the work of some linked areas in seconds from the present.
type course struct {
	origin time.Time
	until  time.Time
	// tasks are in order of their published starts, so each comes after all that it waits for.
	tasks    []*task
	machines []*machine
	habits   []*habit
	items    map[string]*item
	// runs has the production of each lot and load, and steps that of each work order's steps.
	runs   map[string]*task
	steps  map[string][]*part
	clocks map[string]shop.Clock
	known  map[[3]string]*habit
}

// task is a changeover, or the production of a lot or a load.
type task struct {
	published shop.Window
	work      int
	clock     shop.Clock
	// starts is when it can be started, and needs how long that must then stay open.
	starts shop.Clock
	needs  int
	// stops are the machines whose breakdowns hold it up.
	stops []*machine
	habit *habit // nil for a changeover
	waits []wait
	takes []*claim
	// wait passes before its output can be used.
	wait       int
	isStranded bool

	// start and end are those of the run at hand.
	start, end int
}

// wait is for another task, until lag after its end. Where parts go on in batches, it is for as long as that is delayed.
type wait struct {
	*task
	lag       int
	inBatches bool
}

type machine struct {
	plant.Mishaps
	clock shop.Clock
	// down has the breakdowns of the run at hand.
	down []shop.Window
}

type habit struct {
	plant.Habit
	// bias is how far the true mean is off in the run at hand.
	bias float64
}

// part is one item's share of a task.
type part struct {
	*task
	plant.Lot
	habit  *habit
	isLoad bool
}

// spareDays past the last published end are enough for any delay that is worth a date.
const spareDays = 60

func newCourse(all []Area) *course {
	c := &course{
		origin: all[0].Now.Truncate(time.Second), until: all[0].Horizon.End, items: map[string]*item{},
		runs: map[string]*task{}, steps: map[string][]*part{}, clocks: map[string]shop.Clock{}, known: map[[3]string]*habit{},
	}
	for _, a := range all {
		for _, w := range a.Schedule.WorkOrders {
			c.until = situation.Latest(c.until, w.End)
		}
	}
	c.until = c.until.AddDate(0, 0, spareDays)
	crews := map[string][]shift{}
	for _, a := range all {
		c.addWork(a, crews)
	}
	for _, a := range all {
		c.linkSteps(a)
		c.addOutput(a)
	}
	for _, a := range all {
		c.linkComponents(a)
		for _, resource := range a.Resources {
			linkCrew(crews[resource.ID], resource.Count)
			delete(crews, resource.ID)
		}
	}
	slices.SortStableFunc(c.tasks, func(a, b *task) int { return a.published.Start - b.published.Start })
	return c
}

func (c *course) second(t time.Time) int { return max(0, int(t.Unix()-c.origin.Unix())) }

func (c *course) timeOf(second int) time.Time {
	return c.origin.Add(time.Duration(second) * time.Second)
}

// shift is a task's use of a tool or a crew.
type shift struct {
	*task
	count int
}

func (c *course) addWork(a Area, crews map[string][]shift) {
	operations := situation.Work{Lots: a.Schedule.Lots, Loads: a.Schedule.Loads}.Operations()
	overtime, machines, last := map[string][]plant.Span{}, map[string]*machine{}, map[string]*task{}
	for _, lot := range operations {
		if m := a.Machine(lot.Machine); len(m.Overtime) > 0 {
			overtime[m.ID] = append(overtime[m.ID], timeline.Worked(lot).Without(m.Regular)...)
		}
	}
	for _, m := range a.Machines {
		machines[m.ID] = &machine{clock: c.clockOf(a, m, nil, overtime[m.ID])}
		if a.HasHistory() {
			machines[m.ID].Mishaps = a.Mishaps(m.ID)
		}
		c.machines = append(c.machines, machines[m.ID])
	}
	order := make([]int, len(operations))
	for n := range order {
		order[n] = n
	}
	slices.SortStableFunc(order, func(x, y int) int {
		return situation.Actual(operations[x]).Start.Compare(situation.Actual(operations[y]).Start)
	})
	for _, n := range order {
		lot, m := operations[n], a.Machine(operations[n].Machine)
		add := func(span plant.Span, during situation.Phase) *task {
			needs := a.Uses(a.NameOf(lot), m.ID, during)
			t := &task{published: shop.Window{Start: c.second(span.Start), End: c.second(span.End)}, clock: c.clockOf(a, m.Machine, needs, overtime[m.ID])}
			t.starts = t.clock
			t.stops = slices.DeleteFunc([]*machine{machines[m.ID], machines[a.Rules.Leader]}, func(k *machine) bool { return k == nil || k.PerHour == 0 })
			t.follow(last[m.ID], 0)
			for _, row := range needs {
				need := a.ResourceNeeds[row]
				crews[need.Resource] = append(crews[need.Resource], shift{task: t, count: need.Count})
			}
			if !m.Unlimited {
				last[m.ID] = t
			}
			c.tasks = append(c.tasks, t)
			return t
		}
		if lot.Changeover != nil && lot.Status != plant.Running && lot.Changeover.End.After(a.Now) {
			t := add(lot.Changeover.Span, situation.Changeover)
			t.work = t.clock.Position(t.published.End) - t.clock.Position(t.published.Start)
		}
		t, isLoad := add(situation.Actual(lot), situation.Production), n >= len(a.Schedule.Lots)
		c.timeRun(a, t, m, isLoad)
		t.habit, t.isStranded = c.habitOf(a, lot), lot.Blocked
		c.runs[lot.ID] = t
	}
}

// timeRun gives production its length, and where it cannot pause the time that it needs to start.
func (c *course) timeRun(a Area, t *task, m *timeline.Machine, isLoad bool) {
	runsOn := m.Unattended && (isLoad || a.Rules.Unbroken)
	if runsOn {
		t.clock = c.clockOf(a, plant.Machine{ID: m.ID}, nil, nil)
	}
	t.work = t.clock.Position(t.published.End) - t.clock.Position(t.published.Start)
	if !runsOn && (isLoad || a.Rules.Unbroken) {
		t.needs = t.work
	}
}

// clockOf is a machine's shifts, with the overtime that it was given, in which some crews are there.
func (c *course) clockOf(a Area, m plant.Machine, needs []int, overtime []plant.Span) shop.Clock {
	key, span := []string{m.ID, m.Calendar}, plant.Span{Start: c.origin, End: c.until}
	for _, row := range needs {
		if calendar := a.Resource(a.ResourceNeeds[row].Resource).Calendar; calendar != "" {
			key = append(key, calendar)
		}
	}
	clock, known := c.clocks[strings.Join(key, "\n")]
	if !known {
		open := a.Calendar(m, span).Regular
		for _, calendar := range key[2:] {
			open = open.Without(open.Without(a.WorkingTime(plant.Machine{Calendar: calendar}, span).Regular))
		}
		clock = shop.NewClock(timeline.Seconds(plant.Union(append(open, overtime...)...), c.origin))
		c.clocks[strings.Join(key, "\n")] = clock
	}
	return clock
}

// habitOf has an area with no history do just as it is told.
func (c *course) habitOf(a Area, lot plant.Lot) *habit {
	key := [3]string{lot.Item, lot.Machine, lot.Step}
	if c.known[key] == nil {
		c.known[key] = &habit{Habit: plant.Habit{Pace: 1}}
		if a.HasHistory() {
			c.known[key].Habit = a.Habit(lot.Item, lot.Machine, lot.Step)
		}
		c.habits = append(c.habits, c.known[key])
	}
	return c.known[key]
}

// follow has a task wait for another, which may be nil, but no longer than the plan has it do.
func (t *task) follow(before *task, lag int) {
	if before != nil && before != t && before.published.Start <= t.published.Start && (before.published.Start < t.published.Start || before.published.End <= t.published.Start) {
		gap := t.published.Start - before.published.End
		t.waits = append(t.waits, wait{task: before, lag: min(lag, gap), inBatches: gap < 0})
	}
}

func (c *course) linkSteps(a Area) {
	add := func(lot plant.Lot, isLoad bool) {
		c.runs[lot.ID].wait = int(60 * lot.WaitMinutes)
		if w := a.Job(lot.WorkOrder); w != nil {
			lot.WorkOrder = w.ID
		}
		if lot.WorkOrder != "" {
			c.steps[lot.WorkOrder] = append(c.steps[lot.WorkOrder], &part{task: c.runs[lot.ID], Lot: lot, habit: c.habitOf(a, lot), isLoad: isLoad})
		}
	}
	for n, lot := range (situation.Work{Lots: a.Schedule.Lots, Loads: a.Schedule.Loads}).Steps() {
		add(lot, n >= len(a.Schedule.Lots))
	}
	for _, w := range a.Schedule.WorkOrders {
		parts := c.steps[w.ID]
		slices.SortStableFunc(parts, func(x, y *part) int { return x.published.Start - y.published.Start })
		for n, p := range parts {
			for _, before := range parts[:n] {
				if slices.Contains(strings.Fields(p.After), before.Step) {
					p.follow(before.task, before.wait)
				}
			}
		}
	}
}

// linkCrew hands each of a resource's units from task to task, as the plan can.
func linkCrew(shifts []shift, count int) {
	slices.SortStableFunc(shifts, func(a, b shift) int { return a.published.Start - b.published.Start })
	units := make([]*task, min(count, len(shifts)*max(1, count/max(1, len(shifts)))))
	freeAt := func(t *task) int { return cmp.Or(t, &task{published: shop.Window{End: -1}}).published.End }
	for _, s := range shifts {
		for taken := 0; taken < s.count && len(units) > 0; taken++ {
			first := 0
			for n := range units {
				if freeAt(units[n]) < freeAt(units[first]) {
					first = n
				}
			}
			if freeAt(units[first]) <= s.published.Start { // or it runs in another's pause
				s.follow(units[first], 0)
				units[first] = s.task
			}
		}
	}
}

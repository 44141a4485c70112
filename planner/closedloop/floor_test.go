package closedloop_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// floor is the truth. It reads the master data once, and after that only schedules.
type floor struct {
	masters *plant.Snapshot // of all areas
	// pending are the goods that are on their way, or in stock and still resting.
	pending []pending
	// The purchases that were to be ordered before boughtUntil have been.
	boughtUntil time.Time
	now         time.Time
	stock       map[string]float64
	untested    map[string]float64
	orders      map[string]plant.OpenOrder
	alloy       string
	machines    []machine
	tasks       []task          // of the latest schedule, by their start
	begun       map[string]bool // the MES never starts an id twice
	watcher     watcher
}

// watcher is told what happens, and may spoil it.
type watcher interface {
	started(m *machine)
	finishing(m *machine)
	alloyChanged(furnace string)
	delivered(goods pending)
}

type machine struct {
	plant.Machine
	area    plant.Area
	shifts  plant.Spans
	stops   plant.Spans
	setFor  string
	freeAt  time.Time // since when it could have been changed over
	idleTil time.Time
	job     job
}

// task is a lot or a load as the schedule has it.
type task struct {
	plant.Span
	id, machine, alloy string
	planner            string
	contents           []plant.Content
	isLoad             bool
	hasChangeover      bool
}

// job is a task under way. The zero value is none.
type job struct {
	task
	tallied     time.Time     // when it was last looked at
	work        time.Duration // that was left then
	stall       time.Duration // of that, what no table foresees
	good, scrap float64
}

func newFloor(areas []*plant.Snapshot) *floor {
	all := new(*areas[0])
	f := &floor{masters: all, now: all.Now, stock: map[string]float64{}, untested: map[string]float64{}, orders: map[string]plant.OpenOrder{}, begun: map[string]bool{}}
	for _, s := range areas[1:] {
		all.Items = slices.Concat(all.Items, s.Items)
		all.Routes = slices.Concat(all.Routes, s.Routes)
		all.Components = slices.Concat(all.Components, s.Components)
		all.ResourceNeeds = slices.Concat(all.ResourceNeeds, s.ResourceNeeds)
	}
	for _, s := range areas {
		maps.Copy(f.stock, s.Stock)
		maps.Copy(f.untested, s.Untested)
		for _, o := range s.Orders {
			f.orders[o.Order] = o
		}
		for _, m := range s.Machines {
			shifts := s.WorkingTime(m, plant.Span{Start: s.Now, End: s.Now.AddDate(0, 0, 40)}).Open()
			f.machines = append(f.machines, machine{Machine: m, area: s.Area, shifts: shifts, setFor: m.InitialItem, freeAt: s.Now})
			if m.KgPerHour > 0 {
				f.alloy = m.Alloy
			}
		}
	}
	return f
}

func (f *floor) clone() *floor {
	c := *f
	c.stock = maps.Clone(f.stock)
	c.untested = maps.Clone(f.untested)
	c.orders = maps.Clone(f.orders)
	c.begun = maps.Clone(f.begun)
	c.machines = slices.Clone(f.machines)
	c.pending = slices.Clone(f.pending)
	return &c
}

func (f *floor) receive(schedules ...*plant.Schedule) {
	f.tasks = nil
	for _, schedule := range schedules {
		f.addTasks(schedule)
	}
	slices.SortStableFunc(f.tasks, func(a, b task) int { return a.Start.Compare(b.Start) })
}

func (f *floor) addTasks(schedule *plant.Schedule) {
	when := func(published plant.Span, expected *plant.Span) plant.Span {
		if expected != nil {
			return *expected
		}
		return published
	}
	for _, lot := range schedule.Lots {
		if !lot.Blocked {
			f.tasks = append(f.tasks, task{Span: when(lot.Span, lot.Expected), id: lot.ID, machine: lot.Machine, alloy: lot.Alloy, planner: schedule.Planner,
				contents: []plant.Content{{Item: lot.Item, Quantity: lot.Quantity}}, hasChangeover: lot.Changeover != nil})
		}
	}
	for _, load := range schedule.Loads {
		t := task{Span: when(load.Span, load.Expected), id: load.ID, machine: load.Machine, isLoad: true, planner: schedule.Planner, hasChangeover: load.Changeover != nil}
		for _, lot := range load.Lots() {
			t.contents = append(t.contents, plant.Content{Item: lot.Item, Quantity: lot.Quantity})
		}
		if !load.Blocked {
			f.tasks = append(f.tasks, t)
		}
	}
}

// divisible work yields its units one by one. A batch or a load yields all at its end.
func (f *floor) divisible(t task) bool { return !t.isLoad && t.planner != "dyehouse" }

// tests is true of a load that takes its contents from a buffer.
func (t task) tests() bool { return t.isLoad && t.planner == "burnin" }

// shelf is where a task's output goes.
func (f *floor) shelf(t task) map[string]float64 {
	if t.planner == "burnin" && !t.isLoad {
		return f.untested
	}
	return f.stock
}

func minutes(n float64) time.Duration { return time.Duration(n * float64(time.Minute)) }

func (f *floor) route(m *machine, item string) plant.Route {
	return f.masters.Routes[slices.IndexFunc(f.masters.Routes, func(r plant.Route) bool { return r.Item == item && r.Machine == m.ID })]
}

func (f *floor) item(id string) plant.Item {
	return f.masters.Items[slices.IndexFunc(f.masters.Items, func(item plant.Item) bool { return item.ID == id })]
}

func (f *floor) workFor(m *machine, t task) time.Duration {
	switch {
	case t.tests():
		return minutes(m.LoadMinutes)
	case t.isLoad:
		longest := 0.0
		for _, c := range t.contents {
			longest = max(longest, f.item(c.Item).MinMinutes)
		}
		return minutes(longest)
	case t.planner == "dyehouse":
		recipe, _ := f.masters.RecipeBook()(t.contents[0].Item, &m.Machine)
		return minutes(recipe.Minutes)
	}
	return minutes(t.contents[0].Quantity * f.route(m, t.contents[0].Item).MinutesPerUnit)
}

func (f *floor) changeoverFor(m *machine, t task) time.Duration {
	item := t.contents[0].Item
	switch {
	case t.tests() || m.setFor == item:
		return 0
	case t.isLoad && f.item(m.setFor).Family == f.item(item).Family:
		return 0
	case t.isLoad:
		return minutes(f.masters.Changeovers[0].Minutes)
	case t.planner != "dyehouse":
		return minutes(f.route(m, item).SetupMinutes)
	case f.item(m.setFor).Shade-f.item(item).Shade > m.area.MaxShadeStep:
		return minutes(m.area.CleaningMinutes)
	}
	return 0
}

// openFrom is when a machine can work. A loaded oven or an unattended vat keeps no shifts, and nothing is cast while the furnace is down.
func (f *floor) openFrom(m *machine, from time.Time) plant.Spans {
	ahead := plant.Span{Start: from, End: from.AddDate(0, 0, 30)}
	open := m.shifts.Within(ahead)
	if m.job.isLoad || m.job.id != "" && m.Unattended {
		open = plant.Spans{ahead}
	}
	for _, other := range f.machines {
		if other.ID == m.ID || other.KgPerHour > 0 && other.area.ID == m.area.ID {
			open = open.Without(other.stops)
		}
	}
	return open
}

// after is when a machine has done some work that it begins at a time.
func (f *floor) after(m *machine, from time.Time, work time.Duration) time.Time {
	worked, _ := f.openFrom(m, from).Take(work)
	switch {
	case work <= 0:
		return from
	case worked.Length() < work:
		return plant.Forever
	}
	return worked[len(worked)-1].End
}

func latest(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }

// endOf is when a machine's job ends. The floor is never faster than the plan asks.
func (f *floor) endOf(m *machine) time.Time {
	end := latest(f.now, f.after(m, m.job.tallied, m.job.work-time.Second))
	if i := slices.IndexFunc(f.tasks, func(t task) bool { return t.id == m.job.id }); i >= 0 {
		return latest(end, f.tasks[i].End)
	}
	return end
}

// next is a machine's first task and when it can start, which is never while something that it waits for is missing.
func (f *floor) next(m *machine) (task, time.Time) {
	i := slices.IndexFunc(f.tasks, func(t task) bool { return t.machine == m.ID && !f.begun[t.id] })
	if i < 0 {
		return task{}, plant.Forever
	}
	t := f.tasks[i]
	short := t.tests() && slices.ContainsFunc(t.contents, func(c plant.Content) bool { return f.untested[c.Item] < c.Quantity })
	otherAlloy := slices.ContainsFunc(f.machines, func(other machine) bool {
		return other.job.id != "" && other.area.ID == m.area.ID && other.job.alloy != t.alloy && f.endOf(&other).Before(plant.Forever)
	})
	open := f.openFrom(m, latest(f.now, t.Start, m.idleTil, f.after(m, m.freeAt, f.changeoverFor(m, t)), f.partsReady(t)))
	open = open.Without(f.crewBusy(m))
	if short || otherAlloy || len(open) == 0 {
		return t, plant.Forever
	}
	return t, open[0].Start
}

// run starts and ends tasks in the order of time.
func (f *floor) run(until time.Time) {
	for {
		at, act := until.Add(1), func() {}
		for i := range f.machines {
			m := &f.machines[i]
			if m.job.id != "" {
				if end := f.endOf(m); !end.After(at) && !end.After(until) {
					at, act = end, func() { f.finish(m) }
				}
			} else if t, start := f.next(m); start.Before(at) {
				at, act = start, func() { f.start(m, t) }
			}
		}
		for n, goods := range f.pending {
			if goods.receipt != "" && !goods.ready.After(at) && !goods.ready.After(until) {
				at, act = goods.ready, func() { f.takeDelivery(n) }
			}
		}
		if at.After(until) {
			f.now = until
			return
		}
		f.now = at
		act()
	}
}

func (f *floor) start(m *machine, t task) {
	f.begun[t.id] = true
	m.job = job{task: t, tallied: f.now, work: f.workFor(m, t)}
	for _, c := range t.contents {
		if t.tests() {
			f.untested[c.Item] -= c.Quantity
		}
	}
	for _, part := range f.partsOf(t) {
		f.stock[part.Item] -= part.Quantity
	}
	for _, furnace := range f.machines {
		if furnace.KgPerHour > 0 && furnace.area.ID == m.area.ID && f.alloy != t.alloy {
			f.alloy = t.alloy
			f.watcher.alloyChanged(furnace.ID)
		}
	}
	f.watcher.started(m)
	m.setFor = t.contents[0].Item
}

// tally puts on the shelf what a divisible job has made since it was last looked at.
func (f *floor) tally(m *machine) {
	j, lot, made := &m.job, m.job.contents[0], f.untallied(m)
	j.good += made
	f.shelf(j.task)[lot.Item] += made
	f.rest(m, made)
	j.tallied = f.now
	j.stall = 0
	j.work = minutes((lot.Quantity - j.good) * f.route(m, lot.Item).MinutesPerUnit)
}

func (f *floor) untallied(m *machine) float64 {
	j, open := &m.job, f.openFrom(m, m.job.tallied)
	passed := open.Within(plant.Span{Start: j.tallied, End: f.now}).Length()
	whole := open.Within(plant.Span{Start: j.tallied, End: f.endOf(m)}).Length()
	return math.Floor((j.contents[0].Quantity - j.good) * float64(passed) / float64(max(1, whole, j.work)))
}

func (f *floor) finish(m *machine) {
	f.watcher.finishing(m)
	for _, c := range m.job.contents {
		f.shelf(m.job.task)[c.Item] += c.Quantity - m.job.good
	}
	f.shelf(m.job.task)[m.job.contents[0].Item] -= m.job.scrap
	f.rest(m, m.job.contents[0].Quantity-m.job.good-m.job.scrap)
	m.job = job{}
	m.freeAt = f.now
}

func (f *floor) String() string {
	text := fmt.Sprintf("stock %v, untested %v", f.stock, f.untested)
	for _, m := range f.machines {
		text += fmt.Sprintf("; %s is set for %q and runs %q", m.ID, m.setFor, m.job.id)
	}
	return text
}

package report

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Risk is an order that the plan does not call late, and that will be if nothing is planned anew.
type Risk struct {
	Order  string `json:"order"`
	Line   string `json:"line,omitempty"`
	Reason string `json:"reason"`
}

// grace is how long a report may lag before its lot counts as not started.
const grace = 15 * time.Minute

// course is how some linked schedules will go if the floor keeps to their sequence.
type course struct {
	now time.Time
	// ready has, by id, when the output of unfinished work will be there. trouble says what has gone wrong with it.
	ready   map[string]time.Time
	trouble map[string]string
	// supply is by item.
	supply map[string][]flow
}

type flow struct {
	at       time.Time
	quantity float64
}

// step is a task with its area.
type step struct {
	task
	area *plant.Snapshot
	// stocks is false for a lot that fills a buffer.
	stocks bool
}

func newCourse(snapshots []*plant.Snapshot, schedules []*plant.Schedule) *course {
	c := &course{now: snapshots[0].Now, ready: map[string]time.Time{}, trouble: map[string]string{}, supply: map[string][]flow{}}
	var steps []step
	reports, open := map[string]plant.Progress{}, map[string]plant.WorkingTime{}
	for n, s := range snapshots {
		lotsStock := len((&plant.Schedule{Planner: s.Area.Planner, Lots: make([]plant.Lot, 1)}).Supply()) > 0
		for _, t := range tasksOf(schedules[n]) {
			steps = append(steps, step{task: t, area: s, stocks: lotsStock || t.fill != nil})
		}
		for id, p := range reportsOf(s) {
			reports[id] = p
		}
		for _, m := range s.Machines {
			open[m.ID] = s.WorkingTime(m, plant.Span{Start: c.now.AddDate(0, 0, -1), End: later(c.now, schedules[n].HorizonEnd)})
		}
		c.addStock(s, schedules[n])
	}
	slices.SortStableFunc(steps, func(a, b step) int { return actual(a.Lot).Start.Compare(actual(b.Lot).Start) })
	free, heldBy, drawn := map[string]time.Time{}, map[string]string{}, map[string]float64{}
	for _, s := range steps {
		p, reported := reports[s.ID]
		if p.Finished && p.Good < p.Quantity-speck {
			c.trouble[s.ID] = fmt.Sprintf("%s has ended with %s of %s", s.ID, Number(p.Good), Number(p.Quantity))
		}
		if p.Finished || s.Blocked {
			continue
		}
		start, why := c.start(s, reported, free[s.Machine], heldBy[s.Machine])
		for _, draw := range s.Components {
			if !reported {
				drawn[draw.Item] += draw.Quantity
				start, why = c.awaitParts(s, draw, drawn[draw.Item], start, why)
			}
		}
		end, delay := c.end(s, p, start, open[s.Machine])
		if planned := actual(s.Lot).End; end.After(planned.Add(time.Minute)) {
			c.trouble[s.ID] = cmp.Or(delay, why, s.ID+" is behind")
		}
		if start.Before(plant.Forever) {
			free[s.Machine] = end
			heldBy[s.Machine] = c.trouble[s.ID]
		}
		c.ready[s.ID] = end.Add(s.Usable().Sub(s.Ready()))
		c.addOutput(s, p)
	}
	return c
}

func (c *course) addStock(s *plant.Snapshot, schedule *plant.Schedule) {
	// What is loaded for an order does not go to make up a stock that is below zero.
	byOrder := slices.ContainsFunc(schedule.Loads, func(load plant.Load) bool {
		return slices.ContainsFunc(load.Contents, func(content plant.Content) bool { return content.Order != "" })
	})
	for _, item := range s.Items {
		stock := s.UndatedStock(item.ID)
		if byOrder {
			stock = max(0, stock)
		}
		c.supply[item.ID] = []flow{{quantity: stock}}
		for _, a := range s.Arrivals[item.ID] {
			if a.Expires.IsZero() || a.Expires.After(c.now) {
				c.supply[item.ID] = append(c.supply[item.ID], flow{at: a.Ready, quantity: a.Quantity})
			}
		}
	}
	for _, p := range schedule.Purchases {
		if c.now.Before(p.OrderBy.AddDate(0, 0, 1)) { // after that it is a receipt, or it will not come
			c.supply[p.Item] = append(c.supply[p.Item], flow{at: p.Due, quantity: p.Quantity})
		}
	}
}

func (c *course) addOutput(s step, p plant.Progress) {
	for _, content := range s.contents {
		if s.fill == nil {
			content.Quantity = max(0, cmp.Or(p.Quantity, content.Quantity)-p.Good)
		}
		if s.stocks {
			c.supply[content.Item] = append(c.supply[content.Item], flow{at: c.ready[s.ID], quantity: content.Quantity})
		}
	}
}

// start is when work can begin as far as its machine goes, with the reason if that is not as planned.
func (c *course) start(s step, reported bool, free time.Time, heldBy string) (start time.Time, why string) {
	start = actual(s.Lot).Start
	if !reported && start.Add(grace).Before(c.now) {
		start = c.now
		why = s.ID + " has not been started"
	}
	if s.Changeover != nil && heldBy != "" {
		free = free.Add(plant.Spans{s.Changeover.Span}.Without(*cmp.Or(s.Changeover.Pauses, &plant.Spans{})).Length())
	}
	if !reported && heldBy != "" && free.After(start) {
		return free, heldBy
	}
	return start, why
}

// awaitParts holds work back until the plant has had some quantity of a component in all.
func (c *course) awaitParts(s step, draw plant.Draw, total float64, start time.Time, why string) (time.Time, string) {
	if s.area.Area.Components == "by-period" { // it may come after the lot, and that has not been followed yet
		return start, why
	}
	supply := c.supply[draw.Item]
	slices.SortStableFunc(supply, func(a, b flow) int { return a.at.Compare(b.at) })
	comes := plant.Forever
	for _, f := range supply {
		if total -= f.quantity; total <= speck {
			comes = f.at
			break
		}
	}
	if !comes.After(start.Add(time.Minute)) {
		return start, why
	}
	why = fmt.Sprintf("%s lacks %s", s.ID, draw.Item)
	for _, share := range draw.Lots {
		if trouble := c.trouble[share.Lot]; trouble != "" {
			why += ", because " + trouble
			break
		}
	}
	return comes, why
}

// end lays what is left of some work over its machine's time, and names a stop that it meets.
func (c *course) end(s step, p plant.Progress, start time.Time, machine plant.WorkingTime) (end time.Time, why string) {
	planned := plant.Spans{actual(s.Lot)}.Without(s.Pauses)
	work := planned.Length()
	switch {
	case s.Status == plant.Running && p.Good <= s.Reported: // the plan knows all that has been told of it
		start = slices.MinFunc([]time.Time{later(start, c.now), s.End}, time.Time.Compare)
		work = planned.Within(plant.Span{Start: start, End: plant.Forever}).Length()
	case p.Good > 0 && s.fill == nil:
		start = p.Reported
		work = time.Duration(float64(work) * max(0, 1-p.Good/s.Quantity))
	case p.Lot != "":
		start = p.Started
	}
	open := plant.Union(slices.Concat(machine.Regular, planned)...)
	if s.fill != nil { // a load that has started keeps no shifts
		open = plant.Spans{{Start: start, End: plant.Forever}}
	}
	ahead := plant.Span{Start: start, End: plant.Forever}
	run, _ := open.Within(ahead).Without(machine.Down).Take(work)
	end = plant.Forever
	if run.Length() >= work {
		end = start
	}
	if len(run) > 0 && run.Length() >= work {
		end = run[len(run)-1].End
	}
	if len(machine.Down.Within(plant.Span{Start: start, End: end}).Without(s.Pauses)) > 0 {
		why = s.Machine + " is down"
	}
	return end, why
}

// risks holds an area's open orders against that course, by due date. Those that the plan calls late get nothing before their time.
func (c *course) risks(s *plant.Snapshot, schedule *plant.Schedule) []Risk {
	planned, taken, risks := map[[2]string]plant.Pegging{}, map[string]float64{}, []Risk{}
	for _, p := range schedule.Orders {
		planned[[2]string{p.Order, p.Line}] = p
	}
	claims := map[string][]plant.Claim{}
	for _, claim := range s.Outstanding(schedule) {
		claims[claim.Item] = append(claims[claim.Item], claim)
	}
	isNew := func(o plant.OpenOrder) int {
		if _, known := planned[[2]string{o.Order, o.Line}]; known {
			return 0
		}
		return 1
	}
	// A new order takes nothing from those that have been promised.
	for _, o := range slices.SortedStableFunc(slices.Values(s.Orders), func(a, b plant.OpenOrder) int { return isNew(a) - isNew(b) }) {
		was, known := planned[[2]string{o.Order, o.Line}]
		if o.Due.After(schedule.HorizonEnd) || known && was.Status != plant.OnTime && was.Status != plant.BeyondHorizon {
			continue
		}
		there := -taken[o.Item]
		for _, f := range c.supply[o.Item] {
			if !f.at.After(later(o.Due, c.now).Add(time.Minute)) {
				there += f.quantity
			}
		}
		for _, claim := range claims[o.Item] {
			if !claim.Needed.After(o.Due) {
				there -= claim.Quantity
			}
		}
		if there >= o.Quantity-speck {
			taken[o.Item] += o.Quantity
			continue
		}
		risks = append(risks, Risk{Order: o.Order, Line: o.Line, Reason: c.reason(o, was, known)})
	}
	return risks
}

func (c *course) reason(o plant.OpenOrder, was plant.Pegging, known bool) string {
	switch {
	case !known:
		return "it is new, and the plan makes nothing for it"
	case o.Item != was.Item || o.Quantity > was.Quantity+speck || o.Due.Before(was.Due):
		return "it has changed since the plan was made"
	}
	for _, share := range was.Lots {
		if ready, toCome := c.ready[share.Lot]; c.trouble[share.Lot] != "" && (!toCome || ready.After(o.Due)) {
			return c.trouble[share.Lot]
		}
	}
	return "there is less of " + o.Item + " than the plan counted on"
}

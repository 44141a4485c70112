package chance

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lotwise/lotwise/planner/internal/budget"
	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/plant"
)

const (
	// usualConfidence is that of a promise in an area that names none.
	usualConfidence     = 0.9
	leastRuns, mostRuns = 20, 1000
	// taskTime is about what a run takes for each task and order. The number of runs comes from it and not from the clock, so that a plan can be repeated.
	taskTime = 400 * time.Nanosecond
)

// date is an order or a work order, with when it is ready in each run.
type date struct {
	*plant.Odds
	Area
	due   int
	ready func() int
	seen  []int
}

// Judge gives the orders and work orders of some linked areas their odds, in about some time. An enquiry is a pegging that is in no schedule.
func Judge(all []Area, allowed time.Duration, enquiry ...*plant.Pegging) {
	if !slices.ContainsFunc(all, func(a Area) bool { return a.HasHistory() }) {
		return
	}
	c := newCourse(all)
	var dates []*date
	for _, a := range all {
		dates = append(dates, c.datesOf(a)...)
	}
	for _, p := range enquiry {
		n := slices.IndexFunc(all, func(a Area) bool { return a.Item(p.Item).ID != "" })
		dates = []*date{c.dateOf(all[n], p)}
	}
	items := make([]*item, 0, len(c.items))
	for _, id := range slices.Sorted(maps.Keys(c.items)) {
		c.items[id].shareLosses()
		items = append(items, c.items[id])
	}
	random := budget.Random(0, 0)
	for range min(mostRuns, max(leastRuns, int(allowed/taskTime)/(1+len(c.tasks)+len(dates)))) {
		for _, it := range items {
			it.drawScrap(random)
		}
		c.run(random)
		for _, d := range dates {
			d.seen = append(d.seen, d.ready())
		}
	}
	for _, d := range dates {
		c.sumUp(d)
	}
}

func (c *course) datesOf(a Area) (dates []*date) {
	for n := range a.Schedule.Orders {
		switch p := &a.Schedule.Orders[n]; {
		case p.Expected != nil:
			dates = append(dates, c.dateOf(a, p))
		case p.Status != plant.BeyondHorizon:
			p.Chance = new(0.0)
		}
	}
	for n := range a.Schedule.WorkOrders {
		w, steps := &a.Schedule.WorkOrders[n], c.steps[a.Schedule.WorkOrders[n].ID]
		d := &date{Odds: &w.Odds, Area: a, due: shop.None, ready: func() (end int) {
			for _, p := range steps {
				end = max(end, p.end+p.wait)
			}
			return end
		}}
		if !w.Due.IsZero() {
			d.due = int(w.Due.Unix() - c.origin.Unix())
		}
		if !w.End.IsZero() {
			dates = append(dates, d)
		} else if !w.Due.IsZero() {
			w.Chance = new(0.0)
		}
	}
	return dates
}

func (c *course) dateOf(a Area, p *plant.Pegging) *date {
	taken := c.claim(p.Item, p.Lots, p.Arrivals, *p.Expected)
	return &date{Odds: &p.Odds, Area: a, due: int(p.Due.Add(time.Second-1).Unix() - c.origin.Unix()), ready: func() int { return taken.ready(false) }}
}

// sumUp calls no date certain that still waits for work.
func (c *course) sumUp(d *date) {
	slices.Sort(d.seen)
	inTime, _ := slices.BinarySearch(d.seen, d.due+1)
	chance := math.Round(100*float64(inTime)/float64(len(d.seen))) / 100
	if d.seen[0] != d.seen[len(d.seen)-1] {
		chance = min(chance, 0.99)
	}
	if d.due != shop.None {
		d.Chance = &chance
	}
	confidence := cmp.Or(d.Area.Area.Confidence, usualConfidence)
	if sure := d.seen[min(len(d.seen)-1, int(confidence*float64(len(d.seen))))]; sure < c.second(c.until) {
		d.Promise = c.timeOf(sure).Add(time.Minute - 1).Truncate(time.Minute).In(d.Zone)
	}
}

func (c *course) run(random *rand.Rand) {
	for _, h := range c.habits {
		h.bias = h.Doubt * random.NormFloat64()
	}
	for _, m := range c.machines {
		m.drawStops(random)
	}
	for _, t := range c.tasks {
		t.start = t.published.Start
		for _, w := range t.waits {
			if w.inBatches && w.end < shop.Never {
				t.start = max(t.start, t.starts.After(t.published.Start, w.clock.Position(w.end)-w.clock.Position(w.published.End)))
			} else {
				t.start = max(t.start, w.end+w.lag)
			}
		}
		for _, taken := range t.takes {
			t.start = max(t.start, taken.ready(true))
		}
		work := float64(t.work)
		if h := t.habit; h != nil {
			work *= h.Pace * math.Exp(h.bias+h.Spread*random.NormFloat64()-h.Spread*h.Spread/2)
		}
		t.lay(int(work))
	}
}

func (m *machine) drawStops(random *rand.Rand) {
	const most = 1000
	m.down = m.down[:0]
	for at := 0; m.PerHour > 0 && len(m.down) < most; {
		start := m.clock.After(at, 1+int(random.ExpFloat64()/m.PerHour*3600))
		if start >= shop.Never {
			return
		}
		at = m.clock.After(start, int(m.Lengths[random.IntN(len(m.Lengths))]/time.Second))
		m.down = append(m.down, shop.Window{Start: start, End: at})
	}
}

// lay finds the end of some work from the task's start. Each breakdown that it meets takes its time from it.
func (t *task) lay(work int) {
	if t.start > t.published.Start && t.start < shop.Never {
		t.start = t.starts.Opens(t.start, t.needs)
	}
	if t.start >= shop.Never || t.isStranded {
		t.end = shop.Never
		return
	}
	t.end = t.clock.After(t.start, work)
	for _, m := range t.stops {
		first, _ := slices.BinarySearchFunc(m.down, t.start, func(stop shop.Window, at int) int { return stop.End - at })
		for n := first; n < len(m.down) && m.down[n].Start < t.end && t.end < shop.Never; n++ {
			work += t.clock.Position(m.down[n].End) - t.clock.Position(max(t.start, m.down[n].Start))
			t.end = t.clock.After(t.start, work)
		}
	}
}

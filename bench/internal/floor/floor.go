// Package floor is a simulated factory that runs what is published, and disobeys: its machines have speeds of their own, scrap and break down.
// It knows the plant only from its tables and its schedules, and has its own calendars, stock and crews.
package floor

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

const tick = 5 * time.Minute

// How the floor differs from its tables. One machine is slow, and each item has a mean share of scrap of its own.
const (
	slowPace, leastPace, mostPace = 1.25, 0.97, 1.08
	lotSpread, loadSpread         = 0.1, 0.03
	mostScrap, scrapSpread        = 0.05, 0.5
	// A machine breaks down once in so many hours of its shifts, for 1 to 5 hours.
	hoursBetweenStops = 120
)

// job is a published lot or load.
type job struct {
	plant.Lot
	isLoad   bool
	contents []plant.Content

	// minutes is all of its work, and scrap its share of that. done is the share that has been worked.
	minutes, scrap, done float64
	passed               float64 // the good units that have gone on
}

type machine struct {
	plant.Machine
	pace  float64
	stops []plant.Span
	down  bool
	queue []*job
	// running has one job at most, unless the machine is unlimited.
	running []*job
	// prepared has the minutes of changeover that have been done, by job.
	prepared map[string]float64
}

// delivery is goods that can be used from a time on: stock, or parts for the step after one.
type delivery struct {
	at       time.Time
	shelf    shelf
	quantity float64
}

// shelf is an item's stock, or what has passed a step of a work order.
type shelf struct{ item, workOrder, step string }

// shop is the floor.
type shop struct {
	*plant.Records
	now      time.Time
	random   *rand.Rand
	obeys    bool
	machines []*machine
	scrap    map[string]float64
	stock    map[shelf]float64
	// taken is what each step has had of the one before it.
	taken   map[shelf]float64
	resting []delivery
	begun   map[string]bool
	// ended says when each work order's last step did.
	ended map[string]time.Time
	crews map[string]int
	// report sends an event, and setups adds up what changeovers and loads have cost.
	report func(record any)
	setups float64
}

func newShop(records *plant.Records, start, end time.Time, seed uint64, obeys bool) *shop {
	s := &shop{
		Records: records, now: start, random: rand.New(rand.NewPCG(seed, 1)), obeys: obeys,
		scrap: map[string]float64{}, stock: map[shelf]float64{}, taken: map[shelf]float64{}, begun: map[string]bool{}, ended: map[string]time.Time{},
	}
	for _, count := range records.Counts {
		s.stock[shelf{item: count.Item}] += count.Quantity
	}
	slow := s.random.IntN(len(records.Machines))
	for n, stated := range records.Machines {
		m := &machine{Machine: stated, pace: leastPace + (mostPace-leastPace)*s.random.Float64(), prepared: map[string]float64{}}
		if n == slow {
			m.pace = slowPace
		}
		for at := start; at.Before(end) && !obeys && !m.Unlimited; at = at.Add(tick) {
			if s.isOpen(m.Calendar, at) && s.random.Float64() < tick.Hours()/hoursBetweenStops {
				m.stops = append(m.stops, plant.Span{Start: at, End: at.Add(time.Duration(12+s.random.IntN(49)) * tick)})
			}
		}
		s.machines = append(s.machines, m)
	}
	for _, item := range records.Items {
		s.scrap[item.ID] = mostScrap * s.random.Float64()
	}
	return s
}

// isOpen knows the shifts that begin and end on one day, which is all that the examples have.
func (s *shop) isOpen(calendar string, at time.Time) bool {
	minute, date := plant.TimeOfDay(60*at.Hour()+at.Minute()), plant.Moment(at.Format(time.DateOnly))
	return calendar == "" || !slices.ContainsFunc(s.Holidays, func(h plant.Holiday) bool { return h.Date == date }) &&
		slices.ContainsFunc(s.Shifts, func(shift plant.Shift) bool {
			return shift.Calendar == calendar && shift.Days&(1<<at.Weekday()) != 0 && minute >= shift.Start && minute < shift.End
		})
}

// publish hands each machine its work, in the order of the plan.
func (s *shop) publish(schedules []*plant.Schedule) {
	queues := map[string][]*job{}
	for _, schedule := range schedules {
		for _, lot := range schedule.Lots {
			content := plant.Content{Item: lot.Item, Quantity: lot.Quantity, Good: lot.Good, Stage: lot.Stage}
			queues[lot.Machine] = append(queues[lot.Machine], &job{Lot: lot, contents: []plant.Content{content}})
		}
		for _, load := range schedule.Loads {
			lot := plant.Lot{ID: load.ID, Machine: load.Machine, Span: load.Span, Expected: load.Expected, Changeover: load.Changeover, Components: load.Components, WaitMinutes: load.WaitMinutes}
			queues[load.Machine] = append(queues[load.Machine], &job{Lot: lot, isLoad: true, contents: load.Contents})
		}
	}
	for _, m := range s.machines {
		m.queue = slices.DeleteFunc(queues[m.ID], func(j *job) bool { return s.begun[j.ID] })
		slices.SortStableFunc(m.queue, func(a, b *job) int { return a.run().Start.Compare(b.run().Start) })
	}
}

func (j *job) run() plant.Span { return *cmp.Or(j.Expected, &j.Span) }

func holds(span plant.Span, at time.Time) bool { return !at.Before(span.Start) && at.Before(span.End) }

// works is true in a machine's shifts, and in the overtime that a job was given.
func (s *shop) works(m *machine, j *job) bool {
	isPlanned := holds(j.run(), s.now) && !slices.ContainsFunc(j.Pauses, func(pause plant.Span) bool { return holds(pause, s.now) })
	isServiced := slices.ContainsFunc(s.Downtime, func(d plant.Downtime) bool {
		return d.Machine == m.ID && holds(plant.Span{Start: d.Start.Start(s.now.Location()), End: d.End.End(s.now.Location())}, s.now)
	})
	return !m.down && !isServiced && (s.isOpen(m.Calendar, s.now) || isPlanned)
}

// advance works for a tick. A machine that finishes within it goes on with its next job for the rest.
func (s *shop) advance() {
	s.crews = map[string]int{}
	s.resting = slices.DeleteFunc(s.resting, func(d delivery) bool {
		if !d.at.After(s.now) {
			s.stock[d.shelf] += d.quantity
		}
		return !d.at.After(s.now)
	})
	left := make([]float64, len(s.machines))
	for n, m := range s.machines { // work under way keeps its crews
		s.breakDown(m)
		left[n] = s.goOn(m, tick.Minutes())
	}
	for n, m := range s.machines {
		for left[n] > 0 && len(m.queue) > 0 && (len(m.running) == 0 || m.Unlimited) {
			next := m.queue[0]
			if left[n] = s.prepare(m, next, left[n]); left[n] <= 0 || !s.start(m, next) {
				break
			}
			if !m.Unlimited {
				left[n] = s.goOn(m, left[n])
			}
		}
	}
	s.now = s.now.Add(tick)
}

func (s *shop) breakDown(m *machine) {
	n := slices.IndexFunc(m.stops, func(stop plant.Span) bool { return holds(stop, s.now) })
	switch {
	case n >= 0 && !m.down: // the fitter's guess is two hours, and then another two
		s.report(&plant.MachineDown{Machine: m.ID, Until: plant.Moment(s.now.Add(2 * time.Hour).Format(time.RFC3339))})
	case n >= 0 && s.now.Sub(m.stops[n].Start)%(2*time.Hour) == 0:
		s.report(&plant.MachineDown{Machine: m.ID, Until: plant.Moment(s.now.Add(2 * time.Hour).Format(time.RFC3339))})
	case n < 0 && m.down:
		s.report(&plant.MachineUp{Machine: m.ID})
	}
	m.down = n >= 0
}

// staff takes the crews that a machine needs for this tick, if all are there.
func (s *shop) staff(m *machine, during string) bool {
	taken := maps.Clone(s.crews)
	for _, need := range s.Needs {
		if need.Machine != m.ID || need.During != during && need.During != "both" {
			continue
		}
		crew := s.Resources[slices.IndexFunc(s.Resources, func(r plant.Resource) bool { return r.ID == need.Resource })]
		if s.crews[m.ID+during] == 0 {
			taken[crew.ID] += need.Count
		}
		if taken[crew.ID] > crew.Count || !s.isOpen(crew.Calendar, s.now) {
			return false
		}
	}
	s.crews = taken
	s.crews[m.ID+during] = 1
	return true
}

// prepare does some minutes of a job's changeover, and returns those that are left.
func (s *shop) prepare(m *machine, j *job, minutes float64) float64 {
	setup := j.Changeover
	if setup == nil {
		return minutes
	}
	length := setup.End.Sub(setup.Start)
	for _, pause := range *cmp.Or(setup.Pauses, &plant.Spans{}) {
		length -= pause.End.Sub(pause.Start)
	}
	lack := length.Minutes() - m.prepared[j.ID]
	isOpen := s.works(m, j) || !m.down && holds(setup.Span, s.now) && setup.Pauses == nil
	switch {
	case lack <= 0:
		return minutes
	case !s.now.Add(tick).After(setup.Start) || !isOpen || !s.staff(m, "changeover"):
		return 0
	}
	m.prepared[j.ID] += minutes
	return minutes - lack
}

// awaited is what the step before has still to pass on of a content, and isOver whether nothing more will come of it.
func (s *shop) awaited(c plant.Content) (there float64, isOver bool) {
	if c.After == "" {
		return math.Inf(1), true
	}
	from := shelf{workOrder: c.WorkOrder, step: c.After}
	isMaker := func(j *job) bool {
		return slices.ContainsFunc(j.contents, func(other plant.Content) bool { return other.WorkOrder == c.WorkOrder && other.Step == c.After })
	}
	isOver = !slices.ContainsFunc(s.resting, func(d delivery) bool { return d.shelf == from }) &&
		!slices.ContainsFunc(s.machines, func(m *machine) bool {
			return slices.ContainsFunc(m.queue, isMaker) || slices.ContainsFunc(m.running, isMaker)
		})
	return s.stock[from] - s.taken[shelf{workOrder: c.WorkOrder, step: c.Step}], isOver
}

func (s *shop) start(m *machine, j *job) bool {
	lacks := slices.ContainsFunc(j.Components, func(d plant.Draw) bool { return s.stock[shelf{item: d.Item}] < d.Quantity-1e-4 })
	waits := slices.ContainsFunc(j.contents, func(c plant.Content) bool {
		there, isOver := s.awaited(c)
		return there <= 0 || !isOver && (j.isLoad || m.Unlimited) && there < c.Quantity
	})
	wouldOverrun := j.isLoad && !m.Unattended && !s.isOpen(m.Calendar, s.now.Add(j.run().End.Sub(j.run().Start)-2*tick))
	if !s.now.Add(tick).After(j.run().Start) || !s.works(m, j) || lacks || waits || wouldOverrun || !s.staff(m, "production") {
		return false
	}
	for _, d := range j.Components {
		s.stock[shelf{item: d.Item}] -= d.Quantity
	}
	s.draw(m, j)
	s.begun[j.ID] = true
	s.setups += cmp.Or(j.Changeover, &plant.Setup{}).Cost
	m.queue, m.running = m.queue[1:], append(m.running, j)
	if j.isLoad {
		s.setups += m.LoadCost
		s.report(&plant.LoadStarted{Load: j.ID})
	} else {
		s.report(&plant.LotStarted{LotReport: plant.LotReport{Lot: j.ID}})
	}
	return true
}

func (s *shop) route(m *machine, j *job) plant.Route {
	return s.Routes[slices.IndexFunc(s.Routes, func(r plant.Route) bool {
		return r.Item == j.Item && r.Step == j.Step && (r.Machine == m.ID || r.Machine == m.Group)
	})]
}

// draw gives a job its true time and scrap, from the tables and not from the plan.
func (s *shop) draw(m *machine, j *job) {
	if j.isLoad {
		j.minutes = j.run().End.Sub(j.run().Start).Minutes()
		if !s.obeys {
			j.minutes *= 1 + loadSpread*math.Abs(s.random.NormFloat64())
		}
		return
	}
	route := s.route(m, j)
	j.minutes = (route.Minutes + j.Quantity*route.MinutesPerUnit) / cmp.Or(m.Efficiency, 1)
	j.scrap = 1 - cmp.Or(route.Yield, 1)
	if !s.obeys {
		j.minutes *= m.pace * math.Exp(lotSpread*s.random.NormFloat64())
		steps := slices.DeleteFunc(slices.Clone(s.Routes), func(r plant.Route) bool { return r.Item != j.Item || r.Step == "" })
		j.scrap += s.scrap[j.Item] * max(0, 1+scrapSpread*s.random.NormFloat64()) / float64(max(1, len(steps)))
	}
}

// goOn works on what is running for some minutes, and returns those that are left.
func (s *shop) goOn(m *machine, minutes float64) (left float64) {
	left = minutes
	m.running = slices.DeleteFunc(slices.Clone(m.running), func(j *job) bool {
		if !m.Unlimited {
			left = 0
		}
		if m.down || !j.isLoad && (!s.works(m, j) || !s.staff(m, "production")) {
			return false
		}
		most, isOver := 1.0, true
		if !j.isLoad {
			there, over := s.awaited(j.contents[0])
			most, isOver = min(1, there/j.Quantity), over || there >= j.Quantity
		}
		spare := minutes - (most-j.done)*j.minutes
		j.done = min(most, j.done+minutes/j.minutes)
		if !j.isLoad && j.Next != "" && s.route(m, j).Transfer > 0 {
			batch := s.route(m, j).Transfer
			s.pass(j, j.contents[0], math.Floor(j.done*j.Quantity*(1-j.scrap)/batch)*batch-j.passed)
		}
		if spare < 0 || !isOver {
			return false
		}
		left = max(left, spare)
		s.finish(j)
		return true
	})
	return left
}

func (s *shop) pass(j *job, c plant.Content, good float64) {
	to := shelf{item: c.Item}
	if c.Next != "" {
		to = shelf{workOrder: c.WorkOrder, step: c.Step}
	} else if c.WorkOrder != "" {
		s.ended[c.WorkOrder] = s.now
	}
	if j.passed += good; good > 0 {
		s.resting = append(s.resting, delivery{at: s.now.Add(time.Duration(j.WaitMinutes) * time.Minute), shelf: to, quantity: good})
	}
}

func (s *shop) finish(j *job) {
	good, input := map[string]float64{}, 0.0
	for _, c := range j.contents {
		there, _ := s.awaited(c)
		input = min(c.Quantity, there)
		s.taken[shelf{workOrder: c.WorkOrder, step: c.Step}] += input
		own := math.Floor(input*(1-j.scrap) + 0.5)
		good[c.Item] += own
		if !j.isLoad {
			own -= j.passed
		}
		s.pass(j, c, own)
	}
	if !j.isLoad {
		s.report(&plant.LotFinished{LotReport: plant.LotReport{Lot: j.ID}, Good: new(good[j.Item]), Scrap: input - good[j.Item]})
		return
	}
	for _, item := range slices.Sorted(maps.Keys(good)) {
		s.report(&plant.LoadFinished{Load: j.ID, Item: item, Good: new(good[item])})
	}
}

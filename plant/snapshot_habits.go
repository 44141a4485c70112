package plant

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant/internal/estimate"
)

// Standard is what the tables state of some work on a machine, beside what the floor has shown.
type Standard struct {
	Item    string `json:"item"`
	Machine string `json:"machine"`
	Step    string `json:"step,omitempty"`
	Lots    int    `json:"lots"`
	// The minutes are for a unit, or with PerLot for a lot, a batch or a load.
	StatedMinutes float64 `json:"stated_minutes"`
	SeenMinutes   float64 `json:"seen_minutes"`
	PerLot        bool    `json:"per_lot,omitempty"`
	StatedYield   float64 `json:"stated_yield"`
	SeenYield     float64 `json:"seen_yield"`
	// Wrong is true if chance does not explain the difference. Change would put the seen values into the tables.
	Wrong  bool   `json:"wrong,omitempty"`
	Change Change `json:"change,omitempty"`
}

// Habit is how some work goes on a machine.
type Habit struct {
	// Pace is its mean time as a share of the planned one. Spread is how much a lot differs from that, and Doubt how
	// much the true mean may. Both are standard deviations of the logarithm.
	Pace, Spread, Doubt float64
	Yield, YieldSpread  float64
}

// Mishaps are a machine's breakdowns: how many come in an hour of its working time, and how much of that some have taken.
type Mishaps struct {
	PerHour float64
	Lengths []time.Duration
}

// experience is what an area's floor has shown.
type experience struct {
	// habits also has one for each machine, with no item, for the work that it has not done yet.
	habits       map[work]habit
	mishaps      map[string]Mishaps
	standards    []Standard
	statedYields map[work]float64
}

// habit has the logarithm of the time as a share of the stated one, and the yield less the stated one.
type habit struct{ time, yield estimate.Estimate }

// A lot counts half after halfLife. It takes leastLessons, or a breakdown, to give an order a chance, and lotsToDoubt to question a standard.
const (
	halfLife                  = 30 * day
	leastLessons, lotsToDoubt = 3, 5
)

var (
	timePrior  = estimate.Prior{Machine: 0.15, Kind: 0.1, Lot: 0.15, Stray: math.Ln2}
	yieldPrior = estimate.Prior{Machine: 0.03, Kind: 0.02, Lot: 0.01}
)

// HasHistory reports whether the floor has shown enough to judge chances by.
func (s *Snapshot) HasHistory() bool { return s.experience != nil }

// Standards lists the work of which the floor has finished lots, the wrong ones first.
func (s *Snapshot) Standards() []Standard { return cmp.Or(s.experience, &experience{}).standards }

// Mishaps is for an area that HasHistory.
func (s *Snapshot) Mishaps(machine string) Mishaps { return s.experience.mishaps[machine] }

// Habit is for an area that HasHistory.
func (s *Snapshot) Habit(item, machine, step string) Habit {
	key := workOf(item, machine, step)
	h := s.experience.of(key)
	planned := 1.0
	if s.Area.Standards == "learnt" && !s.isOven(machine) {
		planned = h.roundedPace()
	}
	return Habit{
		Pace: h.pace() / planned, Spread: h.time.Spread, Doubt: h.time.Doubt,
		Yield: h.yieldFrom(cmp.Or(s.experience.statedYields[key], 1)), YieldSpread: h.yieldSpread(),
	}
}

func (s *Snapshot) isOven(machine string) bool {
	k, known := slices.BinarySearchFunc(s.Machines, machine, func(m Machine, id string) int { return cmp.Compare(m.ID, id) })
	return known && s.Machines[k].Space > 0
}

func (e *experience) of(key work) habit {
	if h, seen := e.habits[key]; seen {
		return h
	}
	return e.habits[work{machine: key.machine}]
}

// pace has no part for a lot's spread until there are lots that show one.
func (h habit) pace() float64 {
	if h.time.Mean == 0 {
		return 1
	}
	return math.Exp(h.time.Mean + h.time.Spread*h.time.Spread/2)
}

// roundedPace moves in steps, so that not every finished lot changes the plan.
func (h habit) roundedPace() float64 { return max(0.02, math.Round(50*h.pace())/50) }

func (h habit) yieldFrom(stated float64) float64 { return min(1, max(0.05, stated+h.yield.Mean)) }

// yieldSpread is 0 where no lot has ever differed from what is stated.
func (h habit) yieldSpread() float64 {
	if math.Abs(h.yield.Mean) < 1e-6 {
		return 0
	}
	return math.Hypot(h.yield.Spread, h.yield.Doubt)
}

// readHabits learns from the area's finished lots and its breakdowns.
func (s *Snapshot) readHabits(l *ledger) {
	if s.Area.Standards == "learnt" {
		s.stated.routes = slices.Clone(l.Routes)
		for _, item := range slices.Sorted(maps.Keys(l.steps)) {
			s.stated.routes = append(s.stated.routes, l.steps[item]...)
		}
	}
	lessons, _ := l.lessons()
	lessons = keep(lessons, func(each lesson) bool { return s.hasMachine(each.Machine) && each.Good+each.Scrap > 0 })
	e := &experience{habits: map[work]habit{}, mishaps: s.readMishaps(l, lessons), statedYields: map[work]float64{}}
	if len(lessons) == 0 && len(e.mishaps) == 0 {
		return
	}
	byMachine, book := map[string][]lesson{}, s.newStandardBook(l)
	for _, each := range lessons {
		byMachine[each.Machine] = append(byMachine[each.Machine], each)
	}
	for n := range s.Machines {
		e.learn(&s.Machines[n], byMachine[s.Machines[n].ID], book)
	}
	slices.SortStableFunc(e.standards, func(a, b Standard) int { return cmp.Compare(b.wrongness(), a.wrongness()) })
	s.doubtStandards(e.standards)
	book.eachWay(func(way Route) {
		if way.Yield > 0 {
			e.statedYields[workOf(way.Item, way.Machine, way.Step)] = way.Yield
		}
	})
	if len(lessons) >= leastLessons || len(e.mishaps) > 0 {
		s.experience = e
	}
	if s.Area.Standards == "learnt" {
		book.takeLearnt(e)
	}
}

// learn takes a machine's lots, the newest first.
func (e *experience) learn(m *Machine, lessons []lesson, book *standardBook) {
	var keys []work
	var times, yields [][]estimate.Sample
	places := map[work]int{}
	for _, each := range lessons {
		way, isStated := book.find(each.Item, m, each.Step)
		stated := cmp.Or(each.Stated, way.Minutes+way.MinutesPerUnit*(each.Good+each.Scrap))
		if !isStated && each.Stated == 0 && m.Space == 0 {
			continue
		}
		key := workOf(each.Item, m.ID, cmp.Or(each.Step, way.Step))
		if _, known := places[key]; !known {
			places[key] = len(keys)
			keys = append(keys, key)
			times = append(times, nil)
			yields = append(yields, nil)
		}
		n, weight := places[key], max(1e-6, math.Exp2(float64(each.End.Sub(lessons[0].End))/float64(halfLife)))
		if each.Minutes > 0 && stated > 0 {
			times[n] = append(times[n], estimate.Sample{Value: math.Log(each.Minutes / stated), Weight: weight})
		}
		yields[n] = append(yields[n], estimate.Sample{Value: each.Good/(each.Good+each.Scrap) - cmp.Or(each.StatedYield, way.Yield, 1), Weight: weight})
	}
	eachTime, otherTime := estimate.Kinds(times, timePrior)
	eachYield, otherYield := estimate.Kinds(yields, yieldPrior)
	e.habits[work{machine: m.ID}] = habit{time: otherTime, yield: otherYield}
	for n, key := range keys {
		h := habit{time: eachTime[n], yield: eachYield[n]}
		e.habits[key] = h
		if way, isStated := book.find(key.item, m, key.step); isStated {
			e.standards = append(e.standards, h.standard(way, m, book))
		}
	}
}

func (h habit) standard(way Route, m *Machine, book *standardBook) Standard {
	const errors, leastTime, leastYield = 3, 0.1, 0.02
	st := Standard{
		Item: way.Item, Machine: m.ID, Step: way.Step, Lots: h.yield.Count,
		StatedMinutes: significant(cmp.Or(way.MinutesPerUnit, way.Minutes)), PerLot: way.MinutesPerUnit == 0, StatedYield: cmp.Or(way.Yield, 1),
	}
	st.SeenMinutes = significant(st.StatedMinutes * h.pace())
	st.SeenYield = math.Round(200*h.yieldFrom(st.StatedYield)) / 200
	isOff := func(e estimate.Estimate, least float64) bool {
		return e.Count >= lotsToDoubt && math.Abs(e.Seen) > max(least, errors*e.Error)
	}
	st.Wrong = isOff(h.time, leastTime) && m.Space == 0 || isOff(h.yield, leastYield)
	st.Change = book.change(way, m, h.pace(), st.SeenYield)
	return st
}

func significant(value float64) float64 {
	if value == 0 {
		return 0
	}
	scale := math.Pow(10, 3-math.Ceil(math.Log10(value)))
	return math.Round(value*scale) / scale
}

func (st Standard) wrongness() float64 {
	off := math.Abs(st.SeenMinutes/cmp.Or(st.StatedMinutes, 1)-1) + 3*math.Abs(st.SeenYield-st.StatedYield)
	if st.Wrong {
		return 1e3 + off
	}
	return off
}

// doubtStandards names the worst, and leaves the others to the board's page.
func (s *Snapshot) doubtStandards(standards []Standard) {
	const mostNamed = 20
	for _, st := range standards[:min(len(standards), mostNamed)] {
		if !st.Wrong {
			return
		}
		name, each := st.Item, "a unit"
		if st.Step != "" {
			name = fmt.Sprintf("step %s of %s", st.Step, st.Item)
		}
		if st.PerLot {
			each = "a lot"
		}
		stated, seen := fmt.Sprintf("%g minutes %s", st.StatedMinutes, each), fmt.Sprintf("%g minutes", st.SeenMinutes)
		if st.SeenYield != st.StatedYield {
			stated += fmt.Sprintf(" with a yield of %.4g%%", 100*st.StatedYield)
			seen += fmt.Sprintf(" and %.4g%%", 100*st.SeenYield)
		}
		s.Problems = append(s.Problems, Problem{Kind: "standard", Item: st.Item, Machine: st.Machine, Message: fmt.Sprintf(
			"%s on %s is stated to take %s, and %d lots have shown %s", name, st.Machine, stated, st.Lots, seen)})
	}
}

// readMishaps is empty if the area has had none. A machine that has been watched for only a short time leans on the others.
func (s *Snapshot) readMishaps(l *ledger, lessons []lesson) map[string]Mishaps {
	const longestWatch, priorHours, leastLengths = 180 * day, 100, 3
	stops := l.pastStops(s.Now)
	maps.DeleteFunc(stops, func(machine string, own Spans) bool { return !s.hasMachine(machine) || len(own) == 0 })
	if len(stops) == 0 {
		return nil
	}
	var watch Span
	watch.widen(s.Periods()[0].Start) // and not the present, or they would change by the minute
	for _, each := range lessons {
		watch.widen(each.End)
	}
	for _, own := range stops {
		watch.widen(own[0].Start)
		watch.widen(own[len(own)-1].End)
	}
	watch.Start = later(watch.Start, watch.End.Add(-longestWatch))
	calendars, hours, mishaps := Snapshot{Area: s.Area, Zone: s.Zone, Shifts: s.Shifts, Holidays: s.Holidays}, map[string]float64{}, map[string]Mishaps{}
	var all []time.Duration
	var allHours float64
	for _, m := range s.Machines {
		own, watched := stops[m.ID], watch
		if len(own) == stopsOfMachine {
			watched.Start = later(watched.Start, own[0].Start)
		}
		open, lengths := calendars.WorkingTime(m, watched).Regular, []time.Duration(nil)
		for _, stop := range own {
			if lost := open.Within(stop).Length(); lost > 0 {
				lengths = append(lengths, lost)
			}
		}
		mishaps[m.ID] = Mishaps{Lengths: lengths}
		hours[m.ID] = open.Without(own).Length().Hours()
		all = append(all, lengths...)
		allHours += hours[m.ID]
	}
	if len(all) == 0 {
		return nil
	}
	for id, own := range mishaps {
		own.PerHour = (float64(len(own.Lengths)) + priorHours*float64(len(all))/(allHours+priorHours)) / (hours[id] + priorHours)
		if len(own.Lengths) < leastLengths {
			own.Lengths = all
		}
		mishaps[id] = own
	}
	return mishaps
}

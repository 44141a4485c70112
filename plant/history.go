package plant

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// History is a finished lot from before Lotwise, with the minutes that it was worked on.
type History struct {
	Item    string  `json:"item" key:"required"`
	Machine string  `json:"machine" key:"required"`
	End     Moment  `json:"end" key:"required"`
	Good    float64 `json:"good" required:"" min:"0"`
	// Minutes is part of the key, because many an export gives only the day of the end.
	Minutes float64 `json:"minutes" key:"required" min:"1e-9" max:"5256000"`
	Scrap   float64 `json:"scrap,omitempty" min:"0"`
	Step    string  `json:"step,omitempty" key:"later"`
}

// Breakdown is a stop from before Lotwise that nobody had planned.
type Breakdown struct {
	Machine string `json:"machine" key:"required"`
	Start   Moment `json:"start" key:"required"`
	End     Moment `json:"end" required:""`
}

func (b *Breakdown) validate() error {
	if b.End.End(time.UTC).Add(day).Before(b.Start.Start(time.UTC)) { // the plant's zone is not known here
		return fieldError("end", "%s is before the start", b.End)
	}
	return nil
}

// WorkedLot is what a lot or a load has taught, once its reports have been pruned. Minutes is 0 if they did not tell how long it took.
type WorkedLot struct {
	Lot     string    `json:"lot" key:"required"`
	Item    string    `json:"item" key:"required"`
	Machine string    `json:"machine"`
	Step    string    `json:"step,omitempty"`
	End     time.Time `json:"end" column:"no"`
	Good    float64   `json:"good"`
	Scrap   float64   `json:"scrap,omitempty"`
	Minutes float64   `json:"minutes,omitempty"`
	// These are what it should have taken and yielded, where the routes do not say so.
	Stated      float64 `json:"stated,omitempty"`
	StatedYield float64 `json:"stated_yield,omitempty"`
}

// PastStop is a breakdown whose reports have been pruned.
type PastStop struct{ Breakdown }

// So that learning takes bounded memory, only the latest lots and stops count, and pruning drops the others.
const lotsOfWork, lotsOfMachine, stopsOfMachine = 60, 1000, 100

// work is an item, or a step of one, on a machine.
type work struct{ item, machine, step string }

func workOf(item, machine, step string) work {
	return work{item: item, machine: machine, step: stepKey(step)}
}

// lesson is a finished lot, with the record that it is stored as. That is nil for one whose reports are still there.
type lesson struct {
	WorkedLot
	record any
}

// lessons has the latest lots, the newest first, and then the stored records of all others.
func (l *ledger) lessons() (latest []lesson, outdated []any) {
	all := l.reportedLessons()
	for n, lot := range l.WorkedLots {
		if l.lots[lot.Lot] == nil && l.loads[lot.Lot] == nil {
			all = append(all, lesson{WorkedLot: lot, record: &l.WorkedLots[n]})
		}
	}
	for n, h := range l.History {
		end := h.End.during(l.zone, l.areaFor(h.Item).DayStart).End
		all = append(all, lesson{WorkedLot: WorkedLot{Item: h.Item, Machine: h.Machine, Step: h.Step, End: end, Good: h.Good, Scrap: h.Scrap, Minutes: h.Minutes}, record: &l.History[n]})
	}
	slices.SortStableFunc(all, func(a, b lesson) int {
		return cmp.Or(b.End.Compare(a.End), cmp.Compare(a.Lot, b.Lot), cmp.Compare(a.Item, b.Item))
	})
	counts := map[work]int{}
	for _, each := range all {
		own, machine := workOf(each.Item, each.Machine, each.Step), work{machine: each.Machine}
		if counts[own] < lotsOfWork && counts[machine] < lotsOfMachine {
			counts[own]++
			counts[machine]++
			latest = append(latest, each)
		} else if each.record != nil {
			outdated = append(outdated, each.record)
		}
	}
	return latest, outdated
}

func (l *ledger) reportedLessons() (all []lesson) {
	clock := l.newWorkClock()
	for id, h := range l.lots {
		m, known := l.machines[h.Machine]
		if !known || !h.Finished || h.assumed || h.Good+h.Scrap <= 0 || h.order != nil && h.order.closed && !h.hasEnd {
			continue
		}
		lot := WorkedLot{Lot: id, Item: h.Item, Machine: h.Machine, Step: h.Step, End: h.Reported.UTC(), Good: h.Good, Scrap: h.Scrap}
		if h.hasStart && h.hasEnd && !clock.isLed[l.areaOf(m.Area)] {
			lot.Minutes = clock.worked(h.Item, m, h.seen).Minutes()
		}
		if h.order != nil && h.order.own {
			way, _ := h.order.steps[h.step].Way(&m)
			lot.Stated = way.Minutes + way.MinutesPerUnit*(h.Good+h.Scrap)
			lot.StatedYield = cmp.Or(way.Yield, 1)
		}
		all = append(all, lesson{WorkedLot: lot})
	}
	for id, load := range l.loads {
		if !load.hasEnd || l.machines[load.Machine].ID == "" {
			continue
		}
		for n, c := range byItem(load.Contents) {
			lot := WorkedLot{Lot: id, Item: c.Item, Machine: load.Machine, End: load.Reported.UTC(), Good: load.yields[c.Item].by(Forever)}
			for _, step := range keep(load.steps, func(step loadedStep) bool { return step.Item == c.Item }) {
				if lot.Step == "" {
					lot.Good = 0
				}
				lot.Step = step.Step
				lot.Good += step.passed
			}
			lot.Scrap = max(0, c.Quantity-lot.Good)
			if load.seenRunning && n == 0 { // a load's time counts once
				lot.Minutes = Spans{{Start: load.Started, End: load.Reported}}.Without(l.stops[load.Machine]).Length().Minutes()
				lot.Stated = l.statedLoadMinutes(load)
			}
			all = append(all, lesson{WorkedLot: lot})
		}
	}
	return all
}

func (l *ledger) statedLoadMinutes(load *loadHistory) (longest float64) {
	for _, part := range load.steps {
		if w := l.book.named[part.WorkOrder]; w != nil && StepNamed(w.steps, part.Step) >= 0 {
			way, _ := w.steps[StepNamed(w.steps, part.Step)].Way(new(l.machines[load.Machine]))
			longest = max(longest, cmp.Or(way.Minutes, way.MinutesPerUnit))
		}
	}
	return cmp.Or(longest, l.loadTime(load).Minutes())
}

// workClock tells work from pauses, stops and closed shifts.
type workClock struct {
	*ledger
	past  Span
	times map[Machine]WorkingTime
	needs func(Item, string) []int
	// isLed has the areas with a furnace. That sets the pace of their lots, so those say nothing of their own machine's.
	isLed map[string]bool
}

func (l *ledger) newWorkClock() *workClock {
	c := &workClock{ledger: l, times: map[Machine]WorkingTime{}, needs: needBook(l.Needs), isLed: map[string]bool{}}
	for _, h := range l.lots {
		if h.hasStart && h.hasEnd {
			c.past.widen(h.seen.Start)
			c.past.widen(h.seen.End)
		}
	}
	c.past.Start = later(c.past.Start, c.past.End.AddDate(-2, 0, 0))
	for _, m := range l.Machines {
		c.isLed[l.areaOf(m.Area)] = c.isLed[l.areaOf(m.Area)] || m.KgPerHour > 0
	}
	return c
}

// worked counts an overtime window only if the lot has started or ended in it, since most are never used.
func (c *workClock) worked(item string, m Machine, run Span) time.Duration {
	area := c.area(m.Area)
	if m.Unattended && area.books().byRecipe {
		return Spans{run}.Without(c.stops[m.ID]).Length()
	}
	present := []Machine{{ID: m.ID, Calendar: m.Calendar}}
	for _, n := range c.needs(c.items[item], m.ID) {
		r := slices.IndexFunc(c.Resources, func(r Resource) bool { return r.ID == c.Needs[n].Resource })
		if r >= 0 && c.Needs[n].During != "changeover" && c.Needs[n].Step == "" {
			present = append(present, Machine{Calendar: c.Resources[r].Calendar})
		}
	}
	worked := Spans{run}
	for _, who := range present {
		if _, known := c.times[who]; !known {
			calendars := Snapshot{Area: *area, Zone: c.zone, Shifts: c.Shifts, Holidays: c.Holidays, Overtime: c.Overtime, Down: c.stops}
			c.times[who] = calendars.WorkingTime(who, c.past)
		}
		used := keep(c.times[who].Overtime.Within(run), func(window Span) bool { return window.Start.Equal(run.Start) || window.End.Equal(run.End) })
		worked = worked.Without(worked.Without(Union(append(used, c.times[who].Regular.Within(run)...)...)))
	}
	return worked.Length()
}

// pastStops has each machine's latest breakdowns that have ended by a time.
func (l *ledger) pastStops(by time.Time) map[string]Spans {
	if len(l.Downs)+len(l.Breakdowns)+len(l.PastStops) == 0 {
		return nil
	}
	stops := l.allStops(nil)
	for machine, all := range stops {
		stops[machine] = keep(all, func(stop Span) bool { return !stop.End.After(by) })
	}
	for _, b := range l.statedStops() {
		stops[b.Machine] = append(stops[b.Machine], l.spanOfStop(b))
	}
	for machine, all := range stops {
		all = Union(all...)
		stops[machine] = all[max(0, len(all)-stopsOfMachine):]
	}
	return stops
}

func (l *ledger) statedStops() []Breakdown {
	all := slices.Clone(l.Breakdowns)
	for _, stop := range l.PastStops {
		all = append(all, stop.Breakdown)
	}
	return all
}

func (l *ledger) spanOfStop(b Breakdown) Span {
	dayStart := l.area(l.machines[b.Machine].Area).DayStart
	return Span{Start: b.Start.during(l.zone, dayStart).Start, End: b.End.during(l.zone, dayStart).End}
}

// keepLessons stores what the lots that have just been pruned have taught, and drops what is too old to count.
func (p *pruner) keepLessons(latest []lesson, outdated []any) (entries []Entry) {
	for _, each := range latest {
		if each.record == nil && p.lots[each.Lot] == nil && p.loads[each.Lot] == nil {
			entries = append(entries, (&Event{Time: p.cutoff, Record: &each.WorkedLot}).Entry())
		}
	}
	for _, record := range outdated {
		p.drop(record)
	}
	counted, stored := p.pastStops(p.cutoff), map[Breakdown]bool{}
	isOutdated := func(b Breakdown) bool {
		stored[b] = true
		return len(counted[b.Machine]) > 0 && !p.spanOfStop(b).End.After(counted[b.Machine][0].Start)
	}
	dropWhere(p, p.Breakdowns, func(b *Breakdown) bool { return isOutdated(*b) })
	dropWhere(p, p.PastStops, func(stop *PastStop) bool { return isOutdated(stop.Breakdown) })
	reported := p.allStops(nil)
	for _, machine := range slices.Sorted(maps.Keys(reported)) {
		for _, stop := range reported[machine] {
			b := Breakdown{Machine: machine, Start: Moment(stop.Start.UTC().Format(time.RFC3339Nano)), End: Moment(stop.End.UTC().Format(time.RFC3339Nano))}
			if !stop.End.After(p.cutoff) && !stored[b] && !isOutdated(b) {
				entries = append(entries, (&Event{Time: p.cutoff, Record: &PastStop{b}}).Entry())
			}
		}
	}
	return entries
}

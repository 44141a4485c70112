package timeline

import (
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/lotwise/lotwise/planner/internal/shop"
	"github.com/lotwise/lotwise/planner/internal/situation"
	"github.com/lotwise/lotwise/plant"
)

// Margins and slack are in working time: the regular shifts of any machine that makes the item, whatever its stops.

// workdays has that time, by the calendars that it is made of.
type workdays struct {
	plant.Span
	clocks sync.Map
}

func (f *Floor) newWorkdays() *workdays {
	w := &workdays{Span: plant.Span{Start: f.Now, End: f.Horizon.End.AddDate(0, 1, 0)}}
	reach := func(due time.Time) {
		if !due.IsZero() {
			w.Start = situation.Earliest(w.Start, situation.Latest(due, f.Now.AddDate(-1, 0, 0)))
			w.End = situation.Latest(w.End, situation.Earliest(due, f.Now.AddDate(3, 0, 0)))
		}
	}
	for _, o := range f.Orders {
		reach(o.Due)
	}
	for _, job := range f.WorkOrders {
		reach(job.Due)
	}
	w.Start = w.Start.Truncate(time.Second)
	w.End = situation.Latest(w.End, f.Reach)
	return w
}

func (w *workdays) second(t time.Time) int { return int(t.Unix() - w.Start.Unix()) }

// Seconds has some spans as seconds from a time.
func Seconds(spans plant.Spans, origin time.Time) []shop.Window {
	windows := make([]shop.Window, 0, len(spans))
	for _, span := range after(spans, origin) {
		if start, end := int(span.Start.Unix()-origin.Unix()), int(span.End.Unix()-origin.Unix()); start < end {
			windows = append(windows, shop.Window{Start: start, End: end})
		}
	}
	return windows
}

// workingTime takes the last step's machines, and all of the area's for what no machine makes.
func (f *Floor) workingTime(item, workOrder string) shop.Clock {
	var calendars []string
	note := func(m *plant.Machine) {
		if !m.Unlimited && !slices.Contains(calendars, m.Calendar) {
			calendars = append(calendars, m.Calendar)
		}
	}
	if steps := f.StepsOf(item, workOrder); len(steps) > 0 {
		for m := range f.Doers(item, &steps[len(steps)-1]) {
			note(m)
		}
	} else {
		for _, id := range f.Makers(item) {
			note(&f.Machine(id).Machine)
		}
	}
	for k, isMade := 0, len(calendars) > 0; k < len(f.Machines) && !isMade; k++ {
		note(&f.Machines[k])
	}
	slices.Sort(calendars)
	days, key := f.workdays(), strings.Join(calendars, "\n")
	if clock, known := days.clocks.Load(key); known {
		return clock.(shop.Clock)
	}
	var shifts []plant.Span
	for _, calendar := range append(calendars, "")[:max(1, len(calendars))] {
		shifts = append(shifts, f.Unstopped(plant.Machine{Calendar: calendar}, days.Span)...)
	}
	clock := shop.NewClock(Seconds(plant.Union(shifts...), days.Start))
	days.clocks.Store(key, clock)
	return clock
}

// WorkBetween is the working time for an item from one time to another. It is below 0 if that is earlier.
func (f *Floor) WorkBetween(item, workOrder string, from, to time.Time) time.Duration {
	clock, days := f.workingTime(item, workOrder), f.workdays()
	return time.Duration(clock.Position(days.second(to))-clock.Position(days.second(from))) * time.Second
}

// HasMargins reports whether any order may have one.
func (f *Floor) HasMargins() bool {
	return f.Area.SafetyTime > 0 || len(f.Margins) > 0 || slices.ContainsFunc(f.Items, func(item plant.Item) bool { return situation.Or(item.SafetyHours, 0) > 0 })
}

// Aim is when the goods of an order or a work order should be there: by its safety time, or by the margin that its confidence takes if that is more.
func (f *Floor) Aim(item string, line situation.Line, due time.Time) time.Time {
	margin := time.Duration(f.Area.SafetyTime)
	if hours := f.Item(item).SafetyHours; hours != nil {
		margin = situation.Minutes(60 * *hours)
	}
	if margin = max(margin, f.Margins[line]); margin == 0 || !due.After(f.Horizon.Start) {
		return due
	}
	days := f.workdays()
	aim := f.workingTime(item, line.Order).Before(days.second(due), int(margin/time.Second))
	return situation.Latest(f.Horizon.Start, days.Start.Add(time.Duration(aim)*time.Second).In(f.Zone))
}

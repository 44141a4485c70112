package plant

import (
	"fmt"
	"slices"
	"time"
)

const day = 24 * time.Hour

// Forever ends a breakdown whose end is not known.
var Forever = time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)

// WorkingTime is when a machine can run.
type WorkingTime struct {
	Regular, Overtime Spans // both without downtime
	Down              Spans
}

// Open is regular time and overtime together.
func (w WorkingTime) Open() Spans { return Union(slices.Concat(w.Regular, w.Overtime)...) }

// WorkingTime lays a machine's calendar over a span.
func (s *Snapshot) WorkingTime(m Machine, span Span) WorkingTime {
	down := s.Down[m.ID].Within(span)
	if m.Calendar == "" {
		return WorkingTime{Regular: Spans{span}.Without(down), Down: down}
	}
	var shifts, weekly, dated, holidays []Span
	first := wallClock(span.Start, s.Zone).Truncate(day).AddDate(0, 0, -7)
	for date := first; date.Before(wallClock(span.End, s.Zone)); date = date.Add(day) {
		for _, shift := range s.Shifts {
			if shift.Calendar == m.Calendar && shift.Days.has(date.Weekday()) {
				shifts = append(shifts, s.window(date, shift.Start, shift.End, shift.EndDay))
			}
		}
		for _, o := range s.Overtime {
			switch {
			case o.Machine != "" && o.Machine != m.ID || o.Calendar != "" && o.Calendar != m.Calendar:
			case o.Days.has(date.Weekday()):
				weekly = append(weekly, s.window(date, o.Start, o.End, 0))
			case o.Date != "" && s.dateOf(o.Date).Equal(date):
				dated = append(dated, s.window(date, o.Start, o.End, 0))
			}
		}
	}
	for _, h := range s.Holidays {
		if h.Calendar == "" || h.Calendar == m.Calendar {
			holidays = append(holidays, s.window(s.dateOf(h.Date), 0, 0, 0))
		}
	}
	closed := Union(holidays...)
	regular := Union(shifts...).Without(closed)
	// Overtime that names its date is meant even on a holiday.
	overtime := Union(append(Union(weekly...).Without(closed), dated...)...).Without(regular)
	return WorkingTime{Regular: regular.Within(span).Without(down), Overtime: overtime.Within(span).Without(down), Down: down}
}

// During is the time that a moment stands for in this area. A bare date is its
// working day, which begins at DayStart. Any other moment starts and ends at once.
func (s *Snapshot) During(m Moment) Span { return m.during(s.Zone, s.Area.DayStart) }

func (s *Snapshot) dateOf(m Moment) time.Time {
	return wallClock(m.Start(s.Zone), s.Zone).Truncate(day)
}

func (s *Snapshot) window(date time.Time, start, end TimeOfDay, endDay Days) Span {
	from, to := date.Add(time.Duration(start)*time.Minute), date.Add(time.Duration(end)*time.Minute)
	for endDate := date; !to.After(from) || endDay != 0 && !endDay.has(endDate.Weekday()); {
		to, endDate = to.Add(day), endDate.Add(day)
	}
	return Span{onWall(from, s.Zone), onWall(to, s.Zone)}
}

func (a *Area) periodLength() (time.Duration, error) {
	switch a.Period {
	case "hour":
		return time.Hour, nil
	case "day":
		return day, nil
	case "week":
		return 7 * day, nil
	}
	length, err := time.ParseDuration(a.Period)
	if err != nil || length < time.Minute || day%length != 0 {
		return 0, fmt.Errorf("%q is not hour, day, week or a duration that divides a day, such as 8h", a.Period)
	}
	return length, nil
}

// Periods cuts the horizon up, by the plant's clocks. The first period is the one that holds Now.
func (s *Snapshot) Periods() []Span { return s.periodsFrom(s.Now, s.Area.Horizon) }

func (s *Snapshot) periodsFrom(t time.Time, count int) (periods []Span) {
	length, _ := s.Area.periodLength()
	// Go's zero time is a Monday, so weeks start on one.
	offset := time.Duration(s.Area.DayStart) * time.Minute
	for wall := wallClock(t, s.Zone).Add(-offset).Truncate(length).Add(offset); len(periods) < count; wall = wall.Add(length) {
		if p := (Span{onWall(wall, s.Zone), onWall(wall.Add(length), s.Zone)}); p.End.After(t) && p.Length() > 0 {
			periods = append(periods, p)
		}
	}
	return periods
}

// downtime joins planned stops and breakdowns, as far as they lie ahead.
func (r *Records) downtime(zone *time.Location, now time.Time) map[string]Spans {
	spans := map[string][]Span{}
	for _, d := range r.Downtime {
		spans[d.Machine] = append(spans[d.Machine], Span{d.Start.Start(zone), d.End.End(zone)})
	}
	for i, d := range r.Downs {
		end := Forever
		if d.Until != "" {
			end = d.Until.End(zone)
		}
		if i+1 < len(r.Downs) && r.Downs[i+1].Machine == d.Machine && r.Downs[i+1].Time.Before(end) {
			end = r.Downs[i+1].Time // the later report knows better
		}
		for _, up := range r.Ups {
			if up.Machine == d.Machine && !up.Time.Before(d.Time) && up.Time.Before(end) {
				end = up.Time
			}
		}
		spans[d.Machine] = append(spans[d.Machine], Span{d.Time.In(zone), end.In(zone)})
	}
	down := map[string]Spans{}
	for machine, all := range spans {
		down[machine] = slices.DeleteFunc(Union(all...), func(s Span) bool { return !s.End.After(now) })
	}
	return down
}

package plant

import (
	"fmt"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant/internal/crontab"
	"github.com/lotwise/lotwise/plant/internal/wall"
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
	holidays, closed := map[time.Time]bool{}, []Span(nil)
	for _, h := range s.Holidays {
		if h.Calendar == "" || h.Calendar == m.Calendar {
			holidays[s.dateOf(h.Date)] = true
			closed = append(closed, s.During(Moment(s.dateOf(h.Date).Format(time.DateOnly))))
		}
	}
	// A shift belongs to the day on which it starts. One of several days loses only the holiday's working day.
	onWorkdays := func(date time.Time, window Span) Spans {
		if wall.Clock(window.End, s.Zone).Sub(wall.Clock(window.Start, s.Zone)) > day {
			return Spans{window}.Without(Union(closed...))
		}
		if holidays[date] {
			return nil
		}
		return Spans{window}
	}
	var shifts, windows []Span
	first := wall.Clock(span.Start, s.Zone).Truncate(day).AddDate(0, 0, -7)
	for date := first; date.Before(wall.Clock(span.End, s.Zone)); date = date.Add(day) {
		for _, shift := range s.Shifts {
			if shift.Calendar == m.Calendar && shift.Days.has(date.Weekday()) {
				shifts = append(shifts, onWorkdays(date, s.window(date, shift.Start, shift.End, shift.EndDay))...)
			}
		}
		for _, o := range s.Overtime {
			switch {
			case o.Machine != "" && o.Machine != m.ID || o.Calendar != "" && o.Calendar != m.Calendar:
			case o.Days.has(date.Weekday()):
				windows = append(windows, onWorkdays(date, s.window(date, o.Start, o.End, 0))...)
			case o.Date != "" && s.dateOf(o.Date).Equal(date): // it is meant even on a holiday
				windows = append(windows, s.window(date, o.Start, o.End, 0))
			}
		}
	}
	regular := Union(shifts...)
	overtime := Union(windows...).Without(regular)
	return WorkingTime{Regular: regular.Within(span).Without(down), Overtime: overtime.Within(span).Without(down), Down: down}
}

// During is the time that a moment stands for in this area. A bare date is its
// working day, which begins at DayStart. Any other moment starts and ends at once.
func (s *Snapshot) During(m Moment) Span { return m.during(s.Zone, s.Area.DayStart) }

func (s *Snapshot) dateOf(m Moment) time.Time {
	return wall.Clock(m.Start(s.Zone), s.Zone).Truncate(day)
}

func (s *Snapshot) window(date time.Time, start, end TimeOfDay, endDay Days) Span {
	from, to := date.Add(time.Duration(start)*time.Minute), date.Add(time.Duration(end)*time.Minute)
	for endDate := date; !to.After(from) || endDay != 0 && !endDay.has(endDate.Weekday()); {
		to, endDate = to.Add(day), endDate.Add(day)
	}
	return Span{wall.Time(from, s.Zone), wall.Time(to, s.Zone)}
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
	for shown := wall.Clock(t, s.Zone).Add(-offset).Truncate(length).Add(offset); len(periods) < count; shown = shown.Add(length) {
		if p := (Span{wall.Time(shown, s.Zone), wall.Time(shown.Add(length), s.Zone)}); p.End.After(t) && p.Length() > 0 {
			periods = append(periods, p)
		}
	}
	return periods
}

// NextCron is the area's first cron time after a time, or zero if it has no cron.
// A time that the clocks skip fires when they jump, and one that they repeat
// fires once. A cron for every hour keeps its pace through both.
func (a *Area) NextCron(after time.Time, zone *time.Location) time.Time {
	return crontab.Next(a.Cron, after, zone)
}

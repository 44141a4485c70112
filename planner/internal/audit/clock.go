package audit

import (
	"cmp"
	"math"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// The audit reads calendars, periods and shelf life from the tables by itself, with the time package and nothing of planning's.

// date is a day on the plant's calendar.
type date struct {
	year  int
	month time.Month
	day   int
}

func (a *Audit) dateAt(t time.Time) (d date) {
	d.year, d.month, d.day = t.In(a.Zone).Date()
	return d
}

func (d date) noon() time.Time { return time.Date(d.year, d.month, d.day, 12, 0, 0, 0, time.UTC) }

func (d date) plus(days int) (later date) {
	later.year, later.month, later.day = d.noon().AddDate(0, 0, days).Date()
	return later
}

func (d date) isOneOf(days plant.Days) bool { return days>>d.noon().Weekday()&1 == 1 }

// clocksShow is the first moment at which the plant's clocks show at least so many minutes after a date's midnight.
func (a *Audit) clocksShow(d date, minutes int) time.Time {
	wanted := time.Date(d.year, d.month, d.day, 0, minutes, 0, 0, time.UTC)
	// No zone is more than 16 hours ahead. From there it tries each offset in turn, for as long as that holds.
	for from := wanted.Add(-16 * time.Hour).In(a.Zone); ; {
		_, offset := from.Zone()
		_, until := from.ZoneBounds()
		t := wanted.Add(-time.Duration(offset) * time.Second).In(a.Zone)
		if t.Before(from) {
			return from
		}
		if until.IsZero() || t.Before(until) {
			return t
		}
		from = until
	}
}

const minutesInDay = 24 * 60

func (a *Audit) periodLength() time.Duration {
	minutes, named := map[string]int{"hour": 60, "day": minutesInDay, "week": 7 * minutesInDay}[a.Area.Period]
	length := time.Duration(minutes) * time.Minute
	if !named {
		length, _ = time.ParseDuration(a.Area.Period)
	}
	return length
}

// periods begins with the one that holds the present.
func (a *Audit) periods() (periods []plant.Span) {
	first, length := a.dateAt(a.Now).plus(-1), a.periodLength()
	for a.Area.Period == "week" && first.noon().Weekday() != time.Monday {
		first = first.plus(-1)
	}
	edge := func(n int) time.Time {
		since := time.Duration(n) * length
		return a.clocksShow(first, int(a.Area.DayStart)+int(since/time.Minute)).Add(since % time.Minute)
	}
	for n := 0; len(periods) < a.Area.Horizon; n++ {
		if start, end := edge(n), edge(n+1); end.After(a.Now) && end.After(start) {
			periods = append(periods, plant.Span{Start: start, End: end})
		}
	}
	return periods
}

// hours is the shifts and the overtime windows of a machine or a crew, whatever its stops.
func (a *Audit) hours(machine, calendar string, within plant.Span) (shifts, overtime plant.Spans) {
	if calendar == "" {
		return plant.Spans{within}, nil
	}
	var holidays []date
	for _, h := range a.Holidays {
		if cmp.Or(h.Calendar, calendar) == calendar {
			holidays = append(holidays, a.dateAt(h.Date.Start(a.Zone)))
		}
	}
	for d := a.dateAt(within.Start).plus(-7); a.clocksShow(d, 0).Before(within.End); d = d.plus(1) {
		for _, row := range a.Shifts {
			if row.Calendar == calendar && d.isOneOf(row.Days) {
				shifts = append(shifts, a.shift(d, row.Start, row.End, row.EndDay, holidays)...)
			}
		}
		for _, row := range a.Overtime {
			switch {
			case cmp.Or(row.Machine, machine) != machine || cmp.Or(row.Calendar, calendar) != calendar:
			case d.isOneOf(row.Days):
				overtime = append(overtime, a.shift(d, row.Start, row.End, 0, holidays)...)
			case row.Date != "" && a.dateAt(row.Date.Start(a.Zone)) == d:
				overtime = append(overtime, a.shift(d, row.Start, row.End, 0, nil)...)
			}
		}
	}
	shifts = plant.Union(shifts...)
	return shifts.Within(within), plant.Union(overtime...).Without(shifts).Within(within)
}

// shift is one that starts on a date. A holiday takes all of it, or from one of several days only its own working day.
func (a *Audit) shift(d date, start, end plant.TimeOfDay, endDay plant.Days, holidays []date) plant.Spans {
	days := 0
	for int(end)+days*minutesInDay <= int(start) || endDay != 0 && !d.plus(days).isOneOf(endDay) {
		days++
	}
	whole := plant.Union(plant.Span{Start: a.clocksShow(d, int(start)), End: a.clocksShow(d.plus(days), int(end))})
	for _, holiday := range holidays {
		switch isLong := int(end-start)+days*minutesInDay > minutesInDay; {
		case isLong:
			whole = whole.Without(plant.Spans{{Start: a.clocksShow(holiday, int(a.Area.DayStart)), End: a.clocksShow(holiday.plus(1), int(a.Area.DayStart))}})
		case holiday == d:
			return nil
		}
	}
	return whole
}

// expiry is the last moment at which goods of an item that date from a time can be used.
func expiry(item plant.Item, made time.Time) time.Time {
	const longestDays = 60_000
	if item.ShelfDays == 0 {
		return plant.Forever
	}
	return made.Add(time.Duration(math.Round(min(item.ShelfDays, longestDays) * minutesInDay * float64(time.Minute))))
}

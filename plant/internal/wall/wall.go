// Package wall reads a zone's clocks and calendars.
package wall

import (
	"strings"
	"time"
)

// Clock is what the zone's clocks show at t, as a time in UTC, where days have 24 hours.
func Clock(t time.Time, zone *time.Location) time.Time {
	_, offset := t.In(zone).Zone()
	return t.UTC().Add(time.Duration(offset) * time.Second)
}

// Time is when the zone's clocks first reach wall.
func Time(wall time.Time, zone *time.Location) time.Time {
	_, offset := wall.Add(-24 * time.Hour).In(zone).Zone()
	t := wall.Add(-time.Duration(offset) * time.Second).In(zone)
	if shown := Clock(t, zone); shown.Equal(wall) {
		return t
	}
	// The clocks have changed since the day before, and may have skipped wall.
	change, _ := t.ZoneBounds()
	if t = t.Add(wall.Sub(Clock(t, zone))); t.Before(change) {
		return change
	}
	return t
}

// Weekday reads the start of an English name, in lower case. It is negative for any other text.
func Weekday(name string) time.Weekday {
	for day := range time.Weekday(7) {
		if len(name) >= 2 && strings.HasPrefix(strings.ToLower(day.String()), name) {
			return day
		}
	}
	return -1
}

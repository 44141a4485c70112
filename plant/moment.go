package plant

import (
	"fmt"
	"strings"
	"time"

	"github.com/lotwise/lotwise/plant/internal/wall"
)

const (
	localLayout = "2006-01-02T15:04:05"
	lastYear    = 9999
)

// Moment is a date, a local time or an instant, in ISO 8601. It stays as it was
// written because the plant's zone may be known only later.
type Moment string

// UnmarshalText also takes a space for the T, and no seconds.
func (m *Moment) UnmarshalText(raw []byte) error {
	text := strings.ToUpper(strings.Replace(string(raw), " ", "T", 1))
	for _, form := range [][2]string{
		{time.DateOnly, time.DateOnly}, {time.RFC3339, time.RFC3339Nano}, {localLayout, localLayout}, {"2006-01-02T15:04", localLayout},
		{"2006-01-02T15:04Z07:00", time.RFC3339}, {"2006-01-02T15:04:05Z0700", time.RFC3339Nano}, {"2006-01-02T15:04:05Z07", time.RFC3339Nano},
	} {
		if t, err := time.Parse(form[0], text); err == nil && t.Year() >= 1970 {
			*m = Moment(t.Format(form[1]))
			return nil
		}
	}
	return fmt.Errorf("%q is not a date or time since 1970, such as 2027-03-01 or 2027-03-01T08:00:00+01:00", raw)
}

func (m Moment) isDate() bool { return len(m) == len(time.DateOnly) }

func (m Moment) hasZone() bool { return len(m) > len(localLayout) }

// Start is the moment itself; for a date, the start of that day.
func (m Moment) Start(zone *time.Location) time.Time {
	if m.hasZone() {
		t, _ := time.Parse(time.RFC3339, string(m))
		return t.In(zone)
	}
	shown, _ := time.Parse(localLayout[:len(m)], string(m))
	return wall.Time(shown, zone)
}

// End is the moment itself; for a date, the end of that day.
func (m Moment) End(zone *time.Location) time.Time {
	if !m.isDate() {
		return m.Start(zone)
	}
	shown, _ := time.Parse(time.DateOnly, string(m))
	return wall.Time(shown.AddDate(0, 0, 1), zone)
}

// during is the time that a moment stands for: an instant, or a bare date's working day.
func (m Moment) during(zone *time.Location, dayStart TimeOfDay) Span {
	if !m.isDate() {
		instant := writable(m.Start(zone), zone)
		return Span{Start: instant, End: instant}
	}
	midnight, _ := time.Parse(time.DateOnly, string(m))
	start := midnight.Add(time.Duration(dayStart) * time.Minute)
	return Span{Start: writable(wall.Time(start, zone), zone), End: writable(wall.Time(start.Add(day), zone), zone)}
}

// writable keeps the end of 9999-12-31, which ERPs use for "no date", within the years that JSON can hold.
func writable(t time.Time, zone *time.Location) time.Time {
	if last := time.Date(lastYear, 12, 31, 0, 0, 0, 0, zone); t.After(last) {
		return last
	}
	return t
}

// TimeOfDay is minutes since midnight, written as in "08:30".
type TimeOfDay int

func (t TimeOfDay) String() string { return fmt.Sprintf("%02d:%02d", int(t)/60, int(t)%60) }

// MarshalText writes the time as in "08:30".
func (t TimeOfDay) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText takes 00:00 to 24:00, with seconds or AM and PM.
func (t *TimeOfDay) UnmarshalText(raw []byte) error {
	text := strings.ToUpper(strings.Join(strings.Fields(string(raw)), ""))
	if text == "24:00" || text == "24:00:00" {
		*t = 24 * 60
		return nil
	}
	for _, layout := range []string{"15:04", "15:04:05", "3:04PM", "3:04:05PM", "3PM", "15H04"} {
		if parsed, err := time.Parse(layout, text); err == nil && parsed.Second() == 0 {
			*t = TimeOfDay(60*parsed.Hour() + parsed.Minute())
			return nil
		}
	}
	return fmt.Errorf("%q is not a time of day such as 08:30", raw)
}

// Days is a set of weekdays, written as in "Mon-Fri" or "Sat, Sun".
type Days uint8

func (d Days) has(day time.Weekday) bool { return d&(1<<day) != 0 }

func (d Days) String() string {
	var names []string
	for i := range time.Weekday(7) {
		if day := (i + 1) % 7; d.has(day) {
			names = append(names, day.String()[:3])
		}
	}
	return strings.Join(names, " ")
}

// MarshalText lists the days.
func (d Days) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText takes English names, ranges that may wrap, and "daily".
func (d *Days) UnmarshalText(raw []byte) error {
	text := strings.NewReplacer(" - ", "-", " – ", "-", "–", "-", "—", "-").Replace(strings.ToLower(string(raw)))
	if text == "daily" || text == "all" {
		text = "mon-sun"
	}
	*d = 0
	parts := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" ,;/+|", r) })
	for _, part := range parts {
		from, to, isRange := strings.Cut(part, "-")
		if !isRange {
			to = from
		}
		day, last := wall.Weekday(from), wall.Weekday(to)
		if day < 0 || last < 0 {
			parts = nil
			break
		}
		for *d |= 1 << last; day != last; day = (day + 1) % 7 {
			*d |= 1 << day
		}
	}
	if len(parts) == 0 {
		return fmt.Errorf("%q is not a list of days such as Mon-Fri or Sat, Sun", raw)
	}
	return nil
}

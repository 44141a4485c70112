package message

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
)

// counting is how a column counts time since 1970, or since midnight.
type counting struct {
	unit time.Duration
	// utc is true if it counts an instant. Debezium counts a time with no zone as if it were in UTC.
	utc bool
	// ofDay is true if it counts from midnight, and packed if it is no count but a date such as 20270301.
	ofDay, packed bool
}

const (
	day        = 24 * time.Hour
	wallLayout = "2006-01-02T15:04:05.999999999"
	// never is how ERPs and PostgreSQL's infinity say "no date".
	never = "9999-12-31"
)

// countings are the types that a mapping can state. Debezium's own names are among them, in lower case and without their package.
var countings = map[string]counting{
	"date":           {unit: day},
	"yyyymmdd":       {packed: true},
	"timestamp":      {unit: time.Millisecond},
	"microtimestamp": {unit: time.Microsecond},
	"nanotimestamp":  {unit: time.Nanosecond},
	"time":           {unit: time.Millisecond, ofDay: true},
	"microtime":      {unit: time.Microsecond, ofDay: true},
	"nanotime":       {unit: time.Nanosecond, ofDay: true},
	"unix_seconds":   {unit: time.Second, utc: true},
	"unix_millis":    {unit: time.Millisecond, utc: true},
	"unix_micros":    {unit: time.Microsecond, utc: true},
	"unix_nanos":     {unit: time.Nanosecond, utc: true},
}

func typeName(name string) string { return strings.ToLower(name[strings.LastIndex(name, ".")+1:]) }

func typeNames() string { return strings.Join(slices.Sorted(maps.Keys(countings)), ", ") }

// moment writes a column's date or time in ISO 8601. Text that is no count is left for the event to read.
func (m *mapping) moment(r *row, path, text string, ofDay bool) (string, error) {
	declared := r.schema.at(path)
	if strings.HasPrefix(declared.Name, "io.debezium.time.Iso") { // their Z only stands for "no zone"
		text = strings.TrimSuffix(text, "Z")
	}
	if text == "infinity" || strings.HasPrefix(text, "+") && len(text) > len(never) { // a year of five digits has a sign
		return never, nil
	}
	count, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return text, nil //nolint:nilerr // it is text
	}
	how, known := countings[typeName(m.Types[path])]
	if !known {
		how, known = countings[typeName(declared.Name)]
		how.utc = !m.Debezium && declared.Name == "org.apache.kafka.connect.data.Timestamp"
	}
	switch {
	case known:
	case ofDay:
		return "", fmt.Errorf("%s is the number %d, which is ambiguous as a time of day; state its type under the mapping's types", path, count)
	default:
		how, err = onlyCounting(count)
		if err != nil {
			return "", fmt.Errorf("%s is the number %d, %w; state its type under the mapping's types, as one of %s", path, count, err, typeNames())
		}
		how.utc = !m.Debezium || declared.Type != "" // a column that the schema calls a plain number is no timestamp
	}
	return how.format(count), nil
}

// onlyCounting finds the one reading that gives a date of a factory's life, or the year 9999. Units are a
// thousand times apart, so there are never two. Any other number could be many things, and is refused.
func onlyCounting(count int64) (counting, error) {
	const firstYear, lastYear = "1990", "2200"
	for _, how := range []counting{{packed: true}, {unit: day}, {unit: time.Second}, {unit: time.Millisecond}, {unit: time.Microsecond}, {unit: time.Nanosecond}} {
		t, valid := how.time(count)
		if year := t.Format("2006"); valid && len(year) == len(firstYear) && (year >= firstYear && year <= lastYear || year == "9999") {
			return how, nil
		}
	}
	return counting{}, errors.New("which is ambiguous as a date or time")
}

// time is not valid beyond the year 9999.
func (c counting) time(count int64) (t time.Time, valid bool) {
	const lastSecond = 253402300799
	if c.packed {
		t, err := time.Parse("20060102", strconv.FormatInt(count, 10))
		return t, err == nil
	}
	if c.unit >= time.Second {
		seconds := int64(c.unit / time.Second)
		count = max(count, -lastSecond)
		return time.Unix(min(count, lastSecond)*seconds, 0).UTC(), count <= lastSecond/seconds
	}
	perSecond := int64(time.Second / c.unit)
	return time.Unix(count/perSecond, count%perSecond*int64(c.unit)).UTC(), count/perSecond <= lastSecond
}

func (c counting) format(count int64) string {
	t, valid := c.time(count)
	switch {
	case c.packed && !valid:
		return strconv.FormatInt(count, 10)
	case !valid:
		return never
	case c.ofDay && t.Equal(time.Unix(0, 0).Add(day)):
		return "24:00"
	case c.ofDay:
		return t.Format(time.TimeOnly)
	case c.packed || c.unit == day:
		return t.Format(time.DateOnly)
	case c.utc:
		return t.Format(time.RFC3339Nano)
	}
	return t.Format(wallLayout)
}

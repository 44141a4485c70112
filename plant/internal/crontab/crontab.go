// Package crontab says when an area's cron fires.
package crontab

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/robfig/cron/v3"

	"github.com/lotwise/lotwise/plant/internal/wall"
)

// Parse refuses what the library would panic on, or would never fire.
func Parse(spec string) (cron.Schedule, error) {
	if strings.Contains(spec, "TZ=") { // the parser can also panic on these
		return nil, errors.New("takes no time zone: the plant's applies")
	}
	schedule, err := cron.ParseStandard(sundayAsZero(spec))
	if err != nil {
		return nil, fmt.Errorf("%q: %w", spec, err)
	}
	if schedule.Next(time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)).IsZero() {
		return nil, fmt.Errorf("%q never fires", spec)
	}
	// Cron's own pace is a minute. A faster one would fill the topics with requests and versions.
	if every, ok := schedule.(cron.ConstantDelaySchedule); ok && every.Delay < time.Minute {
		return cron.ParseStandard("* * * * *")
	}
	return schedule, nil
}

// sundayAsZero rewrites the weekdays for the parser, which knows Sunday only as 0 and so not as the end of a range.
func sundayAsZero(spec string) string {
	const weekdays, sunday = 4, 7
	fields := strings.Fields(spec)
	if len(fields) != weekdays+1 {
		return spec
	}
	var days []string
	for part := range strings.SplitSeq(fields[weekdays], ",") {
		span, stepText, _ := strings.Cut(part, "/")
		fromText, toText, isRange := strings.Cut(span, "-")
		from, step := dayNumber(fromText), dayNumber(cmp.Or(stepText, "1"))
		endsOnSunday := toText == "7" || from > 0 && strings.EqualFold(toText, "sun") || !isRange && from == sunday
		if !endsOnSunday || from < 0 || from > sunday || step < 1 {
			days = append(days, part)
			continue
		}
		for number := from; number <= sunday; number += step {
			days = append(days, strconv.Itoa(number%sunday))
		}
	}
	fields[weekdays] = strings.Join(days, ",")
	return strings.Join(fields, " ")
}

// dayNumber reads a number or a weekday's name. It is negative for anything else.
func dayNumber(text string) int {
	if number, err := strconv.ParseUint(text, 10, 8); err == nil {
		return int(number)
	}
	return int(wall.Weekday(strings.ToLower(text)))
}

// Next is the first time of a spec after a time, or zero if the spec is faulty.
// A time that the clocks skip fires when they jump, and one that they repeat
// fires once. A cron for every hour keeps its pace through both.
func Next(spec string, after time.Time, zone *time.Location) time.Time {
	schedule, err := Parse(spec)
	if err != nil {
		return time.Time{}
	}
	const everyHour = 1<<24 - 1
	if fields, ok := schedule.(*cron.SpecSchedule); !ok || fields.Hour&everyHour == everyHour {
		return schedule.Next(after.In(zone))
	}
	for shown := schedule.Next(wall.Clock(after, zone)); !shown.IsZero(); shown = schedule.Next(shown) {
		if t := wall.Time(shown, zone); t.After(after) {
			return t
		}
	}
	return time.Time{}
}

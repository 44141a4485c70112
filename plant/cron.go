package plant

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/robfig/cron/v3"
)

func parseCron(spec string) (cron.Schedule, error) {
	if strings.Contains(spec, "TZ=") { // the parser can also panic on these
		return nil, errors.New("takes no time zone: the plant's applies")
	}
	schedule, err := cron.ParseStandard(spec)
	if err != nil {
		return nil, fmt.Errorf("%q: %w", spec, err)
	}
	if schedule.Next(time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)).IsZero() {
		return nil, fmt.Errorf("%q never fires", spec)
	}
	return schedule, nil
}

// NextCron is the area's first cron time after a time, or zero if it has no cron.
// A time that the clocks skip fires when they jump, and one that they repeat
// fires once. A cron for every hour keeps its pace through both.
func (a *Area) NextCron(after time.Time, zone *time.Location) time.Time {
	schedule, err := parseCron(a.Cron)
	if err != nil {
		return time.Time{}
	}
	const everyHour = 1<<24 - 1
	if spec, ok := schedule.(*cron.SpecSchedule); !ok || spec.Hour&everyHour == everyHour {
		return schedule.Next(after.In(zone))
	}
	for wall := schedule.Next(wallClock(after, zone)); !wall.IsZero(); wall = schedule.Next(wall) {
		if t := onWall(wall, zone); t.After(after) {
			return t
		}
	}
	return time.Time{}
}

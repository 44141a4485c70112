package plant_test

import (
	"strings"
	"testing"
	"time"

	"github.com/lotwise/lotwise/internal/testbed"
	"github.com/lotwise/lotwise/plant"
)

func TestCronFiresOnceADayAcrossClockChanges(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	testbed.Must(t, err)
	area, at := plant.Area{Cron: "30 2 * * *"}, time.Date(2026, 12, 31, 12, 0, 0, 0, berlin)
	for day := 1; day <= 365; day++ {
		if at = area.NextCron(at, berlin).In(berlin); at.YearDay() != day || at.Hour() > 3 {
			t.Fatalf("run %d is at %v", day, at)
		}
	}
}

func TestBadAreasAreRefused(t *testing.T) {
	for want, fields := range map[string]map[string]string{
		"takes no time zone": {"cron": "CRON_TZ=UTC"},
		"never fires":        {"cron": "0 0 30 2 *"},
		"with a unit":        {"time_limit": "30"},
		"above the limit":    {"time_limit": "2h"},
		"most allowed, 400":  {"horizon": "401"},
		"divides a day":      {"period": "7h"},
	} {
		fields["area"] = "line"
		_, err := plant.KindOf("area").Parse(func(name string) string { return fields[name] }, false)
		testbed.Contains(t, err, want)
	}
}

func TestWorkingTime(t *testing.T) {
	for row, hours := range map[string]float64{
		"Mon-Fri,08:00,16:00":    40,
		"Sat,22:00,06:00":        7, // the clocks go forward in this night
		"Mon,06:00,06:00":        24,
		"Sun,22:00,13:00,Sat":    135,
		`"Sat, Sun",00:00,24:00`: 47,
	} {
		p := testbed.Load(t, testbed.Folder(t, shop, "-- plant.yaml --\nplant: p\ntimezone: Europe/Berlin\nareas: [{id: line}]\n"+
			"-- machines.csv --\nmachine,calendar\nM1,c\n-- calendars.csv --\ncalendar,days,start,end,end_day\nc,"+row+"\n"))
		week := plant.Span{Start: testbed.Time("2027-03-22T00:00:00+01:00"), End: testbed.Time("2027-03-29T00:00:00+02:00")}
		s := p.Snapshot(week.Start)
		if got := s.WorkingTime(s.Machines[0], week).Regular.Length().Hours(); got != hours {
			t.Errorf("%s gives %g hours, want %g", row, got, hours)
		}
	}
}

func TestCronSpellings(t *testing.T) {
	for spec, want := range map[string]string{
		"0 3 * * 7":       "Sun Sun Sun",
		"0 3 * * 6-7":     "Sat Sun Sat",
		"0 3 * * 2,7":     "Tue Sun Tue",
		"0 3 * * 3-7/2":   "Wed Fri Sun",
		"0 3 * * Sat-Sun": "Sat Sun Sat",
		"0 3 * * 0-7":     "Tue Wed Thu",
	} {
		area, at := plant.Area{Cron: spec}, noon
		var days []string
		for range 3 {
			at = area.NextCron(at, time.UTC)
			days = append(days, at.Format("Mon"))
		}
		if got := strings.Join(days, " "); got != want {
			t.Errorf("%s fires on %s, want %s", spec, got, want)
		}
	}
	for spec, want := range map[string]time.Duration{"@every 1s": time.Minute, "@every 90s": 90 * time.Second} {
		if got := (&plant.Area{Cron: spec}).NextCron(noon, time.UTC).Sub(noon); got != want {
			t.Errorf("%s fires after %s, want %s", spec, got, want)
		}
	}
}

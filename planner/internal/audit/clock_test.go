package audit

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Planning and the audit each read the calendar by themselves. They must agree, above all where clocks change.
func TestAuditReadsCalendarsAsPlanningDoes(t *testing.T) {
	zones := []string{"Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "Asia/Kathmandu"}
	changes := []string{"2027-03-25", "2027-04-01", "2027-09-02", "2027-10-01", "2027-10-28"}
	same := func(a, b plant.Span) bool { return a.Start.Equal(b.Start) && a.End.Equal(b.End) }
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 0))
		zone, err := time.LoadLocation(zones[random.IntN(len(zones))])
		if err != nil {
			t.Fatal(err)
		}
		day, _ := time.ParseInLocation(time.DateOnly, changes[random.IntN(len(changes))], zone)
		hour := func() plant.TimeOfDay { return plant.TimeOfDay(30 * random.IntN(48)) }
		days := func() plant.Days { return plant.Days(1 + random.IntN(127)) }
		s := &plant.Snapshot{Zone: zone, Now: day.Add(time.Duration(random.IntN(72*60)) * time.Minute)}
		s.Area = plant.Area{Period: []string{"day", "week", "hour", "8h"}[random.IntN(4)], Horizon: 9, DayStart: hour()}
		s.Shifts = []plant.Shift{{Calendar: "c", Days: days(), Start: hour(), End: hour()}}
		s.Overtime = []plant.Overtime{{Calendar: "c", Days: days(), Start: hour(), End: hour()}}
		s.Holidays = []plant.Holiday{{Date: plant.Moment(day.AddDate(0, 0, random.IntN(6)).Format(time.DateOnly))}}

		a, week := &Audit{Snapshot: s}, plant.Span{Start: s.Now, End: s.Now.AddDate(0, 0, 7)}
		if got, want := a.periods(), s.Periods(); !slices.EqualFunc(got, want, same) {
			t.Errorf("seed %d: the audit has the periods %v, and planning %v", seed, got, want)
		}
		shifts, overtime := a.hours("M", "c", week)
		if want := s.WorkingTime(plant.Machine{ID: "M", Calendar: "c"}, week); !slices.EqualFunc(shifts, want.Regular, same) || !slices.EqualFunc(overtime, want.Overtime, same) {
			t.Errorf("seed %d: the audit has %v and %v, and planning %+v", seed, shifts, overtime, want)
		}
	}
}

package situation

import (
	"fmt"
	"strings"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Clock writes a time as the plant's clocks show it.
func (s *Situation) Clock(t time.Time) string { return t.In(s.Zone).Format("Mon 2 Jan 15:04") }

// ByDue writes a due time, as a day where it ends one.
func (s *Situation) ByDue(due time.Time) string {
	dayBefore := due.In(s.Zone).AddDate(0, 0, -1)
	if s.During(plant.Moment(dayBefore.Format(time.DateOnly))).End.Equal(due) {
		return "by the end of " + dayBefore.Format("Mon 2 Jan")
	}
	return "by " + s.Clock(due)
}

// Hours writes a duration in minutes, or in hours if it is long.
func Hours(d time.Duration) string {
	if d < 2*time.Hour {
		return fmt.Sprintf("%.0f min", d.Minutes())
	}
	return fmt.Sprintf("%.1f h", d.Hours())
}

// List writes the first few names as in a sentence.
func List(names []string) string {
	const most = 4
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most-1], ", "), len(names)-most+1)
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return strings.Join(names, "")
}

// LotProblem is a problem about a lot or a load.
func LotProblem(kind string, lot plant.Lot, format string, args ...any) plant.Problem {
	return plant.Problem{Kind: kind, Lot: lot.ID, Item: lot.Item, Machine: lot.Machine, Message: fmt.Sprintf(format, args...)}
}

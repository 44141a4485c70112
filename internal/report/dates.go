package report

import (
	"fmt"
	"io"
	"time"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/plant"
)

// Promise is one in a sentence.
func Promise(p plant.Promise, zone *time.Location) string {
	clock := func(t time.Time) string { return t.In(zone).Format(figures.Clock) }
	text := fmt.Sprintf("%s of %s can be ready on %s", figures.Number(p.Quantity), p.Item, clock(p.Ready))
	if p.Ready.IsZero() {
		text = fmt.Sprintf("no date can be promised for %s of %s", figures.Number(p.Quantity), p.Item)
	}
	if p.Chance != nil {
		text += fmt.Sprintf(", with a chance of %.0f%%", 100**p.Chance)
	}
	if p.Promise.After(p.Ready) {
		text += ", or safely on " + clock(p.Promise)
	}
	text += ": " + p.Reason
	for _, part := range p.Parts {
		if !part.Ready.Equal(p.Ready) {
			text += fmt.Sprintf("; %s could go on %s", figures.Number(part.Quantity), clock(part.Ready))
		}
	}
	return text
}

// odds is an order's slack and chance in words, as far as it has them.
func odds(slack *float64, o plant.Odds) (text string) {
	if slack != nil {
		text = fmt.Sprintf("%.1f h", *slack/60)
	}
	if o.Chance != nil {
		text += fmt.Sprintf(", %.0f%%", 100**o.Chance)
	}
	return text
}

// oddsCells are those of the columns slack_minutes, chance and promise.
func oddsCells(slack *float64, o plant.Odds) []any {
	cells := []any{nil, nil, o.Promise}
	for n, value := range [...]*float64{slack, o.Chance} {
		if value != nil {
			cells[n] = *value
		}
	}
	return cells
}

func adviceList(w io.Writer, s *plant.Schedule) {
	if len(s.Advice) > 0 {
		fmt.Fprintln(w, "\nWhat would help:")
	}
	for _, advice := range s.Advice {
		fmt.Fprintf(w, "  %s\n", advice.Message)
	}
}

// StandardSheet has a row for each item on each machine of which the floor has finished lots.
func StandardSheet(standards []plant.Standard, of *plant.Schedule) Sheet {
	sheet := newSheet("Standards", "item step machine lots minutes_for stated_minutes seen_minutes stated_yield seen_yield wrong")
	for _, st := range standards {
		each, wrong := "unit", ""
		if st.PerLot {
			each = "lot"
		}
		if st.Wrong {
			wrong = "yes"
		}
		sheet.add(of, st.Item, st.Step, st.Machine, st.Lots, each, st.StatedMinutes, st.SeenMinutes, st.StatedYield, st.SeenYield, wrong)
	}
	return sheet
}

// CapacitySheet has a row for each machine or group in each week.
func CapacitySheet(c *figures.Capacity, of *plant.Schedule) Sheet {
	sheet := newSheet("Capacity", "machine_or_group week_from available_hours planned_hours needed_hours bottleneck")
	for _, centre := range c.Centres {
		for w, week := range c.Weeks {
			isBottleneck := ""
			if centre.ID == c.Bottleneck {
				isBottleneck = "yes"
			}
			sheet.add(of, centre.ID, day(week.Start), centre.Available[w], centre.Planned[w], centre.Needed[w], isBottleneck)
		}
	}
	return sheet
}

// WeekSheet has a row for each past week.
func WeekSheet(weeks []plant.PastWeek, of *plant.Schedule) Sheet {
	sheet := newSheet("Weeks", "week_from orders on_time as_first_promised lots as_planned")
	for _, w := range weeks {
		sheet.add(of, day(w.Start), w.Orders, w.OnTime, w.AsPromised, w.Lots, w.AsPlanned)
	}
	return sheet
}

package figures

import (
	"cmp"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Dispatch is what each machine is to do in each of its shifts.
type Dispatch struct {
	Version   int       `json:"version"`
	Draft     string    `json:"draft,omitempty"`
	PlannedAt time.Time `json:"planned_at"`
	Timezone  string    `json:"timezone"`
	// Day is the one that is listed, or all. Days and Machines are those that have any work.
	Day      string          `json:"day"`
	Days     []string        `json:"days"`
	Machines []string        `json:"machines"`
	Shifts   []dispatchShift `json:"shifts"`
}

type dispatchShift struct {
	Machine string `json:"machine"`
	plant.Span
	Rows []dispatchRow `json:"rows"`
}

type dispatchRow struct {
	ID string `json:"id"`
	plant.Span
	Contents []plant.Content `json:"contents"`
	Unit     string          `json:"unit,omitempty"`
	Alloy    string          `json:"alloy,omitempty"`
	// Fill is a load's.
	Fill       *float64     `json:"fill,omitempty"`
	Changeover *plant.Setup `json:"changeover,omitempty"`
	Components []plant.Draw `json:"components,omitempty"`
	Orders     []string     `json:"orders,omitempty"`
	// Ways has, by work order, where the parts of its step come from and go to.
	Ways map[string]way `json:"ways,omitempty"`
	// Status is planned, frozen, running or finished.
	Status string  `json:"status"`
	Good   float64 `json:"good,omitempty"`
}

// NewDispatch lists one machine, or with "" all of them. A day is a date or "all", and "" is the first that has a shift still to end.
// Work stands in each shift that it touches, and a shift belongs to the day on which it starts.
func NewDispatch(s *plant.Snapshot, schedule *plant.Schedule, machine, day string) *Dispatch {
	d := &Dispatch{Version: schedule.Version, Draft: schedule.Draft, PlannedAt: schedule.PlannedAt, Timezone: s.Zone.String(), Day: day, Days: []string{}, Machines: []string{}}
	dateOf := func(shift dispatchShift) string { return shift.Start.In(s.Zone).Format(time.DateOnly) }
	rows, shifts, firstDay := dispatchRows(s, schedule), []dispatchShift{}, ""
	for _, m := range s.Machines {
		if len(rows[m.ID]) == 0 {
			continue
		}
		d.Machines = append(d.Machines, m.ID)
		for _, span := range shiftsOf(s, m, plant.Span{Start: schedule.PlannedAt, End: later(schedule.HorizonEnd, rows[m.ID][len(rows[m.ID])-1].End)}) {
			shift := dispatchShift{Machine: m.ID, Span: span}
			for _, row := range rows[m.ID] {
				if len(row.worked.Within(span)) > 0 {
					shift.Rows = append(shift.Rows, row.dispatchRow)
				}
			}
			if shift.Rows == nil || cmp.Or(machine, m.ID) != m.ID {
				continue
			}
			shifts = append(shifts, shift)
			d.Days = append(d.Days, dateOf(shift))
			if span.End.After(s.Now) {
				firstDay = min(cmp.Or(firstDay, dateOf(shift)), dateOf(shift))
			}
		}
	}
	slices.Sort(d.Days)
	d.Days = slices.Compact(d.Days)
	d.Day = cmp.Or(day, firstDay, "all")
	d.Shifts = slices.DeleteFunc(shifts, func(shift dispatchShift) bool { return d.Day != "all" && dateOf(shift) != d.Day })
	return d
}

type timedRow struct {
	dispatchRow
	worked plant.Spans
}

// dispatchRows has each machine's work in running order.
func dispatchRows(s *plant.Snapshot, schedule *plant.Schedule) map[string][]timedRow {
	orders, reports, rows := map[string][]string{}, reportsOf(s), map[string][]timedRow{}
	for _, p := range schedule.Orders {
		for _, share := range p.Lots {
			orders[share.Lot] = append(orders[share.Lot], OrderName(p))
		}
	}
	ways := waysOf(s, schedule)
	for _, t := range tasksOf(schedule) {
		row := timedRow{worked: plant.Spans{Actual(t.Lot)}.Without(t.Pauses), dispatchRow: dispatchRow{
			ID:         t.ID,
			Span:       Actual(t.Lot),
			Contents:   t.contents,
			Unit:       t.Unit,
			Alloy:      t.Alloy,
			Fill:       t.fill,
			Changeover: t.Changeover,
			Components: t.Components,
			Orders:     slices.Compact(orders[t.ID]),
			Ways:       ways.of(t.contents),
			Status:     t.Status,
		}}
		if t.Changeover != nil {
			row.worked = plant.Union(append(row.worked, plant.Spans{t.Changeover.Span}.Without(*cmp.Or(t.Changeover.Pauses, &plant.Spans{}))...)...)
		}
		if p, reported := reports[t.ID]; reported {
			row.Good = p.Good
			row.Status = plant.Running
			if p.Finished {
				row.Status = "finished"
			}
		}
		if !t.Blocked {
			rows[t.Machine] = append(rows[t.Machine], row)
		}
	}
	for _, list := range rows {
		slices.SortStableFunc(list, func(a, b timedRow) int { return a.Start.Compare(b.Start) })
	}
	return rows
}

// shiftsOf keeps shifts apart that follow each other at once, and cuts one of several days into working days. Overtime is a shift of its own.
func shiftsOf(s *plant.Snapshot, m plant.Machine, planned plant.Span) (shifts []plant.Span) {
	span := plant.Span{Start: planned.Start.AddDate(0, 0, -2), End: planned.End.AddDate(0, 0, 1)}
	calendar := plant.Snapshot{Area: s.Area, Zone: s.Zone, Shifts: s.Shifts, Holidays: s.Holidays, Overtime: s.Overtime}
	working := calendar.WorkingTime(m, span)
	all := working.Overtime
	if m.Calendar == "" {
		all = working.Regular
	}
	for _, row := range s.Shifts {
		if row.Calendar == m.Calendar {
			calendar.Shifts = []plant.Shift{row}
			all = append(all, calendar.WorkingTime(m, span).Regular...)
		}
	}
	const longest = 25 * time.Hour
	for _, shift := range all {
		if shift.Length() <= longest {
			shifts = append(shifts, shift)
			continue
		}
		for date := shift.Start.In(s.Zone).AddDate(0, 0, -1); date.Before(shift.End.AddDate(0, 0, 1)); date = date.AddDate(0, 0, 1) {
			shifts = append(shifts, plant.Spans{shift}.Within(s.During(plant.Moment(date.Format(time.DateOnly))))...)
		}
	}
	slices.SortFunc(shifts, func(a, b plant.Span) int { return a.Start.Compare(b.Start) })
	return shifts
}

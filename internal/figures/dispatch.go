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
	// Today is the plant's date. Overtaken says what calls for a new plan, if anything does.
	Today     string `json:"today"`
	Overtaken string `json:"overtaken,omitempty"`
	// Stops are the listed machines that are down now.
	Stops []stop `json:"stops,omitempty"`
}

// stop has no Until if nobody has said when it ends.
type stop struct {
	Machine string    `json:"machine"`
	Until   time.Time `json:"until,omitzero"`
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
	Scrap  float64 `json:"scrap,omitempty"`
	// Share is the part of it that falls into this shift. A load counts in the shift in which it starts.
	Share float64 `json:"share"`
	// Blocked work has begun, and cannot end until its machine is back.
	Blocked bool `json:"blocked,omitempty"`
	// A melt has Kg of its Alloy, and no id. AlloyChange is true if the furnace held another before.
	Kg          float64 `json:"kg,omitempty"`
	AlloyChange bool    `json:"alloy_change,omitempty"`
}

// NewDispatch lists one machine, or with "" all of them. A day is a date or "all", and "" is the first that has a shift still to end.
// Work stands in each shift that it touches, and a shift belongs to the day on which it starts.
func NewDispatch(s *plant.Snapshot, schedule *plant.Schedule, machine, day string) *Dispatch {
	d := &Dispatch{Version: schedule.Version, Draft: schedule.Draft, PlannedAt: schedule.PlannedAt, Timezone: s.Zone.String(), Day: day, Days: []string{}, Machines: []string{}}
	dateOf := func(shift dispatchShift) string { return shift.Start.In(s.Zone).Format(time.DateOnly) }
	rows, shifts, firstDay := dispatchRows(s, schedule), []dispatchShift{}, ""
	d.Today = s.Now.Format(time.DateOnly)
	for _, m := range s.Machines {
		if len(rows[m.ID]) > 0 {
			d.Machines = append(d.Machines, m.ID)
		}
		if cmp.Or(machine, m.ID) != m.ID {
			continue
		}
		d.noteStop(s, m.ID)
		for _, shift := range sheetsOf(s, schedule, m, rows[m.ID]) {
			shifts = append(shifts, shift)
			d.Days = append(d.Days, dateOf(shift))
			if shift.End.After(s.Now) {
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

func (d *Dispatch) noteStop(s *plant.Snapshot, machine string) {
	for _, down := range s.Down[machine] {
		if !down.Start.After(s.Now) && down.End.After(s.Now) {
			own := stop{Machine: machine}
			if down.End.Before(plant.Forever) {
				own.Until = down.End
			}
			d.Stops = append(d.Stops, own)
		}
	}
}

// sheetsOf has a machine's shifts that have work. What is blocked stands in the first that is still to end.
func sheetsOf(s *plant.Snapshot, schedule *plant.Schedule, m plant.Machine, rows []timedRow) []dispatchShift {
	planned := plant.Span{Start: schedule.PlannedAt, End: later(schedule.HorizonEnd, s.Now)}
	for _, row := range rows {
		if !row.Blocked {
			planned.End = later(planned.End, row.End)
		}
	}
	var shifts []dispatchShift
	for _, span := range shiftsOf(s, m, planned) {
		shifts = append(shifts, dispatchShift{Machine: m.ID, Span: span})
	}
	for _, row := range rows {
		var shares []*float64
		total := 0.0
		for n := range shifts {
			shift := &shifts[n]
			if row.Blocked && shift.End.After(s.Now) && shares == nil || !row.Blocked && len(row.worked.Within(shift.Span)) > 0 {
				row.Share = row.making.Within(shift.Span).Length().Seconds()
				if row.Fill != nil && row.ID != "" && total > 0 {
					row.Share = 0
				}
				total += row.Share
				shift.Rows = append(shift.Rows, row.dispatchRow)
				shares = append(shares, &shift.Rows[len(shift.Rows)-1].Share)
			}
		}
		for _, share := range shares {
			if *share /= total; total == 0 {
				*share = 1 / float64(len(shares))
			}
		}
	}
	return slices.DeleteFunc(shifts, func(shift dispatchShift) bool { return shift.Rows == nil })
}

type timedRow struct {
	dispatchRow
	// worked is making, with the changeover.
	worked, making plant.Spans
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
		row.making = slices.Clone(row.worked)
		if t.Changeover != nil && t.Changeover.Start.After(row.Start) { // the lot was started early
			row.Changeover = nil
		} else if t.Changeover != nil {
			row.worked = plant.Union(append(row.worked, plant.Spans{t.Changeover.Span}.Without(*cmp.Or(t.Changeover.Pauses, &plant.Spans{}))...)...)
		}
		if p, reported := reports[t.ID]; reported {
			row.Good = p.Good
			row.Scrap = p.Scrap
			row.Status = plant.Running
			if p.Finished {
				row.Status = "finished"
			}
		}
		if row.Blocked = t.Blocked && row.Status == plant.Running; row.Blocked || !t.Blocked {
			rows[t.Machine] = append(rows[t.Machine], row)
		}
	}
	for _, m := range schedule.Melts {
		if m.Kg > 0 || m.Change {
			melt := dispatchRow{Span: m.Span, Contents: []plant.Content{}, Alloy: m.Alloy, Kg: m.Kg, AlloyChange: m.Change, Fill: &m.Fill, Status: plant.Planned}
			rows[m.Machine] = append(rows[m.Machine], timedRow{dispatchRow: melt, worked: plant.Spans{m.Span}, making: plant.Spans{m.Span}})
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

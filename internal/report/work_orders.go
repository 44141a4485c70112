package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/plant"
)

func lateWorkOrders(s *plant.Schedule) map[string]string {
	reasons := map[string]string{}
	for _, line := range s.LateOrders {
		if line.WorkOrder {
			reasons[line.Order] = line.Reason
		}
	}
	return reasons
}

func firmness(w plant.PlannedWorkOrder) string {
	if w.Firm {
		return "firm"
	}
	return "proposed"
}

// WorkOrderSheet has a row for each work order.
func WorkOrderSheet(schedules ...*plant.Schedule) Sheet {
	sheet := newSheet("Work orders", "work_order item quantity unit status start end due late_because slack_minutes chance promise")
	for _, s := range schedules {
		late := lateWorkOrders(s)
		for _, w := range s.WorkOrders {
			var due any
			if !w.Due.IsZero() {
				due = dueCell(w.Due, figures.ZoneOf(s))
			}
			cells := []any{w.ID, w.Item, w.Quantity, w.Unit, firmness(w), w.Start, w.End, due, late[w.ID]}
			sheet.add(s, append(cells, oddsCells(w.Slack, w.Odds)...)...)
		}
	}
	return sheet
}

func workOrderTable(w io.Writer, s *plant.Schedule) {
	var rows []string
	zone, late := figures.ZoneOf(s), lateWorkOrders(s)
	shown := func(t time.Time, format func(time.Time) string) string {
		if t.IsZero() {
			return "-"
		}
		return format(t)
	}
	clock := func(t time.Time) string { return t.In(zone).Format(figures.Clock) }
	for _, order := range s.WorkOrders {
		notes := firmness(order)
		if late[order.ID] != "" {
			notes += ", late"
		}
		rows = append(rows, fmt.Sprintf("%s\t%s\t%s %s\t%s\t%s\t%s\t%s", order.ID, order.Item, figures.Number(order.Quantity), order.Unit,
			shown(order.Start, clock), shown(order.End, clock), shown(order.Due, func(t time.Time) string { return due(t, zone) }), notes))
	}
	if rows != nil {
		columns(w, "WORK ORDER\tITEM\tQUANTITY\tSTART\tEND\tDUE\tNOTES", rows)
		fmt.Fprintln(w)
	}
}

// ReleaseSheet has what an area has released, or with "" the whole plant: a row for each, followed by rows for its steps, contents and components.
func ReleaseSheet(records *plant.Records, area string) Sheet {
	header := []any{"plant", "area", "id", "row", "step", "machine", "item", "quantity", "unit", "start", "end", "released_at", "by"}
	sheet, zone := Sheet{Name: "Releases", Rows: [][]any{header}}, records.Zone()
	for _, r := range slices.SortedStableFunc(slices.Values(records.Releases), func(a, b plant.Release) int { return a.At.Compare(b.At) }) {
		if cmp.Or(area, r.Area) != r.Area {
			continue
		}
		add := func(kind, step, machine, item string, quantity float64, unit string, when plant.Span) {
			sheet.Rows = append(sheet.Rows, []any{r.Plant, r.Area, r.ID, kind, step, machine, item, quantity, unit, when.Start.In(zone), when.End.In(zone), r.At.In(zone), r.By})
		}
		whole := plant.Span{Start: r.Start, End: r.End}
		add(r.Kind, "", "", r.Item, r.Quantity, r.Unit, whole)
		for _, step := range r.Steps {
			add("step", step.Step, step.Machine, r.Item, step.Quantity, r.Unit, step.Span)
		}
		for _, c := range r.Contents {
			add("content", "", "", c.Item, c.Quantity, "", whole)
		}
		for _, c := range r.Components {
			add("component", c.Step, "", c.Item, c.Quantity, "", whole)
		}
	}
	return sheet
}

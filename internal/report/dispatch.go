package report

import (
	"cmp"
	"math"
	"strings"
	"time"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/plant"
)

// DispatchSheet has a row for each content in each shift. Its quantity is the part that falls into that shift, so that the column adds up.
func DispatchSheet(d *figures.Dispatch, of *plant.Schedule) Sheet {
	sheet := newSheet("Dispatch", "machine shift_start shift_end id item quantity unit changeover_start start end status orders work_order step from to "+
		"whole_quantity changeover changeover_from components alloy fill good scrap")
	type part struct {
		id      string
		content int
	}
	passed := map[part]float64{} // the share that the shifts before have had
	for _, shift := range d.Shifts {
		for _, row := range shift.Rows {
			setup, contents, unit, kind := cmp.Or(row.Changeover, &plant.Setup{}), row.Contents, row.Unit, ""
			switch {
			case row.AlloyChange:
				kind = "alloy change"
			case setup.Cleaning:
				kind = "cleaning"
			case row.Changeover != nil:
				kind = "changeover"
			}
			if row.ID == "" {
				contents, unit = []plant.Content{{Quantity: row.Kg}}, "kg"
				clear(passed)
			}
			var fill any
			if row.Fill != nil {
				fill = *row.Fill
			}
			for n, c := range contents {
				before := passed[part{row.ID, n}]
				passed[part{row.ID, n}] += row.Share
				orders := cmp.Or(figures.OrderName(plant.Pegging{Order: c.Order, Line: c.Line}), strings.Join(row.Orders, ", "))
				quantity := math.Round(1e6*(madeBy(before+row.Share, c.Quantity)-madeBy(before, c.Quantity))) / 1e6
				sheet.add(of, shift.Machine, shift.Start, shift.End, row.ID, c.Item, quantity, unit, setup.Start, row.Start, row.End, row.Status, orders,
					c.WorkOrder, c.Step, row.Ways[c.WorkOrder].From, row.Ways[c.WorkOrder].To,
					c.Quantity, kind, setup.From, drawn(row.Components), row.Alloy, fill, row.Good, row.Scrap)
			}
		}
	}
	return sheet
}

// madeBy is in whole units, but for the end.
func madeBy(share, quantity float64) float64 {
	if share > 1-1e-9 {
		return quantity
	}
	return min(quantity, math.Round(share*quantity))
}

func drawn(draws []plant.Draw) string {
	var parts []string
	for _, d := range draws {
		parts = append(parts, strings.Join(strings.Fields(figures.Number(d.Quantity)+" "+d.Unit+" "+d.Item), " "))
	}
	return strings.Join(parts, ", ")
}

// BuyingSheet has the rows of a buyer's list.
func BuyingSheet(b *figures.Buying) Sheet {
	sheet := Sheet{Name: "Buying", Rows: [][]any{{"mark", "status", "id", "line", "item", "quantity", "unit", "order_by", "due", "area"}}}
	zone := figures.ZoneOf(&plant.Schedule{Timezone: b.Timezone})
	for _, row := range b.Rows {
		cells := []any{row.Mark, row.Status, row.ID, row.Line, row.Item, row.Quantity, row.Unit, nil, dueCell(row.Due, zone), row.Area}
		if !row.OrderBy.IsZero() {
			cells[7] = row.OrderBy.In(zone)
		}
		if due, ok := cells[8].(time.Time); ok {
			cells[8] = due.In(zone)
		}
		sheet.Rows = append(sheet.Rows, cells)
	}
	return sheet
}

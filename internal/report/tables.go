package report

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/plant"
)

// columns writes rows of tab-separated cells as a table.
func columns(w io.Writer, header string, rows []string) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%s\n%s\n", header, strings.Join(rows, "\n"))
	_ = table.Flush() // a failing terminal has nowhere to be reported
}

var objectiveTitles = map[string]string{
	"cost": "Cost per kg", "deviation": "Deviation (kg)", "weight": "Weight (kg)", "setup": "Setup cost", "holding": "Holding cost", "oven": "Oven cost",
}

func frontTable(w io.Writer, s *plant.Schedule) {
	if s.Front == nil {
		return
	}
	header, rows := "RANK\tALTERNATIVE\tSCORE", []string{}
	var weights []string
	for _, name := range s.Front.Objectives {
		header, weights = header+"\t"+strings.ToUpper(objectiveTitles[name]), append(weights, fmt.Sprintf("%s %.2f", name, s.Front.Weights[name]))
	}
	for _, a := range s.Front.Alternatives {
		row := fmt.Sprintf("%d\t%d\t%.3f", a.Rank, a.ID, a.Score)
		for _, name := range s.Front.Objectives {
			row += "\t" + figures.Number(a.Values[name])
		}
		if row += "\t"; a.ID == s.Front.Chosen {
			row += "chosen "
		}
		if a.Moved > 0 {
			row += fmt.Sprintf("moves %.0f%%", 100*a.Moved)
		}
		rows = append(rows, row)
	}
	fmt.Fprintf(w, "The front, weighted by %s:\n", strings.Join(weights, ", "))
	columns(w, header+"\t", rows)
	fmt.Fprintln(w)
}

func meltTable(w io.Writer, s *plant.Schedule) {
	var rows []string
	for _, m := range s.Melts {
		row := fmt.Sprintf("%s\t%s\t%s\t%s\t%s\t%.0f%%\t", m.Machine, m.Alloy, m.Start.In(figures.ZoneOf(s)).Format(figures.Clock), m.End.In(figures.ZoneOf(s)).Format(figures.Clock), figures.Number(m.Kg), 100*m.Fill)
		if m.Change {
			row += "alloy change"
		}
		rows = append(rows, row)
	}
	if rows != nil {
		columns(w, "FURNACE\tALLOY\tSTART\tEND\tKG\tFILL\t", rows)
		fmt.Fprintln(w)
	}
}

func contents(load plant.Load) string {
	var parts []string
	for _, c := range load.Contents {
		part := figures.Number(c.Quantity) + " " + c.Item
		if c.Order != "" {
			part += " for " + figures.OrderName(plant.Pegging{Order: c.Order, Line: c.Line})
		}
		if c.WorkOrder != "" {
			part += " for " + plant.StepID(c.WorkOrder, c.Step)
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}

func loadTable(w io.Writer, s *plant.Schedule, loads []plant.Load) {
	var rows []string
	zone := figures.ZoneOf(s)
	for _, l := range loads {
		status := notes(plant.Lot{Status: l.Status, Pinned: l.Pinned, Overdue: l.Overdue, Blocked: l.Blocked, Expected: l.Expected, Changeover: l.Changeover}, zone)
		rows = append(rows, fmt.Sprintf("%s\t%s\t%s\t%s\t%.0f%%\t%s\t%s", l.ID, l.Machine, l.Start.In(zone).Format(figures.Clock), l.End.In(zone).Format(figures.Clock), 100*l.Fill, contents(l), status))
	}
	if rows != nil {
		if len(s.Lots) > 0 {
			fmt.Fprintln(w)
		}
		columns(w, "LOAD\tOVEN\tSTART\tEND\tFILL\tCONTENTS\tNOTES", rows)
	}
}

func purchaseTable(w io.Writer, s *plant.Schedule) {
	var rows []string
	zone := figures.ZoneOf(s)
	for _, p := range s.Purchases {
		rows = append(rows, fmt.Sprintf("%s\t%s %s\t%s\t%s\t%s", p.Item, figures.Number(p.Quantity), p.Unit, p.OrderBy.In(zone).Format(figures.Clock), p.Due.In(zone).Format(figures.Clock), p.ID))
	}
	if rows != nil {
		fmt.Fprintln(w)
		columns(w, "BUY\tQUANTITY\tORDER BY\tDUE\tID", rows)
	}
}

// Orders writes what covers each order, and when. Under it stands what the lots behind it take, through all levels of some schedules.
func Orders(w io.Writer, s *plant.Schedule, all []*plant.Schedule) {
	var rows []string
	zone, lots := figures.ZoneOf(s), map[string]plant.Lot{}
	for _, schedule := range all {
		for _, lot := range schedule.Lots {
			lots[lot.ID] = lot
		}
		for _, load := range schedule.Loads {
			lots[load.ID] = plant.Lot{Components: load.Components}
		}
		for _, steps := range figures.StepsByWorkOrder(schedule) { // its last step stands for what all of them take
			var draws []plant.Draw
			for _, step := range steps {
				draws = append(draws, step.Components...)
			}
			lots[steps[len(steps)-1].ID] = plant.Lot{Components: draws}
		}
	}
	for _, p := range s.Orders {
		rows = append(rows, fmt.Sprintf("%s\t%s\t%s\t%s\t%s\t%s", figures.OrderName(p), p.Item, figures.Number(p.Quantity), due(p.Due, zone), outlook(p, zone), figures.Cover(p, zone))+"\t"+odds(p.Slack, p.Odds))
		rows = partRows(rows, p.Lots, map[string]bool{}, lots, zone)
	}
	fmt.Fprintf(w, "%s\n\n", Headline(s))
	columns(w, "ORDER\tITEM\tQUANTITY\tDUE\tEXPECTED\tCOVERED BY\tSLACK, CHANCE", rows)
	troubles(w, s, len(s.LateOrders)+len(s.Problems))
}

// partRows lists each lot's draws once, and then those of the lots that supply it.
func partRows(rows []string, shares []plant.Share, listed map[string]bool, lots map[string]plant.Lot, zone *time.Location) []string {
	for _, share := range shares {
		if listed[share.Lot] {
			continue
		}
		listed[share.Lot] = true
		for _, draw := range lots[share.Lot].Components {
			from := figures.Cover(plant.Pegging{Stock: draw.Stock, Lots: draw.Lots, Arrivals: draw.Arrivals}, zone)
			rows = append(rows, fmt.Sprintf("  for %s\t%s\t%s\t\t\t%s", share.Lot, draw.Item, figures.Number(draw.Quantity), from))
			rows = partRows(rows, draw.Lots, listed, lots, zone)
		}
	}
	return rows
}

func due(t time.Time, zone *time.Location) string { return cellText(dueCell(t, zone), figures.Clock) }

func outlook(p plant.Pegging, zone *time.Location) string {
	status := strings.ReplaceAll(p.Status, "_", " ")
	if p.Expected == nil {
		return status
	}
	return p.Expected.In(zone).Format(figures.Clock) + ", " + status
}

// Difference writes how a schedule differs from another.
func Difference(w io.Writer, s *plant.Schedule, d *plant.Difference) {
	fmt.Fprintf(w, "Against version %d: cost %+.2f, late orders %+d; lots: %d added, %d changed, %d removed.\n",
		d.Since, d.Cost, d.LateOrders, len(d.Added), len(d.Changed), len(d.Removed))
	var rows []string
	zone := figures.ZoneOf(s)
	for _, o := range d.Orders {
		before := "new"
		if o.Before != nil {
			before = outlook(*o.Before, zone)
		}
		rows = append(rows, fmt.Sprintf("%s\t%s\t%s\t%s\t%s", figures.OrderName(o.After), o.After.Item, due(o.After.Due, zone), before, outlook(o.After, zone)))
	}
	if rows != nil {
		fmt.Fprintln(w)
		columns(w, "ORDER\tITEM\tDUE\tBEFORE\tAFTER", rows)
	}
	troubles(w, s, len(s.LateOrders)+len(s.Problems))
}

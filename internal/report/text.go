// Package report writes schedules for people.
package report

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/plant"
)

// Headline is a schedule in one line.
func Headline(s *plant.Schedule) string {
	orders := s.CountOrders()
	line := fmt.Sprintf("%s/%s version %d, planned %s: %s, %d of %s late, cost %.2f", s.Plant, s.Area, s.Version,
		s.PlannedAt.In(figures.ZoneOf(s)).Format(figures.Clock), WorkCount(s), orders.Late, Count(orders.All, "order"), s.Cost)
	if s.Draft != "" {
		line = strings.Replace(line, ", planned", " (not published), planned", 1)
	}
	if s.Gap != nil && *s.Gap == 0 {
		line += " (optimal)"
	} else if s.Bound != nil && *s.Bound > 0 {
		// The gap is a share of the cost. This is a share of the best, which is less.
		line += fmt.Sprintf(" (at most %.1f%% above the best possible)", math.Ceil(1000*(s.Cost / *s.Bound - 1))/10)
	}
	return line
}

// WorkCount counts the lots, or the loads of a schedule that has nothing else.
func WorkCount(s *plant.Schedule) string {
	if len(s.Lots) == 0 && len(s.Loads) > 0 {
		return Count(len(s.Loads), "load")
	}
	return Count(len(s.Lots), "lot")
}

// Count is a number with its noun.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Text writes the whole schedule as tables.
func Text(w io.Writer, s *plant.Schedule) {
	fmt.Fprintf(w, "%s\nTimes are in %s.\n\n", Headline(s), s.Timezone)
	frontTable(w, s)
	meltTable(w, s)
	workOrderTable(w, s)
	lotTable(w, s, s.Lots, func(plant.Lot) string { return "" })
	loadTable(w, s, s.Loads)
	purchaseTable(w, s)
	var costs []string
	for _, kind := range slices.Sorted(maps.Keys(s.Costs)) {
		if s.Costs[kind] != 0 {
			costs = append(costs, fmt.Sprintf("%s %.2f", strings.ReplaceAll(kind, "_", " "), s.Costs[kind]))
		}
	}
	if costs != nil {
		fmt.Fprintf(w, "\nCosts: %s\n", strings.Join(costs, ", "))
	}
	if orders := s.CountOrders(); orders.InHorizon < orders.All {
		fmt.Fprintf(w, "\nDue after the horizon ends on %s, and not planned yet: %s.\n", s.HorizonEnd.In(figures.ZoneOf(s)).Format(figures.Clock), Count(orders.All-orders.InHorizon, "order"))
	}
	troubles(w, s, len(s.LateOrders)+len(s.Problems))
}

// Changes writes what differs from the schedule before, in at most about limit rows of each kind.
func Changes(w io.Writer, s *plant.Schedule, limit int) {
	c, marks := s.Changes, map[string]string{}
	fmt.Fprintf(w, "%s\nSince version %d: %d added, %d changed, %d removed, %d finished.\n",
		Headline(s), c.Since, len(c.Added), len(c.Changed), len(c.Removed), len(c.Finished))
	for _, id := range c.Added {
		marks[id] = "+ "
	}
	for _, id := range c.Changed {
		marks[id] = "~ "
	}
	lots := slices.DeleteFunc(slices.Clone(s.Lots), func(l plant.Lot) bool { return marks[l.ID] == "" })
	slices.SortStableFunc(lots, func(a, b plant.Lot) int { return a.Start.Compare(b.Start) })
	if len(lots) > 0 {
		lotTable(w, s, lots[:min(len(lots), limit)], func(l plant.Lot) string { return marks[l.ID] })
	}
	if len(lots) > limit {
		fmt.Fprintf(w, "  and %d more\n", len(lots)-limit)
	}
	loads := slices.DeleteFunc(slices.Clone(s.Loads), func(l plant.Load) bool { return marks[l.ID] == "" })
	loadTable(w, s, loads[:min(len(loads), limit)])
	if len(c.Removed) > 0 {
		fmt.Fprintf(w, "- %s\n", strings.Join(c.Removed[:min(len(c.Removed), limit)], ", "))
	}
	troubles(w, s, limit)
}

func lotTable(w io.Writer, s *plant.Schedule, lots []plant.Lot, mark func(plant.Lot) string) {
	if len(lots) == 0 {
		switch {
		case len(s.Loads) > 0:
		case len(s.LateOrders) > 0:
			fmt.Fprintln(w, "Nothing is planned, although orders are open.")
		default:
			fmt.Fprintln(w, "There is nothing to make.")
		}
		return
	}
	zone, table := figures.ZoneOf(s), tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%sLOT\tMACHINE\tITEM\tQUANTITY\tSTART\tEND\tNOTES\n", strings.Repeat(" ", len(mark(lots[0]))))
	for _, lot := range lots {
		fmt.Fprintf(table, "%s%s\t%s\t%s\t%s %s\t%s\t%s\t%s\n", mark(lot), lot.ID, lot.Machine, lot.Item, figures.Number(lot.Quantity), lot.Unit,
			lot.Start.In(zone).Format(figures.Clock), lot.End.In(zone).Format(figures.Clock), notes(lot, zone))
	}
	_ = table.Flush() // a failing terminal has nowhere to be reported
}

func notes(lot plant.Lot, zone *time.Location) string {
	var notes []string
	note := func(applies bool, text string) {
		if applies {
			notes = append(notes, text)
		}
	}
	note(lot.Status != plant.Planned, lot.Status)
	note(lot.Reported > 0, figures.Number(lot.Remaining)+" to go")
	note(lot.Good > 0 && lot.Good < lot.Quantity, figures.Number(lot.Good)+" good")
	note(lot.Pinned, "pinned")
	note(lot.Released, "released")
	note(lot.Overdue, "overdue")
	note(lot.Blocked, "blocked")
	note(len(lot.Pauses) > 0, Count(len(lot.Pauses), "pause"))
	note(lot.Alloy != "", lot.Alloy)
	note(lot.WaitMinutes > 0, "usable "+lot.Usable().In(zone).Format(figures.Clock))
	if c := lot.Changeover; c != nil {
		note(true, setupName(c)+" at "+c.Start.In(zone).Format("15:04"))
	}
	return strings.Join(notes, ", ")
}

func setupName(s *plant.Setup) string {
	if s.Cleaning {
		return "cleaning"
	}
	return "changeover"
}

func troubles(w io.Writer, s *plant.Schedule, limit int) {
	if len(s.LateOrders) > 0 {
		fmt.Fprintln(w, "\nLate orders:")
	}
	for _, late := range s.LateOrders[:min(len(s.LateOrders), limit)] {
		expected := "not covered"
		if late.Expected != nil {
			expected = "expected " + late.Expected.In(figures.ZoneOf(s)).Format(figures.Clock)
		}
		if late.Estimated {
			expected += ", beyond the horizon"
		}
		fmt.Fprintf(w, "  %s (%s): %s\n", strings.TrimSuffix(late.Order+"/"+late.Line, "/"), expected, late.Reason)
	}
	adviceList(w, s)
	if len(s.Problems) > 0 {
		fmt.Fprintln(w, "\nProblems:")
	}
	for _, problem := range s.Problems[:min(len(s.Problems), limit)] {
		fmt.Fprintf(w, "  %s\n", problem.Message)
	}
}

// Outlook prints the projected stock and the machines' load.
func Outlook(w io.Writer, o *figures.Outlook) {
	var header string
	for _, period := range o.Periods {
		header += "\t" + strings.TrimSuffix(period.Start.Format("02 Jan 15:04"), " 00:00")
	}
	var stock, load []string
	for _, item := range o.Items {
		row := item.ID
		for _, quantity := range item.Stock {
			row += "\t" + figures.Number(quantity)
		}
		stock = append(stock, row)
	}
	for _, m := range o.Machines {
		row := m.ID
		for t, capacity := range m.Capacity {
			row += fmt.Sprintf("\t%.1f/%.1f", m.Production[t]+m.Setup[t], capacity)
		}
		load = append(load, row)
	}
	fmt.Fprintln(w, "\nStock at the end of each period:")
	columns(w, "ITEM\tNOW"+header, stock)
	fmt.Fprintln(w, "\nHours of work, and of regular shifts:")
	columns(w, "MACHINE"+header, load)
}

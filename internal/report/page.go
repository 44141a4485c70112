package report

import (
	"cmp"
	_ "embed"
	"hash/crc32"
	"html/template"
	"io"
	"slices"
	"time"

	"github.com/lotwise/lotwise/internal/figures"
	"github.com/lotwise/lotwise/plant"
)

//go:embed page.html
var pageSource string

var page = template.Must(template.New("").Funcs(template.FuncMap{"cell": func(cell any) string { return cellText(cell, figures.Clock) }}).Parse(pageSource))

type pageArea struct {
	Title, Headline, Timezone string
	Days                      []bar
	Lanes                     []lane
	Sheets                    []Sheet
}

type lane struct {
	Machine string
	Bars    []bar
}

// bar is placed in percent of the horizon.
type bar struct {
	Left, Width  float64
	Hue          uint32
	Setup        bool
	Label, Title string
}

// writePage needs no script and no network.
func writePage(w io.Writer, schedules []*plant.Schedule) error {
	var areas []pageArea
	for _, s := range schedules {
		one := []*plant.Schedule{s}
		area := pageArea{Title: s.Plant + " / " + s.Area, Headline: Headline(s), Timezone: s.Timezone}
		for _, sheet := range []Sheet{problemSheet(one), orderSheet(one), meltSheet(one), LotSheet(s), PurchaseSheet(s)} {
			for r, row := range sheet.Rows {
				sheet.Rows[r] = row[3:]
			}
			if len(sheet.Rows) > 1 {
				area.Sheets = append(area.Sheets, sheet)
			}
		}
		area.chart(s)
		areas = append(areas, area)
	}
	return page.Execute(w, areas)
}

func (a *pageArea) chart(s *plant.Schedule) {
	zone, whole := figures.ZoneOf(s), float64(max(s.HorizonEnd.Sub(s.PlannedAt), time.Minute))
	place := func(span plant.Span, label, title string) bar {
		left := max(0, 100*float64(span.Start.Sub(s.PlannedAt))/whole)
		return bar{Left: left, Width: max(0, min(100, 100*float64(span.End.Sub(s.PlannedAt))/whole)-left), Hue: crc32.ChecksumIEEE([]byte(label)) % 360, Label: label, Title: title}
	}
	year, month, day := s.PlannedAt.In(zone).Date()
	for date, step := time.Date(year, month, day, 0, 0, 0, 0, zone), 1+int(whole/float64(15*24*time.Hour)); date.Before(s.HorizonEnd); date = date.AddDate(0, 0, step) {
		a.Days = append(a.Days, place(plant.Span{Start: date, End: date.AddDate(0, 0, step)}, date.Format("Mon 2 Jan"), ""))
	}
	work := figures.Work(s)
	for _, melt := range s.Melts {
		work = append(work, plant.Lot{Item: melt.Alloy, Machine: melt.Machine, Quantity: melt.Kg, Span: melt.Span})
	}
	for _, lot := range slices.SortedStableFunc(slices.Values(work), func(x, y plant.Lot) int { return cmp.Compare(x.Machine, y.Machine) }) {
		if len(a.Lanes) == 0 || a.Lanes[len(a.Lanes)-1].Machine != lot.Machine {
			a.Lanes = append(a.Lanes, lane{Machine: lot.Machine})
		}
		l := &a.Lanes[len(a.Lanes)-1]
		if c := lot.Changeover; c != nil {
			l.Bars = append(l.Bars, place(c.Span, "", setupName(c)))
			l.Bars[len(l.Bars)-1].Setup = true
		}
		run := figures.Actual(lot)
		l.Bars = append(l.Bars, place(run, lot.Item, lot.ID+": "+figures.Number(lot.Quantity)+" "+lot.Item+", "+run.Start.In(zone).Format(figures.Clock)))
	}
}

// Package figures works out what the board says of a plan: stock and load ahead, orders at risk, dispatch lists and traces.
package figures

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Outlook is a schedule held against the plant as it is now.
type Outlook struct {
	Timezone    string              `json:"timezone"`
	FrozenUntil time.Time           `json:"frozen_until"`
	Periods     []plant.Span        `json:"periods"`
	Machines    []machineOutlook    `json:"machines"`
	Items       []itemOutlook       `json:"items"`
	Progress    map[string]progress `json:"progress"` // by lot or load
	// Crews are the resources, with the work of all linked areas. Their hours count each of them.
	Crews []crewOutlook `json:"crews,omitempty"`
}

type machineOutlook struct {
	ID       string      `json:"id"`
	Regular  plant.Spans `json:"regular,omitempty"`
	Overtime plant.Spans `json:"overtime,omitempty"`
	Down     plant.Spans `json:"down,omitempty"`
	// Hours by period, from now on.
	Capacity   []float64 `json:"capacity"`
	Production []float64 `json:"production"`
	Setup      []float64 `json:"setup"`
}

type itemOutlook struct {
	ID      string    `json:"id"`
	Unit    string    `json:"unit,omitempty"`
	Minimum float64   `json:"minimum"`
	Stock   []float64 `json:"stock"` // now, and at each period's end
	Family  string    `json:"family,omitempty"`
	Shade   int       `json:"shade,omitempty"`
	// CoverDays is how long its stock would last with nothing made, or nil if that is beyond the horizon.
	CoverDays *float64 `json:"cover_days,omitempty"`
}

type progress struct {
	Good     float64 `json:"good"`
	Scrap    float64 `json:"scrap,omitempty"`
	Finished bool    `json:"finished"`
}

// Work is a schedule's lots, and one for each item of each load.
func Work(s *plant.Schedule) []plant.Lot {
	lots := slices.Clone(s.Lots)
	for _, load := range s.Loads {
		lots = append(lots, load.Lots()...)
	}
	return lots
}

// Actual is when a lot will really run.
func Actual(lot plant.Lot) plant.Span { return *cmp.Or(lot.Expected, &lot.Span) }

// NewOutlook projects stock and load. The schedule may be nil.
func NewOutlook(s *plant.Snapshot, schedule *plant.Schedule) *Outlook {
	schedule = cmp.Or(schedule, &plant.Schedule{})
	o := &Outlook{Timezone: s.Zone.String(), FrozenUntil: s.Now.Add(time.Duration(s.Area.Freeze)), Periods: s.Periods(),
		Machines: []machineOutlook{}, Items: []itemOutlook{}, Progress: map[string]progress{}}
	reports := reportsOf(s)
	for _, lot := range Work(schedule) {
		if p, ok := reports[lot.ID]; ok {
			o.Progress[lot.ID] = progress{Good: p.Good, Scrap: p.Scrap, Finished: p.Finished}
		}
	}
	o.load(s, schedule)
	o.project(s, schedule)
	return o
}

func (o *Outlook) load(s *plant.Snapshot, schedule *plant.Schedule) {
	making, preparing := map[string][]plant.Span{}, map[string][]plant.Span{}
	for _, lot := range Work(schedule) {
		if o.Progress[lot.ID].Finished {
			continue
		}
		if making[lot.Machine] = append(making[lot.Machine], plant.Spans{Actual(lot)}.Without(lot.Pauses)...); lot.Changeover != nil {
			preparing[lot.Machine] = append(preparing[lot.Machine], lot.Changeover.Span)
		}
	}
	for _, melt := range schedule.Melts {
		making[melt.Machine] = append(making[melt.Machine], plant.Span{Start: melt.Start, End: melt.Start.Add(time.Duration(melt.Fill * float64(melt.Length())))})
	}
	shown := plant.Span{Start: o.Periods[0].Start.AddDate(0, 0, -3), End: o.Periods[len(o.Periods)-1].End}
	for _, w := range schedule.WorkOrders { // it is planned to its end
		shown.End = later(shown.End, w.End)
	}
	for _, m := range s.Machines {
		w := s.WorkingTime(m, shown)
		closed := plant.Spans{shown}.Without(w.Open())
		made := plant.Union(making[m.ID]...).Without(closed) // what an unattended machine does after its shift takes none of that
		o.Machines = append(o.Machines, machineOutlook{m.ID, w.Regular, w.Overtime, w.Down,
			o.hours(w.Regular, s.Now), o.hours(made, s.Now), o.hours(plant.Union(preparing[m.ID]...).Without(closed).Without(made), s.Now)})
	}
}

func (o *Outlook) hours(set plant.Spans, now time.Time) []float64 {
	hours, ahead := make([]float64, len(o.Periods)), set.Within(plant.Span{Start: now, End: plant.Forever})
	for t, period := range o.Periods {
		hours[t] = math.Round(100*ahead.Within(period).Length().Hours()) / 100
	}
	return hours
}

func (o *Outlook) project(s *plant.Snapshot, schedule *plant.Schedule) {
	flows := map[string][]float64{}
	for _, item := range s.Items {
		flows[item.ID] = make([]float64, len(o.Periods))
	}
	book := func(item string, at time.Time, quantity float64) {
		if t := sort.Search(len(o.Periods), func(t int) bool { return !at.After(o.Periods[t].End) }); t < len(o.Periods) && flows[item] != nil {
			flows[item][t] += quantity
		}
	}
	for _, lot := range schedule.Supply() {
		if p := o.Progress[lot.ID]; !p.Finished && !lot.Blocked {
			book(lot.Item, lot.Usable(), max(0, cmp.Or(lot.Good, lot.Quantity)-max(p.Good, lot.Reported)))
		}
	}
	for item, arrivals := range s.Arrivals {
		for _, arrival := range arrivals {
			if arrival.Receipt != "" {
				book(item, arrival.Ready, arrival.Quantity)
			}
		}
	}
	for _, p := range schedule.Purchases {
		book(p.Item, p.Due, p.Quantity)
	}
	inflows := map[string][]float64{}
	for item, flow := range flows {
		inflows[item] = slices.Clone(flow)
	}
	for _, claim := range s.Outstanding(schedule) {
		book(claim.Item, claim.Start.Add(time.Nanosecond), -claim.Quantity)
	}
	for _, order := range s.Orders {
		if order.Refused == "" {
			book(order.Item, order.Due, -order.Quantity)
		}
	}
	for _, f := range s.Forecasts {
		ahead := plant.Spans{f.Span}.Within(plant.Span{Start: o.Periods[0].Start, End: plant.Forever})
		for t, period := range o.Periods {
			flows[f.Item][t] -= f.Quantity * float64(ahead.Within(period).Length()) / float64(max(ahead.Length(), 1))
		}
	}
	for _, item := range s.Items {
		stock := []float64{s.Stock[item.ID]}
		for t, flow := range flows[item.ID] {
			stock = append(stock, math.Round(1000*(stock[t]+flow))/1000+0)
		}
		o.Items = append(o.Items, itemOutlook{
			ID:        item.ID,
			Unit:      item.Unit,
			Minimum:   *cmp.Or(item.MinStock, &item.SafetyStock),
			Stock:     stock,
			Family:    item.Family,
			Shade:     item.Shade,
			CoverDays: o.cover(s.Now, stock[0], flows[item.ID], inflows[item.ID]),
		})
	}
}

// cover takes each period's demand as even over that period.
func (o *Outlook) cover(now time.Time, stock float64, flows, inflows []float64) *float64 {
	for t, period := range o.Periods {
		demand := inflows[t] - flows[t]
		if demand > max(stock, 0)+speck {
			from := later(period.Start, now)
			runsOut := from.Add(time.Duration(max(stock, 0) / demand * float64(period.End.Sub(from))))
			return new(math.Round(runsOut.Sub(now).Hours()/24*10) / 10)
		}
		stock -= demand
	}
	return nil
}

// speck is a quantity that rounding explains.
const speck = 1e-2

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

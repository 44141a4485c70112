package figures

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/internal/editing"
	"github.com/lotwise/lotwise/plant"
)

// Standing is a plan in a production planner's figures, as the plant now is. Orders count once, however many lines they have.
type Standing struct {
	// Orders are those that are open, and due within the horizon. Each is on time, late or at risk.
	Orders int `json:"orders"`
	OnTime int `json:"on_time"`
	Late   int `json:"late"`
	AtRisk int `json:"at_risk"`
	// Unshipped counts those of the late ones that are overdue although their goods were there in time.
	Unshipped int `json:"unshipped"`
	// DaysLate adds up the late orders. One that is not covered counts until the horizon's end.
	DaysLate float64 `json:"days_late"`
	Risks    []Risk  `json:"risks"`
	// ItemsShort counts those whose stock goes below zero.
	ItemsShort int `json:"items_short"`

	// Overtaken says what calls for a new plan, if anything does.
	Overtaken string `json:"overtaken,omitempty"`
	// Problems are those that the plant has now, and that the plan does not know.
	Problems []plant.Problem `json:"problems,omitempty"`
	// Events counts what has happened in the plant since the plan was made, and Latest has the last of that.
	Events int     `json:"events"`
	Latest []event `json:"latest"`
	// Actuals are the lots and loads that have ended within actualDays.
	Actuals []actualLot `json:"actuals"`
}

type event struct {
	Time time.Time `json:"time"`
	What string    `json:"what"`
}

type actualLot struct {
	ID         string    `json:"id"`
	Item       string    `json:"item,omitempty"`
	Machine    string    `json:"machine"`
	Planned    float64   `json:"planned"`
	Good       float64   `json:"good"`
	Scrap      float64   `json:"scrap,omitempty"`
	PlannedEnd time.Time `json:"planned_end"`
	End        time.Time `json:"end"`
}

// NewStanding takes some linked areas with their schedules, and the place and the outlook of the one that is meant.
func NewStanding(snapshots []*plant.Snapshot, schedules []*plant.Schedule, own int, outlook *Outlook) (*Standing, error) {
	snapshot, schedule := snapshots[own], schedules[own]
	risks, err := risksOf(snapshots, schedules, own)
	if err != nil {
		return nil, err
	}
	s := &Standing{Risks: risks, Latest: []event{}, Actuals: []actualLot{}}
	open, orders, days, atRisk := map[[2]string]bool{}, map[string]bool{}, map[string]float64{}, map[string]bool{}
	for _, o := range snapshot.Orders {
		open[[2]string{o.Order, o.Line}] = true
		if !o.Due.After(schedule.HorizonEnd) {
			orders[o.Order] = true
		}
	}
	for _, w := range snapshot.WorkOrders {
		if !w.Due.IsZero() {
			open[[2]string{w.ID}] = true
			orders[w.ID] = true
		}
	}
	for _, line := range schedule.LateOrders {
		if open[[2]string{line.Order, line.Line}] {
			orders[line.Order] = true
			days[line.Order] = max(days[line.Order], cmp.Or(line.Expected, &schedule.HorizonEnd).Sub(line.Due).Hours()/24)
		}
	}
	for _, p := range schedule.Orders {
		_, isLate := days[p.Order]
		if !isLate && open[[2]string{p.Order, p.Line}] && p.Due.Before(snapshot.Now) && p.Status == plant.OnTime && !slices.ContainsFunc(risks, func(r Risk) bool { return r.Order == p.Order }) {
			days[p.Order] = snapshot.Now.Sub(p.Due).Hours() / 24
			s.Unshipped++
		}
	}
	for _, risk := range s.Risks {
		if _, late := days[risk.Order]; !late {
			atRisk[risk.Order] = true
		}
	}
	for _, order := range slices.Sorted(maps.Keys(days)) {
		s.DaysLate += days[order]
	}
	s.DaysLate = math.Round(10*s.DaysLate) / 10
	s.Orders = len(orders)
	s.Late = len(days)
	s.AtRisk = len(atRisk)
	s.OnTime = s.Orders - s.Late - s.AtRisk
	for _, item := range outlook.Items {
		if slices.Min(item.Stock) < -speck {
			s.ItemsShort++
		}
	}
	return s, nil
}

const (
	latestEvents = 20
	actualDays   = 7
)

// AddHistory adds what has happened since the plan, and how the last days have gone.
func (s *Standing) AddHistory(state plant.State, records *plant.Records, snapshot *plant.Snapshot, schedule *plant.Schedule) {
	var keys []string
	for key, value := range state {
		if plant.KindOf(plant.Entry{Key: key}.Type()) != nil && editing.TimeOf(value).After(schedule.PlannedAt) {
			keys = append(keys, key)
		}
	}
	slices.SortFunc(keys, func(a, b string) int { return cmp.Compare(state[b], state[a]) })
	s.Events = len(keys)
	for _, key := range keys[:min(len(keys), latestEvents)] {
		s.Latest = append(s.Latest, event{Time: editing.TimeOf(state[key]), What: editing.About(key, state[key])})
	}
	reports := reportsOf(snapshot)
	add := func(lot actualLot) {
		if p := reports[lot.ID]; p.Finished && p.Reported.After(snapshot.Now.AddDate(0, 0, -actualDays)) {
			lot.Machine = p.Machine
			lot.Good = p.Good
			lot.Scrap = p.Scrap
			lot.End = p.Reported
			s.Actuals = append(s.Actuals, lot)
		}
	}
	for _, lot := range records.Issued {
		add(actualLot{ID: lot.Lot, Item: lot.Item, Planned: cmp.Or(lot.Good, lot.Quantity), PlannedEnd: lot.End})
	}
	for _, load := range records.IssuedLoads {
		lot := actualLot{ID: load.Load, PlannedEnd: load.End}
		for _, c := range load.Contents {
			lot.Planned += cmp.Or(c.Good, c.Quantity)
		}
		add(lot)
	}
	slices.SortStableFunc(s.Actuals, func(a, b actualLot) int { return b.End.Compare(a.End) })
}

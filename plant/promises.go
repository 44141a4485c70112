package plant

import (
	"cmp"
	"slices"
	"time"
)

// Promise is when a quantity of an item can be ready, with no confirmed order the worse for it.
type Promise struct {
	Item     string  `json:"item"`
	Quantity float64 `json:"quantity"`
	Unit     string  `json:"unit,omitempty"`
	// Ready is missing if no time can be named. Parts are the deliveries in which some could go earlier.
	Ready  time.Time  `json:"ready,omitzero"`
	Parts  []Delivery `json:"parts"`
	Reason string     `json:"reason"`
	// The odds are those of an order that is due at Ready.
	Odds
}

// Delivery is a part of a promise.
type Delivery struct {
	Quantity float64   `json:"quantity"`
	Ready    time.Time `json:"ready"`
}

// Odds say how sure a date is. Both are missing until there is history to judge by.
type Odds struct {
	// Chance is that of being on time if the plan is followed, and Promise the time that holds with the area's confidence.
	Chance  *float64  `json:"chance,omitempty"`
	Promise time.Time `json:"promise,omitzero"`
}

// Advice is something that would bring late orders in. It has been tried on a copy of the plant.
type Advice struct {
	// Kind is overtime or purchase.
	Kind    string   `json:"kind"`
	Message string   `json:"message"`
	Machine string   `json:"machine,omitempty"`
	Item    string   `json:"item,omitempty"`
	Saves   []string `json:"saves"`
	// Changes state it as a what-if.
	Changes []Change `json:"changes"`
}

// FirstPromise is the date that an order had in the first plan which covered it: its due time, or a later one if that was all that the plan could promise.
type FirstPromise struct {
	Order string    `json:"order" key:"required"`
	Line  string    `json:"line,omitempty" key:"optional"`
	At    time.Time `json:"at" column:"no"`
}

// DayPlan has the lots and loads that were to end on a day, as the plan stood when that began.
type DayPlan struct {
	Area string   `json:"area" key:"required"`
	Date Moment   `json:"date" key:"required"`
	Lots []string `json:"lots" column:"no"`
}

// unpromised has the places of the orders that a schedule is the first to cover.
func (s *Snapshot) unpromised(schedule *Schedule) (places []int) {
	for n, p := range schedule.Orders {
		if p.Expected != nil && !s.promised[orderLine{p.Order, p.Line}] {
			places = append(places, n)
		}
	}
	return places
}

// daysOf has a schedule's plan for each day that has begun since it was made, up to the present.
func (s *Snapshot) daysOf(published *Schedule) (days []DayPlan) {
	if published == nil {
		return nil
	}
	places := map[Moment]int{}
	for _, lot := range published.work() {
		shown := lot.Ready().Add(-time.Nanosecond).In(s.Zone).Add(-time.Duration(s.Area.DayStart) * time.Minute)
		date := Moment(shown.Format(time.DateOnly))
		if start := s.During(date).Start; !start.After(published.PlannedAt) || start.After(s.Now) || lot.Blocked {
			continue
		}
		if _, known := places[date]; !known {
			places[date] = len(days)
			days = append(days, DayPlan{Area: s.Area.ID, Date: date})
		}
		if plan := &days[places[date]]; len(plan.Lots) == 0 || plan.Lots[len(plan.Lots)-1] != lot.ID {
			plan.Lots = append(plan.Lots, lot.ID)
		}
	}
	return days
}

// memories are the records by which a schedule can later be looked back on, and the yields that the next one keeps.
func (s *Schedule) memories() (records []any) {
	basis := cmp.Or(s.Basis, &Basis{})
	for _, n := range basis.Unpromised {
		p := s.Orders[n]
		records = append(records, &FirstPromise{Order: p.Order, Line: p.Line, At: later(p.Due, cmp.Or(p.Promise, *p.Expected)).UTC()})
	}
	for n := range basis.Days {
		records = append(records, &basis.Days[n])
	}
	for n := range basis.Yields {
		records = append(records, &basis.Yields[n])
	}
	return records
}

func (p *pruner) oldMemories() {
	dropWhere(p, p.FirstPromises, func(r *FirstPromise) bool { return !p.liveLines[orderLine{r.Order, r.Line}] })
	dropWhere(p, p.DayPlans, func(r *DayPlan) bool { return r.Date.Start(p.zone).Add(-day).Before(p.cutoff) })
	dropWhere(p, p.HeldYields, func(r *HeldYield) bool {
		_, hasItem := p.items[r.Item]
		return p.machines[r.Machine].ID == "" || r.Item != "" && !hasItem
	})
}

// AreaOfItem is the area that makes or buys an item, or "" if there is none.
func (r *Records) AreaOfItem(item string) string {
	items := r.settled().Items
	if n := slices.IndexFunc(items, func(own Item) bool { return own.ID == item }); n >= 0 {
		return r.areaOf(items[n].Area)
	}
	return ""
}

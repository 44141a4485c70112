package plant

import (
	"net/url"
	"strconv"
	"strings"
	"time"
)

// Schedule is an area's plan, as the MES gets it.
type Schedule struct {
	Plant      string    `json:"plant"`
	Area       string    `json:"area"`
	Version    int       `json:"version"`
	Requests   []string  `json:"requests"`
	Planner    string    `json:"planner"`
	Timezone   string    `json:"timezone"`
	PlannedAt  time.Time `json:"planned_at"`
	HorizonEnd time.Time `json:"horizon_end"`
	// Part and Parts number the messages of a schedule too large for one.
	Part  int `json:"part,omitempty"`
	Parts int `json:"parts,omitempty"`

	Lots       []Lot       `json:"lots"`
	LateOrders []LateOrder `json:"late_orders"`
	Orders     []Pegging   `json:"orders"`
	Problems   []Problem   `json:"problems"`
	Changes    Changes     `json:"changes"`

	// Cost is that of the lots that are still free to plan, and Costs its kinds.
	Cost  float64            `json:"cost"`
	Costs map[string]float64 `json:"costs"`
	// Bound is a cost that no plan is below, and Gap is (Cost - Bound) / Cost. Both are nil if unknown.
	Bound *float64 `json:"bound"`
	Gap   *float64 `json:"gap"`

	// Basis is stored with the schedule and not published.
	Basis *Basis `json:"basis,omitempty"`
}

// Basis is what a schedule was planned from, as far as the next replan must know.
type Basis struct {
	Search      Search             `json:"search"`
	Fingerprint string             `json:"fingerprint"`
	Down        map[string]Spans   `json:"down,omitempty"`
	Unexplained map[string]float64 `json:"unexplained,omitempty"`
	// Problems are the ones that the search found, which stand while its plan does.
	Problems []Problem `json:"problems,omitempty"`
}

// Key names an area in Kafka and Redis. A slash in a name cannot pass for the separator.
func Key(plantID, area string) string { return escape(plantID) + "/" + escape(area) }

func escape(name string) string {
	if strings.ContainsAny(name, "/%") {
		return url.PathEscape(name)
	}
	return name
}

// The statuses of a lot.
const (
	Planned = "planned"
	Frozen  = "frozen"
	Running = "running"
)

// Lot is a quantity of an item to make on a machine.
type Lot struct {
	ID       string  `json:"id"`
	Item     string  `json:"item"`
	Machine  string  `json:"machine"`
	Quantity float64 `json:"quantity"`
	Unit     string  `json:"unit,omitempty"`
	Span
	// Pauses are the stretches between Start and End in which the machine stands.
	Pauses     Spans  `json:"pauses,omitempty"`
	Changeover *Setup `json:"changeover,omitempty"`

	Status    string  `json:"status"`
	Pinned    bool    `json:"pinned,omitempty"`
	Reported  float64 `json:"reported,omitempty"`
	Remaining float64 `json:"remaining"`
	// Overdue marks a lot that should have started or ended by now, and Blocked
	// one that cannot end within the horizon, so that what remains of it is no supply.
	Overdue bool `json:"overdue,omitempty"`
	Blocked bool `json:"blocked,omitempty"`
	// Expected is when a frozen lot will run, where that is not as published.
	Expected *Span `json:"expected,omitempty"`
}

// Ready is when the lot's output is there.
func (l *Lot) Ready() time.Time {
	if l.Expected != nil {
		return l.Expected.End
	}
	return l.End
}

// Setup is a changeover ahead of a lot.
type Setup struct {
	From string `json:"from,omitempty"`
	Span
	Cost float64 `json:"cost"`
}

// The statuses of an order.
const (
	OnTime        = "on_time"
	Late          = "late"
	Unplanned     = "unplanned"
	BeyondHorizon = "beyond_horizon"
)

// Pegging says what covers an open order, and when.
type Pegging struct {
	Order    string     `json:"order"`
	Line     string     `json:"line,omitempty"`
	Item     string     `json:"item"`
	Quantity float64    `json:"quantity"`
	Due      time.Time  `json:"due"`
	Priority int        `json:"priority,omitempty"`
	Status   string     `json:"status"`
	Expected *time.Time `json:"expected,omitempty"` // nil if the plan does not cover all of it
	Stock    float64    `json:"stock,omitempty"`
	Lots     []Share    `json:"lots,omitempty"`
}

// Share is the part of a lot that goes to an order.
type Share struct {
	Lot      string  `json:"lot"`
	Quantity float64 `json:"quantity"`
}

// The causes of a late order.
const (
	CauseRefused  = "refused"  // its item is unknown, or its unit does not fit
	CauseNoRoute  = "no_route" // no machine can make the item
	CausePastDue  = "past_due"
	CauseDowntime = "downtime"
	CauseFrozen   = "frozen"
	CauseCapacity = "capacity"
	CauseCheaper  = "cheaper"
)

// LateOrder is an order that will not be met by its due date.
type LateOrder struct {
	Order    string     `json:"order"`
	Line     string     `json:"line,omitempty"`
	Item     string     `json:"item"`
	Short    float64    `json:"short"` // at the due date
	Due      time.Time  `json:"due"`
	Expected *time.Time `json:"expected,omitempty"`
	Cause    string     `json:"cause"`
	Reason   string     `json:"reason"`
}

// Problem is something that a planner should look at.
type Problem struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
	Item    string `json:"item,omitempty"`
	Machine string `json:"machine,omitempty"`
	Lot     string `json:"lot,omitempty"`
}

// Changes lists lots by id, against an earlier version.
type Changes struct {
	Since    int      `json:"since"`
	Added    []string `json:"added"`
	Changed  []string `json:"changed"`
	Removed  []string `json:"removed"`
	Finished []string `json:"finished"`
}

// Compare finds what differs from an earlier schedule, which may be nil. A lot
// that the MES has started is not changed by the plan.
func (s *Schedule) Compare(earlier *Schedule, finished func(lot string) bool) Changes {
	c := Changes{Added: []string{}, Changed: []string{}, Removed: []string{}, Finished: []string{}}
	if earlier == nil {
		earlier = &Schedule{}
	}
	c.Since = earlier.Version
	was := make(map[string]*Lot, len(earlier.Lots))
	for i, lot := range earlier.Lots {
		was[lot.ID] = &earlier.Lots[i]
	}
	for _, lot := range s.Lots {
		if old := was[lot.ID]; old == nil {
			c.Added = append(c.Added, lot.ID)
		} else if lot.Status != Running && (old.Machine != lot.Machine || old.Quantity != lot.Quantity || !old.Start.Equal(lot.Start) || !old.End.Equal(lot.End)) {
			c.Changed = append(c.Changed, lot.ID)
		}
		delete(was, lot.ID)
	}
	for _, lot := range earlier.Lots {
		if was[lot.ID] != nil && finished(lot.ID) {
			c.Finished = append(c.Finished, lot.ID)
		} else if was[lot.ID] != nil {
			c.Removed = append(c.Removed, lot.ID)
		}
	}
	return c
}

// Issues returns the entries that record the schedule's new and changed lots in the state.
func (s *Schedule) Issues() (entries []Entry) {
	news := map[string]bool{}
	for _, ids := range [][]string{s.Changes.Added, s.Changes.Changed} {
		for _, id := range ids {
			news[id] = true
		}
	}
	for _, lot := range s.Lots {
		if news[lot.ID] || s.Parts > 1 {
			event := Event{ID: strconv.Itoa(s.Version), Time: s.PlannedAt, Plant: s.Plant,
				Record: &IssuedLot{Lot: lot.ID, Item: lot.Item, Machine: lot.Machine, Quantity: lot.Quantity, End: lot.End.UTC()}}
			entries = append(entries, event.Entry())
		}
	}
	return entries
}

package plant

import (
	"net/url"
	"slices"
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
	// Draft names a schedule that is not published: one that waits for approval, or a what-if.
	Draft      string `json:"draft,omitempty"`
	ApprovedBy string `json:"approved_by,omitempty"`
	// Part and Parts number the messages of a schedule too large for one.
	Part  int `json:"part,omitempty"`
	Parts int `json:"parts,omitempty"`
	// Linked has the other areas that were planned and stored with this one, and their versions.
	Linked map[string]int `json:"linked,omitempty"`

	Lots      []Lot      `json:"lots"`
	Loads     []Load     `json:"loads,omitempty"`
	Melts     []Melt     `json:"melts,omitempty"`
	Purchases []Purchase `json:"purchases,omitempty"`
	// WorkOrders are the firm ones, and the proposed lots that have steps.
	WorkOrders []PlannedWorkOrder `json:"work_orders,omitempty"`
	// Releases are what has gone to the ERP with this version.
	Releases   []Release   `json:"releases,omitempty"`
	LateOrders []LateOrder `json:"late_orders"`
	Orders     []Pegging   `json:"orders"`
	Problems   []Problem   `json:"problems"`
	Advice     []Advice    `json:"advice,omitempty"`
	Changes    Changes     `json:"changes"`

	// Cost is that of the lots that are still free to plan, and Costs its kinds.
	Cost  float64            `json:"cost"`
	Costs map[string]float64 `json:"costs"`
	// Bound is a cost that no plan is below, and Gap is (Cost - Bound) / Cost. Both are nil if unknown.
	Bound *float64 `json:"bound"`
	Gap   *float64 `json:"gap"`
	// CommittedCost is the running total of what has left Cost by being frozen, started or finished.
	CommittedCost float64 `json:"committed_cost,omitempty"`

	// Objectives has this plan's values where the planner has several, and Front its alternatives.
	Objectives map[string]float64 `json:"objectives,omitempty"`
	Front      *Front             `json:"front,omitempty"`

	// Basis is stored with the schedule and not published.
	Basis *Basis `json:"basis,omitempty"`
}

// Basis is what a schedule was planned from, as far as the next replan must know.
type Basis struct {
	Search      Search             `json:"search"`
	Fingerprint string             `json:"fingerprint"`
	Down        map[string]Spans   `json:"down,omitempty"`
	Unexplained map[string]float64 `json:"unexplained,omitempty"`
	Pins        []Pin              `json:"pins,omitempty"`
	// Masters has a digest of the master data that the plan rests on, by machine and item.
	Masters map[string]uint32 `json:"masters,omitempty"`
	// Priced are the frozen lots and loads that the cost includes, because it is an earlier version's.
	// Only schedules of format 1 have any.
	Priced []string `json:"priced,omitempty"`
	// Alloy is what the furnace held.
	Alloy *Melt `json:"alloy,omitempty"`
	// Alternatives has the lots of the front's plans, packed, in the order of their ids.
	Alternatives [][]byte `json:"alternatives,omitempty"`
	// Problems are the ones that the search found, which stand while its plan does.
	Problems []Problem `json:"problems,omitempty"`
	// Receipts were open, and Claims are what the lots of all linked areas take of this one's items.
	Receipts []Receipt `json:"receipts,omitempty"`
	Claims   []Claim   `json:"claims,omitempty"`
	// Strangers are the lots that had been reported under unknown ids.
	Strangers []string `json:"strangers,omitempty"`
	// WorkOrders has a digest of each firm one.
	WorkOrders map[string]uint32 `json:"work_orders,omitempty"`
	// Unpromised are the places of the orders that it is the first to cover, and Days the plans of the days that have begun since the version before.
	Unpromised []int     `json:"unpromised,omitempty"`
	Days       []DayPlan `json:"days,omitempty"`
	// Yields are the learnt ones that it is the first to plan with.
	Yields []HeldYield `json:"yields,omitempty"`
}

// IsBuffered reports whether its lots fill a buffer and its loads test what waits there, so that only the loads yield stock.
func (s *Schedule) IsBuffered() bool { return unusualBooks[s.Planner].buffered }

// Supply lists the lots whose output can be shipped: of a burn-in area the contents of its loads, and of a work order its last step.
func (s *Schedule) Supply() (lots []Lot) {
	if !s.IsBuffered() {
		lots = slices.Clip(s.Lots)
	}
	for _, load := range s.Loads {
		lots = append(lots, load.Lots()...)
	}
	if len(s.WorkOrders) > 0 {
		return keep(lots, func(lot Lot) bool { return lot.Next == "" })
	}
	return lots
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
	// Good is what should come out of its Quantity, where that is less or it is a step.
	Good float64 `json:"good,omitempty"`
	Stage
	Alloy string `json:"alloy,omitempty"`
	Span
	// Pauses are the stretches between Start and End in which the machine stands.
	Pauses     Spans  `json:"pauses,omitempty"`
	Changeover *Setup `json:"changeover,omitempty"`
	// Components are what it takes as it starts. A running lot has used them, and lists none.
	Components []Draw `json:"components,omitempty"`
	// WaitMinutes must pass after its end before its output can be used.
	WaitMinutes float64 `json:"wait_minutes,omitempty"`

	Status string `json:"status"`
	Pinned bool   `json:"pinned,omitempty"`
	// Released is true once it has gone to the ERP.
	Released  bool    `json:"released,omitempty"`
	Reported  float64 `json:"reported,omitempty"`
	Remaining float64 `json:"remaining"`
	// Overdue marks a lot that should have started or ended by now, and Blocked
	// one that cannot end within the horizon, so that what remains of it is no supply.
	Overdue bool `json:"overdue,omitempty"`
	Blocked bool `json:"blocked,omitempty"`
	// Expected is when a frozen lot will run, where that is not as published.
	Expected *Span `json:"expected,omitempty"`
}

// Output is the good units that the lot has still to put into stock.
func (l *Lot) Output() float64 {
	switch {
	case l.Next != "":
		return 0
	case l.Good == 0 && l.Step == "" || l.Remaining == 0:
		return l.Remaining
	}
	return max(0, min(l.Remaining, l.Good-l.Reported))
}

// Usable is when the lot's output can be used or shipped.
func (l *Lot) Usable() time.Time { return l.Ready().Add(minutes(l.WaitMinutes)) }

// Ready is when the lot really ends.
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
	// Pauses are as for a lot. They stand behind a pointer so that setups can be compared.
	Pauses   *Spans  `json:"pauses,omitempty"`
	Cost     float64 `json:"cost"`
	Cleaning bool    `json:"cleaning,omitempty"`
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
	Arrivals []Arrival  `json:"arrivals,omitempty"`
	// Slack is the working time from Expected to Due, which is below 0 for a late order.
	Slack *float64 `json:"slack_minutes,omitempty"`
	Odds
}

// Share is the part of a lot that goes to an order.
type Share struct {
	Lot      string  `json:"lot"`
	Quantity float64 `json:"quantity"`
}

// The causes of a late order.
const (
	CauseRefused  = "refused"  // its item is unknown, its unit does not fit, or it takes too many lots
	CauseNoRoute  = "no_route" // no machine can make the item
	CausePastDue  = "past_due"
	CauseDowntime = "downtime"
	CauseFrozen   = "frozen"
	CauseCapacity = "capacity"
	CauseCheaper  = "cheaper"
	CauseRule     = "rule" // a stock ceiling, the cleaning rule, or the wait for an oven
	CauseMaterial = "material"
	CauseResource = "resource"
)

// LateOrder is an order that will not be met by its due date.
type LateOrder struct {
	Order    string     `json:"order"`
	Line     string     `json:"line,omitempty"`
	Item     string     `json:"item"`
	Short    float64    `json:"short"` // at the due date
	Due      time.Time  `json:"due"`
	Expected *time.Time `json:"expected,omitempty"`
	// Estimated marks an Expected beyond the horizon, for which no lot is planned yet.
	Estimated bool   `json:"estimated,omitempty"`
	Cause     string `json:"cause"`
	Reason    string `json:"reason"`
	// WorkOrder is true if Order is the id of one.
	WorkOrder bool `json:"work_order,omitempty"`
}

// Problem is something that a planner should look at.
type Problem struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
	Item    string `json:"item,omitempty"`
	Machine string `json:"machine,omitempty"`
	Lot     string `json:"lot,omitempty"`
}

// OrderCount counts orders, each once however many lines it has. An order is late if any of its lines is.
type OrderCount struct{ All, InHorizon, Late int }

// CountOrders counts the schedule's orders.
func (s *Schedule) CountOrders() OrderCount {
	all, inHorizon, late := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, p := range s.Orders {
		all[p.Order] = true
		if p.Status != BeyondHorizon {
			inHorizon[p.Order] = true
		}
	}
	for _, w := range s.WorkOrders {
		if !w.Due.IsZero() {
			all[w.ID] = true
			inHorizon[w.ID] = true
		}
	}
	for _, order := range s.LateOrders {
		all[order.Order] = true
		late[order.Order] = true
	}
	return OrderCount{All: len(all), InHorizon: len(inHorizon), Late: len(late)}
}

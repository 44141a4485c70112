package plant

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"
)

// Snapshot is one area at one time: all that a planner is given. Quantities are
// in the items' units, and every list is in a fixed order.
type Snapshot struct {
	Plant    string
	Area     Area
	Zone     *time.Location `json:"-"`
	Now      time.Time      `json:"-"`
	Options  Options        `json:"-"` // of the request
	Previous *Schedule      `json:"-"` // the published schedule, or nil
	Draft    *Schedule      `json:"-"` // one that waits for approval, or nil

	Items        []Item
	Machines     []Machine
	Routes       []Route
	Changeovers  []Changeover
	Shifts       []Shift
	Holidays     []Holiday
	Overtime     []Overtime
	OvertimeCaps []OvertimeCap
	Pins         []Pin
	Links        []Link `json:"-"`
	Recipes      []Recipe
	Cleanings    []Cleaning
	OvenItems    []OvenItem
	Alloys       []Alloy

	// Linked are the other areas that must be planned with this one.
	Linked []string `json:",omitempty"`
	// Components are those of the area's items, and Waits the routes that have a wait.
	Components []Component `json:",omitempty"`
	Waits      []Route     `json:",omitempty"`
	// Unmakeable says, by item, what is wrong with its components or with the size of its lots.
	Unmakeable    map[string]string `json:",omitempty"`
	Resources     []Resource        `json:",omitempty"`
	ResourceNeeds []Need            `json:",omitempty"`
	// Yields are the routes that have one.
	Yields []Route `json:",omitempty"`
	// Buyable has the lead days of the items that can be made or bought. Those have none of their own.
	Buyable map[string]float64 `json:",omitempty"`

	// HasSteps is true if all of its work is planned as work orders. Routings has the steps of the items that have some, whose routes are not among Routes.
	HasSteps   bool              `json:",omitempty"`
	Routings   map[string][]Step `json:",omitempty"`
	WorkOrders []OpenWorkOrder   `json:",omitempty"`
	// FirmLoads have been released, and have not started.
	FirmLoads []Load `json:",omitempty"`
	// Cancelled says when, by the id of a lot, a load or a work order's root.
	Cancelled map[string]time.Time `json:",omitempty"`

	// Arrivals has, by item and in order of time, its open receipts and the dated parts of its stock.
	Arrivals map[string][]Arrival `json:",omitempty"`
	// BuyFrom is the time from which lead times count, if that is not Now.
	BuyFrom time.Time `json:"-"`

	Down       map[string]Spans // by machine: the stops ahead, and those that work under way has been through
	Stock      map[string]float64
	Orders     []OpenOrder
	Forecasts  []NetForecast
	Lots       []Progress // every lot that has been reported on
	Loads      []LoadProgress
	Untested   map[string]float64 // below zero if a load has taken goods whose lot has not reported them
	AlloySince time.Time          // when the furnace last reported its alloy
	// Unexplained is each item's stock less all that output, use, deliveries and shipments explain. Only counts and corrections move it.
	Unexplained map[string]float64
	Problems    []Problem
	// ToOrder has the colours that are not stocked, and so get the least surplus that their recipes allow.
	ToOrder map[string]bool

	// stated is the master data as the tables have it, with nothing learned.
	stated struct {
		items    []Item
		recipes  []Recipe
		receipts []Receipt
		routes   []Route // nil unless the standards are learnt
	}
	experience    *experience
	learntRecipes []Recipe
	newYields     []HeldYield
	promised      map[orderLine]bool
	routesOf      map[string][]Route // by item, where there are steps
	ordered       map[string]bool    // the purchases that receipts stand for
	started       map[string]bool    // the lots of any area that have used their components
	shipped       map[orderLine]float64
	cancelled     map[orderLine]bool // closed or deleted before all was shipped
}

// OpenOrder is what is still to be shipped of an order.
type OpenOrder struct {
	Order, Line, Item string
	Quantity          float64
	Due               time.Time
	Priority          int
	LateCost          float64   `json:",omitempty"`
	Changed           time.Time `json:"-"`
	Release           time.Time `json:",omitzero"`
	Machine           string    `json:",omitempty"`
	// Made is the part of Quantity that finished loads have made for this order.
	Made float64 `json:",omitempty"`
	// Finished is when the stock that covers it was made, if that was after Due.
	Finished time.Time `json:",omitzero"`
	// Refused, if set, says why the order cannot be planned.
	Refused string
}

// NetForecast is what orders have left of a forecast.
type NetForecast struct {
	Item string
	Span
	Quantity float64
}

// Snapshot returns one area of the plant.
func (r *Records) Snapshot(plantID, area string, now time.Time) (*Snapshot, error) {
	index := slices.IndexFunc(r.Areas, func(a Area) bool { return a.ID == area })
	if index < 0 {
		return nil, fmt.Errorf("plant %s has no area %q", plantID, area)
	}
	l := newLedger(r)
	r = l.Records
	s := &Snapshot{
		Plant: plantID, Area: r.Areas[index], Zone: l.zone, Now: now.In(l.zone),
		Shifts: r.Shifts, Holidays: r.Holidays, Overtime: r.Overtime, OvertimeCaps: r.OvertimeCaps, Changeovers: r.Changeovers,
		Down: map[string]Spans{}, Stock: map[string]float64{}, Unexplained: map[string]float64{},
	}
	for _, item := range r.Items {
		if s.claims(r, item.Area, Problem{Item: item.ID}) {
			s.Items, s.Stock[item.ID] = append(s.Items, item), l.stock[item.ID]
			s.Unexplained[item.ID] = l.stock[item.ID] - l.flows[item.ID]
		}
	}
	for _, m := range r.Machines {
		if s.claims(r, m.Area, Problem{Machine: m.ID}) {
			s.Machines = append(s.Machines, m)
			s.Down[m.ID] = nil
			if m.Calendar != "" && !slices.ContainsFunc(r.Shifts, func(shift Shift) bool { return shift.Calendar == m.Calendar }) {
				s.Problems = append(s.Problems, Problem{Kind: "unknown_calendar", Machine: m.ID,
					Message: fmt.Sprintf("machine %s has no working time: its calendar %s is not known", m.ID, m.Calendar)})
			}
		}
	}
	s.readHabits(l)
	s.Routes = keep(r.Routes, func(route Route) bool { return s.makes(l, route.Item) && s.hasMachine(route.Machine) })
	s.stated.items = slices.Clone(s.Items)
	s.readStops(l)
	s.readProblems(l)
	s.started = make(map[string]bool, len(l.lots))
	for _, id := range slices.Sorted(maps.Keys(l.lots)) {
		s.started[id] = true
		if lot := l.lots[id].Progress; s.hasItem(lot.Item) {
			lot.ByParts = l.goesByParts(l.lots[id])
			s.Lots = append(s.Lots, lot)
		}
	}
	s.readPins(l)
	s.readDemand(l)
	s.readComponents(l)
	s.readWorkOrders(l)
	s.readReceipts(l)
	s.readDatedStock(l, s.readStaged(l))
	s.readStatuses(l)
	s.readUnused(l)
	staffing := r.staffing(l.book)
	s.readResources(r, staffing)
	s.Linked = keep(r.linked(area, staffing), func(id string) bool { return id != area })
	s.readOvens(l)
	s.readFoundry(l)
	if s.Area.books().byRecipe {
		s.Routes = nil
		s.readDyehouse(l)
	}
	s.refuseAbsurdSizes()
	s.Links = keep(r.Links, func(link Link) bool { return s.hasItem(link.Item) && s.hasMachine(link.Machine) })
	return s, nil
}

func (s *Snapshot) readProblems(l *ledger) {
	problems := slices.Clone(l.problems)
	for _, d := range l.doubts {
		if s.Now.Sub(d.time) < doubtLifetime {
			problems = append(problems, d.Problem)
		}
	}
	s.Problems = append(s.Problems, keep(problems, func(p Problem) bool { return p.Item == "" || s.hasItem(p.Item) })...)
}

func keep[T any](list []T, wanted func(T) bool) []T {
	var kept []T
	for _, v := range list {
		if wanted(v) {
			kept = append(kept, v)
		}
	}
	return kept
}

func (s *Snapshot) hasItem(id string) bool {
	_, ok := s.Stock[id]
	return ok
}

// makes reports whether an item is the area's, and is not bought.
func (s *Snapshot) makes(l *ledger, item string) bool {
	return s.hasItem(item) && l.items[item].LeadDays == nil
}

func (s *Snapshot) hasMachine(id string) bool {
	_, ok := s.Down[id]
	return ok
}

// areaOf is the area that a record belongs to, or "" if there is none such. In
// a plant of one area, records need not name it.
func (r *Records) areaOf(named string) string {
	if named == "" && len(r.Areas) == 1 {
		return r.Areas[0].ID
	}
	if !slices.ContainsFunc(r.Areas, func(a Area) bool { return a.ID == named }) {
		return ""
	}
	return named
}

// claims reports whether a record is this area's. One of no area is every area's problem.
func (s *Snapshot) claims(r *Records, named string, about Problem) bool {
	area := r.areaOf(named)
	if area == "" {
		about.Kind = "unknown_area"
		about.Message = fmt.Sprintf("%s is not planned: the plant has no area %q", cmp.Or(about.Item, about.Machine), named)
		s.Problems = append(s.Problems, about)
	}
	return area == s.Area.ID
}

// readPins fills in each pin from the lot as it was last published.
func (s *Snapshot) readPins(l *ledger) {
	r := l.Records
	for _, pin := range r.Pins {
		if w, _ := l.book.find(pin.Lot); w != nil {
			pin.Lot = l.book.lotID(pin.Lot, false)
			pin.Item = w.Item
		}
		if i, ok := slices.BinarySearchFunc(r.Issued, pin.Lot, func(l IssuedLot, id string) int { return cmp.Compare(l.Lot, id) }); ok {
			lot := r.Issued[i]
			pin.Item, pin.Machine, pin.Quantity = cmp.Or(pin.Item, lot.Item), cmp.Or(pin.Machine, lot.Machine), cmp.Or(pin.Quantity, lot.Quantity)
		}
		if i := slices.IndexFunc(r.IssuedLoads, func(l IssuedLoad) bool { return l.Load == pin.Lot }); i >= 0 {
			for _, c := range byItem(r.IssuedLoads[i].Contents) {
				part := Pin{Lot: pin.Lot + "/" + c.Item, Item: c.Item, Machine: cmp.Or(pin.Machine, r.IssuedLoads[i].Machine), Start: pin.Start, Quantity: c.Quantity, By: pin.By}
				if s.hasItem(c.Item) && !slices.ContainsFunc(r.Pins, func(own Pin) bool { return own.Lot == part.Lot }) {
					s.Pins = append(s.Pins, part)
				}
			}
		} else if pin.Item == "" || s.hasItem(pin.Item) {
			s.Pins = append(s.Pins, pin)
		}
	}
}

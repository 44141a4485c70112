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

	Down       map[string]Spans // by machine
	Stock      map[string]float64
	Orders     []OpenOrder
	Forecasts  []NetForecast
	Lots       []Progress // every lot that has been reported on
	Loads      []LoadProgress
	Untested   map[string]float64
	AlloySince time.Time // when the furnace last reported its alloy
	// Unexplained is each item's stock less all output plus all shipments. Only counts and corrections move it.
	Unexplained map[string]float64
	Problems    []Problem
}

// OpenOrder is what is still to be shipped of an order.
type OpenOrder struct {
	Order, Line, Item string
	Quantity          float64
	Due               time.Time
	Priority          int
	Changed           time.Time `json:"-"`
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
	zone, l := r.Zone(), newLedger(r)
	s := &Snapshot{
		Plant: plantID, Area: r.Areas[index], Zone: zone, Now: now.In(zone),
		Shifts: r.Shifts, Holidays: r.Holidays, Overtime: r.Overtime, OvertimeCaps: r.OvertimeCaps, Changeovers: r.Changeovers,
		Down: map[string]Spans{}, Stock: map[string]float64{}, Unexplained: map[string]float64{},
	}
	down := r.downtime(zone, now)
	for _, item := range r.Items {
		if s.claims(r, item.Area, Problem{Item: item.ID}) {
			s.Items, s.Stock[item.ID] = append(s.Items, item), l.stock[item.ID]
			s.Unexplained[item.ID] = l.stock[item.ID] - l.flows[item.ID]
		}
	}
	for _, m := range r.Machines {
		if s.claims(r, m.Area, Problem{Machine: m.ID}) {
			s.Machines, s.Down[m.ID] = append(s.Machines, m), down[m.ID]
			if m.Calendar != "" && !slices.ContainsFunc(r.Shifts, func(shift Shift) bool { return shift.Calendar == m.Calendar }) {
				s.Problems = append(s.Problems, Problem{Kind: "unknown_calendar", Machine: m.ID,
					Message: fmt.Sprintf("machine %s has no working time: its calendar %s is not known", m.ID, m.Calendar)})
			}
		}
	}
	s.Routes = keep(r.Routes, func(route Route) bool { return s.hasItem(route.Item) && s.hasMachine(route.Machine) })
	s.Problems = append(s.Problems, keep(l.problems, func(p Problem) bool { return p.Item == "" || s.hasItem(p.Item) })...)
	for _, id := range slices.Sorted(maps.Keys(l.lots)) {
		if lot := l.lots[id].Progress; s.hasItem(lot.Item) {
			s.Lots = append(s.Lots, lot)
		}
	}
	s.readPins(r)
	s.readDemand(l)
	s.readOvens(l)
	s.readFoundry(l)
	if s.Area.books().byRecipe {
		s.Routes = nil
		s.readDyehouse(l)
	}
	s.Links = keep(r.Links, func(link Link) bool { return s.hasItem(link.Item) && s.hasMachine(link.Machine) })
	return s, nil
}

func keep[T any](list []T, wanted func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(list), func(v T) bool { return !wanted(v) })
}

func (s *Snapshot) hasItem(id string) bool {
	_, ok := s.Stock[id]
	return ok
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
func (s *Snapshot) readPins(r *Records) {
	for _, pin := range r.Pins {
		if i, ok := slices.BinarySearchFunc(r.Issued, pin.Lot, func(l IssuedLot, id string) int { return cmp.Compare(l.Lot, id) }); ok {
			lot := r.Issued[i]
			pin.Item, pin.Machine, pin.Quantity = cmp.Or(pin.Item, lot.Item), cmp.Or(pin.Machine, lot.Machine), cmp.Or(pin.Quantity, lot.Quantity)
		}
		if i := slices.IndexFunc(r.IssuedLoads, func(l IssuedLoad) bool { return l.Load == pin.Lot }); i >= 0 {
			for _, c := range r.IssuedLoads[i].Contents {
				part := Pin{pin.Lot + "/" + c.Item, c.Item, cmp.Or(pin.Machine, r.IssuedLoads[i].Machine), pin.Start, c.Quantity, pin.By}
				if s.hasItem(c.Item) && !slices.ContainsFunc(r.Pins, func(own Pin) bool { return own.Lot == part.Lot }) {
					s.Pins = append(s.Pins, part)
				}
			}
		} else if pin.Item == "" || s.hasItem(pin.Item) {
			s.Pins = append(s.Pins, pin)
		}
	}
}

func (s *Snapshot) readDemand(l *ledger) {
	isClosed, ordered := l.closings(), map[string][]sample{}
	for i := range l.Orders {
		o := &l.Orders[i]
		open := OpenOrder{Order: o.ID, Line: o.Line, Item: o.Item, Quantity: o.Quantity, Due: o.Due.End(s.Zone), Priority: o.Priority, Changed: o.Time}
		shipped, closed := l.shipped[orderLine{o.ID, o.Line}], isClosed(o)
		item, known := l.items[o.Item]
		quantity, err := item.Convert(o.Quantity, o.Unit)
		switch {
		case !known:
			open.Refused = fmt.Sprintf("item %s is not known yet", o.Item)
		case l.areaOf(item.Area) == "":
			open.Refused = fmt.Sprintf("item %s is in no area of the plant", o.Item)
		case !s.hasItem(o.Item):
			continue
		case err != nil:
			open.Refused = err.Error()
		case closed:
			ordered[o.Item] = append(ordered[o.Item], sample{open.Due, shipped})
		default:
			ordered[o.Item] = append(ordered[o.Item], sample{open.Due, max(quantity, shipped)})
			open.Quantity = quantity - shipped
		}
		if !closed && open.Quantity > 1e-9 {
			s.Orders = append(s.Orders, open)
		}
	}
	slices.SortStableFunc(s.Orders, func(a, b OpenOrder) int { return a.Due.Compare(b.Due) })
	s.netForecasts(l, ordered)
}

// netForecasts takes each order off the forecasts in whose time it is due, and only once.
func (s *Snapshot) netForecasts(l *ledger, ordered map[string][]sample) {
	for _, f := range l.Forecasts {
		if !s.hasItem(f.Item) {
			continue
		}
		span := s.periodsFrom(f.Date.Start(s.Zone), 1)[0]
		if f.Until != "" {
			span = Span{f.Date.Start(s.Zone), f.Until.End(s.Zone)}
		}
		left, err := l.items[f.Item].Convert(f.Quantity, f.Unit)
		if err != nil {
			s.Problems = append(s.Problems, Problem{Kind: "unit", Item: f.Item, Message: fmt.Sprintf("the forecast for %s is left out: %v", f.Date, err)})
		}
		for i := range ordered[f.Item] {
			if o := &ordered[f.Item][i]; o.time.After(span.Start) && !o.time.After(span.End) {
				taken := min(left, o.quantity)
				left, o.quantity = left-taken, o.quantity-taken
			}
		}
		if left > 1e-9 && span.End.After(s.Now) {
			s.Forecasts = append(s.Forecasts, NetForecast{f.Item, span, left})
		}
	}
}

// Package situation states the facts of an area at the time of a plan: its
// periods, who can make what, what is needed by when, and which work is running,
// frozen or pinned. It decides nothing, and nothing changes it once it is made.
package situation

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/lotwise/lotwise/plant"
)

// Situation is a snapshot, laid out for the questions that planners ask.
type Situation struct {
	*plant.Snapshot
	Periods []plant.Span
	// Horizon runs from the next whole minute to the end of the last period.
	Horizon plant.Span
	// Reach is the time by which all work ends: the horizon's end, or long after it where there are steps.
	Reach time.Time
	// InLoads is true where loads make the items. They then hold orders, take components, and run at any time of a period.
	InLoads bool

	// Running has the lots that have started and not finished, the oldest first.
	Running []RunningLot
	// Frozen is the published work that is to stay, and Later the published work that may change.
	Frozen, Later Work
	// Wishes are the pins on work that has not finished.
	Wishes []Pin
	// Firm is the work whose quantities are decided in an area with no steps. It has the machines and times that were published, if any.
	Firm Work
	// Proposed are the published proposals with steps that have not begun.
	Proposed []*plant.OpenWorkOrder

	items          map[string]int
	machines       map[string]int
	routes         map[link]plant.Route
	dearestMinutes map[string]float64 // by machine
	makers         map[string][]string
	ovenItems      map[string]map[string]bool
	recipe         func(item string, vat *plant.Machine) (plant.Recipe, bool)
	demand         map[string][]Demand
	lateCosts      map[string]float64 // by order
	finished       map[string]bool    // of every lot and load that has been reported on
	lastItems      map[string]string
	lines          map[Line]int // places in Orders, where loads hold them

	components       map[string][]plant.Component
	isTaken          map[string]bool // by component
	waits            map[link]float64
	needRows         func(plant.Item, string) []int
	plentiful        map[string]bool // by resource
	purchases        []plant.Purchase
	jobs             map[string]*plant.OpenWorkOrder
	begun            map[string]bool
	isOrdered        map[string]bool  // by item: a work order makes it
	centres          map[string][]int // the machines that a name stands for
	yields           map[link]float64 // and with no machine the least
	ignoresMaterials bool
}

type link struct{ item, machine string }

// New reads a snapshot.
func New(snapshot *plant.Snapshot) *Situation { return read(snapshot, false) }

// OfLoads is New for an area whose items are made in loads.
func OfLoads(snapshot *plant.Snapshot) *Situation { return read(snapshot, true) }

func read(snapshot *plant.Snapshot, inLoads bool) *Situation {
	s := &Situation{Snapshot: snapshot, Periods: snapshot.Periods(), InLoads: inLoads, recipe: snapshot.RecipeBook()}
	s.Horizon = plant.Span{
		Start: s.Now.Add(time.Minute - 1).Truncate(time.Minute),
		End:   s.Periods[len(s.Periods)-1].End,
	}
	s.index()
	if inLoads {
		s.indexLoads()
	}
	s.indexStages()
	s.indexYields()
	s.readDemand()
	s.indexSteps()
	s.readReports()
	s.readPins()
	s.readFirm()
	s.readPublished()
	return s
}

func (s *Situation) index() {
	s.items = make(map[string]int, len(s.Items))
	for i, item := range s.Items {
		s.items[item.ID] = i
	}
	s.machines = make(map[string]int, len(s.Machines))
	for k, m := range s.Machines {
		s.machines[m.ID] = k
	}
	s.centres = make(map[string][]int, len(s.Machines))
	for k, m := range s.Machines {
		if _, isMachine := s.machines[m.Group]; m.Group != "" && m.Group != m.ID && (!isMachine || s.Machines[s.machines[m.Group]].Group == m.Group) {
			s.centres[m.Group] = append(s.centres[m.Group], k)
		}
		s.centres[m.ID] = append(s.centres[m.ID], k)
	}
	s.routes = make(map[link]plant.Route, len(s.Routes))
	s.makers = make(map[string][]string, len(s.Items))
	s.dearestMinutes = make(map[string]float64, len(s.Machines))
	for _, route := range s.Routes {
		if route.MinutesPerUnit > 0 {
			s.dearestMinutes[route.Machine] = max(s.dearestMinutes[route.Machine], route.UnitCost/route.MinutesPerUnit)
		}
		s.routes[link{route.Item, route.Machine}] = route
		s.makers[route.Item] = append(s.makers[route.Item], route.Machine)
	}
	if len(s.Recipes) > 0 {
		s.indexVats()
	}
	s.ovenItems = map[string]map[string]bool{}
	for _, row := range s.OvenItems {
		if s.ovenItems[row.Machine] == nil {
			s.ovenItems[row.Machine] = map[string]bool{}
		}
		s.ovenItems[row.Machine][row.Item] = true
	}
}

func (s *Situation) indexVats() {
	groups, vats := map[string][]int{}, map[string][]int{}
	for k, m := range s.Machines {
		groups[m.Group] = append(groups[m.Group], k)
	}
	for _, row := range s.Recipes {
		if k, known := s.machines[row.Machine]; known {
			vats[row.Item] = append(vats[row.Item], k)
		} else if row.Machine == "" {
			vats[row.Item] = append(vats[row.Item], groups[row.Group]...)
		}
	}
	for item, named := range vats {
		slices.Sort(named)
		for _, k := range slices.Compact(named) {
			if _, ok := s.recipe(item, &s.Machines[k]); ok {
				s.makers[item] = append(s.makers[item], s.Machines[k].ID)
			}
		}
	}
}

// ItemIndex is an item's place in Items.
func (s *Situation) ItemIndex(id string) (index int, known bool) {
	index, known = s.items[id]
	return index, known
}

// MachineIndex is a machine's place in Machines.
func (s *Situation) MachineIndex(id string) (index int, known bool) {
	index, known = s.machines[id]
	return index, known
}

// Item returns an item of the area, or an empty one.
func (s *Situation) Item(id string) plant.Item {
	if i, known := s.items[id]; known {
		return s.Items[i]
	}
	return plant.Item{}
}

// Route says how a machine makes an item, or does the step with a name.
func (s *Situation) Route(name, machine string) (plant.Route, bool) {
	route, ok := s.routes[link{name, machine}]
	if !ok && s.HasSteps {
		return s.stepRoute(name, machine)
	}
	return route, ok
}

// Recipe says how a vat dyes a colour.
func (s *Situation) Recipe(item, vat string) (plant.Recipe, bool) {
	k, known := s.machines[vat]
	if !known {
		return plant.Recipe{}, false
	}
	return s.recipe(item, &s.Machines[k])
}

// Makers lists the machines that have a route or a recipe for an item, or that can make it in a load.
func (s *Situation) Makers(item string) []string { return s.makers[item] }

// MinLot is the least that a run of a route may make.
func (s *Situation) MinLot(route plant.Route) float64 {
	return Or(route.MinLot, s.Item(route.Item).MinLot)
}

// MaxLot is the most that a lot of an item may make, in whole multiples. It is infinite if there is no limit.
func MaxLot(item plant.Item) float64 {
	if item.MaxLot == 0 {
		return math.Inf(1)
	}
	if multiple := item.Multiple(); multiple > 0 {
		return Tidy(math.Floor(item.MaxLot/multiple+1e-9) * multiple)
	}
	return item.MaxLot
}

// Family is the group that an item or a machine's initial item belongs to. One with none is a family of its own.
func (s *Situation) Family(item string) string {
	if i, known := s.items[item]; known {
		return cmp.Or(s.Items[i].Family, item)
	}
	return item
}

// IsOven reports whether a machine takes loads.
func (s *Situation) IsOven(machine string) bool {
	k, known := s.machines[machine]
	return known && s.Machines[k].Space > 0
}

// Accepts reports whether an oven takes an item. One that lists no item takes all.
func (s *Situation) Accepts(oven, item string) bool {
	return s.ovenItems[oven] == nil || s.ovenItems[oven][item]
}

// Space is what a unit of an item takes in an oven.
func (s *Situation) Space(item string) float64 {
	if s.InLoads && s.ignoresMaterials { // the oven model counts good units
		return cmp.Or(s.Item(item).Space, 1) / s.LeastYield(item)
	}
	return cmp.Or(s.Item(item).Space, 1)
}

// PeriodAt is the period that holds a time: 0 for any before the horizon, and
// the number of periods for any after it.
func (s *Situation) PeriodAt(t time.Time) int {
	period, _ := slices.BinarySearchFunc(s.Periods, t.Add(1), func(p plant.Span, t time.Time) int { return p.End.Compare(t) })
	return period
}

// PeriodEnding is PeriodAt for the end of something, which belongs to the period that it closes.
func (s *Situation) PeriodEnding(t time.Time) int { return s.PeriodAt(t.Add(-1)) }

// Published is the last schedule, or an empty one.
func (s *Situation) Published() *plant.Schedule { return cmp.Or(s.Previous, &plant.Schedule{}) }

// Version is the number of the schedule that is being made.
func (s *Situation) Version() int { return s.Published().Version + 1 }

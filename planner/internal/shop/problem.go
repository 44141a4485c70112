// Package shop is the one model of a shop, and the search that makes every plan on it.
//
// An operation takes a machine for a time. It is one lot, or in an oven a load of several. A draft has each machine's
// operations in a queue, with their exact times, and always keeps the rules of machines and resources. A move takes a few
// lots out and puts them, or others, back. The draft then settles: down the levels, each component's lots follow what is
// now drawn of it, and up the levels, a lot whose components cannot be in time waits for them. Only the items
// that this touches are priced again, so a move costs what it touches. The first plan is the settling of an empty draft.
//
// Where work passes through steps, the draft decides only how much to make. Its lots and the work orders then form a Network,
// which is sequenced on the same calendars, crews and machines. The files whose names begin with steps_ do that.
//
// Areas, items, machines, routes, calendars and resources are indices. Times are seconds from the horizon's start.
package shop

const (
	// None stands for no item, machine, order or pin.
	None = -1
	// Never is later than any time.
	Never = 1 << 50
)

// Problem is what to plan.
type Problem struct {
	Areas     []Area
	Items     []Item
	Machines  []Machine
	Routes    []Route
	Calendars [][]Window
	Resources []Resource
	// Changeover gives the setup of a machine from one item to another. From None is from what it is set up for now.
	Changeover func(machine, from, to int) Setup
	// Forbids, if set, says whether one item may not follow another on a machine.
	Forbids func(machine, from, to int) bool
	// LateCosts has, by order, what is paid once if any of its lines is late.
	LateCosts []float64
	Pins      []Pin
	// Anchors are the lots that a plan should keep: the published ones, or those that an area's own model chose.
	Anchors []Lot
	// lateCharge is added to the price of each order that is late at all.
	lateCharge float64
}

// Window is the time from Start up to End.
type Window struct{ Start, End int }

// Area is the periods and rules that some items and machines share.
type Area struct {
	PeriodEnds []int
	// DrawsByPeriod lets a lot start if its components are there by the end of that period.
	DrawsByPeriod bool
	// LotsPerPeriod caps the runs that start on a machine in a period; 0 is no cap.
	LotsPerPeriod int
	// Room caps the sum of its stored items at each period's end; nil is no cap.
	Room *float64
	// With Dispatches, what leaves in the course of the next period takes no room.
	Dispatches bool
	// Taking an anchor off its machine and period costs ChangeCost, and giving it other times ShiftCost.
	ChangeCost, ShiftCost float64
	// AlterCost is paid besides for an anchor that gets another quantity or machine, and for a step that is overtaken.
	AlterCost float64
	// With HoldingIsFree, its items' Holding only guides the search, and is not in the bill.
	HoldingIsFree bool
	// Furnace is nil unless one feeds its machines.
	Furnace *Furnace
	// Vouched is true if its anchors are known to suit the furnace, since its own model has just chosen them.
	Vouched bool
}

// Furnace melts one alloy in a period.
type Furnace struct {
	// Admits says whether some lots of one alloy can be fed in a period together.
	Admits func(period int, lots []Lot) bool
	// Alloy is the one before the first period, and each change of it costs ChangeCost.
	Alloy      int
	ChangeCost float64
	// Feed has, by period, the most Weight that it could admit. That spares most of the questions.
	Feed []float64
}

// Item is a product, a part or a bought material. Its costs are per unit and period.
type Item struct {
	Area int
	// Routes are in the order of their machines. Items that go into the same ovens share theirs.
	Routes     []int
	Components []Component
	Product
	// Each of these is in order of time. Supplies include the stock, and Draws are those of work that is decided.
	Supplies []Supply
	Draws    []Draw
	Demands  []Demand
	// Owed is a stock below zero, which is made good before anything else is served.
	Owed float64
	// From BoughtFrom on, any quantity can be had. It is Never for an item that is made.
	BoughtFrom int
	// Shelf is how long after a lot's end its output can be used, or Never.
	Shelf                   int
	Holding, Backlog        float64
	SafetyStock, SafetyCost float64
	// Renewals are the parts of the safety stock that will have expired by their times.
	Renewals []Demand
	// An item with NoBacklog is late only where no plan avoids that.
	NoBacklog bool
	// Closing is the stock that is wanted at the horizon's end, and EndCost is paid for each unit short of it.
	// With MustMake, that is raised by what its components cost, so that they never make it cheaper to leave it.
	Closing, EndCost float64
	MustMake         bool
	// A closing stock up to Spare is no surplus, and no lot may raise it above Ceiling.
	Spare, Ceiling float64
	// An Exact item is never made beyond its demand, so one of its lots may be no whole number of multiples.
	Exact  bool
	Stored bool
}

// Product is what machines know of an item. An order that is loaded under its own name is an item with its product's.
type Product struct {
	// Kind is the same for the items of one product.
	Kind int
	// Items with the same Origin need the same changeovers after them, and those with the same Target before them.
	Origin, Target int
	// A Family shares a load, or a setup by period.
	Family int
	// In an oven a unit takes Space, and its load lasts from Shortest to Longest.
	Space             float64
	Shortest, Longest int
}

// Component is what one unit of an item takes of another.
type Component struct {
	Item     int
	Quantity float64
}

// Supply can be used from At until Expires. Work that has not started has its Start and Machine, and all else Never and None.
type Supply struct {
	At, Expires    int
	Start, Machine int
	Quantity       float64
}

// Draw must be met by At, and leaves the stock at Start.
type Draw struct {
	At, Start int
	Quantity  float64
}

// Demand may be met late, at a cost.
type Demand struct {
	At       int
	Quantity float64
	Priority int
	// Order is a place in LateCosts, or None.
	Order int
	// Work serves it only if that starts at Release or later, and runs on Machine unless that is None.
	Release, Machine int
	// Its goods are wanted Margin seconds sooner, where that makes no order late.
	Margin int
	// A Forecast is no order.
	Forecast bool
}

// Machine runs one lot at a time, or if it has Space one load.
type Machine struct {
	Area int
	// Open is the calendar of all the time in which it could work.
	Open int
	// Mounted is the Kind that it is set up for, or None.
	Mounted int
	// On an Unbroken machine no work pauses. An Unlimited one does any number of steps at once.
	Unbroken, Unlimited bool
	// A ByPeriod machine forgets its setup as a period ends, and lots of a family that follow each other within one share it.
	ByPeriod bool
	// A load fills from MinSpace to Space, and follows its changeover at once.
	Space, MinSpace float64
	// LoadCost is for a load. RunCost is for a second of it, and OvertimeCost for a second outside a task's regular time.
	LoadCost, RunCost, OvertimeCost float64
	// Slots, if it has any, are the only times at which it runs a load.
	Slots []Window
}

// Route is one way to make an item on a machine.
type Route struct {
	Machine int
	// A lot takes BatchSeconds, and UnitSeconds for each unit. A route that MaySlow keeps a longer time that a sketch gives it.
	UnitSeconds  float64
	BatchSeconds int
	MaySlow      bool
	UnitCost     float64
	// Spares is the share of its item's components that it does without: by a better yield than another route has, or all for a purchase.
	Spares float64
	// MinLot is above 0, and holds for every lot. MinRun, which is no less, holds for one that follows another product.
	MinLot, MinRun float64
	// MaxLot may be infinite, and a Multiple of 0 allows any quantity. No lot is cut to less than Crumb.
	MaxLot, Multiple, Crumb float64
	// Wait passes between a lot's end and the use of its output.
	Wait int
	// Confined lots lie within one period, with their setup.
	Confined bool
	Alloy    int
	Weight   float64
	// Usual is the mean of its changeovers, and on a Uniform route the one after any other product. Least has the shortest time and the lowest cost of any.
	Usual, Least         Setup
	Uniform              bool
	Preparing, Producing Task
	// Attached routes keep a resource from their changeover to their end, so the one must lead straight to the other.
	Attached bool
}

// Setup is the time and cost of preparing a machine.
type Setup struct {
	Seconds   int
	Cost      float64
	Forbidden bool
}

// Task is a changeover or production: when it can be done, and what it needs meanwhile.
type Task struct {
	// Regular is the part of its Calendar that is no overtime.
	Calendar, Regular int
	Needs             []Need
	// Starts is the calendar within which it must start, or None. With one it goes on unattended, and Regular is of that calendar.
	Starts int
}

// HasOvertime reports whether any of its time is.
func (t Task) HasOvertime() bool { return t.Calendar != t.Regular }

// Need is some of a resource. The lots of one load have a need with the same Row once between them.
type Need struct{ Row, Resource, Count int }

// Resource is a tool or a crew, with what decided work takes of it.
type Resource struct {
	Count int
	Taken []Use
}

// Use is some of a resource for a time.
type Use struct {
	Window
	Count int
}

// Pin is a lot or a load that must start within a window. If it cannot, it starts as soon after as it can.
type Pin struct {
	Contents []Pinned
	Window
	// Of a Firm one only the quantities are decided. It first tries the start that it Had, and pays for missing its Due.
	Firm bool
	Had  int
	Due  Due
}

// Pinned is one item of a pin. Its routes are tried in order.
type Pinned struct {
	Item     int
	Quantity float64
	Routes   []int
}

// Lot is a quantity of an item on a route. It runs in the open time of its window, which the lots of a load have in common.
type Lot struct {
	Item, Route int
	Quantity    float64
	Window
	// Changeover is when its machine is prepared for it, unless it Shares the setup of the lot before it.
	Changeover Window
	Shares     bool
	Pin        int // or None
}

// Plan is lots by machine, in running order. A load's changeovers are those of its first. A pin that has no lot could not hold.
type Plan []Lot

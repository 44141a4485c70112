// Package stages plans lots whose items are made of each other, and whose machines share tools and crews.
//
// A draft gives each lot its exact times, and always keeps the rules of machines and resources. A move takes a few
// lots out and puts them, or others, back. The draft then settles: down the levels, each component's lots follow what is
// now drawn of it, and up the levels, a lot whose components cannot be in time waits for them. Only the items
// that this touches are priced again, so a move costs what it touches. The first plan is the settling of an empty draft.
//
// Areas, items, machines, routes, calendars and resources are indices. Times are seconds from the horizon's start.
package stages

const (
	// None stands for no item, order, pin or mode.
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
	// LateCosts has, by order, what is paid once if any of its lines is late.
	LateCosts []float64
	Pins      []Pin
	// Anchors are the lots that a plan should keep: the published ones, or those that an area's own planner chose.
	Anchors []Lot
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
	// Taking an anchor off its machine and period costs ChangeCost, and giving it other times ShiftCost.
	ChangeCost, ShiftCost float64

	// Admits, if set, says whether some lots may run in a period together. They then share a mode,
	// such as a furnace's alloy. Mode is the one before the first period, and each change of it costs ModeCost.
	Admits   func(period int, lots []Lot) bool
	Mode     int
	ModeCost float64
	// Feed has, by period, the most Weight that it could admit. That spares most of the questions.
	Feed []float64
	// Vouched is true if its anchors are known to be admitted, since its own planner has just chosen them.
	Vouched bool
}

// Item is a product, a part or a bought material. Its costs are per unit and period.
type Item struct {
	Area       int
	Components []Component
	// Each of these is in order of time. Supplies include the stock, and Draws are those of work that is decided.
	Supplies []Supply
	Draws    []Draw
	Demands  []Demand
	// Owed is a stock below zero, which is made good before anything else is served.
	Owed float64
	// From BoughtFrom on, any quantity can be had. It is Never for an item that is made.
	BoughtFrom int
	// Shelf is how long after a lot's end its output can be used, or Never.
	Shelf int

	Holding, Backlog        float64
	SafetyStock, SafetyCost float64
	// Closing is the stock that is wanted at the horizon's end, and EndCost is paid for each unit short of it.
	// With MustMake, that is raised by what its components cost, so that they never make it cheaper to leave it.
	Closing, EndCost float64
	MustMake         bool
	// A closing stock up to Spare is no surplus, and no lot may raise it above Ceiling.
	Spare, Ceiling float64
	Stored         bool
}

// Component is what one unit of an item takes of another.
type Component struct {
	Item     int
	Quantity float64
}

// Supply can be used from At until Expires.
type Supply struct {
	At, Expires int
	Quantity    float64
}

// Draw must be met by At.
type Draw struct {
	At       int
	Quantity float64
}

// Demand may be met late, at a cost.
type Demand struct {
	At       int
	Quantity float64
	Priority int
	// Order is a place in LateCosts, or None.
	Order int
}

// Machine runs one lot at a time, or with Slots one load.
type Machine struct {
	Area int
	// On an Unbroken machine no work pauses.
	Unbroken bool
	// A ByPeriod machine forgets its setup as a period ends, and lots of a family that follow each other within one share it.
	ByPeriod bool

	// Slots are the only times at which it runs. The lots of one share its Space, and together pay LoadCost.
	Slots           []Window
	Space, LoadCost float64
}

// Route is one way to make an item on a machine.
type Route struct {
	Item, Machine int
	// A lot takes BatchSeconds, and UnitSeconds for each unit. A route that MaySlow keeps a longer time that a sketch gives it.
	UnitSeconds  float64
	BatchSeconds int
	MaySlow      bool
	UnitCost     float64
	// MinLot is above 0, MaxLot may be infinite, and a Multiple of 0 allows any quantity. No lot is cut to less than Crumb.
	MinLot, MaxLot, Multiple, Crumb float64
	// Wait passes between a lot's end and the use of its output.
	Wait int
	// Confined lots lie within one period, with their setup.
	Confined      bool
	Family, Mode  int
	Space, Weight float64

	// Changeover gives the setup after an item, or with None after what the machine is set up for now. Usual is their mean.
	Changeover func(from int) Setup
	Usual      Setup

	Preparing, Producing Task
	// Attached routes keep a resource from their changeover to their end, so the one must lead straight to the other.
	Attached bool
	// Each second of work outside the calendar Regular costs OvertimeCost.
	Regular      int
	OvertimeCost float64
}

// Setup is the time and cost of preparing a machine.
type Setup struct {
	Seconds   int
	Cost      float64
	Forbidden bool
}

// Task is a changeover or production: when it can be done, and what it needs meanwhile.
type Task struct {
	Calendar int
	Needs    []Need
	// Starts, if set, is the calendar within which it must start.
	Starts *int
}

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

// Pin is a lot that must start within a window. If it cannot, it starts as soon after as it can. Its routes are tried in order.
type Pin struct {
	Routes   []int
	Quantity float64
	Window
}

// Lot is a quantity on a route. It runs in the open time of its window.
type Lot struct {
	Route    int
	Quantity float64
	Window
	// Changeover is when its machine is prepared for it, unless it Shares the setup of the lot before it.
	Changeover Window
	Shares     bool
	Pin        int // or None
}

// Plan is lots by machine, in running order. A pin that has no lot could not hold.
type Plan []Lot
